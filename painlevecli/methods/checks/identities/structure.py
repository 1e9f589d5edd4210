"""The identities that tie an equation's declared formulas to one another (§2.1).

Each is a list of *residuals*, which are all zero if it holds. The *state* is the equation's two coordinates, followed
by any functions of them that are carried along, such as 1/q and log q (§3.1). The *locator* is the function of the
state by whose poles the paths find the solution's singularities. The variation is Y = (y, y' / slope_scale), where
y'' = U y, and `slope_scale` is a constant of the equation.

The Lax pair is z_lambda = A z, z_x = B z. The *kernel* Q and the boundary term R are quadratic forms in its solution z.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from painlevecli.equations.base import SingularKind
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue


def identities(system: Symbolic) -> Iterator[Identity]:
    """Yield the identities of the state, the linearization, the Lax pair and the kernel."""
    if len(system.state) > 2:
        yield Identity(
            "carried state", "the further components follow the coordinates", _carried_state_residuals(system)
        )
    yield Identity(
        "locator",
        "it has a pole of the declared residue at each singularity",
        [_locator_residual(system, kind) for kind in system.equation.singular_kinds],
    )
    yield Identity(
        "linearization",
        "the tangent map takes y'' = U y to the flow's variations",
        _linearization_residuals(system),
    )

    A, B = system.A, system.B
    curvature = A.applyfunc(system.d_x) - B.diff(system.lam) + A * B - B * A
    yield Identity("zero curvature", "A_x - B_λ + [A, B] = 0", curvature)

    # Q_slope is Q_x / slope_scale, so the kernel identity is divided by slope_scale too.
    slope_residual = system.d_x(system.Q) - system.slope_scale * system.Q_slope
    yield Identity("kernel slope", "Q_x is the derivative of Q", [slope_residual])
    linearized_kernel = system.d_x(system.Q_slope) - system.potential * system.Q / system.slope_scale
    yield Identity("kernel identity", "Q_xx - U Q = R_λ", [linearized_kernel - system.d_lambda(system.R)])

    if system.equation.half_turn_symmetric:
        yield Identity(
            "half turn", "λ → -λ swaps z1 and z2, and keeps Q and Q_x", _half_turn_residuals(system)
        )


def _carried_state_residuals(system: Symbolic) -> list[SympyValue]:
    """Return the residuals of the state: each component has its declared rate, and the declared relations hold."""
    rates = [system.d_x(value) - rate for value, rate in zip(system.state, system.flow, strict=True)]
    relations = system.declared("state_identities", system.state).values()
    return [*rates, *relations]


def _locator_residual(system: Symbolic, kind: SingularKind) -> SympyValue:
    """Return the residual of the locator at one kind of singularity, where a component f of the state has a pole.

    If a residue is declared, the locator must be -(residue / order) f'/f, since f'/f has the residue -order at a pole
    of that order. Otherwise it must be the power of f whose pole has the locator's declared order.
    """
    f = system.state[kind.component]
    if kind.locator_residue:
        return kind.order * system.locator + kind.locator_residue * system.d_x(f) / f
    return system.locator**kind.order - f**system.equation.locator_order


def _linearization_residuals(system: Symbolic) -> list[SympyValue]:
    """Return the residuals of the claim that the state varies by T Y, for the declared tangent map T and Y' = M Y.

    Let T2 be the two rows of T that belong to the coordinates X, and let X' = f. Then T2' + T2 M = f_X T2, and all of T
    follows from T2 by the chain rule.
    """
    tangent = sympy.Matrix(system.tangent)
    of_coordinates = tangent[:2, :]
    M = sympy.Matrix([[0, system.slope_scale], [system.potential / system.slope_scale, 0]])
    flow_jacobian = sympy.Matrix(system.flow[:2]).jacobian(system.coordinates)
    state_jacobian = sympy.Matrix(system.state).jacobian(system.coordinates)
    variational = of_coordinates.applyfunc(system.d_x) + of_coordinates * M - flow_jacobian * of_coordinates
    chain_rule = tangent - state_jacobian * of_coordinates
    return [*variational, *chain_rule]


def _half_turn_residuals(system: Symbolic) -> list[SympyValue]:
    """Return the residuals of the symmetry that turns lambda into -lambda and swaps z1 with z2.

    Under it A, the phase and R are odd, while B, Q and Q_x are even. The phase must have no logarithmic term.
    """
    z1, z2 = system.z

    def turned(value: SympyValue) -> SympyValue:
        return value.xreplace({system.lam: -system.lam, z1: z2, z2: z1})

    swap = sympy.Matrix([[0, 1], [1, 0]])
    return [
        *(swap * turned(system.A) * swap + system.A),
        *(swap * turned(system.B) * swap - system.B),
        turned(system.phase) + system.phase,
        system.log_exponent,
        turned(system.Q) - system.Q,
        turned(system.Q_slope) - system.Q_slope,
        turned(system.R) + system.R,
    ]
