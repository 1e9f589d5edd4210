"""The balls that a proof reports, and the assumptions that go with them. All other code only passes them on.

The lemmas that are cited are those of docs/proofs.md. The problem's origin is the point at which its paths start. A
response is the variation of the solution that a forcing term causes, and a shift is the variation of the monodromy that
goes with it. A marked point is thought to lie on a pole or zero, and gets no values.

F is the fundamental matrix of the linearized equation, whose variables are Y, and J is the derivative of the monodromy
by Y. The quantity named `state` has only the two coordinates, and not the further components that PIV carries.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from flint import acb

from painlevecli.arithmetic.balls import Box, enclosed
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.matrices import apply, inverse, product
from painlevecli.arithmetic.precision import Real, size
from painlevecli.equations import Equation
from painlevecli.equations.terms import Extras
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Assumption, require
from painlevecli.methods.proof.checker.columns import SpectralProposals, monodromy_at
from painlevecli.methods.proof.checker.findings import Obstacle, route_assumptions
from painlevecli.methods.proof.checker.legs import (
    LegIntegrator,
    PieceProposals,
    equation_in_balls,
    lax_equation_in_balls,
)
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.picard import enclose_from_zero
from painlevecli.methods.proof.checker.proposed import RouteProposal
from painlevecli.methods.proof.checker.routes import RouteChecker, RouteStart
from painlevecli.methods.proof.checker.starts import ProvedStart, confirm_zero
from painlevecli.methods.proof.checker.states import StateEnclosure

# The principal logarithm of a box that straddles the cut spans a whole turn, so its imaginary part has the radius π.
STRADDLING_RADIUS = 3


@dataclass(frozen=True)
class ProvedMonodromy:
    """Balls for the monodromy, and for its derivative J at the problem's origin."""

    problem: Problem
    coordinates: Enclosed
    J: Enclosed
    J_boxes: list[list[Box]]  # This is J again, in the form from which J at other points is computed.
    assumptions: list[Assumption]


@dataclass
class PathBalls:
    """What is proved along a path. It is filled in as the route is followed."""

    # The keys are the name of a quantity, and then the index of each point at which it is proved.
    quantities: dict[str, dict[int, Enclosed]] = field(default_factory=dict)
    # Each ball holds exactly one singular point, of the kind that is named beside it.
    singularities: list[tuple[str, Enclosed]] = field(default_factory=list)
    # This maps the index of a marked point to a bound on its distance from a singular point.
    distances: dict[int, Real] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)

    def add(self, name: str, index: int, rows: Sequence[Sequence[Box]]) -> None:
        """Record a quantity at the point with this index, or raise Unproved if one of its boxes is unbounded."""
        self.quantities.setdefault(name, {})[index] = finite_balls(rows)

    def add_integrals(self, index: int, enclosure: StateEnclosure) -> None:
        for number, integral in enumerate(enclosure.integrals):
            self.add(f"extra{number}", index, [[integral]])

    def add_route(self, checker: RouteChecker, start: RouteStart, route: RouteProposal) -> None:
        """Have the checker follow a route, and record all that it finds. Its `arrive` records the quantities.

        A second call would replace the singularities and obstacles of the first.
        """
        findings = checker.follow(start, route)
        self.singularities = [
            (root.counter.kind, finite_balls([[root.box]])) for root in findings.singularities
        ]
        self.distances = findings.distances | self.distances
        self.obstacles = findings.obstacles
        self.assumptions += route_assumptions(
            findings, checker.path, checker.integrator.equation, checker.sides_matter
        )


def finite_balls(rows: Sequence[Sequence[Box]]) -> Enclosed:
    """Return a matrix of boxes as midpoints and radii, or raise Unproved if a box is unbounded."""
    require(all(acb(box).is_finite() for row in rows for box in row), "a ball is unbounded")
    return enclosed(rows)


def enclose_monodromy(start: ProvedStart, columns: SpectralProposals) -> ProvedMonodromy:
    """Enclose the monodromy and J at the problem's origin (Lemmas 3 and 4), or raise Unproved."""
    problem = start.problem
    equation = lax_equation_in_balls(problem)
    monodromy = monodromy_at(equation, to_box(problem.origin), start.coordinates, columns)
    values = [coordinate.value for coordinate in monodromy]
    jacobian = [[coordinate.first, coordinate.second] for coordinate in monodromy]
    assumptions = list(start.assumptions)
    if _logarithm_straddles_cut(start):
        name = equation.state_names[0]
        assumptions.append(
            Assumption(
                f"At the initial point {name} cannot be told from a negative number. It is assumed to be one, so that "
                f"√{name} = i√|{name}|. The sign of J rests on this."
            )
        )
    return ProvedMonodromy(problem, finite_balls([values]), finite_balls(jacobian), jacobian, assumptions)


def _logarithm_straddles_cut(start: ProvedStart) -> bool:
    """Return whether the state carries a logarithm, as PIV's does of q, whose argument's box straddles the cut."""
    equation = equation_in_balls(start.problem)
    read_by_flow = len(equation.with_reciprocals(start.coordinates))
    logarithms = equation.complete(start.coordinates)[read_by_flow:]
    return any(logarithm.imag.rad() > STRADDLING_RADIUS for logarithm in logarithms)


