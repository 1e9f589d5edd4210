"""Where each thing lies in a run file, and the bytes of a whole file."""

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
FORMAT_VERSION = 3

MANIFEST = "manifest"
FAILURES = "failures"
HEADER_PARTS = {field.name: f"header/{field.name}" for field in fields(Header)}
CONFIG_PARTS = {HEADER_PARTS[field] for field in ("submitted", "overrides", "resolved")}


@dataclass(frozen=True)
class StoredStage:
    """A stage with its numbers still encoded."""

    inputs: str
    timing: dict[str, Any]
    content: Packed


def record_path(stage: str) -> str:
    return f"stages/{stage}/record"


def array_path(stage: str, array: str) -> str:
    return f"stages/{stage}/numbers/{array}"


def text_checksum(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


def file_image(header: Header, failures: list[dict[str, Any]], stages: Mapping[str, StoredStage]) -> bytes:
    """A whole run file, built in memory: HDF5 does not recover from a failed write to disk."""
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


def _hdf5_image(datasets: dict[str, np.ndarray], checksum: str, allow_interrupt: Callable[[], None]) -> bytes:
    # From the 1.8 format on, HDF5 checksums its own structure. Variable-length strings would escape that.
    # The file is closed before its bytes are taken: before HDF5 2.0, the image of an open one has a wrong checksum.
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v108", "v108")) as file:
        file.attrs["format"] = np.bytes_(FORMAT_NAME)
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["checksum"] = np.bytes_(checksum)
        for path, data in datasets.items():
            allow_interrupt()
            _write(file, path, data)
    return image.getvalue()


def _record(stage: StoredStage) -> dict[str, Any]:
    return {
        "inputs": stage.inputs,
        "checksum": stage.content.checksum,
        "timing": stage.timing,
        "content": stage.content.plain,
        "numbers": stage.content.array_checksums,
    }


def _json(path: str, document: Any) -> bytes:
    try:
        return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()
    except ValueError as error:
        raise NumericalError(f"A value in {path} cannot be stored: it is NaN or infinite.") from error


def _write(file: Any, path: str, data: np.ndarray) -> None:
    """h5py's `create_dataset`, without the overhead that dominates for small arrays."""
    links, properties = _creation_properties()
    kind, space = _hdf5_type(data.dtype), h5py.h5s.create_simple(data.shape)
    dataset = h5py.h5d.create(file.id, path.encode(), kind, space, dcpl=properties, lcpl=links)
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, data, kind)


@cache
def _creation_properties() -> tuple[Any, Any]:
    links = h5py.h5p.create(h5py.h5p.LINK_CREATE)
    links.set_create_intermediate_group(True)
    links.set_char_encoding(h5py.h5t.CSET_UTF8)
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_obj_track_times(False)
    return links, properties


@lru_cache(maxsize=256)
def _hdf5_type(dtype: np.dtype) -> Any:
    return h5py.h5t.py_create(dtype)
