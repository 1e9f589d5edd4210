"""Tests that a stage's content comes back from a run file bit for bit, and of the checksum of that content."""

import hashlib
import pickle
import struct

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpc, mpfr
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.errors import NumericalError
from painlevecli.store import Header, RunFile, Stage, Writer, content_checksum, verify
from painlevecli.store.numbers import decode_numbers, encode_numbers
from run_files import FAILURES, HEADER, bits_of, read_all, sample_stages, write_sample


@st.composite
def reals(draw):
    """Draw an mpfr of any precision and sign, which may be zero or far beyond the range of doubles."""
    bits = draw(st.integers(2, 200) | st.sampled_from([53, 64, 6700]))
    mantissa = draw(st.integers(0, 2**bits - 1) | st.sampled_from([0, 1, 2**bits - 1]))
    exponent = draw(st.integers(-1200, 1200) | st.integers(-(10**9), 10**9))
    with gmpy2.context(precision=bits):
        size = mpfr(mantissa) * mpfr(2) ** exponent
        return -size if draw(st.booleans()) else size


complexes = st.builds(lambda re, im: mpc(re, im, (re.precision, im.precision)), reals(), reals())
plain = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=4,
)
keys = st.sampled_from(["a", "F", "record", "numbers", "θ", "_1"])
trees = st.recursive(
    plain | reals() | complexes | st.lists(st.lists(complexes, min_size=2, max_size=2), max_size=2),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3),
    max_leaves=6,
)


def stored_and_read(path, content):
    """Write the content as the only stage of a run file, and return what is read back."""
    with Writer(path) as writer:
        writer.commit(HEADER, put={"stage": Stage("", content, {})}, failures=[])
    return read_all(path)[2]["stage"].content


@settings(max_examples=60)
@given(content=st.dictionaries(keys, trees, max_size=3))
def test_any_tree_comes_back_bit_for_bit(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "tree.h5"
    assert bits_of(stored_and_read(path, content)) == bits_of(content)
    assert RunFile(path).stages["stage"].checksum == content_checksum(content)
    assert all(finding.ok for finding in verify(path))


@given(st.lists(reals(), min_size=1, max_size=4) | st.lists(complexes, min_size=1, max_size=4))
def test_the_callers_context_changes_nothing(numbers):
    usual = encode_numbers([(numbers, (len(numbers),))])
    with gmpy2.context(precision=5, round=gmpy2.RoundUp, emin=-9, emax=9, trap_inexact=True):
        records = encode_numbers([(numbers, (len(numbers),))])
        decoded = decode_numbers(records)
        assert gmpy2.get_context().precision == 5
    assert records.tobytes() == usual.tobytes()
    assert bits_of(decoded) == bits_of(numbers)


def test_a_long_array_whose_texts_grow(tmp_path):
    # The first entries are whole numbers with short texts, and the later ones are thirds.
    with gmpy2.context(precision=100):
        content = {"grid": [[mpc(n), mpc(n, n // 4000) / (1 + 2 * (n // 3000))] for n in range(5000)]}
    assert bits_of(stored_and_read(tmp_path / "run.h5", content)) == bits_of(content)


def test_tuples_come_back_as_lists(tmp_path):
    content = {"numbers": ((mpfr(1), mpfr(2)),), "plain": (1, ("a",))}
    assert stored_and_read(tmp_path / "run.h5", content) == {"numbers": [[1, 2]], "plain": [1, ["a"]]}


def test_everything_else_in_a_file_comes_back(tmp_path):
    path = write_sample(tmp_path / "new" / "folder" / "run.h5")
    assert read_all(path) == (HEADER, FAILURES, sample_stages())
    assert pickle.loads(pickle.dumps(sample_stages())) == sample_stages()
    large = Header("é\0" * 100_000, [], {}, "", {}, sweep=[{"case": n} for n in range(10_000)])
    with Writer(path) as writer:
        writer.commit(large, failures=[])
    assert read_all(path) == (large, [], {})


def test_the_checksum_is_the_documented_one():
    array = hashlib.sha256(b"re:|S6,double:<f8,bits:<u4;1;" + b"2.5e-1" + struct.pack("<dI", 0.25, 80))
    text = f'[{{"n":3,"x":null}},{{"x":"{array.hexdigest()}"}}]'
    assert content_checksum({"x": [mpfr("0.25", 80)], "n": 3}) == hashlib.sha256(text.encode()).hexdigest()


def test_the_checksum_depends_on_the_values_alone():
    with gmpy2.context(precision=100):
        rounded = 1 + mpfr(2) ** -200  # This is 1 too, but gmpy2 remembers that it was rounded.
        exact = mpfr(1)
    assert content_checksum({"a": rounded, "b": (1,)}) == content_checksum({"b": [1], "a": exact})
    others = [exact, gmpy2.next_above(exact), mpfr(1, 101), mpc(1, 0, 100), [exact], [[exact]], 1, "1", None]
    assert len({content_checksum({"a": value}) for value in others}) == len(others)


@pytest.mark.parametrize("bad", [mpfr("nan"), [mpfr(1), mpfr("-inf")], mpc(1, float("inf")), float("nan")])
def test_nan_and_infinity_are_refused(tmp_path, bad):
    path = write_sample(tmp_path / "run.h5")
    with pytest.raises(NumericalError, match=r"levels\.0\.E .* NaN or infinite"):
        stored_and_read(path, {"levels": [{"E": bad}]})
    assert read_all(path)[2] == sample_stages()


@pytest.mark.parametrize("content", [{1: 2}, {"a.b": mpfr(1)}, {"a": 1j}, {"a": {1, 2}}])
def test_what_would_not_come_back_is_refused(content):
    with pytest.raises(TypeError):
        content_checksum(content)


@settings(max_examples=300)
@given(
    text=st.binary(max_size=30) | st.text("0123456789.e+-@ nafi_xp", max_size=30).map(str.encode),
    bits=st.integers(0, 300) | st.integers(0, 2**32 - 1),
)
def test_any_record_decodes_to_a_finite_number_or_is_refused(text, bits):
    record = np.array((text, 0.0, bits), dtype=[("re", "S30"), ("double", "<f8"), ("bits", "<u4")])
    try:
        number = decode_numbers(record)
    except ValueError:
        return
    assert gmpy2.is_finite(number)
    assert number.precision == bits


@pytest.mark.parametrize("dtype", ["f8", "S5", [("re", "f8")], [("im", "S5"), ("bits", "u4")]])
def test_other_arrays_are_refused(dtype):
    with pytest.raises(ValueError, match="not an array of numbers"):
        decode_numbers(np.zeros(2, dtype))
