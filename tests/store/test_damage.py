"""Tests that every kind of damage to a run file is found, and that the damaged part is named."""

import re

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from painlevecli.errors import ConfigError, StoreError
from painlevecli.store import RunFile, layout, verify
from painlevecli.store.content import Packed, pack
from painlevecli.store.numbers import array_checksum
from run_files import FAILURES, HEADER, read_all, sample_stages, write_sample

MATRICES = "stages/background/numbers/F"


@pytest.fixture
def path(tmp_path):
    return write_sample(tmp_path / "run.h5")


@pytest.fixture(scope="module")
def sound_bytes(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("sound") / "run.h5").read_bytes()


def faults(path):
    """Return what `verify` says of each damaged part, by the part's path."""
    return {finding.part: finding.detail for finding in verify(path) if not finding.ok}


def assert_named(path, part, detail):
    """Assert that `part` alone is damaged, and that both verifying and opening the file say `detail`, a pattern."""
    details = faults(path)
    assert list(details) == [part]
    assert re.search(detail, details[part])
    with pytest.raises(StoreError, match=detail):
        RunFile(path)


def test_a_sound_file_has_a_finding_for_every_part(path):
    findings = verify(path)
    assert all(finding.ok for finding in findings)
    assert {"file", "header/submitted", "failures", "stages/contour"} < {finding.part for finding in findings}


@pytest.mark.parametrize(("field", "value"), [("re", b"1.5e0"), ("im", b"0"), ("double", 1.5), ("bits", 199)])
def test_a_changed_number(path, field, value):
    with h5py.File(path, "r+") as file:
        records = file[MATRICES][()]
        records[field][1, 0, 1] = value
        file[MATRICES][...] = records
    assert_named(path, MATRICES, "a number was changed")


@pytest.mark.parametrize(
    ("old", "new", "part", "detail"),
    [
        (b"alpha: 0", b"alpha: 1", "header/submitted", "the stored config was changed"),
        (b'"alpha":"0"', b'"alpha":"1"', "header/resolved", "the stored config was changed"),
        (b"1e-30", b"1e-40", "header/overrides", "the stored config was changed"),
        (b"problem hash", b"problem hush", "header/problem", "changed"),
        (b"compiled", b"composed", "header/provenance", "changed"),
        (b"too many", b"too few ", "failures", "changed"),
        (b"inputs one", b"inputs ten", "stages/background/record", "changed"),
        (b'"seconds":1.5', b'"seconds":0.1', "stages/contour/record", "changed"),
        (b'"steps":12', b'"steps":13', "stages/background/record", "changed"),
        (b',"contour"]', b"          ]", "manifest", "changed"),
    ],
)
def test_changed_text(path, old, new, part, detail):
    path.write_bytes(path.read_bytes().replace(old, new))
    assert_named(path, part, detail)


@pytest.mark.parametrize(
    "part", [MATRICES, "stages/contour", "stages/contour/record", "failures", "manifest"]
)
def test_a_removed_part(path, part):
    with h5py.File(path, "r+") as file:
        del file[part]
    assert_named(path, part, "is missing")


@pytest.mark.parametrize("part", ["more", "header/more", "stages/more", "stages/contour/numbers/more"])
def test_an_added_part(path, part):
    with h5py.File(path, "r+") as file:
        file[part] = 1
    assert_named(path, part, "was added")


@pytest.mark.parametrize(
    "replace",
    [
        lambda file, records: file.create_dataset(MATRICES, data=records.reshape(4, 2)),
        lambda file, records: file.create_dataset(MATRICES, data=records["double"]),
        lambda file, records: file.create_dataset(MATRICES, data="text"),
        lambda file, records: file.create_dataset(MATRICES, (10**6, 10**6), records.dtype, chunks=(2, 2)),
        lambda file, records: file.create_dataset(MATRICES, data=h5py.Empty("f8")),
        lambda file, records: file.create_group(MATRICES),
    ],
)
def test_a_replaced_array(path, replace):
    with h5py.File(path, "r+") as file:
        records = file[MATRICES][()]
        del file[MATRICES]
        replace(file, records)
    assert_named(path, MATRICES, "changed|cannot be read")


def test_all_faults_are_listed(path):
    with h5py.File(path, "r+") as file:
        del file[MATRICES], file["stages/background/numbers/error"], file["header/resolved"]
    assert set(faults(path)) == {MATRICES, "stages/background/numbers/error", "header/resolved"}
    with pytest.raises(StoreError, match="all 3 faults"):
        RunFile(path)


@pytest.mark.parametrize("length", [3, 8, 30, 100, 2000, -1])
def test_a_truncated_file(path, length):
    path.write_bytes(path.read_bytes()[:length])
    assert_named(path, "file", "is truncated")


@pytest.mark.parametrize(("text", "detail"), [("", "is empty"), ("accuracy: 1e-30\n", "not an HDF5 file")])
def test_a_file_that_is_not_hdf5(path, text, detail):
    path.write_text(text)
    assert_named(path, "file", detail)


@pytest.mark.parametrize("attributes", [{}, {"format": "other"}, {"format": [1, 2]}])
def test_someone_elses_file(path, attributes):
    with h5py.File(path, "w") as file:
        file["data"] = np.arange(3)
        file.attrs.update(attributes)
    assert_named(path, "file", "not a run file")


@pytest.mark.parametrize(("version", "detail"), [(99, "newer format version 99"), ("1", "no valid format")])
def test_another_format_version(path, version, detail):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = version
    assert_named(path, "file", detail)


@pytest.mark.parametrize("opener", [RunFile, verify])
def test_a_missing_file_is_a_bad_call(tmp_path, opener):
    with pytest.raises(ConfigError, match="does not exist"):
        opener(tmp_path / "absent.h5")
    with pytest.raises(ConfigError, match="is not a file"):
        opener(tmp_path)


@pytest.mark.parametrize(("field", "value", "detail"), [("re", b"nan", "decoded"), ("double", 9, "disagree")])
def test_verify_decodes_numbers_whose_checksums_match(path, field, value, detail):
    packed = pack(sample_stages()["background"].content)
    packed.arrays["F"][field][0, 0, 0] = value
    checksums = {name: array_checksum(array) for name, array in packed.arrays.items()}
    stage = layout.StoredStage("", {}, Packed(packed.plain, packed.arrays, checksums))
    path.write_bytes(layout.file_image(HEADER, [], {"background": stage}))
    assert detail in faults(path)["stages/background"]


@settings(max_examples=300)
@given(random=st.randoms(use_true_random=True), mask=st.integers(1, 255), length=st.sampled_from([1, 1, 9]))
def test_damaged_bytes_are_caught_or_were_unused(tmp_path_factory, sound_bytes, random, mask, length):
    damaged = np.frombuffer(sound_bytes, np.uint8).copy()
    start = random.randrange(len(damaged))
    damaged[start : start + length] ^= mask
    path = tmp_path_factory.getbasetemp() / "fuzzed.h5"
    path.write_bytes(damaged.tobytes())
    if faults(path):
        with pytest.raises(StoreError):
            RunFile(path)
    else:
        assert read_all(path) == (HEADER, FAILURES, sample_stages())
