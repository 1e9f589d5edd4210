"""The work on a disc, in plain Python. This is the twin of native/series.h and native/polynomials.h.

An *offset* is a displacement from the centre of a Taylor series. A series is named by its number in the `Expansion`
that holds it. The polynomials are in the variable t = offset / radius, so that their disc is |t| ≤ 1.

The constants here must equal those of the C.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import gmpy2
import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from painlevecli.arithmetic.algebra import horner
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, working_bits
from painlevecli.kernel.interface import CentreChoice, Expansion, NewtonRoot, NoisyPolynomial, ScaledSeries
from painlevecli.kernel.twin_rk import log2_abs

SIZE_TERMS = 4  # Of so many first terms of a series, one is not zero.
LOG2_SIZE_FRACTION = -3
MAX_NEWTON_STEPS = 16
NEAR_ROOT = 1.3  # The roots within this radius are returned.
BLUR_FACTOR = 8  # With this factor, the blurs of the roots into which noise splits a multiple one overlap.
NEGLIGIBLE_TERM = 1e-14  # The search for roots leaves out the last terms that are below this.
CIRCLE_POINTS = 4096  # The phase of a polynomial is followed through so many points of a circle.

# The centres that are tried lie at these distances, in these directions from that of the goal.
FAN_DISTANCES = np.array([1, 0.93, 0.85, 0.76, 0.65, 0.5, 0.3])
FAN_ANGLES = 0.12 * np.arange(-7, 8)
RADIUS_PER_CLEARANCE = 3.3  # A disc is expected to be so many times as wide as the clearing about its centre.
LARGEST_RADIUS = 1.3  # But it is not expected to be more than so many times as wide as the present one.
# These two weights in the merit of a centre are empirical.
RADIUS_WEIGHT = 3.0
MISS_WEIGHT = 2.0


def log2_moduli(expansion: Expansion) -> np.ndarray:
    """Return log2 of the modulus of each coefficient, with a row for each series."""
    return np.array([list(map(log2_abs, series)) for series in expansion.coefficients()])


def log2_radius(expansion: Expansion, bits: float, terms: int) -> float:
    """Return log2 of the largest radius at which none of the last terms of a series exceeds 2^bits times its size.

    So many `terms` of each series are tested, but never the first SIZE_TERMS. The *size* is the largest of those, at a
    fraction of the radius, so that it is mostly the value at the centre.
    """
    least = math.inf
    for moduli in log2_moduli(expansion).tolist():
        sizes = [modulus + LOG2_SIZE_FRACTION * k for k, modulus in enumerate(moduli[:SIZE_TERMS])]
        for n in range(max(SIZE_TERMS, len(moduli) - terms), len(moduli)):
            if moduli[n] > -math.inf:
                least = min(least, max((size + bits - moduli[n]) / (n - k) for k, size in enumerate(sizes)))
    return least


def scaled_series(expansion: Expansion, other: Expansion, series: int, radius: float) -> ScaledSeries:
    """Return one series in machine numbers on the disc of that radius, with its gaps to the same series of `other`.

    The order of `other` must be no higher.
    """
    with working_bits(expansion.bits):
        terms, other_terms = (
            [c * gmpy2.mpfr(radius) ** n for n, c in enumerate(each.coefficients()[series])]
            for each in (expansion, other)
        )
        log2_largest = max(map(log2_abs, terms))
        exponent = math.ceil(log2_largest) if log2_largest > -math.inf else 0
        scale = gmpy2.exp2(-exponent)
        other_terms += [gmpy2.mpc(0)] * (len(terms) - len(other_terms))
        gaps = [float(abs(a - b) * scale) for a, b in zip(terms, other_terms, strict=True)]
        # A long double is put together from two doubles.
        leading = [complex(term * scale) for term in terms]
        rests = [complex(term * scale - first) for term, first in zip(terms, leading, strict=True)]
    return ScaledSeries(exponent, np.array(leading, np.clongdouble) + rests, np.array(gaps))


def roots(polynomial: NoisyPolynomial) -> tuple[np.ndarray, np.ndarray]:
    """Return the roots within NEAR_ROOT of 0 in doubles, and the *blur* of each.

    A blur is a few times the distance by which the noise could move a root. The roots outside the unit disc are rough.
    """
    terms = polynomial.terms.astype(complex)
    degree = np.flatnonzero(abs(terms) > NEGLIGIBLE_TERM).max(initial=0)
    found = np.roots(terms[degree::-1]).astype(complex)
    found = found[abs(found) < NEAR_ROOT]
    misfits = abs(polyval(found, terms)) + polyval(abs(found), polynomial.noise)
    slopes = np.maximum(abs(polyval(found, polyder(terms))), 1e-200)
    return found, BLUR_FACTOR * misfits / slopes


def turns(polynomial: NoisyPolynomial, radius: float) -> int:
    """Return the number of roots in |t| < radius by the argument principle, or -1 if the phase cannot be followed."""
    circle = radius * np.exp(2j * np.pi * np.arange(CIRCLE_POINTS) / CIRCLE_POINTS)
    values = polyval(circle, polynomial.terms.astype(complex))
    changes = np.angle(np.roll(values, -1) * values.conjugate())
    if abs(changes).max() > 1:
        return -1
    return round(changes.sum() / (2 * np.pi))


def quotients(
    top: NoisyPolynomial, bottom: NoisyPolynomial, power: int, exponent: int, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return 2^exponent top / bottom^power at some points in doubles, and bounds on their relative errors.

    The terms and the points are long doubles. The bounds leave out the last rounding, to doubles.
    """

    def values_and_errors(polynomial: NoisyPolynomial) -> tuple[np.ndarray, np.ndarray]:
        values = polyval(points, polynomial.terms)
        noise = polyval(abs(points).astype(float), polynomial.noise)
        return values, np.where(noise > 0, noise / abs(values).astype(float), 0)

    with np.errstate(all="ignore"):
        top_values, top_errors = values_and_errors(top)
        bottom_values, bottom_errors = values_and_errors(bottom)
        factor = np.ldexp(np.longdouble(1), max(-4000, min(4000, exponent)))
        values = top_values / bottom_values**power * factor
        return values.astype(complex), top_errors + power * bottom_errors


