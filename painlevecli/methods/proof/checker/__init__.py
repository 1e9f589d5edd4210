"""All that a proof rests on, besides Arb and the equations' formulas. docs/proofs.md states and proves its lemmas.

Nothing here calls the kernel. Whatever comes from it is only a proposal: a wrong one gives a wide ball, or Unproved.
Use everything here inside an `in_balls` block.
"""


class Unproved(Exception):
    """A condition of a lemma could not be verified."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise Unproved(what)
