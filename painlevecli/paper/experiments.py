"""The packaged configs behind the paper, run as any others are."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import as_file, files
from pathlib import Path
from typing import NamedTuple

from painlevecli.config import Source, load
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.running.sweep import run_sweep

OVERRIDES = {
    "pii_regular": ["monitor.level=full"],
    "piv_rapid_growth": ["monitor.order=32"],  # as the paper gives for its further PIV cases
}
MEANT_TO_FAIL = {("early settings", "contour")}  # a case, and its stage


class Runs(NamedTuple):
    pii: Results
    piv: Results
    transition: Results
    pii_cases: list[Results]
    piv_cases: list[Results]
    controller: Results
    endpoint: list[Results]


def packaged(name: str, *overrides: str) -> Source:
    with as_file(files("painlevecli").joinpath(f"examples/{name}.yaml")) as path:
        return load(path, overrides)


def run_packaged(name: str, folder: Path, request: Request) -> list[Results]:
    """Each case of a config."""
    source = packaged(name, *OVERRIDES.get(name, ()))
    path = folder / f"{source.name}.h5"
    if source.config.sweep is None:
        cases = [run_case(source, path, request)]
    else:
        run_sweep(source, path, request)
        cases = list(Cases(path))
    for results in cases:
        for stage, cause in results.failed.items():
            if (results.name, stage) not in MEANT_TO_FAIL:
                raise NumericalError(f"{name}.yaml, {stage}: {cause}")
    return cases


def run_all(folder: Path, request: Request, announce: Callable[[str], None]) -> Runs:
    def cases(name: str) -> list[Results]:
        announce(f"{name}.yaml")
        return run_packaged(name, folder, request)

    return Runs(
        pii=cases("pii_regular")[0],
        piv=cases("piv_rapid_growth")[0],
        transition=cases("pii_transition")[0],
        pii_cases=cases("pii_cases"),
        piv_cases=cases("piv_cases"),
        controller=cases("paper/pii_controller")[0],
        endpoint=cases("paper/transition_endpoint"),
    )
