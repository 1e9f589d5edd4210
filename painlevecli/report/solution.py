"""The tables of one case's solution: its quantities along the path, its monodromy, its poles and its maxima.

The *observed* points are those at which the contour method and the monitor work too. A *marked* point falls on a pole
or a zero. The background is *pinned* if the config fixes its digits or tolerance, and asks for no accuracy.
"""

from __future__ import annotations

from collections.abc import Sequence

from painlevecli.arithmetic.precision import Complex, Real, scaled, size
from painlevecli.arithmetic.printing import complex_text, entry_text, real_text
from painlevecli.config.path import OBSERVE_ALL_UP_TO
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.quantity import Detail
from painlevecli.experiment.results.values import Values
from painlevecli.methods.notation import short_exact
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.report.proofs import proof_notes
from painlevecli.report.quantity_rows import quantity_rows
from painlevecli.report.table import Table
from painlevecli.report.texts import case_title, magnitude_text, point_label

PINNED_PLACE_DIGITS = 20  # With a pinned background, the place of a maximum has at most so many digits.
BRIEF_DIGITS = 16  # An estimate in a brief table has at most so many digits.
ENTRY_COLUMNS = ("quantity", "value", "error")


def values_table(results: Results, every_point: bool = False, brief: bool = False) -> Table:
    """The quantities at each point. A long path shows only its observed and marked points, unless `every_point`.

    A `brief` table has only what a summary does, to a few digits. It is for a run that is about the methods.
    """
    values = Values(results)
    shown: Sequence[int] = range(len(values.points))
    if not every_point and len(values.points) > OBSERVE_ALL_UP_TO:
        shown = sorted({*results.observed, *values.marked})
    max_digits = BRIEF_DIGITS if brief else values.most_digits("background")
    rows = []
    for index in shown:
        label = point_label(values, index)
        for quantity in values.at(index, Detail.SUMMARY if brief else Detail.TABLE):
            rows += [[label, *cells] for cells in quantity_rows(values, quantity, max_digits)]

    notes = proof_notes(values, rows)
    if brief:
        notes.append(f"`plc export {results.path}` gives F, and every trusted digit.")
    else:
        notes.append("F solves the linearized equation, and starts as the identity.")
    notes += _notes_on_the_problem(results)
    if len(shown) < len(values.points):
        counts = f"{len(shown):,} of {len(values.points):,}"
        notes.append(f"These are {counts} points. `plc export {results.path}` gives them all.")
    title = "Solution" if brief else "Solution and fundamental matrix"
    return Table(f"{title}: {case_title(results)}", [values.variable, *ENTRY_COLUMNS], rows, notes)


def _notes_on_the_problem(results: Results) -> list[str]:
    config, problem, background = results.config, results.problem, results.background
    notes = []
    if config.forcing:
        q = background.state_names[0]
        notes.append(f"δ is the first-order change for each unit of ε, where {q}″ gains ε times the term.")
    if not problem.has_lax_pair:
        note = f"There is no contour or monodromy result for {config.equation.kind}."
        if background.liouville is not None:
            note += f" det F agrees with Liouville's formula to {magnitude_text(background.liouville)}."
        notes.append(note)
    if problem.initial.zero:
        responses = ", and the responses are zero," if config.forcing else ""
        where = f"x = {short_exact(problem.origin)}"
        notes.append(f"F cannot be the identity at a zero of q. It is the identity{responses} at {where}.")
    return notes


def monodromy_table(results: Results, with_jacobian: bool = False) -> Table:
    """The quantities that are given at the initial point: the monodromy and, on request, its Jacobian."""
    values = Values(results)
    quantities = values.at(ORIGIN, Detail.EVERYTHING if with_jacobian else Detail.COLUMNS)
    rows = []
    for quantity in sorted(quantities, key=lambda quantity: quantity.heading.detail):
        rows += [list(cells) for cells in quantity_rows(values, quantity, values.most_digits("monitor"))]
    if not with_jacobian:
        note = "These Stokes data of the Lax pair are the same at every point, and single out the solution."
        return Table("Monodromy", ENTRY_COLUMNS, rows, [note])
    title = f"Monodromy and its Jacobian at the initial point: {case_title(results)}"
    return Table(title, ENTRY_COLUMNS, rows, proof_notes(values, rows))


def singularities_table(results: Results) -> Table:
    """The poles and zeros beside the path."""
    values = Values(results)
    max_digits = values.most_digits("background")
    records = []
    for number, point in enumerate(results.background.singularities):
        cells = singular_point_cells(point, max_digits, max_digits)
        if ball := values.ball("singularities", number):
            cells["location"] = str(ball.texts()[0][0])
        records.append(cells | {"passed": point.passed or "nearby"})
    note = "`passed` is the side on which the path went round; nearby means that it starts or ends beside it."
    if "proof" in results:
        note += " A location with a radius is proved: that disc holds exactly one. Residues and errors are estimates."
    title = f"Poles and zeros of {results.background.state_names[0]} along the path"
    return Table.of_records(title, records, [note])


def singular_point_cells(
    point: SingularPoint, decimals: int | None, residue_digits: int | None
) -> dict[str, str]:
    """A pole or zero as the cells of a row. None in place of a number of digits means all that are trusted."""
    # The error of a location is absolute, so the digits before the decimal point come on top of those asked for.
    digits = decimals + len(str(int(size(point.location)))) if decimals else None
    return {
        "kind": f"{point.kind} of order {point.order}" if point.order > 1 else point.kind,
        "location": entry_text(point.location, point.error, digits),
        "residue": _residue_text(point.residue, scaled(point.error, point.residue or 1), residue_digits),
        "error": magnitude_text(point.error),
    }


def _residue_text(residue: Complex | None, bound: Real, max_digits: int | None) -> str:
    """1.000 is written as 1, since the error beside it says how many zeros are known."""
    text = "" if residue is None else complex_text(residue, bound, max_digits)
    whole, _, fraction = text.partition(".")
    return text if fraction.strip("0") else whole


def maxima_table(results: Results) -> Table:
    """The first maximum of an oscillating solution, and the one at t_r, from which the oscillations are regular."""
    values, maxima = Values(results), results.background.maxima
    assert maxima
    max_digits = values.most_digits("background") or PINNED_PLACE_DIGITS
    rows = []
    for name, number in (("first", 0), ("t_r", maxima.first_regular)):
        if maxima.at and number is not None:
            place = real_text(maxima.at[number], maxima.error, max_digits)
            rows.append([name, str(number + 1), place, magnitude_text(maxima.error)])
    notes = ["The oscillations do not become regular on this path."] if maxima.first_regular is None else []
    title = f"Maxima of {results.background.state_names[0]}: {len(maxima.at)} on the path"
    return Table(title, ["maximum", "number", values.variable, "error"], rows, notes)


def singularity_and_maxima_tables(results: Results) -> list[Table]:
    """The tables of the singularities and of the maxima, where there are any."""
    tables = []
    if results.background.singularities:
        tables.append(singularities_table(results))
    if results.background.maxima:
        tables.append(maxima_table(results))
    return tables
