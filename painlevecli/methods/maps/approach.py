"""The way from the initial point to the first disc of a map's region.

It follows the polygon `map.via` to its last vertex, the *hub*. A *place* is a point less the hub. Beside a pole or a
fixed singularity, a map's own discs would be tiny and would lose digits. So from such a hub the way also leads out into
the region's sector, to the *entry*. The way has the discs of a path, which near a fixed singularity are in the
logarithm of the distance. It alone has the further digits that an initial point beside a pole takes.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.arithmetic.precision import working
from painlevecli.methods.charts import LOGARITHMIC_RADIUS
from painlevecli.methods.discs.disc import FINE, Disc, DiscSettings
from painlevecli.methods.discs.strip import disc_at_end
from painlevecli.methods.ladder import MARGIN
from painlevecli.methods.maps.covering import MAX_DISCS
from painlevecli.methods.maps.grid import Grid
from painlevecli.methods.maps.regions import Region
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.chains import DiscChain, start_of_chain
from painlevecli.methods.solution.fixed import digits_near_fixed, way_to_hub
from painlevecli.methods.solution.pace import start_loss


@dataclass(frozen=True)
class MapApproach:
    """The way of one map, which its regions share up to the hub."""

    problem: Problem
    vertices: Sequence[Exact]  # The first is the initial point, and the last is the hub.
    loss: int  # So many digits are lost at the initial point.
    lead: float  # This is the distance of the entry from the hub. It is usually 0.

    @classmethod
    def of(cls, problem: Problem, via: Sequence[Exact], grid: Grid) -> MapApproach:
        fixed = problem.declared.fixed_points
        vertices = way_to_hub(problem.origin, via, fixed)
        loss = start_loss(problem)
        if loss:
            loss += MARGIN  # `start_loss` leaves a few digits to the margin of a path, which is wider than a map's.
        lead = 0.0
        if loss or digits_near_fixed(vertices[-1], fixed):
            # Poles may be very dense, but a lead that is no longer than the map is wide costs less than the map.
            lead = min(LOGARITHMIC_RADIUS, abs(complex(grid.high - grid.low)))
        return cls(problem, vertices, loss, lead)

    @property
    def hub(self) -> Exact:
        return self.vertices[-1]

    def start(self, aim: int) -> Vector:
        """The coordinates at the initial point, for a run of the map that has this aim."""
        return start_of_chain(self.problem, aim + self.loss)

    def entry(self, region: Region) -> complex:
        """The place of the entry. The line from the hub to it stays in the region's sector."""
        return cmath.rect(self.lead, cmath.phase(region.middle()))

    def disc_at(self, entry: complex, settings: DiscSettings, starts: Sequence[Vector]) -> Disc:
        """A disc of the map that holds the entry. Use this in a `working` block with the fine run's digits."""
        corners = [*self.vertices, self.hub + Exact.of(entry)]
        sides = [(start, end) for start, end in pairwise(corners) if start.rational() != end.rational()]
        if not sides:
            return Disc(settings, to_complex(self.problem.origin, settings.runs[FINE].digits), starts)
        chain = DiscChain(self.problem, [run.aim + self.loss for run in settings.runs])
        with working(chain.digits):
            disc = chain.first_disc(starts)
            for start, end in sides:
                disc = disc_at_end(disc, chain.line(start, end), MAX_DISCS)
        return disc.with_settings(settings)
