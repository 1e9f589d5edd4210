"""The stages on both kernels, the kernel against bare GMP, and free settings against the paper's."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks.timing import fastest
from painlevecli import kernel
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import load
from painlevecli.experiment.case import Case
from painlevecli.experiment.context import Context
from painlevecli.experiment.graph import STAGES
from painlevecli.experiment.pins import recorded_settings
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.stages.contour import evaluate, level_record, make_starts, moving_points
from painlevecli.experiment.workers import Workers
from painlevecli.methods.settings import Settings

CONFIGS = Path(__file__).parents[1] / "configs"
# One level of each of the paper's first two tables, all at 70 digits, and small enough for the twin.
WORK = {
    "pii_regular": ["contour.tolerances=1e-9", "monitor={level: ends, digits: 70, tolerance: 1e-30}"],
    "piv_rapid_growth": [
        "contour.tolerances=1e-23",
        "monitor={level: ends, digits: 70, tolerance: 1e-30}",
        "rk={digits: 70, tolerances: 1e-13}",
    ],
}
MEASURED = ("contour", "monitor", "rk")


def context_after(name: str, overrides: list[str], *stages: str) -> Context:
    case, workers = Case(load(CONFIGS / f"{name}.yaml", overrides).config, []), Workers(jobs=1)
    for stage in stages:
        case.run(stage, False, workers, Progress())
    return Context(case.config, case.stage, workers, Progress())


def stage_works() -> Iterator[tuple[str, Callable[[], Any]]]:
    for name, overrides in WORK.items():
        context = context_after(name, overrides, "contour")
        for stage in MEASURED:
            yield f"{name}, {stage}", lambda stage=stage, context=context: STAGES[stage].compute(context)


def stage_seconds() -> dict[str, float]:
    return {name: fastest(work, repeats=5 if kernel.IS_COMPILED else 1)[0] for name, work in stage_works()}


def twin_rows() -> list[list[object]]:
    command = [sys.executable, "-m", "benchmarks.kernels"]
    output = subprocess.run(
        command, env=os.environ | {"PLC_KERNEL": "python"}, capture_output=True, check=True
    )
    slow = json.loads(output.stdout)
    return [
        [name, f"{slow[name]:.2f}", f"{own:.3f}", f"{slow[name] / own:.1f}", 8]
        for name, own in stage_seconds().items()
    ]


def bare_nanoseconds() -> float:
    with tempfile.TemporaryDirectory() as folder:
        program = str(Path(folder) / "bare")
        subprocess.run(
            ["cc", "-O2", str(Path(__file__).with_name("bare_mpn.c")), "-o", program, "-lgmp"], check=True
        )
        return float(subprocess.run([program], capture_output=True, check=True).stdout)


@contextmanager
def metered(totals: list[float]) -> Iterator[None]:
    """Adds up the seconds and the real products of every call of the kernel's two stepping loops."""

    def meter(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = function(*arguments)
            totals[0] += time.perf_counter() - began
            totals[1] += result.products
            return result

        return call

    plain = kernel.integrate, kernel.dormand_prince
    kernel.integrate, kernel.dormand_prince = map(meter, plain)
    try:
        yield
    finally:
        kernel.integrate, kernel.dormand_prince = plain


def arithmetic_rows() -> list[list[object]]:
    """Four real products count as one complex multiply-add, so a product with a real factor counts as a half."""
    bare, rows = bare_nanoseconds(), []
    context = context_after("piv_rapid_growth", WORK["piv_rapid_growth"])
    background = ("piv_rapid_growth, background", lambda: STAGES["background"].compute(context))
    for name, work in (*stage_works(), background):
        samples = []
        for _ in range(3):
            with metered(totals := [0.0, 0.0]):
                work()
            samples.append(4e9 * totals[0] / totals[1])
        rows.append([name, f"{min(samples):.0f}", f"{bare:.0f}", f"{min(samples) / bare:.2f}", 1.5])
    return rows


def free_rows() -> Iterator[list[object]]:
    """The initial basis and all the points, at the loosest free tolerance whose E is no larger than the paper's."""
    for name in WORK:
        context = context_after(name, [], "contour")
        task, finest = context.direct_problem(), context.content("contour")["levels"][-1]
        paper = recorded_settings(finest["basis_settings"])

        def error(settings: Settings, context: Context = context, task: Any = task) -> Any:
            (start,) = make_starts(context, [settings])
            (level,) = evaluate(context, [(start, dict.fromkeys(moving_points(context), settings))])
            return task.error_of(level_record(context, start, level)["F"])

        target = error(paper)
        free = next(at for aim in range(8, 40) if error(at := Settings(70, Fraction(1, 10**aim))) <= target)
        lean = Settings.aiming_at(round(free.aim), rung=1)
        seconds = fastest(*(lambda at=at: error(at) for at in (paper, free, lean)))
        for at, own in zip((free, lean), seconds[1:], strict=True):
            figures = [size_text(target), size_text(error(at)), f"{seconds[0] * 1e3:.0f}", f"{own * 1e3:.0f}"]
            yield [f"{name}, {at.digits} digits", *figures, f"{seconds[0] / own:.1f}", 3]


if __name__ == "__main__":
    print(json.dumps(stage_seconds()))
