"""The public function and class that give a solution of a Painlevé equation as a function of x.

function_values.py reads the points and computes the values. Its warnings count the calls up to the user's line, so the
methods here must call it directly. What is typed `Any` may be a number of mpmath, which has no type annotations.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, overload

import gmpy2
import numpy as np
from mpmath import mpf

from painlevecli.api.arguments import is_array
from painlevecli.api.function_values import Evaluator
from painlevecli.api.reading import source_of, warn_of_slow_kernel
from painlevecli.api.values import Point
from painlevecli.config import Config, from_mapping
from painlevecli.errors import ConfigError, PlcError

_PYTHON_TYPES: dict[str, type] = {"float64": float, "complex128": complex}  # The keys are numpy's names.


class Transcendent:
    """A solution q of a Painlevé equation, as a function of the complex variable x. `transcendent` makes one.

    `q(x)` is the solution at a number or an array, and `q.derivative(x)` is q′. `q.at(x)` also gives the fundamental
    matrix of the linearized equation, and the errors.

    Parameters
    ----------
    config : Config
        The validated problem. That class is not public, so call `transcendent` and not this constructor.
    dtype : {None, float, complex}, optional
        The type of the values, as in `transcendent`.

    Notes
    -----
    The function keeps the Taylor series that it has computed. So the first value in a region costs an integration, and
    later values only a short sum. That does not hold very near a singularity, or where a result depends on the path,
    or with a proof: each call then integrates from the initial point. Threads may share a function. A pickled function
    holds only its problem and `dtype`.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {"equation": {"kind": "pii", "alpha": 0}, "initial": {"x": -1, "q": 0.2, "dq": 0.1}}
    >>> q = painlevecli.transcendent(problem)
    >>> isinstance(q, painlevecli.Transcendent)
    True
    >>> print(q(-3).real)
    -0.162042756005208
    """

    def __init__(self, config: Config, dtype: type | None = None) -> None:
        self._evaluator = Evaluator(config, dtype)

    @overload
    def __call__(self, x: np.ndarray | list | tuple) -> np.ndarray: ...
    @overload
    def __call__(self, x: Any) -> Any: ...
    def __call__(self, x: Any) -> Any:
        """Compute the solution q at a point, or at an array of points.

        The solution is continued along the straight line from the initial point, and goes round any pole on the way.

        Parameters
        ----------
        x : number, str or array_like
            A real or complex point, text such as "1+2i" or "pi/3", or an array of such. A float that is given alone
            means its shortest decimal. In an array, with a `dtype`, or if the config has `inputs: binary`, it means its
            binary value.

        Returns
        -------
        mpc, float, complex or ndarray
            For one point an mpc, whose estimated error is below the accuracy times |q(x)|. Close to a zero, the error
            is relative to a thousandth of the solution's size nearby. If x is a number of mpmath, and mpmath's working
            precision is finer than the accuracy, that counts instead. An array gives complex doubles in its shape,
            which are right to 1e-14 of the size nearby, and inf at a pole. With a `dtype`, all values are of that type.

        Raises
        ------
        NumericalError
            If a single point lies on a pole, a point is too far away, a proof fails, or a value is not real and the
            `dtype` is float.
        ConfigError
            If x is not a finite number, or lies on a fixed singularity of PIII, PV or PVI or on the cut behind one.

        Examples
        --------
        >>> import painlevecli
        >>> import mpmath
        >>> problem = {"equation": {"kind": "pii", "alpha": 0}, "initial": {"x": -1, "q": 0.2, "dq": 0.1}}
        >>> q = painlevecli.transcendent(problem, accuracy="1e-30")
        >>> mpmath.nstr(q(-3).real, 30)
        '-0.162042756005208209080025731451'
        >>> q([-1, -3]).real.round(6)
        array([ 0.2     , -0.162043])
        """
        return self._evaluator.value_at(x, derivative=0)

    @overload
    def derivative(self, x: np.ndarray | list | tuple) -> np.ndarray: ...
    @overload
    def derivative(self, x: Any) -> Any: ...
    def derivative(self, x: Any) -> Any:
        """Compute the derivative q′ at a point, or at an array of points.

        This is dq/dx for every equation, even for PIV, whose state is (q, h).

        Parameters
        ----------
        x : number, str or array_like
            A real or complex point, text such as "1+2i" or "pi/3", or an array of such.

        Returns
        -------
        mpc, float, complex or ndarray
            The derivative, in the same form and to the same accuracy as `q(x)`.

        Raises
        ------
        NumericalError, ConfigError
            For the same causes as `q(x)`, such as a point on a pole.

        Examples
        --------
        >>> import painlevecli
        >>> problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}
        >>> q = painlevecli.transcendent(problem)  # This solution is -1/x.
        >>> print(q.derivative(4).real)
        0.0625
        """
        return self._evaluator.value_at(x, derivative=1)

    def at(self, x: Any, via: Sequence[Any] = ()) -> Point:
        """Compute the state and the fundamental matrix F of the linearized equation at one point, with their errors.

        The state is (q, q′), and F is its derivative by its value at the initial point. PIV is the exception: its state
        is (q, h), and F is not the derivative of (q, q′) or of (q, h). `Point` defines both.

        Parameters
        ----------
        x : number or str
            One real or complex point.
        via : list, tuple or ndarray, optional
            The vertices of a polygon. The path runs in straight lines from the initial point through these to x. For
            PIII, PV and PVI, a loop round a fixed singularity ends on another branch.

        Returns
        -------
        Point
            The state, F, and any integrals and responses that the problem names, as numbers of mpmath whatever the
            `dtype`. With a proof it has an `enclosure`. It has no monodromy, which `solve` computes.

        Raises
        ------
        NumericalError
            If x lies on a pole or on a zero of PIV, if it is too far away, or if a proof fails.
        ConfigError
            If x is an array, `via` is not a list of points, or the path meets a fixed singularity.

        Examples
        --------
        This solution of PIII is the cube root of x. Passing above or below 0 gives two different roots of -8.

        >>> import painlevecli
        >>> q = painlevecli.transcendent({
        ...     "equation": {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1},
        ...     "initial": {"x": 1, "q": 1, "dq": "1/3"},
        ... })
        >>> print(q.at(-8, via=["i"]).state[0])
        (1.0 + 1.73205080756888j)
        >>> print(q.at(-8, via=["-i"]).state[0])
        (1.0 - 1.73205080756888j)
        """
        if not isinstance(via, list | tuple | np.ndarray):
            raise ConfigError("`via` needs a list of points")
        if is_array(x) and np.ndim(x):
            raise ConfigError(
                "`at` takes one point: call it for each, or call the function itself on the array"
            )
        return self._evaluator.point_at(x, via)

    def __reduce__(self) -> tuple:
        """Pickle only the config and the `dtype`. The Taylor series are computed again where they are needed."""
        return _restored, (self._evaluator.config.resolved(), self._evaluator.dtype)

    def __repr__(self) -> str:
        evaluator = self._evaluator
        resolved = evaluator.config.resolved()
        accuracy = f"as {evaluator.dtype.__name__}" if evaluator.dtype else f"to {evaluator.goal:.3g} digits"
        return f"<transcendent of {resolved['equation']} with {resolved['initial']}, {accuracy}>"


def _restored(resolved: Mapping[str, Any], dtype: type | None = None) -> Transcendent:
    """Rebuild a pickled function from the canonical form of its config.

    Users' pickles refer to this function, so it must keep its name and module.
    """
    return Transcendent(from_mapping(resolved).config, dtype)


def _python_type(dtype: Any) -> type | None:
    """Return float or complex for any of numpy's spellings of those types, and None for None. Refuse all else."""
    if dtype is None:
        return None
    with suppress(TypeError, ValueError, KeyError):
        return _PYTHON_TYPES[np.dtype(dtype).name]
    raise ConfigError(f"dtype must be float, complex or None, and is {dtype!r}")


