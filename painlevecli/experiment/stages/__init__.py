"""The stages of a run. A stage is a part of the work that is computed, stored and reused as a whole.

Each module here is one stage, and is found by itself. `common/kind.py` says what it declares.
"""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
