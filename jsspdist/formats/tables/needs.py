"""Works out the people and tools that each row of a table of operations needs besides its machine."""

from difflib import get_close_matches
from functools import cache
from itertools import chain, groupby
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.words import meaning_of, phrase_pattern
from jsspdist.formats.tables.crew_cells import Wanted, possible_names, read_wanted
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import are_small_numbers
from jsspdist.formats.tables.roster import Roster
from jsspdist.formats.tables.suspects import look_of, warn_of_lookalikes
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft_crew import MAX_CREW_SIZE
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.stated_needs import equal_operators

# Under `Operator`, numbers up to this could count people as well as name them.
_MAX_DOUBTFUL_NUMBER = 3
_MIN_LIKENESS_OF_MISSPELLING = 0.8  # As `difflib` measures it.


class RowNeeds(NamedTuple):
    """What the rows of a table need. Both are empty if the table names no people and no tools."""

    of_row: list[StatedNeeds]  # Groups are replaced by their members, without those who are absent.
    # Maps each row that cannot be served, because too many are absent, to the cause.
    unserved: dict[int, str]

    def are_told_apart(self, row: int, other: int) -> bool:
        """Whether no team would do for both rows, so that they can be alternatives on one machine."""
        if not self.of_row:
            return False
        if row in self.unserved or other in self.unserved:
            return True
        first, second = self.of_row[row], self.of_row[other]
        if first.operators and second.operators:
            shared = set(first.operators).intersection(second.operators)
            if first.crew_size != second.crew_size or len(shared) < first.crew_size:
                return True
        other_tools = set(chain.from_iterable(second.tools))
        return bool(other_tools) and any(map(other_tools.isdisjoint, first.tools))


def read_needs(table: Table, roster: Roster, hints: Hints) -> RowNeeds:
    _settle_columns(table, roster, hints)
    if "operator" not in table and "tool" not in table and not _has_equal_operators(table, hints):
        return RowNeeds([], {})
    return _NeedsReader(table, roster, hints).read()


def _has_equal_operators(table: Table, hints: Hints) -> bool:
    """Whether the table says how many of the operators of --operators its rows need, or for how long."""
    return hints.operators is not None and ("crew_size" in table or "operator_time" in table)


def _settle_columns(table: Table, roster: Roster, hints: Hints) -> None:
    """Leaves the table with at most one column of operators, and one for each tool that a row needs."""
    listed = roster.all_names()

    def is_listed(column: int) -> bool:
        return not listed.isdisjoint(possible_names(table, [column]))

    def stem(column: int) -> str:
        return phrase_pattern("{identifier}$").sub("", "".join(table.heading_at(column).words))

    for role in ("operator", "tool"):
        if table.is_set_by_user(role):
            continue
        for column in table.columns_of(role):
            # Without a list of who has it, a skill would be taken for one person.
            if table.heading_at(column).is_of_kind("crew_group") and not is_listed(column):
                table.set_role(column, None)
        # `Tool ID` and `Tool name` are one need. The column that the table of resources agrees with counts.
        for _, alike in groupby(sorted(table.columns_of(role), key=stem), stem):
            first, *others = sorted(alike, key=lambda column: not is_listed(column))
            for column in others:
                if table.header[column] != table.header[first]:
                    table.set_role(column, None)
                    table.add_role(column, f"another name of the {role}")
    filled = [column for column in table.columns_of("operator") if possible_names(table, [column])]
    for column in table.columns_of("operator"):
        if column not in filled[:1] and (filled or hints.operators is not None):
            table.set_role(column, None)
    if "operator" in table:
        _warn_of_numbers_as_names(table, listed, hints)
    elif hints.operators is None:
        table.drop_role("crew_size")
        table.drop_role("operator_time")
    if "family" in table and "tool" not in table and table.heading("family").is_of_kind("tools"):
        flag = shell_option("--column", f"tool={table.header_cell('family')}")
        hints.note(f"{table.label('family')} is only the family; if operations must share them, add {flag}")


