"""Painlevé II, q'' = 2 q^3 + x q + alpha, with the Flaschka-Newell pair (§2.2). The state is (q, w) with w = q'.

A § or an equation number cites the paper, and `lam` is its spectral variable lambda.
A traceless matrix [[a, b], [c, -a]] is written (a, b, c), and a quadratic form in a column by its coefficients of
(z1^2, z1 z2, z2^2). Angles are in units of pi. `base.py` and `lax.py` say what each attribute means.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

import gmpy2

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.equations.base import Defaults, ElementaryFunctions, State, register
from painlevecli.equations.lax import Convention, LaxEquation, Triple
from painlevecli.equations.pii_solutions import SOLUTIONS


@register
class PainleveII(LaxEquation):
    """Painlevé II, eq. (4). Its monodromy coordinates are four Stokes multipliers (§5.1)."""

    kind = "pii"
    name = "Painlevé II"
    spellings: ClassVar[tuple[str, ...]] = ("p2", "painleve2", "painleve_ii")
    formula = "q″ = 2q³ + xq + α"
    parameter_keys: ClassVar[Defaults] = {"alpha": Exact()}
    parameter_slopes = {"alpha": "1"}
    named = SOLUTIONS
    meromorphic = True
    monodromy_names = ("s0", "s1", "s2", "s3")
    conventions = {
        "paper": Convention(monodromy_names),
        # These are the multipliers of Fokas, Its, Kapaev and Novokshenov: (s0, s1, s2) = (i S1, -i S2, i S3).
        "common": Convention(("S1", "S2", "S3"), tuple(Exact(im=Fraction(sign)) for sign in (1, -1, 1))),
    }

    # The rays are those of eq. (5), the cycles are G_A and G_B of §2.2, and the chords are those of §3.2.
    sectors = 6
    first_angle = Fraction(-1, 6)
    first_leading = 0
    half_turn_symmetric = True
    chord_angle = Fraction(1, 6)
    vertex_angles = (Fraction(0),)
    standard_cycles = (((0, 1, 2, 3), 0), ((2, 3, 4, 5), 0))
    first_multiplier = 0

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.alpha = parameters["alpha"]
        # This is 3 as a scalar of the kind in use. Python's own numbers would divide in doubles.
        self.three = functions.sqrt(9)
        # Unless alpha = 0, the pair is singular at lambda = 0, and the paths meet at lambda = 1.5 instead (§2.2).
        self.inner_radius = Fraction(0) if self.alpha == 0 else Fraction(3, 2)

    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (q', q''), by eq. (4)."""
        q, w = state
        return [w, 2 * q * q * q + x * q + self.alpha]

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return U = 6 q^2 + x, for the linearized equation y'' = U y in eq. (4)."""
        return 6 * state[0] * state[0] + x

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> Triple:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian H = p^2/2 - (q^2 + x/2) p - (alpha + 1/2) q."""
        return 0.5, -(q * q + x / 2), -(self.alpha + 0.5) * q

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return q'^2 - q^4 - x q^2 - 2 alpha q, which has the residue 1 at each pole of q."""
        q, w = state
        return w * w - q * (q * (q * q + x) + 2 * self.alpha)

    def energy_slope(self, x: Scalar, state: State) -> Scalar:
        """Return -q^2."""
        return -(state[0] * state[0])

    def lax_a(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return A = -i (4 lambda^2 + x + 2 q^2) sigma3 + (4 q lambda - alpha/lambda) sigma1 - 2 w sigma2 (§2.2)."""
        q, w = state
        symmetric = lam * (4 * q) - self.alpha / lam
        return -1j * (4 * lam * lam + (x + 2 * q * q)), symmetric + 2j * w, symmetric - 2j * w

    def lax_b(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return B = -i lambda sigma3 + q sigma1 (§2.2)."""
        return -1j * lam, state[0], state[0]

    def phase(self, lam: Scalar, x: Scalar) -> Scalar:
        """Return Theta = -i Omega, where Omega = 4 lambda^3 / 3 + x lambda (§2.2)."""
        return -1j * lam * (4 * lam * lam + 3 * x) / self.three

    def integrands(self, lam: Scalar, x: Scalar, state: State) -> tuple[Triple, Triple, Triple]:
        """Return Q, its derivative Q_x by x, and R, where Q and R obey eq. (2). §2.2 gives them as

        Q = z1^2 + z2^2,  Q_x = -2i lambda (z1^2 - z2^2) + 4 q z1 z2,  R = -(i/2) (z1^2 - z2^2).
        """
        return (1, 0, 1), (-2j * lam, 4 * state[0], 2j * lam), (-0.5j, 0, 0.5j)

    def relations(self, monodromy: Sequence[Scalar]) -> list[list[Scalar]]:
        """Return the terms of s0 + s1 + s2 + s0 s1 s2 - 2i sin(pi alpha) = 0, and of s3 - s0 = 0."""
        s0, s1, s2, s3 = monodromy
        pi = self.functions.acos(-1)
        sine = self.functions.sin(pi * self.alpha)
        return [[s0, s1, s2, s0 * s1 * s2, -2j * sine], [s3, -s0]]

    def mirrored(self, conjugates: Sequence[Scalar]) -> list[Scalar]:
        """Return the multipliers of conj q(conj x) from the conjugates of those of q(x), for real alpha."""
        s0, s1, s2, _ = conjugates
        return [-s2, -s1, -s0, -s2]

    def cone_points(self) -> list[list[Scalar]]:
        """Return the points where all multipliers are i or all are -i. At half an odd alpha, the surface of the
        `relations` passes through one of them, and is singular there."""
        return [[1j] * 4, [-1j] * 4]

    def singular_advice(self) -> str:
        """Return the advice for Stokes data that are one of the `cone_points`, which all Airy solutions share."""
        twice_alpha = 2 * self.alpha
        if twice_alpha.imag == 0 and twice_alpha.real % 2 == 1:
            return "they are of Airy type, so give `solution: airy` with the weights `ai` and `bi` instead"
        return super().singular_advice()
