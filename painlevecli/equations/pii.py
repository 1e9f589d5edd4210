"""Painlevé II, q'' = 2 q^3 + x q + alpha, with the Flaschka-Newell pair. The state is (q, q') (§2.2)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.equations.base import Defaults, State, register
from painlevecli.equations.lax import Convention, LaxEquation, Triple
from painlevecli.equations.pii_solutions import SOLUTIONS


@register
class PainleveII(LaxEquation):
    kind = "pii"
    name = "Painlevé II"
    spellings: ClassVar[tuple[str, ...]] = ("p2", "painleve2", "painleve_ii")
    formula = "q″ = 2q³ + xq + α"
    parameter_keys: ClassVar[Defaults] = {"alpha": Exact()}
    parameter_slopes = {"alpha": "1"}
    named = SOLUTIONS
    meromorphic = True
    monodromy_names = ("s0", "s1", "s2", "s3")
    conventions = {
        "paper": Convention(monodromy_names),
        # Those of Fokas, Its, Kapaev and Novokshenov: (s0, s1, s2) = (i S1, -i S2, i S3).
        "common": Convention(("S1", "S2", "S3"), tuple(Exact(im=Fraction(sign)) for sign in (1, -1, 1))),
    }

    sectors = 6
    first_angle = Fraction(-1, 6)
    first_leading = 0
    half_turn_symmetric = True
    chord_angle = Fraction(1, 6)
    vertex_angles = (Fraction(0),)
    standard_cycles = (((0, 1, 2, 3), 0), ((2, 3, 4, 5), 0))
    first_multiplier = 0

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.alpha = parameters["alpha"]
        self.three = functions.sqrt(9)  # not a Python number, which would divide in doubles
        self.inner_radius = Fraction(0) if self.alpha == 0 else Fraction(3, 2)

    def flow(self, x: Any, state: State) -> list[Any]:
        q, w = state
        return [w, 2 * q * q * q + x * q + self.alpha]

    def potential(self, x: Any, state: State) -> Any:
        return 6 * state[0] * state[0] + x

    def hamiltonian_terms(self, x: Any, q: Any) -> Triple:
        return 0.5, -(q * q + x / 2), -(self.alpha + 0.5) * q

    def energy(self, x: Any, state: State) -> Any:
        q, w = state
        return w * w - q * (q * (q * q + x) + 2 * self.alpha)

    def lax_a(self, lam: Any, x: Any, state: State) -> Triple:
        q, w = state
        symmetric = lam * (4 * q) - self.alpha / lam
        return -1j * (4 * lam * lam + (x + 2 * q * q)), symmetric + 2j * w, symmetric - 2j * w

    def lax_b(self, lam: Any, x: Any, state: State) -> Triple:
        return -1j * lam, state[0], state[0]

    def phase(self, lam: Any, x: Any) -> Any:
        return -1j * lam * (4 * lam * lam + 3 * x) / self.three

    def integrands(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        return (1, 0, 1), (-2j * lam, 4 * state[0], 2j * lam), (-0.5j, 0, 0.5j)

    def relations(self, monodromy: Sequence[Any]) -> list[list[Any]]:
        s0, s1, s2, s3 = monodromy
        sine = self.functions.sin(self.functions.acos(-1) * self.alpha)
        return [[s0, s1, s2, s0 * s1 * s2, -2j * sine], [s3, -s0]]

    def mirrored(self, conjugates: Sequence[Any]) -> list[Any]:
        s0, s1, s2, _ = conjugates
        return [-s2, -s1, -s0, -s2]

    def cone_points(self) -> list[list[Any]]:
        return [[1j] * 4, [-1j] * 4]

    def singular_advice(self) -> str:
        if (2 * self.alpha).imag == 0 and (2 * self.alpha).real % 2 == 1:
            return "they are of Airy type, so give `solution: airy` with the weights `ai` and `bi` instead"
        return super().singular_advice()
