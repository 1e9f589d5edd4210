"""The whole config: its sections, the checks between them, and the numbers that a run starts from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeVar, cast

from pydantic import Field, model_validator
from pydantic.json_schema import GenerateJsonSchema

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import limits
from painlevecli.config.fault import key_text
from painlevecli.config.fields import Reader, Section, Switch, Text, choice, plain, small, switch
from painlevecli.config.map import MapSection
from painlevecli.config.path import OBSERVE_ALL_UP_TO, OBSERVED_OF_MANY, Path, Subset
from painlevecli.config.points import Event, PathPoint, identity, point_text, why_indistinct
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
from painlevecli.config.ranges import Range, digits_in, expand, length
from painlevecli.config.settings import BackgroundSection, Budget, Contour, Monitor, Rk, check_digits
from painlevecli.config.sweep import Sweep
from painlevecli.config.terms import TERMS_SCHEMA, TermsSection, read_terms
from painlevecli.config.tree import Tree, longhand
from painlevecli.equations import EQUATIONS, LaxEquation
from painlevecli.equations.terms import Extras
from painlevecli.errors import Fault, Key
from painlevecli.methods.initial.base import InitialData
from painlevecli.methods.problem import Problem
from painlevecli.methods.solution.fixed import refusal

P = TypeVar("P", bound=PathPoint)


_EXTRAS = ("proof", "integrals", "forcing", "map")
_WITHOUT_LAX_PAIR: dict[str, Tree] = {"contour": {"enabled": "false"}, "monitor": {"level": "none"}}


class Config(Section):
    """An experiment with a Painlevé equation and its linearization."""

    title: Text | None = None
    inputs: Annotated[Literal["exact", "binary"], choice("exact", "binary")] = "exact"
    equation: Annotated[EquationSection, Reader(read_equation, {})]
    initial: Annotated[InitialSection, Reader(lambda value: value, {})]
    path: Path
    accuracy: Annotated[Fraction, small(limits.ACCURACY_DIGITS, Fraction(1, 10))] | None = None
    background: BackgroundSection = Field(default_factory=BackgroundSection)
    contour: Contour = Field(default_factory=Contour)
    rk: Rk | None = None
    monitor: Monitor = Field(default_factory=Monitor)
    budget: Budget | None = None
    proof: Switch = False
    integrals: Annotated[TermsSection, Reader(lambda value: value, TERMS_SCHEMA)] = TermsSection()
    forcing: Annotated[TermsSection, Reader(lambda value: value, TERMS_SCHEMA)] = TermsSection()
    map: MapSection | None = None
    sweep: Sweep | None = None

    @property
    def is_map_alone(self) -> bool:
        """Its path has nothing but the initial point, and no stage is to work there."""
        others = self.contour.enabled or self.monitor.level != "none" or self.rk or self.proof
        return bool(self.map and not others and self.path.total() == 1 and self.points() == [self.origin()])

    def parameters(self) -> dict[str, Exact]:
        return {key: self.as_input(value) for key, value in self.equation.parameters.items()}

    def origin(self) -> Exact:
        return self.as_input(self.initial.origin)

    def initial_data(self) -> InitialData:
        return self.initial.data.with_each_number(self.as_input)

    def problem(self) -> Problem:
        """What the methods are given. Data that have no solution are not refused here, but when they are computed."""
        stated = Problem(
            self.equation.kind,
            tuple(self.parameters().items()),
            self.origin(),
            self.initial_data(),
            Extras(self.integrals.terms, self.forcing.terms),
        )
        return stated.initial.prepared(stated)

    def points(self) -> list[PathPoint]:
        """Every point, absolute and in the config's order."""
        if self.inputs == "exact":
            return self._points_as_written()
        origin = self.origin()
        offsets = cast(list[Exact], expand(self.path.offsets))
        points = [self.as_input(value) for value in expand(self.path.points)]
        return points + [origin + self.as_input(offset) for offset in offsets] or list(self.polygon())

    def in_ranges(self) -> list[bool]:
        """For each point, whether a range gives it."""
        entries = self.path.points + self.path.offsets or self.path.polygon
        return [isinstance(entry, Range) for entry in entries for _ in range(length([entry]))]

    def polygon(self) -> list[Exact]:
        return [self.as_input(vertex) for vertex in cast(list[Exact], expand(self.path.polygon))]

    def observed(self) -> list[int]:
        """The increasing indices of the points at which contour, monitor and RK work."""
        observe, total = self.path.observe, self.path.total()
        if isinstance(observe, tuple):
            indices = self._indices()
            return sorted({indices[identity(value)] for value in observe})
        if isinstance(observe, Subset):
            return observe.indices(total)
        if observe is None and total > OBSERVE_ALL_UP_TO:
            return Subset(count=OBSERVED_OF_MANY).indices(total)
        return list(range(total))

    def as_input(self, value: P) -> P:
        """A number or event as `inputs` takes it: itself, or with each part rounded to the nearest double."""
        if self.inputs == "exact":
            return value
        if isinstance(value, Event):
            return cast(P, replace(value, offset=self.as_input(value.offset)))
        return cast(P, Exact(Fraction(float(value.re)), Fraction(float(value.im))))

    def as_point(self, value: PathPoint) -> PathPoint:
        """An `at`, `from`, `to` or `until` in the form that compares rightly with `points()`."""
        if self.inputs == "exact":
            return value
        index = self._indices().get(identity(value))
        return self.as_input(value) if index is None else self.points()[index]

    def resolved(self) -> dict[str, Any]:
        """The canonical form, which `from_mapping` reads back. Every top-level key is present, but for the extras
        that are not asked for."""
        return {name: plain(value) for name, value in self if value or name not in _EXTRAS}

    def _points_as_written(self) -> list[PathPoint]:
        return expand(self.path.points) + expand(self.path.offsets, self.initial.origin) or expand(
            self.path.polygon
        )

    def _indices(self) -> dict[object, int]:
        return {identity(value): index for index, value in enumerate(self._points_as_written())}

    @classmethod
    def advice_on(cls, unknown: str) -> str | None:
        """A section's key lands here by lost indentation, or by --set without the section."""
        sections = [("equation", equation_keys(one)) for one in EQUATIONS.values()]
        sections += [
            *(("initial", initial_keys(one)) for one in EQUATIONS.values()),
            ("path", list(Path.spellings())),
        ]
        return next(
            (f"it belongs in `{name}`, as {name}.{unknown}" for name, keys in sections if unknown in keys),
            None,
        )

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        for name in ("rk", "budget", "map"):
            if isinstance(given.get(name), str):
                given[name] = {} if Reader(switch, {}).at(given, name) else None
        given = {name: longhand(name, value) for name, value in given.items()}
        if given.get("map") is not None and "path" not in given:
            given = _WITHOUT_LAX_PAIR | {"path": {"offsets": ["0"]}} | given
        if equation := Reader(read_equation, {}).at(given, "equation"):
            if "initial" in given:
                given["initial"] = Reader(partial(read_initial, section=equation), {}).at(given, "initial")
            for name in given.keys() & {"integrals", "forcing"}:
                read = partial(read_terms, section=equation, forcing=name == "forcing")
                given[name] = Reader(read, {}).at(given, name)
            if not issubclass(equation.declared, LaxEquation):
                given = _WITHOUT_LAX_PAIR | given
        return given

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        self._check_rounding()
        self._check_points()
        self._check_formulas()
        self._check_fixed_singularities()
        self._check_named_points()
        self._check_accuracy()
        self._check_stages()
        if self.map:
            self.map.check_size(self.origin())
        return self

    def _check_rounding(self) -> None:
        values = {self.initial.variable: self.initial.origin} | self.initial.data.values
        for name, numbers in (("equation", self.equation.parameters), ("initial", values)):
            for key in (key for key, value in numbers.items() if value and not self.as_input(value)):
                raise Fault("rounds to 0 as a double: use `inputs: exact`", name, key)

    def _check_points(self) -> None:
        if digits_in(self.origin()) * length(self.path.offsets) > limits.POINT_DIGITS:
            cause = f"added to the initial point, they pass the limit of {limits.POINT_DIGITS:,} digits"
            raise Fault(cause, "path", "offsets")
        if len(self.path.points + self.path.offsets) == 1 and self.inputs == "exact":
            return  # a range repeats no point
        points = self.points()
        first: dict[object, int] = {}
        for index, value in enumerate(points):
            if (earlier := first.setdefault(identity(value), index)) != index:
                keys = list(self.path.keys_of_points())
                written = point_text(self._points_as_written()[index])
                raise Fault(f"repeats the point {written} of {key_text(keys[earlier])}", *keys[index])

    def _check_formulas(self) -> None:
        """A point that cannot be told from the initial one by its stand-in would be given the initial values."""
        origin = self.origin()
        for index, point in enumerate(self.points()):
            if isinstance(point, Exact) and (cause := why_indistinct(point, origin)):
                raise Fault(cause, *list(self.path.keys_of_points())[index])

    def _check_fixed_singularities(self) -> None:
        if fixed := self.equation.declared.fixed_points:
            points = [point for point in self.points() if isinstance(point, Exact)]
            if cause := refusal(self.origin(), self.polygon(), points, fixed, "polygon: "):
                raise Fault(cause, "path")

    def _named_points(self) -> Iterator[tuple[Key, PathPoint]]:
        """Each place where the config names a single point, with its key."""
        for name in ("points", "observe"):
            if isinstance(entries := getattr(self.path, name), tuple):
                yield from ((("path", name, index), entry) for index, entry in enumerate(entries))
        for name, section in (("contour", self.contour), ("monitor", self.monitor)):
            for index, override in enumerate(section.overrides):
                for key, value in (("at", override.at), ("from", override.start), ("to", override.stop)):
                    if value is not None:
                        yield (name, "overrides", index, key), value
        for index, schedule in enumerate(self.rk.tolerances if self.rk else ()):
            yield from (
                (("rk", "tolerances", index), part.until) for part in schedule if part.until is not None
            )

    def _check_named_points(self) -> None:
        indices = None
        for key, value in self._named_points():
            if isinstance(value, Event) and not self.equation.declared.oscillates:
                raise Fault(f"{value} is an event, and {self.equation.kind} has no events", *key)
            if key[1] == "observe" or key[-1] == "at":
                indices = indices or self._indices()
                initial = key[0] == "monitor" and value == self.initial.origin
                if identity(value) not in indices and not initial:
                    raise Fault(f"{point_text(value)} is not among the points of the path", *key)
        if len(self.observed()) > limits.OBSERVED:
            cause = f"selects {len(self.observed()):,} points, and the limit is {limits.OBSERVED:,}"
            raise Fault(cause, "path", "observe")

    def _check_accuracy(self) -> None:
        check_digits(self.accuracy, self.background.digits, "background.digits", "accuracy")
        for name, section, runs in (
            ("contour", self.contour, self.contour.enabled),
            ("monitor", self.monitor, self.monitor.level != "none"),
        ):
            if runs:
                check_digits(self.accuracy, section.digits, f"{name}.digits", "accuracy")
                for index, override in enumerate(section.overrides):
                    check_digits(
                        self.accuracy, override.digits, f"{name}.overrides[{index}].digits", "accuracy"
                    )

    def _check_stages(self) -> None:
        wanted = {
            "budget": self.budget,
            "contour": self.contour.enabled,
            "monitor": self.monitor.level != "none",
        }
        if self.rk and not self.equation.declared.has_potential:
            raise Fault(f"is not available for {self.equation.kind}", "rk")
        for name in filter(wanted.get, () if issubclass(self.equation.declared, LaxEquation) else wanted):
            raise Fault(f"is not available for {self.equation.kind}, which has no Lax pair here", name)
        if self.rk and self.rk.match:
            aimed = self.accuracy or not issubclass(self.equation.declared, LaxEquation)
            if not self.contour.enabled and not (aimed and self.rk.match is True):
                raise Fault(
                    "the contour method is off, so nothing can be matched: give `tolerances`", "rk", "match"
                )
            levels = len(self.contour.tolerances) or 1
            if isinstance(self.rk.match, tuple) and self.rk.match[-1] > levels:
                cause = f"there is no contour level {self.rk.match[-1]}: contour.tolerances gives {levels}"
                raise Fault(cause, "rk", "match")
        if self.budget and not self.contour.enabled:
            raise Fault("needs the contour method, which is off", "budget")
        if self.budget and self.monitor.level == "none":
            raise Fault("needs a monitor level other than none", "budget")


class _SchemaWithCanonicalDefaults(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        return plain(dft)


def json_schema() -> dict[str, Any]:
    """A JSON Schema for editors. It knows the keys and their shapes; `load` alone checks the values."""
    schema = Config.model_json_schema(schema_generator=_SchemaWithCanonicalDefaults)
    schema["properties"] |= {"equation": equation_schema(), "initial": initial_schema()}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema}
