"""Says at which key a config is at fault, and what a mistyped word may have meant.

A *key* has the names and indices that lead to a value, such as ("path", "points", 2). A `Fault` is the exception for a
wrong value. It holds its key relative to the value that was being read, so each enclosing reader puts its own part in
front.
"""

from __future__ import annotations

from collections.abc import Iterable

from pydantic import ValidationError

from painlevecli.arithmetic.parsing import quoted
from painlevecli.errors import Fault, Key

_LONGEST_WORD = 60  # A longer word is shortened for a message, and cut before it is compared with others.

# These are words that people write for a key, each with the keys that it may mean, the likeliest first.
_KEYS_BY_OTHER_NAME = {
    "precision": ("digits", "accuracy"),
    "dps": ("digits",),
    "digits": ("accuracy",),
    "tolerance": ("accuracy", "target"),
    "type": ("kind",),
    "name": ("kind", "title"),
    "x": ("t",),
    "t": ("x",),
    "q'": ("dq",),
    "qp": ("dq",),
    "start": ("from",),
    "stop": ("to",),
    "end": ("to",),
    "step": ("count",),
}


def fault_at(error: ValueError, *key: str | int) -> Fault:
    """Return an error as a Fault, with `key` put in front of any key that the error has.

    Of the several errors that pydantic may report at once, the first is taken.
    """
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else first["msg"]
        # If one of our validators raised the error, pydantic keeps the original in its context.
        original = first.get("ctx", {}).get("error", Fault(cause))
        return fault_at(original, *key, *first["loc"])
    if isinstance(error, Fault):
        return Fault(error.cause, *key, *error.key, place=error.place)
    return Fault(str(error), *key)


def key_text(key: Key) -> str:
    """Return a key as a message shows it, such as `path.points[2]`."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part}]"
        elif part.isprintable() and 0 < len(part) <= _LONGEST_WORD:
            text += f".{part}"
        else:
            text += f".{quoted(part)}"
    return text.removeprefix(".")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the likeliest of `choices`, if any, and the whole list."""
    import difflib

    known = list(choices)
    word = word[:_LONGEST_WORD].lower()
    likely = [name for name in _KEYS_BY_OTHER_NAME.get(word, ()) if name in known]
    likely += difflib.get_close_matches(word, known, n=1)
    if len(word) > 2:  # The word may be an abbreviation.
        likely += [name for name in known if name.startswith(word)]
    listing = ", ".join(known)
    if likely:
        return f"did you mean '{likely[0]}'? The choices are {listing}"
    return f"the choices are {listing}"
