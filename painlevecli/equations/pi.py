"""Painlevé I, q'' = 6 q^2 + x. The state is (q, q').

Its Lax pair is A = [[-q', 2 L^2 + 2 q L + 2 q^2 + x], [2 (L - q), q']] and B = [[0, L + 2 q], [1, 0]], whose formal
series is in k = sqrt(L). So the spectral variable here is k, and a column z of that pair is written as
z = k^(-1/2) [[-k, k], [1, 1]] psi. Then psi has a pair of the same form as the other equations'.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.equations.base import Named, SingularKind, State, register
from painlevecli.equations.lax import Convention, LaxEquation, Triple

_TRITRONQUEE = tuple(Exact(im=Fraction(part)) for part in (0, -1, -1, -1, 0))


@register
class PainleveI(LaxEquation):
    kind = "pi"
    name = "Painlevé I"
    spellings = ("p1", "painleve1", "painleve_i")
    formula = "q″ = 6q² + x"
    named = {"tritronquee": Named({}, stokes=lambda parameters, values: _TRITRONQUEE)}
    meromorphic = True
    singular_kinds = (SingularKind("pole", 0, 0, 2),)
    locator_order = 2

    spectral_variable = "√λ"
    monodromy_names = ("s-2", "s-1", "s0", "s1", "s2")
    conventions = {None: Convention(monodromy_names)}
    sectors = 10
    first_angle = Fraction(0)
    first_leading = 0
    chord_angle = Fraction(1, 10)
    vertex_angles = (Fraction(0),)
    standard_cycles = (((-2, -1, 0, 1), 0), ((-1, 0, 1, 2), 0))
    first_multiplier = -3
    inner_radius = Fraction(1)

    def __init__(self, parameters: Mapping[str, Any], functions: Any = gmpy2) -> None:
        super().__init__(parameters, functions)
        self.five = functions.sqrt(25)  # not a Python number, which would divide in doubles

    def flow(self, x: Any, state: State) -> list[Any]:
        q, w = state
        return [w, 6 * (q * q) + x]

    def potential(self, x: Any, state: State) -> Any:
        return 12 * state[0]

    def hamiltonian_terms(self, x: Any, q: Any) -> Triple:
        return 0.5, 0, -q * (2 * (q * q) + x)

    def energy(self, x: Any, state: State) -> Any:
        return 2 * self.hamiltonian(x, state)

    def lax_a(self, lam: Any, x: Any, state: State) -> Triple:
        q, w = state
        square, constant = lam * lam, 2 * q * q + x
        odd, even = lam * (2 * w) + 0.5 / lam, square * (4 * q) + constant
        return -(4 * square * square + constant), odd - even, odd + even

    def lax_b(self, lam: Any, x: Any, state: State) -> Triple:
        ratio = state[0] / lam
        return -(ratio + lam), -ratio, ratio

    def phase(self, lam: Any, x: Any) -> Any:
        return -lam * (4 * lam * lam * lam * lam + 5 * x) / self.five

    def integrands(self, lam: Any, x: Any, state: State) -> tuple[Triple, Triple, Triple]:
        """z1 z2 and z1^2 + (L + 2 q) z2^2, each times dL/dk, and z2^2."""
        q = state[0]
        diagonal = 4 * (lam * lam + q)
        return (-2 * lam, 0, 2 * lam), (diagonal, 8 * q, diagonal), (1 / lam, 2 / lam, 1 / lam)

    def relations(self, monodromy: Sequence[Any]) -> list[list[Any]]:
        return [[1, monodromy[n] * monodromy[n - 4], -1j * monodromy[n - 2]] for n in range(5)]

    def mirrored(self, conjugates: Sequence[Any]) -> list[Any]:
        return [-value for value in reversed(conjugates)]
