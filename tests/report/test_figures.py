"""What the figures draw, against closed forms and the stored numbers."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest

from painlevecli.config import from_mapping
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.report import figures
from painlevecli.report.figures.catalogue import draw, kinds_of

ALONE = {"contour": {"enabled": False}, "monitor": {"level": "none"}, "accuracy": "1e-8"}
RATIONAL = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": -1, "q": 1, "dq": 1}}  # q = -1/x
REGULAR = {"equation": {"kind": "pii", "alpha": 0}, "initial": {"x": -1, "q": 0.2, "dq": 0.1}}
CUBE_ROOT = {
    "equation": {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1},
    "initial": {"x": 1, "q": 1, "dq": "1/3"},
}


def computed(config, target=None):
    results = run_case(from_mapping(config), None, Request(target, jobs=1))
    assert not results.misses()
    return results


def drawn(axes, label):
    return np.concatenate([line.get_xydata() for line in axes.lines if line.get_label() == label])


def solid(axes):
    return np.concatenate([line.get_xydata() for line in axes.lines if line.get_linestyle() == "-"])


@pytest.fixture(scope="module")
def compared():
    pins = {"tolerances": ["1e-4", "1e-7"], "order": 32, "radius": 4, "terms": 48}
    return computed(REGULAR | {"path": {"points": [-3, -1, -2]}, "contour": pins, "rk": {"match": True}})


def test_the_curve_runs_up_to_a_pole_from_both_sides():
    q, dq, plane = figures.background_figure(computed(RATIONAL | ALONE | {"path": {"points": [1]}})).axes
    x, values = solid(q).T
    assert values == pytest.approx(-1 / x, rel=1e-6)
    assert solid(dq)[:, 1] == pytest.approx(1 / x**2, rel=1e-6)
    assert -0.01 < x[x < 0].max() < x[x > 0].min() < 0.01
    assert np.diff(np.sort(x)).max() < 0.01
    assert max(np.abs(q.get_ylim())) < 20
    assert drawn(q, "pole")[:, 0] == pytest.approx(0, abs=1e-8)
    assert np.nanmax(drawn(plane, "route")[:, 1]) > 0


def test_the_curve_is_drawn_between_poles_that_the_route_passes_at_a_distance():
    """q = tan x has six poles between 1 and 20, and the route keeps off the axis between most of them."""
    equation = {"kind": "piii", "alpha": 1, "beta": 1, "gamma": 1, "delta": -1}
    initial = {"x": 1, "q": "sin(1)/cos(1)", "dq": "1/cos(1)^2"}
    results = computed(ALONE | {"equation": equation, "initial": initial, "path": {"points": [20]}})
    q, _, plane = figures.background_figure(results).axes
    across, up = drawn(plane, "route").T
    assert up[(across > 8) & (across < 17)].min() > 0
    x, values = solid(q).T
    assert values == pytest.approx(np.tan(x), rel=1e-6, abs=1e-6)
    assert np.diff(np.sort(x)).max() < 0.1


def test_a_path_into_a_fixed_singularity_is_drawn():
    q, *_ = figures.background_figure(computed(CUBE_ROOT | ALONE | {"path": {"points": ["1e-80"]}})).axes
    x, values = solid(q).T
    assert x.min() < 1e-3 and values == pytest.approx(np.cbrt(x), rel=1e-6)


def test_the_picture_of_another_branch_says_so():
    results = computed(CUBE_ROOT | {"map": {"re": [1, 2], "im": [1, 2], "grid": 3, "via": ["1i", -1]}})
    assert "The branch reached by way of 1i, -1" in draw(results, "map").get_suptitle()


def test_a_double_pole_leaves_the_regular_part_its_scale():
    """The tritronquée solution is about -sqrt(-x/6) on the negative axis, and has a pole at 2.38."""
    tritronquee = {"equation": {"kind": "pi"}, "initial": {"x": 0, "solution": "tritronquee"}}
    q, _, _ = figures.background_figure(computed(tritronquee | ALONE | {"path": {"points": [-10, 3]}})).axes
    bottom, top = q.get_ylim()
    assert -2 < bottom < -math.sqrt(10 / 6) and 0 < top < 5


def test_an_integral_with_a_pole_is_scaled_too():
    """The integral of 1/x² from -1 is -1 - 1/x."""
    path = {"points": {"from": "-0.995", "to": "2.005", "count": 301}}
    (axes,) = draw(computed(RATIONAL | ALONE | {"path": path, "integrals": "q^2"}), "integrals").axes
    bottom, top = axes.get_ylim()
    assert abs(solid(axes)[:, 1]).max() > 100 and -6 < bottom < -2 and -1.5 < top < 6


def test_a_complex_solution_on_a_vertical_line():
    results = computed(RATIONAL | ALONE | {"path": {"offsets": ["2i", "-1i"]}})
    q, dq = figures.background_figure(results).axes
    (y, real), (_, imaginary) = drawn(q, "real part").T, drawn(q, "imaginary part").T
    assert real + 1j * imaginary == pytest.approx(-1 / (-1 + 1j * y), rel=1e-6)
    assert (y.min(), y.max(), dq.get_xlabel()) == (-1, 2, "Im $x$")


def test_branches_are_laid_end_to_end():
    q, _, _ = figures.background_figure(computed(RATIONAL | ALONE | {"path": {"offsets": [-1, "2i"]}})).axes
    distance, real = drawn(q, "real part").T
    first, second = distance < 0.999, distance > 1.001
    assert real[first] == pytest.approx(1 / (1 + distance[first]), rel=1e-6)
    assert real[second] == pytest.approx(1 / (1 + (distance[second] - 1) ** 2), rel=1e-6)
    assert distance.max() == pytest.approx(3)


def test_paths_keep_their_lifts():
    """Column 5 comes in at 3 pi / 2 and goes the long way round to the vertex 1.5."""
    cycles = {"tolerances": ["1e-4"], "cycles": [[0, 1, 2, 3], [2, 3, 4, 5]]}
    config = REGULAR | {
        "equation": {"kind": "pii", "alpha": 0.3},
        "path": {"points": [-2]},
        "contour": cycles,
    }
    corners = figures.paths_figure(computed(config, "basis")).axes[1].lines[3].get_xydata() @ [1, 1j]
    angles = np.unwrap(np.angle(corners))
    assert angles[0] - angles[-1] == pytest.approx(3 * math.pi / 2)
    assert corners[-1] == pytest.approx(1.5)


def test_errors_are_drawn_in_order_without_the_initial_point(compared):
    for axes, name in zip(figures.errors_figure(compared).axes[1::2], "ED", strict=True):
        far, _, near = (math.log10(value or 1) for value in compared["compare"]["rk"][1]["along"][name])
        np.testing.assert_allclose(drawn(axes, "RK, matched"), [[-3, far], [-2, near], [-1, np.nan]])


def test_work_pairs_each_error_with_its_time(compared):
    (axes,) = figures.work_figure(compared).axes
    levels = zip(compared["compare"]["contour"], compared.timing("contour").levels, strict=True)
    expected = sorted([math.log10(level["E"]), math.log10(seconds)] for level, seconds in levels)
    np.testing.assert_allclose(drawn(axes, "contour"), expected)


def test_errors_too_small_for_a_double_are_drawn():
    config = REGULAR | ALONE | {"path": {"points": [-1.1]}, "accuracy": "1e-400"}
    (axes,) = figures.errors_figure(computed(config)).axes
    low, high = axes.get_ylim()
    assert low < drawn(axes, "reference")[0, 1] < high < -400


def test_the_transition_marks_the_published_t_r():
    problem = {"equation": {"kind": "pii_transition", "epsilon": 0.2}, "initial": {"t": -7}}
    results = computed(problem | ALONE | {"path": {"points": [5]}})
    assert kinds_of(results) == ["background", "transition"]
    (axes,) = figures.transition_figure(results).axes
    marks = {text.get_text(): text.get_position()[0] for text in axes.texts}
    assert marks == pytest.approx({"$t_*$": -3 / 2 ** (1 / 3), "$t_r$": 4.044134213})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [[-1], ["-1.000000000000000000000001"]])
def test_a_path_of_no_visible_length_is_drawn(points):
    results = computed(REGULAR | {"path": {"points": points}, "accuracy": "1e-6"})
    assert kinds_of(results) == ["background", "paths", "errors", "work"]
    for kind in kinds_of(results):
        assert figures.rendered(draw(results, kind), "pdf").startswith(b"%PDF")


@pytest.mark.filterwarnings("error")
def test_a_title_stays_text():
    title = "$\\nonsense$ <b> -- 漢"
    figure = figures.background_figure(computed(REGULAR | ALONE | {"path": {"points": [-2]}, "title": title}))
    assert figure.get_suptitle() == f"{title}\nq″ = 2q³ + xq + α, α = 0"
    assert ElementTree.fromstring(figures.rendered(figure, "svg")).tag.endswith("svg")
