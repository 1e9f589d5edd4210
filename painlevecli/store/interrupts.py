"""Ctrl-C around h5py, whose weak-reference callbacks would swallow a KeyboardInterrupt."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C back until the block ends, or until it calls the function that is yielded."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    pending: list[int] = []

    def deliver() -> None:
        if pending:
            handler(pending.pop(), None)

    signal.signal(signal.SIGINT, lambda number, _: pending.append(number))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
