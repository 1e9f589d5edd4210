"""The Tracy-Widom distributions."""

from __future__ import annotations

from fractions import Fraction
from functools import cache, lru_cache, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np
from mpmath import libmp, mp, mpf

from painlevecli.api.reading import array_of, is_array
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import bits_of, log10, to_mpmath
from painlevecli.config.fields import small
from painlevecli.config.native import number_of
from painlevecli.errors import ConfigError, Fault

if TYPE_CHECKING:
    from painlevecli.methods.cells import Cells

MOST_DIGITS, DOUBLE_DIGITS = 300, 18
FIRST, LAST = -30, 112  # beyond these, no distribution or density changes as a double


def tracy_widom(
    s: Any, beta: int = 2, accuracy: str | float | mpf = "1e-20", *, density: bool = False
) -> Any:
    """The distribution function at s, or its density, as an mpf with that relative accuracy; or at an array, as
    doubles. beta is 1, 2 or 4, the last in Tracy and Widom's own scaling."""
    from painlevecli.methods.tracy_widom import logarithm

    if isinstance(beta, bool) or not isinstance(beta, Integral | float) or beta not in (1, 2, 4):
        raise ConfigError(f"beta must be 1, 2 or 4, and is {beta!r}")
    with gmpy2.context():
        goal = _goal(number_of(accuracy, "accuracy"))
        if is_array(s) and (points := array_of(s)).dtype.kind in "iuf":
            if np.isnan(points).any():
                raise ConfigError("an array of points must not hold NaN")
            return _cells(int(beta), bool(density))(points.astype(float).ravel()).reshape(points.shape)
        if is_array(s):
            one_by_one = [
                tracy_widom(one, beta, "1e-17", density=density) for one in np.asarray(s, object).flat
            ]
            return np.array(one_by_one, float).reshape(points.shape)
        if (point := number_of(s, "s")).im:
            raise ConfigError(f"s must be real, and is {shown(point)}")
        # As for a transcendent, mpmath's derivatives need its own precision.
        goal = max(goal, min(s.context.dps, MOST_DIGITS)) if isinstance(s, mpf) else goal
        found = to_mpmath(logarithm(point, int(beta), density, goal))
        return mp.make_mpf(libmp.mpf_exp(found._mpf_, bits_of(round(goal) + 5), "n"))


@lru_cache(maxsize=16)
def _goal(accuracy: Exact) -> float:
    try:
        return -log10(small(MOST_DIGITS, Fraction(1, 10)).read(accuracy))
    except Fault as fault:
        raise ConfigError(f"accuracy: {fault}") from None


@cache
def _cells(beta: int, density: bool) -> Cells:
    from painlevecli.methods.cells import Cells
    from painlevecli.methods.tracy_widom import logarithm

    cells = Cells(partial(logarithm, beta=beta, density=density, goal=DOUBLE_DIGITS), FIRST, LAST)
    cells(np.linspace(-10, 8, 73))  # where nearly all of the mass is
    return cells
