"""The two tables of `plc stokes`: the solution that has given Stokes data, and the Stokes data of a given solution."""

from __future__ import annotations

from painlevecli.config import Config
from painlevecli.equations.lax import Convention
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.quantity import Detail
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.common.pins import digits_asked, goal_of
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.spectral.direct import direct_monodromy
from painlevecli.report.quantity_rows import DIGITS_NOTE, EntryCells, estimate_cells, quantity_rows
from painlevecli.report.table import Table
from painlevecli.report.texts import DISPLAY_DIGITS, point_label

_MULTIPLIER_NOTES = (
    "J is in (y, dy), where q varies by y for pi and pii, and by sqrt(q) y for piv.",
    "Only trusted digits are shown. Errors are estimates: relative to a coordinate or to a row of J, and absolute "
    "beside a zero.",
)


def state_table(results: Results) -> Table:
    """The main quantities, such as q and q', at each point of the path."""
    values = Values(results)
    max_digits = values.most_digits("background")
    rows = []
    for index in range(len(values.points)):
        label = point_label(values, index)
        for quantity in values.at(index, Detail.SUMMARY):
            rows += [[label, *cells] for cells in quantity_rows(values, quantity, max_digits)]
    return Table("Solution", [values.variable, "quantity", "value", "error"], rows, [DIGITS_NOTE])


def multipliers_table(config: Config, convention: str | None) -> Table:
    """Computes the Stokes data of a config's solution and their Jacobian J at the initial point, and lists them.

    `convention` names one of the equation's ways to normalize Stokes data. None gives plc's own monodromy coordinates.
    """
    problem = config.problem()
    monodromy, jacobian = direct_monodromy(problem, goal_of(config))
    equation = problem.lax(DISPLAY_DIGITS)
    names, factors = equation.conventions[convention] if convention else Convention(equation.monodromy_names)
    coordinate_labels = [[name] for name in names]
    jacobian_labels = [[f"J[{name}, y]", f"J[{name}, dy]"] for name in names]
    rows: list[EntryCells] = []
    for labels_by_row, measured_rows in ((coordinate_labels, monodromy), (jacobian_labels, jacobian)):
        for labels, factor, (entries, error) in zip(labels_by_row, factors, measured_rows, strict=False):
            # A monodromy coordinate is the convention's value times its factor.
            estimate = Estimate([entries], error, rounded_to_zero=True).divided_by(factor)
            rows += estimate_cells(labels, estimate, digits_asked(config))
    return Table("Stokes data and their Jacobian", ["quantity", "value", "error"], rows, _MULTIPLIER_NOTES)
