"""Painlevé I, q'' = 6 q^2 + x. The state is (q, w) with w = q'. The paper does not treat this equation.

Its usual Lax pair is for a column psi, and has the spectral variable λ:

    psi_λ = [[-q', 2 λ^2 + 2 q λ + 2 q^2 + x], [2 (λ - q), q']] psi,    psi_x = [[0, λ + 2 q], [1, 0]] psi.

The formal series of psi is in powers of √λ. So in this file the spectral variable `lam` is √λ, and not λ, and the
column z is defined by psi = lam^(-1/2) [[-lam, lam], [1, 1]] z. Then z_lam = A z and z_x = B z are a pair of the same
form as the other equations' (§2.1), with `lam` in the place of the paper's lambda.

A traceless matrix [[a, b], [c, -a]] is written (a, b, c), and a quadratic form in a column by its coefficients of
(z1^2, z1 z2, z2^2). Angles are in units of pi. `base.py` and `lax.py` say what each attribute means.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import gmpy2

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.equations.base import ElementaryFunctions, Named, SingularKind, State, register
from painlevecli.equations.lax import Convention, LaxEquation, Triple

# These are the Stokes multipliers (s-2, s-1, s0, s1, s2) of the tritronquée solution.
_TRITRONQUEE = tuple(Exact(im=Fraction(part)) for part in (0, -1, -1, -1, 0))


@register
class PainleveI(LaxEquation):
    """Painlevé I, which has no parameters. Its poles are double."""

    kind = "pi"
    name = "Painlevé I"
    spellings = ("p1", "painleve1", "painleve_i")
    formula = "q″ = 6q² + x"
    named = {"tritronquee": Named(keys={}, stokes=lambda parameters, values: _TRITRONQUEE)}
    meromorphic = True
    singular_kinds = (SingularKind("pole", locator_residue=0, component=0, order=2),)
    locator_order = 2

    spectral_variable = "√λ"
    monodromy_names = ("s-2", "s-1", "s0", "s1", "s2")
    conventions = {None: Convention(monodromy_names)}
    sectors = 10  # The phase has degree 5 in lam.
    first_angle = Fraction(0)
    first_leading = 0
    chord_angle = Fraction(1, 10)
    vertex_angles = (Fraction(0),)
    standard_cycles = (((-2, -1, 0, 1), 0), ((-1, 0, 1, 2), 0))
    first_multiplier = -3  # The multiplier of column n is named s_(n+1).
    inner_radius = Fraction(1)  # The paths keep away from lam = 0, where A and B have a pole.

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        super().__init__(parameters, functions)
        # This is 5 as a scalar of the kind in use. Python's own numbers would divide in doubles.
        self.five = functions.sqrt(25)

    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (q', q'')."""
        q, w = state
        return [w, 6 * (q * q) + x]

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return U = 12 q, for the linearized equation y'' = U y (§2.1)."""
        return 12 * state[0]

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> Triple:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian H = p^2/2 - 2 q^3 - x q."""
        return 0.5, 0, -q * (2 * (q * q) + x)

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return 2 H, which has the residue 2 at each double pole of q, since H' = -q."""
        return 2 * self.hamiltonian(x, state)

    def energy_slope(self, x: Scalar, state: State) -> Scalar:
        """Return -2 q."""
        return -2 * state[0]

    def lax_a(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the A of z_lam = A z. Its off-diagonal entries have a part odd in lam and an even one."""
        q, w = state
        square = lam * lam
        constant = 2 * q * q + x
        odd = lam * (2 * w) + 0.5 / lam
        even = square * (4 * q) + constant
        return -(4 * square * square + constant), odd - even, odd + even

    def lax_b(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the B of z_x = B z."""
        ratio = state[0] / lam
        return -(ratio + lam), -ratio, ratio

    def phase(self, lam: Scalar, x: Scalar) -> Scalar:
        """Return Theta = -(4 lam^5 / 5 + x lam). At infinity the columns are like exp(±Theta)."""
        return -lam * (4 * lam * lam * lam * lam + 5 * x) / self.five

    def integrands(self, lam: Scalar, x: Scalar, state: State) -> tuple[Triple, Triple, Triple]:
        """Return the quadratic forms Q, Q_x and R in z, where Q and R obey eq. (2), Q_xx - U Q = dR/dlam.

        Q_x is the derivative of Q by x. The integrals of Q and Q_x over lam give a variation y and its derivative. In
        the usual pair's psi, with λ = lam^2 and so dλ/dlam = 2 lam, the forms are

            Q = 2 lam psi1 psi2,  Q_x = 2 lam (psi1^2 + (λ + 2 q) psi2^2),  R = psi2^2.
        """
        q = state[0]
        of_each_square = 4 * (lam * lam + q)  # This is the coefficient of both z1^2 and z2^2 in Q_x.
        return (-2 * lam, 0, 2 * lam), (of_each_square, 8 * q, of_each_square), (1 / lam, 2 / lam, 1 / lam)

    def relations(self, monodromy: Sequence[Scalar]) -> list[list[Scalar]]:
        """Return the terms of the five relations 1 + s_n s_n+1 - i s_n+3 = 0 between the Stokes multipliers."""
        # Indices count modulo 5, so n - 4 is n + 1, and n - 2 is n + 3.
        return [[1, monodromy[n] * monodromy[n - 4], -1j * monodromy[n - 2]] for n in range(5)]

    def mirrored(self, conjugates: Sequence[Scalar]) -> list[Scalar]:
        """Return the multipliers of conj q(conj x) from the conjugates of those of q(x): s_n becomes -conj s_-n."""
        return [-value for value in reversed(conjugates)]
