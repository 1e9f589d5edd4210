"""The stagewise error budget: refinement increments in units of normalised drift (§5.3 of the paper)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from painlevecli.arithmetic.matrices import Matrix, difference, identity, inverse, norm, product
from painlevecli.arithmetic.precision import Real, size, working
from painlevecli.methods.measures import Measures
from painlevecli.methods.spectral.monitor_errors import MonitorPoint

SHARE = Fraction(1, 5)
CONTRACTION = Fraction(1, 2)

STAGE_OF = {"r": "background", "j": "monitor", "d_R": "background and monitor", "truncation": "truncation"}

Matrices = Sequence[Matrix]  # one for each point


@dataclass(frozen=True)
class Indicator:
    name: str
    stage: str
    value: Real
    met: bool
    limit: Real | None


@dataclass(frozen=True)
class Split:
    """Of one contour level. D is at most solution + monitor, and solution at most initial_basis + current."""

    tolerance: Fraction
    E: Real
    W: Real
    D: Real
    solution: Real
    monitor: Real
    initial_basis: Real
    current: Real


@dataclass(frozen=True)
class DriftUnits:
    """Maxima over the points, measured through the finer Jacobian J+ and divided by b = |J+(x0)|."""

    jacobians: Matrices
    initial: Matrix
    digits: int

    @classmethod
    def from_monitor(
        cls, initial: MonitorPoint, rows: Sequence[MonitorPoint], digits: int
    ) -> tuple[DriftUnits, DriftUnits]:
        """With J+, and with J-."""
        fine, coarse = zip(*(row.finer_and_coarser() for row in (initial, *rows)), strict=True)
        return cls(fine[1:], fine[0], digits), cls(coarse[1:], coarse[0], digits)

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

    def monitor_increment(self, coarser: DriftUnits, matrices: Matrices) -> Real:
        with working(self.digits):
            along = list(map(product, map(difference, self.jacobians, coarser.jacobians), matrices))
            return size(self._largest(along) + self._largest([difference(self.initial, coarser.initial)]))

    def indicators(
        self,
        coarser: DriftUnits,
        reference: Matrices,
        repeat: Matrices,
        levels: Sequence[Matrices],
        target: Fraction,
    ) -> list[Indicator]:
        """`levels` are three of the contour method, and the third again with a wider truncation."""
        first, second, third, wider = levels
        c1, c2 = self.increment(second, first), self.increment(third, second)
        with working(15):
            values = {
                "r": self.increment(repeat, reference),
                "j": self.monitor_increment(coarser, third),
                "d_R": self.drift(reference),
                "c1": c1,
                "c2": c2,
                "contraction": size(c2 / c1 if c1 else 0),
                "truncation": self.increment(wider, third),
            }
        limits = dict.fromkeys(values, size(SHARE * target)) | {"c1": None, "contraction": size(CONTRACTION)}
        met = {name: limit is None or values[name] <= limit for name, limit in limits.items()}
        met["contraction"] |= c2 <= values["r"]  # levels cannot contract below the error of their backgrounds
        return [
            Indicator(name, STAGE_OF.get(name, "contour"), values[name], met[name], limits[name])
            for name in values
        ]

    def split(
        self, tolerance: Fraction, matrices: Matrices, reference: Matrices, basis: Matrix, finer_basis: Matrix
    ) -> Split:
        measures = Measures(self.digits)
        return Split(
            tolerance,
            max(map(measures.error, matrices, reference)),
            max(map(measures.wronskian_error, matrices)),
            self.drift(matrices),
            self.increment(matrices, reference),
            self.drift(reference),
            *map(self.of, split_error(matrices, reference, basis, finer_basis, self.digits)),
        )


def split_error(
    matrices: Matrices, reference: Matrices, basis: Matrix, finer_basis: Matrix, digits: int
) -> tuple[list[Matrix], list[Matrix]]:
    """F~ - F = -F dPhi(x0) Phi~(x0)^-1 + dPhi(x) Phi~(x0)^-1: the initial-basis part, and the current part.

    The finer basis stands for the exact Phi(x0), and F times it for the exact Phi(x).
    See §4.3.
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


def stages_at_fault(indicators: Sequence[Indicator]) -> list[str]:
    """A miss that an earlier stage's miss explains is not laid on a later one."""
    missed = {one.name: one.value for one in indicators if not one.met}
    faults = [stage for stage, name in (("background", "r"), ("monitor", "j")) if name in missed]
    if "d_R" in missed and not faults:
        faults = ["background", "monitor"]
    if missed.keys() & {"c2", "contraction"}:
        faults.append("contour")
    if "truncation" in missed and missed["truncation"] > missed.get("c2", 0):
        faults.append("truncation")
    return faults
