"""Hard loss of stability, eps^2 u'' + 2 u^3 + t u = 1: Painlevé II in physical variables (u, p = eps u').

x = -t eps^(-2/3), q = i eps^(-1/3) u, q' = -i eps^(-2/3) p and alpha = i/eps. Variations are (v, eps v').
See §6.4.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import gmpy2

from painlevecli.arithmetic.parsing import shown
from painlevecli.equations.base import Numbers, State, register
from painlevecli.equations.lax import Triple
from painlevecli.equations.pii import PainleveII
from painlevecli.errors import ConfigError, Fault


@register
class Transition(PainleveII):
    kind = "pii_transition"
    name = "Painlevé II, scaled"
    spellings = ("p2_transition", "transition")
    formula = "ε²u″ + 2u³ + tu = 1"
    parameter_keys = {"epsilon": None}
    parameter_slopes = {"epsilon": "2 * (2 * u^3 + t * u - 1) / epsilon^3"}
    variable = "t"
    state_names = value_keys = ("u", "p")
    named = {}
    conventions = {}
    rows_scaled = True
    oscillates = True

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        self.epsilon = parameters["epsilon"]
        super().__init__({"alpha": 1j / self.epsilon}, functions)
        self.parameters = parameters
        self.cube_root = functions.exp(functions.log(self.epsilon) / 3)
        self.slope_scale = 1 / self.epsilon
        self.dx_dt = -1 / self.cube_root**2

    def standard(self, t: Any, state: State) -> tuple[Any, State]:
        """x and (q, q')."""
        return t * self.dx_dt, (state[0] * (1j / self.cube_root), state[1] * (1j * self.dx_dt))

    def landmarks(self) -> dict[str, Any]:
        return {"t_star": -3 * self.functions.exp(-self.functions.log(2) / 3)}

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        super().check_parameters(parameters)
        if (epsilon := parameters["epsilon"]).im or epsilon.re <= 0:
            raise Fault(f"must be real and positive, and is {shown(epsilon)}", "epsilon")

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        if len(values) == 1:
            raise Fault("give both `u` and `p`, or neither for the asymptotic start", *values)

    def default_coordinates(self, x: Any) -> list[Any]:
        if not x.imag == 0:
            raise ConfigError(
                "initial.t: the asymptotic start needs a real t; give initial.u and initial.p instead"
            )
        return self.asymptotic_start(x, self._lowest_root(x))

    def _lowest_root(self, t: Any) -> Any:
        """Of 2 r^3 + t r = 1, by Cardano's formula r = u - t / (6 u) in a form that does not cancel."""
        functions, gap = self.functions, (t * t * t / 216 + 0.0625).real
        if not (gap > 0 or gap < 0):
            raise ConfigError(
                "initial.t: the asymptotic start is singular at t*; give initial.u and initial.p"
            )
        angle = 2j * functions.acos(-1) * (gap < 0)
        square = functions.exp((functions.log(functions.sqrt(0 * t + gap) + 0.25) + angle) * 2 / 3)
        return 0 * t + (0.5 / (square + t / 6 + t * t / (36 * square))).real

    def asymptotic_start(self, x: Any, r: Any) -> list[Any]:
        """u = r + eps^2 b and p = eps u', where r is a root of 2 r^3 + t r = 1."""
        k = 6 * r * r + x
        dr = -r / k
        dk = 12 * r * dr + 1
        b = 12 * r**3 / k**4 - 2 * r / k**3
        db = (36 * r * r / k**4 - 2 / k**3) * dr + (6 * r / k**4 - 48 * r**3 / k**5) * dk
        return [r + self.epsilon**2 * b, self.epsilon * (dr + self.epsilon**2 * db)]

    def flow(self, x: Any, state: State) -> list[Any]:
        u, p = state
        return [p / self.epsilon, (1 - 2 * u * u * u - x * u) / self.epsilon]

    def potential(self, x: Any, state: State) -> Any:
        return -(6 * state[0] * state[0] + x) / self.epsilon**2

    def hamiltonian(self, x: Any, state: State) -> Any:
        return (
            PainleveII({"alpha": self.alpha}, self.functions).hamiltonian(*self.standard(x, state))
            * self.dx_dt
        )

    def energy(self, x: Any, state: State) -> Any:
        return super().energy(*self.standard(x, state)) * self.dx_dt

    def lax_a(self, lam: Any, x: Any, state: State) -> Triple:
        return super().lax_a(lam, *self.standard(x, state))

    def lax_b(self, lam: Any, x: Any, state: State) -> Triple:
        a, b, c = super().lax_b(lam, *self.standard(x, state))
        return a * self.dx_dt, b * self.dx_dt, c * self.dx_dt

    def phase(self, lam: Any, x: Any) -> Any:
        return super().phase(lam, x * self.dx_dt)

    def integrands(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        return super().integrands(lam, *self.standard(x, state))

    def integrand_scales(self, state: State) -> Triple:
        return -1j * self.cube_root, 1j * self.cube_root**2, -1j
