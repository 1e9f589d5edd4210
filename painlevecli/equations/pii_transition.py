"""Hard loss of stability, eps^2 u'' + 2 u^3 + t u = 1: Painlevé II in physical variables (§6.4 of the paper, eq. (23)).

The state is (u, p) with p = eps u', and variations are (v, eps v'). The standard form q'' = 2 q^3 + x q + alpha has

    x = -t eps^(-2/3),  q = i eps^(-1/3) u,  q' = -i eps^(-2/3) p,  alpha = i/eps.

The methods that override those of `PainleveII` keep its name `x` for the independent variable, which here is t.
"""

from __future__ import annotations

from collections.abc import Mapping

import gmpy2

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.parsing import shown
from painlevecli.equations.base import ElementaryFunctions, Numbers, State, register
from painlevecli.equations.lax import Triple
from painlevecli.equations.pii import PainleveII
from painlevecli.errors import ConfigError, Fault


@register
class Transition(PainleveII):
    """Painlevé II in the variables (t, u, p). Its Lax pair is that of `PainleveII`, taken at the standard variables."""

    kind = "pii_transition"
    name = "Painlevé II, scaled"
    spellings = ("p2_transition", "transition")
    formula = "ε²u″ + 2u³ + tu = 1"
    parameter_keys = {"epsilon": None}
    parameter_slopes = {"epsilon": "2 * (2 * u^3 + t * u - 1) / epsilon^3"}
    variable = "t"
    state_names = ("u", "p")
    value_keys = ("u", "p")
    named = {}
    conventions = {}
    rows_scaled = True
    oscillates = True

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        self.epsilon = parameters["epsilon"]
        super().__init__({"alpha": 1j / self.epsilon}, functions)
        # The real epsilon replaces the imaginary alpha here, so that `has_real_flow` is true.
        self.parameters = parameters
        self.cube_root = functions.exp(functions.log(self.epsilon) / 3)  # This is eps^(1/3).
        self.slope_scale = 1 / self.epsilon
        self.dx_dt = -1 / self.cube_root**2

    def standard(self, t: Scalar, state: State) -> tuple[Scalar, State]:
        """Return x and (q, q') of the standard form, from t and (u, p)."""
        x = t * self.dx_dt
        q = state[0] * (1j / self.cube_root)
        dq = state[1] * (1j * self.dx_dt)
        return x, (q, dq)

    def landmarks(self) -> dict[str, Scalar]:
        """Return t* = -3 / 2^(1/3), where two of the equilibria, the roots of 2 u^3 + t u = 1, merge (§6.4)."""
        return {"t_star": -3 * self.functions.exp(-self.functions.log(2) / 3)}

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        """Raise Fault unless epsilon is given, real and positive."""
        super().check_parameters(parameters)
        epsilon = parameters["epsilon"]
        if epsilon.im or epsilon.re <= 0:
            raise Fault(f"must be real and positive, and is {shown(epsilon)}", "epsilon")

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        """Raise Fault if only one of u and p is given."""
        if len(values) == 1:
            raise Fault("give both `u` and `p`, or neither for the asymptotic start", *values)

    def default_coordinates(self, x: Scalar) -> list[Scalar]:
        """Return (u, p) of the asymptotic start at t = x, on the lowest equilibrium (§6.4)."""
        if not x.imag == 0:  # For a ball that merely holds 0, `!=` would be false too.
            raise ConfigError(
                "initial.t: the asymptotic start needs a real t; give initial.u and initial.p instead"
            )
        return self.asymptotic_start(x, self._lowest_root(x))

    def _lowest_root(self, t: Scalar) -> Scalar:
        """Return the lowest real root of 2 r^3 + t r = 1, for real t.

        Cardano's formula is r = c - t/(6c), with c^3 = 1/4 + sqrt(D) and D = t^3/216 + 1/16. It is used in the form
        r = (1/2) / (c^2 + t/6 + t^2/(36 c^2)), which does not cancel.
        """
        functions = self.functions
        discriminant = (t * t * t / 216 + 0.0625).real
        if not (discriminant > 0 or discriminant < 0):  # It is 0, or a ball that holds 0.
            raise ConfigError(
                "initial.t: the asymptotic start is singular at t*; give initial.u and initial.p"
            )
        # If D < 0 there are three real roots, and the lowest belongs to the next branch of the logarithm of c^3.
        branch = 1 if discriminant < 0 else 0
        branch_shift = 2j * functions.acos(-1) * branch
        # Adding 0 * t makes a real number complex, as t is.
        c_cubed = functions.sqrt(0 * t + discriminant) + 0.25
        c_squared = functions.exp((functions.log(c_cubed) + branch_shift) * 2 / 3)
        return 0 * t + (0.5 / (c_squared + t / 6 + t * t / (36 * c_squared))).real

    def asymptotic_start(self, x: Scalar, r: Scalar) -> list[Scalar]:
        """Return u = r + eps^2 b and p = eps u' at t = x, where r is a root of 2 r^3 + t r = 1 (§6.4).

        Here b = 12 r^3 / k^4 - 2 r / k^3 and k = 6 r^2 + t. The names dr, dk and db are their derivatives by t.
        """
        k = 6 * r * r + x
        dr = -r / k
        dk = 12 * r * dr + 1
        b = 12 * r**3 / k**4 - 2 * r / k**3
        db = (36 * r * r / k**4 - 2 / k**3) * dr + (6 * r / k**4 - 48 * r**3 / k**5) * dk
        return [r + self.epsilon**2 * b, self.epsilon * (dr + self.epsilon**2 * db)]

    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (u', p'), by eq. (23)."""
        u, p = state
        return [p / self.epsilon, (1 - 2 * u * u * u - x * u) / self.epsilon]

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return U = -(6 u^2 + t) / eps^2, for the linearized equation v'' = U v (§6.4)."""
        return -(6 * state[0] * state[0] + x) / self.epsilon**2

    def hamiltonian(self, x: Scalar, state: State) -> Scalar:
        """Return the standard form's Hamiltonian times dx/dt, so that its integral over t is the same log tau."""
        # The inherited method would call this class's flow, which is in the physical variables.
        standard_equation = PainleveII({"alpha": self.alpha}, self.functions)
        return standard_equation.hamiltonian(*self.standard(x, state)) * self.dx_dt

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return the standard form's energy times dx/dt, which keeps its residue 1 at each pole, as a function of t."""
        return super().energy(*self.standard(x, state)) * self.dx_dt

    def energy_slope(self, x: Scalar, state: State) -> Scalar:
        """Return the derivative of the energy by t."""
        return super().energy_slope(*self.standard(x, state)) * self.dx_dt**2

    def lax_a(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the standard form's matrix A of z_lambda = A z."""
        return super().lax_a(lam, *self.standard(x, state))

    def lax_b(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the matrix of z_t = B z, which is the standard form's B times dx/dt."""
        a, b, c = super().lax_b(lam, *self.standard(x, state))
        return a * self.dx_dt, b * self.dx_dt, c * self.dx_dt

    def phase(self, lam: Scalar, x: Scalar) -> Scalar:
        """Return the standard form's phase at the x that belongs to t."""
        return super().phase(lam, x * self.dx_dt)

    def integrands(self, lam: Scalar, x: Scalar, state: State) -> tuple[Triple, Triple, Triple]:
        """Return the standard form's Q, Q_x and R, which `integrand_scales` brings to the physical variables."""
        return super().integrands(lam, *self.standard(x, state))

    def integrand_scales(self, state: State) -> Triple:
        """Return the factors of Q, Q_x and R.

        If the integral of Q is eta, then (v, eps v') = (-i eps^(1/3) eta, i eps^(2/3) eta_x), by §6.4.
        """
        return -1j * self.cube_root, 1j * self.cube_root**2, -1j
