"""A solution as a function."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, overload

import gmpy2
import numpy as np
from mpmath import mpf

from painlevecli.api.arguments import (
    exact_argument,
    goal_at,
    is_array,
    is_machine_array,
    is_node_towards_infinity,
    on_array,
    rounding_of,
)
from painlevecli.api.mpmath_numbers import context_of, public_number
from painlevecli.api.points import point_of
from painlevecli.api.reading import source_of, warn_of_slow_kernel
from painlevecli.api.values import Point
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, size
from painlevecli.arithmetic.printing import place_text
from painlevecli.config import Config, from_mapping
from painlevecli.config.points import why_indistinct
from painlevecli.config.source import rounded_float_text
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.experiment.results.quantity import Caveat, Quantity
from painlevecli.experiment.running.progress import slower_try
from painlevecli.experiment.stages.background import solution_headings
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.experiment.stages.common.refutation import refutation_text, subject_of
from painlevecli.methods.solution.background import DOUBLE_DIGITS, Background
from painlevecli.methods.task_runner import TaskRunner

ROUNDING = 1e-14  # of the solution's size nearby; an imaginary part below this is lost in a double
TOO_FINE_FOR_DOUBLES = 30  # digits; from 15, mpmath goes to 21 for an integral and to 43 for a derivative
FAR_END = 10**15  # mpmath's quadrature towards infinity goes at least so far
NEARBY = Fraction(1, 2**12)  # the distance at which that size is taken


class _Warner(TaskRunner):
    def announce_refinement(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        if note := slower_try(subject, seconds, digits, next_digits):
            warnings.warn(f"{note}.", RuntimeWarning, stacklevel=1)


class Transcendent:
    """A solution of a Painlevé equation, made by `transcendent`. Call it with a number or an array."""

    def __init__(self, config: Config, dtype: type | None = None) -> None:
        self._config, self._goal, self._dtype = config, goal_of(config), dtype
        self._background = Background(config.problem(), config.path.side, _Warner())
        self._reachable_ends: set[int] = set()  # the signs of those ends of the real axis
        self._proved = None
        if config.proof:
            from painlevecli.methods.proof.function import ProvedBackground

            self._proved = ProvedBackground(self._background)

    @overload
    def __call__(self, x: np.ndarray | list | tuple) -> np.ndarray: ...
    @overload
    def __call__(self, x: Any) -> Any: ...
    def __call__(self, x: Any) -> Any:
        """The solution q at a number, to the accuracy; or at an array of them, in doubles."""
        return self._evaluate(x, 0)

    @overload
    def derivative(self, x: np.ndarray | list | tuple) -> np.ndarray: ...
    @overload
    def derivative(self, x: Any) -> Any: ...
    def derivative(self, x: Any) -> Any:
        """q′ at a number or an array, in the same form and to the same accuracy as q."""
        return self._evaluate(x, 1)

    def at(self, x: Any, via: Sequence[Any] = ()) -> Point:
        """The state and F with their errors, at the end of straight lines from the initial point through `via`."""
        if not isinstance(via, list | tuple | np.ndarray):
            raise ConfigError("`via` needs a list of points")
        if is_array(x) and np.ndim(x):
            raise ConfigError(
                "`at` takes one point: call it for each, or call the function itself on the array"
            )
        with gmpy2.context():
            goal = goal_at(x, self._goal)
            point, corners = self._number(x, goal), [self._number(corner, goal) for corner in via]
            self._warn_if_rounded(x, stacklevel=3)
            self._refuse_endless_integral(x)
            problem = self._background.with_extras
            if note := problem.initial.note(problem):
                warnings.warn(note, RuntimeWarning, stacklevel=2)
            quantities = self._quantities(point, goal, corners)
            return point_of(to_complex(point, round(goal) + 20), quantities, context=context_of(x))

    def _quantities(self, x: Exact, goal: float, via: Sequence[Exact]) -> list[Quantity]:
        """The state, F, the integrals and the responses at x, with their balls if a proof is asked for."""
        estimates = self._background.at(x, goal, via)
        pairs = list(zip(solution_headings(self._config), estimates, strict=True))
        if not self._proved:
            return [Quantity(heading, estimate) for heading, estimate in pairs]
        proof = self._proved.at(x, goal, via)
        caveats = tuple(Caveat(assumption.text, is_assumption=True) for assumption in proof.assumptions)
        quantities = []
        for heading, estimate in pairs:
            quantity = Quantity(heading, estimate, proof.balls[heading.proof_key][0], caveats=caveats)
            if quantity.is_refuted:
                raise NumericalError(refutation_text(subject_of(heading), place_text(x, 10)))
            quantities.append(quantity)
        return quantities

    def __reduce__(self) -> tuple:
        """The problem travels, and the pieces are made again where they are wanted."""
        return _restored, (self._config.resolved(), self._dtype)

    def __repr__(self) -> str:
        resolved = self._config.resolved()
        accuracy = f"as {self._dtype.__name__}" if self._dtype else f"to {self._goal:.3g} digits"
        return f"<transcendent of {resolved['equation']} with {resolved['initial']}, {accuracy}>"

    def _evaluate(self, x: Any, derivative: int) -> Any:
        with gmpy2.context():
            if is_array(x):
                return on_array(x, partial(self._at_array, derivative=derivative))
            self._refuse_endless_integral(x)
            if self._dtype:
                return self._as_python_number(x, derivative)
            goal = goal_at(x, self._goal)
            point = self._number(x, goal)
            self._warn_if_rounded(x, stacklevel=4)
            return public_number(self._value(point, goal, self._goal, derivative), context_of(x))

    def _value(self, x: Exact, goal: float, hit_digits: float, derivative: int) -> Complex:
        return (self._proved or self._background).value(x, goal, hit_digits, derivative)

    def _number(self, x: Any, goal: float) -> Exact:
        point = self._config.as_input(exact_argument(x, goal))
        if cause := why_indistinct(point, self._background.problem.origin):
            raise ConfigError(cause.partition(":")[0] + ": write it as a sum")
        return point

    def _warn_if_rounded(self, x: Any, stacklevel: int) -> None:
        if self._config.inputs == "exact" and (digits := rounding_of(x, self._goal)):
            text = rounded_float_text(f"x is a float of about {digits} digits, fewer than")
            warnings.warn(text, RuntimeWarning, stacklevel=stacklevel)

    def _refuse_endless_integral(self, x: Any) -> None:
        """mpmath will come to nodes that are out of reach, but those before them could take hours."""
        if is_node_towards_infinity(x) and not self._reaches_far(1 if x.real > 0 else -1):
            raise NumericalError(
                "mpmath.quad on an infinite interval needs the solution beyond 1e15, which is out of reach. Give it a "
                "finite interval, or use `integrals` in the config"
            )

    def _reaches_far(self, sign: int) -> bool:
        if sign not in self._reachable_ends:
            with suppress(NumericalError):
                self._background.require_near(Exact(Fraction(sign * FAR_END)))
                self._reachable_ends.add(sign)
        return sign in self._reachable_ends

    def _as_python_number(self, x: Any, derivative: int) -> float | complex:
        """A float means its binary value, as it does in an array."""
        if goal_at(x, 0) > TOO_FINE_FOR_DOUBLES:
            cause = "mpmath works with far more digits than dtype gives, so its derivatives will be wrong"
            warnings.warn(f"{cause}: leave dtype out.", RuntimeWarning, stacklevel=4)
        point = self._number(x, DOUBLE_DIGITS)
        if isinstance(x, float | complex | np.inexact) and is_machine_array(np.asarray(x)):
            point = Exact.of(complex(x))
        value = self._value(point, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative)
        if self._dtype is complex:
            return complex(value)
        self._require_real(point, value, derivative)
        return float(value.real)

    def _at_array(self, points: np.ndarray, derivative: int) -> np.ndarray:
        if is_machine_array(points):
            if not np.isfinite(points).all():
                raise ConfigError("every point of an array must be a finite number")
            points = points.astype(complex)

        def exact(index: int) -> Exact:
            """Near a pole, rounding a text or a long number to a double would cost digits."""
            return (
                Exact.of(points[index])
                if is_machine_array(points)
                else self._number(points[index], DOUBLE_DIGITS)
            )

        if self._proved:
            found = self._proved.values(list(map(exact, range(len(points)))), derivative)
        elif is_machine_array(points):
            found = self._background.values(points, derivative)
        else:
            found = np.array(
                [self._background.double(exact(k), derivative) for k in range(len(points))], complex
            )
        if self._dtype is not float:
            return found
        for index in np.flatnonzero(abs(found.imag) > ROUNDING * abs(found)).tolist():
            x = exact(index)
            self._require_real(
                x, self._background.value(x, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative), derivative
            )
        return found.real.copy()

    def _require_real(self, x: Exact, value: Complex, derivative: int) -> None:
        if size(value.imag) <= ROUNDING * size(value):
            return
        # At a zero both parts are mere rounding.
        with suppress(PlcError):
            step = NEARBY * min(
                [1, *((x - fixed).norm() for fixed in self._config.equation.declared.fixed_points)]
            )
            nearby = min(abs(self._background.double(x + way, derivative)) for way in (step, -step))
            if size(value.imag) <= ROUNDING * nearby:
                return
        name = self._config.equation.declared.state_names[0] + "′" * derivative
        raise NumericalError(
            f"{name}({place_text(x, 10)}) = {place_text(value, 6)} is not real, and dtype is float: use dtype=complex"
        )


def _restored(resolved: Mapping[str, Any], dtype: type | None = None) -> Transcendent:
    return Transcendent(from_mapping(resolved).config, dtype)


def _python_type(dtype: Any) -> type | None:
    if dtype is None:
        return None
    with suppress(TypeError, ValueError, KeyError):
        return {"float64": float, "complex128": complex}[np.dtype(dtype).name]
    raise ConfigError(f"dtype must be float, complex or None, and is {dtype!r}")


def transcendent(
    problem: Mapping[str, Any] | str | os.PathLike[str],
    accuracy: str | float | mpf | None = None,
    *,
    proof: bool | None = None,
    dtype: Any = None,
) -> Transcendent:
    """The solution of a problem, as a function.

    The problem is a config, which needs no `path`, or the path of its file. `accuracy` and `proof` replace the
    config's own. With `dtype` float or complex, the function gives Python numbers and numpy arrays of that type in
    place of mpmath's numbers, as SciPy wants them.

    >>> problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}
    >>> q = transcendent(problem, dtype=float)  # it is -1/x
    >>> q(4), q.derivative(4)
    (-0.25, 0.0625)
    """
    with gmpy2.context():
        config = source_of(problem, "transcendent", False, accuracy=accuracy, proof=proof).config
        warn_of_slow_kernel()
        function = Transcendent(config, _python_type(dtype))
        with suppress(PlcError):  # data that give no solution are refused at the first call
            stated = function._background.problem
            if note := stated.initial.correction(stated):
                warnings.warn(note, RuntimeWarning, stacklevel=2)
        return function
