"""The values of a solution at the nodes of a map's grid, from the discs that cover them.

Each node takes its value from the disc in which it lies deepest. That is summed in long doubles if their rounding
allows, and else at the runs' own precision. Use this in a `working` block with the fine run's digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from painlevecli import kernel
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import power_of_ten, power_of_two, size
from painlevecli.kernel.interface import NoisyPolynomial, ScaledSeries
from painlevecli.methods.discs.disc import COARSE, FINE, Disc
from painlevecli.methods.discs.entire import F, G
from painlevecli.methods.maps.covering import Covering
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.regions import Region

LONG_ROUNDING = 8 * float(np.finfo(np.longdouble).eps)
LAST_ROUNDING = 4e-16  # This allows for the division, and for the rounding of a value to doubles.
BATCH = 50_000  # The kernel is given so many nodes at a time, so that Ctrl-C is answered promptly.
# f or g counts as 0 at a node if the fine run has it below this fraction of its gap to the coarse run.
NOISE_SHARE = 1e-4


class NodePlaces:
    """The places of the grid's columns and rows, which are their distances from the hub, in long doubles."""

    def __init__(self, grid: Grid, hub: Exact) -> None:
        self.grid = grid
        real_parts, imaginary_parts = grid.axes()
        self._across = _long_doubles([part - hub.re for part in real_parts])
        self._up = _long_doubles([part - hub.im for part in imaginary_parts])
        self._rough_across = self._across.astype(float)
        self._rough_up = self._up.astype(float)

    def of(self, nodes: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(nodes, self.grid.columns)
        return self._across[columns] + 1j * self._up[rows]

    def within(self, low: complex, high: complex) -> tuple[slice, slice]:
        """The rows and the columns that meet the rectangle with these corners."""
        rows = slice(*np.searchsorted(self._rough_up, (low.imag, high.imag)).tolist())
        columns = slice(*np.searchsorted(self._rough_across, (low.real, high.real)).tolist())
        return rows, columns

    def rough(self, rows: slice, columns: slice) -> np.ndarray:
        """The places in doubles of the nodes in some rows and columns."""
        return self._rough_across[columns] + 1j * self._rough_up[rows, None]

    def in_region(self, region: Region, fixed: Sequence[int]) -> np.ndarray:
        """The numbers of the nodes that belong to a region, but for those on a fixed singularity."""
        rows, columns = self.within(*region.block)
        inner_rows, inner_columns = np.nonzero(region.holds(self.rough(rows, columns)))
        nodes = (rows.start + inner_rows) * self.grid.columns + columns.start + inner_columns
        for point in fixed:
            nodes = nodes[nodes != self.grid.node_at(point)]
        return nodes


def _long_doubles(values: Sequence[Fraction]) -> np.ndarray:
    """Each is put together from two doubles."""
    leading = list(map(float, values))
    rests = [float(value - Fraction(first)) for value, first in zip(values, leading, strict=True)]
    return np.array(leading, np.longdouble) + rests


class NodeValues(NamedTuple):
    """The solution at some nodes, by their numbers."""

    nodes: np.ndarray
    values: np.ndarray  # A value is infinite at a pole.
    # Each error is relative. But where a value is 0 or infinite, it bounds about the distance to that zero or pole.
    errors: np.ndarray

    def where(self, is_kept: np.ndarray) -> NodeValues:
        return NodeValues(self.nodes[is_kept], self.values[is_kept], self.errors[is_kept])


def values_at_nodes(covering: Covering, places: NodePlaces, nodes: np.ndarray, accuracy: float) -> NodeValues:
    """q at some nodes, which the discs must cover. Rounding is kept well below the relative `accuracy`."""
    values = np.empty(len(nodes), complex)
    errors = np.empty(len(nodes))
    for disc, own in _by_owner(covering, places, nodes):
        shift = disc.centre - covering.hub
        leading = complex(shift)
        points = (places.of(nodes[own]) - leading - complex(shift - leading)) / disc.search_radius
        # A point is off by the rounding of its place, which is large beside a small disc.
        slack = LONG_ROUNDING * (1 + abs(leading) / disc.search_radius)
        values[own], errors[own] = _in_long_doubles(disc, points, slack, gap_weight=1)

        missed = ~(errors[own] <= accuracy)
        if missed.any():
            _, rounding_errors = _in_long_doubles(disc, points[missed], slack, gap_weight=0)
            # More precision can help only where rounding matters, or where the node may be a root.
            may_gain = ~(rounding_errors <= accuracy / 2) | ~(errors[own][missed] < 0.1)
            for k in own[missed][may_gain].tolist():
                values[k], errors[k] = _at_full_precision(disc, places.grid.node(int(nodes[k])))
    return NodeValues(nodes, values, errors)


def _by_owner(covering: Covering, places: NodePlaces, nodes: np.ndarray) -> Iterator[tuple[Disc, np.ndarray]]:
    """Discs, each with some of the positions in `nodes` for which it answers."""
    if not len(nodes):
        return
    shape = (places.grid.rows, places.grid.columns)
    least_shares = np.full(shape, np.inf, np.float32)
    owners = np.zeros(shape, np.int32)
    circles = covering.circles
    for number, (centre, radius) in enumerate(
        zip(circles.centres.tolist(), circles.radii.tolist(), strict=True)
    ):
        window = places.within(centre - radius * (1 + 1j), centre + radius * (1 + 1j))
        shares = abs(places.rough(*window) - centre) / radius
        is_deeper = shares < least_shares[window]
        owners[window][is_deeper] = number
        least_shares[window][is_deeper] = shares[is_deeper]
    node_owners = owners.ravel()[nodes]
    in_order = node_owners.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(node_owners[in_order])) + 1
    for own in np.split(in_order, starts):
        for first in range(0, len(own), BATCH):
            yield covering.discs[node_owners[own[0]]], own[first : first + BATCH]


