"""The stated limits of a config. Those on a single number's text are in arithmetic/parsing.py."""

FILE_BYTES = 4_000_000  # also bounds the characters that aliases expand to
VALUES = 300_000  # keys and values, with aliases expanded
NESTING = 20
TOO_DEEP = f"is nested deeper than the limit of {NESTING} levels"
MAGNITUDE_EXPONENT = 100  # keeps every number within the range of a double
ACCURACY_DIGITS = 1500
POINTS = 100_000
POINT_DIGITS = 20_000_000  # of all the points in one list together
OBSERVED = 10_000
VERTICES = 1_000
LEVELS = 12
OVERRIDES = 1_000  # also the stretches of a schedule
TERMS = 20  # in `integrals`, and in `forcing`
NAME_LENGTH = 100
NODES = 1_100_000  # of a map's grid
CASES = 100_000
