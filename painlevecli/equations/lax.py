"""What an equation declares besides its flow, if it has a Lax pair. It then gets the spectral stages."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeAlias

from painlevecli.arithmetic.exact import ONE, Exact
from painlevecli.equations.base import Equation, State

Triple: TypeAlias = tuple[Any, Any, Any]


class Convention(NamedTuple):
    """For Stokes data in a config. Each monodromy coordinate is its value there times its factor."""

    names: tuple[str, ...]
    factors: tuple[Exact, ...] = (ONE,) * 5


class LaxEquation(Equation):
    """Its variations are Y = (y, y'/slope_scale) with y'' = U y, so det F = 1. A traceless matrix [[a, b], [c, -a]] is
    written (a, b, c), and a quadratic form in a column z by its coefficients of (z1^2, z1 z2, z2^2).
    """

    has_potential = True
    spectral_variable: ClassVar[str] = "λ"
    monodromy_names: ClassVar[tuple[str, ...]]
    conventions: ClassVar[
        Mapping[str | None, Convention]
    ] = {}  # the default first; None if there is just one
    gauge_free: ClassVar[bool] = False  # the monodromy coordinates do not change under z -> z diag(d, 1/d)

    unit_corner: ClassVar[bool] = False  # B12 = 1
    sectors: ClassVar[int]  # columns n and n + sectors lie on two lifts of one ray
    first_angle: ClassVar[Fraction]  # of the ray of column 0; all angles are in units of pi
    first_leading: ClassVar[int]  # the component that leads in column 0; neighbours alternate
    # z(-lambda) is a column with z1 and z2 swapped, under which Q and Q_x are even and R is odd.
    half_turn_symmetric: ClassVar[bool] = False
    chord_angle: ClassVar[Fraction]
    vertex_angles: ClassVar[tuple[Fraction, ...]]
    standard_cycles: ClassVar[tuple[tuple[tuple[int, ...], int], ...]]  # columns, and their vertex's index
    first_multiplier: ClassVar[int]  # the Stokes multipliers start from this column

    inner_radius: Fraction  # of the circle that holds the vertices; zero if lambda = 0 is an ordinary point
    log_exponent: Any = 0

    @classmethod
    @cache
    def angle(cls, column: int) -> Fraction:
        return cls.first_angle + Fraction(2 * column, cls.sectors)

    def multiplier_columns(self) -> range:
        """Each n whose [z_n, z_n+2] / [z_n, z_n+1] goes into the monodromy."""
        return range(self.first_multiplier, self.first_multiplier + len(self.monodromy_names))

    def leading(self, column: int) -> int:
        """0 for a column (1, 0) exp(Theta), 1 for (0, 1) exp(-Theta)."""
        return (self.first_leading + column) % 2

    def linearization(self, x: Any, state: State) -> Sequence[Sequence[Any]]:
        return (0, self.slope_scale), (self.potential(x, state) / self.slope_scale, 0)

    def wronskian(self, x: Any, state: State) -> Any:
        return 1

    def transport_potential(self, lam: Any, x: Any, state: State) -> Any:
        """a' + a^2 + c, if B = (a, 1, c). The first component of a column obeys z'' = (a' + a^2 + c) z."""
        raise NotImplementedError

    def integrand_scales(self, state: State) -> Triple:
        """Factors, free of lambda, that turn the three forms of `integrands` into those of Y1, Y2 and R."""
        return 1, 1, 1

    def monodromy(self, multipliers: Sequence[Any]) -> list[Any]:
        """The conserved coordinates, from the multipliers [z_n, z_n+2] / [z_n, z_n+1] (§5.1)."""
        return list(multipliers)

    def cone_points(self) -> list[list[Any]]:
        """The monodromy data at which the cubic is singular if it passes through them."""
        return []

    def singular_advice(self) -> str:
        """How to name the solutions whose monodromy is a singular point of the cubic."""
        return "give initial values instead"

    @abstractmethod
    def lax_a(self, lam: Any, x: Any, state: State) -> Triple:
        """z_lambda = A z."""

    @abstractmethod
    def lax_b(self, lam: Any, x: Any, state: State) -> Triple:
        """z_x = B z."""

    @abstractmethod
    def phase(self, lam: Any, x: Any) -> Any:
        """The polynomial part of Theta = phase + log_exponent log(lambda)."""

    @abstractmethod
    def integrands(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        """The forms Q, Q_x and R, which `integrand_scales` turns into Y1, Y2 and R with
        Y1' = slope_scale Y2 and Y2' - U Y1 / slope_scale = d_lambda R (§2.1)."""

    @abstractmethod
    def relations(self, monodromy: Sequence[Any]) -> list[list[Any]]:
        """The relations that define the cubic, each as terms that sum to zero and are affine in each coordinate."""

    @abstractmethod
    def mirrored(self, conjugates: Sequence[Any]) -> list[Any]:
        """For a real flow, the monodromy of conj q(conj x) from the complex conjugates of that of q(x)."""
