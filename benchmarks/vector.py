"""Whole jobs on the kernel's two paths against an earlier release, and the vector path against the processor's peak."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import gmpy2

from benchmarks.commands import MAIN
from benchmarks.poles import ALONE, FOUR_LINES
from benchmarks.release import ROOT, Release, present, release
from benchmarks.timing import fastest
from painlevecli.arithmetic.precision import working
from painlevecli.config import load
from painlevecli.kernel import vector
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow

END = -60  # The solution of the four-line config oscillates about 50 times on the way there.
SLOPES = {"real": "0.1", "complex": "0.1+0.05i"}


def _long_path(kind: str) -> dict[str, object]:
    return (
        FOUR_LINES | ALONE | {"initial": {"x": -1, "q": "0.2", "dq": SLOPES[kind]}, "path": {"points": [END]}}
    )


def rows() -> Iterator[list[object]]:
    with release() as earlier, present("scalar") as scalar, present("vector") as ours:

        def row(work: str, seconds: Callable[[Release], float], turns: int, target: int) -> list[object]:
            times = [[seconds(one) for one in (earlier, scalar, ours)] for _ in range(turns)]
            least = list(map(min, zip(*times, strict=True)))
            ratios = [f"{least[0] / own:.1f}" for own in least[1:]]
            return [work, *(f"{time:.3g}" for time in least), *ratios, target]

        for accuracy, turns in (("1e-30", 12), ("1e-100", 4)):
            for kind in SLOPES:
                solving = partial(_solve_seconds, _long_path(kind), accuracy)
                yield row(f"`solve` to x = {END}, {kind}, at {accuracy}", solving, turns, 3)
        yield row("the main job", lambda one: one.processor_seconds("run", MAIN), 4, 2)
        yield row("`plc paper`", lambda one: one.processor_seconds("paper"), 2, 2)


def _solve_seconds(problem: dict[str, object], accuracy: str, package: Release) -> float:
    return package.solve_seconds(problem, accuracy)


def _peak() -> float:
    """The fused multiply-adds of doubles that one core can do in a second."""
    with tempfile.TemporaryDirectory() as folder:
        program = str(Path(folder) / "peak")
        source = str(Path(__file__).with_name("fused_peak.c"))
        subprocess.run(
            ["cc", "-O2", f"-I{ROOT}/painlevecli/kernel/native", source, "-o", program], check=True
        )
        return float(subprocess.run([program], capture_output=True, check=True).stdout)


def peak_rows() -> Iterator[list[object]]:
    """The time is that of whole steps, with their preparation. Lanes beyond a number's last limb count as idle."""
    peak = _peak()
    for aim in (30, 100, 200):
        for kind, slope in SLOPES.items():
            problem = load(ROOT / "configs/first.yaml", [f"initial.dq={slope}"]).config.problem()
            settings = Settings.aiming_at(aim)
            with working(settings.digits):
                flow = Flow(problem, settings)
                steps = partial(vector.integrate, flow.program, flow.start, [[gmpy2.mpc(-7)]], flow.rule)
            (seconds,) = fastest(steps, repeats=20)
            path = steps()
            rate = path.work.fused / seconds
            figures = [f"{seconds / path.steps * 1e6:.0f}", f"{rate / 1e9:.1f}", f"{peak / 1e9:.1f}"]
            yield [f"{kind}, 1e-{aim}", flow.rule.order, *figures, f"{rate / peak:.0%}"]
