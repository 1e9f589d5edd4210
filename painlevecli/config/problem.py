"""The `equation` and `initial` sections, read by the keys that each equation and kind of initial data declares.

A *kind* of initial data is one way to single out a solution, such as values, Stokes data or a name. The readers take a
*tree*, which is a value as it was written (see tree.py), and raise Fault with the key of what is wrong. A *schema* is a
piece of the JSON Schema that `plc schema` prints for editors. The key `kind` of the section `equation` is another
thing: it is the name of the equation.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.config.fault import suggestion
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    Schema,
    choice,
    known_keys,
    mapping_schema,
    number,
    plain,
    read_at,
)
from painlevecli.config.tree import Tree
from painlevecli.equations import EQUATIONS, Equation
from painlevecli.equations.base import Defaults, require
from painlevecli.errors import Fault
from painlevecli.methods.initial.base import InitialData, InitialKey
from painlevecli.methods.initial.kinds import keys_by_kind


@dataclass(frozen=True)
class EquationSection:
    """The name of the equation, such as "pii", and its parameters as they are written."""

    kind: str
    parameters: dict[str, Exact]

    @property
    def declared(self) -> type[Equation]:
        """The class that declares the equation's keys and formulas."""
        return EQUATIONS[self.kind]

    def resolved(self) -> dict[str, Any]:
        """Return the section as a config would have it, with each number in its canonical spelling."""
        return {"kind": self.kind} | {key: plain(value) for key, value in self.parameters.items()}


@dataclass(frozen=True)
class InitialSection:
    """The initial point, and the data that single out the solution, as they are written."""

    variable: str  # This is the name of the independent variable, and so the key of the initial point.
    origin: Exact  # This is the initial point.
    data: InitialData

    def resolved(self) -> dict[str, Any]:
        """Return the section as a config would have it, with each number in its canonical spelling."""
        return {self.variable: plain(self.origin)} | {key: plain(entry) for key, entry in self.data.entries}


def equation_keys(equation: type[Equation]) -> list[str]:
    """Return the keys that the section `equation` may have for an equation."""
    return ["kind", *equation.parameter_keys]


def _declared_keys(equation: type[Equation]) -> dict[str, InitialKey]:
    """Return the keys of `initial` with their declarations: the point, and then those of every kind of data."""
    declared = {equation.variable: InitialKey()}
    for keys in keys_by_kind(equation).values():
        declared |= keys
    return declared


def initial_keys(equation: type[Equation]) -> list[str]:
    """Return the keys that the section `initial` may have for an equation."""
    return list(_declared_keys(equation))


def read_kind(value: Tree) -> str:
    """Read the name of an equation in any of its spellings, and return the main one, such as "pii"."""
    spellings = {word: kind for kind, equation in EQUATIONS.items() for word in equation.spellings}
    return choice(*EQUATIONS, **spellings).read(value)


def _numbers(given: dict[str, Tree], defaults: Defaults) -> dict[str, Exact]:
    """Read the number under each key of `defaults`, or else take its default. A key that has neither is left out."""
    numbers = {}
    for key, default in defaults.items():
        value = read_at(given, key, number) if key in given else default
        if value is not None:
            numbers[key] = value
    return numbers


def _given_entries(value: Tree, keys: Iterable[str]) -> dict[str, Tree]:
    """Return the entries of a mapping that are not null. A key that is not among `keys` is refused."""
    return known_keys(value, {key: key for key in keys})


def read_equation(value: Tree) -> EquationSection:
    """Read the section `equation`, whose `kind` decides which parameters it takes."""
    if not isinstance(value, dict):
        raise Fault("needs `key: value` entries, such as {kind: pii, alpha: 0}")
    if value.get("kind") is None:
        # A key that no equation has is reported first, since it may be a misspelling of `kind`.
        _given_entries(value, [key for equation in EQUATIONS.values() for key in equation_keys(equation)])
        raise Fault(f"is missing: the choices are {', '.join(EQUATIONS)}", "kind")
    kind = read_at(value, "kind", read_kind)
    equation = EQUATIONS[kind]
    given = _given_entries(value, equation_keys(equation))
    parameters = _numbers(given, equation.parameter_keys)
    equation.check_parameters(parameters)
    return EquationSection(kind, parameters)


