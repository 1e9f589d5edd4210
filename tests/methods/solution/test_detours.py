"""The geometry of detours, with made-up singular points and no equation."""

import cmath
import math
from fractions import Fraction
from itertools import pairwise

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.precision import size, working
from painlevecli.methods.solution.detours import (
    EITHER,
    LEFT,
    RIGHT,
    LinePoint,
    Surroundings,
    choose_bypasses,
    closeness,
    listing_square,
    stand_in_places,
)

WIDTH = 0.2
END = [Fraction(1)]


@pytest.fixture(autouse=True)
def precision():
    with working(60):
        yield


def point(place, side=None):
    """By default it is passed as the line passes it, or on the left if it is on the line."""
    place = gmpy2.mpc(place)
    return LinePoint(
        place, size(0), (RIGHT if place.imag > 0 else LEFT) if side is None else side, side == EITHER
    )


def among(*points, width=WIDTH):
    return Surroundings(points, [(gmpy2.mpfr(k) / 10, size(width)) for k in range(-2, 13)])


def corners_of(bypasses):
    """The polygon that a route follows from 0 to 1."""
    corners = [0j]
    for bypass in bypasses:
        if bypass.is_bridged:
            corners.pop()
        else:
            corners.append(complex(bypass.leave))
        corners += [complex(bypass.middle, bypass.turn * bypass.apex), complex(bypass.rejoin)]
    return [*corners, 1 + 0j]


def distance(z, start, end):
    along = 0 if start == end else min(1, max(0, ((z - start) / (end - start)).real))
    return abs(z - start - along * (end - start))


HEIGHTS = st.sampled_from([0, 0, 0, 1e-9, -1e-9, 0.003, -0.003, 0.02, -0.02, 0.08, -0.08])
PLACES = st.lists(st.tuples(st.integers(-20, 220), HEIGHTS), max_size=25, unique=True)
STOPS = st.lists(st.integers(1, 99), max_size=4, unique=True)


@settings(max_examples=300)
@given(PLACES, STOPS)
def test_a_route_passes_every_point_on_its_side_and_stays_in_the_strip(places, hundredths):
    points = [point(complex((foot + 0.3) / 200, height)) for foot, height in places]
    stops = sorted(Fraction(k, 100) for k in hundredths) + END
    with working(60):
        bypasses = choose_bypasses(among(*points), stops)
    corners = corners_of(bypasses)
    assert all(a.real <= b.real for a, b in pairwise(corners)) and all(abs(z.imag) < WIDTH for z in corners)
    for each in points:
        z = complex(each.place)
        turned = sum(cmath.phase((b - z) / (a - z)) for a, b in pairwise(corners))
        if z.imag or not 0 < z.real < 1:
            assert turned == pytest.approx(cmath.phase((1 - z) / -z))
        else:
            assert turned == pytest.approx(-math.pi)  # Passing on the left goes clockwise.
    for bypass in bypasses:
        skipped = [each.place.real for each in points if bypass.leave < each.place.real < bypass.rejoin]
        on_line = [foot for foot in skipped if any(each.place == foot for each in points)]
        # A stop that the detour skips is reached from one of its ends, without crossing a point on the line.
        for stop in (stop for stop in stops if bypass.leave < stop < bypass.rejoin):
            assert all((stop < foot) == (stop <= bypass.singular_at) for foot in on_line)


def test_a_row_of_poles_is_passed_in_one_sweep_well_away_from_all():
    points = [point(k / 20 + 0.013) for k in range(1, 19)] + [point(k / 20 + 0.1j) for k in range(20)]
    bypasses = choose_bypasses(among(*points), END)
    assert [bypass.is_bridged for bypass in bypasses] == [False] + [True] * 17
    assert all(0.04 < bypass.apex < 0.06 for bypass in bypasses[1:-1])
    sides = list(pairwise(corners_of(bypasses)))
    assert min(distance(complex(each.place), *side) for each in points for side in sides) > 0.015


def test_a_stop_between_two_poles_brings_the_route_back_to_the_line():
    points = point(0.4), point(0.6)
    assert [bypass.is_bridged for bypass in choose_bypasses(among(*points), END)] == [False, True]
    assert not any(bypass.is_bridged for bypass in choose_bypasses(among(*points), [Fraction(1, 2), *END]))


def test_a_close_pair_shares_a_detour_unless_the_line_or_a_stop_lies_between():
    gap = gmpy2.exp10(-40)
    (both,) = choose_bypasses(among(point(0.5 - gap), point(0.5 + gap)), END)
    assert both.height > 0.1
    assert len(choose_bypasses(among(point(0.5 - gap), point(0.5 + gap)), [Fraction(1, 2), *END])) == 2
    straddling = among(point(0.5 - gap * 1j), point(0.5 + gap * 1j))
    assert choose_bypasses(straddling, END) == [] and 1e76 < closeness(straddling, END, []) < 1e80


def test_a_detour_stays_between_the_ends_and_where_the_points_are_known():
    first, last = choose_bypasses(among(point(1e-7), point(1 - 1e-9), point(1.001), point(-0.5)), END)
    assert 0 <= first.leave < 1e-7 < first.rejoin and last.leave < 1 - 1e-9 < last.rejoin <= 1
    (narrow,) = choose_bypasses(among(point(0.5), width=0.001), END)
    assert narrow.apex < 0.001


def test_points_whose_side_is_free_are_passed_as_the_last_one_was():
    points = (
        point(0.3, RIGHT),
        point(0.4 - 1e-30j, EITHER),
        point(0.5 + 1e-30j, EITHER),
        point(0.8 - 0.02j, EITHER),
    )
    assert [bypass.turn for bypass in choose_bypasses(among(*points), END)] == [RIGHT, RIGHT, RIGHT, LEFT]


def test_a_stop_at_an_apparent_singularity_is_reached_from_where_nothing_else_is_near():
    stops = [Fraction(49, 100), Fraction(1, 2), Fraction(1, 2) + Fraction(1, 10**9), *END]
    stand_ins = stand_in_places(among(point(0.5, EITHER), point(0.46 + 0.01j), point(1)), stops)
    assert list(stand_ins) == stops[1:3]
    assert all(abs(place - (0.46 + 0.01j)) > 3 * (0.5 - place) > 0 for place in stand_ins.values())


@pytest.mark.parametrize("other", [0.9, 1.002, 1.001 + 1e-12, 1.001 - 1e-12, 1.001 + 1e-12j])
def test_a_listing_square_holds_one_point_and_can_be_reached(other):
    listed = point(1.001)
    along, corner = listing_square(listed, among(listed, point(other)))
    arm = complex(corner - listed.place)
    assert 0 <= along <= 1 and 0 < abs(arm) < abs(other - 1.001) / 2
    assert distance(other, complex(along), complex(corner)) > abs(arm) / 2
