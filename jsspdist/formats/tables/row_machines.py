"""Works out the machines that each row names, and which rows are done outside the shop or only wait."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.words import MENTIONS, meaning_of
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import further_machines, machines_by_row
from jsspdist.formats.tables.machine_table import MachineFacts
from jsspdist.formats.tables.row_kinds import MORE_MACHINES
from jsspdist.model.errors import quoted

# What schedules call the machine of a row that names none.
_OUTSIDE_NAME = "outside"
_WAITING_NAME = "waiting"


class RowMachines(NamedTuple):
    of_row: list[tuple[str, ...]]  # The names in each row: of machines, or of groups of machines.
    outside_rows: set[int]
    outside_names: set[str]  # The names that only those rows have.


def read_row_machines(
    table: Table, facts: MachineFacts, named_in_calendars: Callable[[], Collection[str]], hints: Hints
) -> RowMachines:
    """Reads the columns of machines, of alternative machines, and of what is done outside and by whom."""
    of_row = machines_by_row(table, hints)
    if "alternative_machines" in table:
        of_row = _with_further_machines(table, of_row, facts)
    suppliers = _suppliers(table)
    outside = _marked_rows(table) | _rows_of_subcontractors(table, of_row, suppliers, facts, hints)
    if not any(suppliers[row] for row in outside if suppliers):
        table.drop_role("supplier")
    names: dict[int, tuple[str, ...]] = {}
    for row in outside:
        supplier = suppliers[row] if suppliers else None
        if supplier and (not of_row[row] or supplier in named_in_calendars()):
            names[row] = (supplier,)
        else:
            names[row] = of_row[row] or (_OUTSIDE_NAME,)
    names |= dict.fromkeys(_waiting_rows(table, of_row, outside, hints), (_WAITING_NAME,))
    if not names:
        return RowMachines(of_row, set(), set())

    # A machine of the shop stays one, even if some of its work is sent out.
    inside = {
        name
        for row, machines in enumerate(of_row)
        if row not in names and row not in table.left_out
        for name in machines
    }
    inside -= facts.outside
    for row, machines in names.items():
        of_row[row] = tuple(f"{name} ({_OUTSIDE_NAME})" if name in inside else name for name in machines)
    return RowMachines(of_row, outside, {name for row in names for name in of_row[row]})


def _with_further_machines(
    table: Table, of_row: list[tuple[str, ...]], facts: MachineFacts
) -> list[tuple[str, ...]]:
    known = {name for names in set(of_row) for name in names} | facts.groups.keys()
    joined = list(of_row)
    owner = 0
    for row, further in enumerate(further_machines(table, known)):
        if table.left_out.get(row) != MORE_MACHINES:
            owner = row
        joined[owner] = tuple(dict.fromkeys(joined[owner] + further))
    return joined


def _says_outside(cell: Any) -> bool | None:
    """True for a cell such as `Subcontract`, False for one such as `In-house`, and otherwise None."""
    meaning = meaning_of(cell, "outside", "inside")
    return None if meaning is None else meaning == "outside"


def _marked_rows(table: Table) -> set[int]:
    """The rows that a column such as `Subcontract`, `Inside` or `Operation type` marks as outside."""
    tests: dict[str, Callable[[Any], Any]] = {
        "outside": lambda cell: _says_outside(cell) or answer_in(cell),
        "inside": lambda cell: _says_outside(cell) or answer_in(cell) is False,
        "operation_type": _says_outside,
    }
    return {
        row
        for role, is_outside in tests.items()
        for column in table.columns_of(role)
        for row, mark in enumerate(table.values_at(column, is_outside, may_be_empty=True))
        if mark
    }


def _suppliers(table: Table) -> list[str | None]:
    """Each row's supplier or None. The list is empty if the table has no column of them."""

    def read(cell: Any) -> str | None:
        return None if is_blank(cell) or answer_in(cell) is False else as_name(cell)

    return table.values("supplier", read, may_be_empty=True) if "supplier" in table else []


def _rows_of_subcontractors(
    table: Table,
    of_row: list[tuple[str, ...]],
    suppliers: list[str | None],
    facts: MachineFacts,
    hints: Hints,
) -> set[int]:
    """The rows that name a subcontractor, or a supplier and no machine, or a machine such as `Outside`."""
    rows = set()
    if suppliers:
        # A supplier beside a machine may only deliver the material, and `WC_Vendor` may be a work centre.
        are_subcontractors = table.heading("supplier").mentions(MENTIONS["subcontractor"])
        rows = {row for row, name in enumerate(suppliers) if name and (are_subcontractors or not of_row[row])}
    telling = {
        names
        for names in set(of_row)
        if len(names) == 1 and _says_outside(names[0]) and names[0] not in facts.counted | facts.outside
    }
    if telling and not table.grid.generated_columns:
        hints.note(f"machine {quoted(min(telling)[0])} takes any number at once (if not, give it a count)")
        rows |= {row for row, names in enumerate(of_row) if names in telling}
    return rows


def _waiting_rows(table: Table, of_row: list[tuple[str, ...]], outside: set[int], hints: Hints) -> list[int]:
    """The rows to be planned that have no machine and are not outside. They need `--blank-machine wait`."""
    if () not in of_row:
        return []
    rows = [
        row
        for row, names in enumerate(of_row)
        if not names and row not in outside and row not in table.left_out
    ]
    if rows and hints.blank_machine != "wait":
        cause = "the cell is empty; if such a step only takes time, as drying does, say --blank-machine wait"
        raise table.error(rows[0], cause, table.column("machine"))
    return rows