@dataclass
class _InitialEntries:
    """The section `initial`, as a kind of initial data reads it: the `InitialReader` of methods/initial/base.py."""

    given: dict[str, Tree]  # These are the entries that are not null.
    equation: type[Equation]
    parameters: Mapping[str, Exact]
    point: Exact  # This is the initial point.

    def has(self, key: str) -> bool:
        return key in self.given

    def numbers(self, defaults: Defaults) -> dict[str, Exact]:
        """Read the number under each key of `defaults`, or else take its default. A key with neither is left out."""
        return _numbers(self.given, defaults)

    def word(self, key: str, choices: Iterable[str]) -> str | None:
        """Read the word under a key, which must be one of `choices`. Return None if the key is not given."""
        if key not in self.given:
            return None
        return read_at(self.given, key, choice(*choices).read)

    def names_under(self, key: str) -> list[str] | None:
        """Return the names in the mapping under a key that is given, or None if it does not hold a mapping."""
        entry = self.given[key]
        return list(entry) if isinstance(entry, dict) else None

    def named_numbers(self, key: str, names: Sequence[str]) -> tuple[Exact | None, ...]:
        """Read one number or None for each of `names`, from the mapping or the list under a key."""
        return read_at(self.given, key, partial(_read_named_numbers, names=names))


def _read_named_numbers(value: Tree, names: Sequence[str]) -> tuple[Exact | None, ...]:
    """Read a number for each of `names`, from a mapping or a list in their order. A missing number gives None."""
    if isinstance(value, dict):
        for name in value:
            if name not in names:
                raise Fault(f"is not a name in this convention: {suggestion(name, names)}", name)
        return tuple(_number_if_given(value, name) for name in names)
    if not isinstance(value, list) or len(value) > len(names):
        raise Fault(f"needs a list of 2 to {len(names)} values: {', '.join(names)}")
    by_position = dict(enumerate(value))
    return tuple(_number_if_given(by_position, position) for position in range(len(names)))


def _number_if_given(mapping: Tree, key: str | int) -> Exact | None:
    """Read the number under a key, or return None if the key is absent or null."""
    if mapping.get(key) is None:
        return None
    return read_at(mapping, key, number)


def read_initial(value: Tree, section: EquationSection) -> InitialSection:
    """Read the section `initial` for the equation of `section`: the point, and data of one kind."""
    equation = section.declared
    given = _given_entries(value, initial_keys(equation))
    require(given, equation.variable)
    origin = read_at(given, equation.variable, number)
    kind = _chosen_kind(given, equation)
    data = kind.read(_InitialEntries(given, equation, section.parameters, origin))
    return InitialSection(equation.variable, origin, data)


def _chosen_kind(given: Collection[str], equation: type[Equation]) -> type[InitialData]:
    """Return the one kind of initial data that the given keys belong to. Keys of a second kind raise Fault.

    A key that only qualifies another, as `convention` does `stokes`, chooses no kind. If no key chooses one, the
    equation's first kind is taken.
    """
    kinds = keys_by_kind(equation)
    choosing_keys = {}
    for kind, keys in kinds.items():
        choosing_keys[kind] = [key for key in keys if key in given and not keys[key].applies_to]
    candidates = [kind for kind in kinds if choosing_keys[kind]]
    if len(candidates) > 1:
        keys_of_first = ", ".join(choosing_keys[candidates[0]])
        key_of_last = choosing_keys[candidates[-1]][0]
        raise Fault(f"cannot be given with {keys_of_first}: each fixes the solution", key_of_last)
    chosen = candidates[0] if candidates else next(iter(kinds))
    for key, declared in _declared_keys(equation).items():
        if key in given and declared.applies_to and key not in kinds[chosen]:
            raise Fault(f"applies only to `{declared.applies_to}`", key)
    return chosen


def equation_schema() -> Schema:
    """Return the schema of `equation`: a mapping with the keys of any one equation, or just a name."""
    kinds = [
        mapping_schema(kind=choice(kind).schema, **dict.fromkeys(equation.parameter_keys, NUMBER_SCHEMA))
        for kind, equation in EQUATIONS.items()
    ]
    return {"anyOf": [*kinds, {"type": "string"}]}


def initial_schema() -> Schema:
    """Return the schema of `initial`: a mapping with the keys that any one equation has there."""
    alternatives = []
    for equation in EQUATIONS.values():
        properties = {key: _key_schema(declared) for key, declared in _declared_keys(equation).items()}
        alternatives.append(mapping_schema(**properties))
    return {"anyOf": alternatives}


def _key_schema(key: InitialKey) -> Schema:
    """Return the schema of the value of one key of `initial`: a word, several numbers, or one number."""
    number_or_null: Schema = {"type": ["number", "string", "null"]}
    if key.words:
        return choice(*key.words).schema
    if key.names:
        as_list = {"type": "array", "items": number_or_null, "maxItems": len(key.names)}
        return {"anyOf": [as_list, mapping_schema(**dict.fromkeys(key.names, number_or_null))]}
    return number_or_null
