"""Sound runs pass every check, and each check fails on a fault planted in what it watches."""

import copy
import json
from dataclasses import replace

import gmpy2
import pytest

from painlevecli.arithmetic.precision import working
from painlevecli.config import from_mapping
from painlevecli.equations.pii import PainleveII
from painlevecli.experiment.results.codec import encode
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages import checks
from painlevecli.experiment.stages.common.context import Context
from painlevecli.methods.checks import contour as checks_contour
from painlevecli.methods.checks import spectral as checks_spectral
from painlevecli.methods.spectral.columns import Columns
from places import TESTS

REFERENCE = TESTS / "reference"
PII = {
    "equation": {"kind": "pii"},
    "initial": {"x": -1, "q": "0.2", "dq": "0.1"},
    "path": {"points": [-1, -3]},
}
PIV = {
    "equation": {"kind": "piv", "theta0": "0.37+0.11i", "theta_inf": "-0.23+0.07i"},
    "initial": {"x": "0.23+0.07i", "q": "1.17+0.19i", "p": "0.41-0.16i"},
    "path": {"offsets": [-1]},
}
PINNED = [
    "background={tolerance: 1e-30, order: 32}",
    "contour={tolerance: 1e-12, order: 32, radius: 4, terms: 48}",
    "monitor={tolerance: 1e-20, order: 32, radius: 4.5, terms: 48}",
]


def checked(problem, *overrides, jobs=1):
    results = run_case(from_mapping(problem, overrides), None, Request("checks", jobs=jobs))
    assert not results.failed
    return results


def failing(content):
    names = {row["name"] for row in content["checks"] if not row["met"]}
    assert content["met"] == (not names)
    return names


def failing_after(results, stage=None, spoil=None):
    """The checks again, on the stored stages with one of them spoilt."""

    def read(name):
        found = results.read(name)
        if name == stage:
            found = replace(found, content=copy.deepcopy(found.content))
            with working(100):
                spoil(found.content)
        return found

    with Workers(jobs=1) as workers:
        return failing(
            encode(checks.ChecksStage().compute(Context(results.config, read, workers, Progress()))[0])
        )


@pytest.fixture(scope="module")
def pii():
    return checked(PII, *PINNED)


@pytest.fixture(scope="module")
def piv():
    return checked(PIV, "accuracy=1e-12")


def test_sound_runs_pass_every_check(pii, piv):
    assert failing(pii["checks"]) == failing(piv["checks"]) == set()
    assert {row["name"] for row in piv["checks"]["checks"]} == {
        "det F",
        "det T",
        "carried identity",
        "adjacent determinants",
        "cubic relation",
        "finite differences",
        "Duhamel's integral",
        "last formal terms",
        "radius and terms",
        "five-point residual",
        "five-point order",
        "Airy function",
    }


@pytest.mark.parametrize("name", ["pii_complex_alpha", "pii_past_pole"])
def test_reference_problems_pass(name):
    problem = json.loads((REFERENCE / f"{name}.json").read_text())["problem"]
    assert failing(checked(problem, "accuracy=1e-30")["checks"]) == set()


@pytest.mark.parametrize(
    "overrides",
    [
        ["contour=off"],
        ["path.points=[-1]"],
        ["initial={x: 0, q: 1e-10, dq: 0}"],
        ["initial={x: 0, q: 0, dq: 0}"],
        ["contour.cycles=[[1, 2, 3, 4], [3, 4, 5, 6]]"],
        ["background.tolerance=1e-8"],
        ["background.digits=15", "contour.digits=15", "monitor.digits=15"],
        [
            "equation={kind: pii_transition, epsilon: 0.5}",
            "initial={t: -4}",
            "path.points=[max1]",
            "accuracy=1e-8",
        ],
    ],
    ids=" ".join,
)
def test_unusual_configs_pass(overrides):
    assert failing(checked(PII, *overrides)["checks"]) == set()


def test_the_checks_do_not_depend_on_where_they_run(pii):
    assert checked(PII, *PINNED, jobs=2)["checks"] == pii["checks"]


@pytest.mark.parametrize(
    ("stage", "keys", "names"),
    [
        ("background", ["F", 0, 0, 0], {"det F"}),
        ("background", ["identities", "log"], {"carried identity"}),
        ("monitor", ["adjacent_error", 0], {"adjacent determinants"}),
        ("monitor", ["relation_residual", 0], {"cubic relation"}),
        ("monitor", ["J", 0, 2, 1], {"finite differences"}),
    ],
)
def test_a_spoilt_number_is_caught(piv, stage, keys, names):
    def spoil(content):
        for key in keys[:-1]:
            content = content[key]
        content[keys[-1]] += gmpy2.mpfr("1e-11")

    # A spoilt J also differs from that at a larger radius, if its point is the one that is tried.
    assert failing_after(piv, stage, spoil) - {"radius and terms"} == names


def test_a_spoilt_transport_is_caught(pii):
    def spoil(content):
        content["transports"][1][0][0][0] += gmpy2.mpfr("1e-11")

    assert "det T" in failing_after(pii, "background", spoil)


def test_a_wrong_normalisation_fails_the_identities(monkeypatch):
    exponential = Columns.exponential
    monkeypatch.setattr(Columns, "exponential", lambda self, n: exponential(self, n) * (1 + 1e-9 * (n == 2)))
    found = failing(checked(PII, "contour=off")["checks"])
    assert found == {"adjacent determinants", "cubic relation"}


def test_a_wrong_source_term_fails_duhamel(pii, monkeypatch):
    varied = checks_spectral.with_variations

    def spoilt(equation, x, state):
        first, second = varied(equation, x, state)
        first.second += 1e-15
        return [first, second]

    monkeypatch.setattr(checks_spectral, "with_variations", spoilt)
    assert failing_after(pii) == {"Duhamel's integral"}


def test_a_wrong_kernel_fails_the_residual_and_airy(pii, monkeypatch):
    kernel = PainleveII.integrands

    def spoilt(self, lam, x, state):
        _, slope, boundary = kernel(self, lam, x, state)
        return (1 + 1e-7 * lam * lam, 1e-7, 1 + 1e-7 * lam * lam), slope, boundary

    monkeypatch.setattr(PainleveII, "integrands", spoilt)
    assert failing_after(pii) == {"five-point residual", "five-point order", "Airy function"}


def test_a_stencil_of_second_order_fails_the_order_alone(pii, monkeypatch):
    monkeypatch.setattr(checks_contour, "WEIGHTS", {-1: 12, 0: -24, 1: 12})
    assert failing_after(pii) == {"five-point order"}


def test_terms_past_the_least_one_fail():
    results = checked(PII, *PINNED, "contour.tolerances=1e-30", "contour.radius=2.2", "contour.terms=130")
    assert "last formal terms" in failing(results["checks"])


def test_a_short_radius_fails_and_is_reported():
    results = checked(PII, *PINNED, "contour.radius=2")
    assert failing(results["checks"]) == {"radius and terms"}
    assert "radius and terms" in results.misses()["checks"]


def test_a_monitor_that_understates_its_truncation_fails():
    results = checked(PII, *PINNED, "contour=off", "monitor.terms=8")
    assert failing(results["checks"]) == set()

    def spoil(content):
        content["J_error"] = [gmpy2.mpfr("1e-20") for _ in content["J_error"]]
        content["initial"]["J_error"] = gmpy2.mpfr("1e-20")

    assert "radius and terms" in failing_after(results, "monitor", spoil)
