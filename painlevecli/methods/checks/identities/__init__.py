"""Symbolic proofs about the very declarations that the numerics use."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from painlevecli.equations import LaxEquation
from painlevecli.methods.checks.identities import columns, structure
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue, remainder


class Checked(NamedTuple):
    equation: str
    name: str
    statement: str
    remainder: str  # empty if the identity holds

    @property
    def holds(self) -> bool:
        return not self.remainder


def prove(
    equation: type[LaxEquation],
    parameters: Mapping[str, SympyValue],
    statements: Callable[[Symbolic], Iterator[Identity]],
) -> Iterator[Checked]:
    """Each identity in turn, for all values of the parameters, the variable and the state. The `statements` compare the
    equation with its published form."""
    system = Symbolic(equation, parameters)
    for identities in (structure.identities, statements, columns.identities):
        for name, statement, residuals in identities(system):
            yield Checked(equation.kind, name, statement, remainder(residuals))
