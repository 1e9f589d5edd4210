"""The compiled kernel. It is optional: where it cannot be built, the package runs on its Python twin."""

import os
import runpy
import sys
from pathlib import Path

from setuptools import Extension, setup

NATIVE = Path("painlevecli/kernel/native")
FINGERPRINT = runpy.run_path("painlevecli/kernel/fingerprint.py")["source_fingerprint"]()


def gmp_location() -> dict[str, list[str]]:
    """Where conda, Homebrew or MacPorts keep GMP. Nothing, if it is left to the compiler's own paths."""
    named = [os.environ.get(name) for name in ("CONDA_PREFIX", "HOMEBREW_PREFIX")]
    for prefix in filter(None, [sys.prefix, *named, "/opt/homebrew", "/opt/local", "/usr/local"]):
        if prefix != "/usr" and Path(prefix, "include", "gmp.h").is_file():
            return {
                "include_dirs": [f"{prefix}/include"],
                "library_dirs": [f"{prefix}/lib"],
                "extra_link_args": [f"-Wl,-rpath,{prefix}/lib"],
            }
    return {}


setup(
    ext_modules=[
        Extension(
            "painlevecli.kernel._native",
            sources=[str(NATIVE / "module.c")],
            depends=sorted(map(str, NATIVE.glob("*.h"))),
            define_macros=[("FINGERPRINT", f'"{FINGERPRINT}"')],
            libraries=["gmp", "m"],
            extra_compile_args=["-O2", "-fno-tree-vectorize", "-ffp-contract=off"],
            optional=True,
            **gmp_location(),
        )
    ]
)
