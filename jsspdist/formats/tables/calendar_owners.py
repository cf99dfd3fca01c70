"""Finds the machine, person or tool that each row of shifts or of downtime is about."""

from collections.abc import Set
from typing import NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.model.errors import some_of


class ShopNames(NamedTuple):
    """The names that a calendar may use, with those of groups."""

    machines: Set[str] = frozenset()
    crew: Set[str] = frozenset()


def owners_of_rows(table: Table, names: ShopNames, hints: Hints) -> list[str | None]:
    """The name in each row, or None if the row is for the whole shop."""
    owners: list[str | None] = [None] * len(table.rows)
    if "machine" in table:
        owners = table.values("machine", as_name, may_be_empty=True)
    for column in table.unused_columns() if names.crew else ():
        if _names_crew(table, column, names, hints):
            _add_crew(table, column, owners, hints)
    if any(owners) or "machine" in table:
        return owners
    # A row without a name applies to the whole shop, so a column of names must not be overlooked.
    for column in table.unused_columns():
        cells = set(map(as_name, table.cells_at(column)))
        if not names.machines.isdisjoint(cells):
            raise table.header_error(f"no column is called machine, but {table.label_at(column)} names one")
        is_ignored = column < len(table.header) and hints.ignores(table.header[column])
        if not is_ignored and any(cell in names.crew and not cell.isdecimal() for cell in cells):
            label = table.label_at(column)
            raise table.header_error(f"no column is called resource, but {label} names a person or a tool")
    return owners


def _names_crew(table: Table, column: int, names: ShopNames, hints: Hints) -> bool:
    if column >= len(table.header) or hints.ignores(table.header[column]):
        return False
    heading = table.heading_at(column)
    if heading.matches("({person}|{tool}) {identifier}?"):
        return True
    is_vague = heading.matches("{identifier} | who | group") or any(
        map(heading.is_of_kind, ("people", "crew_group"))
    )
    return is_vague and not names.crew.isdisjoint(map(as_name, table.cells_at(column)))


def _add_crew(table: Table, column: int, owners: list[str | None], hints: Hints) -> None:
    """Fills the empty `owners` from a column such as `Employee`. It stays unused if it fills none."""
    cells = table.values_at(column, lambda cell: None if is_blank(cell) else as_name(cell), may_be_empty=True)
    named = [row for row, name in enumerate(cells) if name]
    doubled = [row for row in named if owners[row]]
    if len(doubled) == len(named):
        return
    table.add_role(column, "person or tool")
    for row in named:
        owners[row] = owners[row] or cells[row]
    if doubled:
        hints.warn(
            f"{some_of(list(map(table.place, doubled)))}: a row with two names is not for the one under "
            f"{table.label_at(column)}; give that a row of its own"
        )
