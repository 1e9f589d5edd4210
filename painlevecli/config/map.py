"""The `map` section: a rectangle of the complex plane, and a grid on it."""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated, ClassVar

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import limits
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    Reader,
    Section,
    each,
    integer,
    list_schema,
    number,
    real,
    small,
)
from painlevecli.config.tree import Tree
from painlevecli.errors import Fault

_COUNT = integer(2, limits.NODES // 2)
_SIDE = Exact(Fraction(-6)), Exact(Fraction(6))


def _side(value: Tree) -> tuple[Exact, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise Fault("needs the two ends of a side, such as [-10, 10]")
    low, high = each(value, real, 2)
    if low >= high:
        raise Fault("must go from the smaller number to the larger")
    return each(value, number, 2)


def _grid(value: Tree) -> tuple[int, ...]:
    counts = (each(value, _COUNT.read, 2) * 2)[:2]
    if not counts:
        raise Fault("needs the numbers of nodes along the two sides, such as [201, 201]")
    if counts[0] * counts[1] > limits.NODES:
        raise Fault(f"has {counts[0] * counts[1]:,} nodes, and the limit is {limits.NODES:,}")
    return counts


Side = Annotated[tuple[Exact, ...], Reader(_side, {"type": "array", "items": NUMBER_SCHEMA})]


class MapSection(Section):
    """The poles, the zeros and the values of the solution on a rectangle."""

    has_shorthand: ClassVar[bool] = True
    re: Side = _SIDE
    im: Side = _SIDE
    grid: Annotated[tuple[int, ...], Reader(_grid, list_schema(_COUNT.schema))] = (201, 201)
    hole: Annotated[Fraction, small(6)] = Fraction(1, 100)

    def corners(self) -> list[Exact]:
        return [Exact(re.re, im.re) for re, im in zip(self.re, self.im, strict=True)]

    def check_size(self, origin: Exact) -> None:
        """Its geometry is worked out in doubles."""
        reach = max(max(corner.norm(), (corner - origin).norm()) for corner in self.corners())
        for key, (low, high) in (("re", self.re), ("im", self.im)):
            if (high.re - low.re) ** 2 * 10**12 < max(reach, Fraction(1, 10**12)):
                cause = (
                    "is shorter than 1e-12, or than a millionth of its distance from 0 or the initial point"
                )
                raise Fault(cause, "map", key)
