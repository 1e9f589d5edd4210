"""Integrals along the path and forced responses, against the reference, closed forms and whole perturbed solves."""

import csv
import json
from pathlib import Path

import mpmath
import pytest
import sympy
from mpmath import mpc, mpf

from commands import SMALL, config, exported, plc, tables
from decimals import assert_enclosed, reference, relative_gap
from painlevecli import ConfigError, NumericalError, open_run, solve, transcendent
from painlevecli.equations import EQUATIONS, Equation, register

pytestmark = pytest.mark.filterwarnings("ignore:.*is a float of about")
ALONE = {"contour": False, "monitor": "none"}
RECIPROCAL = {
    "equation": {"kind": "pii", "alpha": 1},
    "initial": {"x": 1, "solution": "rational"},
} | ALONE  # q = -1/x
FOUR = {"alpha": "0.4", "beta": "-0.3", "gamma": "0.2+0.1i", "delta": "0.25"}
EQUATION_SECTIONS = [
    {"kind": "pi"},
    {"kind": "pii", "alpha": "0.3"},
    {"kind": "piv", "alpha": "0.3", "beta": "-0.4+0.1i"},
    {"kind": "piv", "theta0": "-0.3", "theta_inf": "0.2"},
    *({"kind": kind} | FOUR for kind in ("piii", "pv", "pvi")),
]


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mpmath.workdps(60):
        yield


def at(problem, x, accuracy="1e-25", **keys):
    return solve(problem | {"path": {"points": [x]}} | keys, accuracy).points[0]


def test_the_reference_values_estimated_and_proved():
    known = reference("pii_forced")
    path = config(json.dumps(known["problem"] | {"accuracy": "1e-30"}))
    plc("prove small.yaml --jobs 1")
    (point,), (true,) = exported(path)["points"], known["points"]
    for group in ("integrals", "responses"):
        assert point[group].keys() == true[group].keys()
        for name, values in true[group].items():
            assert relative_gap(point[group][name], values) < 1e-30 > point["error"][group][name]
            assert_enclosed(point["enclosure"][group][name], values)
    assert len(point["enclosure"]["monodromy_shifts"]["damping"]) == 4


@pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])
def test_an_integral_follows_the_side_of_a_pole_and_of_its_own_singularity(side, sign):
    integrals = {"log": "q", "own": "1/(x+1)", "beside": "1/(x-0.001i)", "plain": "q^-2 + sqrt(2)"}
    point = at(RECIPROCAL, -2, integrals=integrals, proof=True, path={"points": [-2], "side": side})
    half_turn, near = sign * mpmath.pi * 1j, mpc(0, "0.001")
    known = {
        "log": -mpmath.log(2) - half_turn,
        "own": half_turn - mpmath.log(2),
        "beside": mpmath.log(-2 - near) - mpmath.log(1 - near),
        "plain": -3 - 3 * mpmath.sqrt(2),
    }
    for name, value in known.items():
        assert abs(point.integrals[name] - value) < 1e-24 and value in point.enclosure.integrals[name]


def test_zeros_and_singular_ends():
    found = solve(
        RECIPROCAL | {"path": {"points": [1, 3]}, "integrals": {"none": "q + 1/x", "odd": "x - 2"}},
        proof=True,
    )
    assert [set(point.integrals.values()) for point in found.points] == [{0}, {0}]
    for term, cause in (("1/(x-1)", "at the initial point"), ("1/(x-2)", "a point of the path lies at 2")):
        with pytest.raises(NumericalError, match=cause):
            at(RECIPROCAL, 2, integrals={"bad": term})


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        *(("pi", {}), ("pii", {"alpha": 3}), ("piv", {"theta_inf": 2, "theta0_squared": 9})),
        *(("piii", values) for values in ((2, 3, 4, -9), (2, 3, 0, 0))),
        *(("pv", values) for values in ((2, -8, 3, -18), (2, -8, 3, 0))),
        ("pvi", (2, -8, 18, -4)),
    ],
)
def test_each_hamiltonian_gives_its_equation(kind, parameters):
    x, q, p = sympy.symbols("x q p")
    given = parameters if isinstance(parameters, dict) else dict(zip(FOUR, parameters, strict=True))
    equation = EQUATIONS[kind]({key: sympy.Integer(value) for key, value in given.items()}, sympy)
    a, b, c = map(sympy.nsimplify, equation.hamiltonian_terms(x, q))
    energy = a * p**2 + b * p + c

    def d_x(f):
        return f.diff(x) + f.diff(q) * energy.diff(p) - f.diff(p) * energy.diff(q)

    state = equation.with_reciprocals(equation.initial_coordinates(x, {"q": q, "dq": d_x(q)}))
    assert sympy.cancel(d_x(state[1]) - equation.flow(x, state)[1]) == 0
    assert sympy.cancel(sympy.nsimplify(equation.hamiltonian(x, state)) - energy) == 0


