"""Gives each column of a grid a role, such as "job" or "duration", and reads the cells by role."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from operator import itemgetter
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.dates import DateReader, TimeReader, look_like_day_numbers
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.spelling.words import Heading, heading_of
from jsspdist.formats.tables.column_finder import ColumnFinder
from jsspdist.formats.tables.grids import MAX_COLUMNS, ErrorCell, Grid
from jsspdist.formats.tables.vocabulary import LOOSE, Vocabulary
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted, some_of

Value = TypeVar("Value")

# A note lists at most this many ignored columns, sheets or keys by name.
MAX_IGNORED_LISTED = 30


class Table:
    """A grid whose header has been found, and whose columns have been given roles from a `Vocabulary`.

    A role is what a column means, such as "duration". `role in table` tells whether some column has it.
    """

    def __init__(self, grid: Grid, vocabulary: Vocabulary, hints: Hints) -> None:
        if not grid.rows:
            raise InputError("the table is empty")
        self.grid = grid
        self._vocabulary = vocabulary
        self._hints = hints
        self.header_row, _ = vocabulary.header_of(grid, hints)
        self.header = header = grid.rows[self.header_row]
        if len(header) - header.count("") > MAX_COLUMNS:
            raise self.header_error(f"the table is over the limit of {MAX_COLUMNS:,} columns")
        # How many rows below the header are no part of the data, for each reason, such as "total".
        self.dropped_rows = Counter(grid.dropped_rows)
        # The rows of data that are not to be planned, each with the reason, such as "finished". A cell that
        # cannot be read is no error in such a row.
        self.left_out: dict[int, str] = {}
        self.units_row: Sequence[Any] = ()
        self._cells_by_column: dict[int, list[Any]] = {}
        # The index in `grid.rows` of each row of data.
        self.rows = list(range(self.header_row + 1, len(grid.rows)))
        if grid.rows.count(header) > 1:  # A printed table may repeat its header on every page.
            copies = [index for index, row in enumerate(self.rows) if grid.rows[row] == header]
            self.drop_rows(copies, "repeated header")

        finder = ColumnFinder(header, self.cells_at, vocabulary, hints)
        try:
            finder.find(
                {
                    column: role
                    for column, role in grid.fixed_roles.items()
                    if role in (None, *vocabulary.roles)
                }
            )
        except InputError as error:
            raise self.header_error(str(error)) from None
        self._columns_by_role = finder.columns
        self._loosely_matched = [role for role, rank in finder.ranks.items() if rank.fit >= LOOSE]
        self._width = max(map(len, grid.rows[self.header_row :]))
        # In CSV text, a row that is longer than the header may have had a cell split in two.
        if grid.separator and self._width > len(header):
            for row in self.rows:
                if any(grid.rows[row][len(header) :]):
                    raise grid.error(row, f"{len(grid.rows[row])} cells, but the header has {len(header)}")

    def drop_rows(self, indices: Iterable[int], reason: str) -> None:
        """Takes rows out of the data, and counts them under `reason`. `indices` count the rows of data."""
        if dropped := set(indices):
            self.dropped_rows[reason] += len(dropped)
            self.rows = [row for index, row in enumerate(self.rows) if index not in dropped]
            self._cells_by_column.clear()

    def column(self, role: str) -> int:
        """The index of a role's column. If several have the role, it is that with the best header."""
        return self._columns_by_role[role][0]

    def columns_of(self, role: str) -> list[int]:
        return list(self._columns_by_role.get(role, ()))

    def __contains__(self, role: str) -> bool:
        return role in self._columns_by_role

    def header_cell(self, role: str) -> Any:
        """The header of a role's column, as the user wrote it."""
        return self.header[self.column(role)]

    def label(self, role: str) -> str:
        """The header of a role's column, quoted for a message."""
        return quoted(self.header_cell(role))

    def label_at(self, column: int) -> str:
        """What a message calls a column: its header in quotation marks, or its number if it has no header."""
        has_header = column < len(self.header) and self.header[column] != ""
        return quoted(self.header[column]) if has_header else f"number {column + 1} (it has no header)"

    def heading(self, role: str) -> Heading:
        """The header of a role's column, parsed into its words and its unit."""
        return self.heading_at(self.column(role))

    def heading_at(self, column: int) -> Heading:
        """A column's header, parsed into its words and its unit. The unit may come from the row of units."""
        header = self.header[column] if column < len(self.header) else ""
        unit = self.units_row[column] if column < len(self.units_row) else ""
        return heading_of(f"{header} ({unit})" if unit != "" else str(header))

    def headers_with_units(self) -> list[Any]:
        """The header's cells, each followed by its unit in brackets if the row of units has one."""
        pairs = zip_longest(self.header, self.units_row[: len(self.header)], fillvalue="")
        return [
            f"{header} ({unit})" if heading_of(f"({unit})").unit or "mm" in str(unit) else header
            for header, unit in pairs
        ]

    def use_first_row_as_units(self) -> None:
        """Takes the first row below the header out of the data, and reads its cells as the columns' units."""
        self.units_row = self.grid.rows[self.rows[0]]
        self.drop_rows([0], "row of units")

    def is_set_by_user(self, role: str) -> bool:
        """Whether the user has said with `--column` which column has a role, or that no column has it."""
        return self._vocabulary.is_set_by_user(role, self._hints)

    def drop_role(self, role: str) -> None:
        """Takes a role away from its columns, if it has any, so that they count as unused."""
        self._columns_by_role.pop(role, None)

    def set_role(self, column: int, role: str | None) -> None:
        """Gives a column another role. It is left unused if `role` is None, or if another column has it."""
        for old_role, columns in list(self._columns_by_role.items()):
            columns[:] = [other for other in columns if other != column]
            if not columns:
                self.drop_role(old_role)
        if role:
            self._columns_by_role.setdefault(role, [column])

    def add_role(self, column: int, role: str) -> None:
        """Gives a column a role beside any that it has. Other columns may have that role too."""
        self._columns_by_role.setdefault(role, []).append(column)

    def header_error(self, cause: str) -> InputError:
        return self.grid.error(self.header_row, cause)

    def error(self, index: int, cause: str, column: int | None = None) -> InputError:
        """An error that points to a row of data, and names `column` if given. `index` counts from 0."""
        if column is not None:
            cause = f"column {self.label_at(column)}: {cause}"
        return self.grid.error(self.rows[index], cause, column)

    def place(self, index: int) -> str:
        """What a message calls a row of data, such as "line 7"."""
        return f"{self.grid.row_word} {self.grid.numbers[self.rows[index]]}"

    def cells_at(self, column: int) -> list[Any]:
        """A column's cell in each row of data. The list is shared, so a change to it changes the table."""
        if column not in self._cells_by_column:
            rows = list(map(self.grid.rows.__getitem__, self.rows))
            try:
                cells = list(map(itemgetter(column), rows))
            except IndexError:
                cells = [row[column] if column < len(row) else "" for row in rows]
            self._cells_by_column[column] = cells
        return self._cells_by_column[column]

    def cells(self, role: str) -> list[Any]:
        """The cell of a role's column in each row of data. Raises the error of any `ErrorCell` among them."""
        return self._cells_without_errors(self.column(role))

    def _cells_without_errors(self, column: int) -> list[Any]:
        cells = self.cells_at(column)
        if self.grid.has_error_cells:
            for row, cell in enumerate(cells):
                if isinstance(cell, ErrorCell) and row not in self.left_out:
                    raise cell.error()
        return cells

    def values(self, role: str, convert: Callable[[Any], Value], may_be_empty: bool = False) -> list[Any]:
        return self.values_at(self.column(role), convert, may_be_empty)

    def values_at(
        self, column: int, convert: Callable[[Any], Value], may_be_empty: bool = False
    ) -> list[Any]:
        """The cells of a column, each passed through `convert`.

        An empty cell gives None if `may_be_empty`, and is an error otherwise. A bad cell in a row that is
        `left_out` gives None. For speed, equal cells are converted only once.
        """
        cells = self._cells_without_errors(column)
        keys: list[Any] = cells
        cell_of_key = dict(zip(distinct := dict.fromkeys(cells), distinct, strict=True))
        # True equals 1 as a key, and False equals 0, though `convert` may tell them apart.
        if (1 in distinct or 0 in distinct) and bool in set(map(type, cells)):
            keys = list(zip(cells, map(type, cells), strict=True))
            cell_of_key = dict(zip(keys, cells, strict=True))
        converted: dict[Any, Value | None] = dict.fromkeys(cell_of_key)
        planned_keys = None
        for key, cell in cell_of_key.items():
            try:
                if cell != "":
                    converted[key] = convert(cell)
                elif not may_be_empty:
                    raise InputError("the cell is empty")
            except InputError as error:
                # Maps each key to the first row that has it and is to be planned.
                planned_keys = planned_keys or {
                    keys[row]: row for row in reversed(range(len(keys))) if row not in self.left_out
                }
                if key in planned_keys:
                    raise self.error(planned_keys[key], str(error), column) from None
        return list(map(converted.__getitem__, keys))

    def _distinct_cells(self, roles: Sequence[str]) -> set[Any]:
        return set().union(*(self.cells_at(column) for role in roles for column in self.columns_of(role)))

    def number_reader(self, roles: Sequence[str]) -> NumberReader:
        """A reader of numbers that infers the decimal mark from the cells in the columns of `roles`."""
        # Semicolons separate the cells in countries that write a decimal comma.
        point_is_usual = self.grid.separator != ";"
        return NumberReader(self._distinct_cells(roles), self._hints.decimal, point_is_usual)

    def time_reader(
        self, roles: Sequence[str], clock: Clock | None, read_number: Callable[[Any], Any] | None = None
    ) -> TimeReader:
        """A reader of cells that hold a date or a number, for the columns of `roles`.

        It infers the order of day and month from those columns. `read_number`, if given, reads the cells that
        are not dates.
        """
        for role in roles:
            if clock and look_like_day_numbers(self._distinct_cells([role]), clock):
                self._hints.warn(
                    f"{self.label(role)} is taken for {clock.unit} after the start date, though it looks "
                    "like a spreadsheet's numbers for days; if it is, format it as dates"
                )
        dates = DateReader(self._distinct_cells(roles), self._hints.dates)
        return TimeReader(read_number or self.number_reader(roles), dates, clock)

    def unused_columns(self) -> list[int]:
        """The indices of the columns that have no role, apart from those with neither a header nor data."""
        used = {column for columns in self._columns_by_role.values() for column in columns}
        return [
            column
            for column in range(self._width)
            if column not in used
            if (column < len(self.header) and self.header[column] != "") or self._has_data(column)
        ]

    def _has_data(self, column: int) -> bool:
        rows = map(self.grid.rows.__getitem__, self.rows)
        return any(column < len(cells) and cells[column] != "" for cells in rows)

    def explain_columns(self, warned_of: Sequence[int] = (), is_companion: bool = False) -> None:
        """Tells the user what each column was taken for, and which columns were ignored.

        `warned_of` lists the ignored columns that have had a warning already, and so need no note. The unused
        columns of a table that `is_companion` to the operations are named with their sheet or file.
        """
        grid, hints = self.grid, self._hints
        if self.header_row > 0:
            hints.note(f"{grid.row_word} {grid.numbers[self.header_row]} is the header; all above is ignored")
        for role in self._loosely_matched:
            if role in self:
                hints.note(f"{self.label(role)} is taken for the {role}")
        roles = {column: role for column, role in grid.fixed_roles.items() if role}
        held: dict[int, list[str]] = defaultdict(list)
        for role, columns in self._columns_by_role.items():
            for column in columns:
                held[column].append(role)
        roles |= {column: " and ".join(names) for column, names in held.items()}
        harmless = []
        for column in sorted({*roles, *self.unused_columns()} - set(range(grid.generated_columns))):
            part = f"column {self.label_at(column)}"
            if column in roles:
                hints.explain(part, roles[column].replace("_", " "))
                continue
            if source := grid.joined_from.get(column, grid if is_companion else None):
                part += (
                    f" of sheet {quoted(source.name)}" if source.name else f" of {source.file or hints.file}"
                )
            hints.leave_unused(part, is_warned_of=column in warned_of)
            if column not in warned_of:
                harmless.append(self.label_at(column))
        if harmless:
            hints.note(f"ignored columns: {some_of(harmless, max_items=MAX_IGNORED_LISTED)}")


def as_name(cell: Any) -> str:
    """A cell as the text of a name, such that cells that look alike give the same name.

    The number 7.0, which is how a spreadsheet stores 7, becomes "7". A non-breaking space becomes a plain
    one, and a letter such as é is put in its composed Unicode form. A list's items are joined by "|".
    """
    if isinstance(cell, tuple):
        return "|".join(map(as_name, cell))
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))
