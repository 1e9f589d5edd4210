"""Solutions of the Painlevé equations and their linearizations in multiple precision.

The names in `__all__` are the whole public surface; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from painlevecli.errors import ConfigError, NumericalError, PlcError, StoreError

__version__ = "0.1.0"
__all__ = [
    "Ball",
    "ConfigError",
    "Enclosure",
    "Map",
    "NumericalError",
    "PlcError",
    "Point",
    "Singularity",
    "Solution",
    "StoreError",
    "TracyWidom",
    "Transcendent",
    "open_run",
    "solve",
    "tracy_widom",
    "transcendent",
]

if TYPE_CHECKING:
    from painlevecli.api import (
        Ball,
        Enclosure,
        Map,
        Point,
        Singularity,
        Solution,
        TracyWidom,
        Transcendent,
        open_run,
        solve,
        tracy_widom,
        transcendent,
    )
else:

    def __getattr__(name: str) -> object:
        """The numerics load on first use, so that importing the package takes no time."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from painlevecli import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
