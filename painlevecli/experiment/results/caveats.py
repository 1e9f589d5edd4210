"""What a proof assumes, and what it says of the points that are marked as singular. Every output that shows a ball
takes these from here."""

from __future__ import annotations

from functools import cached_property

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.arithmetic.exact import Formula
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import Real
from painlevecli.experiment.results.quantity import Caveat
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.methods.proof.checker import Assumption

UNCHECKED = (
    "This proof is from an earlier plc. It assumes that the route and the start that were chosen for it are the "
    "config's, which was not always so. To have that checked, run `plc prove` again."
)


class ProofCaveats:
    """Of one case. There are none without a proof."""

    def __init__(self, results: FinishedStages) -> None:
        self.results = results
        self.proof = results.proof if "proof" in results else None

    @cached_property
    def _assumptions(self) -> list[Assumption]:
        if not self.proof:
            return []
        if self.proof.assumptions is not None:
            return self.proof.assumptions
        found = [Assumption(UNCHECKED)] if self._rests_on_its_route() else []
        problem = self.results.problem
        if rounding := problem.initial.correction(problem):
            found.append(Assumption(rounding))
        if self.proof.start:
            names = self.results.background.state_names
            given = ", ".join(
                f"{name} = {exact_text(z)}" for name, z in zip(names, self.proof.start, strict=False)
            )
            found.append(
                Assumption(
                    f"The initial values could not be enclosed, so the proof is for these only: {given}."
                )
            )
        return found

    def _rests_on_its_route(self) -> bool:
        """Whether a proof of format version 2 can be false, or can depend on something that it does not name."""
        problem, passed = self.results.problem, self.results.background.singularities
        if problem.initial.zero or isinstance(problem.origin, Formula):
            return True
        if problem.declared.matrix_branches:
            return bool(passed or problem.extras.divisors()) or problem.initial.is_solved_for
        return bool(problem.extras and (passed or problem.extras.divisors() or problem.declared.divisors))

    @cached_property
    def _resting(self) -> list[tuple[str, set[int]]]:
        return [(one.text, set(one.points)) for one in self._assumptions]

    @cached_property
    def _distances(self) -> dict[int, Real]:
        return {mark.point: mark.distance for mark in self.proof.marks} if self.proof else {}

    @cached_property
    def _kinds(self) -> dict[int, str]:
        return {mark.point: mark.kind for mark in self.results.background.singular} if self.proof else {}

    def assumptions(self, index: int | None = None) -> list[str]:
        """All of them, or those on which the balls at one point rest."""
        return [text for text, points in self._resting if index is None or not points or index in points]

    def distance(self, index: int) -> Real | None:
        """That within which a marked point is proved to have a singular point of its kind."""
        return self._distances.get(index)

    def marked(self, proved: bool) -> list[int]:
        """The marked points that have such a distance, or those that have none."""
        return [index for index in self._kinds if (index in self._distances) == proved]

    def at(self, index: int) -> list[Caveat]:
        """Every caveat of one point."""
        caveats = [Caveat(text, is_assumption=True) for text in self.assumptions(index)]
        others = [self._of_mark(index)] if index in self._kinds else self._of_origin
        return caveats + [Caveat(text, has_json_field=True) for text in others]

    def everything(self) -> list[str]:
        return self.assumptions() + self._of_origin + list(map(self._of_mark, self._kinds))

    @cached_property
    def _of_origin(self) -> list[str]:
        """From a zero of q, the proof is for an F that the config alone does not define."""
        if not (self.proof and self.results.problem.initial.zero):
            return []
        problem = self.results.problem
        responses = ", and the responses are zero," if problem.extras.forcing else ""
        return [
            f"F is the identity{responses} at x = {exact_text(problem.origin)}, and not at the zero of q."
        ]

    def _of_mark(self, index: int) -> str:
        place = f"{self.results.background.variable} = {shown(self.results.point(index))}"
        kind = self._kinds[index]
        if index not in self._distances:
            return f"{place} is not proved. It is marked as a {kind} by estimate."
        if not self._distances[index]:
            return f"{place} is the {kind} at which the data are given."
        distance = bound_text(self._distances[index])
        return f"{place} is proved to be within {distance} of a {kind}. That it lies on the {kind} is an estimate."
