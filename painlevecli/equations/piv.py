"""Painlevé IV with the Jimbo-Miwa pair (§2.3). A § or an equation number cites the paper, and `lam` is its lambda.

The two coordinates are q and h of eq. (6), where q' = q (2h + q + 2x) = 4 p q. The state is (q, h, r, log q)
with r = 1/q: carrying r keeps the flow polynomial, and log q fixes the branch of sqrt(q), by eq. (9). A
variation y is that of q divided by sqrt(q). At a zero of q the state is singular, and the "jet" (q, q', q'')
replaces it.

A traceless matrix [[a, b], [c, -a]] is written (a, b, c), and a quadratic form in a column by its coefficients of
(z1^2, z1 z2, z2^2). Angles are in units of pi. `base.py` and `lax.py` say what each attribute means.
"""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from fractions import Fraction

import gmpy2

from painlevecli.arithmetic.algebra import Scalar
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import shown
from painlevecli.equations.base import ElementaryFunctions, Numbers, SingularKind, State, register, require
from painlevecli.equations.lax import Convention, LaxEquation, Triple
from painlevecli.errors import Fault

# At a zero of q the equation gives dq^2, and the config's dq only chooses the sign. So it may be a rounded
# decimal, whose square is off by this much, relatively.
ROUNDED_SLOPE = Fraction(1, 10**5)


