"""Says where each part lies in a run file, and builds the bytes of a whole file, which are called its *image*.

A *document* is a dataset that holds one JSON text. Each field of the header is one, and so is the list of failed
attempts. Each stage has a document, its *record*, and beside it the arrays of its multiple-precision numbers. The
*manifest* is the document that lists the stages and has the checksum of every other document.
"""

import hashlib
import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from typing import Any

import h5py
import numpy as np

from painlevecli.errors import NumericalError
from painlevecli.store.content import Packed
from painlevecli.store.interrupts import interrupts_deferred
from painlevecli.store.records import Header

FORMAT_NAME = b"painlevecli run"
FORMAT_VERSION = 3  # Raise this with any change that an older release would misread.

MANIFEST = "manifest"
FAILURES = "failures"
# This maps each field of the header to the path of its document.
HEADER_PARTS = {field.name: f"header/{field.name}" for field in fields(Header)}
# These are the paths of the documents that hold the config.
CONFIG_PARTS = {HEADER_PARTS[field] for field in ("submitted", "overrides", "resolved")}


@dataclass(frozen=True)
class StoredStage:
    """A stage's result with its numbers still encoded, the hash of the inputs that it came from, and its timing."""

    inputs: str
    timing: dict[str, Any]
    content: Packed


def record_path(stage: str) -> str:
    return f"stages/{stage}/record"


def array_path(stage: str, array: str) -> str:
    return f"stages/{stage}/numbers/{array}"


def text_checksum(text: bytes) -> str:
    """Return the checksum of a document: the SHA-256 of its bytes, in hexadecimal."""
    return hashlib.sha256(text).hexdigest()


def file_image(header: Header, failures: list[dict[str, Any]], stages: Mapping[str, StoredStage]) -> bytes:
    """Return the bytes of a whole run file. It is built in memory, as HDF5 does not recover from a failed write."""
    documents = {path: getattr(header, field) for field, path in HEADER_PARTS.items()}
    documents[FAILURES] = failures
    documents |= {record_path(name): _record(stage) for name, stage in stages.items()}
    texts = {path: _json(path, document) for path, document in documents.items()}
    checksums = {path: text_checksum(text) for path, text in texts.items()}
    texts[MANIFEST] = _json(MANIFEST, {"stages": list(stages), "checksums": checksums})
    datasets = {path: np.array(text) for path, text in texts.items()}
    for name, stage in stages.items():
        datasets |= {array_path(name, key): array for key, array in stage.content.arrays.items()}
    with interrupts_deferred() as allow_interrupt:
        return _hdf5_image(datasets, text_checksum(texts[MANIFEST]), allow_interrupt)


def _hdf5_image(
    datasets: dict[str, np.ndarray], manifest_checksum: str, allow_interrupt: Callable[[], None]
) -> bytes:
    """Return the bytes of an HDF5 file with these datasets, by path. Ctrl-C is let through before each is written."""
    # From the 1.8 format on, HDF5 checksums its own structure. Variable-length strings would escape that.
    # The file is closed before its bytes are taken: before HDF5 2.0, the image of an open one has a wrong checksum.
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v108", "v108")) as file:
        file.attrs["format"] = np.bytes_(FORMAT_NAME)
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["checksum"] = np.bytes_(manifest_checksum)
        for path, data in datasets.items():
            allow_interrupt()
            _write_dataset(file, path, data)
    return image.getvalue()


def _record(stage: StoredStage) -> dict[str, object]:
    """Return a stage's record: all of the stage but its arrays, for which it has the checksums."""
    return {
        "inputs": stage.inputs,
        "checksum": stage.content.checksum,
        "timing": stage.timing,
        "content": stage.content.plain,
        "numbers": stage.content.array_checksums,
    }


def _json(path: str, document: object) -> bytes:
    """Return a document as compact JSON. `path` serves only to name it in an error."""
    try:
        return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()
    except ValueError as error:
        raise NumericalError(f"A value in {path} cannot be stored: it is NaN or infinite.") from error


def _write_dataset(file: h5py.File, path: str, data: np.ndarray) -> None:
    """Do what h5py's `create_dataset` does, without the overhead that dominates for small arrays."""
    data_type = _hdf5_type(data.dtype)
    space = h5py.h5s.create_simple(data.shape)
    dataset = h5py.h5d.create(
        file.id, path.encode(), data_type, space, dcpl=_dataset_properties(), lcpl=_link_properties()
    )
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, data, data_type)


@cache
def _link_properties() -> h5py.h5p.PropLCID:
    """Return HDF5's options for a dataset's path: it is in UTF-8, and the groups on it are made as needed."""
    properties = h5py.h5p.create(h5py.h5p.LINK_CREATE)
    properties.set_create_intermediate_group(True)
    properties.set_char_encoding(h5py.h5t.CSET_UTF8)
    return properties


@cache
def _dataset_properties() -> h5py.h5p.PropDCID:
    """Return HDF5's options for a dataset: the time at which it was written is not stored."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_obj_track_times(False)
    return properties


@lru_cache(maxsize=256)
def _hdf5_type(dtype: np.dtype) -> h5py.h5t.TypeID:
    return h5py.h5t.py_create(dtype)
