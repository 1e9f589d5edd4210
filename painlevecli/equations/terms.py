"""A user's integrands and forcing terms: the names that they may use, and their values on any kind of scalar.

A "term" is a parsed formula from a config: an exact number, or an `Expression`, which is a rational function of the
independent variable, the state, the Hamiltonian and the parameters. An integrand is integrated along the path. A
forcing term is a small addition to q'', for which the response of the solution is computed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from painlevecli.arithmetic.algebra import Scalar, positive_power
from painlevecli.arithmetic.exact import BINARY_OPERATIONS, ONE, Exact
from painlevecli.arithmetic.expressions import Expression, Term
from painlevecli.equations.base import Equation, State

HAMILTONIAN = "H"  # A term calls the Hamiltonian by this name.


@dataclass(frozen=True)
class Extras:
    """The terms whose integrals and responses are carried along the path, besides the state and F."""

    integrands: tuple[Term, ...] = ()
    forcing: tuple[Term, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.integrands or self.forcing)

    def _all_subterms(self) -> Iterator[Term]:
        for term in self.integrands + self.forcing:
            yield from _subterms(term)

    def numbers(self) -> Iterator[Exact]:
        """Return the constants that occur in the terms."""
        return (subterm for subterm in self._all_subterms() if not isinstance(subterm, Expression))

    def uses(self, name: str) -> bool:
        """Return whether a variable with this name occurs in any term."""
        return Expression(name) in self._all_subterms()

    def divisors(self) -> list[Expression]:
        """Return each expression by which a term divides, once.

        Where one of them vanishes, a term may be singular though the solution is not.
        """
        divisors = []
        for subterm in self._all_subterms():
            divisor = _divisor_of(subterm)
            if isinstance(divisor, Expression) and divisor not in divisors:
                divisors.append(divisor)
        return divisors


def _subterms(term: Term) -> Iterator[Term]:
    """Yield a term, and then all that it is built from, down to its variables and constants."""
    yield term
    if isinstance(term, Expression):
        for operand in term.operands:
            yield from _subterms(operand)


def _divisor_of(term: Term) -> Term | None:
    """Return the b of an expression a / b or b^-n, and None for any other term."""
    if not isinstance(term, Expression):
        return None
    if term.operator == "/":
        return term.operands[1]
    if term.operator == "^":
        base, exponent = term.operands
        if isinstance(exponent, Exact) and exponent.re < 0:
            return base
    return None


def spellings(equation: type[Equation], parameters: Iterable[str]) -> dict[str, str]:
    """Return the variables that a term may use, as each spelling with its name: q' is a spelling of dq."""
    first, second = equation.state_names[:2]
    names = [equation.variable, first, f"d{first}", second, HAMILTONIAN, *parameters]
    return {name: name for name in names} | {f"{first}'": f"d{first}"}


def _value_of(term: Term, variable: Callable[[str], Scalar], number: Callable[[Exact], Scalar]) -> Scalar:
    """Return the value of a term. `variable` gives the value of a name, and `number` that of an exact constant."""
    if not isinstance(term, Expression):
        return number(term)
    if not term.operands:
        return variable(term.operator)
    left = _value_of(term.operands[0], variable, number)
    if term.operator == "-":  # This has one operand, since a - b is kept as a + (-b).
        return -left
    right = term.operands[1]
    if term.operator != "^":
        return BINARY_OPERATIONS[term.operator](left, _value_of(right, variable, number))
    assert isinstance(right, Exact)  # The parser allows only a whole number as the power of a variable.
    exponent = int(right.re)
    if exponent == 0:
        return number(ONE)
    power = positive_power(left, abs(exponent))
    return power if exponent > 0 else 1 / power


def evaluator(
    equation: Equation,
    parameters: Mapping[str, Exact],
    x: Scalar,
    state: State,
    number: Callable[[Exact], Scalar],
    known: Mapping[str, Scalar] | None = None,
) -> Callable[[Term], Scalar]:
    """Return a function that gives the value of any term at x and a state.

    `number` converts an exact number to the kind of scalar that x and the state are. `known` has the values of
    any names that are not to be worked out from the state.
    """

    @cache
    def variable(name: str) -> Scalar:
        if known and name in known:
            return known[name]
        if name in parameters:
            return number(parameters[name])
        if name in equation.state_names:
            return state[equation.state_names.index(name)]
        if name == equation.variable:
            return x
        if name == HAMILTONIAN:
            return equation.hamiltonian(x, state)
        return equation.slope(x, state)  # The only name left is that of q', where it is not in the state.

    return lambda term: _value_of(term, variable, number)


def jet_evaluator(
    equation: Equation,
    parameters: Mapping[str, Exact],
    x: Scalar,
    jet: State,
    number: Callable[[Exact], Scalar],
) -> Callable[[Term], Scalar]:
    """Return a function like that of `evaluator`, but from the jet (q, q', q''), which is regular at a zero of q.

    A term must not use the second coordinate of the state, which is infinite there.
    """
    known = {f"d{equation.state_names[0]}": jet[1], HAMILTONIAN: equation.hamiltonian_of_jet(x, jet)}
    return evaluator(equation, parameters, x, jet[:1], number, known)
