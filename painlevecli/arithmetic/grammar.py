"""Formulas as Python, Mathematica and people write them. They are parsed by this grammar, and never executed.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed | power}
    signed  = ("+" | "-") signed | power
    power   = atom ["^" signed]
    atom    = number | name | function "(" sum ")" | "(" sum ")" | "√" atom

Square brackets or braces may stand for round ones, except to open a factor that has no * before it. The result is a
"term": an exact number, or an `Expression` in the variables. Whatever has no variable in it becomes one exact number at
once.

The causes in the ValueErrors here continue a sentence whose subject is the user's text.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.expressions import (
    FUNCTIONS,
    INVERSE_FUNCTIONS,
    Expression,
    Term,
    combined,
    decimal,
    within_digits,
)

# These limits bound the time that a formula takes, and the depth of the recursions over it.
MAX_TOKENS = 2000
MAX_OPERATIONS = 200  # Changes of sign, and operations whose result is rational, are not counted.
MAX_DEPTH = 40  # Each bracket, exponent and leading sign is one level.
_SHOWN_NAME_LENGTH = 30  # A message repeats this many characters of an unknown name.

# These two map each spelling, in lower case, to the name of the function or constant.
_FUNCTION_SPELLINGS = {
    **{name.lower(): name for name in FUNCTIONS},
    **{"arc" + name.removeprefix("a"): name for name in INVERSE_FUNCTIONS},
    "ln": "log",
    "γ": "gamma",
    "airyai": "Ai",
    "airyaiprime": "Ai'",
    "airyai'": "Ai'",
    "airybi": "Bi",
    "airybiprime": "Bi'",
    "airybi'": "Bi'",
}
_CONSTANT_SPELLINGS = {"pi": "pi", "π": "pi", "e": "e", "ℯ": "e", "i": "i", "j": "i", "im": "i"}
_CLOSING_BRACKETS = {"(": ")", "[": "]", "{": "}"}

_TOKEN = re.compile(
    r"""\s*+
    (?:
        (?P<number>
            (?P<mantissa> [0-9]++ \.?+ [0-9]*+ | \.[0-9]++ )
            (?: (?: [eEdD] | \*\^ ) (?P<power> [+-]?[0-9]++ ) )?  # Fortran writes 1d-3, and Mathematica 1*^-3.
        )
    |
        (?: (?:math|cmath|mpmath|mp|numpy|np|sympy|sp) \. )?  # The name of a Python module is dropped.
        (?P<name> π | [^\W\d_π] [^\Wπ]*+ '*+ )                # A name may end in primes, and π is always one alone.
    |
        (?P<symbol> \*\* | \S )
    )""",
    re.VERBOSE,
)


class _Token(NamedTuple):
    """A number, a name, any other single character (a symbol), or the end of the text."""

    kind: Literal["number", "name", "symbol", "end"]
    text: str
    start: int  # This is the index of its first character in the whole text.
    end: int  # This is the index just after its last character.
    mantissa: str = ""  # A number is mantissa * 10^power.
    power: str = "0"


def _tokens(text: str) -> list[_Token]:
    """Split a text into tokens, the last of which marks its end. Raises ValueError if there are too many."""
    tokens = []
    for match in _TOKEN.finditer(text.rstrip()):
        if match["number"]:
            power = match["power"] or "0"
            tokens.append(_Token("number", match["number"], *match.span("number"), match["mantissa"], power))
        elif match["name"]:
            tokens.append(_Token("name", match["name"], *match.span("name")))
        else:
            tokens.append(_Token("symbol", match["symbol"].replace("**", "^"), *match.span("symbol")))
        if len(tokens) >= MAX_TOKENS:  # The token for the end counts too.
            raise ValueError(f"has more than {MAX_TOKENS:,} parts, which is the limit")
    return [*tokens, _Token("end", "", len(text), len(text))]


def _error_at(token: _Token, cause: str) -> ValueError:
    return ValueError(f"{cause} (at character {token.start + 1})")


class _Parser:
    """A recursive-descent parser. A method named after a rule of the grammar reads it, and returns its term."""

    def __init__(self, text: str, variables: Mapping[str, str]) -> None:
        self.variables = variables  # This maps each spelling of a variable to its name.
        self.tokens = _tokens(text)
        self.position = 0  # This is the index of the next token.
        # This is the position just after the exponent that was read last.
        self.exponent_end: int | None = None
        self.depth = 0
        self.operation_count = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *symbols: str) -> _Token | None:
        """Move past the next token and return it, if it is one of these symbols. Otherwise return None."""
        token = self.next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self.position += 1
        return token

    def apply(self, token: _Token, operator: str, *operands: Term) -> Term:
        """Return `operator(*operands)`, and count the operation. An error is reported at the place of `token`."""
        try:
            result = combined(operator, *operands)
        except ValueError as error:
            raise _error_at(token, str(error)) from None
        if isinstance(result, Formula | Expression) and operator != "-":
            self.operation_count += 1
        if self.operation_count > MAX_OPERATIONS:
            raise _error_at(token, f"has more than {MAX_OPERATIONS} operations, which is the limit")
        return result

    def sum(self) -> Term:
        total = self.product()
        while sign := self.take("+", "-"):
            if self._looks_like_a_list():
                raise _error_at(sign, "is not a number: write a list as [1, -2], and a difference as 1 - 2")
            term = self.product()
            if sign.text == "-":
                term = self.apply(sign, "-", term)
            total = self.apply(sign, "+", total, term)
        return total

    def _looks_like_a_list(self) -> bool:
        """Return whether the sign just taken has a space before it and touches a number, outside all brackets.

        YAML makes such a text, like `-2 -4`, of a list that has lost its dashes. Where variables are allowed, the text
        is taken to be a formula.
        """
        if self.variables or self.depth > 0:
            return False
        before, sign, after = self.tokens[self.position - 2 : self.position + 1]
        return before.end < sign.start and sign.end == after.start and after.kind == "number"

    def product(self) -> Term:
        total = self.signed()
        after_division = False
        while True:
            if symbol := self.take("*", "/"):
                total = self.apply(symbol, symbol.text, total, self.signed())
                after_division = symbol.text == "/"
            elif self.next.kind == "name" or self.next.text in ("(", "√"):
                self._check_implicit_product(after_division)
                factor_start = self.next
                total = self.apply(factor_start, "*", total, self.power())
            else:
                return total

    def _check_implicit_product(self, after_division: bool) -> None:
        """Raise ValueError if the next factor, which has no * before it, could be misread.

        2pi is plain. But 3e may have lost its exponent, 1/2pi may mean 1/(2pi), and e^2i may mean e^(2i).
        """
        previous = self.tokens[self.position - 1]
        token = self.next
        touches_number = previous.kind == "number" and previous.end == token.start
        if touches_number and token.text.lower() in ("e", "d"):
            raise _error_at(token, "has an exponent with no digits: write 1e-3, or 2*e for Euler's number")
        if after_division or (touches_number and self.position == self.exponent_end):
            raise _error_at(token, "is ambiguous without a * or brackets here")

    def signed(self) -> Term:
        # Every recursion of the grammar but that of √ passes through this rule, so the depth is counted here.
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _error_at(self.next, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        sign = self.take("+", "-")
        if sign is None:
            term = self.power()
        elif sign.text == "-":
            term = self.apply(sign, "-", self.signed())
        else:
            term = self.signed()
        self.depth -= 1
        return term

    def power(self) -> Term:
        base = self.atom()
        caret = self.take("^")
        if caret is None:
            return base
        exponent = self.signed()
        self.exponent_end = self.position
        return self.apply(caret, "^", base, exponent)

    def atom(self) -> Term:
        inner = self._bracketed()
        if inner is not None:
            return inner
        radical = self.take("√")
        token = self.next
        # A second √ is refused below, or a row of them could nest without limit.
        if radical and token.text != "√":
            return self.apply(radical, "sqrt", self.atom())
        if token.kind not in ("number", "name"):
            raise _error_at(
                token, "is not a number or a formula: write it like 0.2, 1e-12, 1/3, 0.37+0.11i or pi/3"
            )
        self.position += 1
        if token.kind == "name":
            return self._named(token)
        try:
            return within_digits(Exact(decimal(token.mantissa, token.power)))
        except ValueError as error:
            raise _error_at(token, str(error)) from None

    def _bracketed(self) -> Term | None:
        """Read a sum in brackets, or return None if no bracket opens here."""
        opening = self.take(*_CLOSING_BRACKETS)
        if opening is None:
            return None
        inner = self.sum()
        closing = _CLOSING_BRACKETS[opening.text]
        if not self.take(closing):
            raise _error_at(self.next, f"lacks a {closing}")
        return inner

    def _named(self, name: _Token) -> Term:
        """Return the variable or constant with the name just taken, or read the argument of the function with it."""
        word = name.text.lower()
        # A parameter may be called gamma, as a function is. A bracket after the name means the function.
        is_call = word in _FUNCTION_SPELLINGS and self.next.text in ("(", "[")
        if name.text in self.variables and not is_call:
            return Expression(self.variables[name.text])
        if word in _CONSTANT_SPELLINGS:
            constant = _CONSTANT_SPELLINGS[word]
            return Exact(im=Fraction(1)) if constant == "i" else self.apply(name, constant)
        if word not in _FUNCTION_SPELLINGS:
            raise self._unknown_name_error(name)
        argument = self._bracketed()
        if argument is None:
            raise _error_at(name, f"needs brackets after {name.text}")
        return self.apply(name, _FUNCTION_SPELLINGS[word], argument)

    def _unknown_name_error(self, name: _Token) -> ValueError:
        variable_names = dict.fromkeys(self.variables.values())
        known = ", ".join([*variable_names, "pi", "e", "i"])
        known += ", sqrt, exp, log, gamma, Ai, Bi, sin, asin, sinh and their like"
        opening = "has" if self.variables else "is not a number: it has"
        shown_name = name.text[:_SHOWN_NAME_LENGTH]
        return _error_at(name, f"{opening} the unknown name {shown_name!r}; the known ones are {known}")


def parse(text: str, variables: Mapping[str, str]) -> Term:
    """Return the term that a text stands for. `variables` maps each spelling of a variable to its name.

    Raises ValueError with the cause and its place.
    """
    parser = _Parser(text, variables)
    term = parser.sum()
    if parser.next.kind != "end":
        raise _error_at(
            parser.next, "is not a number or a formula: an operator is missing, or a bracket is unpaired"
        )
    return term
