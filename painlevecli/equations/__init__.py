"""One file an equation. Every module here is loaded, and `register` makes its equation known."""

from importlib import import_module
from pkgutil import iter_modules

from painlevecli.equations.base import EQUATIONS, Equation, register
from painlevecli.equations.lax import LaxEquation

__all__ = ["EQUATIONS", "Equation", "LaxEquation", "register"]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
