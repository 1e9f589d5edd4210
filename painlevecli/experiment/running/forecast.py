"""What a run will cost, and which of its stages are past a limit, known before it starts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from painlevecli.config import Config
from painlevecli.errors import NumericalError
from painlevecli.experiment.running.progress import WORTH_SAYING, duration_text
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


def long_work_warning(seconds: Mapping[str, float]) -> str | None:
    """From the seconds of each stage, a warning with the keys that would shorten the work, if it is long."""
    total = sum(seconds.values())
    if total < WORTH_SAYING:
        return None
    shares: dict[str, float] = defaultdict(float)
    for name, stage_seconds in seconds.items():
        shares[STAGES[name].shortened_by] += stage_seconds / total
    ways = [way for way, share in shares.items() if way and share > LEAST_SHARE]
    ways.sort(key=shares.__getitem__, reverse=True)
    warning = f"This will take roughly {duration_text(total)}."
    if ways:
        advice = "; ".join(f"{way} ({shares[way]:.0%} of it)" for way in ways)
        warning += f" To shorten it: {advice}."
    if not any("`accuracy`" in way for way in ways):
        warning += " A looser `accuracy` shortens all of it."
    return warning
