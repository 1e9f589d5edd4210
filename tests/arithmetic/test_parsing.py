"""Rational numbers from text, and back to their canonical text."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number

seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)

# Each row has a real part, an imaginary part, and texts that mean that number.
SPELLINGS = [
    (F(1, 10**12), 0, ["1e-12", "1E-12", "1d-12", "1.D-12", "10^-12", "10**(-12)", "$10^{-12}$", "10⁻¹²"]),
    (F(15, 10**13), 0, ["1.5*^-12", "1.5`30.*^-12", "1.5 x 10^-12", r"1.5\cdot10^{-12}", "1.5×10^−12"]),
    (F(-1, 1000), 0, ["-10^-3", "−0.001", "– 1/10^3", "-1//1000", "\xa0-1e-3\n"]),
    (F(1, 2), 0, [".5", "+.5", "1 / 2", "0.25/0.5", "5.e-1"]),
    (50, 0, ["050", "50.", "5_0", "5*10^1"]),
    (F(37, 100), F(11, 100), ["0.37 + 0.11i", "(0.37+0.11j)", "0.37+0.11*I", "0.11im+.37", "0.37 + I*0.11"]),
    (F(1, 100), -200, ["1e-2-2e+2i", "10^-2 - 2*10^2 I"]),
    (0, -1, ["-i", "-1j", "−I", "-im"]),
    (0, F(2, 3), ["2i/3", "2/3*i", "2*I/3", "i*2/3", "2//3*im"]),
    (F(10**200 - 1, 3 * 10**200), 0, ["0." + "3" * 200]),
]


@pytest.mark.parametrize(("text", "re", "im"), [(t, re, im) for re, im, texts in SPELLINGS for t in texts])
def test_spellings(text, re, im):
    assert parse_number(text) == Exact(F(re), F(im))


# These texts are refused, each with a message that has the words of its key.
REFUSALS = {
    "empty": ["", " ", "()"],
    "decimal comma": ["0,2", "1,5e-3", "(1,2)"],
    "colon": ["1:2"],
    "finite": [".nan", "-.inf", "NaN", "inf", "Infinity"],
    "boolean": ["true", "No"],
    "space between": ["1 2", "1 000", "1.5 10^3"],
    "ambiguous": ["2/3i", "1+1/2im"],
    "divides by zero": ["1/0", "i/0.0"],
    "exponent": ["1e10001", "1e-999999999", "10^" + "9" * 5000],
    "digits": ["1" * 10_002, "0." + "1" * 200_000, "1e9000/1e-9000"],
    "lost its": ["10−12", "1.5×10−12"],
    "not a number": ["ii", "2i3", "e5", "1+", "1.2.3", "0x10", "1½", "/2", "1*", "5%", "١٢"],
}


@pytest.mark.parametrize(
    ("text", "cause"), [(t, c) for c, texts in REFUSALS.items() for t in texts], ids=lambda value: value[:20]
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        parse_number(text)
    assert len(str(caught.value)) < 220


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (F(0), "0"),
        (F(-1, 5), "-0.2"),
        (F(20_000_000), "20000000"),
        (F(-15, 10**13), "-1.5e-12"),
        (F(1, 10**1500), "1e-1500"),
        (F(10**30), "1e30"),
        (F(-1, 3), "-1/3"),
        (Exact(F(1, 2), F(-1, 3)), "0.5-1/3*i"),
        (Exact(F(0), F(1)), "1i"),
    ],
)
def test_canonical_text(value, text):
    assert exact_text(value) == text


@pytest.mark.parametrize("index", range(4))
def test_the_longest_numbers_come_back(index):
    part = [F(10**10_000), F(1, 10**10_000), F(3**20_000, 2**33_000), F(-(7**11_000), 3**20_000)][index]
    value = Exact(part, -part)
    assert parse_number(exact_text(value)) == value


parts = st.fractions() | st.floats(allow_nan=False, allow_infinity=False).map(F)


@seeded
@given(parts, parts)
def test_text_parses_back(re, im):
    assert parse_number(exact_text(Exact(re, im))) == Exact(re, im)


@seeded
@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_python_reprs_round_to_the_number_printed(value):
    assert complex(parse_number(repr(value))) == value


pieces = st.sampled_from([*"0123+-./*^()eidj_, −×²`", "10", "10^", "im", "*^", "e-", "{", "}"])


@seeded
@given(st.text(max_size=12) | st.lists(pieces, max_size=8).map("".join))
def test_any_text_is_read_or_refused_and_never_read_otherwise_than_by_python(text):
    try:
        value = parse_number(text)
    except ValueError as error:
        assert str(error).startswith(repr(text))
        return
    assert parse_number(exact_text(value)) == value
    try:
        expected = F(text)
    except ValueError:
        return
    assert value == Exact(expected)
