"""An equation's declared formulas, evaluated on sympy's symbols with no rounding anywhere.

The formulas use only arithmetic, but they contain Python's floats, such as 0.5 and 1j. So a symbol is *wrapped* in an
`ExactSymbol` before it goes into a formula, and the result is *unwrapped* into a plain sympy expression.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import sympy

from painlevecli.arithmetic.algebra import Laurent, Ring
from painlevecli.equations.lax import LaxEquation, Triple

SympyValue = Any  # This is an expression or a matrix of sympy, which has no types that mypy could use.


class Identity(NamedTuple):
    """A claim about an equation, which holds if all its residuals expand to zero."""

    name: str
    statement: str
    residuals: Iterable[SympyValue]


class ExactSymbol(Ring):
    """An expression that takes Python's 0.5 and 1j at their exact binary values, as gmpy2 does.

    Left to itself sympy would round 1j / 3, and guessing the fraction afterwards would forgive a formula that rounds
    too. With a Laurent polynomial as the other operand, the expression acts as a coefficient of that polynomial.
    """

    __slots__ = ("expression",)

    def __init__(self, expression: SympyValue) -> None:
        self.expression = expression

    def __add__(self, other: object) -> ExactSymbol | Laurent:
        if isinstance(other, Laurent):
            return other + self
        return ExactSymbol(self.expression + unwrapped(other))

    def __mul__(self, other: object) -> ExactSymbol | Laurent:
        if isinstance(other, Laurent):
            return other * self
        return ExactSymbol(self.expression * unwrapped(other))

    def __truediv__(self, other: object) -> ExactSymbol | Laurent:
        if isinstance(other, Laurent):
            return self * (1 / other)
        return ExactSymbol(self.expression / unwrapped(other))

    def __rtruediv__(self, other: object) -> ExactSymbol:
        return ExactSymbol(unwrapped(other) / self.expression)

    def __pow__(self, power: int) -> ExactSymbol:
        return ExactSymbol(self.expression**power)

    def __eq__(self, other: object) -> bool:
        return self.expression == unwrapped(other)


def wrapped(value: object) -> Any:
    """Return an expression as an `ExactSymbol`, ready for an equation's formulas. Lists and mappings go by entry."""
    if isinstance(value, list | tuple):
        return [wrapped(entry) for entry in value]
    if isinstance(value, Mapping):
        return {name: wrapped(entry) for name, entry in value.items()}
    return ExactSymbol(value)


def unwrapped(value: object) -> SympyValue:
    """Return an `ExactSymbol` or a Python number as an exact sympy expression. Lists and mappings go by entry."""
    if isinstance(value, list | tuple):
        return [unwrapped(entry) for entry in value]
    if isinstance(value, Mapping):
        return {name: unwrapped(entry) for name, entry in value.items()}
    if isinstance(value, float | complex):
        return sympy.Rational(value.real) + sympy.I * sympy.Rational(value.imag)
    if isinstance(value, ExactSymbol):
        return value.expression
    return sympy.sympify(value, strict=True)


def _on_exact_symbols(function: Callable[[SympyValue], SympyValue]) -> Callable[[object], ExactSymbol]:
    """Return one of sympy's functions in a form that takes and gives an `ExactSymbol`."""
    return lambda value: ExactSymbol(sympy.expand(function(unwrapped(value))))


# An equation takes its elementary functions from this namespace, in place of gmpy2.
_FUNCTIONS = SimpleNamespace(
    **{name: _on_exact_symbols(getattr(sympy, name)) for name in ("exp", "log", "sqrt", "sin", "cos", "acos")}
)


def _traceless(entries: Triple) -> SympyValue:
    """Return the matrix (a, b; c, -a) that an equation declares as (a, b, c)."""
    a, b, c = entries
    return sympy.Matrix([[a, b], [c, -a]])


def remainder(residuals: Iterable[SympyValue]) -> str:
    """Return the first residual that does not expand to zero as text, or an empty text if there is none."""
    for residual in residuals:
        expanded = sympy.expand(residual)
        if expanded != 0:
            return str(expanded)
    return ""


class Symbolic:
    """An equation at a general point of a general solution, with each of its formulas as a sympy expression (§2.1).

    The first coordinate is a positive symbol, so that its root and logarithm simplify. The identities are analytic in
    it, so they hold on every branch.
    """

    def __init__(self, equation: type[LaxEquation], parameters: Mapping[str, SympyValue]) -> None:
        self.equation = equation(equation.derived(wrapped(parameters)), _FUNCTIONS)
        self.x = sympy.Symbol(equation.variable)
        self.lam = sympy.Symbol("lambda")
        self.z = sympy.Matrix(sympy.symbols("z1 z2"))  # This is a column of the Lax pair.
        first_name, second_name = equation.state_names[:2]
        self.coordinates = [sympy.Symbol(first_name, positive=True), sympy.Symbol(second_name)]

        # The state is the two coordinates, followed by any functions of them that are carried along.
        self.state = self.declared("complete", self.coordinates)
        self.flow = self.declared("flow", self.x, self.state)  # This is the state's derivative by x.
        self.locator = self.declared("locator", self.x, self.state)  # It has a pole at each singularity.

        # The state varies by tangent * Y, where Y = (y, y' / slope_scale) and y'' = potential * y.
        self.potential = self.declared("potential", self.x, self.state)
        self.tangent = self.declared("tangent", self.x, self.state)
        self.slope_scale = unwrapped(self.equation.slope_scale)

        # The Lax pair is z_lambda = A z and z_x = B z, and its Theta is phase + log_exponent * log(lambda).
        self.A = _traceless(self.declared("lax_a", self.lam, self.x, self.state))
        self.B = _traceless(self.declared("lax_b", self.lam, self.x, self.state))
        self.phase = self.declared("phase", self.lam, self.x)
        self.log_exponent = unwrapped(self.equation.log_exponent)

        # These quadratic forms in z are the integrands of the two components of Y, and the boundary term.
        z1, z2 = self.z
        forms = self.declared("integrands", self.lam, self.x, self.state)
        scales = self.declared("integrand_scales", self.state)
        self.Q, self.Q_slope, self.R = (
            scale * (a * z1**2 + b * z1 * z2 + c * z2**2)
            for scale, (a, b, c) in zip(scales, forms, strict=True)
        )

    def declared(self, method: str, *arguments: SympyValue) -> SympyValue:
        """Return the equation's formula of this name, evaluated exactly on some expressions or lists of them."""
        return unwrapped(getattr(self.equation, method)(*wrapped(arguments)))

    def d_x(self, value: SympyValue) -> SympyValue:
        """Return the total derivative by x, along the nonlinear flow and z_x = B z."""
        symbols = [self.x, *self.coordinates, *self.z]
        rates = [1, *self.flow[:2], *(self.B * self.z)]
        return _total_derivative(value, symbols, rates)

    def d_lambda(self, value: SympyValue) -> SympyValue:
        """Return the total derivative by lambda, along z_lambda = A z."""
        return _total_derivative(value, [self.lam, *self.z], [1, *(self.A * self.z)])


def _total_derivative(value: SympyValue, symbols: list[SympyValue], rates: list[SympyValue]) -> SympyValue:
    """Return the derivative of an expression by the chain rule, if each symbol changes at its rate."""
    total = sympy.S.Zero
    for symbol, rate in zip(symbols, rates, strict=True):
        if value.has(symbol):
            total += value.diff(symbol) * rate
    return total
