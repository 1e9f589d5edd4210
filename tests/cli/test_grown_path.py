"""A config whose path has grown keeps the points that its run file holds."""

import pytest
import yaml

from commands import plc
from painlevecli.experiment.results.cases import Cases
from painlevecli.methods.spectral import branches, monitor
from solving import gap

PROBLEM = {"equation": {"kind": "pii", "alpha": "0.3"}, "initial": {"x": -1, "q": "0.2", "dq": "0.1"}}
PINNED = {
    "background": {"tolerance": "1e-30"},
    "contour": {"tolerances": ["1e-9", "1e-14"]},
    "monitor": {"tolerance": "1e-16"},
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the results, and the points at which spectral problems were solved."""
    solved = set()
    for module in (branches, monitor):

        def spy(problem, point, *rest, real=module.with_paths, **options):
            solved.add(complex(point))
            return real(problem, point, *rest, **options)

        monkeypatch.setattr(module, "with_paths", spy)

    def call(points, name="a", **sections):
        solved.clear()
        (file := tmp_path / "a.yaml").write_text(yaml.dump(PROBLEM | {"path": {"points": points}} | sections))
        plc(f"run {file} --out {tmp_path}/{name}.h5 --jobs 1")
        return Cases(tmp_path / f"{name}.h5")[0], solved - {-1}

    return call


@pytest.mark.parametrize("sections", [{"accuracy": "1e-12"}, PINNED])
def test_only_the_new_points_are_solved(run, sections):
    before, _ = run([-2, -3], **sections)
    grown, solved = run([-4, -3, "1i", -2], **sections)
    assert solved == {-4, 1j}
    assert grown.contour.levels[-1].rows[3] == before.contour.levels[-1].rows[0]
    assert grown.monitor.rows[1] == before.monitor.rows[1]
    fresh, solved = run([-4, -3, "1i", -2], "b", **sections)
    assert len(solved) == 4
    assert gap(grown.contour.levels[-1].F, fresh.contour.levels[-1].F) < 1e-12
    assert gap([row.J for row in grown.monitor.rows], [row.J for row in fresh.monitor.rows]) < 1e-12
    assert run([-3], **sections)[1] == set()


@pytest.mark.parametrize("change", [{"accuracy": "1e-15"}, {"path": {"points": [-2, -3], "polygon": ["1i"]}}])
def test_no_point_is_kept_if_more_has_changed(run, change):
    run([-2], accuracy="1e-12")
    assert run([-2, -3], **{"accuracy": "1e-12"} | change)[1] == {-2, -3}


def test_the_cases_of_a_sweep_keep_their_points_too(run):
    sections = {"accuracy": "1e-12", "sweep": {"grid": {"initial.q": ["0.1", "0.2"]}}}
    assert run([-2], **sections)[1] == {-2}
    assert run([-2, -3], **sections)[1] == {-3}