def enclose_values(
    start: ProvedStart, path: RequestedPath, route: RouteProposal, pieces: PieceProposals
) -> PathBalls:
    """Enclose at each point only the `state`, and the `slope` of its first coordinate (Lemmas 1 and 7).

    Neither depends on the side on which a pole is passed.
    """
    integrator = LegIntegrator(replace(start.problem, extras=Extras()), pieces)
    equation = integrator.equation
    balls = _known_at_start(start, path)

    def arrive(index: int, enclosure: StateEnclosure) -> None:
        balls.add("state", index, [enclosure.coordinates()])
        balls.add("slope", index, [[equation.slope(enclosure.x, enclosure.state(equation))]])

    checker = RouteChecker(integrator, path, arrive, sides_matter=False)
    balls.add_route(checker, _route_start(start, integrator), route)
    return balls


def enclose_everything(
    start: ProvedStart,
    path: RequestedPath,
    route: RouteProposal,
    pieces: PieceProposals,
    monodromy: ProvedMonodromy | None = None,
    monitored: Collection[int] = (),
) -> PathBalls:
    """Enclose at each point the `state`, `F`, and the integrals and responses (Lemmas 1 and 7).

    The integrals and then the responses are named `extra0`, `extra1` and so on. Given the monodromy, the points whose
    indices are `monitored` also get `J`, and `shift0` and so on. Integrals from a zero of q are left to
    `enclose_integrals`.
    """
    integrator = LegIntegrator(start.problem.beyond_its_zero(), pieces)
    require(
        monodromy is None or monodromy.problem == start.problem, "the monodromy is that of another problem"
    )
    equation = integrator.equation
    first_response = len(start.problem.extras.integrands)
    balls = _known_at_start(start, path)

    def arrive(index: int, enclosure: StateEnclosure) -> None:
        F = enclosure.fundamental_matrix(equation)
        balls.add("state", index, [enclosure.coordinates()])
        balls.add("F", index, F)
        balls.add_integrals(index, enclosure)
        for number, response in enumerate(_responses(equation, enclosure), first_response):
            balls.add(f"extra{number}", index, [response])
        if monodromy is not None and index in monitored:
            # The monodromy does not depend on x, so J(x) = J(x0) F⁻¹. The inverse is the adjugate, since det F = 1.
            (a, b), (c, d) = F
            J = product(monodromy.J_boxes, [[d, -b], [-c, a]])
            balls.add("J", index, J)
            for number, shift in enumerate(_shifts(equation, enclosure, J)):
                balls.add(f"shift{number}", index, [shift])

    sides_matter = equation.matrix_branches or bool(integrator.problem.extras)
    checker = RouteChecker(integrator, path, arrive, sides_matter)
    balls.add_route(checker, _route_start(start, integrator), route)
    return balls


def _responses(equation: Equation, enclosure: StateEnclosure) -> list[list[Box]]:
    """Return, for each forcing term, the variations of the first coordinate and of its slope."""
    responses = []
    for variation in enclosure.variations():
        first_row = list(equation.jacobian(enclosure.x, enclosure.state(equation))[0])
        (slope,) = apply([first_row], variation)
        responses.append([variation[0], slope])
    return responses


def _shifts(equation: Equation, enclosure: StateEnclosure, J: list[list[Box]]) -> list[list[Box]]:
    """Return, for each forcing term, the variation J Y of the monodromy."""
    # The tangent takes Y to the variation of the coordinates.
    rows = equation.tangent(enclosure.x, enclosure.state(equation))[:2]
    tangent = [[acb(entry) for entry in row] for row in rows]
    return [apply(J, apply(inverse(tangent), variation)) for variation in enclosure.variations()]


def enclose_integrals(
    problem: Problem, path: RequestedPath, route: RouteProposal, pieces: PieceProposals, terms: int
) -> PathBalls:
    """Enclose the integrals along a path that starts at the zero of q at which the problem's data are given.

    A series with so many `terms` covers the first stretch of each line (Lemma 5), and tubes cover the rest (Lemma 1).
    """
    zero = problem.initial.zero
    assert zero is not None
    integrands = problem.extras.integrands
    integrator = LegIntegrator(replace(problem, extras=Extras(integrands)), pieces)
    is_real, assumptions = confirm_zero(problem, zero)
    balls = PathBalls(assumptions=assumptions)

    def enclosure_at(x: Box) -> StateEnclosure:
        coordinates, integrals = enclose_from_zero(problem, zero, x, terms, integrands)
        return replace(integrator.start(x, coordinates), integrals=integrals)

    checker = RouteChecker(integrator, path, balls.add_integrals, sides_matter=True)
    balls.add_route(checker, RouteStart(zero.location, enclosure_at, is_real, is_zero=True), route)
    return balls


def _known_at_start(start: ProvedStart, path: RequestedPath) -> PathBalls:
    """Return what is known before a route is followed.

    That is the start's assumptions, and the distance 0 for a marked point that is the very zero at which the data are
    given.
    """
    balls = PathBalls(assumptions=list(start.assumptions))
    zero = start.problem.initial.zero
    if zero is not None:
        for index, kind in path.marked.items():
            if kind == "zero" and path.points[index] == zero.location:
                balls.distances[index] = size(0)
    return balls


def _route_start(start: ProvedStart, integrator: LegIntegrator) -> RouteStart:
    """Return the start of a route from the problem's origin."""
    return RouteStart(start.problem.origin, lambda x: integrator.start(x, start.coordinates), start.is_real)
