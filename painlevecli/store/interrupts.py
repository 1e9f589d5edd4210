"""Holds Ctrl-C back while h5py works.

h5py runs weak-reference callbacks when its objects are freed, and Python swallows a KeyboardInterrupt that is raised
in one.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[Callable[[], None]]:
    """Hold Ctrl-C back until the block ends, or until it calls the function that is yielded."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        # Python runs handlers in the main thread only, and none if the signal is ignored or left to the system.
        yield lambda: None
        return
    pending: list[int] = []

    def deliver() -> None:
        """Pass a Ctrl-C that was held back to the usual handler, which raises KeyboardInterrupt."""
        if pending:
            handler(pending.pop(), None)

    signal.signal(signal.SIGINT, lambda number, _: pending.append(number))
    try:
        yield deliver
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()
