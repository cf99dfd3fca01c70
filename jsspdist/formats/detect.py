"""`read`: finds out what a file is by its content, and hands it to the right reader."""

import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from jsspdist.data import TAILLARD_NAMES, taillard_instance
from jsspdist.formats import source
from jsspdist.formats.hints import FORMATS, TEXT_FORMATS, Hints
from jsspdist.formats.json_format import draft_of, load_json
from jsspdist.formats.layouts import json_layouts, lekin, model_data, wide
from jsspdist.formats.layouts.assignments import has_assignments
from jsspdist.formats.source import about, label_of
from jsspdist.formats.spelling.dates import ORDERS
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.operations import read_table
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.formats.text import lines
from jsspdist.formats.text.shapes import read_sheet
from jsspdist.formats.workbooks import as_long, tables_in
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, quoted, some_of
from jsspdist.model.instance import Instance

Part = TypeVar("Part")
# One instance of a file: its name, and how to read it as a table of operations or as a draft.
Content = tuple[str, Callable[[Hints], Grid | Draft]]

_SUFFIX = re.compile(
    r"(?<=.)\.(gz|zip|txt|data?|flt|jsp|fjsp?|jss|[ct]sv|xlsx|parquet|json|dzn|job)$", re.IGNORECASE
)
_JSON = re.compile(r"\s*(\{|\[\s*[][{])")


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
    machines: Any = None,
    ignore: Sequence[str] = (),
    strict: bool = False,
) -> Instance:
    """Read one instance from a path, a name from "ta01" to "ta80", or a data frame.

    Args:
        format: By default it is detected from the content.
        pick: One of the instances in a file that holds several: its name, or its place from 1.
        encoding: Of a text file that is not Unicode.
        decimal: "point" or "comma", for numbers such as 1,234.
        columns: A table's own headers, such as {"duration": "Std. hours"}.
        setups, calendar, downtime, machines: The tables that go with the operations: paths or data frames.
        start_date: The date and time of time 0. Dates and shifts need it.
        unit: Of the durations, unless their header has it: "seconds", "minutes", "hours" or "days".
        dates: "dmy" or "mdy", for dates such as 01/02/2027.
        ignore: Columns, sheets and keys that do not matter.
        strict: Refuse what would get a warning.

    Notes and warnings go to the logger "jsspdist". The instance keeps its warnings.
    """
    hints = Hints(
        say=logging.getLogger("jsspdist").warning,
        format=format,
        pick=None if pick is None else str(pick),
        encoding=encoding,
        decimal=decimal,
        columns=columns or {},
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        strict=strict,
    )
    hints = replace(hints, setups=setups, calendar=calendar, downtime=downtime, machines=machines)
    return read_one(source, replace(hints, start_date=start_date, unit=unit, dates=dates))


def read_one(origin: Any, hints: Hints) -> Instance:
    first, *others = read_all(origin, hints)
    if others:
        held = f"{len(others) + 1} instances, {quoted(first.name)} to {quoted(others[-1].name)}"
        raise InputError(f"{label_of(origin)}: it holds {held}; choose one with --pick")
    return first


def read_all(origin: Any, hints: Hints) -> list[Instance]:
    _check_hints(hints)
    with about(origin, replace(hints, warnings=[])) as hints:
        companions = Companions(hints)
        drafts = [_draft(content, hints, companions) for content in _contents(origin, hints, companions)]
        for draft in drafts:
            warnings = dict.fromkeys((*hints.warnings, *draft.caveats.warnings))
            draft.caveats = replace(draft.caveats, warnings=tuple(warnings))
        instances = list(map(Instance.from_draft, drafts))
    warnings = dict.fromkeys(printable(text) for instance in instances for text in instance.warnings)
    if warnings and hints.strict:
        raise InputError("\n".join(warnings))
    for text in warnings:
        hints.say(f"Warning: {text}")
    return instances


def _draft(content: Content, hints: Hints, companions: Companions) -> Draft:
    """Its warnings are its own. Those in `hints` concern the whole file."""
    (name, read), hints = content, replace(hints, warnings=[])
    if isinstance(draft := read(hints), Grid):
        if draft.name and not draft.made_columns:
            hints.explain(f"sheet {quoted(draft.name)}", "operations")
        is_open = bool(draft.made_columns) and hints.format == "openshop"
        draft = replace(read_table(draft, hints, companions), open_shop=is_open)
    elif hints.setups is not None or hints.machines is not None:
        raise InputError("a table of setup times or of machines goes only with a table of operations")
    else:
        draft.clock = draft.clock or hints.clock()
        companions.add_hours(draft, {}, hints)
    draft.caveats = replace(draft.caveats, warnings=(*draft.caveats.warnings, *hints.warnings))
    draft.name = draft.name or name
    return draft


