"""Tests of the two ways to change a config: --set and sweeps."""

from fractions import Fraction as F

import pytest

from painlevecli.arithmetic.exact import Exact


@pytest.mark.parametrize(
    ("text", "overrides", "same_as"),
    [
        ("", ["initial.q = −1/3", "initial.x=2"], "initial: {x: 2, q: -1/3, dq: 0.1}"),
        ("", ["path.points=[1, 2]", "path.points[1]=3"], "path: {points: [1, 3]}"),
        ("", ["initial={x: 0, solution: rational}"], "initial: {x: 0, solution: rational}"),
        ("accuracy: 1e-9", ["accuracy=null", "rk.digits=null"], ""),
        ("monitor: full", ["monitor.digits=50"], "monitor: {level: full, digits: 50}"),
        ("rk: true", ["rk.digits=50"], "rk: {digits: 50}"),
        ("rk: false", ["rk.digits=null"], ""),
        ("contour: {tolerances: [0.1, 0.01]}", ["contour.tolerance=1e-5"], "contour: {tolerance: 1e-5}"),
        (
            "background: &s {digits: 20}\nrk: *s",
            ["rk.digits=30"],
            "background: {digits: 20}\nrk: {digits: 30}",
        ),
        ("", ["sweep.grid.initial.q=[1, 2]"], "sweep: {grid: {initial.q: [1, 2]}}"),
    ],
)
def test_set_gives_the_same_config_as_writing_the_value(read, text, overrides, same_as):
    assert read(text, *overrides).config == read(same_as).config


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("initial.q=0,2", "initial.q: '0,2' has a comma"),
        ("contur.digits=30", "contur: unknown key: did you mean 'contour'?"),
        ("acuracy=null", "acuracy: unknown key"),
        ("path.points=[1, 1]", "path.points[1]: repeats"),
        ("path.points=[1", "path.points: is not valid YAML"),
        ("path.points[3]=1", "there is no list entry 3"),
        ("path.points.count=1", "a list has no keys"),
        ("initial.q", "write --set key=value"),
        ("initial..q=1", "write --set key=value"),
    ],
)
def test_set_errors_name_the_option(refusal, override, message):
    error = refusal("", override)
    assert error.startswith(f"--set '{override}': ")
    assert message in error


def test_set_is_not_silently_undone_by_the_sweep(refusal):
    assert "the sweep sets this key too" in refusal("sweep: {grid: {initial.q: [1, 2]}}", "initial.q=3")


def test_without_a_sweep_the_config_is_the_only_case(read):
    source = read()
    assert (source.case_count, source.case(0).name, source.case(0).config) == (1, "run", source.config)


def test_cases_times_grid(read):
    source = read(
        "sweep:\n  cases: [{name: moved, initial: {x: 1}}, {equation.alpha: 1/2}]\n"
        "  grid: {initial.q: {from: 0.1, to: 0.2, count: 3}, monitor: [none, full]}",
        "accuracy=1e-5",
    )
    cases = [source.case(index) for index in range(source.case_count)]
    assert [case.index for case in cases] == list(range(12)) == list(range(source.case_count))
    configs = [case.config for case in cases]
    swept_values = [
        (
            config.origin().re,
            config.parameters()["alpha"].re,
            config.initial_data().values["q"].re,
            config.monitor.level,
        )
        for config in configs
    ]
    assert swept_values == [
        (x, alpha, F(q), level)
        for x, alpha in [(1, 0), (-1, F(1, 2))]
        for q in ("0.1", "0.15", "0.2")
        for level in ("none", "full")
    ]
    assert cases[2].name == "moved, initial.q=0.15, monitor=none"
    assert cases[6].changes == {"equation.alpha": "0.5", "initial.q": "0.1", "monitor": "none"}
    for config in configs:
        assert config.sweep is None
        assert config.initial_data().values["dq"] == Exact(F(1, 10))
        assert config.accuracy == F(1, 10**5)


def test_a_case_can_replace_a_list_by_a_range_and_unset_keys(read):
    case = read(
        "sweep:\n  cases:\n  - path: {points: {from: 0, to: 1, count: 2}}\n"
        "    initial: {q: null, dq: null, solution: rational}"
    ).case(0)
    assert (case.config.points(), case.config.initial.data.word("solution")) == (
        [Exact(), Exact(F(1))],
        "rational",
    )


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("cases:\n  - {}\n  - initial.qq: 1", "line 4: initial.qq: unknown key"),
        ("grid:\n    initial.q:\n    - 1\n    - b", "line 5: initial.q: 'b' is not a number"),
        (
            "grid:\n    contour.radius: {from: 9, to: 1, count: 100000}",
            "line 3: contour.radius: must be at least",
        ),
        ("grid:\n    initial.q: {from: 0, to: 1}", "line 3: sweep.grid.initial.q.count: is missing"),
        ("grid:\n    initial.q: [1/2, 0.5]", "line 3: sweep.grid.initial.q[1]: repeats the value"),
        ("grid:\n    initial.q: 1", "line 3: sweep.grid.initial.q: needs a list"),
        ("cases:\n  - name: a\n  - name: a", "line 4: sweep.cases[1]: repeats the case"),
        ("cases:\n  - sweep: null", "line 3: sweep.cases[0]: a sweep cannot change the sweep"),
        (
            "cases: [{accuracy: 0.1}]\n  grid: {accuracy: [0.01]}",
            "line 2: sweep.cases: 'accuracy' is set both",
        ),
        ("cases: []", "line 1: sweep: needs `cases` or `grid`"),
    ],
)
def test_sweep_errors_name_the_line(refusal, sweep, message):
    assert refusal(f"sweep:\n  {sweep}").startswith(f"run.yaml, {message}")


def test_a_bad_combination_names_its_case(refusal):
    message = refusal("sweep: {grid: {accuracy: [1e-9, 1e-30], contour.digits: [50, 20]}}")
    assert message.endswith("(in the case 'accuracy=1e-30, contour.digits=20')")
