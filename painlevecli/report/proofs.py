"""What the tables say of a proof, and of the other caveats that go with the values.

A *caveat* is a sentence that qualifies a value, such as an assumption of its proof. A proof has *closed* if it has
proved all that it set out to. A *marked* point of the path falls on a pole or a zero.
"""

from __future__ import annotations

from collections.abc import Sequence

from painlevecli.arithmetic.enclosed import bound_text
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values, all_caveats
from painlevecli.report.quantity_rows import DIGITS_NOTE, PROVED
from painlevecli.report.table import Table
from painlevecli.report.texts import point_label

BALLS_NOTE = "A proved value is midpoint ± radius: the true value lies in that disc, as it is printed."


def caveats_title(with_proof: bool) -> str:
    return "Assumptions and limits of the proof" if with_proof else "Caveats"


def proof_notes(values: Values, rows: Sequence[Sequence[str]]) -> list[str]:
    """The notes that say how far to trust some rows, each of which ends in an error or in `proved`."""
    last_cells = {row[-1] for row in rows if row[-1]}
    if PROVED not in last_cells:
        return [f"Nothing here is proved. {DIGITS_NOTE}" if values.config.proof else DIGITS_NOTE]
    notes = [BALLS_NOTE]
    if last_cells != {PROVED}:
        notes.append(f"The values with an error are not proved. {DIGITS_NOTE}")
    if values.proof_caveats.assumptions():
        notes.append(f"The proof rests on assumptions, which are listed under “{caveats_title(True)}”.")
    return notes


def caveat_tables(results: Results) -> list[Table]:
    """The table of a case's caveats, if it has any. They are not notes, since CSV leaves notes out."""
    rows = [[text] for text in all_caveats(results)]
    return [Table(caveats_title("proof" in results), ["caveat"], rows)] if rows else []


def proof_verdict(values: Values, subject: str) -> str:
    """The verdict on a proof that has closed. `subject` names what is proved, like "q and F"."""
    caveats = values.proof_caveats
    verdict = f"{subject} are proved"
    count = len(caveats.assumptions())
    if count == 1:
        verdict += ", on the assumption that is listed"
    elif count:
        verdict += f", on the {count} assumptions that are listed"
    if proved := caveats.marked(proved=True):
        distances = [caveats.distance(index) for index in proved]
        largest = bound_text(max(distance for distance in distances if distance is not None))
        verdict += f"; {_points_are(values, proved)} within {largest} of a singular point, with no values"
    if unproved := caveats.marked(proved=False):
        verdict += f"; {_points_are(values, unproved)} not proved"
    return verdict


def _points_are(values: Values, indices: Sequence[int]) -> str:
    """The start of a clause, like "x = 0 is" or "x = 0, 1 are"."""
    labels = ", ".join(point_label(values, index) for index in indices)
    return f"{values.variable} = {labels} {'is' if len(indices) == 1 else 'are'}"
