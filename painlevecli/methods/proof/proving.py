"""Proofs that meet an accuracy.

The checker makes every ball. Here it is given proposals and a precision, again and again until its balls are narrow
enough. The goal is the number of right digits that they must have. An aim is the number of digits of the tolerance at
which an attempt is made, and a loss is a number of digits that go on the way. The origin is the problem's initial
point x0, or a point just beside it if the data are at a zero of q.

F is the fundamental matrix of the linearized equation, and J is the Jacobian of the monodromy. The monitored points are
those at which J is wanted. A shift is the change in the monodromy that a forcing term causes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from painlevecli.arithmetic.balls import in_balls
from painlevecli.arithmetic.matrices import Matrix, norm, product
from painlevecli.arithmetic.precision import largest, log10, power_of_ten, working
from painlevecli.equations.terms import Extras
from painlevecli.errors import NumericalError
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.results import (
    PathBalls,
    ProvedMonodromy,
    enclose_everything,
    enclose_integrals,
    enclose_monodromy,
    enclose_values,
)
from painlevecli.methods.proof.claims import Claim, Proof
from painlevecli.methods.proof.proposals import PieceProposer
from painlevecli.methods.proof.route_proposals import ProposedRoute, propose_route
from painlevecli.methods.proof.selection import estimated_zeros, select_narrow_balls
from painlevecli.methods.proof.spectral_proposals import GUARD_DIGITS, SpectralProposer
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

# These numbers of digits are empirical.
SQUARE_LOSS = 2  # So many usually go in placing a pole by an integral round a square.
SHIFT_LOSS = 6  # So many usually cancel in the shift of the monodromy that a forcing term causes.
CHECKING_DIGITS = 3  # The checker works with so many more than the pieces that it is given.

ADVICE = "tighten or loosen `accuracy`, or lead the path further from any singularity there"


def prove(claim: Claim, runner: TaskRunner, start: StartProver | None = None) -> Proof:
    """Prove as much of the claim as can be proved. What cannot is named in the proof's gaps, and is not raised.

    But the route comes from a run of the ordinary estimates, and an exception from that run is passed on.
    Several claims about one problem may share a `start`, which keeps the boxes of the initial values.
    """
    if start is None:
        start = StartProver(claim.problem, runner)
    try:
        return _Prover(claim, runner, start).proof()
    except NoStart as error:
        return Proof(gaps=[f"it does not close at the initial point: {error}. Start from another point"])


class _Refused(Exception):
    """Raised when the monodromy cannot be enclosed, and more digits would not help."""


class _Prover:
    """Proves one claim: first the monodromy, then the values along the path, then any integrals from a zero of q."""

    def __init__(self, claim: Claim, runner: TaskRunner, start: StartProver) -> None:
        self.claim = claim
        self.problem = claim.problem
        self.runner = runner
        self.start = start

    @cached_property
    def route(self) -> ProposedRoute:
        """The proposed route from the origin. It costs a run of the estimates, so it is made when first needed."""
        claim = self.claim
        problem = (
            replace(self.problem, extras=Extras()) if claim.values_only else self.problem.beyond_its_zero()
        )
        lists_singularities = bool(claim.singularities or claim.path.marked)
        return propose_route(problem, claim.path, claim.goal, self.runner, lists_singularities)

    def proof(self) -> Proof:
        monodromy = None
        monodromy_gaps = []
        if self.claim.monitored is not None:
            attempt = self._prove_monodromy()
            if attempt.shortfall <= 0:
                monodromy = attempt.value
            else:
                monodromy_gaps.append(f"the monodromy is not proved: {attempt.cause}")

        proof = self._prove_along_path(monodromy)
        if not self.claim.values_only:
            proof.extend(self._prove_integrals_from_zero())
        if monodromy is not None:
            # The monodromy does not depend on x, so its one ball serves at every monitored point.
            points = [ORIGIN, *(self.claim.monitored or ())]
            balls = {"monodromy": dict.fromkeys(points, monodromy.coordinates), "J": {ORIGIN: monodromy.J}}
            proof.extend(Proof(balls, assumptions=monodromy.assumptions))
        proof.gaps += monodromy_gaps
        return proof

    def _cancellation(self, initial_J: Matrix) -> float:
        """Estimate the most digits that cancel in J(x) = J(x0) F(x)⁻¹ at any monitored point."""
        blocks = [initial_J]
        if self.problem.declared.rows_scaled:
            # Each row of J is judged against its own size.
            blocks = [[row] for row in initial_J if largest(row) != 0]
        losses = [0.0]
        for index in self.claim.monitored or ():
            (a, b), (c, d) = self.route.table.sample(self.route.rows[index], real=False).F
            # The precision of F is in bits, so as many decimal digits are ample for what cancels.
            with working(max(15, a.real.precision)):
                inverse = [[d, -b], [-c, a]]
                for block in blocks:
                    size_of_result = norm(product(block, inverse)) or 1
                    losses.append(log10(norm(block) * norm(inverse) / size_of_result))
        return max(losses)

    def _prove_monodromy(self) -> Attempt[ProvedMonodromy]:
        """Enclose the monodromy and J at the origin, narrowly enough for J and the shifts at the monitored points."""
        goal = self.claim.unprinted_goal
        # Values that are all zero have no relative radius. As in the monitor, their radius is taken relative to this.
        tiny = power_of_ten(-10 - 2 * self.problem.finest_scale_digits(LEAST_AIM))
        # A small solution may have small multipliers, whose relative accuracy then takes so many more digits.
        initial_size = largest(self.problem.start(LEAST_AIM)[:2]) or tiny
        smallness = max(0, -log10(initial_size))
        shift_loss = SHIFT_LOSS if self.problem.extras.forcing else 0

        def attempt_at(aim: int) -> Attempt[ProvedMonodromy]:
            try:
                proposer = SpectralProposer(self.problem, aim)
            except NumericalError as refusal:
                raise _Refused(str(refusal)) from None
            start = self.start.proved(proposer.digits - GUARD_DIGITS)
            with in_balls(proposer.digits):
                monodromy = enclose_monodromy(start, proposer)
            radius = max(
                monodromy.coordinates.relative_radius(if_zero=tiny),
                monodromy.J.relative_radius(self.problem.declared.rows_scaled, if_zero=tiny),
            )
            # The one further digit leaves room for the radius of F in J(x0) F(x)⁻¹.
            needed_digits = goal + self._cancellation(monodromy.J.middles) + 1 + shift_loss
            return Attempt(monodromy, log10(radius) + needed_digits, too_wide(radius))

        try:
            return tighten(attempt_at, math.ceil(goal + smallness) + SPECTRAL_LOSS, self.runner)
        except _Refused as refusal:
            return Attempt(None, math.inf, str(refusal))

    def _prove_along_path(self, monodromy: ProvedMonodromy | None) -> Proof:
        """Prove the values at the points, and the places of the claim's singularities."""
        claim = self.claim
        route = self.route

        def check(pieces: PieceProposer, aim: int) -> PathBalls:
            start = self.start.proved(aim)
            if claim.values_only:
                return enclose_values(start, claim.path, route.proposal, pieces)
            return enclose_everything(
                start, claim.path, route.proposal, pieces, monodromy, claim.monitored or ()
            )

        loss = 0.0
        if monodromy is not None:
            loss += self._cancellation(monodromy.J.middles)
        if claim.singularities:
            loss += SQUARE_LOSS
        # This route carries no integrals if they run from a zero of q, but they keep their numbers.
        skipped_integrals = len(self.problem.extras.integrands) - len(route.table.problem.extras.integrands)
        return self._tighten_along(route, check, loss, claim.singularities, first_extra=skipped_integrals)

    def _prove_integrals_from_zero(self) -> Proof:
        """Prove the integrals of a problem whose data are at a zero of q. For any other problem the proof is empty.

        Each direction in which the path leaves the zero has a route of its own.
        """
        path = self.claim.path
        unmarked = {index: point for index, point in path.points.items() if index not in path.marked}
        proof = Proof()
        for problem, entry, points in departures(self.problem, path.polygon, unmarked, path.at_end):
            branch = replace(path, points=points, marked={})
            route = propose_route(problem, branch, self.claim.goal, self.runner, entry=entry)
            proof.extend(self._tighten_along(route, partial(self._check_integrals, branch, route)))
        return proof

    def _check_integrals(
        self, path: RequestedPath, route: ProposedRoute, pieces: PieceProposer, aim: int
    ) -> PathBalls:
        return enclose_integrals(self.problem, path, route.proposal, pieces, terms=aim + SPARE_TERMS)

    def _tighten_along(
        self,
        route: ProposedRoute,
        check: Callable[[PieceProposer, int], PathBalls],
        further_loss: float = 0,
        singularities: Sequence[SingularPoint] = (),
        first_extra: int = 0,
    ) -> Proof:
        """Run the checker along a route at ever higher aims, and return the narrow balls of the last attempt.

        `check` runs it, given a source of Taylor pieces and their aim. `further_loss` is the digits that are expected
        to go besides the usual ones. `singularities` are estimates of the poles and zeros that must get a ball.
        `first_extra` is the number of the first integral or response that the route's estimates have.
        """
        zeros = estimated_zeros(route, first_extra)
        usual_aim = math.ceil(self.claim.unprinted_goal + further_loss) + USUAL_LOSS

        def attempt_at(aim: int) -> Attempt[Proof]:
            settings = Settings.aiming_at(aim)
            with in_balls(settings.digits + CHECKING_DIGITS):
                pieces = PieceProposer(route.table.problem, settings, lost_digits=aim - usual_aim)
                checked = check(pieces, aim)
            return select_narrow_balls(self.claim, checked, zeros, singularities)

        first_aim = max(usual_aim + route.loss(), route.least_digits())
        last = tighten(attempt_at, first_aim, self.runner)
        proof = last.value or Proof()
        if last.shortfall > 0:
            proof.gaps.append(f"{last.cause}: {ADVICE}")
        return proof
