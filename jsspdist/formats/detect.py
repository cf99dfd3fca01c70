"""Reads instances: detects an input's format from its content, and hands it to that format's reader."""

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
from jsspdist.formats.hints import BLANK_MACHINE_CHOICES, FORMATS, SAME_STEP_CHOICES, TEXT_FORMATS, Hints
from jsspdist.formats.json_format import draft_of, load_json
from jsspdist.formats.layouts import json_layouts, lekin, model_data, wide
from jsspdist.formats.layouts.assignments import has_assignments
from jsspdist.formats.source import label_of, labelled_with
from jsspdist.formats.spelling.dates import DATE_ORDERS
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.calendar_owners import ShopNames
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.dates_and_costs import enforce_deadlines
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.machine_table import MachineFacts
from jsspdist.formats.tables.operations import read_table
from jsspdist.formats.tables.resource_table import Resources
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.roster import Roster
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.formats.text import lines
from jsspdist.formats.text.shapes import read_benchmark
from jsspdist.formats.workbooks import as_long, tables_in
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, quoted, some_of
from jsspdist.model.instance import Instance
from jsspdist.model.stated_needs import with_equal_operators

Part = TypeVar("Part")
# One instance in a file, not yet read: its default name, and a function that reads it, either into a `Grid`
# with a row for each operation or straight into a `Draft`.
Content = tuple[str, Callable[[Hints], Grid | Draft]]

_SUFFIX = re.compile(
    r"(?<=.)\.(gz|zip|txt|data?|flt|jsp|fjs[pw]?|jss|[ct]sv|xlsx|parquet|json|dzn|job)$", re.IGNORECASE
)
_JSON_BEGINNING = re.compile(r"\s*(\{|\[\s*[][{])")
_REQUIRED_COLUMNS = len(OPERATIONS.required)  # A table needs a job, a machine and a duration.
_ROWS_CHECKED_BELOW_HEADER = 2
_MAX_NAMES_LISTED = 100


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
    orders: Any = None,
    same_step: str | None = None,
    blank_machine: str | None = None,
    hard_deadlines: bool = False,
) -> Instance:
    """Read one instance from a path, a name from "ta01" to "ta80", or a data frame.

    Args:
        format: The name of the input's format. By default it is detected from the content.
        pick: One of the instances in a file that holds several: its name, or its place from 1.
        encoding: The code page of a text file that is not Unicode.
        decimal: "point" or "comma", for numbers such as 1,234.
        columns: The header of the column that has each role, such as {"duration": "Std. hours"}.
        setups, calendar, downtime, machines: The tables that go with the operations: paths or data frames.
        start_date: The date and time of time 0. Dates and shifts need it.
        unit: The durations' unit, unless their header states it: "seconds", "minutes", "hours" or "days".
        dates: "dmy" or "mdy", for dates such as 01/02/2027.
        ignore: The names of columns, sheets and keys to leave out without a warning.
        strict: Whether to refuse an input that would get a warning.
        orders: A table of orders for the products whose routings `source` holds: a path or a data frame.
        same_step: "parallel" or "alternatives", for rows that share a job and a step.
        blank_machine: "wait" if a row without a machine only takes time. By default it is refused.
        hard_deadlines: Whether the dates in a column `Deadline` must be kept.

    Notes and warnings go to the logger "jsspdist". The instance keeps its warnings.
    """
    hints = Hints(
        say=logging.getLogger("jsspdist").warning,
        format=format,
        pick=None if pick is None else str(pick),
        encoding=encoding,
        decimal=decimal,
        columns=columns or {},
        setups=setups,
        calendar=calendar,
        downtime=downtime,
        machines=machines,
        start_date=start_date,
        unit=unit,
        dates=dates,
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        strict=strict,
        orders=orders,
        same_step=same_step,
        blank_machine=blank_machine,
        hard_deadlines=hard_deadlines,
    )
    return read_one(source, hints)


def read_one(origin: Any, hints: Hints) -> Instance:
    first, *others = read_all(origin, hints)
    if others:
        held = f"{len(others) + 1} instances, {quoted(first.name)} to {quoted(others[-1].name)}"
        raise InputError(f"{label_of(origin)}: it holds {held}; choose one with --pick")
    return first


