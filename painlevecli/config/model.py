"""The whole config: its sections, and the numbers that a run starts from. cross_checks.py checks between sections.

With `inputs: exact` a number means what is written. With `inputs: binary` its real and imaginary parts are first
rounded to doubles. The sections keep the numbers as written, and the methods of `Config` give them as a run takes them.

The *origin* is the initial point. A point of the path is a number or an *event*, which is a point that is given by a
name, such as the transition's t_r. A *tree* is a value as it was written: texts, lists and mappings (see tree.py).
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, Literal, Self, cast, overload

from pydantic import Field, model_validator
from pydantic.json_schema import GenerateJsonSchema

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import limits
from painlevecli.config.cross_checks import check_sections_agree
from painlevecli.config.fields import Reader, Section, Switch, Text, choice, plain, read_at, small, switch
from painlevecli.config.map import MapSection
from painlevecli.config.path import OBSERVE_ALL_UP_TO, OBSERVED_OF_MANY, Path, Subset
from painlevecli.config.points import Event, PathPoint, identity
from painlevecli.config.problem import (
    EquationSection,
    InitialSection,
    equation_keys,
    equation_schema,
    initial_keys,
    initial_schema,
    read_equation,
    read_initial,
)
from painlevecli.config.ranges import Range, expand, length
from painlevecli.config.settings import BackgroundSection, Budget, Contour, Monitor, Rk
from painlevecli.config.sweep import Sweep
from painlevecli.config.terms import TERMS_SCHEMA, TermsSection, read_terms
from painlevecli.config.tree import Tree, longhand
from painlevecli.equations import EQUATIONS, LaxEquation
from painlevecli.equations.terms import Extras
from painlevecli.methods.initial.base import InitialData
from painlevecli.methods.problem import Problem

# The canonical form of a config has these keys only if they ask for something.
_OMITTED_IF_UNUSED = ("proof", "integrals", "forcing", "map")
# These entries switch off the two stages that need a Lax pair.
_SPECTRAL_STAGES_OFF: dict[str, Tree] = {"contour": {"enabled": "false"}, "monitor": {"level": "none"}}


def _already_read(section: object) -> object:
    """Pass on a section that `Config.complete` has read, which it must do for those that depend on the equation."""
    return section


def _numbers_of(entries: Sequence[Exact | Range]) -> list[Exact]:
    """Return the numbers of a list that cannot hold events, with each range written out."""
    return cast(list[Exact], expand(entries))


class Config(Section):
    """An experiment with a Painlevé equation and its linearization."""

    title: Text | None = None
    inputs: Annotated[Literal["exact", "binary"], choice("exact", "binary")] = "exact"
    equation: Annotated[EquationSection, Reader(read_equation, {})]
    initial: Annotated[InitialSection, Reader(_already_read, {})]
    path: Path
    accuracy: Annotated[Fraction, small(limits.ACCURACY_DIGITS, Fraction(1, 10))] | None = None
    background: BackgroundSection = Field(default_factory=BackgroundSection)
    contour: Contour = Field(default_factory=Contour)
    rk: Rk | None = None
    monitor: Monitor = Field(default_factory=Monitor)
    budget: Budget | None = None
    proof: Switch = False
    integrals: Annotated[TermsSection, Reader(_already_read, TERMS_SCHEMA)] = TermsSection()
    forcing: Annotated[TermsSection, Reader(_already_read, TERMS_SCHEMA)] = TermsSection()
    map: MapSection | None = None
    sweep: Sweep | None = None

    @property
    def is_map_alone(self) -> bool:
        """Whether the config asks only for a map: its path is just the initial point, and no stage is to work there."""
        has_other_stages = self.contour.enabled or self.monitor.level != "none" or self.rk or self.proof
        if not self.map or has_other_stages:
            return False
        return self.path.total() == 1 and self.points() == [self.origin()]

    def parameters(self) -> dict[str, Exact]:
        """Return the equation's parameters by name, as a run takes them."""
        return {key: self.as_input(value) for key, value in self.equation.parameters.items()}

    def origin(self) -> Exact:
        """Return the initial point, as a run takes it."""
        return self.as_input(self.initial.origin)

    def initial_data(self) -> InitialData:
        """Return the data that single out the solution, as a run takes them."""
        return self.initial.data.with_each_number(self.as_input)

    def problem(self) -> Problem:
        """Return the problem that the numerical methods are given.

        Data that have no solution are not refused here, but when they are computed.
        """
        stated = Problem(
            self.equation.kind,
            tuple(self.parameters().items()),
            self.origin(),
            self.initial_data(),
            Extras(self.integrals.terms, self.forcing.terms),
        )
        return stated.initial.prepared(stated)

    def points(self) -> list[PathPoint]:
        """Return every point of the path as a run takes it, in the order of `points_as_written`.

        With `inputs: binary`, an offset and the origin are each rounded, and their sum is not.
        """
        if self.inputs == "exact":
            return self.points_as_written()
        origin = self.origin()
        points = [self.as_input(point) for point in expand(self.path.points)]
        points += [origin + self.as_input(offset) for offset in _numbers_of(self.path.offsets)]
        return points or list(self.polygon())

    def points_as_written(self) -> list[PathPoint]:
        """Return every point of the path without rounding, and with each range written out.

        Those of `points` come first, and then the origin plus each of `offsets`. If there are neither, the points are
        the vertices of `polygon`.
        """
        points = expand(self.path.points) + expand(self.path.offsets, self.initial.origin)
        return points or expand(self.path.polygon)

    def point_indices(self) -> dict[Hashable, int]:
        """Map the `identity` of each point as written, which is a quick key for it, to its index on the path."""
        return {identity(point): index for index, point in enumerate(self.points_as_written())}

    def in_ranges(self) -> list[bool]:
        """Return, for each point of the path, whether it comes from a range."""
        entries = (self.path.points + self.path.offsets) or self.path.polygon
        flags = []
        for entry in entries:
            flags += [isinstance(entry, Range)] * length([entry])
        return flags

    def polygon(self) -> list[Exact]:
        """Return the vertices of the polygon that the path follows, as a run takes them. There may be none."""
        return [self.as_input(vertex) for vertex in _numbers_of(self.path.polygon)]

    def map_via(self) -> list[Exact]:
        """Return the vertices of the polygon that leads to the map's sheet, as a run takes them. There may be none."""
        return [self.as_input(vertex) for vertex in self.map.via] if self.map else []

    def observed(self) -> list[int]:
        """Return the increasing indices of the points at which the contour method, the monitor and RK work."""
        observe = self.path.observe
        total = self.path.total()
        if isinstance(observe, tuple):
            indices = self.point_indices()
            return sorted({indices[identity(point)] for point in observe})
        if isinstance(observe, Subset):
            return observe.indices(total)
        if observe is None and total > OBSERVE_ALL_UP_TO:
            return Subset(count=OBSERVED_OF_MANY).indices(total)
        return list(range(total))

    @overload
    def as_input(self, value: Exact) -> Exact: ...
    @overload
    def as_input(self, value: Event) -> Event: ...
    def as_input(self, value: PathPoint) -> PathPoint:
        """Return a number or an event as a run takes it: unchanged, or with each part rounded to the nearest double."""
        if self.inputs == "exact":
            return value
        if isinstance(value, Event):
            return replace(value, offset=self.as_input(value.offset))
        return Exact(Fraction(float(value.re)), Fraction(float(value.im)))

    def as_point(self, value: PathPoint) -> PathPoint:
        """Return the value of an `at`, `from`, `to` or `until` in the form that compares rightly with `points()`.

        A value that is written like a point of the path becomes that point. Rounding it would not do, since a point
        that is given by an offset is a sum of two doubles.
        """
        if self.inputs == "exact":
            return value
        index = self.point_indices().get(identity(value))
        return self.as_input(value) if index is None else self.points()[index]

    def resolved(self) -> dict[str, Any]:
        """Return the canonical form of the config in JSON's types, which `from_mapping` reads back."""
        return {name: plain(value) for name, value in self if value or name not in _OMITTED_IF_UNUSED}

    @classmethod
    def advice_on(cls, unknown: str) -> str | None:
        """Return the advice to move an unknown key into the section that has such a key, or None if none has.

        This overrides a hook of `Section`. Only `equation`, `initial` and `path` are searched. A section's key comes to
        the top level by lost indentation, or by --set without the section.
        """
        if any(unknown in equation_keys(equation) for equation in EQUATIONS.values()):
            section = "equation"
        elif any(unknown in initial_keys(equation) for equation in EQUATIONS.values()):
            section = "initial"
        elif unknown in Path.spellings():
            section = "path"
        else:
            return None
        return f"it belongs in `{section}`, as {section}.{unknown}"

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        """Return the entries that pydantic is to validate.

        This overrides a hook of `Section`. One-word sections are written out, the defaults that depend on other
        sections are added, and the sections whose keys depend on the equation are read.
        """
        entries = {name: longhand(name, value) for name, value in given.items()}
        for name in ("rk", "budget", "map"):
            if isinstance(entries.get(name), str):  # `rk: true` asks for the section with its defaults.
                entries[name] = {} if read_at(entries, name, switch) else None
        if entries.get("map") is not None and "path" not in entries:
            # Such a config asks for the map alone, and its path is the initial point.
            entries = _SPECTRAL_STAGES_OFF | {"path": {"offsets": ["0"]}} | entries
        if "equation" not in entries:
            return entries  # pydantic reports that it is missing.
        equation = read_at(entries, "equation", read_equation)
        if "initial" in entries:
            entries["initial"] = read_at(entries, "initial", partial(read_initial, section=equation))
        for name in ("integrals", "forcing"):
            if name in entries:
                read = partial(read_terms, section=equation, forcing=name == "forcing")
                entries[name] = read_at(entries, name, read)
        if not issubclass(equation.declared, LaxEquation):
            entries = _SPECTRAL_STAGES_OFF | entries
        return entries

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        check_sections_agree(self)
        return self


class _SchemaWithCanonicalDefaults(GenerateJsonSchema):
    """pydantic's generator of schemas, which is made to write a default as the canonical form of a config has it."""

    def encode_default(self, dft: Any) -> Any:
        return plain(dft)


def json_schema() -> dict[str, Any]:
    """Return a JSON Schema for editors. It knows the keys and their shapes, and only `load` checks the values."""
    schema = Config.model_json_schema(schema_generator=_SchemaWithCanonicalDefaults)
    schema["properties"] |= {"equation": equation_schema(), "initial": initial_schema()}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema}
