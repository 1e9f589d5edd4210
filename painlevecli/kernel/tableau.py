"""The Dormand-Prince 5(4) pair (J. Comput. Appl. Math. 6, 1980), exactly, arranged for y'' = V y.

Let A be the Runge-Kutta matrix, c its row sums (the nodes), b the weights of the fifth-order solution, and e the
difference of those from the fourth-order weights. With Y_j the value of y at stage j, and K_j = V Y_j, the values of y'
at the stages need never be formed:

    Y_i         = y + c_i h y' + h^2 sum_j (A A)_ij K_j      (the last stage is the y at the end of the step)
    next y'     = y' + h sum_j b_j K_j
    error of y  = h^2 sum_j (e A)_j K_j
    error of y' = h sum_j e_j K_j

This is the same method, up to rounding, in fewer products.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple


def _fractions(text: str) -> list[Fraction]:
    return [Fraction(value) for value in text.split()]


# Each row has only its entries to the left of the diagonal.
A = [
    _fractions(row)
    for row in (
        "",
        "1/5",
        "3/40 9/40",
        "44/45 -56/15 32/9",
        "19372/6561 -25360/2187 64448/6561 -212/729",
        "9017/3168 -355/33 46732/5247 49/176 -5103/18656",
        "35/384 0 500/1113 125/192 -2187/6784 11/84",  # This row is also b.
    )
]
ERROR_WEIGHTS = _fractions("71/57600 0 -71/16695 71/1920 -17253/339200 22/525 -1/40")
STAGES = len(A)


class TableauRow(NamedTuple):
    """One of the formulas above, as whole numbers over a common denominator."""

    denominator: int
    node: int  # This is the numerator of c_i, or 0 in a formula that has no node.
    weights: tuple[int, ...]  # These are the numerators of the weights of K_0, K_1, ...


def _times_a(weights: Sequence[Fraction]) -> list[Fraction]:
    """Return the product of a row vector and A, without its last entry, which is zero."""
    product = [Fraction(0)] * (len(weights) - 1)
    for i, weight in enumerate(weights):
        for j, entry in enumerate(A[i]):
            product[j] += weight * entry
    return product


def _in_integers(weights: Sequence[Fraction], node: Fraction = Fraction(0)) -> TableauRow:
    denominator = math.lcm(node.denominator, *(weight.denominator for weight in weights))
    numerators = tuple(int(weight * denominator) for weight in weights)
    return TableauRow(denominator, int(node * denominator), numerators)


# These are the four formulas in their order above. POSITIONS has a row for each of Y_1, ..., Y_6.
POSITIONS = [_in_integers(_times_a(row), node=sum(row, Fraction(0))) for row in A[1:]]
SLOPE = _in_integers(A[-1])
POSITION_ERROR = _in_integers(_times_a(ERROR_WEIGHTS))
SLOPE_ERROR = _in_integers(ERROR_WEIGHTS)
