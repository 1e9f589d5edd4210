"""The stages: when each is wanted, what it needs, and the hash of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from painlevecli.config import Config
from painlevecli.config.fields import plain
from painlevecli.errors import NumericalError
from painlevecli.experiment.codec import Stored
from painlevecli.experiment.context import Context
from painlevecli.experiment.provenance import digest, numerics_digest
from painlevecli.experiment.records import Timing
from painlevecli.experiment.staged import event_key
from painlevecli.experiment.stages import budget, rk
from painlevecli.experiment.stages.events import named_events
from painlevecli.experiment.stages.map import section_of as map_section


@dataclass(frozen=True)
class StageKind:
    name: str
    wanted: Callable[[Config], object]
    needs: Callable[[Config], Iterable[str]]
    # The parts of the config that it reads, beyond those of what it needs.
    settings: Callable[[Config], object]
    switch: tuple[str, ...] = ()  # the overrides that make a config want it

    def compute(self, context: Context) -> tuple[object, Timing]:
        context.needs = list(self.needs(context.config))
        try:
            return import_module(f"painlevecli.experiment.stages.{self.name}").compute(context)
        except ZeroDivisionError as error:
            raise NumericalError(
                f"cancellation left a divisor of exactly zero in the {self.name} stage: raise the pinned `digits`, "
                "or tighten `accuracy`"
            ) from error


def _without(section: Any, *keys: str) -> Stored:
    return {key: value for key, value in plain(section).items() if key not in keys}


def _problem(config: Config) -> list:
    return [config.inputs, plain(config.equation), plain(config.initial)]


def _compared(config: Config) -> list[str]:
    return [
        "background",
        *(name for name in ("contour", "monitor", "rk", "proof") if STAGES[name].wanted(config)),
    ]


_CONTOUR, _MONITOR = "contour.enabled=true", "monitor.level=standard"
_KINDS = (
    StageKind(
        "background",
        wanted=lambda c: not c.is_map_alone,
        needs=lambda c: (),
        settings=lambda c: [
            *_problem(c),
            _without(c.path, "observe"),
            c.observed(),
            sorted(set(map(event_key, named_events(c)))),
            c.accuracy and plain(c.accuracy),
            plain(c.background),
            *(
                [list(plain(terms).values()) for terms in (c.integrals, c.forcing)]
                if c.integrals or c.forcing
                else ()
            ),
        ],
    ),
    StageKind(
        "basis",
        wanted=lambda c: c.contour.enabled,
        needs=lambda c: ["background"],
        settings=lambda c: _without(c.contour, "enabled", "overrides"),
        switch=(_CONTOUR,),
    ),
    StageKind(
        "contour",
        wanted=lambda c: c.contour.enabled,
        needs=lambda c: ["basis"],
        settings=lambda c: plain(c.contour.overrides),
        switch=(_CONTOUR,),
    ),
    StageKind(
        "monitor",
        wanted=lambda c: c.monitor.level != "none",
        needs=lambda c: ["background"],
        settings=lambda c: [_without(c.monitor, "level"), c.monitor.level == "ends"],
        switch=(_MONITOR,),
    ),
    StageKind(
        "rk",
        wanted=lambda c: c.rk,
        needs=lambda c: ["contour" if rk.matched_levels(c) else "background"],
        settings=lambda c: [plain(rk.section_of(c)), c.contour.digits],
        switch=("rk=true",),
    ),
    StageKind(
        "proof",
        wanted=lambda c: c.proof,
        needs=lambda c: ["background"],
        settings=lambda c: [c.monitor.level == "none", c.monitor.level == "ends"],
        switch=("proof=true",),
    ),
    StageKind(
        "map",
        wanted=lambda c: c.map,
        needs=lambda c: (),
        settings=lambda c: [*_problem(c), c.accuracy and plain(c.accuracy), plain(map_section(c))],
        switch=("map=true",),
    ),
    StageKind("compare", wanted=lambda c: not c.is_map_alone, needs=_compared, settings=lambda c: None),
    StageKind(
        "budget",
        wanted=lambda c: c.budget,
        needs=lambda c: ["contour", "monitor"],
        settings=lambda c: plain(budget.section_of(c)),
        switch=("budget=true",),
    ),
    StageKind(
        "checks",
        wanted=lambda c: c.monitor.level == "full",
        needs=lambda c: ["monitor", *["contour"] * c.contour.enabled],
        settings=lambda c: None,
        switch=("monitor.level=full",),
    ),
)
STAGES = {kind.name: kind for kind in _KINDS}


def problem_digest(config: Config) -> str:
    """The same for configs that follow one solution, whatever their points and settings."""
    return digest(_problem(config))


def input_digests(config: Config) -> dict[str, str]:
    digests: dict[str, str] = {}
    for name, kind in STAGES.items():
        upstream = [digests[need] for need in kind.needs(config)]
        digests[name] = digest([name, numerics_digest(), kind.settings(config), upstream])
    return digests


def stages_for(config: Config, target: str | None) -> list[str]:
    """In the order of computing: all that the config asks for, or one stage and what it needs."""
    chosen = {target} if target else {name for name, kind in STAGES.items() if kind.wanted(config)}
    for name in reversed(STAGES):
        if name in chosen:
            chosen.update(STAGES[name].needs(config))
    return [name for name in STAGES if name in chosen]
