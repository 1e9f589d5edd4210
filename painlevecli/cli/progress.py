"""Shows progress on standard error: a live bar on a terminal, and plain lines anywhere else.

A run reports each *stage* that it begins and ends, the *tasks* within it, and *notes* for the user. The display is
redrawn at each *tick* of a timer's signal, which works because the kernel and every wait let signal handlers run. A
thread would be unsafe when workers are forked.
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

LINE_SECONDS = 10.0  # A long stage writes a plain line this often.
TICK_SECONDS = 0.1  # The timer ticks, and the bar is redrawn, this often.
FIRST_LINE_SECONDS = 2.0  # Work that is usually short writes its first plain line after this long.


class NotesOnly(Progress):
    """Shows the notes and no progress, as --quiet asks."""

    def note(self, message: str) -> None:
        say(message)


class ProgressLines(NotesOnly):
    """Writes a line when a stage ends, and another every `interval` seconds while it lasts.

    The run calls `begin`, `expect`, `advance`, `end` and `note`, which override the hooks of `Progress`.
    A subclass draws something else by overriding `open_display`, `draw` and `close_display`.
    """

    interval = LINE_SECONDS

    def __init__(self) -> None:
        self.stage = ""  # This is empty between stages.
        self.tasks_done = 0
        self.tasks_expected = 0
        # These are the times, by the monotonic clock, when the stage began and when its progress was last drawn.
        self.began_at = time.monotonic()
        self.drawn_at = self.began_at
        self.writing = threading.Lock()  # A tick may come in the middle of a write, and must then do nothing.

    def begin(self, stage: str) -> None:
        with self.writing:
            self.stage = stage
            self.tasks_done = 0
            self.tasks_expected = 0
            self.began_at = time.monotonic()
            self.drawn_at = self.began_at
            self.open_display()

    def expect(self, tasks: int) -> None:
        self.tasks_expected += tasks

    def advance(self) -> None:
        self.tasks_done += 1

    def tick(self, *_: object) -> None:
        """Draw the progress if that is due. This is the signal's handler, and ignores the signal's arguments."""
        is_due = time.monotonic() - self.drawn_at >= self.interval
        if self.stage and is_due and not self.writing.locked():
            with self.writing:
                self.drawn_at = time.monotonic()
                self.draw()

    def end(self, stage: str, outcome: str, seconds: float) -> None:
        line = f"{stage:<10}  {outcome}"
        if outcome in ("computed", "failed"):
            line += f" in {seconds:.2f} s"
        with self.writing:
            self.stage = ""
            self.close_display()
            say(line)

    def note(self, message: str) -> None:
        with self.writing:
            self.close_display()
            say(message)
            if self.stage:
                self.open_display()

    def open_display(self) -> None:
        """Start to display the present stage. Plain lines need nothing for that."""

    def draw(self) -> None:
        """Show how far the present stage has come."""
        seconds = self.drawn_at - self.began_at
        say(f"{self.stage:<10}  {self.tasks_done} of {self.tasks_expected} tasks done after {seconds:.0f} s")

    def close_display(self) -> None:
        """Take the display away, so that a line can be written in its place. Plain lines stay."""


class ProgressBar(ProgressLines):
    """Draws a bar for the present stage at every tick, and erases it when the stage ends."""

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
            auto_refresh=False,  # rich would start a thread for that.
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.row = self.bar.add_task("", seconds=0)  # rich calls a row of its display a task.

    def open_display(self) -> None:
        self.draw()
        self.bar.start()

    def draw(self) -> None:
        self.bar.update(
            self.row,
            description=self.stage,
            completed=self.tasks_done,
            total=max(1, self.tasks_expected),
            seconds=self.drawn_at - self.began_at,
            refresh=True,
        )

    def close_display(self) -> None:
        if self.bar.live.is_started:
            self.bar.stop()


@contextlib.contextmanager
def _ticking(progress: ProgressLines) -> Iterator[None]:
    """Call `progress.tick` every TICK_SECONDS within the block, if the timer's signal is free to be used.

    Only the main thread gets signals, and a timer that is already running belongs to someone else.
    """
    if threading.current_thread() is not threading.main_thread() or any(signal.getitimer(signal.ITIMER_REAL)):
        yield
        return
    earlier_handler = signal.signal(signal.SIGALRM, progress.tick)
    signal.siginterrupt(signal.SIGALRM, False)  # A system call that a tick interrupts is restarted.
    signal.setitimer(signal.ITIMER_REAL, TICK_SECONDS, TICK_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier_handler)


class _WithoutStages(Progress):
    """Passes tasks and notes on to another display, but not the beginnings and ends of stages."""

    def __init__(self, display: Progress) -> None:
        self.display = display

    def expect(self, tasks: int) -> None:
        self.display.expect(tasks)

    def advance(self) -> None:
        self.display.advance()

    def note(self, message: str) -> None:
        self.display.note(message)


@contextlib.contextmanager
def progress_if_long(name: str, quiet: bool) -> Iterator[Progress]:
    """Show the work of a block as one stage called `name`, which leaves no trace if it is over at once."""
    with shown_progress(quiet) as progress:
        progress.begin(name)
        if isinstance(progress, ProgressLines):
            # A line is due LINE_SECONDS after the last, so backdating that brings the first line forward.
            progress.drawn_at += FIRST_LINE_SECONDS - LINE_SECONDS
        yield _WithoutStages(progress)


@contextlib.contextmanager
def shown_progress(quiet: bool = False) -> Iterator[Progress]:
    """Give the display that suits standard error and --quiet, and keep it up to date within the block."""
    if quiet:
        yield NotesOnly()
        return
    is_plain = not sys.stderr.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    progress = ProgressLines() if is_plain else ProgressBar()
    try:
        with _ticking(progress):
            yield progress
    finally:
        progress.close_display()
