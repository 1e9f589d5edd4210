"""Choosing the radius R at which the columns start, and the number N of terms of their formal series (§4.1, §4.2).

A column is a solution of z_lambda = A z that behaves like exp(+-Theta) times a series in 1/lambda, and decays along its
own ray. Cutting it off at R makes two errors: the series has only N terms, and the integrals beyond R are left out.

The *aim* is a number of decimal digits: each of these errors should be about 10^-aim where it matters, as
`with_truncation` explains. The *degree* is that of the phase Theta as a polynomial in lambda. H_n is the series'
coefficient of lambda^-n. The rays, of which there are `sectors` in a turn, lead in to the *inner circle* of §3.2. A
setting is *pinned* if the config gives it, and is then used as it is.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from painlevecli.arithmetic.algebra import LAMBDA, horner
from painlevecli.arithmetic.precision import Complex
from painlevecli.equations import LaxEquation
from painlevecli.errors import NumericalError
from painlevecli.methods.settings import Settings

MIN_RADIUS = 2.0  # This lies outside the inner circle of every equation.
MAX_RADIUS = 1000.0  # A solution that would need more is refused as too large.

# This limits R^degree, about |Theta| at R. A ray takes about ten times as many Taylor terms.
MAX_PHASE = 200_000
MAX_LOG2_RADIUS = 20  # Estimates of R are cut off here, far above MAX_RADIUS, so that they do not overflow.

# A search for R multiplies it by each of these in turn, from coarse to fine.
RADIUS_FACTORS = (1.2, 1.025, 1.003)

MIN_TERMS = 8  # The search for N at a pinned radius starts here.
MAX_TERMS = 4000  # N is not doubled once it has reached this.
PINNED_ORDER_GAIN = 8  # A pinned Taylor order usually beats its tolerance by this many digits.

# The series of a column whose normalisation does not matter is summed to this many digits.
ROUGH_SERIES_DIGITS = 6

# Term n of the series is about (n / (e degree |2 Theta|))^(n / degree), so it takes a number of terms of the order of
# degree aim ln(10) to reach the aim at about the least radius. N starts from an empirical share of that number.
CANONICAL_TERMS_SHARE = 0.75
ROUGH_TERMS_SHARE = 0.1
SPARE_TERMS = 12

# N is doubled while the series needs more than so many times the radius at which the columns have decayed, and while
# doubling shrinks the radius to at most WORTHWHILE_SHRINKING of itself. All three values are empirical.
CANONICAL_RADIUS_EXCESS = 1.5
ROUGH_RADIUS_EXCESS = 1.1
WORTHWHILE_SHRINKING = 0.9


class _ColumnOnRay:
    """The size of a column along its ray, as far as its exponential exp(+-Theta) tells it, in doubles."""

    def __init__(self, equation: LaxEquation, phase: list[complex], column: int) -> None:
        self.phase = phase  # These are the coefficients of the polynomial part of Theta.
        self.log_exponent = complex(equation.log_exponent).real
        self.direction = cmath.rect(1, math.pi * equation.angle(column))  # The angle is in units of pi.
        self.sign = (-1) ** equation.leading(column)  # The column's exponential is exp(sign Theta).

    def log_size(self, radius: float) -> float:
        """Return +-Re Theta at a radius. Its logarithmic term is left out inside the unit circle."""
        polynomial = horner(self.phase, radius * self.direction)[0]
        return self.sign * (polynomial.real + self.log_exponent * math.log(max(radius, 1)))


def decayed_radius(equation: LaxEquation, x: Complex, aim: float) -> float:
    """Return the radius at which every squared column has fallen to 10^-aim of its size on the inner circle.

    A size above 1 on the inner circle counts as 1. The search starts at MIN_RADIUS, and ends short of that radius by
    less than its finest factor. It also ends once it has passed MAX_RADIUS.
    """
    phase = list(map(complex, equation.phase(LAMBDA, x).coefficients()))
    radius = MIN_RADIUS
    for column in range(equation.sectors):
        ray = _ColumnOnRay(equation, phase, column)
        decayed_log_size = min(0, ray.log_size(float(equation.inner_radius))) - aim * math.log(10) / 2
        for factor in RADIUS_FACTORS:
            while radius <= MAX_RADIUS and ray.log_size(radius * factor) > decayed_log_size:
                radius *= factor
    return radius


def radius_for(log2_sizes: list[float], degree: int, aim: float, max_log2_radius: float = 300) -> float:
    """Return the least radius R at which the last terms |H_n| / R^n of a formal series are at most 10^-aim.

    `log2_sizes` holds log2 |H_n| for each n. These sizes swing with a period of `degree`, so the last degree + 1 of
    them are looked at. The result is cut off at 2^max_log2_radius, so that it stays within the range of doubles.
    """
    last_terms = range(max(1, len(log2_sizes) - 1 - degree), len(log2_sizes))
    log2_radius = max((log2_sizes[n] + aim * math.log2(10)) / n for n in last_terms)
    return 2 ** min(max_log2_radius, log2_radius)


def _terms_for(log2_sizes: list[float], degree: int, aim: float, radius: Fraction) -> int:
    """Return the least N >= MIN_TERMS for which the last degree + 1 terms |H_n| / R^n are below 10^-aim at a given R.

    The series is only asymptotic, so there may be no such N. The N with the smallest last terms is then returned.
    """
    log2_radius = math.log2(radius)
    log2_last_terms = {}
    for terms in range(MIN_TERMS, len(log2_sizes) - 1):
        last_terms = range(terms - degree, terms + 1)
        log2_last_terms[terms] = max(log2_sizes[n] - n * log2_radius for n in last_terms)
        if log2_last_terms[terms] < -aim * math.log2(10):
            return terms
    return min(log2_last_terms, key=lambda terms: log2_last_terms[terms])


def with_truncation(
    settings: Settings,
    equation: LaxEquation,
    x: Complex,
    log2_sizes: Callable[[int], list[float]],
    *,
    canonical: bool,
    integrated: bool,
) -> Settings:
    """Return the settings with the radius and the number of terms filled in, where they are not pinned.

    `log2_sizes(N)` gives log2 of the largest formal coefficient of each power of 1/lambda up to N.

    The columns are `canonical` if their normalisation must be accurate. Only then is the series needed to full
    accuracy, since an error in a column's direction dies away along the ray. They are `integrated` if their integrals
    are wanted, and must then have decayed at the radius, for the part beyond it to be small.
    """
    if settings.radius and settings.terms:
        return settings
    degree = max(equation.phase(LAMBDA, x).terms)
    aim = settings.aim + (PINNED_ORDER_GAIN if settings.order else 0)
    share = CANONICAL_TERMS_SHARE if canonical else ROUGH_TERMS_SHARE
    terms = settings.terms or math.ceil(degree * aim * math.log(10) * share) + SPARE_TERMS
    if settings.radius:  # N is then sought up to twice that first guess.
        return replace(settings, terms=_terms_for(log2_sizes(2 * terms), degree, aim, settings.radius))

    series_aim = aim if canonical else ROUGH_SERIES_DIGITS
    radius = radius_for(log2_sizes(terms), degree, series_aim, MAX_LOG2_RADIUS)
    decayed = decayed_radius(equation, x, aim)
    # A large solution has a normalisation like exp(H/lambda), for which more terms cost less than a longer ray.
    acceptable_radius = (CANONICAL_RADIUS_EXCESS if canonical else ROUGH_RADIUS_EXCESS) * decayed
    while radius > acceptable_radius and terms < MAX_TERMS and not settings.terms:
        smaller_radius = radius_for(log2_sizes(2 * terms), degree, series_aim, MAX_LOG2_RADIUS)
        if smaller_radius > WORTHWHILE_SHRINKING * radius:
            break
        terms *= 2
        radius = smaller_radius

    radius = max(radius, decayed if integrated else MIN_RADIUS)
    if radius > MAX_RADIUS or radius**degree > MAX_PHASE:
        raise NumericalError(
            f"the formal series at {complex(x):.8g} would need a radius of {radius:.3g}: the solution is too large "
            "there (path.observe leaves a point out), or pinned `terms` or `digits` are too few"
        )
    return replace(settings, radius=rounded_up(radius), terms=terms)


def rounded_up(radius: float | Fraction) -> Fraction:
    """Round a radius up to two decimal places, so that it is an exact number that a config can give."""
    return Fraction(math.ceil(radius * 100), 100)