@pytest.mark.parametrize(
    ("equation", "initial", "end"),
    [
        ({"kind": "pi"}, {"x": 0, "q": 0, "dq": 0}, 4),
        ({"kind": "pii"}, {"x": 0, "q": 1, "dq": 0}, 4),
        ({"kind": "piv", "theta0": 0.3, "theta_inf": 0.2}, {"x": 0, "q": 1, "dq": 1}, 2.5),
        (
            {"kind": "piii", "alpha": 0.5, "beta": 0.3, "gamma": 1, "delta": -1},
            {"x": 1, "q": 0.7, "dq": 2},
            6,
        ),
        (
            {"kind": "pv", "alpha": 0.3, "beta": -0.2, "gamma": 0.4, "delta": -0.5},
            {"x": 1, "q": 0.5, "dq": 2},
            5,
        ),
        (
            {"kind": "pvi", "alpha": 0.4, "beta": -0.3, "gamma": 0.2, "delta": 0.25},
            {"x": 0.5, "q": 0.3, "dq": 9},
            0.95,
        ),
    ],
)
def test_h_integrates_to_the_logarithm_of_a_function_with_zeros_and_no_branches(equation, initial, end):
    problem = {"equation": equation, "initial": initial, "integrals": ["H"]} | ALONE
    above, below = (
        at(problem, end, "1e-15", path={"points": [end], "side": side}) for side in ("above", "below")
    )
    turns = (below.integrals["H"] - above.integrals["H"]) / (2j * mpmath.pi)
    assert abs(turns - mpmath.nint(turns.real)) < 1e-13 and turns.real > 0.5


def slope_of(kind, point):
    q, second = point.state
    return q * (2 * second + q + 2 * point.at) if kind == "piv" else second


@pytest.mark.parametrize("equation", EQUATION_SECTIONS, ids=lambda section: section["kind"])
def test_a_parameter_as_a_term_is_the_derivative_by_it(equation):
    problem, h = (
        {"equation": equation, "initial": {"x": 2, "q": "0.4+0.3i", "dq": 0.1}} | ALONE,
        mpf(2) ** -60,
    )
    names = list(equation)[1:]
    responses = at(problem, "3+i", forcing=[*names, "q"], proof=True).responses
    assert list(responses) == [*names, "q"]
    for name in names:
        centre = mpc(*map(mpf, f"{equation[name]}+0i".rstrip("i").replace("i", "").split("+")[:2]))
        ends = [
            at(problem | {"equation": equation | {name: centre + step}}, "3+i", "1e-45") for step in (h, -h)
        ]
        differences = (
            ends[0].state[0] - ends[1].state[0],
            slope_of(equation["kind"], ends[0]) - slope_of(equation["kind"], ends[1]),
        )
        assert all(
            abs(found - gap / (2 * h)) < 1e-23
            for found, gap in zip(responses[name], differences, strict=True)
        )


def test_the_transitions_response_is_that_of_u_and_its_slope():
    def end(epsilon, accuracy, **keys):
        problem = {
            "equation": {"kind": "pii_transition", "epsilon": epsilon},
            "initial": {"t": -2, "u": 1, "p": epsilon / 4},
        }
        return at(problem | ALONE, 0, accuracy, **keys)

    epsilon, h = mpf(0.5), mpf(2) ** -60
    (u, p), (v, r) = (end(epsilon + step, "1e-45").state for step in (h, -h))
    known = (u - v) / (2 * h), (p / (epsilon + h) - r / (epsilon - h)) / (2 * h)
    assert all(
        abs(a - b) < 1e-22
        for a, b in zip(end(epsilon, "1e-25", forcing="epsilon").responses["epsilon"], known, strict=True)
    )


ACCELERATIONS = {
    "pi": lambda x, q, w: 6 * q * q + x,
    "pii": lambda x, q, w: 2 * q * q * q + x * q + 0.25,
    "piv": lambda x, q, w: (w * w / 2 - 1) / q + q * (q * (1.5 * q + 4 * x) + 2 * x * x - 0.5),
}


