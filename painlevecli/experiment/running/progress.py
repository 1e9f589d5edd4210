"""What a run tells its caller while it works."""

from collections.abc import Iterator, Sequence

from painlevecli.arithmetic.lazy import Item

# Work is announced if it is expected to take more seconds than this. Forecasts are rough, and the limit is low enough
# that work which takes a minute is not missed.
ANNOUNCED_SECONDS = 25
_UNIT_SECONDS = {"years": 3.2e7, "days": 86400, "hours": 3600, "minutes": 60}
_NOTICEABLE_GROWTH = 1.2  # A further try is announced only if its digits grow by more than this factor.


class Progress:
    """Receives the news of a run, and shows none of it. A front end overrides what it wants to show."""

    def begin(self, stage: str) -> None:
        """Called when a stage, or a sweep, starts. A stage that is cached or skipped gets only `end`."""

    def expect(self, tasks: int) -> None:
        """Called when so many more tasks are to come in the present stage."""

    def advance(self) -> None:
        """Called when one task is done."""

    def track(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, and count the caller's work on each as one task."""
        self.expect(len(items))
        for item in items:
            yield item
            self.advance()

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        """Called when a stage, or a sweep, ends. `outcome` is "computed", "cached", "failed" or "skipped"."""

    def note(self, message: str) -> None:
        """Called with something that the user should know."""


def duration_text(seconds: float) -> str:
    """Return a duration to two figures, in the largest unit that fits into it twice, or else to the nearest 10 s."""
    for unit, unit_seconds in _UNIT_SECONDS.items():
        if seconds >= 2 * unit_seconds:
            rounded = float(f"{seconds / unit_seconds:.2g}")
            return f"{rounded:g} {unit}"
    return f"{10 * round(seconds / 10)} s"


def long_retry_warning(subject: str, seconds: float, digits: int, next_digits: int) -> str | None:
    """Return a warning if a try at `next_digits` will be long, given that the one at `digits` took `seconds`."""
    expected_seconds = seconds * (next_digits / digits) ** 3  # The time grows like the cube of the digits.
    if expected_seconds <= ANNOUNCED_SECONDS or next_digits <= _NOTICEABLE_GROWTH * digits:
        return None
    duration = duration_text(expected_seconds)
    return f"{subject} loses many digits here. Another try, with {next_digits}, will take roughly {duration}"
