"""Formulas for numbers, against mpmath."""

from fractions import Fraction
from typing import NamedTuple

import mpmath
import pytest
import sympy
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from mpmath import airyai, airybi, mpf, pi, sqrt

from painlevecli import ConfigError, NumericalError, solve, transcendent
from painlevecli.arithmetic.canonical import exact_text, term_text
from painlevecli.arithmetic.conversions import to_complex, to_mpmath
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.expressions import FUNCTIONS
from painlevecli.arithmetic.grammar import parse
from painlevecli.arithmetic.parsing import parse_number, parse_term, quoted
from painlevecli.config import from_mapping

ALONE = {"contour": False, "monitor": "none"}
PII = {"equation": {"kind": "pii"}, "initial": {"x": 0, "q": 0.2, "dq": 0.1}} | ALONE
ROOT_TWO = "1.41421356237309504880168872420969807856967187537694"


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(220):
        yield


def value(text, digits=200):
    """The number that a text stands for, as mpmath's."""
    return to_mpmath(to_complex(parse_number(text), digits))


@pytest.mark.parametrize(
    ("spellings", "known"),
    [
        (["pi/3", "Pi/3", "π/3", "math.pi / 3", "(1/3) pi", "π·3⁻¹"], lambda: pi / 3),
        (["sqrt(2)", "Sqrt[2]", "2**0.5", "2^(1/2)", "√2", "2/np.sqrt(2)"], lambda: sqrt(2)),
        (["2^(1/3)", "cbrt(2)", "2^{1/3}"], lambda: mpmath.cbrt(2)),
        (
            ["exp(i*pi/5)", "Exp[I Pi/5]", "E^(I*Pi/5)", "exp(1j*pi/5)", "(-1)^(1/5)"],
            lambda: mpmath.expjpi(mpf(1) / 5),
        ),
        (["Ai(5)", "AiryAi[5]", "airyai(5)"], lambda: airyai(5)),
        (["Ai'(5)/2", "AiryAiPrime[5]/2", "Ai′(5)/2", "airyaiprime(5)/2"], lambda: airyai(5, 1) / 2),
        (["Bi(-2+i) + Bi'(1)"], lambda: airybi(-2 + 1j) + airybi(1, 1)),
        (["gamma(1/3)", "Gamma[1/3]", "Γ(1/3)"], lambda: mpmath.gamma(mpf(1) / 3)),
        (["log(-2)", "Log[-2]", "ln(2) + pi i"], lambda: mpmath.log(-2)),
        (["-2^2^0.5", "-(2^sqrt(2))"], lambda: -(2 ** sqrt(2))),
        (["10^0.5", "10**(1/2)"], lambda: sqrt(10)),
        (["ArcTan[2]", "atan(2)"], lambda: mpmath.atan(2)),
        (["exp(1e-80) - 1"], lambda: mpmath.expm1(mpf("1e-80"))),
        ([f"sqrt(2) - {ROOT_TWO}"], lambda: sqrt(2) - mpf(ROOT_TWO)),
    ],
)
def test_spellings(spellings, known):
    with mpmath.workdps(400):
        wanted = known()
    for text in spellings:
        assert abs(value(text) / wanted - 1) < mpf("1e-200"), text
        assert value(exact_text(parse_number(text))) == value(text)


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name.islower()])
@pytest.mark.parametrize("z", ["0.3-2i", "-2", "2"])
def test_branches_are_principal(name, z):
    if (name, z) != ("gamma", "-2"):
        assert abs(value(f"{name}({z})", 50) / getattr(mpmath, name)(value(z)) - 1) < 1e-50


@pytest.mark.parametrize(
    ("text", "rational"),
    [
        ("(1+2)/4", "0.75"),
        ("2^-3", "0.125"),
        ("sqrt(9/4)", "1.5"),
        ("sqrt(-4)", "2i"),
        ("8^(2/3)", "4"),
        ("(1+i)^2", "2i"),
    ],
)
def test_rationals_stay_rationals(text, rational):
    number = parse_number(text)
    assert type(number) is Exact and exact_text(number) == rational


