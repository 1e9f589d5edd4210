"""The problem that a Python function is given."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

from painlevecli import kernel
from painlevecli.config import Source, from_mapping, load
from painlevecli.errors import ConfigError
from painlevecli.experiment.stages.common.pins import goal_of


def source_of(problem: object, caller: str, path_needed: bool = True, **keys: object) -> Source:
    if not isinstance(problem, Mapping | str | os.PathLike):
        raise ConfigError(f"a problem is a mapping or the path of a config, not a {type(problem).__name__}")
    tree: Any = problem if isinstance(problem, Mapping) else load(problem, (), path_needed).tree
    source = from_mapping(
        {**tree, **{key: value for key, value in keys.items() if value is not None}}, (), path_needed
    )
    if source.config.sweep:
        raise ConfigError(
            f"`{caller}` takes one problem, not a sweep: call it for each case, or use `plc run` and then `open_run`"
        )
    if caution := source.rounded_float_warning(goal_of(source.config)):
        warnings.warn(caution, RuntimeWarning, stacklevel=3)
    return source


@cache
def warn_of_slow_kernel() -> None:
    """Once in a process."""
    if not kernel.IS_COMPILED:
        warnings.warn(kernel.SLOW_KERNEL_ADVICE, RuntimeWarning, stacklevel=3)
