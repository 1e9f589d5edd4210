"""The failures a user can meet. Each names its cause and, where there is one, the setting to change."""

from typing import Any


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
