"""Running a problem in memory, and comparing its numbers with known ones."""

import gmpy2
import yaml

from painlevecli.arithmetic.precision import working
from painlevecli.config import from_mapping
from painlevecli.experiment.running.runner import Request, run_case

DIGITS = 330


def run(text, target=None, **sections):
    problem = yaml.load(text, yaml.BaseLoader) if isinstance(text, str) else text
    return run_case(from_mapping(problem | sections), None, Request(target=target, jobs=1))


def numbers(value):
    """Nested [re, im] pairs of text, as gmpy2 numbers."""
    if isinstance(value[0], str):
        with working(DIGITS):
            return gmpy2.mpc(*map(gmpy2.mpfr, value))
    return [numbers(entry) for entry in value]


def flat(value):
    return [entry for part in value for entry in flat(part)] if isinstance(value, list | tuple) else [value]


def gap(found, known):
    """Relative to the largest known entry."""
    with working(DIGITS):
        pairs = list(zip(flat(found), flat(known), strict=True))
        return max(abs(a - b) for a, b in pairs) / max(abs(b) for _, b in pairs)
