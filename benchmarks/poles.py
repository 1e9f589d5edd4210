"""Work among poles and near fixed singularities, beside what an earlier release takes for a path that meets nothing."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

import mpmath
import yaml

from benchmarks.commands import CONFIGS, MAIN, measure
from benchmarks.release import Release, release
from benchmarks.timing import fastest
from painlevecli import solve, transcendent

ALONE = {"contour": False, "monitor": "none"}
FOUR_LINES = {"equation": "pii", "initial": {"x": -1, "q": "0.2", "dq": "0.1"}}
UNIT = FOUR_LINES | ALONE | {"path": {"points": [-60]}}, "1e-20"
ISING = {
    "equation": {"kind": "piii", "alpha": 0, "beta": 0, "gamma": 1, "delta": -1},
    "initial": {
        "x": 30,
        "q": "1-9.001153214077540331542054405e-28",
        "dq": "1.815171072402505286767224789e-27",
    },
    "integrals": ["1/q"],
}
# Some work takes turns with its yardstick for about so many seconds, within these limits on the turns.
RACE_SECONDS = 6
TURNS = range(3, 40)


def _to(end: object, equation: object, **initial: object) -> dict[str, Any]:
    return {"equation": equation, "initial": initial, "path": {"points": [end]}}


def _pvi() -> dict[str, Any]:
    return yaml.load((CONFIGS / "pvi.yaml").read_text("utf-8"), yaml.BaseLoader)


def _beside(ours: Callable[[], Any], yardstick: Callable[[], float]) -> tuple[float, float]:
    """The least processor time of some work, and the least of a yardstick that takes turns with it."""
    own = []
    theirs = []
    while len(own) < TURNS.start or (len(own) in TURNS and sum(own + theirs) < RACE_SECONDS):
        began = time.process_time()
        ours()
        own.append(time.process_time() - began)
        theirs.append(yardstick())
    return min(own), min(theirs)


def _row(work: str, seconds: float, against: str, yardstick: float, target: float) -> list[object]:
    return [work, f"{seconds:.3g}", f"{against}, {yardstick:.3g} s", f"{seconds / yardstick:.3g}", target]


def rows() -> Iterator[list[object]]:
    with release() as earlier:
        yield from _rows(earlier)


def _rows(earlier: Release) -> Iterator[list[object]]:
    def unit() -> float:
        return min(earlier.solve_seconds(*UNIT) for _ in range(2))

    def in_units(work: str, problem: dict[str, Any], target: float, accuracy: str = "1e-20") -> list[object]:
        seconds, yardstick = _beside(lambda: solve(problem, accuracy), unit)
        return _row(work, seconds, "the unit", yardstick, target)

    yield in_units("the unit's own path, which meets nothing", UNIT[0], 1)
    yield in_units("PII past 70 poles", _to(60, "pii", x=0, q=1, dq=0) | ALONE, 6)

    # The map of a real solution is its own mirror image, which halves the work. So a complex one is timed too.
    for slope, half_side in (("0", 8), ("0", 24), ("0.3i", 8), ("0.3i", 24)):
        side = [-half_side, half_side]
        square = {
            "equation": "pi",
            "initial": {"x": 0, "q": -5, "dq": slope},
            "map": {"re": side, "im": side},
        }
        poles = len(solve(square, "1e-8").map.poles)
        seconds, yardstick = _beside(lambda square=square: solve(square, "1e-8"), unit)
        work = f"each of the {poles:,} poles in a map of PI with q′(0) = {slope}"
        yield _row(work, seconds / poles, "the unit", yardstick, 0.025)

    settings = ["equation=pi", "initial={x: 0, q: -5, dq: 0}", "map={re: [-90, 30], im: [-30, 30]}"]
    arguments = [f"--set={setting}" for setting in (*settings, "accuracy=1e-8")]
    seconds = measure("map", str(CONFIGS / "pole_map.yaml"), *arguments, repeats=2)[0]
    main_job = min(earlier.command_seconds("run", MAIN) for _ in range(3))
    yield _row("`plc map` of PI on [-90, 30] × [-30, 30], by the clock", seconds, "the main job", main_job, 4)

    yield in_units(
        "PIII from 30 to 1e-3 with an integral", ISING | {"path": {"points": ["1e-3"]}}, 10, "1e-25"
    )
    yield in_units("PVI to 1e-100", _pvi() | {"path": {"points": ["1e-100"]}}, 40)
    yield in_units("PI to a point beside a pole, with every stage", _to(-4, "pi", x=1, q="-1/2", dq=1), 40)

    rational = _to(30, {"kind": "pii", "alpha": 20}, x=1, solution="rational")
    seconds, main_job = _beside(lambda: solve(rational, "1e-12"), lambda: earlier.solve_seconds(MAIN))
    yield _row("PII's rational solution, with every stage", seconds, "the main job", main_job, 1)

    piv = _to(-4, {"kind": "piv", "alpha": -2, "beta": -2}, x=1, q=2, dq=0)
    yield in_units("PIV past 13 poles and zeros, proved", piv | ALONE | {"proof": True}, 30)

    q = transcendent(FOUR_LINES, "1e-30")
    with mpmath.workdps(30):
        points = mpmath.linspace(-7, -1, 200)
        ours, airy = fastest(lambda: list(map(q, points)), lambda: list(map(mpmath.airyai, points)))
    yield _row("200 further values at 30 digits", ours, "mpmath.airyai", airy, 0.5)
