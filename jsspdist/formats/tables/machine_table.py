"""Reads what is known of the machines: their counts, work centres, status, efficiency and batch capacity."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.words import MENTIONS, meaning_of
from jsspdist.formats.tables.headers import Table, Value, as_name
from jsspdist.formats.tables.machine_lists import split_list
from jsspdist.formats.tables.roles import BATCH_CAPACITY, OPERATION_TYPE, OUTSIDE, says_only, says_some
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import Exact

# Maps the name of a group of machines to the names of the machines in it.
MachineGroups: TypeAlias = dict[str, tuple[str, ...]]

# The limit on the count of identical machines that one name may have.
_MAX_COUNT = 1_000
# The limit on the sum of the counts of machines in one table.
_MAX_TOTAL_COUNT = 1_000_000
_UNLIMITED = "unlimited"
# An efficiency up to this is a factor, such as 0.8, and a higher one is a percentage, such as 80.
_MAX_EFFICIENCY_FACTOR = 3

MACHINES = Vocabulary(
    {
        "machine": Role("listed_machine", is_name=True, prefers_finest=True),
        "machine_count": Role("listed_count"),
        "capacity": Role("listed_capacity", accepts=says_some("unlimited"), if_several="none"),
        "outside": OUTSIDE,
        "operation_type": OPERATION_TYPE,
        "finite": Role("listed_finite", accepts=says_only(), if_several="none"),
        "subcontractor": Role("listed_subcontractor", is_name=True, if_several="none"),
        "group": Role("listed_group", is_name=True, if_several="none"),
        "machine_status": Role("listed_status", if_several="all"),
        "available": Role("listed_available", accepts=says_only("up", "down"), if_several="all"),
        "down": Role("listed_down", accepts=says_only(), if_several="all"),
        "efficiency": Role("listed_efficiency", if_several="none"),
        "batch_capacity": BATCH_CAPACITY,
    },
    required=("machine",),
)


@dataclass
class MachineFacts:
    """What tables say of machines, by name. A name in a table of operations may be that of a group."""

    groups: MachineGroups = field(default_factory=dict)
    counted: set[str] = field(default_factory=set)  # The names that have a count, even of 1.
    outside: set[str] = field(default_factory=set)  # The machines that take any number of operations at once.
    down: set[str] = field(default_factory=set)
    efficiency: dict[str, Fraction] = field(default_factory=dict)  # It is 1 for the machines not listed.
    batch_capacity: dict[str, Exact] = field(default_factory=dict)

    def __or__(self, other: "MachineFacts") -> "MachineFacts":
        return MachineFacts(**{name: value | getattr(other, name) for name, value in vars(self).items()})

    def members(self, name: str) -> tuple[str, ...]:
        """The machines that a name stands for."""
        return self.groups.get(name, (name,))

    def all_members(self, names: Iterable[str]) -> set[str]:
        return {member for name in names for member in self.members(name)}

    def by_member(self, stated: Mapping[str, Value]) -> dict[str, Value]:
        """Values for machines or groups, as values for single machines. A machine's own beats its group's."""
        of_groups = {member: value for name, value in stated.items() for member in self.members(name)}
        return {**of_groups, **stated}


def read_machine_facts(table: Table, names: list[str], hints: Hints) -> MachineFacts:
    """What a table of resources says of its machines. `names` has each row's name, or "" if it is none."""
    facts = read_counts(table, names) if "machine_count" in table else MachineFacts()
    facts.outside |= _names_where(table, names, "capacity", lambda cell: meaning_of(cell, _UNLIMITED))
    facts.outside |= _names_where(
        table, names, "outside", lambda cell: answer_in(cell) or meaning_of(cell, "outside")
    )
    facts.outside |= _names_where(table, names, "operation_type", lambda cell: meaning_of(cell, "outside"))
    facts.outside |= _names_where(table, names, "finite", lambda cell: answer_in(cell) is False)
    facts.outside |= _names_where(
        table, names, "subcontractor", lambda cell: not is_blank(cell) and answer_in(cell) is not False
    )
    facts |= read_condition(table, names, hints) | _read_batch_capacities(table, names)
    if "group" in table:
        facts.groups = _work_centres(table, names, facts) | facts.groups
    if "capacity" in table and not says_only(_UNLIMITED)(
        table.heading("capacity"), set(table.cells("capacity"))
    ):
        hints.warn(
            f"column {table.label('capacity')}: a number is ignored; for identical machines, call it count, "
            "and for an oven, batch capacity"
        )
    return facts