def _in_long_doubles(
    disc: Disc, points: np.ndarray, slack: float, gap_weight: int
) -> tuple[np.ndarray, np.ndarray]:
    """q = g/fᵏ at some points of the unit disc, which may be off by `slack`, and bounds on the relative errors."""
    f, g = disc.scaled[F], disc.scaled[G]
    power = disc.settings.runs[FINE].pole_order
    top, bottom = (_with_noise(series, slack, gap_weight) for series in (g, f))
    values, errors = kernel.discs.quotients(top, bottom, power, g.exponent - power * f.exponent, points)
    return values, errors + LAST_ROUNDING


def _with_noise(series: ScaledSeries, slack: float, gap_weight: int) -> NoisyPolynomial:
    moduli = abs(series.terms).astype(float)
    slopes = np.arange(len(moduli)) * moduli
    noise = gap_weight * series.gaps + LONG_ROUNDING * (moduli + slopes)
    noise[:-1] += slack * slopes[1:]
    return NoisyPolynomial(series.terms, noise)


def _at_full_precision(disc: Disc, node: Exact) -> tuple[complex, float]:
    """q at one node, and its error as `NodeValues` has it."""
    run = disc.settings.runs[FINE]
    x = to_complex(node, run.digits)
    coarse, fine = disc.entire_pair_at(COARSE, x), disc.entire_pair_at(FINE, x)
    relative_gaps = []
    for series, value_at_root in ((F, math.inf), (G, 0.0)):
        scale = power_of_two(disc.scaled[series].exponent)
        least_gap = scale * power_of_ten(-run.aim)
        value = fine[series][0]
        gap = size(value - coarse[series][0])
        if size(value) <= NOISE_SHARE * gap + least_gap:
            return value_at_root, float((gap + least_gap) / scale * disc.search_radius)
        relative_gaps.append(float((gap + least_gap) / size(value)))
    error = run.pole_order * relative_gaps[F] + relative_gaps[G]
    return complex(fine[G][0] / fine[F][0] ** run.pole_order), error + LAST_ROUNDING
