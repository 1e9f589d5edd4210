"""The trusted code that verifies a proof. docs/proofs.md states and proves its lemmas.

A proof also rests on Arb, the equations' formulas, the exact arithmetic, and the code that hands over the config's
problem and the boxes of its initial values. docs/proofs.md lists all that under "What must be trusted".

The checker is given the config's exact problem and path, and proposals. A proposal is a route or a polynomial from the
fast floating-point code. Nothing here calls the kernel, and no proposal is believed: a wrong one gives a wide ball, or
Unproved. Use everything here inside an `in_balls` block.

A `Box` is a complex ball with an interval for each part, and a `Bound` is a real interval. A comparison of balls is
true only if it holds for all their points. So `a < b` and `a >= b` are both false if the two overlap, and `not a < b`
must never be rewritten as `a >= b`. The order of the operations in a formula changes the radius of its result.
"""

from __future__ import annotations

from dataclasses import dataclass, field


class Unproved(Exception):
    """Raised when a condition of a lemma cannot be verified."""


def require(condition: bool, cause: str) -> None:
    """Raise Unproved, with `cause` as its message, unless the condition is true."""
    if not condition:
        raise Unproved(cause)


@dataclass(frozen=True)
class Assumption:
    """Something that a proof takes for granted, because no number of digits can decide it."""

    text: str
    # These are the indices of the points whose balls rest on the assumption. If there are none, all the balls do.
    points: list[int] = field(default_factory=list)
