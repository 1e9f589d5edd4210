"""Which of the checker's balls are narrow enough to keep, and by how much the others miss the accuracy.

The shortfall of a ball is the number of digits by which it is too wide. A ball is kept if that is at most 0.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, Real, largest, log10, size, working
from painlevecli.arithmetic.printing import place_text
from painlevecli.methods.proof.checker.findings import PLACE_FIGURES
from painlevecli.methods.proof.checker.results import PathBalls
from painlevecli.methods.proof.claims import Claim, Proof
from painlevecli.methods.proof.route_proposals import ProposedRoute
from painlevecli.methods.proof.tightening import Attempt, too_wide
from painlevecli.methods.singular_point import SingularPoint


class QuantityAtPoint(NamedTuple):
    """The key of one ball: the checker's name for a quantity, and the index of a point."""

    name: str
    point: int


def estimated_zeros(route: ProposedRoute, first_extra: int) -> set[QuantityAtPoint]:
    """Return the states, integrals and responses whose estimates along a route are exactly zero.

    The checker names the integrals and responses `extra0` and so on. `first_extra` is its number for the first one that
    the route's estimates have.
    """
    table = route.table
    zeros = set()
    for index, row in route.rows.items():
        if largest(table.sample(row, real=False).state[:2]) == 0:
            zeros.add(QuantityAtPoint("state", index))
        if table.extras:
            for number, extra in enumerate(table.extras[row], first_extra):
                if largest(extra.rows[0]) == 0:
                    zeros.add(QuantityAtPoint(f"extra{number}", index))
    return zeros


class _WorstShortfall:
    """The largest shortfall that has been recorded, and the message that says where and why it arose."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.shortfall = -math.inf
        self.cause = ""

    def record_ball(self, radius: Real, x: Exact | Complex) -> bool:
        """Record the shortfall of a ball at x, and return whether it is narrow enough to keep."""
        shortfall = log10(radius) + self.claim.unprinted_goal
        if shortfall > self.shortfall:
            self._replace(shortfall, x, too_wide(radius))
        return shortfall <= 0

    def record_failure(self, x: Exact | Complex, cause: str) -> None:
        """Record that a ball is lacking near x. Of several failures, the first is the one reported."""
        if self.shortfall < math.inf:
            self._replace(math.inf, x, cause)

    def _replace(self, shortfall: float, x: Exact | Complex, cause: str) -> None:
        place = f"{self.claim.problem.declared.variable} = {place_text(x, PLACE_FIGURES)}"
        self.shortfall = shortfall
        self.cause = f"it does not close near {place}: {cause}"


def select_narrow_balls(
    claim: Claim,
    checked: PathBalls,
    zeros: Collection[QuantityAtPoint],
    singularities: Sequence[SingularPoint],
) -> Attempt[Proof]:
    """Return a proof with those of the checker's balls that meet the claim's goal, and the worst shortfall of all.

    A radius is taken relative to the value. It is absolute if the ball cannot be told from 0 and the quantity may
    vanish: that is, if it is among the estimated `zeros`, or is J, the slope or a shift of the monodromy.
    `singularities` are estimates of the poles and zeros that must each get a ball, whose radius is absolute.
    """
    proof = Proof(distances=checked.distances, assumptions=checked.assumptions)
    worst = _WorstShortfall(claim)
    for obstacle in checked.obstacles:
        worst.record_failure(obstacle.near, obstacle.cause)

    for name, balls in checked.quantities.items():
        # These quantities have no estimate here that tells whether they are zero, so they always may be.
        has_no_estimate = name in ("J", "slope") or name.startswith("shift")
        by_row = name == "J" and claim.problem.declared.rows_scaled
        for index, ball in balls.items():
            may_vanish = has_no_estimate or QuantityAtPoint(name, index) in zeros
            # With `if_zero=0`, a ball that cannot be told from 0 counts as having no right digit.
            radius = ball.relative_radius(by_row, if_zero=1 if may_vanish else 0)
            if worst.record_ball(radius, claim.path.points[index]):
                proof.balls.setdefault(name, {})[index] = ball

    matched = _match_singularities(singularities, checked.singularities)
    for number, estimate in enumerate(singularities):
        if number not in matched:
            worst.record_failure(estimate.location, f"no square holds exactly this {estimate.kind}")
        elif worst.record_ball(matched[number].radii[0][0], estimate.location):
            proof.balls.setdefault("singularities", {})[number] = matched[number]
    return Attempt(proof, worst.shortfall, worst.cause)


def _match_singularities(
    estimates: Sequence[SingularPoint], balls: Sequence[tuple[str, Enclosed]]
) -> dict[int, Enclosed]:
    """Map the numbers of the estimates to balls, each of which comes with the kind of its singular point.

    A ball goes to the nearest estimate of its kind. An estimate that gets several keeps the nearest.
    """
    matched: dict[int, Enclosed] = {}
    matched_distance: dict[int, Real] = {}
    for kind, ball in balls:
        midpoint = ball.middles[0][0]
        with working(midpoint.real.precision):  # That is in bits, so as many decimal digits are ample.
            distances = {
                number: size(estimate.location - midpoint)
                for number, estimate in enumerate(estimates)
                if estimate.kind == kind
            }
        if not distances:
            continue
        nearest = min(distances, key=lambda number: distances[number])
        if distances[nearest] < matched_distance.get(nearest, math.inf):
            matched[nearest] = ball
            matched_distance[nearest] = distances[nearest]
    return matched
