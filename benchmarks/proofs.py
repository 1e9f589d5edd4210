"""What proofs cost, and whether they close and hold.

    python -m benchmarks.proofs [hard|random [COUNT [FIRST_SEED]]]

The hard cases are judged by the outside integrator, in every format. The random problems are those of the survey of
estimates. They have the monodromy and J, which only a far finer run of the package can judge.
"""

from __future__ import annotations

import json
import re
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import gmpy2
import yaml

from benchmarks import outside
from benchmarks.commands import FIRST, MAIN, measure
from benchmarks.hard_cases import BESIDE, hard_case
from benchmarks.hard_truth import Judge
from benchmarks.printed_balls import SINGULAR, plc, readings
from benchmarks.problems import SEEDS, Sample, random_problem
from benchmarks.survey import truth_of
from benchmarks.timing import fastest
from painlevecli import solve
from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import log10, working
from painlevecli.config import from_mapping
from painlevecli.experiment.results.cases import Cases
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.running.workers import Workers

LEAST_CLOSED = 0.95
HARD_SEEDS = 100
MOST_SECONDS = 120  # of processor time for one proof; one that takes longer counts as not closed
JUDGE_LEAD = 8  # digits by which a true value is finer than the narrowest ball
# The judge passes close beside a pole, and loses up to so many digits for each decade of its nearness.
DIGITS_PER_DECADE = 6
PINNED = ("background", "contour", "rk", "monitor", "budget")


@dataclass(frozen=True)
class ProofVerdict:
    seed: int
    seconds: float
    gap: str
    balls: int = 0
    misses: int = 0
    family: str = "random problems"
    assumes: bool = False


@contextmanager
def _time_limit() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _TooLong

    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


class _TooLong(BaseException):
    """The package must not take it for a failure of its own."""


def judge_hard(seed: int) -> ProofVerdict:
    case = hard_case(seed)
    with tempfile.TemporaryDirectory() as folder:
        config, path, began = Path(folder, "case.yaml"), Path(folder, "case.h5"), time.process_time()
        config.write_text(json.dumps(case.config()))
        try:
            with _time_limit():
                plc(f"prove {config} --out {path} --jobs 1")
        except (ArithmeticError, _TooLong) as error:
            gap = str(error) or "stopped unfinished"
            return ProofVerdict(seed, time.process_time() - began, gap, 0, "IS WRONG" in gap, case.family)
        seconds, results = time.process_time() - began, Cases(path)[0]
        found = readings(config, path, results.background.state_names[1])
        base, loss = exact_text(results.problem.origin), results.background.loss
        assumes = bool(results.proof.assumptions)
    every = found["python"]
    counts = {
        style: len(own) + (style == "export csv") * len(results.background.singularities)
        for style, own in found.items()
    }
    assert set(counts.values()) == {len(every)}, f"a format lacks some balls: {counts}"
    finest = min(one.radius / max(1, abs(one.re) + abs(one.im)) for one in every if one.radius)
    digits = round(1.5 * (JUDGE_LEAD + 2 * loss - log10(finest)))
    if case.turn:
        digits += round(-DIGITS_PER_DECADE * log10(BESIDE))
    with outside.precision(digits):
        judge = Judge(case, re.sub(r"(?<=[0-9])i", "*i", base), digits)
        truth = {(k, name): z for k in range(len(case.points)) for name, z in judge.at(k).items()}
        places = [gmpy2.mpc(gmpy2.mpfr(one.re), gmpy2.mpfr(one.im)) for one in every if one.name == SINGULAR]
        truth |= {(k, SINGULAR): judge.singular_point(place, places) for k, place in enumerate(places)}
        missed = [
            (style, one.number, one.name)
            for style, own in found.items()
            for one in own
            if abs(truth[one.number, one.name] - gmpy2.mpc(gmpy2.mpfr(one.re), gmpy2.mpfr(one.im)))
            > one.radius
        ]
    if missed:
        print(seed, missed, file=sys.stderr)
    return ProofVerdict(seed, seconds, "", sum(map(len, found.values())), len(missed), case.family, assumes)


