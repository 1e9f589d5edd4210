"""JSON that is written piece by piece, so that a long path or a sweep is never held as one text."""

from __future__ import annotations

import json
from collections.abc import Iterator

import gmpy2

from painlevecli.arithmetic.printing import size_text
from painlevecli.experiment.results.codec import Plain, Stored

ERROR_FIGURES = 15  # Errors are known to the precision of a double, but can be too small for one.


def json_pieces(document: Stored) -> Iterator[str]:
    """An object with a line for each key. A value that is an iterator becomes a list with a line for each item.

    The items under the key "cases" are themselves written as such objects. An iterator may stand nowhere deeper.
    """
    separator = "{"
    for key, value in document.items():
        yield f"{separator}\n{json.dumps(key)}: "
        separator = ","
        if isinstance(value, Iterator):
            yield from _list_pieces(value, items_are_documents=key == "cases")
        else:
            yield _text(value)
    yield "\n}"


def _list_pieces(items: Iterator[Plain], items_are_documents: bool) -> Iterator[str]:
    yield "["
    for number, item in enumerate(items):
        yield ",\n" if number else "\n"
        if items_are_documents:
            yield from json_pieces(item)
        else:
            yield _text(item)
    yield "\n]"


def _text(value: Plain) -> str:
    """One line of JSON, in which an mpfr is a number, however small."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, gmpy2.mpfr):
        return size_text(value, ERROR_FIGURES) if gmpy2.is_finite(value) else "null"
    try:
        return json.dumps(value)
    except TypeError:  # It is a list that holds an mpfr.
        return "[" + ", ".join(map(_text, value)) + "]"
