"""Decides whether a cell such as `M2|M3` or `Saw, big` lists several machines or names one."""

import re
from collections import Counter
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.model.errors import quoted

# Maps a cell's text to the parts that it splits into.
_PartsByCell: TypeAlias = dict[str, tuple[str, ...]]

# The characters that may separate the items of a list, in order of priority. A cell is split only by the
# earliest character of this string that it contains.
_SEPARATORS = "|;\n,/"
# A list as programs print it, such as `['M1', 'M2']`.
_BRACKETED = re.compile(r"[\[({](.*)[\])}]", re.DOTALL)
# The number or capital letter that ends a name such as `Lathe 2` or `Lathe-B`.
_SERIAL_SUFFIX = re.compile(r"[\s_-]*(\d+|\b[A-Z])$")


def split_list(cell: str) -> tuple[str, ...]:
    """The distinct items in a cell, split at one kind of separator: `Saw, big|Saw, small` has two items."""
    if bracketed := _BRACKETED.fullmatch(cell):
        cell = bracketed[1].replace("'", "").replace('"', "")
    separator = next((mark for mark in _SEPARATORS if mark in cell), "|")
    items = filter(None, map(str.strip, cell.split(separator)))
    return tuple(dict.fromkeys(items))


def machines_by_row(table: Table, hints: Hints) -> list[tuple[str, ...]]:
    """The names of the machines in each row of a table of operations: several where the cell is a list.

    An empty cell, or a dash, gives no names.
    """
    cells = table.values("machine", _name_or_names, may_be_empty=True)
    # With `--column machines=HEADER` every cell is read as a list, and with `--column machines=` no cell is.
    header_of_lists = hints.columns.get("machines")
    lists: _PartsByCell = {}
    if header_of_lists != "" and table.grid.splits_names:
        parts_by_cell = {cell: split_list(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)}
        if header_of_lists or table.heading("machine").is_of_kind("machine_list"):
            lists = {cell: parts for cell, parts in parts_by_cell.items() if parts}
        else:
            lists = _infer_lists(table, parts_by_cell, hints)
    names = {cell: lists.get(cell, (cell,)) if isinstance(cell, str) else cell or () for cell in set(cells)}
    return list(map(names.__getitem__, cells))


def names_in_use(table: Table) -> set[str]:
    """Every text that may be a machine's name in a table of operations: whole cells, and their parts."""
    columns = [
        column
        for role in ("machine", "alternative_machines", "supplier")
        for column in table.columns_of(role)
    ]
    cells = {as_name(cell) for column in columns for cell in set(table.cells_at(column))} - {""}
    return cells.union(*map(split_list, cells))


def further_machines(table: Table, known: set[str]) -> list[tuple[str, ...]]:
    """Each row's machines in the columns of alternative machines. A `known` name is never split."""

    def read(cell: Any) -> tuple[str, ...]:
        names = _name_or_names(cell)
        if isinstance(names, tuple):
            return names
        if names.lower() in ("none", "n/a", "false"):
            return ()
        return (names,) if names in known or not table.grid.splits_names else split_list(names)

    columns = [
        table.values_at(column, read, may_be_empty=True)
        for column in table.columns_of("alternative_machines")
    ]
    return [tuple(name for names in row for name in names or ()) for row in zip(*columns, strict=True)]


def _name_or_names(cell: Any) -> str | tuple[str, ...]:
    """A cell as a name, or as a tuple of distinct names if the file itself stores the cell as a list."""
    if is_blank(cell):
        return ()
    return tuple(dict.fromkeys(map(as_name, cell))) if isinstance(cell, tuple) else as_name(cell)


def lists_among(parts_by_cell: _PartsByCell) -> _PartsByCell:
    """The cells of a column that are lists of names, judged by its other cells."""
    single_names = {cell for cell, parts in parts_by_cell.items() if len(parts) < 2}
    candidates = {cell: parts for cell, parts in parts_by_cell.items() if cell not in single_names}
    lists = _confirmed_lists(candidates, single_names)
    return {} if _are_compound_names(lists, single_names) else lists


def _infer_lists(table: Table, parts_by_cell: _PartsByCell, hints: Hints) -> _PartsByCell:
    """The cells that are lists of machines, judged by the column's other cells. Warns of a doubtful cell."""
    single_names = {cell for cell, parts in parts_by_cell.items() if len(parts) < 2}
    candidates = {cell: parts for cell, parts in parts_by_cell.items() if cell not in single_names}
    if lists := lists_among(parts_by_cell):
        example = quoted(next(iter(lists)))
        hints.note(
            f"cells such as {example} are lists of machines (if they are names, say --column machines=)"
        )
    for cell, parts in candidates.items():
        if cell not in lists and (_has_form_of_list(cell, parts) or not single_names.isdisjoint(parts)):
            as_list = shell_option("--column", f"machines={table.header_cell('machine')}")
            hints.warn(
                f"{quoted(cell)} is taken for one machine's name; say {as_list} if it is a list, "
                "or else --column machines="
            )
            break
    return lists


def _confirmed_lists(candidates: _PartsByCell, single_names: set[str]) -> _PartsByCell:
    """The candidate lists whose parts all occur elsewhere: alone in a cell, or in another confirmed list."""
    while True:
        occurrences = Counter(part for parts in candidates.values() for part in parts)
        kept = {
            cell: parts
            for cell, parts in candidates.items()
            if all(part in single_names or occurrences[part] > 1 for part in parts)
        }
        if len(kept) == len(candidates):
            return kept
        candidates = kept


def _are_compound_names(lists: _PartsByCell, single_names: set[str]) -> bool:
    """Whether the supposed lists are really names such as `Saw, big`, `Saw, small` and `Mill, big`.

    Such names share their parts, as lists do. They differ in that a part after the comma, such as `big`, is
    never the first part of a cell, and never a whole cell.
    """
    if any(_has_form_of_list(cell, parts) for cell, parts in lists.items()):
        return False
    first_parts = {parts[0] for parts in lists.values()}
    later_parts = {part for parts in lists.values() for part in parts[1:]}
    return later_parts.isdisjoint(first_parts) and later_parts.isdisjoint(single_names)


def _has_form_of_list(cell: str, parts: tuple[str, ...]) -> bool:
    """Whether a cell holds `|` or `;`, or its parts differ only in a last number or letter, as `M1, M2`."""
    stems = {_SERIAL_SUFFIX.sub("", part) for part in parts}
    return "|" in cell or ";" in cell or len(stems) == 1