@pytest.mark.parametrize(
    "equation", [{"kind": "pi"}, {"kind": "pii", "alpha": 0.25}, {"kind": "piv", "alpha": 0.25, "beta": -1}]
)
def test_the_shift_of_the_monodromy_agrees_with_whole_perturbed_solves(equation):
    class Perturbed(Equation):
        kind = "perturbed"
        parameter_keys = {"strength": None}  # noqa: RUF012

        def flow(self, x, state):
            q, w = state
            return [
                w,
                ACCELERATIONS[equation["kind"]](x, q, w) + self.parameters["strength"] * (x * q * q - w),
            ]

    initial, end, h = {"x": 0, "q": "0.5+0.2i", "dq": 0.1}, "-1+0.5i", mpf(2) ** -50
    point = at(
        {"equation": equation, "initial": initial, "contour": False},
        end,
        forcing={"g": "x*q^2 - q'"},
        proof=True,
    )
    register(Perturbed)
    try:
        states = [
            at({"equation": {"kind": "perturbed", "strength": step}, "initial": initial}, end, "1e-45").state
            for step in (h, -h)
        ]
    finally:
        del EQUATIONS["perturbed"]
    moved = (
        {"equation": equation, "initial": {"x": end, "q": q, "dq": dq}, "contour": False} for q, dq in states
    )
    after, before = (at(problem, end, "1e-42").monodromy for problem in moved)
    for shift, ball, a, b in zip(
        point.monodromy_shifts["g"], point.enclosure.monodromy_shifts["g"], after, before, strict=True
    ):
        assert abs(shift - (a - b) / (2 * h)) < 1e-23 * max(1, abs(shift)) and abs(shift - ball.mid) < 1e-23


def test_a_function_gives_them_too():
    q = transcendent(RECIPROCAL | {"integrals": {"log": "q"}, "forcing": ["alpha"]}, proof=True)
    assert abs(q(2) + 0.5) < 1e-20
    point = q.at(2, via=["i", -1, "-i"])
    assert "-log(2) - 2*pi*i" in point.enclosure.integrals["log"] and point.integrals_error["log"] < 1e-20
    assert (
        point.responses["alpha"][0] in point.enclosure.responses["alpha"][0]
        or point.responses_error["alpha"] < 1e-20
    )
    assert isinstance(hash(point), int)


def test_tables_exports_plots_and_sweeps():
    name = '=1+1, "<b>$x$'
    path = config(SMALL + f"integrals: {{{json.dumps(name)}: q^2}}\nforcing: {{damping: -dq}}\n")
    rows = tables("run small.yaml")["Solution and fundamental matrix"]
    assert {f"∫{name}", "δq[damping]", "δdq[damping]", "δs1[damping]"} <= {row["quantity"] for row in rows}
    lines = list(csv.DictReader(plc(f"export {path} --format csv").stdout.splitlines()))
    assert {f"integrals.{name}", "responses.damping.dq", "monodromy_shifts.damping.s0"} <= {
        row["quantity"] for row in lines
    }
    assert {"runs/small-integrals.png", "runs/small-responses.png"} <= set(plc(f"plot {path}").stdout.split())
    assert "<b>" not in Path(plc(f"report {path}").stdout.strip()).read_text("utf-8")
    assert open_run(path).points[1].integrals[name].real < 0
    swept = tables("run small.yaml --out s.h5 --jobs 1 --set 'sweep.grid={forcing.damping: [-dq, 2*dq]}'")
    first, second = (float(row["δq[damping]"]) for row in swept["Solution at the last point"])
    assert second == pytest.approx(-2 * first)


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        (
            {"integrals": {"a": "y^2"}},
            r"integrals\.a: .*unknown name 'y'; the known ones are x, q, dq, H, alpha, pi",
        ),
        ({"forcing": {"a": "sin(q)"}}, "must be rational"),
        ({"forcing": {"a": "q^0.5"}}, "must be rational"),
        ({"integrals": {"a": "q/0"}}, "divides by zero"),
        ({"integrals": {"a": ["q"]}}, "needs an expression"),
        ({"integrals": [f"q^{n}" for n in range(30)]}, "the limit is 20"),
        (
            {
                "equation": {"kind": "piv", "alpha": 0, "beta": 1},
                "initial": {"x": 1, "q": 1, "h": 1},
                "forcing": "theta0",
            },
            "its sign",
        ),
    ],
)
def test_refusals(section, cause):
    with pytest.raises(ConfigError, match=cause):
        at(RECIPROCAL | section, 2)


def along_the_reciprocal(integrand, **path):
    """From 1 to 3, where q = -1/x."""
    problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}
    problem |= {
        "path": {"points": [3], **path},
        "contour": "off",
        "monitor": "none",
        "integrals": {"a": integrand},
    }
    return solve(problem, "1e-15").points[0].integrals["a"]


@pytest.mark.parametrize("power", [7, 10, 18])
def test_a_path_goes_between_two_close_poles_of_an_integrand(power):
    with mpmath.workdps(30):
        scale = mpmath.mpf(10) ** power
        assert (
            abs(along_the_reciprocal(f"1/((x-2)^2+1e-{2 * power})") / (2 * scale * mpmath.atan(scale)) - 1)
            < 1e-15
        )


@pytest.mark.parametrize("side", ["above", "below"])
@pytest.mark.parametrize("height", ["1e-3", "-1e-6", "1e-45"])
def test_a_pole_of_a_complex_integrand_is_passed_on_its_own_side(height, side):
    with mpmath.workdps(60):
        expected = 2j * mpmath.atan(1 / mpmath.mpf(height))
        assert abs(along_the_reciprocal(f"1/(x-2-({height})*i)", side=side) - expected) < 1e-14
