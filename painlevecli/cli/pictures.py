"""The commands that make pictures and pages: `plot` and `report`.

Their *subject* is the results of one case, or of a *sweep*, which repeats a config for several values of some keys. A
*miss* is a stage that failed, or fell short of a demand such as `accuracy`. What can be drawn is drawn before the
misses are reported.
"""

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
    """The kinds of picture, which report/figures/catalogue.py draws. Importing that would make help slow."""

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
    """The file formats of a picture."""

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
    from painlevecli.report.figures.catalogue import draw

    asked = [str(kind) for kind in kinds or []]
    if quantity or against:
        asked.append("parameter")
    asked = list(dict.fromkeys(asked))
    # --out names one picture's file if it has a suffix and is not an existing folder.
    file = out if out and out.suffix and not out.is_dir() else None
    suffix = _suffix_of(file, style, asked) if file else str(style or Picture.png)
    subject, misses = _subject_and_misses(source, changes, jobs, quiet, asked)
    try:
        chosen = _kinds_to_draw(subject, asked, file)
    except ConfigError as error:
        exit_if_any([*misses, error])  # A miss may be the reason that a picture cannot be drawn.
    folder = out or subject.path.parent
    for kind in chosen:
        picture_file = file or folder / f"{subject.path.stem}-{kind}.{suffix}"
        _save_and_print_path(picture_file, rendered(draw(subject, kind, quantity, against), suffix))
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
    subject, misses = _subject_and_misses(source, changes, jobs, quiet)
    with progress_if_long("report", quiet) as progress:
        content = page(subject, progress).encode()
    _save_and_print_path(out or subject.path.with_suffix(".html"), content)
    exit_if_any(misses)


def _suffix_of(file: Path, style: Picture | None, kinds: list[str]) -> str:
    """Return the format that the suffix of --out names. Raise ConfigError if --format or --kind does not fit it."""
    suffix = file.suffix[1:].lower()
    if suffix not in list(Picture):
        raise ConfigError(f"--out {file} is neither an existing folder nor a .png, .pdf or .svg file.")
    if style and style != suffix:
        raise ConfigError(f"--format {style} contradicts --out {file}. Leave one of them out.")
    if len(kinds) > 1:
        raise ConfigError(f"{file} takes one picture. Give one --kind, or a folder as --out.")
    return suffix


def _kinds_to_draw(subject: "Subject", asked: list[str], file: Path | None) -> list[str]:
    """Return the kinds that were asked for, or else all that the results allow.

    Raise ConfigError if one cannot be drawn, if there are none, or if there are several for a single `file`.
    """
    from painlevecli.report.figures.catalogue import kinds_of, require

    kinds = asked or kinds_of(subject)
    for kind in kinds:
        require(subject, kind)
    if not kinds:
        raise ConfigError(f"{subject.path} holds nothing to draw. `plc run` on its config completes it.")
    if file and len(kinds) > 1:
        raise ConfigError(f"{file} takes one picture. Choose it with --kind, from: {', '.join(kinds)}.")
    return kinds


def _subject_and_misses(
    config_or_run: Path, changes: list[str] | None, jobs: int | None, quiet: bool, kinds: Sequence[str] = ()
) -> "tuple[Subject, list[PlcError]]":
    """Return the results of a run file or of a config, which is run first, with an error for what they missed.

    If `kinds` of picture are given, only the stages that they need are computed, unless one is a kind that only sweeps
    have. A single case that has no finished stage ends the command.
    """
    from painlevecli.experiment.results.cases import Cases

    subject: Subject
    failed_cases: set[int] = set()
    if is_run_file(config_or_run):
        if changes:
            raise ConfigError("--set needs a config, since a run file is only read.")
        run = open_run(config_or_run)
        subject = run if run.is_sweep else run[0]
    else:
        subject, failed_cases = _run_config(config_or_run, changes or [], jobs, quiet, kinds)

    if isinstance(subject, Cases):
        failed_cases |= {index for index, results in enumerate(subject) if results.misses()}
        if not failed_cases:
            return subject, []
        count = f"{len(failed_cases)} of {len(subject)} cases failed"
        return subject, [NumericalError(f"{count}. `plc compare {subject.path}` gives the causes.")]
    misses: list[PlcError] = [
        NumericalError(f"{stage}: {cause}") for stage, cause in subject.misses().items()
    ]
    if not subject.stages:
        exit_if_any(
            misses or [ConfigError(f"{subject.path} holds no stage. `plc run` on its config completes it.")]
        )
    return subject, misses


def _run_config(
    config_file: Path, changes: list[str], jobs: int | None, quiet: bool, kinds: Sequence[str]
) -> "tuple[Subject, set[int]]":
    """Compute into runs/ what some `kinds` of picture need or, if there are none, all that a config asks for.

    Return the results and, for a sweep, the indices of the cases that failed.
    """
    from painlevecli.cli.progress import shown_progress
    from painlevecli.config import load
    from painlevecli.experiment.results.cases import Cases
    from painlevecli.experiment.running.runner import Request, run_case
    from painlevecli.experiment.running.storing import open_existing
    from painlevecli.experiment.running.sweep import run_sweep
    from painlevecli.report.figures.catalogue import stages_to_draw

    # These two kinds show a rectangle of the x plane, so the config may leave out `path`, which has its points.
    draws_rectangle = "map" in kinds or "phase" in kinds
    loaded = load(config_file, changes, path_needed=not draws_rectangle)
    run_file = RUNS / f"{loaded.name}.h5"
    try:
        # This refuses a damaged file, or another problem's.
        open_existing(run_file, loaded.config, force=False)
    except PlcError as error:
        # The message advises --out and --force, which mean something else or nothing here.
        raise type(error)(
            f"{error} These are options of `plc run`: use it, and give its file here."
        ) from None
    subject: Subject
    failed_cases: set[int] = set()
    with shown_progress(quiet) as progress:
        for stage in stages_to_draw(loaded.config, kinds):
            request = Request(target=stage, jobs=jobs, progress=progress)
            if loaded.config.sweep is None:
                subject = run_case(loaded, run_file, request)
            else:
                failed_cases.update(run_sweep(loaded, run_file, request).failed)
                subject = Cases(run_file)
    return subject, failed_cases


def _save_and_print_path(file: Path, content: bytes) -> None:
    save(file, content)
    write([f"{printable(str(file))}\n"])
