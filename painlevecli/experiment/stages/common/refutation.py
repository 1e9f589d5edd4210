"""Holding the estimates to the proof. An estimate that misses its proved ball is a fault in plc, and is reported.

A *ball* is a midpoint with a radius that is proved to hold the true value. It *refutes* an estimate that lies outside
it by more than the estimated error. Only a quantity whose heading has a `proof_key` is checked.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from painlevecli.arithmetic.printing import place_text
from painlevecli.experiment.results.quantity import Heading, Quantity
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.kind import StageKind

if TYPE_CHECKING:  # That stage imports this module.
    from painlevecli.experiment.stages.proof import ProofRecord


def refutation_text(subject: str, place: str) -> str:
    """The message that says that an estimate misses its ball. `place` is a text such as "x = -2"."""
    return (
        f"THE ESTIMATE IS WRONG: the {subject} at {place} lies outside its proved ball by more than its estimated "
        "error. Trust only the proved values, and report this"
    )


def subject_of(heading: Heading) -> str:
    """A quantity in a message, such as "state" or "contour F"."""
    return f"{heading.method} {heading.name}" if heading.is_alternative else heading.full_name


def refutations(results: FinishedStages, kinds: Iterable[StageKind], proof: ProofRecord) -> list[str]:
    """A message for each quantity of some stages that the proof refutes, naming the first point at which it does."""
    messages = []
    for kind in kinds:
        for heading, estimate_at, _ in kind.quantities(results):
            for index, ball in proof.balls.get(heading.proof_key, {}).items():
                if estimate_at and Quantity(heading, estimate_at(index), ball).is_refuted:
                    place = f"{results.background.variable} = {place_text(results.point(index), 10)}"
                    messages.append(refutation_text(subject_of(heading), place))
                    break
    return messages
