"""One pass over a run file that loads every part, checks it, and notes each fault without stopping.

The checksums form a chain. The file's root has that of the *manifest*. The manifest has those of the other *documents*,
which are the datasets of JSON text. One document of each stage, its *record*, has those of that stage's arrays of
numbers. A *part* is a dataset or a stage, named as in HDF5, like `stages/rk/record`. A *finding* is the verdict on one
part. A `path` is that of the run file on the disk.
"""

import io
import json
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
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

# h5py maps the errors of the HDF5 library onto all of these.
_UNREADABLE = (OSError, LookupError, RuntimeError, TypeError, ValueError, OverflowError, MemoryError)
# A user may have compressed the file, but deflate gains at most this factor. A dataset that claims more is damaged.
_BEST_COMPRESSION = 1032
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SMALLEST_FILE_BYTES = 512  # Every whole run file is longer than this.
_OPEN_FLAG_OFFSET = 11  # This byte of HDF5's superblock marks a file as open for writing.


class _Damage(Exception):
    """Raised when a part of the file is damaged. `detail` continues a sentence that begins with the part."""

    def __init__(self, part: str, detail: str) -> None:
        super().__init__(part, detail)
        self.finding = Finding(part, False, detail)


@dataclass
class Inspection:
    """The findings on a run file, and the parts that are sound.

    Every part is judged, unless the file as a whole or its manifest is damaged, which ends the inspection.
    """

    findings: list[Finding] = field(default_factory=list)
    format_version: int = 0  # This stays 0 unless the file is in a format that can be read.
    documents: dict[str, Any] = field(default_factory=dict)  # These are the header and the failures, by part.
    stages: dict[str, layout.StoredStage] = field(default_factory=dict)


def inspect_run_file(path: Path) -> Inspection:
    """Load and check a whole run file. Damage is listed in the findings; a file that cannot be read at all raises."""
    with interrupts_deferred() as allow_interrupt:
        # h5py's objects are local to this call, so they are freed while Ctrl-C is still held back.
        return _inspect(path, allow_interrupt)


def _inspect(path: Path, allow_interrupt: Callable[[], None]) -> Inspection:
    inspection = Inspection()
    try:
        with _open_copy(path) as file:
            version = _format_version(file)
            inspection.format_version = version
            inspection.findings.append(Finding("file", True, f"run file, format version {version}"))
            _PartLoader(file, inspection, allow_interrupt).load_all()
    except _Damage as damage:
        inspection.findings.append(damage.finding)
    except _UNREADABLE:
        inspection.findings.append(Finding("file", False, "has a damaged HDF5 structure"))
    return inspection


def _format_version(file: h5py.File) -> int:
    """Return the format version of an open file. Raises _Damage unless it is a run file that this release reads."""
    name = file.attrs.get("format")
    if not isinstance(name, bytes) or name != layout.FORMAT_NAME:
        raise _Damage("file", "is an HDF5 file, but not a run file of plc")
    version = file.attrs.get("format_version")
    if not isinstance(version, np.integer) or version < 1:
        raise _Damage("file", "has no valid format version")
    if version > layout.FORMAT_VERSION:
        raise _Damage(
            "file",
            f"has the newer format version {version}, and this plc reads up to "
            f"{layout.FORMAT_VERSION}: upgrade painlevecli",
        )
    return int(version)