@register
class PainleveIV(LaxEquation):
    """Painlevé IV. A config gives either theta0 and theta_inf, or the DLMF's alpha and beta."""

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
    meromorphic = True
    matrix_branches = True  # F has the factor 1/sqrt(q).
    monodromy_names = ("s1s2", "s2s3", "s3s4", "s1s4")
    gauge_free = True

    unit_corner = True
    # The rays, the cycles G_A and G_B and their vertices ±1.45 are those of §2.3, and the chords are those of §3.2.
    sectors = 4
    first_angle = Fraction(0)
    first_leading = 1
    chord_angle = Fraction(1, 4)
    vertex_angles = (Fraction(0), Fraction(1))
    standard_cycles = (((-1, 0, 1, 2), 0), ((1, 2, 3, 4), 1))
    first_multiplier = -1
    inner_radius = Fraction(29, 20)

    def __init__(self, parameters: Mapping[str, Scalar], functions: ElementaryFunctions = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.theta_inf = parameters["theta_inf"]
        self.theta0_squared = parameters["theta0_squared"]
        self.log_exponent = -self.theta_inf
        self.zero_slope_squared = 16 * self.theta0_squared
        # At a zero q' = ±4 theta0, so the zeros are double if theta0 = 0. There r = 1/q has a pole.
        zero_order = 2 if self.theta0_squared == 0 else 1
        self.singular_kinds = (
            SingularKind("pole", locator_residue=-1, component=0, order=1),
            SingularKind("zero", locator_residue=zero_order, component=2, order=zero_order),
        )

    @classmethod
    def check_parameters(cls, parameters: Numbers) -> None:
        """Raise Fault, at the last key that is given, unless the keys are just one of the two pairs.

        They must come in the order of `parameter_keys`.
        """
        keys = list(parameters)
        if keys not in (["theta0", "theta_inf"], ["alpha", "beta"]):
            raise Fault("give either `theta0` and `theta_inf`, or `alpha` and `beta`", *keys[-1:])

    @classmethod
    def check_values(cls, parameters: Numbers, values: Numbers) -> None:
        """Raise Fault unless the initial values are q and one of h, p and dq, or are valid data at a zero of q."""
        require(values, "q")
        second_keys = [key for key in ("h", "p", "dq") if key in values]
        if values["q"]:
            if "d2q" in values:
                raise Fault("is free only at a zero of q; elsewhere the equation gives it", "d2q")
            if len(second_keys) != 1:
                raise Fault("with `q`, give exactly one of `h`, `p` and `dq`", *second_keys[-1:])
        elif second_keys == ["dq"]:
            cls._check_values_at_zero(parameters, values)
        else:
            raise Fault("is 0, where `h` and `p` are infinite: give `dq` = ±4θ0 and `d2q` instead", "q")

    @classmethod
    def _check_values_at_zero(cls, parameters: Numbers, values: Numbers) -> None:
        """Raise Fault unless dq = ±4 theta0, as the equation demands where q = 0, and the solution is not q = 0."""
        dq = values["dq"]
        required_square = cls.derived(parameters)["theta0_squared"] * 16
        # `norm` is the squared modulus.
        if (dq * dq - required_square).norm() > ROUNDED_SLOPE**2 * required_square.norm():
            slope = f"{cmath.sqrt(complex(required_square)):.12g}".replace("+0j", "").replace("j", "i")
            raise Fault(f"must be ±4θ0 = ±({slope}) at a zero of q, and is {shown(dq)}", "dq")
        if not dq and not values.get("d2q"):
            raise Fault("with q = dq = 0 it must be given and not 0, or q vanishes everywhere", "d2q")

    @classmethod
    def jet_at_zero(cls, values: Numbers) -> tuple[Exact, Exact] | None:
        """Return (q', q'') if a config's initial q is 0, and else None. By default q'' is 0."""
        if values["q"]:
            return None
        return values["dq"], values.get("d2q", Exact())

    @classmethod
    def derived(cls, parameters: Mapping[str, Scalar]) -> Mapping[str, Scalar]:
        """Return theta_inf and theta0^2, and theta0 itself if it is given.

        The other pair of parameters is alpha = 2 theta_inf - 1 and beta = -8 theta0^2 (§2.3).
        """
        if "beta" in parameters:
            return {"theta_inf": (parameters["alpha"] + 1) / 2, "theta0_squared": -parameters["beta"] / 8}
        return {**parameters, "theta0_squared": parameters["theta0"] * parameters["theta0"]}

    def initial_coordinates(self, x: Scalar, given: Mapping[str, Scalar]) -> list[Scalar]:
        """Return (q, h) from q and one of h, p and dq, by q' = 4 p q and p = (h + x + q/2)/2 (§2.3)."""
        q = given["q"]
        if "h" in given:
            return [q, given["h"]]
        p = given["p"] if "p" in given else given["dq"] / (4 * q)
        return [q, 2 * p - x - q / 2]

    def coordinates_from(self, x: Scalar, q: Scalar, slope: Scalar) -> list[Scalar]:
        """Return (q, h) from q and its derivative `slope`."""
        return self.initial_coordinates(x, {"q": q, "dq": slope})

    def with_reciprocals(self, coordinates: State) -> list[Scalar]:
        """Return (q, h, 1/q), which is all that the flow reads."""
        return [*coordinates, 1 / coordinates[0]]

    def complete(self, coordinates: State) -> list[Scalar]:
        """Return the state (q, h, 1/q, log q) from (q, h), with the principal logarithm."""
        # Adding 0j clears a negative zero, which would pick the other side of the cut.
        return [*self.with_reciprocals(coordinates), self.functions.log(coordinates[0] + 0j)]

    def state_identities(self, state: State) -> dict[str, Scalar]:
        """Return the relative residuals of r q = 1 and exp(log q) = q (§3.1)."""
        q, _, r, log_q = state
        return {"reciprocal": r * q - 1, "log": self.functions.exp(log_q) / q - 1}

    def locator(self, x: Scalar, state: State) -> Scalar:
        """Return q'/q = 2h + q + 2x, which has a simple pole at each pole and each zero of q."""
        return 2 * state[1] + state[0] + 2 * x

    def flow(self, x: Scalar, state: State) -> list[Scalar]:
        """Return the derivatives of q and h by eq. (6), and those of r and log q by eq. (9)."""
        q, h, r = state[:3]
        dlog_q = self.locator(x, state)
        dh = -h * (h + 2 * q + 2 * x) - 2 * self.theta_inf - r * r * (4 * self.theta0_squared)
        return [q * dlog_q, dh, -r * dlog_q, dlog_q]

    def hamiltonian_terms(self, x: Scalar, q: Scalar) -> Triple:
        """Return the coefficients of p^2, p and 1 in the Hamiltonian

        H = 2 q p^2 - (q^2 + 2 x q + 4 theta0) p + (theta_inf + theta0 - 1) q.
        """
        theta0 = self._theta0()
        return 2 * q, -(q * (q + 2 * x) + 4 * theta0), (self.theta_inf + theta0 - 1) * q

    def hamiltonian_of_jet(self, x: Scalar, jet: State) -> Scalar:
        """Return the Hamiltonian as a polynomial in x and (q, q', q''), which is regular at a zero of q.

        With (A, B, C) of `hamiltonian_terms`, H = (q'^2 - B^2)/(8q) + C. That has a term in
        (q'^2 - 16 theta0^2)/q, called `kinetic` here, which the equation gives from q'' without a division.
        """
        q, _, d2q = jet
        theta0 = self._theta0()
        kinetic = 2 * d2q - q * (q * (3 * q + 8 * x) + 4 * (x * x + 1 - 2 * self.theta_inf))
        shifted = q + 2 * x
        return (kinetic - shifted * (q * shifted + 8 * theta0)) / 8 + q * (self.theta_inf + theta0 - 1)

    def _theta0(self) -> Scalar:
        """Return theta0 as the config gives it, or else the principal root of theta0^2. Only H depends on its sign."""
        return self.parameters.get("theta0", self.functions.sqrt(self.theta0_squared + 0j))

    def energy(self, x: Scalar, state: State) -> Scalar:
        """Return a function that has the residue 1 at each pole of q, and no other movable singularity."""
        q, h, r = state[:3]
        return q * (h * (h + q + 2 * x) + 2 * self.theta_inf - 1) - r * (4 * self.theta0_squared)

    def energy_slope(self, x: Scalar, state: State) -> Scalar:
        """Return -q (q + 2x)."""
        return -state[0] * (state[0] + 2 * x)

    def counter(self, kind: str, x: Scalar, state: State) -> Scalar:
        """Return a function whose residues are the orders of the poles of q if `kind` is "pole", and of its
        zeros if it is "zero". For the zeros, q'/q is added to the energy."""
        return self.energy(x, state) + (self.locator(x, state) if kind == "zero" else 0)

    def jet(self, x: Scalar, state: State) -> list[Scalar]:
        """Return (q, q', q''), where q'' comes from differentiating q' = q (2h + q + 2x)."""
        dq, dh, _, dlog_q = self.flow(x, state)
        return [state[0], dq, dq * dlog_q + state[0] * (2 * dh + dq + 2)]

    def third_derivative(self, x: Scalar, jet: State) -> Scalar:
        """Return q''' from (q, q', q''). The derivative of q times the equation gives it, with no division by q."""
        q, dq, _ = jet
        return dq * (6 * q * (q + 2 * x) + 4 * (x * x + 1 - 2 * self.theta_inf)) + 4 * q * (q + x)

    def vanishing(self, kind: str, residue: Scalar) -> list[bool]:
        """Return whether q and h are zero at a singularity. If not, they are infinite.

        q is zero at a zero. The poles of q have the residue 1 or -1, and h is zero at those with -1.
        """
        return [kind == "zero", kind == "pole" and residue.real < 0]

    def potential(self, x: Scalar, state: State) -> Scalar:
        """Return U = x^2 - alpha + 6 x q + 15 q^2 / 4 + 12 theta0^2 / q^2, for y'' = U y (§2.3)."""
        q, _, r, _ = state
        return (
            x * x - (2 * self.theta_inf - 1) + 6 * x * q + 15 * q * q / 4 + r * r * (12 * self.theta0_squared)
        )

    def tangent(self, x: Scalar, state: State) -> list[list[Scalar]]:
        """Return the matrix that takes (y, y') to the variations of q and h (§5.1), and of r and log q."""
        q, h, r, _ = state
        sqrt_q = self._sqrt_q(state)
        return [
            [sqrt_q, 0],
            [-(h + x + 3 * q / 2) / (2 * sqrt_q), 1 / (2 * sqrt_q)],
            [-r * r * sqrt_q, 0],
            [r * sqrt_q, 0],
        ]

    def _sqrt_q(self, state: State) -> Scalar:
        """Return sqrt(q) = exp(log(q) / 2), on the branch that the state's logarithm has followed, by eq. (9)."""
        return self.functions.exp(state[3] / 2)

    def lax_a(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the entries (a, b, c) of the matrix A in eq. (7)."""
        q, h, r, _ = state
        qh = q * h
        c_numerator = qh * h - r * (4 * self.theta0_squared)
        a = lam + x + qh / 2 / lam
        b = 1 - q / 2 / lam
        c = c_numerator / 2 / lam - (qh + 2 * self.theta_inf)
        return a, b, c

    def lax_b(self, lam: Scalar, x: Scalar, state: State) -> Triple:
        """Return the matrix B in eq. (7), whose lower left entry is -chi = -(q h + 2 theta_inf)."""
        q, h = state[:2]
        return x + q / 2 + lam, 1, -(q * h + 2 * self.theta_inf)

    def transport_potential(self, lam: Scalar, x: Scalar, state: State) -> Scalar:
        """Return B11' + B11^2 + B21, with which the first component of z_x = B z obeys
        z1'' = (B11' + B11^2 + B21) z1."""
        q = state[0]
        return x * x + 2 * x * q + 3 * q * q / 4 + (2 * x + q + lam) * lam + 1 - 2 * self.theta_inf

    def phase(self, lam: Scalar, x: Scalar) -> Scalar:
        """Return lambda^2/2 + x lambda, which is the phase Theta of §2.3 without its term -theta_inf log(lambda)."""
        return lam * (0.5 * lam + x)

    def integrands(self, lam: Scalar, x: Scalar, state: State) -> tuple[Triple, Triple, Triple]:
        """Return Q, its derivative Q_x by x, and R, each divided by sqrt(q). By eq. (8),

        Q = sqrt(q) ((h - lambda) z1^2 - z1 z2) / (2 lambda),  R = -sqrt(q) (lambda + 2x + 3q/2) z1^2.
        """
        q, h = state[:2]
        _, dh, _, dlog_q = self.flow(x, state)
        b11, _, b21 = self.lax_b(lam, x, state)
        over_two_lam = 0.5 / lam
        h_minus_lam = h - lam
        # Q_x follows from (z1^2)' = 2 B11 z1^2 + 2 z1 z2, (z1 z2)' = B21 z1^2 + z2^2, and sqrt(q)' = sqrt(q) q'/(2q).
        of_z1_squared = (2 * b11 + dlog_q / 2) * h_minus_lam + (dh - b21)
        form_q_x = (
            of_z1_squared * over_two_lam,
            (2 * h_minus_lam - dlog_q / 2) * over_two_lam,
            -over_two_lam,
        )
        form_q = (h_minus_lam * over_two_lam, -over_two_lam, 0)
        form_r = (-(lam + 2 * x + 3 * q / 2), 0, 0)
        return form_q, form_q_x, form_r

    def integrand_scales(self, state: State) -> Triple:
        """Return the factor sqrt(q), which `integrands` leaves out of each of its three forms."""
        sqrt_q = self._sqrt_q(state)
        return sqrt_q, sqrt_q, sqrt_q

    def monodromy(self, multipliers: Sequence[Scalar]) -> list[Scalar]:
        """Return the products (s1 s2, s2 s3, s3 s4, s1 s4). Unlike the multipliers, they do not depend on x (§5.1)."""
        s1, s2, s3, s4 = multipliers
        return [s1 * s2, s2 * s3, s3 * s4, s1 * s4]

    def relations(self, monodromy: Sequence[Scalar]) -> list[list[Scalar]]:
        """Return the terms of the two relations between the coordinates m. With e = exp(2 pi i theta_inf), they are

            e (1 + m2) + (1 + m1 + m3 + m4 + m1 m3) / e = 2 cos(2 pi theta0)   and   m1 m3 = m2 m4.

        The first says that the monodromy round lambda = 0 has the trace that its exponents ±theta0 give.
        """
        m1, m2, m3, m4 = monodromy
        two_pi = 2 * self.functions.acos(-1)
        e = self.functions.exp(1j * two_pi * self.theta_inf)
        trace = 2 * self.functions.cos(two_pi * self.functions.sqrt(self.theta0_squared))
        return [[e, m2 * e, m4 / e, 1 / e, m1 / e, m3 / e, m1 * m3 / e, -trace], [m1 * m3, -m2 * m4]]

    def cone_points(self) -> list[list[Scalar]]:
        """Return the points at which the surface of the `relations` is singular, if it passes through them.

        One has all products zero. The other two lie on the surface when 2 theta0 is a whole number.
        """
        pi = self.functions.acos(-1)
        e = self.functions.exp(2j * pi * self.theta_inf)
        points: list[list[Scalar]] = [[0, 0, 0, 0]]
        for f in (e, -e):
            points.append([f - 1, 1 / f - 1, f - 1, f - f * f])
        return points

    def mirrored(self, conjugates: Sequence[Scalar]) -> list[Scalar]:
        """Return the monodromy coordinates of conj q(conj x) from the conjugates of those of q(x).

        The parameters must be real.
        """
        m1, m2, m3, m4 = conjugates
        pi = self.functions.acos(-1)
        e_squared = self.functions.exp(4j * pi * self.theta_inf)
        return [m4 * e_squared, m3, m2, m1 * e_squared]
