"""The `integrals` and `forcing` sections: names for rational expressions in the variable and the state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from painlevecli.arithmetic.grammar import Term
from painlevecli.arithmetic.parsing import parse_term, quoted, term_text
from painlevecli.config import limits
from painlevecli.config.fields import Reader, Schema, text
from painlevecli.config.problem import EquationSection
from painlevecli.config.tree import Tree
from painlevecli.equations.terms import spellings
from painlevecli.errors import Fault

_ENTRY = {"type": ["string", "number"]}
TERMS_SCHEMA: Schema = {
    "anyOf": [_ENTRY, {"type": "array", "items": _ENTRY}, {"type": "object", "additionalProperties": _ENTRY}]
}


class NamedTerm(NamedTuple):
    name: str
    text: str
    term: Term


@dataclass(frozen=True)
class TermsSection:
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
        return {entry.name: entry.text for entry in self.entries}


def read_terms(value: Tree, section: EquationSection, forcing: bool) -> TermsSection:
    """A term with no name is named by its text. A forcing term that is just a parameter is the derivative by it."""
    if not isinstance(value, dict):
        value = {text(one, "an expression"): one for one in (value if isinstance(value, list) else [value])}
    given = {name: one for name, one in value.items() if one is not None}
    if len(given) > limits.TERMS:
        raise Fault(f"has {len(given)} entries, and the limit is {limits.TERMS}")
    names, slopes = spellings(section.declared, section.parameters), section.declared.parameter_slopes

    def read(entry: Tree) -> tuple[str, Term]:
        written = text(entry, "an expression").strip()
        if forcing and written in slopes:
            if written not in section.parameters and written in slopes[written]:
                raise Fault(f"the derivative by {written} depends on its sign: give equation.{written} too")
            return written, parse_term(slopes[written], names)
        term = parse_term(written, names)
        return f"({term_text(term)})" if forcing and term_text(term) in slopes else term_text(term), term

    for name in given:
        if not (name.strip() and name.isprintable()) or len(name) > limits.NAME_LENGTH:
            raise Fault(
                f"{quoted(name)} cannot be a name: give 1 to {limits.NAME_LENGTH} printable characters"
            )
    return TermsSection(tuple(NamedTerm(name, *Reader(read, {}).at(given, name)) for name in given))
