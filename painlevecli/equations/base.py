"""What an equation declares: its config keys and its formulas.

The formulas use only arithmetic operations and the `functions` that the equation is given, so one declaration serves
numbers, series, dual numbers, balls and sympy's symbols. `Scalar` is the type of any of those. A § or an equation
number cites the paper.

- The "coordinates" are the two numbers that fix a solution at a point x, such as (q, q'). The first is always called q
  here. The "state" is the coordinates followed by whatever else is carried along with them, such as 1/q.
- The "flow" is the right-hand side f of the system X' = f(x, X) for the state X (§2.1).
- A "variation" Y solves the linearized system Y' = M Y, eq. (1), and F is its fundamental matrix, with F(x0) = I.
  Its first component is called y.
- J is the derivative of the monodromy data by Y (§5.1).
- A singularity is "fixed" if it belongs to the equation, and "movable" if its place depends on the solution. It is
  "apparent" if the flow divides by zero there, while the solution and F are regular.
- The "jet" is (q, q', q''). It replaces the state at a zero of q where the state is singular.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, TypeAlias, TypeVar

import gmpy2

from painlevecli.arithmetic.algebra import Dual, Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.errors import Fault

if TYPE_CHECKING:
    from painlevecli.arithmetic.balls import Box

# This has the two coordinates, then whatever else is carried along with them.
State: TypeAlias = Sequence[Scalar]
Numbers: TypeAlias = Mapping[str, Exact]  # These are the numbers of one section of a config, by their keys.
Defaults: TypeAlias = Mapping[str, Exact | None]  # These are keys of a config, each with its default or None.

# This names the kind of an apparent singularity. Paths step round it, and do not list it.
APPARENT = "apparent"


class ElementaryFunctions(Protocol):
    """The functions that a formula may need, for one kind of scalar: gmpy2, sympy, or a `BallFunctions`."""

    def exp(self, z: Scalar, /) -> Scalar: ...
    def log(self, z: Scalar, /) -> Scalar: ...
    def sqrt(self, z: Scalar, /) -> Scalar: ...
    def sin(self, z: Scalar, /) -> Scalar: ...
    def cos(self, z: Scalar, /) -> Scalar: ...
    def acos(self, z: Scalar, /) -> Scalar: ...


class SingularKind(NamedTuple):
    """A kind of movable point that paths step round."""

    name: str  # This is "pole" or "zero", which is said of q, or it is APPARENT.
    # `Equation.locator` has this residue there. The value 0 means that any residue will do.
    locator_residue: int
    component: int  # The component of the state with this index has a pole there.
    order: int  # This is the order of that pole, or 0 at an apparent singularity.


class Divisor(NamedTuple):
    """The function q - value - slope x, by which a flow divides. Its zeros are apparent singularities.

    It is either q - value or q - x: the slope is 0, or it is 1 and the value is 0.
    """

    value: int
    slope: int
    # The derivative of q'' by q' has this multiple of the divisor's logarithmic derivative as a term. So det F has the
    # divisor to this power as a factor.
    power: int

    def at(self, x: Scalar, q: Scalar) -> Scalar:
        """Return the value of the divisor."""
        return q - x if self.slope else q - self.value

    def rate(self, x: Scalar, state: State) -> Scalar:
        """Return the divisor's logarithmic derivative along a solution, from the state (q, q')."""
        return (state[1] - self.slope) / self.at(x, state[0])


def _accept_any(parameters: Numbers, values: Numbers) -> None:
    """Check nothing, for a named solution that exists at all parameters."""


class Named(NamedTuple):
    """A solution that a config can name. It is given either by its Stokes data or in closed form.

    In the functions below, `parameters` are the equation's, and `values` are those of the solution's own keys.
    """

    keys: Defaults  # These are its own keys in the section `initial`. Those without a default are required.
    # `check(parameters, values)` raises Fault if there is no such solution.
    check: Callable[[Numbers, Numbers], None] = _accept_any
    # `stokes(parameters, values)` gives its monodromy coordinates.
    stokes: Callable[[Numbers, Numbers], tuple[Exact, ...]] | None = None
    # `coordinates(parameters, x, values, ball)` gives balls that hold its two coordinates at x. The function `ball`
    # makes a ball of an exact number.
    coordinates: Callable[[Numbers, Exact, Numbers, Callable[[Exact], Box]], list[Box]] | None = None


def require(given: Numbers, *keys: str) -> None:
    """Raise Fault for the first of the keys that is not given."""
    for key in keys:
        if key not in given:
            raise Fault("is missing", key)


class Equation(ABC):
    """An equation at fixed parameters. With numbers, make and use it inside one `working` block.

    A subclass needs only a `kind` and a `flow`. A method that raises NotImplementedError here belongs to a feature that
    an equation may do without.
    """

    # The following say how configs and reports name the equation and its numbers.
    kind: ClassVar[str]  # A config chooses the equation by this word.
    spellings: ClassVar[tuple[str, ...]] = ()  # These other words are taken for the kind.
    name: ClassVar[str] = "Equation"  # This is shown to a user.
    formula: ClassVar[str] = ""  # This text of the equation is shown to a user.
    parameter_keys: ClassVar[Defaults] = {}  # These are the keys of the section `equation`.
    # This has the derivative of q'' by each parameter, as a user would write it in a forcing term.
    parameter_slopes: ClassVar[Mapping[str, str]] = {}
    variable: ClassVar[str] = "x"  # This is the name of the independent variable.
    state_names: ClassVar[tuple[str, ...]] = ("q", "dq")
    # These keys of the section `initial` give initial values.
    value_keys: ClassVar[tuple[str, ...]] = ("q", "dq")
    named: ClassVar[Mapping[str, Named]] = {}  # These solutions can be asked for by name.

    # The following say what the solutions are like.
    oscillates: ClassVar[bool] = False  # If true, the maxima of q are looked for and reported.
    # If true, every solution is meromorphic away from the fixed singularities.
    meromorphic: ClassVar[bool] = False
    # If true, F changes sign round a movable singularity, though q does not.
    matrix_branches: ClassVar[bool] = False
    # If true, the rows of J differ so much in size that each is judged alone.
    rows_scaled: ClassVar[bool] = False
    fixed_points: ClassVar[tuple[int, ...]] = ()  # These are the fixed singularities.
    singular_kinds: tuple[SingularKind, ...] = (
        SingularKind("pole", locator_residue=0, component=0, order=1),
    )
    divisors: ClassVar[tuple[Divisor, ...]] = ()  # The flow divides by these.
    locator_order: ClassVar[int] = 1  # The poles of `locator` have this order.
    # No Taylor step in x is longer than this, unless the config pins the order, which brings a bound of its own.
    longest_step: ClassVar[float] = 1.0
    # If true, the equation declares `potential`, which Dormand-Prince needs.
    has_potential: ClassVar[bool] = False
    slope_scale: Scalar = 1  # A variation is Y = (y, y' / slope_scale).
    # If the state is singular at a zero of q, this is the value that the equation gives q'^2 there. Else it is None.
    zero_slope_squared: Scalar = None

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        """`parameters` are those that `derived` gives, as scalars of the kind that `functions` takes."""
        self.parameters = parameters
        self.functions = functions

    @abstractmethod
    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return the derivative of each component of the state, as a rational function of x and the state."""

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        """Raise Fault, with the key, if a config's parameters are incomplete or not allowed."""
        require(parameters, *cls.parameter_keys)

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        """Raise Fault, with the key, if a config's initial values are incomplete or do not go together."""
        require(values, *cls.value_keys)

    @classmethod
    def check_start(cls, x: Exact, values: Numbers) -> None:
        """Raise Fault, with the key, if the equation is singular at the initial point x with these initial values."""
        if not x.im and x.re in cls.fixed_points:
            raise Fault("is a fixed singularity of the equation: start beside it", cls.variable)

    @classmethod
    def jet_at_zero(cls, values: Numbers) -> tuple[Exact, Exact] | None:
        """Return (q', q'') if a config's initial values are at a zero of q where the state is singular; else None."""
        return None

    @classmethod
    def derived(cls, parameters: Mapping[str, Scalar]) -> Mapping[str, Scalar]:
        """Return the parameters that the formulas use, from those of a config. It is applied before any rounding."""
        return parameters

    def initial_coordinates(self, x: Scalar, given: Mapping[str, Scalar]) -> list[Scalar]:
        """Return the two coordinates from initial values, which `given` has by their keys in a config.

        A config's own values are passed before any rounding, so this must serve exact numbers too.
        """
        return [given[key] for key in self.value_keys]

    def coordinates_from(self, x: Scalar, q: Scalar, slope: Scalar) -> list[Scalar]:
        """Return the two coordinates from q and its derivative `slope`."""
        return [q, slope / self.slope_scale]

    def slope(self, x: Scalar, state: State) -> Scalar:
        """Return q', the derivative of the first coordinate."""
        return self.flow(x, state)[0]

    def default_coordinates(self, x: Scalar) -> list[Scalar]:
        """Return the two coordinates at the initial point x, if the equation lets a config leave them out."""
        raise NotImplementedError

    def jacobian(self, x: Scalar, state: State) -> Sequence[Sequence[Scalar]]:
        """Return the 2 × 2 derivative of the coordinates' flow by the coordinates: f_X in eq. (1)."""
        coordinates = [Dual(state[0], 1, 0), Dual(state[1], 0, 1)]
        rates = self.flow(Dual(x, 0, 0), self.with_reciprocals(coordinates))
        return [[Dual.part(rate, 1), Dual.part(rate, 2)] for rate in rates[:2]]

    def linearization(self, x: Scalar, state: State) -> Sequence[Sequence[Scalar]]:
        """Return the M of F' = M F, eq. (1).

        By default F is the derivative of the coordinates by their initial values.
        """
        return self.jacobian(x, state)

    def damping(self, x: Scalar, state: State) -> Scalar:
        """Return the coefficient of y' in the linearized equation y'' = damping y' + r y."""
        return 0

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return the U of the normal form y'' = U y (§2.1).

        Where there is a `damping`, the y of that form is the variation of q divided by exp(integral of damping/2).
        """
        raise NotImplementedError

    def wronskian(self, x: Scalar, state: State) -> Scalar:
        """Return a function w with det F(x) = w(x) / w(x0), by Liouville's formula, or None if none is known."""
        return None

    def obstacles(self, x: Scalar, state: State) -> Sequence[Scalar]:
        """Return functions that have a pole wherever the flow is singular, though the state and F may not be.

        Steps keep away from those poles.
        """
        return ()

    def in_factored_form(self) -> Equation:
        """Return the same equation with a flow whose terms do not cancel near a fixed singularity."""
        return self

    def tangent(self, x: Scalar, state: State) -> list[list[Scalar]]:
        """Return the matrix that takes a variation Y to the variations of all components of the state (§5.1)."""
        return [[1, 0], [0, 1]]

    def has_real_flow(self) -> bool:
        """Return whether all parameters are real, so that real initial values give a real solution for real x."""
        return all(value.imag == 0 for value in self.parameters.values())

    def with_reciprocals(self, coordinates: State) -> list[Scalar]:
        """Return the components of the state that the flow reads: the coordinates, and any such as 1/q."""
        return list(coordinates)

    def complete(self, coordinates: State) -> list[Scalar]:
        """Return the whole state from the two coordinates."""
        return self.with_reciprocals(coordinates)

    def state_identities(self, state: State) -> dict[str, Scalar]:
        """Return, for each further component of the state by name, a quantity that is 0 if it fits the coordinates."""
        return {}

    def locator(self, x: Scalar, state: State) -> Scalar:
        """Return a function with a pole at each movable singularity. Its size tells how near one is."""
        return state[0]

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """Return (A, B, C) of Okamoto's Hamiltonian H = A p^2 + B p + C, where p is the momentum conjugate to q.

        The integral of H over x is the logarithm of the tau function.
        """
        raise NotImplementedError

    def hamiltonian(self, x: Scalar, state: State) -> Scalar:
        """Return H = A p^2 + B p + C. Since q' = dH/dp = 2 A p + B, that is (q'^2 - B^2) / (4 A) + C."""
        a, b, c = self.hamiltonian_terms(x, state[0])
        slope = self.slope(x, state)
        return (slope - b) * (slope + b) / (4 * a) + c

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return a function whose only movable singularities are simple poles at the poles of q, with the order
        of q's pole as its residue. Its integral round a region counts the poles inside, as a map needs."""
        raise NotImplementedError

    @classmethod
    def has_energy(cls) -> bool:
        """Return whether the equation declares `energy`."""
        return cls.energy is not Equation.energy

    def energy_slope(self, x: Scalar, state: State) -> Scalar:
        """Return the derivative of `energy` along a solution, if that takes fewer products than the energy; else None.

        This only saves time.
        """
        return None

    def counter(self, kind: str, x: Scalar, state: State) -> Scalar:
        """Return a function whose residues are the orders of the poles of q, or of its zeros, and so count them.

        `kind` is "pole" or "zero". Adding q'/q to the energy cancels its residues at the poles, and adds those
        at the zeros.
        """
        energy = self.energy(x, state)
        return energy if kind == "pole" else energy + self.slope(x, state) / state[0]

    def jet(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (q, q', q''), for an equation whose state is singular at a zero of q."""
        raise NotImplementedError

    def third_derivative(self, x: Scalar, jet: State) -> Scalar:
        """Return q''' as a polynomial in x and the jet (q, q', q''), which is therefore regular at a zero of q."""
        raise NotImplementedError

    def hamiltonian_of_jet(self, x: Scalar, jet: State) -> Scalar:
        """Return the Hamiltonian as a polynomial in x and the jet (q, q', q'')."""
        raise NotImplementedError

    def vanishing(self, kind: str, residue: Scalar) -> list[bool]:
        """Return whether each coordinate is zero at a pole or a zero of q, as `kind` says. If not, it is infinite.

        At a simple pole, `residue` is that of q.
        """
        return [False, False]

    def landmarks(self) -> dict[str, Scalar]:
        """Return special values of the independent variable, by the names that a config can use for them."""
        return {}


EQUATIONS: dict[str, type[Equation]] = {}  # This has every registered equation, by its kind.
Declared = TypeVar("Declared", bound=type[Equation])


def register(equation: Declared) -> Declared:
    """Add an equation's class to EQUATIONS, so that configs can name it. Use this as a decorator."""
    EQUATIONS[equation.kind] = equation
    # The kinds are kept in alphabetical order, whichever module was imported first. Other modules hold this very
    # dictionary, so it is sorted in place.
    in_order = sorted(EQUATIONS.items())
    EQUATIONS.clear()
    EQUATIONS.update(in_order)
    return equation
