"""Results with one row a point, a pole or a node, in columns that pandas or a spreadsheet takes as they are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.parsing import exact_text, parse_number
from painlevecli.arithmetic.printing import real_text, size_text
from painlevecli.config.tree import split_key
from painlevecli.errors import ConfigError
from painlevecli.experiment.caveats import Caveats
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.results import Cases, Results
from painlevecli.experiment.stages.map import grid_of
from painlevecli.experiment.values import Values
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.report.decimals import Decimals
from painlevecli.report.formats import csv_line
from painlevecli.report.maps import roots_of
from painlevecli.report.solution import F_ENTRIES, extra_columns

Fields = dict[str, str]
INPUT_DIGITS = 30  # at least, of a point or parameter whose decimal does not end


def _input(value: Exact, digits: int = 0) -> list[str]:
    digits = max(digits, INPUT_DIGITS)
    rounded = to_complex(value, digits + 10)
    return [
        real_text(part, most=digits)
        if isinstance(value, Formula) or "/" in exact_text(own)
        else exact_text(own)
        for own, part in ((value.re, rounded.real), (value.im, rounded.imag))
    ]


def _parts(name: str, texts: Sequence[str] | None) -> Fields:
    return dict(zip((f"{name}_re", f"{name}_im"), texts or ("", ""), strict=True))


def point_row(values: Values, index: int, decimals: Decimals) -> Fields:
    place = _input(values.results.point(index), values.background.settings.digits)
    row = {"point": str(index)} | _parts(values.variable, place)
    caveats = {"caveats": " ".join(values.caveats.at(index))} if values.caveats.exist else {}
    if mark := values.singular.get(index):
        for name, vanishes in zip(values.state_names, mark.vanishing, strict=True):
            row |= _parts(name, ("0", "0") if vanishes else None)
        return row | {"singular": mark.kind} | caveats

    def add(group: str, names: Iterable[str], found: Estimate | None) -> None:
        if found:
            for name, texts in zip(names, chain(*decimals.matrix(found)), strict=True):
                row.update(_parts(name, texts))
            row[f"{group}_error"] = size_text(found.error)

    names = values.results.monitor.names if "monitor" in values.results else []
    add("state", values.state_names, values.state(index))
    add("F", F_ENTRIES, values.reference(index))
    add("monodromy", names, values.monodromy(index))
    for extra in values.extras(index):
        add(f"{extra.group}.{extra.name}", extra_columns(values, extra), extra.estimate)
    return row | {"singular": ""} | caveats


def _points(results: Results, decimals: Decimals, progress: Progress, sample: bool) -> Iterator[Fields]:
    if "background" in results:
        values = Values(results)
        every = range(len(values.points))
        fullest = results.monitor.points if "monitor" in results else []
        regular = (index for index in chain(fullest, every) if index not in values.singular)
        yield from (
            point_row(values, k, decimals) for k in ([next(regular, 0)] if sample else progress.track(every))
        )


def _root_row(kind: str, root: SingularPoint | None, decimals: Decimals) -> Fields:
    location, residue = decimals.root(root) if root else (None, None)
    row = {"kind": kind, "order": str(root.order) if root else ""} | _parts("location", location)
    return row | _parts("residue", residue) | {"error": size_text(root.error) if root else ""}


def _poles(results: Results, decimals: Decimals, progress: Progress, sample: bool) -> Iterator[Fields]:
    """Those of the map, or without one those beside the path."""
    assumptions = [] if "map" in results else Caveats(results).assumptions()
    caveats = {"caveats": " ".join(assumptions)} if assumptions else {}
    if sample:
        yield _root_row("", None, decimals) | caveats
    elif "map" in results:
        yield from (_root_row(kind, root, decimals) for kind, root in roots_of(results))
    elif "background" in results:
        yield from (
            _root_row(root.kind, root, decimals) | caveats for root in results.background.singularities
        )


def _grid(results: Results, decimals: Decimals, progress: Progress, sample: bool) -> Iterator[Fields]:
    if "map" not in results:
        return
    equation = results.config.equation.declared
    if sample:
        yield _parts(equation.variable, None) | _parts(equation.state_names[0], None)
        return
    re, im = grid_axes(results)
    for y, row in zip(progress.track(im), decimals.grid(results.map), strict=True):
        for x, value in zip(re, row, strict=True):
            yield _parts(equation.variable, (x, y)) | _parts(equation.state_names[0], value)


def grid_axes(results: Results) -> list[list[str]]:
    return [[_input(Exact(x))[0] for x in axis] for axis in grid_of(results.config).axes()]


class RowKind(NamedTuple):
    rows: Callable[
        [Results, Decimals, Progress, bool], Iterator[Fields]
    ]  # or one sample row with every column
    needs: str


LAYOUTS = {
    "points": RowKind(_points, "background"),
    "poles": RowKind(_poles, "map"),
    "grid": RowKind(_grid, "map"),
}


def swept_keys(run: Cases) -> list[str]:
    return list(dict.fromkeys(key for entry in run.entries for key in entry.changes)) if run.is_sweep else []


def swept_values(results: Results, keys: Iterable[str]) -> dict[str, Exact | str]:
    """What a case has for each key that its sweep changes, whether this case changes it or not."""

    def value(key: str) -> Exact | str:
        try:
            tree: Any = results.header.resolved if results.header else {}
            text = results.changes.get(key) or str(
                reduce(lambda tree, part: tree[part], split_key(key), tree)
            )
        except (LookupError, TypeError):
            return ""
        try:
            return parse_number(text)
        except ValueError:
            return text

    return {key: value(key) for key in keys}


def csv_layout(run: Cases, name: str, all_digits: bool, progress: Progress) -> Iterator[str]:
    layout, decimals, keys = LAYOUTS[name], Decimals(all_digits), swept_keys(run)
    columns: Fields = {}
    complex_keys: set[str] = set()
    for results in run:
        columns.update(*layout.rows(results, decimals, progress, True))
        complex_keys.update(key for key, z in swept_values(results, keys).items() if getattr(z, "im", 0))
    if not columns:
        raise ConfigError(
            f"{run.path} has no {layout.needs} stage. To add it, run `plc {layout.needs} CONFIG`."
        )

    def lead(case: str, values: dict[str, Exact | str]) -> Fields:
        row = {"case": case} if run.is_sweep else {}
        for key, value in values.items():
            texts = _input(value) if isinstance(value, Exact) else [value, ""]
            row |= _parts(key, texts) if key in complex_keys else {key: texts[0]}
        return row

    yield csv_line([*lead("", dict.fromkeys(keys, "")), *columns])
    for results in run:
        first = list(lead(results.name, swept_values(results, keys)).values())
        for row in layout.rows(results, decimals, progress, False):
            yield csv_line([*first, *(row.get(column, "") for column in columns)])
