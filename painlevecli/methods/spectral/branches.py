"""The branches of some cycles at one point x: the spectral work of the contour method (§2.1, §3.2, §3.4).

A cycle is made of a *group* of columns, which are joined at a vertex. A column's *branch* is its value at the vertex,
with the integrals of the kernel Q and of Q_x along its path from the truncation radius to there.

The paths are *straight* (the paper's rays and chords) or, for large data, *bent* so that the columns only grow.

There are `sectors` rays in a turn, so columns n and n + sectors lie on two *lifts* of one ray. They differ only in
their *exponential*, which is the constant exp(+-Theta) at their start. R is the boundary term of the kernel identity.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Real, size, working
from painlevecli.equations import LaxEquation
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.bent import BentColumns, columns_of, with_paths
from painlevecli.methods.spectral.bridges import Bridges
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.quadrature import Branch, Group, Quadrature, TruncationTerms


@dataclass(frozen=True)
class Branches:
    """The branches of some groups at one point x, and what it took to compute them."""

    by_group: dict[Group, list[Branch]]  # The branches are in the order of the group's columns.
    # On bent paths, these tell how far from parallel each group's columns are where they meet. Otherwise it is empty.
    rank_margins: dict[Group, Real]
    settings: Settings  # These include the radius, the number of terms and the kind of paths that were used.
    steps: int
    seconds: float  # This is processor time.

    @property
    def on_bent_paths(self) -> bool:
        return self.settings.paths == "bent"


def integrate_branches(
    problem: Problem,
    point: Exact,
    state: Vector,
    groups: Sequence[Group],
    settings: Settings,
    watch_integrals: bool = True,
    canonical: bool = False,
) -> Branches:
    """Compute the branches of some groups at x = `point`, where the nonlinear solution has the given state.

    If `watch_integrals` is true, the integrals' series take part in the choice of the steps (§3.4). If `canonical` is
    true, the columns are accurately normalised at infinity. Otherwise each may be off by a factor, which does no harm
    if it is afterwards scaled to fit a column of the initial point (§3.3).

    If any group cannot bend, all paths are straight, whatever the settings say. Otherwise they are those that the
    settings name or, if they name none, those that suit the size of the data.
    """
    began = time.process_time()
    if not all(group.can_bend for group in groups):
        settings = replace(settings, paths="straight")
    settings = with_paths(problem, point, state, settings, squared=True)
    by_group: dict[Group, list[Branch]] = {}
    rank_margins: dict[Group, Real] = {}
    with working(settings.digits):
        equation = problem.lax(settings.digits)
        columns = columns_of(equation, to_complex(point, settings.digits), state, settings)
        quadrature = Quadrature(columns, watch_integrals)
        if isinstance(columns, BentColumns):
            bridges = Bridges(columns, quadrature, groups)
            for group in groups:
                by_group[group], rank_margins[group] = bridges.branches(group)
        else:
            by_group = _on_straight_paths(columns, quadrature, groups, canonical)
    return Branches(by_group, rank_margins, columns.settings, columns.steps, time.process_time() - began)


class _FollowedRay(NamedTuple):
    """A column that has been carried along its ray to the inner circle, without its exponential factor."""

    values: Vector  # These are z1, z2 and the integrals of the two forms.
    truncation: TruncationTerms

    def mirrored(self) -> _FollowedRay:
        """Return the column on the opposite ray, for an equation that is symmetric under lambda -> -lambda.

        That swaps z1 with z2 and keeps Q and Q_x, so it changes the sign of their integrals, and that of R.
        """
        z1, z2, first_integral, second_integral = self.values
        boundary, tail = self.truncation
        return _FollowedRay([z2, z1, -first_integral, -second_integral], TruncationTerms(-boundary, tail))


def _is_mirrored(equation: LaxEquation, column: int) -> bool:
    """Tell whether a column is taken from the opposite ray. The odd ones are, if lambda -> -lambda is a symmetry."""
    return equation.half_turn_symmetric and column % 2 == 1


def _ray_followed_for(equation: LaxEquation, column: int) -> int:
    """Return the ray whose values serve a column. Without its exponential, a column is the same on every lift."""
    if _is_mirrored(equation, column):
        return (column + equation.sectors // 2) % equation.sectors
    return column % equation.sectors


def _min_chords(groups: Sequence[Group]) -> dict[tuple[int, int], int]:
    """Return the least number of chords for each (column, vertex) for which a group asks for one."""
    counts = {}
    for group in groups:
        for column, count in zip(group.columns, group.chords, strict=False):
            if count:
                counts[column, group.vertex] = count
    return counts


def _on_straight_paths(
    columns: Columns, quadrature: Quadrature, groups: Sequence[Group], canonical: bool
) -> dict[Group, list[Branch]]:
    """Return each group's branches on the paper's rays and chords. This also chooses the truncation of `columns`.

    Each ray is followed once, and so is each way from a ray to a vertex, however many groups share it.
    """
    equation = columns.equation
    ways = sorted({(column, group.vertex) for group in groups for column in group.columns})
    rays = sorted({_ray_followed_for(equation, column) for column, _ in ways})
    columns.choose_truncation(rays, canonical=canonical, integrated=True)

    zero = gmpy2.mpc(0)
    followed_rays = {}
    for ray, z in columns.starts(rays).items():
        values = columns.along_ray(quadrature.program, ray, [*z, zero, zero])
        followed_rays[ray] = _FollowedRay(values, quadrature.truncation_terms(ray, z))

    min_chords = _min_chords(groups)
    exponentials = {column: columns.exponential(column) for column in {column for column, _ in ways}}
    branches = {}
    for column, vertex in ways:
        followed = followed_rays[_ray_followed_for(equation, column)]
        if _is_mirrored(equation, column):
            followed = followed.mirrored()
        at_vertex = columns.along_chords(
            quadrature.program,
            equation.angle(column),
            equation.vertex_angles[vertex],
            followed.values,
            min_chords.get((column, vertex), 0),
        )
        # The exponential is restored to the column, and its square to all that is quadratic in the column (§3.2).
        factor = exponentials[column]
        squared_factor = factor * factor
        branches[column, vertex] = Branch(
            column=[factor * value for value in at_vertex[:2]],
            integrals=[quadrature.scales[k] * squared_factor * at_vertex[2 + k] for k in range(2)],
            boundary=squared_factor * followed.truncation.boundary,
            tail=size(size(squared_factor) * followed.truncation.tail),
        )
    return {group: [branches[column, group.vertex] for column in group.columns] for group in groups}
