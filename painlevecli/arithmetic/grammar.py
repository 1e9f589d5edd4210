"""Formulas as Python, Mathematica and people write them. They are parsed by this grammar, and never executed.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed | power}
    signed  = ("+" | "-") signed | power
    power   = atom ["^" signed]
    atom    = number | name | function "(" sum ")" | "(" sum ")" | "√" atom

Square brackets may stand for round ones. Whatever has no variable in it becomes one exact number at once.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import add, mul, truediv
from typing import Any, NamedTuple, TypeAlias

import gmpy2

from painlevecli.arithmetic.exact import ONE, Exact, Formula

MAX_DIGITS = 10_000  # of a numerator or denominator in lowest terms, hence also the largest exponent
MAX_TOKENS, MAX_OPERATIONS, MAX_DEPTH = 2000, 200, 40
MAX_ARGUMENT, MAX_POWER = 10**6, 100  # of a function other than a root or logarithm; of a variable
TOO_LONG = f"needs more than {MAX_DIGITS:,} digits, which is the limit"
_LARGEST = 10**MAX_DIGITS
_BINARY: dict[str, Callable[[Any, Any], Any]] = {"+": add, "*": mul, "/": truediv}

_CIRCULAR = ["sin", "cos", "tan", "cot", "sec", "csc"]
_INVERSE = [name + h for name in _CIRCULAR[:3] for h in ("", "h")]
FUNCTIONS = ["sqrt", "cbrt", "exp", "log", "gamma", "Ai", "Bi", "Ai'", "Bi'"]
FUNCTIONS += [*_CIRCULAR, *(f"{name}h" for name in _CIRCULAR), *(f"a{name}" for name in _INVERSE)]
_SPELLINGS = {name.lower(): name for name in FUNCTIONS} | {f"arc{name}": f"a{name}" for name in _INVERSE}
_SPELLINGS |= {"ln": "log", "γ": "gamma"}
for _name in ("Ai", "Bi"):
    _SPELLINGS |= {f"airy{_name.lower()}{end}": _name + "'" * bool(end) for end in ("", "prime", "'")}
_CONSTANTS = {"pi": "pi", "π": "pi", "e": "e", "ℯ": "e", "i": "i", "j": "i", "im": "i"}
_TOKEN = re.compile(
    r"""\s*+(?:(?P<number>(?P<mantissa>[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:(?:[eEdD]|\*\^)(?P<power>[+-]?[0-9]++))?)
    |(?:(?:math|cmath|mpmath|mp|numpy|np|sympy|sp)\.)?(?P<name>π|[^\W\d_π][^\Wπ]*+'*+)|(?P<sign>\*\*|\S))""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Expression:
    """A rational function of some variables. One with no operands is a variable."""

    operator: str
    operands: tuple[Term, ...] = ()


Term: TypeAlias = Exact | Expression


def value_of(term: Term, variable: Callable[[str], Any], number: Callable[[Exact], Any]) -> Any:
    """In any ring that has a division."""
    if not isinstance(term, Expression):
        return number(term)
    if not term.operands:
        return variable(term.operator)
    left, last = value_of(term.operands[0], variable, number), term.operands[-1]
    if term.operator == "-":
        return -left
    if term.operator == "^":
        assert isinstance(last, Exact)
        return _power(left, int(last.re)) if last else number(ONE)
    return _BINARY[term.operator](left, value_of(last, variable, number))


def _power(base: Any, exponent: int) -> Any:
    if exponent < 0:
        return 1 / _power(base, -exponent)
    if exponent == 1:
        return base
    root = _power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root


def decimal(mantissa: str, power: str) -> Fraction:
    if len(power) > 20 or abs(int(power)) > MAX_DIGITS:
        raise ValueError(f"has an exponent beyond ±{MAX_DIGITS:,}, which is the limit")
    return Fraction(Decimal(f"{mantissa}e{power}"))


def within_digits(value: Exact) -> Exact:
    if value.height() > _LARGEST:
        raise ValueError(TOO_LONG)
    return value


def _rational_power(base: Exact, exponent: Exact) -> Exact | None:
    """If it is rational."""
    if exponent.im or exponent.re.denominator > MAX_POWER:
        return None
    top, degree = exponent.re.as_integer_ratio()
    if degree > 1:
        roots = [gmpy2.iroot(abs(part), degree) for part in base.re.as_integer_ratio()]
        if base.im or (base.re < 0 and degree > 2) or not all(exact for _, exact in roots):
            return None
        root = Fraction(*(int(whole) for whole, _ in roots))
        base = Exact(im=root) if base.re < 0 else Exact(root)
    if abs(top) > 4 * MAX_DIGITS or abs(top) * (base.height().bit_length() - 1) > 4 * MAX_DIGITS:
        return None
    found = _power(base, abs(top)) if top else ONE
    return within_digits(ONE / found if top < 0 else found)


def combined(operator: str, *operands: Term) -> Term:
    """Raises ValueError with the cause."""
    if operator in ("sqrt", "cbrt"):
        return combined("^", operands[0], ONE / (2 if operator == "sqrt" else 3))
    first, last = (operands or (ONE,))[0], (operands or (ONE,))[-1]
    if (operator == "/" and not last) or (
        operator == "^" and not first and isinstance(last, Exact) and last.re < 0
    ):
        raise ValueError("divides by zero")
    if isinstance(first, Expression) or isinstance(last, Expression):
        whole = type(last) is Exact and not last.im and last.re.denominator == 1 and abs(last.re) <= MAX_POWER
        if operator in FUNCTIONS or (operator == "^" and not whole):
            raise ValueError(f"must be rational in the variables, with whole powers up to {MAX_POWER}")
        return Expression(operator, operands)
    rational = [not isinstance(one, Formula) for one in (first, last)]
    linear = None
    if operator in "+-*/":
        linear = -first if operator == "-" else _BINARY[operator](first, last)
        if not isinstance(linear, Formula):
            return within_digits(linear)
        if linear is first or linear is last or operator == "-":
            return linear
    elif operator == "^" and all(rational) and (found := _rational_power(first, last)) is not None:
        return found
    elif operator not in ("log", "^") and first.norm() > MAX_ARGUMENT**2:
        raise ValueError(f"has an argument beyond {MAX_ARGUMENT:,}, which is the limit")
    from painlevecli.arithmetic.evaluation import settled

    return settled(operator, (first, last)[: len(operands)], linear if any(rational) else None)


class _Token(NamedTuple):
    kind: str  # number, name, sign or end
    text: str
    place: int
    match: Any = None


class _Parser:
    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        self.names, self.tokens = names, [_Token("end", "", len(text))]
        for match in _TOKEN.finditer(text.rstrip()):
            kind = next(kind for kind in ("number", "name", "sign") if match[kind])
            self.tokens.insert(-1, _Token(kind, match[kind].replace("**", "^"), match.start(kind), match))
            if len(self.tokens) > MAX_TOKENS:
                raise ValueError(f"has more than {MAX_TOKENS:,} parts, which is the limit")
        self.tokens.reverse()
        self.depth = self.operations = 0
        self.taken = self.next

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def take(self, *signs: str) -> _Token | None:
        if self.next.kind != "sign" or self.next.text not in signs:
            return None
        self.taken = self.tokens.pop()
        return self.taken

    def fault(self, token: _Token, cause: str) -> ValueError:
        return ValueError(f"{cause} (at character {token.place + 1})")

    def made(self, token: _Token, operator: str, *operands: Term) -> Term:
        try:
            found = combined(operator, *operands)
        except ValueError as error:
            raise self.fault(token, str(error)) from None
        self.operations += type(found) is not Exact and operator != "-"
        if self.operations > MAX_OPERATIONS:
            raise self.fault(token, f"has more than {MAX_OPERATIONS} operations, which is the limit")
        return found

    def sum(self) -> Term:
        total = self.product()
        while sign := self.take("+", "-"):
            if self._looks_like_a_list(sign):
                raise self.fault(sign, "is not a number: write a list as [1, -2], and a difference as 1 - 2")
            term = self.product()
            total = self.made(sign, "+", total, self.made(sign, "-", term) if sign.text == "-" else term)
        return total

    def _looks_like_a_list(self, sign: _Token) -> bool:
        """Such as `-2 -4`, which YAML makes of a list that has lost its dashes."""
        spaced_unevenly = sign.match.start() < sign.place == self.next.place - 1
        return spaced_unevenly and self.next.kind == "number" and not self.names and self.depth == 0

    def product(self) -> Term:
        total, divided = self.signed(), False
        while True:  # each turn takes a token
            if sign := self.take("*", "/"):
                total, divided = self.made(sign, sign.text, total, self.signed()), sign.text == "/"
            elif (token := self.next).kind == "name" or token.text in ("(", "√"):
                self._require_plain_product(token, divided)
                total = self.made(token, "*", total, self.power())
            else:
                return total

    def _require_plain_product(self, token: _Token, divided: bool) -> None:
        """One with no sign between its factors, like 2pi."""
        touching = self.taken.kind == "number" and self.taken.match.end() == token.place
        if touching and token.text.lower() in ("e", "d"):
            raise self.fault(token, "has an exponent with no digits: write 1e-3, or 2*e for Euler's number")
        if divided or (touching and self.raised is self.taken):
            raise self.fault(token, "is ambiguous without a * or brackets here")

    raised: _Token | None = None  # the last token of the latest exponent

    def signed(self) -> Term:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fault(self.next, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        if sign := self.take("+", "-"):
            found = self.made(sign, "-", self.signed()) if sign.text == "-" else self.signed()
        else:
            found = self.power()
        self.depth -= 1
        return found

    def power(self) -> Term:
        base = self.atom()
        if not (sign := self.take("^")):
            return base
        exponent, self.raised = self.signed(), self.taken
        return self.made(sign, "^", base, exponent)

    def bracketed(self) -> Term | None:
        if not (opening := self.take("(", "[", "{")):
            return None
        inner = self.sum()
        if not self.take(closing := {"(": ")", "[": "]", "{": "}"}[opening.text]):
            raise self.fault(self.next, f"lacks a {closing}")
        return inner

    def atom(self) -> Term:
        if (inner := self.bracketed()) is not None:
            return inner
        root, token = self.take("√"), self.next
        if root and token.text != "√":
            return self.made(root, "sqrt", self.atom())
        if token.kind not in ("number", "name"):
            raise self.fault(
                token, "is not a number or a formula: write it like 0.2, 1e-12, 1/3, 0.37+0.11i or pi/3"
            )
        self.taken = self.tokens.pop()
        if token.kind == "name":
            return self.named(token)
        try:
            return within_digits(Exact(decimal(token.match["mantissa"], token.match["power"] or "0")))
        except ValueError as error:
            raise self.fault(token, str(error)) from None

    def named(self, token: _Token) -> Term:
        word = token.text.lower()
        is_call = word in _SPELLINGS and self.next.text in ("(", "[")
        if token.text in self.names and not is_call:
            return Expression(self.names[token.text])
        if word in _CONSTANTS:
            return Exact(im=Fraction(1)) if _CONSTANTS[word] == "i" else self.made(token, _CONSTANTS[word])
        if word not in _SPELLINGS:
            known = ", ".join([*dict.fromkeys(self.names.values()), "pi", "e", "i"])
            what = "has" if self.names else "is not a number: it has"
            known += ", sqrt, exp, log, gamma, Ai, Bi, sin, asin, sinh and their like"
            raise self.fault(
                token, f"{what} the unknown name {token.text[:30]!r}; the known ones are {known}"
            )
        if (argument := self.bracketed()) is None:
            raise self.fault(token, f"needs brackets after {token.text}")
        return self.made(token, _SPELLINGS[word], argument)


def parse(text: str, names: Mapping[str, str]) -> Term:
    """`names` has each spelling of a variable. Raises ValueError with the cause and its place."""
    parser = _Parser(text, names)
    found = parser.sum()
    if parser.next.kind != "end":
        raise parser.fault(
            parser.next, "is not a number or a formula: an operator is missing, or a bracket is unpaired"
        )
    return found


def written(term: Term, literal: Callable[[Exact], str]) -> tuple[str, int]:
    """Its canonical text, and how tightly that binds: from 0 for a sum to 4 for an atom."""
    if not isinstance(term, Formula | Expression):
        text = literal(term)
        plain = not term.im and term.re >= 0
        return text, 0 if term.re and term.im else 1 if "/" in text or term.im else 4 if plain else 2

    def part(operand: Term, least: int) -> str:
        text, binding = written(operand, literal)
        return text if binding >= least else f"({text})"

    operator, operands = term.operator, term.operands
    if operator == "-":
        return "-" + part(operands[0], 3), 2
    if len(operands) < 2:
        return operator + "".join(f"({part(one, 0)})" for one in operands), 4
    left, right = operands
    if operator == "^":
        return (f"sqrt({part(left, 0)})", 4) if right == ONE / 2 else (f"{part(left, 4)}^{part(right, 4)}", 3)
    if operator != "+":
        return part(left, 1) + operator + part(right, 3), 1
    if getattr(right, "operator", "") == "-":
        return f"{part(left, 0)}-{part(right.operands[0], 1)}", 0  # type: ignore[union-attr]
    return f"{part(left, 0)}+{part(right, 1)}".replace("+-", "-") if type(
        right
    ) is Exact else f"{part(left, 0)}+{part(right, 1)}", 0
