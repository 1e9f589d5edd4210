"""A new equation is one class. This one has a rational right-hand side, no Lax pair, and det F is not 1."""

import mpmath
import numpy as np
import pytest

from commands import plc
from painlevecli import ConfigError, NumericalError, solve, transcendent
from painlevecli.equations import EQUATIONS, Equation, register


class Power(Equation):
    """q'' = (1 + 1/n) q'^2 / q, whose solutions are q = q0 (1 - q0' x / (n q0))^-n."""

    kind = "power"
    parameter_keys = {"n": None}  # noqa: RUF012

    def flow(self, x, state):
        q, dq = state
        return [dq, dq * dq / q * (1 + 1 / self.parameters["n"])]


def exact(x, q, dq, n):
    return q * (1 - dq * x / (n * q)) ** -n


@pytest.fixture(autouse=True)
def registered():
    register(Power)
    with mpmath.workdps(60):
        yield
    del EQUATIONS["power"]


def problem(n):
    return {"equation": {"kind": "power", "n": n}, "initial": {"x": 0, "q": 2, "dq": 1}}


@pytest.mark.parametrize(("n", "x"), [(1, 1), (1, 5), (3, -4), (1.5, 2 + 3j)])
def test_its_values_and_matrix(n, x):
    (point,) = solve(problem(n) | {"path": {"points": [x]}}, "1e-30").points
    for row, by_x in enumerate((0, 1)):
        known = [
            mpmath.diff(lambda *v: exact(*v, n), (x, 2, 1), (by_x, *by)) for by in ((0, 0), (1, 0), (0, 1))
        ]
        assert all(abs(a - b) < 1e-29 for a, b in zip((point.state[row], *point.F[row]), known, strict=True))


def test_it_is_a_function_too():
    q = transcendent(problem(1), "1e-30")
    assert abs(q(3) + 4) < 1e-29
    assert abs(q.at(1).F[0][1] - 4) < 1e-29
    np.testing.assert_allclose(q(np.array([1, 2, 4])), [4, np.inf, -2], rtol=1e-14)
    with pytest.raises(NumericalError, match="pole of q at 2"):
        q(2)


def test_its_keys_are_checked_and_the_spectral_stages_refused():
    with pytest.raises(ConfigError, match=r"equation\.n: is missing"):
        transcendent(problem(1) | {"equation": {"kind": "power"}})
    with pytest.raises(ConfigError, match="no Lax pair"):
        solve(problem(1) | {"path": {"points": [1]}, "contour": True})


def test_the_command_runs_it(tmp_path):
    (file := tmp_path / "a.yaml").write_text(str(problem(1) | {"path": {"points": [1]}}))
    assert "4.0000000000000000000" in plc(f"run {file} --out {tmp_path}/a.h5 --jobs 1").stdout
