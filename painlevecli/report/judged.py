"""Each computation of F in a case, with its indicators and its time, gathered from the stages that hold them.

F is the fundamental matrix of the linearized equation, and the *reference* is the F of the background stage.
The *indicators* are the error E of F against the reference, the drift D, and the error W of det F. A *level* is one run
of the contour method at one tolerance. The *direct* methods, RK and Taylor series, integrate the linearized equation
itself. A direct run is *matched* to a level if a search has found a tolerance that gives nearly its E (§6.1).
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.common.kind import SearchTiming
from painlevecli.experiment.stages.rk import DirectRun, RkRun
from painlevecli.methods.measures import Indicators
from painlevecli.methods.solution.rk import Schedule


@dataclass(frozen=True)
class Judged:
    """One computation of F, as the stage `compare` judged it."""

    method: str  # This is "contour", "RK" or "Taylor".
    # This is the level, counted from 1, that it is or is paired with. It is None for an RK run that stands alone.
    level: int | None
    tolerances: list[Fraction]  # These are all that were used along the path.
    indicators: Indicators
    seconds: float  # This is the processor time, without the search for a tolerance.
    # Only a direct method has these two.
    run: DirectRun | None = None
    search: SearchTiming | None = None

    @property
    def matched(self) -> bool | None:
        """Whether the search reached the level's error. It is None if there was no error to match."""
        return self.run.matched if self.run else None

    @property
    def schedule(self) -> Schedule:
        """An unpaired RK run's tolerances, each with the place up to which it holds. It is empty for any other run."""
        return self.run.schedule if isinstance(self.run, RkRun) else []

    @property
    def aims_at_accuracy(self) -> bool:
        """Whether this is an RK run that sought the config's accuracy, and not the error of a level."""
        return isinstance(self.run, RkRun) and self.run.accuracy is not None

    @property
    def name(self) -> str:
        """The method's name in a table, with a star if it failed to match its level."""
        return f"{self.method}*" if self.matched is False else self.method


@dataclass(frozen=True)
class Pair:
    """A level of the contour method, with the direct runs that are set against it."""

    contour: Judged
    rk: Judged | None
    taylor: Judged | None

    def members(self) -> list[Judged]:
        return [judged for judged in (self.contour, self.rk, self.taylor) if judged]


def judged_rk_runs(results: Results) -> list[Judged]:
    """All the RK runs, whether they are paired with a level or not."""
    if not results.compare.rk:
        return []
    runs = zip(results.rk.runs, results.compare.rk, results.timing("rk").runs, strict=True)
    return [_judged_direct_run("RK", run, indicators, timing) for run, indicators, timing in runs]


def _judged_direct_run(method: str, run: DirectRun, indicators: Indicators, timing: SearchTiming) -> Judged:
    if isinstance(run, RkRun) and run.schedule:
        tolerances = [tolerance for _, tolerance in run.schedule]
    else:
        tolerances = [run.tolerance]
    return Judged(method, run.level, tolerances, indicators, timing.seconds, run, timing)


def pairs_of(results: Results) -> list[Pair]:
    """A pair for each level of the contour method."""
    compared = results.compare
    rk_by_level = {judged.level: judged for judged in judged_rk_runs(results)}
    taylor_by_level = {}
    for run, timing in zip(compared.taylor, results.timing("compare").taylor, strict=True):
        # The record of a Taylor run holds its indicators too.
        taylor_by_level[run.level] = _judged_direct_run("Taylor", run, run, timing)
    pairs = []
    for index, indicators in enumerate(compared.contour):
        level = index + 1
        record = results.contour.levels[index]
        tolerances = {record.basis_settings.tolerance, *(row.settings.tolerance for row in record.rows)}
        seconds = results.timing("contour").levels[index]
        contour = Judged("contour", level, list(tolerances), indicators, seconds)
        pairs.append(Pair(contour, rk_by_level.get(level), taylor_by_level.get(level)))
    return pairs


def unpaired_rk_runs(results: Results) -> list[Judged]:
    """The RK runs that belong to no level, such as those at tolerances that the config gives."""
    return [judged for judged in judged_rk_runs(results) if judged.level is None]


def all_judged(results: Results) -> list[Judged]:
    """The members of each pair, level by level, and then the unpaired RK runs."""
    paired = [judged for pair in pairs_of(results) for judged in pair.members()]
    return paired + unpaired_rk_runs(results)
