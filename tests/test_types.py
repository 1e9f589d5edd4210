"""mypy tells the kinds of number apart, so that a ball is never used as an estimate or a complex number as a real."""

import re

from mypy import api

from places import ROOT

PROGRAM = """\
from painlevecli.arithmetic.balls import Box, middle
from painlevecli.arithmetic.precision import Complex, Real, size

def takes_complex(z: Complex) -> None: ...
def takes_real(x: Real) -> None: ...
def takes_ball(ball: Box) -> None: ...

def calls(ball: Box, z: Complex, x: Real) -> None:
    takes_complex(z * x + 1)
    takes_complex(middle(ball))
    takes_real(abs(z) * x / size(z))
    takes_ball(ball * 2)
    takes_complex(ball)  # rejected
    takes_complex(z + ball)  # rejected
    takes_real(z)  # rejected
    takes_real(x * z)  # rejected
    takes_ball(z)  # rejected
"""


def test_just_the_wrong_calls_are_rejected(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    (tmp_path / "calls.py").write_text(PROGRAM)
    report, _, _ = api.run(
        [str(tmp_path / "calls.py"), "--cache-dir", str(tmp_path), "--follow-imports", "silent"]
    )
    rejected = {int(line) for line in re.findall(r"calls\.py:(\d+): error", report)}
    marked = {number for number, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# rejected")}
    assert rejected == marked and len(marked) == 5
