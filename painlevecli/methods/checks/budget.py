"""The stagewise error budget: refinement increments in units of normalised drift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix, difference, identity, inverse, norm, product
from painlevecli.arithmetic.precision import Real, size, working

SHARE = Fraction(1, 5)
CONTRACTION = Fraction(1, 2)

Matrices = Sequence[Matrix]  # one for each point


@dataclass(frozen=True)
class DriftUnits:
    """Maxima over the points, measured through the finer Jacobian J+ and divided by b = |J+(x0)|."""

    jacobians: Matrices
    initial: Matrix
    digits: int

    def _largest(self, matrices: Matrices) -> Real:
        return size(max(map(norm, matrices)) / norm(self.initial))

    def of(self, errors: Matrices) -> Real:
        with working(self.digits):
            return self._largest(list(map(product, self.jacobians, errors)))

    def increment(self, finer: Matrices, coarser: Matrices) -> Real:
        with working(self.digits):
            return self.of(list(map(difference, finer, coarser)))

    def drift(self, matrices: Matrices) -> Real:
        with working(self.digits):
            return self._largest(
                [difference(c, self.initial) for c in map(product, self.jacobians, matrices)]
            )

    def monitor_increment(self, coarser: Matrices, coarser_initial: Matrix, matrices: Matrices) -> Real:
        with working(self.digits):
            along = list(map(product, map(difference, self.jacobians, coarser), matrices))
            return size(self._largest(along) + self._largest([difference(self.initial, coarser_initial)]))


def split_error(
    matrices: Matrices, reference: Matrices, basis: Matrix, finer_basis: Matrix, digits: int
) -> tuple[list[Matrix], list[Matrix]]:
    """F~ - F = -F dPhi(x0) Phi~(x0)^-1 + dPhi(x) Phi~(x0)^-1: the initial-basis part, and the current part.

    The finer basis stands for the exact Phi(x0), and F times it for the exact Phi(x).
    """
    with working(digits):
        undo = inverse(basis)
        inherited = product(difference(finer_basis, basis), undo)
        initial = [product(matrix, inherited) for matrix in reference]
        current = [
            product(difference(product(computed, basis), product(exact, finer_basis)), undo)
            for computed, exact in zip(matrices, reference, strict=True)
        ]
    # At the initial point there is no error to split: the two parts would only cancel.
    for k, (computed, exact) in enumerate(zip(matrices, reference, strict=True)):
        if computed == exact == identity():
            initial[k] = current[k] = [[0, 0], [0, 0]]
    return initial, current


def stages_at_fault(indicators: dict[str, Real], target: Fraction) -> list[str]:
    """A miss that an earlier stage's miss explains is not laid on a later one."""
    missed = {name for name, value in indicators.items() if value > limit_of(name, target)}
    faults = [stage for stage, name in (("background", "r"), ("monitor", "j")) if name in missed]
    if "d_R" in missed and not faults:
        faults = ["background", "monitor"]
    if missed & {"c2", "contraction"}:
        faults.append("contour")
    if "truncation" in missed and ("c2" not in missed or indicators["truncation"] > indicators["c2"]):
        faults.append("truncation")
    return faults


def limit_of(indicator: str, target: Fraction) -> Real:
    return size({"contraction": CONTRACTION, "c1": float("inf")}.get(indicator, SHARE * target))
