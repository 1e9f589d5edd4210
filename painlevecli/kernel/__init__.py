"""The hot loops, compiled if possible. Nothing here knows about Painlevé equations.

There are three kernels with the same functions. `compiled.py` calls the scalar path of the C in `native/`, and
`vector.py` calls its vector path where the processor has one. Their "twin" in Python is `twin.py` with `twin_rk.py`.
This module offers the functions of the one in use, and the twin's docstrings describe them in full.

- `integrate` takes Taylor steps along straight lines, for a system that is given as a program (`program.py`).
- `expand` gives the Taylor series of some quantities of such a program about one point.
- `compare` gives log2 of the moduli of one run's values, and of their differences from those of another.
- `potential` joins Taylor series into the V(s) of y'' = V y, and `dormand_prince` integrates that along real s.

`discs` is a module of further functions, for finding roots and values on the disc of a series. It is
`compiled_discs.py` or `twin_discs.py`.

By default the fastest kernel that can run is used. The environment variable PLC_KERNEL may instead be `vector`,
`scalar` or `python`, to insist on one, or `compiled`, to insist on either of the first two.
"""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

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


def _compiled_kernel(wanted: str, vector_unit: str) -> ModuleType:
    """Return the module of one of the two compiled paths. `vector_unit` is empty if the processor has none."""
    if wanted == "vector" and not vector_unit:
        raise ConfigError(
            "PLC_KERNEL is vector, but this processor has neither AVX2 with FMA nor NEON: leave it unset."
        )
    is_vector = vector_unit and wanted != "scalar"
    return import_module("painlevecli.kernel.vector" if is_vector else "painlevecli.kernel.compiled")


def _choose_kernel() -> tuple[ModuleType, str]:
    """Return the module of the kernel to use, and the advice for a user who has the twin and wants the compiled one.

    Raises ConfigError if PLC_KERNEL is mistyped, or insists on a compiled kernel that cannot be used.
    """
    setting = os.environ.get("PLC_KERNEL", "")
    wanted = setting.strip().lower()
    if wanted not in ("", "compiled", "vector", "scalar", "python"):
        raise ConfigError(
            f"PLC_KERNEL is {setting!r}: set it to vector, scalar, compiled or python, or leave it unset."
        )
    advice = _HOW_TO_BUILD
    if wanted != "python":
        try:
            library = import_module("painlevecli.kernel._native")
            if getattr(library, "fingerprint", "") == source_fingerprint():
                return _compiled_kernel(wanted, library.vector_unit), advice
            advice = _STALE
        except ImportError:
            pass  # The library was not built, or cannot be loaded.
    if wanted not in ("", "python"):
        raise ConfigError(f"PLC_KERNEL is {wanted}, but only the Python kernel can be used. {advice}")
    return import_module("painlevecli.kernel.twin"), advice


_kernel, _advice = _choose_kernel()
SLOW_KERNEL_ADVICE = f"Running on the Python kernel, which is about ten times slower. {_advice}"
NAME: str = _kernel.NAME
PATH: str = _kernel.PATH  # This is "vector", "scalar" or "python". Each rounds in its own way.
IS_COMPILED = PATH != "python"
integrate = _kernel.integrate
expand = _kernel.expand
compare = _kernel.compare
potential = _kernel.potential
dormand_prince = _kernel.dormand_prince
if TYPE_CHECKING:  # The two modules have the same signatures.
    from painlevecli.kernel import twin_discs as discs
else:
    discs = import_module(
        "painlevecli.kernel.compiled_discs" if IS_COMPILED else "painlevecli.kernel.twin_discs"
    )
