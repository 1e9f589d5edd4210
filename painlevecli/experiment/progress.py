"""What a run tells its caller while it works."""


class Progress:
    """Silent. A front end overrides what it wants to show."""

    def begin(self, stage: str) -> None:
        """A stage, or a sweep, starts."""

    def expect(self, tasks: int) -> None:
        """This many more tasks are to come in the present stage."""

    def advance(self) -> None:
        """One task is done."""

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        """`outcome` is computed, cached, failed or skipped."""

    def note(self, message: str) -> None:
        """Something that the user should know."""
