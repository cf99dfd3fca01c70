"""The tables that go with the operations: in files of their own, or as sheets of the same workbook."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.calendar_tables import DOWNTIME, SHIFTS, read_downtime, read_shifts
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Vocabulary
from jsspdist.formats.tables.setup_table import read_setup_table
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.setups import SetupTimes
from jsspdist.model.shifts import WorkingHours


class _Kind(NamedTuple):
    sheets: tuple[str, ...]
    expected: str
    vocabulary: Vocabulary | None = None

    def fits(self, sheet: Grid) -> bool:
        return (sheet.name or "").strip().lower() in self.sheets


_KINDS = {  # by their field in `Hints`
    "setups": _Kind(
        ("setups", "setup", "setup times", "changeovers"), "from, to and time, or a matrix of families"
    ),
    "calendar": _Kind(("calendar", "calendars", "shifts", "shift"), "machine, days, from and to", SHIFTS),
    "downtime": _Kind(
        ("downtime", "downtimes", "maintenance", "holidays"), "machine, start and end", DOWNTIME
    ),
}


class Companions:
    """A file that the user names takes the place of the sheets of its kind."""

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._sheets: dict[str, list[Grid]] = {}
        self.has_given_setups = False

    def take_from(self, sheets: list[Grid]) -> list[Grid]:
        """Returns the others."""
        for name, kind in _KINDS.items() if len(sheets) > 1 else ():
            if getattr(self._hints, name) is None:
                own = [
                    sheet for sheet in sheets if kind.fits(sheet) and _is_laid_out(sheet, kind, self._hints)
                ]
                self._sheets[name] = own[: 1 if name == "setups" else None]
        return [sheet for sheet in sheets if not any(sheet in own for own in self._sheets.values())]

    def setup_times(self) -> SetupTimes | None:
        self.has_given_setups = True
        return next(iter(self._read("setups", read_setup_table)), None)

    def add_hours(self, draft: Draft) -> None:
        shifts = self._read("calendar", read_shifts)
        downtime = self._read("downtime", lambda grid, hints: read_downtime(grid, hints, draft.clock))
        draft.hours = WorkingHours(sum(shifts, ()) or draft.hours.shifts, sum(downtime, draft.hours.downtime))
        if warning := draft.hours.strangers(set(draft.machine_names)):
            self._hints.note(warning)

    def _read(self, name: str, read: Callable[[Grid, Hints], Any]) -> list[Any]:
        if (origin := getattr(self._hints, name)) is None:
            return [read(sheet, self._hints) for sheet in self._sheets.get(name, ())]
        with source.about(origin, self._hints) as hints:
            return [read(_grid(origin, _KINDS[name], hints), hints)]


def _is_laid_out(sheet: Grid, kind: _Kind, hints: Hints) -> bool:
    return not kind.vocabulary or kind.vocabulary.header_of(sheet, hints)[1] > 0


def _grid(origin: Any, kind: _Kind, hints: Hints) -> Grid:
    if not isinstance(origin, str | os.PathLike):
        return grids.from_frame(origin)
    data = source.load(os.fspath(origin))
    if data.startswith(b"PAR1"):
        return grids.from_parquet(data)
    if source.is_zip(data):
        sheets = grids.from_workbook(data)
        if len(sheets := list(filter(kind.fits, sheets)) or sheets) != 1:
            raise InputError(f"expected one sheet, or one that is called {kind.sheets[0].title()}")
        return sheets[0]

    def score(cells: Sequence[Any]) -> int:
        return kind.vocabulary.score(cells, hints) if kind.vocabulary else len(cells) - 1

    if grid := grids.from_csv(source.decode(data, hints), score, ",;\t|"):
        return grid
    raise InputError(f"expected columns {kind.expected}")
