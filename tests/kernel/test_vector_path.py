"""The vector path against the twin. Fixed point must be as accurate as floating point, for each number by itself."""

import copy
import math
from unittest.mock import patch

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_programs import random_system

from kernels import COMPILED_KERNELS, needs_vector_path
from painlevecli.arithmetic.precision import working_bits
from painlevecli.kernel import recurrence, twin
from painlevecli.kernel.interface import RkControl, Status, StepRule
from painlevecli.kernel.program import VARIABLE, Operation, Program, Series

pytestmark = needs_vector_path
vector = COMPILED_KERNELS[-1] if COMPILED_KERNELS else None
mpc = gmpy2.mpc

SEEDS = st.integers(0, 2**32)
# The second range reaches every number of limbs that has its own loops, and the third the general loops.
BITS = st.one_of(st.integers(53, 200), st.integers(53, 760), st.integers(760, 2000))
SPREADS = st.sampled_from([0, 60, 500])  # With the last, two states can be 1e300 apart.
# With less than none, the largest coefficient of every series overflows its frame.
HEADROOMS = st.sampled_from([recurrence.HEADROOM_BITS] * 3 + [0, -1, -4])
MORE_BITS = 100


def rule(order, log2_tolerance, **changes):
    plain = StepRule(order, False, False, False, 1000, log2_tolerance, safety=0.7, max_step=1e300)
    return plain._replace(**changes)


def finer(program):
    """The same program, with so many more bits that the twin's result can stand for the truth."""
    other = copy.copy(program)
    other.bits += MORE_BITS
    return other


def with_headroom(bits):
    return patch.object(recurrence, "HEADROOM_BITS", bits)


def assert_as_accurate(values, twins, truths, bits):
    """Each value must be right to its last bits, except where the twin's is not either."""
    with working_bits(bits + MORE_BITS):
        for value, by_twin, truth in zip(values, twins, truths, strict=True):
            assert abs(value - truth) <= 4 * abs(by_twin - truth) + abs(truth) * gmpy2.exp2(2 - bits)


def assert_integrates_as_the_twin(program, start, legs, steps):
    """Returns the vector path's trajectory."""
    path = vector.integrate(program, start, legs, steps)
    by_twin = twin.integrate(program, start, legs, steps)
    truth = twin.integrate(finer(program), start, legs, steps)
    assert (path.status, path.steps) == (truth.status, truth.steps)
    for rows in zip(path.values, by_twin.values, truth.values, strict=True):
        assert_as_accurate(*rows, program.bits)
    return path


@settings(max_examples=150)
@given(
    SEEDS,
    BITS,
    SPREADS,
    st.integers(12, 40),
    HEADROOMS,
    st.sampled_from([3, 10, 30]),
    st.sampled_from([1, 40]),
)
def test_one_step_of_a_random_program(seed, bits, spread, order, headroom, shortness, nearness):
    with working_bits(bits), with_headroom(headroom):
        program, start, unit = random_system(seed, bits, spread)
        stops = [start[0] + mpc(unit) / 2**power for power in (shortness + nearness, shortness)]
        assert_integrates_as_the_twin(program, start, [stops], rule(order, -10, max_steps=1))


