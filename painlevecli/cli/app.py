"""The list of commands. Each is a plain function, whose docstring is its help and ends in an example."""

import inspect
from collections.abc import Callable
from typing import Annotated

import typer

from painlevecli import __version__
from painlevecli.cli import files, identities, paper, pictures, running, starting, stokes
from painlevecli.cli.exits import guarded
from painlevecli.cli.output import say, write

app = typer.Typer(
    name="plc",
    no_args_is_help=True,
    rich_markup_mode=None,  # Help through the library rich takes twice as long.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def register(*commands: Callable[..., None]) -> None:
    """Add commands to `plc`, each under its function's name and with its failures turned into exit codes."""
    for command in commands:
        app.command(help=_help_of(command))(guarded(command))


def _help_of(command: Callable[..., None]) -> str:
    """Return a command's docstring, with the mark \\b that stops typer from rewrapping the lines of its example."""
    return (inspect.getdoc(command) or "").replace("\n\nExample", "\n\n\b\nExample")


@guarded
def _write_version() -> None:
    """Print the version and the kernel, with advice if that is the slow one."""
    from painlevecli import kernel

    write([f"plc {__version__}, kernel: {kernel.NAME}\n"])
    if not kernel.IS_COMPILED:
        say(kernel.SLOW_KERNEL_ADVICE)


def _exit_with_version(asked: bool) -> None:
    """Print the version and exit if --version is given. typer calls this whether or not it is."""
    if asked:
        _write_version()
        raise typer.Exit


def plc(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_exit_with_version, is_eager=True, help="Show the version and the kernel."
        ),
    ] = False,
) -> None:
    """Solutions of the Painlevé equations and their linearizations in multiple precision.

    Exit codes: 0 done, 2 bad call or config, 3 numerical failure or target missed, 4 run file damaged or busy,
    130 interrupted.

    Example:
      plc init
      plc run configs/first.yaml
    """


app.callback(help=_help_of(plc))(plc)
register(*running.COMMANDS)
register(files.export, files.show, files.verify)
register(pictures.plot, pictures.report)
register(stokes.stokes)
register(identities.identities)
register(paper.paper)
register(starting.init, starting.schema)