def test_a_stand_in_is_short_only_if_the_value_is():
    assert parse_number("cos(pi/3)").rational() == Exact(Fraction(1, 2))
    assert parse_number("exp(i*pi)").rational() == Exact(Fraction(-1)) and value("exp(i*pi)") == -1
    assert not parse_number("sin(pi)") and value("sin(pi)") == 0
    assert 0 < parse_number("exp(1e-300)").re - 1 < 2e-300
    assert value("exp(1e-300)", 20) != 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9^9^9^9", r"size beyond.*character 4"),
        ("1/0", r"divides by zero.*character 2"),
        ("2 + 1/sin(pi)", r"divides by zero.*character 6"),
        ("log(0)", "infinite or undefined"),
        ("gamma(-3)", "infinite or undefined"),
        ("tan(pi/2)", "infinite or undefined"),
        ("sqrt(exp(i*pi))", "branch cut"),
        ("exp(1e7)", "argument beyond"),
        ("(" * 50 + "1+1" + ")" * 50, "nested deeper"),
        ("+".join(["pi"] * 300), "more than 200 operations"),
        ("1+" * 3000 + "1", "more than 2,000 parts"),
        ("1/2pi", "ambiguous"),
        ("e^2i", "ambiguous"),
        ("3e", "exponent with no digits"),
        ("sqrt 2", "needs brackets"),
        ("sqrt(2", r"lacks a \)"),
        ("pie", "unknown name 'pie'; the known ones are pi, e"),
        ("__import__('os')", "not a number"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(text)


PIECES = [
    *"+-*/^()[]{} .,'√πie0129xq",
    "**",
    "pi",
    "sqrt(",
    "exp(",
    "Ai'(",
    "log(",
    "gamma(",
    "tan(",
    "1e9",
    "1e-9",
    "99",
]


VARIABLES = {"x": "x", "q": "q"}


@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    """A refusal is a ValueError that quotes the text. Nearly all of these texts are refused."""
    try:
        number = parse_number(text)
    except ValueError as error:
        assert str(error).startswith(quoted(text))
    else:
        assert mpmath.isfinite(to_mpmath(to_complex(number, 30)))
    try:
        term = parse_term(text, VARIABLES)
    except ValueError as error:
        assert str(error).startswith(quoted(text))
    else:
        assert_canonical_text_reads_back(term)


def assert_canonical_text_reads_back(term):
    """The text must be read as the very same tree of operations, which then rounds alike and has that text again."""
    text = term_text(term)
    assert parse_term(text, VARIABLES) == term, text


@pytest.mark.parametrize("text", ["q+-2*x+1", "q+-(-x)*2-1", "e+-1*(-pi)+1", "(x+-2*q)^2+1"])
def test_adding_a_number_leaves_the_text_before_it_alone(text):
    assert term_text(parse_term(text, VARIABLES)) == text


def joined(*parts):
    """A strategy for a text made of these parts, each of which is a strategy or a list to choose from."""
    strategies = [st.sampled_from(part) if isinstance(part, list) else part for part in parts]
    return st.tuples(*strategies).map("".join)


def arithmetic_on(operands):
    """A strategy for one operation. Brackets come only by chance, so that the precedence of operators is tried."""
    return st.one_of(
        joined(operands, ["+", "-", " + ", " - ", "+-", "--"], operands),
        joined(operands, ["*", "/", "*-", "/-"], operands),
        joined(["-"], operands),
        joined(["("], operands, [")", ")^2", ")^-1", ")**3"]),
    )


def operation_on_constants(constants):
    functions = ["sqrt(", "cbrt(", "exp(", "log(", "sin(", "atan(", "Ai'("]
    return st.one_of(
        arithmetic_on(constants),
        joined(functions, constants, [")"]),
        joined(["2^(", "(-3)^(", "pi^("], constants, [")"]),
    )


CONSTANT_TEXTS = st.recursive(
    st.sampled_from(["pi", "e", "2", "1", "0.25", "1/3", "1e-9", "i", "(2i)", "(1+2i)", "(0.5-i/3)", "√2"]),
    operation_on_constants,
    max_leaves=4,
)
FORMULA_TEXTS = st.recursive(st.sampled_from(list(VARIABLES)) | CONSTANT_TEXTS, arithmetic_on, max_leaves=6)


@settings(max_examples=600)
@given(FORMULA_TEXTS)
def test_the_canonical_text_of_a_formula_reads_back(text):
    # A few of these texts have no value, like log(1 - 1). Only that refusal is set aside. `parse_term` would not do
    # here, since it also refuses a formula whose canonical text cannot be read.
    try:
        term = parse(text, VARIABLES)
    except ValueError:
        reject()
    assert_canonical_text_reads_back(term)


class Known(NamedTuple):
    """The text of a constant, and its value by mpmath."""

    text: str
    value: complex


LEAVES = st.sampled_from(
    [
        Known("2", 2),
        Known("-3", -3),
        Known("0.25", 0.25),
        Known("pi", pi),
        Known("(1+2i)", 1 + 2j),
        Known("-i", -1j),
    ]
)
MPMATH_OPERATIONS = {"+": mpmath.fadd, "-": mpmath.fsub, "*": mpmath.fmul, "/": mpmath.fdiv}


def known_operation(left, operator, right):
    return Known(
        f"({left.text}){operator}({right.text})", MPMATH_OPERATIONS[operator](left.value, right.value)
    )


def known_call(function, argument):
    return Known(f"{function}({argument.text})", getattr(mpmath, function)(argument.value))


def grown(inner):
    """A strategy for one more operation on known constants. It keeps off zero divisors and the cuts of atan."""
    nonzero = inner.filter(lambda known: abs(known.value) > 1e-9)
    moderate = inner.filter(lambda known: abs(known.value.imag) < 0.9 and abs(known.value) < 9)
    operations = st.builds(known_operation, inner, st.sampled_from(list(MPMATH_OPERATIONS)), nonzero)
    calls = st.builds(known_call, st.sampled_from(["sin", "atan", "sinh"]), moderate)
    return operations | calls


@settings(max_examples=150)
@given(st.recursive(LEAVES, grown, max_leaves=8))
def test_random_formulas_and_their_canonical_text(pair):
    text, known = pair
    for form in (text, exact_text(parse_number(text))):
        assert abs(value(form, 60) - known) < 1e-59 * (1 + abs(known)), form


def test_a_formula_over_zero_is_no_number():
    with pytest.raises(ZeroDivisionError):
        parse_number("pi") / 0


def test_a_formula_agrees_with_its_decimals_to_a_hundred_digits():
    points = [
        solve(
            PII | {"equation": {"kind": "pii", "alpha": alpha}, "path": {"points": [-2]}},
            "1e-100",
            proof=True,
        ).points[0]
        for alpha in ("sqrt(2)", mpmath.nstr(sqrt(2), 150), sympy.sqrt(2))
    ]
    assert all(abs(point.state[0] - points[1].state[0]) < mpf("1e-100") for point in points)
    assert points[1].state[0] in points[0].enclosure.state[0]


def test_formulas_as_points_are_exact_beyond_their_stand_ins():
    path = {
        "polygon": ["3*exp(i*pi/5)"],
        "points": [{"from": "-pi", "to": "-sqrt(2)", "count": 3}, "exp(i*pi/5)"],
    }
    problem = {
        "equation": {"kind": "pii", "alpha": 1},
        "initial": {"x": "e", "q": "-1/e", "dq": "e^-2"},
        "path": path,
    }
    known = [-pi, -(pi + sqrt(2)) / 2, -sqrt(2), mpmath.expjpi(mpf(1) / 5)]
    for point, x in zip(solve(problem | ALONE, "1e-70", proof=True).points, known, strict=True):
        assert abs(point.at - x) < mpf("1e-70") and abs(point.state[0] + 1 / x) < mpf("1e-70")
        assert -1 / x in point.enclosure.state[0]
    assert abs(transcendent(problem, "1e-70")("Pi") + 1 / pi) < mpf("1e-70")


def test_a_formula_on_a_pole_or_through_a_fixed_singularity():
    q = transcendent(
        {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": "-1/pi", "solution": "rational"}}, "1e-60"
    )
    with pytest.raises(NumericalError, match=r"pole of q at -1\.5874"):
        q("-4^(1/3)")
    equation = {"kind": "piii", "alpha": 1, "beta": 0, "gamma": 0, "delta": -1}
    with pytest.raises(ConfigError, match="fixed singularity"):
        solve(
            {
                "equation": equation,
                "initial": {"x": "sqrt(2)*exp(i)", "q": 1, "dq": 1},
                "path": {"points": ["-exp(i)"]},
            }
        )


def test_a_point_that_only_far_digits_tell_from_the_initial_one():
    problem = PII | {"initial": {"x": "pi", "q": 0, "dq": 1}}
    with pytest.raises(ConfigError, match="only beyond 40 digits"):
        solve(problem | {"path": {"points": ["pi*exp(1e-60)"]}})
    for path in ({"offsets": ["1e-60"]}, {"points": ["pi + 1e-60"]}):
        assert abs(solve(problem | {"path": path}, "1e-80").points[0].state[0] / mpf("1e-60") - 1) < 1e-20


@pytest.mark.parametrize(
    ("written", "count", "last"),
    [
        ((0, 1, 0.25), 5, "1"),
        ((0, -1, 0.3), 4, "-0.9"),
        ((0, -1, -0.3), 4, "-0.9"),
        ((0, "2pi", "pi/4"), 9, "2*pi"),
        (("i", "3i", "0.5i"), 5, "3i"),
    ],
)
def test_a_range_with_a_step(written, count, last):
    points = from_mapping(
        PII | {"path": {"points": dict(zip(("from", "to", "step"), written, strict=True))}}
    ).config.points()
    assert (len(points), exact_text(points[-1])) == (count, last)
    assert isinstance(points[1], Formula) == ("pi" in last)


@pytest.mark.parametrize(
    "keys", [{"step": 0}, {"step": 2}, {"step": "0.1i"}, {"step": "1e-9"}, {"step": 0.5, "count": 3}]
)
def test_a_bad_step(keys):
    with pytest.raises(ConfigError, match="step"):
        from_mapping(PII | {"path": {"points": {"from": 0, "to": 1} | keys}})
