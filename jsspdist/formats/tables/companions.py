"""Finds the tables of setups, shifts, downtime and machines, in separate files or in the same workbook."""

import os
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import Any, NamedTuple

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.words import MENTIONS, WORDS, heading_of
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.calendar_owners import ShopNames
from jsspdist.formats.tables.calendar_tables import (
    DOWNTIME,
    HOLIDAYS,
    SHIFTS,
    WEEKLY_SHIFTS,
    is_calendar,
    read_downtime,
    read_shifts,
)
from jsspdist.formats.tables.crew_cells import NamesInUse
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.machine_table import MACHINES, MachineFacts
from jsspdist.formats.tables.orders import ORDERS
from jsspdist.formats.tables.resource_table import Resources, read_resource_table
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.roster import Roster
from jsspdist.formats.tables.setup_table import SETUPS, SetupTable, read_setup_table
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.clock import Clock
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.shifts import WorkingHours
from jsspdist.model.stated_needs import EQUAL_OPERATORS, equal_operators


class _TableKind(NamedTuple):
    """How to recognise one kind of table that goes with the operations, such as the table of setups."""

    # A sheet of this kind has at least one of these space-separated words in its name.
    sheet_words: str
    # The columns that such a table needs, in the words of an error message.
    expected_columns: str
    # The columns of each form that such a table may take. Downtime, for example, may be periods or holidays.
    vocabularies: tuple[Vocabulary, ...]

    def matches_name_of(self, sheet: Grid) -> bool:
        return heading_of(sheet.name or "").mentions(self.sheet_words)


# Each key is also the name of the flag, and of the field in `Hints`, that gives such a table as a file.
_KINDS = {
    "setups": _TableKind(
        sheet_words=MENTIONS["setups_sheet"],
        expected_columns="from, to and time, or a matrix of families",
        vocabularies=(SETUPS,),
    ),
    "calendar": _TableKind(
        sheet_words=MENTIONS["calendar_sheet"],
        expected_columns="machine, days, from and to",
        vocabularies=(SHIFTS, HOLIDAYS),
    ),
    "downtime": _TableKind(
        sheet_words=MENTIONS["downtime_sheet"],
        expected_columns="machine, start and end",
        vocabularies=(DOWNTIME, HOLIDAYS),
    ),
    "machines": _TableKind(
        sheet_words=MENTIONS["machines_sheet"],
        expected_columns="machine and count",
        vocabularies=(MACHINES,),
    ),
}
# A sheet of orders is known by how it joins the operations, so this kind serves only for a file.
_ORDERS = _TableKind(MENTIONS["orders_sheet"], "order, product and quantity", (ORDERS,))


_CREW = "people and tools"  # The kind of a sheet that --machines does not take the place of.


def is_called_crew_sheet(sheet: Grid) -> bool:
    name = heading_of(sheet.name or "")
    return name.mentions(MENTIONS["people_sheet"]) or name.mentions(MENTIONS["tools_sheet"])


