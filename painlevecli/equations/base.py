"""What an equation declares. The formulas use only ring operations, so they serve numbers, series and symbols."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeAlias

import gmpy2

State: TypeAlias = Sequence[Any]  # the two coordinates, then whatever else is carried along with them
Triple: TypeAlias = tuple[Any, Any, Any]


class SingularKind(NamedTuple):
    """A kind of movable point that paths step round."""

    name: str
    locator_residue: int  # of `Equation.locator` there; 0 if any residue will do
    component: int  # the component of the state that has a pole there
    order: int  # of that pole


class Equation(ABC):
    """An equation at fixed parameters. With numbers, make and use it inside one `working` block.

    Its variations are Y = (y, y'/slope_scale) with y'' = U y. A traceless matrix [[a, b], [c, -a]] is written
    (a, b, c), and a quadratic form in a column z by its coefficients of (z1^2, z1 z2, z2^2).
    """

    kind: ClassVar[str]
    variable: ClassVar[str] = "x"
    state_names: ClassVar[tuple[str, ...]]
    monodromy_names: ClassVar[tuple[str, ...]]
    rows_scaled: ClassVar[bool] = False  # the rows of J differ so much in size that each is judged alone
    gauge_free: ClassVar[bool] = False  # the monodromy coordinates do not change under z -> z diag(d, 1/d)
    oscillates: ClassVar[bool] = False  # the maxima of the first coordinate are of interest

    sectors: ClassVar[int]  # columns n and n + sectors lie on two lifts of one ray
    first_angle: ClassVar[Fraction]  # of the ray of column 0; all angles are in units of pi
    first_leading: ClassVar[int]  # the component that leads in column 0; neighbours alternate
    # z(-lambda) is a column with z1 and z2 swapped, under which Q and Q_x are even and R is odd.
    half_turn_symmetric: ClassVar[bool] = False
    chord_angle: ClassVar[Fraction]
    vertex_angles: ClassVar[tuple[Fraction, ...]]
    standard_cycles: ClassVar[
        tuple[tuple[tuple[int, ...], int], ...]
    ]  # columns, and the index of their vertex
    first_multiplier: ClassVar[int]  # the four Stokes multipliers start from this column

    inner_radius: Fraction  # of the circle that holds the vertices; zero if lambda = 0 is an ordinary point
    singular_kinds: tuple[SingularKind, ...]
    slope_scale: Any = 1
    log_exponent: Any = 0
    zero_slope_squared: Any = 0  # of q' at a zero of q, if the state is singular there

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        """`functions` supplies exp, log, sqrt, sin, cos and acos: gmpy2 or sympy."""
        self.parameters = parameters
        self.functions = functions

    @classmethod
    def derived(cls, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
        """The parameters that the formulas use, from those of a config. It is applied before any rounding."""
        return parameters

    @classmethod
    @cache
    def angle(cls, column: int) -> Fraction:
        return cls.first_angle + Fraction(2 * column, cls.sectors)

    def leading(self, column: int) -> int:
        """0 for a column (1, 0) exp(Theta), 1 for (0, 1) exp(-Theta)."""
        return (self.first_leading + column) % 2

    def has_real_flow(self) -> bool:
        return all(value.imag == 0 for value in self.parameters.values())

    def complete(self, coordinates: State) -> list[Any]:
        """The state from its two coordinates."""
        return list(coordinates)

    def state_identities(self, state: State) -> dict[str, Any]:
        """Quantities that vanish if the carried components agree with the coordinates."""
        return {}

    def tangent(self, x: Any, state: State) -> list[list[Any]]:
        """The variation of each component of the state with Y."""
        return [[1, 0], [0, 1]]

    def locator(self, x: Any, state: State) -> Any:
        """A function with a simple pole at each movable singularity."""
        return state[0]

    def jet(self, x: Any, state: State) -> list[Any]:
        """(q, q', q''), for an equation whose state is singular at a zero of q."""
        raise NotImplementedError

    def third_derivative(self, x: Any, jet: State) -> Any:
        """That of q, as a polynomial in x and the jet."""
        raise NotImplementedError

    def vanishing(self, kind: str, residue: Any) -> list[bool]:
        """Which coordinates are zero at a singularity. The others are infinite."""
        return [False, False]

    def kernel_scales(self, state: State) -> Triple:
        """Factors, free of lambda, that turn the three forms of `kernel` into those of Y1, Y2 and R."""
        return 1, 1, 1

    def monodromy(self, multipliers: Sequence[Any]) -> list[Any]:
        """The conserved coordinates, from the multipliers [z_n, z_n+2] / [z_n, z_n+1]."""
        return list(multipliers)

    def cone_points(self) -> list[list[Any]]:
        """The monodromy data at which the cubic is singular if it passes through them."""
        return []

    def singular_advice(self) -> str:
        """How to name the solutions whose monodromy is a singular point of the cubic."""
        return "give initial values instead"

    def landmarks(self) -> dict[str, Any]:
        """Values of the variable that a config can name."""
        return {}

    def default_coordinates(self, x: Any) -> list[Any]:
        """For an equation whose config need give no values."""
        raise NotImplementedError

    @abstractmethod
    def initial_coordinates(self, x: Any, given: Mapping[str, Any]) -> list[Any]:
        """The two coordinates from the values in a config. It is applied before any rounding."""

    @abstractmethod
    def flow(self, x: Any, state: State) -> list[Any]:
        """The derivative of the state, as polynomials in x and the state."""

    @abstractmethod
    def potential(self, x: Any, state: State) -> Any:
        """U."""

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
    def kernel(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        """The forms Q, Q_x and R, which `kernel_scales` turns into Y1, Y2 and R with
        Y1' = slope_scale Y2 and Y2' - U Y1 / slope_scale = d_lambda R."""

    @abstractmethod
    def relations(self, monodromy: Sequence[Any]) -> list[list[Any]]:
        """The cubic relation and its companion, each as terms that sum to zero and are affine in each coordinate."""

    @abstractmethod
    def mirrored(self, conjugates: Sequence[Any]) -> list[Any]:
        """For a real flow, the monodromy of conj q(conj x) from the complex conjugates of that of q(x)."""
