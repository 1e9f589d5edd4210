"""The branches of the cycles at one point: a column at a vertex, and the integrals of Q and Q_x up to it (§3.1)."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from painlevecli.methods.spectral.quadrature import Branch, Group, Quadrature


@dataclass(frozen=True)
class Branches:
    found: dict[Group, list[Branch]]
    margins: dict[Group, Real]  # on bent paths: how far from parallel the columns are where they meet
    settings: Settings  # with the radius, terms and paths that were used
    steps: int
    seconds: float


def integrate_branches(
    problem: Problem,
    point: Exact,
    state: Vector,
    groups: Sequence[Group],
    settings: Settings,
    watch_integrals: bool = True,
    canonical: bool = False,
) -> Branches:
    began, margins = time.process_time(), {}
    if not all(group.can_bend for group in groups):
        settings = replace(settings, paths="straight")
    settings = with_paths(problem, point, state, settings, squared=True)
    with working(settings.digits):
        columns = columns_of(
            problem.lax(settings.digits), to_complex(point, settings.digits), state, settings
        )
        quadrature = Quadrature(columns, watch_integrals)
        if isinstance(columns, BentColumns):
            bridges, found = Bridges(columns, quadrature, groups), {}
            for group in groups:
                found[group], margins[group] = bridges.branches(group)
        else:
            found = _on_straight_paths(columns, quadrature, groups, canonical)
    return Branches(found, margins, columns.settings, columns.steps, time.process_time() - began)


def _shared_ray(equation: LaxEquation, column: int) -> tuple[int, bool]:
    """The ray whose values serve a column, and whether they must be mirrored through the origin. Without its
    exponential, a column is the same on every lift of its ray."""
    mirrored = equation.half_turn_symmetric and column % 2 == 1
    return (column + mirrored * equation.sectors // 2) % equation.sectors, mirrored


def _on_straight_paths(
    columns: Columns, quadrature: Quadrature, groups: Sequence[Group], canonical: bool
) -> dict[Group, list[Branch]]:
    equation, program, zero = columns.equation, quadrature.program, gmpy2.mpc(0)
    keys = sorted({(column, group.vertex) for group in groups for column in group.columns})
    ray_of = {column: _shared_ray(equation, column) for column, _ in keys}
    needed = sorted({ray for ray, _ in ray_of.values()})
    columns.choose_truncation(needed, canonical=canonical, integrated=True)
    rays = {
        ray: (columns.along_ray(program, ray, [*start, zero, zero]), *quadrature.ends(ray, start))
        for ray, start in columns.starts(needed).items()
    }
    found, factors = {}, {column: columns.exponential(column) for column in ray_of}
    least = {
        (column, group.vertex): count
        for group in groups
        for column, count in zip(group.columns, group.chords, strict=False)
        if count
    }
    for column, vertex in keys:
        ray, mirrored = ray_of[column]
        (values, boundary, tail), factor = rays[ray], factors[column]
        if mirrored:
            values, boundary = [values[1], values[0], -values[2], -values[3]], -boundary
        ends = equation.angle(column), equation.vertex_angles[vertex]
        values = columns.along_chords(program, *ends, values, least.get((column, vertex), 0))
        square = factor * factor
        found[column, vertex] = Branch(
            column=[factor * value for value in values[:2]],
            integrals=[quadrature.scales[k] * square * values[2 + k] for k in range(2)],
            boundary=square * boundary,
            tail=size(size(square) * tail),
        )
    return {group: [found[column, group.vertex] for column in group.columns] for group in groups}
