"""What Painlevé III, V and VI share: fixed singularities, and a right-hand side that divides by q and the like.

Each is q'' = f(x, q, q'). The state is (q, q'), and F is its derivative by its initial value. A "divisor" is one of the
functions q, q - 1 and q - x by which f divides. Where one vanishes, the solution and F are regular all the same: such a
point is only an "apparent" singularity.
"""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Mapping, Sequence

import gmpy2

from painlevecli.arithmetic.algebra import Dual, Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.expressions import difference
from painlevecli.equations.base import APPARENT, ElementaryFunctions, Equation, Numbers, SingularKind, State
from painlevecli.errors import Fault


class RationalEquation(Equation):
    """An equation q'' = f(x, q, q') with the DLMF's four parameters. A subclass gives f as `acceleration`, and
    lists its `divisors` and `fixed_points`."""

    parameter_keys = dict.fromkeys(("alpha", "beta", "gamma", "delta"))
    meromorphic = True
    has_potential = True
    # This sets no bound in effect, since the distance to a fixed singularity sets the scale.
    longest_step = 1e100
    is_factored = False  # If true, the flow uses `factored_acceleration`.

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.alpha = parameters["alpha"]
        self.beta = parameters["beta"]
        self.gamma = parameters["gamma"]
        self.delta = parameters["delta"]
        # At a pole of q each divisor has a pole of the same order, and adds minus that order to the locator's residue.
        # At an apparent singularity one divisor has a simple or a double zero.
        pole_order = 2 if self.has_double_poles() else 1
        self.singular_kinds = (
            SingularKind(
                "pole", locator_residue=-pole_order * len(self.divisors), component=0, order=pole_order
            ),
            SingularKind(APPARENT, locator_residue=1, component=0, order=0),
            SingularKind(APPARENT, locator_residue=2, component=0, order=0),
        )

    def principal_root(self, square: Scalar) -> Scalar:
        """Return the principal square root."""
        # Adding 0j clears a negative zero, which would pick the other side of the cut.
        return self.functions.sqrt(square + 0j)

    def has_double_poles(self) -> bool:
        """Return whether the poles of q are double. In PV and PVI they are if the term with alpha is absent."""
        return self.alpha == 0

    @abstractmethod
    def acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' = f(x, q, w), where w = q'."""

    def factored_acceleration(self, x: Scalar, q: Scalar, w: Scalar) -> Scalar:
        """Return q'' as a sum of products of the divisors and of the distances to the fixed singularities.

        As those become small, the terms stay no larger than their sum. By default `acceleration` has such a form.
        """
        return self.acceleration(x, q, w)

    def in_factored_form(self) -> Equation:
        """Return a copy whose flow uses `factored_acceleration`."""
        factored = copy.copy(self)
        factored.is_factored = True
        return factored

    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (q', q'')."""
        q, w = state
        acceleration = self.factored_acceleration if self.is_factored else self.acceleration
        return [w, acceleration(x, q, w)]

    def slope(self, x: Scalar, state: State) -> Scalar:
        """Return q' without evaluating the flow, which divides by zero at an apparent singularity."""
        return state[1]

    @classmethod
    def check_start(cls, x: Exact, values: Numbers) -> None:
        """Raise Fault if the initial point is a fixed singularity, or a divisor vanishes there."""
        super().check_start(x, values)
        for divisor in cls.divisors:
            gap = difference(values["q"], x) if divisor.slope else values["q"] - divisor.value
            if not gap:
                singular_value = "x" if divisor.slope else divisor.value
                raise Fault(
                    f"is {singular_value}, where the equation divides by zero. There it fixes "
                    "q′ up to a sign and leaves q″ free, so q and q′ single out no solution: start from another point",
                    "q",
                )

    def obstacles(self, x: Scalar, state: State) -> Sequence[Scalar]:
        """Return functions with a pole at each apparent and each fixed singularity, from which steps must keep away."""
        at_apparent = [divisor.rate(x, state) for divisor in self.divisors]
        at_fixed = [1 / (x - point) for point in self.fixed_points]
        return at_apparent + at_fixed

    def locator(self, x: Scalar, state: State) -> Scalar:
        """Return the logarithmic derivative of the product of the divisors. It has a simple pole at each pole
        of q, and at each apparent singularity."""
        return sum(divisor.rate(x, state) for divisor in self.divisors)

    def wronskian(self, x: Scalar, state: State) -> Scalar:
        """Return w = exp(integral of the damping), so that det F(x) = w(x) / w(x0) by Liouville's formula.

        It is the product of the divisors, each to its power, over the product of x - point for the fixed singularities.
        """
        product = 1
        for divisor in self.divisors:
            for _ in range(divisor.power):
                product = product * divisor.at(x, state[0])
        for point in self.fixed_points:
            product = product / (x - point)
        return product

    def damping(self, x: Scalar, state: State) -> Scalar:
        """Return p = df/dq', the coefficient of y' in the linearized equation y'' = p y' + (df/dq) y."""
        from_divisors = sum(divisor.power * divisor.rate(x, state) for divisor in self.divisors)
        return from_divisors - sum(1 / (x - point) for point in self.fixed_points)

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return U = df/dq - p'/2 + p^2/4, where p is the damping.

        The variation of q, divided by exp(integral of p/2), obeys the normal form y'' = U y (§2.1).
        """
        # Dual numbers that carry the derivatives by x along the solution give p and p' together.
        along_solution = [
            Dual(value, rate, 0) for value, rate in zip(state, self.flow(x, state), strict=True)
        ]
        p = self.damping(Dual(x, 1, 0), along_solution)
        df_dq = self.jacobian(x, state)[1][0]
        return df_dq - p.first / 2 + p.value * p.value / 4
