"""The singular points in a strip about a straight line, from a chain of discs that follows the line.

A *place* is the z with x = start + z (end - start), so the line is real z from 0 to 1. The *foot* of a point is the
real part of its place. Each disc of the chain answers for the points whose feet lie in one stretch of the line, so
every root is reported once. Use all of this in a `working` block with the fine run's digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.precision import Complex, Real, size, working
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.methods.discs.disc import COARSE, COUNTED, PARTED, Disc
from painlevecli.methods.discs.entire import RootFamily
from painlevecli.methods.discs.roots import RefinedRoot, RootGroup, RootRefiner
from painlevecli.methods.ladder import NoDigitLeft

# These are fractions of a disc's radius.
LEAVING_SHARE = 0.72  # A disc answers for the line until the line is this far from its centre.
STRIDE = 0.2  # The line is sampled at this spacing.
LEAD = 0.3  # The next centre is sought this far ahead of the place where the line leaves a disc.
REFINED_WIDTH = 0.03  # A root that is this near to the line is refined, so that its side is sure.
# A root that is further than this from the line is never refined, and the strip goes so far beyond the line's ends.
WIDEST_REFINED = 0.36
# An end of the line should be within this of the centre of its disc, which leaves room for that.
END_SHARE = 0.55
END_TRIES = 3  # So many further discs are tried, to bring that about.
# A small first disc is followed by ones that are each meant to be so many times as wide, while they gain the second.
WIDENING = 3.5
WORTHWHILE_GROWTH = 1.3
# A stretch ends at least this far from the foot of any root, or else a little earlier, at one of so many other places.
FOOT_CLEARANCE = 0.01
BORDER_TRIES = 12
MAX_DISCS_IN_PLACE = 1000  # So many discs in a row may fail to reach any further along the line.


@dataclass(frozen=True)
class Segment:
    """A straight segment. Its places have so many `digits`, enough to resolve its nearness to a fixed singularity."""

    start: Complex
    end: Complex
    digits: int

    def at(self, along: Real | Complex) -> Complex:
        with working(self.digits):
            return self.start + along * (self.end - self.start)

    def place(self, x: Complex) -> Complex:
        with working(self.digits):
            return (x - self.start) / (self.end - self.start)

    def moved(self, along: Real, distance: Real | float) -> Real:
        """The place on the line that is a distance in x further on."""
        with working(self.digits):
            return along + distance / self.length

    @property
    def length(self) -> Real:
        return size(self.end - self.start)


class StripRoot(NamedTuple):
    """A singular point in the strip."""

    place: Complex
    family: RootFamily
    blur: Real  # The point, or the group of points, lies within this distance of the place, in units of the line.
    refined: RefinedRoot | None  # This is None if the point is plainly off the line.


class StripWidth(NamedTuple):
    """At this foot, the strip reaches so far to each side of the line, in units of the line."""

    along: Real
    width: Real


class Strip(NamedTuple):
    """All the singular points in a region about a line. Those a little outside it may be there too."""

    roots: list[StripRoot]
    # These are in order along the line, from before its start to beyond its end. The width between two of them is at
    # least the smaller of theirs.
    widths: list[StripWidth]
    last_disc: Disc  # This holds the end of the line well inside its radius.


class _Stretch(NamedTuple):
    """A disc, and the places on the line for which it answers. The first and the last are its borders."""

    disc: Disc
    samples: list[Real]


def search_strip(first: Disc, line: Segment, near: float, most_discs: int) -> Strip:
    """The singular points about a line, given a disc that holds its start well inside its radius.

    Those that are within the distance `near` of the line are refined, if the discs are wider than that. It raises
    NumericalError if the line takes more than `most_discs`.
    """
    roots: list[StripRoot] = []
    widths: list[StripWidth] = []
    for stretch in _stretches(_widened(first, line, near), line, most_discs):
        roots += _roots_in(stretch, line, near)
        widths += _widths_in(stretch, line)
    return Strip(roots, widths, stretch.disc)


def disc_at_end(first: Disc, line: Segment, most_discs: int) -> Disc:
    """A disc that holds the end of the line, for the solution as it is continued along the line."""
    for stretch in _stretches(first, line, most_discs):
        last = stretch.disc
    return last


def _share(disc: Disc, x: Complex) -> float:
    """The distance of x from the centre of a disc, as a fraction of its radius."""
    return abs(complex(disc.offset(x))) / disc.radius


def _ahead(disc: Disc, line: Segment, along: Real, share: float) -> Real:
    """The place that is about this fraction of the disc's radius further along the line. It may be negative."""
    distance = disc.chart.room(line.at(along), abs(share) * disc.radius)
    return line.moved(along, distance if share > 0 else -distance)


def _widened(first: Disc, line: Segment, near: float) -> Disc:
    """A disc that holds the start of the line, and is wide enough for the distance `near` if such a one can be had.

    The first disc is small if its centre is beside a singular point, as an initial point may be. Discs that lead away
    from that point grow in proportion to their distance from it, and still reach back past it.
    """

    def room(disc: Disc) -> Real | float:
        return disc.chart.room(line.start, disc.radius)

    best = disc = first
    for _ in range(MAX_DISCS_IN_PLACE):
        obstacles = disc.singular_offsets().tolist()
        if WIDEST_REFINED * room(best) >= near or not obstacles:
            break
        offset = disc.best_centre(-min(obstacles, key=abs), slack=1)
        assert offset is not None  # There are no walls.
        child = disc.child(offset, WIDENING)
        if room(child) < WORTHWHILE_GROWTH * room(disc) or _share(child, line.start) > 1:
            break
        disc = child
        if _share(disc, line.start) <= 1 - WIDEST_REFINED:
            best = disc
    return best


