"""A run file as a list of cases: its one case, or those of its sweep."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.ledger import entries_in, failures_in, provenance_of
from painlevecli.store import RunFile


def case_folder(path: Path) -> Path:
    """Each case of a sweep is a run file of its own in this folder, so that adding one takes constant time.

    If the sweep's file is a link with no folder of its own, the folder is beside its target.
    """
    folder = path.with_suffix(".cases")
    return path.resolve().with_suffix(".cases") if path.is_symlink() and not folder.is_dir() else folder


class Cases:
    """A run file: one case, or the index of a sweep."""

    def __init__(self, path: Path | str) -> None:
        self.file = RunFile(path)
        self.path, self.header = self.file.path, self.file.header
        self.is_sweep = self.header.sweep is not None
        self.entries = entries_in(self.header)

    def __len__(self) -> int:
        return 1 if self.header.sweep is None else len(self.header.sweep)

    def __iter__(self) -> Iterator[Results]:
        """The cases are opened one at a time."""
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Results:
        if self.header.sweep is None:
            return [Results.of_file(self.file, self.path.stem)][index]
        entry = self.entries[index]
        path = case_folder(self.path) / entry.file
        problem = entry.invalid or "it has not been computed"
        if not entry.invalid and not path.parent.is_dir():
            problem += f", or its folder {path.parent} did not come with the run file"
        elif not entry.invalid and path.exists():
            file = RunFile(path)
            if provenance_of(file.header).asked == entry.asked:
                return Results.of_file(file, entry.name, entry.changes)
            if (failures := failures_in(file)) and failures[-1].asked == entry.asked:
                problem = failures[-1].message
        return Results(entry.name, path, None, failed={"case": problem}, changes=entry.changes)
