"""Which kinds of initial data an equation offers. Importing this module loads every kind in the folder."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules

from painlevecli.equations import Equation
from painlevecli.methods import initial
from painlevecli.methods.initial.base import INITIAL_KINDS, InitialData, InitialKey

for _module in iter_modules(initial.__path__):
    import_module(f"{initial.__name__}.{_module.name}")


def keys_by_kind(equation: type[Equation]) -> dict[type[InitialData], dict[str, InitialKey]]:
    """Each kind with its keys. The first is that of plain values, which a config has unless it chooses another."""
    return {kind: kind.keys(equation) for kind in INITIAL_KINDS}
