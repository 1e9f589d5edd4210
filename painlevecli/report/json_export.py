"""Stored results as JSON. docs/commands.md lists the keys.

A *ball*, or enclosure, is a midpoint with a radius that is proved to hold the true value. A *caveat* is a sentence that
qualifies a value. A proof is *closed* if it has no gap, that is, if it has proved all that it set out to.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import Enclosed, bound_text
from painlevecli.arithmetic.exact import Formula
from painlevecli.config import Event
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.caveats import ProofCaveats
from painlevecli.experiment.results.codec import Plain, Stored, encode
from painlevecli.experiment.results.ledger import provenance_of
from painlevecli.experiment.results.quantity import Quantity, caveats_of
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.stages.common.events import Maxima
from painlevecli.experiment.stages.map import section_of
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.route import ORIGIN
from painlevecli.report.comparison import INDICATORS
from painlevecli.report.decimals import Decimals, export_groups, point_decimals, with_balls
from painlevecli.report.json_text import json_pieces
from painlevecli.report.judged import Judged, pairs_of, unpaired_rk_runs
from painlevecli.report.layouts import grid_axes
from painlevecli.report.maps import cuts_of, holes_of
from painlevecli.store import Header


def json_export(run: Cases, all_digits: bool, progress: Progress) -> Iterator[str]:
    """The pieces of the document: the object of the one case or, for a sweep, an object with a list of `cases`."""
    decimals = Decimals(all_digits)
    if run.is_sweep:
        cases = (
            {"name": results.name, "changes": results.changes} | _case(results, decimals, progress)
            for results in run
        )
        document = {"cases": cases} | _provenance(run.header)
    else:
        document = _case(run[0], decimals, progress)
    yield from json_pieces(document)
    yield "\n"


def _case(results: Results, decimals: Decimals, progress: Progress) -> Stored:
    document: Stored = {"points": [], "pairs": []}
    if "background" in results:
        document |= _solution(results, decimals, progress)
    if "map" in results:
        document["map"] = _map(results, decimals)
    if "monitor" in results:
        document["names"]["monodromy"] = results.monitor.names
    if "proof" in results:
        document["proof"] = _proof(results)
    if "compare" in results:
        document |= _comparison(results)
    if "budget" in results:
        document["budget"] = encode(results.budget)
        del document["budget"]["further_levels"]
    if "checks" in results:
        document["checks"] = encode(results.checks)
    document["failures"] = [{"stage": stage, "message": cause} for stage, cause in results.misses().items()]
    if results.header:
        document |= _provenance(results.header)
    return document


def _provenance(header: Header) -> Stored:
    facts = provenance_of(header)
    return {"kernel": facts.kernel, "versions": facts.versions, "config": header.resolved}


def _solution(results: Results, decimals: Decimals, progress: Progress) -> Stored:
    """What is known along the path. The points are an iterator, and are made as they are written."""
    values, background = Values(results), results.background
    indices = progress.track(range(len(values.points)))
    at_start = values.at(ORIGIN)
    document = {
        "points": (_point(results, values, index, decimals) for index in indices),
        "names": {"variable": values.variable, "state": background.state_names[:2]},
        "initial": {"at": point_decimals(results, ORIGIN)}
        | _quantities(at_start, decimals, at_start=True)
        | _caveats(values, at_start, ORIGIN),
        "singularities": [
            _singularity(point, values.ball("singularities", number), decimals)
            for number, point in enumerate(background.singularities)
        ],
    }
    if background.maxima:
        document["maxima"] = _maxima(background.maxima, decimals)
    return document


def _point(results: Results, values: Values, index: int, decimals: Decimals) -> Stored:
    place, quantities = results.point(index), values.at(index)
    point: Stored = {"at": point_decimals(results, index)}
    if isinstance(values.points[index], Event):
        point["event"] = str(values.points[index])
    elif isinstance(place, Formula) or "/" in exact_text(place):
        point["exact"] = exact_text(place)
    point |= _caveats(values, quantities, index)
    if index in values.marked:
        distance = values.proof_caveats.distance(index)
        if distance is not None:
            point["singular_within"] = bound_text(distance)
        point["singular"] = values.marked[index]
    return point | _quantities(quantities, decimals)


def _caveats(values: Values, quantities: Sequence[Quantity], index: int) -> Stored:
    """The `assumptions` of a point, and under `caveats` all else that has no field of its own."""
    # The initial point may have no quantity, and still has its assumptions.
    caveats = caveats_of(quantities) or values.proof_caveats.at(index)
    assumptions = [caveat.text for caveat in caveats if caveat.is_assumption]
    others = [caveat.text for caveat in caveats if not (caveat.is_assumption or caveat.has_json_field)]
    return {key: texts for key, texts in (("assumptions", assumptions), ("caveats", others)) if texts}


def _quantities(quantities: Sequence[Quantity], decimals: Decimals, at_start: bool = False) -> Stored:
    """Each value under its name, and then under the same names in `error` and in `enclosure`.

    A quantity that several methods compute has a value for each under its name, and an error under each method's name.
    """
    tree: Stored = {}
    for group in export_groups(quantities):
        errors = []
        for quantity in group:
            heading = quantity.heading
            keys = (heading.name_at_start, *heading.path[1:]) if at_start else heading.path
            if quantity.estimate or quantity.infinite:
                _put(tree, (*keys, heading.method) if heading.method else keys, _value(quantity, decimals))
            if quantity.estimate:
                errors.append(((heading.method,) if heading.method else keys, quantity.estimate))
        tree.setdefault("error", {})
        for keys, estimate in errors:
            _put(tree, ("error", *keys), estimate.error)
            if estimate.keep_all_digits:
                tree.setdefault("unrounded", []).append(".".join(keys))
        for heading, ball in with_balls(group):
            _put(tree, ("enclosure", *heading.path), heading.shape.of(_balls(ball)))
    return tree


def _value(quantity: Quantity, decimals: Decimals) -> Plain:
    """None stands for an infinite entry, or for a quantity that is infinite as a whole."""
    if quantity.estimate:
        return quantity.heading.shape.of(decimals.matrix(quantity.estimate))
    if quantity.infinite and quantity.infinite.vanishing is not None:
        return quantity.heading.shape.of([decimals.entries(quantity)])
    return None


def _put(tree: Stored, keys: Sequence[str], value: Plain) -> None:
    """Sets tree[a][b]... to the value, for the keys a, b, ..., and makes the objects on the way."""
    for key in keys[:-1]:
        tree = tree.setdefault(key, {})
    tree[keys[-1]] = value


def _balls(ball: Enclosed) -> list[list[Stored]]:
    return [[{"mid": [re, im], "radius": radius} for re, im, radius in row] for row in ball.texts()]


def _singularity(point: SingularPoint, ball: Enclosed | None, decimals: Decimals) -> Stored:
    """A pole or zero beside the path."""
    record = {"kind": point.kind} | _located(point, decimals) | {"passed": point.passed}
    if ball:
        record["enclosure"] = _balls(ball)[0][0]
    return record


def _located(point: SingularPoint, decimals: Decimals) -> Stored:
    location, residue = decimals.singular_point(point)
    return {"location": location, "order": point.order, "residue": residue, "error": point.error}


def _maxima(maxima: Maxima, decimals: Decimals) -> Stored:
    places = [decimals.real(at, maxima.error) for at in maxima.at]
    heights = [decimals.real(height, maxima.error) for height in maxima.height]
    first_regular = None if maxima.first_regular is None else places[maxima.first_regular]
    return {"at": places, "height": heights, "t_r": first_regular, "error": maxima.error}


def _map(results: Results, decimals: Decimals) -> Stored:
    record = results.map
    re, im = grid_axes(results)
    cuts = []
    for point, direction in cuts_of(results):
        hole = float(section_of(results.config).hole) if point in holes_of(results) else 0.0
        cuts.append({"from": point, "direction": [direction.real, direction.imag], "hole": hole})
    return {
        "poles": [_located(pole, decimals) for pole in record.poles],
        "zeros": [_located(zero, decimals) for zero in record.zeros],
        "cuts": cuts,
        "grid": {"re": re, "im": im, "values": list(decimals.grid(record)), "error": record.grid_error},
    }


def _proof(results: Results) -> Stored:
    caveats = ProofCaveats(results)
    if_any = {
        "assumptions": caveats.assumptions(),
        "points_not_proved": caveats.marked(proved=False),
        "only_for_initial_state": [exact_text(value) for value in results.proof.start],
    }
    return {"closed": not results.proof.gaps} | {key: items for key, items in if_any.items() if items}


def _comparison(results: Results) -> Stored:
    reference = results.compare.reference
    return {
        "pairs": [
            {"contour": _judged(pair.contour), "rk": _judged(pair.rk), "taylor": _judged(pair.taylor)}
            for pair in pairs_of(results)
        ],
        "rk_runs": [_judged(entry) for entry in unpaired_rk_runs(results)],
        # E is the error against the reference, so the reference has none.
        "reference": {name: getattr(reference, name) for name in INDICATORS if name != "E"},
    }


def _judged(entry: Judged | None) -> Stored | None:
    """One computation of F in the comparison of the methods."""
    if entry is None:
        return None
    record = {name: getattr(entry.indicators, name) for name in INDICATORS}
    record |= {"seconds": entry.seconds, "tolerance": exact_text(max(entry.tolerances))}
    if entry.run and entry.search:
        stored = encode(entry.run)
        for key in ("digits", "order", "steps", "schedule", "accuracy"):
            if stored.get(key):
                record[key] = stored[key]
        record["search_seconds"] = entry.search.search_seconds
    if entry.matched is not None:
        record["matched"] = entry.matched
    return record
