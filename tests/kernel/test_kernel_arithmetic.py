"""The compiled kernel's numbers against gmpy2's at a higher precision."""

import random

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.precision import working_bits
from painlevecli.kernel.program import Operation, Program

compiled = pytest.importorskip("painlevecli.kernel.compiled")

# These precisions try each unrolled length, the bits at which a limb is added, and the general loop up to 2000 digits.
BITS = st.sampled_from([53, 56, 57, 116, 117, 173, 236, 237, 299, 356, 420, 479, 536, 537, 1001, 6647])
SEEDS = st.integers(0, 2**32)


def number(generator, bits, spread):
    """A random number with a binary exponent up to ±spread. Its parts are often 0, very short, or all ones."""

    def part():
        kind = generator.random()
        if kind < 0.15:
            return gmpy2.mpfr(0)
        mantissa = generator.choice([1, 3, 2**bits - 1]) if kind < 0.4 else generator.getrandbits(bits)
        sign = generator.choice([-1, 1])
        return gmpy2.mpfr(sign * mantissa, bits) / 2 ** mantissa.bit_length()

    return gmpy2.mpc(part(), part()) * gmpy2.exp2(generator.randint(-spread, spread))


def convolution(bits, left, right):
    """The first len(left) coefficients of the product of two polynomials, by the compiled kernel."""
    program = Program(bits)
    program.state()
    slot = program.define(
        Operation.SUM, program.slot(), [(program.constant(*left), program.constant(*right))]
    )
    return compiled.expand(program, [gmpy2.mpc(0)] * 2, len(left) - 1, [slot]).coefficients()[0]


def assert_convolution(bits, left, right):
    """Each coefficient of the product must be right to the precision, relative to the sum of its terms' sizes."""
    coefficients = convolution(bits, left, right)
    with working_bits(3 * bits):
        for n, value in enumerate(coefficients):
            terms = [left[k] * right[n - k] for k in range(n + 1)]
            assert abs(value - sum(terms)) <= sum(map(abs, terms)) / gmpy2.exp2(bits - 2)


@settings(max_examples=150)
@given(BITS, SEEDS, st.sampled_from([0, 3, 70, 400, 10**6]))
def test_dot_products_are_right_to_the_precision(bits, seed, spread):
    generator = random.Random(seed)
    with working_bits(bits):
        left, right = ([number(generator, bits, spread) for _ in range(7)] for _ in range(2))
        assert_convolution(bits, left, right)


@pytest.mark.parametrize("bits", [56, 236, 1001])
def test_long_sums_of_the_largest_limbs_do_not_overflow(bits):
    with working_bits(bits):
        largest = sum((2**59 - 1) * gmpy2.exp2(-60 * k) for k in range(bits // 60 + 1))
        left = [gmpy2.mpc(largest, largest)] * 600
        assert_convolution(bits, left, [gmpy2.mpc(largest, -largest)] * 600)


@given(BITS, SEEDS)
def test_numbers_cross_unchanged(bits, seed):
    generator = random.Random(seed)
    with working_bits(bits):
        values = [gmpy2.mpc(number(generator, bits, 10**7).real) * unit for unit in (1, 1j, 1, 1j)]
        assert convolution(bits, values, [gmpy2.mpc(1)]) == values


@settings(max_examples=60)
@given(BITS, SEEDS)
def test_division_by_the_variable_and_by_the_degree(bits, seed):
    """x y' = 1 has the coefficients (-1)^(n+1) / (n x^n)."""
    with working_bits(bits):
        x = number(random.Random(seed), bits, 500)
        x = x if x != 0 else gmpy2.mpc(1)
        program = Program(bits, singular=True)
        y = program.define(Operation.RATE, program.state(), [(program.constant(1), program.constant(1))])
        (coefficients,) = compiled.expand(program, [x, gmpy2.mpc(0)], 5, [y]).coefficients()
    with working_bits(2 * bits):
        for n in range(1, 6):
            assert abs(coefficients[n] * n * (-x) ** n + 1) < gmpy2.exp2(5 - bits)