def next_centre(choice: CentreChoice) -> complex | None:
    """Return the best of a fan of points in the unit disc, or None if the walls shut all of them out.

    The merit of a point grows with the expected radius of a disc about it, and falls if that disc misses the goal or
    overlaps the others.
    """
    directions = np.exp(1j * (np.angle(choice.goal) + FAN_ANGLES))
    fan = np.outer(directions, FAN_DISTANCES).ravel()
    for point, direction in choice.walls:
        fan = fan[((fan - point) * direction.conjugate()).imag > 0]
    if not len(fan):
        return None
    clearances = abs(fan[:, None] - choice.obstacles).min(axis=1, initial=1)
    radii = np.minimum(LARGEST_RADIUS, RADIUS_PER_CLEARANCE * clearances)
    depths = np.maximum(0, 1 - abs(fan[:, None] - choice.centres) / (choice.radii + radii[:, None]))
    misses = np.maximum(0, abs(fan - choice.goal) - choice.slack * radii)
    merits = RADIUS_WEIGHT * np.log(radii + np.finfo(float).tiny) - MISS_WEIGHT * misses
    merits -= (depths**2).sum(axis=1)
    # Of points that are equally good but for rounding, the first is taken.
    return complex(fan[np.flatnonzero(merits > merits.max() - 1e-9)[0]])


def _derivative_series(expansion: Expansion, series: Sequence[int], depth: int) -> list[list[Vector]]:
    """Return, for each of some series, its own coefficients and those of its first `depth` - 1 derivatives."""
    table = []
    for number in series:
        rows = [expansion.coefficients()[number]]
        while len(rows) < depth:
            rows.append([n * c for n, c in enumerate(rows[-1])][1:])
        table.append(rows)
    return table


def _sums(table: list[list[Vector]], offset: Complex) -> list[Vector]:
    return [[gmpy2.mpc(horner(row, offset)[0]) for row in rows] for rows in table]


def derivatives_at(expansion: Expansion, series: Sequence[int], depth: int, offset: Complex) -> list[Vector]:
    """Return, for each of some series, its value and its first `depth` - 1 derivatives at an offset."""
    with working_bits(expansion.bits):
        return _sums(_derivative_series(expansion, series, depth), offset)


def newton(
    expansion: Expansion,
    series: Sequence[int],
    depth: int,
    starts: Sequence[Complex],
    multiplicity: int,
    log2_tolerance: float,
    bits: int,
) -> list[NewtonRoot]:
    """Seek a root of the first of some series from each starting offset, and give `depth` derivatives of each.

    A root of the multiplicity m is sought as a simple root of the derivative of order m - 1, so `depth` must exceed m.
    For a cluster of m roots that gives about their mean. The method stops when its correction is below
    2^log2_tolerance, or after MAX_NEWTON_STEPS. It need not work with more than so many `bits`.
    """
    found = []
    with working_bits(min(bits, expansion.bits)):
        table = _derivative_series(expansion, series, depth)
        for offset in starts:
            for _ in range(MAX_NEWTON_STEPS):
                evaluated_at = offset
                value, slope = horner(table[0][multiplicity - 1], offset)
                if slope == 0:
                    log2_correction = math.inf
                    break
                offset -= value / slope
                log2_correction = log2_abs(value / slope)
                if log2_correction <= log2_tolerance:
                    break
            found.append(NewtonRoot(offset, log2_correction, _sums(table, evaluated_at)))
    return found
