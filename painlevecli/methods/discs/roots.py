"""The roots in a disc, from doubles to the full precision of both runs.

A *group* is some roots of one function that are too close together for doubles to be sure of them, or a single root. A
group is split at a higher precision if both runs agree on its members. Otherwise it is one multiple root, whose
*spread* is the radius of a disc that holds them all. An *offset* is a value of the disc's variable. Use all of this in
a `working` block with the fine run's digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import (
    Complex,
    Real,
    bits_of,
    power_of_ten,
    power_of_two,
    quotient,
    scaled,
    size,
)
from painlevecli.equations.base import APPARENT
from painlevecli.kernel.interface import NewtonRoot, NoisyPolynomial
from painlevecli.methods.discs.disc import COARSE, DOUBLE_ROUNDING, FINE, Disc, DoubleRoots
from painlevecli.methods.discs.entire import F, G, RootFamily
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.singular_point import SingularPoint

# Roots are in one group if they are nearer than CLOSE and their two blurs together. A blur counts as at most
# WIDEST_BLUR, which that of a root of multiplicity 9 is. Both are fractions of the disc's search radius.
CLOSE = 2e-3
WIDEST_BLUR = 0.03
GUARD_DIGITS = 10  # A root that is alone in its group is refined with so many digits beyond the run's aim.
# A group of m roots is split by the Taylor polynomial about it, with so many terms beyond m.
LOCAL_TERMS = 12
AGREEMENT = 1e-3  # It is split only if the runs' polynomials agree to this, on the disc that holds the roots.
MAX_NESTING = 8  # Groups within groups are followed to this depth.

_ZERO = size(0)


class RootGroup(NamedTuple):
    """Some roots as doubles have them."""

    offset: complex  # This is their mean.
    size: int  # This is their number.
    spread: float


class RefinedRoot(NamedTuple):
    """A root of one of the entire functions, and how well it is known."""

    point: SingularPoint  # A multiple root has a higher order than is usual for its kind, and no residue.
    family: RootFamily
    multiplicity: int
    # This is the part of the point's error that is in its location. For a multiple root, that is the mean location.
    location_error: Real
    spread: Real  # This is 0 unless the multiplicity is higher than the family's.


def groups_of(roots: DoubleRoots, unit: float) -> list[RootGroup]:
    """The groups among some roots in doubles, which were found on a disc of the radius `unit`."""
    offsets = roots.offsets
    reaches = np.minimum(roots.blurs, WIDEST_BLUR * unit) + CLOSE * unit / 2
    are_linked = abs(offsets[:, None] - offsets) < reaches[:, None] + reaches
    if np.count_nonzero(are_linked) == len(offsets):  # Each is linked to itself alone.
        return [RootGroup(offset, 1, 0.0) for offset in offsets.tolist()]
    labels = np.arange(len(offsets))
    for i, j in np.argwhere(are_linked):
        labels[labels == labels[j]] = labels[i]
    groups = []
    for label in np.unique(labels):
        members = offsets[labels == label]
        mean = complex(members.mean())
        groups.append(RootGroup(mean, len(members), float(abs(members - mean).max())))
    return groups


class RootRefiner:
    """Refines the roots of one family in one disc. Roots within `merge_distance` of each other in x count as one."""

    def __init__(self, disc: Disc, family: RootFamily, merge_distance: Real = _ZERO) -> None:
        self.disc = disc
        self.family = family
        self.merge_distance = merge_distance
        self.runs = disc.settings.runs
        self.tolerance = power_of_ten(-self.runs[FINE].aim)
        self._least_location_error = scaled(self.tolerance, disc.radius)

    def groups(self) -> list[RootGroup]:
        """The groups in and near the disc."""
        return groups_of(self.disc.roots[self.family.series], self.disc.search_radius)

    def refined(self, groups: Sequence[RootGroup]) -> list[RefinedRoot]:
        """The roots of some groups. Their errors are as small as the runs' aims only within the disc's radius."""
        usual = self.family.multiplicity
        starts = [gmpy2.mpc(group.offset) for group in groups if group.size == usual]
        roots = self._separate_roots(starts, self.disc.radius, GUARD_DIGITS)
        for group in groups:
            if group.size != usual:
                roots += self._resolved(gmpy2.mpc(group.offset), group.size, self.disc.radius, MAX_NESTING)
        return roots

    def refined_again(self, root: RefinedRoot) -> list[RefinedRoot]:
        """A root that coarser runs have found, as these runs have it. A multiple one may now be several."""
        # The coarser runs could tell it from its neighbours, so those are further away than its error.
        separation = quotient(root.location_error, self.disc.chart.stretch(root.point.location))
        return self._resolved(
            self.disc.offset(root.point.location), root.multiplicity, separation, MAX_NESTING
        )

    def _newton(
        self,
        series: list[int],
        depth: int,
        starts: Sequence[Complex],
        multiplicity: int,
        separation: Real | float,
        guard_digits: int,
    ) -> list[tuple[NewtonRoot, NewtonRoot]]:
        """Each run's root of the first series from each start. No other root is much nearer than `separation`."""
        by_run = []
        for run, expansion in zip(self.runs, self.disc.expansions, strict=True):
            log2_tolerance = float(gmpy2.log2(size(separation))) - run.aim * math.log2(10)
            bits = bits_of(run.aim + guard_digits)
            by_run.append(
                kernel.discs.newton(expansion, series, depth, starts, multiplicity, log2_tolerance, bits)
            )
        pairs = list(zip(by_run[COARSE], by_run[FINE], strict=True))
        for start, (_, fine) in zip(starts, pairs, strict=True):
            if not size(fine.offset - start) < WIDEST_BLUR * self.disc.search_radius:
                raise NoDigitLeft("Newton's method does not settle on a root")
        return pairs

    def _separate_roots(
        self, starts: Sequence[Complex], separation: Real | float, guard_digits: int
    ) -> list[RefinedRoot]:
        """The root of the family's own multiplicity near each of some offsets."""
        if not starts:
            return []
        series, kind, multiplicity = self.family
        has_residue = kind != APPARENT and multiplicity == 1
        needed = [series]
        if has_residue:
            needed.append(G if series == F else F)
        order = self._order(multiplicity)
        roots = []
        for pair in self._newton(needed, order + 1, starts, multiplicity, separation, guard_digits):
            x, location_error = self._location(*pair)
            residue = None
            error = max(location_error, self.tolerance)
            if has_residue:
                residue, residue_error = self._residue(x, *pair)
                error = max(error, residue_error)
            point = SingularPoint(kind, x, order, residue, error, "")
            roots.append(RefinedRoot(point, self.family, multiplicity, location_error, _ZERO))
        return roots

    def _order(self, multiplicity: int) -> int:
        """The order of the pole or zero at a root of that multiplicity."""
        return multiplicity * self.runs[FINE].pole_order if self.family.kind == "pole" else multiplicity

    def _location(self, coarse: NewtonRoot, fine: NewtonRoot) -> tuple[Complex, Real]:
        """The x of a root, and its absolute error."""
        x = self.disc.point(fine.offset)
        gap = max(
            size(coarse.offset - fine.offset), power_of_two(fine.log2_correction), self._least_location_error
        )
        return x, scaled(gap, self.disc.chart.stretch(x))

    def _residue(self, x: Complex, coarse: NewtonRoot, fine: NewtonRoot) -> tuple[Complex, Real]:
        """The residue at a simple root, and its relative error."""
        by_x = self.disc.chart.by_x
        residues = []
        for run, (own, other) in zip(self.runs, (coarse.derivatives, fine.derivatives), strict=True):
            f, g = (own, other) if self.family.series == F else (other, own)
            try:
                residues.append(run.residue(self.family.kind, by_x(x, f), by_x(x, g)))
            except ZeroDivisionError:
                raise NoDigitLeft("a root that seemed simple is not") from None
        (coarse_residue, _), (residue, scale) = residues
        return residue, quotient(size(residue - coarse_residue), size(scale))

    def _resolved(
        self, start: Complex, count: int, separation: Real | float, nesting: int
    ) -> list[RefinedRoot]:
        """So many roots near an offset, from which all others are about `separation` away or more."""
        all_digits = self.runs[FINE].digits
        if count == self.family.multiplicity:
            return self._separate_roots([start], separation, all_digits)
        if count % self.family.multiplicity or not nesting:
            raise NoDigitLeft("a cluster of roots does not part")
        depth = count + 1 + LOCAL_TERMS
        ((coarse, fine),) = self._newton([self.family.series], depth, [start], count, separation, all_digits)
        local, other = (_monic_terms(each.derivatives[0], count) for each in (fine, coarse))
        # No run knows the function better than its tolerance, even if the two agree.
        log2_noise = self.disc.scaled[self.family.series].exponent - self.runs[COARSE].aim * math.log2(10)
        least_gap = power_of_two(log2_noise) * math.factorial(count) / size(fine.derivatives[0][count])
        gaps = [size(a - b) for a, b in zip(local[:count], other, strict=False)]
        gaps[0] = max(gaps[0], least_gap)
        spread = _root_bound(local[:count])

        x, location_error = self._location(coarse, fine)
        stretch = self.disc.chart.stretch(x)
        is_agreed = all(gap < AGREEMENT * (spread / 2) ** (count - n) for n, gap in enumerate(gaps))
        if is_agreed and spread * stretch > self.merge_distance:
            roots = []
            for group in _groups_near_centre(local, count, spread):
                member = fine.offset + spread * group.offset
                roots += self._resolved(member, group.size, CLOSE * spread, nesting - 1)
            return roots
        spread_in_x = scaled(max(spread, _root_bound(gaps)), stretch)
        error = max(location_error, spread_in_x, self.tolerance)
        point = SingularPoint(self.family.kind, x, self._order(count), None, error, "")
        return [RefinedRoot(point, self.family, count, location_error, spread_in_x)]


