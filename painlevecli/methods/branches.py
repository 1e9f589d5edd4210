"""The branches of the cycles at one point: a column at a vertex, and the integrals of Q and Q_x up to it."""

from __future__ import annotations

import time
from collections.abc import Collection
from dataclasses import dataclass

import gmpy2

from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, largest, size, to_complex, working
from painlevecli.equations.base import Equation
from painlevecli.kernel.program import Operation, Program
from painlevecli.methods.columns import Columns
from painlevecli.methods.formal import LAMBDA
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings

BranchKey = tuple[int, int]  # a column, and the index of a vertex


@dataclass(frozen=True)
class Branch:
    column: Vector
    integrals: Vector  # its share of (Y1, Y2)
    boundary: Complex  # R at the truncation radius
    tail: Real  # an estimate of the integrals beyond the radius


@dataclass(frozen=True)
class Branches:
    found: dict[BranchKey, Branch]
    settings: Settings  # with the radius and terms that were used
    steps: int
    seconds: float


def symmetric_square(z: Vector) -> Vector:
    return [z[0] * z[0], z[0] * z[1], z[1] * z[1]]


def quadrature_program(columns: Columns, forms: list[list[Laurent]], watch_integrals: bool) -> Program:
    """The states are z and the integrals of the two forms. Sym^2 z obeys a linear system of its own, so its
    series takes O(N) work; it starts each step from z, and so equals the squared series of z."""
    program, z = columns.program()
    program.apart = len(z)
    squares = [program.slot() for _ in range(3)]
    for slot, factors in zip(squares, [(z[0], z[0]), (z[0], z[1]), (z[1], z[1])], strict=True):
        program.define(Operation.SEED, slot, [factors])
    a, b, c = columns.matrix
    none = Laurent({})
    for slot, row in zip(squares, [(2 * a, 2 * b, none), (c, none, b), (none, 2 * c, -2 * a)], strict=True):
        program.linear_rate(slot, list(zip(row, squares, strict=True)))
    for form in forms:
        program.linear_rate(program.state(watch_integrals), list(zip(form, squares, strict=True)))
    return program


def _shared_ray(equation: Equation, column: int) -> tuple[int, bool]:
    """The ray whose values serve a column, and whether they must be mirrored through the origin. Without its
    exponential, a column is the same on every lift of its ray."""
    mirrored = equation.half_turn_symmetric and column % 2 == 1
    return (column + mirrored * equation.sectors // 2) % equation.sectors, mirrored


def integrate_branches(
    problem: Problem,
    point: Exact,
    state: Vector,
    keys: Collection[BranchKey],
    settings: Settings,
    watch_integrals: bool = True,
    canonical: bool = False,
) -> Branches:
    began = time.process_time()
    with working(settings.digits):
        equation, x = problem.equation(settings.digits), to_complex(point, settings.digits)
        columns = Columns(equation, x, state, settings)
        forms = [[Laurent.of(entry) for entry in form] for form in equation.kernel(LAMBDA, x, state)]
        scales = equation.kernel_scales(state)
        program = quadrature_program(columns, forms[:2], watch_integrals)

        ray_of = {column: _shared_ray(equation, column) for column, _ in keys}
        needed = sorted({ray for ray, _ in ray_of.values()})
        columns.choose_truncation(needed, canonical=canonical, integrated=True)
        zero, slope = gmpy2.mpc(0), columns.phase.derivative()
        rays = {}
        for ray, start in columns.starts(needed).items():
            outer, square = columns.outer_point(ray), symmetric_square(start)
            ends = [
                scale * sum(entry(outer) * w for entry, w in zip(form, square, strict=True) if entry.terms)
                for scale, form in zip(scales, forms, strict=True)
            ]
            # The integral of Q ~ exp(2 Theta) from the radius on is about Q / (2 Theta').
            tail = largest(ends[:2]) / max(1, size(2 * slope(outer)))
            rays[ray] = columns.along_ray(program, ray, [*start, zero, zero]), ends[2], tail

        found, factors = {}, {column: columns.exponential(column) for column in ray_of}
        for column, vertex in keys:
            ray, mirrored = ray_of[column]
            (values, boundary, tail), factor = rays[ray], factors[column]
            if mirrored:
                values, boundary = [values[1], values[0], -values[2], -values[3]], -boundary
            values = columns.along_chords(
                program, equation.angle(column), equation.vertex_angles[vertex], values
            )
            square = factor * factor
            found[column, vertex] = Branch(
                column=[factor * value for value in values[:2]],
                integrals=[scales[k] * square * values[2 + k] for k in range(2)],
                boundary=square * boundary,
                tail=size(size(square) * tail),
            )
    return Branches(found, columns.settings, columns.steps, time.process_time() - began)
