"""Against Fredholm determinants of the Airy kernel, and the known tails."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mpf

from painlevecli import ConfigError, tracy_widom

TABLE = {
    -6: (
        "2.707319325304773051449435716862582e-6",
        "1.062254674124451068774189210427600e-8",
        "1.451774540059169155423889819981253e-9",
    ),
    -2: (
        "0.2743201979092178576716310476134369",
        "0.4132241425051225546880807613717182",
        "0.6735086715586111954664783239698542",
    ),
    0: (
        "0.8319080662029519274622193818646768",
        "0.9693728283552626683498782494508138",
        "0.9985741973581685402167048089588002",
    ),
    3: (
        "0.9982934803498805951655028956206700",
        "0.9999970059566076483077760218866718",
        "0.9999999998328804780003568407875293",
    ),
}
each_beta = pytest.mark.parametrize("beta", [1, 2, 4])


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(50):
        yield


@pytest.mark.parametrize("s", TABLE)
def test_the_table(s):
    for beta, known in zip((1, 2, 4), TABLE[s], strict=True):
        assert abs(tracy_widom(s, beta, "1e-30") / mpf(known) - 1) < 1e-30


@each_beta
@pytest.mark.parametrize("s", [-40, -19, -3, 1, 9])
def test_the_density_is_the_derivative(beta, s):
    assert (
        abs(mpmath.diff(lambda t: tracy_widom(t, beta), mpf(s)) / tracy_widom(s, beta, density=True) - 1)
        < 1e-19
    )


def test_the_left_tail_has_the_published_constants():
    """Deift, Its and Krasovsky's for beta = 2, and Baik, Buckingham and DiFranco's for beta = 1."""
    t, constant = mpf(10) ** 12, mpmath.exp(mpmath.zeta(-1, derivative=1))
    with mpmath.workdps(90):
        two = mpmath.root(2, 24) * constant * t ** mpf(-0.125) * mpmath.exp(-(t**3) / 12)
        one = (
            2 ** (mpf(-11) / 48)
            * mpmath.sqrt(constant)
            * t ** mpf(-0.0625)
            * mpmath.exp(-(t**3) / 24 - t**1.5 / mpmath.sqrt(18))
        )
    assert abs(tracy_widom("-1e12", 2, "1e-30") / two - 1) < 1e-30
    assert abs(tracy_widom("-1e12", 1, "1e-30") / one - 1) < 1e-18


@pytest.mark.parametrize("s", [30, 90, 2000])
def test_the_right_tail_of_the_density(s):
    ai, slope = mpmath.airyai(s), mpmath.airyai(s, 1)
    assert abs(tracy_widom(s, 2, "1e-30", density=True) / (slope**2 - s * ai**2) - 1) < 1e-30
    assert abs(tracy_widom(s, 1, "1e-30", density=True) / ai * 2 - 1) < 1e-30
    assert (
        abs(tracy_widom(s, 4, "1e-30", density=True) / tracy_widom(s, 4, "1e-70", density=True) - 1) < 1e-30
    )


@each_beta
@pytest.mark.parametrize("density", [False, True])
def test_arrays_are_right_to_their_last_digits(beta, density):
    points = np.concatenate(
        [np.random.default_rng(beta).uniform(-22, 30, 60), [-0.125, -1e9, 95.5, 500]]
    ).reshape(8, 8)
    found = tracy_widom(points, beta, density=density)
    known = [float(tracy_widom(Fraction(s), beta, density=density)) for s in points.flat]
    np.testing.assert_allclose(found.ravel(), known, rtol=1e-15, atol=1e-320)
    assert found.shape == (8, 8) and found.dtype == float


def test_other_kinds_of_input():
    assert tracy_widom([-np.inf, np.inf]).tolist() == [0, 1] and tracy_widom([]).shape == (0,)
    assert tracy_widom(["-sqrt(4)"])[0] == pytest.approx(float(TABLE[-2][1]), rel=1e-15)
    assert tracy_widom("1e50") == 1


@pytest.mark.parametrize(
    "arguments", [(0, 3), (0, True), ("1+i",), ([np.nan],), (0, 2, 30), (0, 2, "1e-400"), ("x",)]
)
def test_refusals(arguments):
    with pytest.raises(ConfigError):
        tracy_widom(*arguments)
