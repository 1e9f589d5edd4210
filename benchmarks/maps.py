"""Maps by `plc map`, beside the main job; how their time grows; and their grids beside single calls."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import yaml

from benchmarks.commands import CONFIGS, MAIN, measure
from painlevecli import solve, transcendent

HASTINGS_MCLEOD, TRITRONQUEE = str(CONFIGS / "pole_map.yaml"), str(CONFIGS / "pi_tritronquee.yaml")
MAPS = {
    "tritronquée": (TRITRONQUEE, 10),
    "Hastings-McLeod": (HASTINGS_MCLEOD, 10),
    "the main job's PIV": (MAIN, 6),
}
ACCURACY, NODES = "1e-12", 100


def _problem(path: str, side: int) -> dict[str, Any]:
    with open(path) as file:
        given = yaml.load(file, yaml.BaseLoader)
    return {key: given[key] for key in ("equation", "initial")} | {
        "map": {"re": [-side, side], "im": [-side, side]}
    }


def rows() -> Iterator[list[object]]:
    main = measure("run", MAIN, repeats=2)[0]
    timed = {
        name: measure(
            "map", path, f"--set=accuracy={ACCURACY}", f"--set=map={_problem(path, side)['map']}", repeats=2
        )[0]
        for name, (path, side) in MAPS.items()
    }
    for name, (path, side) in MAPS.items():
        found, q = (
            solve(_problem(path, side), ACCURACY, jobs=2).map,
            transcendent(_problem(path, side), "1e-16"),
        )
        assert found
        gaps = [
            abs(found.values[j, k] / complex(q(f"{side * (k - 100)}/100+{side * (j - 100)}/100*i")) - 1)
            for j, k in np.random.default_rng(0).integers(0, 201, (NODES, 2))
        ]
        yield [
            f"{name}, side {2 * side}",
            len(found.poles),
            f"{timed[name]:.1f}",
            f"{timed[name] / main:.2f}",
            f"{max(gaps):.0e}",
        ]


def _poles_and_seconds(path: str, side: int) -> tuple[int, float]:
    began = time.process_time()
    found = solve(_problem(path, side), ACCURACY).map
    assert found
    return len(found.poles), time.process_time() - began


def growth_rows() -> Iterator[list[object]]:
    for name, (path, side) in MAPS.items():
        (few, short), (many, long) = (_poles_and_seconds(path, half) for half in (side, 2 * side))
        yield [name, f"{few} to {many}", f"{short:.1f} to {long:.1f}", f"{long / short / (many / few):.2f}"]
