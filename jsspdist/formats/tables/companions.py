"""The tables that go with the operations: in files of their own, or as sheets of the same workbook."""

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
from jsspdist.formats.tables.machine_table import MACHINES, Groups, read_machine_table
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.setup_table import SETUPS, SetupTable, read_setup_table
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.shifts import WorkingHours


class _Kind(NamedTuple):
    words: str  # one of them is in its sheet's name
    expected: str
    layouts: tuple[Vocabulary, ...]

    def is_named_by(self, sheet: Grid) -> bool:
        return heading_of(sheet.name or "").mentions(self.words)


_KINDS = {  # by their field in `Hints`
    "setups": _Kind(
        "setups setup changeovers changeover", "from, to and time, or a matrix of families", (SETUPS,)
    ),
    "calendar": _Kind("calendar calendars shifts shift hours", "machine, days, from and to", (SHIFTS,)),
    "downtime": _Kind(
        "downtime maintenance holidays holiday breakdowns outages",
        "machine, start and end",
        (DOWNTIME, HOLIDAYS),
    ),
    "machines": _Kind(
        "machines machine resources resource centers center equipment", "machine and count", (MACHINES,)
    ),
}
_SETUP_MATRICES = ("setups", "setup", "setup times", "setup matrix", "changeovers", "changeover times")


class Companions:
    """A file that the user names takes the place of the sheets of its kind."""

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._sheets: dict[str, list[Grid]] = {name: [] for name in _KINDS}

    def take_from(self, sheets: list[Grid]) -> list[Grid]:
        """Returns the others."""
        others = []
        for sheet in sheets:
            name = next((name for name in _KINDS if self._is_of_kind(sheet, name)), None)
            if name is None or (name == "setups" and self._sheets[name]):
                others.append(sheet)
            elif getattr(self._hints, name) is None:
                self._sheets[name].append(sheet)
            else:
                self._hints.note(f"--{name} takes the place of sheet {quoted(sheet.name)}")
        return others

    def _is_of_kind(self, sheet: Grid, name: str) -> bool:
        kind, hints = _KINDS[name], self._hints
        if hints.ignores(sheet.name) or not kind.is_named_by(sheet) or OPERATIONS.fits(sheet, hints):
            return False
        is_matrix = name == "setups" and (sheet.name or "").strip().lower() in _SETUP_MATRICES
        return is_matrix or any(layout.fits(sheet, hints) for layout in kind.layouts)

    @cached_property
    def setups(self) -> SetupTable | None:
        return next(iter(self._read("setups", read_setup_table)), None)

    @cached_property
    def groups(self) -> Groups:
        return {
            name: own for groups in self._read("machines", read_machine_table) for name, own in groups.items()
        }

    def add_hours(self, draft: Draft, groups: Groups, hints: Hints) -> None:
        names = {*draft.machine_names, *groups}
        shifts = self._read("calendar", lambda grid, own: read_shifts(grid, own, names))
        downtime = self._read("downtime", lambda grid, own: read_downtime(grid, own, names, draft.clock))
        hours = WorkingHours(sum(shifts, ()) or draft.hours.shifts, sum(downtime, draft.hours.downtime))
        if warning := hours.strangers(names):
            hints.warn(warning)
        draft.hours = hours.for_members(groups)

    def _read(self, name: str, read: Callable[[Grid, Hints], Any]) -> list[Any]:
        if (origin := getattr(self._hints, name)) is not None:
            with source.about(origin, self._hints) as hints:
                hints.explain(f"file {hints.file}", name)
                return [read(_grid(origin, name, hints), hints)]
        tables = []
        for sheet in self._sheets[name]:
            self._hints.explain(f"sheet {quoted(sheet.name)}", name)
            tables.append(read(sheet, self._hints))
        return tables


def _grid(origin: Any, name: str, hints: Hints) -> Grid:
    if not isinstance(origin, str | os.PathLike):
        return grids.from_frame(origin)
    data, kind = source.load(os.fspath(origin)), _KINDS[name]
    if data.startswith(b"PAR1"):
        return grids.from_parquet(data)
    if source.is_zip(data):
        sheets = from_workbook(data)
        if len(sheets := list(filter(kind.is_named_by, sheets)) or sheets) != 1:
            raise InputError(f"expected one sheet, or one that is called {name.title()}")
        return sheets[0]

    def score(cells: Sequence[Any]) -> int:
        return (
            len(cells) - 1 if name == "setups" else max(layout.score(cells, hints) for layout in kind.layouts)
        )

    if grid := grids.from_csv(source.decode(data, hints), score, ",;\t|"):
        return grid
    raise InputError(f"expected columns {kind.expected}")
