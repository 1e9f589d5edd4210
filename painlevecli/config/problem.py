"""The `equation` and `initial` sections, read by the keys that each equation and kind of initial data declares."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.config.fault import suggestion
from painlevecli.config.fields import (
    NUMBER_SCHEMA,
    Reader,
    Schema,
    choice,
    known_keys,
    mapping_schema,
    number,
    plain,
)
from painlevecli.config.tree import Tree
from painlevecli.equations import EQUATIONS, Equation
from painlevecli.equations.base import Defaults, require
from painlevecli.errors import Fault
from painlevecli.methods.initial.base import InitialData, InitialKey
from painlevecli.methods.initial.kinds import keys_by_kind

_NUMBER = Reader(number, NUMBER_SCHEMA)


@dataclass(frozen=True)
class EquationSection:
    kind: str
    parameters: dict[str, Exact]

    @property
    def declared(self) -> type[Equation]:
        return EQUATIONS[self.kind]

    def resolved(self) -> dict[str, Any]:
        return {"kind": self.kind} | {key: plain(value) for key, value in self.parameters.items()}


@dataclass(frozen=True)
class InitialSection:
    """The initial point, and the data that single out the solution, as they are written."""

    variable: str
    origin: Exact
    data: InitialData

    def resolved(self) -> dict[str, Any]:
        return {self.variable: plain(self.origin)} | {key: plain(entry) for key, entry in self.data.entries}


def equation_keys(equation: type[Equation]) -> list[str]:
    return ["kind", *equation.parameter_keys]


def _declared_keys(equation: type[Equation]) -> dict[str, InitialKey]:
    """The keys of `initial`: the point, and then those of every kind of initial data."""
    declared = {equation.variable: InitialKey()}
    for keys in keys_by_kind(equation).values():
        declared |= keys
    return declared


def initial_keys(equation: type[Equation]) -> list[str]:
    return list(_declared_keys(equation))


def read_kind(value: Tree) -> str:
    spellings = {word: kind for kind, one in EQUATIONS.items() for word in one.spellings}
    return choice(*EQUATIONS, **spellings).read(value)


def _numbers(given: dict[str, Tree], defaults: Defaults) -> dict[str, Exact]:
    """The number under each key, or else its default. A key that has neither is left out."""
    numbers = {}
    for key, default in defaults.items():
        value = _NUMBER.at(given, key) if key in given else default
        if value is not None:
            numbers[key] = value
    return numbers


def read_equation(value: Tree) -> EquationSection:
    if not isinstance(value, dict):
        raise Fault("needs `key: value` entries, such as {kind: pii, alpha: 0}")
    kind = Reader(read_kind, {}).at(value, "kind")
    if kind is None:
        known_keys(value, {key: key for equation in EQUATIONS.values() for key in equation_keys(equation)})
        raise Fault(f"is missing: the choices are {', '.join(EQUATIONS)}", "kind")
    equation = EQUATIONS[kind]
    parameters = _numbers(
        known_keys(value, {key: key for key in equation_keys(equation)}), equation.parameter_keys
    )
    equation.check_parameters(parameters)
    return EquationSection(kind, parameters)


@dataclass
class _InitialEntries:
    """The `InitialReader` of methods/initial/base.py, for the entries of a config."""

    given: dict[str, Tree]
    equation: type[Equation]
    parameters: Mapping[str, Exact]
    point: Exact

    def has(self, key: str) -> bool:
        return key in self.given

    def numbers(self, defaults: Defaults) -> dict[str, Exact]:
        return _numbers(self.given, defaults)

    def word(self, key: str, choices: Iterable[str]) -> str | None:
        return choice(*choices).at(self.given, key)

    def names_under(self, key: str) -> list[str] | None:
        entry = self.given[key]
        return list(entry) if isinstance(entry, dict) else None

    def named_numbers(self, key: str, names: Sequence[str]) -> tuple[Exact | None, ...]:
        def read(entry: Tree) -> tuple[Exact | None, ...]:
            if isinstance(entry, dict):
                for name in entry:
                    if name not in names:
                        raise Fault(f"is not a name in this convention: {suggestion(name, names)}", name)
                return tuple(_NUMBER.at(entry, name) for name in names)
            if not isinstance(entry, list) or len(entry) > len(names):
                raise Fault(f"needs a list of 2 to {len(names)} values: {', '.join(names)}")
            by_position = dict(enumerate(entry))
            return tuple(_NUMBER.at(by_position, position) for position in range(len(names)))

        return Reader(read, {}).at(self.given, key)


def read_initial(value: Tree, section: EquationSection) -> InitialSection:
    equation = section.declared
    given = known_keys(value, {key: key for key in initial_keys(equation)})
    point = _numbers(given, {equation.variable: None})
    require(point, equation.variable)
    origin = point[equation.variable]
    kind = _chosen_kind(given, equation)
    data = kind.read(_InitialEntries(given, equation, section.parameters, origin))
    return InitialSection(equation.variable, origin, data)


def _chosen_kind(given: Collection[str], equation: type[Equation]) -> type[InitialData]:
    """The one kind of initial data that the given keys belong to. Keys of a second kind raise Fault."""
    kinds = keys_by_kind(equation)
    choosing_keys = {
        kind: [key for key, declared in keys.items() if key in given and not declared.applies_to]
        for kind, keys in kinds.items()
    }
    chosen = [kind for kind in kinds if choosing_keys[kind]] or list(kinds)[:1]
    if len(chosen) > 1:
        first = ", ".join(choosing_keys[chosen[0]])
        raise Fault(f"cannot be given with {first}: each fixes the solution", choosing_keys[chosen[-1]][0])
    for key, declared in _declared_keys(equation).items():
        if key in given and declared.applies_to and key not in kinds[chosen[0]]:
            raise Fault(f"applies only to `{declared.applies_to}`", key)
    return chosen[0]


def equation_schema() -> Schema:
    kinds = [
        mapping_schema(kind=choice(kind).schema, **dict.fromkeys(equation.parameter_keys, NUMBER_SCHEMA))
        for kind, equation in EQUATIONS.items()
    ]
    return {"anyOf": [*kinds, {"type": "string"}]}


def initial_schema() -> Schema:
    alternatives = []
    for equation in EQUATIONS.values():
        properties = {key: _key_schema(declared) for key, declared in _declared_keys(equation).items()}
        alternatives.append(mapping_schema(**properties))
    return {"anyOf": alternatives}


def _key_schema(key: InitialKey) -> Schema:
    number_or_null: Schema = {"type": ["number", "string", "null"]}
    if key.words:
        return choice(*key.words).schema
    if key.names:
        as_list = {"type": "array", "items": number_or_null, "maxItems": len(key.names)}
        return {"anyOf": [as_list, mapping_schema(**dict.fromkeys(key.names, number_or_null))]}
    return number_or_null
