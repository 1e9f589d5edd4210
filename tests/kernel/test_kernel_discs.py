"""The work on a disc, by both kernels, against polynomials with known roots and the series of the sine."""

import math
import signal

import gmpy2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kernels import COMPILED_KERNELS
from painlevecli.arithmetic.precision import bits_of, working
from painlevecli.kernel import twin, twin_discs
from painlevecli.kernel.interface import CentreChoice, NoisyPolynomial
from painlevecli.kernel.program import Operation, Program, Series

KERNELS = [(twin, twin_discs)]
if COMPILED_KERNELS:
    from painlevecli.kernel import compiled, compiled_discs

    KERNELS += [(kernel, compiled_discs) for kernel in COMPILED_KERNELS]

each_kernel = pytest.mark.parametrize(
    ("kernel", "discs"), KERNELS, ids=[kernel.PATH for kernel, _ in KERNELS]
)
needs_both = pytest.mark.skipif(len(KERNELS) < 2, reason="the compiled kernel is not built")
mpc = gmpy2.mpc
NONE = np.empty(0, complex)

# Points of a lattice are well apart, and none is near the circle of radius 0.95.
LATTICE = st.builds(complex, st.integers(-8, 8), st.integers(-8, 8)).map(lambda z: z / 4)
ROOTS = st.lists(LATTICE, max_size=14, unique=True)


def with_roots(roots, rate=0):
    """The polynomial with these roots, times the series of exp(rate t)."""
    exponential = [rate**n / math.factorial(n) for n in range(50)]
    terms = np.convolve(np.atleast_1d(np.poly(roots))[::-1], exponential).astype(complex)
    terms /= abs(terms).max()
    return NoisyPolynomial(terms, 1e-15 * abs(terms))


def sine_and_cosine(kernel, digits, order, frequency=1):
    with working(digits):
        program = Program(bits_of(digits))
        sine, cosine = (Series(program, {program.state(): 1}) for _ in range(2))
        program.define(Operation.RATE, sine.slot(), (cosine * mpc(frequency)).terms())
        program.define(Operation.RATE, cosine.slot(), (sine * -mpc(frequency)).terms())
        return kernel.expand(program, [mpc(0), mpc(0), mpc(1)], order, program.states)


@each_kernel
@settings(max_examples=40)
@given(ROOTS, LATTICE)
def test_the_roots_in_the_disc_are_found_and_counted(kernel, discs, roots, rate):
    polynomial = with_roots(roots, rate)
    found, blurs = discs.roots(polynomial)
    inside = [root for root in roots if abs(root) < 0.95]
    assert np.count_nonzero(abs(found) < 0.95) == discs.turns(polynomial, 0.95) == len(inside)
    for root in inside:
        nearest = abs(found - root).argmin()
        assert abs(found[nearest] - root) <= blurs[nearest] + 1e-13 < 1e-6


@each_kernel
@pytest.mark.parametrize("multiplicity", [2, 3, 6])
@pytest.mark.parametrize("place", [0, 0.3 + 0.4j])
def test_the_blurs_of_a_multiple_root_reach_it(kernel, discs, multiplicity, place):
    found, blurs = discs.roots(with_roots([place] * multiplicity + [-0.7], rate=1))
    near = abs(found - place) < 0.05
    assert near.sum() == multiplicity and (abs(found[near] - place) <= blurs[near] + 1e-4).all()


@each_kernel
def test_a_constant_has_no_root_and_a_root_on_the_circle_spoils_the_count(kernel, discs):
    for constant in (0, 1):
        polynomial = NoisyPolynomial(np.array([constant, 0, 0, 0, 0], complex), np.zeros(5))
        assert len(discs.roots(polynomial)[0]) == discs.turns(polynomial, 1) == 0
    assert discs.turns(with_roots([0.6 + 0.8j]), 1) == -1


