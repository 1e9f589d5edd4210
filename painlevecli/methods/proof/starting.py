"""The proved initial values of a problem, as narrow as they are asked for."""

from __future__ import annotations

from functools import cached_property

from painlevecli.arithmetic.balls import in_balls
from painlevecli.arithmetic.precision import log10
from painlevecli.errors import NumericalError
from painlevecli.methods.inverse.newton import StokesData
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.results import finite
from painlevecli.methods.proof.checker.starts import ProvedStart, StokesProposal, enclose_start
from painlevecli.methods.proof.proposals import Proposer
from painlevecli.methods.proof.route_proposals import ProposedRoute, propose_route
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.proof.tightening import LEAST_AIM, SPECTRAL_LOSS, Attempt, tighten, too_wide
from painlevecli.methods.settings import Settings
from painlevecli.methods.task_runner import TaskRunner

SPARE_TERMS = 10  # of a series from a zero, beyond one for each digit
KRAWCZYK_LOSS = 4


class NoStart(NumericalError):
    """Raised when the initial values cannot be enclosed."""


class StartProver:
    """It keeps the narrowest boxes that it has found."""

    def __init__(self, problem: Problem, runner: TaskRunner) -> None:
        self.problem, self.runner = problem, runner
        self._best: tuple[ProvedStart, float] | None = None  # with its right digits

    def proved(self, digits: int) -> ProvedStart:
        def attempt(aim: int) -> Attempt[ProvedStart]:
            stokes, working_digits = self._stokes_proposal(aim)
            with in_balls(working_digits):
                start = enclose_start(self.problem, aim + SPARE_TERMS, stokes)
                radius = finite([start.coordinates]).relative_radius(if_zero=1)
            return Attempt(start, log10(radius) + digits, too_wide(radius))

        if self._best is None or self._best[1] < digits:
            loss = SPECTRAL_LOSS
            if isinstance(self.problem.initial, StokesData):
                loss += KRAWCZYK_LOSS + self._from_seed.table.loss()
            found = tighten(attempt, digits + loss, self.runner)
            if found.short > 0 or found.value is None:
                raise NoStart(found.cause)
            self._best = found.value, digits - found.short
        return self._best[0]

    @cached_property
    def _from_seed(self) -> ProposedRoute:
        """To the initial point from a regular one near 0. There the columns are cheap, wherever the poles are."""
        assert isinstance(self.problem.initial, StokesData)
        seeded = self.problem.initial.at_seed(self.problem)
        return propose_route(
            seeded, RequestedPath((), {0: self.problem.origin}), self._carrying_goal(), self.runner
        )

    def _carrying_goal(self) -> int:
        """Enough to tell the initial point from a pole."""
        return LEAST_AIM + 2 * self.problem.written_digits()

    def _stokes_proposal(self, aim: int) -> tuple[StokesProposal | None, int]:
        """If the data need one; and the digits at which to check it."""
        data = self.problem.initial
        if not isinstance(data, StokesData):
            return None, aim
        target, seeded = data.target(self.problem), data.at_seed(self.problem)
        kept = {k for k, value in enumerate(target.kept) if value is not None}
        chart = next((chart for chart in target.charts if set(chart) <= kept), None)
        if chart is None:
            raise Unproved("no two of the given values fix the others")
        columns = SpectralProposer(seeded, aim)
        pieces = Proposer(seeded, Settings.aiming_at(aim))
        route = self._from_seed.proposal
        proposal = StokesProposal(
            seeded.origin, columns.coordinates, chart, target.moved, columns, route, pieces
        )
        return proposal, columns.digits