def read_all(origin: Any, hints: Hints) -> list[Instance]:
    """Read every instance of an input, or those that --pick chooses.

    Each distinct warning is shown once. With --strict, the warnings are raised as an error instead.
    """
    _check_hints(hints)
    with labelled_with(origin, replace(hints, warnings=[], unused=[], origin=origin)) as hints:
        companions = Companions(hints)
        drafts = [_draft(content, hints, companions) for content in _contents(origin, hints, companions)]
        for draft in drafts:
            warnings = dict.fromkeys((*hints.warnings, *draft.caveats.warnings))
            unused = dict.fromkeys((*draft.caveats.unused, *hints.unused))
            draft.caveats = replace(draft.caveats, warnings=tuple(warnings), unused=tuple(unused))
        instances = list(map(Instance.from_draft, drafts))
    warnings = dict.fromkeys(printable(text) for instance in instances for text in instance.warnings)
    if warnings and hints.strict:
        raise InputError("\n".join(warnings))
    for text in warnings:
        hints.say(f"Warning: {text}")
    return instances


def _draft(content: Content, hints: Hints, companions: Companions) -> Draft:
    """Read one instance of a file into a draft, which carries the warnings that concern it alone."""
    default_name, read_content = content
    hints = replace(hints, warnings=[], unused=[])  # What was collected so far concerns the whole file.
    grid_or_draft = read_content(hints)
    if isinstance(grid_or_draft, Grid):
        grid = grid_or_draft
        if grid.name and not grid.generated_columns:
            hints.explain(f"sheet {quoted(grid.name)}", "operations")
        is_open_shop = bool(grid.generated_columns) and hints.format == "openshop"
        draft = replace(read_table(grid, hints, companions), open_shop=is_open_shop)
    elif hints.setups is not None or hints.machines is not None or hints.orders is not None:
        raise InputError("a table of setup times, machines or orders goes only with a table of operations")
    else:
        draft = grid_or_draft
        draft.clock = draft.clock or hints.clock()
        if hints.operators is not None:
            draft = with_equal_operators(draft, hints.operators)
        companions.add_hours(draft, Resources(MachineFacts(), Roster()), ShopNames(), hints)
    if hints.hard_deadlines:
        enforce_deadlines(draft, hints)
    caveats = draft.caveats
    draft.caveats = replace(
        caveats, warnings=(*caveats.warnings, *hints.warnings), unused=(*caveats.unused, *hints.unused)
    )
    draft.name = draft.name or default_name
    return draft


def _check_hints(hints: Hints) -> None:
    choices = [
        ("format", hints.format, FORMATS),
        ("decimal mark", hints.decimal, ("point", "comma")),
        ("unit", hints.unit, tuple(TIME_UNITS)),
        ("order of dates", hints.dates, DATE_ORDERS),
        ("meaning of a shared step", hints.same_step, SAME_STEP_CHOICES),
        ("meaning of a blank machine", hints.blank_machine, BLANK_MACHINE_CHOICES),
        *(("column", role, (*OPERATIONS.roles, "machines", "product")) for role in hints.columns),
    ]
    for what, value, valid in choices:
        if value is not None and value not in valid:
            raise InputError(f"there is no {what} {quoted(value)}; valid: {', '.join(valid)}")


def _contents(origin: Any, hints: Hints, companions: Companions) -> list[Content]:
    """Detect the input's format, and return a name and a reading function for each chosen instance in it."""
    if not isinstance(origin, str | os.PathLike):
        return [("instance", partial(as_long, grids.from_frame(origin)))]
    if origin in TAILLARD_NAMES and not Path(origin).is_file():
        return [("", lambda _: taillard_instance(str(origin)).to_draft())]
    path = os.fspath(origin)
    data = source.load(path)
    name = _stem(path)
    stated = hints.format
    if stated == "xlsx" or (stated in (None, "wide") and source.is_zip(data)):
        return _workbook_contents(data, name, hints, companions)
    if stated == "parquet" or (stated in (None, "wide") and source.is_parquet(data)):
        return [(name, partial(as_long, grids.from_parquet(data)))]
    text = source.decode(data, hints)
    del data  # Free a large file's bytes before its text is parsed.
    if not text.strip():
        raise InputError("the file is empty")
    if stated == "json" or (stated is None and _JSON_BEGINNING.match(text)):
        return _json_contents(load_json(text), name, hints)
    if stated == "lekin" or (stated is None and lekin.is_job_file(text)):
        return [(name, partial(lekin.long_grid, text, path))]
    if stated in ("minizinc", "opl") or (stated in (None, "flowshop", "openshop") and has_assignments(text)):
        return [(name, partial(model_data.long_grid, text))]
    if stated not in TEXT_FORMATS and (grid := _table_in(text, hints)):
        return [(name, partial(_already_read, grid))]
    if stated in ("csv", "tsv", "wide"):
        raise InputError("no line is a table's header")
    return _benchmark_contents(text, name, hints)


