"""A run file as a list of cases.

A *sweep* repeats a config for several values of some keys, and each repetition is a *case*. The run file of a sweep is
only an *index* of its cases, which have files of their own. Any other run file holds just one case.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.ledger import CaseEntry, entries_in, failures_in, provenance_of
from painlevecli.store import RunFile


def case_folder(path: Path) -> Path:
    """Return the folder that holds the files of the cases, for the sweep whose index is at `path`.

    With a file for each case, adding one takes constant time. If the index is a symbolic link with no folder of its
    own, the folder is beside the link's target.
    """
    folder = path.with_suffix(".cases")
    return path.resolve().with_suffix(".cases") if path.is_symlink() and not folder.is_dir() else folder


class Cases:
    """The results of each case of a run file, in order."""

    def __init__(self, path: Path | str) -> None:
        self.file = RunFile(path)
        self.path = self.file.path
        self.header = self.file.header
        self.is_sweep = self.header.sweep is not None
        self.entries = entries_in(self.header)

    def __len__(self) -> int:
        return len(self.entries) if self.is_sweep else 1

    def __iter__(self) -> Iterator[Results]:
        """Yield the cases, and open the file of each only when its turn comes."""
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Results:
        if self.is_sweep:
            return self._case_of_sweep(self.entries[index])
        only_case = Results.of_file(self.file, self.path.stem)
        return [only_case][index]  # Any index but 0 and -1 raises IndexError.

    def _case_of_sweep(self, entry: CaseEntry) -> Results:
        """Return the results of a case. If it has none that are up to date, their `failed["case"]` says why."""
        path = case_folder(self.path) / entry.file
        reason = "it has not been computed"
        if entry.invalid:
            reason = entry.invalid
        elif not path.parent.is_dir():
            reason += f", or its folder {path.parent} did not come with the run file"
        elif path.exists():
            file = RunFile(path)
            if provenance_of(file.header).asked == entry.asked:  # These are hashes of the case's config.
                return Results.of_file(file, entry.name, entry.changes)
            # The file keeps the results of an earlier config if the present one has only failed.
            failures = failures_in(file)
            if failures and failures[-1].asked == entry.asked:
                reason = failures[-1].message
        return Results(entry.name, path, None, failed={"case": reason}, changes=entry.changes)
