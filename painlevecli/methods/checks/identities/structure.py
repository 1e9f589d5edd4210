"""What the declarations of any equation owe to one another."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from painlevecli.equations.base import SingularKind
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue


def identities(s: Symbolic) -> Iterator[Identity]:
    if len(s.state) > 2:
        rates = [s.d_x(value) - rate for value, rate in zip(s.state, s.flow, strict=True)]
        watched = s.declared("state_identities", s.state).values()
        yield Identity("carried state", "the further components follow the coordinates", [*rates, *watched])
    yield Identity(
        "locator",
        "it has a pole of the declared residue at each singularity",
        [_locator_residual(s, kind) for kind in s.equation.singular_kinds],
    )
    yield Identity(
        "linearization", "the tangent map takes y'' = U y to the flow's variations", _variations(s)
    )
    curvature = s.A.applyfunc(s.d_x) - s.B.diff(s.lam) + s.A * s.B - s.B * s.A
    yield Identity("zero curvature", "A_x - B_λ + [A, B] = 0", curvature)
    yield Identity("kernel slope", "Q_x is the derivative of Q", [s.d_x(s.Q) - s.slope_scale * s.Q_slope])
    yield Identity(
        "kernel identity",
        "Q_xx - U Q = R_λ",
        [s.d_x(s.Q_slope) - s.potential * s.Q / s.slope_scale - s.d_lambda(s.R)],
    )
    if s.equation.half_turn_symmetric:
        yield Identity("half turn", "λ → -λ swaps z1 and z2, and keeps Q and Q_x", _half_turn(s))


def _locator_residual(s: Symbolic, kind: SingularKind) -> SympyValue:
    """With a residue it is a multiple of f'/f, whose residue at a pole of f is minus the order; else it is f."""
    singular = s.state[kind.component]
    if kind.locator_residue:
        return kind.order * s.locator + kind.locator_residue * s.d_x(singular) / singular
    return s.locator**kind.order - singular**s.equation.locator_order


def _variations(s: Symbolic) -> list[SympyValue]:
    """The variation of the state is T Y, where Y' = M Y."""
    tangent = sympy.Matrix(s.tangent)
    own = tangent[:2, :]
    system = sympy.Matrix([[0, s.slope_scale], [s.potential / s.slope_scale, 0]])
    linearized = sympy.Matrix(s.flow[:2]).jacobian(s.coordinates)
    carried = sympy.Matrix(s.state).jacobian(s.coordinates)
    return [*(own.applyfunc(s.d_x) + own * system - linearized * own), *(tangent - carried * own)]


def _half_turn(s: Symbolic) -> list[SympyValue]:
    def turned(value: SympyValue) -> SympyValue:
        return value.xreplace({s.lam: -s.lam, s.z[0]: s.z[1], s.z[1]: s.z[0]})

    swap = sympy.Matrix([[0, 1], [1, 0]])
    return [
        *(swap * turned(s.A) * swap + s.A),
        *(swap * turned(s.B) * swap - s.B),
        turned(s.phase) + s.phase,
        s.log_exponent,
        turned(s.Q) - s.Q,
        turned(s.Q_slope) - s.Q_slope,
        turned(s.R) + s.R,
    ]
