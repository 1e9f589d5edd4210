"""The `equation` and `initial` sections, read by the keys that each equation declares."""

from __future__ import annotations

from collections.abc import Iterable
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
from painlevecli.equations.lax import Convention
from painlevecli.errors import Fault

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
    """The initial point, and what singles out the solution: values, Stokes data or a name."""

    variable: str
    origin: Exact
    values: dict[str, Exact]  # the state, or the keys of a named solution
    stokes: tuple[Exact | None, ...] | None = None
    convention: str | None = None
    solution: str | None = None

    def resolved(self) -> dict[str, Any]:
        given = {self.variable: self.origin, "stokes": self.stokes, "convention": self.convention}
        given |= {"solution": self.solution, **self.values}
        return {key: plain(value) for key, value in given.items() if value is not None}


def conventions_of(equation: type[Equation]) -> dict[str | None, Convention]:
    return dict(getattr(equation, "conventions", {}))


def equation_keys(equation: type[Equation]) -> list[str]:
    return ["kind", *equation.parameter_keys]


def initial_keys(equation: type[Equation]) -> list[str]:
    conventions = conventions_of(equation)
    keys = [equation.variable, *equation.value_keys, *["stokes"] * bool(conventions)]
    keys += ["convention"] * (len(conventions) > 1) + ["solution"] * bool(equation.named)
    return keys + [key for named in equation.named.values() for key in named.keys]


def read_kind(value: Tree) -> str:
    spellings = {word: kind for kind, one in EQUATIONS.items() for word in one.spellings}
    return choice(*EQUATIONS, **spellings).read(value)


def _numbers(given: dict[str, Tree], keys: Defaults | Iterable[str]) -> dict[str, Exact]:
    defaults = keys if isinstance(keys, dict) else dict.fromkeys(keys)
    found = {key: _NUMBER.at(given, key) if key in given else default for key, default in defaults.items()}
    return {key: value for key, value in found.items() if value is not None}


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


def read_initial(value: Tree, section: EquationSection) -> InitialSection:
    equation = section.declared
    given = known_keys(value, {key: key for key in initial_keys(equation)})
    point, values = _numbers(given, [equation.variable]), _numbers(given, equation.value_keys)
    require(point, equation.variable)
    ways = [", ".join(values)] * bool(values) + [key for key in ("stokes", "solution") if key in given]
    if len(ways) > 1:
        raise Fault(f"cannot be given with {ways[0]}: each fixes the solution", ways[-1])
    if "convention" in given and "stokes" not in given:
        raise Fault("applies only to `stokes`", "convention")
    solution, stokes, convention = choice(*equation.named).at(given, "solution"), None, None
    for name, named in equation.named.items():
        if name != solution and (strays := [key for key in named.keys if key in given]):
            raise Fault(f"applies only to `solution: {name}`", strays[0])
    if solution:
        values = _numbers(given, equation.named[solution].keys)
        require(values, *equation.named[solution].keys)
        equation.named[solution].check(section.parameters, values)
    elif "stokes" in given:
        stokes, convention = _stokes(given, conventions_of(equation))
    else:
        equation.check_values(section.parameters, values)
        equation.check_start(point[equation.variable], values)
    return InitialSection(equation.variable, point[equation.variable], values, stokes, convention, solution)


def _stokes(
    given: dict[str, Tree], conventions: dict[str | None, Convention]
) -> tuple[tuple[Exact | None, ...], str | None]:
    """By name or by position, with one place for each name. Names alone can choose the convention."""
    data = given["stokes"]
    fitting = (
        key for key, one in conventions.items() if isinstance(data, dict) and set(data) <= set(one.names)
    )
    convention = choice(*filter(None, conventions)).at(given, "convention") or next(
        fitting, next(iter(conventions))
    )
    names = conventions[convention].names
    if isinstance(data, dict):
        for name in (name for name in data if name not in names):
            raise Fault(f"is not a name in this convention: {suggestion(name, names)}", "stokes", name)
    elif not isinstance(data, list) or len(data) > len(names):
        raise Fault(f"needs a list of 2 to {len(names)} values: {', '.join(names)}", "stokes")
    entries, keys = (data, names) if isinstance(data, dict) else (dict(enumerate(data)), range(len(names)))
    values = Reader(lambda _: tuple(_NUMBER.at(entries, key) for key in keys), {}).at(given, "stokes")
    if sum(value is not None for value in values) < 2:
        raise Fault("needs at least two values", "stokes")
    return values, convention


def equation_schema() -> Schema:
    kinds = [
        mapping_schema(kind=choice(kind).schema, **dict.fromkeys(equation.parameter_keys, NUMBER_SCHEMA))
        for kind, equation in EQUATIONS.items()
    ]
    return {"anyOf": [*kinds, {"type": "string"}]}


def initial_schema() -> Schema:
    def of(equation: type[Equation]) -> Schema:
        entry, conventions = {"type": ["number", "string", "null"]}, conventions_of(equation)
        named = mapping_schema(**{name: entry for one in conventions.values() for name in one.names})
        special = {
            "stokes": {"anyOf": [{"type": "array", "items": entry, "maxItems": 5}, named]},
            "convention": choice(*filter(None, conventions)).schema,
            "solution": choice(*equation.named).schema,
        }
        return mapping_schema(**{key: special.get(key, entry) for key in initial_keys(equation)})

    return {"anyOf": list(map(of, EQUATIONS.values()))}
