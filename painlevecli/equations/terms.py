"""A user's integrands and forcing terms: the names that they may use, and their values in any ring."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.grammar import Expression, Term, value_of
from painlevecli.equations.base import Equation, State

HAMILTONIAN = "H"


@dataclass(frozen=True)
class Extras:
    """What is carried along the path besides the state and F."""

    integrands: tuple[Term, ...] = ()
    forcing: tuple[Term, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.integrands or self.forcing)

    def _parts(self) -> Iterator[Term]:
        waiting = [*self.integrands, *self.forcing]
        while waiting:
            yield (term := waiting.pop())
            if isinstance(term, Expression):
                waiting += term.operands

    def numbers(self) -> Iterator[Exact]:
        return (part for part in self._parts() if not isinstance(part, Expression))

    def uses(self, name: str) -> bool:
        return Expression(name) in self._parts()

    def divisors(self) -> list[Expression]:
        """Where one vanishes, a term may be singular though the solution is not."""

        def within(term: Term) -> Iterator[Expression]:
            if isinstance(term, Expression) and term.operands:
                first, last = term.operands[0], term.operands[-1]
                if term.operator == "/" and isinstance(last, Expression):
                    yield last
                elif (
                    term.operator == "^"
                    and isinstance(last, Exact)
                    and last.re < 0
                    and isinstance(first, Expression)
                ):
                    yield first
                for operand in term.operands:
                    yield from within(operand)

        return list(dict.fromkeys(found for term in self.integrands + self.forcing for found in within(term)))


def spellings(equation: type[Equation], parameters: Iterable[str]) -> dict[str, str]:
    """Each way to write a name in a term, and the name."""
    first = equation.state_names[0]
    names = [equation.variable, first, f"d{first}", equation.state_names[1], HAMILTONIAN, *parameters]
    return {name: name for name in names} | {f"{first}'": f"d{first}"}


def evaluator(
    equation: Equation,
    parameters: Mapping[str, Exact],
    x: Any,
    state: State,
    number: Callable[[Exact], Any],
    known: Mapping[str, Any] | None = None,
) -> Callable[[Term], Any]:
    """The value of any term at x and a state. `number` brings an exact one into their ring. `known` has the values
    of the names that are not to be worked out from the state."""

    @cache
    def variable(name: str) -> Any:
        if known and name in known:
            return known[name]
        if name in parameters:
            return number(parameters[name])
        if name in equation.state_names:
            return state[equation.state_names.index(name)]
        if name == equation.variable:
            return x
        return equation.hamiltonian(x, state) if name == HAMILTONIAN else equation.slope(x, state)

    return lambda term: value_of(term, variable, number)


def jet_evaluator(
    equation: Equation, parameters: Mapping[str, Exact], x: Any, jet: State, number: Callable[[Exact], Any]
) -> Callable[[Term], Any]:
    """The same from (q, q', q''), which is regular at a zero of q. A term must not use the second coordinate."""
    known = {f"d{equation.state_names[0]}": jet[1], HAMILTONIAN: equation.hamiltonian_of_jet(x, jet)}
    return evaluator(equation, parameters, x, jet[:1], number, known)
