"""A checksum of the kernel's C source. setup.py builds it into the library, so that a stale library is noticed."""

import hashlib
from pathlib import Path


def source_fingerprint() -> str:
    """Return the SHA-256 of the C files in `native/`, joined in the order of their names."""
    files = sorted((Path(__file__).parent / "native").glob("*.[ch]"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
