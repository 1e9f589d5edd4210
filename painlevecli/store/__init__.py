"""Reads and writes run files, which hold the results of a run in HDF5.

Every part of a file has a checksum, and a file is only ever replaced as a whole. docs/format.md gives the layout.
"""

from painlevecli.store.content import content_checksum
from painlevecli.store.layout import FORMAT_VERSION
from painlevecli.store.reader import RunFile, verify
from painlevecli.store.records import Finding, Header, Stage, StageSummary
from painlevecli.store.writer import Writer

__all__ = [
    "FORMAT_VERSION",
    "Finding",
    "Header",
    "RunFile",
    "Stage",
    "StageSummary",
    "Writer",
    "content_checksum",
    "verify",
]
