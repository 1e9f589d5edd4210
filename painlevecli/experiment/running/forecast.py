"""What a run will cost, and which of its stages are past a limit, known before it starts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.running.progress import ANNOUNCED_SECONDS, duration_text
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.experiment.stages.common.workload import Workload

LEAST_SHARE = 0.1  # A warning gives no advice on a part of the work that is smaller than this.


@dataclass(frozen=True)
class Forecast:
    """Each field has its entries by the names of the stages. A stage is either timed or refused.

    But if the background is refused, no stage is timed.
    """

    seconds: dict[str, float]  # This is processor time.
    parallel_tasks: dict[str, float]  # A stage can keep so many cores busy, on average.
    refusals: dict[str, str]  # This says why a stage is past a limit.

    def elapsed(self, cores: int) -> dict[str, float]:
        """The seconds by the clock of each stage, on so many cores."""
        return {
            name: seconds / min(cores, self.parallel_tasks[name]) for name, seconds in self.seconds.items()
        }


def forecast(config: Config, names: Iterable[str]) -> Forecast:
    """The forecast for the named stages of a config."""
    work = Workload(config)
    seconds = {}
    parallel_tasks = {}
    refusals = {}
    for name in names:
        try:
            seconds[name] = STAGES[name].forecast(work)
            parallel_tasks[name] = STAGES[name].parallel_tasks(work)
        except NumericalError as error:
            refusals[name] = str(error)
    if "background" in refusals:  # The run then ends at once.
        seconds = {}
    return Forecast(seconds, parallel_tasks, refusals)


def long_work_warning(clock_seconds: Mapping[str, float]) -> str | None:
    """A warning that names the config keys which would shorten a long run. It is None if the run is short.

    `clock_seconds` has the time by the clock that each stage is expected to take.
    """
    total_seconds = sum(clock_seconds.values())
    if total_seconds < ANNOUNCED_SECONDS:
        return None
    # Each stage has a phrase of advice, which may be empty. Stages that have the same phrase count together.
    share_of_advice: dict[str, float] = defaultdict(float)
    for name, seconds in clock_seconds.items():
        share_of_advice[STAGES[name].shortened_by] += seconds / total_seconds
    phrases = [phrase for phrase, share in share_of_advice.items() if phrase and share > LEAST_SHARE]
    phrases.sort(key=share_of_advice.__getitem__, reverse=True)
    warning = f"This will take roughly {duration_text(total_seconds)}."
    if phrases:
        advice = "; ".join(f"{phrase} ({share_of_advice[phrase]:.0%} of it)" for phrase in phrases)
        warning += f" To shorten it: {advice}."
    if not any("`accuracy`" in phrase for phrase in phrases):
        warning += " A looser `accuracy` shortens all of it."
    return warning
