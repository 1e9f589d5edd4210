"""The values of a case, point by point, each with the error that decides its digits. Tables, exports and the Python
functions all take them from here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.precision import Real, largest, quotient, size
from painlevecli.arithmetic.printing import place_text
from painlevecli.config import Config, PathPoint
from painlevecli.experiment.caveats import Caveats
from painlevecli.experiment.pins import digits_asked, is_pinned
from painlevecli.experiment.records import ProofRecord
from painlevecli.experiment.staged import Staged
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.solution.route import ORIGIN


def contradiction(name: str, place: str) -> str:
    return (
        f"THE ESTIMATE IS WRONG: the {name} at {place} lies outside its proved ball by more than its estimated error. "
        "Trust only the proved values, and report this"
    )


class Extra(NamedTuple):
    """An integral, a response or a shift of the monodromy at one point."""

    group: str  # integrals, responses or monodromy_shifts
    name: str
    estimate: Estimate
    ball: Enclosed | None


def extras_of(
    config: Config,
    found: Sequence[Estimate],
    shifts: Sequence[Estimate | None],
    ball: Callable[[str], Enclosed | None],
) -> list[Extra]:
    names = [("integrals", name) for name in config.integrals.names] + [
        ("responses", name) for name in config.forcing.names
    ]
    extras = [Extra(*names[number], one, ball(f"extra{number}")) for number, one in enumerate(found)]
    moved = enumerate(zip(config.forcing.names, shifts, strict=False))
    return extras + [
        Extra("monodromy_shifts", name, one, ball(f"shift{number}")) for number, (name, one) in moved if one
    ]


class Values:
    """Points are named by their index in the config. A value that was not computed there is None."""

    def __init__(self, results: Staged) -> None:
        self.results, self.config, self.background = results, results.config, results.background
        self.variable, self.state_names = self.background.variable, self.background.state_names[:2]
        self.observed = {index: row for row, index in enumerate(self.background.observed)}
        self.singular = {mark.point: mark for mark in self.background.singular}
        self._small = {small.point: (small.coordinate, small.error) for small in self.background.small}
        self._monitored = results.monitored if "monitor" in results else {}

    @cached_property
    def points(self) -> list[PathPoint]:
        return self.config.points()

    @cached_property
    def caveats(self) -> Caveats:
        return Caveats(self.results)

    def most_digits(self, section: str) -> int | None:
        """What a table shows of a stage: the digits asked for or, if it is pinned, all that are right."""
        pinned = is_pinned(self.config, getattr(self.config, section))
        return None if pinned else digits_asked(self.config)

    def state(self, index: int) -> Estimate:
        state, error = self.background.state[index][:2], self.background.state_error[index]
        inexact = self._has_moved(index) and not self._is_zero_solution
        found = Estimate([state], error, rounded_to_zero=inexact, small=self._small.get(index))
        return found.no_better_than(self._doubt(index))

    def reference(self, index: int) -> Estimate:
        return self._reference(index).no_better_than(self._doubt(index))

    def contour(self, index: int, level: int = -1) -> Estimate | None:
        if "contour" not in self.results or index not in self.observed:
            return None
        row = self.results.contour.levels[level].rows[self.observed[index]]
        if row.error is None:
            return self._reference(index).judging(row.F)
        return Estimate(row.F, row.error).no_better_than(self._doubt(index))

    def rk(self, index: int) -> Estimate | None:
        """Of the run with the least E."""
        if "rk" not in self.results or index not in self.observed:
            return None
        best = min(self.results.rk.runs, key=lambda run: run.E)
        return self._reference(index).judging(best.F[self.observed[index]])

    def jacobian(self, index: int) -> Estimate | None:
        row = self._monitored.get(index)
        return Estimate(row.J, row.J_error, self.config.equation.declared.rows_scaled) if row else None

    def monodromy(self, index: int) -> Estimate | None:
        row = self._monitored.get(index)
        return Estimate([row.monodromy], row.monodromy_error, rounded_to_zero=True) if row else None

    def integral(self, index: int, number: int) -> Estimate:
        return self.background.extras[number][index]

    def response(self, index: int, number: int) -> Estimate:
        return self.background.extras[len(self.config.integrals) + number][index]

    def shift(self, index: int, number: int) -> Estimate | None:
        monitor = self.results.monitor if index in self._monitored and index != ORIGIN else None
        return monitor.shifts[number][monitor.points.index(index)] if monitor else None

    def extras(self, index: int) -> list[Extra]:
        found = [self.background.extras[number][index] for number in range(len(self.background.extras))]
        shifts = [self.shift(index, number) for number in range(len(self.config.forcing))]
        return extras_of(self.config, found, shifts, lambda key: self.ball(key, index))

    def ball(self, name: str, index: int) -> Enclosed | None:
        """The proved state, F, monodromy or J at a point, or the place of one of the `singularities`."""
        return self.results.proof.balls.get(name, {}).get(index) if "proof" in self.results else None

    def contradictions(self, proof: ProofRecord, *names: str) -> list[str]:
        """Of some quantities, the first estimate that its ball refutes."""
        estimates: dict[str, tuple[str, Callable[[int], Estimate | None]]] = {
            "state": ("state", self.state),
            "F": ("F", self.reference),
            "contour F": ("F", self.contour),
            "monodromy": ("monodromy", self.monodromy),
            "J": ("J", self.jacobian),
            "singularity": ("singularities", self._location),
        }
        for number in range(len(self.background.extras) * ("state" in names)):
            estimates[name := f"integral or response {number + 1}"] = (
                f"extra{number}",
                self.background.extras[number].__getitem__,
            )
            names += (name,)
        for number in range(len(self.config.forcing) * ("J" in names)):
            estimates[name := f"shift {number + 1}"] = f"shift{number}", partial(self.shift, number=number)
            names += (name,)
        found = []
        for name in names if not proof.start else ():
            key, estimate_at = estimates[name]
            for index, ball in proof.balls.get(key, {}).items():
                if (estimate := estimate_at(index)) and ball.contradicts(estimate.rows, estimate.bounds()):
                    x = ball.middles[0][0] if name == "singularity" else self.results.point(index)
                    found.append(contradiction(name, f"{self.variable} = {place_text(x, 10)}"))
                    break
        return found

    def _location(self, number: int) -> Estimate:
        found = self.background.singularities[number]
        return Estimate([[found.location]], quotient(found.error, size(found.location) or 1))

    @cached_property
    def _is_zero_solution(self) -> bool:
        return not any(largest(knot.state) for knot in self.background.knots)

    def _has_moved(self, index: int) -> bool:
        return self.background.route.leg_of_point[index] != ORIGIN

    def _reference(self, index: int) -> Estimate:
        return Estimate(
            self.background.F[index], self.background.F_error[index], rounded_to_zero=self._has_moved(index)
        )

    def _doubt(self, index: int) -> Real:
        """Where the two methods differ by more than their estimates allow, neither is trusted beyond the difference."""
        if "contour" not in self.results or index not in self.observed:
            return size(0)
        row = self.results.contour.levels[-1].rows[self.observed[index]]
        return (
            size(0) if row.error is None else self._reference(index).disagreement(Estimate(row.F, row.error))
        )
