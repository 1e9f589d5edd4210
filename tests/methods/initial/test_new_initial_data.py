"""A kind of initial data is one class, and needs no other edit."""

import mpmath
import pytest

import painlevecli
from commands import config, exported, plc
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.methods.initial.base import INITIAL_KINDS, InitialData, InitialKey, register

CONFIG = """\
equation: {kind: pii, alpha: 1/2}
initial: {x: 1, riccati: 1/3}
path: {points: [-1]}
accuracy: 1e-20
contour: off
monitor: none
"""


class Riccati(InitialData):
    """`riccati: c` is q = c with q′ = q² + x/2, which PII keeps true if α = 1/2."""

    @classmethod
    def keys(cls, equation):
        return {"riccati": InitialKey()} if equation.kind == "pii" else {}

    def exact_coordinates(self, problem):
        q = self.values["riccati"]
        return [q, q * q + problem.origin / 2]

    def coordinates(self, problem, digits):
        return [to_complex(value, digits) for value in self.exact_coordinates(problem)]

    def boxes(self, problem):
        return [to_box(value) for value in self.exact_coordinates(problem)]

    def describe(self, point):
        return f"a solution of Riccati's equation, with {super().describe(point)}"


@pytest.fixture(autouse=True)
def registered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register(Riccati)
    yield
    INITIAL_KINDS.remove(Riccati)


def known_value():
    """q = -φ′/φ, where φ″ = -xφ/2. This is written in s = -x, since mpmath integrates forwards."""
    with mpmath.workdps(40):
        phi = mpmath.odefun(lambda s, y: [y[1], s * y[0] / 2], -1, [mpmath.mpf(1), mpmath.mpf(1) / 3])
        value, slope = phi(1)
        return slope / value


def test_it_is_solved():
    path = config(CONFIG)
    plc("run small.yaml --jobs 1")
    assert abs(painlevecli.open_run(path).points[0].state[0] - known_value()) < 1e-20
    assert abs(painlevecli.transcendent("small.yaml")(-1) - known_value()) < 1e-20


def test_it_is_described():
    path = config(CONFIG)
    assert (
        "Data: a solution of Riccati's equation, with riccati = 1/3 at x = 1"
        in plc("run small.yaml --jobs 1").stdout
    )
    assert exported(path)["config"]["initial"] == {"x": "1", "riccati": "1/3"}
    assert '"riccati"' in plc("schema").stdout
    assert "cannot be given with q" in plc("run small.yaml --set initial.q=1", 2).stderr


def test_it_is_proved():
    config(CONFIG)
    ball = painlevecli.solve("small.yaml", proof=True).points[0].enclosure.state[0]
    assert abs(ball.mid - known_value()) <= ball.radius + 1e-38
    assert ball.radius < 1e-20