class Companions:
    """The tables of setups, shifts, downtime and machines that go with the operations of one input file.

    They are sheets of the same workbook, or files that the user names with flags such as `--setups`. Such a
    file takes the place of all sheets of its kind.
    """

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._sheets: dict[str, list[Grid]] = {kind: [] for kind in _KINDS}
        self._crew_sheets: list[Grid] = []  # Those that list only people or tools.
        self._hours: dict[Clock | None, WorkingHours] = {}

    def claim_sheets(self, sheets: list[Grid], has_crew: bool) -> list[Grid]:
        """Claims the sheets that hold setups, shifts, downtime or resources, and returns the other sheets.

        Sheets such as Operators or Absences are claimed only if the operations name people or tools.
        """
        others = []
        for sheet in sheets:
            kind = next((kind for kind in _KINDS if self._is_of_kind(sheet, kind)), None)
            if kind is None and has_crew:
                kind = self._kind_of_crew_sheet(sheet)
            if kind == _CREW:
                self._crew_sheets.append(sheet)
            # Several sheets of one kind add up, except that only the first sheet of setups is read.
            elif kind is None or (kind == "setups" and self._sheets[kind]):
                others.append(sheet)
            elif getattr(self._hints, kind) is None:
                self._sheets[kind].append(sheet)
            else:
                self._hints.note(f"--{kind} takes the place of sheet {quoted(sheet.name)}")
                self._hints.leave_unused(f"sheet {quoted(sheet.name)}")
        return others

    def _kind_of_crew_sheet(self, sheet: Grid) -> str | None:
        hints, name = self._hints, heading_of(sheet.name or "")
        if hints.ignores(sheet.name):
            return None
        if name.mentions(MENTIONS["absence_sheet"]):
            return "downtime" if DOWNTIME.fits(sheet, hints) or HOLIDAYS.fits(sheet, hints) else None
        if not is_called_crew_sheet(sheet):
            return None
        return (
            "calendar" if WEEKLY_SHIFTS.fits(sheet, hints) else _CREW if MACHINES.fits(sheet, hints) else None
        )

    def _is_of_kind(self, sheet: Grid, kind: str) -> bool:
        hints = self._hints
        definition = _KINDS[kind]
        if hints.ignores(sheet.name) or not definition.matches_name_of(sheet):
            return False
        if OPERATIONS.fits(sheet, hints):
            return False
        # A `Maintenance calendar` is downtime, unless it has weekly shifts.
        if kind == "calendar":
            is_called_downtime = _KINDS["downtime"].matches_name_of(sheet)
            return WEEKLY_SHIFTS.fits(sheet, hints) if is_called_downtime else is_calendar(sheet, hints)
        may_be_matrix = (
            kind == "setups" and (sheet.name or "").strip().lower() in WORDS["cells"]["setup_matrix_sheet"]
        )
        return may_be_matrix or any(vocabulary.fits(sheet, hints) for vocabulary in definition.vocabularies)

    @cached_property
    def setups(self) -> SetupTable | None:
        tables = self._read_all("setups", read_setup_table)
        return tables[0] if tables else None

    def resources(self, names_in_use: Callable[[], NamesInUse]) -> Resources:
        """What the tables of machines, people and tools say."""

        def read(grid: Grid, hints: Hints) -> Resources:
            return read_resource_table(grid, hints, names_in_use())

        tables = self._read_all("machines", read)
        for sheet in self._crew_sheets:
            self._hints.explain(f"sheet {quoted(sheet.name)}", _CREW)
            tables.append(read(sheet, self._hints))
        return Resources(
            reduce(or_, (table.machines for table in tables), MachineFacts()),
            reduce(or_, (table.crew for table in tables), Roster()),
        )

    @cached_property
    def orders(self) -> Grid | None:
        """The cells of the file that the user gave with --orders, if there is one."""
        if (origin := self._hints.orders) is None:
            return None
        with source.labelled_with(origin, self._hints) as hints:
            hints.explain(f"file {hints.file}", "orders")
            return replace(_load_grid(origin, _ORDERS, hints), file=hints.file)

    def hours(self, machine_names: Set[str], crew: Set[str], clock: Clock | None) -> WorkingHours:
        """The rows of all tables of shifts and downtime, for a shop with these machines, people and tools."""
        if clock not in self._hours:
            names = ShopNames(machine_names, {*crew, *self._equal_operators()})
            shifts = self._read_all("calendar", lambda grid, hints: read_shifts(grid, hints, names))
            downtime = self._read_all(
                "downtime", lambda grid, hints: read_downtime(grid, hints, names, clock)
            )
            self._hours[clock] = WorkingHours(sum(shifts, ()), sum(downtime, ()))
        return self._hours[clock]

    def _equal_operators(self) -> dict[str, tuple[str, ...]]:
        """The group of --operators, if there is one."""
        count = self._hints.operators
        return {} if count is None else {EQUAL_OPERATORS: equal_operators(count)}

    def add_hours(self, draft: Draft, resources: Resources, idle: ShopNames, hints: Hints) -> None:
        """Puts the tables of shifts and downtime into `draft.hours`.

        The tables' shifts replace any that the draft has, and their downtime is added to the draft's. A row
        that names a group applies to each of its members. The `idle` names are known to exist, though
        they may have no work in the draft.
        """
        facts, roster = resources
        machines = {*draft.machine_names, *idle.machines}
        machines |= {name for name, members in facts.groups.items() if not machines.isdisjoint(members)}
        crew_groups = {name: roster.members([name]) for name in (*roster.groups, *roster.counted)}
        crew_groups |= self._equal_operators()
        # A skill may be called after its machine, but a repair of that machine sends nobody home.
        groups = facts.groups | {
            name: members for name, members in crew_groups.items() if name not in machines
        }
        crew = {*draft.crew_names(), *idle.crew, *crew_groups}
        stated = self.hours({*machines, *facts.groups}, crew, draft.clock)
        hours = WorkingHours(stated.shifts or draft.hours.shifts, draft.hours.downtime + stated.downtime)
        if warning := hours.unused_machines_warning({*machines, *groups, *crew}):
            hints.warn(warning)
        draft.hours = hours.with_groups_expanded(groups)

    def _read_all(self, kind: str, read: Callable[[Grid, Hints], Any]) -> list[Any]:
        """Calls `read` on the user's file of this kind, or else on each such sheet. Returns the results."""
        if (origin := getattr(self._hints, kind)) is not None:
            with source.labelled_with(origin, self._hints) as hints:
                hints.explain(f"file {hints.file}", kind)
                return [read(_load_grid(origin, _KINDS[kind], hints), hints)]
        tables = []
        for sheet in self._sheets[kind]:
            self._hints.explain(f"sheet {quoted(sheet.name)}", kind)
            tables.append(read(sheet, self._hints))
        return tables


def _load_grid(origin: Any, kind: _TableKind, hints: Hints) -> Grid:
    """Loads the cells of a table that the user gave apart from the operations, as a path or a data frame."""
    if not isinstance(origin, str | os.PathLike):
        return grids.from_frame(origin)
    data = source.load(os.fspath(origin))
    if source.is_parquet(data):
        return grids.from_parquet(data)
    if source.is_zip(data):
        sheets = from_workbook(data)
        candidates = [sheet for sheet in sheets if kind.matches_name_of(sheet)] or sheets
        if len(candidates) != 1:
            raise InputError(
                f"expected one sheet, or one that is called {kind.sheet_words.split()[0].title()}"
            )
        for sheet in sheets:
            if sheet is not candidates[0]:
                hints.leave_unused(f"sheet {quoted(sheet.name)} of {hints.file}")
        return candidates[0]

    def header_score(cells: Sequence[Any]) -> int:
        # A matrix of setup times has no fixed headers, so the separator that gives the most cells wins.
        if SETUPS in kind.vocabularies:
            return len(cells) - 1
        return max(vocabulary.score(cells, hints) for vocabulary in kind.vocabularies)

    if grid := grids.from_csv(source.decode(data, hints), header_score, separators=",;\t|"):
        return grid
    raise InputError(f"expected columns {kind.expected_columns}")
