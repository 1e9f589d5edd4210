"""State -> monodromy -> state on seeded random problems.

    python benchmarks/round_trip.py [COUNT]

Parameters, x and the state are complex, of modulus at most 2. The monodromy is rounded to decimals, as a user would
copy it, and the state must come back to 1e-30. The exit code is 1 if any comes back wrong, or over 2% are refused.
"""

import cmath
import math
import random
import statistics
import sys
import time

from painlevecli.arithmetic.matrices import relative_difference
from painlevecli.arithmetic.precision import log10, working
from painlevecli.arithmetic.printing import complex_text
from painlevecli.config import from_mapping
from painlevecli.errors import PlcError
from painlevecli.methods.problem import Problem
from painlevecli.methods.spectral.direct import direct_monodromy

DIGITS, DATA_DIGITS = 30, 50
KEYS = {"pii": (("alpha",), ("x", "q", "dq")), "piv": (("theta0", "theta_inf"), ("x", "q", "h"))}


def _problem(equation: dict, initial: dict) -> Problem:
    return from_mapping({"equation": equation, "initial": initial, "path": {"offsets": [0]}}).config.problem()


def round_trip(kind: str, seed: int) -> tuple[float, float]:
    """log10 of the relative error of the state, and the processor seconds of the way back."""
    generator = random.Random(f"{kind} {seed}")

    def draw() -> str:
        z = cmath.rect(2 * math.sqrt(generator.random()), 2 * math.pi * generator.random())
        return f"{z.real:.3f}{z.imag:+.3f}i"

    equation, initial = ({key: draw() for key in keys} for keys in KEYS[kind])
    equation["kind"] = kind
    original = _problem(equation, initial)
    coordinates, _ = direct_monodromy(original, DATA_DIGITS)
    stokes = [complex_text(found.values[0], most=DATA_DIGITS) for found in coordinates]
    began = time.process_time()
    found = _problem(equation, {"x": initial["x"], "stokes": stokes}).start(DIGITS + 2)
    with working(2 * DIGITS):
        error = relative_difference([found[:2]], [original.start(2 * DIGITS)[:2]])
    return log10(error), time.process_time() - began


def main(count: int) -> int:
    failed = False
    for kind in KEYS:
        done = []
        for seed in range(count):
            try:
                done.append(round_trip(kind, seed))
            except PlcError as error:
                print(f"{kind} {seed} refused: {error}")
        errors, seconds = zip(*done, strict=True)
        right = sum(error <= -DIGITS for error in errors)
        print(
            f"{kind}: {right} of {count} right, {len(done) - right} wrong, {count - len(done)} refused; "
            f"worst error 1e{max(errors):.1f}; median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s"
        )
        failed |= right < len(done) or right < 0.98 * count
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
