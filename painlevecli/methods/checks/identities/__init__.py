"""Symbolic proofs about the very formulas that the numerics use.

An equation's class *declares* its flow, Lax pair, kernel and phase as formulas that use only arithmetic. Here those are
evaluated on sympy's symbols. An *identity* is a list of *residuals*, and holds if each of them expands to zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from painlevecli.equations import LaxEquation
from painlevecli.methods.checks.identities import columns, structure
from painlevecli.methods.checks.identities.symbolic import Identity, Symbolic, SympyValue, remainder


class Checked(NamedTuple):
    """The outcome of trying to prove one identity."""

    equation: str  # This is the equation's `kind`.
    name: str
    statement: str
    remainder: str  # This is the first residual that is not zero, and is empty if the identity holds.

    @property
    def holds(self) -> bool:
        return not self.remainder


def prove(
    equation: type[LaxEquation],
    parameters: Mapping[str, SympyValue],
    statements: Callable[[Symbolic], Iterator[Identity]],
) -> Iterator[Checked]:
    """Try to prove each of an equation's identities in turn, for all values of its parameters, variable and state.

    `parameters` gives a symbol for each parameter. `statements` yields the identities that compare this equation with
    its published form. The others are the same for every equation.
    """
    system = Symbolic(equation, parameters)
    for identities in (structure.identities, statements, columns.identities):
        for name, statement, residuals in identities(system):
            yield Checked(equation.kind, name, statement, remainder(residuals))
