"""Which two cycles to use.

Exceptional data give minors and Wronskians that are pure rounding noise, yet look like numbers. So each is
computed at two precisions, and counts as nonzero only if the two agree.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import Real, largest, log10, size, working
from painlevecli.errors import NumericalError
from painlevecli.methods.ladder import agree, decide, require_affordable, two_rungs
from painlevecli.methods.problem import Problem
from painlevecli.methods.spectral.basis import Basis, Cycle, make_cycle
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.branches import Branches
from painlevecli.methods.spectral.losses import initial_loss
from painlevecli.methods.spectral.quadrature import Group

Mapper = Callable[[list[tuple]], list[Branches]]  # gives `integrate_branches` of each list of arguments
GOOD_ENOUGH = 1e-6  # the standard cycles are kept if their quality is this, or within this factor of the best


@dataclass(frozen=True)
class Selection:
    basis: Basis
    branches: Branches
    quality: Real  # about the factor by which F is less accurate than the branches
    error: Real  # of Phi(x0)


def select_cycles(
    problem: Problem, aim: int, pinned: Sequence[Group] | None, prefer_standard: bool, integrate_all: Mapper
) -> Selection:
    """The pinned groups if they are independent; else the standard ones, or the best-conditioned of the others."""
    equation = problem.lax(aim)
    standard = list(pinned or (Group(*cycle) for cycle in equation.standard_cycles))
    digits = aim + initial_loss(
        problem, aim, "cycles" if all(group.can_bend for group in standard) else "straight"
    )
    starts = range(equation.first_multiplier, equation.first_multiplier + equation.sectors)
    fours = [Group(tuple(range(n, n + 4)), 0) for n in starts]
    twos = [Group((n, n + 2), 0) for n in starts]

    def two_runs(groups: Sequence[Group], digits: int, bend: bool = False) -> list[Branches]:
        levels = [bent(level) if bend else level for level in two_rungs(digits)]
        return integrate_all(
            [(problem, problem.origin, problem.start(at.digits), groups, at, True, True) for at in levels]
        )

    bend = False

    def choose(attempt: int, digits: int, deciding: bool) -> tuple[Selection | None, float]:
        nonlocal bend
        runs = two_runs(standard, digits, bend)
        first = _best(standard, runs, deciding)
        if not (pinned or prefer_standard or runs[0].margins or (first and first.quality > GOOD_ENOUGH)):
            bend = True  # the straight paths may be what loses the digits
            runs = two_runs(standard, digits, bend)
            first = _best(standard, runs, deciding)
        if first and (pinned or prefer_standard or attempt or first.quality > GOOD_ENOUGH):
            return first, 0
        best = None
        if not pinned and (deciding or not (attempt or prefer_standard)):
            wide = two_runs(fours, digits, bend)
            best = _best(fours, wide, deciding)
            if deciding and not (first or best):  # cycles of two columns keep to straight paths
                straight = (
                    digits + initial_loss(problem, aim, "straight") - initial_loss(problem, aim, "cycles")
                )
                require_affordable(straight, "the initial basis")
                best = _best(fours + twos, two_runs(fours + twos, straight), True)
        if first and not (best and best.quality * GOOD_ENOUGH > first.quality):
            best = first
        return best, _spread(runs[1])

    found, digits = decide(problem, "the initial basis", digits, choose)
    if found:
        return found
    subject = "the cycles in contour.cycles are" if pinned else "every pair of cycles is"
    remedy = "remove contour.cycles" if pinned else "set contour.enabled to false to have the rest alone"
    raise NumericalError(
        f"no independent pair of cycles: {subject} dependent or degenerate for these data (tested to {digits} "
        f"digits), so the contour method cannot give F; {remedy}"
    )


def _spread(branches: Branches) -> float:
    """Neighbouring columns have a bracket of modulus 1, so the product of their sizes tells how parallel they are."""
    if branches.margins:
        return 0
    sizes = ([log10(largest(branch.column)) for branch in found] for found in branches.found.values())
    return max(0, *(a + b for group in sizes for a, b in pairwise(group)))


def _is_cycle(coarse: Cycle, fine: Cycle, deciding: bool) -> bool:
    if len(fine.columns) == 4:
        return agree(coarse.rank_margin, fine.rank_margin)
    return deciding and not agree(coarse.residual, fine.residual)


def _best(groups: Sequence[Group], runs: list[Branches], deciding: bool) -> Selection | None:
    made = ([make_cycle(group, run) for run in runs] for group in groups)
    cycles = [(coarse, fine) for coarse, fine in made if _is_cycle(coarse, fine, deciding)]
    best = None
    for one, other in combinations(cycles, 2):
        coarse, fine = (
            Basis((one[k], other[k]), runs[k].settings.digits, bool(runs[k].margins)) for k in (0, 1)
        )
        if agree(coarse.independence(), fine.independence()):
            with working(fine.digits):
                quality = size(fine.independence() * min(cycle.rank_margin for cycle in fine.cycles))
                if best is None or quality > 1.01 * best.quality:  # rounding must not break a tie
                    best = Selection(fine, runs[1], quality, relative_difference(coarse.phi, fine.phi))
    return best
