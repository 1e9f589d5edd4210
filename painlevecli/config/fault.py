"""The key at which a config is at fault, and what may have been meant."""

from __future__ import annotations

from collections.abc import Iterable

from pydantic import ValidationError

from painlevecli.arithmetic.parsing import quoted
from painlevecli.errors import Fault, Key


def fault_at(error: ValueError, *key: str | int) -> Fault:
    """The first fault behind an error, as seen from `key` further out."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        cause = "is missing" if first["type"] == "missing" else first["msg"]
        return fault_at(first.get("ctx", {}).get("error", Fault(cause)), *key, *first["loc"])
    if isinstance(error, Fault):
        return Fault(error.cause, *key, *error.key, place=error.place)
    return Fault(str(error), *key)


def key_text(key: Key) -> str:
    """For instance `path.points[2]`."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part}]"
        else:
            text += "." + (part if part.isprintable() and 0 < len(part) <= 60 else quoted(part))
    return text.removeprefix(".")


_OTHER_NAMES = {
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


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The likeliest of `choices` for a mistyped word, and the whole list."""
    import difflib

    known = list(choices)
    word = word[:60].lower()
    likely = [name for name in _OTHER_NAMES.get(word, ()) if name in known]
    likely += difflib.get_close_matches(word, known, n=1)
    likely += [name for name in known if len(word) > 2 and name.startswith(word)]
    guess = f"did you mean '{likely[0]}'? " if likely else ""
    return f"{guess}{'The' if likely else 'the'} choices are {', '.join(known)}"
