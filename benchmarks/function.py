"""A solution as a function, beside what a user would otherwise call."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import airy

from benchmarks.timing import fastest
from painlevecli import TracyWidom, solve, tracy_widom, transcendent
from painlevecli.config import load
from painlevecli.experiment.running.runner import Request, run_case

REGULAR = {"equation": {"kind": "pii"}, "initial": {"x": -1, "q": "0.2", "dq": "0.1"}}
POLES = {"equation": {"kind": "pii"}, "initial": {"x": 0, "q": 1, "dq": 0}}
MAIN = Path(__file__).parents[1] / "configs" / "piv_rapid_growth.yaml"


def dop853(dense: bool = False) -> Any:
    def rates(x: float, y: np.ndarray) -> tuple[float, float]:
        return y[1], (2 * y[0] * y[0] + x) * y[0]

    return solve_ivp(rates, (-1, -7), [0.2, 0.1], "DOP853", rtol=1e-13, atol=1e-15, dense_output=dense)


def race(
    name: str, ours: Callable[[], Any], peer: Callable[[], Any], target: float, calls: int = 1
) -> list[object]:
    own, theirs = (seconds * 1e3 / calls for seconds in fastest(ours, peer))
    return [name, f"{own:.4g}", f"{theirs:.4g}", f"{own / theirs:.2f}", target]


def table_to(problem: dict[str, Any], x: int) -> Callable[[], Any]:
    return lambda: solve(problem | {"path": {"points": [x]}, "contour": False, "monitor": "none"})


def rows() -> Iterator[list[object]]:
    yield race(
        "first value at 1e-15, to x = -7; DOP853", lambda: transcendent(REGULAR, "1e-15")(-7), dop853, 1
    )

    q = transcendent(REGULAR, "1e-30")
    with mpmath.workdps(30):
        points = mpmath.linspace(-7, -1, 200)
        works = (lambda f=f: list(map(f, points)) for f in (q, mpmath.airyai))
        yield race("a further value at 1e-30; mpmath.airyai", *works, 1, len(points))

        works = (lambda f=f: list(map(f, points)) for f in (q.derivative, q))
        yield race("a further q′; a further q", *works, 1, len(points))

    grid, dense = np.linspace(-7, -1, 100_000), dop853(dense=True).sol
    assert (
        max(abs(q(Fraction(x)) - value) for x, value in zip(grid[::97], q(grid)[::97], strict=True)) < 1e-15
    )
    yield race("100,000 points; SciPy's dense output", lambda: q(grid), lambda: dense(grid), 2)
    yield race("q′ at those points; q", lambda: q.derivative(grid), lambda: q(grid), 1)
    fresh = lambda: transcendent(REGULAR)(grid), lambda: dop853(dense=True).sol(grid)
    yield race("the same, both from nothing", *fresh, 2)

    yield from distribution_rows()

    past, free = (lambda p=p, x=x: transcendent(p)(x) for p, x in ((POLES, 60), (REGULAR, -60)))
    yield race("q(60) past 70 poles; q(-60) with none", past, free, 4)
    yield race(
        "the same by `solve`, which also locates each pole", table_to(POLES, 60), table_to(REGULAR, -60), 4
    )


def fredholm(s: float, nodes: np.ndarray, weights: np.ndarray) -> float:
    """det(I - K) for the Airy kernel on (s, s + 16), by Gauss's rule."""
    x = s + 8 * (nodes + 1)
    ai, slope, _, _ = airy(x)
    kernel = (np.outer(ai, slope) - np.outer(slope, ai)) / (np.subtract.outer(x, x) + np.eye(len(x)))
    np.fill_diagonal(kernel, slope**2 - x * ai**2)
    return np.linalg.det(np.eye(len(x)) - 8 * kernel * weights)


def distribution_rows() -> Iterator[list[object]]:
    points, rule = np.linspace(-8, 4, 1000), np.polynomial.legendre.leggauss(50)
    assert abs(tracy_widom(points, 2, "1e-15")[500] - fredholm(points[500], *rule)) < 1e-14

    def determinants() -> list[float]:
        return [fredholm(s, *rule) for s in points[::10]]

    name = "1,000 Tracy-Widom values at 1e-15, {}; 100 Fredholm determinants"
    yield race(name.format("as an array"), lambda: tracy_widom(points, 2, "1e-15"), determinants, 1)
    yield race(
        name.format("one by one"), lambda: [tracy_widom(s, 2, "1e-15") for s in points], determinants, 1
    )
    law, levels = TracyWidom(), np.linspace(0.0005, 0.9995, 1000)
    yield race("1,000 of their quantiles as an array; the same", lambda: law.ppf(levels), determinants, 1)


def level_rows() -> Iterator[list[object]]:
    def timed() -> tuple[float, float]:
        results = run_case(load(MAIN), None, Request("contour", jobs=1))
        return results.timing("contour").levels[-1], results.timing("background").transport_seconds

    yield [
        "the main job's finer contour level",
        *(f"{seconds:.3f}" for seconds in np.median([timed() for _ in range(7)], axis=0)),
    ]
