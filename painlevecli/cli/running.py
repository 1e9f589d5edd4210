"""The commands that compute: `run`, `prove`, and one for each stage, which is a part of a run such as `contour`.

They only collect their options. job.py does the work, and is imported when a command runs, so that help is quick.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from painlevecli.cli.options import ConfigFile, DryRun, Force, Format, Jobs, Out, Quiet, Scheduler, Set, Style

Sources = Annotated[
    list[Path] | None,
    Argument(
        metavar="CONFIG|FILE.h5",
        help="Configs to run, or run files to read; by default the run files in runs/.",
        show_default=False,
    ),
]


def _config_command(
    name: str, description: str, *, all_stages: bool = False, fixed_changes: Sequence[str] = ()
) -> Callable[..., None]:
    """Return the command `plc NAME CONFIG`, with `description` as its help.

    The command computes the stage of its own name or, with `all_stages`, all that the config asks for. It applies the
    `fixed_changes`, each written `key=value`, to the config after those of --set.
    """

    def command(
        config: ConfigFile,
        out: Out = None,
        changes: Set = None,
        style: Format = Style.table,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        force: Force = False,
        dry_run: DryRun = False,
        quiet: Quiet = False,
    ) -> None:
        from painlevecli.cli.job import Job

        job = Job(
            stage=None if all_stages else name,
            out=out,
            changes=[*(changes or []), *fixed_changes],
            style=style,
            jobs=jobs,
            scheduler=scheduler,
            force=force,
            dry_run=dry_run,
            quiet=quiet,
        )
        job.on_config(config)

    command.__name__ = name
    command.__doc__ = description
    return command


run = _config_command(
    "run",
    """Compute all that a config asks for.

    Stages that the run file already holds for this config are reused.

    Example:
      plc run configs/first.yaml --set accuracy=1e-50
    """,
    all_stages=True,
)
prove = _config_command(
    "prove",
    """Compute all that a config asks for, with proved enclosures.

    It is `run` with `proof: true`. The exit code is 3 if something cannot be proved.

    Example:
      plc prove configs/first.yaml
    """,
    all_stages=True,
    fixed_changes=["proof=true"],
)
background = _config_command(
    "background",
    """Compute the solution and the reference matrix.

    Example:
      plc background configs/first.yaml --format csv
    """,
)
pole_map = _config_command(
    "map",
    """Find every pole and zero in a rectangle, and draw them.

    The config needs no path. Without a `map` section, the rectangle is [-6, 6] by [-6, 6].

    Example:
      plc map configs/pole_map.yaml --set map.re=[-4,8]
    """,
)
basis = _config_command(
    "basis",
    """Compute the cycles and the initial basis.

    Example:
      plc basis configs/pii_regular.yaml
    """,
)
contour = _config_command(
    "contour",
    """Compute F by contour integrals.

    Example:
      plc contour configs/pii_regular.yaml --set contour.radius=5
    """,
)
rk = _config_command(
    "rk",
    """Compute F by Dormand-Prince 5(4).

    Unless the config gives tolerances, RK's is searched until its error matches that of each contour level.

    Example:
      plc rk configs/first.yaml --set rk.tolerance=1e-12
    """,
)
monitor = _config_command(
    "monitor",
    """Compute the monodromy and its Jacobian J.

    Example:
      plc monitor configs/first.yaml
    """,
)


def budget(
    sources: Sources = None,
    refine: Annotated[
        bool, Option("--refine", help="Refine the stage at fault until the budget is met.")
    ] = False,
    out: Out = None,
    changes: Set = None,
    style: Format = Style.table,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Judge each stage against the error budget.

    The exit code is 3 if the budget is missed.

    Example:
      plc budget configs/pii_regular.yaml --set budget.target=1e-18 --refine
    """
    from painlevecli.cli.job import Job

    job = Job(
        stage="budget",
        out=out,
        changes=changes or [],
        style=style,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        dry_run=dry_run,
        quiet=quiet,
        refine=refine,
    )
    job.on_sources(sources or [])


def compare(
    sources: Sources = None,
    pointwise: Annotated[bool, Option("--pointwise", help="Give E, D and W at each point.")] = False,
    out: Out = None,
    changes: Set = None,
    style: Format = Style.table,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    dry_run: DryRun = False,
    quiet: Quiet = False,
) -> None:
    """Compare the methods at matched error.

    Example:
      plc compare configs/pii_regular.yaml --format latex
    """
    from painlevecli.cli.job import Job

    job = Job(
        stage="compare",
        out=out,
        changes=changes or [],
        style=style,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        dry_run=dry_run,
        quiet=quiet,
        pointwise=pointwise,
    )
    job.on_sources(sources or [])


# `plc --help` lists the commands in this order.
COMMANDS = (run, prove, pole_map, background, basis, contour, rk, monitor, budget, compare)
