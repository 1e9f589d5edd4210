"""Texts, tables and pictures as pieces of HTML, and the document that holds them.

A function here escapes the plain text that it is given. An argument that is HTML already has `html` in its name.
"""

from __future__ import annotations

import html
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence

from painlevecli.report.table import Table, is_number, printable

MAX_ROWS = 2000  # A longer table is cut off here.
FOLDED_FROM_ROWS = 40  # A table of so many rows shows only its title until it is clicked.
LONG_CELL = 28  # A number or a checksum of more characters than this may be broken over lines.

# This tells a browser to load nothing from outside the page, and to run no script.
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


def document(title: str, body_html: Sequence[str]) -> str:
    """A whole page, with the pieces of its body on separate lines."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escaped(title)}</title>",
        f"<style>{_STYLE}</style>",
        "</head>",
        "<body>",
        *body_html,
        "</body>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    return html.escape(printable(text))


def _prose(text: str) -> str:
    """An escaped text, in which whatever stands between backticks is set as code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", escaped(text))


def definition_list(items: Mapping[str, str]) -> str:
    """Some texts, each beside its name."""
    entries = "".join(f"<dt>{escaped(name)}</dt><dd>{escaped(text)}</dd>" for name, text in items.items())
    return f"<dl>{entries}</dl>"


def status_box(misses: Sequence[str], success: str) -> str:
    """A red box that lists the failures and missed targets or, if there are none, a green one that says `success`."""
    if not misses:
        return f'<div class="status">{escaped(success)}</div>'
    items = "".join(f"<li>{_prose(miss)}</li>" for miss in misses)
    return f'<div class="status missed"><strong>Failed or missed</strong><ul>{items}</ul></div>'


def embedded_picture(png: bytes, caption: str) -> str:
    """A picture above its caption, with the content of its PNG file inside the HTML."""
    image = f'<img alt="{escaped(caption)}" src="data:image/png;base64,{b64encode(png).decode()}">'
    return f"<figure>{image}<figcaption>{escaped(caption)}</figcaption></figure>"


def listing(title: str, text: str) -> str:
    """A text that keeps its lines and spaces, under a title."""
    lines = "\n".join(map(escaped, text.splitlines()))
    return _foldable(title, f"<pre>{lines}</pre>", is_open=True)


def _foldable(title: str, content_html: str, is_open: bool) -> str:
    """Content that a click on its title shows or hides."""
    opening_tag = "<details open>" if is_open else "<details>"
    return f"{opening_tag}<summary>{escaped(title)}</summary>\n{content_html}</details>"


def table_html(table: Table) -> str:
    """A table with its title and notes. A long one starts folded, and a very long one is cut off with a note."""
    attributes = [_column_attribute(table, column) for column in range(len(table.columns))]
    rows = _row("th", table.columns, attributes)
    rows += "".join(_row("td", cells, attributes) for cells in table.rows[:MAX_ROWS])
    notes = list(table.notes)
    if len(table.rows) > MAX_ROWS:
        notes.append(f"The first {MAX_ROWS} of {len(table.rows)} rows. `plc export` gives all the results.")
    content = f'<div class="scroll"><table>\n{rows}</table></div>'
    content += "".join(f'<p class="note">{_prose(note)}</p>' for note in notes)
    return _foldable(table.title, content, is_open=len(table.rows) < FOLDED_FROM_ROWS)


def _column_attribute(table: Table, column: int) -> str:
    """The class attribute of a column's cells. It lets long numbers and checksums break, and no short number."""
    if any(len(row[column]) > LONG_CELL and " " not in row[column] for row in table.rows):
        return ' class="long"'
    if table.is_numeric(column):
        return ' class="number"'
    return ""


def _row(tag: str, cells: Sequence[str], attributes: Sequence[str]) -> str:
    """A row whose cells have the tag `th` or `td`, and each the attribute of its column."""
    tagged = [
        f"<{tag}{attribute}>{_cell(cell)}</{tag}>" for attribute, cell in zip(attributes, cells, strict=True)
    ]
    return f"<tr>{''.join(tagged)}</tr>\n"


def _cell(text: str) -> str:
    """The content of a cell. A long complex number breaks before the sign of its imaginary part, never after it."""
    if len(text) > LONG_CELL and is_number(text):
        parts = re.split(r"(?<=[0-9])(?=[+-])", text)
        return "".join(f"<span>{part}</span>" for part in parts)
    return _prose(text)
