"""The failures a user can meet. Each names its cause and, where there is one, the setting to change."""

from typing import Any, TypeAlias

# The keys and list indices lead to a value, as in ("path", "points", 0).
Key: TypeAlias = tuple[str | int, ...]
# A value came from this line of the file or this --set option, if that is known.
Where: TypeAlias = int | str | None


class PlcError(Exception):
    """The base of `ConfigError`, `NumericalError` and `StoreError`. Catch it to catch any of them.

    The message names the cause. `exit_code` is the status with which the command `plc` ends on such an error.

    >>> import painlevecli
    >>> try:
    ...     painlevecli.solve({"equation": {"kind": "pvii"}})
    ... except painlevecli.PlcError as error:
    ...     print(type(error).__name__, error.exit_code)
    ConfigError 2
    """

    exit_code = 1


class ConfigError(PlcError):
    """Raised when a config or the arguments of a call are wrong: a key is unknown or missing, a value cannot be
    read or is beyond a limit, or the problem has no meaning, as when its path runs through a fixed singularity.

    >>> import painlevecli
    >>> painlevecli.solve({
    ...     "equation": {"kind": "pii"},
    ...     "initial": {"x": 0, "q": "1/0", "dq": 0},
    ...     "path": {"points": [1]},
    ... })  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    painlevecli.errors.ConfigError: ...initial.q...divides by zero...
    """

    exit_code = 2


class NumericalError(PlcError):
    """Raised when a valid problem cannot be computed as asked: a stage fails, the accuracy or the budget is
    missed, a check fails, or a value is wanted on a pole. `open_run` raises it for a run that ended so.

    From `solve` and `open_run`, its `partial` is a `Solution` with the stages that were computed, or None if
    the solution itself failed. Here the solution is q = -1/x, and the point is its pole:

    >>> import painlevecli
    >>> painlevecli.solve({
    ...     "equation": {"kind": "pii", "alpha": 1},
    ...     "initial": {"x": 1, "q": -1, "dq": 1},
    ...     "path": {"points": [0]},
    ... })  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    painlevecli.errors.NumericalError: ...pole...
    """

    exit_code = 3
    # This is a `Solution` or None. That class belongs to the top layer, which this lowest one must not import, and
    # `object` would stop a user's type checker at `error.partial.points`.
    partial: Any = None


class StoreError(PlcError):
    """Raised when a run file cannot be read or written: it is damaged, is no run file, or is in use by another run.

    `solve` writes nothing, so from Python this comes from `open_run`.

    >>> import pathlib, tempfile
    >>> import painlevecli
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.h5")
    ...     _ = path.write_text("This is no run file.")
    ...     painlevecli.open_run(path)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
        ...
    painlevecli.errors.StoreError: ...run.h5...
    """

    exit_code = 4


class Fault(ValueError):
    """What is wrong with one value of a config. The reader of configs turns it into a `ConfigError`.

    `cause` continues a sentence whose subject is the key, as "is missing" does. `key` leads to the wrong value from the
    value that is being read, and not from the top of the config. `place` is given if it is known already.
    """

    def __init__(self, cause: str, *key: str | int, place: Where = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.key: Key = key
        self.place = place
