"""What the checker is offered in order to enclose a solution from its Stokes data. It trusts none of it."""

from __future__ import annotations

from painlevecli.methods.inverse.stokes import Target
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.starts import StokesProposal
from painlevecli.methods.proof.proposals import PieceProposer
from painlevecli.methods.proof.route_proposals import ProposedRoute
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.settings import Settings


def propose_stokes_start(
    seeded: Problem, target: Target, route: ProposedRoute, aim: int
) -> tuple[StokesProposal, int]:
    """Return a proposal that is good to about `aim` digits, and the working digits at which to check it.

    `seeded` is the solution from the regular point near 0 at which it was found. The monodromy is cheap there, wherever
    the poles are. `target` is its point of the cubic, and `route` leads from that regular point to the initial one.
    """
    # A chart is a pair of coordinates of the monodromy that fix the others. Both must have been given exactly.
    exact = {index for index, value in enumerate(target.kept) if value is not None}
    usable_charts = [chart for chart in target.charts if set(chart) <= exact]
    if not usable_charts:
        raise Unproved("no two of the given values fix the others")
    columns = SpectralProposer(seeded, aim)
    pieces = PieceProposer(seeded, Settings.aiming_at(aim))
    proposal = StokesProposal(
        x=seeded.origin,
        coordinates=columns.coordinates,
        chart=usable_charts[0],
        recomputed=target.moved,
        columns=columns,
        route=route.proposal,
        pieces=pieces,
    )
    return proposal, columns.digits
