"""The keys that a sweep changes, and the value that each of its cases has for them."""

from __future__ import annotations

from collections.abc import Iterable

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.config.tree import split_key
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.codec import Plain


def swept_keys(run: Cases) -> list[str]:
    """Every key that some case changes, such as "initial.q". There are none if the run is not a sweep."""
    return list(dict.fromkeys(key for entry in run.entries for key in entry.changes))


def swept_values(results: Results, keys: Iterable[str]) -> dict[str, Exact | str]:
    """What a case has for each key, whether this case changes it or not: a number if it is one, and else a text."""
    values: dict[str, Exact | str] = {}
    for key in keys:
        text = results.changes.get(key) or _in_config(results, key)
        try:
            values[key] = parse_number(text)
        except ValueError:
            values[key] = text
    return values


def _in_config(results: Results, key: str) -> str:
    """The text under a dotted key in the case's config. It is empty if there is no such key."""
    tree: Plain = results.header.resolved if results.header else {}
    try:
        for part in split_key(key):
            tree = tree[part]
    except (LookupError, TypeError):
        return ""
    return str(tree)
