"""Data for which the paper's straight spectral paths would lose hundreds of digits, or millions."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.precision import log10
from painlevecli.config import from_mapping
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral import carrier
from painlevecli.methods.spectral.basis import Basis
from painlevecli.methods.spectral.bent import bent
from painlevecli.methods.spectral.branches import integrate_branches
from painlevecli.methods.spectral.monitor import solve_monodromy
from painlevecli.methods.spectral.quadrature import Group
from painlevecli.report.pinned import pinned_config
from solving import gap, numbers, run

PII = {"kind": "pii"}
PIV = {"kind": "piv", "theta0": "0.37+0.11i", "theta_inf": "-0.23+0.07i"}


def config(equation, points, **initial):
    return {"equation": equation, "initial": initial, "path": {"points": points}}


def at_the_start(equation, initial, settings):
    """The monodromy, J and Phi."""
    problem = from_mapping(config(equation, [1000], **initial)).config.problem()
    where, groups = (
        (problem, problem.origin, problem.start(settings.digits)),
        problem.equation(15).standard_cycles,
    )
    found, groups = solve_monodromy(*where, settings), [Group(*cycle) for cycle in groups]
    basis = Basis.of(groups, integrate_branches(*where, groups, settings, canonical=True))
    return found.coordinates, found.J, *(cycle.period for cycle in basis.cycles)


# From a separate plain implementation.
@pytest.mark.parametrize(
    ("x", "q", "dq", "s0", "digits"),
    [
        (0, 3, 0, ["-3.108218737887929976255876261511e20", "-2.174583046213278866954228557405e19"], 30),
        (0, 8, 0, ["-4.602043561147677440471609591814e388", "1.724003993073224620946206962582e388"], 30),
        (-300, 0.1, 0.3, ["0.6510701263840", "0.0717788012361"], 12),
    ],
)
def test_multipliers(x, q, dq, s0, digits):
    results = run(config(PII, [x], x=x, q=q, dq=dq), "monitor", accuracy=f"1e-{digits + 2}")
    assert gap(results["monitor"]["initial"]["monodromy"][0], numbers(s0)) < 10**-digits


@pytest.mark.parametrize(
    "problem",
    [
        config(PII, [0.05], x=0, q=4, dq=0),
        pytest.param(config(PII, [0.05], x=0, q=10, dq=0), marks=pytest.mark.long),
        config(PII, [-2, -100], x=-1, q=0.2, dq=0.1),
        pytest.param(config(PII, ["-9999.99"], x=-10000, q=0.1, dq=0.3), marks=pytest.mark.long),
        config(PII | {"alpha": "30+10i"}, [4], x="3+2i", q=1, dq="7i"),
        config(PII, ["0.1854"], x=0, q=10, dq=0),  # 1e-5 from a pole
        config(PII, [31], x=30, solution="hastings_mcleod"),
        config({"kind": "piv", "theta0": 20, "theta_inf": "-10i"}, [1], x=0, q=1, h=0),
        config({"kind": "piv", "theta0": "20i", "theta_inf": 10}, [2], x=3, q=1, h=2),
        config({"kind": "piv", "theta0": 0, "theta_inf": 10}, ["3+8i"], x="3+9i", q=10, h="7i"),
        pytest.param(config(PIV, [0.005], x=0, q="1e-10", h=1), marks=pytest.mark.long),
    ],
    ids=lambda problem: " ".join(map(str, [*problem["equation"].values(), *problem["initial"].values()])),
)
def test_every_method_agrees_and_carries_few_more_digits(problem):
    results = run(problem, accuracy="1e-12")
    assert not results.misses()
    level, monitor = results["contour"]["levels"][0], results["monitor"]
    assert gap(level["F"], results["background"]["F"]) < 1e-12
    assert gap(monitor["monodromy"][-1], monitor["initial"]["monodromy"]) < 1e-12
    assert log10(monitor["reference_drift"][-1] / monitor["conditioning"][-1]) < -12
    assert max(monitor["relation_residual"]) < 1e-12 and max(level["direction_error"]) < 1e-12
    assert max(at["digits"] for at in level["settings"] + monitor["settings"]) < 130


NUMBERS = st.builds("{}/10{:+}i/10".format, st.integers(-25, 25), st.integers(-25, 25).filter(bool))


@settings(max_examples=8)
@given(st.booleans(), st.tuples(*[NUMBERS] * 5))
def test_bent_and_straight_paths_give_the_same(fourth, values):
    x, q, slope, first, second = values
    equation = {"kind": "piv", "theta0": first, "theta_inf": second} if fourth else PII | {"alpha": first}
    initial = {"x": x, "q": q, "h" if fourth else "dq": slope}
    straight = at_the_start(equation, initial, replace(Settings.aiming_at(100), paths="straight"))
    for found, known in zip(
        at_the_start(equation, initial, bent(Settings.aiming_at(25))), straight, strict=True
    ):
        assert gap(found, known) < 1e-17


@pytest.mark.parametrize(
    ("equation", "initial"),
    [
        pytest.param(PII, {"x": "-400+30i", "q": 1, "dq": 0}, marks=pytest.mark.long),
        (PIV, {"x": 0, "q": "1e-6", "h": 1}),
    ],
)
def test_leaps_give_what_taylor_steps_do(equation, initial, monkeypatch):
    leaps, leap = [], carrier.carry_across
    monkeypatch.setattr(carrier, "carry_across", lambda *arguments: leaps.append(1) or leap(*arguments))
    leaping = at_the_start(equation, initial, bent(Settings.aiming_at(22)))
    assert len(leaps) > 10
    monkeypatch.setattr(carrier, "LEAP_ACTION", 1e9)
    for found, known in zip(
        leaping, at_the_start(equation, initial, bent(Settings.aiming_at(22))), strict=True
    ):
        assert gap(found, known) < 1e-16


def test_the_budget_and_the_checks_hold_on_bent_paths():
    results = run(config(PII, [0.05], x=0, q=5, dq=0), accuracy="1e-12", budget="true", monitor="full")
    assert not results.misses() and results["contour"]["levels"][0]["basis_settings"]["paths"] == "bent"


def test_pinned_settings_keep_straight_paths_unless_they_say_otherwise():
    problem = config(PII, [0.05], x=0, q=5, dq=0)
    # Both straight runs give s2 = 0 here, for the true -1e94 - 8e94i.
    assert "no right digit" in run(problem, "monitor", monitor={"tolerance": "1e-20"}).misses()["monitor"]
    chosen = run(problem, accuracy="1e-12")
    pinned = run(pinned_config(chosen))
    assert not pinned.misses()
    assert gap(pinned["contour"]["levels"][0]["F"], chosen["background"]["F"]) < 1e-12
    assert gap(pinned["monitor"]["J"], chosen["monitor"]["J"]) < 1e-12


def test_exceptional_data_far_out_still_have_their_cycles_of_two_columns():
    results = run(config(PII, [-29], x=-30, q=0, dq=0), accuracy="1e-10")
    assert not results.misses()
    assert gap(results["contour"]["levels"][0]["F"], results["background"]["F"]) < 1e-10


def test_a_monodromy_beyond_the_range_of_numbers_is_refused_and_the_solution_kept():
    results = run(config(PII, ["1e-5"], x=0, q=10000, dq=0))
    assert "background" in results
    assert all("`monitor: none`" in results.misses()[stage] for stage in ("basis", "monitor"))


@pytest.mark.parametrize("pins", [{"paths": "straight"}, {"order": 60}])
def test_settings_that_are_left_open_suit_the_paths_that_are_used(pins):
    problem = "{equation: {kind: pii, alpha: 0.3}, initial: {x: 0, q: 4, dq: 1}, path: {points: [0.05]}}"
    results = run(problem, contour=pins, monitor=pins, accuracy="1e-10")
    assert not results.misses()
    assert gap(results.contour.levels[0].F, results.background.F) < 1e-10
