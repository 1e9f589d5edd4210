"""One HTML page of a run or a sweep. It holds its own pictures, and has no script and no outside link."""

from __future__ import annotations

import html
import re
from base64 import b64encode
from collections.abc import Iterable

from painlevecli.config import from_mapping
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.progress import Progress
from painlevecli.report.contents import config_text, contents_tables
from painlevecli.report.figures import rendered
from painlevecli.report.figures.catalogue import Subject, draw, kinds_of, title_of_sweep
from painlevecli.report.statement import statement, verdict
from painlevecli.report.summary import case_tables
from painlevecli.report.sweeps import sweep_report
from painlevecli.report.table import Table, is_number, printable
from painlevecli.report.texts import heading
from painlevecli.store import Header

MOST_ROWS = 2000  # of a table
FOLDED_FROM = 40

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: .5rem; line-height: 1.2 }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #0072b2 }
nav a { margin-right: 1rem; color: #0072b2; display: inline-block }
summary { font-weight: 600; margin: 1.4rem 0 .3rem; cursor: pointer }
dl { display: grid; grid-template-columns: auto 1fr; gap: .1rem 1rem }
dt { font-weight: 600 }
dd { margin: 0; overflow-wrap: anywhere }
code { background: #f2f2f2; padding: 0 .2em; font-size: 95% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 13.5px }
th, td { padding: .15rem .7rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4 }
th { border-bottom-color: #222; white-space: nowrap }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.long { text-align: left; font-family: ui-monospace, monospace; font-size: 12.5px; overflow-wrap: anywhere }
td.long { min-width: 21em }
@media (max-width: 600px) { h1 { font-size: 1.4rem } th, td { padding: .15rem .35rem } }
.long span { display: inline-block }
.note, figcaption { color: #555; font-size: 13px; margin: .4rem 0 }
.status { padding: .5rem 1rem; margin: 1rem 0; border-left: 4px solid #009e73; background: #eef8f4 }
.missed { border-color: #d55e00; background: #fdf1e8 }
figure { margin: 1.5rem 0; break-inside: avoid }
img { width: 100%; max-width: 50rem }
pre { background: #f6f6f6; padding: .8rem; white-space: pre-wrap; font-size: 13px }
"""
_CAPTIONS = {
    "background": "The solution along its path.",
    "integrals": "The integrals from the initial point.",
    "responses": "The first-order response to each forcing term.",
    "transition": "The transition to oscillations. They are regular from t_r on.",
    "paths": "The spectral paths of the two cycles, from infinity to their vertex.",
    "errors": "Error and drift at each point. The reference's own are the least that can be measured.",
    "work": "Processor time against the error reached, from single timings.",
    "map": "The poles and zeros, over the modulus of the solution.",
    "phase": "The same over its phase.",
    "parameter": "The results against the first parameter of the sweep.",
    "sweep": "The largest indicators of each case.",
}
# Each section of a case's page: its stages and its pictures.
_SECTIONS = {
    "Solution": (("background",), ("background", "transition", "integrals", "responses")),
    "Map": (("map",), ("map", "phase")),
    "Comparison": (("compare",), ("errors", "work")),
    "Checks": (("budget", "checks"), ()),
    "Monodromy": (("monitor",), ()),
    "Contour method": (("basis", "contour"), ("paths",)),
    "Dormand-Prince": (("rk",), ()),
}
_LONG_CELL = 28


def page(subject: Subject, progress: Progress) -> str:
    if isinstance(subject, Cases):
        run, header, title = subject, subject.header, title_of_sweep(subject)
        tables, failures = sweep_report(run)
        misses = [f"case {name}: {cause}" for name, cause in failures]
        held = sum(bool(results.stages) for results in run)
        status = f"{held} of {len(run)} cases hold results, with no failure or missed target."
        sections = {
            "Cases": [*(_figure(run, kind) for kind in progress.track(kinds_of(run))), *map(_table, tables)]
        }
    else:
        run, title = Cases(subject.path), heading(subject)
        header = subject.header or run.header  # After a failure the file keeps its earlier config.
        misses = [f"{stage}: {cause}" for stage, cause in subject.misses().items()]
        status = f"Stages held, with no failure or missed target: {', '.join(subject.stages)}."
        if "background" in subject or "map" in subject:
            status = f"{verdict(subject).notes[0]} {status}"
        sections = _case_sections(subject, progress)
    sections["Provenance"] = [
        *map(_table, contents_tables(run, header)),
        _listing("Config as submitted", header.submitted),
        _listing("Config as resolved", config_text(header.resolved)),
    ]
    filled = {name: parts for name, parts in sections.items() if parts}
    links = "".join(f'<a href="#s{number}">{name}</a>' for number, name in enumerate(filled))
    body = [f"<h1>{_text(title)}</h1>", f"<nav>{links}</nav>", _problem(header), _status(misses, status)]
    for number, (name, parts) in enumerate(filled.items()):
        body += [f'<h2 id="s{number}">{name}</h2>', *parts]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{_text(title)}</title>",
        f"<style>{_STYLE}</style>",
    ]
    opening = ["<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>"]
    return "\n".join([*opening, *body, "</body>", "</html>", ""])


def _case_sections(results: Results, progress: Progress) -> dict[str, list[str]]:
    allowed = kinds_of(results)
    return {
        name: [_figure(results, kind) for kind in kinds if kind in allowed]
        + [_table(table) for stage in stages for table in case_tables(results, stage) if table.rows]
        for name, (stages, kinds) in progress.track(list(_SECTIONS.items()))
    }


def _text(text: str) -> str:
    return html.escape(printable(text))


def _prose(text: str) -> str:
    """With what stands between backticks as code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", _text(text))


def _problem(header: Header) -> str:
    stated = statement(from_mapping(header.resolved).config, "")
    items = (map(_text, note.split(": ", 1)) for note in stated.notes)
    return "<dl>" + "".join(f"<dt>{name}</dt><dd>{text}</dd>" for name, text in items) + "</dl>"


def _status(misses: list[str], otherwise: str) -> str:
    if not misses:
        return f'<div class="status">{_text(otherwise)}</div>'
    items = "".join(f"<li>{_prose(miss)}</li>" for miss in misses)
    return f'<div class="status missed"><strong>Failed or missed</strong><ul>{items}</ul></div>'


def _figure(subject: Subject, kind: str) -> str:
    data, caption = b64encode(rendered(draw(subject, kind), "png")).decode(), _text(_CAPTIONS[kind])
    picture = f'<img alt="{caption}" src="data:image/png;base64,{data}">'
    return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"


def _foldable(title: str, content: str, unfolded: bool) -> str:
    return f"<details{' open' * unfolded}><summary>{_text(title)}</summary>\n{content}</details>"


def _listing(title: str, text: str) -> str:
    return _foldable(title, "<pre>" + "\n".join(map(_text, text.splitlines())) + "</pre>", True)


def _column_class(table: Table, column: int) -> str:
    """Long numbers and checksums may break anywhere, and short numbers nowhere."""
    if any(len(row[column]) > _LONG_CELL and " " not in row[column] for row in table.rows):
        return ' class="long"'
    return ' class="number"' * table.is_numeric(column)


def _cell(text: str) -> str:
    """A long complex number breaks before the sign of its imaginary part, never after it."""
    if len(text) > _LONG_CELL and is_number(text):
        return "".join(f"<span>{part}</span>" for part in re.split(r"(?<=[0-9])(?=[+-])", text))
    return _prose(text)


def _table(table: Table) -> str:
    classes = [_column_class(table, column) for column in range(len(table.columns))]

    def row(tag: str, cells: Iterable[str]) -> str:
        tagged = (f"<{tag}{kind}>{_cell(cell)}</{tag}>" for kind, cell in zip(classes, cells, strict=True))
        return f"<tr>{''.join(tagged)}</tr>\n"

    notes = list(table.notes)
    if len(table.rows) > MOST_ROWS:
        notes.append(f"The first {MOST_ROWS} of {len(table.rows)} rows. `plc export` gives all the results.")
    rows = row("th", table.columns) + "".join(row("td", cells) for cells in table.rows[:MOST_ROWS])
    content = f'<div class="scroll"><table>\n{rows}</table></div>'
    content += "".join(f'<p class="note">{_prose(note)}</p>' for note in notes)
    return _foldable(table.title, content, len(table.rows) < FOLDED_FROM)
