"""What proofs cost, and whether they close and hold on the survey's problems. A far finer run judges each ball.

python -m benchmarks.proofs [COUNT [FIRST_SEED]]
"""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import yaml

from benchmarks.commands import FIRST, MAIN, measure
from benchmarks.problems import SEEDS, Sample, random_problem
from benchmarks.survey import truth_of
from benchmarks.timing import fastest
from painlevecli import solve
from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.matrices import Matrix
from painlevecli.arithmetic.precision import log10, working
from painlevecli.config import from_mapping
from painlevecli.experiment.runner import Request, run_case
from painlevecli.experiment.workers import Workers

LEAST_CLOSED = 0.95
PINNED = ("background", "contour", "rk", "monitor", "budget")


@dataclass(frozen=True)
class ProofVerdict:
    seed: int
    seconds: float
    gap: str
    balls: int = 0
    misses: int = 0


def judge(seed: int, sample: Sample) -> ProofVerdict:
    began = time.process_time()
    results = run_case(from_mapping(sample.config()), None, Request("proof", jobs=1))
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
        "singularities": lambda k: [[truth.finer.singularities[k].location]],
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


def main(count: int = SEEDS, first_seed: int = 0) -> int:
    verdicts = []
    with Workers() as workers:
        for _, verdict in workers.stream(
            judge, ((k, random_problem(k)) for k in range(first_seed, first_seed + count))
        ):
            verdicts.append(verdict)
            print(verdict, file=sys.stderr)
    closed, misses = sum(not one.gap for one in verdicts), sum(one.misses for one in verdicts)
    seconds = [one.seconds for one in verdicts]
    print(f"{closed} of {count} close; {misses} of {sum(one.balls for one in verdicts)} balls miss")
    print(f"seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")
    for verdict in verdicts:
        if verdict.gap or verdict.misses:
            print(verdict)
    return int(misses > 0 or closed < LEAST_CLOSED * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
