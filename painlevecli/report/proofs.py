"""What a table says of a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from painlevecli.arithmetic.enclosed import Enclosed
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.experiment.values import Values

PROVED = "proved"
BALLS_NOTE = "A proved value is midpoint ± radius: the true value lies in that disc, as it is printed."


def ball_rows(
    names: Sequence[str], ball: Enclosed, most: int, *lead: str, by_row: bool = False
) -> Iterator[list[str]]:
    for name, text in zip(names, chain(*ball.texts(most, by_row)), strict=True):
        yield [*lead, name, str(text), PROVED]


def proof_notes(values: Values, rows: Sequence[Sequence[str]], estimated: str) -> list[str]:
    """For rows that end in an error or in `proved`. `estimated` is the note on the former."""
    kinds = {row[-1] == PROVED for row in rows if row[-1]}
    if True not in kinds:
        return [f"Nothing here is proved. {estimated}" if values.config.proof else estimated]
    notes = [BALLS_NOTE, *[f"The values with an error are not proved. {estimated}"] * (False in kinds)]
    if start := values.results.proof.start:
        given = ", ".join(
            f"{name} = {exact_text(z)}" for name, z in zip(values.state_names, start, strict=True)
        )
        notes.append(f"The initial values could not be enclosed, so the proof is for these only: {given}.")
    return notes
