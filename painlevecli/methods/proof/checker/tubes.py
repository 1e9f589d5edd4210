"""The solution, its derivative by the initial values, and integrals along it, enclosed disc by disc (Lemma 1).

The lemma is in docs/proofs.md, and its letters are used here. A disc is x = centre + half t for |t| ≤ 1, and on it the
two coordinates obey y′ = f(t, y), where ′ is d/dt. They are written y = ỹ + P u, and their derivative by the initial
values is P G. The polynomials ỹ and P are proposed. P is called the frame, and is nearly a fundamental matrix of the
linearization, so that u and G hardly change. A tube is a set |y - ỹ| ≤ w that the solution is proved not to leave. The
defect of a polynomial is what is left when it is put into its differential equation.

The flow is the right side of the equation for the whole state, which may have more components than the two coordinates.
A response is the variation of the solution that a forcing term causes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import acb_mat, arb

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.balls import TINY_WIDTH, Box, disc
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.equations import Equation
from painlevecli.methods.proof.checker import require
from painlevecli.methods.proof.checker.models import (
    BallValue,
    BallValueMatrix,
    Model,
    linear_model,
    model_product,
)
from painlevecli.methods.proof.checker.proposed import ProposedPiece
from painlevecli.methods.proof.checker.states import ResponseEnclosure, StateEnclosure, inverse_by_adjugate

# A disc is entered at t = -INNER and left at t = INNER. So neighbours overlap, and a box for their joint lies in both.
INNER = Fraction(1023, 1024)
# The width w of a tube is this multiple of |P u| before Γ is applied. The excess is the room that Γ may take up.
WIDTH_MARGIN = 1.25

ModelMatrix: TypeAlias = list[list[Model]]  # A column is a matrix too, with one entry in each row.


class SolutionOnDisc(NamedTuple):
    """Models of x and of the solution, as functions of a disc's variable t."""

    x: Model
    coordinates: list[Model]  # These are ỹ ± w.
    frame: ModelMatrix  # This is P.
    factor: acb_mat  # This holds G everywhere on the disc.

    def derivative(self) -> list[BallValue]:
        """Return the entries of P G, the derivative of the coordinates by the initial values, row after row."""
        first_row, second_row = model_product(self.frame, self.factor.tolist())
        return first_row + second_row


# Such a function gives models of some integrands, or of some forcing terms, from those of the solution.
TermsOnDisc: TypeAlias = Callable[[SolutionOnDisc], Sequence[BallValue]]


def no_terms(solution: SolutionOnDisc) -> Sequence[BallValue]:
    return ()


class _ResponseOnDisc(NamedTuple):
    """A response, which is approximation + P offset everywhere on a disc."""

    approximation: ModelMatrix
    offset: acb_mat


@dataclass(frozen=True)
class Tube:
    """The conclusion of Lemma 1: the solution is holomorphic on a disc, and these models and boxes enclose it there."""

    centre: Box
    half: Box  # This is dx/dt. Its modulus is the radius of the disc.
    solution: SolutionOnDisc
    approximation: ModelMatrix  # This is the column ỹ.
    offset: acb_mat  # This is U, which holds u everywhere on the disc.
    carried: list[Model]  # These are the components of the state that its flow does not read.
    integrals: list[Model]
    responses: list[_ResponseOnDisc]

    def contains(self, x: Box) -> bool:
        """Return whether x is proved to lie inside the disc."""
        return abs((x - self.centre) / self.half) < 1

    def integrals_across(self, integrands: TermsOnDisc) -> list[Box]:
        """Return the integral over x of each integrand, from where the disc is entered to where it is left."""
        inner = to_box(INNER)
        primitives = [Model.of(integrand).integral() for integrand in integrands(self.solution)]
        return [self.half * (primitive(inner) - primitive(-inner)) for primitive in primitives]

    def at(self, x: Box) -> StateEnclosure:
        """Return the enclosure at a point, or raise Unproved if the point may lie outside the disc."""
        require(self.contains(x), "a point lies outside its disc")
        t = (x - self.centre) / self.half
        return StateEnclosure(
            x=x,
            approximation=_values_at(self.approximation, t),
            frame=_values_at(self.solution.frame, t),
            offset=self.offset,
            factor=self.solution.factor,
            carried=[component(t) for component in self.carried],
            integrals=[integral(t) for integral in self.integrals],
            responses=[
                ResponseEnclosure(_values_at(response.approximation, t), response.offset)
                for response in self.responses
            ],
        )