def find_names_in_use(table: Table, names_in_use: Set[str], hints: Hints) -> None:
    """Of columns such as `Code` and `Name`, takes the one that names machines as the operations do."""

    def has_names_in_use(column: int) -> bool:
        return not names_in_use.isdisjoint(map(as_name, table.cells_at(column)))

    if any(map(has_names_in_use, table.columns_of("machine") + table.columns_of("group"))):
        return
    for column in filter(has_names_in_use, table.unused_columns()):
        names = [cell for cell in table.cells_at(column) if cell != ""]
        # A name that several machines share is that of their work centre.
        role = "machine" if len(set(names)) == len(names) else "group"
        if table.heading_at(column).mentions(MENTIONS["identifier"]):
            table.drop_role(role)
            table.set_role(column, role)
            return
    names_crew = any(map(table.heading("machine").is_of_kind, ("people", "tools", "crew_group")))
    if table.rows and (names_crew or any(role in table for role in MACHINES.roles if role != "machine")):
        what = "an operator or a tool" if names_crew else "a machine"
        hints.warn(f"no operation has {what} that is listed under {table.label('machine')}; name them alike")


def read_machine_columns(table: Table, hints: Hints) -> MachineFacts:
    """What a table of operations says of its machines in columns of its own, such as their count."""
    if "count" in table:
        table.set_role(table.column("count"), "machine_count")
    roles = [role for role in ("machine_status", "efficiency", "batch_capacity") if role in table]
    if not roles and "machine_count" not in table:
        return MachineFacts()
    names = table.values("machine", as_name, may_be_empty=True)
    has_lists = any(len(split_list(name)) > 1 for name in set(names) if name)
    for role in roles:
        stated = {pair for pair in zip(names, table.cells(role), strict=True) if not is_blank(pair[1])}
        # Such a column is not about single machines, so it is left unused, with a warning.
        if has_lists or len(stated) > len(dict(stated)):
            table.drop_role(role)
    counts = read_counts(table, names) if "machine_count" in table else MachineFacts()
    return counts | read_condition(table, names, hints) | _read_batch_capacities(table, names)


def _read_batch_capacities(table: Table, names: list[str]) -> MachineFacts:
    if "batch_capacity" not in table:
        return MachineFacts()
    read_number = table.number_reader(("batch_capacity",))

    def read(cell: Any) -> Exact | None:
        if is_blank(cell):
            return None
        if (capacity := read_number(cell)) <= 0:
            raise InputError(f"{capacity} is not above 0; leave the cell empty for a machine that is no oven")
        return capacity

    return MachineFacts(batch_capacity=_by_machine(table, names, "batch_capacity", read, "a batch capacity"))


def read_condition(table: Table, names: list[str], hints: Hints) -> MachineFacts:
    """Which machines are down, and how efficient the others are."""
    efficiency = _read_efficiencies(table, names) if "efficiency" in table else {}
    down = _machines_that_are_down(table, names, hints)
    return MachineFacts(
        down=down | {name for name in efficiency if not efficiency[name]}, efficiency=efficiency
    )


