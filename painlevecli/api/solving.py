"""A problem or a run file in, mpmath numbers out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import gmpy2
import numpy as np
from mpmath import mpf

from painlevecli import kernel
from painlevecli.api.mpmath_numbers import public_number
from painlevecli.api.points import point_of, public_balls
from painlevecli.api.reading import source_of, warn_of_slow_kernel
from painlevecli.api.values import Map, Point, Singularity, Solution
from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.results.values import Values
from painlevecli.experiment.running.progress import Progress
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.stages.map import grid_of
from painlevecli.methods.singular_point import SingularPoint


def solve(
    problem: Mapping[str, Any] | str | os.PathLike[str],
    accuracy: str | float | mpf | None = None,
    *,
    jobs: int = 1,
    proof: bool | None = None,
) -> Solution:
    """Compute all that a config asks for, from a mapping or the path of its file. Nothing is written.

    `accuracy` and `proof` replace the config's own, and `jobs` is the number of processes. Any failure or missed target
    raises NumericalError, whose `partial` has what holds.
    """
    with gmpy2.context():
        source = source_of(problem, "solve", accuracy=accuracy, proof=proof)
        warn_of_slow_kernel()
        return _solution(run_case(source, None, Request(jobs=jobs, progress=_Warnings())))


def open_run(path: str | os.PathLike[str], *, case: int | str | None = None) -> Solution:
    """Read a run file, checking its checksums. A sweep needs `case`: an index from 0, or a name.

    A run that failed or missed a target raises NumericalError, as it does in `solve`.
    """
    with gmpy2.context():
        run = Cases(os.fspath(path))
        return _solution(run[_case_index(run, case)])


class _Warnings(Progress):
    def note(self, message: str) -> None:
        if message != kernel.SLOW_KERNEL_ADVICE:  # that is given once, and not at every call
            warnings.warn(message, RuntimeWarning, stacklevel=1)


def _case_index(run: Cases, case: int | str | None) -> int:
    if run.header.sweep is None:
        if case is not None:
            raise ConfigError(f"{run.path} is not a sweep: leave out `case`")
        return 0
    names = [entry.name for entry in run.entries]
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
        values = Values(results)
        singularities = (
            _singularity(one, values.ball("singularities", number))
            for number, one in enumerate(results.background.singularities)
        )
        points = tuple(_point(values, index) for index in range(len(results.background.at)))
        assumptions = tuple(values.proof_caveats.assumptions())
        solution = Solution(points=points, singularities=tuple(singularities), assumptions=assumptions)
    if "map" in results:
        solution = replace(solution or Solution(points=(), singularities=()), map=_map(results))
    misses = results.misses()
    if solution is not None and not misses:
        return solution
    causes = "\n".join(f"{stage}: {cause}" for stage, cause in misses.items())
    error = NumericalError(causes or f"{results.path} holds no results yet: finish it with `plc run`")
    error.partial = solution
    raise error


def _singularity(point: SingularPoint, ball: Enclosed | None = None) -> Singularity:
    return Singularity(
        kind=point.kind,
        location=public_number(point.location),
        order=point.order,
        residue=None if point.residue is None else public_number(point.residue),
        error=public_number(point.error),
        enclosure=public_balls(ball)[0][0] if ball else None,
    )


def _map(results: Results) -> Map:
    record = results.map
    re, im = grid_of(results.config).axes()
    return Map(
        poles=tuple(map(_singularity, record.poles)),
        zeros=tuple(map(_singularity, record.zeros)),
        re=np.array(re, float),
        im=np.array(im, float),
        values=record.array(),
        error=public_number(record.grid_error),
    )


def _point(values: Values, index: int) -> Point:
    results = values.results
    other_start = results.proof.start if "proof" in results else []
    return point_of(
        results.background.at[index],
        values.at(index),
        singular_within=values.proof_caveats.distance(index),
        only_for_initial_state=[exact_text(value) for value in other_start],
    )
