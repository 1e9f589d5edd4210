"""Painlevé IV with the Jimbo-Miwa pair. The state is (q, h, 1/q, log q), and variations are dq = sqrt(q) y (§2.3)."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.equations.base import Numbers, SingularKind, State, register, require
from painlevecli.equations.lax import Convention, LaxEquation, Triple
from painlevecli.errors import Fault

ROUNDED_SLOPE = Fraction(1, 10**5)  # at a zero the equation gives dq, and the config only its sign


@register
class PainleveIV(LaxEquation):
    kind = "piv"
    name = "Painlevé IV"
    spellings = ("p4", "painleve4", "painleve_iv")
    formula = "q″ = q′²/(2q) + 3q³/2 + 4xq² + 2(x² − α)q + β/q, where α = 2θ∞ − 1 and β = −8θ0²"
    parameter_keys = dict.fromkeys(("theta0", "theta_inf", "alpha", "beta"))
    parameter_slopes = {
        "alpha": "-2 * q",
        "beta": "1 / q",
        "theta_inf": "-4 * q",
        "theta0": "-16 * theta0 / q",
    }
    value_keys = ("q", "h", "p", "dq", "d2q")
    conventions = {None: Convention(("m1", "m2", "m3", "m4"))}
    state_names = ("q", "h", "reciprocal", "log")
    meromorphic = matrix_branches = True
    monodromy_names = ("s1s2", "s2s3", "s3s4", "s1s4")
    gauge_free = True

    unit_corner = True
    sectors = 4
    first_angle = Fraction(0)
    first_leading = 1
    chord_angle = Fraction(1, 4)
    vertex_angles = (Fraction(0), Fraction(1))
    standard_cycles = (((-1, 0, 1, 2), 0), ((1, 2, 3, 4), 1))
    first_multiplier = -1
    inner_radius = Fraction(29, 20)

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.theta_inf, self.theta0_squared = parameters["theta_inf"], parameters["theta0_squared"]
        self.log_exponent = -self.theta_inf
        self.zero_slope_squared = 16 * self.theta0_squared
        zero_order = 2 if self.theta0_squared == 0 else 1
        self.singular_kinds = (
            SingularKind("pole", -1, 0, 1),
            SingularKind("zero", zero_order, 2, zero_order),
        )

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        if list(parameters) not in (["theta0", "theta_inf"], ["alpha", "beta"]):
            raise Fault("give either `theta0` and `theta_inf`, or `alpha` and `beta`", *list(parameters)[-1:])

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        require(values, "q")
        second = [key for key in ("h", "p", "dq") if key in values]
        if values["q"]:
            if "d2q" in values:
                raise Fault("is free only at a zero of q; elsewhere the equation gives it", "d2q")
            if len(second) != 1:
                raise Fault("with `q`, give exactly one of `h`, `p` and `dq`", *second[-1:])
            return
        if second != ["dq"]:
            raise Fault("is 0, where `h` and `p` are infinite: give `dq` = ±4θ0 and `d2q` instead", "q")
        dq, squared = values["dq"], cls.derived(parameters)["theta0_squared"] * 16
        if (dq * dq - squared).norm() > ROUNDED_SLOPE**2 * squared.norm():
            slope = f"{cmath.sqrt(complex(squared)):.12g}".replace("+0j", "").replace("j", "i")
            raise Fault(f"must be ±4θ0 = ±({slope}) at a zero of q, and is {shown(dq)}", "dq")
        if not (dq or values.get("d2q")):
            raise Fault("with q = dq = 0 it must be given and not 0, or q vanishes everywhere", "d2q")

    @classmethod
    def jet_at_zero(cls, values: Numbers) -> tuple[Exact, Exact] | None:
        return None if values["q"] else (values["dq"], values.get("d2q", Exact()))

    @classmethod
    def derived(cls, parameters: Mapping[str, Any]) -> Mapping[str, Any]:
        if "beta" in parameters:  # alpha = 2 theta_inf - 1, beta = -8 theta0^2
            return {"theta_inf": (parameters["alpha"] + 1) / 2, "theta0_squared": -parameters["beta"] / 8}
        return {**parameters, "theta0_squared": parameters["theta0"] * parameters["theta0"]}

    def initial_coordinates(self, x: Any, given: Mapping[str, Any]) -> list[Any]:
        q = given["q"]
        if "h" in given:
            return [q, given["h"]]
        p = given["p"] if "p" in given else given["dq"] / (4 * q)
        return [q, 2 * p - x - q / 2]

    def coordinates_from(self, x: Any, q: Any, slope: Any) -> list[Any]:
        return self.initial_coordinates(x, {"q": q, "dq": slope})

    def with_reciprocals(self, coordinates: State) -> list[Any]:
        return [*coordinates, 1 / coordinates[0]]

    def complete(self, coordinates: State) -> list[Any]:
        """Adding 0j clears a negative zero on the cut."""
        return [*self.with_reciprocals(coordinates), self.functions.log(coordinates[0] + 0j)]

    def state_identities(self, state: State) -> dict[str, Any]:
        q, _, r, log_q = state
        return {"reciprocal": r * q - 1, "log": self.functions.exp(log_q) / q - 1}

    def locator(self, x: Any, state: State) -> Any:
        """q'/q."""
        return 2 * state[1] + state[0] + 2 * x

    def flow(self, x: Any, state: State) -> list[Any]:
        q, h, r = state[:3]
        growth = self.locator(x, state)
        dh = -h * (h + 2 * q + 2 * x) - 2 * self.theta_inf - r * r * (4 * self.theta0_squared)
        return [q * growth, dh, -r * growth, growth]

    def hamiltonian_terms(self, x: Any, q: Any) -> Triple:
        theta0 = self._theta0()
        return 2 * q, -(q * (q + 2 * x) + 4 * theta0), (self.theta_inf + theta0 - 1) * q

    def hamiltonian_of_jet(self, x: Any, jet: State) -> Any:
        """H = (q'^2 - B^2)/(8q) + C, where the equation gives (q'^2 - 16 theta0^2)/q without a division."""
        (q, _, curvature), theta0 = jet, self._theta0()
        kinetic = 2 * curvature - q * (q * (3 * q + 8 * x) + 4 * (x * x + 1 - 2 * self.theta_inf))
        shifted = q + 2 * x
        return (kinetic - shifted * (q * shifted + 8 * theta0)) / 8 + q * (self.theta_inf + theta0 - 1)

    def _theta0(self) -> Any:
        return self.parameters.get("theta0", self.functions.sqrt(self.theta0_squared + 0j))

    def energy(self, x: Any, state: State) -> Any:
        q, h, r = state[:3]
        return q * (h * (h + q + 2 * x) + 2 * self.theta_inf - 1) - r * (4 * self.theta0_squared)

    def counter(self, kind: str, x: Any, state: State) -> Any:
        return self.energy(x, state) + (self.locator(x, state) if kind == "zero" else 0)

    def jet(self, x: Any, state: State) -> list[Any]:
        dq, dh, _, growth = self.flow(x, state)
        return [state[0], dq, dq * growth + state[0] * (2 * dh + dq + 2)]

    def third_derivative(self, x: Any, jet: State) -> Any:
        q, dq, _ = jet
        return dq * (6 * q * (q + 2 * x) + 4 * (x * x + 1 - 2 * self.theta_inf)) + 4 * q * (q + x)

    def vanishing(self, kind: str, residue: Any) -> list[bool]:
        return [kind == "zero", kind == "pole" and residue.real < 0]

    def potential(self, x: Any, state: State) -> Any:
        q, _, r, _ = state
        return (
            x * x - (2 * self.theta_inf - 1) + 6 * x * q + 15 * q * q / 4 + r * r * (12 * self.theta0_squared)
        )

    def tangent(self, x: Any, state: State) -> list[list[Any]]:
        q, h, r, _ = state
        root = self.integrand_scales(state)[0]
        return [
            [root, 0],
            [-(h + x + 3 * q / 2) / (2 * root), 1 / (2 * root)],
            [-r * r * root, 0],
            [r * root, 0],
        ]

    def lax_a(self, lam: Any, x: Any, state: State) -> Triple:
        q, h, r, _ = state
        qh = q * h
        residue = qh * h - r * (4 * self.theta0_squared)
        return lam + x + qh / 2 / lam, 1 - q / 2 / lam, residue / 2 / lam - (qh + 2 * self.theta_inf)

    def lax_b(self, lam: Any, x: Any, state: State) -> Triple:
        q, h = state[:2]
        return x + q / 2 + lam, 1, -(q * h + 2 * self.theta_inf)

    def transport_potential(self, lam: Any, x: Any, state: State) -> Any:
        q = state[0]
        return x * x + 2 * x * q + 3 * q * q / 4 + (2 * x + q + lam) * lam + 1 - 2 * self.theta_inf

    def phase(self, lam: Any, x: Any) -> Any:
        return lam * (0.5 * lam + x)

    def integrands(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        q, h = state[:2]
        _, dh, _, growth = self.flow(x, state)
        diagonal, _, lower = self.lax_b(lam, x, state)
        half, gap = 0.5 / lam, h - lam
        # (z1^2)' = 2 B11 z1^2 + 2 z1 z2, (z1 z2)' = B21 z1^2 + z2^2, and sqrt(q)' = sqrt(q) growth / 2.
        first = (2 * diagonal + growth / 2) * gap + (dh - lower)
        slope = (first * half, (2 * gap - growth / 2) * half, -half)
        return (gap * half, -half, 0), slope, (-(lam + 2 * x + 3 * q / 2), 0, 0)

    def integrand_scales(self, state: State) -> Triple:
        root = self.functions.exp(state[3] / 2)
        return root, root, root

    def monodromy(self, multipliers: Sequence[Any]) -> list[Any]:
        s1, s2, s3, s4 = multipliers
        return [s1 * s2, s2 * s3, s3 * s4, s1 * s4]

    def relations(self, monodromy: Sequence[Any]) -> list[list[Any]]:
        m1, m2, m3, m4 = monodromy
        angle = 2 * self.functions.acos(-1)
        e = self.functions.exp(1j * angle * self.theta_inf)
        trace = 2 * self.functions.cos(angle * self.functions.sqrt(self.theta0_squared))
        return [[e, m2 * e, m4 / e, 1 / e, m1 / e, m3 / e, m1 * m3 / e, -trace], [m1 * m3, -m2 * m4]]

    def cone_points(self) -> list[list[Any]]:
        e = self.functions.exp(2j * self.functions.acos(-1) * self.theta_inf)
        return [[0] * 4, *([f - 1, 1 / f - 1, f - 1, f - f * f] for f in (e, -e))]

    def mirrored(self, conjugates: Sequence[Any]) -> list[Any]:
        m1, m2, m3, m4 = conjugates
        e_squared = self.functions.exp(4j * self.functions.acos(-1) * self.theta_inf)
        return [m4 * e_squared, m3, m2, m1 * e_squared]
