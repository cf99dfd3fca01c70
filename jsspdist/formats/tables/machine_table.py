"""Reads names that stand for several machines, such as `Lathe` with a count of 2, or a work centre."""

from collections import defaultdict
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import MACHINE, MACHINE_COUNT, MACHINE_TYPE, RESOURCE
from jsspdist.formats.tables.suspects import warn_of_unused_columns
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted

# Maps the name of a group of machines to the names of the machines in it.
MachineGroups: TypeAlias = dict[str, tuple[str, ...]]

# The limit on the count of identical machines that one name may have.
_MAX_COUNT = 1_000
# The limit on the sum of the counts of machines in one table.
_MAX_TOTAL_COUNT = 1_000_000

MACHINES = Vocabulary(
    {
        "machine": MACHINE._replace(phrases=(*MACHINE.phrases, "name | id")),
        "machine_count": Role(
            (
                f"{MACHINE_COUNT} | count | quantity | number | (units|instances|copies) available? | anzahl",
                "machines available?",
            )
        ),
        "group": Role(
            (RESOURCE, MACHINE_TYPE, "group | type | pool"), is_name=True, is_dropped_if_ambiguous=True
        ),
    },
    required=("machine",),
)


def read_machine_table(grid: Grid, hints: Hints) -> MachineGroups:
    """Reads a table with a row for each machine, which may give the machine's count and its work centre."""
    table = Table(grid, MACHINES, hints)
    names = table.values("machine", as_name)
    counted = groups_from_counts(table, names) if "machine_count" in table else {}
    members_of: dict[str, list[str]] = defaultdict(list)
    if "group" in table:
        for name, group in zip(names, table.cells("group"), strict=True):
            members_of[as_name(group)] += counted.get(name, (name,))
    table.explain_columns(warned_of=warn_of_unused_columns(table, hints))
    # A name that both a machine and a work centre have means the machine.
    work_centres = {
        group: tuple(dict.fromkeys(members))
        for group, members in members_of.items()
        if group != "" and group not in names
    }
    return work_centres | counted


def groups_from_counts(table: Table, names: list[str]) -> MachineGroups:
    """A group for each machine with a count above 1: `Lathe` with 2 stands for `Lathe 1` and `Lathe 2`.

    `names` holds the name of the machine in each row of the table.
    """
    read_number = table.number_reader(("machine_count",))

    def read_count(cell: Any) -> int:
        value = read_number(cell)
        if not isinstance(value, int) or value < 1:
            raise InputError(f"{quoted(cell)} is not a whole number above 0")
        if value > _MAX_COUNT:
            raise InputError(f"{value:,} machines are over the limit of {_MAX_COUNT:,}")
        return value

    count_of_row = table.values("machine_count", read_count, may_be_empty=True)
    counts: dict[str, int] = {}
    for row, (name, count) in enumerate(zip(names, count_of_row, strict=True)):
        if count is not None and counts.setdefault(name, count) != count:
            raise table.error(row, f"machine {quoted(name)} has a count of both {counts[name]} and {count}")
    if sum(counts.values()) > _MAX_TOTAL_COUNT:
        raise table.header_error(f"the machines are over the limit of {_MAX_TOTAL_COUNT:,}")
    return {
        name: tuple(f"{name} {number}" for number in range(1, count + 1))
        for name, count in counts.items()
        if count > 1
    }
