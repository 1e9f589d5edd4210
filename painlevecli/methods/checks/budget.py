"""The stagewise error budget of §5.3: what refining each stage changes, in units of normalised drift.

J F is constant, where J is the Jacobian of the monodromy and F the fundamental matrix. So an error dF in F shows as a
*drift* of |J dF| / b, where b = |J(x0)| and |.| is the largest modulus of an entry. The changes in F are measured in
that way, with the finer J+ of the monitor's two Jacobians J+ and J-. Each is the maximum over the *monitored points*,
which are those where J was computed. The contour method's F is Phi(x) Phi(x0)^-1 (§3.3).

A *level* is the contour method at one tolerance. The *reference* is F from direct integration, and its *repeat* is the
same at other settings. The budget has a *target* eta for the drift, and these indicators:

    r            the change in the reference, from its repeat
    j            the change from J- to J+
    d_R          the drift of the reference
    c1, c2       the changes from the first level to the second, and from the second to the third
    contraction  c2 / c1, or 0 if c1 is 0
    truncation   the change in the third level when its radius, number of formal terms and digits are raised
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, difference, identity, inverse, norm, product
from painlevecli.arithmetic.precision import Real, size, working
from painlevecli.methods.measures import Measures
from painlevecli.methods.spectral.monitor_errors import MonitorPoint

# These two numbers are the paper's safety margins.
TARGET_SHARE = Fraction(1, 5)  # Each indicator but c1 and the contraction may be this share of the target.
MAX_CONTRACTION = Fraction(1, 2)  # c2 / c1 may be at most this, unless c2 is no larger than r.

RATIO_DIGITS = 15  # A ratio of two indicators needs no more than a double's digits.

Matrices = Sequence[Matrix]  # There is one matrix for each monitored point.


@dataclass(frozen=True)
class Indicator:
    """One indicator of the budget, with its verdict."""

    name: str
    stage: str  # This names what must be refined to make the indicator smaller.
    value: Real
    met: bool
    limit: Real | None  # It is None for c1, which is only reported.


@dataclass(frozen=True)
class Split:
    """The drift of one contour level, split by its sources.

    D is at most solution + monitor, and solution is at most initial_basis + current (§4.3, §5.3).
    """

    tolerance: Fraction
    E: Real  # This is the relative error of F against the reference.
    W: Real  # This is |det F - 1|.
    D: Real  # This is the drift of F.
    solution: Real  # This is the drift that the difference between F and the reference causes.
    monitor: Real  # This is the drift of the reference itself.
    initial_basis: Real  # This is the drift that the error of Phi(x0) causes.
    current: Real  # This is the drift that the error of Phi(x) causes.


def _limited(name: str, stage: str, value: Real, limit: Real) -> Indicator:
    """Return an indicator that is met if its value is at most its limit."""
    return Indicator(name, stage, value, met=value <= limit, limit=limit)


@dataclass(frozen=True)
class DriftUnits:
    """Measures matrices at the monitored points in units of normalised drift, through one set of Jacobians."""

    jacobians: Matrices
    initial: Matrix  # This is J(x0), whose norm is b.
    digits: int  # This is the working precision of the products and differences.

    @classmethod
    def from_monitor(
        cls, initial: MonitorPoint, rows: Sequence[MonitorPoint], digits: int
    ) -> tuple[DriftUnits, DriftUnits]:
        """Return the units of J+ and those of J-, from the monitor's results at x0 and at the monitored points."""
        finer_initial, coarser_initial = initial.finer_and_coarser()
        pairs = [row.finer_and_coarser() for row in rows]
        finer = cls([jacobian for jacobian, _ in pairs], finer_initial, digits)
        coarser = cls([jacobian for _, jacobian in pairs], coarser_initial, digits)
        return finer, coarser

    def _normalised(self, matrices: Matrices) -> Real:
        """Return the largest norm of some matrices, divided by b."""
        return size(max(map(norm, matrices)) / norm(self.initial))

    def caused_by(self, errors: Matrices) -> Real:
        """Return max |J dF| / b, which is the drift that some errors dF in F cause."""
        with working(self.digits):
            return self._normalised(list(map(product, self.jacobians, errors)))

    def increment(self, finer: Matrices, coarser: Matrices) -> Real:
        """Return max |J (F+ - F-)| / b for two computations of F."""
        with working(self.digits):
            return self.caused_by(list(map(difference, finer, coarser)))

    def drift(self, matrices: Matrices) -> Real:
        """Return max |J F - J(x0)| / b for one computation of F."""
        with working(self.digits):
            conserved = map(product, self.jacobians, matrices)
            return self._normalised([difference(value, self.initial) for value in conserved])

    def monitor_increment(self, coarser: DriftUnits, matrices: Matrices) -> Real:
        """Return the indicator j = (max |(J+ - J-) F| + |J+(x0) - J-(x0)|) / b, where `coarser` holds J-."""
        with working(self.digits):
            changes = map(difference, self.jacobians, coarser.jacobians)
            at_points = self._normalised(list(map(product, changes, matrices)))
            at_initial_point = self._normalised([difference(self.initial, coarser.initial)])
            return size(at_points + at_initial_point)

    def indicators(
        self,
        coarser: DriftUnits,
        reference: Matrices,
        repeat: Matrices,
        levels: Sequence[Matrices],
        target: Fraction,
    ) -> list[Indicator]:
        """Return the budget's indicators, judged against the target (§5.3). These units are J+, and `coarser` is J-.

        `levels` holds F from three ever finer levels, and then from the third again with a wider truncation.
        """
        first, second, third, wider = levels
        limit = size(TARGET_SHARE * target)
        r = self.increment(repeat, reference)
        c1 = self.increment(second, first)
        c2 = self.increment(third, second)
        with working(RATIO_DIGITS):
            contraction = size(c2 / c1 if c1 else 0)
        # Levels cannot contract below the error of the nonlinear solution that they are computed on.
        contracts = contraction <= size(MAX_CONTRACTION) or c2 <= r
        return [
            _limited("r", "background", r, limit),
            _limited("j", "monitor", self.monitor_increment(coarser, third), limit),
            _limited("d_R", "background and monitor", self.drift(reference), limit),
            Indicator("c1", "contour", c1, met=True, limit=None),
            _limited("c2", "contour", c2, limit),
            Indicator("contraction", "contour", contraction, met=contracts, limit=size(MAX_CONTRACTION)),
            _limited("truncation", "truncation", self.increment(wider, third), limit),
        ]

    def split(
        self, tolerance: Fraction, matrices: Matrices, reference: Matrices, basis: Matrix, finer_basis: Matrix
    ) -> Split:
        """Split the drift of one level, whose F is `matrices` and whose Phi(x0) is `basis`, by its sources.

        `finer_basis` is the same Phi(x0) from far finer integrals.
        """
        measures = Measures(self.digits)
        initial_parts, current_parts = split_error(matrices, reference, basis, finer_basis, self.digits)
        return Split(
            tolerance=tolerance,
            E=max(map(measures.error, matrices, reference)),
            W=max(map(measures.wronskian_error, matrices)),
            D=self.drift(matrices),
            solution=self.increment(matrices, reference),
            monitor=self.drift(reference),
            initial_basis=self.caused_by(initial_parts),
            current=self.caused_by(current_parts),
        )


