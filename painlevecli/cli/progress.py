"""Progress on standard error: a live bar on a terminal, and plain lines anywhere else.

A timer's signal draws it, since the kernel and every wait let signal handlers run. A thread would be unsafe when
workers are forked.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator

from painlevecli.cli.output import say
from painlevecli.experiment.running.progress import Progress

LINE_SECONDS = 10.0  # between the lines that a long stage writes to a log
FRAME_SECONDS, NOTICED_SECONDS = 0.1, 2.0


class Notes(Progress):
    """What --quiet leaves."""

    def note(self, message: str) -> None:
        say(message)


class Lines(Notes):
    interval = LINE_SECONDS

    def __init__(self) -> None:
        self.stage, self.done, self.total = "", 0, 0
        self.began = self.shown = time.monotonic()
        self.writing = threading.Lock()  # a tick may come in the middle of a write

    def begin(self, stage: str) -> None:
        with self.writing:
            self.stage, self.done, self.total = stage, 0, 0
            self.began = self.shown = time.monotonic()
            self.open()

    def expect(self, tasks: int) -> None:
        self.total += tasks

    def advance(self) -> None:
        self.done += 1

    def tick(self, *_: object) -> None:
        if self.stage and time.monotonic() - self.shown >= self.interval and not self.writing.locked():
            with self.writing:
                self.shown = time.monotonic()
                self.show()

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        with self.writing:
            self.stage = ""
            self.close()
            say(
                f"{stage:<10}  {outcome}"
                + (f" in {seconds:.2f} s" if outcome in ("computed", "failed") else "")
            )

    def note(self, message: str) -> None:
        with self.writing:
            self.close()
            say(message)
            if self.stage:
                self.open()

    def open(self) -> None:
        """The display of the present stage."""

    def show(self) -> None:
        say(f"{self.stage:<10}  {self.done} of {self.total} tasks done after {self.shown - self.began:.0f} s")

    def close(self) -> None:
        pass


class Bar(Lines):
    interval = 0.0

    def __init__(self) -> None:
        from rich import console, progress

        super().__init__()
        self.bar = progress.Progress(
            progress.TextColumn("{task.description:<11}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn("{task.fields[seconds]:.1f} s"),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.task = self.bar.add_task("", seconds=0)

    def open(self) -> None:
        self.show()
        self.bar.start()

    def show(self) -> None:
        total, seconds = max(1, self.total), self.shown - self.began
        self.bar.update(
            self.task, description=self.stage, completed=self.done, total=total, seconds=seconds, refresh=True
        )

    def close(self) -> None:
        if self.bar.live.is_started:
            self.bar.stop()


@contextlib.contextmanager
def _ticking(progress: Lines) -> Iterator[None]:
    """Only the main thread gets signals, and a timer that is already running belongs to someone else."""
    if threading.current_thread() is not threading.main_thread() or any(signal.getitimer(signal.ITIMER_REAL)):
        yield
        return
    earlier = signal.signal(signal.SIGALRM, progress.tick)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, FRAME_SECONDS, FRAME_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)


class _Part(Progress):
    """Of work whose own stages are not worth a line."""

    def __init__(self, whole: Progress) -> None:
        self.whole = whole

    def expect(self, tasks: int) -> None:
        self.whole.expect(tasks)

    def advance(self) -> None:
        self.whole.advance()

    def note(self, message: str) -> None:
        self.whole.note(message)


@contextlib.contextmanager
def progress_if_long(name: str, quiet: bool) -> Iterator[Progress]:
    """For work that is usually over at once, and then leaves no trace."""
    with shown_progress(quiet) as progress:
        progress.begin(name)
        if isinstance(progress, Lines):
            progress.shown += NOTICED_SECONDS - LINE_SECONDS
        yield _Part(progress)


@contextlib.contextmanager
def shown_progress(quiet: bool = False) -> Iterator[Progress]:
    if quiet:
        yield Notes()
        return
    plain = not sys.stderr.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    progress = Lines() if plain else Bar()
    try:
        with _ticking(progress):
            yield progress
    finally:
        progress.close()