@each_kernel
@pytest.mark.parametrize("digits", [15, 40, 200])
def test_newtons_method_finds_the_zeros_of_the_sine_with_the_derivatives_there(kernel, discs, digits):
    series = sine_and_cosine(kernel, digits + 10, 30 + digits)
    with working(digits + 10):
        tolerance = gmpy2.exp10(-digits)
        starts = [mpc(3.1, 0.01), mpc(-0.01)]
        found = discs.newton(series, [0, 1], 3, starts, 1, -digits * math.log2(10), bits_of(digits + 5))
        for root, zero, sign in zip(found, (gmpy2.const_pi(), 0), (-1, 1), strict=True):
            assert abs(root.offset - zero) < tolerance and root.log2_correction < -digits * math.log2(10)
            known = [0, sign, 0, sign, 0, -sign]
            derivatives = [*root.derivatives[0], *root.derivatives[1]]
            assert all(abs(a - b) < tolerance for a, b in zip(derivatives, known, strict=True))
        (extremum,) = discs.newton(
            series, [0], 3, [mpc(1.5)], 2, -digits * math.log2(10), bits_of(digits + 5)
        )
        assert abs(extremum.offset - gmpy2.const_pi() / 2) < tolerance
        z = mpc(0.5, -1)
        ((value, slope),) = discs.derivatives_at(series, [1], 2, z)
        assert abs(value - gmpy2.cos(z)) + abs(slope + gmpy2.sin(z)) < tolerance


@each_kernel
def test_newtons_method_reports_a_slope_that_vanishes(kernel, discs):
    (found,) = discs.newton(sine_and_cosine(kernel, 30, 20), [1], 2, [mpc(0)], 1, -50, 100)
    assert found.log2_correction == math.inf


@each_kernel
@pytest.mark.parametrize("frequency", [1, 1e100, 1e-100j])
def test_a_quotient_is_the_tangent_within_its_error_at_any_scale(kernel, discs, frequency):
    fine, coarse = (
        sine_and_cosine(kernel, digits, order, frequency) for digits, order in ((40, 40), (30, 21))
    )
    radius = 2 / abs(frequency)
    sine, cosine = (discs.scaled_series(fine, coarse, number, radius) for number in (0, 1))
    assert 0.49 < abs(sine.terms).max() < 1.01
    assert sine.gaps.sum() * 2.0**sine.exponent == pytest.approx(2**23 / math.factorial(23), rel=0.02)
    top, bottom = (NoisyPolynomial(each.terms, each.gaps + 1e-15) for each in (sine, cosine))
    points = np.array([0.1, -0.5j, 0.7 + 0.3j], np.clongdouble)
    for power in (1, 2):
        values, errors = discs.quotients(top, bottom, power, sine.exponent - power * cosine.exponent, points)
        angles = points.astype(complex) * radius * frequency
        assert (
            abs(values * np.cos(angles) ** power / np.sin(angles) - 1) <= errors
        ).all() and errors.max() < 1e-13


@each_kernel
def test_the_radius_is_where_the_last_terms_meet_the_tolerance(kernel, discs):
    """The sine's size is an eighth of r, and its last term r^31/31! is then the one that counts."""
    series = sine_and_cosine(kernel, 30, 31)
    known = min((math.log2(math.factorial(31)) - 63) / 30, (math.log2(math.factorial(30)) - 60) / 30)
    assert discs.log2_radius(series, -60, 2) == pytest.approx(known)
    moduli = discs.log2_moduli(series)
    assert moduli[0, 0] == -math.inf and moduli[1, 4] == pytest.approx(-math.log2(24))


@each_kernel
def test_the_next_centre_heads_for_the_goal_but_keeps_off_obstacles_and_walls(kernel, discs):
    free = CentreChoice(5j, 0, NONE, NONE, np.empty(0), NONE)
    assert discs.next_centre(free) == pytest.approx(1j)
    assert abs(discs.next_centre(free._replace(obstacles=np.array([0.9j]))) - 0.9j) > 0.3
    assert discs.next_centre(free._replace(walls=np.array([[0.2, -1j]]))).real > 0.2
    assert discs.next_centre(free._replace(walls=np.array([[0, -1 + 0j]]))) is None


@needs_both
@given(ROOTS, ROOTS, LATTICE.filter(bool), st.sampled_from([0, 0.5]))
def test_the_kernels_choose_the_same_centre(obstacles, centres, goal, slack):
    skew = 1.01 + 0.03j  # This breaks the ties that a symmetry would make.
    others = np.array(centres, complex) / skew
    choice = CentreChoice(
        goal, slack, np.array(obstacles, complex) * skew, others, abs(others) / 2 + 0.1, NONE
    )
    assert compiled_discs.next_centre(choice) == pytest.approx(twin_discs.next_centre(choice))


@needs_both
def test_ctrl_c_stops_newtons_method():
    def interrupt(*_):
        raise KeyboardInterrupt

    series = sine_and_cosine(compiled, 3000, 1000)
    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            compiled_discs.newton(series, [0], 2, [mpc(3, 0.1)] * 2000, 1, -1e9, bits_of(3000))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
