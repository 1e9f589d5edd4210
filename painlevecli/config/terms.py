"""The `integrals` and `forcing` sections, each of which gives names to terms.

A *term* is a rational expression in the independent variable, the state and the equation's parameters. A term of
`integrals` is integrated along the path. One of `forcing` perturbs the equation, and the response to it is computed.

The readers take a *tree*, which is a value as it was written: texts, lists and mappings (see tree.py). For a wrong
value they raise `Fault(cause, *key)`, where the key leads from the value that is being read to the wrong part of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from painlevecli.arithmetic.canonical import term_text
from painlevecli.arithmetic.expressions import Term
from painlevecli.arithmetic.parsing import parse_term, quoted
from painlevecli.config import limits
from painlevecli.config.fields import Schema, read_at, text
from painlevecli.config.problem import EquationSection
from painlevecli.config.tree import Tree
from painlevecli.equations.terms import spellings
from painlevecli.errors import Fault

_TERM_SCHEMA = {"type": ["string", "number"]}
TERMS_SCHEMA: Schema = {
    "anyOf": [
        _TERM_SCHEMA,
        {"type": "array", "items": _TERM_SCHEMA},
        {"type": "object", "additionalProperties": _TERM_SCHEMA},
    ]
}


class NamedTerm(NamedTuple):
    """One entry of `integrals` or `forcing`."""

    name: str
    text: str  # This is the canonical spelling, which reads back as the same term.
    term: Term


@dataclass(frozen=True)
class TermsSection:
    """The entries of `integrals` or of `forcing`, in the config's order. It is false if there are none."""

    entries: tuple[NamedTerm, ...] = ()

    def __len__(self) -> int:
        return len(self.entries)

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.entries]

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(entry.term for entry in self.entries)

    def resolved(self) -> dict[str, str]:
        """Return the section as a config would have it, with each term in its canonical spelling."""
        return {entry.name: entry.text for entry in self.entries}


def read_terms(value: Tree, section: EquationSection, forcing: bool) -> TermsSection:
    """Read the `forcing` section if `forcing` is true, and else `integrals`, for the equation of `section`.

    The value is a mapping of names to terms, a list of terms or a single one. A term with no name is named by its text.
    """
    if not isinstance(value, dict):
        unnamed = value if isinstance(value, list) else [value]
        value = {text(written, "an expression"): written for written in unnamed}
    given = {name: written for name, written in value.items() if written is not None}
    if len(given) > limits.TERMS:
        raise Fault(f"has {len(given)} entries, and the limit is {limits.TERMS}")
    for name in given:
        if not name.strip() or not name.isprintable() or len(name) > limits.NAME_LENGTH:
            raise Fault(
                f"{quoted(name)} cannot be a name: give 1 to {limits.NAME_LENGTH} printable characters"
            )
    read_term = partial(_read_forcing_term if forcing else _read_term, section=section)
    entries = []
    for name in given:
        canonical_text, term = read_at(given, name, read_term)
        entries.append(NamedTerm(name, canonical_text, term))
    return TermsSection(tuple(entries))


def _read_term(value: Tree, section: EquationSection) -> tuple[str, Term]:
    """Read a term in the names that the equation has, and return its canonical spelling and the term."""
    names = spellings(section.declared, section.parameters)
    term = parse_term(text(value, "an expression").strip(), names)
    return term_text(term), term


def _read_forcing_term(value: Tree, section: EquationSection) -> tuple[str, Term]:
    """Read a forcing term, and return its canonical spelling and the term.

    The bare name of a parameter stands for the derivative of the equation's right side by that parameter.
    """
    derivatives = section.declared.parameter_slopes
    written = text(value, "an expression").strip()
    if written in derivatives:
        derivative = derivatives[written]
        # PIV's theta0 is known only up to its sign if the config gives beta in its place.
        if written not in section.parameters and written in derivative:
            raise Fault(f"the derivative by {written} depends on its sign: give equation.{written} too")
        _, term = _read_term(derivative, section)
        return written, term
    canonical_text, term = _read_term(written, section)
    if canonical_text in derivatives:
        # The parameter's value is meant, as in `(alpha)`. Without the brackets it would read back as the derivative.
        return f"({canonical_text})", term
    return canonical_text, term
