"""Proofs that meet an accuracy. The checker makes every ball; here it is given proposals and digits, and its balls are
kept if they are narrow enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from painlevecli.arithmetic.balls import in_balls
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.matrices import Matrix, norm, product
from painlevecli.arithmetic.precision import Real, largest, log10, power_of_ten, size, working
from painlevecli.arithmetic.printing import place_text
from painlevecli.equations.terms import Extras
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Assumption
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.results import (
    PathBalls,
    ProvedMonodromy,
    enclose_everything,
    enclose_integrals,
    enclose_monodromy,
    enclose_values,
)
from painlevecli.methods.proof.proposals import Proposer
from painlevecli.methods.proof.route_proposals import ProposedRoute, propose_route
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.proof.starting import SPARE_TERMS, NoStart, StartProver
from painlevecli.methods.proof.tightening import (
    LEAST_AIM,
    SPECTRAL_LOSS,
    USUAL_LOSS,
    Attempt,
    tighten,
    too_wide,
)
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.from_zero import departures
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.task_runner import TaskRunner

SPARE = 0.7  # digits, so that a radius still meets the accuracy when it is printed
SQUARE_LOSS, SHIFT_LOSS = 2, 6  # digits that usually go in the place of a pole, and cancel in a shift
ADVICE = "tighten or loosen `accuracy`, or lead the path further from any singularity there"


@dataclass(frozen=True)
class Claim:
    """What is to be proved."""

    problem: Problem
    path: RequestedPath
    goal: float  # digits
    values_only: bool = False  # the state and the slope of q, and nothing that depends on the side of a pole
    singularities: Sequence[SingularPoint] = ()  # estimates of those that are to be enclosed
    monitored: Collection[int] | None = None  # the points at which J is wanted; None if the monodromy is not


@dataclass
class Proof:
    """It holds only balls that meet the accuracy."""

    # The keys are the quantity, and then the point or the number of the singularity.
    balls: dict[str, dict[int, Enclosed]] = field(default_factory=dict)
    # For marked points, a bound on the distance from a singular point.
    distances: dict[int, Real] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def extend(self, other: Proof) -> None:
        for name, balls in other.balls.items():
            self.balls[name] = self.balls.get(name, {}) | balls
        self.distances |= other.distances
        self.assumptions += [one for one in other.assumptions if one not in self.assumptions]
        self.gaps += other.gaps


def prove(claim: Claim, runner: TaskRunner, start: StartProver | None = None) -> Proof:
    try:
        return _Prover(claim, runner, start or StartProver(claim.problem, runner)).proof()
    except NoStart as error:
        return Proof(gaps=[f"it does not close at the initial point: {error}. Start from another point"])


class _Refused(Exception):
    """Raised when more digits would not help."""


class _Prover:
    def __init__(self, claim: Claim, runner: TaskRunner, start: StartProver) -> None:
        self.claim, self.problem, self.runner, self.start = claim, claim.problem, runner, start
        self.goal, self.by_row = claim.goal + SPARE, claim.problem.declared.rows_scaled

    @cached_property
    def route(self) -> ProposedRoute:
        claim = self.claim
        problem = (
            replace(self.problem, extras=Extras()) if claim.values_only else self.problem.beyond_its_zero()
        )
        listing = bool(claim.singularities or claim.path.marked)
        return propose_route(problem, claim.path, claim.goal, self.runner, listing)

    def proof(self) -> Proof:
        found = None if self.claim.monitored is None else self._monodromy()
        monodromy = found.value if found and found.short <= 0 else None
        proof = self._along_the_path(monodromy)
        if not self.claim.values_only:
            proof.extend(self._integrals_from_zero())
        if monodromy:
            everywhere = dict.fromkeys([ORIGIN, *(self.claim.monitored or ())], monodromy.coordinates)
            proof.extend(
                Proof({"monodromy": everywhere, "J": {ORIGIN: monodromy.J}}, {}, monodromy.assumptions)
            )
        elif found:
            proof.gaps.append(f"the monodromy is not proved: {found.cause}")
        return proof

    def _cancellation(self, initial: Matrix) -> float:
        """The digits that J(x) = J(x0) F^-1 loses."""
        groups, lost = [[row] for row in initial if largest(row)] if self.by_row else [initial], [0.0]
        for index in self.claim.monitored or ():
            (a, b), (c, d) = self.route.table.sample(self.route.rows[index], False).F
            with working(max(15, a.real.precision)):
                inverse = [[d, -b], [-c, a]]
                lost += (log10(norm(J) * norm(inverse) / (norm(product(J, inverse)) or 1)) for J in groups)
        return max(lost)

    def _monodromy(self) -> Attempt[ProvedMonodromy]:
        zero = power_of_ten(-10 - 2 * self.problem.resolution(LEAST_AIM))  # as for the monitor
        smallness = max(0, -log10(largest(self.problem.start(LEAST_AIM)[:2]) or zero))
        shift_loss = SHIFT_LOSS if self.problem.extras.forcing else 0

        def attempt(aim: int) -> Attempt[ProvedMonodromy]:
            try:
                proposer = SpectralProposer(self.problem, aim)
            except NumericalError as refusal:
                raise _Refused(str(refusal)) from None
            start = self.start.proved(proposer.digits - 4)
            with in_balls(proposer.digits):
                found = enclose_monodromy(start, proposer)
            radius = max(
                found.coordinates.relative_radius(if_zero=zero), found.J.relative_radius(self.by_row, zero)
            )
            goal = self.goal + self._cancellation(found.J.middles) + 1 + shift_loss
            return Attempt(found, log10(radius) + goal, too_wide(radius))

        try:
            return tighten(attempt, math.ceil(self.goal + smallness) + SPECTRAL_LOSS, self.runner)
        except _Refused as refusal:
            return Attempt(None, math.inf, str(refusal))

    def _along_the_path(self, monodromy: ProvedMonodromy | None) -> Proof:
        claim, proposal = self.claim, self.route.proposal

        def check(pieces: Proposer, aim: int) -> PathBalls:
            start = self.start.proved(aim)
            if claim.values_only:
                return enclose_values(start, claim.path, proposal, pieces)
            return enclose_everything(start, claim.path, proposal, pieces, monodromy, claim.monitored or ())

        loss = self._cancellation(monodromy.J.middles) if monodromy else 0
        loss += SQUARE_LOSS if claim.singularities else 0
        skipped = len(self.problem.extras.integrands) - len(self.route.table.problem.extras.integrands)
        return self._tightened(self.route, check, loss, claim.singularities, skipped)

    def _integrals_from_zero(self) -> Proof:
        proof, path = Proof(), self.claim.path
        regular = {index: point for index, point in path.points.items() if index not in path.marked}
        for problem, entry, points in departures(self.problem, path.polygon, regular, path.at_end):
            own_path = replace(path, points=points, marked={})
            route = propose_route(problem, own_path, self.claim.goal, self.runner, entry=entry)

            def check(
                pieces: Proposer, aim: int, path: RequestedPath = own_path, route: ProposedRoute = route
            ) -> PathBalls:
                return enclose_integrals(self.problem, path, route.proposal, pieces, aim + SPARE_TERMS)

            proof.extend(self._tightened(route, check))
        return proof

    def _tightened(
        self,
        route: ProposedRoute,
        check: Callable[[Proposer, int], PathBalls],
        loss: float = 0,
        singularities: Sequence[SingularPoint] = (),
        first_extra: int = 0,
    ) -> Proof:
        """`first_extra` is the number of the first integral or response that the route's estimates have."""
        zeros = _estimated_zeros(route, first_extra)

        def attempt(aim: int) -> Attempt[Proof]:
            settings = Settings.aiming_at(aim)
            with in_balls(settings.digits + 3):
                found = check(Proposer(route.table.problem, settings, aim - usual_aim), aim)
            return self._narrow_ones(found, zeros, singularities)

        usual_aim = math.ceil(self.goal + loss) + USUAL_LOSS
        last = tighten(attempt, max(usual_aim + route.table.loss(), route.least_digits()), self.runner)
        proof = last.value or Proof()
        if last.short > 0:
            proof.gaps.append(f"{last.cause}: {ADVICE}")
        return proof

    def _narrow_ones(
        self, found: PathBalls, zeros: Collection[tuple[str, int]], singularities: Sequence[SingularPoint]
    ) -> Attempt[Proof]:
        proof = Proof(distances=found.distances, assumptions=found.assumptions)
        worst = Attempt[Proof](None, -math.inf)

        def judge(radius: Real, x: object, cause: str = "") -> bool:
            nonlocal worst
            short = log10(radius) + self.goal
            if short > worst.short:
                place = f"{self.problem.declared.variable} = {place_text(x, 8)}"
                worst = Attempt(None, short, f"it does not close near {place}: {cause or too_wide(radius)}")
            return short <= 0

        for obstacle in found.obstacles:
            judge(math.inf, obstacle.near, obstacle.cause)
        for name, balls in found.quantities.items():
            for index, ball in balls.items():
                # The radius of a zero is absolute. These three kinds have no estimate here to tell if they are one.
                may_vanish = (name, index) in zeros or name in ("J", "slope") or name.startswith("shift")
                radius = ball.relative_radius(self.by_row and name == "J", if_zero=int(may_vanish))
                if judge(radius, self.claim.path.points[index]):
                    proof.balls.setdefault(name, {})[index] = ball
        matched = _matched(singularities, found.singularities)
        for number, estimate in enumerate(singularities):
            if number not in matched:
                judge(math.inf, estimate.location, f"no square holds exactly this {estimate.kind}")
            elif judge(matched[number].radii[0][0], estimate.location):
                proof.balls.setdefault("singularities", {})[number] = matched[number]
        return worst._replace(value=proof)


def _estimated_zeros(route: ProposedRoute, first_extra: int) -> set[tuple[str, int]]:
    """The quantities that are thought to be zero, each with its point."""
    zeros = set()
    for index, row in route.rows.items():
        if not largest(route.table.sample(row, False).state[:2]):
            zeros.add(("state", index))
        for number, extra in enumerate(route.table.extras[row] if route.table.extras else (), first_extra):
            if not largest(extra.rows[0]):
                zeros.add((f"extra{number}", index))
    return zeros


def _matched(
    estimates: Sequence[SingularPoint], found: Sequence[tuple[str, Enclosed]]
) -> dict[int, Enclosed]:
    """By the number of an estimate, a ball of its kind to which no other estimate is nearer."""
    matched: dict[int, Enclosed] = {}
    gaps = [math.inf] * len(estimates)
    for kind, ball in found:
        middle = ball.middles[0][0]
        with working(middle.real.precision):
            own = [(size(one.location - middle), k) for k, one in enumerate(estimates) if one.kind == kind]
        gap, number = min(own, default=(math.inf, 0))
        if own and gap < gaps[number]:
            gaps[number], matched[number] = gap, ball
    return matched
