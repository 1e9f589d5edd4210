"""Writes a run file so that it is whole at every moment.

Each change writes a complete temporary file beside the old one, syncs it to disk, and renames it over the old one.
"""

import contextlib
import os
import shutil
import uuid
from collections.abc import Collection, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from painlevecli.errors import ConfigError, StoreError
from painlevecli.store import layout, lock
from painlevecli.store.content import pack
from painlevecli.store.reader import RunFile
from painlevecli.store.records import Header, Stage


class Writer:
    """Holds the sole right to write one run file, for the length of a `with` block. Readers are never blocked.

    On a file system that has no locks, other processes are not kept out, and the last to commit replaces the file.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        # A symbolic link is written through, and shares the lock of the file that it points to.
        self._target = Path(os.path.realpath(path))
        self._temporary = self._beside("tmp")
        self._lock: contextlib.ExitStack | None = None
        # The stages of the last commit are kept, so that the next need not read them back.
        self._written: dict[str, layout.StoredStage] = {}

    def __enter__(self) -> Self:
        """Take the lock. Raises StoreError if another writer has it, or the folder cannot be written to."""
        if os.path.exists(self._target) and not os.path.isfile(self._target):
            raise ConfigError(f"{self.path} is not a file. Give --out the name of a run file.")
        try:
            self._target.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.ExitStack() as cleanup:
                is_exclusive = cleanup.enter_context(lock.exclusive(self._beside("lock")))
                if not is_exclusive:
                    # Without locks two runs may write at once, so each needs a temporary file of its own.
                    self._temporary = self._beside(f"{uuid.uuid4().hex}.tmp")
                self._temporary.unlink(missing_ok=True)  # A run that was killed may have left it.
                self._lock = cleanup.pop_all()
        except lock.Busy:
            raise StoreError(
                f"{self.path} is busy: another run is writing it. Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise self._cannot_write(error.strerror) from error
        return self

    def __exit__(self, *exception: object) -> None:
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def commit(
        self,
        header: Header,
        *,
        put: Mapping[str, Stage] = MappingProxyType({}),
        keep: Collection[str] = (),
        failures: list[dict[str, Any]],
    ) -> None:
        """Replace the file by one with this header and list of failed attempts.

        Its stages are those named in `keep`, copied from the present file, and then those in `put`. Others are dropped.
        """
        if self._lock is None:
            raise RuntimeError("a Writer commits only inside its `with` block")
        stages = self._stored_stages({name for name in keep if name not in put})
        for name, stage in put.items():
            if name in ("", ".") or "/" in name or not name.isprintable():
                raise ValueError(f"{name!r} cannot name a stage")
            stages[name] = layout.StoredStage(stage.inputs, stage.timing, pack(stage.content))
        image = layout.file_image(header, failures, stages)
        try:
            self._replace(image)
        except OSError as error:
            raise self._cannot_write(error.strerror) from error
        self._written = stages

    def _stored_stages(self, names: set[str]) -> dict[str, layout.StoredStage]:
        """Return the named stages of the present file, still encoded and in the file's order."""
        if names <= self._written.keys():
            return {name: stage for name, stage in self._written.items() if name in names}
        with RunFile(self.path) as present:
            if lost := names - present.stages.keys():
                raise StoreError(f"{self.path} no longer holds the stage '{min(lost)}'. Run again.")
            return {name: present.encoded(name) for name in present.stages if name in names}

    def _replace(self, image: bytes) -> None:
        """Replace the file by one with these bytes, in one atomic step, and keep its permissions."""
        exists = self._target.exists()
        if exists and not os.access(self._target, os.W_OK):
            raise self._cannot_write("the file is read-only")
        try:
            with self._temporary.open("xb") as file:
                file.write(image)
                file.flush()
                os.fsync(file.fileno())
            if exists:
                with contextlib.suppress(OSError):  # Not every file system has modes.
                    shutil.copymode(self._target, self._temporary)
            self._temporary.replace(self._target)
        finally:
            self._temporary.unlink(missing_ok=True)
        _sync_folder(self._target.parent)

    def _beside(self, suffix: str) -> Path:
        """Return the path of the hidden file `.NAME.suffix` in the run file's folder."""
        return self._target.parent / f".{self._target.name}.{suffix}"

    def _cannot_write(self, cause: str | None) -> StoreError:
        return StoreError(
            f"Cannot write {self.path}: {cause}. What it held is unchanged. Mend that, or change --out."
        )


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut, on the file systems that can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
