"""The Python entry points: a problem or a run file in, mpmath numbers out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias

import gmpy2
import mpmath
from mpmath import mpc, mpf

from painlevecli.arithmetic.precision import Complex, Real
from painlevecli.config import from_mapping, load
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.pins import goal_of
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.results import Results, Run
from painlevecli.experiment.runner import Request, run_case
from painlevecli.methods.measures import Measures

Vector: TypeAlias = tuple[mpc, ...]
Matrix: TypeAlias = tuple[Vector, ...]  # of rows


@dataclass(frozen=True, kw_only=True)
class Point:
    """The results at one point. Errors are estimates, relative to the largest entry. What was not computed is None."""

    at: mpc
    state: Vector  # (q, q'), (q, h) or (u, p)
    state_error: mpf
    F: Matrix  # the fundamental matrix of the linearization, by Taylor continuation
    F_error: mpf
    F_contour: Matrix | None = None  # the same by contour integrals, at the finest level
    F_contour_error: mpf | None = None
    monodromy: Vector | None = None
    monodromy_error: mpf | None = None
    J: Matrix | None = None  # the Jacobian of the monodromy
    J_error: mpf | None = None
    singular: str | None = (
        None  # "pole" or "zero" at a point of a range on one; what is infinite there is None
    )


@dataclass(frozen=True, kw_only=True)
class Singularity:
    """A pole or a zero beside the path."""

    kind: str  # "pole" or "zero"
    location: mpc
    residue: mpc | None
    error: mpf  # absolute in the location, relative in the residue


@dataclass(frozen=True, kw_only=True)
class Solution:
    points: tuple[Point, ...]  # in the config's order
    singularities: tuple[Singularity, ...]


def solve(
    problem: Mapping[str, Any] | str | os.PathLike[str],
    accuracy: str | float | mpf | None = None,
    *,
    jobs: int = 1,
) -> Solution:
    """Compute all that a config asks for, from a mapping or the path of its file. Nothing is written.

    `accuracy` replaces the config's own, and `jobs` is the number of processes. Any failure or missed target
    raises NumericalError, whose `partial` has what holds.
    """
    if not isinstance(problem, Mapping | str | os.PathLike):
        raise ConfigError(f"a problem is a mapping or the path of a config, not a {type(problem).__name__}")
    with gmpy2.context():
        tree: Any = problem if isinstance(problem, Mapping) else load(problem).tree
        source = from_mapping(tree if accuracy is None else {**tree, "accuracy": accuracy})
        if source.config.sweep:
            raise ConfigError(
                "`solve` takes one problem, not a sweep: call it for each case, or use `plc run` and then `open_run`"
            )
        if caution := source.caution(goal_of(source.config)):
            warnings.warn(caution, RuntimeWarning, stacklevel=2)
        return _solution(run_case(source, None, Request(jobs=jobs, progress=_Warnings())))


def open_run(path: str | os.PathLike[str], *, case: int | str | None = None) -> Solution:
    """Read a run file, checking its checksums. A sweep needs `case`: an index from 0, or a name.

    A run that failed or missed a target raises NumericalError, as it does in `solve`.
    """
    with gmpy2.context():
        run = Run(os.fspath(path))
        return _solution(run[_case_index(run, case)])


class _Warnings(Progress):
    def note(self, message: str) -> None:
        warnings.warn(message, RuntimeWarning, stacklevel=1)


def _case_index(run: Run, case: int | str | None) -> int:
    if run.header.sweep is None:
        if case is not None:
            raise ConfigError(f"{run.path} is not a sweep: leave out `case`")
        return 0
    names = [entry["name"] for entry in run.header.sweep]
    if isinstance(case, str) and case in names:
        return names.index(case)
    if isinstance(case, Integral) and not isinstance(case, bool) and int(case) in range(len(names)):
        return int(case)
    problem = "is a sweep" if case is None else f"has no case {case!r}"
    raise ConfigError(
        f"{run.path} {problem}: give as `case` an index from 0 to {len(names) - 1}, or a name such as {names[0]!r}"
    )


def _solution(results: Results) -> Solution:
    solution = None
    if "background" in results:
        found = results["background"]["singularities"]
        singularities = (
            Singularity(
                kind=one["kind"], **_numbers({key: one[key] for key in ("location", "residue", "error")})
            )
            for one in found
        )
        solution = Solution(points=_points(results), singularities=tuple(singularities))
    misses = results.misses()
    if solution is not None and not misses:
        return solution
    causes = "\n".join(f"{stage}: {cause}" for stage, cause in misses.items())
    error = NumericalError(causes or f"{results.path} holds no results yet: finish it with `plc run`")
    error.partial = solution
    raise error


def _points(results: Results) -> tuple[Point, ...]:
    background = results["background"]
    names = ("at", "state", "state_error", "F", "F_error")
    columns = (background[name] for name in names)
    rows = [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]
    if "contour" in results:
        level, measures = results["contour"]["levels"][-1], Measures(background["settings"]["digits"])
        for k, index in enumerate(background["observed"]):
            row = rows[index]
            gap = measures.error(level["F"][k], row["F"])
            # A pinned level has no estimate of its own, and is judged by the reference.
            error = level["error"][k] if "error" in level else gap + row["F_error"]
            if gap > 2 * (error + row["F_error"]):  # the two disagree, and either may be at fault
                error = row["F_error"] = gap
            row |= {"F_contour": level["F"][k], "F_contour_error": error}
    if "monitor" in results:
        monitor = results["monitor"]
        for k, index in enumerate(monitor["points"]):
            rows[index] |= {
                name: monitor[name][k] for name in ("monodromy", "monodromy_error", "J", "J_error")
            }
    points = [Point(**_numbers(row | {"state": row["state"][:2]})) for row in rows]
    for mark in background.get("singular", ()):
        state = tuple(mpc(0) if vanishes else None for vanishes in mark["vanishing"])
        absent: dict[str, Any] = dict.fromkeys(("state_error", "F", "F_error"))
        points[mark["point"]] = replace(points[mark["point"]], state=state, singular=mark["kind"], **absent)
    return tuple(points)


def _numbers(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: mpmath.mp.make_mpf(_bits(value)) if name.endswith("error") else _complex(value)
        for name, value in fields.items()
    }


def _complex(value: Complex | list | None) -> Any:
    if isinstance(value, list):
        return tuple(map(_complex, value))
    return None if value is None else mpmath.mp.make_mpc((_bits(value.real), _bits(value.imag)))


def _bits(value: Real) -> tuple:
    """mpmath's own form, unrounded. Its constructors round to its precision, and mishandle gmpy2's zero."""
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.libmp.from_man_exp(int(mantissa), int(exponent))
