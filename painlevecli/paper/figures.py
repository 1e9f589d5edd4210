"""The paper's three figures. The first has a file for each equation."""

from __future__ import annotations

from matplotlib.figure import Figure

from painlevecli.arithmetic.precision import log10
from painlevecli.paper.experiments import Runs
from painlevecli.paper.transition import refined_drift
from painlevecli.report.figures import errors_figure, paths_figure, transition_figure
from painlevecli.report.figures.style import BLUE


def _transition_with_endpoint(runs: Runs) -> Figure:
    """The picture of the transition, with a star in its last panel for the drift of the separately refined endpoint."""
    figure = transition_figure(runs.transition)
    refined = runs.refined_endpoint
    t = float(refined.background.at[-1].real)
    # The panel's vertical coordinate is a logarithm.
    log10_drift = log10(refined_drift(runs.transition, refined))
    axes = figure.axes[-1]
    axes.plot(t, log10_drift, "*", color=BLUE, markersize=10)
    axes.annotate(
        "refined", (t, log10_drift), (0, 8), textcoords="offset points", ha="center", size=8, color=BLUE
    )
    return figure


def figures(runs: Runs) -> dict[str, Figure]:
    """Each figure, by the name of its file without the suffix."""
    return {
        "figure1-pii": paths_figure(runs.transition),
        "figure1-piv": paths_figure(runs.piv),
        "figure2": errors_figure(runs.piv),
        "figure3": _transition_with_endpoint(runs),
    }