def _monic_terms(derivatives: Vector, degree: int) -> Vector:
    """The Taylor coefficients that go with some derivatives, divided by the one of that degree."""
    if derivatives[degree] == 0:
        raise NoDigitLeft("a cluster has more roots than doubles found")
    leading = derivatives[degree] / math.factorial(degree)
    return [derivative / math.factorial(n) / leading for n, derivative in enumerate(derivatives)]


def _root_bound(lower_terms: Sequence[Complex | Real]) -> Real:
    """Fujiwara's bound on the roots of the monic polynomial that has these other terms, from degree 0 up."""
    degree = len(lower_terms)
    return size(2 * max(gmpy2.root(size(term), degree - n) for n, term in enumerate(lower_terms)))


def _groups_near_centre(local: Vector, count: int, spread: Real) -> list[RootGroup]:
    """The groups among the `count` roots of a Taylor polynomial that lie within `spread` of 0, in that unit."""
    terms = np.array([complex(term * spread ** (n - count)) for n, term in enumerate(local)])
    noise = DOUBLE_ROUNDING * abs(terms) + abs(terms[-1])  # The last term stands for those that are left out.
    roots, blurs = kernel.discs.roots(NoisyPolynomial(terms, noise))
    if len(roots) < count:
        raise NoDigitLeft("a cluster has fewer roots than doubles found")
    nearest = abs(roots).argsort()[:count]
    return groups_of(DoubleRoots(roots[nearest], blurs[nearest]), 1)
