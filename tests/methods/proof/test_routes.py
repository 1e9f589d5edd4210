"""The checker is handed routes that are not the requested path's, each beside the right one, which passes.

The path is a polygon and then spokes, which are straight lines from its last vertex. This is Lemma 7 of docs/proofs.md.
"""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from painlevecli.api.points import public_balls
from painlevecli.arithmetic.balls import in_balls
from painlevecli.arithmetic.exact import ONE
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.config import from_mapping
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.proof.checker.proposed import Detour, LineProposal, RouteProposal
from painlevecli.methods.proof.checker.results import enclose_everything
from painlevecli.methods.proof.checker.starts import start_from_boxes
from painlevecli.methods.proof.proposals import PieceProposer
from painlevecli.methods.settings import Settings

LEFT, RIGHT = 1, -1  # These are the turns of a detour.
# This solution is q = -1/x.
RECIPROCAL = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": -1, "solution": "rational"}}
# This solution is q = -2x/3.
LINE = {
    "equation": {"kind": "piv", "alpha": 0, "beta": "-2/9"},
    "initial": {"x": -1, "q": "2/3", "dq": "-2/3"},
}
# This solution is q = x^(1/3).
CUBE_ROOT = {
    "equation": {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1},
    "initial": {"x": 1, "q": 1, "dq": "1/3"},
}


def checked(tree, points, spokes=(), polygon=(), sides=(), side="above"):
    """Run the checker on a config's problem, and return its balls.

    The path is given by `points`, `polygon` and `side`, and the proposed route by `spokes` and `sides`.
    """
    problem = from_mapping(tree | {"path": {"offsets": [0]}}).config.problem()
    path = RequestedPath(list(map(parse_number, polygon)), dict(enumerate(map(parse_number, points))), side)
    with in_balls(35):
        pieces = PieceProposer(problem, Settings.aiming_at(25))
        start = start_from_boxes(problem, problem.initial.boxes(problem))
        return enclose_everything(start, path, RouteProposal(sides, spokes), pieces)


def ball(balls, name="state", index=0):
    """Assert that the route was accepted, and return the first entry of a quantity at the point with this index."""
    assert balls.obstacles == []
    return public_balls(balls.quantities[name][index])[0][0]


def assert_rejected(balls, cause):
    """Assert that the route gave no ball, for a reason that has the words `cause`."""
    (obstacle,) = balls.obstacles
    assert cause in obstacle.cause
    assert balls.quantities == {}


def spoke(unit, *detours, points=(0,), entry=Fraction(0)):
    """Propose a line from the last vertex, whose span from t = 0 to t = 1 is about `unit`."""
    return LineProposal(points, parse_number(unit), detours, entry=entry)


def side_with(*points):
    """Propose a side of the polygon, with no detour, on which the points with these indices are taken."""
    return LineProposal(points, ONE)


def round_the_middle(turn):
    """Return a detour that replaces the middle half of a line."""
    return Detour(leave=Fraction(1, 4), rejoin=Fraction(3, 4), singular_at=Fraction(1, 2), turn=turn)


def test_a_route_must_end_at_the_points():
    assert "1/2" in ball(checked(RECIPROCAL, ["-2"], [spoke("-1")]))
    assert_rejected(checked(RECIPROCAL, ["-2"]), "does not end at one of the points")
    assert_rejected(checked(RECIPROCAL, ["-2"], [spoke("1")]), "leads away from its point")
    assert_rejected(checked(RECIPROCAL, ["-2"], [spoke("-1", points=(0, 1))]), "other points")
    both = [spoke("-1", points=(0, 1))]
    assert_rejected(checked(RECIPROCAL, ["-2", "-3+1e-20i"], both), "misses one of its points")


def test_a_point_that_only_far_digits_tell_from_the_start_is_not_given_its_values():
    tree = RECIPROCAL | {"initial": {"x": "sqrt(2)", "solution": "rational"}}
    assert_rejected(checked(tree, ["1.4142135623730950488016887242096980785697"]), "does not end")
    assert checked(tree, ["sqrt(2)"]).assumptions == []
    same = checked(tree, ["2/sqrt(2)"])
    assert "-1/sqrt(2)" in ball(same) and "is assumed to be" in same.assumptions[0].text


def test_a_route_must_start_at_the_initial_point():
    assert_rejected(checked(RECIPROCAL, ["-2"], [spoke("-1", entry=Fraction(1, 10**30))]), "does not start")


def test_a_detour_must_not_change_the_winding():
    """The line passes above the branch point, and a detour to its left would pass below."""
    end = "-1+0.01i"
    with mpmath.workdps(50):
        short = Detour(Fraction(1, 10), Fraction(2, 10), Fraction(3, 20), LEFT)
        assert mpmath.cbrt(mpmath.mpc(-1, "0.01")) in ball(
            checked(CUBE_ROOT, [end], [spoke("-2+0.01i", short)])
        )
    assert_rejected(checked(CUBE_ROOT, [end], [spoke("-2+0.01i", round_the_middle(LEFT))]), "wind")