def transcendent(
    problem: Mapping[str, Any] | str | os.PathLike[str],
    accuracy: str | float | mpf | None = None,
    *,
    proof: bool | None = None,
    dtype: Any = None,
) -> Transcendent:
    """Make the solution of a Painlevé equation into a function of x.

    Parameters
    ----------
    problem : mapping, str or path
        A config, or the name of its YAML file. It needs only two keys. `equation` has the `kind`, which is "pi" to
        "pvi" or "pii_transition", and the parameters, as in DLMF §32.2. `initial` has the point `x`, and either the
        values `q` and `dq`, the Stokes data `stokes`, or the name of a `solution`. A float means its shortest decimal,
        and text may be a fraction or a formula, such as "pi/3".
    accuracy : str, float or mpf, optional
        The relative error wanted, from 1e-1500 to 0.1. The default is the config's own, or else 1e-20.
    proof : bool, optional
        If true, every value is the midpoint of a ball that is proved to hold the true value, and `at` gives the balls.
        The default is the config's own, or else false.
    dtype : {None, float, complex}, optional
        With float or complex, the function gives Python numbers and numpy arrays of that type, as SciPy wants them.
        By default a number gives an `mpmath.mpc`, and an array gives complex doubles.

    Returns
    -------
    Transcendent
        The solution, to be called with a number or an array.

    Raises
    ------
    ConfigError
        If the problem is invalid or is a sweep, or if `dtype` is none of these.

    Warns
    -----
    RuntimeWarning
        If a float in the problem looks rounded to fewer digits than the accuracy asks for, if rounded Stokes data had
        to be corrected, or if the slow Python kernel is in use.

    See Also
    --------
    solve : Compute the monodromy and the poles too, at the points of a path.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {"equation": {"kind": "pii"}, "initial": {"x": 0, "solution": "hastings_mcleod"}}
    >>> q = painlevecli.transcendent(problem, accuracy="1e-16")
    >>> print(q(0).real)
    0.367061551548078

    This solution is -1/x, and its values are floats:

    >>> problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}
    >>> q = painlevecli.transcendent(problem, dtype=float)
    >>> q(4), q.derivative(4)
    (-0.25, 0.0625)
    """
    with gmpy2.context():  # A fresh context keeps the caller's settings of gmpy2 out of the work.
        source = source_of(problem, "transcendent", path_needed=False, accuracy=accuracy, proof=proof)
        warn_of_slow_kernel()
        function = Transcendent(source.config, _python_type(dtype))
        with suppress(PlcError):  # Data that give no solution are refused at the first call, and not here.
            stated = function._evaluator.background.problem
            if note := stated.initial.correction(stated):
                warnings.warn(note, RuntimeWarning, stacklevel=2)
        return function
