"""Symbolic proofs about the very declarations that the numerics use."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from painlevecli.equations import LaxEquation
from painlevecli.methods.checks.identities import columns, structure
from painlevecli.methods.checks.identities.statements import STATEMENTS
from painlevecli.methods.checks.identities.symbolic import Symbolic, remainder


class Proof(NamedTuple):
    equation: str
    name: str
    statement: str
    remainder: str  # empty if the identity holds

    @property
    def holds(self) -> bool:
        return not self.remainder


def prove(equation: type[LaxEquation]) -> Iterator[Proof]:
    """Each identity in turn, for all values of the parameters, the variable and the state."""
    parameters, statements = STATEMENTS[equation.kind]
    system = Symbolic(equation, parameters)
    for identities in (structure.identities, statements, columns.identities):
        for name, statement, residuals in identities(system):
            yield Proof(equation.kind, name, statement, remainder(residuals))
