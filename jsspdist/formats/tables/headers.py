"""Finds a table's header, and what each of its columns means."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.dates import DateReader, TimeReader
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.spelling.units import unit_in
from jsspdist.formats.tables.grids import HEADER_WITHIN, Grid
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, quoted

Value = TypeVar("Value")

_SUFFIX = re.compile(r"(id|no|nr|num|number|name|code|index)$")
_UNIT = re.compile(r"[(\[].*?[)\]]|[\s_/]+(in[\s_]+)?(s|sec|seconds|min|mins|minutes|h|hr|hrs|hours|days)$")


def _key(header: Any) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", str(header).strip().lower()[:200]))


@dataclass(frozen=True)
class Vocabulary:
    """For each role, its headers. A `|` parts the clearer ones from those that count only without them."""

    roles: Mapping[str, str]
    required: tuple[str, ...]
    dispensable: tuple[str, ...] = ()  # left out where two columns could have the role
    takes_flag: bool = True  # whether --column can name its columns

    def rank(self, role: str, header: Any, hints: Hints) -> int | None:
        if role in hints.columns and self.takes_flag:
            return 0 if str(header).strip().lower() == hints.columns[role].strip().lower() != "" else None
        key = _key(header)
        for rank, words in enumerate(self.roles[role].split("|")):
            if key in words.split() or _SUFFIX.sub("", key) in words.split():
                return rank
        return None

    def score(self, cells: Sequence[Any], hints: Hints) -> int:
        """How many of the required columns a row names."""
        texts = [cell for cell in cells[:500] if isinstance(cell, str) and cell and not cell.isdigit()]
        found = sum(any(self.rank(role, text, hints) is not None for text in texts) for role in self.required)
        return found if len(texts) > 1 else 0

    def header_of(self, grid: Grid, hints: Hints) -> tuple[int, int]:
        """The first row that names the most required columns, and how many."""
        scores = [self.score(row, hints) for row in grid.rows[:HEADER_WITHIN]] or [0]
        return scores.index(max(scores)), max(scores)


class Table:
    """The rows below a header, by role."""

    def __init__(self, grid: Grid, vocabulary: Vocabulary, hints: Hints) -> None:
        if not grid.rows:
            raise InputError("the table is empty")
        self.grid, self._hints = grid, hints
        self._header_row = vocabulary.header_of(grid, hints)[0]
        self.header = header = grid.rows[self._header_row]
        self.ranks: dict[str, int] = {}
        self._columns: dict[str, int] = {}
        for role in vocabulary.roles:
            self._find_column(role, vocabulary)
        # Headers that a printed table repeats are no data.
        self.rows = [row for row in range(self._header_row + 1, len(grid.rows)) if grid.rows[row] != header]
        for row in self.rows:
            if len(grid.rows[row]) > len(header) and grid.separator and any(grid.rows[row][len(header) :]):
                raise grid.error(row, f"{len(grid.rows[row])} cells, but the header has {len(header)}")

    def _find_column(self, role: str, vocabulary: Vocabulary) -> None:
        ranks = {
            column: rank
            for column, cell in enumerate(self.header)
            if column not in self._columns.values()
            and (rank := vocabulary.rank(role, cell, self._hints)) is not None
        }
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and role in vocabulary.dispensable:
            return
        if len(best) > 1:
            both = " and ".join(quoted(self.header[column]) for column in best[:2])
            way_out = f"; choose with --column {role}=HEADER" * vocabulary.takes_flag
            raise self.header_error(f"{both} could both be the {role}{way_out}")
        if best:
            self._columns[role], self.ranks[role] = best[0], ranks[best[0]]
        elif role in vocabulary.required or (vocabulary.takes_flag and self._hints.columns.get(role)):
            seen = ", ".join(quoted(cell) for cell in self.header[:12] if cell != "")
            way_out = f"name it with --column {role}=HEADER" if vocabulary.takes_flag else f"call it '{role}'"
            raise self.header_error(f"no column for the {role} among {seen}; {way_out}")

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def title(self, role: str) -> str:
        return quoted(self.header[self._columns[role]])

    def is_named(self, role: str) -> bool:
        """Whether the user chose its column."""
        return role in self._hints.columns

    def forget(self, role: str) -> None:
        self._columns.pop(role, None)

    def reassign(self, role: str, other: str) -> None:
        """The column is not what its header suggested; it takes the `other` role if that is free."""
        self._columns.setdefault(other, self._columns.pop(role))

    def unit(self, role: str) -> str | None:
        return unit_in(self.header[self._columns[role]]) if role in self else None

    def header_error(self, cause: str) -> InputError:
        return self.grid.error(self._header_row, cause)

    def error(self, place: int, cause: str) -> InputError:
        """At one of `rows`."""
        return self.grid.error(self.rows[place], cause)

    def cells(self, role: str) -> list[Any]:
        column, rows = self._columns[role], self.grid.rows
        return [cells[column] if column < len(cells) else "" for cells in map(rows.__getitem__, self.rows)]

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
                raise self.grid.error(row, f"column {self.title(role)}: {error}") from None
        return [known[cell] for cell in cells]

    def number_reader(self, roles: Sequence[str]) -> NumberReader:
        samples = {cell for role in roles if role in self for cell in self.cells(role)}
        return NumberReader(samples, self._hints.decimal, point_is_usual=self.grid.separator != ";")

    def time_reader(
        self, roles: Sequence[str], clock: Clock | None, number: NumberReader | None = None
    ) -> TimeReader:
        samples = {cell for role in roles if role in self for cell in self.cells(role)}
        return TimeReader(number or self.number_reader(roles), DateReader(samples, self._hints.dates), clock)

    def note_the_unused(self) -> None:
        if self._header_row:
            self._hints.note(
                f"{self.grid.word} {self.grid.numbers[self._header_row]} is the header; all above is ignored"
            )
        if unused := self.unused():
            self._hints.note(f"ignored columns: {', '.join(unused)}")

    def unused(self) -> list[str]:
        unused = []
        for column in range(max(map(len, self.grid.rows[self._header_row :]))):
            title = self.header[column] if column < len(self.header) else ""
            if column in self._columns.values():
                continue
            if title != "":
                unused.append(quoted(title))
            elif any(
                self.grid.rows[row][column : column + 1] not in ([], (), [""], ("",)) for row in self.rows
            ):
                unused.append(f"number {column + 1} (it has no header)")
        return unused


def as_name(cell: Any) -> str:
    """A name as it looks. A spreadsheet stores 7 as 7.0, and there are two ways to encode a space or an é."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))
