"""All that a proof rests on, besides Arb and the equations' formulas. docs/proofs.md states and proves its lemmas.

The checker is given the config's exact problem and path, and proposals. Nothing here calls the kernel, and no proposal
is believed: a wrong one gives a wide ball, or Unproved. Use everything here inside an `in_balls` block.
"""

from __future__ import annotations

from dataclasses import dataclass, field


class Unproved(Exception):
    """A condition of a lemma could not be verified."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Unproved(what)


@dataclass(frozen=True)
class Assumption:
    """Something that a proof takes for granted, because no number of digits can decide it."""

    text: str
    points: list[int] = field(default_factory=list)  # those whose balls rest on it; empty if all the balls do
