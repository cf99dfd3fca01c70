"""The table that every other layout becomes."""

from collections.abc import Iterable, Sequence
from typing import Any

from jsspdist.formats.tables.grids import Grid, collect

OPERATION = ("job", "step", "machine", "duration")


def made_grid(
    header: Sequence[Any], rows: Iterable[tuple[int, Sequence[Any]]], own: int | None = None, **details: Any
) -> Grid:
    """Each row comes with the user's number for its place. Headers after the first `own` are the user's."""
    numbered = list(rows)
    first = (numbered[0][0] if numbered else 1), tuple(header)
    made = len(header) if own is None else own
    return collect([first, *numbered], **{"splits_names": False, "made_columns": made} | details)
