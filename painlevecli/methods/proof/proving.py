"""Proofs that meet an accuracy: attempts at ever more digits, and what is left if none closes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple

from painlevecli.arithmetic.balls import Box, enclosed, in_balls, to_box
from painlevecli.arithmetic.enclosed import Enclosed, printed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, apply, norm, product
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, scaled, working
from painlevecli.arithmetic.printing import joined_text, size_text
from painlevecli.equations import EQUATIONS
from painlevecli.errors import NumericalError
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.helper import Helper
from painlevecli.methods.inverse.newton import StokesData
from painlevecli.methods.ladder import MAX_DIGITS, Value
from painlevecli.methods.problem import InitialValues, Problem
from painlevecli.methods.proof.attempts import Square, Walker, boxes_from_stokes, given_boxes, monodromy_of
from painlevecli.methods.proof.checker import Unproved, require
from painlevecli.methods.proof.checker.tubes import Held
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN, Route

MAX_TRIES, MAX_BLIND_TRIES = 7, 4  # the latter end in no ball at all
SPARE = 0.7  # digits, so that a radius still meets the accuracy when it is printed
USUAL_LOSS, SQUARE_LOSS, SPECTRAL_LOSS, LEAST_AIM = 11, 2, 13, 18


@dataclass(frozen=True)
class Claim:
    """What is to be proved. The estimates in it only choose digits, and say what a radius is relative to."""

    problem: Problem
    route: Route
    goal: float
    points: Collection[int]  # of the route
    vanishing: Collection[
        tuple[str, int]
    ] = ()  # the quantities that are thought to be zero, with their points
    squares: Sequence[Square] = ()
    monitored: Mapping[int, Matrix] | None = None  # the points at which J is wanted, with an estimate of F
    loss: int = 0
    shift_loss: int = 0  # the digits that cancel in the shifts of the monodromy
    hops: Mapping[int, Exact] = field(
        default_factory=dict
    )  # points for which the route has others, as in a Plan


@dataclass
class Proof:
    """It holds only balls that meet the accuracy."""

    balls: dict[str, dict[int, Enclosed]] = field(
        default_factory=dict
    )  # by quantity and point, or singularity
    gaps: list[str] = field(default_factory=list)
    start: tuple[Exact, ...] = ()  # if it is for these initial values only


class Attempt(NamedTuple, Generic[Value]):
    value: Value | None
    short: float  # by how many digits it misses; infinite if it has no ball
    cause: str = ""


def tighten(attempt: Callable[[int], Attempt[Value]], aim: int, helper: Helper) -> Attempt[Value]:
    """The first attempt that meets its goal, or else the last."""
    blind, aim = 0, max(aim, LEAST_AIM)
    for _ in range(MAX_TRIES):
        began = time.perf_counter()
        try:
            found = attempt(aim)
        except Unproved as cause:
            found = Attempt(None, math.inf, str(cause))
        blind += found.short == math.inf
        finer = aim + math.ceil(max(20, aim / 2) if found.short == math.inf else max(found.short, 0) + 4)
        if found.short <= 0 or blind == MAX_BLIND_TRIES or finer > MAX_DIGITS:
            break
        helper.foretell("The proof", time.perf_counter() - began, aim, finer)
        aim = finer
    return found._replace(cause=f"{found.cause}, even at {aim} digits")


def _finite(rows: Sequence[Sequence[Box]]) -> Enclosed:
    require(all(box.is_finite() for row in rows for box in row), "a ball is unbounded")
    return enclosed(rows)


def _too_wide(radius: Real) -> str:
    return f"the radius is {size_text(radius)} of the value"


def zero_extras(found: Iterable[Sequence[Estimate]]) -> set[tuple[str, int]]:
    """From the estimates at each point."""
    return {
        (f"extra{k}", index)
        for index, row in enumerate(found)
        for k, one in enumerate(row)
        if not largest(one.rows[0])
    }


class ProvedStart:
    """Boxes for the initial coordinates, as narrow as they are asked for."""

    def __init__(self, problem: Problem, helper: Helper) -> None:
        self.problem, self.helper = problem, helper
        self._boxes: list[Box] = []
        self._digits = 0.0

    def boxes(self, digits: int) -> list[Box]:
        def attempt(aim: int) -> Attempt[list[Box]]:
            proposer = SpectralProposer(self.problem, aim) if from_stokes else None
            with in_balls(proposer.digits if proposer else aim):
                found = (
                    boxes_from_stokes(self.problem, proposer) if proposer else given_boxes(self.problem, aim)
                )
                radius = _finite([found]).relative_radius(if_zero=1)
            return Attempt(found, log10(radius) + digits, _too_wide(radius))

        if self._digits < digits:
            from_stokes = isinstance(self.problem.initial, StokesData)
            found = tighten(attempt, digits + SPECTRAL_LOSS + 4 * from_stokes, self.helper)
            if found.short > 0 or found.value is None:
                raise NoStart(found.cause)
            self._boxes, self._digits = found.value, digits - found.short
        return self._boxes


class NoStart(NumericalError):
    """The initial values cannot be enclosed."""


def prove(claim: Claim, helper: Helper, start: ProvedStart | None = None) -> Proof:
    try:
        return _Prover(claim, helper, start or ProvedStart(claim.problem, helper)).proof()
    except NumericalError as error:
        if isinstance(claim.problem.initial, InitialValues):
            return Proof(gaps=[f"it does not close at the initial point: {error}"])
    digits = math.ceil(claim.goal) + claim.loss + 10
    state = claim.problem.start(digits + 10)[:2]
    values = tuple(
        parse_number(joined_text(*printed(z, scaled(power_of_ten(-digits), largest(state)))[:2]))
        for z in state
    )
    given = InitialValues(tuple(zip(EQUATIONS[claim.problem.kind].state_names, values, strict=False)))
    return replace(prove(replace(claim, problem=replace(claim.problem, initial=given)), helper), start=values)


class _Prover:
    def __init__(self, claim: Claim, helper: Helper, start: ProvedStart) -> None:
        self.claim, self.problem, self.helper, self.start = claim, claim.problem, helper, start
        self.goal, self.by_row = claim.goal + SPARE, EQUATIONS[claim.problem.kind].rows_scaled
        self.variable = EQUATIONS[claim.problem.kind].variable

    def proof(self) -> Proof:
        spectral, gaps = None, []
        if self.claim.monitored is not None:
            if (found := self._spectral()).short <= 0:
                spectral = found.value
            else:
                gaps = [f"the monodromy is not proved: {found.cause}"]
        cancelled = self._cancellation(spectral.balls["J"][ORIGIN].middles) if spectral else 0
        aim = (
            math.ceil(self.goal + cancelled)
            + USUAL_LOSS
            + self.claim.loss
            + SQUARE_LOSS * bool(self.claim.squares)
        )
        along = tighten(lambda aim: self._along(aim, spectral), aim, self.helper)
        proof = along.value or Proof()
        for name, balls in spectral.balls.items() if spectral else ():
            proof.balls[name] = proof.balls.get(name, {}) | balls
        if along.short > 0:
            gaps.insert(
                0, f"{along.cause}: loosen `accuracy`, or lead the path further from any singularity there"
            )
        return replace(proof, gaps=gaps)

    def _cancellation(self, initial: Matrix) -> float:
        """The digits that J(x) = J(x0) F^-1 loses."""
        groups, lost = [[row] for row in initial if largest(row)] if self.by_row else [initial], [0.0]
        for (a, b), (c, d) in (self.claim.monitored or {}).values():
            with working(max(15, a.real.precision)):
                inverse = [[d, -b], [-c, a]]
                lost += (log10(norm(J) * norm(inverse) / (norm(product(J, inverse)) or 1)) for J in groups)
        return max(lost)

    def _spectral(self) -> Attempt[Proof]:
        zero = power_of_ten(-10 - 2 * self.problem.resolution(LEAST_AIM))  # as for the monitor
        smallness = max(0, -log10(largest(self.problem.start(LEAST_AIM)[:2]) or zero))

        def attempt(aim: int) -> Attempt[Proof]:
            try:
                proposer = SpectralProposer(self.problem, aim)
            except NumericalError as refusal:
                raise _Refused(str(refusal)) from None
            boxes = self.start.boxes(proposer.digits - 4)
            with in_balls(proposer.digits):
                found = monodromy_of(self.problem, boxes, proposer)
                monodromy = _finite([[one.value for one in found]])
                jacobian = _finite([[one.first, one.second] for one in found])
                self.jacobian = [[one.first, one.second] for one in found]
            radius = max(monodromy.relative_radius(if_zero=zero), jacobian.relative_radius(self.by_row, zero))
            everywhere = dict.fromkeys([ORIGIN, *(self.claim.monitored or ())], monodromy)
            proof = Proof({"monodromy": everywhere, "J": {ORIGIN: jacobian}})
            goal = self.goal + self._cancellation(jacobian.middles) + 1 + self.claim.shift_loss
            return Attempt(proof, log10(radius) + goal, _too_wide(radius))

        try:
            return tighten(attempt, math.ceil(self.goal + smallness) + SPECTRAL_LOSS, self.helper)
        except _Refused as refusal:
            return Attempt(None, math.inf, str(refusal))

    def _along(self, aim: int, spectral: Proof | None) -> Attempt[Proof]:
        claim, settings = self.claim, Settings.aiming_at(aim)
        proof, misses = Proof(), [Attempt[Proof](None, -math.inf)]
        squares = {square.probe: (number, square) for number, square in enumerate(claim.squares)}

        def keep(name: str, index: int, ball: Enclosed, radius: Real, x: Box) -> None:
            if (short := log10(radius) + self.goal) <= 0:
                proof.balls.setdefault(name, {})[index] = ball
            if short > misses[0].short:
                misses[0] = Attempt(None, short, f"{self._at(x)}: {_too_wide(radius)}")

        def at_point(index: int, held: Held) -> None:
            state, ((a, b), (c, d)) = _finite([held.coordinates()]), (matrix := held.matrix(walker.equation))
            keep(
                "state",
                index,
                state,
                state.relative_radius(if_zero=int(("state", index) in claim.vanishing)),
                held.x,
            )
            keep("F", index, ball := _finite(matrix), ball.relative_radius(), held.x)
            for number, boxes in enumerate(walker.extras(held)):
                name, ball = f"extra{number}", _finite([boxes])
                keep(
                    name,
                    index,
                    ball,
                    ball.relative_radius(if_zero=int((name, index) in claim.vanishing)),
                    held.x,
                )
            if spectral and index in (claim.monitored or ()):
                jacobian = product(self.jacobian, [[d, -b], [-c, a]])
                for number, variation in enumerate(walker.variations(held)):
                    shift = _finite([apply(jacobian, variation)])
                    keep(f"shift{number}", index, shift, shift.relative_radius(if_zero=1), held.x)
                ball = _finite(jacobian)
                keep("J", index, ball, ball.relative_radius(self.by_row, 1), held.x)

        boxes = self.start.boxes(aim)
        with in_balls(settings.digits + 3):
            walker = Walker.of(self.problem, settings)
            try:
                for index, held in walker.along(walker.start(boxes), claim.route):
                    if index in claim.points:
                        at_point(index, walker.hop(held, claim.hops[index]) if index in claim.hops else held)
                    if index in squares:
                        number, square = squares[index]
                        try:
                            ball = _finite([[walker.singularity(held, square)]])
                            keep("singularities", number, ball, ball.radii[0][0], to_box(square.centre))
                        except Unproved as cause:
                            misses.append(
                                Attempt(None, math.inf, f"{self._at(to_box(square.centre))}: {cause}")
                            )
            except Unproved as cause:
                misses.append(Attempt(None, math.inf, f"{self._at(walker.reached)}: {cause}"))
        return max(misses, key=lambda miss: miss.short)._replace(value=proof)

    def _at(self, x: Box) -> str:
        return f"it does not close near {self.variable} = {complex(x):.8g}".replace("+0j", "").replace(
            "j", "i"
        )


class _Refused(Exception):
    """More digits would not help."""
