"""What an equation declares: its config keys and its flow. The formulas use only arithmetic operations, so they serve
numbers, series and symbols."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.exact import Exact
from painlevecli.errors import Fault

State: TypeAlias = Sequence[Any]  # the two coordinates, then whatever else is carried along with them
Numbers: TypeAlias = Mapping[str, Exact]  # by their keys in a config
Defaults: TypeAlias = Mapping[str, Exact | None]


APPARENT = (
    "apparent"  # a kind of point at which only the right-hand side is singular. It is passed, and not listed
)


class SingularKind(NamedTuple):
    """A kind of movable point that paths step round."""

    name: str
    locator_residue: int  # of `Equation.locator` there; 0 if any residue will do
    component: int  # the component of the state that has a pole there
    order: int  # of that pole


class Named(NamedTuple):
    """A solution that a config can name. It is given by its Stokes data, or in closed form."""

    keys: Defaults  # its own in `initial`; those without a default are required
    # Of the parameters and its keys. The first raises Fault.
    check: Callable[[Numbers, Numbers], None] = lambda parameters, values: None
    stokes: Callable[[Numbers, Numbers], tuple[Exact, ...]] | None = None
    # Of the parameters, x, its keys, and a function that makes a ball of an exact number. They are balls too.
    coordinates: Callable[[Numbers, Exact, Numbers, Callable[[Exact], Any]], list[Any]] | None = None


def require(given: Numbers, *keys: str) -> None:
    for key in keys:
        if key not in given:
            raise Fault("is missing", key)


class Equation(ABC):
    """An equation at fixed parameters. With numbers, make and use it inside one `working` block."""

    kind: ClassVar[str]
    spellings: ClassVar[tuple[str, ...]] = ()  # of the kind
    name: ClassVar[str] = "Equation"  # these two are shown to a user
    formula: ClassVar[str] = ""
    parameter_keys: ClassVar[Defaults] = {}
    parameter_slopes: ClassVar[
        Mapping[str, str]
    ] = {}  # the derivative of q'' by each, as a user would write it
    variable: ClassVar[str] = "x"
    state_names: ClassVar[tuple[str, ...]] = ("q", "dq")
    value_keys: ClassVar[tuple[str, ...]] = ("q", "dq")  # of `initial`
    named: ClassVar[Mapping[str, Named]] = {}
    oscillates: ClassVar[bool] = False  # the maxima of the first coordinate are of interest
    meromorphic: ClassVar[bool] = False  # every solution is, away from the fixed singularities
    matrix_branches: ClassVar[bool] = False  # F changes sign round a singularity, even so
    rows_scaled: ClassVar[bool] = False  # the rows of J differ so much in size that each is judged alone

    fixed_points: ClassVar[tuple[int, ...]] = ()  # the singularities of the equation itself
    singular_kinds: tuple[SingularKind, ...] = (SingularKind("pole", 0, 0, 1),)
    divisors: ClassVar[tuple[Any, ...]] = ()  # what the flow divides by at its apparent singularities
    locator_order: ClassVar[int] = 1  # of its poles
    longest_step: ClassVar[float] = 1.0
    has_potential: ClassVar[bool] = False  # it declares `potential`, which Dormand-Prince needs
    slope_scale: Any = 1  # the second entry of a variation is the derivative of the first, over this
    zero_slope_squared: Any = None  # of q' at a zero of q, if the state is singular there

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        """`functions` supplies exp, log, sqrt, sin, cos and acos: gmpy2 or sympy."""
        self.parameters = parameters
        self.functions = functions

    @abstractmethod
    def flow(self, x: Any, state: State) -> list[Any]:
        """The derivative of the state, as rational functions of x and the state."""

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        """Raises Fault with the key."""
        require(parameters, *cls.parameter_keys)

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        require(values, *cls.value_keys)

    @classmethod
    def check_start(cls, x: Exact, values: Numbers) -> None:
        if not x.im and x.re in cls.fixed_points:
            raise Fault("is a fixed singularity of the equation: start beside it", cls.variable)

    @classmethod
    def jet_at_zero(cls, values: Numbers) -> tuple[Exact, Exact] | None:
        """q' and q'', if the values are at a zero of q where the state is singular."""
        return None

    @classmethod
    def derived(cls, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
        """The parameters that the formulas use, from those of a config. It is applied before any rounding."""
        return parameters

    def initial_coordinates(self, x: Any, given: Mapping[str, Any]) -> list[Any]:
        """The two coordinates from the values in a config. It is applied before any rounding."""
        return [given[key] for key in self.value_keys]

    def coordinates_from(self, x: Any, q: Any, slope: Any) -> list[Any]:
        """From the first of them and its derivative."""
        return [q, slope / self.slope_scale]

    def slope(self, x: Any, state: State) -> Any:
        """The derivative of the first coordinate."""
        return self.flow(x, state)[0]

    def default_coordinates(self, x: Any) -> list[Any]:
        """For an equation whose config need give no values."""
        raise NotImplementedError

    def jacobian(self, x: Any, state: State) -> Sequence[Sequence[Any]]:
        """Of the flow of the two coordinates."""
        rates = self.flow(Dual(x, 0, 0), self.with_reciprocals([Dual(state[0], 1, 0), Dual(state[1], 0, 1)]))
        return [[Dual.part(rate, 1), Dual.part(rate, 2)] for rate in rates[:2]]

    def linearization(self, x: Any, state: State) -> Sequence[Sequence[Any]]:
        """The M of F' = M F. By default F is the derivative of the two coordinates by their initial values."""
        return self.jacobian(x, state)

    def damping(self, x: Any, state: State) -> Any:
        """The p of the linearization y'' = p y' + ..."""
        return 0

    def potential(self, x: Any, state: State) -> Any:
        """U (§2.1), where y'' = U y once y is divided by the exponential of the integral of p/2."""
        raise NotImplementedError

    def wronskian(self, x: Any, state: State) -> Any:
        """By Liouville's formula, det F is this over its initial value. None if it is not known."""
        return None

    def obstacles(self, x: Any, state: State) -> Sequence[Any]:
        """Functions that have a pole wherever the flow is singular though the state and F may not be."""
        return ()

    def tangent(self, x: Any, state: State) -> list[list[Any]]:
        """The variation of each component of the state with the vector Y that F carries (§5.1)."""
        return [[1, 0], [0, 1]]

    def has_real_flow(self) -> bool:
        return all(value.imag == 0 for value in self.parameters.values())

    def with_reciprocals(self, coordinates: State) -> list[Any]:
        """The components of the state that the flow reads. They are rational in the two coordinates."""
        return list(coordinates)

    def complete(self, coordinates: State) -> list[Any]:
        """The whole state."""
        return self.with_reciprocals(coordinates)

    def state_identities(self, state: State) -> dict[str, Any]:
        """Quantities that vanish if the carried components agree with the coordinates."""
        return {}

    def locator(self, x: Any, state: State) -> Any:
        """A function with a pole at each movable singularity."""
        return state[0]

    def hamiltonian_terms(self, x: Any, q: Any) -> tuple[Any, Any, Any]:
        """(A, B, C) of H = A p^2 + B p + C, whose integral is log tau."""
        raise NotImplementedError

    def hamiltonian(self, x: Any, state: State) -> Any:
        """With q' = 2 A p + B."""
        (a, b, c), slope = self.hamiltonian_terms(x, state[0]), self.slope(x, state)
        return (slope - b) * (slope + b) / (4 * a) + c

    def energy(self, x: Any, state: State) -> Any:
        """A function whose residue at each pole of q is the order of that pole. It has no other movable singularity."""
        raise NotImplementedError

    def counter(self, kind: str, x: Any, state: State) -> Any:
        """The same for the poles or for the zeros."""
        energy = self.energy(x, state)
        return energy if kind == "pole" else energy + self.slope(x, state) / state[0]

    def jet(self, x: Any, state: State) -> list[Any]:
        """(q, q', q''), for an equation whose state is singular at a zero of q."""
        raise NotImplementedError

    def third_derivative(self, x: Any, jet: State) -> Any:
        """That of q, as a polynomial in x and the jet."""
        raise NotImplementedError

    def hamiltonian_of_jet(self, x: Any, jet: State) -> Any:
        """H as a polynomial in x and the jet."""
        raise NotImplementedError

    def vanishing(self, kind: str, residue: Any) -> list[bool]:
        """Which coordinates are zero at a singularity. The others are infinite."""
        return [False, False]

    def landmarks(self) -> dict[str, Any]:
        """Values of the variable that a config can name."""
        return {}


EQUATIONS: dict[str, type[Equation]] = {}
Declared = TypeVar("Declared", bound=type[Equation])


def register(equation: Declared) -> Declared:
    known = sorted((EQUATIONS | {equation.kind: equation}).items())  # whichever was imported first
    EQUATIONS.clear()
    EQUATIONS.update(known)
    return equation
