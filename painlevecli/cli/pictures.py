"""The commands that make pictures and pages."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import RUNS, Jobs, Quiet, Set
from painlevecli.cli.output import save, write
from painlevecli.cli.reading import is_run_file, open_run
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.report.table import printable

if TYPE_CHECKING:
    from painlevecli.report.figures.catalogue import Subject


class Kind(StrEnum):
    background = "background"
    map = "map"
    phase = "phase"
    transition = "transition"
    integrals = "integrals"
    responses = "responses"
    paths = "paths"
    errors = "errors"
    work = "work"
    sweep = "sweep"
    parameter = "parameter"


class Picture(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


ConfigOrRun = Annotated[
    Path,
    Argument(
        metavar="CONFIG|FILE.h5", help="A config to run first, or a run file to read.", show_default=False
    ),
]


def plot(
    source: ConfigOrRun,
    kinds: Annotated[
        list[Kind] | None,
        Option(
            "--kind",
            metavar="KIND",
            case_sensitive=False,
            help=f"{', '.join(Kind)}. May be repeated; by default all that the results allow.",
        ),
    ] = None,
    style: Annotated[
        Picture | None,
        Option("--format", metavar="FORMAT", case_sensitive=False, help="png (the default), pdf or svg."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="FOLDER|FILE",
            help="A folder, or one picture's file; by default the run's folder.",
        ),
    ] = None,
    quantity: Annotated[
        str | None,
        Option(
            "--quantity",
            metavar="NAME",
            help="What to draw against a sweep's parameter: q, F11, D and the like.",
        ),
    ] = None,
    against: Annotated[
        str | None, Option("--against", metavar="KEY", help="That parameter; by default the first.")
    ] = None,
    changes: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Draw a run or a sweep.

    Each picture is written as <run>-<kind>.<format>, and its path is printed.

    Example:
      plc plot configs/first.yaml --kind background --out first.pdf
    """
    from painlevecli.report.figures import rendered
    from painlevecli.report.figures.catalogue import draw, kinds_of, require

    asked = list(dict.fromkeys([*map(str, kinds or []), *["parameter"] * bool(quantity or against)]))
    file = out if out and out.suffix and not out.is_dir() else None
    suffix = _suffix_of(file, style, asked) if file else str(style or Picture.png)
    subject, misses = _subject(source, changes, jobs, quiet, asked)
    chosen = asked or kinds_of(subject)
    try:
        for kind in chosen:
            require(subject, kind)
        if not chosen:
            raise ConfigError(f"{subject.path} holds nothing to draw. `plc run` on its config completes it.")
        if file and len(chosen) > 1:
            raise ConfigError(f"{file} takes one picture. Choose it with --kind, from: {', '.join(chosen)}.")
    except ConfigError as error:
        exit_if_any([*misses, error])
    for kind in chosen:
        target = file or (out or subject.path.parent) / f"{subject.path.stem}-{kind}.{suffix}"
        _save(target, rendered(draw(subject, kind, quantity, against), suffix))
    exit_if_any(misses)


def report(
    source: ConfigOrRun,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.html", help="The page; by default beside the run file.")
    ] = None,
    changes: Set = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Write a run or a sweep as one HTML page.

    The page holds its tables, pictures, checks and provenance, and needs no other file.

    Example:
      plc report configs/first.yaml
    """
    from painlevecli.cli.progress import progress_if_long
    from painlevecli.report.page import page

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise ConfigError(f"--out must name a file that ends in .html, not {out}.")
    subject, misses = _subject(source, changes, jobs, quiet)
    with progress_if_long("report", quiet) as progress:
        content = page(subject, progress).encode()
    _save(out or subject.path.with_suffix(".html"), content)
    exit_if_any(misses)


def _suffix_of(file: Path, style: Picture | None, kinds: list[str]) -> str:
    suffix = file.suffix[1:].lower()
    if suffix not in list(Picture):
        raise ConfigError(f"--out {file} is neither an existing folder nor a .png, .pdf or .svg file.")
    if style and style != suffix:
        raise ConfigError(f"--format {style} contradicts --out {file}. Leave one of them out.")
    if len(kinds) > 1:
        raise ConfigError(f"{file} takes one picture. Give one --kind, or a folder as --out.")
    return suffix


def _subject(
    source: Path, changes: list[str] | None, jobs: int | None, quiet: bool, kinds: Sequence[str] = ()
) -> "tuple[Subject, list[PlcError]]":
    """The results, computed first if a config is given, and what they missed. Some kinds need only some stages."""
    from painlevecli.cli.progress import shown_progress
    from painlevecli.config import load
    from painlevecli.experiment.results.cases import Cases
    from painlevecli.experiment.running.runner import Request, run_case
    from painlevecli.experiment.running.storing import open_existing
    from painlevecli.experiment.running.sweep import run_sweep
    from painlevecli.report.figures.catalogue import stages_to_draw

    subject: Subject
    failed: set[int] = set()
    if is_run_file(source):
        if changes:
            raise ConfigError("--set needs a config, since a run file is only read.")
        run = open_run(source)
        subject = run if run.is_sweep else run[0]
    else:
        loaded = load(source, changes or [], path_needed=not {"map", "phase"} & set(kinds))
        path = RUNS / f"{loaded.name}.h5"
        try:
            open_existing(path, loaded.config, force=False)
        except PlcError as error:  # its advice is about options of `plc run`
            raise type(error)(
                f"{error} These are options of `plc run`: use it, and give its file here."
            ) from None
        with shown_progress(quiet) as progress:
            for stage in stages_to_draw(loaded.config, kinds):
                request = Request(stage, jobs=jobs, progress=progress)
                if loaded.config.sweep is None:
                    subject = run_case(loaded, path, request)
                else:
                    failed.update(run_sweep(loaded, path, request).failed)
                    subject = Cases(path)
    if isinstance(subject, Cases):
        failed.update(index for index, results in enumerate(subject) if results.misses())
        cause = (
            f"{len(failed)} of {len(subject)} cases failed. `plc compare {subject.path}` gives the causes."
        )
        return subject, [NumericalError(cause)] if failed else []
    misses: list[PlcError] = [
        NumericalError(f"{stage}: {cause}") for stage, cause in subject.misses().items()
    ]
    if not subject.stages:
        exit_if_any(
            misses or [ConfigError(f"{subject.path} holds no stage. `plc run` on its config completes it.")]
        )
    return subject, misses


def _save(target: Path, content: bytes) -> None:
    save(target, content)
    write([f"{printable(str(target))}\n"])
