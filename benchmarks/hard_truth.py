"""The true values of a hard case, by the outside integrator. Use them inside its `precision`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import gmpy2

from benchmarks import outside
from benchmarks.hard_cases import BESIDE, HardCase, value


class Judge:
    """F is from central differences, which keep two thirds of the digits."""

    def __init__(self, case: HardCase, base: str, digits: int) -> None:
        """F is the identity at `base`, which is the initial point unless that is a zero of q."""
        self.case, self.kind, self.digits = case, case.equation["kind"], digits
        self.parameters = {name: value(text) for name, text in case.equation.items() if name != "kind"}
        self.start, self.base, initial = value(case.initial["x"]), value(base), case.initial
        if case.known:
            self.jet = outside.jet_at(self.kind, self.parameters, *case.known(), self.start, digits)
        elif "d2q" in initial:
            self.jet = [value(initial[name]) for name in ("q", "dq", "d2q")]
        else:
            self.jet = self._whole(self.start, value(initial["q"]), value(initial["dq"]))
        self.vertices = [self.start, *map(value, case.polygon)]
        self._vertex_jets = [self.jet]

    def _whole(self, x: Any, q: Any, dq: Any) -> list:
        return outside.whole_jet(self.kind, self.parameters, x, q, dq)

    def _along(self, corners: list, jet: list, **wanted: bool) -> outside.Continued:
        return outside.along(self.kind, self.parameters, corners, jet, self.digits, **wanted)

    def _corners(self, start: Any, index: int) -> list:
        """A case with a polygon has its first point on the third side."""
        polygon, end = list(map(value, self.case.polygon)), value(self.case.points[index])
        if not self.case.turn:
            return [start, *(polygon if index else polygon[:2]), end]
        aside = (end - start) / abs(end - start) * 1j * self.case.turn * BESIDE
        return [start, start + aside, end + aside, end]

    def at(self, index: int) -> dict[str, Any]:
        """Each number at a point, by its name in the tables."""
        x, found = value(self.case.points[index]), self._along(self._corners(self.start, index), self.jet)
        q, dq = found.jet[:2]
        truth = {"q": q, "dq": dq, "∫first": found.integral, "∫second": found.square_integral}
        if self.kind == "piv":
            truth["h"] = (dq / q - q) / 2 - x
        matrix = self._matrix(self._corners(self.base, index))
        return truth | {f"F{i + 1}{j + 1}": matrix[i][j] for i, j in product(range(2), repeat=2)}

    def _matrix(self, corners: list) -> list[list]:
        """In PIV, q varies by sqrt(q) y. The root is continued along the path."""
        q, dq = self._along([self.start, self.base], self.jet).jet[:2]
        step, is_piv = gmpy2.exp10(-(self.digits // 3)), self.kind == "piv"
        columns = []
        for change in ((1, dq / (2 * q)), (0, 1)) if is_piv else ((1, 0), (0, 1)):
            jets = (
                self._whole(self.base, q + sign * change[0], dq + sign * change[1]) for sign in (step, -step)
            )
            ahead, behind = (
                self._along(corners, jet, with_turn=is_piv, with_integrals=False) for jet in jets
            )
            y, dy = ((a - b) / (2 * step) for a, b in zip(ahead.jet[:2], behind.jet[:2], strict=True))
            if is_piv:
                end, slope = ((a + b) / 2 for a, b in zip(ahead.jet[:2], behind.jet[:2], strict=True))
                root = gmpy2.sqrt(abs(end / q)) * gmpy2.exp(1j * (ahead.turn + behind.turn) / 4)
                y, dy = y / root, (dy - slope / (2 * end) * y) / root
            columns.append((y, dy))
        return [list(row) for row in zip(*columns, strict=True)]

    def singular_point(self, near: Any, others: Sequence[Any]) -> Any:
        """The pole or zero that is nearest to a place beside the path."""
        reach = min([gmpy2.mpfr(1e-4), *(abs(other - near) / 300 for other in others if other != near)])
        vertices = self.vertices
        lines = list(enumerate(pairwise(vertices)))
        lines += [(len(vertices) - 1, (vertices[-1], value(point))) for point in self.case.points]
        index, _ = min(lines, key=lambda line: _distance(near, *line[1]))
        x = near + reach * gmpy2.mpc(0.6, 0.8)
        jet = self._jet_at_vertex(index)
        jet = outside.jet_at(self.kind, self.parameters, vertices[index], jet, x, self.digits)
        return outside.nearest_root(self.kind, self.parameters, x, jet, self.digits)

    def _jet_at_vertex(self, index: int) -> list:
        """Each side is followed only once, since a polygon may pass hundreds of poles."""
        jets = self._vertex_jets
        while len(jets) <= index:
            side = self.vertices[len(jets) - 1 : len(jets) + 1]
            jets.append(self._along(side, jets[-1], with_integrals=False).jet)
        return jets[index]


def _distance(place: Any, start: Any, end: Any) -> Any:
    """From a segment."""
    along = ((place - start) / (end - start)).real
    return abs(start + (end - start) * min(max(along, 0), 1) - place)
