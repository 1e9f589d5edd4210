"""Tests of what each section means, and of the checks within and between sections."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction as F

import gmpy2
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import Event, Stretch, from_mapping
from painlevecli.errors import ConfigError

PIV = "equation: {kind: P4, theta0: 1, theta_inf: 2}\n"
TRANSITION = "equation: {kind: pii_transition, epsilon: 0.2}\ninitial: {t: -7}\n"
SMALLEST_CONFIG = {"equation": "pii", "initial": {"x": 0, "q": 1, "dq": 0}, "path": {"points": [1]}}


def reals(*values):
    """Return the values as exact real numbers. A float is taken at its binary value."""
    return [Exact(F(value)) for value in values]


def test_open_settings_are_none_and_defaults_are_filled(read):
    config = read("equation: PII").config
    assert config.parameters() == {"alpha": Exact()}
    assert config.accuracy is config.rk is config.budget is config.background.repeat.digits is None
    assert (config.contour.enabled, config.contour.tolerances, config.monitor.level) == (True, (), "standard")
    assert read("budget: true").config.budget.target == F(1, 10**9)
    assert read("accuracy: 1e-1500").config.accuracy == F(1, 10**1500)


def test_points_come_before_offsets_and_ranges_expand(read):
    config = read(
        "path: {offsets: {from: 0, to: 1+i, count: 3}, points: [5, {from: 3, to: 2, count: 4}]}"
    ).config
    offsets = [Exact(F(-1)), Exact(F(-1, 2), F(1, 2)), Exact(F(0), F(1))]
    assert config.points() == reals(5, 3, "8/3", "7/3", 2) + offsets


def test_a_polygon_alone_gives_the_points(read):
    config = read("path: {polygon: [1, 2]}").config
    assert config.points() == config.polygon() == reals(1, 2)


@pytest.mark.parametrize(
    ("count", "observe", "indices"),
    [
        (200, "null", list(range(200))),
        (201, "null", list(range(0, 201, 20))),
        (201, "all", list(range(201))),
        (8, "{every: 3}", [0, 3, 6]),
        (11, "{count: 4}", [0, 3, 7, 10]),
        (3, "{count: 9}", [0, 1, 2]),
        (11, "[1, 3/10]", [3, 10]),
    ],
)
def test_which_points_are_observed(read, count, observe, indices):
    path = f"path: {{points: {{from: 0, to: 1, count: {count}}}, observe: {observe}}}"
    assert read(path).config.observed() == indices


def test_binary_inputs_are_the_nearest_doubles(read):
    config = read(
        "inputs: binary\nequation: {kind: pii, alpha: 0.3+0.1i}\ninitial: {x: 0.1, stokes: [0.1, 1/3]}\n"
        "path: {points: [0.7], offsets: [0.2], observe: [0.3]}\naccuracy: 1e-30"
    ).config
    assert config.parameters() == {"alpha": Exact(F(0.3), F(0.1))}
    assert dict(config.initial_data().entries)["stokes"] == (*reals(0.1, 1 / 3), None, None)
    assert config.points() == reals(0.7, F(0.1) + F(0.2))
    assert config.as_point(Exact(F("0.3"))) == config.points()[1]
    assert (config.observed(), config.accuracy) == ([1], F(1, 10**30))


def test_events_are_read_and_printed(read):
    points = read(TRANSITION + "path: {points: [t*, T_R+1/2, max 9, max1 − 0.1]}").config.points()
    assert points[2:] == [Event("maximum", 9), Event("maximum", 1, Exact(F(-1, 10)))]
    assert list(map(str, points)) == ["t_star", "t_r + 0.5", "max9", "max1 - 0.1"]


def test_stokes_data_and_named_solutions(read):
    one, two = reals(1, 2)
    paper = read("initial: {x: 0, stokes: {s3: 2, s1: 1}}").config.initial
    assert dict(paper.data.entries) == {"stokes": (None, one, None, two), "convention": "paper"}
    common = read("initial: {x: 0, stokes: {S1: 1, S2: 2}}").config.initial
    assert dict(common.data.entries) == {"stokes": (one, two, None), "convention": "common"}
    piv = read(PIV + "initial: {x: 0, stokes: [1, null, 2]}").config.initial
    assert dict(piv.data.entries) == {"stokes": (one, None, two, None)}
    airy = read("equation: {kind: pii, alpha: -1/2}\ninitial: {x: 0, solution: Airy}").config
    assert airy.initial_data().values == {"ai": one, "bi": Exact()}


def test_rk_runs_and_schedules(read):
    rk = read("rk: {tolerance: [0.1, [{until: 0, tolerance: 0.01}, {tolerance: 0.5}]]}").config.rk
    schedule = (Stretch(until=Exact(), tolerance=F(1, 100)), Stretch(tolerance=F(1, 2)))
    assert (rk.match, rk.tolerances) == (False, ((Stretch(tolerance=F(1, 10)),), schedule))
    assert read("rk: {tolerance: [{until: 0, tolerance: 0.01}, {tolerance: 0.5}]}").config.rk.tolerances == (
        schedule,
    )
    assert read("rk: true").config.rk.match is True
    assert read("rk: {match: 1}").config.rk.match == (1,)


@pytest.mark.parametrize(
    ("spelling", "other_spelling"),
    [
        ("contour: off", "contour: {enabled: false}"),
        ("contour: {tolerance: 10^-12}", "contour: {tolerances: [0.000000000001]}"),
        ("rk: true", "rk: {match: yes, max_steps: 2e7}"),
        ("rk: false\nbudget: no", ""),
        ("monitor: FULL", "monitor: {level: full, repeat: {}}"),
        ("budget: {eta: 1e-9}", "budget: {}"),
        ("initial: {x: 0, solution: Hastings–McLeod}", "initial: {solution: hastings_mcleod, x: 0.0}"),
        ("sweep: {grid: {initial: {q: [1/2]}}}", "sweep: {grid: {initial.q: [.5]}}"),
    ],
)
def test_equal_meaning_resolves_equally(read, spelling, other_spelling):
    source = read(spelling)
    text = json.dumps(source.config.resolved())
    assert text == json.dumps(read(other_spelling).config.resolved())
    assert from_mapping(json.loads(text)).config == source.config == pickle.loads(pickle.dumps(source)).config


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("initial: {x: 0, q: 0,2, dq: 0}", "initial.q: '0,2' has a comma"),
        ("initial: {x:0, q: 0, dq: 0}", "initial.x:0: write `key: value`"),
        ("initial: {x: 0, q: [1, 2], dq: 0}", "initial.q: needs one number"),
        ("equation: {kind: p7}", "equation.kind: 'p7' is not known"),
        ("equation: {kind: piv, theta0: 1, beta: 1}", "equation.beta: give either"),
        ("equation: {kind: pii_transition, epsilon: 0}", "equation.epsilon: must be real and positive"),
        ("initial: {x: 0, q: 0, h: 1}\n" + PIV, "initial.q: is 0, where"),
        ("initial: {x: 0, q: 1e-400, h: 1}\ninputs: binary\n" + PIV, "initial.q: rounds to 0"),
        ("initial: {x: 0, q: 1, h: 1, p: 0}\n" + PIV, "initial.p: with `q`, give exactly one"),
        ("initial: {t: 0, u: 0}\nequation: {kind: transition, epsilon: 1}", "initial.u: give both"),
        ("initial: {x: 0, q: 0, stokes: [1, 2]}", "initial.stokes: cannot be given with q"),
        ("initial: {x: 0, stokes: [1, null]}", "initial.stokes: needs at least two"),
        ("initial: {x: 0, stokes: {s0: 1, s2: b}}", "initial.stokes.s2: 'b' is not a number"),
        ("initial: {x: 0, stokes: {s1: 1, s2: 2}, convention: common}", "initial.stokes.s1: is not a name"),
        (
            "initial: {x: 0, stokes: [1, 2, 3, 4], convention: common}",
            "initial.stokes: needs a list of 2 to 3",
        ),
        ("initial: {x: 0, q: 0, dq: 0, convention: paper}", "initial.convention: applies only"),
        ("initial: {x: 0, solution: ablowitz_segur}", "initial.k: is missing"),
        ("initial: {x: 0, solution: rational, k: 1}", "initial.k: applies only"),
        (
            "initial: {x: 0, solution: airy}",
            "initial.solution: airy needs equation.alpha to be half an odd number",
        ),
        ("initial: {x: 0, solution: airy, ai: 0}", "initial.ai: `ai` and `bi` cannot both"),
        (
            "initial: {x: 0, solution: rational}\nequation: {kind: pii, alpha: 51}",
            "initial.solution: rational",
        ),
        ("path: {points: []}", "path: has no points"),
        ("path: {points: [0], offsets: [1]}", "path.offsets[0]: repeats the point 0 of path.points[0]"),
        ("path: {points: [0.1, 0.100000000000000001]}\ninputs: binary", "path.points[1]: repeats"),
        ("path: {points: {from: 0, to: 1}}", "path.points.count: is missing"),
        ("path: {points: [t_r]}", "path.points[0]: t_r is an event, and pii has no events"),
        ("path: {points: [max0]}\n" + TRANSITION, "path.points[0]: maxima count from 1"),
        ("path: {points: [1], observe: [2]}", "path.observe[0]: 2 is not among the points"),
        (
            "accuracy: 30",
            "accuracy: must be at least 1e-1500 and at most 0.1, and is 30: for 30 digits write 1e-30",
        ),
        ("accuracy: 1e-30\nmonitor: {digits: 31}", "accuracy: 1e-30 is finer than 31 digits can hold"),
        ("background: {digits: 20, tolerance: 9e-19}", "background.tolerance: 9e-19 is finer than 20 digits"),
        ("background: {digits: 20.5}", "background.digits: must be a whole number"),
        ("background: {precision: 20}", "background.precision: unknown key: did you mean 'digits'?"),
        ("background: {digits: 30, repeat: {digits: 20}}", "background.repeat.digits: is fewer"),
        (
            "background: {<<: &s {digits: 30, order: 9, tolerance: 0.1}, repeat: *s}",
            "background.repeat.tolerance: is coarser than a tenth",
        ),
        ("contour: {tolerance: 1}", "contour.tolerance: must be at least 1e-1998 and less than 1"),
        ("contour: {tolerance: [1e-9, 1e-9]}", "contour.tolerance[1]: levels must strictly decrease"),
        ("contour: {tolerances: 0.1, tolerance: 0.1}", "contour.tolerance: is another spelling"),
        ("contour: {radius: 1.5}", "contour.radius: must be at least 1.6"),
        ("contour: {cycles: [[0, 2], [1, 1]]}", "contour.cycles[1]: a cycle is"),
        ("contour: {overrides: [{radius: 5}]}", "contour.overrides[0]: needs either `at`"),
        ("contour: {overrides: [{at: -3, radius: 5}]}", "contour.overrides[0].at: -3 is not among"),
        ("contour: {overrides: [{from: -2, to: -7, radius: 5}]}", "contour.overrides[0].to: has a smaller"),
        (
            "contour: {digits: 20, tolerances: [1e-8, 1e-16], overrides: [{at: -2, tolerance: 1e-12}]}",
            "contour.overrides[0].tolerance: 1e-20 is finer than 20 digits",
        ),
        ("rk: {match: [2]}", "rk.match: there is no contour level 2"),
        ("rk: true\ncontour: off", "rk.match: the contour method is off"),
        ("rk: {match: false}", "rk.match: leaves nothing to run"),
        ("rk: {digits: 15, tolerance: 1e-14}", "rk.tolerance: 1e-14 is finer"),
        ("rk: {tolerance: [{until: 1, tolerance: 0.1}]}", "rk.tolerance[0].until: the last stretch"),
        ("budget: true\nmonitor: none", "budget: needs a monitor level"),
        ("budget: true\ncontour: none", "budget: needs the contour method"),
    ],
)
def test_a_refusal_names_the_key_and_the_cause(refusal, text, message):
    assert refusal(text).startswith(f"run.yaml, line 1: {message}")


def test_the_finest_tolerance_that_digits_hold(read):
    assert read("background: {digits: 20, tolerance: 1e-18}").config.background.tolerance == F(1, 10**18)


def test_later_layers_can_name_the_line(read):
    source = read("path:\n  points:\n    - 1\n    - 2", "initial.q=1")
    assert str(source.error("path.points[1]", "is a pole")) == "run.yaml, line 4: path.points[1]: is a pole"
    assert str(source.error("initial.q", "is odd")) == "--set 'initial.q=1': initial.q: is odd"


@pytest.mark.parametrize(
    ("value", "re", "im"),
    [
        (0.1, "0.1", 0),
        (0.1 - 0.2j, "0.1", "-0.2"),
        (F(1, 3), "1/3", 0),
        (Decimal("1E-40"), "1e-40", 0),
        (np.float32(0.1), "0.1", 0),
        (np.complex128(0.1j), 0, "0.1"),
        (np.array(7), 7, 0),
        (mpmath.mpc(0, -0.1), 0, -0.1),
        (mpmath.mpf(0.1), 0.1, 0),
        (gmpy2.mpfr(F(2**150 + 1, 2**150), 200), F(2**150 + 1, 2**150), 0),
        (gmpy2.mpc(-0.1, 0), -0.1, 0),
        (gmpy2.mpq(1, 3), "1/3", 0),
    ],
)
def test_python_numbers(value, re, im):
    assert from_mapping(SMALLEST_CONFIG | {"path": {"points": (value,)}}).config.points() == [
        Exact(F(re), F(im))
    ]


def test_numpy_arrays():
    config = from_mapping(SMALLEST_CONFIG | {"path": {"points": np.linspace(0, 1, 3)}, "rk": np.True_}).config
    assert (config.points(), config.rk.match) == (reals(0, "1/2", 1), True)


@pytest.mark.parametrize(
    "value",
    [True, float("nan"), mpmath.inf, gmpy2.nan(), gmpy2.inf(), mpmath.mpf("1e999999999"), b"1", object()],
)
def test_python_values_that_are_no_numbers(value):
    with pytest.raises(ConfigError, match=r"^config: path\.points\[0\]: "):
        from_mapping(SMALLEST_CONFIG | {"path": {"points": [value]}})


# These strategies make random trees out of the words and values that real configs have.
KEYS = (
    "kind x q stokes solution points offsets observe from to count at until tolerance repeat overrides match"
)
words = st.sampled_from(
    [*KEYS.split(), "cases", "grid", "name", "cycles", "level", "initial.q", "path", "0", ""]
)
scalars = st.sampled_from([None, True, 0, 1, 2, 20, "1e-9", "i", "t_r", "all", "pii", "airy", "²", ""])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3)
)
sections = st.sampled_from(["equation", "initial", "path", "background", "contour", "rk", "monitor", "sweep"])


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(sections, values)
def test_any_shape_loads_or_is_refused(section, value):
    try:
        config = from_mapping(SMALLEST_CONFIG | {section: value}).config
    except ConfigError as error:
        assert str(error).startswith("config: ")
    else:
        assert from_mapping(config.resolved()).config == config
