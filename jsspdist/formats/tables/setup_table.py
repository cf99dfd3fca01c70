"""Setup times beside a table of operations: as rows of from, to and time, or as a matrix."""

from collections import Counter
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, Vocabulary, as_name
from jsspdist.formats.tables.operations import MACHINE
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact
from jsspdist.model.setups import SetupKey, SetupTimes

SETUPS = Vocabulary(
    {
        "from": "from fromfamily before previous",
        "to": "to tofamily after next",
        "time": "time setup setuptime changeover changeovertime duration minutes hours",
        "machine": MACHINE,
    },
    required=("from", "to", "time"),
)
_INITIAL = ("", "initial", "start", "(initial)", "(start)")
_Entry = tuple[int, str, str, str, Any]  # row, machine or "", family before, family after, time


def read_setup_table(grid: Grid, hints: Hints) -> SetupTimes:
    entries = _listed(grid, hints) if SETUPS.header_of(grid, hints)[1] == 3 else _in_matrix(grid)
    read = NumberReader((cell for *_, cell in entries), hints.decimal, point_is_usual=grid.separator != ";")
    families = {after for *_, after, _ in entries}
    times: dict[SetupKey, Exact] = {}
    for row, machine, before, after, cell in entries:
        key = (
            machine or None,
            None if before.lower() in _INITIAL and before not in families else before,
            after,
        )
        try:
            time = 0 if cell in ("", "-") else read(cell)
        except InputError as error:
            raise grid.error(row, error) from None
        if time < 0:
            raise grid.error(row, f"a negative setup time ({time})")
        if times.setdefault(key, time) != time:
            raise grid.error(row, f"a second setup time from {quoted(before)} to {quoted(after)}")
    if not times:
        raise InputError("there are no setup times")
    missing = 0
    for owner, stated in Counter(key[0] for key in times if key[1] not in (None, key[2])).items() or [
        (None, 0)
    ]:
        own = {name for key in times if key[0] == owner for name in key[1:]} - {None}
        missing += len(own) * (len(own) - 1) - stated
    if missing:
        hints.note(f"{missing} changes of family have no setup time in the table, and take none")
    return times


def _listed(grid: Grid, hints: Hints) -> list[_Entry]:
    table = Table(grid, SETUPS, hints)
    table.note_the_unused()
    machines = map(as_name, table.cells("machine")) if "machine" in table else [""] * len(table.rows)
    columns = (
        table.rows,
        machines,
        map(as_name, table.cells("from")),
        table.values("to", as_name),
        table.cells("time"),
    )
    return list(zip(*columns, strict=True))


def _in_matrix(grid: Grid) -> list[_Entry]:
    """The family before is in the first column, and the family after in the first row."""
    first = next((row for row, cells in enumerate(grid.rows) if any(cell != "" for cell in cells[1:])), 0)
    header, entries = grid.rows[first] if grid.rows else (), []
    for row in range(first + 1, len(grid.rows)):
        before, *cells = grid.rows[row]
        for column, cell in enumerate(cells, 1):
            if column < len(header) and header[column] != "":
                entries.append((row, "", as_name(before), as_name(header[column]), cell))
            elif cell != "":
                raise grid.error(row, f"{quoted(cell)} has no family above it")
    return entries
