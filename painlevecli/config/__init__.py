"""From a YAML file or a Python mapping to validated, frozen models. docs/config.md is the reference."""

from painlevecli.config.model import Config, json_schema
from painlevecli.config.path import Event, PathPoint
from painlevecli.config.settings import Override, Spectral, Stretch
from painlevecli.config.source import Source, Variant, from_mapping, load

__all__ = [
    "Config",
    "Event",
    "Override",
    "PathPoint",
    "Source",
    "Spectral",
    "Stretch",
    "Variant",
    "from_mapping",
    "json_schema",
    "load",
]
