"""One try at one region of a map, with two runs at given tolerances.

The first try covers the region with discs. It keeps every root and every node's value that meets the accuracy, and the
rest are *pending*. A later try covers only those. A *goal* is a number of right digits, and an *aim* is the tolerance
of a run in digits. A *place* is a point less the map's *hub*, from which straight lines reach its sheet.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import gmpy2
import numpy as np

from painlevecli.arithmetic.conversions import to_complex, to_exact, to_fraction
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import Complex, Real, log10, power_of_ten, scaled, size, working
from painlevecli.methods.discs.disc import FINE, DiscSettings
from painlevecli.methods.discs.entire import DiscSize, F, RootFamily, disc_runs, zeros_of
from painlevecli.methods.discs.roots import RefinedRoot, RootRefiner
from painlevecli.methods.ladder import NoDigitLeft
from painlevecli.methods.maps.approach import MapApproach
from painlevecli.methods.maps.covering import Covering
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.nodes import NodePlaces, NodeValues, values_at_nodes
from painlevecli.methods.maps.regions import SHIFT, Block, Region
from painlevecli.methods.problem import Problem
from painlevecli.methods.singular_point import SingularPoint

DISC_SIZE = DiscSize(68, 0.46)  # A disc then holds about five poles, which is found to be cheapest.
# Roots are sought only a little beyond the radius, since no route needs to know of them.
WIDEST_SEARCH = 1.12
GRID_DIGITS = 14  # The values on the grid are doubles, and have no more right digits.
ROOT_NODE_ERROR = 1e-15  # A node counts as on a pole or zero only if that is known to this distance.
# Doubles may put a root so far from its place, as a fraction of a disc's radius. The margin is generous.
ROUGH_MARGIN = 1e-3
# A real or imaginary part that is below this fraction of the error is noise, and is dropped.
NOISE_SHARE = 0.01


@dataclass(frozen=True)
class MapRequest:
    """What all the tasks of one map have in common."""

    approach: MapApproach  # Its problem has no integrals or forcing terms.
    grid: Grid
    goal: float
    # If true, the map is symmetric about the real axis. Only the upper half is covered, and its roots are reflected.
    is_mirrored: bool

    @property
    def problem(self) -> Problem:
        return self.approach.problem

    @property
    def hub(self) -> Exact:
        return self.approach.hub


class Pending(NamedTuple):
    """The roots and nodes of a region that have missed the accuracy."""

    roots: list[RefinedRoot]
    nodes: np.ndarray


class MapPart(NamedTuple):
    """The outcome of a try."""

    points: list[SingularPoint]  # These poles and zeros meet the accuracy.
    on_grid: NodeValues  # So do these values.
    pending: Pending
    # The runs lack so many digits for the worst of what is pending. This is 0 if nothing is.
    missing_digits: float
    discs: int


def map_region(
    request: MapRequest,
    region: Region,
    aims: Sequence[int],
    starts: Sequence[Vector],
    pending: Pending | None,
) -> MapPart | None:
    """A try at a whole region, or at what is `pending` in it. The result is None if the runs have lost every digit.

    `aims` and `starts` have the aim of each run, and its coordinates at the initial point.
    """
    runs = disc_runs(request.problem, aims, DISC_SIZE)
    settings = DiscSettings(runs, WIDEST_SEARCH, is_map=True)
    try:
        with working(runs[FINE].digits):
            return _RegionTry(request, region, settings).part(starts, pending)
    except NoDigitLeft:
        return None


class _RegionTry:
    """Use this in a `working` block with the fine run's digits."""

    def __init__(self, request: MapRequest, region: Region, settings: DiscSettings) -> None:
        self.request = request
        self.region = region
        self.settings = settings
        self.digits = settings.runs[FINE].digits
        self.hub = to_complex(request.hub, self.digits)
        self.places = NodePlaces(request.grid, request.hub.rational())
        self.fixed_points = request.problem.declared.fixed_points
        self.holes = request.grid.holes(self.fixed_points)
        # One digit is in hand, which rounding for print may use up.
        self.root_accuracy = power_of_ten(-request.goal - 1)

    def part(self, starts: Sequence[Vector], pending: Pending | None) -> MapPart:
        if pending is None:
            covering = self._covering(starts, None)
            nodes = self.places.in_region(self.region, self.fixed_points)
            roots = list(self._roots_of_region(covering))
        else:
            nodes = pending.nodes
            root_places = [self._place(root.point) for root in pending.roots]
            covering = self._covering(starts, root_places + self.places.of(nodes).astype(complex).tolist())
            roots = list(self._roots_again(covering, pending.roots))

        points = self._listed([root for root in roots if root.point.error <= self.root_accuracy])
        pending_roots = [root for root in roots if not root.point.error <= self.root_accuracy]
        # A root of the multiplicity m gains one digit for each m that the runs do.
        missing = [
            log10(root.point.error / self.root_accuracy) * root.multiplicity / root.family.multiplicity
            for root in pending_roots
        ]

        accuracy = 10.0 ** -min(self.request.goal + 1, GRID_DIGITS)
        on_grid = values_at_nodes(covering, self.places, nodes, accuracy)
        is_root = np.isinf(on_grid.values) | (on_grid.values == 0)
        excess = on_grid.errors / np.where(is_root & (on_grid.errors > 0), ROOT_NODE_ERROR, accuracy)
        is_accurate = excess <= 1
        if not is_accurate.all():
            missing.append(float(np.log10(excess.max())))
        left = Pending(pending_roots, nodes[~is_accurate])
        return MapPart(points, on_grid.where(is_accurate), left, max(missing, default=0), len(covering.discs))

    def _place(self, point: SingularPoint) -> complex:
        return complex(point.location - self.hub)

    def _covering(self, starts: Sequence[Vector], points: Sequence[complex] | None) -> Covering:
        """Discs over the region, or over those places alone, for the solution as it arrives at the hub."""
        entry = self.request.approach.entry(self.region)
        disc = self.request.approach.disc_at(entry, self.settings, starts)
        uncovered = self.request.grid.uncovered_radius(self.fixed_points) if self.holes else 0
        holes = {
            complex(point - self.hub): uncovered if point in self.holes else 0 for point in self.fixed_points
        }
        return Covering(disc, entry, self.hub, self.region, holes, points)

    def _roots_of_region(self, covering: Covering) -> Iterator[RefinedRoot]:
        """Each pole and zero in the region once, and some that are just outside it."""
        families = (RootFamily(F, "pole"), zeros_of(self.settings.runs[FINE].equation))
        for number, disc in enumerate(covering.discs):
            refiners = [RootRefiner(disc, family, self.root_accuracy) for family in families]
            candidates = [
                (refiner, group)
                for refiner in refiners
                for group in refiner.groups()
                if abs(group.offset) - group.spread < disc.radius
            ]
            if not candidates:
                continue
            # Refining is dear, so doubles first rule out the roots that plainly belong to another region or disc.
            places = covering.circles.centres[number] + np.array([group.offset for _, group in candidates])
            margin = ROUGH_MARGIN * disc.radius + 2 * max(group.spread for _, group in candidates)
            is_near = self.region.nearly_holds(places, margin) & covering.may_own(places, number, margin)
            near = list(compress(candidates, is_near.tolist()))
            roots = []
            for refiner in refiners:
                roots += refiner.refined([group for its_refiner, group in near if its_refiner is refiner])
            owners = covering.owners(np.array([self._place(root.point) for root in roots], complex), number)
            yield from compress(roots, (owners == number).tolist())

    def _roots_again(self, covering: Covering, roots: Sequence[RefinedRoot]) -> Iterator[RefinedRoot]:
        """Some roots of an earlier try, each from the disc in which it lies deepest."""
        circles = covering.circles
        for root in roots:
            shares = abs(circles.centres - self._place(root.point)) / circles.radii
            refiner = RootRefiner(covering.discs[shares.argmin()], root.family, self.root_accuracy)
            yield from refiner.refined_again(root)

    def _listed(self, roots: Sequence[RefinedRoot]) -> list[SingularPoint]:
        """Those of some accurate roots that belong to the region, and lie in the rectangle but in no hole."""
        grid = self.request.grid
        places = np.array([self._place(root.point) for root in roots], complex)
        hub = self.request.hub.rational()
        rectangle = Block(complex(grid.low - hub), complex(grid.high - hub))
        is_plainly_inside = rectangle.widened(-abs(SHIFT) * max(map(abs, rectangle))).holds(places)
        points = []
        for k in np.flatnonzero(self.region.holds(places)).tolist():
            point = roots[k].point
            if not (is_plainly_inside[k] or grid.holds(to_exact(point.location), to_fraction(point.error))):
                continue
            if all(abs(point.location - hole) >= grid.hole for hole in self.holes):
                points += self._with_mirror_image(roots[k])
        return points

    def _with_mirror_image(self, root: RefinedRoot) -> list[SingularPoint]:
        """The points of the whole map for which a root of the region stands.

        In a symmetric map, a root that is within its error of the axis is its own image, since two roots are told apart
        only if they are much further from each other. One that lies below the axis is the image of another.
        """
        point = _without_noise(root.point)
        height = root.point.location.imag
        if not self.request.is_mirrored or size(height) <= max(root.location_error, root.spread):
            return [point]
        if height < 0:
            return []
        residue = None if point.residue is None else point.residue.conjugate()
        return [point, replace(point, location=point.location.conjugate(), residue=residue)]


def _without_noise(point: SingularPoint) -> SingularPoint:
    """The point without any real or imaginary part that is far below its error, in its location or its residue."""
    least = scaled(point.error, NOISE_SHARE)
    residue = point.residue
    if residue is not None:
        # The error of a residue of a double pole is relative to a coefficient that is not kept, but is about 1.
        scale = max(size(residue), size(1)) if point.order > 1 else size(residue)
        residue = _without_parts_below(residue, scaled(least, scale))
    return replace(point, location=_without_parts_below(point.location, least), residue=residue)


def _without_parts_below(value: Complex, least: Real) -> Complex:
    real, imaginary = value.real, value.imag
    if abs(real) > least and abs(imaginary) > least:
        return value
    return gmpy2.mpc(real if abs(real) > least else 0, imaginary if abs(imaginary) > least else 0)
