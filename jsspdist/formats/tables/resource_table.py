"""Reads a table of resources, whose rows may be machines, people and tools."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.words import MENTIONS, heading_of, meaning_of
from jsspdist.formats.tables.crew_cells import NamesInUse, possible_names
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import split_list
from jsspdist.formats.tables.machine_table import (
    MACHINES,
    MachineFacts,
    find_names_in_use,
    read_condition,
    read_counts,
    read_machine_facts,
)
from jsspdist.formats.tables.roster import Roster
from jsspdist.formats.tables.suspects import report_companion_columns
from jsspdist.model.errors import quoted, some_of

# The kinds of row, as words.toml calls them.
_PERSON, _TOOL, _MACHINE = "person", "tool", "machine"
_GROUPS = "groups of people or tools"  # The role of a column whose cells name groups.
_MEMBERS = "members of a group"  # The role of a column of a skills matrix, whose header names the group.


class Resources(NamedTuple):
    machines: MachineFacts
    crew: Roster


def read_resource_table(grid: Grid, hints: Hints, in_use: NamesInUse) -> Resources:
    """Reads a table with a row for each machine, person or tool, or for each name of several equal ones."""
    table = Table(grid, MACHINES, hints)
    if in_use.crew:
        _choose_column_of_names(table, in_use, hints)
        _find_columns_of_crew(table, in_use, hints)
    group_columns = table.columns_of(_GROUPS)
    if _MEMBERS not in table and in_use.crew.isdisjoint(possible_names(table, group_columns)):
        find_names_in_use(table, {*in_use.machines, *in_use.crew}, hints)
    names = table.values("machine", as_name)
    if in_use.crew:
        machines, crew, kinds = _divide_rows(table, names, in_use)
        resources = Resources(
            read_machine_facts(table, machines, hints), _read_roster(table, crew, kinds, in_use, hints)
        )
    else:
        resources = Resources(read_machine_facts(table, names, hints), Roster())
    report_companion_columns(table, hints, lists_what_works=True)
    return resources


def _unignored_columns(table: Table, hints: Hints) -> list[int]:
    return [
        column for column, header in enumerate(table.header) if header != "" and not hints.ignores(header)
    ]


def _kind_in_header(table: Table, column: int) -> str | None:
    heading = table.heading_at(column)
    return _PERSON if heading.is_of_kind("people") else _TOOL if heading.is_of_kind("tools") else None


def _choose_column_of_names(table: Table, in_use: NamesInUse, hints: Hints) -> None:
    """Takes the names from a column such as `Employee`, if it stands first or names what operations do."""

    def has_names_in_use(column: int) -> bool:
        return not {*in_use.crew, *in_use.machines}.isdisjoint(map(as_name, table.cells_at(column)))

    chosen = table.column("machine")
    unused = [column for column in _unignored_columns(table, hints) if column in table.unused_columns()]
    of_crew = [column for column in unused if _kind_in_header(table, column)]
    if table.heading("machine").matches("(machine|{resource}|{resources}|{machine_list}) {identifier}?"):
        # `Operator, Machines` lists people, and `Machine, Operator` lists machines.
        if not (of_crew and of_crew[0] < chosen):
            return
        other = of_crew[0]
    else:
        named = [column for column in unused if table.heading_at(column).matches("{identifier}")]
        other = next(filter(has_names_in_use, (chosen, *of_crew, *named)), chosen)
    if other != chosen:
        table.drop_role("machine")
        table.set_role(other, "machine")
    if other != chosen and not in_use.machines.isdisjoint(possible_names(table, [chosen])):
        hints.warn(
            f"column {table.label_at(chosen)} does not say who runs which machine; "
            "name the people or their group in each row of the operations"
        )
        table.add_role(chosen, _GROUPS)


def _find_columns_of_crew(table: Table, in_use: NamesInUse, hints: Hints) -> None:
    """Gives roles to the columns that count people, or put people and tools into groups."""
    name_column = table.column("machine")
    lists_machines = not in_use.machines.isdisjoint(map(as_name, table.cells("machine")))
    free = {*table.unused_columns(), *table.columns_of("group"), *table.columns_of("operation_type")}
    has_only_machines = all(as_name(cell) in in_use.machines for cell in table.cells("machine"))
    if has_only_machines and not _kind_of_table(table):
        return
    unlisted = in_use.crew - set(map(as_name, table.cells_at(name_column)))
    for column in (column for column in _unignored_columns(table, hints) if column in free):
        heading = table.heading_at(column)
        if as_name(table.header[column]) in unlisted:
            table.set_role(column, None)
            table.add_role(column, _MEMBERS)
        elif heading.is_of_kind("listed_people_count") and not lists_machines:
            table.set_role(column, "machine_count")
        elif heading.is_of_kind("crew_group") or heading.is_of_kind("listed_groups"):
            table.add_role(column, _GROUPS)
        elif not _kind_in_header(table, column) and not heading.matches("{identifier}"):
            words = {name for name in possible_names(table, [column]) if not name.isdecimal()}
            if not unlisted.isdisjoint(words):
                table.add_role(column, _GROUPS)


def _kind_of_table(table: Table) -> str | None:
    """Whether the header of the names, or else the sheet's name, says that all rows are people or tools."""
    if kind := _kind_in_header(table, table.column("machine")):
        return kind
    name = heading_of(table.grid.name or "")
    sheets = {_PERSON: "people_sheet", _TOOL: "tools_sheet", _MACHINE: "machines_sheet"}
    kinds = [kind for kind, words in sheets.items() if name.mentions(MENTIONS[words])]
    return kinds[0] if kinds in ([_PERSON], [_TOOL]) else None


