"""A map in words and tables.

A *map* has the poles and zeros of a solution in a rectangle of the complex plane, and its values on a grid. Solutions
branch at a fixed singularity of the equation, so the plane has a *cut* from there, straight away from the initial
point or from the end of `map.via`. A *hole* is a small disc round a fixed singularity, in which poles and zeros are not
sought.
"""

from __future__ import annotations

from typing import NamedTuple

from painlevecli.arithmetic.printing import place_text
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.common.pins import digits_asked
from painlevecli.experiment.stages.map import grid_of, section_of
from painlevecli.methods.notation import short_exact
from painlevecli.methods.solution.fixed import hub_of
from painlevecli.report.solution import singular_point_cells
from painlevecli.report.table import Table
from painlevecli.report.texts import case_title, magnitude_text

# A shortened table lists so many poles and so many zeros, and gives so many digits of a residue.
SHOWN_OF_EACH_KIND = 10
SHOWN_RESIDUE_DIGITS = 12


class Cut(NamedTuple):
    """A ray from a fixed singularity, across which the values of a map jump."""

    start: int  # This is the fixed singularity, 0 or 1.
    direction: complex  # Its modulus is 1.


def cuts_of(results: Results) -> list[Cut]:
    """The cut from each fixed singularity of the equation."""
    problem = results.problem
    fixed_points = problem.declared.fixed_points
    hub = hub_of(problem.origin, results.config.map_via(), fixed_points)
    cuts = []
    for point in fixed_points:
        from_hub = complex(point - hub)
        cuts.append(Cut(point, from_hub / abs(from_hub)))
    return cuts


def way_to_branch(results: Results) -> str:
    """Words that name the map's branch, or none if it is the usual one or the only one."""
    via = section_of(results.config).via
    if not via or not results.problem.declared.fixed_points:
        return ""
    return f"reached by way of {', '.join(map(short_exact, via))}"


def holes_of(results: Results) -> list[int]:
    """The fixed singularities round which the map has a hole."""
    return grid_of(results.config).holes(results.problem.declared.fixed_points)


def map_table(results: Results, every_point: bool = False) -> Table:
    """The poles and then the zeros of a map. Without `every_point`, only the few nearest to 0 are listed."""
    poles, zeros = results.map.poles, results.map.zeros
    decimals = digits_asked(results.config)
    if every_point:
        shown = poles + zeros
        residue_digits = decimals
    else:
        shown = poles[:SHOWN_OF_EACH_KIND] + zeros[:SHOWN_OF_EACH_KIND]
        residue_digits = min(decimals, SHOWN_RESIDUE_DIGITS)
    records = [singular_point_cells(point, decimals, residue_digits) for point in shown]

    section = section_of(results.config)
    q = results.config.equation.declared.state_names[0]
    rectangle = " × ".join(f"[{', '.join(map(short_exact, side))}]" for side in (section.re, section.im))
    counts = f"{_counted(len(poles), 'pole')} and {_counted(len(zeros), 'zero')}"
    title = f"{counts} of {q} in {rectangle}: {case_title(results)}"
    return Table.of_records(title, records, _notes(results, len(shown)))


def _counted(count: int, noun: str) -> str:
    """A number with its noun, like "1 pole" or "1,200 poles"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _notes(results: Results, shown_count: int) -> list[str]:
    """The notes under a table that lists so many of a map's poles and zeros."""
    record = results.map
    section = section_of(results.config)
    q = results.config.equation.declared.state_names[0]
    notes = []
    if shown_count:
        notes.append(f"At a zero the residue is that of 1/{q}. The error is absolute in a location.")
    if shown_count < len(record.poles) + len(record.zeros):
        notes.append(
            f"These are the nearest to 0. `plc export {results.path} --layout poles` gives them all."
        )
    notes.append(
        f"The {section.grid[0]} × {section.grid[1]} values of the grid have an error of "
        f"{magnitude_text(record.grid_error)} or less. `--layout grid` exports them."
    )
    if cuts := cuts_of(results):
        if way := way_to_branch(results):
            notes.append(f"This is the branch {way}.")
        rays = " and ".join(
            f"from {cut.start} in the direction {place_text(cut.direction, 4)}" for cut in cuts
        )
        notes.append(f"The plane is cut {rays}; on a cut the value is that from above, or from the right.")
    if holes := holes_of(results):
        centres = " or ".join(map(str, holes))
        notes.append(
            f"Holes: poles and zeros within {float(section.hole):g} of {centres} are left out; see map.hole."
        )
    if not any(any(row) for row in record.values):
        notes.append(f"{q} vanishes everywhere, and only isolated zeros are listed.")
    return notes