def judge(seed: int, sample: Sample) -> ProofVerdict:
    began = time.process_time()
    try:
        with _time_limit():
            results = run_case(from_mapping(sample.config()), None, Request("proof", jobs=1))
    except _TooLong:
        return ProofVerdict(seed, time.process_time() - began, "stopped unfinished")
    seconds, gap = time.process_time() - began, "; ".join(results.misses().values())
    if "proof" not in results:
        return ProofVerdict(seed, seconds, gap)
    balls = results.proof.balls
    radii = (ball.relative_radius(if_zero=1) for own in balls.values() for ball in own.values())
    truth = truth_of(results, round(15 - log10(min(filter(None, radii), default=1))))
    samples = truth.finer.continuation.samples
    known = {
        "state": lambda k: [samples[k].state[:2]],
        "F": lambda k: samples[k].F,
        "singularities": lambda k: [[truth.singularities[k].location]],
        "monodromy": lambda k: [truth.initial.coordinates],
        "J": lambda k: truth.jacobian(k) if k >= 0 else truth.initial.J,
    }

    def held(ball: Enclosed, true: Matrix) -> list[bool]:
        with working(truth.digits):
            entries = zip(chain(*ball.middles), chain(*ball.radii), chain(*true), strict=True)
            return [abs(middle - z) <= radius for middle, radius, z in entries]

    found = [
        ok for name, own in balls.items() for k, ball in own.items() for ok in held(ball, known[name](k))
    ]
    return ProofVerdict(
        seed, seconds, gap, len(found), found.count(False) + len(results.proof.contradictions)
    )


def rows() -> Iterator[list[object]]:
    def row(name: str, plain: float, proved: float) -> list[object]:
        return [name, f"{plain:.2f}", f"{proved:.2f}", f"{proved / plain:.2f}", 3]

    for name, path in {"the four-line config": FIRST, "the main job's problem": MAIN}.items():
        changes = ["--set=accuracy=1e-30", *(f"--set={key}=null" for key in PINNED)]
        yield row(
            f"{name}, by the command",
            *(measure(verb, path, *changes, repeats=3)[0] for verb in ("run", "prove")),
        )
        with open(path) as file:
            problem = {
                key: value for key, value in yaml.load(file, yaml.BaseLoader).items() if key not in PINNED
            }
        works = (partial(solve, problem, "1e-30", proof=proof) for proof in (False, True))
        yield row(f"{name}, by `solve`", *fastest(*works, repeats=2))


def _survey(function: Callable[..., ProofVerdict], tasks: Iterable[tuple]) -> bool:
    """Whether it passes."""
    verdicts = []
    with Workers() as workers:
        for _, verdict in workers.stream(function, tasks):
            verdicts.append(verdict)
            print(verdict, file=sys.stderr)
    for family in sorted({one.family for one in verdicts}):
        own = [one for one in verdicts if one.family == family]
        seconds = [one.seconds for one in own]
        print(
            f"{family}: {sum(not one.gap for one in own)} of {len(own)} close, "
            f"{sum(one.assumes for one in own)} on an assumption; "
            f"{sum(one.misses for one in own)} of {sum(one.balls for one in own)} balls miss; "
            f"seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}"
        )
    for verdict in verdicts:
        if verdict.gap or verdict.misses:
            print(verdict)
    closed = sum(not one.gap for one in verdicts)
    return not any(one.misses for one in verdicts) and closed >= LEAST_CLOSED * len(verdicts)


def main(part: str = "", count: str = "", first_seed: str = "0") -> int:
    def seeds(usual: int) -> range:
        return range(int(first_seed), int(first_seed) + int(count or usual))

    passed = []
    if part != "random":
        passed.append(_survey(judge_hard, ((seed,) for seed in seeds(HARD_SEEDS))))
    if part != "hard":
        passed.append(_survey(judge, ((seed, random_problem(seed)) for seed in seeds(SEEDS))))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
