"""The largest sizes that a config may have, as docs/config.md states them.

They keep a slip of the pen from exhausting time or memory. The limits on the text of a single number are in
arithmetic/parsing.py.
"""

FILE_BYTES = 4_000_000  # A file has at most so many bytes, and so many characters once aliases are expanded.
VALUES = 300_000  # This counts keys and values, with aliases expanded.
NESTING = 20  # Lists and mappings may lie within each other to this depth.
TOO_DEEP = f"is nested deeper than the limit of {NESTING} levels"
MAGNITUDE_EXPONENT = 100  # A real or imaginary part is at most 10^100, well within the range of a double.
ACCURACY_DIGITS = 1500  # The finest `accuracy` is 10^-1500.
POINTS = 100_000  # This counts the points of a path, with ranges expanded.
POINT_DIGITS = 20_000_000  # This counts the digits of all the points of one list together.
OBSERVED = 10_000  # This counts the points at which the contour method, the monitor and RK work.
VERTICES = 1_000  # This counts the vertices of `path.polygon`.
LEVELS = 12  # This counts the tolerances of the contour method, and also the runs of RK.
OVERRIDES = 1_000  # This counts a section's overrides, and also the stretches of a schedule of RK.
TERMS = 20  # This counts the entries of `integrals`, and also those of `forcing`.
NAME_LENGTH = 100  # This counts the characters in the name of such an entry.
NODES = 1_100_000  # This counts the nodes of a map's grid.
CASES = 100_000  # This counts the cases of a sweep.
