"""The geometry of straight routes, against cases worked out by hand and against properties of any route."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.methods.solution.route import ORIGIN, Leg, straight_route

# A small grid makes collinear and repeated points common.
PARTS = st.builds(Fraction, st.integers(-4, 4), st.sampled_from([1, 2, 3]))
PLACES = st.builds(Exact, PARTS, st.just(Fraction(0)) | PARTS)
POLYGONS = st.lists(PLACES, max_size=3)
POINTS = st.lists(PLACES, max_size=8)


def numbers(text):
    return [parse_number(word) for word in text.split()]


def leg(parent, ends):
    return Leg(parent, *numbers(ends))


def route_of(origin, polygon, points, at_end=False):
    return straight_route(parse_number(origin), numbers(polygon), numbers(points), at_end)


def place_on(segment, point):
    """The complex t for which the point is start + t (end - start)."""
    return (point - segment.start) / (segment.end - segment.start)


def is_on(segment, point):
    t = place_on(segment, point)
    return t.im == 0 and 0 < t.re <= 1


@pytest.mark.parametrize(
    ("ends", "point", "fraction"),
    [
        ("1 5", "2", Fraction(1, 4)),
        ("5 1", "2", Fraction(3, 4)),
        ("1+3i 1-3i", "1+i", Fraction(1, 3)),
        ("0 2+2i", "3+3i", Fraction(3, 2)),
        ("0 1+4i", "-1-4i", Fraction(-1)),
    ],
)
def test_the_fraction_of_a_leg(ends, point, fraction):
    assert leg(ORIGIN, ends).fraction_at(parse_number(point)) == fraction


def test_points_in_one_direction_share_a_leg_to_the_furthest():
    route = route_of("1", "", "2 0 7/2 1+i 1 -1/3 3 3+i 5+2i")
    assert route.legs == [
        leg(ORIGIN, "1 7/2"),
        leg(ORIGIN, "1 -1/3"),
        leg(ORIGIN, "1 1+i"),
        leg(ORIGIN, "1 5+2i"),
    ]
    assert route.leg_of == [0, 1, 0, 2, ORIGIN, 1, 0, 3, 3]


def test_directions_that_doubles_cannot_tell_apart_have_their_own_legs():
    assert route_of("0", "", "1+i 2+2i 2.000000000000000000000000000001+2i").leg_of == [0, 0, 1]


def test_a_repeated_vertex_makes_no_side():
    route = route_of("0", "0 i i 1+i", "1")
    assert route.polygon == numbers("i 1+i")
    assert route.legs == [leg(ORIGIN, "0 i"), leg(0, "i 1+i"), leg(1, "1+i 1")]


def test_a_point_is_taken_where_the_polygon_first_comes_to_it():
    route = route_of("0", "2 -1", "1 2 -1/2 -1 -3")
    assert route.leg_of == [0, 0, 1, 1, 2]


def test_at_end_takes_every_point_after_the_polygon():
    route = route_of("0", "2 -1", "1 2 0 -1 -3", at_end=True)
    assert route.legs[2:] == [leg(1, "-1 2"), leg(1, "-1 -3")]
    assert route.leg_of == [2, 2, 2, 1, 3]


def test_the_initial_point_is_taken_after_a_loop_that_returns_to_it():
    assert route_of("1", "i -1 -i 1", "1").leg_of == [3]
    assert route_of("1", "i -1 -i", "1").leg_of == [ORIGIN]


def test_only_the_legs_that_lead_to_wanted_points_are_visited():
    route = route_of("0", "2i 2+2i", "i 2 2+i 5+2i 0")
    assert route.visits([0]) == [(0, [0], False)]
    assert route.visits([1, 2]) == [(0, [], True), (1, [], True), (2, [2, 1], False)]
    assert route.visits([3, 0]) == [(0, [0], True), (1, [], True), (3, [3], False)]
    assert route.visits([4]) == []


def test_a_route_to_some_points_numbers_them_anew():
    route = route_of("0", "", "1 i -1")
    part = route.to([2, 0])
    assert (part.legs, part.points, part.leg_of) == (route.legs, numbers("-1 1"), [2, 0])


def test_the_ends_are_as_they_were_written():
    assert route_of("0", "pi*i", "1+pi*i sqrt(2)+pi*i").ends() == numbers("pi*i sqrt(2)+pi*i")


def test_a_formula_on_a_side_counts_as_on_it_and_a_near_miss_does_not():
    route = route_of("0", "pi+sqrt(2)*i", "(pi+sqrt(2)*i)/3 (pi+sqrt(2)*i)/3+1e-60 sqrt(2)*i+pi")
    assert route.leg_of == [0, 1, 0]


def test_a_refined_route_lies_nearer_to_the_true_line():
    route = route_of("0", "", "sqrt(2)")
    assert abs(route.legs[0].end.re ** 2 - 2) > Fraction(1, 10**150)
    assert abs(route.refined(200).legs[0].end.re ** 2 - 2) < Fraction(3, 10**200)


def test_a_rational_route_needs_no_refining():
    route = route_of("0", "i", "1/3")
    assert route.refined(200) is route


@given(PLACES, POLYGONS, POINTS, st.booleans())
def test_the_legs_are_a_tree_and_each_point_lies_on_its_leg(origin, polygon, points, at_end):
    route = straight_route(origin, polygon, points, at_end)
    for number, (parent, start, end) in enumerate(route.legs):
        assert parent < number
        assert start == (origin if parent == ORIGIN else route.legs[parent].end)
        assert start != end
    for point, number in zip(points, route.leg_of, strict=True):
        assert point == origin if number == ORIGIN else is_on(route.legs[number], point)


@given(PLACES, POLYGONS, POINTS, st.booleans())
def test_each_spoke_has_its_own_direction_and_ends_at_a_point(origin, polygon, points, at_end):
    route = straight_route(origin, polygon, points, at_end)
    spokes = route.legs[len(route.polygon) :]
    for number, spoke in enumerate(spokes):
        assert spoke.start == [origin, *polygon][-1]
        assert spoke.end in points
        for other in spokes[:number]:
            t = place_on(other, spoke.end)
            assert t.im != 0 or t.re < 0


@given(PLACES, POLYGONS, POINTS)
def test_no_earlier_side_passes_through_a_point(origin, polygon, points):
    route = straight_route(origin, polygon, points)
    sides = route.legs[: len(route.polygon)]
    for point, number in zip(points, route.leg_of, strict=True):
        earlier = sides if number == ORIGIN else sides[:number]
        assert not any(is_on(side, point) for side in earlier)


@given(PLACES, POLYGONS, POINTS, PLACES, PLACES.filter(bool))
def test_a_similarity_of_the_plane_keeps_the_route(origin, polygon, points, shift, factor):
    def moved(z):
        return z * factor + shift

    route = straight_route(origin, polygon, points)
    image = straight_route(moved(origin), list(map(moved, polygon)), list(map(moved, points)))
    assert image.leg_of == route.leg_of
    assert image.legs == [Leg(parent, moved(start), moved(end)) for parent, start, end in route.legs]
    assert image.visits(range(len(points))) == route.visits(range(len(points)))


@given(PLACES, POLYGONS, POINTS, st.sets(st.integers(0, 7)))
def test_the_visits_reach_each_wanted_point_once_and_in_order(origin, polygon, points, chosen):
    route = straight_route(origin, polygon, points)
    wanted = sorted(index for index in chosen if index < len(points))
    visits = route.visits(wanted)
    parents = {route.legs[visit.number].parent for visit in visits}
    reached = [index for index in wanted if route.leg_of[index] == ORIGIN]
    followed = {ORIGIN}
    for number, indices, continued in visits:
        assert route.legs[number].parent in followed
        assert continued == (number in parents)
        assert indices or continued
        fractions = [place_on(route.legs[number], points[index]).re for index in indices]
        assert fractions == sorted(fractions)
        followed.add(number)
        reached += indices
    assert sorted(reached) == wanted
