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
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.timing import fastest
from painlevecli import kernel
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import load
from painlevecli.experiment.running.case import Case
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.workers import Workers
from painlevecli.experiment.stages.common.climbing import expected_loss
from painlevecli.experiment.stages.common.context import Context
from painlevecli.experiment.stages.common.contour_runs import initial_bases, moving_points, run_levels
from painlevecli.experiment.stages.common.kind import STAGES
from painlevecli.experiment.stages.contour import level_record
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
            yield f"{name}, {stage}", lambda stage=stage, context=context: context.compute(STAGES[stage])


def stage_seconds() -> dict[str, float]:
    return {name: fastest(work, repeats=3 if kernel.IS_COMPILED else 1)[0] for name, work in stage_works()}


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
            began = time.process_time()
            result = function(*arguments)
            totals[0] += time.process_time() - began
            totals[1] += result.work.products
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
    background = ("piv_rapid_growth, background", lambda: context.compute(STAGES["background"]))
    for name, work in (*stage_works(), background):
        samples = []
        for _ in range(3):
            with metered(totals := [0.0, 0.0]):
                work()
            samples.append(4e9 * totals[0] / totals[1])
        rows.append([name, f"{min(samples):.0f}", f"{bare:.0f}", f"{min(samples) / bare:.2f}", 1.5])
    return rows


def contour_error(context: Context, basis: Settings, points: dict[int, Settings]) -> Any:
    (start,) = initial_bases(context, [basis])
    (level,) = run_levels(context, [(start, points)])
    return context.direct_problem().error_of(level_record(context, start, level).F)


def free_plan(context: Context, aim: int, digits: int | None) -> tuple[Settings, dict[int, Settings]]:
    """As a run chooses them: each point is allowed the digits that it is expected to lose."""

    def at(loss: int) -> Settings:
        settings = Settings.aiming_at(aim + loss, rung=1)
        return replace(settings, digits=digits or settings.digits)

    points = {index: at(expected_loss(context, index, "cycles").total) for index in moving_points(context)}
    return max(points.values(), key=lambda settings: settings.aim), points


def free_rows() -> Iterator[list[object]]:
    """The initial basis and all the points, at the loosest free settings whose E is no larger than the paper's."""
    for name, digits in product(WORK, (None, 70)):
        context = context_after(name, [], "contour")
        pinned = context.contour.levels[-1].basis_settings
        paper = partial(contour_error, context, pinned, dict.fromkeys(moving_points(context), pinned))
        target = paper()
        plans = (partial(contour_error, context, *free_plan(context, aim, digits)) for aim in range(8, 40))
        free = next(plan for plan in plans if plan() <= target)
        slow, fast = fastest(paper, free)
        figures = [size_text(target), size_text(free()), f"{slow * 1e3:.0f}", f"{fast * 1e3:.0f}"]
        yield [f"{name}, digits {digits or 'free'}", *figures, f"{slow / fast:.1f}", 3]


if __name__ == "__main__":
    print(json.dumps(stage_seconds()))
