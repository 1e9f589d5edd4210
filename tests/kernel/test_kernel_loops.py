"""Both kernels against closed forms, and against each other."""

import cmath
import math
import pickle
import random
import signal
from fractions import Fraction

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels import each_compiled_kernel, each_kernel
from painlevecli.arithmetic.algebra import Laurent
from painlevecli.arithmetic.precision import bits_of, log10, working
from painlevecli.kernel import tableau, twin
from painlevecli.kernel.interface import RkControl, Status, StepRule
from painlevecli.kernel.program import ONE, VARIABLE, Operation, Program, Series

mpc = gmpy2.mpc


def rule(digits, order, early=False, **changes):
    """A step rule with the tolerance 10^-digits, and with any fields changed."""
    plain = StepRule(
        order=order,
        stop_early=early,
        record_knots=False,
        steer=False,
        max_steps=10**6,
        log2_tolerance=-digits * math.log2(10),
        safety=0.7,
        max_step=0.5,
    )
    return plain._replace(**changes)


def tangent_program(digits):
    """y' = 1 + y^2."""
    program = Program(bits_of(digits))
    y = Series(program, {program.state(): 1})
    program.define(Operation.RATE, y.slot(), (1 + y * y).terms())
    return program


def power_program(digits, exponent, rate):
    """y' = (exponent/x + rate x) y, so y = x^exponent exp(rate x^2 / 2)."""
    program = Program(bits_of(digits), singular=True)
    y = program.state()
    program.linear_rate(y, [(Laurent({-1: exponent, 1: rate}), y)])
    return program


@each_kernel
@pytest.mark.parametrize("digits", [15, 31, 70, 157])
@pytest.mark.parametrize("early", [False, True])
def test_polynomial_system_with_dense_output(kernel, digits, early):
    with working(digits):
        stops = [mpc(1, 0.25) * k / 3 for k in range(1, 8)]
        path = kernel.integrate(
            tangent_program(digits), [mpc(0), mpc(0)], [stops], rule(digits, digits + 10, early)
        )
        assert path.status == Status.REACHED
        assert (
            max(log10(y / gmpy2.tan(x) - 1) for x, (y,) in zip(stops, path.values, strict=True)) < 2 - digits
        )


@each_kernel
def test_passes_find_the_slow_solution_of_a_stiff_equation(kernel):
    """y' = k (1/(1 - x) - y) has the slow solution sum of (-1/k)^n n! / (1 - x)^(n + 1)."""
    with working(40):
        k = 10**4
        program = Program(bits_of(40))
        gain = program.parameter()
        source = program.state()
        y = program.slot()
        program.define(Operation.RATE, source, [(source, source)])
        slope = program.define(Operation.LAGGED_SLOPE, program.slot(), [(ONE, y)])
        program.define(Operation.SUM, y, [(ONE, source), (gain, slope)])
        start = [mpc(0), mpc(-1) / k, mpc(1)]
        expansion = kernel.expand(program, start, order=70, slots=[y], offsets=[mpc(0.25)], passes=18)
        slow = sum(math.factorial(n) / mpc(-k) ** n / mpc(0.75) ** (n + 1) for n in range(30))
        assert log10(expansion.values[0][0] / slow - 1) < -37


@each_compiled_kernel
@pytest.mark.parametrize("digits", [15, 53, 301, pytest.param(2000, marks=pytest.mark.long)])
@pytest.mark.parametrize("scale", [10**6, -(10**6)])
def test_linear_system_round_its_singularity(kernel, digits, scale):
    with working(digits):
        exponent = mpc(0.3, 0.2)
        rate = mpc(0.5, -1)
        start = gmpy2.exp2(scale) * mpc(1)
        corners = [[mpc(0, 1)], [mpc(-1)], [mpc(0, -1)], [mpc(1)]]
        # Small solutions are held to an absolute tolerance, so only the longest step limits them.
        steps = rule(digits, 3 * digits, scale >= 0, origin_fraction=0.45)
        path = kernel.integrate(power_program(digits, exponent, rate), [mpc(1), start], corners, steps)
        assert (
            log10(path.values[-1][0] / start / gmpy2.exp(2j * gmpy2.const_pi() * exponent) - 1) < 3 - digits
        )


@each_kernel
def test_stops_near_a_pole_and_at_the_step_limit(kernel):
    with working(30):
        start = [mpc(0), mpc(0)]
        legs = [[mpc(1), mpc(3)]]
        path = kernel.integrate(tangent_program(30), start, legs, rule(25, 30, near=1e-3, record_knots=True))
        assert path.status == Status.NEAR_SINGULARITY and len(path.values) == 1
        assert 5e-4 < gmpy2.const_pi() / 2 - path.position[0].real < 1.5e-3
        assert all(abs(y - gmpy2.tan(x)) < 1e-20 for x, y in path.knots) and len(path.knots) == path.steps - 1
        assert (
            kernel.integrate(tangent_program(30), start, legs, rule(25, 30, max_steps=3)).status
            == Status.TOO_MANY_STEPS
        )


