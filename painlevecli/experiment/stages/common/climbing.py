"""Refines a spectral computation at several points together, so that each round needs only one new background.

The *background* is the nonlinear solution, and a *sample* is its values at one point. The *goal* is the number of right
digits that are wanted, and the *aim* of a computation is its tolerance in digits, which must exceed the goal by the
digits that are lost. Each point has a *ladder* of rising aims, its *rungs* (see methods/ladder.py). In each *round*,
the results on the last two rungs of every unfinished ladder are compared.

A point is named by its index in the config, and the initial point by ORIGIN. The *transports* are matrices that the
contour method needs to have carried along with the background, unless its paths are bent (§3.3).
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Generic, NamedTuple

from painlevecli.arithmetic.matrices import norm
from painlevecli.arithmetic.precision import Real, log10, power_of_ten, size
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.pins import goal_of, pins_of
from painlevecli.methods.ladder import RUNG, Confirmed, Ladder, Value, refine_each
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral import losses
from painlevecli.methods.spectral.bent import bent

_LOWEST_AIM = 15  # A loss is foreseen as if at least so many digits were wanted.


class RungInputs(NamedTuple):
    """What is needed to compute the result on one rung of each unfinished ladder."""

    settings: dict[int, Settings]  # These are the settings at each unfinished point.
    samples: dict[int, Sample]  # This has the background at those points, and at the initial one.
    finest: Settings  # These are at least as fine as any point's, and so suit work that the points share.


def expected_loss(context: Context, index: int, paths: losses.PathKind) -> losses.Loss:
    """Return the digits that a spectral solve at a point is expected to lose, judged from the stored state there."""
    state = context.background.start if index == ORIGIN else context.background.state[index]
    aim = max(_LOWEST_AIM, goal_of(context.config))
    loss = losses.expected_loss(context.problem, context.point(index), state, aim, paths)
    return loss._replace(of_state=max(loss.of_state, _growth_digits(context, index, loss) - loss.on_paths))


def _growth_digits(context: Context, index: int, loss: losses.Loss) -> int:
    """Return the digits that a solve at a point loses because F is large there, given the loss that its data show.

    Since J(x) = J(x0) F⁻¹ and det F = 1, an error there moves the monodromy |F| times as much as one at the initial
    point. The small state of an unstable solution gives no sign of that. Bent paths are found not to lose by it.
    """
    if index == ORIGIN or loss.bent:
        return 0
    return math.floor(log10(norm(context.background.F[index])))


class Climb(Generic[Value]):
    """The refinement of one result at each of some points. `run` does it, and may be called once.

    `evaluate` returns the result at each point for each rung that it is given: two in the first round and after a
    round that failed, and otherwise one. `difference` takes a coarser and a finer result, and returns the error of the
    coarser. `subject` names the computation in messages. `paths` says whether the spectral paths are straight or bent,
    or by which rule each point decides that. `shared_loss` is a number of digits that every point loses besides its
    own. With `transports`, the samples have those at each point whose paths are straight.

    Two results that are compared never share a background, so their difference includes its error.
    """

    def __init__(
        self,
        context: Context,
        subject: str,
        indices: Iterable[int],
        evaluate: Callable[[list[RungInputs]], list[dict[int, Value]]],
        difference: Callable[[Value, Value], Real],
        paths: losses.PathKind,
        *,
        transports: bool = False,
        shared_loss: int = 0,
    ) -> None:
        self._context = context
        self._subject = subject
        self._evaluate = evaluate
        self._difference = difference
        self._paths = paths
        self._transports = transports
        self._shared_loss = shared_loss
        self._goal = goal_of(context.config)
        self._losses = {index: expected_loss(context, index, paths) for index in indices}
        # The rest describes the work so far.
        self._rung_count = 0
        self._background_aim = 0  # The work that the points share had this aim on the latest rung.
        self._sample_aim = 0  # The latest background had so many right digits.
        # These are the finer results of the last round, unless it failed.
        self._latest: dict[int, Value] = {}
        self._round_seconds = 0.0

    def run(self) -> dict[int, Confirmed[Value]]:
        """Return the accepted result at each point, or raise NumericalError if one cannot reach the goal."""
        ladders = {}
        for index, loss in self._losses.items():
            subject = f"{self._subject} at {self._context.place(index)}"
            ladders[index] = Ladder(subject, self._goal, self._shared_loss + loss.total)
        return refine_each(ladders, self._round)

    def _round(self, unfinished: dict[int, Ladder]) -> dict[int, Confirmed[Value]]:
        """Return the result on the last rung of each ladder, with its difference from that on the rung before."""
        began = time.perf_counter()
        coarser = self._latest
        self._latest = {}  # It stays empty if this round loses every digit, and the next then computes both rungs.
        last_aims = {index: ladder.rungs[-1] for index, ladder in unfinished.items()}
        if coarser:
            (finer,) = self._evaluate(self._prepare([last_aims]))
        else:
            aims_before = {index: ladder.rungs[-2] for index, ladder in unfinished.items()}
            coarser, finer = self._evaluate(self._prepare([aims_before, last_aims]))
        self._latest = finer
        self._round_seconds = time.perf_counter() - began

        compared = {}
        for index, value in finer.items():
            difference = size(self._difference(coarser[index], value))
            tolerance = power_of_ten(-last_aims[index])
            compared[index] = Confirmed(value, coarser[index], max(difference, tolerance))
        return compared

    def _prepare(self, rungs: list[dict[int, int]]) -> list[RungInputs]:
        """Compute a background for each of the next one or two rungs, which are given as the aim at each point.

        The rungs are counted as done, and the user is warned if a further try will take long.
        """
        context = self._context
        previous_aim = self._background_aim
        background_aims = []
        for aims in rungs:
            self._background_aim = max(self._background_aim + RUNG, *aims.values())
            background_aims.append(self._background_aim)
        if len(rungs) == 1:
            subject = self._subject.capitalize()
            context.announce_refinement(subject, self._round_seconds, previous_aim, self._background_aim)

        points = list(rungs[0])
        # The first two rungs take the two stored runs wherever those are good enough.
        if self._rung_count == 0:
            points = [index for index in points if not self._stored_runs_suffice(index)]
        fresh_runs = context.fresh_samples(
            points, self._sample_aims(rungs), any(map(self._needs_transports, points))
        )
        stored_runs = _stored_runs(context)

        prepared = []
        for number, aims in enumerate(rungs):
            settings = {index: self._settings_at(index, aim) for index, aim in aims.items()}
            finest = Settings.aiming_at(background_aims[number], self._rung_count)
            self._rung_count += 1
            start = Sample(context.problem.start(finest.digits), [], [])
            samples = stored_runs[number] | fresh_runs[number] | {ORIGIN: start}
            prepared.append(RungInputs(settings, samples, finest))
        return prepared

    def _sample_aims(self, rungs: list[dict[int, int]]) -> list[int]:
        """Return the right digits that the background needs on each of the next rungs. Each has more than the last.

        An error that has grown with F on the way to a point is the change to a nearby solution, and is not magnified a
        second time there. So a point needs fewer right digits than its aim, by what the background lost to that growth.
        """
        context = self._context
        sample_aims = []
        for aims in rungs:
            needed = []
            for index, aim in aims.items():
                growth = _growth_digits(context, index, self._losses[index])
                needed.append(aim - min(context.background.loss, growth))
            self._sample_aim = max(self._sample_aim + RUNG, *needed)
            sample_aims.append(self._sample_aim)
        return sample_aims

    def _settings_at(self, index: int, aim: int) -> Settings:
        """Return a point's settings for the next rung, with the paths for which its loss was foreseen."""
        settings = Settings.aiming_at(aim, self._rung_count)
        if self._losses[index].bent:
            return bent(settings)
        if self._paths == "straight":
            return replace(settings, paths="straight")
        return settings

    def _needs_transports(self, index: int) -> bool:
        return self._transports and not self._losses[index].bent

    def _stored_runs_suffice(self, index: int) -> bool:
        """Return whether both runs of the background stage have all that a point needs, with a digit to spare."""
        if self._needs_transports(index):
            return False
        if index == ORIGIN:
            return True
        if pins_of(self._context.config.background):
            return False
        needed_digits = self._goal + 1 + self._shared_loss + self._losses[index].of_state
        return -log10(self._context.background.state_error[index]) >= needed_digits


def _stored_runs(context: Context) -> list[dict[int, Sample]]:
    """Return the states at the observed points from the two runs of the background stage, the repeat first."""
    background = context.background
    repeat = {}
    main = {}
    for index, repeated_state in zip(context.observed, background.state_repeat, strict=True):
        repeat[index] = Sample(repeated_state, [], [])
        main[index] = Sample(background.state[index], [], [])
    return [repeat, main]