@settings(max_examples=40)
@given(SEEDS, st.integers(53, 200), SPREADS, HEADROOMS, st.booleans())
def test_many_steps_of_a_random_program(seed, bits, spread, headroom, stop_early):
    """The tolerance is below the rounding, so that a step that is a little longer does not show."""
    with working_bits(bits), with_headroom(headroom):
        program, start, unit = random_system(seed, bits, spread)
        legs = [[start[0] + mpc(unit) * k / 16 for k in range(1, 4)], [start[0] + mpc(unit) / 2]]
        steps = rule(bits // 4 + 4, -bits - 8, stop_early=stop_early, max_steps=6, max_step=abs(unit) / 4)
        path = vector.integrate(program, start, legs, steps)
        by_twin = twin.integrate(program, start, legs, steps)
        truth = twin.integrate(finer(program), start, legs, steps)
        assert (path.status, path.steps) == (truth.status, truth.steps)
        if stop_early:  # Small states are then cut short, and each kernel may cut them at another degree.
            scales = [max(1, abs(value)) for value in start[1:]]
            for row, true_row in zip(path.values, truth.values, strict=True):
                for value, true, scale in zip(row, true_row, scales, strict=True):
                    assert abs(value - true) < max(scale, abs(true)) * gmpy2.exp2(4 - bits)
        else:
            for rows in zip(path.values, by_twin.values, truth.values, strict=True):
                assert_as_accurate(*rows, bits)


@settings(max_examples=80)
@given(SEEDS, BITS, SPREADS, st.integers(12, 40), HEADROOMS, st.sampled_from([2, 50]))
def test_expansions_of_a_random_program(seed, bits, spread, order, headroom, shortness):
    with working_bits(bits), with_headroom(headroom):
        program, start, unit = random_system(seed, bits, spread)
        arguments = (start, order, program.states, [mpc(unit) / 2**shortness])
        runs = [(vector, program), (twin, program), (twin, finer(program))]
        assert_as_accurate(*(kernel.expand(own, *arguments).values[0] for kernel, own in runs), bits)


@pytest.mark.parametrize(
    ("headroom", "least", "most"), [(recurrence.HEADROOM_BITS, 70, 100), (0, 30, 99), (-4, 0, 0)]
)
def test_most_random_steps_fit_and_every_forced_overflow_is_noticed(headroom, least, most):
    """Without this, the tests above could pass on the scalar path alone."""
    on_vector_path = 0
    for seed in range(100):
        with working_bits(150), with_headroom(headroom):
            program, start, unit = random_system(seed, 150, 500 * (seed % 2))
            path = vector.integrate(program, start, [[start[0] + mpc(unit) / 16]], rule(30, -10, max_steps=1))
            on_vector_path += path.work.vector_steps
    assert least <= on_vector_path <= most


def riccati(bits, weight):
    """y' = weight y², whose solution from y(0) = 1 is 1 / (1 - weight x)."""
    program = Program(bits)
    y = Series(program, {program.state(): 1})
    program.define(Operation.RATE, y.slot(), (y * y * mpc(weight)).terms())
    return program


@pytest.mark.parametrize("weight", [1, 0.6 + 0.8j])
@pytest.mark.parametrize("bits", [*range(53, 1000, 47), 3400, 6300])
def test_every_coefficient_is_right_for_each_number_of_limbs(bits, weight):
    """All the terms of the long sums have one sign, which is the worst case for their room."""
    with working_bits(bits):
        series = vector.expand(riccati(bits, weight), [mpc(0), mpc(1)], 100, [2])
    assert series.work.vector_steps == 1
    with working_bits(2 * bits):
        for n, coefficient in enumerate(series.coefficients()[0]):
            assert abs(coefficient / mpc(weight) ** n - 1) < gmpy2.exp2(1 - bits)


@pytest.mark.parametrize("weight", [1, 0.6 + 0.8j])
def test_sums_that_are_too_long_for_a_word(weight):
    with working_bits(600):
        series = vector.expand(riccati(600, weight), [mpc(0), mpc(1)], 700, [2])
        assert series.work.vector_steps == 1
        assert abs(series.coefficients()[0][-1] / mpc(weight) ** 700 - 1) < gmpy2.exp2(-597)


@pytest.mark.parametrize("faintness", [40, 120, 300])
def test_a_singularity_that_only_late_terms_show(faintness):
    """z = cos x + 2^-faintness log(1 - 8x), whose first terms say nothing of the later ones."""
    bits = 400
    with working_bits(bits):
        program = Program(bits)
        x = Series(program, {VARIABLE: 1})
        sine, cosine, z = (Series(program, {program.state(): 1}) for _ in range(3))
        faint = gmpy2.exp2(-faintness)
        for state, rate in ((sine, cosine), (cosine, -sine), (z, faint / (x - 0.125) - sine)):
            program.define(Operation.RATE, state.slot(), rate.terms())
        end = mpc(0.25, 0.25)
        path = vector.integrate(program, [mpc(0), mpc(0), mpc(1), mpc(1)], [[end]], rule(120, -bits))
        assert path.work.vector_steps == path.steps
        assert abs(path.values[0][2] - gmpy2.cos(end) - faint * gmpy2.log(1 - 8 * end)) < gmpy2.exp2(3 - bits)


@pytest.mark.parametrize("log2_slope", [0, 120])
def test_rounding_is_not_taken_for_a_tail(log2_slope):
    """The tolerance is far below the rounding of y = A sin(x), and the true tail is far below both."""
    with working_bits(60):
        program = Program(60)
        y, slope = (Series(program, {program.state(): 1}) for _ in range(2))
        program.define(Operation.RATE, y.slot(), slope.terms())
        program.define(Operation.RATE, slope.slot(), (-y).terms())
        start = [mpc(0), mpc(0), mpc(gmpy2.exp2(log2_slope))]
        path = vector.integrate(program, start, [[mpc(0.7 * 3.99)]], rule(90, -100, max_step=1))
        assert path.steps == path.work.vector_steps == 4


def test_an_equilibrium_stays_exact():
    """y' = (y² - 1) / (3 x) leaves y = 1 at once if a rounding error is made."""
    with working_bits(100):
        program = Program(100)
        x, y = (Series(program, {slot: 1}) for slot in (VARIABLE, program.state()))
        program.define(Operation.RATE, y.slot(), (y * y / (3 * x) - 1 / (3 * x)).terms())
        path = vector.integrate(program, [mpc(0.1), mpc(1)], [[mpc(1e6)]], rule(30, -90))
        assert path.status == Status.REACHED and path.values[0] == [1]


@pytest.mark.parametrize("bits", range(100, 150, 7))
def test_more_bits_always_round_more_finely(bits):
    """The two runs of an estimate differ by 27 bits, which is less than a limb. The start and the steps are exact, and
    y = exp(-x) is swamped by the rounding of y'' = y, so the error of each run is that of its own rounding alone."""
    errors = []  # These are log2 of the relative errors.
    for own_bits in (bits, bits + 27):
        with working_bits(own_bits):
            program = Program(own_bits)
            y, slope = (Series(program, {program.state(): 1}) for _ in range(2))
            program.define(Operation.RATE, y.slot(), (3 * slope).terms())
            program.define(Operation.RATE, slope.slot(), (0.75 * y).terms())
            steps = rule(60, -60, safety=1, max_step=0.5)
            path = vector.integrate(program, [mpc(0), mpc(2), mpc(-1)], [[mpc(40)]], steps)
            assert path.work.vector_steps == path.steps
            errors.append(math.log2(abs(path.values[0][0] / (2 * gmpy2.exp(mpc(-60))) - 1)))
    growth = 120 * math.log2(math.e)
    assert errors[1] < min(errors[0] - 4, growth - bits - 27)


def potential_of(kernel, bits, coefficients, ends):
    program = Program(bits)
    program.state()
    x = Series(program, {VARIABLE: 1})
    slot = (coefficients[0] + x * (coefficients[1] + x * coefficients[2])).slot()
    pieces = [kernel.expand(program, [end, mpc(0)], 4, [slot]) for end in ends]
    return kernel.potential(bits, ends, pieces)


@settings(max_examples=40)
@given(st.randoms(use_true_random=False), BITS, SPREADS, st.sampled_from([0, -200, 12]))
def test_dormand_prince_on_a_random_potential(generator, bits, spread, log2_potential):
    """The steps go from stop to stop, so they are the same on both kernels. The largest V does not fit."""
    is_complex = generator.random() < 0.6

    def number(log2_size):
        real, imaginary = generator.uniform(0.25, 1), generator.uniform(-1, 1) * is_complex
        return mpc(real, imaginary) * gmpy2.exp2(log2_size)

    with working_bits(bits):
        coefficients = [number(log2_potential) for _ in range(3)]
        state = [number(generator.randint(-spread, spread)) * (generator.random() < 0.8) for _ in range(4)]
        stops = [mpc(k / 32) for k in range(1, 13)]
    control = RkControl(1e4, log2_negligible=-2000, log2_slope_weight=0, step=1 / 32, max_steps=100)
    paths = []
    for kernel, own_bits in ((vector, bits), (twin, bits), (twin, bits + MORE_BITS)):
        with working_bits(own_bits):
            potential = potential_of(kernel, own_bits, coefficients, [mpc(0), mpc(0.2)])
            paths.append(kernel.dormand_prince(own_bits, potential, [mpc(0), *state], stops, control))
    assert paths[0].work.vector_steps >= (10 if log2_potential <= 0 and bits <= 760 else 0)
    assert_as_accurate(*(path.values[-1] for path in paths), bits)
