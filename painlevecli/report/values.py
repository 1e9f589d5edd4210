"""The stored values of a case, point by point, each with the error that decides its digits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.parsing import exact_text, parse_number
from painlevecli.arithmetic.precision import Real, largest, size, to_complex, working
from painlevecli.arithmetic.printing import complex_text, entry_text, size_text
from painlevecli.config import Event, Point
from painlevecli.equations import EQUATIONS
from painlevecli.experiment.context import Tree, event_key
from painlevecli.experiment.pins import goal_of, is_pinned
from painlevecli.experiment.results import Results
from painlevecli.methods.measures import Measures

SHORT_TEXT, SHORT_DIGITS = 20, 10


@dataclass(frozen=True)
class Estimate:
    """A matrix, or a vector as one row. The error is relative to the largest entry, and absolute if all are zero."""

    rows: Matrix
    error: Real
    by_row: bool = False  # relative to the largest entry of each row
    studied: bool = False  # its error is what an experiment measures, so an export keeps the wrong digits too
    rounded_to_zero: bool = False  # its zeros stand for what is too small to resolve, and are not exact
    small: tuple[int, Real] | None = None  # an entry of a vector that has a lesser error of its own

    def errors(self) -> list[list[Real]]:
        """Of each entry."""
        column, own = self.small or (None, None)
        return [[own if k == column else self.error for k in range(len(row))] for row in self.rows]

    def bounds(self) -> list[list[Real]]:
        """The same, as absolute errors."""
        sizes = [largest(row) for row in self.rows]
        scales = [own if self.by_row and own else max(sizes) or 1 for own in sizes]
        with working(15):
            return [
                [error * scale for error in row] for row, scale in zip(self.errors(), scales, strict=True)
            ]

    def texts(self, most: int | None = None) -> list[str]:
        """The trusted digits of each entry, row after row."""
        entries = zip(chain(*self.rows), chain(*self.bounds()), strict=True)
        return [entry_text(z, bound, most) if z != 0 or self.rounded_to_zero else "0" for z, bound in entries]


@dataclass(frozen=True)
class Singular:
    """What is known at a point that lies on a pole or zero."""

    kind: str
    vanishing: list[bool]  # for each coordinate; the others are infinite, and so is F


def figure(value: Real | float | None, figures: int = 2) -> str:
    return "" if value is None else size_text(value, figures).removesuffix("e0")


def short_exact(value: Exact) -> str:
    """Exact if that is short, and else marked as rounded."""
    if len(text := exact_text(value)) <= SHORT_TEXT:
        return text
    return "≈" + complex_text(to_complex(value, 2 * SHORT_DIGITS), most=SHORT_DIGITS)


def setting_text(text: str) -> str:
    """A stored tolerance or radius to four figures."""
    value = parse_number(text).re
    if value >= 1:
        return f"{float(value):.4g}"
    mantissa, _, exponent = size_text(size(value), 4).partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def heading(results: Results) -> str:
    title = results.config.title
    return f"{title} ({results.name})" if title else results.name


class Values:
    """Points are named by their index in the config. A value that was not computed there is None."""

    def __init__(self, results: Results) -> None:
        self.results, self.config, self.background = results, results.config, results["background"]
        self.variable: str = self.background["variable"]
        self.state_names: list[str] = self.background["state_names"][:2]
        self.observed = {index: row for row, index in enumerate(self.background["observed"])}
        # Format version 1 has neither of these.
        marks, small = self.background.get("singular", ()), self.background.get("small", {})
        self.singular = {mark["point"]: Singular(mark["kind"], mark["vanishing"]) for mark in marks}
        rows = zip(*(small.get(key, ()) for key in ("point", "coordinate", "error")), strict=True)
        self._small = {index: (coordinate, error) for index, coordinate, error in rows}

    @cached_property
    def points(self) -> list[Point]:
        return self.config.points()

    @cached_property
    def monitored(self) -> dict[int, int]:
        points = self.results["monitor"]["points"] if "monitor" in self.results else []
        return {index: row for row, index in enumerate(points)}

    def most_digits(self, section: str) -> int | None:
        """What a table shows of a stage: the digits asked for or, if it is pinned, all that are right."""
        pinned = is_pinned(self.config, getattr(self.config, section))
        return None if pinned else math.ceil(goal_of(self.config) - 1e-9)

    def place(self, index: int) -> Exact:
        point = self.points[index]
        if isinstance(point, Event):
            return parse_number(self.background["events"][event_key(point)]) + point.offset
        return point

    def label(self, index: int) -> str:
        point, text = self.points[index], short_exact(self.place(index))
        return f"{point} ≈ {text.lstrip('≈')}" if isinstance(point, Event) else text

    def state(self, index: int) -> Estimate:
        state, error = self.background["state"][index][:2], self.background["state_error"][index]
        return self._doubted(Estimate([state], error, small=self._small.get(index)), index)

    def reference(self, index: int) -> Estimate:
        return self._doubted(Estimate(self.background["F"][index], self.background["F_error"][index]), index)

    def contour(self, index: int, level: int = -1) -> Estimate | None:
        if "contour" not in self.results or index not in self.observed:
            return None
        stored, row = self.results["contour"]["levels"][level], self.observed[index]
        if "error" in stored:
            return self._doubted(Estimate(stored["F"][row], stored["error"][row]), index)
        return self._against_reference(stored["F"][row], index)

    def rk(self, index: int) -> Estimate | None:
        """Of the run with the least E."""
        if "rk" not in self.results or index not in self.observed:
            return None
        best = min(self.results["rk"]["runs"], key=lambda run: run["E"])
        return self._against_reference(best["F"][self.observed[index]], index)

    def jacobian(self, index: int | None) -> Estimate | None:
        """At the initial point if `index` is None."""
        record = self.monitor_record(index)
        by_row = EQUATIONS[self.config.equation.kind].rows_scaled
        return Estimate(record["J"], record["J_error"], by_row) if record else None

    def monodromy(self, index: int | None) -> Estimate | None:
        record = self.monitor_record(index)
        return (
            Estimate([record["monodromy"]], record["monodromy_error"], rounded_to_zero=True)
            if record
            else None
        )

    def monitor_record(self, index: int | None) -> Tree:
        if index is None and "monitor" in self.results:
            return self.results["monitor"]["initial"]
        if index is None or index not in self.monitored:
            return {}
        monitor = self.results["monitor"]
        return {key: monitor[key][self.monitored[index]] for key in monitor["initial"]}

    def _gap(self, matrix: Matrix, index: int) -> Real:
        return Measures(self.background["settings"]["digits"] + 10).error(matrix, self.background["F"][index])

    def _against_reference(self, matrix: Matrix, index: int) -> Estimate:
        with working(15):
            error = size(self._gap(matrix, index) + self.background["F_error"][index])
        return Estimate(matrix, error, studied=True)

    def _doubted(self, found: Estimate, index: int) -> Estimate:
        """Where the two methods differ by more than their estimates allow, neither is trusted beyond the difference."""
        if "contour" not in self.results or index not in self.observed:
            return found
        finest, row = self.results["contour"]["levels"][-1], self.observed[index]
        if "error" not in finest:
            return found
        gap = self._gap(finest["F"][row], index)
        if gap <= 2 * (finest["error"][row] + self.background["F_error"][index]):
            return found
        return replace(found, error=max(found.error, gap), small=None)
