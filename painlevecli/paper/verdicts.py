"""The published values, and the rules by which a computed value agrees with one.

published.yaml has a *section* for each table of the paper and each group of numbers in its text. A section's row gives
a published value, the *rule* by which it is compared, and perhaps the name of a *known miss*. The file's
`explanations` have an entry for each such name. Its `text` says what is known of the miss, which need not be its cause,
and its `factor` bounds the ratio of our value to the published one, either way.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import yaml

from painlevecli.arithmetic.precision import Real
from painlevecli.arithmetic.printing import size_text

# These are the verdicts.
AGREES = "agrees"
EXPLAINED = "explained"  # The value is a known miss, whether or not its cause has been found.
MISSED = "MISSED"

TIMING = "timing"  # A value with this rule depends on the machine, and gets no verdict.

# These are our values for one section, by the labels of its rows. None is an indicator that was not measured.
Computed: TypeAlias = dict[str, Real | Fraction | float | None]


@cache
def published() -> dict[str, Any]:
    """The content of published.yaml. Every value is read as text, so that its printed digits are kept."""
    return yaml.load(files(__package__).joinpath("published.yaml").read_text("utf-8"), yaml.BaseLoader)


def _within_factor(computed: float, published_value: float, factor: float) -> bool:
    return 1 / factor <= computed / published_value <= factor


@dataclass(frozen=True)
class Entry:
    """One quantity, with our value beside the published one."""

    label: str
    computed: float
    published: str = ""  # This is the value as the paper prints it. It is empty if the paper gives none.
    # This is one of the rules of `agrees`, or TIMING, or empty if there is nothing to compare.
    rule: str = ""
    explanation: str = ""  # For a known miss, this is its key in the `explanations` of published.yaml.

    def agrees(self) -> bool:
        """Whether our value meets the rule: "exact", "last digit", "at most", or one like "factor 2" or "5%".

        "last digit" and "at most" both allow one unit in the last published digit. The entry must have such a rule.
        """
        value = float(self.published)
        unit_of_last_digit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        match self.rule.split():
            case ["exact"]:
                return self.computed == value
            case ["last", "digit"]:
                return abs(self.computed - value) <= unit_of_last_digit
            case ["at", "most"]:
                return self.computed <= value + unit_of_last_digit
            case ["factor", factor]:
                return _within_factor(self.computed, value, float(factor))
            case _:
                percent = float(self.rule.removesuffix("%"))
                return abs(self.computed / value - 1) <= percent / 100

    def verdict(self) -> str:
        """AGREES, EXPLAINED or MISSED, or an empty text for a timing or a value without a rule.

        A miss is EXPLAINED if the entry names a known miss, and if our value divided by the published one lies between
        1 / factor and factor, for the factor of that known miss. Any other is MISSED.
        """
        if self.rule in ("", TIMING):
            return ""
        if self.agrees():
            return AGREES
        whole_file = published()
        known_miss = whole_file["explanations"].get(self.explanation)
        if known_miss and _within_factor(self.computed, float(self.published), float(known_miss["factor"])):
            return EXPLAINED
        return MISSED

    def computed_text(self) -> str:
        """Our value to as many figures as were published: at least three, and at most four unless all are compared."""
        if self.rule == "exact":
            return f"{self.computed:g}"
        published_figures = len(Decimal(self.published or 0).as_tuple().digits)
        figures = max(3, published_figures)
        if self.rule != "last digit":
            figures = min(figures, 4)
        # A value from 0.01 up to 1000 is written without an exponent.
        if self.computed and -2 <= math.log10(abs(self.computed)) < 3:
            return f"{self.computed:#.{figures}g}".rstrip(".")
        return size_text(self.computed, figures)


def entries(section: str, computed: Computed) -> list[Entry]:
    """An entry for each row of a section of published.yaml, with our value of the same label."""
    section_entries = []
    for label, row in published()["sections"][section]["rows"].items():
        value = computed[label]
        assert value is not None, f"{label} was not measured"
        section_entries.append(Entry(label, float(value), *row))
    return section_entries
