"""The `map` section: a rectangle of the complex plane, and a grid on it.

The readers take a *tree*, which is a value as it was written: texts, lists and mappings (see tree.py). For a wrong
value they raise `Fault(cause, *key)`, where the key leads from the value that is being read to the wrong part of it.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Annotated, Any, ClassVar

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

_NODE_COUNT = integer(2, limits.NODES // 2)  # The other side has two nodes at least.
_DEFAULT_SIDE = (Exact(Fraction(-6)), Exact(Fraction(6)))
# A map's geometry is worked out in doubles, which must resolve the rectangle.
_SHORTEST_SIDE = Fraction(1, 10**12)
_SHORTEST_SIDE_OVER_DISTANCE = Fraction(1, 10**6)


def _side(value: Tree) -> tuple[Exact, ...]:
    """Read the two real ends of a side of the rectangle, the smaller first."""
    if not isinstance(value, list) or len(value) != 2:
        raise Fault("needs the two ends of a side, such as [-10, 10]")
    low, high = each(value, real, 2)
    if low >= high:
        raise Fault("must go from the smaller number to the larger")
    return each(value, number, 2)  # Unlike `real`, this keeps a formula as it is.


def _grid(value: Tree) -> tuple[int, ...]:
    """Read the numbers of nodes along the real and the imaginary side. One number serves for both."""
    counts = each(value, _NODE_COUNT.read, 2)
    if not counts:
        raise Fault("needs the numbers of nodes along the two sides, such as [201, 201]")
    if len(counts) == 1:
        counts = (counts[0], counts[0])
    nodes = counts[0] * counts[1]
    if nodes > limits.NODES:
        raise Fault(f"has {nodes:,} nodes, and the limit is {limits.NODES:,}")
    return counts


def _vertices(value: Tree) -> tuple[Exact, ...]:
    """Read the vertices of a polygon."""
    return each(value, number, limits.VERTICES)


Side = Annotated[tuple[Exact, ...], Reader(_side, {"type": "array", "items": NUMBER_SCHEMA})]


class MapSection(Section):
    """A map of the solution's poles, zeros and values on a rectangle of the complex plane.

    `re` and `im` each give the two ends of a side, and `grid` the numbers of nodes along the two. Poles and zeros
    that are nearer than `hole` to a fixed singularity are left out. The map is of the sheet that straight lines reach
    from the initial point or, if the polygon `via` leads on from there, from its last vertex.
    """

    has_shorthand: ClassVar[bool] = True
    re: Side = _DEFAULT_SIDE
    im: Side = _DEFAULT_SIDE
    grid: Annotated[tuple[int, ...], Reader(_grid, list_schema(_NODE_COUNT.schema))] = (201, 201)
    hole: Annotated[Fraction, small(finest_digits=6)] = Fraction(1, 100)
    via: Annotated[tuple[Exact, ...], Reader(_vertices, list_schema(NUMBER_SCHEMA))] = ()

    def resolved(self) -> dict[str, Any]:
        """Return the canonical form. It has no `via` unless one is given, so that earlier releases can read it."""
        return {key: value for key, value in super().resolved().items() if value or key != "via"}

    def corners(self) -> list[Exact]:
        """Return the lower left and the upper right corner, as rational numbers."""
        return [Exact(re.re, im.re) for re, im in zip(self.re, self.im, strict=True)]

    def check_size(self, hub: Exact) -> None:
        """Raise Fault if a side is too short for doubles, given its distance from 0 and from the point `hub`.

        That is the last corner of `via`, or the initial point.
        """
        # Lengths are compared by their squares, which are rational. `norm` is the squared modulus.
        distance_squared = max(max(corner.norm(), (corner - hub).norm()) for corner in self.corners())
        shortest_squared = max(_SHORTEST_SIDE**2, _SHORTEST_SIDE_OVER_DISTANCE**2 * distance_squared)
        for key, (low, high) in (("re", self.re), ("im", self.im)):
            if (high.re - low.re) ** 2 < shortest_squared:
                start = "the last corner of `via`" if hub in self.via[-1:] else "the initial point"
                cause = f"is shorter than 1e-12, or than a millionth of its distance from 0 or {start}"
                raise Fault(cause, "map", key)
