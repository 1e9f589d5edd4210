"""Stored results as JSON or CSV, written piece by piece so that a large grid or sweep is never held as text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, starmap
from typing import Any

import gmpy2

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.enclosed import Enclosed, bound_text
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Event
from painlevecli.experiment.caveats import Caveats
from painlevecli.experiment.codec import Stored, encode
from painlevecli.experiment.ledger import (
    provenance_of,
)
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.records import Maxima
from painlevecli.experiment.results import Cases, Results
from painlevecli.experiment.stages.map import section_of
from painlevecli.experiment.values import Values
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.report.comparison import INDICATORS, Judged, pairs_of, rk_entries
from painlevecli.report.decimals import Decimals
from painlevecli.report.formats import csv_line
from painlevecli.report.layouts import grid_axes
from painlevecli.report.maps import cuts_of, holes_of
from painlevecli.report.solution import F_ENTRIES, extra_columns
from painlevecli.store import Header

FIGURES = 15  # of E, D, W and errors, which are known as doubles


def json_export(run: Cases, all_digits: bool, progress: Progress) -> Iterator[str]:
    def case(results: Results) -> Stored:
        return {"name": results.name, "changes": results.changes} | _case(results, all_digits, progress)

    whole = (
        {"cases": map(case, run), **_origin(run.header)}
        if run.is_sweep
        else _case(run[0], all_digits, progress)
    )
    yield from _pieces(whole)
    yield "\n"


def csv_export(run: Cases, all_digits: bool, progress: Progress) -> Iterator[str]:
    """One row for each number."""
    yield csv_line(["case", "point", "at_re", "at_im", "quantity", "re", "im", "error"])
    for results in run:
        if "background" not in results:
            continue
        exporter = _Exporter(all_digits, Values(results))
        names = results.monitor.names if "monitor" in results else []
        entries = {"state": exporter.values.state_names, "monodromy": names}
        entries["J"] = [f"J[{name}:{by}]" for name in names for by in ("y", "dy")]
        entries |= {
            method: [f"{method}.{name}" for name in F_ENTRIES] for method in ("reference", "contour", "rk")
        }
        case = csv_line([results.name, ""]).rstrip("\n")
        for index in progress.track(range(len(exporter.values.points))):
            lead = f"{case}{index},{','.join(exporter.at(exporter.values.results.point(index)))}"
            for caveat in exporter.values.caveats.at(index):
                yield f"{lead},{csv_line([f'caveat: {caveat}', '', '', ''])}"
            if mark := exporter.values.singular.get(index):
                for name, zero in zip(
                    entries["state"] + entries["reference"], [*mark.vanishing, *[False] * 4], strict=True
                ):
                    yield f"{lead},{name},{'0,0' if zero else ','},\n"
                continue
            for key, found in exporter.estimates(index).items():
                error, numbers = size_text(found.error), (z for row in exporter.matrix(found) for z in row)
                for name, (re, im) in zip(entries[key], numbers, strict=True):
                    yield f"{lead},{name},{re},{im},{error}\n"
            for extra in exporter.values.extras(index):
                labels = extra_columns(exporter.values, extra)
                for label, z in zip(labels, exporter.matrix(extra.estimate)[0], strict=True):
                    yield f"{lead},{csv_line([label, *z, size_text(extra.estimate.error)])}"
                for label, text in zip(labels, extra.ball.texts()[0] if extra.ball else (), strict=False):
                    yield f"{lead},{csv_line([f'enclosure.{label}', *text])}"
            for key, ball in exporter.balls(index).items():
                for name, text in zip(entries.get(key, F_ENTRIES), chain(*ball.texts()), strict=True):
                    yield f"{lead},enclosure.{name},{','.join(text)}\n"


@dataclass(frozen=True)
class _Exporter(Decimals):
    values: Values

    def at(self, place: Exact) -> list[str]:
        """Exact where the decimal ends, and else to the working precision."""
        bits = self.values.background.origin.real.precision
        if isinstance(place, Formula):
            z = to_complex(place, self.values.background.settings.digits)
            return [str(part) if part else "0" for part in (z.real, z.imag)]
        texts = ((part, exact_text(part)) for part in (place.re, place.im))
        return [str(gmpy2.mpfr(part, bits)) if "/" in text else text for part, text in texts]

    def estimates(self, index: int) -> dict[str, Estimate]:
        values = self.values
        found = {
            "state": values.state(index),
            "reference": values.reference(index),
            "contour": values.contour(index),
            "rk": values.rk(index),
            "J": values.jacobian(index),
            "monodromy": values.monodromy(index),
        }
        return {key: estimate for key, estimate in found.items() if estimate}

    def balls(self, index: int) -> dict[str, Enclosed]:
        return {
            key: ball for key in ("state", "F", "monodromy", "J") if (ball := self.values.ball(key, index))
        }

    def enclosure(self, index: int) -> Stored:
        found = {key: _balls(ball) for key, ball in self.balls(index).items()}
        vectors = {key: found[key][0] for key in ("state", "monodromy") if key in found}
        return {"enclosure": found | vectors} if found else {}

    def assumptions(self, index: int) -> Stored:
        texts = self.values.caveats.assumptions(index)
        return {"assumptions": texts} if texts else {}

    def quantities(self, found: dict[str, Estimate]) -> Stored:
        record: Stored = {}
        for key, estimate in found.items():
            rows = self.matrix(estimate)
            if key in ("reference", "contour", "rk"):
                record.setdefault("F", {})[key] = rows
            else:
                record[key] = rows[0] if key in ("state", "monodromy") else rows
        record["error"] = {key: estimate.error for key, estimate in found.items()}
        if unrounded := [key for key, estimate in found.items() if estimate.keep_all_digits]:
            record["unrounded"] = unrounded
        return record

    def point(self, index: int) -> Stored:
        point, place = self.values.points[index], self.values.results.point(index)
        record: Stored = {"at": self.at(place)}
        if isinstance(point, Event):
            record["event"] = str(point)
        elif "/" in (text := exact_text(place)) or isinstance(place, Formula):
            record["exact"] = text
        record |= self.assumptions(index)
        if mark := self.values.singular.get(index):
            if (distance := self.values.caveats.distance(index)) is not None:
                record["singular_within"] = bound_text(distance)
            state = [["0", "0"] if vanishes else None for vanishes in mark.vanishing]
            return record | {"singular": mark.kind, "state": state, "F": {"reference": None}, "error": {}}
        record |= self.quantities(self.estimates(index)) | self.enclosure(index)
        for group, name, estimate, ball in self.values.extras(index):
            entry = slice(None) if group != "integrals" else 0
            record.setdefault(group, {})[name] = self.matrix(estimate)[0][entry]
            record["error"].setdefault(group, {})[name] = estimate.error
            if ball:
                record.setdefault("enclosure", {}).setdefault(group, {})[name] = _balls(ball)[0][entry]
        return record

    def initial(self) -> Stored:
        at = self.at(self.values.results.problem.origin)
        found = {"J0": self.values.jacobian(ORIGIN), "monodromy": self.values.monodromy(ORIGIN)}
        known = {key: estimate for key, estimate in found.items() if estimate}
        return {"at": at} | self.quantities(known) | self.enclosure(ORIGIN) | self.assumptions(ORIGIN)

    def singularity(self, number: int, found: SingularPoint) -> Stored:
        record = encode(found) | dict(zip(("location", "residue"), self.root(found), strict=True))
        ball = self.values.ball("singularities", number)
        return record | ({"enclosure": _balls(ball)[0][0]} if ball else {})

    def maxima(self, found: Maxima) -> Stored:
        at, height = (
            [self.real(value, found.error) for value in values] for values in (found.at, found.height)
        )
        regular = None if found.first_regular is None else at[found.first_regular]
        return {"at": at, "height": height, "t_r": regular, "error": found.error}


def _balls(ball: Enclosed) -> list[list[Stored]]:
    return [[{"mid": [re, im], "radius": radius} for re, im, radius in row] for row in ball.texts()]


def _origin(header: Header) -> Stored:
    facts = provenance_of(header)
    return {"kernel": facts.kernel, "versions": facts.versions, "config": header.resolved}


def _entry(entry: Judged | None) -> Stored | None:
    if entry is None:
        return None
    record = {name: getattr(entry.indicators, name) for name in INDICATORS}
    record |= {"seconds": entry.seconds, "tolerance": exact_text(max(entry.tolerances))}
    if entry.run and entry.search:
        facts = encode(entry.run)
        record |= {
            key: facts[key] for key in ("digits", "order", "steps", "schedule", "accuracy") if facts.get(key)
        }
        record["search_seconds"] = entry.search.search_seconds
    return record if entry.matched is None else record | {"matched": entry.matched}


def _map(results: Results, decimals: Decimals) -> Stored:
    def listed(roots: list[SingularPoint]) -> list[Stored]:
        return [
            {k: v for k, v in encode(root).items() if k not in ("kind", "passed")}
            | dict(zip(("location", "residue"), decimals.root(root), strict=True))
            for root in roots
        ]

    record, (re, im) = results.map, grid_axes(results)
    hole = float(section_of(results.config).hole)
    grid = {"re": re, "im": im, "values": list(decimals.grid(record)), "error": record.grid_error}
    cuts = [
        {"from": point, "direction": [way.real, way.imag], "hole": hole * (point in holes_of(results))}
        for point, way in cuts_of(results)
    ]
    return {"poles": listed(record.poles), "zeros": listed(record.zeros), "cuts": cuts, "grid": grid}


def _case(results: Results, all_digits: bool, progress: Progress) -> Stored:
    record: Stored = {"points": [], "pairs": []}
    if "background" in results:
        exporter = _Exporter(all_digits, Values(results))
        values = exporter.values
        record["points"] = map(exporter.point, progress.track(range(len(values.points))))
        record["names"] = {"variable": values.variable, "state": values.state_names}
        record["initial"] = exporter.initial()
        record["singularities"] = list(
            starmap(exporter.singularity, enumerate(values.background.singularities))
        )
        if maxima := values.background.maxima:
            record["maxima"] = exporter.maxima(maxima)
    if "map" in results:
        record["map"] = _map(results, Decimals(all_digits))
    if "monitor" in results:
        record["names"]["monodromy"] = results.monitor.names
    if "proof" in results:
        proof = results.proof
        record["proof"] = {"closed": not proof.gaps}
        caveats = Caveats(results)
        if assumptions := caveats.assumptions():
            record["proof"]["assumptions"] = assumptions
        if unproved := caveats.marked(proved=False):
            record["proof"]["points_not_proved"] = unproved
        if proof.start:
            record["proof"]["only_for_initial_state"] = list(map(exact_text, proof.start))
    if "compare" in results:
        record["pairs"] = [
            {"contour": _entry(pair.contour), "rk": _entry(pair.rk), "taylor": _entry(pair.taylor)}
            for pair in pairs_of(results)
        ]
        record["rk_runs"] = [_entry(entry) for entry in rk_entries(results) if entry.level is None]
        record["reference"] = {
            name: getattr(results.compare.reference, name) for name in INDICATORS if name != "E"
        }
    if "budget" in results:
        record["budget"] = {
            key: value for key, value in encode(results.budget).items() if key != "further_levels"
        }
    if "checks" in results:
        record["checks"] = encode(results.checks)
    record["failures"] = [{"stage": stage, "message": cause} for stage, cause in results.misses().items()]
    return record | (_origin(results.header) if results.header else {})


def _pieces(value: Stored) -> Iterator[str]:
    """An object with a line for each key, and for each item of an iterator."""
    for number, (key, item) in enumerate(value.items()):
        yield f"{',' if number else '{'}\n{json.dumps(key)}: "
        if not isinstance(item, Iterator):
            yield _text(item)
            continue
        yield "["
        for count, element in enumerate(item):
            yield ",\n" if count else "\n"
            yield from _pieces(element) if key == "cases" else [_text(element)]
        yield "\n]"
    yield "\n}"


def _text(value: Any) -> str:
    """JSON in which an mpfr is a number, however small."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, gmpy2.mpfr):
        return size_text(value, FIGURES) if gmpy2.is_finite(value) else "null"
    try:
        return json.dumps(value)
    except TypeError:  # a list that holds mpfr
        return "[" + ", ".join(map(_text, value)) + "]"
