"""Against Fredholm determinants of the Airy kernel, and the known tails."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mpf

from painlevecli import ConfigError, TracyWidom, tracy_widom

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
    tiny = np.finfo(np.longdouble).tiny
    assert TracyWidom().isf(np.array([tiny]))[0] == pytest.approx(
        float(TracyWidom().isf(str(tiny))), rel=1e-15
    )


@pytest.mark.parametrize(
    "arguments", [(0, 3), (0, True), ("1+i",), ([np.nan],), (0, 2, 30), (0, 2, "1e-400"), ("x",)]
)
def test_refusals(arguments):
    with pytest.raises(ConfigError):
        tracy_widom(*arguments)


def airy_tail(weight, s):
    """The integral of weight(t) from s on, for a weight that falls like a power of Ai."""
    return mpmath.quad(lambda t: weight(s + t) / weight(s + 1), [0, 1, 2, 4, 8, 16, 32]) * weight(s + 1)


def test_the_right_tails():
    """The first value is half the integral of Ai. The relative error of each formula is about its own size."""
    assert abs(TracyWidom(1).sf(20) / mpf("1.8759060994770325852e-28") - 1) < 1e-19
    assert abs((1 - tracy_widom(20, 1)) / mpf("1.8759060994770325852e-28") - 1) < 1e-19
    for s in (12, 30, 400):
        with mpmath.workdps(25):
            known = airy_tail(lambda t, s=s: (t - s) * mpmath.airyai(t) ** 2, s)
        assert abs(TracyWidom(2).sf(s) / known - 1) < 1e-20 > abs((1 - tracy_widom(s)) / known - 1)


@each_beta
@pytest.mark.parametrize("s", [-30, -3, 2, 9, 21, 23, 60, 5000])
def test_the_density_is_the_slope_of_the_right_tail(beta, s):
    law = TracyWidom(beta)
    with mpmath.workdps(22):
        if s > -30:
            assert abs(mpmath.diff(law.sf, s) / law.pdf(s) + 1) < 1e-19
        assert abs(law.sf(s) + law.cdf(s) - 1) < 1e-21
    assert abs(law.sf(s) / TracyWidom(beta, "1e-60").sf(s) - 1) < 1e-20


@pytest.mark.parametrize(
    ("beta", "mean", "variance"),
    [
        (1, "-1.2065335745820", "1.607781034581"),
        (2, "-1.771086807411", "0.8131947928329"),
        (4, "-2.306884893241", "0.5177237207726"),
    ],
)
def test_the_moments_are_bornemanns(beta, mean, variance):
    law = TracyWidom(beta)
    assert abs(law.mean() - mpf(mean)) < 1e-12 > abs(law.var() - mpf(variance))
    assert abs(law.moment(2) - law.mean() ** 2 - law.var()) < 1e-20 and law.moment(0) == 1


def test_mpmath_integrates_over_the_whole_line():
    with mpmath.workdps(21):
        found = mpmath.quad(
            lambda s: s**3 * tracy_widom(s, 4, density=True), [-mpmath.inf, -6, -2, 2, mpmath.inf]
        )
    assert abs(found / TracyWidom(4).moment(3) - 1) < 1e-19


def test_the_usual_table_of_quantiles():
    law, levels, known = TracyWidom(1), [0.95, 0.99, 0.995, 0.999], [0.9793, 2.0234, 2.4224, 3.2724]
    # The table has three right decimals.
    np.testing.assert_allclose(law.cdf(known), levels, atol=5e-6)
    np.testing.assert_allclose(law.ppf(levels), known, atol=3e-4)


@each_beta
@pytest.mark.parametrize(
    "p", ["0.5", "0.9", "1e-3", "1e-30", "1e-200", "1e-2000", "0.99999999999999999999999"]
)
def test_quantiles_invert_the_tails(beta, p):
    law = TracyWidom(beta, "1e-25")
    for tail, other, inverse in ((law.sf, law.cdf, law.isf), (law.cdf, law.sf, law.ppf)):
        s = inverse(p)
        assert abs(tail(s) / mpf(p) - 1) < 1e-25 > abs(other(s) / (1 - mpf(p)) - 1)


@each_beta
def test_tails_and_quantiles_of_arrays(beta):
    law, draw = TracyWidom(beta), np.random.default_rng(beta)
    points = draw.uniform(-10, 40, 40)
    np.testing.assert_allclose(law.sf(points), [float(law.sf(Fraction(s))) for s in points], rtol=1e-15)
    levels = np.concatenate(
        [draw.uniform(0, 1, 8), 10 ** draw.uniform(-300, 0, 8), [1 - 2**-53, 5e-324, 1e-200]]
    )
    for inverse in (law.ppf, law.isf):
        np.testing.assert_allclose(
            inverse(levels), [float(inverse(Fraction(p))) for p in levels], 1e-15, 2e-15
        )
    np.testing.assert_allclose(law.sf(law.isf(levels[levels > 1e-300])), levels[levels > 1e-300], rtol=1e-12)


@pytest.mark.parametrize("infinity", [np.inf, mpmath.inf, "inf"])
def test_infinite_arguments(infinity):
    law, minus = TracyWidom(), "-inf" if infinity == "inf" else -infinity
    for function, values in ((law.cdf, [0, 1]), (law.sf, [1, 0]), (law.pdf, [0, 0])):
        assert [function(minus), function(infinity)] == function([minus, infinity]).tolist() == values
    assert (
        [law.ppf(0), law.ppf(1)] == law.ppf([0, 1]).tolist() == law.isf([1, 0]).tolist() == [-np.inf, np.inf]
    )
    assert 0 < law.sf(1e200) < law.pdf(1e200) < law.sf(1e199) and law.sf(-1e200) == 1


@pytest.mark.parametrize(
    ("method", "argument"),
    [
        ("ppf", 1.5),
        ("isf", [-0.1]),
        ("ppf", np.inf),
        ("isf", np.nan),
        ("moment", -1),
        ("moment", 0.5),
        ("sf", [1j]),
    ],
)
def test_refusals_of_the_law(method, argument):
    with pytest.raises(ConfigError):
        getattr(TracyWidom(), method)(argument)
