"""The `equation` and `initial` sections. docs/architecture.md lists what a new equation adds here."""

from __future__ import annotations

import cmath
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from painlevecli.arithmetic.exact import Exact
from painlevecli.config.fault import Fault, fault_at, suggestion
from painlevecli.config.fields import (
    Number,
    Reader,
    Section,
    choice,
    each,
    mapping_schema,
    number,
    shown,
)
from painlevecli.config.tree import Tree

MAX_RATIONAL_ALPHA = 50
ROUNDED_SLOPE = Fraction(1, 10**5)  # at a zero of PIV the equation gives dq, and the config only its sign
_PII_NAMES = {"paper": ("s0", "s1", "s2", "s3"), "common": ("S1", "S2", "S3")}
_PIV_NAMES = ("m1", "m2", "m3", "m4")
_CONVENTION = choice("paper", "common")
_SOLUTION = choice("hastings_mcleod", "ablowitz_segur", "rational", "airy")
_SOLUTION_OF_KEY = {"k": "ablowitz_segur", "ai": "airy", "bi": "airy"}


def _stokes(*names: str) -> Reader:
    def read(value: Tree) -> tuple[Exact | None, ...]:
        entries = each(value, lambda entry: None if entry is None else number(entry), 4)
        if sum(entry is not None for entry in entries) < 2:
            raise Fault("needs at least two values")
        return entries

    entry = {"type": ["number", "string", "null"]}
    named = mapping_schema(**dict.fromkeys(names, entry))
    return Reader(read, {"anyOf": [{"type": "array", "items": entry, "maxItems": 4}, named]})


def _stokes_list(value: Tree, names: tuple[str, ...]) -> list[Tree]:
    """Stokes data by name or by position, as a list with one place for each name."""
    if isinstance(value, dict):
        for name, entry in value.items():
            if name not in names:
                raise Fault(f"is not a name in this convention: {suggestion(name, names)}", "stokes", name)
            try:
                number(entry or "0")
            except ValueError as error:
                raise fault_at(error, "stokes", name) from None
        return [value.get(name) for name in names]
    if not isinstance(value, list) or len(value) > len(names):
        raise Fault(f"needs a list of 2 to {len(names)} values: {', '.join(names)}", "stokes")
    return value + [None] * (len(names) - len(value))


class Initial(Section):
    """The initial point, and what singles out the solution."""

    variable: ClassVar[str] = "x"

    def one_way(self, *state: str) -> str:
        """Which of `state`, `stokes` and `solution` is given."""
        ways = ["state"] * bool(self.given(*state)) + list(self.given("stokes", "solution"))
        if len(ways) > 1:
            other = ", ".join(self.given(*state)) or ways[0]
            raise Fault(f"cannot be given with {other}: each fixes the solution", ways[-1])
        return ways[0] if ways else "state"

    def require(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) is None:
                raise Fault("is missing", name)


class PiiInitial(Initial):
    """The initial point with q and dq, Stokes data or a named solution."""

    x: Number
    q: Number | None = None
    dq: Number | None = None
    stokes: (
        Annotated[tuple[Exact | None, ...], _stokes(*_PII_NAMES["paper"], *_PII_NAMES["common"])] | None
    ) = None
    convention: Annotated[Literal["paper", "common"], _CONVENTION] | None = None
    solution: Annotated[str, _SOLUTION] | None = None
    k: Number | None = None
    ai: Number | None = None
    bi: Number | None = None

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        if "stokes" in given:
            common = isinstance(given["stokes"], dict) and set(given["stokes"]) <= set(_PII_NAMES["common"])
            convention = _CONVENTION.at(given, "convention") or ("common" if common else "paper")
            given |= {
                "convention": convention,
                "stokes": _stokes_list(given["stokes"], _PII_NAMES[convention]),
            }
        if _SOLUTION.at(given, "solution") == "airy":
            given = {"ai": "1", "bi": "0"} | given
        return given

    @model_validator(mode="after")
    def _one_solution(self) -> Self:
        if self.one_way("q", "dq") == "state":
            self.require("q", "dq")
        if self.convention and not self.stokes:
            raise Fault("applies only to `stokes`", "convention")
        for key in self.given(*_SOLUTION_OF_KEY):
            if self.solution != _SOLUTION_OF_KEY[key]:
                raise Fault(f"applies only to `solution: {_SOLUTION_OF_KEY[key]}`", key)
        if self.solution == "ablowitz_segur":
            self.require("k")
        if self.solution == "airy" and not (self.ai or self.bi):
            raise Fault("`ai` and `bi` cannot both be zero", "ai")
        return self


class PivInitial(Initial):
    """The initial point with q and one of h, p and dq; at a zero of q, with dq and d2q; or with Stokes data."""

    x: Number
    q: Number | None = None
    h: Number | None = None
    p: Number | None = None
    dq: Number | None = None
    d2q: Number | None = None
    stokes: Annotated[tuple[Exact | None, ...], _stokes(*_PIV_NAMES)] | None = None
    convention: ClassVar[None] = None
    solution: ClassVar[None] = None

    @classmethod
    def complete(cls, given: dict[str, Tree]) -> dict[str, Tree]:
        return given | {"stokes": _stokes_list(given["stokes"], _PIV_NAMES)} if "stokes" in given else given

    @model_validator(mode="after")
    def _one_solution(self) -> Self:
        if self.one_way("q", "h", "p", "dq", "d2q") == "state":
            self.require("q")
            second = list(self.given("h", "p", "dq"))
            if not self.q and second != ["dq"]:
                raise Fault("is 0, where `h` and `p` are infinite: give `dq` = ±4θ0 and `d2q` instead", "q")
            if self.q and self.d2q is not None:
                raise Fault("is free only at a zero of q; elsewhere the equation gives it", "d2q")
            if len(second) != 1:
                raise Fault("with `q`, give exactly one of `h`, `p` and `dq`", *second[-1:])
        return self


