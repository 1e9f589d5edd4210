"""What each stage gives. docs/format.md describes the same fields as they are stored.

Points are named by their index in the config. An error is relative to the largest entry of what it belongs to.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Annotated

import numpy as np

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Matrix, Vector
from painlevecli.arithmetic.precision import Complex, Real
from painlevecli.experiment.codec import ByField, ColumnLayout, InlineByField
from painlevecli.methods.checks.budget import Indicator, Split
from painlevecli.methods.checks.limits import Check
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.measures import Indicators
from painlevecli.methods.proof.checker import Assumption
from painlevecli.methods.settings import Settings
from painlevecli.methods.singular_point import SingularPoint
from painlevecli.methods.solution.flow import Knot
from painlevecli.methods.solution.rk import Schedule
from painlevecli.methods.solution.tabulated import Mark, SmallCoordinate
from painlevecli.methods.spectral.basis import Basis, Cycle
from painlevecli.methods.spectral.monitor_errors import MonitorPoint
from painlevecli.methods.spectral.quadrature import Group


@dataclass(frozen=True)
class Maxima:
    at: list[Real]
    height: list[Real]
    error: Real  # absolute
    first_regular: int | None


@dataclass(frozen=True)
class RouteRecord:
    parents: list[int]
    ends: list[Exact]
    leg_of_point: list[int]
    start: Exact | None = None  # a stand-in for the initial point, if that is a formula


@dataclass(frozen=True)
class Carried:
    """An integral, a response or a shift of the monodromy, at each of some points. The error of a zero is absolute."""

    values: list[Vector]
    errors: list[Real]

    @classmethod
    def of(cls, found: Sequence[Estimate]) -> Carried:
        return cls([one.rows[0] for one in found], [one.error for one in found])

    def __getitem__(self, row: int) -> Estimate:
        return Estimate([self.values[row]], self.errors[row], rounded_to_zero=True)


@dataclass(frozen=True, kw_only=True)
class BackgroundRecord:
    variable: str
    state_names: list[str]
    origin: Complex
    start: Vector
    real: bool
    observed: list[int]
    at: Sequence[Complex]
    state: Sequence[Vector]
    state_error: Sequence[Real]
    F: Sequence[Matrix]
    F_error: Sequence[Real]
    extras: list[Carried] = field(default_factory=list)  # the integrals, and then the responses
    small: ByField[SmallCoordinate] = field(default_factory=list)
    singular: list[Mark] = field(default_factory=list)
    state_repeat: list[Vector]  # these three are of the observed points
    F_repeat: list[Matrix]
    transports: list[list[Matrix]]
    identities: dict[str, Real]
    liouville: Real | None = None  # the misfit of det F, for an equation with no Lax pair
    singularities: list[SingularPoint]
    events: dict[str, Exact]
    maxima: Maxima | None = None
    route: RouteRecord
    knots: ByField[Knot]
    settings: Settings
    repeat: Settings
    order: int
    steps: int
    loss: int
    resolution: Real  # the least error that can be measured against F


@dataclass(frozen=True)
class CycleRecord:
    indices: list[int]
    vertex: int
    rank: int
    coefficients: Vector
    columns: list[Vector]
    period: Vector
    bulk: Real
    rank_margin: Real
    residual: Real
    chords: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, cycle: Cycle) -> CycleRecord:
        group, *numbers = vars(cycle).values()
        return cls(
            list(group.columns), group.vertex, len(group.columns) - 1, *numbers, chords=list(group.chords)
        )  # type: ignore[misc]

    def cycle(self) -> Cycle:
        indices, vertex, _, *numbers, chords = vars(self).values()
        return Cycle(Group(tuple(indices), vertex, tuple(chords)), *numbers)


@dataclass(frozen=True)
class InitialBasis:
    settings: Settings
    cycles: list[CycleRecord]
    phi: Matrix
    wronskian: Complex
    phi_error: Real | None = None  # of the confirmed one

    @classmethod
    def of(cls, basis: Basis, settings: Settings, error: Real | None = None) -> InitialBasis:
        return cls(settings, list(map(CycleRecord.of, basis.cycles)), basis.phi, basis.wronskian(), error)

    def basis(self) -> Basis:
        return Basis(
            tuple(one.cycle() for one in self.cycles), self.settings.digits, self.settings.paths == "bent"
        )


@dataclass(frozen=True)
class BasisRecord:
    confirmed: InitialBasis
    quality: Real
    levels: list[InitialBasis]  # if the contour stage is pinned


@dataclass(frozen=True)
class ContourPoint:
    F: Matrix
    direction_error: Real
    null_residual: Real
    boundary: Real
    tail: Real
    settings: Settings
    steps: int
    error: Real | None = None  # a pinned level has none


@dataclass(frozen=True)
class Level:
    rows: InlineByField[ContourPoint]  # one for each observed point
    basis_settings: Settings
    basis_phi: Matrix

    @property
    def F(self) -> list[Matrix]:
        return [row.F for row in self.rows]


@dataclass(frozen=True)
class ContourRecord:
    levels: list[Level]


@dataclass(frozen=True)
class MonitorRecord:
    rows: InlineByField[MonitorPoint]  # one for each of `points`, like the drift and the conditioning
    names: list[str]
    points: list[int]
    initial: MonitorPoint
    reference_drift: list[Real]
    conditioning: list[Real]
    shifts: list[Carried] = field(default_factory=list)  # one for each forcing term


@dataclass(frozen=True, kw_only=True)
class TrialRecord:
    tolerance: Fraction
    E: Real
    steps: int
    rejected: int


@dataclass(frozen=True, kw_only=True)
class DirectRun(TrialRecord):
    """The chosen trial of a direct method, and all its trials."""

    F: list[Matrix]
    trials: ByField[TrialRecord]
    level: int | None  # of the contour method, from 1, if it is matched to one
    digits: int
    matched: bool | None


@dataclass(frozen=True, kw_only=True)
class RkRun(DirectRun):
    schedule: Schedule
    accuracy: Fraction | None = None  # if it aimed at that


@dataclass(frozen=True, kw_only=True)
class TaylorRun(DirectRun, Indicators):
    order: int


@dataclass(frozen=True)
class RkRecord:
    runs: list[RkRun]


@dataclass(frozen=True)
class CompareRecord:
    monitored: list[int]
    late: list[int]  # the monitored points from t_r on
    reference: Indicators
    contour: list[Indicators]
    rk: list[Indicators]
    taylor: list[TaylorRun]


@dataclass(frozen=True)
class BudgetRecord:
    target: Fraction
    indicators: list[Indicator]
    at_fault: list[str]
    met: bool
    levels: list[Split]
    further_levels: list[Level]


@dataclass(frozen=True)
class ChecksRecord:
    met: bool
    checks: list[Check]


@dataclass(frozen=True)
class Proved:
    points: list[int]  # or the numbers of singularities
    balls: InlineByField[Enclosed]


@dataclass(frozen=True)
class ProvedMark:
    """A point that is marked as a pole or zero, and is proved to have one within some distance."""

    point: int
    distance: Real


@dataclass(frozen=True)
class ProofRecord:
    quantities: dict[str, Proved]
    gaps: list[str]  # why something is not proved
    # It is None in format version 2, whose proofs did not check their route.
    assumptions: list[Assumption] | None = None
    marks: list[ProvedMark] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)  # the background's estimates that a ball refutes
    # In version 2 a proof could be for other initial values than the config's, which are given here.
    start: list[Exact] = field(default_factory=list)

    @cached_property
    def balls(self) -> dict[str, dict[int, Enclosed]]:
        return {name: dict(zip(one.points, one.balls, strict=True)) for name, one in self.quantities.items()}


@dataclass(frozen=True)
class MapRecord:
    poles: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "pole"), ("passed", "")))]
    zeros: Annotated[list[SingularPoint], ColumnLayout(implied=(("kind", "zero"), ("passed", "")))]
    values: Sequence[Vector]  # doubles, in a row for each imaginary part
    infinite: list[int]  # the nodes, counted row after row, where 0 stands for infinity
    grid_error: Real  # the largest, each relative to its value
    discs: int

    def array(self) -> np.ndarray:
        found = np.array([list(map(complex, row)) for row in self.values])
        found.flat[self.infinite] = np.inf
        return found


@dataclass(frozen=True)
class SearchTiming:
    seconds: float  # of the chosen trial
    search_seconds: float  # of the others
    trials: list[float]


@dataclass(frozen=True)
class Timing:
    """Processor seconds, except `wall`. Each stage fills those that it has."""

    wall: float = 0.0
    seconds: float = 0.0
    transport_seconds: float = 0.0
    selection_seconds: float = 0.0
    levels: list[float] = field(default_factory=list)
    runs: list[SearchTiming] = field(default_factory=list)
    taylor: list[SearchTiming] = field(default_factory=list)
