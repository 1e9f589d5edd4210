"""Evaluates a solution q, or its derivative, at what a user passes to a `Transcendent`.

A number gives a number of mpmath, and an array gives doubles. With a `dtype`, which is float or complex, a number gives
a double too. A *goal* is the number of right digits that are wanted. The argument `derivative` is 0 for q and 1 for q′.
The *background* is the solution, with the Taylor series that have been computed for it so far. What is typed `Any` may
be a number of mpmath, which has no type annotations.

A warning must point at the user's line, so each `stacklevel` here counts the calls up to it. `Transcendent` calls the
public methods of `Evaluator` directly.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np

from painlevecli.api.arguments import (
    exact_argument,
    goal_at,
    is_array,
    is_machine_array,
    is_node_towards_infinity,
    on_array,
    rounding_of,
)
from painlevecli.api.mpmath_numbers import context_of, is_ordinary_number, public_number
from painlevecli.api.points import point_of
from painlevecli.api.values import Point
from painlevecli.arithmetic.conversions import from_mpmath, to_complex
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import Complex, size
from painlevecli.arithmetic.printing import place_text
from painlevecli.config import Config
from painlevecli.config.points import why_indistinct
from painlevecli.config.source import rounded_float_text
from painlevecli.errors import ConfigError, NumericalError, PlcError
from painlevecli.experiment.results.caveats import origin_caveats
from painlevecli.experiment.results.quantity import Caveat, Quantity
from painlevecli.experiment.running.progress import long_retry_warning
from painlevecli.experiment.stages.background import solution_headings
from painlevecli.experiment.stages.common.pins import goal_of
from painlevecli.experiment.stages.common.refutation import refutation_text, subject_of
from painlevecli.methods.solution.background import DOUBLE_DIGITS, Background
from painlevecli.methods.task_runner import TaskRunner

if TYPE_CHECKING:  # This module loads python-flint, which only a proof needs.
    from painlevecli.methods.proof.function import ProvedBackground

# An imaginary part below this fraction of the solution's size is within the error of a value in doubles.
_DOUBLE_ERROR = 1e-14
# Near a zero, the solution's size is taken at this distance. The value is empirical.
_NEARBY_DISTANCE = Fraction(1, 2**12)
# From its default of 15 digits, mpmath goes to 21 for an integral, which doubles serve well, and to 43 for a
# derivative, which they do not. This lies between the two.
_TOO_MANY_DIGITS_FOR_DOUBLES = 30
_FAR_NODE = 10**15  # mpmath's quadrature towards infinity has nodes at least so far out.
_POINT_GUARD_DIGITS = 20  # `Point.at` has so many more digits than the goal.
_PLACE_FIGURES = 10  # A message gives a point with so many significant figures.
_VALUE_FIGURES = 6  # A message gives a value of the solution with so many.


class _WarningRunner(TaskRunner):
    """Runs tasks in the calling process, and gives a RuntimeWarning before a try with more digits that will be long."""

    def announce_refinement(self, subject: str, seconds: float, digits: int, next_digits: int) -> None:
        if note := long_retry_warning(subject, seconds, digits, next_digits):
            warnings.warn(f"{note}.", RuntimeWarning, stacklevel=1)


class Evaluator:
    """The solution of one config, which gives estimated values or, if the config asks for a proof, proved ones.

    Each public method works in a fresh context of gmpy2, which keeps the caller's settings out of the work.
    """

    def __init__(self, config: Config, dtype: type | None) -> None:
        self.config = config
        self.dtype = dtype
        self.goal = goal_of(config)
        self.background = Background(config.problem(), config.path.side, _WarningRunner())
        self._proved: ProvedBackground | None = None
        if config.proof:
            from painlevecli.methods.proof import function

            self._proved = function.ProvedBackground(self.background)
        self._has_quick_way = not (config.proof or dtype) and config.inputs == "exact"
        # This holds 1 once _FAR_NODE is known to be within reach, and -1 once its negative is.
        self._reachable_signs: set[int] = set()

    def value_at(self, x: Any, derivative: int) -> Any:
        """Return q or q′ at a number or at an array of them."""
        with gmpy2.context():
            if (value := self._known_value(x, derivative)) is not None:
                return value
            if is_array(x):
                return on_array(x, partial(self._doubles_at, derivative=derivative))
            self._refuse_endless_integral(x)
            if self.dtype:
                return self._double_at(x, derivative)
            goal = goal_at(x, self.goal)
            point = self._exact_point(x, goal)
            self._warn_if_rounded(x)
            return public_number(self._value(point, goal, self.goal, derivative), context_of(x))

    def point_at(self, x: Any, via: Iterable[Any]) -> Point:
        """Return the state, F, the integrals and the responses at x, along straight lines through the points `via`."""
        with gmpy2.context():
            goal = goal_at(x, self.goal)
            point = self._exact_point(x, goal)
            vertices = [self._exact_point(vertex, goal) for vertex in via]
            self._warn_if_rounded(x)
            self._refuse_endless_integral(x)
            problem = self.background.with_extras
            if note := problem.initial.note(problem):
                # The levels are this method, `Transcendent.at` and the user.
                warnings.warn(note, RuntimeWarning, stacklevel=3)
            quantities = self._quantities(point, goal, vertices)
            at = to_complex(point, round(goal) + _POINT_GUARD_DIGITS)
            return point_of(at, quantities, context=context_of(x))

    def _known_value(self, x: Any, derivative: int) -> Any:
        """Return q or q′ at a number of mpmath that lies in a known Taylor piece. Return None for anything else.

        This gives what the general way does, but is quicker, since it makes no exact number of x. mpmath's quadrature
        and root finders call a function thousands of times.
        """
        context = context_of(x)
        if context is None or not self._has_quick_way or not is_ordinary_number(x):
            return None
        self._refuse_endless_integral(x)
        value = self.background.known_value(from_mpmath(x), goal_at(x, self.goal), derivative)
        if value is None:
            return None
        self._warn_if_rounded(x, stacklevel=5)
        return public_number(value, context)

    def _value(self, x: Exact, goal: float, hit_digits: float, derivative: int) -> Complex:
        """Return q or q′ at x. A point within about 10^-hit_digits of a pole counts as on it, and is refused."""
        solution = self._proved or self.background
        return solution.value(x, goal, hit_digits, derivative)

    def _quantities(self, x: Exact, goal: float, via: Sequence[Exact]) -> list[Quantity]:
        """Return the state, F, the integrals and the responses at x, with their balls if a proof is asked for.

        An estimate that lies outside its proved ball by more than its own error raises NumericalError.
        """
        estimates = self.background.at(x, goal, via)
        pairs = list(zip(solution_headings(self.config), estimates, strict=True))
        if not self._proved:
            return [Quantity(heading, estimate) for heading, estimate in pairs]
        proof = self._proved.at(x, goal, via)
        caveats = tuple(Caveat(assumption.text, is_assumption=True) for assumption in proof.assumptions)
        caveats += tuple(map(Caveat, origin_caveats(self.background.with_extras)))
        quantities = []
        for heading, estimate in pairs:
            ball = proof.balls[heading.proof_key][0]  # x is the proof's only point, and has the index 0.
            quantity = Quantity(heading, estimate, ball, caveats=caveats)
            if quantity.is_refuted:
                raise NumericalError(refutation_text(subject_of(heading), place_text(x, _PLACE_FIGURES)))
            quantities.append(quantity)
        return quantities

    # These methods read and check the argument.

    def _exact_point(self, x: object, goal: float) -> Exact:
        """Return the exact number that an argument means, rounded to a double if the config has `inputs: binary`.

        A formula that is too near the initial point to be told from it is refused.
        """
        point = self.config.as_input(exact_argument(x, goal))
        if message := why_indistinct(point, self.background.problem.origin):
            cause = message.partition(":")[0]  # The advice after the colon is about a config's keys.
            raise ConfigError(f"{cause}: write it as a sum")
        return point

    def _warn_if_rounded(self, x: object, stacklevel: int = 4) -> None:
        """Warn if x looks like the rounding of another number, such as π/3, to fewer digits than the goal.

        The usual levels are this method, `value_at` or `point_at`, the method of `Transcendent` and the user.
        """
        if self.config.inputs != "exact":
            return  # The user has asked for the doubles themselves.
        if digits := rounding_of(x, self.goal):
            text = rounded_float_text(f"x is a float of about {digits} digits, fewer than")
            warnings.warn(text, RuntimeWarning, stacklevel=stacklevel)

    def _refuse_endless_integral(self, x: Any) -> None:
        """Raise NumericalError if x is a node of `mpmath.quad` on an infinite interval whose end is out of reach.

        The far nodes would be refused in their turn, but the nodes before them could take hours.
        """
        if not is_node_towards_infinity(x):
            return
        sign = 1 if x.real > 0 else -1
        if sign in self._reachable_signs:
            return
        try:
            self.background.require_near(Exact(Fraction(sign * _FAR_NODE)))
        except NumericalError:
            raise NumericalError(
                "mpmath.quad on an infinite interval needs the solution beyond 1e15, which is out of reach. Give it a "
                "finite interval, or use `integrals` in the config"
            ) from None
        self._reachable_signs.add(sign)

    # These methods give doubles.

    def _double_at(self, x: object, derivative: int) -> float | complex:
        """Return q or q′ at one number, as the `dtype`. A float x means its binary value, as it does in an array."""
        mpmath_digits = goal_at(x, 0)  # This is mpmath's working precision if x is mpmath's, and else 0.
        if mpmath_digits > _TOO_MANY_DIGITS_FOR_DOUBLES:
            cause = "mpmath works with far more digits than dtype gives, so its derivatives will be wrong"
            # The levels are this method, `value_at`, the method of `Transcendent` and the user.
            warnings.warn(f"{cause}: leave dtype out.", RuntimeWarning, stacklevel=4)
        # A float is read here too, so that one which is infinite or too large is refused.
        point = self._exact_point(x, DOUBLE_DIGITS)
        if isinstance(x, float | complex | np.inexact) and is_machine_array(np.asarray(x)):
            point = Exact.of(complex(x))
        value = self._value(point, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative)
        if self.dtype is complex:
            return complex(value)
        self._require_real(point, value, derivative)
        return float(value.real)

    def _doubles_at(self, points: np.ndarray, derivative: int) -> np.ndarray:
        """Return q or q′ at a flat array: as floats if the `dtype` is float, and else as complex doubles."""
        if is_machine_array(points):
            if not np.isfinite(points).all():
                raise ConfigError("every point of an array must be a finite number")
            points = points.astype(complex)
        values = self._complex_doubles_at(points, derivative)
        if self.dtype is not float:
            return values
        # An array is accurate only relative to the size nearby, so each doubtful value is estimated again on its own.
        seems_complex = abs(values.imag) > _DOUBLE_ERROR * abs(values)
        for index in np.flatnonzero(seems_complex).tolist():
            x = self._exact_entry(points, index)
            value = self.background.value(x, DOUBLE_DIGITS, DOUBLE_DIGITS, derivative)
            self._require_real(x, value, derivative)
        return values.real.copy()

    def _complex_doubles_at(self, points: np.ndarray, derivative: int) -> np.ndarray:
        """Return q or q′ at a flat array of complex doubles or of objects. A value is infinite at a pole."""
        indices = range(len(points))
        if self._proved:
            return self._proved.values([self._exact_entry(points, index) for index in indices], derivative)
        if is_machine_array(points):
            return self.background.values(points, derivative)
        values = [self.background.double(self._exact_entry(points, index), derivative) for index in indices]
        return np.array(values, complex)

    def _exact_entry(self, points: np.ndarray, index: int) -> Exact:
        """Return the exact number that an entry of a flat array means.

        A text or a long number is not rounded to a double, because that would cost digits near a pole.
        """
        if is_machine_array(points):
            return Exact.of(points[index])
        return self._exact_point(points[index], DOUBLE_DIGITS)

    def _require_real(self, x: Exact, value: Complex, derivative: int) -> None:
        """Raise NumericalError unless `value`, which is q or q′ at x, is real within the error of a double."""
        if size(value.imag) <= _DOUBLE_ERROR * size(value):
            return
        # At a zero both parts are mere rounding, so the imaginary part is compared with the size nearby.
        with suppress(PlcError):
            if size(value.imag) <= _DOUBLE_ERROR * self._size_near(x, derivative):
                return
        name = self.config.equation.declared.state_names[0]
        if derivative:
            name += "′"
        equality = f"{name}({place_text(x, _PLACE_FIGURES)}) = {place_text(value, _VALUE_FIGURES)}"
        raise NumericalError(f"{equality} is not real, and dtype is float: use dtype=complex")

    def _size_near(self, x: Exact, derivative: int) -> float:
        """Return the lesser of the moduli of q or q′ a short step to the right and to the left of x.

        Near a fixed singularity of the equation the step shrinks, so that it does not reach that point.
        """
        squared_distances = [(x - fixed).norm() for fixed in self.config.equation.declared.fixed_points]
        step = _NEARBY_DISTANCE * min([1, *squared_distances])
        return min(abs(self.background.double(x + offset, derivative)) for offset in (step, -step))