def _beyond(disc: Disc, line: Segment, end: Real, direction: int) -> list[Real]:
    """Two samples past an end of the line, in the direction 1 or -1."""
    return [_ahead(disc, line, end, direction * share * WIDEST_REFINED) for share in (0.5, 1)]


def _stretches(disc: Disc, line: Segment, most_discs: int) -> Iterator[_Stretch]:
    """The chain of discs. The first stretch begins before the line does, and the last goes beyond it."""
    start, end = gmpy2.mpfr(0), gmpy2.mpfr(1)
    samples = [*reversed(_beyond(disc, line, start, -1)), start]
    end_tries = 0
    for _ in range(most_discs):
        while samples[-1] < end:
            further = min(_ahead(disc, line, samples[-1], STRIDE), end)
            if _share(disc, line.at(further)) > LEAVING_SHARE + STRIDE / 2:
                break
            if further == samples[-1]:  # The discs have shrunk to nothing, as they do at a branch point.
                raise _too_dense(line.at(further))
            samples.append(further)
        if samples[-1] == end:
            if _share(disc, line.end) <= END_SHARE or end_tries == END_TRIES:
                yield _Stretch(disc, [*samples, *_beyond(disc, line, end, 1)])
                return
            end_tries += 1
        border = _border_clear_of_feet(disc, line, samples[-1])
        if border > samples[0]:
            yield _Stretch(disc, [*(along for along in samples if along < border), border])
        else:
            border = samples[0]
        try:
            disc = _next_disc(disc, line, border)
        except NoDigitLeft as failure:
            # The loss of an unstable solution grows no faster than about the square of the distance.
            lost = disc.settings.runs[COARSE].aim + math.log10(PARTED)
            failure.expected_loss = lost / max(float(border), 1e-3) ** 2
            raise
        samples = [border]
    raise _too_dense(line.at(samples[-1]))


def _too_dense(x: Complex) -> NumericalError:
    return NumericalError(
        f"the singularities near {place_text(x, 8)} are too many, or too close together, to step round: shorten the "
        "path, or lead it beside them with path.polygon"
    )


def _border_clear_of_feet(disc: Disc, line: Segment, along: Real) -> Real:
    """A place at or just before `along` that the feet of the disc's roots keep clear of.

    Two discs may put a root a little differently, and must still agree on whose it is.
    """
    x = line.at(along)
    unit = disc.chart.room(x, disc.radius) / line.length
    feet = [
        float((line.place(disc.point(offset)).real - along) / unit)
        for offset in disc.singular_offsets().tolist()
    ]

    def clearance(shift: float) -> float:
        return min([FOOT_CLEARANCE, *(abs(foot - shift) for foot in feet)])

    shifts = [-FOOT_CLEARANCE * k for k in range(BORDER_TRIES)]
    return line.moved(along, max(shifts, key=clearance) * unit * line.length)


def _next_disc(disc: Disc, line: Segment, border: Real) -> Disc:
    """A disc that holds the place `border` well inside, and has its centre ahead of it if that can be had."""
    x = line.at(border)
    goal = line.at(min(_ahead(disc, line, border, LEAD), gmpy2.mpfr(1)))
    for _ in range(MAX_DISCS_IN_PLACE):
        offset = disc.best_centre(complex(disc.offset(goal)))
        assert offset is not None  # There are no walls.
        disc = disc.child(offset)
        if _share(disc, x) < LEAVING_SHARE:
            return disc
        goal = x
    raise _too_dense(x)


def _roots_in(stretch: _Stretch, line: Segment, near: float) -> list[StripRoot]:
    """The disc's singular points whose feet are in its stretch, of which those near the line are refined."""
    disc = stretch.disc
    length = line.length
    roots = []
    for family in disc.singular:
        refiner = RootRefiner(disc, family)
        near_line: list[RootGroup] = []
        for group in refiner.groups():
            if abs(group.offset) - group.spread > COUNTED * disc.search_radius:
                continue
            x = disc.point(group.offset)
            place = line.place(x)
            if not stretch.samples[0] <= place.real < stretch.samples[-1]:
                continue
            stretch_factor = disc.chart.stretch(x)
            spread = size(group.spread * stretch_factor)
            radius = disc.radius * stretch_factor
            refined_width = min(max(near, REFINED_WIDTH * radius), WIDEST_REFINED * radius)
            if size(place.imag) * length < refined_width + 2 * spread:
                near_line.append(group)
            else:
                roots.append(StripRoot(place, family, spread / length, None))
        for root in refiner.refined(near_line):
            roots.append(StripRoot(line.place(root.point.location), family, root.spread / length, root))
    return roots


def _widths_in(stretch: _Stretch, line: Segment) -> list[StripWidth]:
    """How far from each sample of the line the disc has counted its roots."""
    disc = stretch.disc
    widths = []
    for along in stretch.samples:
        x = line.at(along)
        margin = max(0.0, COUNTED * disc.search_radius - abs(complex(disc.offset(x))))
        widths.append(StripWidth(along, size(disc.chart.room(x, margin)) / line.length))
    return widths