class TransitionInitial(Initial):
    """The initial time, with u and p or else the asymptotic start."""

    variable: ClassVar[str] = "t"
    t: Number
    u: Number | None = None
    p: Number | None = None
    stokes: ClassVar[None] = None
    convention: ClassVar[None] = None
    solution: ClassVar[None] = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if len(given := self.given("u", "p")) == 1:
            raise Fault("give both `u` and `p`, or neither for the asymptotic start", *given)
        return self


class Equation(Section):
    """An equation's kind and parameters."""

    has_shorthand: ClassVar[bool] = True
    has_events: ClassVar[bool] = False
    initial_model: ClassVar[type[Initial]]

    def check_initial(self, initial: Initial) -> None:
        """Refuse initial data that do not suit the parameters."""


class Pii(Equation):
    """Painlevé II."""

    initial_model: ClassVar[type[Initial]] = PiiInitial
    kind: Literal["pii"]
    alpha: Number = Exact()

    def check_initial(self, initial: Initial) -> None:
        assert isinstance(initial, PiiInitial)
        alpha = self.alpha.re
        if initial.solution is None:
            return
        if initial.solution == "rational":
            suits = alpha.denominator == 1 and abs(alpha) <= MAX_RATIONAL_ALPHA
            needed = f"a whole number from -{MAX_RATIONAL_ALPHA} to {MAX_RATIONAL_ALPHA}"
        elif initial.solution == "airy":
            suits, needed = abs(alpha) == Fraction(1, 2), "1/2 or -1/2"
        else:
            suits, needed = alpha == 0, "0"
        if self.alpha.im or not suits:
            cause = f"{initial.solution} needs equation.alpha to be {needed}, and it is {shown(self.alpha)}"
            raise Fault(cause, "solution")


class Piv(Equation):
    """Painlevé IV."""

    initial_model: ClassVar[type[Initial]] = PivInitial
    kind: Literal["piv"]
    theta0: Number | None = None
    theta_inf: Number | None = None
    alpha: Number | None = None
    beta: Number | None = None

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = list(self.given("theta0", "theta_inf", "alpha", "beta"))
        if given not in (["theta0", "theta_inf"], ["alpha", "beta"]):
            raise Fault("give either `theta0` and `theta_inf`, or `alpha` and `beta`", *given[-1:])
        return self

    def check_initial(self, initial: Initial) -> None:
        assert isinstance(initial, PivInitial)
        if initial.q or initial.dq is None:
            return
        squared = self.theta0 * self.theta0 * 16 if self.theta0 else (self.beta or Exact()) * -2
        if (initial.dq * initial.dq - squared).norm() > ROUNDED_SLOPE**2 * squared.norm():
            slope = f"{cmath.sqrt(complex(squared)):.12g}".replace("+0j", "").replace("j", "i")
            raise Fault(f"must be ±4θ0 = ±({slope}) at a zero of q, and is {shown(initial.dq)}", "dq")
        if not (initial.dq or initial.d2q):
            raise Fault("with q = dq = 0 it must be given and not 0, or q vanishes everywhere", "d2q")


class PiiTransition(Equation):
    """The hard loss of stability in Painlevé II."""

    initial_model: ClassVar[type[Initial]] = TransitionInitial
    has_events: ClassVar[bool] = True
    kind: Literal["pii_transition"]
    epsilon: Number

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if self.epsilon.im or self.epsilon.re <= 0:
            raise Fault(f"must be real and positive, and is {shown(self.epsilon)}", "epsilon")
        return self


EQUATIONS: dict[str, type[Equation]] = {"pii": Pii, "piv": Piv, "pii_transition": PiiTransition}
AnyEquation = Pii | Piv | PiiTransition
AnyInitial = PiiInitial | PivInitial | TransitionInitial

_KIND = choice(
    *EQUATIONS,
    **dict.fromkeys(("p2", "painleve2", "painleve_ii"), "pii"),
    **dict.fromkeys(("p4", "painleve4", "painleve_iv"), "piv"),
    **dict.fromkeys(("p2_transition", "transition"), "pii_transition"),
)


def read_equation(value: Tree) -> Equation:
    if not isinstance(value, dict):
        raise Fault("needs `key: value` entries, such as {kind: pii, alpha: 0}")
    kind = _KIND.at(value, "kind")
    if kind is None:
        keys = {key: None for model in EQUATIONS.values() for key in model.spellings()}
        for key in value:
            if key not in keys:
                raise Fault(f"unknown key: {suggestion(key, keys)}", key)
        raise Fault(f"is missing: the choices are {', '.join(EQUATIONS)}", "kind")
    return EQUATIONS[kind].model_validate(value | {"kind": kind})
