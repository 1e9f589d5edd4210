"""An equation's declarations evaluated on sympy's symbols, with no rounding anywhere."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import sympy

from painlevecli.arithmetic.algebra import Laurent, Ring
from painlevecli.equations.lax import LaxEquation, Triple

SympyValue = Any


class Identity(NamedTuple):
    name: str
    statement: str
    residuals: Iterable[SympyValue]  # all zero if it holds


class ExactSymbol(Ring):
    """An expression that takes Python's 0.5 and 1j at their exact binary values, as gmpy2 does.

    Left to itself sympy would round 1j / 3, and guessing the fraction afterwards would forgive a declaration
    that rounds too.
    """

    __slots__ = ("expression",)

    def __init__(self, expression: SympyValue) -> None:
        self.expression = expression

    def __add__(self, other: Any) -> Any:
        return other + self if isinstance(other, Laurent) else ExactSymbol(self.expression + unwrapped(other))

    def __mul__(self, other: Any) -> Any:
        return other * self if isinstance(other, Laurent) else ExactSymbol(self.expression * unwrapped(other))

    def __truediv__(self, other: Any) -> Any:
        return (
            self * (1 / other)
            if isinstance(other, Laurent)
            else ExactSymbol(self.expression / unwrapped(other))
        )

    def __rtruediv__(self, other: Any) -> ExactSymbol:
        return ExactSymbol(unwrapped(other) / self.expression)

    def __pow__(self, power: int) -> ExactSymbol:
        return ExactSymbol(self.expression**power)

    def __eq__(self, other: object) -> bool:
        return self.expression == unwrapped(other)


def wrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [wrapped(entry) for entry in value]
    if isinstance(value, Mapping):
        return {name: wrapped(entry) for name, entry in value.items()}
    return ExactSymbol(value)


def unwrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [unwrapped(entry) for entry in value]
    if isinstance(value, Mapping):
        return {name: unwrapped(entry) for name, entry in value.items()}
    if isinstance(value, float | complex):
        return sympy.Rational(value.real) + sympy.I * sympy.Rational(value.imag)
    return value.expression if isinstance(value, ExactSymbol) else sympy.sympify(value, strict=True)


def _on_terms(function: Callable[[SympyValue], SympyValue]) -> Callable[[Any], ExactSymbol]:
    return lambda value: ExactSymbol(sympy.expand(function(unwrapped(value))))


_FUNCTIONS = SimpleNamespace(
    **{name: _on_terms(getattr(sympy, name)) for name in ("exp", "log", "sqrt", "sin", "cos", "acos")}
)


def traceless(entries: Triple) -> SympyValue:
    a, b, c = entries
    return sympy.Matrix([[a, b], [c, -a]])


def remainder(residuals: Iterable[SympyValue]) -> str:
    """The first residual that does not expand to zero, as text."""
    return next((str(left) for left in map(sympy.expand, residuals) if left != 0), "")


class Symbolic:
    """An equation at a general point of a general solution.

    The first coordinate is a positive symbol so that its root and logarithm simplify. The identities are
    analytic in it, so they hold on every branch.
    """

    def __init__(self, equation: type[LaxEquation], parameters: Mapping[str, SympyValue]) -> None:
        self.parameters = parameters
        self.equation = equation(equation.derived(wrapped(parameters)), _FUNCTIONS)
        self.x, self.lam = sympy.Symbol(equation.variable), sympy.Symbol("lambda")
        self.z = sympy.Matrix(sympy.symbols("z1 z2"))
        first, second = equation.state_names[:2]
        self.coordinates = [sympy.Symbol(first, positive=True), sympy.Symbol(second)]
        self.state = self.declared("complete", self.coordinates)
        self.flow, self.potential, self.tangent, self.locator = (
            self.declared(name, self.x, self.state) for name in ("flow", "potential", "tangent", "locator")
        )
        self.A, self.B = (
            traceless(self.declared(name, self.lam, self.x, self.state)) for name in ("lax_a", "lax_b")
        )
        self.slope_scale = unwrapped(self.equation.slope_scale)
        self.log_exponent = unwrapped(self.equation.log_exponent)
        self.phase = self.declared("phase", self.lam, self.x)
        z1, z2 = self.z
        forms = self.declared("integrands", self.lam, self.x, self.state)
        # The integrands of Y1 and Y2, and the boundary term.
        self.Q, self.Q_slope, self.R = (
            scale * (a * z1**2 + b * z1 * z2 + c * z2**2)
            for scale, (a, b, c) in zip(self.declared("integrand_scales", self.state), forms, strict=True)
        )

    def declared(self, method: str, *arguments: Any) -> Any:
        return unwrapped(getattr(self.equation, method)(*wrapped(arguments)))

    def d_x(self, value: SympyValue) -> SympyValue:
        """The total derivative, along the flow and z_x = B z."""
        rates = zip([self.x, *self.coordinates, *self.z], [1, *self.flow[:2], *self.B * self.z], strict=True)
        return _derivative(value, rates)

    def d_lambda(self, value: SympyValue) -> SympyValue:
        return _derivative(value, zip([self.lam, *self.z], [1, *self.A * self.z], strict=True))


def _derivative(value: SympyValue, rates: Iterable[tuple[SympyValue, SympyValue]]) -> SympyValue:
    return sum(value.diff(symbol) * rate for symbol, rate in rates if value.has(symbol)) + sympy.S.Zero
