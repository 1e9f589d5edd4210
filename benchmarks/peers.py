"""Against heyoka and mpmath's odefun. Each solver gets its cheapest precision and tolerance that reach one error."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import chain
from typing import Any

import gmpy2
import heyoka
import mpmath
import numpy

from benchmarks.timing import fastest
from painlevecli import kernel
from painlevecli.arithmetic.algebra import LAMBDA, Dual, Laurent, Ring
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.matrices import Vector, relative_difference
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import bits_of, log10, working
from painlevecli.equations import EQUATIONS
from painlevecli.kernel import compiled
from painlevecli.methods.initial.values import InitialValues
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow
from painlevecli.methods.solution.following import follow
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.samples import Sample
from painlevecli.methods.spectral.columns import Columns
from painlevecli.methods.spectral.quadrature import Quadrature

Work = Callable[[], Vector]

QUAD = 113  # the bits of heyoka's real128, which is far faster than its other numbers
EXACT = Settings(100, Fraction(1, 10**90))
REGULAR = Problem(
    "pii",
    (("alpha", parse_number("0")),),
    parse_number("-1"),
    InitialValues((("q", parse_number("0.2")), ("dq", parse_number("0.1")))),
)


def solution_at(x: str, settings: Settings) -> Sample:
    return follow(REGULAR, straight_route(REGULAR.origin, [], [parse_number(x)]), [0], settings).samples[0]


def heyoka_runs(
    build: Callable[[Callable[[Any], Any]], tuple[list, list]], times: tuple[int, int], digits: int
) -> Iterator[Iterator[Work]]:
    """For each precision that may do, ever tighter runs. `build` makes the system and its start with a given type of
    number. Compiling is outside the timing."""

    def run_at(bits: int, tolerance: str) -> Work:
        def real(value: Any) -> Any:
            return heyoka.real128(str(value)) if bits == QUAD else heyoka.real(str(value), bits)

        system, start = build(real)
        integrator = heyoka.taylor_adaptive(
            system, numpy.array(start), tol=real(tolerance), fp_type=type(start[0])
        )

        def run() -> Vector:
            integrator.time, integrator.state[:] = real(times[0]), start
            integrator.propagate_until(real(times[1]))
            return [gmpy2.mpc(str(value)) for value in integrator.state]

        return run

    for bits in [QUAD] if bits_of(digits + 3) < QUAD else [127, bits_of(digits + 5)]:
        yield (run_at(bits, f"1e-{aim}") for aim in range(digits - 3, digits + 3))


def race(
    name: str, digits: int, peers: Iterable[Iterable[Work]], ours: Callable[[Settings], Vector], target: int
) -> list[object]:
    """Of each ladder of works, the first that has so many right digits takes part."""
    with working(EXACT.digits):
        exact = ours(EXACT)

        def first_right(works: Iterable[Work]) -> Work | None:
            return next(
                (work for work in works if log10(relative_difference([work()], [exact])) <= -digits), None
            )

        mine = first_right(partial(ours, Settings.aiming_at(aim)) for aim in range(digits - 5, digits + 20))
        works = filter(None, [mine, partial(on_scalar_path, mine), *map(first_right, peers)])
        own, scalar, *theirs = fastest(*works, repeats=1 if "odefun" in name else 15)
    milliseconds = [f"{seconds * 1e3:.3g}" for seconds in (min(theirs), scalar, own)]
    ratios = [f"{min(theirs) / seconds:.1f}" for seconds in (scalar, own)]
    return [name, f"1e-{digits}", *milliseconds, *ratios, target]


def on_scalar_path(work: Work) -> Vector:
    chosen = kernel.integrate
    kernel.integrate = compiled.integrate
    try:
        return work()
    finally:
        kernel.integrate = chosen


def flows_of(problem: Problem) -> Callable[[Settings], Flow]:
    """Each flow is kept, so that setting the system up is left out of the time, as it is for the peers."""

    @cache
    def flow_at(settings: Settings) -> Flow:
        with working(settings.digits):
            return Flow(problem, settings)

    return flow_at


def background_rows() -> list[list[object]]:
    flow_at = flows_of(REGULAR)

    def ours(settings: Settings) -> Vector:
        flow = flow_at(settings)
        return flow.advance(flow.start, [[gmpy2.mpc(-13)]]).values[0]

    def rates(x: Any, y: list, two: Any = 2, six: Any = 6) -> list:
        square = y[0] * y[0]
        potential = six * square + x
        return [y[1], (two * square + x) * y[0], y[4], y[5], potential * y[2], potential * y[3]]

    start = ["0.2", "0.1", 1, 0, 0, 1]
    variables = heyoka.make_vars("q", "w", "a", "b", "c", "d")

    def build(real: Callable[[Any], Any]) -> tuple[list, list]:
        return list(zip(variables, rates(heyoka.time, variables, real(2), real(6)), strict=True)), list(
            map(real, start)
        )

    def by_odefun(aim: int) -> Vector:
        with mpmath.workdps(aim + 3):  # it only goes forwards, so s = -x
            flow = mpmath.odefun(
                lambda s, y: [-rate for rate in rates(-s, y)],
                1,
                list(map(mpmath.mpf, start)),
                tol=10.0**-aim,
                degree=40,
            )
            return [gmpy2.mpc(str(value)) for value in flow(13)]

    return [
        race("regular PII with F, heyoka", 36, heyoka_runs(build, (-1, -13), 36), ours, 15),
        race(
            "regular PII with F, odefun", 36, [(partial(by_odefun, aim) for aim in range(33, 42))], ours, 200
        ),
    ]


def _pv(x: Any, q: Any, w: Any, a: Any, b: Any, c: Any, d: Any, one: Any, half: Any) -> Any:
    y = q - one
    return (
        (half / q + one / y) * (w * w) + (y * y * (a * q + b / q) / x + c * q - w) / x + d * q * (q + one) / y
    )


def _pvi(x: Any, q: Any, w: Any, a: Any, b: Any, c: Any, d: Any, one: Any, half: Any) -> Any:
    y, r0, r1, rx = x - one, one / q, one / (q - one), one / (q - x)
    potential = a + b * x * (r0 * r0) + c * y * (r1 * r1) + d * (x * y) * (rx * rx)
    friction = half * (r0 + r1 + rx) * w - (one / x + one / y + rx)
    return friction * w + q * (q - one) * (q - x) * potential / ((x * y) * (x * y))


# Real problems with no singularity on the path: the parameters, x, q, q', the end, and q'' as DLMF has it.
FURTHER = {
    "pi": ((), -1, "-0.3", "0.1", -13, lambda x, q, w, one, half: (one + one + one) / half * (q * q) + x),
    "piii": (
        ("-0.5", "0.3", "-1", "1"),
        *(1, "0.7", "0.1", 13),
        lambda x, q, w, a, b, c, d, *_: (w * w + d) / q + (a * (q * q) + b - w) / x + c * (q * q) * q,
    ),
    "pv": (("-0.3", "0.2", "-0.4", "0.5"), 1, "0.3", "0.1", 13, _pv),
    "pvi": (("-0.4", "0.3", "-0.2", "0.75"), 2, "0.4", "0.1", 40, _pvi),
}


def further_row(kind: str) -> list[object]:
    """heyoka gets the cheaper of its own variational equations, and those of the formulas that plc uses."""
    parameters, first, q0, w0, last, acceleration = FURTHER[kind]
    values = InitialValues((("q", parse_number(q0)), ("dq", parse_number(w0))))
    named = tuple(zip(EQUATIONS[kind].parameter_keys, map(parse_number, parameters), strict=True))
    problem = Problem(kind, named, parse_number(str(first)), values)
    flow_at = flows_of(problem)

    def ours(settings: Settings) -> Vector:
        return flow_at(settings).advance(flow_at(settings).start, [[gmpy2.mpc(last)]]).values[0]

    def build(real: Callable[[Any], Any], by_duals: bool) -> tuple[list, list]:
        variables = q, w, a, b, c, d = heyoka.make_vars("q", "w", "a", "b", "c", "d")
        constants = [heyoka.expression(real(value)) for value in (*parameters, 1, 0.5)]
        rate = acceleration(heyoka.time, q, w, *constants)
        by_q, by_w = heyoka.diff(rate, q), heyoka.diff(rate, w)
        if by_duals:
            equation = EQUATIONS[kind](
                dict(zip(EQUATIONS[kind].parameter_keys, map(Peer, constants), strict=False))
            )
            x, state = Peer(heyoka.time), [Peer(q), Peer(w)]
            Peer.real = real
            found = equation.flow(x, state)[1], *equation.jacobian(x, state)[1]
            rate, by_q, by_w = (Peer.of(one) for one in found)
        rates = [w, rate, c, d, by_q * a + by_w * c, by_q * b + by_w * d]
        return list(zip(variables, rates, strict=True)), list(map(real, (q0, w0, 1, 0, 0, 1)))

    peers = chain(*(heyoka_runs(partial(build, by_duals=way), (first, last), 36) for way in (False, True)))
    return race(f"{kind} with F, heyoka", 36, peers, ours, 15)


def piv_row() -> list[object]:
    """A real solution that oscillates about -2x/3. heyoka needs no log q, and gets the cheaper way to have r = 1/q."""
    parameters = (("theta0", parse_number("0.25")), ("theta_inf", parse_number("0.25")))
    values = InitialValues((("q", parse_number("1.25")), ("h", parse_number("1"))))
    problem = Problem("piv", parameters, parse_number("-2"), values)
    flow_at = flows_of(problem)

    def ours(settings: Settings) -> Vector:
        q, h, _, _, *matrix = flow_at(settings).advance(flow_at(settings).start, [[gmpy2.mpc(-8)]]).values[0]
        return [q, h, *matrix]

    def build(real: Callable[[Any], Any], carries_r: bool) -> tuple[list, list]:
        *variables, r = heyoka.make_vars("q", "h", "a", "b", "c", "d", "r")
        q, h, a, b, c, d = variables
        x, two = heyoka.time, real(2)
        growth = two * (h + x) + q
        square = r * r if carries_r else real(1) / (q * q)
        h_rate = -(h * (h + two * (q + x)) + real(0.5) + real(0.25) * square)
        potential = x * x + real(0.5) + q * (real(6) * x + real(3.75) * q) + real(0.75) * square
        rates = [q * growth, h_rate, c, d, potential * a, potential * b]
        system = [*zip(variables, rates, strict=True), (r, -(r * growth))]
        start = list(map(real, (1.25, 1, 1, 0, 0, 1, "0.8")))
        return (system, start) if carries_r else (system[:-1], start[:-1])

    def without_r(runs: Iterable[Work]) -> Iterator[Work]:
        return (lambda run=run: run()[:6] for run in runs)

    ladders = chain(*(heyoka_runs(partial(build, carries_r=way), (-2, -8), 36) for way in (False, True)))
    return race("piv with F, heyoka", 36, map(without_r, ladders), ours, 15)


class Peer(Ring):
    """One of heyoka's expressions, in an equation's formulas."""

    real: Callable[[Any], Any]

    def __init__(self, expression: Any) -> None:
        self.expression = expression

    @classmethod
    def of(cls, value: Any) -> Any:
        return value.expression if isinstance(value, Peer) else heyoka.expression(Peer.real(value))

    def __add__(self, other: Any) -> Any:
        return (
            other + self
            if isinstance(other, Dual)
            else self
            if other == 0
            else Peer(self.expression + Peer.of(other))
        )

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Dual) or other == 0:
            return other and other * self
        return self if other == 1 else Peer(self.expression * Peer.of(other))

    def __truediv__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, Dual) else Peer(self.expression / Peer.of(other))

    def __rtruediv__(self, other: Any) -> Any:
        return other and Peer(Peer.of(other) / self.expression)


def ray_row() -> list[object]:
    """Ray 0 at x = -7 from radius 4 to the origin: the column and both integrals, from the same start."""
    state = solution_at("-7", EXACT).state

    def columns_at(settings: Settings) -> Columns:
        at = Settings(settings.digits, settings.tolerance, radius=Fraction(4), terms=48)
        return Columns(REGULAR.lax(at.digits), to_complex(-7, at.digits), state, at)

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

    def build(real: Callable[[Any], Any]) -> tuple[list, list]:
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
        return list(zip(variables, rates, strict=True)), parts

    def joined(run: Work) -> Vector:
        parts = [value.real for value in run()]
        return list(map(gmpy2.mpc, parts[::2], parts[1::2]))

    def scaled(work: Callable[..., Vector]) -> Callable[..., Vector]:
        """So that the column's error counts as much as that of the far larger integrals."""
        return lambda *arguments: [value / size for value, size in zip(work(*arguments), sizes, strict=True)]

    sizes = ours(EXACT)
    peers = ((scaled(partial(joined, run)) for run in runs) for runs in heyoka_runs(build, (4, 0), 24))
    return race("one ray with both integrals, heyoka", 24, peers, scaled(ours), 70)


def rows() -> list[list[object]]:
    return [ray_row(), *background_rows(), piv_row(), *map(further_row, FURTHER)]
