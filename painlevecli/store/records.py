"""The values that go into a run file and come out of it.

A *stage* is one step of a run, such as the background or the contour method. Its `inputs` are a hash of all that its
result depends on, by which a later run tells whether it can use that result again.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Header:
    """The part of a run file that says what was asked for, and what computed it."""

    submitted: str  # This is the config's text.
    overrides: list[str]  # These are the arguments of the --set options.
    resolved: dict[str, Any]  # This is the config with its defaults filled in.
    problem: str  # This hash of the problem tells whether a config belongs to the file.
    provenance: dict[str, Any]  # This has the versions, the kernel, and hashes of the source and the config.
    sweep: list[dict[str, Any]] | None = None  # In the file of a sweep, this lists the cases.


@dataclass(frozen=True)
class Stage:
    """The result of a stage, with the hash of the inputs that it came from and the seconds that it took."""

    inputs: str
    content: dict[str, Any]  # This is a tree of JSON's values and multiple-precision numbers.
    timing: dict[str, Any]


class StageSummary(NamedTuple):
    """What is known of a stored stage without decoding its numbers."""

    inputs: str
    # This depends on the content alone, so equal results have equal checksums. It is "" for a stage that was not saved.
    checksum: str
    timing: dict[str, Any]


class Finding(NamedTuple):
    """The verdict on one part of a run file."""

    part: str  # This is the part's path within the file, or "file" for the whole.
    ok: bool
    detail: str  # For a damaged part, this continues a sentence that begins with the part: "is missing".
