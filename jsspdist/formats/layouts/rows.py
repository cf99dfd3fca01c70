"""Builds the table of operations that each of the other layouts is converted to."""

from collections.abc import Iterable, Sequence
from typing import Any

from jsspdist.formats.tables.grids import Grid, collect

OPERATION_COLUMNS = ("job", "step", "machine", "duration")

# A row's cells, after the number by which an error names their place in the input: a line, row or job.
NumberedRow = tuple[int, Sequence[Any]]


def made_grid(
    header: Sequence[Any],
    rows: Iterable[NumberedRow],
    made_columns: int | None = None,
    splits_names: bool = False,
    **grid_fields: Any,
) -> Grid:
    """A grid of the header and rows that a converter has made.

    The converter chose the first `made_columns` headers, by default all. Any others are the user's own.
    """
    numbered = list(rows)
    header_number = numbered[0][0] if numbered else 1  # The header has no place of its own in the input.
    return collect(
        [(header_number, tuple(header)), *numbered],
        made_columns=len(header) if made_columns is None else made_columns,
        splits_names=splits_names,
        **grid_fields,
    )
