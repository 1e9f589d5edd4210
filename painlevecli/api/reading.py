"""Reads the problem that a user passes to a public function, and gives the warnings that are due before any work.

The warnings point at the user's line, so the public function must call the functions here directly.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from functools import cache

from painlevecli import kernel
from painlevecli.config import Source, from_mapping, load
from painlevecli.errors import ConfigError
from painlevecli.experiment.stages.common.pins import goal_of

_USERS_LEVEL = 3  # The levels of the stack are the function here, the public function and the user.


def source_of(problem: object, caller: str, *, path_needed: bool = True, **replacements: object) -> Source:
    """Return the validated config of a problem, which is a mapping or the name of a file. A sweep is refused.

    `caller` is the name of the public function, for a message. Unless `path_needed`, the config may leave out `path`,
    its points in the x plane. Each of `replacements` that is not None replaces the config's key of that name.
    """
    if isinstance(problem, Mapping):
        entries = dict(problem)
    elif isinstance(problem, str | os.PathLike):
        entries = dict(load(problem, path_needed=path_needed).tree)
    else:
        raise ConfigError(f"a problem is a mapping or the path of a config, not a {type(problem).__name__}")
    for key, value in replacements.items():
        if value is not None:
            entries[key] = value
    source = from_mapping(entries, path_needed=path_needed)
    if source.config.sweep:
        raise ConfigError(
            f"`{caller}` takes one problem, not a sweep: call it for each case, or use `plc run` and then `open_run`"
        )
    if warning := source.rounded_float_warning(goal_of(source.config)):
        warnings.warn(warning, RuntimeWarning, stacklevel=_USERS_LEVEL)
    return source


@cache
def warn_of_slow_kernel() -> None:
    """Warn if the Python kernel is in use in place of the compiled one. The cache makes this happen once a process."""
    if not kernel.IS_COMPILED:
        warnings.warn(kernel.SLOW_KERNEL_ADVICE, RuntimeWarning, stacklevel=_USERS_LEVEL)
