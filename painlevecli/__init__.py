"""Solutions of the Painlevé equations and their linearizations in multiple precision.

`transcendent` gives a solution as a function of x. `solve` also gives the monodromy and the poles along a path, and
`open_run` reads the results that the command `plc` has saved. `TracyWidom` and `tracy_widom` give the Tracy-Widom
distributions. The names in `__all__` are the whole public surface, and docs/python.md describes them.

Results are numbers of mpmath, which prints only 15 digits unless it is asked for more.

Examples
--------
This is the solution of Painlevé II, q″ = 2q³ + xq, that has q(-1) = 0.2 and q′(-1) = 0.1.

>>> import painlevecli
>>> import mpmath
>>> problem = {"equation": {"kind": "pii", "alpha": 0}, "initial": {"x": -1, "q": 0.2, "dq": 0.1}}
>>> q = painlevecli.transcendent(problem, accuracy="1e-50")
>>> mpmath.nstr(q(-3).real, 50)
'-0.16204275600520820908002573145064160511626807054104'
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
        """Return a public name. The numerics are loaded on first use, so that importing the package takes no time."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from painlevecli import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
