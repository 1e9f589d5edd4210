"""Tables of values: the solution, F, the monodromy, the singularities and the maxima."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from painlevecli.arithmetic.precision import Complex, Real, scaled, size
from painlevecli.arithmetic.printing import complex_text, entry_text, real_text
from painlevecli.config.path import OBSERVE_ALL_UP_TO
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.results import Results
from painlevecli.experiment.values import Extra, Values
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.notation import short_exact
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.methods.solution.tabulated import Mark
from painlevecli.report.proofs import ball_rows, proof_notes
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, heading, point_label

PINNED_PLACE_DIGITS, BRIEF_DIGITS = 20, 16
F_ENTRIES = ("F11", "F12", "F21", "F22")
DIGITS_NOTE = (
    "Only trusted digits are shown. Errors are estimates, relative to the largest entry, before rounding."
)


def entry_rows(names: Sequence[str], found: Estimate, most: int | None, *lead: str) -> Iterator[list[str]]:
    for name, text, error in zip(names, found.texts(most), chain(*found.errors()), strict=True):
        yield [*lead, name, text, figure(error)]


def best_rows(
    values: Values, key: str, index: int, names: Sequence[str], found: Estimate, most: int | None, *lead: str
) -> Iterator[list[str]]:
    """The proved balls if there are any, and else the estimates."""
    if ball := values.ball(key, index):
        return ball_rows(names, ball, math.ceil(goal_of(values.config)), *lead, by_row=found.by_row)
    return entry_rows(names, found, most, *lead)


def singular_texts(mark: Mark) -> list[str]:
    return ["0" if vanishes else "infinite" for vanishes in mark.vanishing]


def _parts_of(values: Values, extra: Extra) -> list[str]:
    """The numbers of a response or a shift."""
    first = values.state_names[0]
    return [first, f"d{first}"] if extra.group == "responses" else values.results.monitor.names


def extra_names(values: Values, extra: Extra) -> list[str]:
    """One for each of its numbers."""
    if extra.group == "integrals":
        return [f"∫{extra.name}"]
    return [f"δ{part}[{extra.name}]" for part in _parts_of(values, extra)]


def extra_columns(values: Values, extra: Extra) -> list[str]:
    """The same in CSV."""
    name = f"{extra.group}.{extra.name}"
    return [name] if extra.group == "integrals" else [f"{name}.{part}" for part in _parts_of(values, extra)]


def no_lax_pair_note(values: Values) -> str:
    misfit = values.background.liouville
    checked = "" if misfit is None else f" det F agrees with Liouville's formula to {figure(misfit)}."
    return f"There is no contour or monodromy result for {values.config.equation.kind}.{checked}"


def values_table(results: Results, whole: bool = False, with_matrix: bool = True) -> Table:
    """The state and the reference F. Of a large grid, only the observed and singular points, unless `whole`."""
    values = Values(results)
    count, most = len(values.points), values.most_digits("background")
    most = most if with_matrix else BRIEF_DIGITS
    shown = (
        range(count) if whole or count <= OBSERVE_ALL_UP_TO else sorted({*values.observed, *values.singular})
    )
    rows: list[list[str]] = []
    for index in shown:
        label = point_label(values, index)
        if mark := values.singular.get(index):
            cells = zip([*values.state_names, "F"], [*singular_texts(mark), "infinite"], strict=True)
            status = "not proved" if "proof" in results else ""
            rows += (
                [label, name, f"{text} (a {mark.kind})" if text != "0" else text, status]
                for name, text in cells
            )
            continue
        rows += best_rows(values, "state", index, values.state_names, values.state(index), most, label)
        if with_matrix:
            rows += best_rows(values, "F", index, F_ENTRIES, values.reference(index), most, label)
        for extra in values.extras(index):
            names, goal = extra_names(values, extra), math.ceil(goal_of(values.config))
            rows += (
                ball_rows(names, extra.ball, goal, label)
                if extra.ball
                else entry_rows(names, extra.estimate, most, label)
            )
    notes = proof_notes(values, rows, DIGITS_NOTE)
    notes.append(
        "F solves the linearized equation, and starts as the identity."
        if with_matrix
        else f"`plc export {results.path}` gives F, and every trusted digit."
    )
    if values.config.forcing:
        notes.append(
            f"δ is the first-order change for each unit of ε, where {values.state_names[0]}″ gains ε times the term."
        )
    if not values.results.problem.has_lax_pair:
        notes.append(no_lax_pair_note(values))
    if (origin := values.results.problem.origin) != values.config.origin():
        where = ", and the responses are zero," if values.config.forcing else ""
        notes.append(
            f"F cannot be the identity at a zero of q. It is the identity{where} at x = {short_exact(origin)}."
        )
    if len(shown) < count:
        notes.append(
            f"These are {len(shown):,} of {count:,} points. `plc export {results.path}` gives them all."
        )
    title = f"Solution{' and fundamental matrix' * with_matrix}: {heading(results)}"
    return Table(title, [values.variable, "quantity", "value", "error"], rows, notes)


def monodromy_table(results: Results, with_jacobian: bool = False) -> Table:
    """At the initial point."""
    values, names = Values(results), results.monitor.names
    most, monodromy, jacobian = (
        values.most_digits("monitor"),
        values.monodromy(ORIGIN),
        values.jacobian(ORIGIN),
    )
    assert monodromy and jacobian
    rows = list(best_rows(values, "monodromy", ORIGIN, names, monodromy, most))
    if not with_jacobian:
        note = "These Stokes data of the Lax pair are the same at every point, and single out the solution."
        return Table("Monodromy", ["quantity", "value", "error"], rows, [note])
    rows += best_rows(
        values, "J", ORIGIN, [f"J[{name}, {by}]" for name in names for by in ("y", "dy")], jacobian, most
    )
    title = f"Monodromy and its Jacobian at the initial point: {heading(results)}"
    return Table(title, ["quantity", "value", "error"], rows, proof_notes(values, rows, DIGITS_NOTE))


def singularities_table(results: Results) -> Table:
    values = Values(results)
    most, records = values.most_digits("background"), []
    for number, found in enumerate(values.background.singularities):
        ball = values.ball("singularities", number)
        location, residue, error = found.location, found.residue, found.error
        # The error of a location is absolute, so the digits before the point come on top of those asked for.
        digits = most and most + len(str(int(size(location))))
        records.append(
            {
                "kind": found.kind + (f" of order {found.order}" if found.order > 1 else ""),
                "location": str(ball.texts()[0][0]) if ball else entry_text(location, error, digits),
                "residue": residue_text(residue, scaled(error, residue or 1), most),
                "error": figure(error),
                "passed": found.passed or "nearby",
            }
        )
    note = "`passed` is the side on which the path went round; nearby means that it starts or ends beside it."
    if "proof" in results:
        note += " A location with a radius is proved: that disc holds exactly one. Residues and errors are estimates."
    return Table.of_records(f"Poles and zeros of {values.state_names[0]} along the path", records, [note])


def residue_text(residue: Complex | None, bound: Real, most: int | None) -> str:
    """1.000 is written as 1. The error beside it says how many zeros are known."""
    text = "" if residue is None else complex_text(residue, bound, most)
    whole, _, fraction = text.partition(".")
    return text if fraction.strip("0") else whole


def maxima_table(results: Results) -> Table:
    values, maxima = Values(results), results.background.maxima
    assert maxima
    most = values.most_digits("background") or PINNED_PLACE_DIGITS
    named = [("first", 0), ("t_r", maxima.first_regular)] if maxima.at else []
    rows = [
        [name, str(k + 1), real_text(maxima.at[k], maxima.error, most), figure(maxima.error)]
        for name, k in named
        if k is not None
    ]
    notes = ["The oscillations do not become regular on this path."] if maxima.first_regular is None else []
    title = f"Maxima of {values.state_names[0]}: {len(maxima.at)} on the path"
    return Table(title, ["maximum", "number", values.variable, "error"], rows, notes)


def landmark_tables(results: Results) -> list[Table]:
    """The singularities and the maxima, where there are any."""
    builders = {"singularities": singularities_table, "maxima": maxima_table}
    return [build(results) for key, build in builders.items() if getattr(results.background, key)]
