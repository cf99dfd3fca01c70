"""Finds the tables of setups, shifts, downtime and machines, in separate files or in the same workbook."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.calendar_tables import DOWNTIME, HOLIDAYS, SHIFTS, read_downtime, read_shifts
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.machine_table import MACHINES, MachineGroups, read_machine_table
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.setup_table import SETUPS, SetupTable, read_setup_table
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.shifts import WorkingHours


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
        sheet_words="setups setup changeovers changeover",
        expected_columns="from, to and time, or a matrix of families",
        vocabularies=(SETUPS,),
    ),
    "calendar": _TableKind(
        sheet_words="calendar calendars shifts shift hours",
        expected_columns="machine, days, from and to",
        vocabularies=(SHIFTS,),
    ),
    "downtime": _TableKind(
        sheet_words="downtime maintenance holidays holiday breakdowns outages",
        expected_columns="machine, start and end",
        vocabularies=(DOWNTIME, HOLIDAYS),
    ),
    "machines": _TableKind(
        sheet_words="machines machine resources resource centers center equipment",
        expected_columns="machine and count",
        vocabularies=(MACHINES,),
    ),
}
# A matrix of setup times has no header to know it by, so its sheet must have one of exactly these names.
_SETUP_MATRIX_NAMES = ("setups", "setup", "setup times", "setup matrix", "changeovers", "changeover times")


class Companions:
    """The tables of setups, shifts, downtime and machines that go with the operations of one input file.

    They are sheets of the same workbook, or files that the user names with flags such as `--setups`. Such a
    file takes the place of all sheets of its kind.
    """

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._sheets: dict[str, list[Grid]] = {kind: [] for kind in _KINDS}

    def claim_sheets(self, sheets: list[Grid]) -> list[Grid]:
        """Claims the sheets that hold setups, shifts, downtime or machines, and returns the other sheets."""
        others = []
        for sheet in sheets:
            kind = next((kind for kind in _KINDS if self._is_of_kind(sheet, kind)), None)
            # Several sheets of one kind add up, except that only the first sheet of setups is read.
            if kind is None or (kind == "setups" and self._sheets[kind]):
                others.append(sheet)
            elif getattr(self._hints, kind) is None:
                self._sheets[kind].append(sheet)
            else:
                self._hints.note(f"--{kind} takes the place of sheet {quoted(sheet.name)}")
        return others

    def _is_of_kind(self, sheet: Grid, kind: str) -> bool:
        hints = self._hints
        definition = _KINDS[kind]
        if hints.ignores(sheet.name) or not definition.matches_name_of(sheet):
            return False
        if OPERATIONS.fits(sheet, hints):
            return False
        may_be_matrix = kind == "setups" and (sheet.name or "").strip().lower() in _SETUP_MATRIX_NAMES
        return may_be_matrix or any(vocabulary.fits(sheet, hints) for vocabulary in definition.vocabularies)

    @cached_property
    def setups(self) -> SetupTable | None:
        tables = self._read_all("setups", read_setup_table)
        return tables[0] if tables else None

    @cached_property
    def machine_groups(self) -> MachineGroups:
        """Maps each name that stands for several machines to those machines, from all machine tables."""
        groups: MachineGroups = {}
        for groups_of_table in self._read_all("machines", read_machine_table):
            groups |= groups_of_table
        return groups

    def add_hours(self, draft: Draft, groups: MachineGroups, hints: Hints) -> None:
        """Reads the tables of shifts and downtime into `draft.hours`.

        The tables' shifts replace any that the draft has, and their downtime is added to the draft's. A row
        that names a group of machines applies to each machine in the group.
        """
        names = {*draft.machine_names, *groups}
        shift_tables = self._read_all(
            "calendar", lambda grid, table_hints: read_shifts(grid, table_hints, names)
        )
        downtime_tables = self._read_all(
            "downtime", lambda grid, table_hints: read_downtime(grid, table_hints, names, draft.clock)
        )
        hours = WorkingHours(
            shifts=sum(shift_tables, ()) or draft.hours.shifts,
            downtime=draft.hours.downtime + sum(downtime_tables, ()),
        )
        if warning := hours.unused_machines_warning(names):
            hints.warn(warning)
        draft.hours = hours.with_groups_expanded(groups)

    def _read_all(self, kind: str, read: Callable[[Grid, Hints], Any]) -> list[Any]:
        """Calls `read` on the user's file of this kind, or else on each such sheet. Returns the results."""
        if (origin := getattr(self._hints, kind)) is not None:
            with source.labelled_with(origin, self._hints) as hints:
                hints.explain(f"file {hints.file}", kind)
                return [read(_load_grid(origin, kind, hints), hints)]
        tables = []
        for sheet in self._sheets[kind]:
            self._hints.explain(f"sheet {quoted(sheet.name)}", kind)
            tables.append(read(sheet, self._hints))
        return tables


def _load_grid(origin: Any, kind: str, hints: Hints) -> Grid:
    """Loads the cells of a table that the user gave apart from the operations, as a path or a data frame."""
    if not isinstance(origin, str | os.PathLike):
        return grids.from_frame(origin)
    definition = _KINDS[kind]
    data = source.load(os.fspath(origin))
    if source.is_parquet(data):
        return grids.from_parquet(data)
    if source.is_zip(data):
        sheets = from_workbook(data)
        candidates = [sheet for sheet in sheets if definition.matches_name_of(sheet)] or sheets
        if len(candidates) != 1:
            raise InputError(f"expected one sheet, or one that is called {kind.title()}")
        return candidates[0]

    def header_score(cells: Sequence[Any]) -> int:
        # A matrix of setup times has no fixed headers, so the separator that gives the most cells wins.
        if kind == "setups":
            return len(cells) - 1
        return max(vocabulary.score(cells, hints) for vocabulary in definition.vocabularies)

    if grid := grids.from_csv(source.decode(data, hints), header_score, separators=",;\t|"):
        return grid
    raise InputError(f"expected columns {definition.expected_columns}")
