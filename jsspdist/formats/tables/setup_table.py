"""Reads a table of setup times between families, given as rows of from, to and time, or as a matrix."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.spelling.units import clock_face_seconds
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE
from jsspdist.formats.tables.suspects import report_companion_columns
from jsspdist.formats.tables.times import BLANK_CELLS, convert_unit
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact
from jsspdist.model.setups import SetupKey, SetupTimes

SETUPS = Vocabulary(
    {
        "from": Role("setup_from", is_name=True),
        "to": Role("setup_to", is_name=True),
        "time": Role("setup_length"),
        "machine": MACHINE,
    },
    required=("from", "to", "time"),
)
# As the "from" family, these words mark the setup before a machine's first operation, unless a family really
# has that name.
_INITIAL = ("", "initial", "start", "(initial)", "(start)")
# One setup time as the table states it: the index of its row in the grid, its machine or "" for all machines,
# the family before, the family after, and the cell that holds the time.
_Entry: TypeAlias = tuple[int, str, str, str, Any]


class SetupTable(NamedTuple):
    """The setup times as the user's table states them, and their unit if the table gives one."""

    times: SetupTimes
    unit: str | None

    def for_shop(self, unit: str | None, groups: Mapping[str, Sequence[str]]) -> SetupTimes:
        """The setup times converted to `unit`, with each group of machines replaced by the machines in it.

        A machine that has setup times of its own takes none of its group's.
        """
        machines_with_times = {machine for machine, _, _ in self.times}
        return {
            (member, before, after): convert_unit(time, self.unit, unit)
            for (machine, before, after), time in self.times.items()
            for member in groups.get(machine or "", [machine])
            if member == machine or member not in machines_with_times
        }


def read_setup_table(grid: Grid, hints: Hints) -> SetupTable:
    entries, unit = _entries_of_list(grid, hints) if SETUPS.fits(grid, hints) else _entries_of_matrix(grid)
    # Maps each cell that is written like `1:30` to its number of seconds.
    seconds_of = {cell: seconds for *_, cell in entries if (seconds := clock_face_seconds(cell)) is not None}
    if seconds_of and not unit:
        unit = "minutes"
    cells = (cell for *_, cell in entries)
    read_number = NumberReader(cells, hints.decimal, point_is_usual=grid.separator != ";")
    families = {after for *_, after, _ in entries}
    times: dict[SetupKey, Exact] = {}
    for row, machine, before, after, cell in entries:
        try:
            if cell in seconds_of:
                time = convert_unit(exact(seconds_of[cell]), "seconds", unit)
            elif cell in BLANK_CELLS:
                time = 0
            else:
                time = read_number(cell)
        except InputError as error:
            raise grid.error(row, error) from None
        if time < 0:
            raise grid.error(row, f"a negative setup time ({time})")
        is_initial = before.lower() in _INITIAL and before not in families
        key = (machine or None, None if is_initial else before, after)
        if times.setdefault(key, time) != time:
            raise grid.error(row, f"a second setup time from {quoted(before)} to {quoted(after)}")
    if not times:
        raise InputError("there are no setup times")
    if missing := _count_missing_changes(times):
        hints.note(f"{missing} changes of family have no setup time in the table, and take none")
    return SetupTable(times, unit)


def _count_missing_changes(times: SetupTimes) -> int:
    """How many changes from one family to another have no setup time, summed over the machines.

    For each machine, only the families that its own entries mention are counted.
    """
    stated_changes = Counter(machine for machine, before, after in times if before not in (None, after))
    if not stated_changes:
        stated_changes[None] = 0  # Still count what the entries for all machines (None) leave out.
    missing = 0
    for machine, stated in stated_changes.items():
        families = {family for key in times if key[0] == machine for family in key[1:]} - {None}
        missing += len(families) * (len(families) - 1) - stated
    return missing


def _entries_of_list(grid: Grid, hints: Hints) -> tuple[list[_Entry], str | None]:
    """Reads a table with a row for each setup time. Returns its entries, and its header's unit if any."""
    table = Table(grid, SETUPS, hints)
    report_companion_columns(table, hints)
    machines = map(as_name, table.cells("machine")) if "machine" in table else [""] * len(table.rows)
    before = map(as_name, table.cells("from"))
    after = table.values("to", as_name)
    entries = list(zip(table.rows, machines, before, after, table.cells("time"), strict=True))
    return entries, table.heading("time").unit


def _entries_of_matrix(grid: Grid) -> tuple[list[_Entry], str | None]:
    """Reads a matrix with the "from" families in its first column, and the "to" families in its first row.

    Returns the matrix's entries, and the unit that its top left cell names, if any.
    """
    grid.expect_no_error_cells()
    if not grid.rows:
        return [], None
    # Rows at the top with only their first cell filled are a title.
    header_row = next(
        (row for row, cells in enumerate(grid.rows) if any(cell != "" for cell in cells[1:])), 0
    )
    header = grid.rows[header_row]
    entries = []
    for row in range(header_row + 1, len(grid.rows)):
        before, *cells = grid.rows[row]
        for column, cell in enumerate(cells, 1):
            if column < len(header) and header[column] != "":
                entries.append((row, "", as_name(before), as_name(header[column]), cell))
            elif cell != "":
                raise grid.error(row, f"{quoted(cell)} has no family above it")
    return entries, heading_of(str(header[0])).unit
