"""The singular points near a path: on which side each is passed, which are listed, and which are hit.

The discs of methods/discs/ find the points. docs/method.md has the thresholds by which they are judged here. If a point
is not known well enough to tell it from a threshold, the whole search is made again with more digits. An *aim* is the
tolerance of a search in digits. A *place* is the z with x = start + z (end - start) on a line, which is a *leg* of the
straight route. A *stop* is the place of a requested point. A *hit* is such a point that lies on a singular one.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.parsing import shown
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, scaled, size, working
from painlevecli.arithmetic.printing import complex_text
from painlevecli.equations.base import APPARENT
from painlevecli.errors import NumericalError
from painlevecli.methods.discs.roots import RefinedRoot
from painlevecli.methods.discs.strip import Segment, StripRoot, search_strip
from painlevecli.methods.ladder import RUNG
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import GUARD_DIGITS
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.chains import DiscChain, start_of_chain
from painlevecli.methods.solution.detours import EITHER, LEFT, RIGHT, LinePoint, Surroundings
from painlevecli.methods.solution.extras import divisor_separation_digits
from painlevecli.methods.solution.pace import ESTIMATE_DIGITS, Pace
from painlevecli.methods.solution.route import ORIGIN, Leg, LegVisit, StraightRoute

# A pole or zero is listed if it is nearer to a leg than all of these: a distance, so many radians of the solution's
# pace, and this fraction of the distance from the nearest point of the leg to a fixed singularity.
LISTED_DISTANCE = 0.005
LISTED_RADIANS = 0.1
LISTED_SHARE = 1 / 3
LEAST_HIT_DIGITS = 20  # No point is a hit unless it is within 10^-20 of a singular point.
HIT_SHARE = 1e-3  # Nor is it unless the distance is below this fraction of its leg.
# The thresholds for a side and for a marked point are so many digits finer than the accuracy.
STRICT_DIGITS = 10
# Of a small part of a formula, only so many decades count for a marked point. Steps to 1e-130 from a pole take minutes.
MARK_DECADES = 10
# No polygon may turn nearer to an apparent singularity than this fraction of the room about it.
VERTEX_SHARE = 1e-6

SAFETY = 10  # A distance is told from a threshold only if they differ by so many times its error.
SPARE_DIGITS = 3  # A further search has so many digits more than were lacking.
MAX_SEARCHES = 6
# A leg may take so many discs, and so many more for each radian of the pace and each decade near a fixed point.
MAX_DISCS = 5_000
DISCS_PER_RADIAN = 20
DISCS_PER_DECADE = 200


class PointOnSingularity(NumericalError):
    """Raised when a requested point, or a vertex of the path, lies on a pole or zero."""

    def __init__(self, index: int | None, singularity: SingularPoint, description: str) -> None:
        """`index` is None for a vertex that is none of the points."""
        super().__init__(index, singularity, description)
        self.index = index
        self.singularity = singularity
        self.description = description

    def __str__(self) -> str:
        return f"a point of the path lies on {self.description}, where F is singular: move or remove it in `path`"


class SearchCriteria(NamedTuple):
    """How the singular points are to be judged."""

    side: str  # One that is on the path is passed "above" or "below".
    hit_digits: float  # A point within about 10^-hit_digits of one is a hit.
    listing_goal: float | None  # Those that are listed need so many right digits, unless this is None.
    # This is true of the index of a point that is a hit only if it is far nearer still.
    needs_exact_hit: Callable[[int], bool]


class ListedPoint(NamedTuple):
    """A pole or zero that is near enough to a leg to be listed."""

    point: SingularPoint
    on_line: LinePoint
    # This is the error of the location alone. Near a fixed singularity it is far below the point's own error.
    location_error: Real


@dataclass(frozen=True)
class LegSurvey:
    """What lies near one leg."""

    visit: LegVisit
    line: Segment
    stops: list[Fraction]  # These are the places of the visit's points.
    surroundings: Surroundings
    listed: list[ListedPoint]


@dataclass(frozen=True)
class RouteSurvey:
    """What lies near a straight route."""

    straight: StraightRoute  # Its stand-ins for formulas are as fine as the search.
    legs: list[LegSurvey]
    hits: list[PointOnSingularity]
    loss: float  # The search lost so many digits on the way.
    # Of the points that are off the line and whose side matters, the nearest is at this distance from it.
    nearest_miss: Real | None


def listed_distance(pace: float) -> float:
    """The distance from a leg within which a pole or zero is listed, at that pace and far from a fixed singularity."""
    return LISTED_DISTANCE if LISTED_DISTANCE * pace <= LISTED_RADIANS else LISTED_RADIANS / pace


def survey_route(
    problem: Problem, straight: StraightRoute, criteria: SearchCriteria, aim: int
) -> RouteSurvey:
    """Searches along every leg that leads to a point, first at the given aim.

    It raises NoDigitLeft if that is too low to follow the solution at all.
    """
    for _ in range(MAX_SEARCHES):
        surveyor = _Surveyor(problem, straight, criteria, aim)
        survey = surveyor.survey()
        if not surveyor.lacking_digits:
            return survey
        aim += math.ceil(surveyor.lacking_digits) + SPARE_DIGITS
    raise NumericalError(
        f"the singular points near the path cannot be told from it or from each other, even with {surveyor.aim} "
        "digits: lead the path beside them with path.polygon"
    )


class _Surveyor:
    """One search. Its result holds only if no digits turn out to be lacking."""

    def __init__(self, problem: Problem, straight: StraightRoute, criteria: SearchCriteria, aim: int) -> None:
        self.problem = problem
        self.criteria = criteria
        self.aim = aim
        self.aims = (aim, aim + RUNG)
        self.chain = DiscChain(problem, self.aims)
        self.straight = straight.refined(aim + RUNG + GUARD_DIGITS)
        self.fixed_points = problem.declared.fixed_points
        self.pace = Pace(problem, problem.start(ESTIMATE_DIGITS))
        self.hit_distance = power_of_ten(-max(criteria.hit_digits, LEAST_HIT_DIGITS))
        # The search adds to these.
        self.lacking_digits = 0.0
        self._hits: dict[int | None, PointOnSingularity] = {}
        self._misses: list[Real] = []

    def survey(self) -> RouteSurvey:
        legs = []
        gap = size(0)
        with working(self.chain.digits):
            starts = [start_of_chain(self.problem, aim) for aim in self.aims]
            last_discs = {ORIGIN: self.chain.first_disc(starts)}
            for visit in self.straight.visits(range(len(self.straight.points))):
                leg = self.straight.legs[visit.number]
                line = self.chain.line(leg.start, leg.end)
                decades = line.digits - self.chain.digits
                pace = self.pace.along(leg)
                most_discs = (
                    MAX_DISCS + round(DISCS_PER_RADIAN * pace * line.length) + DISCS_PER_DECADE * decades
                )
                strip = search_strip(last_discs[leg.parent], line, listed_distance(pace), most_discs)
                last_discs[visit.number] = strip.last_disc
                gap = max(gap, strip.last_disc.gap())
                with working(line.digits):
                    legs.append(
                        self._leg_survey(visit, line, strip.roots, strip.widths, listed_distance(pace))
                    )
        loss = max(0, self.aim + log10(gap))
        return RouteSurvey(
            self.straight, legs, list(self._hits.values()), loss, min(self._misses, default=None)
        )

    def _leg_survey(
        self,
        visit: LegVisit,
        line: Segment,
        roots: Sequence[StripRoot],
        widths: Sequence[tuple[Real, Real]],
        near: float,
    ) -> LegSurvey:
        """Judges the roots near one leg. Those within the distance `near` of it are listed."""
        leg = self.straight.legs[visit.number]
        stops = [leg.fraction_at(self.straight.stand_ins(self.straight.points[k])) for k in visit.indices]
        points = []
        listed = []
        # Poles and zeros come first, so that a hit is named after them and not after a divisor that vanishes there too.
        for root in sorted(roots, key=lambda root: (root.family.kind == APPARENT, root.place.real)):
            point = LinePoint(
                root.place, root.blur, self._side(root, leg, line), root.family.kind == APPARENT
            )
            points.append(point)
            if root.refined is None:
                continue
            if point.side != EITHER:
                self._note_hits(root.refined, root.place, visit, line, stops)
            nearest = min(max(root.place.real, gmpy2.mpfr(0)), gmpy2.mpfr(1))
            limit = min(size(near), LISTED_SHARE * self._scale_at(line.at(nearest)))
            if not point.is_apparent and size(root.place - nearest) * line.length < limit:
                location_error = max(root.refined.location_error, root.refined.spread)
                listed.append(ListedPoint(self._as_listed(root.refined, point, leg), point, location_error))
        surroundings = Surroundings(points, widths)
        if visit.continued:
            _require_regular_vertex(leg, surroundings)
        # The nearest to the leg's start comes first.
        listed.sort(key=lambda each: abs(each.on_line.place.real))
        return LegSurvey(visit, line, stops, surroundings, listed)

    # These methods give the thresholds, and compare distances with them.

    @cached_property
    def _written_digits(self) -> int:
        """The n such that the data, the lines and the user's terms can put a point 10^-n from a special place."""
        problem = self.problem
        of_data = max(
            problem.finest_scale_digits(ESTIMATE_DIGITS), problem.written_digits(*self.straight.ends())
        )
        return of_data + divisor_separation_digits(problem)

    def _strict_distance(self, x: Complex, written_digits: int) -> Real:
        """The distance below which numbers of so many digits cannot put x from a line or a point, unless it is 0."""
        digits = max(self.criteria.hit_digits + STRICT_DIGITS, LEAST_HIT_DIGITS) + 2 * written_digits
        return scaled(power_of_ten(-digits), self._scale_at(x))

    def _scale_at(self, x: Complex) -> Real:
        """The distance from x to the nearest fixed singularity, but at most 1."""
        return min([size(1), *(size(x - point) for point in self.fixed_points)])

    def _require_error(self, error: Real, most: Real, multiplicity: float = 1) -> None:
        """Notes how many digits are lacking, if an error is too large. A multiple root gains them more slowly."""
        if error > most:
            self.lacking_digits = max(self.lacking_digits, multiplicity * log10(error / most))

    def _require_settled(self, root: RefinedRoot) -> None:
        """Notes any digits that are lacking to take a cluster of roots, which the runs cannot part, for one point."""
        if root.spread:
            strict = self._strict_distance(root.point.location, self._written_digits)
            self._require_error(root.location_error, strict / SAFETY)

    def _is_within(self, root: RefinedRoot, distance: Real, threshold: Real) -> bool:
        """Whether a root's distance from something is below a threshold. Any digits that are lacking are noted."""
        if distance > threshold + SAFETY * max(root.location_error, root.spread):
            return False
        self._require_settled(root)
        self._require_error(root.location_error, threshold / SAFETY)
        return distance < threshold

    # These methods judge one root.

    def _side(self, root: StripRoot, leg: Leg, line: Segment) -> int:
        """The side on which the path must pass. That of an apparent singularity matters only to the extras."""
        if root.family.kind == APPARENT and not self.problem.extras:
            return EITHER
        as_the_line_does = RIGHT if root.place.imag > 0 else LEFT
        refined = root.refined
        if refined is None or not -root.blur < root.place.real < 1 + root.blur:
            return as_the_line_does
        distance = size(root.place.imag) * line.length
        # The mirror image of a root is one too. If it were another root, the two would be far more than this apart.
        is_own_image = not refined.spread and distance < SAFETY * refined.location_error
        if not (is_own_image and self._is_symmetric(root, leg)):
            strict = self._strict_distance(refined.point.location, self._written_digits)
            if not self._is_within(refined, distance, strict):
                self._misses.append(distance)
                return as_the_line_does
        return self._above(leg) if self.criteria.side == "above" else -self._above(leg)

    def _is_symmetric(self, root: StripRoot, leg: Leg) -> bool:
        """Whether the leg is real, and the roots of this family are symmetric about it."""
        if leg.start.im or leg.end.im:
            return False
        if root.family.kind == APPARENT and any(number.im for number in self.problem.extras.numbers()):
            return False
        vertices = [side.end for side in self.straight.legs[: leg.parent + 1]]
        return self.problem.is_real(self.aim + GUARD_DIGITS, vertices)

    def _above(self, leg: Leg) -> int:
        """The side of a leg that is called above. For a vertical leg, that is where the real parts are larger."""
        span = leg.end - leg.start
        is_vertical = abs(span.re) <= self.straight.stand_ins.slack
        return LEFT if (-span.im if is_vertical else span.re) > 0 else RIGHT

    def _as_listed(self, root: RefinedRoot, on_line: LinePoint, leg: Leg) -> SingularPoint:
        """A pole or zero, with the side on which the leg passes it."""
        goal = self.criteria.listing_goal
        if goal is not None:
            self._require_settled(root)
            # More digits may part a cluster, and then far fewer do.
            if not (root.spread and self.lacking_digits):
                self._require_error(
                    root.point.error, power_of_ten(-goal - 1), root.multiplicity / root.family.multiplicity
                )
        passed = ""
        if 0 < on_line.place.real < 1:
            passed = "above" if on_line.side == self._above(leg) else "below"
        # A path lists the residues of simple poles and zeros only.
        residue = root.point.residue if root.point.order == 1 else None
        return replace(root.point, residue=residue, passed=passed)

    def _note_hits(
        self, root: RefinedRoot, place: Complex, visit: LegVisit, line: Segment, stops: Sequence[Fraction]
    ) -> None:
        """Notes the requested point next to a root on either side, or the leg's end, if it lies on that root."""
        x = root.point.location
        near = min(self.hit_distance * self._scale_at(x), HIT_SHARE * line.length)
        after = bisect_left(stops, place.real)
        candidates: list[int | None] = [*visit.indices[max(0, after - 1) : after + 1]]
        if visit.continued and 1 not in stops[-1:]:
            candidates.append(None)
        for index in candidates:
            requested = line.end if index is None else to_complex(self.straight.points[index], line.digits)
            distance = size(x - requested)
            if index in self._hits or not self._is_within(root, distance, near):
                continue
            if root.point.kind == APPARENT:
                if self.lacking_digits:  # The next search decides.
                    continue
                raise NumericalError(
                    f"a point of the path lies at {complex_text(x, self.hit_distance)}, where the equation or "
                    "a term of `integrals` or `forcing` divides by zero: move or remove it in `path`"
                )
            if index is None or self._is_exact_hit(root, distance, index):
                self._hits[index] = PointOnSingularity(index, root.point, self._description(root.point))

    def _is_exact_hit(self, root: RefinedRoot, distance: Real, index: int) -> bool:
        """Whether a point that is within the accuracy of a root is also as near as the criteria ask of it."""
        if not self.criteria.needs_exact_hit(index):
            return True
        point = self.straight.points[index]
        written = self.problem.written_digits(point)
        uncounted = written - self.problem.written_digits(point, most_decades=MARK_DECADES)
        strict = self._strict_distance(root.point.location, max(self._written_digits, written) - uncounted)
        return self._is_within(root, distance, strict)

    def _description(self, point: SingularPoint) -> str:
        """A pole or zero that is hit, as a message names it."""
        threshold = self.hit_distance * self._scale_at(point.location)
        # Five more digits than the threshold show how near it is.
        where = complex_text(point.location, threshold / 10**5)
        name = self.problem.declared.state_names[0]
        return f"the {point.kind} of {name} at {where} (within 1e{log10(threshold):.0f})"


def _require_regular_vertex(leg: Leg, surroundings: Surroundings) -> None:
    """Raises NumericalError if the leg ends at an apparent singularity, from which no steps could go on."""
    reach = VERTEX_SHARE * surroundings.room(gmpy2.mpfr(1))
    for point in surroundings.between(1 - reach, 1 + reach):
        if point.side == EITHER and size(point.place.imag) < reach:
            raise NumericalError(
                f"the equation divides by zero at the vertex {shown(leg.end)}, so a path cannot turn there: "
                "move it in path.polygon"
            )
