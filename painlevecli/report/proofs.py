"""What a table says of a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from painlevecli.arithmetic.enclosed import Enclosed, bound_text
from painlevecli.experiment.caveats import Caveats
from painlevecli.experiment.results import Results
from painlevecli.experiment.values import Values
from painlevecli.report.table import Table
from painlevecli.report.texts import point_label

PROVED = "proved"
CAVEATS_TITLE = "Assumptions and limits of the proof"
BALLS_NOTE = "A proved value is midpoint ± radius: the true value lies in that disc, as it is printed."


def ball_rows(
    names: Sequence[str], ball: Enclosed, most: int, *lead: str, by_row: bool = False
) -> Iterator[list[str]]:
    for name, text in zip(names, chain(*ball.texts(most, by_row)), strict=True):
        yield [*lead, name, str(text), PROVED]


def proof_notes(values: Values, rows: Sequence[Sequence[str]], estimated: str) -> list[str]:
    """For rows that end in an error or in `proved`. `estimated` is the note on the former."""
    kinds = {row[-1] == PROVED for row in rows if row[-1]}
    if True not in kinds:
        return [f"Nothing here is proved. {estimated}" if values.config.proof else estimated]
    notes = [BALLS_NOTE, *[f"The values with an error are not proved. {estimated}"] * (False in kinds)]
    if values.caveats.assumptions():
        notes.append(f"The proof rests on assumptions, which are listed under “{CAVEATS_TITLE}”.")
    return notes


def caveat_tables(results: Results) -> list[Table]:
    """A table and not a note, since CSV has no notes. There is none if there is nothing to say."""
    rows = [[text] for text in Caveats(results).everything()]
    return [Table(CAVEATS_TITLE, ["caveat"], rows)] if rows else []


def proof_verdict(values: Values, subject: str) -> str:
    """For a proof that has closed."""
    caveats, line = values.caveats, f"{subject} are proved"
    if count := len(caveats.assumptions()):
        line += (
            ", on the assumption that is listed"
            if count == 1
            else f", on the {count} assumptions that are listed"
        )
    if proved := caveats.marked(proved=True):
        distance = bound_text(max(caveats.distance(index) or 0 for index in proved))
        line += f"; {_places(values, proved)} within {distance} of a singular point, with no values"
    if unproved := caveats.marked(proved=False):
        line += f"; {_places(values, unproved)} not proved"
    return line


def _places(values: Values, indices: Sequence[int]) -> str:
    labels = ", ".join(point_label(values, index) for index in indices)
    return f"{values.variable} = {labels} {'is' if len(indices) == 1 else 'are'}"
