"""Replacing a run file so that it is whole at every moment: write aside, fsync, rename."""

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
    """The only writer of a run file, from entering the context to leaving it. Readers are never blocked."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._target = Path(os.path.realpath(path))  # a link is written through, and shares the lock
        self._aside = self._beside("tmp")
        self._lock: contextlib.ExitStack | None = None
        self._written: dict[str, layout.StoredStage] = {}  # so that the next commit need not read them back

    def __enter__(self) -> Self:
        if os.path.exists(self._target) and not os.path.isfile(self._target):
            raise ConfigError(f"{self.path} is not a file. Give --out the name of a run file.")
        try:
            self._target.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.ExitStack() as held:
                if not held.enter_context(lock.exclusive(self._beside("lock"))):
                    # So that each writer's file is whole.
                    self._aside = self._beside(f"{uuid.uuid4().hex}.tmp")
                self._aside.unlink(missing_ok=True)  # left by a run that was killed
                self._lock = held.pop_all()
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
        """Replace the file by one with the stages in `keep`, copied from it, and then those in `put`."""
        if self._lock is None:
            raise RuntimeError("a Writer commits only inside its `with` block")
        stages = self._kept({name for name in keep if name not in put})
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

    def _kept(self, names: set[str]) -> dict[str, layout.StoredStage]:
        if names <= self._written.keys():
            return {name: stage for name, stage in self._written.items() if name in names}
        with RunFile(self.path) as present:
            if lost := names - present.stages.keys():
                raise StoreError(f"{self.path} no longer holds the stage '{min(lost)}'. Run again.")
            return {name: present.encoded(name) for name in present.stages if name in names}

    def _replace(self, image: bytes) -> None:
        exists = self._target.exists()
        if exists and not os.access(self._target, os.W_OK):
            raise self._cannot_write("the file is read-only")
        try:
            with self._aside.open("xb") as file:
                file.write(image)
                file.flush()
                os.fsync(file.fileno())
            if exists:
                with contextlib.suppress(OSError):  # not every file system has modes
                    shutil.copymode(self._target, self._aside)
            self._aside.replace(self._target)
        finally:
            self._aside.unlink(missing_ok=True)
        _sync_folder(self._target.parent)

    def _beside(self, suffix: str) -> Path:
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
