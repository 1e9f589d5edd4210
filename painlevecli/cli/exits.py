"""The one place where a failure becomes a message and an exit code."""

import contextlib
import functools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from types import FrameType

import typer

from painlevecli.cli import INTERRUPTED
from painlevecli.cli.output import discard, say
from painlevecli.errors import NumericalError, PlcError, StoreError


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that any failure ends it with a message and an exit code, and no traceback.

    With PLC_DEBUG=1 in the environment, anything but the package's own errors keeps its traceback.
    """

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            with _interrupt_restored():
                command(**arguments)
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise  # typer deals with its own exceptions.
        except BrokenPipeError:  # The reader of the output, such as `head`, has left. That is no failure.
            discard(sys.stdout)
        except KeyboardInterrupt:
            say("Interrupted. Finished stages are kept: the same command goes on from them.")
            raise typer.Exit(INTERRUPTED) from None
        except Exception as error:
            if os.environ.get("PLC_DEBUG") == "1" and not isinstance(error, PlcError):
                raise
            exit_if_any([_explained(error)])

    return run


@contextlib.contextmanager
def _interrupt_restored() -> Iterator[None]:
    """Raise KeyboardInterrupt in place of any failure of the block that follows Ctrl-C.

    Compiled libraries may replace the one that Python raises with an error of their own, and leave no trace of it.
    gmpy2 does so if Ctrl-C comes while it reads a Fraction.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    was_interrupted = False

    def note_and_pass_on(number: int, frame: FrameType | None) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        handler(number, frame)

    signal.signal(signal.SIGINT, note_and_pass_on)
    try:
        yield
    except Exception:
        if was_interrupted:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, handler)


def exit_if_any(errors: Sequence[PlcError]) -> None:
    """Print the errors, and exit with the highest of their codes. If there are none, just return."""
    for error in errors:
        say(f"Error: {error}")
    if errors:
        raise typer.Exit(max(error.exit_code for error in errors))


def _explained(error: Exception) -> PlcError:
    """Return any exception as one of the package's errors, which has a message for the user and an exit code."""
    if isinstance(error, PlcError):
        return error
    if isinstance(error, MemoryError):
        return NumericalError("out of memory: ask for fewer points or digits, or lower --jobs.")
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return StoreError(f"{place}{error.strerror or error}.")
    cause = " ".join(str(error).split())  # This puts the message on one line.
    return PlcError(f"a fault in plc itself ({type(error).__name__}: {cause}). PLC_DEBUG=1 shows where.")
