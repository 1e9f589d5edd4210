"""Choosing the two cycles whose periods make the initial basis Phi(x0) (§3.3).

A cycle is made from a *group* of columns. The *standard* groups are the paper's. For *exceptional* data their cycles
are degenerate or dependent, and other groups are tried: any four neighbouring columns, and pairs z_n, z_n+2 that are
parallel. Groups are *pinned* if the config names them, and then no others are tried.

Exceptional data give minors and Wronskians that are pure rounding noise, yet look like numbers. So each is computed in
two runs, at a coarser and a finer precision, and counts as nonzero only if the two agree. If none does, the search is
repeated with more digits. Its *last attempt* has enough to tell exceptional data from their neighbours.

The *quality* of two cycles is about the relative error of their integrals divided by that of F, so larger is better. A
column's *branch* is its value at the cycle's vertex, with its integrals. *Bent* paths are those that large data take in
place of the paper's straight rays and chords. The *aim* is a tolerance in decimal digits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import Real, largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import agree, decide, require_affordable, two_rungs
from painlevecli.methods.problem import Problem
from painlevecli.methods.spectral.basis import Basis, Cycle, make_cycle
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.branches import Branches
from painlevecli.methods.spectral.losses import PathKind, initial_loss
from painlevecli.methods.spectral.quadrature import Group

# Such a function calls `integrate_branches` with each tuple of arguments, perhaps in parallel, and returns the results.
BranchIntegrator = Callable[[list[tuple]], list[Branches]]

# The standard cycles are kept if their quality is above this, or within this factor of the best.
GOOD_ENOUGH = 1e-6

# A later pair of cycles must be this many times better, so that rounding does not break a tie.
TIE_MARGIN = 1.01


@dataclass(frozen=True)
class Selection:
    """Two independent cycles, as the finer of two runs gave them."""

    basis: Basis
    branches: Branches
    quality: Real  # F is less accurate than the branches by about the reciprocal of this.
    error: Real  # This is the relative difference between the two runs' Phi(x0).


class _TwoRuns(NamedTuple):
    """The branches of the same groups at the initial point, at two precisions."""

    coarse: Branches
    fine: Branches


class _CycleTwice(NamedTuple):
    """The cycle of one group, from each of two runs."""

    coarse: Cycle
    fine: Cycle


def select_cycles(
    problem: Problem,
    aim: int,
    pinned: Sequence[Group] | None,
    prefer_standard: bool,
    integrate_all: BranchIntegrator,
) -> Selection:
    """Return two independent cycles, computed to about `aim` digits, or raise an error if there are none.

    They are those of the `pinned` groups, if any are given. Otherwise they are the standard ones, unless those are
    dependent or far worse conditioned than others. With `prefer_standard`, only their dependence rules them out.
    """
    search = _CycleSearch(problem, aim, pinned, prefer_standard, integrate_all)
    paths: PathKind = "cycles" if all(group.can_bend for group in search.preferred_groups) else "straight"
    first_digits = aim + initial_loss(problem, aim, paths)
    selection, digits = decide(problem, "the initial basis", first_digits, search.attempt)
    if selection:
        return selection
    subject = "the cycles in contour.cycles are" if pinned else "every pair of cycles is"
    remedy = "remove contour.cycles" if pinned else "set contour.enabled to false to have the rest alone"
    raise NumericalError(
        f"no independent pair of cycles: {subject} dependent or degenerate for these data (tested to {digits} "
        f"digits), so the contour method cannot give F; {remedy}"
    )


class _CycleSearch:
    """The attempts of `select_cycles`, which has the same arguments.

    Once an attempt has bent the paths, later ones bend them too, except for groups that cannot use bent paths.
    """

    def __init__(
        self,
        problem: Problem,
        aim: int,
        pinned: Sequence[Group] | None,
        prefer_standard: bool,
        integrate_all: BranchIntegrator,
    ) -> None:
        self.problem = problem
        self.aim = aim
        self.is_pinned = bool(pinned)
        self.accepts_any_quality = self.is_pinned or prefer_standard
        self.integrate_all = integrate_all
        self.bend_paths = False  # Until this is set, the size of the data decides the kind of paths.

        equation = problem.lax(aim)
        standard = [Group(columns, vertex) for columns, vertex in equation.standard_cycles]
        self.preferred_groups = list(pinned or standard)
        # The other groups start from each ray of one turn, and are joined at the equation's first vertex.
        firsts = range(equation.first_multiplier, equation.first_multiplier + equation.sectors)
        self.groups_of_four = [Group((n, n + 1, n + 2, n + 3), vertex=0) for n in firsts]
        self.groups_of_two = [Group((n, n + 2), vertex=0) for n in firsts]

    def attempt(self, number: int, digits: int, is_last: bool) -> tuple[Selection | None, float]:
        """Look for two independent cycles with a tolerance of so many digits. The first attempt has `number` 0.

        Return them, or None, and the digits by which the columns cancel. `decide` calls this, and chooses the next
        attempt's digits from the latter. They are given as 0 if the preferred cycles are accepted at once.
        """
        runs = self._two_runs(self.preferred_groups, digits, self.bend_paths)
        preferred = _best_pair(self.preferred_groups, runs, is_last)
        if not (self.accepts_any_quality or runs.coarse.on_bent_paths or _is_good(preferred)):
            self.bend_paths = True  # The straight paths may be what loses the digits.
            runs = self._two_runs(self.preferred_groups, digits, self.bend_paths)
            preferred = _best_pair(self.preferred_groups, runs, is_last)
        # After the first attempt any quality will do, since no other cycles were found at that one.
        if preferred and (self.accepts_any_quality or number > 0 or _is_good(preferred)):
            return preferred, 0

        # Other cycles are tried at the first attempt unless the standard ones are preferred, and again at the last.
        other = None
        if not self.is_pinned and (is_last or (number == 0 and not self.accepts_any_quality)):
            runs_of_four = self._two_runs(self.groups_of_four, digits, self.bend_paths)
            other = _best_pair(self.groups_of_four, runs_of_four, is_last)
            if is_last and not preferred and not other:
                other = self._best_with_groups_of_two(digits)
        return _chosen(preferred, other), _cancelling_digits(runs.fine)

    def _best_with_groups_of_two(self, digits: int) -> Selection | None:
        """Return the best pair among all groups. Those of two columns need straight paths, and the digits they lose."""
        straight_loss = initial_loss(self.problem, self.aim, "straight")
        counted_loss = initial_loss(self.problem, self.aim, "cycles")
        straight_digits = digits + straight_loss - counted_loss
        require_affordable(straight_digits, "the initial basis")
        groups = self.groups_of_four + self.groups_of_two
        return _best_pair(groups, self._two_runs(groups, straight_digits, bend_paths=False), is_last=True)

    def _two_runs(self, groups: Sequence[Group], digits: int, bend_paths: bool) -> _TwoRuns:
        """Compute the groups' branches at the initial point, with a tolerance of `digits` and with a finer one."""
        problem = self.problem
        watch_integrals = True
        canonical = True
        tasks: list[tuple] = []
        for settings in two_rungs(digits):
            if bend_paths:
                settings = bent(settings)
            state = problem.start(settings.digits)
            tasks.append((problem, problem.origin, state, groups, settings, watch_integrals, canonical))
        return _TwoRuns(*self.integrate_all(tasks))


