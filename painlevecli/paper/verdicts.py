"""The published values, and the rules by which a computed value agrees with one."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from painlevecli.arithmetic.printing import size_text

AGREES, EXPLAINED, MISSED = "agrees", "explained", "MISSED"
TIMING = "timing"


@cache
def published() -> dict[str, Any]:
    """Every value is read as text, so that its printed digits are kept."""
    return yaml.load(files(__package__).joinpath("published.yaml").read_text("utf-8"), yaml.BaseLoader)


def within_factor(computed: float, value: float, factor: float) -> bool:
    return 1 / factor <= computed / value <= factor


@dataclass(frozen=True)
class Entry:
    """One quantity, computed beside published. With no rule it gets no verdict."""

    label: str
    computed: float
    published: str = ""
    rule: str = ""
    explanation: str = ""  # the name of a known cause of a miss

    def agrees(self) -> bool:
        value, unit = float(self.published), 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        match self.rule.split():
            case ["exact"]:
                return self.computed == value
            case ["last", "digit"]:
                return abs(self.computed - value) <= unit
            case ["at", "most"]:
                return self.computed <= value + unit
            case ["factor", factor]:
                return within_factor(self.computed, value, float(factor))
            case _:
                return abs(self.computed / value - 1) <= float(self.rule.removesuffix("%")) / 100

    def verdict(self) -> str:
        """An explanation covers a miss only up to the factor that it states."""
        if self.rule in ("", TIMING):
            return ""
        if self.agrees():
            return AGREES
        cause = published()["explanations"].get(self.explanation)
        covered = cause and within_factor(self.computed, float(self.published), float(cause["factor"]))
        return EXPLAINED if covered else MISSED

    def computed_text(self) -> str:
        """With as many figures as were published, and at least three."""
        if self.rule == "exact":
            return f"{self.computed:g}"
        figures = max(3, len(Decimal(self.published or 0).as_tuple().digits))
        if self.rule != "last digit":
            figures = min(figures, 4)
        if self.computed and -2 <= math.log10(abs(self.computed)) < 3:
            return f"{self.computed:#.{figures}g}".rstrip(".")
        return size_text(self.computed, figures)


def entries(section: str, values: dict[str, Any]) -> list[Entry]:
    rows = published()["sections"][section]["rows"]
    return [Entry(label, float(values[label]), *row) for label, row in rows.items()]
