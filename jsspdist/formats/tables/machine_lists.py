"""Whether a cell such as `M2|M3` or `Saw, big` lists several machines or names one."""

import re
from collections import Counter
from typing import Any

from jsspdist.formats.hints import Hints, flag
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import LISTS_MACHINES
from jsspdist.model.errors import quoted

_BRACKETED = re.compile(r"[\[({](.*)[\])}]", re.DOTALL)


def parts_of(cell: str) -> tuple[str, ...]:
    """Split at the strongest separator in it, so that `Saw, big|Saw, small` has two parts."""
    if inner := _BRACKETED.fullmatch(cell):  # as programs print a list
        cell = inner[1].replace("'", "").replace('"', "")
    separator = next((mark for mark in "|;\n,/" if mark in cell), "|")
    return tuple(dict.fromkeys(filter(None, map(str.strip, cell.split(separator)))))


def machines_by_row(table: Table, hints: Hints) -> list[tuple[str, ...]]:
    cells = table.values("machine", lambda cell: _names(cell) if isinstance(cell, tuple) else as_name(cell))
    named, lists = hints.columns.get("machines"), {}
    if named != "" and table.grid.splits_names:
        says_so = bool(named) or table.ranks["machine"].phrase == LISTS_MACHINES
        lists = _lists(
            table, [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)], says_so, hints
        )
    return [cell if isinstance(cell, tuple) else lists.get(cell, (cell,)) for cell in cells]


def _names(cell: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(as_name, cell)))


def _lists(table: Table, cells: list[str], header_says_so: bool, hints: Hints) -> dict[str, tuple[str, ...]]:
    """The cells that are lists, with their machines."""
    parts = {cell: parts_of(cell) for cell in cells}
    if header_says_so:
        return {cell: own for cell, own in parts.items() if own}
    alone = {cell for cell, own in parts.items() if len(own) < 2}
    lists = _confirmed({cell: own for cell, own in parts.items() if cell not in alone}, alone)
    if _are_compound_names(lists, alone):
        lists = {}
    if lists:
        example = quoted(next(iter(lists)))
        hints.note(
            f"cells such as {example} are lists of machines (if they are names, say --column machines=)"
        )
    for cell, own in parts.items():
        if cell not in alone and cell not in lists and _looks_like_a_list(cell, own, alone):
            as_list = flag("--column", f"machines={table.header[table.columns['machine']]}")
            hints.warn(
                f"{quoted(cell)} is taken for one machine's name; say {as_list} if it is a list, "
                "or else --column machines="
            )
            break
    return lists


def _confirmed(candidates: dict[str, tuple[str, ...]], alone: set[str]) -> dict[str, tuple[str, ...]]:
    """Those whose parts all occur elsewhere: alone, or in another list."""
    while True:
        count = Counter(part for own in candidates.values() for part in own)
        kept = {cell: own for cell, own in candidates.items() if all(p in alone or count[p] > 1 for p in own)}
        if len(kept) == len(candidates):
            return kept
        candidates = kept


def _are_compound_names(lists: dict[str, tuple[str, ...]], alone: set[str]) -> bool:
    """`Saw, big`, `Saw, small`, `Mill, big` and `Mill, small` confirm each other, and are no lists."""
    firsts = {own[0] for own in lists.values()}
    others = {part for own in lists.values() for part in own[1:]}
    is_plainly_listed = any(_looks_like_a_list(cell, own, set()) for cell, own in lists.items())
    return not (is_plainly_listed or firsts & others or others & alone)


def _looks_like_a_list(cell: str, parts: tuple[str, ...], alone: set[str]) -> bool:
    stems = {re.sub(r"[\s_-]*(\d+|\b[A-Z])$", "", part) for part in parts}
    return "|" in cell or ";" in cell or len(stems) == 1 or not alone.isdisjoint(parts)
