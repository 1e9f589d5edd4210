"""One pass over a run file that loads every part, checks it, and notes each fault without stopping."""

import io
import json
import math
import os
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from painlevecli.errors import ConfigError, StoreError
from painlevecli.store import layout
from painlevecli.store.content import Packed
from painlevecli.store.interrupts import interrupts_deferred
from painlevecli.store.numbers import array_checksum
from painlevecli.store.records import Finding

# h5py maps the library's errors onto all of these.
_UNREADABLE = (OSError, LookupError, RuntimeError, TypeError, ValueError, OverflowError, MemoryError)
_BEST_COMPRESSION = 1032  # deflate's limit; a user may have repacked the file
_SOUND = "checksum matches"
_SIGNATURE, _SMALLEST_FILE = b"\x89HDF\r\n\x1a\n", 512
_OPEN_FLAG = 11  # the byte of the superblock that marks a file as open for writing


class _Fault(Exception):
    """A part is damaged: its path, and what is wrong with it."""


class Inspection:
    """The sound parts of a file, and a finding for every part."""

    def __init__(self, path: Path) -> None:
        self.findings: list[Finding] = []
        self.format_version = 0
        self.documents: dict[str, Any] = {}
        self.stages: dict[str, layout.StoredStage] = {}
        with interrupts_deferred() as self._allow_interrupt:
            self._load(path)

    def _load(self, path: Path) -> None:
        try:
            with _open(path) as self._file:
                self._check_format()
                self._load_parts()
        except _Fault as fault:
            self._note(fault)
        except _UNREADABLE:
            self._note(_Fault("file", "has a damaged HDF5 structure"))
        finally:
            self._file = None  # h5py's objects must die while interrupts are deferred

    def _note(self, fault: _Fault) -> None:
        part, detail = fault.args
        self.findings.append(Finding(part, False, detail))

    def _check_format(self) -> None:
        name = self._file.attrs.get("format")
        if not isinstance(name, bytes) or name != layout.FORMAT_NAME:
            raise _Fault("file", "is an HDF5 file, but not a run file of plc")
        version = self._file.attrs.get("format_version")
        if not isinstance(version, np.integer) or version < 1:
            raise _Fault("file", "has no valid format version")
        if version > layout.FORMAT_VERSION:
            raise _Fault(
                "file",
                f"has the newer format version {version}, and this plc reads up to "
                f"{layout.FORMAT_VERSION}: upgrade painlevecli",
            )
        self.format_version = int(version)
        self.findings.append(Finding("file", True, f"run file, format version {version}"))

    def _load_parts(self) -> None:
        self._size_limit = _BEST_COMPRESSION * self._file.id.get_filesize()
        checksum = self._file.attrs.get("checksum")
        expected = checksum.decode("latin-1") if isinstance(checksum, bytes) else ""
        manifest = self._document(layout.MANIFEST, expected)
        self.findings.append(Finding(layout.MANIFEST, True, _SOUND))
        for path in (*layout.HEADER_PARTS.values(), layout.FAILURES):
            try:
                self.documents[path] = self._document(path, manifest["checksums"][path])
                self.findings.append(Finding(path, True, _SOUND))
            except _Fault as fault:
                self._note(fault)
        for name in manifest["stages"]:
            try:
                self._load_stage(name, manifest["checksums"][layout.record_path(name)])
            except _Fault as fault:
                self._note(fault)
        self._note_strays("", ["header", "stages", layout.MANIFEST, layout.FAILURES])
        self._note_strays("header/", list(layout.HEADER_PARTS))
        self._note_strays("stages/", manifest["stages"])

    def _load_stage(self, name: str, checksum: str) -> None:
        part = f"stages/{name}"
        if part not in self._file:
            raise _Fault(part, "is missing")
        record = self._document(layout.record_path(name), checksum)
        arrays = {}
        for array_name, expected in record["numbers"].items():
            try:
                arrays[array_name] = self._array(layout.array_path(name, array_name), expected)
            except _Fault as fault:
                self._note(fault)
        self._note_strays(f"{part}/", ["record", "numbers"])
        self._note_strays(f"{part}/numbers/", list(record["numbers"]))
        if len(arrays) == len(record["numbers"]):
            content = Packed(record["content"], arrays, record["numbers"])
            if content.checksum != record["checksum"]:
                raise _Fault(part, "does not match its content checksum")
            self.stages[name] = layout.StoredStage(record["inputs"], record["timing"], content)
            self.findings.append(Finding(part, True, _SOUND))

    def _note_strays(self, group: str, expected: list[str]) -> None:
        found = self._file.get(f"/{group}")
        if isinstance(found, h5py.Group):
            for name in sorted(set(map(str, found)) - set(expected)):
                self._note(_Fault(group + ascii(name)[1:-1], "was added after the file was written"))

    def _document(self, path: str, checksum: str) -> Any:
        text = self._dataset(path).tobytes()
        if layout.text_checksum(text) != checksum:
            what = "the stored config" if path in layout.CONFIG_PARTS else "it"
            raise _Fault(path, f"fails its checksum: {what} was changed")
        return json.loads(text)

    def _array(self, path: str, checksum: str) -> np.ndarray:
        array = self._dataset(path)
        if array_checksum(array) != checksum:
            raise _Fault(path, "fails its checksum: a number was changed")
        return array

    def _dataset(self, path: str) -> np.ndarray:
        self._allow_interrupt()
        try:
            dataset = h5py.h5d.open(self._file.id, path.encode())
            shape, (dtype, memory_type) = dataset.shape, _types(dataset.get_type().encode())
            if dtype.hasobject or math.prod(shape) * dtype.itemsize > self._size_limit:
                raise _Fault(path, "was changed to another type or size")
            data = np.zeros(shape, dtype)
            dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, data, memory_type)
        except _UNREADABLE as error:
            raise _Fault(path, "cannot be read" if path in self._file else "is missing") from error
        return data


@lru_cache(maxsize=256)
def _types(serialized: bytes) -> tuple[np.dtype, Any]:
    """The numpy and HDF5 types to read a dataset into. Deriving them costs more than a small read."""
    dtype = h5py.h5t.decode(serialized).dtype
    return dtype, h5py.h5t.py_create(dtype)


def _open(path: Path) -> Any:
    """From a copy in memory, so that HDF5 takes no lock: a run file is replaced, and never changed in place."""
    if not os.path.isfile(path):
        cause = "is not a file" if os.path.exists(path) else "does not exist"
        raise ConfigError(f"The run file {path} {cause}.")
    try:
        with path.open("rb") as file:
            image = file.read(len(_SIGNATURE))
            if not image or not _SIGNATURE.startswith(image):
                raise _Fault("file", "is not an HDF5 file" if image else "is empty")
            image += file.read()
    except OSError as error:
        raise StoreError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        return h5py.File(io.BytesIO(image), "r")
    except OSError as error:
        if "truncated" in str(error) or len(image) < _SMALLEST_FILE:
            raise _Fault("file", "is truncated") from error
    # Format version 1, if written with HDF5 before 2.0, has the superblock checksum of a file that is still open.
    return h5py.File(io.BytesIO(image[:_OPEN_FLAG] + b"\x01" + image[_OPEN_FLAG + 1 :]), "r")
