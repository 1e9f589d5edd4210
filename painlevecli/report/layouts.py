"""Results as CSV with a row for each point, pole or node, in columns that pandas or a spreadsheet takes as they are.

A complex number takes two columns, such as `q_re` and `q_im`. A cell without a value is empty. A *node* is a point of a
map's grid, and a *swept key* is a key of the config that a sweep changes.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.printing import real_text, size_text
from painlevecli.errors import ConfigError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.caveats import ProofCaveats
from painlevecli.experiment.results.quantity import Detail, caveats_of
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.stages.map import grid_of
from painlevecli.report.decimals import DecimalPair, Decimals
from painlevecli.report.formats import csv_line
from painlevecli.report.swept import swept_keys, swept_values

RowCells: TypeAlias = dict[str, str]  # These are the cells of one row, by their columns.
INPUT_DIGITS = 30  # A point or parameter whose decimal does not end is given to at least so many digits.


def _input_decimals(value: Exact, digits: int = 0) -> DecimalPair:
    """A number of the config: exact where its decimal ends, and otherwise to max(digits, INPUT_DIGITS) digits."""
    digits = max(digits, INPUT_DIGITS)
    rounded = to_complex(value, digits + 10)  # The ten guard digits keep this rounding out of those printed.
    texts = []
    for exact_part, rounded_part in ((value.re, rounded.real), (value.im, rounded.imag)):
        is_endless = isinstance(value, Formula) or "/" in exact_text(exact_part)
        texts.append(real_text(rounded_part, most=digits) if is_endless else exact_text(exact_part))
    return texts


def _part_columns(*names: str) -> list[str]:
    return [f"{name}_{part}" for name in names for part in ("re", "im")]


def _parts(name: str, number: Sequence[str] | None) -> RowCells:
    """The two cells of a complex number. There are none for one that is infinite or missing."""
    return {f"{name}_re": number[0], f"{name}_im": number[1]} if number else {}


def _point_columns(results: Results) -> list[str]:
    if "background" not in results:
        return []
    values = Values(results)
    columns = ["point", *_part_columns(values.variable)]
    for heading, estimate_at, _ in values.declared:
        if estimate_at and heading.detail <= Detail.COLUMNS:
            columns += [*_part_columns(*heading.columns), f"{heading.full_name}_error"]
    columns.append("singular")
    if values.all_caveats():
        columns.append("caveats")
    return columns


def _point_rows(results: Results, decimals: Decimals, progress: Progress) -> Iterator[RowCells]:
    values = Values(results)
    for index in progress.track(range(len(values.points))):
        place = _input_decimals(results.point(index), results.background.settings.digits)
        row = {"point": str(index), "singular": values.marked.get(index, "")} | _parts(values.variable, place)
        quantities = values.at(index, Detail.COLUMNS)
        for quantity in quantities:
            for column, number in zip(quantity.heading.columns, decimals.entries(quantity), strict=False):
                row |= _parts(column, number)
            if quantity.estimate:
                row[f"{quantity.heading.full_name}_error"] = size_text(quantity.estimate.error)
        row["caveats"] = " ".join(caveat.text for caveat in caveats_of(quantities))
        yield row


def _pole_assumptions(results: Results) -> list[str]:
    """A map is never proved, so only the poles beside a path can rest on assumptions."""
    return [] if "map" in results else ProofCaveats(results).assumptions()


def _pole_columns(results: Results) -> list[str]:
    columns = ["kind", "order", *_part_columns("location", "residue"), "error"]
    return [*columns, "caveats"] if _pole_assumptions(results) else columns


def _pole_rows(results: Results, decimals: Decimals, progress: Progress) -> Iterator[RowCells]:
    """The poles and zeros of the map or, without one, those beside the path."""
    points = []
    if "map" in results:
        points = results.map.poles + results.map.zeros
    elif "background" in results:
        points = results.background.singularities
    caveats = " ".join(_pole_assumptions(results))
    for point in points:
        location, residue = decimals.singular_point(point)
        row = {
            "kind": point.kind,
            "order": str(point.order),
            "error": size_text(point.error),
            "caveats": caveats,
        }
        yield row | _parts("location", location) | _parts("residue", residue)


def _grid_columns(results: Results) -> list[str]:
    if "map" not in results:
        return []
    equation = results.config.equation.declared
    return _part_columns(equation.variable, equation.state_names[0])


def _grid_rows(results: Results, decimals: Decimals, progress: Progress) -> Iterator[RowCells]:
    equation = results.config.equation.declared
    re, im = grid_axes(results)
    for y, row in zip(progress.track(im), decimals.grid(results.map), strict=True):
        for x, value in zip(re, row, strict=True):
            yield _parts(equation.variable, (x, y)) | _parts(equation.state_names[0], value)


def grid_axes(results: Results) -> list[list[str]]:
    """The real parts of a map's columns and the imaginary parts of its rows, as decimals."""
    return [[_input_decimals(Exact(x))[0] for x in axis] for axis in grid_of(results.config).axes()]


class CsvLayout(NamedTuple):
    columns: Callable[[Results], list[str]]  # There are none if the case has nothing for this layout.
    rows: Callable[[Results, Decimals, Progress], Iterable[RowCells]]
    needed_stage: str  # If no case has any columns, the user is told to compute this stage.


LAYOUTS = {
    "points": CsvLayout(_point_columns, _point_rows, "background"),
    "poles": CsvLayout(_pole_columns, _pole_rows, "map"),
    "grid": CsvLayout(_grid_columns, _grid_rows, "map"),
}


def csv_layout(run: Cases, name: str, all_digits: bool, progress: Progress) -> Iterator[str]:
    """The lines of the file. The cases are read twice: once for all their columns, and once for their rows."""
    layout, keys = LAYOUTS[name], swept_keys(run)
    columns: dict[str, None] = {}
    complex_keys = set()
    for results in run:
        columns |= dict.fromkeys(layout.columns(results))
        for key, value in swept_values(results, keys).items():
            if isinstance(value, Exact) and value.im:
                complex_keys.add(key)
    if not columns:
        stage = layout.needed_stage
        raise ConfigError(f"{run.path} has no {stage} stage. To add it, run `plc {stage} CONFIG`.")

    case_columns = _case_cells(run, "", dict.fromkeys(keys, ""), complex_keys)
    yield csv_line([*case_columns, *columns])
    for results in run:
        if not layout.columns(results):
            continue
        case_cells = _case_cells(run, results.name, swept_values(results, keys), complex_keys).values()
        for row in layout.rows(results, Decimals(all_digits), progress):
            yield csv_line([*case_cells, *(row.get(column, "") for column in columns)])


def _case_cells(
    run: Cases, name: str, swept: Mapping[str, Exact | str], complex_keys: Collection[str]
) -> RowCells:
    """The cells with which each row of a sweep's case begins: its name, and its value for each swept key."""
    cells = {"case": name} if run.is_sweep else {}
    for key, value in swept.items():
        number = _input_decimals(value) if isinstance(value, Exact) else [value, ""]
        cells |= _parts(key, number) if key in complex_keys else {key: number[0]}
    return cells