def _stated_kinds(table: Table) -> list[str | None]:
    """What a column such as `Type` says that each row is."""
    kinds: list[str | None] = [None] * len(table.rows)
    for column in table.columns_of(_GROUPS):
        if table.heading_at(column).mentions("type kind category class"):
            stated = (meaning_of(cell, _PERSON, _TOOL, _MACHINE) for cell in table.cells_at(column))
            kinds = [old or new for old, new in zip(kinds, stated, strict=True)]
    return kinds


def _divide_rows(
    table: Table, names: list[str], in_use: NamesInUse
) -> tuple[list[str], list[str], list[str | None]]:
    """Returns each row's name as a machine, its name as a person or a tool, and its kind if that is stated.

    A row has the name "" where it does not belong. A row of which nothing is known belongs to both.
    """
    of_table, crew_names = _kind_of_table(table), in_use.crew
    kinds = [kind or of_table for kind in _stated_kinds(table)]
    centres = list(map(as_name, table.cells("group"))) if "group" in table else [""] * len(names)
    is_crew = [
        kind != _MACHINE if kind else name in crew_names and name not in in_use.machines
        for name, kind in zip(names, kinds, strict=True)
    ]
    centres_with_machines = {centre for centre, crew in zip(centres, is_crew, strict=True) if not crew}
    machines, crew = [], []
    for row, (name, centre) in enumerate(zip(names, centres, strict=True)):
        is_used_as_machine = name in in_use.machines or (
            centre in in_use.machines and centre not in crew_names
        )
        if is_crew[row]:
            # People may be what the operations call their machine, as at a bench for assembly.
            is_bench = name in in_use.machines or (is_used_as_machine and centre not in centres_with_machines)
            machines.append(name if is_bench and not of_table and name not in crew_names else "")
            crew.append(name)
        else:
            is_machine = kinds[row] == _MACHINE or (is_used_as_machine and name not in crew_names)
            machines.append(name)
            crew.append("" if is_machine else name)
    return machines, crew, kinds


def _read_roster(
    table: Table, names: list[str], kinds: list[str | None], in_use: NamesInUse, hints: Hints
) -> Roster:
    counts = read_counts(table, names) if "machine_count" in table else MachineFacts()
    condition = read_condition(table, names, hints)
    listed = set(filter(None, names))
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for group, name in _memberships(table, names, in_use):
        members[group] |= dict.fromkeys([group, name] if group in listed else [name])
    roster = Roster(
        listed=listed,
        people={name for name, kind in zip(names, kinds, strict=True) if name and kind == _PERSON},
        tools={name for name, kind in zip(names, kinds, strict=True) if name and kind == _TOOL},
        counted=counts.groups,
        groups={group: tuple(names) for group, names in members.items()},
        absent=condition.down,
        unlimited=counts.outside,
    )
    serving = set(roster.listed_names(in_use.crew)) - condition.down
    if uneven := [quoted(name) for name in condition.efficiency if name in serving]:
        hints.warn(
            f"the efficiency of {some_of(uneven)} is ignored, as only machines have one; "
            "give each operator or tool a row of the operation, with its own duration"
        )
    return roster


def _memberships(table: Table, names: list[str], in_use: NamesInUse) -> Iterator[tuple[str, str]]:
    """Yields each group with each of the `names` in it."""
    whole_names = in_use.operators | in_use.tools
    for column in table.columns_of(_GROUPS):
        for name, cell in zip(names, table.values_at(column, as_name, may_be_empty=True), strict=True):
            if name and cell and not is_blank(cell):
                is_one_name = cell in whole_names and not {"|", ";"}.intersection(cell)
                yield from ((group, name) for group in ([cell] if is_one_name else split_list(cell)))
    for column in table.columns_of(_MEMBERS):
        for name, cell in zip(names, table.values_at(column, as_name, may_be_empty=True), strict=True):
            if name and cell and not is_blank(cell) and answer_in(cell) is not False:
                yield as_name(table.header[column]), name