def _workbook_contents(data: bytes, name: str, hints: Hints, companions: Companions) -> list[Content]:
    tables = tables_in(from_workbook(data), hints, companions)
    picked = _picked([table.name or "" for table in tables], tables, hints)
    for table in tables:
        if all(table is not chosen for _, chosen in picked):
            hints.leave_unused(f"sheet {quoted(table.name)}")
    return [
        (f"{name}-{sheet_name}" if len(tables) > 1 else name, partial(_already_read, table))
        for sheet_name, table in picked
    ]


def _already_read(grid: Grid, hints: Hints) -> Grid:
    return grid


def _json_contents(document: Any, name: str, hints: Hints) -> list[Content]:
    if json_layouts.is_native(document, hints):
        return [(name, partial(draft_of, document, name))]
    by_name = json_layouts.instances_in(document)
    picked = _picked(list(by_name), list(by_name.values()), hints)
    return [(key or name, partial(json_layouts.long_grid, part)) for key, part in picked]


def _benchmark_contents(text: str, file_name: str, hints: Hints) -> list[Content]:
    sections = lines.sections(text)
    names = [
        section.name or (f"{file_name}-{place}" if len(sections) > 1 else file_name)
        for place, section in enumerate(sections, 1)
    ]
    return [(name, partial(_read_section, section)) for name, section in _picked(names, sections, hints)]


def _read_section(section: lines.Section, hints: Hints) -> Draft:
    return read_benchmark(lines.parse(section, hints), hints)


def _table_in(text: str, hints: Hints) -> Grid | None:
    """The text as a table of operations, or None if it does not look like a table.

    A table that lacks a required column is returned too, so that `read_table` can say which is missing.
    """
    grid, columns_named = _table_with_known_header(text, hints)
    if grid and columns_named == _REQUIRED_COLUMNS:
        return as_long(grid, hints)
    wide_grid = grids.from_csv(text, lambda cells: wide.header_score(cells, hints))
    if wide_grid and (table := wide.long_grid(wide_grid, hints)):
        return table
    if grid:
        return grid
    # Text without a line of numbers is no benchmark file, so an error about its columns will help most.
    if hints.format or not lines.has_numbers(text):
        return grids.from_csv(
            text, lambda cells: len(cells) if len(cells) >= _REQUIRED_COLUMNS else 0, ",;\t|"
        )
    return None


def _table_with_known_header(text: str, hints: Hints) -> tuple[Grid | None, int]:
    """Look for a header that names at least two of job, machine and duration.

    Returns the table and how many of the three its header names, or (None, 0).
    """

    def score(cells: Sequence[Any]) -> int:
        if cells[0].lstrip().startswith("#"):
            return 0
        named = OPERATIONS.score(cells, hints)
        return named if named >= 2 else 0

    grid = grids.from_csv(text, score)
    if not grid:
        return None, 0
    header_row, columns_named = OPERATIONS.header_of(grid, hints)
    is_complete = columns_named == _REQUIRED_COLUMNS
    is_split_at_spaces = grid.separator == " "
    # A line of prose may also hold the words job, machine and time. So a header that is incomplete, or split
    # at spaces, must have as many cells as the lines below it. An incomplete header that is split at spaces
    # is always rejected.
    if is_complete and not is_split_at_spaces:
        return grid, columns_named
    below = grid.rows[header_row + 1 : header_row + 1 + _ROWS_CHECKED_BELOW_HEADER]
    fits_lines_below = all(len(cells) == len(grid.rows[header_row]) for cells in below)
    if fits_lines_below and (is_complete or not is_split_at_spaces):
        return grid, columns_named
    return None, 0


def _picked(names: list[str], parts: list[Part], hints: Hints) -> list[tuple[str, Part]]:
    """The (name, part) pairs of the instances that --pick chooses, or of all instances if it is not given.

    --pick is matched with the names first, and then with the positions, counted from 1. A file with only one
    instance ignores it, so that such a file can share a batch with a file that has several.
    """
    entries = list(zip(names, parts, strict=True))
    if hints.pick is None or len(entries) == 1:
        return entries
    chosen = [(name, part) for name, part in entries if name == hints.pick]
    chosen = chosen or [entry for place, entry in enumerate(entries, 1) if str(place) == hints.pick]
    if not chosen:
        valid = f"1 to {len(entries)}, or {some_of(list(map(printable, names)), max_items=_MAX_NAMES_LISTED)}"
        raise InputError(f"it holds no instance {quoted(hints.pick)}; valid: {valid}")
    return chosen


def _stem(path: str) -> str:
    """A file's name without its known suffixes: `week.1.csv.gz` gives "week.1"."""
    name = "stdin" if path == "-" else os.fsencode(Path(path).name).decode(errors="replace")
    while _SUFFIX.search(name):
        name = _SUFFIX.sub("", name)
    return name
