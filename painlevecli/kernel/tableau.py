"""The Dormand-Prince 5(4) pair (J. Comput. Appl. Math. 6, 1980), exactly, arranged for y'' = V y.

With K_j = V Y_j, the method's slopes at the stages need never be formed:
Y_i = y + c_i h y' + h^2 sum (A A)_ij K_j. This is the same method, to the last rounding, in fewer products.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction


def _fractions(text: str) -> list[Fraction]:
    return [Fraction(value) for value in text.split()]


A = [
    _fractions(row)
    for row in (
        "",
        "1/5",
        "3/40 9/40",
        "44/45 -56/15 32/9",
        "19372/6561 -25360/2187 64448/6561 -212/729",
        "9017/3168 -355/33 46732/5247 49/176 -5103/18656",
        "35/384 0 500/1113 125/192 -2187/6784 11/84",  # also the weights of the fifth-order solution
    )
]
ERROR_WEIGHTS = _fractions("71/57600 0 -71/16695 71/1920 -17253/339200 22/525 -1/40")
STAGES = len(A)


def _times_a(weights: Sequence[Fraction]) -> list[Fraction]:
    rows = list(zip(weights, A, strict=False))
    return [sum((w * row[j] for w, row in rows[j + 1 :]), Fraction(0)) for j in range(len(weights) - 1)]


def _in_integers(node: Fraction, weights: Sequence[Fraction]) -> tuple[int, ...]:
    denominator = math.lcm(*(value.denominator for value in (node, *weights)))
    return denominator, *(int(value * denominator) for value in (node, *weights))


# Each row is a denominator, then the numerators of the node and of the weights of K_0, K_1, ...
POSITIONS = [_in_integers(sum(row, Fraction(0)), _times_a(row)) for row in A[1:]]
SLOPE, POSITION_ERROR, SLOPE_ERROR = (
    _in_integers(Fraction(0), weights) for weights in (A[-1], _times_a(ERROR_WEIGHTS), ERROR_WEIGHTS)
)
