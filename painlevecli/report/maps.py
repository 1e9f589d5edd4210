"""A map in words and tables."""

from __future__ import annotations

from painlevecli.arithmetic.printing import place_text
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.stages.common.pins import digits_asked
from painlevecli.experiment.stages.map import grid_of, section_of
from painlevecli.methods.notation import short_exact
from painlevecli.report.solution import singular_point_cells
from painlevecli.report.table import Table
from painlevecli.report.texts import figure, heading

SHOWN_ROOTS, SHOWN_DIGITS = 10, 12  # of each kind; of a residue


def cuts_of(results: Results) -> list[tuple[int, complex]]:
    """Each fixed singularity, and the direction of the ray behind it."""
    problem = results.problem
    ways = ((point, complex(point - problem.origin)) for point in problem.declared.fixed_points)
    return [(point, way / abs(way)) for point, way in ways]


def holes_of(results: Results) -> list[int]:
    return grid_of(results.config).holes(results.problem.declared.fixed_points)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def map_table(results: Results, every_point: bool = False) -> Table:
    record, section, records = results.map, section_of(results.config), []
    most, name = digits_asked(results.config), results.config.equation.declared.state_names[0]
    residue_digits = most if every_point else min(most, SHOWN_DIGITS)
    for points in (record.poles, record.zeros):
        shown = points if every_point else points[:SHOWN_ROOTS]
        records += [singular_point_cells(point, most, residue_digits) for point in shown]
    sides = " × ".join(f"[{', '.join(map(short_exact, side))}]" for side in (section.re, section.im))
    title = (
        f"{counted(len(record.poles), 'pole')} and {counted(len(record.zeros), 'zero')} of {name} in {sides}"
    )
    notes = [f"At a zero the residue is that of 1/{name}. The error is absolute in a location."] * bool(
        records
    )
    if len(records) < len(record.poles) + len(record.zeros):
        notes.append(
            f"These are the nearest to 0. `plc export {results.path} --layout poles` gives them all."
        )
    notes.append(
        f"The {section.grid[0]} × {section.grid[1]} values of the grid have an error of "
        f"{figure(record.grid_error)} or less. `--layout grid` exports them."
    )
    if cuts := cuts_of(results):
        rays = " and ".join(f"from {point} in the direction {place_text(way, 4)}" for point, way in cuts)
        notes.append(f"The plane is cut {rays}; on a cut the value is that from above, or from the right.")
    if holes := " or ".join(map(str, holes_of(results))):
        notes.append(
            f"Holes: poles and zeros within {float(section.hole):g} of {holes} are left out; see map.hole."
        )
    if not any(map(any, record.values)):
        notes.append(f"{name} vanishes everywhere, and only isolated zeros are listed.")
    return Table.of_records(f"{title}: {heading(results)}", records, notes)
