"""The command that recomputes the paper."""

from pathlib import Path
from typing import Annotated

from typer import Option

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import RUNS, Format, Jobs, Quiet, Style
from painlevecli.cli.output import print_tables, say
from painlevecli.errors import ConfigError, NumericalError


def paper(
    out: Annotated[
        Path, Option("--out", metavar="FOLDER", help="For the run files, the figures and comparison.md.")
    ] = RUNS / "paper",
    jobs: Jobs = None,
    style: Format = Style.table,
    quiet: Quiet = False,
) -> None:
    """Recompute the paper's tables, figures and quoted numbers.

    Each published value is printed beside the computed one, with a verdict. The exit code is 3 for a miss that has
    no listed explanation.

    Example:
      plc paper --format markdown
    """
    from painlevecli.cli.progress import shown_progress
    from painlevecli.experiment.running.runner import Request
    from painlevecli.paper.comparison import compare, tables, unexplained
    from painlevecli.paper.experiments import run_all
    from painlevecli.paper.figures import figures
    from painlevecli.report.figures import rendered
    from painlevecli.report.formats import render

    def tell(message: str) -> None:
        if not quiet:
            say(message)

    if out.exists() and not out.is_dir():
        raise ConfigError(f"--out takes a folder, and {out} is a file.")
    with shown_progress(quiet) as progress:
        runs = run_all(out, Request(jobs=jobs, progress=progress), tell)
    comparison = compare(runs)
    for name, figure in figures(runs).items():
        (out / f"{name}.png").write_bytes(rendered(figure, "png"))
    (out / "comparison.md").write_text(render(tables(comparison, timings=False), "markdown"), "utf-8")
    print_tables(tables(comparison), style)
    tell(f"The run files, the figures and comparison.md are in {out}")
    exit_if_any([NumericalError(miss) for miss in unexplained(comparison)])
