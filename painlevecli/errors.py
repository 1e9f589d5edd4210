"""The failures a user can meet. Each names its cause and, where there is one, the setting to change."""

from typing import Any

Key = tuple[str | int, ...]
Where = int | str | None  # a line of the file, a --set option, or unknown


class PlcError(Exception):
    """Base of all the package's own errors."""

    exit_code = 1


class ConfigError(PlcError):
    """A bad call or config."""

    exit_code = 2


class NumericalError(PlcError):
    """A computation failed or missed its target."""

    exit_code = 3
    partial: Any = None  # from `solve` and `open_run`: a Solution with what holds, if anything does


class StoreError(PlcError):
    """A run file is damaged, busy or cannot be written."""

    exit_code = 4


class Fault(ValueError):
    """What is wrong with a config, before it becomes a ConfigError: a cause, with its key counted from the value being
    read, and its place if that is known already."""

    def __init__(self, cause: str, *key: str | int, place: Where = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.key: Key = key
        self.place = place
