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
    """A reader that has left, such as `head`, is no error: the command goes on to its own exit code.

    What is written `as_file` is for a program to read. Unless it goes to a terminal, it is UTF-8 whatever the locale.
    """
    if as_file and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with contextlib.suppress(BrokenPipeError):
        _write(sys.stdout, chunks)


def print_tables(tables: Sequence[Table], style: str = "table", among_others: bool = False) -> None:
    width = max(WIDTH, shutil.get_terminal_size().columns) if sys.stdout.isatty() else WIDTH
    write([render(tables, style, width, among_others)], as_file=style != "table")


def say(message: str) -> None:
    """A message that cannot be delivered must not stop a run."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, [f"{printable(line)}\n" for line in message.split("\n")])


def save(target: Path, content: bytes) -> None:
    """Written aside and renamed, so that a failure leaves an earlier file whole."""
    aside = target.with_name(f".plc-{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            aside.write_bytes(content)
            aside.replace(target)
        finally:
            aside.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(target, error, "Choose another --out") from None


def cannot_write(target: Path, error: OSError, advice: str) -> PlcError:
    """A path that can name no file is a bad call. Any other cause lies with the folder or the disk."""
    is_bad_call = isinstance(error, NotADirectoryError | IsADirectoryError | FileExistsError)
    return (ConfigError if is_bad_call else StoreError)(f"Cannot write {target}: {error.strerror}. {advice}.")


def _write(stream: TextIO, chunks: Iterable[str]) -> None:
    try:
        stream.writelines(chunks)
        stream.flush()
    except OSError:
        discard(stream)
        raise


def discard(stream: TextIO) -> None:
    """Or Python would try to write the rest as it exits, and complain."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
