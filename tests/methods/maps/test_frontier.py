"""Circles that are laid wherever the frontier asks do cover the polygon."""

import cmath
import random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.methods.maps.frontier import Frontier

POLYGONS = st.sampled_from([[0, 2, 2 + 1j, 1j], [-1 - 1j, 1, 1j], [1, 3, 3 + 1e-6j, 1 + 1e-6j]])


@settings(max_examples=30)
@given(POLYGONS, st.integers(0, 1000), st.sampled_from([1, 1e-200]))
def test_nothing_is_left_uncovered(polygon, seed, scale):
    generator = random.Random(seed)
    frontier = Frontier([], [complex(corner) * scale for corner in polygon])
    circles = [(sum(polygon) / len(polygon), 0.05)]  # This one touches nothing, as a hole does.
    frontier.cover(circles[0][0] * scale, circles[0][1] * scale)
    while (point := frontier.next_point()) is not None:
        radius = generator.uniform(0.05, 0.4)
        circles.append((point / scale + cmath.rect(0.95 * radius, generator.uniform(0, 7)), radius))
        frontier.cover(circles[-1][0] * scale, radius * scale)
        assert len(circles) < 1000
    weights = np.random.default_rng(seed).dirichlet([0.5] * len(polygon), 20_000)
    centres, radii = map(np.array, zip(*circles, strict=True))
    assert (abs((weights @ polygon)[:, None] - centres) <= radii).any(axis=1).all()


def test_single_points_come_nearest_first_until_they_are_covered():
    frontier = Frontier([3, 1j, 3.1])
    assert frontier.next_point() == 1j
    frontier.cover(0, 2)
    assert frontier.next_point() == 3
    frontier.cover(3, 0.5)
    assert frontier.next_point() is None
