"""Setup times beside a table of operations: as rows of from, to and time, or as a matrix."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.spelling.units import clock_face_seconds
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE
from jsspdist.formats.tables.times import NOTHING, converted
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact
from jsspdist.model.setups import SetupKey, SetupTimes

SETUPS = Vocabulary(
    {
        "from": Role(("(from|before|previous) (family|product|job)?",), is_name=True),
        "to": Role(("(to|after|next) (family|product|job)?",), is_name=True),
        "time": Role(("(setup|changeover)? duration? time? time?",)),
        "machine": MACHINE,
    },
    required=("from", "to", "time"),
)
_INITIAL = ("", "initial", "start", "(initial)", "(start)")
_Entry = tuple[int, str, str, str, Any]  # row, machine or "", family before, family after, time


class SetupTable(NamedTuple):
    times: SetupTimes
    unit: str | None

    def for_shop(self, unit: str | None, groups: Mapping[str, Sequence[str]]) -> SetupTimes:
        """In the durations' unit. A group's times serve each of its machines that has none of its own."""
        named = {machine for machine, _, _ in self.times}
        return {
            (member, before, after): converted(time, self.unit, unit)
            for (machine, before, after), time in self.times.items()
            for member in groups.get(machine or "", [machine])
            if member == machine or member not in named
        }


def read_setup_table(grid: Grid, hints: Hints) -> SetupTable:
    entries, unit = _listed(grid, hints) if SETUPS.fits(grid, hints) else _in_matrix(grid)
    faces = {cell: seconds for *_, cell in entries if (seconds := clock_face_seconds(cell)) is not None}
    unit = unit or ("minutes" if faces else None)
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
            time = (
                converted(exact(faces[cell]), "seconds", unit)
                if cell in faces
                else 0
                if cell in NOTHING
                else read(cell)
            )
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
    return SetupTable(times, unit)


def _listed(grid: Grid, hints: Hints) -> tuple[list[_Entry], str | None]:
    table = Table(grid, SETUPS, hints)
    table.account()
    machines = map(as_name, table.cells("machine")) if "machine" in table else [""] * len(table.rows)
    columns = (
        table.rows,
        machines,
        map(as_name, table.cells("from")),
        table.values("to", as_name),
        table.cells("time"),
    )
    return list(zip(*columns, strict=True)), table.heading("time").unit


def _in_matrix(grid: Grid) -> tuple[list[_Entry], str | None]:
    """The first column has the family before, the first row the one after, and the corner perhaps a unit."""
    grid.expect_no_faults()
    first = next((row for row, cells in enumerate(grid.rows) if any(cell != "" for cell in cells[1:])), 0)
    header, entries = grid.rows[first] if grid.rows else (), []
    for row in range(first + 1, len(grid.rows)):
        before, *cells = grid.rows[row]
        for column, cell in enumerate(cells, 1):
            if column < len(header) and header[column] != "":
                entries.append((row, "", as_name(before), as_name(header[column]), cell))
            elif cell != "":
                raise grid.error(row, f"{quoted(cell)} has no family above it")
    return entries, heading_of(str(header[0])).unit if header else None
