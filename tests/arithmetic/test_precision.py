"""Working precisions do not affect each other, and conversions keep every bit whatever the ambient one is."""

from fractions import Fraction

import gmpy2
import mpmath
from hypothesis import given
from hypothesis import strategies as st

from painlevecli.arithmetic.conversions import from_mpmath, to_exact
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import to_real_axis, working_bits

MANTISSAS = st.integers(-(2**400), 2**400)


def test_a_change_to_one_working_context_does_not_reach_the_next():
    with working_bits(100):
        gmpy2.get_context().precision = 10
        with working_bits(100):
            assert (gmpy2.mpfr(1) / 3).precision == 100
        assert (gmpy2.mpfr(1) / 3).precision == 10


@given(MANTISSAS, MANTISSAS, st.integers(-2000, 2000))
def test_numbers_of_mpmath_keep_every_bit_at_a_low_ambient_precision(re, im, exponent):
    with mpmath.workprec(500):
        real = mpmath.ldexp(re, exponent)
        both = mpmath.mpc(real, mpmath.ldexp(im, exponent))
    unit = Fraction(2) ** exponent
    with working_bits(10):
        assert to_exact(from_mpmath(real)) == Exact(re * unit)
        assert to_exact(from_mpmath(both)) == Exact(re * unit, im * unit)
        assert to_exact(to_real_axis(from_mpmath(both))) == Exact(re * unit)
