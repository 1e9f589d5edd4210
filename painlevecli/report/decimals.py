"""Stored numbers as the decimal texts of an export."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from painlevecli.arithmetic.precision import Complex, Real, scaled
from painlevecli.arithmetic.printing import real_text
from painlevecli.experiment.records import MapRecord
from painlevecli.methods.estimates import Estimate
from painlevecli.methods.singular_point import SingularPoint


@dataclass(frozen=True)
class Decimals:
    all_digits: bool

    def real(self, value: Real, bound: Real, whole: bool = False) -> str:
        """In full, the text reads back as the very bits that are stored."""
        if self.all_digits or whole:
            return str(value) if value else "0"
        return real_text(value, bound)

    def number(self, value: Complex, bound: Real, whole: bool = False) -> list[str]:
        return [self.real(value.real, bound, whole), self.real(value.imag, bound, whole)]

    def matrix(self, found: Estimate) -> list[list[list[str]]]:
        rows = zip(found.rows, found.bounds(), strict=True)
        return [
            [self.number(*entry, found.keep_all_digits) for entry in zip(*row, strict=True)] for row in rows
        ]

    def root(self, found: SingularPoint) -> tuple[list[str], list[str] | None]:
        """Its location and its residue."""
        residue = (
            None if found.residue is None else self.number(found.residue, scaled(found.error, found.residue))
        )
        return self.number(found.location, found.error), residue

    def grid(self, record: MapRecord) -> Iterator[list[list[str] | None]]:
        """Its rows, with None where the value is infinite."""
        infinite = set(record.infinite)
        for number, row in enumerate(record.values):
            nodes = enumerate(row, number * len(row))
            yield [None if k in infinite else self.number(z, scaled(record.grid_error, z)) for k, z in nodes]