class _PartLoader:
    """Reads the parts of an open run file, and adds them and their findings to the `inspection` that it is given."""

    def __init__(self, file: h5py.File, inspection: Inspection, allow_interrupt: Callable[[], None]) -> None:
        self._file = file
        self._inspection = inspection
        self._allow_interrupt = allow_interrupt
        self._max_dataset_bytes = _BEST_COMPRESSION * file.id.get_filesize()

    def load_all(self) -> None:
        """Load every part. Raises _Damage only for the manifest, without which nothing else can be checked."""
        attribute = self._file.attrs.get("checksum")
        manifest_checksum = attribute.decode("latin-1") if isinstance(attribute, bytes) else ""
        manifest = self._read_document(layout.MANIFEST, manifest_checksum)
        self._note_sound(layout.MANIFEST)
        for part in (*layout.HEADER_PARTS.values(), layout.FAILURES):
            try:
                self._inspection.documents[part] = self._read_document(part, manifest["checksums"][part])
                self._note_sound(part)
            except _Damage as damage:
                self._note(damage)
        for name in manifest["stages"]:
            try:
                self._load_stage(name, manifest["checksums"][layout.record_path(name)])
            except _Damage as damage:
                self._note(damage)
        self._note_additions("", ["header", "stages", layout.MANIFEST, layout.FAILURES])
        self._note_additions("header/", layout.HEADER_PARTS)
        self._note_additions("stages/", manifest["stages"])

    def _load_stage(self, name: str, record_checksum: str) -> None:
        """Load one stage. Each damaged array is noted, and _Damage is raised for a fault of the whole stage."""
        part = f"stages/{name}"
        if part not in self._file:
            raise _Damage(part, "is missing")
        record = self._read_document(layout.record_path(name), record_checksum)
        array_checksums = record["numbers"]
        arrays = {}
        for array_name, checksum in array_checksums.items():
            try:
                arrays[array_name] = self._read_numbers(layout.array_path(name, array_name), checksum)
            except _Damage as damage:
                self._note(damage)
        self._note_additions(f"{part}/", ["record", "numbers"])
        self._note_additions(f"{part}/numbers/", array_checksums)
        if len(arrays) < len(array_checksums):
            return
        content = Packed(record["content"], arrays, array_checksums)
        if content.checksum != record["checksum"]:
            raise _Damage(part, "does not match its content checksum")
        self._inspection.stages[name] = layout.StoredStage(record["inputs"], record["timing"], content)
        self._note_sound(part)

    def _note(self, damage: _Damage) -> None:
        self._inspection.findings.append(damage.finding)

    def _note_sound(self, part: str) -> None:
        self._inspection.findings.append(Finding(part, True, "checksum matches"))

    def _note_additions(self, group_prefix: str, expected: Iterable[str]) -> None:
        """Note as damage each member of a group that is not among the expected names.

        `group_prefix` is the group's name followed by a slash, or "" for the root.
        """
        group = self._file.get(f"/{group_prefix}")
        if not isinstance(group, h5py.Group):
            return
        for name in sorted(set(map(str, group)) - set(expected)):
            escaped_name = ascii(name)[1:-1]  # The slice drops the quotes that `ascii` adds.
            self._note(_Damage(group_prefix + escaped_name, "was added after the file was written"))

    def _read_document(self, part: str, checksum: str) -> Any:
        """Return the parsed JSON of a dataset. Raises _Damage unless its text has this checksum."""
        text = self._read_dataset(part).tobytes()
        if layout.text_checksum(text) != checksum:
            what = "the stored config" if part in layout.CONFIG_PARTS else "it"
            raise _Damage(part, f"fails its checksum: {what} was changed")
        return json.loads(text)

    def _read_numbers(self, part: str, checksum: str) -> np.ndarray:
        """Return an array of numbers, still encoded. Raises _Damage unless it has this checksum."""
        array = self._read_dataset(part)
        if array_checksum(array) != checksum:
            raise _Damage(part, "fails its checksum: a number was changed")
        return array

    def _read_dataset(self, part: str) -> np.ndarray:
        """Return a dataset's data, by h5py's low-level calls, which are quicker for small ones. Raises _Damage."""
        self._allow_interrupt()
        try:
            dataset = h5py.h5d.open(self._file.id, part.encode())
            shape = dataset.shape
            dtype, memory_type = _types_for_reading(dataset.get_type().encode())
            if dtype.hasobject or math.prod(shape) * dtype.itemsize > self._max_dataset_bytes:
                raise _Damage(part, "was changed to another type or size")
            data = np.zeros(shape, dtype)
            dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, data, memory_type)
        except _UNREADABLE as error:
            raise _Damage(part, "cannot be read" if part in self._file else "is missing") from error
        return data


@lru_cache(maxsize=256)
def _types_for_reading(serialized_type: bytes) -> tuple[np.dtype, h5py.h5t.TypeID]:
    """Return the numpy and HDF5 types to read a dataset into. Deriving them costs more than a small read."""
    dtype = h5py.h5t.decode(serialized_type).dtype
    return dtype, h5py.h5t.py_create(dtype)


def _open_copy(path: Path) -> h5py.File:
    """Open a copy of the file in memory, so that HDF5 takes no lock.

    None is needed, because a run file is replaced as a whole, and never changed in place.
    """
    image = _read_image(path)
    try:
        return h5py.File(io.BytesIO(image), "r")
    except OSError as error:
        if "truncated" in str(error) or len(image) < _SMALLEST_FILE_BYTES:
            raise _Damage("file", "is truncated") from error
    # Format version 1, if written with HDF5 before 2.0, has the superblock checksum of a file that is still open.
    marked_open = image[:_OPEN_FLAG_OFFSET] + b"\x01" + image[_OPEN_FLAG_OFFSET + 1 :]
    return h5py.File(io.BytesIO(marked_open), "r")


def _read_image(path: Path) -> bytes:
    """Return all the bytes of a file. Raises _Damage, before reading the rest, unless it begins as HDF5 does."""
    if not os.path.isfile(path):
        cause = "is not a file" if os.path.exists(path) else "does not exist"
        raise ConfigError(f"The run file {path} {cause}.")
    try:
        with path.open("rb") as file:
            beginning = file.read(len(_HDF5_SIGNATURE))
            if not beginning:
                raise _Damage("file", "is empty")
            if not _HDF5_SIGNATURE.startswith(beginning):
                raise _Damage("file", "is not an HDF5 file")
            return beginning + file.read()
    except OSError as error:
        raise StoreError(f"Cannot read {path}: {error.strerror}.") from error