def _warn_of_numbers_as_names(table: Table, listed: set[str], hints: Hints) -> None:
    if table.is_set_by_user("operator") or "crew_size" in table or listed:
        return
    is_bare = table.heading("operator").matches("{filler}* {person} needed? {filler}?")
    if is_bare and are_small_numbers(set(table.cells("operator")), _MAX_DOUBTFUL_NUMBER):
        header = table.header_cell("operator")
        hints.warn(
            f"the numbers under {quoted(header)} are taken for the names of people; "
            f"if so, say {shell_option('--column', f'operator={header}')}, "
            f"or else {shell_option('--column', f'crew_size={header}')} with --operators N"
        )


class _NeedsReader:
    def __init__(self, table: Table, roster: Roster, hints: Hints) -> None:
        self._table = table
        self._roster = roster
        self._hints = hints
        self._listed = roster.all_names()
        self._absent = set(roster.members(roster.absent))
        self._equal_operators = equal_operators(hints.operators) if _has_equal_operators(table, hints) else ()
        self._wanted = {
            role: [read_wanted(table, column, role, self._listed, hints) for column in table.columns_of(role)]
            for role in ("operator", "tool")
        }
        # For each role, the first row that is to be planned, and the column, in which each name stands.
        self._places = {role: self._first_places(role) for role in self._wanted}

    def read(self) -> RowNeeds:
        table = self._table
        for role in self._wanted:
            self._check_names(role)
        nothing: list[Any] = [()] * len(table.rows)
        operators = next(iter(self._wanted["operator"]), nothing)
        tools = [sum(cells, ()) for cells in zip(nothing, *self._wanted["tool"], strict=True)]
        needs_of = cache(self._needs)
        needs = RowNeeds([], {})
        for row, cells in enumerate(zip(operators, self._crew_sizes(), tools, strict=True)):
            try:
                stated, lack = needs_of(*cells)
            except InputError as error:
                if row not in table.left_out:
                    raise table.error(row, str(error)) from None
                stated, lack = StatedNeeds(), None
            needs.of_row.append(stated)
            if lack and row not in table.left_out:
                needs.unserved[row] = lack
        return needs

    def _first_places(self, role: str) -> dict[str, tuple[int, int]]:
        places: dict[str, tuple[int, int]] = {}
        for column, wanted in zip(self._table.columns_of(role), self._wanted[role], strict=True):
            for row, items in enumerate(wanted):
                for name in chain.from_iterable(items):
                    if name not in places and row not in self._table.left_out:
                        places[name] = row, column
        return places

    def _means_anybody(self, name: str) -> bool:
        return name not in self._listed and meaning_of(name, "anybody") is not None

    def _names(self, role: str) -> list[str]:
        return [name for name in self._places[role] if not self._means_anybody(name)]

    def _listed_as(self, role: str) -> set[str]:
        """The listed names that the table of resources calls people or tools, or that are used as such."""
        roster = self._roster
        used = {*roster.listed_names(self._places[role])}
        used |= {name for name, members in roster.counted.items() if not used.isdisjoint(members)}
        return (roster.people if role == "operator" else roster.tools) | (used & roster.listed)

    def _check_names(self, role: str) -> None:
        """Refuses, or warns of, the names that the table of resources lacks though it lists their like."""
        roster, table, names = self._roster, self._table, self._names(role)
        if role == "tool":
            people = set(roster.members(self._names("operator")))
            if both := [name for name in names if not people.isdisjoint(roster.members([name]))]:
                row, column = self._places[role][both[0]]
                raise table.error(row, f"{quoted(both[0])} is both an operator and a tool", column)
        listed = self._listed_as(role)
        unknown = [name for name in names if name not in self._listed]
        # A table that only counts equals, or only says who is absent, does not claim to list everybody.
        is_complete = bool(listed - roster.counted.keys() - roster.absent - roster.unlimited)
        by_look = {look_of(name): name for name in sorted(self._listed)}
        for name in unknown if role == "operator" and self._listed else ():
            alike = get_close_matches(look_of(name), by_look, 1, _MIN_LIKENESS_OF_MISSPELLING)
            if is_complete or alike:
                row, column = self._places[role][name]
                advice = f"spell it {quoted(by_look[alike[0]])}, or add it" if alike else "add it"
                raise table.error(row, f"{quoted(name)} is not in the table of resources; {advice}", column)
        misspelt = [name for name in unknown if look_of(name) in by_look]
        if doubtful := unknown if is_complete or (listed and role == "operator") else misspelt:
            self._hints.warn(
                f"{some_of(list(map(quoted, doubtful)))} is not in the table of resources, so it is taken "
                f"for one {role}; if that is right, add it there"
            )
        warn_of_lookalikes(f"{role}s", names, self._hints)

    def _crew_sizes(self) -> list[int | None]:
        table = self._table
        if "crew_size" not in table:
            return [None] * len(table.rows)
        read_number = table.number_reader(("crew_size",))

        def read(cell: Any) -> int | None:
            if is_blank(cell):
                return None
            if not isinstance(size := read_number(cell), int) or not 0 <= size <= MAX_CREW_SIZE:
                raise InputError(
                    f"{quoted(cell)} is not a whole number from 0 to {MAX_CREW_SIZE}; "
                    "for someone who tends several machines, add a column 'operator time'"
                )
            return size

        return table.values("crew_size", read, may_be_empty=True)

    def _members(self, role: str, names: tuple[str, ...]) -> tuple[str, ...] | None:
        """All who would do, absent or not, or None if there are always enough of them."""
        if any(map(self._means_anybody, names)):
            if not (everybody := (*self._names(role), *sorted(self._listed_as(role)))):
                raise InputError(f"{quoted(names[0])} stands for any {role}, but none is named or listed")
            names = everybody
        members = self._roster.members(names)
        return members if self._roster.unlimited.isdisjoint(set(members) - self._absent) else None

    def _needs(
        self, operators: Wanted, crew_size: int | None, tools: Wanted
    ) -> tuple[StatedNeeds, str | None]:
        """Returns what a row with these cells needs, and why it cannot be served if too many are absent."""
        people, size = self._operators(operators, crew_size)
        choices = [members for names in tools if (members := self._members("tool", names))]
        for members in choices:
            rivals = [other for other in choices if not set(members).isdisjoint(other)]
            if len(rivals) > len(members) or any(set(other) != set(members) for other in rivals):
                shared = next(name for name in members if sum(name in other for other in rivals) > 1)
                raise InputError(f"tool {quoted(shared)} is named for two of this row's needs")
        lack = None
        for members, count in ((people, size), *((members, choices.count(members)) for members in choices)):
            absent = [quoted(name) for name in members if name in self._absent]
            if absent and len(members) - len(absent) < count:
                lack = f"this operation needs {some_of(absent)}, listed as absent or down"
        present = [tuple(name for name in names if name not in self._absent) for names in (people, *choices)]
        return StatedNeeds(present[0], size, None, tuple(present[1:])), lack

    def _operators(self, wanted: Wanted, crew_size: int | None) -> tuple[tuple[str, ...], int]:
        """Returns the people who would do for a row, and how many of them it needs."""
        if crew_size == 0:
            return (), 1
        if "operator" not in self._table and self._equal_operators:
            wanted = (self._equal_operators,)
        if not wanted:
            if crew_size not in (None, 1):
                flag = shell_option("--ignore", self._table.header_cell("crew_size"))
                raise InputError(
                    f"the crew size is {crew_size}, but there is no operator; name some, or say {flag}"
                )
            return (), 1
        choices = [members for names in wanted if (members := self._members("operator", names))]
        if not choices:
            return (), 1
        people = tuple(dict.fromkeys(chain.from_iterable(choices)))
        if len(wanted) > 1:
            if len(set(choices)) > 1 and any(len(members) > 1 for members in choices):
                raise InputError(
                    "a crew cannot be made up from different groups; name its people, "
                    "or name one group and give a crew size"
                )
            if crew_size not in (None, len(wanted)):
                raise InputError(f"the crew size is {crew_size}, but the row names {len(wanted)} people")
            crew_size = len(choices)
        if (size := crew_size or 1) > len(people):
            named = some_of(list(map(quoted, dict.fromkeys(chain.from_iterable(wanted)))))
            advice = (
                ""
                if self._equal_operators
                else "; give a count or a group in the table of resources (--machines)"
            )
            raise InputError(f"a crew of {size} is more than the {len(people)} of {named}{advice}")
        return people, size
