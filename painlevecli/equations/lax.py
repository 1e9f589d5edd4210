"""What an equation declares besides its flow, if it has a Lax pair. It then gets the spectral stages.

A § or an equation number cites the paper, and `lam` is its spectral variable lambda.

- The Lax pair is the compatible system z_lambda = A z, z_x = B z (§2.1).
- "Column" n is its canonical solution z_n, which decays as lambda goes to infinity along ray n. Rays are counted on the
  logarithmic covering, so two of them may be different "lifts" of one ray in the plane.
- A "cycle" is a weighted sum of integrals of four columns, each along its ray and then along "chords" of a circle to a
  common "vertex" (§3.2). It gives a solution y of the linearized equation, by eq. (3).
- The "multipliers" are the Stokes multipliers, and the "monodromy coordinates" are those functions of them that do not
  depend on x (§5.1). The "cubic" is the surface on which those coordinates lie.
- [a, b] is the determinant a1 b2 - a2 b1 of two columns, and Theta is their exponent at infinity (see `phase`).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import ClassVar, NamedTuple, TypeAlias

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.equations.base import Equation, State

Triple: TypeAlias = tuple[Scalar, Scalar, Scalar]
_MOST_COORDINATES = 5  # No equation has more monodromy coordinates than PI, which has this many.


class Convention(NamedTuple):
    """A way to give Stokes data in a config. Monodromy coordinate k is the config's value k times `factors[k]`."""

    names: tuple[str, ...]
    factors: tuple[Exact, ...] = (ONE,) * _MOST_COORDINATES


class LaxEquation(Equation):
    """An equation with a Lax pair. Its variations are Y = (y, y'/slope_scale) with y'' = U y, so det F = 1.

    A traceless matrix [[a, b], [c, -a]] is written (a, b, c), and a quadratic form in a column z by its coefficients of
    (z1^2, z1 z2, z2^2). All angles are in units of pi.
    """

    has_potential = True
    spectral_variable: ClassVar[str] = "λ"  # This name for `lam` is shown to a user.
    monodromy_names: ClassVar[tuple[str, ...]]
    # These are the ways to give Stokes data, by name, with the default first. If there is just one, its name is None.
    conventions: ClassVar[Mapping[str | None, Convention]] = {}
    # If true, the monodromy coordinates do not change when the columns are rescaled by z -> z diag(d, 1/d).
    gauge_free: ClassVar[bool] = False

    unit_corner: ClassVar[bool] = False  # If true, B12 = 1, and the equation declares `transport_potential`.
    # There are this many rays in a turn, so columns n and n + sectors lie on lifts of one ray.
    sectors: ClassVar[int]
    first_angle: ClassVar[Fraction]  # This is the angle of the ray of column 0.
    first_leading: ClassVar[int]  # This component, 0 or 1, leads in column 0. Neighbouring columns alternate.
    # If true, z(-lambda) is a column with z1 and z2 swapped, under which Q and Q_x are even and R is odd.
    half_turn_symmetric: ClassVar[bool] = False
    chord_angle: ClassVar[Fraction]  # A chord subtends at most this angle (§3.2).
    vertex_angles: ClassVar[tuple[Fraction, ...]]  # The vertices lie at these angles.
    # The two cycles that are tried first are each given as (its columns, the index of its vertex).
    standard_cycles: ClassVar[tuple[tuple[tuple[int, ...], int], ...]]
    first_multiplier: ClassVar[int]  # The Stokes multipliers start from this column.

    # The vertices lie on the circle of this radius. It is zero if lambda = 0 is an ordinary point of the pair.
    inner_radius: Fraction
    log_exponent: Scalar = 0  # This is the coefficient of log(lambda) in the phase Theta.

    @classmethod
    @cache
    def angle(cls, column: int) -> Fraction:
        """Return the angle of a column's ray, in units of pi, and not reduced modulo a turn."""
        return cls.first_angle + Fraction(2 * column, cls.sectors)

    def multiplier_columns(self) -> range:
        """Return each n whose multiplier [z_n, z_n+2] / [z_n, z_n+1] goes into the monodromy (§5.1)."""
        return range(self.first_multiplier, self.first_multiplier + len(self.monodromy_names))

    def leading(self, column: int) -> int:
        """Return 0 for a column that is like (1, 0) exp(Theta) at infinity, and 1 for one like (0, 1) exp(-Theta)."""
        return (self.first_leading + column) % 2

    def linearization(self, x: Scalar, state: State) -> Sequence[Sequence[Scalar]]:
        """Return the M of Y' = M Y, eq. (1), for Y = (y, y'/slope_scale) and y'' = U y."""
        return (0, self.slope_scale), (self.potential(x, state) / self.slope_scale, 0)

    def wronskian(self, x: Scalar, state: State) -> Scalar:
        """Return 1: M is traceless, so det F is constant (§2.1)."""
        return 1

    def transport_potential(self, lam: Scalar, x: Scalar, state: State) -> Scalar:
        """Return a' + a^2 + c, where B = (a, 1, c). By z_x = B z, the first component of z obeys
        z1'' = (a' + a^2 + c) z1."""
        raise NotImplementedError

    def integrand_scales(self, state: State) -> Triple:
        """Return factors, free of lambda, that turn the three forms of `integrands` into those of Y1, Y2 and R."""
        return 1, 1, 1

    def monodromy(self, multipliers: Sequence[Scalar]) -> list[Scalar]:
        """Return the monodromy coordinates, from the multipliers [z_n, z_n+2] / [z_n, z_n+1] (§5.1)."""
        return list(multipliers)

    def cone_points(self) -> list[list[Scalar]]:
        """Return the monodromy coordinates of the points at which the cubic is singular if it passes through them.

        They are listed whether or not it does so at these parameters.
        """
        return []

    def singular_advice(self) -> str:
        """Return the advice for Stokes data that are a singular point of the cubic, and so fix no one solution."""
        return "give initial values instead"

    @abstractmethod
    def lax_a(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the matrix A of z_lambda = A z."""

    @abstractmethod
    def lax_b(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the matrix B of z_x = B z."""

    @abstractmethod
    def phase(self, lam: Scalar, x: Scalar) -> Scalar:
        """Return the polynomial part of the columns' exponent at infinity, Theta = phase + log_exponent log(lambda)."""

    @abstractmethod
    def integrands(self, lam: Scalar, x: Scalar, state: State) -> tuple[Triple, Triple, Triple]:
        """Return the quadratic forms Q, Q_x and R, each without its factor in `integrand_scales`.

        Q and R are those of eq. (2), and Q_x is the derivative of Q by x. With the factors they are forms Y1, Y2 and R,
        where the integrals of Y1 and Y2 over a cycle are the two components of a variation. They obey
        Y1' = slope_scale Y2 and Y2' - U Y1 / slope_scale = d_lambda R.
        """

    @abstractmethod
    def relations(self, monodromy: Sequence[Scalar]) -> list[list[Scalar]]:
        """Return the relations that define the cubic. Each is a list of terms that sum to zero, and each term
        is affine in each monodromy coordinate."""

    @abstractmethod
    def mirrored(self, conjugates: Sequence[Scalar]) -> list[Scalar]:
        """Return the monodromy coordinates of conj q(conj x), from the complex conjugates of those of q(x).

        The parameters must be real.
        """
