"""The sentences that qualify a proof. Every output that shows a proved ball takes them from here.

Such a sentence is a *caveat*. It states an *assumption* on which some balls rest; or what is proved of a *marked*
point, which is one that was found to lie on a pole or zero; or where F is the identity, if the data are given at a zero
of q. A *ball* is a midpoint with a radius, and F is the fundamental matrix of the linearized equation. The *route* is
the path with its detours round poles. A point is named by its index in the config.
"""

from __future__ import annotations

from functools import cached_property

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.arithmetic.exact import Formula
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import Real
from painlevecli.experiment.results.quantity import Caveat
from painlevecli.experiment.stages.common.finished import FinishedStages
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Assumption

UNCHECKED = (
    "This proof is from an earlier plc. It assumes that the route and the start that were chosen for it are the "
    "config's, which was not always so. To have that checked, run `plc prove` again."
)


class ProofCaveats:
    """The caveats of one case. There are none if it has no proof."""

    def __init__(self, results: FinishedStages) -> None:
        self.results = results
        self.proof = results.proof if "proof" in results else None

    def at(self, index: int) -> list[Caveat]:
        """Return every caveat of one point."""
        caveats = [Caveat(text, is_assumption=True) for text in self.assumptions(index)]
        others = [self._mark_text(index)] if index in self._marked_kinds else self._origin_texts
        return caveats + [Caveat(text, has_json_field=True) for text in others]

    def everything(self) -> list[str]:
        """Return every caveat of every point, once."""
        return (
            self.assumptions() + self._origin_texts + [self._mark_text(index) for index in self._marked_kinds]
        )

    def assumptions(self, index: int | None = None) -> list[str]:
        """Return the assumptions on which the balls at one point rest, or without a point all the assumptions."""
        return [text for text, points in self._assumptions if index is None or not points or index in points]

    def distance(self, index: int) -> Real | None:
        """Return the distance within which a marked point is proved to have its pole or zero, if that is proved."""
        return self._distances.get(index)

    def marked(self, proved: bool) -> list[int]:
        """Return the marked points that are `proved` to be near their pole or zero, or else those that are not."""
        return [index for index in self._marked_kinds if (index in self._distances) == proved]

    @cached_property
    def _assumptions(self) -> list[tuple[str, set[int]]]:
        """The text of each assumption, with the points that rest on it. An empty set stands for all the points."""
        if not self.proof:
            return []
        assumptions = self.proof.assumptions
        if assumptions is None:
            assumptions = _assumptions_of_version_2(self.results)
        return [(assumption.text, set(assumption.points)) for assumption in assumptions]

    @cached_property
    def _distances(self) -> dict[int, Real]:
        return {mark.point: mark.distance for mark in self.proof.marks} if self.proof else {}

    @cached_property
    def _marked_kinds(self) -> dict[int, str]:
        """For each marked point, whether it is a "pole" or a "zero"."""
        return {mark.point: mark.kind for mark in self.results.background.singular} if self.proof else {}

    @cached_property
    def _origin_texts(self) -> list[str]:
        return origin_caveats(self.results.problem) if self.proof else []

    def _mark_text(self, index: int) -> str:
        """Return the caveat that says what is proved of a marked point."""
        place = f"{self.results.background.variable} = {shown(self.results.point(index))}"
        kind = self._marked_kinds[index]
        if index not in self._distances:
            return f"{place} is not proved. It is marked as a {kind} by estimate."
        if self._distances[index] == 0:
            return f"{place} is the {kind} at which the data are given."
        distance = bound_text(self._distances[index])
        return f"{place} is proved to be within {distance} of a {kind}. That it lies on the {kind} is an estimate."


def _assumptions_of_version_2(results: FinishedStages) -> list[Assumption]:
    """Return what a proof in a run file of format version 2 assumes. Such a file does not list its assumptions."""
    problem = results.problem
    texts = []
    if _depends_on_route_or_start(results):
        texts.append(UNCHECKED)
    if correction := problem.initial.correction(problem):
        texts.append(correction)
    if results.proof.start:
        values = zip(results.background.state_names, results.proof.start, strict=False)
        given = ", ".join(f"{name} = {exact_text(value)}" for name, value in values)
        texts.append(f"The initial values could not be enclosed, so the proof is for these only: {given}.")
    return [Assumption(text) for text in texts]


def _depends_on_route_or_start(results: FinishedStages) -> bool:
    """Return whether the proved values can depend on the route or the start, which version 2 did not check."""
    problem = results.problem
    if problem.initial.zero or isinstance(problem.origin, Formula):
        return True  # The route then starts at a point that plc chose.
    # The side on which the route passes a singularity matters to anything that branches there. An integrand or a
    # forcing term may also be singular where it divides by zero.
    may_pass_singularity = bool(results.background.singularities or problem.extras.divisors())
    if problem.declared.matrix_branches:  # F changes sign round a singularity.
        return may_pass_singularity or problem.initial.is_solved_for
    if not problem.extras:  # Without integrals and responses, nothing branches.
        return False
    return may_pass_singularity or bool(problem.declared.divisors)


def origin_caveats(problem: Problem) -> list[str]:
    """The caveat that says where F is the identity, if the data are at a zero of q and so do not define that."""
    if not problem.initial.zero:
        return []
    responses = ", and the responses are zero," if problem.extras.forcing else ""
    return [f"F is the identity{responses} at x = {exact_text(problem.origin)}, and not at the zero of q."]
