"""Reads a config, from a YAML file or a Python mapping, into validated and frozen models.

A file goes through decoding.py and document.py, and a mapping through native.py. Either becomes a tree of texts
(tree.py), which the sections of model.py validate. source.py joins these steps. docs/config.md describes every key.
"""

from painlevecli.config.model import Config, json_schema
from painlevecli.config.points import Event, PathPoint
from painlevecli.config.settings import Override, Spectral, Stretch
from painlevecli.config.source import Source, SweepCase, from_mapping, load

__all__ = [
    "Config",
    "Event",
    "Override",
    "PathPoint",
    "Source",
    "Spectral",
    "Stretch",
    "SweepCase",
    "from_mapping",
    "json_schema",
    "load",
]
