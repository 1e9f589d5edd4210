"""Against heyoka and mpmath's odefun, at 70 digits. Ours is tightened until its error is no larger than theirs."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import gmpy2
import heyoka
import mpmath
import numpy

from benchmarks.timing import fastest
from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.matrices import Vector, relative_difference
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import bits_of, to_complex, working
from painlevecli.arithmetic.printing import size_text
from painlevecli.methods.problem import InitialValues, Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Sample, follow
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.formal import LAMBDA
from painlevecli.methods.spectral.quadrature import Quadrature

DIGITS = 70
BITS = bits_of(DIGITS)
EXACT = Settings(100, Fraction(1, 10**90))
REGULAR = Problem(
    "pii",
    (("alpha", parse_number("0")),),
    parse_number("-1"),
    InitialValues((("q", parse_number("0.2")), ("dq", parse_number("0.1")))),
)


def real(value: Any) -> Any:
    return heyoka.real(str(value), BITS)


def solution_at(x: str, settings: Settings) -> Sample:
    return follow(REGULAR, straight_route(REGULAR.origin, [], [parse_number(x)]), [0], settings).samples[0]


def heyoka_run(system: list, start: list, times: tuple[int, int], tolerance: str) -> Callable[[], list[str]]:
    """Compiles once, outside the timing."""
    integrator = heyoka.taylor_adaptive(system, numpy.array(start), tol=real(tolerance), fp_type=heyoka.real)

    def run() -> list[str]:
        integrator.time, integrator.state[:] = real(times[0]), start
        integrator.propagate_until(real(times[1]))
        return [str(value) for value in integrator.state]

    return run


def race(
    name: str, peer: Callable[[], Vector], ours: Callable[[Settings], Vector], target: int
) -> list[object]:
    with working(EXACT.digits):
        exact = ours(EXACT)
        error = relative_difference([peer()], [exact])
        levels = (Settings(DIGITS, Fraction(1, 10**aim)) for aim in range(10, DIGITS))
        settings = next(level for level in levels if relative_difference([ours(level)], [exact]) <= error)
        theirs, own = fastest(peer, lambda: ours(settings), repeats=2 if "odefun" in name else 15)
    return [name, size_text(error), f"{theirs * 1e3:.1f}", f"{own * 1e3:.2f}", f"{theirs / own:.1f}", target]


def background_rows() -> list[list[object]]:
    def ours(settings: Settings) -> Vector:
        state, matrix, _ = solution_at("-13", settings)
        return [*state, *matrix[0], *matrix[1]]

    def rates(x: Any, y: list, two: Any = 2, six: Any = 6) -> list:
        square = y[0] * y[0]
        potential = six * square + x
        return [y[1], (two * square + x) * y[0], y[4], y[5], potential * y[2], potential * y[3]]

    start = ["0.2", "0.1", 1, 0, 0, 1]
    variables = heyoka.make_vars("q", "w", "a", "b", "c", "d")
    system = list(zip(variables, rates(heyoka.time, variables, real(2), real(6)), strict=True))
    run = heyoka_run(system, list(map(real, start)), (-1, -13), "1e-36")

    def by_odefun() -> Vector:
        with mpmath.workdps(DIGITS):  # it only goes forwards, so s = -x
            flow = mpmath.odefun(
                lambda s, y: [-rate for rate in rates(-s, y)],
                1,
                list(map(mpmath.mpf, start)),
                tol=1e-36,
                degree=40,
            )
            return [gmpy2.mpc(str(value)) for value in flow(13)]

    return [
        race("regular PII with F at 1e-36, heyoka", lambda: list(map(gmpy2.mpc, run())), ours, 3),
        race("regular PII with F at 1e-36, odefun", by_odefun, ours, 200),
    ]


def ray_row() -> list[object]:
    """Ray 0 at x = -7 from radius 4 to the origin: the column and both integrals, from the same start."""
    state = solution_at("-7", EXACT).state

    def columns_at(settings: Settings) -> Columns:
        at = Settings(settings.digits, settings.tolerance, radius=Fraction(4), terms=48)
        return Columns(REGULAR.equation(at.digits), to_complex(-7, at.digits), state, at)

    with working(EXACT.digits):
        start = [*columns_at(EXACT).starts([0])[0], gmpy2.mpc(0), gmpy2.mpc(0)]
        direction = columns_at(EXACT).outer_point(0) / 4
    prepared = {}

    def ours(settings: Settings) -> Vector:
        with working(settings.digits):
            if settings not in prepared:  # as for the peer, setting the system up is left out
                columns = columns_at(settings)
                prepared[settings] = columns, Quadrature(columns, True).program
            columns, program = prepared[settings]
            return columns.along_ray(program, 0, start)

    # heyoka has no complex numbers, so each quantity is a pair of real expressions in the radius.
    def times(a: tuple, b: tuple) -> tuple:
        return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]

    def plus(a: tuple, b: tuple, sign: int = 1) -> tuple:
        return (a[0] + b[0], a[1] + b[1]) if sign > 0 else (a[0] - b[0], a[1] - b[1])

    def along(entry: Any) -> tuple:
        """A polynomial in lambda times dlambda/dr."""
        parts: list[Any] = [None, None]
        for power, value in Laurent.of(entry).terms.items():
            value = value * direction ** (power + 1)
            for k, part in enumerate((value.real, value.imag)):
                term = heyoka.expression(real(part))
                term = term * heyoka.time ** real(power) if power else term
                parts[k] = term if parts[k] is None else parts[k] + term
        return tuple(parts)

    variables = heyoka.make_vars(*(f"v{k}" for k in range(8)))
    u, v = tuple(variables[:2]), tuple(variables[2:4])
    with working(EXACT.digits):
        a, b, c = map(along, columns_at(EXACT).matrix)
        uu, vv = times(u, u), times(v, v)
        rates = [
            *plus(times(a, u), times(b, v)),
            *plus(times(c, u), times(a, v), -1),
            *times(along(gmpy2.mpc(1)), plus(uu, vv)),
            *plus(
                times(along(LAMBDA * gmpy2.mpc(-2j)), plus(uu, vv, -1)),
                times(along(4 * state[0]), times(u, v)),
            ),
        ]
    parts = [real(part) for value in start for part in (value.real, value.imag)]
    run = heyoka_run(list(zip(variables, rates, strict=True)), parts, (4, 0), "1e-24")

    def peer() -> Vector:
        found = list(map(gmpy2.mpfr, run()))
        return list(map(gmpy2.mpc, found[::2], found[1::2]))

    def scaled(work: Callable[..., Vector]) -> Callable[..., Vector]:
        """So that the column's error counts as much as that of the far larger integrals."""
        return lambda *arguments: [value / size for value, size in zip(work(*arguments), sizes, strict=True)]

    sizes = ours(EXACT)
    return race("one ray with both integrals, heyoka", scaled(peer), scaled(ours), 40)


def rows() -> list[list[object]]:
    return [ray_row(), *background_rows()]
