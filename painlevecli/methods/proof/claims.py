"""What a proof is asked to enclose, and what it gives back.

A marked point is one that is thought to lie on a pole or zero. It gets no values, but a bound on its distance from one.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.precision import Real
from painlevecli.methods.problem import Problem
from painlevecli.methods.proof.checker import Assumption
from painlevecli.methods.proof.checker.paths import RequestedPath
from painlevecli.methods.singular_point import SingularPoint

# A ball is made so many digits narrower than the goal, so that its radius still meets the accuracy when it is printed.
PRINTING_DIGITS = 0.7


@dataclass(frozen=True)
class Claim:
    """What is to be proved."""

    problem: Problem
    path: RequestedPath
    goal: float  # The balls must have so many right digits.
    # If this is true, only the state and the slope of q are wanted, and nothing that depends on the side of a pole.
    values_only: bool = False
    singularities: Sequence[
        SingularPoint
    ] = ()  # These are estimates of the poles and zeros that are to be enclosed.
    # J is wanted at the points with these indices. If this is None, the monodromy is not wanted at all.
    monitored: Collection[int] | None = None

    @property
    def unprinted_goal(self) -> float:
        """The right digits that a ball must have before it is rounded for printing."""
        return self.goal + PRINTING_DIGITS


@dataclass
class Proof:
    """The balls that meet a claim's accuracy, what they take for granted, and what could not be proved."""

    # The keys are the name of a quantity, and then the index of a point or the number of a singularity.
    balls: dict[str, dict[int, Enclosed]] = field(default_factory=dict)
    # This maps the index of a marked point to a bound on its distance from a singular point.
    distances: dict[int, Real] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    # Each tells the user of a part that is not proved, and why.
    gaps: list[str] = field(default_factory=list)

    def extend(self, other: Proof) -> None:
        """Add to this proof all that the other has, without repeating an assumption."""
        for name, balls in other.balls.items():
            self.balls[name] = self.balls.get(name, {}) | balls
        self.distances |= other.distances
        self.assumptions += [
            assumption for assumption in other.assumptions if assumption not in self.assumptions
        ]
        self.gaps += other.gaps
