"""What goes into a run file and comes out of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Header:
    """What was asked for, and what computed it."""

    submitted: str
    overrides: list[str]
    resolved: dict[str, Any]
    problem: str
    provenance: dict[str, Any]
    sweep: list[dict[str, Any]] | None = None


@dataclass(frozen=True)
class Stage:
    """A result, with the hash of the inputs that it came from and the time that it took."""

    inputs: str
    content: dict[str, Any]
    timing: dict[str, Any]


class StageSummary(NamedTuple):
    """What is known of a stored stage without decoding its numbers."""

    inputs: str
    checksum: str
    timing: dict[str, Any]


class Finding(NamedTuple):
    """The verdict on one part of a run file."""

    part: str
    ok: bool
    detail: str
