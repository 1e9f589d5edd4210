"""Do accuracy-driven runs keep their word? Seeded random problems, each judged against a much finer direct run.

python -m benchmarks.survey [COUNT [FIRST_SEED]]
"""

from __future__ import annotations

import cmath
import math
import random
import statistics
import sys
import time
from dataclasses import dataclass
from typing import Any

from painlevecli.arithmetic.matrices import inverse, norm, product, relative_difference
from painlevecli.arithmetic.precision import log10, working
from painlevecli.config import from_mapping
from painlevecli.experiment.case import Case
from painlevecli.experiment.context import problem_of
from painlevecli.experiment.progress import Progress
from painlevecli.experiment.stages.background import run_along
from painlevecli.experiment.workers import Workers
from painlevecli.methods.detours import plan_route
from painlevecli.methods.monitor import solve_monodromy
from painlevecli.methods.route import straight_route
from painlevecli.methods.settings import Settings

FINER_DIGITS = 40


@dataclass(frozen=True)
class Verdict:
    seed: int
    seconds: float
    failure: str = ""
    margin: float = math.inf  # digits by which the worst result beats the accuracy
    estimate_margin: float = math.inf  # digits by which it beats its own error estimate
    detours: int = 0


def random_problem(seed: int, most_digits: int = 100) -> dict[str, Any]:
    """Parameters and data up to modulus 2, paths up to length 10. A quarter are real, so poles lie on the path."""
    generator = random.Random(seed)
    real = generator.random() < 0.25

    def number(modulus: float) -> str:
        z = cmath.rect(modulus * math.sqrt(generator.uniform(0.001, 1)), generator.uniform(0, 2 * math.pi))
        return f"{math.copysign(abs(z), z.real):.3f}" if real else f"{z.real:.3f}{z.imag:+.3f}i"

    if seed % 2:
        equation, slope = {"kind": "piv", "theta0": number(2), "theta_inf": number(2)}, "h"
    else:
        equation, slope = {"kind": "pii", "alpha": number(2)}, "dq"
    return {
        "equation": equation,
        "initial": {"x": number(2), "q": number(2), slope: number(2)},
        "path": {"offsets": [number(10), number(10)]},
        "accuracy": f"1e-{generator.randint(10, most_digits)}",
    }


def judge(seed: int, problem: dict[str, Any]) -> Verdict:
    case, began = Case(from_mapping(problem).config, []), time.process_time()
    with Workers(jobs=1) as workers:
        for stage in ("contour", "monitor"):
            case.run(stage, False, workers, Progress())
            if case.failed:
                return Verdict(seed, time.process_time() - began, "; ".join(case.failed.values()))
    seconds = time.process_time() - began
    background, monitor = case.stage("background").content, case.stage("monitor").content
    contour, goal = case.stage("contour").content["levels"][0], round(-log10(case.config.accuracy))
    # J(x) = J(x0) F^-1 loses twice the size of F.
    digits = goal + FINER_DIGITS + background["loss"] + round(2 * log10(max(map(norm, background["F"]))))
    exact = problem_of(case.config)
    plan = plan_route(
        exact, straight_route(exact.origin, [], case.config.points()), 20 + background["loss"], "above"
    )
    finer = run_along(exact, plan, Settings.aiming_at(digits), None)
    initial = solve_monodromy(exact, exact.origin, exact.start(digits + 30), Settings.aiming_at(digits))
    errors = []  # each with its estimate
    with working(digits + 30):
        for k in range(len(background["at"])):
            state, matrix, _ = finer.continuation.samples[k]
            errors += [
                (
                    relative_difference([background["state"][k][:2]], [state[:2]]),
                    background["state_error"][k],
                ),
                (relative_difference(background["F"][k], matrix), background["F_error"][k]),
                (relative_difference(contour["F"][k], matrix), contour["error"][k]),
                (
                    relative_difference(monitor["J"][k], product(initial.J, inverse(matrix))),
                    monitor["J_error"][k],
                ),
                (
                    relative_difference([monitor["monodromy"][k]], [initial.coordinates]),
                    monitor["monodromy_error"][k],
                ),
            ]
        for found, true in zip(background["singularities"], finer.singularities, strict=True):
            errors.append((abs(found["location"] - true.location), found["error"]))
    margin = min(-log10(error) for error, _ in errors) - goal
    estimate_margin = min(log10(estimate) - log10(error) for error, estimate in errors if error)
    return Verdict(seed, seconds, "", margin, estimate_margin, len(background["singularities"]))


def main(count: int = 200, first_seed: int = 0) -> int:
    verdicts = []
    with Workers() as workers:
        tasks = ((seed, random_problem(seed)) for seed in range(first_seed, first_seed + count))
        for _, verdict in workers.stream(judge, tasks):
            verdicts.append(verdict)
            print(verdict, file=sys.stderr)
    solved = [verdict for verdict in verdicts if not verdict.failure]
    wrong = [verdict for verdict in solved if verdict.margin < 0]
    seconds = [verdict.seconds for verdict in solved]
    print(f"{len(solved)} of {count} succeed; {len(wrong)} claim an accuracy that they miss")
    print(f"least margin over the accuracy: {min(verdict.margin for verdict in solved):.1f} digits")
    print(f"least margin over the error estimate: {min(v.estimate_margin for v in solved):.1f} digits")
    print(f"{sum(verdict.detours > 0 for verdict in solved)} step round poles or zeros")
    print(f"processor seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")
    for verdict in verdicts:
        if verdict.failure or verdict in wrong:
            print(verdict, random_problem(verdict.seed))
    return int(bool(wrong) or len(solved) < 0.98 * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
