"""One file an equation. Every module here is loaded, and `register` makes its equation known."""

from importlib import import_module
from pkgutil import iter_modules

from painlevecli.equations.base import EQUATIONS, Equation, register
from painlevecli.equations.lax import LaxEquation

__all__ = ["EQUATIONS", "Equation", "LaxEquation", "register"]

for _name in sorted(
    (module.name for module in iter_modules(__path__)), key=lambda name: name.replace("_", "~")
):
    import_module(f"{__name__}.{_name}")
