"""From a YAML file or a Python mapping to validated, frozen models. docs/config.md is the reference."""

from painlevecli.config.model import Config, json_schema
from painlevecli.config.path import Event, Point
from painlevecli.config.settings import Override, Spectral, Stretch
from painlevecli.config.source import Case, Source, from_mapping, load

__all__ = [
    "Case",
    "Config",
    "Event",
    "Override",
    "Point",
    "Source",
    "Spectral",
    "Stretch",
    "from_mapping",
    "json_schema",
    "load",
]