class _Frame:
    """The proposed P on one disc, and the bounds of Lemma 1 that are made with it."""

    def __init__(self, proposed: Sequence[FixedPolynomial], previous_frame: acb_mat, t0: Box) -> None:
        """The disc is entered at t0, where the solution is known in terms of `previous_frame`."""
        entries = [Model.from_proposal(polynomial) for polynomial in proposed[:4]]
        self.models = [entries[:2], entries[2:]]
        self.t0 = t0
        self.inverse_at_t0 = inverse_by_adjugate(_values_at(self.models, t0))
        self.change = self.inverse_at_t0 * previous_frame  # This takes the previous u and G to this frame.
        self.range = _ranges(self.models)
        # Only a rough bound on P⁻¹ is needed, so it is made from fewer terms. Their number is empirical.
        a, b, c, d = (entry.truncated(entry.length // 3 + 12) for entry in entries)
        self.inverse_range = _ranges([[d, -b], [-c, a]]) * (1 / (a * d - b * c)).range()

    def offset_at_t0(
        self, approximation: ModelMatrix, previous_approximation: acb_mat, previous_offset: acb_mat
    ) -> acb_mat:
        """Return the u0 for which approximation(t0) + P(t0) u0 is the column that the previous disc enclosed."""
        jump = previous_approximation - _values_at(approximation, self.t0)
        return self.change * previous_offset + self.inverse_at_t0 * jump

    def weighted_defect(self, models: ModelMatrix, rates: BallValueMatrix) -> acb_mat:
        """Return boxes for 2 P⁻¹ (models′ - rates) on the disc.

        Their moduli bound the integral of P⁻¹ times the defect along any segment, since none is longer than 2.
        """
        defects = []
        for model_row, rate_row in zip(models, rates, strict=True):
            defects.append(
                [model.derivative() - rate for model, rate in zip(model_row, rate_row, strict=True)]
            )
        return 2 * self.inverse_range * _ranges(defects)


def prove_tube(
    equation: Equation,
    entering: StateEnclosure,
    centre: Box,
    half: Box,
    piece: ProposedPiece,
    integrands: TermsOnDisc,
    forcing: TermsOnDisc,
) -> Tube:
    """Apply Lemma 1 on the disc x = centre + half t, or raise Unproved. `entering` is the solution at t = -INNER."""
    t0 = to_box(-INNER)
    approximation = _column(piece.coordinates)
    approximate_coordinates = [y for (y,) in approximation]
    x = linear_model(centre, half, approximate_coordinates[0].length)
    frame = _Frame(piece.frame, entering.frame, t0)

    # Form u0 ± 2 |P⁻¹| |d|, where d = ỹ′ - f(t, ỹ) is the defect of ỹ.
    u0 = frame.offset_at_t0(approximation, entering.approximation, entering.offset)
    approximate_flow = equation.flow(x, equation.with_reciprocals(approximate_coordinates))
    approximate_rates = [[half * rate] for rate in approximate_flow[:2]]
    driven_offset = u0 + _discs(frame.weighted_defect(approximation, approximate_rates))

    # Choose the widths w, and enclose f and M = ∂f/∂y over the whole tube.
    widths = [
        (abs(error) * WIDTH_MARGIN + TINY_WIDTH).upper() for error in (frame.range * driven_offset).entries()
    ]
    coordinates = [y + disc(width) for y, width in zip(approximate_coordinates, widths, strict=True)]
    jacobian, carried_rates = _linearize(equation, x, coordinates, half, frame.models[0][0].length)

    # The lemma's two conditions are ε < 1 and |P U| < w.
    gamma = _transition_matrices(frame, jacobian)
    offset = gamma * driven_offset
    errors = (frame.range * offset).entries()
    stays_inside = all(abs(error) < width for error, width in zip(errors, widths, strict=True))
    require(stays_inside, "the error may leave its tube")
    solution = SolutionOnDisc(x, coordinates, frame.models, gamma * (frame.change * entering.factor))

    # A response v obeys v′ = M v + (0, half² g / M12) for a forcing term g. Its defect takes the place of d.
    responses = []
    for k, (g, previous) in enumerate(zip(forcing(solution), entering.responses, strict=True)):
        v = _column(piece.responses[2 * k : 2 * k + 2])
        rates = model_product(jacobian, v)
        rates[1][0] += half * half * g / jacobian[0][1]
        v_offset = frame.offset_at_t0(v, previous.approximation, previous.offset) + _discs(
            frame.weighted_defect(v, rates)
        )
        responses.append(_ResponseOnDisc(v, gamma * v_offset))

    carried = _integrated(carried_rates, entering.carried, t0)
    integrals = _integrated([half * g for g in integrands(solution)], entering.integrals, t0)
    return Tube(centre, half, solution, approximation, offset, carried, integrals, responses)


def _linearize(
    equation: Equation, x: Model, coordinates: Sequence[Model], half: Box, length: int
) -> tuple[BallValueMatrix, list[BallValue]]:
    """Return M = ∂f/∂y over a tube, and the derivatives by t of the components that the flow does not read.

    The models keep `length` coefficients.
    """
    first, second = (coordinate.truncated(length) for coordinate in coordinates)
    state = equation.with_reciprocals([Dual(first, 1, 0), Dual(second, 0, 1)])
    rates = [rate * half for rate in equation.flow(Dual(x.truncated(length), 0, 0), state)]
    jacobian = [[Dual.part(rate, 1), Dual.part(rate, 2)] for rate in rates[:2]]
    carried_rates = [Dual.part(rate, 0) for rate in rates[len(state) :]]
    return jacobian, carried_rates


def _transition_matrices(frame: _Frame, jacobian: BallValueMatrix) -> acb_mat:
    """Return Lemma 1's Γ, the matrices within E + ε² of the identity, or raise Unproved unless ε < 1.

    E = 2 |P⁻¹| |P′ - M P| for every M in `jacobian`, and ε is the sum of its entries.
    """
    defect_of_frame = frame.weighted_defect(frame.models, model_product(jacobian, frame.models))
    epsilon = sum(map(abs, defect_of_frame.entries()), start=arb(0))
    require(epsilon < 1, "the pieces do not solve the linearized equation closely enough")
    return acb_mat([[1, 0], [0, 1]]) + _discs(defect_of_frame) + acb_mat(2, 2, [disc(epsilon * epsilon)] * 4)


def _integrated(rates: Sequence[BallValue], values_at_t0: Sequence[Box], t0: Box) -> list[Model]:
    """Return models of the functions that have these derivatives by t, and these values at t0."""
    functions = []
    for rate, value in zip(rates, values_at_t0, strict=True):
        primitive = Model.of(rate).integral()
        functions.append(primitive + (value - primitive(t0)))
    return functions


def tubes_along(
    equation: Equation,
    enclosure: StateEnclosure,
    end: Box,
    pieces: Iterable[ProposedPiece],
    integrands: TermsOnDisc = no_terms,
    forcing: TermsOnDisc = no_terms,
) -> Iterator[Tube]:
    """Yield a tube for each piece (Lemma 1), or raise Unproved.

    Their discs cover the straight line from `enclosure.x` to `end`, and the last one contains the end.
    """
    start = enclosure.x
    span = end - start
    covered = Fraction(0)  # The tubes so far reach to this fraction of the line.
    for piece in pieces:
        require(covered < piece.until <= 1, "the pieces are out of order")
        centre = start + span * to_box((covered + piece.until) / 2)
        half = span * to_box((piece.until - covered) / 2 / INNER)
        tube = prove_tube(equation, enclosure, centre, half, piece, integrands, forcing)
        yield tube
        covered = piece.until
        if covered == 1:
            return
        enclosure = tube.at(start + span * to_box(covered))
    require(False, "the pieces end too soon")


def _column(proposed: Sequence[FixedPolynomial]) -> ModelMatrix:
    return [[Model.from_proposal(polynomial)] for polynomial in proposed]


def _values_at(models: ModelMatrix, t: Box) -> acb_mat:
    return acb_mat([[model(t) for model in row] for row in models])


def _ranges(models: ModelMatrix) -> acb_mat:
    """Return, for each entry, a box that holds all its values on the disc."""
    return acb_mat([[model.range() for model in row] for row in models])


def _discs(matrix: acb_mat) -> acb_mat:
    """Return, for each entry, a box about 0 that holds every number of no larger modulus."""
    return acb_mat([[disc(abs(entry)) for entry in row] for row in matrix.tolist()])
