"""A stage is one module, and needs no other edit."""

from dataclasses import dataclass

import gmpy2
import pytest

from commands import SMALL, config, outcomes, plc, tables
from painlevecli.arithmetic.precision import Complex, Real, working
from painlevecli.errors import NumericalError
from painlevecli.experiment.results.quantity import Heading, QuantityAlongPath, Shape
from painlevecli.experiment.stages.common.kind import STAGES, StageKind, Timing, register
from painlevecli.methods.estimates import Estimate

CONFIG = SMALL.replace("[-2, -4]", "[-1, -2]") + "title: with angles\ncontour: off\nmonitor: none\n"


@dataclass(frozen=True)
class AngleRecord:
    angles: list[Complex]
    errors: list[Real]


class AngleStage(StageKind):
    """The angle arctan(q′/q) in the phase plane."""

    name = "angle"
    record = AngleRecord
    shortened_by = "another `title`"

    def is_wanted(self, config):
        return config.title == "with angles"

    def forecast(self, work):
        if len(work.points) > 3:
            raise NumericalError("it takes three points at most")
        return 100 * len(work.points)

    def compute(self, context):
        background = context.background
        with working(background.settings.digits):
            angles = [gmpy2.atan(dq / q) for q, dq in background.state]
        return AngleRecord(angles, list(background.state_error)), Timing()

    def quantities(self, results):
        record = results.record(self.name)
        heading = Heading("angle", ["θ"], Shape.NUMBER)
        yield QuantityAlongPath(
            heading, lambda index: Estimate([[record.angles[index]]], record.errors[index])
        )


@pytest.fixture(autouse=True)
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register(AngleStage)
    yield config(CONFIG)
    del STAGES["angle"]


def test_it_is_forecast():
    assert (
        "roughly 3.3 minutes. To shorten it: another `title` (100% of it)"
        in plc("run small.yaml --jobs 1").stderr
    )
    refused = plc("run small.yaml --jobs 1 --set path.points=[1,2,3,4]", 3)
    assert "angle: it takes three points at most" in refused.stderr


def test_it_is_cached_until_what_it_needs_changes():
    assert outcomes(plc("run small.yaml --jobs 1").stderr)["angle"] == "computed"
    assert outcomes(plc("run small.yaml --jobs 1").stderr)["angle"] == "cached"
    assert outcomes(plc("run small.yaml --jobs 1 --set accuracy=1e-12").stderr)["angle"] == "computed"
    assert "angle" not in outcomes(plc("run small.yaml --jobs 1 --set title=other").stderr)


def test_it_is_shown(path):
    printed = plc("run small.yaml --jobs 1").stdout
    assert printed.count("Solution and fundamental matrix") == 1
    assert "0.4636476090" in printed  # This is arctan(1/2), at the initial point.
    assert "angle" in [row["stage"] for row in tables(f"show {path}")["Stages"]]
    plc(f"verify {path}")
