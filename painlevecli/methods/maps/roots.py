"""The poles and zeros in a disc: found in doubles, counted by the argument principle, and refined in both runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import takewhile

import gmpy2
import numpy as np

from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, power_of_ten, size
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.maps.disc import KINDS, Disc, Polynomial
from painlevecli.methods.maps.entire import Jet
from painlevecli.methods.singular_point import SingularPoint

USED = 0.9  # of a disc's radius; the circle of the count lies further out
CIRCLES, CIRCLE_POINTS = np.linspace(USED + 0.02, 1, 9), 2048
CLOSE = 5e-3  # of the radius; doubles may not tell roots apart that are nearer than this
MAX_NEWTON_STEPS, MAX_NESTING = 16, 8


def is_complete(polynomial: Polynomial) -> bool:
    """Whether a circle holds as many of the roots that were found as the integral of p'/p round it says."""
    sizes, terms = abs(polynomial.roots), polynomial.terms.astype(complex)
    if not terms.any():
        return True
    radius = CIRCLES[abs(CIRCLES[:, None] - sizes).min(axis=1, initial=1).argmax()]
    degrees, count = np.arange(len(terms)), max(CIRCLE_POINTS, 2 * len(terms))
    values, slopes = np.fft.fft([terms * radius**degrees, degrees * terms * radius**degrees], count)
    return bool(abs(np.mean(slopes / values) - np.sum(sizes < radius)) < 0.1)


def roots_in(
    disc: Disc, kind: str, wanted: Callable[[complex], bool], merge_distance: Real
) -> Iterator[SingularPoint]:
    """`wanted` takes an offset over the radius. Roots within `merge_distance` of each other are one multiple root."""
    for group in _groups(disc.polynomials[kind].roots, CLOSE):
        if abs(group).min() < USED + CLOSE and any(map(wanted, group.tolist())):
            offset = gmpy2.mpc(complex(group.mean()) * disc.radius)
            yield from _resolved(disc, kind, offset, len(group), merge_distance, MAX_NESTING)


def _groups(points: np.ndarray, gap: float) -> list[np.ndarray]:
    """Those that are linked by steps shorter than the gap."""
    labels = np.arange(len(points))
    for i, j in np.argwhere(np.triu(abs(points[:, None] - points) < gap, 1)):
        labels[labels == labels[j]] = labels[i]
    return [points[labels == label] for label in np.unique(labels)]


def _newton_step(kind: str, offset: Complex, jet: Jet) -> Complex:
    """f/f′ for a pole, and g/g′ for a zero."""
    return offset * jet.f / jet.Df if kind == "pole" else offset * jet.g / jet.Dg


def _simple(disc: Disc, kind: str, offset: Complex) -> SingularPoint:
    fine, x = disc.runs[1], disc.centres[1] + offset
    least = power_of_ten(-fine.aim) * disc.radius
    for _ in range(MAX_NEWTON_STEPS):
        offset, jet = disc.jet(1, x)
        x -= (step := _newton_step(kind, offset, jet))
        if size(step) < least:
            break
    else:
        raise NoDigitLeft("Newton's method does not settle on a root")
    residue, scale = fine.residue(kind, offset, jet, disc.scale)
    offset, jet = disc.jet(0, x)
    gap = _newton_step(kind, offset, jet)
    other, _ = disc.runs[0].residue(kind, *disc.jet(0, x - gap), disc.scale)
    error = max(size(gap), size((residue - other) / scale), power_of_ten(-fine.aim), size(least))
    order = fine.pole_order if kind == "pole" else 1
    return SingularPoint(kind, _cleaned(x, error), order, _cleaned(residue, error * scale), error, "")


def _resolved(
    disc: Disc, kind: str, offset: Complex, count: int, merge_distance: Real, depth: int
) -> list[SingularPoint]:
    """So many roots near an offset."""
    if count == 1:
        return [_simple(disc, kind, offset)]
    series = [one.coefficients()[KINDS.index(kind)] for one in disc.series]
    (other, _, rough), (offset, local, spread) = (_cluster(one, offset, count) for one in series)
    if spread < merge_distance:
        error = max(size(spread), size(rough), size(other - offset), power_of_ten(-disc.runs[1].aim))
        order = count * (disc.runs[1].pole_order if kind == "pole" else 1)
        return [SingularPoint(kind, _cleaned(disc.centres[1] + offset, error), order, None, error, "")]
    if not depth:
        raise NoDigitLeft("a cluster of roots does not part")
    scaled = [complex(c * spread ** (n - count) / local[count]) for n, c in enumerate(local)]
    scaled[count:] = takewhile(lambda term: abs(term) > 1e-7, scaled[count:])  # less would spoil the others
    nearest = np.array(sorted(np.roots(scaled[::-1]).astype(complex), key=abs)[:count])
    return [
        root
        for group in _groups(nearest, CLOSE)
        for root in _resolved(
            disc, kind, offset + spread * complex(group.mean()), len(group), merge_distance, depth - 1
        )
    ]


def _cluster(series: Vector, offset: Complex, count: int) -> tuple[Complex, Vector, Real]:
    """The middle of so many roots, which is a root of a derivative; the series about it; and a radius that holds
    them, by Fujiwara's bound."""
    for _ in range(MAX_NEWTON_STEPS // 2):
        local = _shifted(series, offset, count + 1)
        offset -= local[count - 1] / (count * local[count])
    local = _shifted(series, offset, count + 5)
    return offset, local, 2 * max(gmpy2.root(abs(local[n] / local[count]), count - n) for n in range(count))


def _shifted(series: Vector, offset: Complex, length: int) -> Vector:
    """The first coefficients about another point."""
    terms = list(series)
    for done in range(length):
        for n in range(len(terms) - 2, done - 1, -1):
            terms[n] += offset * terms[n + 1]
    return terms[:length]


def _cleaned(value: Complex, error: Real) -> Complex:
    """A part that is far below the error is noise."""
    return gmpy2.mpc(*(part if abs(part) > error / 100 else 0 for part in (value.real, value.imag)))