@each_compiled_kernel
@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([17, 35, 70, 111, 190]), st.integers(6, 30), st.booleans())
def test_kernels_take_the_same_taylor_steps(kernel, seed, digits, order, singular):
    """At a loose tolerance, so that they agree far better than either is right only if their steps agree."""
    generator = random.Random(seed)
    with working(digits):

        def value():
            return mpc(generator.uniform(-1, 1), generator.uniform(-1, 1) * generator.randint(0, 1))

        program = Program(bits_of(digits), singular)
        x, u, v = (Series(program, {slot: 1}) for slot in (VARIABLE, program.state(), program.state()))
        rates = [value() * u * v + value() * x * v + value(), value() * u * u + value() * u - x * x * v]
        for state, rate in zip((u, v), rates, strict=True):
            program.define(Operation.RATE, state.slot(), rate.terms())
        arguments = ([mpc(1), value(), value()], [[mpc(1.25, 0.125), mpc(1.5, 0.25)], [mpc(1, 0.5)]])
        steps = rule(5, order, origin_fraction=0.45 if singular else 0)
        slow, fast = (either.integrate(program, *arguments, steps) for either in (twin, kernel))
        assert slow.steps == fast.steps
        for one, other in zip(slow.values, fast.values, strict=True):
            assert max(log10(a - b) for a, b in zip(one, other, strict=True)) < max(3 - digits, -17)


def airy_run(kernel, digits, tolerance, step=0.01, stops=(1, 3)):
    """y'' = s y from s = 0, on two pieces."""
    with working(digits):
        program = Program(bits_of(digits))
        program.state()
        ends = [mpc(0), mpc(1.5)]
        pieces = [kernel.expand(program, [end, mpc(0)], 6, [VARIABLE]) for end in ends]
        control = RkControl(
            math.log2(tolerance), log2_negligible=-200, log2_slope_weight=0, step=step, max_steps=10**6
        )
        start = [mpc(value) for value in (0, 1, 0, 0, 1)]
        potential = kernel.potential(program.bits, ends, pieces)
        return kernel.dormand_prince(program.bits, potential, start, [mpc(s) for s in stops], control)


def airy_error(path, s):
    """The relative error of the last value of y_a, which is at s, against its Maclaurin series."""
    with working(60):
        s = gmpy2.mpfr(s)
        term = gmpy2.mpfr(1)
        total = 0
        for k in range(80):
            total += term
            term = term * s**3 / ((3 * k + 2) * (3 * k + 3))
        return abs(path.values[-1][0] / total - 1)


@each_kernel
def test_dormand_prince_has_order_five(kernel):
    counts = (24, 48)
    runs = [
        airy_run(kernel, 40, 1e3, step=1, stops=[3 * k / count for k in range(1, count + 1)])
        for count in counts
    ]
    assert [run.accepted for run in runs] == list(counts)
    assert math.log2(airy_error(runs[0], 3) / airy_error(runs[1], 3)) == pytest.approx(5, abs=0.3)


@each_kernel
def test_dormand_prince_follows_its_tolerance(kernel):
    loose, tight = (airy_run(kernel, 40, tolerance) for tolerance in (1e-8, 1e-13))
    assert 1e-10 < airy_error(loose, 3) < 1e-7 and 1e-15 < airy_error(tight, 3) < 1e-12
    assert tight.accepted / loose.accepted == pytest.approx(10, rel=0.15)


@each_compiled_kernel
@pytest.mark.parametrize("digits", [25, 70, 333])
def test_kernels_take_the_same_dormand_prince_steps(kernel, digits):
    slow, fast = (airy_run(either, digits, 1e-8, step=2) for either in (twin, kernel))
    assert (slow.accepted, slow.rejected) == (fast.accepted, fast.rejected) and slow.rejected > 0
    with working(digits):
        assert max(abs(a / b - 1) for a, b in zip(slow.values[-1], fast.values[-1], strict=True)) < 1e-18


def test_tableau_meets_the_quadrature_conditions():
    nodes = [sum(row) for row in tableau.A]
    fifth = [*tableau.A[-1], 0]
    fourth = [b - e for b, e in zip(fifth, tableau.ERROR_WEIGHTS, strict=True)]
    for weights, order in ((fifth, 5), (fourth, 4)):
        for k in range(order + 1):
            exact = sum(b * c**k for b, c in zip(weights, nodes, strict=True)) == Fraction(1, k + 1)
            assert exact == (k < order)


@each_kernel
def test_a_signal_stops_a_call_that_would_take_hours(kernel):
    def interrupt(*_):
        raise KeyboardInterrupt

    # The timer repeats, because Python drops an exception that is raised while it collects garbage.
    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        with working(2000), pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1, 1)
            kernel.integrate(tangent_program(2000), [mpc(0), mpc(0.1)], [[mpc(10**4, 1)]], rule(1990, 2000))
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1, 1)
            airy_run(kernel, 2000, 1e-100, step=1e-20)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@each_kernel
def test_many_stops_are_compared_and_pickled_in_the_kernels_own_form(kernel):
    runs = []
    for digits, start in ((20, "0"), (60, "1e-9")):
        with working(digits):
            stops = [mpc(1, 0.25) * k / 256 for k in range(1, 257)]
            path = kernel.integrate(
                tangent_program(digits), [mpc(0), mpc(start)], [stops], rule(digits, digits)
            )
        runs.append(pickle.loads(pickle.dumps(path.values)))
    for x, ((size, gap),) in zip(stops, kernel.compare(*runs), strict=True):
        assert 2**size == pytest.approx(abs(cmath.tan(complex(x) + 1e-9)), rel=1e-12)
        assert 2**gap == pytest.approx(1e-9 / abs(cmath.cos(complex(x))) ** 2, rel=1e-7)
