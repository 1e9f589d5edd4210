"""What a stage declares. tests/experiment/stages/test_new_stage.py has a whole one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, TypeVar

from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.experiment.results.codec import Stored
from painlevecli.experiment.results.quantity import QuantityAlongPath
from painlevecli.experiment.stages.common.workload import Workload

if TYPE_CHECKING:  # These two look up the records of the stages here.
    from painlevecli.experiment.stages.common.context import Context
    from painlevecli.experiment.stages.common.finished import FinishedStages


@dataclass(frozen=True)
class SearchTiming:
    """The processor seconds of a search for the tolerance at which a method has a given error."""

    seconds: float  # These are the seconds of the trial that was chosen.
    search_seconds: float  # These are the seconds of all the other trials.
    trials: list[float]


@dataclass(frozen=True)
class Timing:
    """How long a stage took, in processor seconds unless a field says otherwise. A stage fills only its own fields.

    It is stored apart from the stage's record, so that the record's checksum is the same in every run.
    """

    wall: float = 0.0  # The whole stage took this by the clock. The caller of `compute` fills it in.
    seconds: float = 0.0  # The background and the monitor took this for their results, without the repeats.
    transport_seconds: float = 0.0  # Carrying the transport matrices (§3.3) adds this to a background.
    selection_seconds: float = 0.0  # The basis stage took this, by the clock, to choose its cycles.
    levels: list[float] = field(default_factory=list)  # The basis and contour stages have one for each level.
    runs: list[SearchTiming] = field(default_factory=list)  # The RK stage has one for each run.
    taylor: list[SearchTiming] = field(default_factory=list)  # The compare stage has one for each Taylor run.


class StageKind(ABC):
    """One stage: when it is wanted, what it needs and reads, its cost, its work, its record and its quantities.

    A stage is a subclass with the decorator `register`. It gives the abstract methods, and may override the others.
    """

    name: ClassVar[str]
    # The stage's results are a frozen dataclass of this type, which `results/codec.py` can store.
    record: ClassVar[type]
    # Stages run in the order of these positions, so a stage must come after those that it needs.
    position: ClassVar[int] = 1000
    # These changes, written as for --set, make a config want the stage.
    switch: ClassVar[tuple[str, ...]] = ()
    # This tells a user how to shorten the stage, if it is a large part of a long run.
    shortened_by: ClassVar[str] = ""

    @abstractmethod
    def is_wanted(self, config: Config) -> bool:
        """Whether `plc run` computes the stage for this config."""

    def needs(self, config: Config) -> list[str]:
        """The names of the stages that must be finished first. It may use their records, and those that they need."""
        return ["background"]

    def reads(self, config: Config) -> object:
        """The parts of the config that its record depends on, beyond those that the stages it needs read.

        They are plain values, and the stored record is reused as long as they are unchanged.
        """
        return None

    @abstractmethod
    def forecast(self, work: Workload) -> float:
        """The processor seconds that it is expected to take. It raises NumericalError if it is past a limit."""

    def parallel_tasks(self, work: Workload) -> float:
        """How many cores it can keep busy, on average."""
        return 1

    @abstractmethod
    def compute(self, context: Context) -> tuple[object, Timing]:
        """Does the work, and returns the record. It raises NumericalError, with advice, if it fails."""

    def quantities(self, results: FinishedStages) -> Iterable[QuantityAlongPath]:
        """What it gives at the points of the path. The outputs show these, as far as their detail goes."""
        return ()

    def changes_solution_table(self, config: Config) -> bool:
        """Whether the table of the solution must wait for it. By default it must if the stage has quantities."""
        return type(self).quantities is not StageKind.quantities

    def missed_target(self, results: FinishedStages) -> str:
        """Why the stage falls short although it was computed, with advice. It is empty if it does not."""
        return ""


STAGES: dict[str, StageKind] = {}  # They are in the order in which they run.
DeclaredStage = TypeVar("DeclaredStage", bound=type[StageKind])


def register(kind: DeclaredStage) -> DeclaredStage:
    """A decorator that makes a stage part of every run that wants it."""
    known = STAGES | {kind.name: kind()}
    STAGES.clear()
    STAGES.update(sorted(known.items(), key=lambda item: item[1].position))
    return kind


def keys_except(section: object, *left_out: str) -> Stored:
    """For `reads`: a section of a config as plain values, without some of its keys."""
    return {key: value for key, value in plain(section).items() if key not in left_out}


def problem_keys(config: Config) -> list[object]:
    """For `reads`: the parts of a config that single out the solution."""
    return [config.inputs, plain(config.equation), plain(config.initial)]
