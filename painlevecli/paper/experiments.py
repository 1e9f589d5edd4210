"""Runs the configs of the paper's experiments (§6), which come with the package and are run as any others are."""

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

# These changes, in the form that --set takes, are made to the packaged configs.
OVERRIDES = {
    "pii_regular": ["monitor.level=full"],  # This adds the checks that §6.2 reports.
    "piv_rapid_growth": ["monitor.order=32"],  # The paper gives this order for its further PIV cases.
}
# This names the case and the stage that show how the contour method fails after the transition at a loose tolerance.
MEANT_TO_FAIL = {("early settings", "contour")}


class Runs(NamedTuple):
    """The results of all the paper's experiments."""

    pii: Results  # This is the regular solution of PII (§6.2).
    piv: Results  # This is the solution of PIV with rapid growth (§6.3).
    transition: Results  # This is the hard loss of stability (§6.4).
    # These two are the further cases, with other initial data and parameters (§6.6).
    pii_cases: list[Results]
    piv_cases: list[Results]
    # This is `pii` with steps that the Lax pair's columns alone choose, without their integrals.
    controller: Results
    # These two are the end of the transition, at the settings that suffice before it and at refined ones (§6.5).
    early_endpoint: Results
    refined_endpoint: Results


def packaged(name: str, *overrides: str) -> Source:
    """Loads the config NAME.yaml that comes with the package, with changes in the form that --set takes."""
    with as_file(files("painlevecli").joinpath(f"examples/{name}.yaml")) as path:
        return load(path, overrides)


def run_packaged(name: str, folder: Path, request: Request) -> list[Results]:
    """Runs a packaged config with its run file in `folder`, and returns the results of each of its cases.

    Raises NumericalError if a stage fails that is not meant to.
    """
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
    """Runs every experiment, with the run files in `folder`. `announce` is given each config's name before it runs."""

    def run(name: str) -> list[Results]:
        announce(f"{name}.yaml")
        return run_packaged(name, folder, request)

    (pii,) = run("pii_regular")
    (piv,) = run("piv_rapid_growth")
    (transition,) = run("pii_transition")
    pii_cases = run("pii_cases")
    piv_cases = run("piv_cases")
    (controller,) = run("paper/pii_controller")
    early_endpoint, refined_endpoint = run("paper/transition_endpoint")
    return Runs(pii, piv, transition, pii_cases, piv_cases, controller, early_endpoint, refined_endpoint)
