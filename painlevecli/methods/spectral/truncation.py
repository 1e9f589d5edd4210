"""Choosing the radius at which the columns start, and the number of formal terms (§4.2)."""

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

MIN_RADIUS, MAX_RADIUS = 2.0, 1000.0
MAX_TERMS = 4000
MAX_PHASE = 200_000  # |Theta| at the radius; a ray takes about ten times as many Taylor terms
PINNED_ORDER_GAIN = 8  # digits by which a pinned order usually beats its tolerance
ROUGH_SERIES_DIGITS = 6


def _growths(equation: LaxEquation, x: Complex) -> list[Callable[[float], float]]:
    """For each ray, log |column| against the radius, as the phase alone gives it."""
    phase = list(map(complex, equation.phase(LAMBDA, x).coefficients()))
    power = complex(equation.log_exponent).real

    def on_ray(column: int) -> Callable[[float], float]:
        direction, sign = cmath.rect(1, math.pi * equation.angle(column)), (-1) ** equation.leading(column)

        def growth(radius: float) -> float:
            theta = horner(phase, radius * direction)[0]
            return sign * (theta.real + power * math.log(max(radius, 1)))

        return growth

    return [on_ray(column) for column in range(equation.sectors)]


def decayed_radius(equation: LaxEquation, x: Complex, aim: float) -> float:
    """Where every squared column is 10^-aim of its size at the inner circle."""
    radius = MIN_RADIUS
    for growth in _growths(equation, x):
        level = min(0, growth(float(equation.inner_radius))) - aim * math.log(10) / 2
        for factor in (1.2, 1.025, 1.003):
            while radius <= MAX_RADIUS and growth(radius * factor) > level:
                radius *= factor
    return radius


def radius_for(log2_sizes: list[float], degree: int, aim: float, most_log2: float = 300) -> float:
    """At which the last terms of a formal series are 10^-aim. Their sizes swing with the degree of the phase."""
    last = range(max(1, len(log2_sizes) - 1 - degree), len(log2_sizes))
    return 2 ** min(most_log2, max((log2_sizes[n] + aim * math.log2(10)) / n for n in last))


def with_truncation(
    settings: Settings,
    equation: LaxEquation,
    x: Complex,
    log2_sizes: Callable[[int], list[float]],
    *,
    canonical: bool,
    integrated: bool,
) -> Settings:
    """Fill in the radius and the terms, given the sizes of the formal coefficients up to a degree.

    Only a `canonical` column needs its normalisation to full accuracy: an error in its direction dies away along
    the ray. An `integrated` one must also have decayed.
    """
    if settings.radius and settings.terms:
        return settings
    degree = max(equation.phase(LAMBDA, x).terms)
    aim = settings.aim + (PINNED_ORDER_GAIN if settings.order else 0)
    # Terms fall like (n / (e degree |2 Theta|))^(n / degree): this many reach the aim at about the least radius.
    terms = settings.terms or math.ceil(degree * aim * math.log(10) * (0.75 if canonical else 0.1)) + 12
    if settings.radius:
        sizes, slope = log2_sizes(2 * terms), math.log2(settings.radius)
        tails = {n: max(sizes[k] - k * slope for k in range(n - degree, n + 1)) for n in range(8, 2 * terms)}
        enough = (n for n, tail in tails.items() if tail < -aim * math.log2(10))
        return replace(settings, terms=next(enough, min(tails, key=tails.__getitem__)))

    def needed(count: int) -> float:
        return radius_for(log2_sizes(count), degree, aim if canonical else ROUGH_SERIES_DIGITS, 20)

    radius, decayed = needed(terms), decayed_radius(equation, x, aim)
    # A large solution has a normalisation like exp(H/lambda), for which more terms cost less than a longer ray.
    while radius > (1.5 if canonical else 1.1) * decayed and terms < MAX_TERMS and not settings.terms:
        if (shorter := needed(2 * terms)) > 0.9 * radius:
            break
        terms, radius = 2 * terms, shorter
    radius = max(radius, decayed if integrated else MIN_RADIUS)
    if radius > MAX_RADIUS or radius**degree > MAX_PHASE:
        raise NumericalError(
            f"the formal series at {complex(x):.8g} would need a radius of {radius:.3g}: the solution is too large "
            "there (path.observe leaves a point out), or pinned `terms` or `digits` are too few"
        )
    return replace(settings, radius=Fraction(math.ceil(radius * 100), 100), terms=terms)
