"""The paper's three figures. The first has a file for each equation."""

from __future__ import annotations

from matplotlib.figure import Figure

from painlevecli.arithmetic.precision import log10
from painlevecli.paper.experiments import Runs
from painlevecli.paper.transition import refined_drift
from painlevecli.report.figures import errors_figure, paths_figure, transition_figure
from painlevecli.report.figures.style import BLUE


def _transition_with_endpoint(runs: Runs) -> Figure:
    figure, refined = transition_figure(runs.transition), runs.endpoint[1]
    star = (float(refined.background.at[-1].real), log10(refined_drift(runs.transition, refined)))
    axes = figure.axes[-1]
    axes.plot(*star, "*", color=BLUE, markersize=10)
    axes.annotate("refined", star, (0, 8), textcoords="offset points", ha="center", size=8, color=BLUE)
    return figure


def figures(runs: Runs) -> dict[str, Figure]:
    return {
        "figure1-pii": paths_figure(runs.transition),
        "figure1-piv": paths_figure(runs.piv),
        "figure2": errors_figure(runs.piv),
        "figure3": _transition_with_endpoint(runs),
    }