def _is_good(selection: Selection | None) -> bool:
    return selection is not None and selection.quality > GOOD_ENOUGH


def _chosen(preferred: Selection | None, other: Selection | None) -> Selection | None:
    """Return the preferred cycles, unless there are none or the others are far better."""
    if preferred is None:
        return other
    if other is not None and other.quality * GOOD_ENOUGH > preferred.quality:
        return other
    return preferred


def _cancelling_digits(branches: Branches) -> float:
    """Return the most digits that cancel in a bracket of neighbouring columns at a vertex. On bent paths none do.

    Such a bracket has modulus 1, and its two terms are as large as the product of the columns' norms.
    """
    if branches.on_bent_paths:
        return 0
    digits = 0.0
    for of_group in branches.by_group.values():
        log10_norms = [log10(largest(branch.column)) for branch in of_group]
        for one, neighbour in pairwise(log10_norms):
            digits = max(digits, one + neighbour)
    return digits


def _is_cycle(cycle: _CycleTwice, is_last: bool) -> bool:
    """Tell whether a group does make a cycle.

    Four columns do if their squares have rank three, which is if the two runs agree on the rank margin, a measure that
    is zero at a lower rank. Two columns do if they are parallel, which is if the residual of the sum of c_j Sym^2 z_j
    (§3.3) is only noise. That can be told only at the last attempt.
    """
    coarse, fine = cycle
    if len(fine.columns) == 4:
        return agree(coarse.rank_margin, fine.rank_margin)
    return is_last and not agree(coarse.residual, fine.residual)


def _best_pair(groups: Sequence[Group], runs: _TwoRuns, is_last: bool) -> Selection | None:
    """Return the two cycles of the best quality among some groups, or None if no two are independent."""
    candidates = [
        _CycleTwice(make_cycle(group, runs.coarse), make_cycle(group, runs.fine)) for group in groups
    ]
    cycles = [cycle for cycle in candidates if _is_cycle(cycle, is_last)]
    best = None
    for first, second in combinations(cycles, 2):
        coarse = Basis((first.coarse, second.coarse), runs.coarse.settings.digits, runs.coarse.on_bent_paths)
        fine = Basis((first.fine, second.fine), runs.fine.settings.digits, runs.fine.on_bent_paths)
        if not agree(coarse.independence(), fine.independence()):
            continue
        with working(fine.digits):
            quality = size(fine.independence() * min(cycle.rank_margin for cycle in fine.cycles))
            if best is None or quality > TIE_MARGIN * best.quality:
                best = Selection(fine, runs.fine, quality, relative_difference(coarse.phi, fine.phi))
    return best
