"""Random systems for the kernel, whose series differ in size as much as a fixed-point format could mind."""

import random
from typing import NamedTuple

import gmpy2

from painlevecli.kernel.program import VARIABLE, Operation, Program, Series

mpc = gmpy2.mpc


class System(NamedTuple):
    program: Program
    start: list  # This is the variable and then the states.
    unit: (
        complex  # The solution varies on about this scale of the variable, and a path may take its direction.
    )


def random_system(seed, bits, spread):
    """A rational system whose states are up to 2^±spread in size. Its numbers are doubles, so that the same seed gives
    the same system at any precision. Use it in a `working` block.

    In their own units the states are of order one, or zero at the start, or within 2^-spread of a constant.
    """
    generator = random.Random(seed)
    is_complex = generator.random() < 0.6
    is_linear = generator.random() < 0.3

    def number():
        kind = generator.random()
        if kind < 0.25:
            return mpc(generator.choice([1, -1, 2, 6, 0.5]))
        real, imaginary = generator.uniform(-1, 1), generator.uniform(-1, 1) * is_complex
        return mpc(0, imaginary) if kind < 0.35 and is_complex else mpc(real, imaginary)

    def power_of_two(most):
        return gmpy2.exp2(generator.randint(-most, most))

    program = Program(bits, singular=generator.random() < 0.3)
    length = power_of_two(min(spread, 200))
    origin = 2 + number() / 4
    x = Series(program, {VARIABLE: 1 / length})
    sizes = [power_of_two(spread) for _ in range(generator.randint(1, 4))]
    states = [Series(program, {program.state(): 1 / size}) for size in sizes]
    quantities = [*states, Series(program, {program.parameter(): 1})]

    def term():
        factors = [generator.choice(quantities) for _ in range(1 if is_linear else generator.randint(0, 3))]
        product = Series.of(program, number())
        for factor in factors + [x / 2] * generator.choice([0, 0, 1, 2]):
            product = product * factor
        divisor = generator.choice([1, 1, 1, x, x * x + 1, 1 if is_linear else 8 + generator.choice(states)])
        return product / divisor

    for k, state in enumerate(states):
        rate = sum(term() for _ in range(generator.randint(1, 3)))
        if k and generator.random() < 0.2:
            rate = rate * gmpy2.exp2(-generator.randint(0, spread))
        ((slot, inverse_size),) = state.weights.items()
        per_unit = rate / inverse_size if program.singular else rate / (inverse_size * length)
        program.define(Operation.RATE, slot, per_unit.terms())
    values = [size * number() / 2 * (generator.random() < 0.85) for size in sizes]
    direction = complex(0.6, 0.8) if is_complex else generator.choice([1, -1])
    return System(program, [origin * length, *values, number()], float(length) * direction)
