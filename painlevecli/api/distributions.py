"""The public class and function for the Tracy-Widom distributions.

distribution_values.py reads their points and probabilities, and methods/tracy_widom/ does the computing.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from numbers import Integral

import gmpy2
import numpy as np
from mpmath import mpf

from painlevecli.api.distribution_values import MAX_GOAL, law_function_at, quantile_at
from painlevecli.api.mpmath_numbers import public_number
from painlevecli.api.reading import warn_of_slow_kernel
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.precision import log10
from painlevecli.config.fields import small
from painlevecli.config.native import number_of
from painlevecli.errors import ConfigError, Fault

MAX_MOMENT_ORDER = 1000


class TracyWidom:
    """The Tracy-Widom distribution: the law of the scaled largest eigenvalue of a large random matrix.

    The methods are named as in `scipy.stats`. A number gives an `mpmath.mpf` with the relative `accuracy`, however far
    out in a tail it is. An array gives doubles, with a relative error of about 1e-15.

    Parameters
    ----------
    beta : {1, 2, 4}, optional
        1 for the Gaussian orthogonal ensemble, 2 for the unitary and 4 for the symplectic. The last is in Tracy and
        Widom's own scaling, in which the mean is -2.3069. The default is 2.
    accuracy : str, float or mpf, optional
        The relative error wanted, from 1e-300 to 0.1. The default is 1e-20. If an argument is a number of mpmath, and
        mpmath's working precision is finer, that counts instead.

    Raises
    ------
    ConfigError
        If `beta` or `accuracy` is none of these.

    Notes
    -----
    The first call at an accuracy tabulates the Hastings-McLeod solution of Painlevé II, which takes seconds at 1e-100.
    A float that is given alone means its shortest decimal, and in an array its binary value.

    Examples
    --------
    >>> import painlevecli
    >>> law = painlevecli.TracyWidom(beta=1, accuracy="1e-10")
    >>> print(law.sf(20))
    1.875906099...e-28
    >>> law.ppf([0.95, 0.99]).round(4)
    array([0.9793, 2.0234])
    """

    def __init__(self, beta: int = 2, accuracy: str | float | mpf = "1e-20") -> None:
        if not _is_plain_number(beta) or beta not in (1, 2, 4):
            raise ConfigError(f"beta must be 1, 2 or 4, and is {beta!r}")
        self.beta = int(beta)
        with gmpy2.context():  # A fresh context keeps the caller's settings of gmpy2 out of the work.
            self._goal = _digits_wanted(number_of(accuracy, "accuracy"))
        warn_of_slow_kernel()

    def __repr__(self) -> str:
        return f"<Tracy-Widom law with beta = {self.beta}, to {self._goal:.3g} digits>"

    def cdf(self, s: object) -> mpf | np.ndarray:
        """Compute the distribution function: the probability of a value below s.

        Parameters
        ----------
        s : number, str or array_like
            A real point, which may be infinite, or an array of such.

        Returns
        -------
        mpf or ndarray
            An mpf for one point, or doubles in the shape of an array. An mpf near 1 has so many digits that 1 minus
            it has the accuracy too, unless that is below 1e-10000.

        Raises
        ------
        ConfigError
            If s is not real, or is NaN.

        Examples
        --------
        >>> import painlevecli
        >>> law = painlevecli.TracyWidom(accuracy="1e-10")
        >>> print(law.cdf(-2))
        0.413224142...
        >>> law.cdf([-3, 0]).round(4)
        array([0.0803, 0.9694])
        """
        return law_function_at(s, self.beta, "cdf", self._goal)

    def sf(self, s: object) -> mpf | np.ndarray:
        """Compute the survival function 1 - cdf(s): the probability of a value above s.

        Parameters
        ----------
        s : number, str or array_like
            A real point, which may be infinite, or an array of such.

        Returns
        -------
        mpf or ndarray
            An mpf for one point, or doubles in the shape of an array. The error is relative, however small the
            probability is.

        Raises
        ------
        ConfigError
            If s is not real, or is NaN.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(beta=1, accuracy="1e-10").sf(20))
        1.875906099...e-28
        """
        return law_function_at(s, self.beta, "sf", self._goal)

    def pdf(self, s: object) -> mpf | np.ndarray:
        """Compute the probability density at s.

        Parameters
        ----------
        s : number, str or array_like
            A real point, which may be infinite, or an array of such.

        Returns
        -------
        mpf or ndarray
            An mpf for one point, or doubles in the shape of an array.

        Raises
        ------
        ConfigError
            If s is not real, or is NaN.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(accuracy="1e-10").pdf(-2))
        0.441381801...
        """
        return law_function_at(s, self.beta, "pdf", self._goal)

    def ppf(self, p: object) -> mpf | np.ndarray:
        """Compute a quantile: the s at which `cdf` is p.

        Parameters
        ----------
        p : number, str or array_like
            A probability, which is 0 or from 1e-10000 to 1, or an array of such.

        Returns
        -------
        mpf or ndarray
            An mpf for one probability, or doubles in the shape of an array. It is -inf for 0 and inf for 1. At an
            mpf, the lesser of the two tails has its probability to the accuracy.

        Raises
        ------
        ConfigError
            If p is not a number from 0 to 1.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(accuracy="1e-10").ppf(0.5))
        -1.80491240...
        """
        return quantile_at(p, self.beta, "cdf", self._goal)

    def isf(self, p: object) -> mpf | np.ndarray:
        """Compute the inverse of the survival function: the s at which `sf` is p.

        Parameters
        ----------
        p : number, str or array_like
            A probability, which is 0 or from 1e-10000 to 1, or an array of such.

        Returns
        -------
        mpf or ndarray
            An mpf for one probability, or doubles in the shape of an array. It is inf for 0 and -inf for 1. At an
            mpf, the lesser of the two tails has its probability to the accuracy.

        Raises
        ------
        ConfigError
            If p is not a number from 0 to 1.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(beta=1, accuracy="1e-10").isf(0.05))
        0.97931605...
        """
        return quantile_at(p, self.beta, "sf", self._goal)

    def moment(self, n: int) -> mpf:
        """Compute a moment about zero: the mean of the nth power.

        Parameters
        ----------
        n : int
            The order, from 0 to 1000.

        Returns
        -------
        mpf
            The moment, with the relative accuracy.

        Raises
        ------
        ConfigError
            If n is not a whole number from 0 to 1000.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(accuracy="1e-10").moment(2))
        3.94994327...
        """
        from painlevecli.methods.tracy_widom.statistics import moment

        if not _is_plain_number(n) or n not in range(MAX_MOMENT_ORDER + 1):
            raise ConfigError(
                f"the order of a moment must be a whole number from 0 to {MAX_MOMENT_ORDER}, and is {n!r}"
            )
        with gmpy2.context():
            return public_number(moment(self.beta, int(n), self._goal))

    def mean(self) -> mpf:
        """Compute the mean.

        Returns
        -------
        mpf
            The mean, with the relative accuracy.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(accuracy="1e-10").mean())
        -1.771086807...
        """
        return self.moment(1)

    def var(self) -> mpf:
        """Compute the variance.

        Returns
        -------
        mpf
            The variance, with the relative accuracy.

        Examples
        --------
        >>> import painlevecli
        >>> print(painlevecli.TracyWidom(accuracy="1e-10").var())
        0.813194792...
        """
        from painlevecli.methods.tracy_widom.statistics import variance

        with gmpy2.context():
            return public_number(variance(self.beta, self._goal))


def tracy_widom(
    s: object, beta: int = 2, accuracy: str | float | mpf = "1e-20", *, density: bool = False
) -> mpf | np.ndarray:
    """Compute the Tracy-Widom distribution function at s, or its density.

    This is short for `TracyWidom(beta, accuracy).cdf(s)`, or for its `pdf(s)`.

    Parameters
    ----------
    s : number, str or array_like
        A real point, which may be infinite, or an array of such.
    beta : {1, 2, 4}, optional
        The ensemble: orthogonal, unitary or symplectic. The default is 2.
    accuracy : str, float or mpf, optional
        The relative error wanted, from 1e-300 to 0.1. The default is 1e-20.
    density : bool, optional
        If true, the density is computed instead of the distribution function.

    Returns
    -------
    mpf or ndarray
        An mpf for one point, or doubles in the shape of an array.

    Raises
    ------
    ConfigError
        If s is not real, or if `beta` or `accuracy` is none of these.

    Examples
    --------
    >>> import painlevecli
    >>> print(painlevecli.tracy_widom(-2, accuracy="1e-10"))
    0.413224142...
    >>> print(painlevecli.tracy_widom(-2, accuracy="1e-10", density=True))
    0.441381801...
    """
    law = TracyWidom(beta, accuracy)
    return law.pdf(s) if density else law.cdf(s)


def _is_plain_number(value: object) -> bool:
    """Return whether a value is an integer or a float. A boolean is neither."""
    return isinstance(value, Integral | float) and not isinstance(value, bool)


@lru_cache(maxsize=16)
def _digits_wanted(accuracy: Exact) -> float:
    """Return -log10(accuracy). Raises ConfigError unless the accuracy is from 10^-MAX_GOAL to 0.1."""
    try:
        return -log10(small(MAX_GOAL, Fraction(1, 10)).read(accuracy))
    except Fault as fault:
        raise ConfigError(f"accuracy: {fault}") from None
