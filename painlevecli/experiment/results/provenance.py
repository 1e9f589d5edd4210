"""What computed a result: versions, the kernel, and checksums of the source."""

from __future__ import annotations

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

import gmpy2

import painlevecli
from painlevecli import kernel
from painlevecli.experiment.results.ledger import Provenance

# These folders hold the numerical source, with that which turns a config into a problem and its points. A change in any
# of them puts every stored stage out of date, and a change elsewhere does not.
_NUMERICS = ("arithmetic/", "kernel/", "equations/", "methods/", "config/", "experiment/stages/")


def digest(value: object) -> str:
    """Return the SHA-256 of a value that JSON can hold. The order of the keys in its dicts does not matter."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def source_checksums() -> dict[str, str]:
    """Return the SHA-256 of each Python and C file of the package, by its path there."""
    root = Path(painlevecli.__file__).parent
    files = sorted(path for path in root.rglob("*.*") if path.suffix in (".py", ".c", ".h"))
    return {
        path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files
    }


@cache
def numerics_digest() -> str:
    """Return a hash of the numerical source and of the choice of kernel.

    A stored stage is reused only if this is unchanged, so a corrected method never builds on a faulty one's results.
    """
    sources = {name: checksum for name, checksum in source_checksums().items() if name.startswith(_NUMERICS)}
    return digest([kernel.PATH, sources])


@cache
def provenance() -> Provenance:
    """Return the description of this installation that goes into a run file."""
    versions = {
        "painlevecli": painlevecli.__version__,
        "python": platform.python_version(),
        "gmpy2": gmpy2.version(),
        "mpfr": gmpy2.mpfr_version(),
        "h5py": version("h5py"),
    }
    return Provenance(kernel.NAME, versions, source_checksums())
