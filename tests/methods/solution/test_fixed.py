"""Paths and cuts among fixed singularities, against cases worked out by hand and against plane geometry."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.methods.solution.fixed import Cuts, refusal

FIXED = (0, 1)  # These are the fixed singularities of PVI.
# A small grid makes lines through the singularities common. Its numbers are exact as doubles.
PARTS = st.builds(Fraction, st.integers(-6, 6), st.sampled_from([1, 2, 4]))
PLACES = st.builds(Exact, PARTS, st.just(Fraction(0)) | PARTS).filter(lambda z: z.im or z.re not in FIXED)


def numbers(text):
    return [parse_number(word) for word in text.split()]


def refusal_of(origin, polygon, points, fixed=FIXED, at_end=False):
    return refusal(parse_number(origin), numbers(polygon), numbers(points), fixed, "polygon: ", at_end)


def suggestion_in(message):
    return [parse_number(text) for text in re.search(r"\[(.*)\] would serve", message)[1].split(", ")]


def cross(a, b):
    """It is positive if b points to the left of a."""
    return a.re * b.im - a.im * b.re


def passes_through(start, end, singularity):
    a, b = start - singularity, end - singularity
    return cross(a, b) == 0 and a.re * b.re + a.im * b.im < 0


def is_hidden(origin, x):
    """Whether a singularity lies between the origin and x, so that x is on a cut."""
    return any(passes_through(origin, x, singularity) for singularity in FIXED)


def crosses_the_cut(origin, singularity, start, end):
    away = -(origin - singularity)
    a, b = start - singularity, end - singularity
    if cross(away, a) * cross(away, b) >= 0:
        return False
    meeting = a + (b - a) * (cross(away, a) / (cross(away, a) - cross(away, b)))
    return (meeting / away).re > 0


@pytest.mark.parametrize(
    ("origin", "polygon", "points"),
    [("1/2", "", "1/4 3/4 i 2-i"), ("1/2", "i", "-1 2"), ("1/2", "", "-1+1e-100i"), ("2", "", "2 3")],
)
def test_a_clear_path_is_not_refused(origin, polygon, points):
    assert refusal_of(origin, polygon, points) == ""


def test_nothing_is_refused_without_fixed_singularities():
    assert refusal_of("1", "0", "-1 0", fixed=()) == ""


@pytest.mark.parametrize(("polygon", "points"), [("", "1"), ("1", "i")])
def test_a_path_cannot_end_or_turn_at_a_singularity(polygon, points):
    assert refusal_of("1/2", polygon, points) == (
        "x = 1 is a fixed singularity of the equation, so no path can end or turn there"
    )


def test_a_refusal_names_the_line_and_the_singularity():
    assert refusal_of("2", "", "-3", fixed=(0,)) == (
        "the line from 2 to -3 passes through the fixed singularity x = 0, where the solution branches. "
        "Choose a side: polygon: [0.5i] would serve"
    )


@pytest.mark.parametrize(
    ("origin", "polygon", "point", "suggestion"),
    [
        ("-2", "", "3", "0.5i"),  # The vertex is above the line, whichever way that runs.
        ("i", "", "-i", "0.5"),  # It is on the right of a vertical line.
        ("-i", "", "i", "0.5"),
        ("3+4i", "", "-3-4i", "-0.4+0.3i"),  # The normal is (-4 + 3i) / 5.
        ("0.03", "", "-1", "0.005i"),  # An end is 0.03 away, so the unit is 0.01.
        ("2+i", "2 -2 -2+i", "-3", "2 0.5i -2 -2+i"),  # The vertex goes between the ends of the side.
    ],
)
def test_the_suggested_vertex(origin, polygon, point, suggestion):
    assert suggestion_in(refusal_of(origin, polygon, point, fixed=(0,))) == numbers(suggestion)


def test_a_point_on_the_polygon_is_hidden_only_if_it_is_taken_at_the_end():
    assert refusal_of("2+i", "2-i -2-i -2", "2", fixed=(0,)) == ""
    assert "from -2 to 2 passes" in refusal_of("2+i", "2-i -2-i -2", "2", fixed=(0,), at_end=True)


def test_a_line_between_formulas_meets_a_singularity_despite_their_rounding():
    assert "x = 0" in refusal_of("pi+sqrt(2)*i", "", "-(pi+sqrt(2)*i)/sqrt(3)")
    assert refusal_of("pi+sqrt(2)*i", "", "-(pi+sqrt(2)*i)/sqrt(3)+1e-20") == ""


@given(PLACES, st.lists(PLACES, max_size=2), st.lists(PLACES, min_size=1, max_size=3))
def test_a_path_is_refused_just_if_a_segment_passes_through_a_singularity(origin, polygon, points):
    corners = [origin, *polygon]
    segments = [*zip(corners, polygon, strict=False), *((corners[-1], point) for point in points)]
    meets_one = any(is_hidden(start, end) for start, end in segments)
    assert bool(refusal(origin, polygon, points, FIXED, "", at_end=True)) == meets_one


@given(PLACES, st.lists(PLACES, max_size=2), st.lists(PLACES, min_size=1, max_size=3), st.booleans())
def test_the_suggested_polygon_serves(origin, polygon, points, at_end):
    message = refusal(origin, polygon, points, FIXED, "", at_end)
    if message:
        assert refusal(origin, suggestion_in(message), points, FIXED, "", at_end) == ""


def test_the_suggested_polygon_serves_if_the_path_returns_to_a_corner():
    message = refusal_of("2", "-1 2", "-1")
    assert refusal(parse_number("2"), suggestion_in(message), numbers("-1"), FIXED, "") == ""


@pytest.mark.parametrize(
    ("x", "in_half_turns"),
    [("1/2", [0, 0]), ("i", [1 / 2, -1 / 4]), ("1-i", [-1 / 4, 1 / 2]), ("1/2+i/2", [1 / 4, -1 / 4])],
)
def test_angles_are_measured_from_the_direction_of_the_origin(x, in_half_turns):
    cuts = Cuts(parse_number("1/2"), FIXED)
    expected = pytest.approx([math.pi * angle for angle in in_half_turns])
    assert cuts.angles(parse_number(x)) == expected
    assert cuts.angles(to_complex(parse_number(x), 30)) == expected


def test_an_angle_jumps_by_a_turn_across_its_cut():
    cuts = Cuts(parse_number("1/2"), (0,))
    assert cuts.angles(parse_number("-1+1e-40i")) == [math.pi]
    assert cuts.angles(parse_number("-1-1e-40i")) == [-math.pi]


def test_the_cuts_start_at_the_singularities_and_point_away_from_the_origin():
    cuts = Cuts(parse_number("1/2"), FIXED)
    assert cuts.may_contain(np.array([-5, 0, 1, 7, -1 + 1e-13j])).all()
    assert not cuts.may_contain(np.array([0.1, 0.9, 1j, -1 + 1e-11j])).any()


def test_there_are_no_cuts_without_fixed_singularities():
    cuts = Cuts(parse_number("1/2"), ())
    assert cuts.angles(parse_number("-1")) == []
    assert cuts.may_contain(np.array([0j, -1])).tolist() == [False, False]


@given(PLACES, PLACES)
def test_a_point_is_on_a_cut_just_if_a_singularity_hides_it(origin, x):
    assert Cuts(origin, FIXED).may_contain(np.array([complex(x)])).tolist() == [is_hidden(origin, x)]


@given(PLACES, PLACES, PLACES)
def test_the_angles_tell_whether_a_segment_crosses_a_cut(origin, start, end):
    assume(not (is_hidden(origin, start) or is_hidden(origin, end) or is_hidden(start, end)))
    cuts = Cuts(origin, FIXED)
    expected = any(crosses_the_cut(origin, singularity, start, end) for singularity in FIXED)
    assert cuts.crossed_between(np.array([cuts.angles(start)]), cuts.angles(end)).tolist() == [expected]
