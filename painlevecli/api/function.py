"""A solution as a function."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, overload

import gmpy2
import numpy as np
from mpmath import mpc, mpf

from painlevecli.api.reading import array_of, is_array, source_of
from painlevecli.api.values import Point, enclosure_of, point_of
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import to_complex, to_mpmath
from painlevecli.arithmetic.printing import place_text
from painlevecli.config import Config, from_mapping, limits
from painlevecli.config.native import number_of
from painlevecli.config.path import indistinct
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.initial import initial_note, problem_of
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.progress import slower_try
from painlevecli.experiment.values import contradiction, extras_of
from painlevecli.methods.helper import Helper
from painlevecli.methods.solution.background import Background


class _Warner(Helper):
    def foretell(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        if note := slower_try(subject, seconds, digits, next_digits):
            warnings.warn(f"{note}.", RuntimeWarning, stacklevel=1)


class Transcendent:
    """Made by `transcendent`. Call it with a number or an array."""

    def __init__(self, config: Config) -> None:
        self._config, self._goal = config, goal_of(config)
        self._background = Background(problem_of(config), config.path.side, _Warner())
        self._proved = None
        if config.proof:
            from painlevecli.methods.proof.function import ProvedBackground

            self._proved = ProvedBackground(self._background)

    @overload
    def __call__(self, x: np.ndarray | list | tuple) -> np.ndarray: ...
    @overload
    def __call__(self, x: Any) -> mpc: ...
    def __call__(self, x: Any) -> Any:
        """The solution at a number, to the accuracy; or at an array of them, as complex doubles."""
        with gmpy2.context():
            if is_array(x):
                return self._at_array(x)
            # mpmath's derivatives raise its precision, and then divide differences by a step that is as fine.
            goal = (
                max(self._goal, min(x.context.dps, limits.ACCURACY_DIGITS))
                if isinstance(x, mpf | mpc)
                else self._goal
            )
            if self._proved:
                return to_mpmath(self._proved.value(self._number(x), goal))
            return to_mpmath(self._background.value(self._number(x), goal, self._goal))

    def at(self, x: Any, via: Sequence[Any] = ()) -> Point:
        """The state and F with their errors, at the end of straight lines from the initial point through `via`."""
        if not isinstance(via, list | tuple | np.ndarray):
            raise ConfigError("`via` needs a list of points")
        with gmpy2.context():
            point, corners = self._number(x), [self._number(corner) for corner in via]
            if note := initial_note(self._background.problem):
                warnings.warn(note, RuntimeWarning, stacklevel=2)
            state, matrix, *carried = self._background.at(point, self._goal, corners)
            enclosure, balls = None, {}
            if self._proved:
                proof = self._proved.at(point, self._goal, corners)
                enclosure = enclosure_of(proof.balls, 0, proof.start)
                balls = {key: own[0] for key, own in proof.balls.items()}
                for key, found in {"state": state, "F": matrix}.items() if not proof.start else ():
                    if proof.balls[key][0].contradicts(found.rows, found.bounds()):
                        raise NumericalError(contradiction(key, place_text(point, 10)))
            return point_of(
                to_complex(point, round(self._goal) + 20),
                enclosure,
                extras_of(self._config, carried, (), balls.get),
                state=state,
                F=matrix,
            )

    def __reduce__(self) -> tuple:
        """The problem travels, and the pieces are made again where they are wanted."""
        return _restored, (self._config.resolved(),)

    def __repr__(self) -> str:
        resolved = self._config.resolved()
        return (
            f"<transcendent of {resolved['equation']} with {resolved['initial']}, to {self._goal:.3g} digits>"
        )

    def _number(self, x: Any) -> Exact:
        point = self._config.as_input(number_of(x))
        if cause := indistinct(point, self._background.problem.origin):
            raise ConfigError(cause.partition(":")[0] + ": write it as a sum")
        return point

    def _at_array(self, x: Any) -> np.ndarray:
        points = array_of(x)
        if points.dtype.kind not in "iufc":  # near a pole, rounding these to doubles would cost digits
            exact = [self._number(one) for one in np.asarray(x, object).flat]
            found = self._proved.values(exact) if self._proved else list(map(self._background.double, exact))
            return np.array(found, complex).reshape(points.shape)
        if not np.isfinite(points).all():
            raise ConfigError("every point of an array must be a finite number")
        if self._proved:
            return self._proved.values(list(map(Exact.of, points.astype(complex).flat))).reshape(points.shape)
        return self._background.values(points.astype(complex).ravel()).reshape(points.shape)


def _restored(resolved: Mapping[str, Any]) -> Transcendent:
    return Transcendent(from_mapping(resolved).config)


def transcendent(
    problem: Mapping[str, Any] | str | os.PathLike[str],
    accuracy: str | float | mpf | None = None,
    *,
    proof: bool | None = None,
) -> Transcendent:
    """The solution of a problem, as a function. The problem is a config, which needs no `path`, or the path of its
    file. `accuracy` and `proof` replace the config's own."""
    with gmpy2.context():
        return Transcendent(source_of(problem, "transcendent", False, accuracy=accuracy, proof=proof).config)