def test_a_route_must_follow_the_polygon():
    polygon = ["i", "-1", "-i"]
    empty = [side_with()] * 3
    assert "2*exp(2*pi*i/3)" in ball(checked(CUBE_ROOT, ["8"], [spoke("8+i")], polygon, empty))
    assert_rejected(checked(CUBE_ROOT, ["8"], [spoke("7")], polygon), "does not follow the polygon")
    early = [side_with(0), *empty[1:]]
    assert_rejected(checked(CUBE_ROOT, ["8"], [], polygon, early), "leaves the polygon before its end")


def test_the_initial_point_has_the_initial_values_unless_the_polygon_comes_back():
    polygon = ["i", "-1", "-i"]
    empty = [side_with()] * 3
    assert 1 in ball(checked(CUBE_ROOT, ["1"], [], polygon, empty))
    assert_rejected(checked(CUBE_ROOT, ["1"], [spoke("1+i")], polygon, empty), "the initial one")


def test_a_point_is_taken_where_the_polygon_first_comes_to_it():
    polygon = ["i", "-1", "-i", "1", "i"]
    point = ["(1+i)/2"]
    first = [side_with(0), *[side_with()] * 4]
    last = [*[side_with()] * 4, side_with(0)]
    assert "((1+i)/2)^(1/3)" in ball(checked(CUBE_ROOT, point, [], polygon, first))
    assert_rejected(checked(CUBE_ROOT, point, [], polygon, last), "where the polygon first does")


@pytest.mark.parametrize(
    ("end", "correct_turn"), [("1+1e-9i", LEFT), ("1-1e-9i", RIGHT), ("1-1e-20i", RIGHT)]
)
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_pole_beside_the_path_must_be_passed_on_the_paths_side(end, correct_turn, side):
    tree = RECIPROCAL | {"integrals": "q"}
    balls = checked(tree, [end], [spoke("2", round_the_middle(correct_turn))], side=side)
    assert f"{correct_turn}*pi*i - log({end})" in ball(balls, "extra0") and balls.assumptions == []
    assert_rejected(
        checked(tree, [end], [spoke("2", round_the_middle(-correct_turn))], side=side), "wrong side"
    )


@pytest.mark.parametrize(("side", "correct_turn"), [("above", LEFT), ("below", RIGHT)])
@pytest.mark.parametrize(
    ("tree", "name", "value"),
    [
        (RECIPROCAL | {"integrals": "q"}, "extra0", "pi*i"),
        (LINE, "F", "i"),
        (LINE | {"integrals": "1/(x-3*q)"}, "extra0", "-pi*i/3"),
    ],
)
def test_a_singular_point_on_a_real_path_must_be_passed_on_the_documented_side(
    tree, name, value, side, correct_turn
):
    balls = checked(tree, ["1"], [spoke("2", round_the_middle(correct_turn))], side=side)
    assert f"{correct_turn}*({value})" in ball(balls, name) and balls.assumptions == []
    assert_rejected(
        checked(tree, ["1"], [spoke("2", round_the_middle(-correct_turn))], side=side), "path.side"
    )


@pytest.mark.parametrize("turn", [LEFT, RIGHT])
@pytest.mark.parametrize(
    "integrand",
    [
        "1/(x^2+1e-12)",  # This has two poles, whose residues cancel.
        "1/(q^2+1e12)",  # This has two such poles beside the pole of q, which is on the path.
        "1/(1+1/(x-1e-6i)/(x+1e-6i)/1e12)",
    ],
)
def test_no_detour_serves_a_path_between_two_singular_points(integrand, turn):
    side = "above" if turn == LEFT else "below"
    balls = checked(
        RECIPROCAL | {"integrals": integrand}, ["1"], [spoke("2", round_the_middle(turn))], side=side
    )
    assert_rejected(balls, "wrong side")


@pytest.mark.parametrize("turn", [LEFT, RIGHT])
def test_the_side_is_free_where_nothing_depends_on_it(turn):
    assert "-1/(1+1e-9i)" in ball(checked(RECIPROCAL, ["1+1e-9i"], [spoke("2", round_the_middle(turn))]))


def test_a_side_that_cannot_be_decided_is_named_for_the_points_beyond_it():
    tree = RECIPROCAL | {"initial": {"x": "-1-i", "solution": "rational"}, "integrals": "q"}
    points = ["-0.1-0.1i", "1+i"]
    line = spoke("2+2i", round_the_middle(LEFT), points=(0, 1))
    balls = checked(tree, points, [line])
    (assumption,) = balls.assumptions
    assert "pi*i" in ball(balls, "extra0", 1)
    assert assumption.points == [1] and "near x = 0" in assumption.text and "passed above" in assumption.text
    wrong = checked(tree, points, [replace(line, detours=[round_the_middle(RIGHT)])])
    assert "path.side" in wrong.obstacles[0].cause and list(wrong.quantities["extra0"]) == [0]
