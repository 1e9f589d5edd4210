"""The proved initial values of a problem, as narrow as they are asked for.

An aim is the number of digits of the tolerance at which an enclosure is attempted. It is higher than the number of
right digits that are wanted, by those that the attempt is expected to lose.
"""

from __future__ import annotations

from painlevecli.arithmetic.balls import in_balls
from painlevecli.arithmetic.precision import log10
from painlevecli.errors import NumericalError
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.results import finite_balls
from painlevecli.methods.proof.checker.starts import ProvedStart
from painlevecli.methods.proof.route_proposals import ProposedRoute, propose_route
from painlevecli.methods.proof.tightening import LEAST_AIM, SPECTRAL_LOSS, Attempt, tighten, too_wide
from painlevecli.methods.task_runner import TaskRunner

SPARE_TERMS = 10  # A series from a zero of q gets one term for each digit, and so many more.


class NoStart(NumericalError):
    """Raised when the initial values cannot be enclosed."""


class StartProver:
    """Asks the problem's initial data for their enclosure, and keeps the narrowest that it has been given."""

    def __init__(self, problem: Problem, runner: TaskRunner) -> None:
        self.problem = problem
        self.runner = runner
        self._best: ProvedStart | None = None
        self._best_digits = 0.0  # The best start has so many right digits.
        self._routes: dict[Problem, ProposedRoute] = {}

    def proved(self, digits: int) -> ProvedStart:
        """Return boxes for the two coordinates with a radius of at most 10^-digits, or raise NoStart.

        The radius is relative to the larger coordinate, or absolute if neither can be told from 0.
        """
        initial = self.problem.initial

        def attempt_at(aim: int) -> Attempt[ProvedStart]:
            start = initial.enclose(self, aim)
            with in_balls(aim):
                radius = finite_balls([start.coordinates]).relative_radius(if_zero=1)
            return Attempt(start, log10(radius) + digits, too_wide(radius))

        if self._best is None or self._best_digits < digits:
            first_aim = digits + SPECTRAL_LOSS + initial.enclosure_loss(self)
            last = tighten(attempt_at, first_aim, self.runner)
            if last.shortfall > 0 or last.value is None:
                raise NoStart(last.cause)
            self._best = last.value
            self._best_digits = digits - last.shortfall
        return self._best

    def route_from(self, elsewhere: Problem) -> ProposedRoute:
        """Return a route to the initial point, for data that are enclosed at another point and carried from there.

        `elsewhere` is the same solution, with that other point as its origin.
        """
        if elsewhere not in self._routes:
            # So many digits tell the initial point from a pole.
            goal = LEAST_AIM + 2 * self.problem.written_digits()
            path = RequestedPath((), {0: self.problem.origin})
            self._routes[elsewhere] = propose_route(elsewhere, path, goal, self.runner)
        return self._routes[elsewhere]
