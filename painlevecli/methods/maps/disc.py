"""A disc on which two runs, a rung apart, have the series of f and g. They share its centre and nothing else."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import gmpy2
import numpy as np

from painlevecli.arithmetic.exact import FixedPolynomial
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, power_of_ten, size, working
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.maps.entire import EntirePair, Jet
from painlevecli.methods.solution.programs import reach_of

KINDS = ("pole", "zero")  # the roots of f and of g
LARGEST_TERM = 14  # in bits above the first; it is what a sum may lose by cancellation
FIXED_SHARE = 0.6  # of the distance to a fixed singularity
PARTED = 1e-7  # a difference between the runs at which roots can no longer be trusted
WORD = 62  # bits of a coefficient that are kept in floating point
NEGLIGIBLE = 1e-13  # a term, when roots are first sought
ROUNDING = 4 * float(np.finfo(np.longdouble).eps) + 2.0**-WORD


class Polynomial:
    """The finer run's f or g in floating point, in the offset over the radius. It is to be multiplied by 2^exponent,
    and its largest term is about 1."""

    def __init__(self, coarse: FixedPolynomial, fine: FixedPolynomial) -> None:
        self.exponent = fine.exponent + max(abs(whole).bit_length() for whole in fine.re + fine.im)
        self.terms, gaps = self._floats(fine), self._floats(fine)
        gaps[: len(coarse.re)] -= self._floats(coarse)
        self.gaps = abs(gaps).astype(float)  # between the runs

    def _floats(self, one: FixedPolynomial) -> np.ndarray:
        shift = self.exponent - WORD - one.exponent
        words = [whole >> shift if shift > 0 else whole << -shift for whole in one.re + one.im]
        if max(map(abs, words)) >> WORD + 1:
            raise NoDigitLeft("the two runs have parted")
        re, im = np.ldexp(np.array(words, np.int64).astype(np.longdouble), -WORD).reshape(2, -1)
        return re + 1j * im

    @cached_property
    def rough(self) -> np.ndarray:
        """In doubles, from the highest term that matters."""
        kept = np.flatnonzero(abs(self.terms) > NEGLIGIBLE)
        return self.terms[: kept.max(initial=0) + 1][::-1].astype(complex)

    @cached_property
    def roots(self) -> np.ndarray:
        """Those outside the disc are rough, and far ones belong to the cut series alone."""
        found = np.roots(self.rough).astype(complex)
        return found[abs(found) < 1.7]

    def at(self, t: np.ndarray, slack: float) -> tuple[np.ndarray, np.ndarray]:
        """Values, and bounds on their relative errors if t is off by `slack`."""
        values, degrees = np.polyval(self.terms[::-1], t), np.arange(len(self.terms))
        sizes = abs(self.terms).astype(float)
        noise = self.gaps + ROUNDING * (1 + degrees * sizes) + slack * np.roll(degrees * sizes, -1)
        return values, np.polyval(noise[::-1], abs(t).astype(float)) / abs(values).astype(float)


class Disc:
    """Everything in it comes in pairs, the coarser first. Use it in a `working` block with the finer digits."""

    def __init__(
        self,
        runs: tuple[EntirePair, EntirePair],
        centres: Vector,
        coordinates: list[Vector],
        place: complex,
        longest: float,
        length: float = 1,
        poles: Iterable[complex] = (),
    ) -> None:
        """`place` is the centre less the initial point. The radius is at most `longest`, and is expected to be about
        `length`; `poles` are the offsets of those that are known."""
        self.runs, self.centres, self.place = runs, centres, place
        fixed = (FIXED_SHARE * float(abs(centres[1] - point)) for point in runs[1].equation.fixed_points)
        longest = min([longest, *fixed])
        levelling = runs[1].levelling(centres[1], coordinates[1], min(length, longest), poles)
        self.scale = levelling.scale
        self.series = [
            run.expand(x, own, levelling) for run, x, own in zip(runs, centres, coordinates, strict=True)
        ]
        # The largest of a degree n is that of a derivative, which has a factor n or n^2.
        sizes = [c - runs[0].pole_order * math.log2(n or 1) for n, c in enumerate(self.series[0].log2_sizes)]
        level = ((LARGEST_TERM - c) / n for n, c in enumerate(sizes) if n)
        self.resize(reach_of(sizes[:1] * 4 + sizes[4:], runs[0].aim, 2 ** min(math.log2(longest), *level)))

    def resize(self, radius: float) -> None:
        self.radius = radius
        if not radius > 1e-280:
            raise NoDigitLeft("the solution varies too fast for doubles to follow")
        pairs = (
            one.fixed(gmpy2.mpc(radius), run.order + 1, 2)
            for one, run in zip(self.series, self.runs, strict=True)
        )
        self.polynomials = dict(zip(KINDS, map(Polynomial, *pairs), strict=True))
        if max(one.gaps.sum() for one in self.polynomials.values()) > PARTED:
            raise NoDigitLeft("the two runs have parted")

    def jet(self, run: int, x: Complex) -> tuple[Complex, Jet]:
        """With the offset of x."""
        return (offset := x - self.centres[run]), Jet(*self.series[run].at(offset))

    def child(self, t: complex, longest: float) -> Disc:
        """About a point of this one."""
        with working(self.runs[0].digits):
            x = self.centres[0] + t * self.radius
        coordinates = [run.coordinates(x, *self.jet(k, x), self.scale) for k, run in enumerate(self.runs)]
        poles = ((self.polynomials["pole"].roots - t) * self.radius).tolist()
        return Disc(self.runs, [x, x], coordinates, self.place + t * self.radius, longest, self.radius, poles)

    def _factor(self) -> float:
        """q is this times g / f^k, with f and g as polynomials."""
        f, g = self.polynomials.values()
        return float(self.scale * gmpy2.exp2(g.exponent - self.runs[1].pole_order * f.exponent))

    def clearance(self, t: np.ndarray) -> np.ndarray:
        """About the distance, over the radius, from some points to where the state or the energy is singular."""
        (f, g), equation, k = self.polynomials.values(), self.runs[1].equation, self.runs[1].pole_order
        zeros, poles = (abs(t[:, None] - one.roots).min(axis=1, initial=9) for one in (g, f))
        found = np.minimum(poles, zeros * (1 if len(equation.singular_kinds) > 1 else 8))
        if not equation.fixed_points:
            return found
        with np.errstate(all="ignore"):
            rates = [np.polyval(np.polyder(one.rough), t) / np.polyval(one.rough, t) for one in (f, g)]
            q = self._factor() * np.polyval(g.rough, t) / np.polyval(f.rough, t) ** k
            state = [q, q * (rates[1] - k * rates[0]) / self.radius]
            obstacles = np.abs(equation.obstacles(complex(self.centres[1]) + t * self.radius, state))
            return np.fmin(found, 2 / (self.radius * obstacles.max(axis=0)))

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """q in doubles at some points in long doubles, and bounds on its relative errors."""
        (f, g), k = self.polynomials.values(), self.runs[1].pole_order
        high = complex(self.centres[1])
        t = (x - high - complex(self.centres[1] - high)) / self.radius
        slack = ROUNDING * (1 + abs(high) / self.radius)
        with np.errstate(all="ignore"):
            (bottom, of_bottom), (top, of_top) = f.at(t, slack), g.at(t, slack)
            return (top / bottom**k * self._factor()).astype(complex), k * of_bottom + of_top + 4e-16

    def value(self, x: Complex) -> tuple[Complex | None, Real]:
        """q in multiple precision, with its relative error. It is None or 0 where f or g is lost in the difference
        of the runs, and then the error is about the distance to the pole or zero."""
        (_, fine), (_, coarse), k = self.jet(1, x), self.jet(0, x), self.runs[1].pole_order
        least = power_of_ten(-self.runs[1].aim)
        of_f, of_g = (size(a - b) + least for a, b in zip(coarse[:2], fine[:2], strict=True))
        if size(fine.f) <= of_f:
            return None, size(of_f * self.radius)
        if size(fine.g) <= of_g:
            return gmpy2.mpc(0), size(of_g * self.radius)
        return self.scale * fine.g / fine.f**k, size(k * of_f / size(fine.f) + of_g / size(fine.g))
