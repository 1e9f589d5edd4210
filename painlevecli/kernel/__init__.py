"""The hot loops, compiled if possible. Nothing here knows about Painlevé equations.

`integrate(program, start, legs, rule)` takes Taylor steps along straight legs. `start` is the variable followed by
the states, and each leg lists its stops in order, ending with its end.
`expand(program, start, order, slots, offsets, passes)` gives the series of some slots about one point. In several
passes a node may read coefficients that are not yet made, and finds those of the pass before.
`compare(rows, others)` gives, for each entry of two runs' values, log2 of the other's modulus and of the difference.
`potential(bits, left_ends, pieces)` joins such series into the V(s) of y'' = V y, and
`dormand_prince(bits, potential, start, stops, control)` integrates that along real s.

PLC_KERNEL=python in the environment chooses the twin, and PLC_KERNEL=compiled insists on the other.
"""

import os
from importlib import import_module
from types import ModuleType

from painlevecli.errors import ConfigError
from painlevecli.kernel.fingerprint import source_fingerprint

_HOW_TO_BUILD = (
    "For the compiled one, install a C compiler and GMP's headers (Debian, Ubuntu: apt-get install build-essential "
    "libgmp-dev; macOS: brew install gmp), then install this package again, and leave PLC_KERNEL unset."
)
_STALE = (
    "The compiled one was built from other source than this package has: rebuild it with `make kernel`, or install "
    "this package again."
)


def _choose() -> tuple[ModuleType, str]:
    """The kernel and, if it is the twin, what to do about that."""
    asked, advice = os.environ.get("PLC_KERNEL", ""), _HOW_TO_BUILD
    name = asked.strip().lower()
    if name not in ("", "compiled", "python"):
        raise ConfigError(f"PLC_KERNEL is {asked!r}: set it to python or compiled, or leave it unset.")
    if name != "python":
        try:
            if (
                getattr(import_module("painlevecli.kernel._native"), "fingerprint", "")
                == source_fingerprint()
            ):
                return import_module("painlevecli.kernel.compiled"), ""
            advice = _STALE
        except ImportError:
            pass
    if name == "compiled":
        raise ConfigError(f"PLC_KERNEL is compiled, but only the Python kernel can be used. {advice}")
    return import_module("painlevecli.kernel.twin"), advice


_chosen, _advice = _choose()
SLOW_KERNEL_ADVICE = (
    f"Running on the Python kernel, which is about ten times slower. {_advice or _HOW_TO_BUILD}"
)
NAME: str = _chosen.NAME
IS_COMPILED = NAME.startswith("compiled")
integrate = _chosen.integrate
expand = _chosen.expand
compare = _chosen.compare
potential = _chosen.potential
dormand_prince = _chosen.dormand_prince
