"""A small run file, and a comparison that sees every bit."""

import gmpy2

from painlevecli.store import Header, RunFile, Stage, Writer

HEADER = Header(
    submitted="equation: {kind: pii, alpha: 0}  # Painlevé\n",
    overrides=["accuracy=1e-30"],
    resolved={"equation": {"kind": "pii", "alpha": "0"}},
    problem="problem hash",
    provenance={"kernel": "compiled"},
)
FAILURES = [{"stage": "rk", "message": "too many steps"}]


def sample_stages():
    with gmpy2.context(precision=200):
        third, z = gmpy2.mpfr(1) / 3, gmpy2.mpc(1, 2) / 7
        matrices = [[[z, 2 * z], [3 * z, 4 * z]], [[5 * z, 6 * z], [7 * z, 8 * z]]]
    return {
        "background": Stage("inputs one", {"F": matrices, "error": third, "steps": 12}, {"seconds": 0.5}),
        "contour": Stage("inputs two", {"levels": [{"order": 32, "F": matrices[1]}]}, {"seconds": 1.5}),
    }


def write_sample(path):
    with Writer(path) as writer:
        writer.commit(HEADER, put=sample_stages(), failures=FAILURES)
    return path


def read_all(path):
    with RunFile(path) as run:
        return run.header, run.failures, {name: run.read(name) for name in run.stages}


def bits_of(value):
    """The value with each number replaced by its precision, sign, mantissa and exponent."""
    if isinstance(value, dict):
        return [(key, bits_of(item)) for key, item in value.items()]
    if isinstance(value, list):
        return [bits_of(item) for item in value]
    if isinstance(value, gmpy2.mpc):
        return bits_of(value.real), bits_of(value.imag)
    if isinstance(value, gmpy2.mpfr):
        return value.precision, gmpy2.is_signed(value), value.as_mantissa_exp() if value else 0
    return repr(value)
