"""The HTML page of `plc report`, for one case or a sweep. It holds its pictures, and no script or outside link."""

from __future__ import annotations

from typing import NamedTuple

from painlevecli.config import from_mapping
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.progress import Progress
from painlevecli.report import markup
from painlevecli.report.contents import config_text, contents_tables
from painlevecli.report.figures import rendered
from painlevecli.report.figures.catalogue import PICTURE_KINDS, Subject, draw, kinds_of, title_of_sweep
from painlevecli.report.statement import problem_in_words, verdict_line
from painlevecli.report.summary import case_tables
from painlevecli.report.sweeps import sweep_report
from painlevecli.report.texts import case_title
from painlevecli.store import Header


class _CaseSection(NamedTuple):
    """A section of a case's page. It has those of its pictures and of its stages' tables that the results allow."""

    name: str
    stages: tuple[str, ...]
    pictures: tuple[str, ...] = ()


_CASE_SECTIONS = (
    _CaseSection(
        "Solution", ("background",), pictures=("background", "transition", "integrals", "responses")
    ),
    _CaseSection("Map", ("map",), pictures=("map", "phase")),
    _CaseSection("Comparison", ("compare",), pictures=("errors", "work")),
    _CaseSection("Checks", ("budget", "checks")),
    _CaseSection("Monodromy", ("monitor",)),
    _CaseSection("Contour method", ("basis", "contour"), pictures=("paths",)),
    _CaseSection("Dormand-Prince", ("rk",)),
)


def page(subject: Subject, progress: Progress) -> str:
    """The whole page, with the problem, the status of the run, the pictures and tables, and the provenance."""
    if isinstance(subject, Cases):
        return _sweep_page(subject, progress)
    return _case_page(subject, progress)


def _sweep_page(run: Cases, progress: Progress) -> str:
    tables, failures = sweep_report(run)
    misses = [f"case {name}: {cause}" for name, cause in failures]
    cases_with_results = sum(bool(results.stages) for results in run)
    success = f"{cases_with_results} of {len(run)} cases hold results, with no failure or missed target."
    pieces = [_picture(run, kind) for kind in progress.track(kinds_of(run))]
    pieces += [markup.table_html(table) for table in tables]
    sections = {"Cases": pieces, "Provenance": _provenance(run, run.header)}
    return _assembled(title_of_sweep(run), run.header, markup.status_box(misses, success), sections)


def _case_page(results: Results, progress: Progress) -> str:
    run = Cases(results.path)
    # After a failure the file keeps its earlier config, so the header of the results comes first.
    header = results.header or run.header
    misses = [f"{stage}: {cause}" for stage, cause in results.misses().items()]
    success = f"Stages held, with no failure or missed target: {', '.join(results.stages)}."
    if "background" in results or "map" in results:
        success = f"{verdict_line(results)} {success}"

    allowed_pictures = kinds_of(results)
    sections = {}
    for section in progress.track(_CASE_SECTIONS):
        pieces = [_picture(results, kind) for kind in section.pictures if kind in allowed_pictures]
        for stage in section.stages:
            pieces += [markup.table_html(table) for table in case_tables(results, stage) if table.rows]
        sections[section.name] = pieces
    sections["Provenance"] = _provenance(run, header)
    return _assembled(case_title(results), header, markup.status_box(misses, success), sections)


def _picture(subject: Subject, kind: str) -> str:
    png = rendered(draw(subject, kind), "png")
    return markup.embedded_picture(png, PICTURE_KINDS[kind].caption)


def _provenance(run: Cases, header: Header) -> list[str]:
    """The pieces of HTML that say what the run file holds, what computed it, and from which config."""
    return [
        *(markup.table_html(table) for table in contents_tables(run, header)),
        markup.listing("Config as submitted", header.submitted),
        markup.listing("Config as resolved", config_text(header.resolved)),
    ]


def _assembled(title: str, header: Header, status_html: str, sections: dict[str, list[str]]) -> str:
    """The whole page. `sections` has the pieces of HTML under each section's name, and an empty one is left out."""
    names = [name for name, pieces in sections.items() if pieces]
    links = "".join(f'<a href="#s{number}">{name}</a>' for number, name in enumerate(names))
    problem = problem_in_words(from_mapping(header.resolved).config)
    body = [
        f"<h1>{markup.escaped(title)}</h1>",
        f"<nav>{links}</nav>",
        markup.definition_list(problem),
        status_html,
    ]
    for number, name in enumerate(names):
        body += [f'<h2 id="s{number}">{name}</h2>', *sections[name]]
    return markup.document(title, body)
