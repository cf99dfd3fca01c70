"""Gives each column of a grid a role, such as "job" or "duration", and reads the cells by role."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.dates import DateReader, TimeReader, look_like_day_numbers
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.spelling.words import Heading, heading_of
from jsspdist.formats.tables.grids import MAX_COLUMNS, Grid, expect_no_error_cells
from jsspdist.formats.tables.vocabulary import LOOSE, Rank, Vocabulary
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted, some_of

Value = TypeVar("Value")

# A note lists at most this many ignored columns, sheets or keys by name.
MAX_IGNORED_LISTED = 30
# The error about a missing column lists at most this many of the table's headers.
_MAX_HEADERS_LISTED = 12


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
        # The index in `grid.rows` of each row of data. A printed table may repeat its header on every page,
        # so copies of the header are left out.
        self.rows = [row for row in range(self.header_row + 1, len(grid.rows)) if grid.rows[row] != header]
        self.columns: dict[str, int] = {}  # The index of each role's column.
        self.ranks: dict[str, Rank] = {}  # How well the header of each role's column matches the role.
        self._units_row: Sequence[Any] = ()
        self._find_columns()
        # In CSV text, a row that is longer than the header may have had a cell split in two.
        if grid.separator:
            for row in self.rows:
                if len(grid.rows[row]) > len(header) and any(grid.rows[row][len(header) :]):
                    raise grid.error(row, f"{len(grid.rows[row])} cells, but the header has {len(header)}")

    def _find_columns(self) -> None:
        vocabulary = self._vocabulary
        for role in vocabulary.roles_by_priority(self._hints):
            self._find_column(role, vocabulary.rank)
        for role in vocabulary.required:
            if role not in self:
                self._find_column(role, vocabulary.loose_rank)
        for role in vocabulary.roles:
            if role not in self and (role in vocabulary.required or self._header_chosen_by_user(role)):
                raise self.header_error(self._missing_column_message(role))

    def _find_column(self, role: str, rank_of: Callable[[str, Any, Hints], Rank | None]) -> None:
        """Gives a role to the unused column whose header `rank_of` ranks best, if any header matches."""
        definition = self._vocabulary.roles[role]
        accepts = None if self.is_set_by_user(role) else definition.accepts
        ranks = {
            column: rank
            for column, cell in enumerate(self.header)
            if cell != ""
            and column not in self.columns.values()
            and (rank := rank_of(role, cell, self._hints))
            and (accepts is None or accepts(self.heading_at(column), set(self.cells_at(column))))
        }
        if not ranks:
            return
        best_rank = min(ranks.values())
        best = [column for column, rank in ranks.items() if rank == best_rank]
        if len(best) > 1 and not (role in ("job", "machine") and self._are_one_to_one(best)):
            if definition.is_dropped_if_ambiguous:
                return
            both = " and ".join(quoted(self.header[column]) for column in best[:2])
            advice = f"; choose with --column {role}=HEADER" if self._vocabulary.takes_column_flag else ""
            raise self.header_error(f"{both} could both be the {role}{advice}")
        self.columns[role] = best[0]
        self.ranks[role] = best_rank

    def _are_one_to_one(self, columns: list[int]) -> bool:
        """Whether the columns' values correspond one to one, as under `Machine ID` and `Machine name`."""
        by_column = list(map(self.cells_at, columns))
        combinations = len(set(zip(*by_column, strict=True)))
        return all(len(set(cells)) == combinations for cells in by_column)

    def _header_chosen_by_user(self, role: str) -> str:
        """The header that the user gave for a role with `--column`, or "" if the user gave none."""
        return self._hints.columns[role] if self.is_set_by_user(role) else ""

    def _missing_column_message(self, role: str) -> str:
        headers = some_of([quoted(cell) for cell in self.header if cell != ""], max_items=_MAX_HEADERS_LISTED)
        if chosen := self._header_chosen_by_user(role):
            return f"no column is called {quoted(chosen)} among {headers}"
        message = f"no column for the {role} among {headers}"
        unused = self.unused_columns()
        # The distinct cells of each column that might have the role under a header that was not recognised.
        candidates = [set(self.cells_at(column)) - {""} for column in unused]
        if role == "duration":
            headings = [self.heading_at(column) for column in unused]
            has_starts = any(heading.mentions("start") for heading in headings)
            has_ends = any(heading.mentions("end finish") for heading in headings)
            if has_starts and has_ends:
                return f"{message}; with starts and ends, it looks like a schedule"
            candidates = [
                cells for cells in candidates if any(is_number(cell) or ":" in str(cell) for cell in cells)
            ]
        if not any(candidates):
            return message
        if self._vocabulary.takes_column_flag:
            return f"{message}; if one of them is, name it with --column {role}=HEADER"
        return f"{message}; if one of them is, call it '{role}'"

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def header_cell(self, role: str) -> Any:
        """The header of a role's column, as the user wrote it."""
        return self.header[self.columns[role]]

    def label(self, role: str) -> str:
        """The header of a role's column, quoted for a message."""
        return quoted(self.header_cell(role))

    def label_at(self, column: int) -> str:
        """What a message calls a column: its header in quotation marks, or its number if it has no header."""
        has_header = column < len(self.header) and self.header[column] != ""
        return quoted(self.header[column]) if has_header else f"number {column + 1} (it has no header)"

    def heading(self, role: str) -> Heading:
        """The header of a role's column, parsed into its words and its unit."""
        return self.heading_at(self.columns[role])

    def heading_at(self, column: int) -> Heading:
        """A column's header, parsed into its words and its unit. The unit may come from the row of units."""
        header = self.header[column] if column < len(self.header) else ""
        unit = self._units_row[column] if column < len(self._units_row) else ""
        return heading_of(f"{header} ({unit})" if unit != "" else str(header))

    def use_first_row_as_units(self) -> None:
        """Takes the first row below the header out of the data, and reads its cells as the columns' units."""
        self._units_row = self.grid.rows[self.rows.pop(0)]

    def is_set_by_user(self, role: str) -> bool:
        """Whether the user has said with `--column` which column has a role, or that no column has it."""
        return self._vocabulary.is_set_by_user(role, self._hints)

    def drop_role(self, role: str) -> None:
        """Takes a role away from its column, if it has one, so that the column counts as unused."""
        self.columns.pop(role, None)

    def change_role(self, role: str, new_role: str) -> None:
        """Changes a column's role to `new_role`. If another column has that role, this one is left unused."""
        self.columns.setdefault(new_role, self.columns.pop(role))

    def header_error(self, cause: str) -> InputError:
        return self.grid.error(self.header_row, cause)

    def error(self, index: int, cause: str) -> InputError:
        """An error that points to a row of data. `index` counts the rows of data from 0."""
        return self.grid.error(self.rows[index], cause)

    def cells_at(self, column: int) -> list[Any]:
        """A column's cell in each row of data. Unlike `cells`, this raises no error for an `ErrorCell`."""
        rows = self.grid.rows
        return [cells[column] if column < len(cells) else "" for cells in map(rows.__getitem__, self.rows)]

    def cells(self, role: str) -> list[Any]:
        """The cell of a role's column in each row of data. Raises the error of any `ErrorCell` among them."""
        cells = self.cells_at(self.columns[role])
        if self.grid.has_error_cells:
            expect_no_error_cells(cells)
        return cells

    def values(self, role: str, convert: Callable[[Any], Value], may_be_empty: bool = False) -> list[Any]:
        """The cells of a role's column, each passed through `convert`.

        An empty cell gives None if `may_be_empty`, and is an error otherwise. For speed, equal cells are
        converted only once.
        """
        cells = self.cells(role)
        converted: dict[Any, Value | None] = {"": None} if may_be_empty else {}
        for row, cell in zip(self.rows, cells, strict=True):
            # True equals 1 as a key, so a Boolean is always converted, in case `convert` refuses it.
            if cell in converted and not isinstance(cell, bool):
                continue
            try:
                if cell == "":
                    raise InputError("the cell is empty")
                converted[cell] = convert(cell)
            except InputError as error:
                cause = f"column {self.label(role)}: {error}"
                raise self.grid.error(row, cause, self.columns[role]) from None
        return [converted[cell] for cell in cells]

    def _distinct_cells(self, roles: Sequence[str]) -> set[Any]:
        return {cell for role in roles if role in self for cell in self.cells_at(self.columns[role])}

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
        filled = {column for column, cell in enumerate(self.header) if cell != ""}
        for cells in map(self.grid.rows.__getitem__, self.rows):
            if len(filled) < len(cells):
                filled.update(column for column, cell in enumerate(cells) if cell != "")
        return sorted(filled - set(self.columns.values()))

    def explain_columns(self, warned_of: Sequence[int] = ()) -> None:
        """Tells the user what each column was taken for, and which columns were ignored.

        `warned_of` lists the ignored columns that have had a warning already, and so need no note.
        """
        grid, hints = self.grid, self._hints
        if self.header_row > 0:
            hints.note(f"{grid.row_word} {grid.numbers[self.header_row]} is the header; all above is ignored")
        for role, rank in self.ranks.items():
            if rank.fit == LOOSE and role in self:
                hints.note(f"{self.label(role)} is taken for the {role}")
        meanings = {column: role.replace("_", " ") for role, column in self.columns.items()}
        for column in self.unused_columns():
            meanings[column] = "ignored, with a warning" if column in warned_of else "ignored"
        user_columns = [column for column in sorted(meanings) if column >= grid.generated_columns]
        for column in user_columns:
            hints.explain(f"column {self.label_at(column)}", meanings[column])
        if ignored := [self.label_at(column) for column in user_columns if meanings[column] == "ignored"]:
            hints.note(f"ignored columns: {some_of(ignored, max_items=MAX_IGNORED_LISTED)}")


def as_name(cell: Any) -> str:
    """A cell as the text of a name, such that cells that look alike give the same name.

    The number 7.0, which is how a spreadsheet stores 7, becomes "7". A non-breaking space becomes a plain
    one, and a letter such as é is put in its composed Unicode form. A list's items are joined by "|".
    """
    if isinstance(cell, tuple):
        return "|".join(map(as_name, cell))
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))
