"""Prints the tables of a run, of which the solution's may come early, while the later stages are still at work.

A *stage* is one part of a run. The first gives the solution, and a later one, such as a proof, may add to its table.
"""

from collections.abc import Sequence

from painlevecli.cli.options import STYLES_FOR_PEOPLE, STYLES_FOR_PROGRAMS
from painlevecli.cli.output import print_tables, say, write
from painlevecli.experiment.results.case import Results
from painlevecli.report.solution import values_table
from painlevecli.report.statement import statement
from painlevecli.report.summary import is_solution_table_final
from painlevecli.report.table import Table


class TablePrinter:
    """Prints tables in one of the formats of --format, and remembers the early ones so as not to repeat them."""

    def __init__(self, style: str) -> None:
        self.style = style
        self._printed_early: list[Table] = []

    def print_solution_early(self, results: Results) -> None:
        """Print the table of the solution now, if the config's later stages will add nothing to it.

        JSON is one document, and so waits for the end. This may be called once at most, before `print_remaining`.
        """
        if self.style == "json" or not is_solution_table_final(results.config):
            return
        if self.style in STYLES_FOR_PEOPLE:
            self._printed_early.append(statement(results.config, results.name))
        every_point = self.style in STYLES_FOR_PROGRAMS
        self._printed_early.append(values_table(results, every_point))
        print_tables(self._printed_early, self.style, among_others=True)

    def print_remaining(self, tables: Sequence[Table]) -> None:
        """Print those of the final tables that were not printed early.

        An early table can differ from its final form for one reason only: the contour method, which computes F a second
        time, has contradicted some digits. The table is then printed again, with a warning on standard error.
        """
        remaining = [table for table in tables if table not in self._printed_early]
        if remaining:
            if self._printed_early:
                write(["\n"])
            # A table in CSV is given its title only if it stands among others.
            print_tables(remaining, self.style, among_others=bool(self._printed_early))
        if any(table not in tables for table in self._printed_early):
            say("The methods disagree, so the solution is printed again with fewer digits. Trust only those.")
