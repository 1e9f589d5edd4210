"""Pictures of stored results. Each is a plain function from results to a matplotlib Figure."""

from painlevecli.report.figures.background import background_figure
from painlevecli.report.figures.indicators import errors_figure, sweep_figure, work_figure
from painlevecli.report.figures.paths import paths_figure
from painlevecli.report.figures.style import rendered
from painlevecli.report.figures.transition import transition_figure

__all__ = [
    "background_figure",
    "errors_figure",
    "paths_figure",
    "rendered",
    "sweep_figure",
    "transition_figure",
    "work_figure",
]
