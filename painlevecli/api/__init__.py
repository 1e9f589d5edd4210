"""The public functions and classes, which the package `painlevecli` exports. docs/python.md describes them."""

from painlevecli.api.distributions import TracyWidom, tracy_widom
from painlevecli.api.function import Transcendent, transcendent
from painlevecli.api.solving import open_run, solve
from painlevecli.api.values import Ball, Enclosure, Map, Point, Singularity, Solution

__all__ = [
    "Ball",
    "Enclosure",
    "Map",
    "Point",
    "Singularity",
    "Solution",
    "TracyWidom",
    "Transcendent",
    "open_run",
    "solve",
    "tracy_widom",
    "transcendent",
]
