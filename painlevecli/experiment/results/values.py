"""The quantities of one case, point by point, each with its estimate, its proved ball and its caveats.

quantity.py defines these. An *alternative* is a second computation of a quantity, such as the contour method's F. A
stage is *pinned* if it just runs at the config's settings, without aiming at an accuracy.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.config import PathPoint
from painlevecli.experiment.results.caveats import ProofCaveats
from painlevecli.experiment.results.quantity import Caveat, Detail, Heading, Quantity, QuantityAlongPath
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.experiment.stages.common.pins import digits_asked, is_pinned
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.solution.route import ORIGIN


class Values:
    """The results of a case that has a background. A point is named by its index, and the initial point by ORIGIN."""

    def __init__(self, results: FinishedStages) -> None:
        self.results = results
        self.config = results.config
        self.variable = results.background.variable
        self.proof_caveats = ProofCaveats(results)
        # A point of a range may lie on a pole or zero. Such a point is said to be marked, and this has its kind.
        self.marked = {mark.point: mark.kind for mark in results.background.singular}

    @cached_property
    def points(self) -> list[PathPoint]:
        """The points as the config gives them."""
        return self.config.points()

    @cached_property
    def declared(self) -> list[QuantityAlongPath]:
        """The quantities of all the finished stages, in the order in which they are shown."""
        declared = [along for kind in self.results.kinds() for along in kind.quantities(self.results)]
        names = [along.heading.name for along in declared]
        # The methods for one quantity stand together, and those that the config names come last.
        return sorted(
            declared, key=lambda along: (bool(along.heading.member), names.index(along.heading.name))
        )

    def at(self, index: int, detail: Detail = Detail.EVERYTHING) -> list[Quantity]:
        """Every quantity that is known at a point, of those that an output with that much detail shows."""
        return self.of((along for along in self.declared if along.heading.detail <= detail), index)

    def of(self, declared: Iterable[QuantityAlongPath], index: int) -> list[Quantity]:
        """Those of some declared quantities that are known at a point."""
        quantities = []
        shared_caveats = self.proof_caveats.at(index)
        for heading, estimate_at, infinite_at in declared:
            if index == ORIGIN and not heading.name_at_start:
                continue
            caveats = (*shared_caveats, *map(Caveat, heading.caveats))
            if index in self.marked:
                if infinite_at:
                    quantities.append(Quantity(heading, infinite=infinite_at(index), caveats=caveats))
                continue
            estimate = estimate_at(index) if estimate_at else None
            ball = None if heading.is_alternative else self.ball(heading.proof_key, index)
            if estimate or ball:
                quantities.append(Quantity(heading, estimate, ball, caveats=caveats))
        return quantities

    def named(self, name: str, method: str = "") -> list[QuantityAlongPath]:
        """The quantities of one name: those of the given `method`, or by default all but the alternatives."""

        def is_meant(heading: Heading) -> bool:
            return heading.name == name and (
                heading.method == method if method else not heading.is_alternative
            )

        return [along for along in self.declared if is_meant(along.heading)]

    def estimate(self, name: str, index: int, method: str = "") -> Estimate:
        """The estimate of one quantity, at a point where it is known to have been computed."""
        (quantity,) = self.of(self.named(name, method), index)
        assert quantity.estimate
        return quantity.estimate

    def ball(self, proof_key: str, index: int) -> Enclosed | None:
        """What is proved under a key: at a point or, for "singularities", of the one with that number."""
        if "proof" not in self.results:
            return None
        return self.results.proof.balls.get(proof_key, {}).get(index)

    def all_caveats(self) -> list[str]:
        """Every caveat of every point, once."""
        declared = [text for along in self.declared for text in along.heading.caveats]
        return self.proof_caveats.everything() + list(dict.fromkeys(declared))

    def most_digits(self, stage: str) -> int | None:
        """The most digits that a table shows of a stage's results: those asked for, or None for no limit if pinned."""
        if is_pinned(self.config, getattr(self.config, stage)):
            return None
        return digits_asked(self.config)


def all_caveats(results: FinishedStages) -> list[str]:
    """Every caveat of a case. One that has only a map has none."""
    return Values(results).all_caveats() if "background" in results else []
