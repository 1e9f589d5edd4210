"""Progress on standard error: a live bar on a terminal, and plain lines anywhere else."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator

from painlevecli.cli.output import say
from painlevecli.experiment.progress import Progress

LINE_SECONDS = 10.0  # between the lines that a long stage writes to a log
FRAME_SECONDS = 0.08


class Notes(Progress):
    """What --quiet leaves."""

    def note(self, message: str) -> None:
        say(message)


class Lines(Notes):
    interval = LINE_SECONDS

    def __init__(self) -> None:
        self.stage, self.done, self.total, self.shown = "", 0, 0, time.monotonic()

    def begin(self, stage: str) -> None:
        self.stage, self.done, self.total, self.shown = stage, 0, 0, time.monotonic()

    def expect(self, tasks: int) -> None:
        self.total += tasks

    def advance(self) -> None:
        self.done += 1
        if time.monotonic() - self.shown >= self.interval:
            self.shown = time.monotonic()
            self.show()

    def show(self) -> None:
        say(f"{self.stage:<10}  {self.done} of {self.total} tasks done")

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        say(f"{stage:<10}  {outcome}" + (f" in {seconds:.2f} s" if outcome in ("computed", "failed") else ""))


class Bar(Lines):
    """Drawn on events and not by a thread, which would be unsafe when workers are forked."""

    interval = FRAME_SECONDS

    def __init__(self) -> None:
        from rich import console, progress

        super().__init__()
        self.bar = progress.Progress(
            progress.TextColumn("{task.description:<11}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.task = self.bar.add_task("")

    def begin(self, stage: str) -> None:
        super().begin(stage)
        self.bar.reset(self.task, description=stage, total=1)
        self.bar.start()

    def expect(self, tasks: int) -> None:
        super().expect(tasks)
        self.show()

    def show(self) -> None:
        self.bar.update(self.task, completed=self.done, total=self.total, refresh=True)

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        self.bar.stop()
        super().end(stage, outcome, seconds)

    def note(self, message: str) -> None:
        drawing = self.bar.live.is_started
        self.bar.stop()
        super().note(message)
        if drawing:
            self.bar.start()


@contextlib.contextmanager
def shown_progress(quiet: bool = False) -> Iterator[Progress]:
    if quiet:
        yield Notes()
    elif not sys.stderr.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        yield Lines()
    else:
        progress = Bar()
        try:
            yield progress
        finally:
            progress.bar.stop()