def read_counts(table: Table, names: list[str]) -> MachineFacts:
    """Reads the column of counts. `Lathe` with 2 stands for `Lathe 1` and `Lathe 2`.

    `names` holds the name of the machine in each row of the table.
    """
    read_number = table.number_reader(("machine_count",))

    def read_count(cell: Any) -> int | str:
        if meaning_of(cell, _UNLIMITED):
            return _UNLIMITED
        value = read_number(cell)
        if not isinstance(value, int) or value < 1:
            raise InputError(f"{quoted(cell)} is not a whole number above 0")
        if value > _MAX_COUNT:
            raise InputError(f"a count of {value:,} is over the limit of {_MAX_COUNT:,}")
        return value

    stated = _by_machine(table, names, "machine_count", read_count, "a count")
    counts = {name: count for name, count in stated.items() if count != _UNLIMITED}
    if sum(counts.values()) > _MAX_TOTAL_COUNT:
        raise table.header_error(f"the machines are over the limit of {_MAX_TOTAL_COUNT:,}")
    groups = {
        name: tuple(f"{name} {number}" for number in range(1, count + 1))
        for name, count in counts.items()
        if count > 1
    }
    return MachineFacts(groups, counted=set(counts), outside=stated.keys() - counts.keys())


def _by_machine(
    table: Table, names: list[str], role: str, read: Callable[[Any], Any], what: str
) -> dict[str, Any]:
    """Each machine's value in a role's column, if it has one. Two different values are an error."""
    values: dict[str, Any] = {}
    for row, (name, value) in enumerate(zip(names, table.values(role, read, may_be_empty=True), strict=True)):
        if name and value is not None and values.setdefault(name, value) != value:
            raise table.error(row, f"{quoted(name)} has {what} of both {values[name]} and {value}")
    return values


def _names_where(table: Table, names: list[str], role: str, test: Callable[[Any], Any]) -> set[str]:
    """The machines that have a cell that passes `test` in some column with the role."""
    return {
        name
        for column in table.columns_of(role)
        for name, passes in zip(names, table.values_at(column, test, may_be_empty=True), strict=True)
        if name and passes
    }


def _machines_that_are_down(table: Table, names: list[str], hints: Hints) -> set[str]:
    def is_unavailable(cell: Any) -> bool:
        return answer_in(cell) is False or bool(meaning_of(cell, "down"))

    for column in table.columns_of("machine_status"):
        cells = dict.fromkeys(table.cells_at(column))
        if unknown := [
            quoted(cell) for cell in cells if not is_blank(cell) and not meaning_of(cell, "up", "down")
        ]:
            hints.warn(
                f"column {table.label_at(column)}: the status {some_of(unknown)} is not known, so those "
                "rows take work; write available or down, "
                f"or say {shell_option('--ignore', table.header[column])}"
            )
    down = _names_where(table, names, "machine_status", lambda cell: meaning_of(cell, "down"))
    return (
        down
        | _names_where(table, names, "available", is_unavailable)
        | _names_where(table, names, "down", answer_in)
    )


def _read_efficiencies(table: Table, names: list[str]) -> dict[str, Fraction]:
    read_number = table.number_reader(("efficiency",))

    def read(cell: Any) -> Fraction | None:
        if is_blank(cell):
            return None
        has_sign = isinstance(cell, str) and cell.endswith("%")
        if (value := Fraction(read_number(cell[:-1] if has_sign else cell))) < 0:
            raise InputError(f"{quoted(cell)} is negative")
        return value / 100 if has_sign or value > _MAX_EFFICIENCY_FACTOR else value

    stated = _by_machine(table, names, "efficiency", read, "an efficiency")
    return {name: efficiency for name, efficiency in stated.items() if efficiency != 1}


def _work_centres(table: Table, names: list[str], facts: MachineFacts) -> MachineGroups:
    members_of: dict[str, list[str]] = defaultdict(list)
    for name, group in zip(names, table.cells("group"), strict=True):
        if name:
            members_of[as_name(group)] += facts.members(name)
    # A name that both a machine and a work centre have means the machine.
    return {
        group: tuple(dict.fromkeys(members))
        for group, members in members_of.items()
        if group != "" and group not in names
    }
