"""A disc on which two runs have the series of a solution's entire functions (see entire.py).

The *runs* differ in their order and precision, and share the centres of the discs and nothing else. Whatever comes in
pairs has the coarse run first. An *offset* is a value of the variable t of the disc's chart (see charts.py).

A disc has two radii. Within its `radius` the series have the accuracy of their runs. Within its larger `search_radius`
they are still good enough to find and count the roots. Use all of this in a `working` block with the fine run's digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, power_of_two, size
from painlevecli.arithmetic.printing import place_text
from painlevecli.errors import NumericalError
from painlevecli.kernel.interface import CentreChoice, NoisyPolynomial, ScaledSeries
from painlevecli.methods.charts import LocalChart, PlainChart, chart_at
from painlevecli.methods.discs.entire import DiscRun, F, G, RootFamily, levelling_for, zeros_of
from painlevecli.methods.ladder import NoDigitLeft

COARSE, FINE = 0, 1
SEARCH_DIGITS = 11  # At the search radius, the last terms of the series have fallen by so many digits.
LARGEST_TERM_BITS = 12  # No term exceeds the first ones by more than this, since a sum can lose as much.
# A symmetry of the solution can make four coefficients in every five vanish, so this many last ones are tested.
TESTED_TERMS = 6
# The roots are counted round one of these circles. All those within COUNTED are thus found. These are fractions of the
# search radius, and the radius is at most COUNTED too.
COUNTED = 0.9
COUNTING_CIRCLES = np.linspace(0.92, 1, 9)
MAX_RECOUNTS = 4  # A disc whose count is wrong is shrunk by the factor below, at most so often.
SHRINKING = 0.7
MOST_GROWTH = 4  # A disc is at most so many times as wide as the one from which it grows.
LEAST_RADIUS = 1e-280  # Radii are doubles.
PARTED = 1e-7  # If the runs differ by more than this, relatively, their roots can no longer be trusted.
FINE_SHARE_OF_GAP = 1e-6  # The fine run's own error is taken as this fraction of its gap to the coarse one.
DOUBLE_ROUNDING = 4 * float(np.finfo(float).eps)

_NO_POINTS = np.empty(0, complex)
_NO_RADII = np.empty(0)


class DiscSettings(NamedTuple):
    """What all the discs of one search have in common."""

    runs: tuple[DiscRun, DiscRun]
    widest_search: float  # The search radius is at most this times the radius.
    # A map wants the zeros of q besides the singular points, and has the plain chart in every disc.
    is_map: bool


class DoubleRoots(NamedTuple):
    """The roots of one function in and near a disc, in doubles."""

    offsets: np.ndarray
    blurs: np.ndarray  # Each is a few times the distance by which errors could move that root.


class Disc:
    """The series about one centre, with the roots of each function in doubles. None of those is missing."""

    def __init__(
        self,
        settings: DiscSettings,
        centre: Complex,
        coordinates: Sequence[Vector],
        expected_radius: float = 1,
        poles: Sequence[complex] = (),
    ) -> None:
        """`coordinates` has the solution at the centre in each run, and `poles` the offsets of any that are known.

        It raises NoDigitLeft if the two runs have parted, and NumericalError if roots are still missing after the disc
        has been shrunk several times.
        """
        self.settings = settings
        self.centre = centre
        self._coordinates = coordinates
        runs = settings.runs
        self.chart = _chart_for(settings, centre, coordinates[FINE])
        longest = min(MOST_GROWTH * expected_radius, self.chart.longest(runs[FINE].equation, centre))
        levelling = levelling_for(poles, min(expected_radius, longest))
        try:
            self.expansions = [
                run.functions(self.chart).expand(centre, own, levelling, run.order)
                for run, own in zip(runs, coordinates, strict=True)
            ]
        except ZeroDivisionError:
            raise NoDigitLeft("a run has come to a point where the equation divides by zero") from None
        self.singular = runs[FINE].functions(self.chart).singular
        self.families = self.singular
        if settings.is_map:
            self.families = [*self.singular, zeros_of(runs[FINE].equation)]

        self.radius, self.search_radius = self._radii(longest)
        self.scaled: dict[int, ScaledSeries] = {}  # This and the next are by the numbers of the series.
        self.roots: dict[int, DoubleRoots] = {}
        for _ in range(MAX_RECOUNTS):
            incomplete = self._find_roots()
            if incomplete is None:
                return
            name = {"pole": "poles", "zero": "zeros"}.get(incomplete.kind, "zeros of a divisor")
            self.search_radius *= SHRINKING
            self.radius = min(self.radius, COUNTED * self.search_radius)
        raise NumericalError(
            f"the {name} found within {self.chart.room(centre, self.search_radius / SHRINKING):.2g} of "
            f"{place_text(centre, 6)} are not as many as the argument principle counts: change `accuracy`, or keep "
            "`map` and `path` away from that place"
        )

    def _radii(self, longest: float) -> tuple[float, float]:
        """The radius and the search radius that the series allow, of which the second is at most `longest`.

        Rounding errors grow from term to term, so the last terms show them too. Either run may be the worse for that.
        """
        log2_radius = kernel.discs.log2_radius
        runs = self.settings.runs
        log2_accurate = min(
            log2_radius(expansion, -run.aim * math.log2(10), TESTED_TERMS)
            for run, expansion in zip(runs, self.expansions, strict=True)
        )
        log2_search = min(
            *(
                log2_radius(expansion, -SEARCH_DIGITS * math.log2(10), TESTED_TERMS)
                for expansion in self.expansions
            ),
            log2_radius(self.expansions[COARSE], LARGEST_TERM_BITS, runs[COARSE].order),
            log2_accurate + math.log2(self.settings.widest_search),
            math.log2(longest),
        )
        if not log2_search > math.log2(LEAST_RADIUS):
            raise NoDigitLeft("the solution varies too fast for doubles to follow")
        return 2 ** min(log2_accurate, log2_search + math.log2(COUNTED)), 2**log2_search

    def _find_roots(self) -> RootFamily | None:
        """Fills `scaled` and `roots` for the present search radius. Returns any family whose count is wrong."""
        coarse, fine = self.expansions
        by_series = {family.series: family for family in self.families}
        for series in {F, G, *by_series}:
            self.scaled[series] = kernel.discs.scaled_series(fine, coarse, series, self.search_radius)
            if not self.scaled[series].gaps.sum() <= PARTED:
                raise NoDigitLeft(f"the two runs have parted near {place_text(self.centre, 6)}")
        for series, family in by_series.items():
            _, terms, gaps = self.scaled[series]
            terms = terms.astype(complex)
            polynomial = NoisyPolynomial(terms, DOUBLE_ROUNDING * abs(terms) + FINE_SHARE_OF_GAP * gaps)
            roots, blurs = kernel.discs.roots(polynomial)
            self.roots[series] = DoubleRoots(roots * self.search_radius, blurs * self.search_radius)
            moduli = abs(roots)
            circle = COUNTING_CIRCLES[abs(COUNTING_CIRCLES[:, None] - moduli).min(axis=1, initial=1).argmax()]
            if kernel.discs.turns(polynomial, circle) != np.count_nonzero(moduli < circle):
                return family
        return None

    def gap(self) -> Real:
        """The relative difference of the two runs in f or g halfway to the radius."""
        x = self.point(self.radius / 2)
        coarse, fine = (self.entire_pair_at(run, x) for run in (COARSE, FINE))
        gaps = [size(coarse[k][0] - fine[k][0]) / power_of_two(self.scaled[k].exponent) for k in (F, G)]
        return max(gaps)

    def offset(self, x: Complex) -> Complex:
        return self.chart.offset(self.centre, x)

    def point(self, offset: Complex | complex) -> Complex:
        return self.chart.point(self.centre, offset)

    def entire_pair_at(self, run: int, x: Complex) -> list[Vector]:
        """f and g at x as one run has them, each with its derivative by x."""
        by_t = kernel.discs.derivatives_at(self.expansions[run], [F, G], 2, self.offset(x))
        return [self.chart.by_x(x, derivatives) for derivatives in by_t]

    def singular_offsets(self) -> np.ndarray:
        """The offsets of the points near which the centre of a disc should not lie, since it would be small."""
        return np.concatenate([self.roots[family.series].offsets for family in self.singular])

    def best_centre(
        self,
        goal: complex,
        slack: float = 0,
        centres: np.ndarray = _NO_POINTS,
        radii: np.ndarray = _NO_RADII,
        walls: np.ndarray = _NO_POINTS,
    ) -> complex | None:
        """The offset at which to centre a further disc, or None if the walls leave none.

        The arguments are those of `CentreChoice`, but with offsets in place of points of the unit disc.
        """
        unit = self.radius
        obstacles = self.singular_offsets() / unit
        choice = CentreChoice(goal / unit, slack, obstacles, centres / unit, radii / unit, walls / unit)
        best = kernel.discs.next_centre(choice)
        return None if best is None else best * unit

    def with_settings(self, settings: DiscSettings) -> Disc:
        """The disc about the same centre for another search, whose runs go on from the coordinates of these."""
        return Disc(
            settings, self.centre, self._coordinates, float(self.chart.room(self.centre, self.radius))
        )

    def child(self, offset: complex, growth: float = 1) -> Disc:
        """The disc about the point that has this offset, which must be within the radius.

        It is levelled for a radius that is `growth` times this one's, and so is unlikely to be much wider than that.
        """
        x = self.point(offset)
        try:
            coordinates = [
                run.coordinates(self.chart, x, *self.entire_pair_at(number, x))
                for number, run in enumerate(self.settings.runs)
            ]
        except ZeroDivisionError:
            raise NoDigitLeft("a run has come to a singular point") from None
        chart = _chart_for(self.settings, x, coordinates[FINE])
        stretch = float(self.chart.stretch(x) / chart.stretch(x))  # This is 1 unless the variable changes.
        poles = (self.roots[F].offsets - offset) * stretch
        return Disc(self.settings, x, coordinates, growth * self.radius * stretch, poles.tolist())


def _chart_for(settings: DiscSettings, centre: Complex, coordinates: Vector) -> LocalChart:
    if settings.is_map:
        return PlainChart()
    return chart_at(settings.runs[FINE].equation, centre, coordinates[0])
