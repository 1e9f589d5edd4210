"""What Painlevé III, V and VI share: fixed singularities, and a right-hand side that divides by q and the like.

The state is (q, q'), and F is its derivative by its initial value. Where a divisor vanishes, the solution and F are
regular all the same: such a point is only an apparent singularity.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import gmpy2

from painlevecli.arithmetic.algebra import Dual
from painlevecli.arithmetic.exact import Exact
from painlevecli.equations.base import APPARENT, Equation, Numbers, SingularKind, State
from painlevecli.errors import Fault


class Divisor(NamedTuple):
    """q - value - slope x, whose logarithmic derivative is in df/dq' so many times."""

    value: int
    slope: int
    power: int

    def at(self, x: Any, q: Any) -> Any:
        return q - x if self.slope else q - self.value

    def rate(self, x: Any, state: State) -> Any:
        return (state[1] - self.slope) / self.at(x, state[0])


class RationalEquation(Equation):
    parameter_keys = dict.fromkeys(("alpha", "beta", "gamma", "delta"))
    meromorphic = has_potential = True
    longest_step = 1e100  # the fixed singularities set the scale
    divisors: ClassVar[tuple[Divisor, ...]]

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.alpha, self.beta, self.gamma, self.delta = (parameters[key] for key in self.parameter_keys)
        order = 2 if self.has_double_poles() else 1
        self.singular_kinds = (
            SingularKind("pole", -order * len(self.divisors), 0, order),
            *(SingularKind(APPARENT, count, 0, 0) for count in (1, 2)),
        )

    def root(self, square: Any) -> Any:
        """The principal one. Adding 0j clears a negative zero on the cut."""
        return self.functions.sqrt(square + 0j)

    def has_double_poles(self) -> bool:
        return self.alpha == 0

    @abstractmethod
    def acceleration(self, x: Any, q: Any, w: Any) -> Any:
        """q'', with w = q'."""

    def flow(self, x: Any, state: State) -> list[Any]:
        return [state[1], self.acceleration(x, *state)]

    def slope(self, x: Any, state: State) -> Any:
        """It is regular where the flow divides by zero."""
        return state[1]

    @classmethod
    def check_start(cls, x: Exact, values: Numbers) -> None:
        super().check_start(x, values)
        for divisor in cls.divisors:
            if not divisor.at(x, values["q"]):
                raise Fault(
                    f"is {'x' if divisor.slope else divisor.value}, where the equation divides by zero. There it fixes "
                    "q′ up to a sign and leaves q″ free, so q and q′ single out no solution: start from another point",
                    "q",
                )

    def obstacles(self, x: Any, state: State) -> Sequence[Any]:
        return [
            *(one.rate(x, state) for one in self.divisors),
            *(1 / (x - point) for point in self.fixed_points),
        ]

    def locator(self, x: Any, state: State) -> Any:
        return sum(one.rate(x, state) for one in self.divisors)

    def wronskian(self, x: Any, state: State) -> Any:
        found = 1
        for divisor in self.divisors:
            for _ in range(divisor.power):
                found = found * divisor.at(x, state[0])
        for point in self.fixed_points:
            found = found / (x - point)
        return found

    def damping(self, x: Any, state: State) -> Any:
        moving = sum(one.power * one.rate(x, state) for one in self.divisors)
        return moving - sum(1 / (x - point) for point in self.fixed_points)

    def potential(self, x: Any, state: State) -> Any:
        along = [Dual(value, rate, 0) for value, rate in zip(state, self.flow(x, state), strict=True)]
        damping = self.damping(Dual(x, 1, 0), along)
        return self.jacobian(x, state)[1][0] - damping.first / 2 + damping.value * damping.value / 4
