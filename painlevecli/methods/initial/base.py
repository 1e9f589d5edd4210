"""What a kind of initial data provides.

Initial data single out one solution of an equation. A kind of them reads its own keys in the `initial` section of a
config, computes the two coordinates of the state at the initial point, describes itself, and encloses those coordinates
for a proof. tests/methods/initial/test_new_initial_data.py has a whole one.

A subclass of `InitialData` must override `keys` and `coordinates`, and for proofs `boxes` or `enclose`. Its other
methods are hooks with defaults. F is the fundamental matrix of the linearized equation. A *box* or *ball* is a set that
is proved to hold a number, and a *Fault* is the exception for a wrong value in a config.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self, TypeAlias, TypeVar

import gmpy2

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.matrices import Vector
from painlevecli.equations.base import Equation
from painlevecli.methods.notation import assignments
from painlevecli.methods.problem import GivenZero, Problem

if TYPE_CHECKING:  # These modules load python-flint, which only a proof or a formula needs.
    from painlevecli.arithmetic.balls import Box
    from painlevecli.methods.proof.checker.starts import ProvedStart
    from painlevecli.methods.proof.starting import StartProver

# A key of `initial` holds a number, a word, or a list of numbers in which some may be missing.
InitialEntry: TypeAlias = Exact | str | tuple[Exact | None, ...]


class InitialKey(NamedTuple):
    """A key of `initial`. By default it takes a number, and giving it chooses its kind of data."""

    words: tuple[str, ...] = ()  # If it takes one of some words, these are the choices.
    names: tuple[str, ...] = ()  # If it takes several numbers, these are the names that they can have.
    applies_to: str = ""  # If it only qualifies another key, this is how that key is written.


class InitialReader(Protocol):
    """The `initial` section of a config, as a kind of data reads it. A bad value raises Fault with its key."""

    equation: type[Equation]
    parameters: Mapping[str, Exact]
    point: Exact

    def has(self, key: str) -> bool: ...

    def numbers(self, defaults: Mapping[str, Exact | None]) -> dict[str, Exact]:
        """The number under each key, or else its default. A key that has neither is left out."""

    def word(self, key: str, choices: Iterable[str]) -> str | None:
        """The word under a key, or None if the key is not given."""

    def names_under(self, key: str) -> list[str] | None:
        """The names in the mapping under a key that is given, or None if the key does not hold a mapping."""

    def named_numbers(self, key: str, names: Sequence[str]) -> tuple[Exact | None, ...]:
        """One number or None for each name, from a mapping or a list under a key that is given."""


@dataclass(frozen=True)
class InitialData:
    """What singles out a solution. It holds only what the config gave, exactly, and is hashable and picklable."""

    # These are the keys of `initial` but the point, with their values.
    entries: tuple[tuple[str, InitialEntry], ...]

    # Messages list the kinds' keys in the order of these ranks. A config that chooses no kind has the lowest.
    rank: ClassVar[int] = 100
    # Whether `coordinates` solves a problem of its own, which is too slow to do for a forecast of a run's time.
    is_solved_for: ClassVar[bool] = False

    # Reading a config.

    @classmethod
    def keys(cls, equation: type[Equation]) -> dict[str, InitialKey]:
        """The keys of `initial` that belong to this kind. There are none if the equation does not offer it."""
        raise NotImplementedError

    @classmethod
    def read(cls, section: InitialReader) -> InitialData:
        """The data in a section that has chosen this kind. By default every key is a number."""
        keys = dict.fromkeys(cls.keys(section.equation))
        return cls(tuple(section.numbers(keys).items()))

    @property
    def values(self) -> dict[str, Exact]:
        """The entries that are single numbers, by their keys."""
        return {key: entry for key, entry in self.entries if isinstance(entry, Exact)}

    def word(self, key: str) -> str | None:
        """The entry under a key that takes a word, or None if it is not given."""
        entry = dict(self.entries).get(key)
        return entry if isinstance(entry, str) else None

    def with_each_number(self, change: Callable[[Exact], Exact]) -> Self:
        """The same data after a change to every number, such as the rounding of `inputs: binary`."""

        def changed(entry: InitialEntry) -> InitialEntry:
            if isinstance(entry, tuple):
                return tuple(None if number is None else change(number) for number in entry)
            return change(entry) if isinstance(entry, Exact) else entry

        return replace(self, entries=tuple((key, changed(entry)) for key, entry in self.entries))

    def prepared(self, problem: Problem) -> Problem:
        """The problem as it is computed, from the problem as the config states it. They are usually the same.

        It must be applied once, after `with_each_number` and before anything is computed.
        """
        return problem

    # Estimates.

    def coordinates(self, problem: Problem, digits: int) -> Vector:
        """The two coordinates at `problem.origin`, right to `digits`. They depend on the arguments alone."""
        raise NotImplementedError

    def integrals(self, problem: Problem, digits: int) -> Vector:
        """The values of the problem's integrals at `problem.origin`."""
        return [gmpy2.mpc(0)] * len(problem.extras.integrands)

    def exact_numbers(self, problem: Problem) -> Iterable[Exact]:
        """The numbers that fix the solution. Their length tells how near it can be to an exceptional one."""
        return self.values.values()

    @property
    def zero(self) -> GivenZero | None:
        """The zero of q at which the data are given, if the state is singular there."""
        return None

    # Words.

    def describe(self, point: str) -> str:
        """The data in a phrase. `point` is the initial point, written like "x = 0"."""
        return f"{', '.join(assignments(self.values))} at {point}"

    def correction(self, problem: Problem) -> str:
        """A sentence on how the given numbers had to be changed. It is empty if they are taken as they are."""
        return ""

    def note(self, problem: Problem) -> str:
        """What the user should know of how the data were read, before relying on F. It is usually empty."""
        return self.correction(problem)

    # Proofs. These methods are trusted code, and must use the exact entries and no estimate.

    def boxes(self, problem: Problem) -> list[Box]:
        """Balls that hold the two coordinates at `problem.origin`. It is called inside an `in_balls` block."""
        from painlevecli.methods.proof.checker import Unproved

        raise Unproved("such initial data cannot be enclosed")

    def enclose(self, prover: StartProver, digits: int) -> ProvedStart:
        """The proved coordinates, from a working precision of about `digits`. By default they are the `boxes`.

        The prover calls it again with more digits if they are too wide. It raises Unproved if it fails.
        """
        from painlevecli.arithmetic.balls import in_balls
        from painlevecli.methods.proof.checker.starts import start_from_boxes

        with in_balls(digits):
            return start_from_boxes(prover.problem, self.boxes(prover.problem))

    def enclosure_loss(self, prover: StartProver) -> int:
        """How many more digits `enclose` is expected to lose than a formula would."""
        return 0


INITIAL_KINDS: list[type[InitialData]] = []
DeclaredKind = TypeVar("DeclaredKind", bound=type[InitialData])


def register(kind: DeclaredKind) -> DeclaredKind:
    """A decorator that lets configs give this kind of initial data."""
    INITIAL_KINDS.append(kind)
    INITIAL_KINDS.sort(key=lambda known: known.rank)
    return kind
