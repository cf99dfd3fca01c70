"""`read`: finds out what a file is by its content, and hands it to the right reader."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from jsspdist.data import TAILLARD_NAMES, taillard_instance
from jsspdist.formats import source
from jsspdist.formats.hints import FORMATS, TEXT_FORMATS, Hints
from jsspdist.formats.json_format import parse_json
from jsspdist.formats.source import about, label_of
from jsspdist.formats.spelling.dates import ORDERS
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.operations import OPERATIONS, read_table
from jsspdist.formats.text import lines
from jsspdist.formats.text.shapes import read_sheet
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance

Part = TypeVar("Part")

_SUFFIXES = (
    ".gz",
    ".zip",
    ".txt",
    ".data",
    ".dat",
    ".flt",
    ".jsp",
    ".fjs",
    ".fjsp",
    ".jss",
    ".csv",
    ".tsv",
    ".xlsx",
    ".parquet",
    ".json",
)


def read(
    source: Any,
    *,
    format: str | None = None,
    pick: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    setups: Any = None,
    calendar: Any = None,
    downtime: Any = None,
    start_date: date | str | None = None,
    unit: str | None = None,
    dates: str | None = None,
) -> Instance:
    """Read one instance from a path, a name from "ta01" to "ta80", or a data frame.

    Args:
        format: By default it is detected from the content.
        pick: One of the instances in a file that holds several: its name, or its place from 1.
        encoding: Of a text file that is not Unicode.
        decimal: "point" or "comma", for numbers such as 1,234.
        columns: A table's own headers, such as {"duration": "Std. hours"}.
        setups, calendar, downtime: Tables of setup times, shifts and downtime: paths or data frames.
        start_date: The date and time of time 0. Dates and shifts need it.
        unit: Of the durations, unless their header has it: "seconds", "minutes", "hours" or "days".
        dates: "dmy" or "mdy", for dates such as 01/02/2027.

    What was ignored or assumed is logged as a warning to the logger "jsspdist".
    """
    note = logging.getLogger("jsspdist").warning
    hints = Hints(note, format, None if pick is None else str(pick), encoding, decimal, columns or {}, setups)
    hints = replace(
        hints, calendar=calendar, downtime=downtime, start_date=start_date, unit=unit, dates=dates
    )
    return read_one(source, hints)


def read_one(origin: Any, hints: Hints) -> Instance:
    first, *others = read_all(origin, hints)
    if others:
        held = f"{len(others) + 1} instances, {quoted(first.name)} to {quoted(others[-1].name)}"
        raise InputError(f"{label_of(origin)}: it holds {held}; choose one with --pick")
    return first


def read_all(origin: Any, hints: Hints) -> list[Instance]:
    _check_hints(hints)
    with about(origin, hints) as hints:
        companions = Companions(hints)
        if not isinstance(origin, str | os.PathLike):
            drafts = [
                replace(
                    read_table(grids.from_frame(origin), hints, companions.setup_times()), name="instance"
                )
            ]
        elif origin in TAILLARD_NAMES and not Path(origin).is_file():
            drafts = [taillard_instance(str(origin)).to_draft()]
        else:
            drafts = _read_file(os.fspath(origin), hints, companions)
        for draft in drafts:
            if hints.setups is not None and not companions.has_given_setups:
                raise InputError("a table of setup times goes only with a table of operations")
            draft.clock = draft.clock or hints.clock()
            companions.add_hours(draft)
        return list(map(Instance.from_draft, drafts))


def _check_hints(hints: Hints) -> None:
    given = [("format", hints.format, FORMATS), ("decimal mark", hints.decimal, ("point", "comma"))]
    given += [("unit", hints.unit, tuple(TIME_UNITS)), ("order of dates", hints.dates, ORDERS)]
    for what, value, valid in (
        *given,
        *(("column", role, (*OPERATIONS.roles, "machines")) for role in hints.columns),
    ):
        if value is not None and value not in valid:
            raise InputError(f"there is no {what} {quoted(value)}; valid: {', '.join(valid)}")


def _read_file(path: str, hints: Hints, companions: Companions) -> list[Draft]:
    data, name, stated = source.load(path), _stem(path), hints.format
    if stated == "xlsx" or (stated is None and source.is_zip(data)):
        return _read_workbook(grids.from_workbook(data), name, hints, companions)
    if stated == "parquet" or (stated is None and data.startswith(b"PAR1")):
        return [replace(read_table(grids.from_parquet(data), hints, companions.setup_times()), name=name)]
    text = source.decode(data, hints)
    del data
    if not text.strip():
        raise InputError("the file is empty")
    if stated == "json" or (stated is None and text.lstrip().startswith("{")):
        return [parse_json(text, name, hints)]
    if stated not in TEXT_FORMATS and (grid := _operations_grid(text, hints)):
        return [replace(read_table(grid, hints, companions.setup_times()), name=name)]
    if stated in ("csv", "tsv"):
        raise InputError("no line is a header with job, machine and duration; name them with --column")
    found = lines.sections(text)
    names = [
        part.name or (f"{name}-{place}" if len(found) > 1 else name) for place, part in enumerate(found, 1)
    ]
    return [
        replace(read_sheet(lines.parse(part, hints), hints), name=n)
        for n, part in _picked(names, found, hints)
    ]


def _operations_grid(text: str, hints: Hints) -> Grid | None:
    """Prose may have the words job, machine and time in one line, so a header must fit the line below it."""

    def score(cells: Sequence[Any]) -> int:
        found = OPERATIONS.score(cells, hints)
        is_comment = bool(cells) and cells[0].lstrip().startswith("#")
        return found if found >= (1 if hints.format else 2) and not is_comment else 0

    grid = grids.from_csv(text, score)
    if grid and grid.separator == " ":
        row, found = OPERATIONS.header_of(grid, hints)
        if found < 3 or any(len(cells) != len(grid.rows[row]) for cells in grid.rows[row + 1 : row + 3]):
            return None
    return grid


def _read_workbook(sheets: list[Grid], name: str, hints: Hints, companions: Companions) -> list[Draft]:
    if not sheets:
        raise InputError("the workbook is empty")
    sheets = companions.take_from(sheets) or sheets
    setup_times = companions.setup_times()
    scores = [OPERATIONS.header_of(sheet, hints)[1] for sheet in sheets]
    tables = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == 3]
    tables = tables or [sheets[scores.index(max(scores))]]
    if others := [quoted(sheet.name) for sheet in sheets if sheet not in tables]:
        hints.note(f"ignored sheets: {', '.join(others)}")
    picked = _picked([sheet.name or "" for sheet in tables], tables, hints)
    return [
        replace(read_table(sheet, hints, setup_times), name=f"{name}-{title}" if len(tables) > 1 else name)
        for title, sheet in picked
    ]


def _picked(names: list[str], parts: list[Part], hints: Hints) -> list[tuple[str, Part]]:
    """A choice does not apply to a file with one instance, so that it can be in the same batch."""
    every = list(zip(names, parts, strict=True))
    if hints.pick is None or len(every) == 1:
        return every
    chosen = [entry for entry in every if entry[0] == hints.pick]
    chosen = chosen or [entry for place, entry in enumerate(every, 1) if str(place) == hints.pick]
    if not chosen:
        valid = f"1 to {len(every)}, or {', '.join(map(printable, names))}"
        raise InputError(f"it holds no instance {quoted(hints.pick)}; valid: {valid}")
    return chosen


def _stem(path: str) -> str:
    name = "stdin" if path == "-" else os.fsencode(Path(path).name).decode(errors="replace")
    while (suffix := Path(name).suffix).lower() in _SUFFIXES:
        name = name.removesuffix(suffix)
    return name
