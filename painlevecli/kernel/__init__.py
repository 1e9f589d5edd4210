"""The hot loops, compiled if possible. Nothing here knows about Painlevé equations.

`integrate(program, start, legs, rule)` takes Taylor steps along straight legs. `start` is the variable followed by
the states, and each leg lists its stops in order, ending with its end.
`expand(program, start, order, slots, offsets)` gives the series of some slots about one point.
`potential(bits, left_ends, pieces)` joins such series into the V(s) of y'' = V y, and
`dormand_prince(bits, potential, start, stops, control)` integrates that along real s.

PLC_KERNEL=python in the environment chooses the twin.
"""

import os
from importlib import import_module
from types import ModuleType

SLOW_KERNEL_ADVICE = (
    "Running on the Python kernel, which is about ten times slower. For the compiled one, install a C compiler "
    "and GMP's headers (Debian, Ubuntu: apt-get install build-essential libgmp-dev; macOS: brew install gmp), "
    "then install this package again, and leave PLC_KERNEL unset."
)


def _choose() -> ModuleType:
    if os.environ.get("PLC_KERNEL") != "python":
        try:
            return import_module("painlevecli.kernel.compiled")
        except ImportError:
            pass
    return import_module("painlevecli.kernel.twin")


_chosen = _choose()
NAME: str = _chosen.NAME
IS_COMPILED = NAME.startswith("compiled")
integrate = _chosen.integrate
expand = _chosen.expand
potential = _chosen.potential
dormand_prince = _chosen.dormand_prince
