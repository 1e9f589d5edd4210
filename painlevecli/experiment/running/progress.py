"""What a run tells its caller while it works."""

from collections.abc import Iterator, Sequence

from painlevecli.arithmetic.lazy import Item

WORTH_SAYING = 25  # expected seconds; so that what takes a minute is not missed


def duration_text(seconds: float) -> str:
    for unit, length in (("years", 3.2e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return f"{10 * round(seconds / 10)} s"


class Progress:
    """Silent. A front end overrides what it wants to show."""

    def begin(self, stage: str) -> None:
        """A stage, or a sweep, starts."""

    def expect(self, tasks: int) -> None:
        """This many more tasks are to come in the present stage."""

    def advance(self) -> None:
        """One task is done."""

    def track(self, items: Sequence[Item]) -> Iterator[Item]:
        """Each is a task."""
        self.expect(len(items))
        for item in items:
            yield item
            self.advance()

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        """`outcome` is computed, cached, failed or skipped."""

    def note(self, message: str) -> None:
        """Something that the user should know."""


def slower_try(subject: str, seconds: float, digits: int, next_digits: int) -> str | None:
    """For a long round of refinement after one that took some seconds. Time grows like the cube of the digits."""
    if (expected := seconds * (next_digits / digits) ** 3) <= WORTH_SAYING or next_digits <= 1.2 * digits:
        return None
    duration = duration_text(expected)
    return f"{subject} loses many digits here. Another try, with {next_digits}, will take roughly {duration}"
