"""The balls that a proof reports, and the assumptions that go with them. All other code only passes them on."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from flint import acb

from painlevecli.arithmetic.balls import Box, enclosed, upper
from painlevecli.arithmetic.enclosed import Enclosed, bound_text
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.matrices import apply, inverse, product
from painlevecli.arithmetic.precision import Real, size
from painlevecli.arithmetic.printing import place_text
from painlevecli.equations.terms import Extras
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Assumption, require
from painlevecli.methods.proof.checker.columns import SpectralProposals, monodromy_at
from painlevecli.methods.proof.checker.paths import UNDECIDED, RequestedPath
from painlevecli.methods.proof.checker.proposed import RouteProposal
from painlevecli.methods.proof.checker.routes import (
    Findings,
    Obstacle,
    RouteChecker,
    RouteStart,
)
from painlevecli.methods.proof.checker.starts import ProvedStart, at_the_zero, from_zero
from painlevecli.methods.proof.checker.tubes import Held
from painlevecli.methods.proof.checker.walking import (
    FromAboveTheCut,
    PieceProposals,
    Walker,
    equation_in_balls,
)

MOST_NAMED = 3  # places in one assumption


@dataclass(frozen=True)
class ProvedMonodromy:
    """At the problem's origin."""

    problem: Problem
    coordinates: Enclosed
    J: Enclosed
    boxes: list[list[Box]]  # those of J
    assumptions: list[Assumption]


@dataclass
class PathBalls:
    """What is proved along a path. Each quantity has a ball for each point at which it is proved, by its index."""

    quantities: dict[str, dict[int, Enclosed]] = field(default_factory=dict)
    # Each of these holds exactly one singular point of its kind.
    singularities: list[tuple[str, Enclosed]] = field(default_factory=list)
    # For marked points, a bound on the distance from a singular point.
    distances: dict[int, Real] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)

    def add(self, name: str, index: int, rows: Sequence[Sequence[Box]]) -> None:
        self.quantities.setdefault(name, {})[index] = finite(rows)


def finite(rows: Sequence[Sequence[Box]]) -> Enclosed:
    require(all(acb(box).is_finite() for row in rows for box in row), "a ball is unbounded")
    return enclosed(rows)


def enclose_monodromy(start: ProvedStart, columns: SpectralProposals) -> ProvedMonodromy:
    problem = start.problem
    equation = equation_in_balls(problem, FromAboveTheCut)
    found = monodromy_at(equation, to_box(problem.origin), start.coordinates, columns)
    jacobian, assumptions = [[one.first, one.second] for one in found], list(start.assumptions)
    read = len(equation.with_reciprocals(start.coordinates))
    # The principal logarithm of a box that straddles the cut spans a whole turn.
    if any(value.imag.rad() > 3 for value in equation_in_balls(problem).complete(start.coordinates)[read:]):
        name = equation.state_names[0]
        assumptions.append(
            Assumption(
                f"At the initial point {name} cannot be told from a negative number. It is assumed to be one, so that "
                f"√{name} = i√|{name}|. The sign of J rests on this."
            )
        )
    return ProvedMonodromy(
        problem, finite([[one.value for one in found]]), finite(jacobian), jacobian, assumptions
    )


def enclose_values(
    start: ProvedStart, path: RequestedPath, route: RouteProposal, pieces: PieceProposals
) -> PathBalls:
    """Only the `state` and the `slope` of the first coordinate, which do not depend on the side of a pole."""
    walker, balls = Walker(replace(start.problem, extras=Extras()), pieces), PathBalls()

    def arrive(index: int, held: Held) -> None:
        balls.add("state", index, [held.coordinates()])
        balls.add("slope", index, [[walker.equation.slope(held.x, _state(walker, held))]])

    return _followed(balls, start, RouteChecker(walker, path, arrive, sides_matter=False), route)


def enclose_everything(
    start: ProvedStart,
    path: RequestedPath,
    route: RouteProposal,
    pieces: PieceProposals,
    monodromy: ProvedMonodromy | None = None,
    monitored: Collection[int] = (),
) -> PathBalls:
    """The `state`, `F`, and `extra0` and so on for the integrals and responses. With the monodromy, also `J` and each
    `shift0` and so on at the monitored points. Integrals from a zero of q are left to `enclose_integrals`."""
    walker, balls = Walker(start.problem.beyond_its_zero(), pieces), PathBalls()
    require(not monodromy or monodromy.problem == start.problem, "the monodromy is that of another problem")
    equation, first_response = walker.equation, len(start.problem.extras.integrands)

    def arrive(index: int, held: Held) -> None:
        state, matrix = _state(walker, held), held.matrix(equation)
        balls.add("state", index, [held.coordinates()])
        balls.add("F", index, matrix)
        _add_integrals(balls, index, held)
        for number, variation in enumerate(held.variations(), first_response):
            slope = apply([list(equation.jacobian(held.x, state)[0])], variation)
            balls.add(f"extra{number}", index, [[variation[0], *slope]])
        if monodromy and index in monitored:
            # The monodromy does not depend on x, and det F = 1.
            (a, b), (c, d) = matrix
            jacobian = product(monodromy.boxes, [[d, -b], [-c, a]])
            balls.add("J", index, jacobian)
            tangent = [list(map(acb, row)) for row in equation.tangent(held.x, state)[:2]]
            for number, variation in enumerate(held.variations()):
                balls.add(f"shift{number}", index, [apply(jacobian, apply(inverse(tangent), variation))])

    sides_matter = equation.matrix_branches or bool(walker.problem.extras)
    return _followed(balls, start, RouteChecker(walker, path, arrive, sides_matter), route)


