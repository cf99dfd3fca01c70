"""A table: the rows below a header, by the roles of their columns."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.dates import DateReader, TimeReader, look_like_day_numbers
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.spelling.words import Heading, heading_of
from jsspdist.formats.tables.grids import MAX_COLUMNS, Fault, Grid
from jsspdist.formats.tables.vocabulary import LOOSE, Rank, Vocabulary
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted, some_of

Value = TypeVar("Value")


class Table:
    def __init__(self, grid: Grid, vocabulary: Vocabulary, hints: Hints) -> None:
        if not grid.rows:
            raise InputError("the table is empty")
        self.grid, self._vocabulary, self._hints = grid, vocabulary, hints
        self.header_row = vocabulary.header_of(grid, hints)[0]
        self.header = header = grid.rows[self.header_row]
        if len(header) - header.count("") > MAX_COLUMNS:
            raise self.header_error(f"the table is over the limit of {MAX_COLUMNS:,} columns")
        # Headers that a printed table repeats are no data.
        self.rows = [row for row in range(self.header_row + 1, len(grid.rows)) if grid.rows[row] != header]
        self.ranks: dict[str, Rank] = {}
        self.columns: dict[str, int] = {}
        self._units_row: Sequence[Any] = ()
        for role in sorted(vocabulary.roles, key=lambda role: not self.is_named(role)):
            self._find_column(role, vocabulary.rank)
        for role in (role for role in vocabulary.required if role not in self):
            self._find_column(role, vocabulary.loose_rank)
        for role in vocabulary.roles:
            if role not in self and (
                role in vocabulary.required or (self.is_named(role) and hints.columns[role])
            ):
                raise self.header_error(self._lack_of(role))
        for row in self.rows:
            if len(grid.rows[row]) > len(header) and grid.separator and any(grid.rows[row][len(header) :]):
                raise grid.error(row, f"{len(grid.rows[row])} cells, but the header has {len(header)}")

    def _find_column(self, role: str, rank_of: Callable[[str, Any, Hints], Rank | None]) -> None:
        own = self._vocabulary.roles[role]
        suits = None if self.is_named(role) else own.suits
        ranks = {
            column: rank
            for column, cell in enumerate(self.header)
            if cell != ""
            and column not in self.columns.values()
            and (rank := rank_of(role, cell, self._hints))
            and (not suits or suits(self.heading_at(column), set(self.cells_at(column))))
        }
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and not (role in ("job", "machine") and self._name_the_same(best)):
            if own.is_dispensable:
                return
            both = " and ".join(quoted(self.header[column]) for column in best[:2])
            way_out = f"; choose with --column {role}=HEADER" * self._vocabulary.takes_flag
            raise self.header_error(f"{both} could both be the {role}{way_out}")
        if best:
            self.columns[role], self.ranks[role] = best[0], ranks[best[0]]

    def _name_the_same(self, columns: list[int]) -> bool:
        """As `Machine ID` and `Machine name` do."""
        cells = list(map(self.cells_at, columns))
        return {len(set(own)) for own in cells} == {len(set(zip(*cells, strict=True)))}

    def _lack_of(self, role: str) -> str:
        seen = some_of([quoted(cell) for cell in self.header if cell != ""], most=12)
        if self.is_named(role) and self._hints.columns[role]:
            return f"no column is called {quoted(self._hints.columns[role])} among {seen}"
        free = [set(self.cells_at(column)) - {""} for column in self.unused()]
        if role == "duration":
            ends = [self.heading_at(column) for column in self.unused()]
            if all(any(heading.mentions(words) for heading in ends) for words in ("start", "end finish")):
                return (
                    f"no column for the duration among {seen}; with starts and ends, it looks like a schedule"
                )
            free = [cells for cells in free if any(is_number(cell) or ":" in str(cell) for cell in cells)]
        way_out = (
            f"name it with --column {role}=HEADER" if self._vocabulary.takes_flag else f"call it '{role}'"
        )
        return f"no column for the {role} among {seen}" + f"; if one of them is, {way_out}" * any(free)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def title(self, role: str) -> str:
        return quoted(self.header[self.columns[role]])

    def heading(self, role: str) -> Heading:
        return self.heading_at(self.columns[role])

    def heading_at(self, column: int) -> Heading:
        header, unit = (row[column] if column < len(row) else "" for row in (self.header, self._units_row))
        return heading_of(f"{header} ({unit})" if unit != "" else str(header))

    def take_units_row(self) -> None:
        self._units_row = self.grid.rows[self.rows.pop(0)]

    def is_named(self, role: str) -> bool:
        """Whether the user chose its column."""
        return self._vocabulary.is_named(role, self._hints)

    def forget(self, role: str) -> None:
        self.columns.pop(role, None)

    def reassign(self, role: str, other: str) -> None:
        """The column is not what its header suggested; it takes the `other` role if that is free."""
        self.columns.setdefault(other, self.columns.pop(role))

    def header_error(self, cause: str) -> InputError:
        return self.grid.error(self.header_row, cause)

    def error(self, place: int, cause: str) -> InputError:
        """At one of `rows`."""
        return self.grid.error(self.rows[place], cause)

    def cells_at(self, column: int) -> list[Any]:
        rows = self.grid.rows
        return [cells[column] if column < len(cells) else "" for cells in map(rows.__getitem__, self.rows)]

    def cells(self, role: str) -> list[Any]:
        cells = self.cells_at(self.columns[role])
        for cell in cells if self.grid.has_faults else ():
            if isinstance(cell, Fault):
                raise cell.error()
        return cells

    def values(self, role: str, convert: Callable[[Any], Value], may_be_empty: bool = False) -> list[Any]:
        """A column converted, with None for empty cells. Each distinct cell is converted once."""
        cells = self.cells(role)
        known: dict[Any, Value | None] = {"": None} if may_be_empty else {}
        for row, cell in zip(self.rows, cells, strict=True):
            if cell in known and not isinstance(cell, bool):
                continue
            try:
                if cell == "":
                    raise InputError("the cell is empty")
                known[cell] = convert(cell)
            except InputError as error:
                raise self.grid.error(
                    row, f"column {self.title(role)}: {error}", self.columns[role]
                ) from None
        return [known[cell] for cell in cells]

    def _samples(self, roles: Sequence[str]) -> set[Any]:
        return {cell for role in roles if role in self for cell in self.cells_at(self.columns[role])}

    def number_reader(self, roles: Sequence[str]) -> NumberReader:
        return NumberReader(self._samples(roles), self._hints.decimal, self.grid.separator != ";")

    def time_reader(
        self, roles: Sequence[str], clock: Clock | None, number: Callable[[Any], Any] | None = None
    ) -> TimeReader:
        for role in roles:
            if clock and look_like_day_numbers(self._samples([role]), clock):
                self._hints.warn(
                    f"{self.title(role)} is taken for {clock.unit} after the start date, though it looks "
                    "like a spreadsheet's numbers for days; if it is, format it as dates"
                )
        dates = DateReader(self._samples(roles), self._hints.dates)
        return TimeReader(number or self.number_reader(roles), dates, clock)

    def unused(self) -> list[int]:
        """The columns without a role that have a header, or any cell."""
        filled = {column for column, cell in enumerate(self.header) if cell != ""}
        for cells in map(self.grid.rows.__getitem__, self.rows):
            if len(filled) < len(cells):
                filled.update(column for column, cell in enumerate(cells) if cell != "")
        return sorted(filled - set(self.columns.values()))

    def label(self, column: int) -> str:
        has_header = column < len(self.header) and self.header[column] != ""
        return quoted(self.header[column]) if has_header else f"number {column + 1} (it has no header)"

    def account(self, warned_of: Sequence[int] = ()) -> None:
        """Say what each column was taken for."""
        grid, hints, unused = self.grid, self._hints, self.unused()
        if self.header_row:
            hints.note(f"{grid.word} {grid.numbers[self.header_row]} is the header; all above is ignored")
        for role in (role for role, rank in self.ranks.items() if rank.fit == LOOSE and role in self):
            hints.note(f"{self.title(role)} is taken for the {role}")
        meanings = {column: role.replace("_", " ") for role, column in self.columns.items()}
        meanings |= {column: "ignored" + ", with a warning" * (column in warned_of) for column in unused}
        own = [column for column in sorted(meanings) if column >= grid.made_columns]
        for column in own:
            hints.explain(f"column {self.label(column)}", meanings[column])
        if noted := [self.label(column) for column in own if meanings[column] == "ignored"]:
            hints.note(f"ignored columns: {some_of(noted, most=30)}")


def as_name(cell: Any) -> str:
    """A name as it looks. A spreadsheet stores 7 as 7.0, and there are two ways to encode a space or an é."""
    if isinstance(cell, tuple):
        return "|".join(map(as_name, cell))
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))
