"""From a file's bytes to text that a YAML parser takes, with every line where it was."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from painlevecli.config import limits
from painlevecli.errors import Fault

_MARKS = [  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ODD_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\x0c\xad\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise Fault("is a folder: name a config file")
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise Fault(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"\x89HDF"):
        raise Fault("is an HDF5 file, and a YAML config is needed")
    if len(data) > limits.FILE_BYTES:
        raise Fault(f"is larger than the limit of {limits.FILE_BYTES:,} bytes: write long grids as ranges")
    return data


def decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding is certain. A legacy code page cannot be told from another."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8-sig"), True
    except UnicodeDecodeError:
        if encoding:
            raise Fault(f"is not text, or is damaged {encoding.upper()}: save it as UTF-8") from None
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), False


def tidy(text: str) -> str:
    """Plain line ends and spaces. Tabs may indent a file in which spaces do not."""
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text))
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise Fault(f"holds the control character {control[0]!r}: is this a text file?", place=line)
    text = re.sub(r"(?m)^```\w*+ *+$", "", text)  # the fences of a block copied from Markdown
    if "\t" in text:
        text = re.sub(r"(?m)^[ \t]++(?=#|$)", "", text)
        if not re.search(r"(?m)^ ", text):
            text = re.sub(r"(?m)^\t+", lambda tabs: "    " * len(tabs[0]), text)
        text = re.sub(r"(?<=\S)[ \t]++", lambda gap: gap[0].replace("\t", " "), text)
    return text
