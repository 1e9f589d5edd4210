"""The errors of the monitor, from two solves at one point (§5.3 of the paper)."""

from __future__ import annotations

from dataclasses import dataclass

import gmpy2

from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Real, largest, power_of_ten, size, working
from painlevecli.equations import EQUATIONS
from painlevecli.methods.measures import Measures
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.spectral.monitor import Monodromy


@dataclass(frozen=True)
class MonitorPoint:
    """Errors are relative to the largest entry; that of coordinates which are all zero is absolute."""

    J: Matrix
    J_error: Real
    J_repeat: Matrix
    monodromy: Vector
    monodromy_error: Real
    relation_residual: Real
    adjacent_error: Real
    last_term: Real
    settings: Settings
    repeat: Settings

    def finer_and_coarser(self) -> tuple[Matrix, Matrix]:
        """J+ and J-."""
        return (self.J_repeat, self.J) if self.repeat.aim > self.settings.aim else (self.J, self.J_repeat)


class MonitorJudge:
    def __init__(self, problem: Problem, digits: int) -> None:
        self.rows_scaled = EQUATIONS[problem.kind].rows_scaled
        # Multipliers that are all zero have no relative error. Those below this size count as zero.
        self.tiny = power_of_ten(-10 - 2 * problem.resolution(digits))

    def difference(self, one: Monodromy, other: Monodromy) -> Real:
        return max(self._of_jacobian(one, other), self._of_coordinates(one.coordinates, other.coordinates))

    def confirmed(self, result: Monodromy, coarser: Monodromy) -> MonitorPoint:
        return self._point(result, coarser, power_of_ten(-round(result.settings.aim)), 1)

    def pinned(
        self, result: Monodromy, repeat: Monodromy, initial: Vector | None, background_error: Real
    ) -> MonitorPoint:
        """Both solves had one background, whose error shows as a change from the `initial` coordinates."""
        floor = max(result.last_term, power_of_ten(1 - result.settings.digits), background_error)
        if initial and not _vanishes(result.coordinates, repeat.coordinates):
            floor = max(floor, self._of_coordinates(result.coordinates, initial))
        return self._point(result, repeat, floor, 2)

    def _point(self, result: Monodromy, other: Monodromy, floor: Real, factor: int) -> MonitorPoint:
        vanishes = _vanishes(result.coordinates, other.coordinates)
        of_coordinates = (_gap if vanishes else self._of_coordinates)(result.coordinates, other.coordinates)
        with working(result.settings.digits):
            return MonitorPoint(
                result.J,
                size(factor * max(floor, self._of_jacobian(result, other))),
                other.J,
                [gmpy2.mpc(0) for _ in result.coordinates] if vanishes else result.coordinates,
                size(factor * max(floor, of_coordinates)),
                result.relation_residual,
                result.adjacent_error,
                result.last_term,
                result.settings,
                other.settings,
            )

    def _of_jacobian(self, one: Monodromy, other: Monodromy) -> Real:
        if one.is_noise or other.is_noise or not any(map(largest, other.J)):
            return size(1)
        return Measures(other.settings.digits, self.rows_scaled).gap(one.J, other.J, other.J)

    def _of_coordinates(self, one: Vector, other: Vector) -> Real:
        with working(15):
            return _gap(one, other) / (self.tiny if _vanishes(one, other) else largest(other))


def _gap(one: Vector, other: Vector) -> Real:
    with working(20):
        return largest(a - b for a, b in zip(one, other, strict=True))


def _vanishes(one: Vector, other: Vector) -> bool:
    return min(largest(one), largest(other)) <= _gap(one, other)
