"""Do accuracy-driven runs keep their word? Seeded random problems, each run with every default stage.

The state is judged by an outside integrator. Both matrices F, J, the monodromy and the poles are judged by a much
finer direct run.

python -m benchmarks.survey [COUNT [FIRST_SEED]]
"""

from __future__ import annotations

import math
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from benchmarks import outside
from benchmarks.problems import SEEDS, Sample, random_problem
from painlevecli.arithmetic.matrices import Matrix, inverse, norm, product, relative_difference
from painlevecli.arithmetic.precision import log10, working
from painlevecli.config import from_mapping
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.running.runner import Request, run_case
from painlevecli.experiment.running.workers import Workers
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.plan import plan_route
from painlevecli.methods.solution.route import straight_route
from painlevecli.methods.solution.survey import SearchCriteria, survey_route
from painlevecli.methods.solution.table import RunRequest, run_along
from painlevecli.methods.solution.tabulated import RouteRun
from painlevecli.methods.spectral.losses import initial_loss
from painlevecli.methods.spectral.monitor import Monodromy, solve_monodromy

FINER_DIGITS = 30
JUDGE_DIGITS = (18, 50, 120, 300)  # beyond the accuracy
LEAST_SUCCESS = 0.99

Errors = Iterator[tuple[Any, Any]]  # each with its estimate


@dataclass(frozen=True)
class Verdict:
    seed: int
    group: str
    seconds: float
    failure: str = ""
    margin: float = math.inf  # digits by which the worst result beats the accuracy
    estimate_margin: float = math.inf  # digits by which it beats its own error estimate
    detours: int = 0


def _judged_outside(sample: Sample, background: dict[str, Any]) -> Errors:
    """The judge loses digits too. It gets more until it confirms the estimate, or else itself."""
    data = {name: value for name, value in sample.data.items() if not name.startswith("theta")}
    if sample.kind == "piv":
        data |= {
            "alpha": sample.data["theta_inf"] * 2 - 1,
            "beta": sample.data["theta0"] * sample.data["theta0"] * -8,
        }
    plain = {name: (value.re, value.im) for name, value in data.items()}
    for offset, state, estimate in zip(
        sample.offsets, background["state"], background["state_error"], strict=True
    ):
        goal, earlier = data["x"] + offset, None
        for more in JUDGE_DIGITS:
            digits = max(sample.digits, round(-log10(estimate)) - 10) + more
            true = outside.state_at(sample.kind, plain, (goal.re, goal.im), digits)
            with working(digits):
                error = relative_difference([state[:2]], [true])
                if error < estimate / 10**4 or (
                    earlier and relative_difference([earlier], [true]) < error / 100
                ):
                    break
            earlier = true
        yield error, estimate


class Truth(NamedTuple):
    finer: RouteRun
    singularities: list[SingularPoint]
    initial: Monodromy | None
    digits: int

    def jacobian(self, index: int) -> Matrix:
        with working(self.digits):
            return product(self.initial.J, inverse(self.finer.continuation.samples[index].F))


def truth_of(results: Results, right: int) -> Truth:
    """A direct run with far more than `right` digits. J(x) = J(x0) F^-1 loses twice the size of F, and data near
    special ones lose their nearness."""
    problem, loss = results.config.problem(), results.background.loss
    right += round(2 * log10(max(map(norm, results.background.F))))
    straight = straight_route(problem.origin, [], results.config.points())
    criteria = SearchCriteria("above", 20, right, lambda index: False)
    plan = plan_route(survey_route(problem, straight, criteria, right + loss + 10))
    finer = run_along(problem, plan, RunRequest(Settings.aiming_at(right + loss)))
    singularities = [sighting.point for sighting in plan.sightings]
    if not problem.has_lax_pair:
        return Truth(finer, singularities, None, right + loss + 30)
    spectral = Settings.aiming_at(right + initial_loss(problem, right) + 3 * problem.written_digits())
    initial = solve_monodromy(problem, problem.origin, problem.start(2 * spectral.digits), spectral)
    return Truth(finer, singularities, initial, right + loss + 30)


def _judged_by_a_finer_run(sample: Sample, results: Results) -> Errors:
    background, spectral = results["background"], results.problem.has_lax_pair
    monitor, contour = (results["monitor"], results["contour"]["levels"][0]) if spectral else ({}, {})
    errors = [*contour.get("error", ()), *monitor.get("J_error", ()), *monitor.get("monodromy_error", ())]
    truth = truth_of(
        results, max(sample.digits + FINER_DIGITS, round(12 - log10(min(errors + background["F_error"]))))
    )
    with working(truth.digits):
        for k in range(len(sample.offsets)):
            matrix = truth.finer.continuation.samples[k].F
            yield relative_difference(background["F"][k], matrix), background["F_error"][k]
            if truth.initial:
                yield relative_difference(contour["F"][k], matrix), contour["error"][k]
                yield relative_difference(monitor["J"][k], truth.jacobian(k)), monitor["J_error"][k]
                found = [monitor["monodromy"][k]]
                yield relative_difference(found, [truth.initial.coordinates]), monitor["monodromy_error"][k]
        for found, true in zip(background["singularities"], truth.singularities, strict=True):
            yield abs(found["location"] - true.location), found["error"]


def judge(seed: int, sample: Sample) -> Verdict:
    began = time.process_time()
    results = run_case(from_mapping(sample.config()), None, Request(jobs=1))
    seconds = time.process_time() - began
    if results.failed:
        return Verdict(seed, sample.group, seconds, "; ".join(results.failed.values()))
    errors = [*_judged_outside(sample, results["background"]), *_judged_by_a_finer_run(sample, results)]
    margin = min(-log10(error) for error, _ in errors) - sample.digits
    estimate_margin = min(log10(estimate) - log10(error) for error, estimate in errors if error)
    return Verdict(
        seed, sample.group, seconds, "", margin, estimate_margin, len(results["background"]["singularities"])
    )


def main(count: int = SEEDS, first_seed: int = 0) -> int:
    verdicts = []
    with Workers() as workers:
        tasks = ((seed, random_problem(seed)) for seed in range(first_seed, first_seed + count))
        for _, verdict in workers.stream(judge, tasks):
            verdicts.append(verdict)
            print(verdict, file=sys.stderr)
    solved = [verdict for verdict in verdicts if not verdict.failure]
    wrong = [verdict for verdict in solved if min(verdict.margin, verdict.estimate_margin) < 0]
    print(f"{len(solved)} of {count} succeed; {len(wrong)} claim an accuracy or an error that they miss")
    print(f"least margin over the accuracy: {min(verdict.margin for verdict in solved):.1f} digits")
    print(f"least margin over the error estimate: {min(v.estimate_margin for v in solved):.1f} digits")
    print(f"{sum(verdict.detours > 0 for verdict in solved)} step round poles or zeros")
    for group in sorted({verdict.group for verdict in solved}):
        seconds = [verdict.seconds for verdict in solved if verdict.group == group]
        print(
            f"{len(seconds)} {group}: seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}"
        )
    for verdict in verdicts:
        if verdict.failure or verdict in wrong:
            print(verdict, from_mapping(random_problem(verdict.seed).config()).config.resolved())
    return int(bool(wrong) or len(solved) < LEAST_SUCCESS * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
