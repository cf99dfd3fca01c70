"""Builds the table, with a row for each operation, that every converter in this package returns."""

from collections.abc import Iterable, Sequence
from typing import Any

from jsspdist.formats.tables.grids import Grid, grid_from_rows

OPERATION_COLUMNS = ("job", "step", "machine", "duration")

# A pair (number, cells). The number is the line, row or job of the input that an error in the cells names.
NumberedRow = tuple[int, Sequence[Any]]


def made_grid(
    header: Sequence[Any],
    rows: Iterable[NumberedRow],
    generated_columns: int | None = None,
    splits_names: bool = False,
    **grid_fields: Any,
) -> Grid:
    """A grid of the header and rows that a converter has made.

    The converter chose the first `generated_columns` headers, by default all. Any others are the user's own.
    """
    numbered = list(rows)
    header_number = numbered[0][0] if numbered else 1  # The header has no place of its own in the input.
    return grid_from_rows(
        [(header_number, tuple(header)), *numbered],
        generated_columns=len(header) if generated_columns is None else generated_columns,
        splits_names=splits_names,
        **grid_fields,
    )
