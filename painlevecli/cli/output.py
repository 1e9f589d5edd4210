"""Results go to standard output, and messages to standard error."""

import contextlib
import io
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from painlevecli.errors import ConfigError, PlcError, StoreError
from painlevecli.report.formats import render
from painlevecli.report.table import Table, printable
from painlevecli.report.terminal import WIDTH


def write(chunks: Iterable[str], as_file: bool = False) -> None:
    """Write pieces of text to standard output.

    It is no error if the reader, such as `head`, has left: the command goes on to its own exit code.
    What is written `as_file` is for a program to read. Unless it goes to a terminal, it is UTF-8 whatever the locale.
    """
    if as_file and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with contextlib.suppress(BrokenPipeError):
        _write(sys.stdout, chunks)


def print_tables(tables: Sequence[Table], style: str = "table", among_others: bool = False) -> None:
    """Write tables to standard output, in one of the formats of --format.

    `among_others` says that the command prints other tables too, so that even a single one needs its title in CSV.
    """
    width = WIDTH
    if sys.stdout.isatty():
        width = max(WIDTH, shutil.get_terminal_size().columns)
    write([render(tables, style, width, among_others)], as_file=style != "table")


def say(message: str) -> None:
    """Write a message to standard error. A failure to deliver it is ignored, since that must not stop a run."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, [f"{printable(line)}\n" for line in message.split("\n")])


def save(target: Path, content: bytes) -> None:
    """Write a file under a temporary name and then rename it, so that a failure leaves an earlier file whole."""
    temporary = target.with_name(f".plc-{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(content)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(target, error, "Choose another --out") from None


def cannot_write(target: Path, error: OSError, advice: str) -> PlcError:
    """Return the error to raise when a file could not be written, with `advice` as its last sentence.

    A path that can name no file is a bad call. Any other cause lies with the folder or the disk.
    """
    is_bad_call = isinstance(error, NotADirectoryError | IsADirectoryError | FileExistsError)
    message = f"Cannot write {target}: {error.strerror}. {advice}."
    return ConfigError(message) if is_bad_call else StoreError(message)


def _write(stream: TextIO, chunks: Iterable[str]) -> None:
    """Write to a stream and flush it. After an OSError, which is passed on, the stream's output goes nowhere."""
    try:
        stream.writelines(chunks)
        stream.flush()
    except OSError:
        discard(stream)
        raise


def discard(stream: TextIO) -> None:
    """Connect a stream to the null device. Otherwise Python would try to flush it on exit, and print a complaint."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
