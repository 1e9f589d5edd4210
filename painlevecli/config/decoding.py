"""Turns the bytes of a config file into text that a YAML parser takes.

Editors and web pages leave various encodings, line ends and invisible characters in a file. These are cleared away
without moving any line, so that a message can still give the line's number.
"""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from painlevecli.config import limits
from painlevecli.errors import Fault

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAMPLE_BYTES = 200  # So much of a file without a mark is looked at, to see whether it is in UTF-16.
_HDF5_SIGNATURE = b"\x89HDF"
_DOS_END_OF_FILE = "\x1a"
_UNUSUAL_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\x0c\xad\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_MARKDOWN_FENCE = re.compile(r"(?m)^```\w*+ *+$")


class DecodedText(NamedTuple):
    """The text of a file."""

    text: str
    # This is False for a legacy code page. One cannot be told from another, so only ASCII is then to be trusted.
    encoding_known: bool


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes. Raises Fault if it is unreadable, too large, or a run file given by mistake."""
    if path.is_dir():
        raise Fault("is a folder: name a config file")
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise Fault(f"cannot be read: {error.strerror}") from None
    if data.startswith(_HDF5_SIGNATURE):
        raise Fault("is an HDF5 file, and a YAML config is needed")
    if len(data) > limits.FILE_BYTES:
        raise Fault(f"is larger than the limit of {limits.FILE_BYTES:,} bytes: write long grids as ranges")
    return data


def decode(data: bytes) -> DecodedText:
    """Decode the bytes as UTF-16 or UTF-32 if they look so, else as UTF-8, and failing that as Windows-1252."""
    encoding = _wide_encoding(data)
    try:
        return DecodedText(data.decode(encoding or "utf-8-sig"), encoding_known=True)
    except UnicodeDecodeError:
        if encoding:
            raise Fault(f"is not text, or is damaged {encoding.upper()}: save it as UTF-8") from None
    text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return DecodedText(text, encoding_known=False)


def _wide_encoding(data: bytes) -> str | None:
    """Return the name of the bytes' encoding if it is a form of UTF-16 or UTF-32, and otherwise None.

    UTF-32 is recognised only by its byte-order mark.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 every ASCII character has one zero byte, which comes first if the order is big-endian. So about half
    # the bytes are zero, whereas UTF-8 text has no zero byte. The threshold of a quarter lies between the two.
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) <= len(sample) / 4:
        return None
    return "utf-16-be" if sample[::2].count(0) > sample[1::2].count(0) else "utf-16-le"


def tidy(text: str) -> str:
    """Return the text with plain line ends and spaces, and without invisible characters or Markdown's fences.

    Raises Fault at a control character.
    """
    text = text.rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")
    text = _UNUSUAL_SPACE.sub(" ", text)
    text = _INVISIBLE.sub("", text)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise Fault(f"holds the control character {control[0]!r}: is this a text file?", place=line)
    text = _MARKDOWN_FENCE.sub("", text)
    return _tabs_to_spaces(text) if "\t" in text else text


def _tabs_to_spaces(text: str) -> str:
    """Replace tabs, which YAML refuses, wherever their meaning is clear.

    If some lines are indented with spaces, the width of an indenting tab is unknown, so it is left for the parser to
    refuse.
    """
    # The indentation of an empty line or of a comment means nothing.
    text = re.sub(r"(?m)^[ \t]++(?=#|$)", "", text)
    is_indented_with_spaces = re.search(r"(?m)^ ", text)
    if not is_indented_with_spaces:
        text = re.sub(r"(?m)^\t+", lambda tabs: "    " * len(tabs[0]), text)
    # Further along a line, a tab is as good as a space.
    return re.sub(r"(?<=\S)[ \t]++", lambda gap: gap[0].replace("\t", " "), text)