def _check_hints(hints: Hints) -> None:
    given = [("format", hints.format, FORMATS), ("decimal mark", hints.decimal, ("point", "comma"))]
    given += [("unit", hints.unit, tuple(TIME_UNITS)), ("order of dates", hints.dates, ORDERS)]
    for what, value, valid in (
        *given,
        *(("column", role, (*OPERATIONS.roles, "machines")) for role in hints.columns),
    ):
        if value is not None and value not in valid:
            raise InputError(f"there is no {what} {quoted(value)}; valid: {', '.join(valid)}")


def _contents(origin: Any, hints: Hints, companions: Companions) -> list[Content]:
    if not isinstance(origin, str | os.PathLike):
        return [("instance", partial(as_long, grids.from_frame(origin)))]
    if origin in TAILLARD_NAMES and not Path(origin).is_file():
        return [("", lambda _: taillard_instance(str(origin)).to_draft())]
    path, stated = os.fspath(origin), hints.format
    data, name = source.load(path), _stem(path)
    if stated == "xlsx" or (stated in (None, "wide") and source.is_zip(data)):
        tables = tables_in(from_workbook(data), hints, companions)
        picked = _picked([table.name or "" for table in tables], tables, hints)
        return [
            (f"{name}-{title}" if len(tables) > 1 else name, partial(_itself, table))
            for title, table in picked
        ]
    if stated == "parquet" or (stated in (None, "wide") and data.startswith(b"PAR1")):
        return [(name, partial(as_long, grids.from_parquet(data)))]
    text = source.decode(data, hints)
    del data
    if not text.strip():
        raise InputError("the file is empty")
    if stated == "json" or (stated is None and _JSON.match(text)):
        return _json_contents(load_json(text), name, hints)
    if stated == "lekin" or (stated is None and lekin.is_job_file(text)):
        return [(name, partial(lekin.long_grid, text, path))]
    if stated in ("minizinc", "opl") or (stated in (None, "flowshop", "openshop") and has_assignments(text)):
        return [(name, partial(model_data.long_grid, text))]
    if stated not in TEXT_FORMATS and (grid := _table_in(text, hints)):
        return [(name, partial(_itself, grid))]
    if stated in ("csv", "tsv", "wide"):
        raise InputError("no line is a table's header")
    found = lines.sections(text)
    names = [
        part.name or (f"{name}-{place}" if len(found) > 1 else name) for place, part in enumerate(found, 1)
    ]
    return [(own, partial(_read_section, part)) for own, part in _picked(names, found, hints)]


def _itself(grid: Grid, hints: Hints) -> Grid:
    return grid


def _read_section(section: lines.Section, hints: Hints) -> Draft:
    return read_sheet(lines.parse(section, hints), hints)


def _json_contents(document: Any, name: str, hints: Hints) -> list[Content]:
    if json_layouts.is_own(document, hints):
        return [(name, partial(draft_of, document, name))]
    found = json_layouts.instances_in(document)
    picked = _picked(list(found), list(found.values()), hints)
    return [(own or name, partial(json_layouts.long_grid, part)) for own, part in picked]


def _table_in(text: str, hints: Hints) -> Grid | None:
    """Prose may have the words job, machine and time in one line, so a header must fit the lines below it."""

    def score(cells: Sequence[Any]) -> int:
        found = 0 if cells[0].lstrip().startswith("#") else OPERATIONS.score(cells, hints)
        return found * (found > 1)

    grid = grids.from_csv(text, score)
    row, found = OPERATIONS.header_of(grid, hints) if grid else (0, 0)
    if grid and (grid.separator == " " or found < 3):
        is_even = all(len(cells) == len(grid.rows[row]) for cells in grid.rows[row + 1 : row + 3])
        grid = grid if is_even and (found == 3 or grid.separator != " ") else None
    if grid and found == 3:
        return as_long(grid, hints)
    cells = grids.from_csv(text, lambda cells: wide.header_score(cells, hints))
    if cells and (table := wide.long_grid(cells, hints)):
        return table
    # Without a line of numbers it is no benchmark file, so its header tells best what is missing.
    is_table = hints.format or not lines.has_numbers(text)
    return grid or (
        grids.from_csv(text, lambda cells: len(cells) * (len(cells) > 2), ",;\t|") if is_table else None
    )


def _picked(names: list[str], parts: list[Part], hints: Hints) -> list[tuple[str, Part]]:
    """A choice does not apply to a file with one instance, so that it can be in the same batch."""
    every = list(zip(names, parts, strict=True))
    if hints.pick is None or len(every) == 1:
        return every
    chosen = [entry for entry in every if entry[0] == hints.pick]
    chosen = chosen or [entry for place, entry in enumerate(every, 1) if str(place) == hints.pick]
    if not chosen:
        valid = f"1 to {len(every)}, or {some_of(list(map(printable, names)), most=100)}"
        raise InputError(f"it holds no instance {quoted(hints.pick)}; valid: {valid}")
    return chosen


def _stem(path: str) -> str:
    name = "stdin" if path == "-" else os.fsencode(Path(path).name).decode(errors="replace")
    while _SUFFIX.search(name):
        name = _SUFFIX.sub("", name)
    return name
