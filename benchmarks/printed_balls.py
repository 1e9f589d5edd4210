"""The balls of a proof, read back from each form in which a user can get them."""

from __future__ import annotations

import csv
import json
import pickle
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from typer.testing import CliRunner

from painlevecli import Ball, open_run
from painlevecli.cli.app import app

F_ENTRIES = ("F11", "F12", "F21", "F22")
SINGULAR = "singular point"
_DECIMAL = r"[0-9.]+(?:e[+-]?[0-9]+)?"
_BALL = re.compile(
    rf"(?:(?P<re>-?{_DECIMAL})(?![0-9.ei]))?(?:(?P<im>[+-]?{_DECIMAL})i)?(?: ± (?P<radius>{_DECIMAL}))?"
)


class Reading(NamedTuple):
    number: int  # of the point, or of the singular point
    name: str  # as in the tables
    re: Fraction
    im: Fraction
    radius: Fraction


def plc(line: str) -> str:
    """Raises ArithmeticError with its message if the command fails."""
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    if result.exit_code:
        raise ArithmeticError(result.stderr.strip().splitlines()[-1])
    return result.stdout


def _of_json(path: Path) -> Iterator[Reading]:
    def reading(number: int, name: str, ball: dict) -> Reading:
        return Reading(number, name, *map(Fraction, (*ball["mid"], ball["radius"])))

    exported = json.loads(plc(f"export {path}"))
    for number, point in enumerate(exported["points"]):
        balls = point["enclosure"]
        named = [*zip(exported["names"]["state"], balls["state"], strict=True)]
        named += zip(F_ENTRIES, chain(*balls["F"]), strict=True)
        named += ((f"∫{name}", ball) for name, ball in balls.get("integrals", {}).items())
        yield from (reading(number, *pair) for pair in named)
    yield from (
        reading(number, SINGULAR, one["enclosure"]) for number, one in enumerate(exported["singularities"])
    )


def _of_csv(path: Path) -> Iterator[Reading]:
    for row in csv.DictReader(plc(f"export {path} --format csv").splitlines()):
        if (name := row["quantity"].removeprefix("enclosure.")) != row["quantity"]:
            numbers = (Fraction(row[key]) for key in ("re", "im", "error"))
            yield Reading(int(row["point"]), name.replace("integrals.", "∫"), *numbers)


def _of_python(path: Path, second: str) -> Iterator[Reading]:
    def reading(number: int, name: str, ball: Ball) -> Reading:
        parts = (part._mpf_ for part in (ball.mid.real, ball.mid.imag, ball.radius))
        return Reading(
            number, name, *((-1) ** sign * int(bits) * Fraction(2) ** power for sign, bits, power, _ in parts)
        )

    solution = pickle.loads(pickle.dumps(open_run(path)))
    for number, point in enumerate(solution.points):
        balls = point.enclosure
        named = [*zip(("q", second, *F_ENTRIES), chain(balls.state, *balls.F), strict=True)]
        named += ((f"∫{name}", ball) for name, ball in balls.integrals.items())
        yield from (reading(number, *pair) for pair in named)
    yield from (reading(number, SINGULAR, one.enclosure) for number, one in enumerate(solution.singularities))


def _of_rows(rows: Iterable[Sequence[str]]) -> Iterator[Reading]:
    """From the rows of all the tables that a command prints."""

    def reading(number: int, name: str, text: str) -> Reading:
        parts = _BALL.fullmatch(text.lstrip("'"))
        assert parts, text
        return Reading(number, name, *(Fraction(part or 0) for part in parts.groups()))

    point = singular = -1
    for row in filter(None, rows):
        if row[-1] == "proved":
            point += row[1] == "q"
            yield reading(point, row[1], row[2])
        elif row[-1] in ("above", "below", "nearby"):
            singular += 1
            yield reading(singular, SINGULAR, row[1])


def _latex_cell(cell: str) -> str:
    plain = re.sub(r"\\times10\^\{(-?[0-9]+)\}", r"e\1", cell.strip().removesuffix(r"\\").strip())
    return plain.replace(r"\,", "").replace(r"\pm", "±").replace(r"\int", "∫").replace("$", "")


def readings(config: Path, path: Path, second: str) -> dict[str, list[Reading]]:
    """By format, for a config that has been proved into a run file. `second` names the second coordinate."""

    def printed(style: str) -> list[str]:
        return plc(f"prove {config} --out {path} --jobs 1 --format {style}").splitlines()

    tables = json.loads("\n".join(printed("json")))["tables"]
    found = {
        "export json": _of_json(path),
        "export csv": _of_csv(path),
        "python": _of_python(path, second),
        "json": _of_rows(row for table in tables for row in table["rows"]),
        "csv": _of_rows(csv.reader(printed("csv"))),
        "markdown": _of_rows(line[2:-2].split(" | ") for line in printed("markdown") if line.startswith("|")),
        "latex": _of_rows(list(map(_latex_cell, line.split(" & "))) for line in printed("latex")),
    }
    return {style: list(own) for style, own in found.items()}
