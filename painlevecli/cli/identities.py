"""The command that proves the identities behind the numerics."""

from painlevecli.cli.exits import exit_if_any
from painlevecli.cli.options import Format, Style
from painlevecli.cli.output import print_tables
from painlevecli.errors import NumericalError
from painlevecli.report.table import Table

_SHOWN_CHARACTERS = 200  # A message shows only so much of the expression that a failed identity leaves.


def identities(style: Format = Style.table) -> None:
    """Prove the equations' identities symbolically.

    The proofs use the same declarations as the numerics. The exit code is 3 if any fails.

    Example:
      plc identities
    """
    from painlevecli.equations import EQUATIONS, LaxEquation
    from painlevecli.methods.checks.identities import prove
    from painlevecli.paper.statements import STATEMENTS

    tables = []
    errors = []
    for kind, equation in EQUATIONS.items():
        if not issubclass(equation, LaxEquation):
            continue
        rows = []
        for proof in prove(equation, *STATEMENTS[kind]):
            rows.append([proof.name, proof.statement, "proved" if proof.holds else "FAILED"])
            if not proof.holds:
                remainder = _shortened(proof.remainder)
                errors.append(NumericalError(f"{kind}: `{proof.name}` leaves {remainder} in place of 0"))
        tables.append(Table(f"Identities of {kind}", ["identity", "statement", "verdict"], rows))
    print_tables(tables, style)
    exit_if_any(errors)


def _shortened(expression: str) -> str:
    if len(expression) <= _SHOWN_CHARACTERS:
        return expression
    return f"{expression[:_SHOWN_CHARACTERS]} ..."
