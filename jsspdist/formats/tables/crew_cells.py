"""Reads the cells that name people and tools: `Ana`, `Ana|Ben` for either, or `Ana + Ben` for both."""

import re
from collections.abc import Collection, Set
from typing import Any, NamedTuple, TypeAlias

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.words import meaning_of
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import lists_among, split_list
from jsspdist.formats.tables.row_kinds import SPREADSHEET_ERRORS
from jsspdist.model.errors import InputError, quoted, some_of

# What a cell asks for. Each item is needed, and lists the names of which any one will do.
Wanted: TypeAlias = tuple[tuple[str, ...], ...]

_SURE_LIST = re.compile(r"[|;\n]|^\[.*\]$")
_SURE_BOTH = " + "
# These join names only if the parts are known as names, since `Tool & Die` or `C+` may be one.
_BOTH = re.compile(r"\s*\+\s*|\s+(?:&|and)\s+")
_EITHER = re.compile(r"\s+or\s+")


class NamesInUse(NamedTuple):
    """Every text by which a table of operations may name something: whole cells, and their parts."""

    machines: Set[str]
    operators: Set[str] = frozenset()
    tools: Set[str] = frozenset()

    @property
    def crew(self) -> Set[str]:
        return {*self.operators, *self.tools}


def possible_names(table: Table, columns: Collection[int]) -> set[str]:
    cells = {
        as_name(cell) for column in columns for cell in set(table.cells_at(column)) if not is_blank(cell)
    }
    parts = {part for cell in cells for both in _BOTH.split(cell) for part in _EITHER.split(both)}
    return cells.union(parts, *map(split_list, cells | parts))


def read_wanted(table: Table, column: int, role: str, listed: Set[str], hints: Hints) -> list[Wanted]:
    """What each row asks for in a column of operators or tools. A `listed` name is never split."""
    distinct = dict.fromkeys(
        cell for row, cell in enumerate(table.cells_at(column)) if row not in table.left_out
    )
    reader = _CellReader([as_name(cell) for cell in distinct if not is_blank(cell)], listed)
    wanted = [items or () for items in table.values_at(column, reader.read, may_be_empty=True)]
    label = table.label_at(column)
    if reader.doubtful:
        hints.warn(
            f"column {label}: {some_of(list(map(quoted, reader.doubtful)))} is taken for one {role}; write "
            "A|B for either and A + B for both, or list the name in the table of resources (--machines)"
        )
    if reader.undecided:
        flag = shell_option("--ignore", table.header[column])
        hints.warn(
            f"column {label}: a row with {some_of(list(map(quoted, reader.undecided)))} gets no {role}; "
            f"list those who would do, leave the cell empty, or say {flag}"
        )
    return wanted


class _CellReader:
    """Splits the cells of one column. Whether `Lee, Ana` is a list depends on the column's other cells."""

    def __init__(self, cells: list[str], listed: Set[str]) -> None:
        self._listed = listed
        texts = [part for cell in cells for part in ([cell] if cell in listed else cell.split(_SURE_BOTH))]
        sure = {name for text in texts if _SURE_LIST.search(text) for name in split_list(text)}
        unsure = {
            text: split_list(text) for text in texts if text not in listed and not _SURE_LIST.search(text)
        }
        self._known = {*listed, *sure, *(text for text, parts in unsure.items() if len(parts) == 1)}
        self._lists = lists_among(unsure | {name: (name,) for name in self._known})
        self._cells = set(cells)
        self.doubtful: dict[str, None] = {}  # The cells that are taken for one name, but may be several.
        self.undecided: dict[str, None] = {}  # The cells such as `TBD`.

    def read(self, cell: Any) -> Wanted:
        if isinstance(cell, tuple):
            return (tuple(dict.fromkeys(map(as_name, cell))),)
        text = as_name(cell)
        if text in self._listed:
            return ((text,),)
        if text in SPREADSHEET_ERRORS:
            raise InputError(f"{text} is a spreadsheet's error, not a name")
        # Any other cell stands only in rows that are not planned.
        if text not in self._cells or meaning_of(text, "nobody"):
            return ()
        if meaning_of(text, "undecided"):
            self.undecided[text] = None
            return ()
        parts = (
            text.split(_SURE_BOTH) if _SURE_BOTH in text else self._parts_if_known(text, _BOTH.split(text))
        )
        return tuple(filter(None, (self._choices(part.strip()) for part in parts)))

    def _choices(self, text: str) -> tuple[str, ...]:
        if text in self._listed:
            return (text,)
        if _SURE_LIST.search(text) or text in self._lists:
            return split_list(text)
        if len(parts := split_list(text)) > 1:
            self.doubtful[text] = None
            return (text,)
        return tuple(self._parts_if_known(text, _EITHER.split(text))) if parts else ()

    def _parts_if_known(self, text: str, parts: list[str]) -> list[str]:
        if len(parts) == 1 or self._known.issuperset(parts):
            return parts
        if all(parts):
            self.doubtful[text] = None
        return [text]