def enclose_integrals(
    problem: Problem, path: RequestedPath, route: RouteProposal, pieces: PieceProposals, terms: int
) -> PathBalls:
    """The integrals along a path from the zero of q at which the data are given."""
    data, integrands = problem.initial.zero, problem.extras.integrands
    assert data
    walker = Walker(replace(problem, extras=Extras(integrands)), pieces)
    real, assumptions = at_the_zero(problem, data)
    balls = PathBalls(assumptions=assumptions)

    def held_at(x: Box) -> Held:
        coordinates, integrals = from_zero(problem, data, x, terms, integrands)
        return replace(walker.start(x, coordinates), integrals=integrals)

    checker = RouteChecker(
        walker, path, lambda index, held: _add_integrals(balls, index, held), sides_matter=True
    )
    return _with_findings(
        balls, checker, checker.follow(RouteStart(data.location, held_at, real, True), route)
    )


def _state(walker: Walker, held: Held) -> list[Any]:
    return walker.equation.with_reciprocals(held.coordinates()) + held.carried


def _add_integrals(balls: PathBalls, index: int, held: Held) -> None:
    for number, integral in enumerate(held.integrals):
        balls.add(f"extra{number}", index, [[integral]])


def _followed(balls: PathBalls, start: ProvedStart, checker: RouteChecker, route: RouteProposal) -> PathBalls:
    data, path = start.problem.initial.zero, checker.path
    balls.assumptions += start.assumptions
    if data:
        at_the_data = [
            k for k, kind in path.marked.items() if kind == "zero" and path.points[k] == data.location
        ]
        balls.distances = dict.fromkeys(at_the_data, size(0))
    origin = RouteStart(
        start.problem.origin, lambda x: checker.walker.start(x, start.coordinates), start.real
    )
    return _with_findings(balls, checker, checker.follow(origin, route))


def _with_findings(balls: PathBalls, checker: RouteChecker, findings: Findings) -> PathBalls:
    balls.singularities = [(one.counter.kind, finite([[one.box]])) for one in findings.singular]
    balls.distances = findings.distances | balls.distances
    balls.obstacles = findings.obstacles
    balls.assumptions += _assumptions(checker, findings)
    return balls


def _assumptions(checker: RouteChecker, findings: Findings) -> Iterator[Assumption]:
    equation, path, placement = checker.walker.equation, checker.path, findings.placement
    if findings.beyond_undecided:
        places = _named(equation.variable, [_tidied(one.box) for one in findings.undecided])
        distance = bound_text(max(upper(one.distance) for one in findings.undecided))
        text = (
            f"The path comes within {distance} of a singular point near {places}, and the side cannot be decided. "
            f"Such a point is assumed to lie on the path, and is passed {path.side} (path.side)."
        )
        if any(one.assumes_vertical for one in findings.undecided):
            text += f" Its line is assumed to be vertical: {UNDECIDED}."
        yield Assumption(text, sorted(findings.beyond_undecided))
    if not placement:
        return
    path_matters = checker.sides_matter or bool(equation.fixed_points)
    for points, where in (
        (placement.assumed_at_start, "the initial point"),
        (placement.assumed_on_polygon if path_matters else [], "on the polygon"),
    ):
        if points:
            places = _named(equation.variable, [complex(path.points[index]) for index in points])
            yield Assumption(
                f"The point near {places} is assumed to be {where}: {UNDECIDED}.", sorted(points)
            )
    if placement.assumes_repeated_vertex:
        yield Assumption(
            f"A vertex of the polygon is assumed to be the same as the one before it: {UNDECIDED}."
        )


def _tidied(box: Box) -> complex:
    """Its middle, with 0 for a part that may be 0."""
    return complex(*(0 if part.contains(0) else float(part.mid()) for part in (box.real, box.imag)))


def _named(variable: str, places: Sequence[complex]) -> str:
    texts = list(dict.fromkeys(place_text(place, 8) for place in places))
    others = f" and {len(texts) - MOST_NAMED} more" if len(texts) > MOST_NAMED else ""
    return f"{variable} = {', '.join(texts[:MOST_NAMED])}{others}"
