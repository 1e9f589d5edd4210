"""The public classes of results, whose numbers are mpmath's. The order of their fields is public too."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from mpmath import mpc, mpf

from painlevecli.api.mpmath_numbers import unrounded
from painlevecli.arithmetic.conversions import from_mpmath, to_complex, to_exact
from painlevecli.arithmetic.enclosed import printed
from painlevecli.arithmetic.exact import Formula
from painlevecli.config.native import number_of

Row: TypeAlias = tuple[mpc, ...]
# A formula is tested against a ball with so many decimal digits for each bit of the midpoint, which is about ten times
# the midpoint's own digits.
_FORMULA_DIGITS_PER_BIT = 3


@dataclass(frozen=True)
class Ball:
    """A disc in the complex plane that is proved to contain a true value.

    `value in ball` is decided exactly, except that a formula such as "pi/3" is first rounded to far more digits than
    the ball has. `str(ball)` describes a slightly wider disc, so that what is printed is true.

    Attributes
    ----------
    mid : mpc
        The centre of the disc.
    radius : mpf
        The radius, which is an absolute bound on the distance of the true value from `mid`.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "q": -1, "dq": 1}}
    >>> q = painlevecli.transcendent(problem, accuracy="1e-10", proof=True)  # This solution is -1/x.
    >>> ball = q.at(3).enclosure.state[0]
    >>> "-1/3" in ball, ball.radius < 1e-10
    (True, True)
    """

    mid: mpc
    radius: mpf

    def __str__(self) -> str:
        return str(printed(from_mpmath(self.mid), from_mpmath(self.radius).real))

    def __reduce__(self) -> tuple:
        """Pickle every bit. A midpoint that was rounded on the way would no longer be that of a proved ball."""
        return Ball, (unrounded(self.mid), unrounded(self.radius))

    def __contains__(self, value: Any) -> bool:
        """Decide whether a number lies in the closed disc.

        Parameters
        ----------
        value : number or str
            Any number that a config takes. A float means its shortest decimal. A formula, such as "pi/3", is first
            evaluated to about ten times the digits of `mid`.

        Returns
        -------
        bool
            Whether |value - mid| ≤ radius, in exact arithmetic.

        Raises
        ------
        ConfigError
            If `value` is not a finite number.

        Examples
        --------
        >>> import painlevecli
        >>> import mpmath
        >>> ball = painlevecli.Ball(mpmath.mpc(3), mpmath.mpf(0.25))
        >>> "pi" in ball, 3.25 in ball, "3+0.3i" in ball
        (True, True, False)
        """
        mid_value = from_mpmath(self.mid)
        mid = to_exact(mid_value)
        radius = to_exact(from_mpmath(self.radius)).re
        number = number_of(value, "value")
        if isinstance(number, Formula):
            digits = _FORMULA_DIGITS_PER_BIT * mid_value.real.precision
            number = to_exact(to_complex(number, digits))
        return (number - mid).norm() <= radius**2  # The norm is the squared modulus.


@dataclass(frozen=True, kw_only=True)
class Enclosure:
    """The proved results at one point: the quantities of `Point`, with a `Ball` in place of each number.

    A quantity that is not proved is None, or is absent from its dictionary.

    Attributes
    ----------
    state : tuple of Ball, or None
        (q, q′). For PIV it is (q, h), and for the transition (u, p).
    F : tuple of rows of Ball, or None
        The 2 × 2 fundamental matrix of the linearized equation, as `Point` defines it.
    monodromy : tuple of Ball, or None
        The monodromy coordinates.
    J : tuple of rows of Ball, or None
        Their Jacobian, with one row for each coordinate.
    only_for_initial_state : tuple of str, or None
        Normally None. A proof in a run file of format version 2 may hold only for certain decimal initial values,
        which are then given here.
    assumptions : tuple of str
        The sentences on which these balls rest, besides the config. There are usually none.
    integrals : dict of str to Ball
        The config's `integrals`, by name.
    responses : dict of str to tuple of Ball
        The response (δq, δq′) to each term of the config's `forcing`, by name.
    monodromy_shifts : dict of str to tuple of Ball
        The first-order change of the monodromy under each such term, by name.
    others : dict
        Any proved quantity that has no field of its own, under the same key as in `Point.others`.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "q": -1, "dq": 1}}
    >>> q = painlevecli.transcendent(problem, accuracy="1e-10", proof=True)  # This solution is -1/x.
    >>> enclosure = q.at(2).enclosure
    >>> -0.5 in enclosure.state[0], 0.25 in enclosure.state[1]
    (True, True)
    >>> enclosure.assumptions
    ()
    """

    state: tuple[Ball, ...] | None = None
    F: tuple[tuple[Ball, ...], ...] | None = None
    monodromy: tuple[Ball, ...] | None = None
    J: tuple[tuple[Ball, ...], ...] | None = None
    only_for_initial_state: tuple[str, ...] | None = None
    assumptions: tuple[str, ...] = ()
    integrals: dict[str, Ball] = field(default_factory=dict, hash=False)
    responses: dict[str, tuple[Ball, ...]] = field(default_factory=dict, hash=False)
    monodromy_shifts: dict[str, tuple[Ball, ...]] = field(default_factory=dict, hash=False)
    others: dict[str, object] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Point:
    """The results at one point, from `Transcendent.at` or from the `points` of a `Solution`.

    A matrix is a tuple of rows. Each error is an estimate, relative to the largest entry of its quantity, and digits
    beyond it should not be quoted. What was not computed is None, or is absent from its dictionary.

    Attributes
    ----------
    at : mpc
        The value of the independent variable x.
    state : tuple of mpc
        The two numbers that fix the solution: (q, q′). For PIV they are (q, h), where q′ = q(2h + q + 2x). For the
        transition ε²u″ + 2u³ + tu = 1 they are (u, p), where p = εu′.
    state_error : mpf
        The error of `state`.
    F : tuple of rows of mpc
        The 2 × 2 fundamental matrix of the linearized equation, from Taylor series. It carries a small variation Y of
        the solution from the initial point x0: Y(x) = F Y(x0). Y is the variation of the state, so F is the derivative
        of the state by its initial value. PIV is the exception: there Y = (y, y′) with δq = √q y, and F is not the
        derivative of (q, q′) or of (q, h). The root is principal at x0, and is continued along the path.
    F_error : mpf
        The error of `F`.
    F_contour : tuple of rows of mpc, or None
        The same matrix, computed independently from contour integrals of solutions of the Lax pair, at the finest
        tolerance that was run.
    F_contour_error : mpf or None
        The error of `F_contour`. If the config fixes that method's digits or tolerance and gives no accuracy, this is
        the distance from `F`, plus `F_error`.
    monodromy : tuple of mpc, or None
        The Stokes multipliers of the Lax pair or, for PIV, products of them. They do not depend on x.
    monodromy_error : mpf or None
        The error of `monodromy`.
    J : tuple of rows of mpc, or None
        The Jacobian of the monodromy m, with one row for each coordinate: δm = J Y. The product J F is constant.
    J_error : mpf or None
        The error of `J`.
    singular : {None, "pole", "zero"}
        The kind of singularity, if this is a point of an evenly spaced range that lies on a pole, or on a zero of PIV.
        `F`, the errors and the infinite entries of `state` are then None.
    enclosure : Enclosure or None
        With a proof, the balls that are proved to hold the true values.
    singular_within : mpf or None
        At a `singular` point, a proved bound on its distance from the pole or zero, if there is a proof of that.
    integrals : dict of str to mpc
        The integral of each expression of the config's `integrals`, along the path from the initial point, by name.
    integrals_error : dict of str to mpf
        The error of each integral.
    responses : dict of str to tuple of mpc
        The response to each term g of the config's `forcing`, by name. If q″ = f becomes q″ = f + εg, the response is
        (δq, δq′), the derivative of (q, q′) by ε at ε = 0, with the initial values held fixed.
    responses_error : dict of str to mpf
        The error of each response.
    monodromy_shifts : dict of str to tuple of mpc
        The derivative of the monodromy by that ε, for each term of `forcing`, by name.
    monodromy_shifts_error : dict of str to mpf
        The error of each shift.
    others : dict
        The quantities that have no field of their own, by name. For instance, "F_rk" is F from the Runge-Kutta method,
        if the config has `rk`.
    others_error : dict of str to mpf
        The error of each of `others`.
    caveats : tuple of str
        Sentences that must be read before relying on the values, such as the assumptions of a proof. There are usually
        none.

    Notes
    -----
    `F_contour`, `monodromy` and `J` exist only for PI, PII, PIV and the transition, and `Transcendent.at` does not
    compute them. On a path of more than 200 points, they are by default computed at only 11.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {
    ...     "equation": {"kind": "pii", "alpha": 0},
    ...     "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    ...     "integrals": {"mass": "q^2"},
    ... }
    >>> point = painlevecli.transcendent(problem).at(-7)
    >>> print(point.integrals["mass"].real)
    -0.0704722419797...
    >>> (a, b), (c, d) = point.F
    >>> abs(a * d - b * c - 1) < 1e-14, point.F_error < 1e-20
    (True, True)
    """

    at: mpc
    state: Row
    state_error: mpf
    F: tuple[Row, ...]
    F_error: mpf
    F_contour: tuple[Row, ...] | None = None
    F_contour_error: mpf | None = None
    monodromy: Row | None = None
    monodromy_error: mpf | None = None
    J: tuple[Row, ...] | None = None
    J_error: mpf | None = None
    singular: str | None = None
    enclosure: Enclosure | None = None
    singular_within: mpf | None = None
    integrals: dict[str, mpc] = field(default_factory=dict, hash=False)
    integrals_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    responses: dict[str, Row] = field(default_factory=dict, hash=False)
    responses_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    monodromy_shifts: dict[str, Row] = field(default_factory=dict, hash=False)
    monodromy_shifts_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    others: dict[str, object] = field(default_factory=dict, hash=False)
    others_error: dict[str, mpf] = field(default_factory=dict, hash=False)
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Singularity:
    """A pole or a zero of a solution q, on or beside the path, or on a map.

    Attributes
    ----------
    kind : {"pole", "zero"}
        Which of the two it is.
    location : mpc
        The value of x at which it lies.
    residue : mpc or None
        The residue of q at a pole, and of 1/q at a simple zero; otherwise None. At a double pole, only a map gives it.
    error : mpf
        The estimated error, which is absolute for the location and relative for the residue.
    enclosure : Ball or None
        With a proof, a disc that contains this singularity and no other of its kind. A map is never proved.
    order : int
        The multiplicity.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {
    ...     "equation": {"kind": "pii", "alpha": 1},
    ...     "initial": {"x": 1, "q": -1, "dq": 1},  # This solution is -1/x.
    ...     "path": {"points": [-1]},
    ...     "contour": False,
    ...     "monitor": "none",
    ... }
    >>> (pole,) = painlevecli.solve(problem).singularities
    >>> pole.kind, pole.order, abs(pole.location) < 1e-20, float(pole.residue.real)
    ('pole', 1, True, -1.0)
    """

    kind: str
    location: mpc
    residue: mpc | None
    error: mpf
    enclosure: Ball | None = None
    order: int = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Map:
    """A solution q on a rectangle of the complex plane: all its poles and zeros there, and its values on a grid.

    Attributes
    ----------
    poles : tuple of Singularity
        The poles, in order of their distance from 0.
    zeros : tuple of Singularity
        The zeros, in the same order.
    re : ndarray
        The real parts of the grid's nodes, one for each column.
    im : ndarray
        The imaginary parts of the nodes, one for each row.
    values : ndarray
        q on the grid, in complex doubles: `values[j, k]` is q at `re[k] + 1j * im[j]`. It is infinite at a pole, and
        at a fixed singularity of the equation.
    error : mpf
        The largest of the estimated relative errors of `values`.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {
    ...     "equation": {"kind": "pii", "alpha": 1},
    ...     "initial": {"x": 1, "q": -1, "dq": 1},  # This solution is -1/x.
    ...     "map": {"re": [-2, 2], "im": [-1, 1], "grid": [5, 3]},
    ... }
    >>> chart = painlevecli.solve(problem, accuracy="1e-10").map
    >>> len(chart.poles), len(chart.zeros)
    (1, 0)
    >>> chart.values[1].real.round(6)  # This row is the real axis.
    array([ 0.5,  1. ,  inf, -1. , -0.5])
    """

    poles: tuple[Singularity, ...]
    zeros: tuple[Singularity, ...]
    re: np.ndarray
    im: np.ndarray
    values: np.ndarray
    error: mpf


@dataclass(frozen=True, kw_only=True)
class Solution:
    """All the results of one problem, as `solve` and `open_run` return them.

    Attributes
    ----------
    points : tuple of Point
        The results at each point of the path, in the config's order.
    singularities : tuple of Singularity
        The poles on or beside the path, and for PIV the zeros too.
    map : Map or None
        The solution on a rectangle, if the config has a `map`.
    assumptions : tuple of str
        Every sentence on which a proof rests, besides the config. There are usually none.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {
    ...     "equation": {"kind": "pii", "alpha": 1},
    ...     "initial": {"x": 1, "q": -1, "dq": 1},  # This solution is -1/x.
    ...     "path": {"points": [2, 4]},
    ...     "contour": False,
    ...     "monitor": "none",
    ... }
    >>> solution = painlevecli.solve(problem)
    >>> [float(point.state[0].real) for point in solution.points]
    [-0.5, -0.25]
    """

    points: tuple[Point, ...]
    singularities: tuple[Singularity, ...]
    map: Map | None = None
    assumptions: tuple[str, ...] = ()