def split_error(
    matrices: Matrices, reference: Matrices, basis: Matrix, finer_basis: Matrix, digits: int
) -> tuple[list[Matrix], list[Matrix]]:
    """Return the two parts of the error of F at each point: that from the initial basis, and the current one (§4.3).

    With a tilde on what was computed, and dPhi = Phi~ - Phi, they are the two terms of

        F~ - F = -F dPhi(x0) Phi~(x0)^-1 + dPhi(x) Phi~(x0)^-1.

    F~ is `matrices` and Phi~(x0) is `basis`. The `reference` stands for the exact F, the `finer_basis` for the exact
    Phi(x0), and their product for the exact Phi(x).
    """
    initial_parts = []
    current_parts = []
    with working(digits):
        inverse_basis = inverse(basis)
        basis_error = product(difference(finer_basis, basis), inverse_basis)  # This is -dPhi(x0) Phi~(x0)^-1.
        for computed, exact in zip(matrices, reference, strict=True):
            if computed == exact == identity():
                # At the initial point there is no error to split, and the two parts would only cancel.
                zero = [[gmpy2.mpc(0)] * 2 for _ in range(2)]
                initial_parts.append(zero)
                current_parts.append(zero)
            else:
                phi_error = difference(product(computed, basis), product(exact, finer_basis))
                initial_parts.append(product(exact, basis_error))
                current_parts.append(product(phi_error, inverse_basis))
    return initial_parts, current_parts


def stages_at_fault(indicators: Sequence[Indicator]) -> list[str]:
    """Return the stages that must be refined. A miss that another stage's miss explains is not counted."""
    missed = {indicator.name: indicator.value for indicator in indicators if not indicator.met}
    faults = []
    if "r" in missed:
        faults.append("background")
    if "j" in missed:
        faults.append("monitor")
    if "d_R" in missed and not faults:
        # The reference drifts, and nothing tells which of the two is the cause.
        faults = ["background", "monitor"]
    if "c2" in missed or "contraction" in missed:
        faults.append("contour")
    # A change no larger than a missed c2 may be only the error of the levels' steps.
    if "truncation" in missed and missed["truncation"] > missed.get("c2", 0):
        faults.append("truncation")
    return faults
