"""The two tables of `plc stokes`."""

from __future__ import annotations

import math

from painlevecli.config import Config
from painlevecli.equations.lax import Convention
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.quantity import Detail
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.spectral.direct import direct_monodromy
from painlevecli.report.quantity_rows import DIGITS_NOTE, EntryCells, estimate_cells, quantity_rows
from painlevecli.report.table import Table
from painlevecli.report.texts import point_label

NOTES = (
    "J is in (y, dy), where q varies by y for pi and pii, and by sqrt(q) y for piv.",
    "Only trusted digits are shown. Errors are estimates: relative to a coordinate or to a row of J, and absolute "
    "beside a zero.",
)


def state_table(results: Results) -> Table:
    values = Values(results)
    most = values.most_digits("background")
    rows = []
    for index in range(len(values.points)):
        for quantity in values.at(index, Detail.SUMMARY):
            rows += [[point_label(values, index), *cells] for cells in quantity_rows(values, quantity, most)]
    return Table("Solution", [values.variable, "quantity", "value", "error"], rows, [DIGITS_NOTE])


def multipliers_table(config: Config, convention: str | None) -> Table:
    problem, most = config.problem(), math.ceil(goal_of(config) - 1e-9)
    monodromy, jacobian = direct_monodromy(problem, goal_of(config))
    equation = problem.lax(15)
    names, factors = equation.conventions[convention] if convention else Convention(equation.monodromy_names)
    rows: list[EntryCells] = []
    for labels, measured in ((["{}"], monodromy), (["J[{}, y]", "J[{}, dy]"], jacobian)):
        for name, factor, (values, error) in zip(names, factors, measured, strict=False):
            found = Estimate([values], error, rounded_to_zero=True).divided_by(factor)
            rows += estimate_cells([label.format(name) for label in labels], found, most)
    return Table("Stokes data and their Jacobian", ["quantity", "value", "error"], rows, NOTES)
