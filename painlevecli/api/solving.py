"""The public functions that give a `Solution`: `solve` computes one, and `open_run` reads one from a run file.

A *stage* is one part of a run. The stage "background" has the solution along the path, and "map" has it on a rectangle.
A *sweep* repeats a config for several values of some keys, and each repetition is a *case*.
"""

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
    """Solve a Painlevé equation along a path, with all else that its config asks for, as `plc run` does.

    At each point this gives the solution and the fundamental matrix F of the linearized equation. For PI, PII and PIV
    it also gives the monodromy, its Jacobian J, and F once more by the contour method. On a path of more than 200
    points, those three are by default computed at only 11. No file is written.

    Parameters
    ----------
    problem : mapping, str or path
        A config, or the name of its YAML file. It has `equation` and `initial`, as for `transcendent`, and a `path`
        with the `points` at which results are wanted, or a `map`. To compute only the solution and F, which is much
        faster, add `"contour": False` and `"monitor": "none"`.
    accuracy : str, float or mpf, optional
        The relative error wanted, from 1e-1500 to 0.1. The default is the config's own, or else 1e-20.
    jobs : int, optional
        The number of processes. The default is 1. With more, a script needs the guard `if __name__ == "__main__":`.
    proof : bool, optional
        If true, each point also gets an `enclosure`, with balls that are proved to hold the true values. The default
        is the config's own, or else false.

    Returns
    -------
    Solution
        The results at each point, the poles beside the path, and the map if one is asked for.

    Raises
    ------
    ConfigError
        If the problem is invalid, or is a sweep.
    NumericalError
        If a stage fails or a target is missed. Its `partial` is a `Solution` with what did succeed, or None.

    See Also
    --------
    transcendent : Have the solution as a function, to be called at any point.

    Examples
    --------
    >>> import painlevecli
    >>> problem = {
    ...     "equation": {"kind": "pii", "alpha": 0},
    ...     "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    ...     "path": {"points": [-2, -3]},
    ... }
    >>> first, second = painlevecli.solve(problem, accuracy="1e-10").points
    >>> print(second.state[0].real)
    -0.1620427560...
    >>> abs(second.monodromy[0] - first.monodromy[0]) < 1e-10  # The monodromy does not depend on x.
    True
    """
    with gmpy2.context():  # A fresh context keeps the caller's settings of gmpy2 out of the work.
        source = source_of(problem, "solve", accuracy=accuracy, proof=proof)
        warn_of_slow_kernel()
        results = run_case(source, path=None, request=Request(jobs=jobs, progress=_NotesAsWarnings()))
        return _complete_solution(results)


def open_run(path: str | os.PathLike[str], *, case: int | str | None = None) -> Solution:
    """Read the results that the command `plc` has saved in a run file, and check the checksums of what is read.

    Parameters
    ----------
    path : str or path
        The run file. `plc run NAME.yaml` writes runs/NAME.h5.
    case : int or str, optional
        For a sweep, which repeats a config for several values of some keys: the name of one repetition, or its index
        counted from 0. A sweep needs it, and any other file refuses it.

    Returns
    -------
    Solution
        The results, as `solve` gives them.

    Raises
    ------
    StoreError
        If the file is damaged or cannot be read.
    ConfigError
        If `case` does not fit the file.
    NumericalError
        If the run failed or missed a target. Its `partial` is a `Solution` with what did succeed, or None.

    Examples
    --------
    The first lines write a config, and do what `plc run example.yaml` does in a shell.

    >>> import painlevecli
    >>> import pathlib, subprocess, sys
    >>> _ = pathlib.Path("example.yaml").write_text(
    ...     "{equation: pii, initial: {x: -1, q: 0.2, dq: 0.1}, path: {points: [-3]}, accuracy: 1e-10}"
    ... )
    >>> _ = subprocess.run([sys.executable, "-m", "painlevecli", "run", "example.yaml"], capture_output=True)
    >>> (point,) = painlevecli.open_run("runs/example.h5").points
    >>> print(point.state[0].real)
    -0.1620427560...
    """
    with gmpy2.context():
        run = Cases(os.fspath(path))
        return _complete_solution(run[_case_index(run, case)])


class _NotesAsWarnings(Progress):
    """Shows no progress, and turns each note of a run into a RuntimeWarning."""

    def note(self, message: str) -> None:
        # `warn_of_slow_kernel` gives the advice on the kernel once, and not at every call.
        if message != kernel.SLOW_KERNEL_ADVICE:
            warnings.warn(message, RuntimeWarning, stacklevel=1)


def _case_index(run: Cases, case: int | str | None) -> int:
    """Return the index of the case that `open_run` is asked for. A file that is not a sweep has only the index 0."""
    if run.header.sweep is None:
        if case is not None:
            raise ConfigError(f"{run.path} is not a sweep: leave out `case`")
        return 0
    names = [entry.name for entry in run.entries]
    if isinstance(case, str) and case in names:
        return names.index(case)
    if isinstance(case, Integral) and not isinstance(case, bool) and int(case) in range(len(names)):
        return int(case)
    cause = "is a sweep" if case is None else f"has no case {case!r}"
    raise ConfigError(
        f"{run.path} {cause}: give as `case` an index from 0 to {len(names) - 1}, or a name such as {names[0]!r}"
    )


def _complete_solution(results: Results) -> Solution:
    """Return the results of a run that met all its targets. Else raise NumericalError, with them as its `partial`."""
    solution = _partial_solution(results)
    misses = results.misses()  # These are the causes of the failures and the missed targets, by stage.
    if solution is not None and not misses:
        return solution
    causes = "\n".join(f"{stage}: {cause}" for stage, cause in misses.items())
    error = NumericalError(causes or f"{results.path} holds no results yet: finish it with `plc run`")
    error.partial = solution
    raise error


def _partial_solution(results: Results) -> Solution | None:
    """Return whatever a run has computed, or None if it has neither the solution along the path nor a map."""
    solution = _solution_along_path(results) if "background" in results else None
    if "map" not in results:
        return solution
    if solution is None:
        solution = Solution(points=(), singularities=())
    return replace(solution, map=_map(results))


def _solution_along_path(results: Results) -> Solution:
    """Return the results at the points of the path and the singularities beside it, without any map."""
    values = Values(results)
    points = tuple(_point(values, index) for index in range(len(results.background.at)))
    assumptions = tuple(values.proof_caveats.assumptions())
    singularities = tuple(
        _singularity(singular_point, values.ball("singularities", index))
        for index, singular_point in enumerate(results.background.singularities)
    )
    return Solution(points=points, singularities=singularities, assumptions=assumptions)


def _singularity(point: SingularPoint, ball: Enclosed | None = None) -> Singularity:
    """Return a pole or zero in its public form. `ball` is a 1 × 1 matrix with its proved location, if there is one."""
    return Singularity(
        kind=point.kind,
        location=public_number(point.location),
        order=point.order,
        residue=None if point.residue is None else public_number(point.residue),
        error=public_number(point.error),
        enclosure=public_balls(ball)[0][0] if ball else None,
    )


def _map(results: Results) -> Map:
    """Return the map of a run in its public form."""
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
    """Return the results at the point of the path that has an index."""
    results = values.results
    # This is empty, except in a file of format version 2 whose proof holds only for these decimal initial values.
    proved_start = results.proof.start if "proof" in results else []
    return point_of(
        results.background.at[index],
        values.at(index),
        singular_within=values.proof_caveats.distance(index),
        only_for_initial_state=[exact_text(value) for value in proved_start],
    )
