"""Prints the tables of docs/performance.md.

python -m benchmarks.run [everyday] [growth] [large] [sweeps] [function] [proofs] [level] [peers] [twin]
    [maps] [map-growth] [poles] [vector] [peak] [arithmetic] [free]
"""

from __future__ import annotations

import sys
from importlib import import_module

from benchmarks.timing import print_table

# The module and function that give the rows, the title and the columns.
# Commands come first, because a child's peak memory counts that of this process.
TABLES = {
    "everyday": ("commands", "everyday_rows", "Everyday commands", ["command", "seconds", "MB", "aim, s"]),
    "growth": ("commands", "growth_rows", "Growth", ["change to the four-line config", "seconds", "MB"]),
    "large": ("commands", "large_rows", "Large data", ["problem, at 1e-20", "seconds", "MB"]),
    "sweeps": ("commands", "sweep_rows", "Sweeps", ["sweep", "seconds", "MB", ""]),
    "maps": (
        "maps",
        "rows",
        "Maps",
        ["map", "poles", "seconds", "over the main job", "against single calls"],
    ),
    "map-growth": (
        "maps",
        "growth_rows",
        "Maps of twice the side",
        ["map", "poles", "seconds", "growth in time, over that in poles"],
    ),
    "poles": (
        "poles",
        "rows",
        "Among singularities",
        ["work", "seconds", "measured against", "ratio", "at most"],
    ),
    "function": (
        "function",
        "rows",
        "As a function",
        ["work; peer", "plc, ms", "peer, ms", "ratio", "at most"],
    ),
    "proofs": ("proofs", "rows", "Proofs", ["work", "unproved, s", "proved, s", "ratio", "at most"]),
    "level": ("function", "level_rows", "A contour level", ["work", "seconds", "of which transport"]),
    "peers": (
        "peers",
        "rows",
        "Against other solvers",
        ["work, peer", "error", "peer, ms", "scalar, ms", "vector, ms", "scalar ratio", "ratio", "target"],
    ),
    "vector": (
        "vector",
        "rows",
        "Against the release, in processor time",
        ["work", "release, s", "scalar, s", "vector, s", "scalar ratio", "ratio", "target"],
    ),
    "peak": (
        "vector",
        "peak_rows",
        "Against the processor's peak",
        ["PII with F", "order", "a step, µs", "fused multiply-adds a ns", "peak", "share"],
    ),
    "twin": (
        "kernels",
        "twin_rows",
        "Against the twin",
        ["stage", "twin, s", "compiled, s", "ratio", "target"],
    ),
    "arithmetic": (
        "kernels",
        "arithmetic_rows",
        "Against the arithmetic's limit",
        ["stage", "kernel, ns", "bare mpn, ns", "ratio", "at most"],
    ),
    "free": (
        "kernels",
        "free_rows",
        "Free settings against the paper's",
        ["problem", "E, paper's", "E, free", "paper's, ms", "free, ms", "ratio", "target"],
    ),
}

if __name__ == "__main__":
    for name in sorted(sys.argv[1:] or TABLES, key=list(TABLES).index):
        module, function, title, columns = TABLES[name]
        print_table(title, columns, list(getattr(import_module(f"benchmarks.{module}"), function)()))
