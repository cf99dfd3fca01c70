"""Of all that is ignored, what looks as if it could change the answer."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, flag
from jsspdist.formats.spelling.dates import is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import Heading, heading_of
from jsspdist.formats.tables.grids import HEADER_WITHIN, Fault, Grid
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import JOB, MACHINE, OPERATIONS, is_length
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.model.errors import quoted, some_of


class _Suspect(NamedTuple):
    words: str
    assumed: str
    role: str | None = None  # that would put it to use
    also: str = ""  # one of these must be among its words too
    is_numeric: bool = True
    is_resource: bool = False  # harmless if each is tied to one machine
    neutral: str = "0"  # values that change nothing


_WHOLE = "each duration is for the whole quantity"
_SUSPECTS = (
    _Suspect("batch load", "a machine does one operation at a time", "quantity", "size", neutral="1"),
    _Suspect("capacity parallel", "each machine does one operation at a time", neutral="1"),
    _Suspect("quantity pieces pcs units amount demand count", _WHOLE, "quantity", neutral="1"),
    _Suspect("lot order", _WHOLE, "quantity", "size", neutral="1"),
    _Suspect("setup changeover teardown cleaning cleanup loading", "it adds no time", "setup_time"),
    _Suspect("wait waiting queue move travel transport transfer delay lag", "no job has to wait", "min_lag"),
    _Suspect("cooling drying curing", "no job has to wait", "min_lag"),
    _Suspect("efficiency speed rate yield", "the durations hold as they stand", neutral="1 100"),
    _Suspect("scrap overlap", "the durations hold as they stand"),
    _Suspect(
        "alternative backup secondary",
        "only the machine in the row can do an operation",
        also="machine machines resource center",
        is_numeric=False,
    ),
    _Suspect(
        "operator operators worker workers employee crew labor labour staff skill technician personnel",
        "there are always enough people",
        is_numeric=False,
        is_resource=True,
    ),
    _Suspect(
        "tool tools fixture jig mould mold die",
        "there are always enough tools",
        is_numeric=False,
        is_resource=True,
    ),
    _Suspect(
        "predecessor prerequisite depends after previous",
        "it orders nothing",
        "predecessor",
        is_numeric=False,
    ),
    _Suspect("successor successors next parent", "it orders nothing", is_numeric=False),
    _Suspect("deadline latest", "no job has to end by a certain time", is_numeric=False),
    _Suspect("earliest release arrival available availability ready", "it holds nothing back", "release"),
    _Suspect("shift shifts calendar downtime maintenance", "it closes no machine", is_numeric=False),
)
_SHEET_WORDS = (
    "calendar calendars shift shifts holiday holidays downtime maintenance availability breakdown setup "
    "changeover machines resources capacity operators workers tools precedence bom"
)
_SHEET_COLUMNS = "quantity due deadline release capacity shift days weekday predecessor setup"
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}(:00)?( ?- ?[0-9]{1,2}:[0-9]{2})?")
_NAMES = Vocabulary({"job": JOB._replace(phrases=JOB.phrases[:4]), "machine": MACHINE}, ())


def warn_of_unused(table: Table, hints: Hints, routes: Sequence[Sequence[int]] = ()) -> list[int]:
    """Returns the columns concerned. `routes` has each job's rows, if they have no steps."""
    warned = []
    for column in table.unused():
        header = table.header[column] if column < len(table.header) else ""
        if column < table.grid.made_columns or hints.ignores(header):
            continue
        cells = table.cells_at(column)
        if cause := _doubt_about(table, column, cells, hints) or _as_step(header, cells, routes, hints):
            otherwise = f"; to leave it out, say {flag('--ignore', header)}" * (header != "")
            hints.warn(f"column {table.label(column)} is ignored, so {cause}{otherwise}")
            warned.append(column)
    return warned


def _doubt_about(table: Table, column: int, cells: list[Any], hints: Hints) -> str | None:
    if column >= len(table.header):
        return None
    heading, header, distinct = table.heading_at(column), table.header[column], set(cells) - {""}
    if heading.mentions("cost price value comment comments note notes description"):
        return None
    has_numbers = any(is_length(cell) or is_date(cell) or isinstance(cell, Fault) for cell in distinct)
    for suspect in _SUSPECTS:
        if not _names(heading, suspect) or (suspect.is_numeric and not has_numbers):
            continue
        is_settled = suspect.role and hints.columns.get(suspect.role) is not None
        if (
            is_settled
            or set(map(str, distinct)) <= {"-", *suspect.neutral.split()}
            or (suspect.is_resource and _follows(cells, table, "machine"))
        ):
            return None
        is_free = suspect.role and suspect.role not in table
        return suspect.assumed + f"; to use it, say {flag('--column', f'{suspect.role}={header}')}" * bool(
            is_free
        )
    if (
        heading.mentions("priority importance")
        and len(distinct) > 1
        and hints.objective not in (None, "makespan")
    ):
        use = f"; if a higher number counts more, say {flag('--column', f'weight={header}')}"
        return None if "weight" in table else "all jobs count alike" + use * all(map(is_number, distinct))
    role = _NAMES.role_of(header, hints)
    if role and role in table and not table.is_named(role) and not _determines(table, role, cells):
        use = f"if it names the {role}s, say {flag('--column', f'{role}={header}')}"
        return f"{table.title(role)} alone names the {role}s; {use}"
    return None


def _names(heading: Heading, suspect: _Suspect) -> bool:
    return heading.mentions(suspect.words) and (not suspect.also or heading.mentions(suspect.also))


def _follows(cells: list[Any], table: Table, role: str) -> bool:
    """Whether each of these cells goes with just one of a role's."""
    if role not in table:
        return False
    pairs = {pair for pair in zip(cells, table.cells(role), strict=True) if pair[0] != ""}
    return len(pairs) == len(dict(pairs))


def _determines(table: Table, role: str, cells: list[Any]) -> bool:
    pairs = {pair for pair in zip(table.cells(role), cells, strict=True) if pair[1] != ""}
    return len(pairs) == len(dict(pairs))


def _as_step(header: Any, cells: list[Any], routes: Sequence[Sequence[int]], hints: Hints) -> str | None:
    """Steps are whole numbers that differ within each job, and begin alike or rise alike in all."""
    if (
        not routes
        or "step" in hints.columns
        or not all(re.fullmatch("[0-9]{1,9}", str(c)) for c in set(cells))
    ):
        return None
    steps = [[int(cells[row]) for row in rows] for rows in routes]
    gaps = {after - before for own in steps for before, after in pairwise(sorted(own))}
    is_regular = len(gaps) == 1 or (len(steps) > 1 and len(set(map(min, steps))) == 1)
    if 0 in gaps or not is_regular or all(own == sorted(own) for own in steps):
        return None
    use = flag("--column", f"step={header}") if header != "" else "so in its header"
    return f"each job follows the order of its rows; if it numbers the steps, say {use}"


def is_suspect_key(key: str, hints: Hints) -> bool:
    """Of JSON or of a model's data."""
    heading, role = heading_of(key), OPERATIONS.role_of(key, hints)
    is_telling = role not in (None, "job", "name", "machine", "unit") or heading.mentions(_SHEET_WORDS)
    return not hints.ignores(key) and (is_telling or any(_names(heading, suspect) for suspect in _SUSPECTS))


def account_for_keys(keys: Sequence[str], hints: Hints) -> None:
    suspects = [key for key in keys if is_suspect_key(key, hints)]
    for key in suspects:
        hints.warn(f"{quoted(key)} is ignored, but may matter; if that is right, say {flag('--ignore', key)}")
    for key in keys:
        hints.explain(f"key {quoted(key)}", "ignored" + ", with a warning" * (key in suspects))
    if others := [quoted(key) for key in keys if key not in suspects]:
        hints.note(f"ignored keys: {some_of(others, most=30)}")


def account_for_sheets(sheets: Sequence[Grid], hints: Hints) -> None:
    """For those that nothing has read."""
    noted = []
    for sheet in sheets:
        cells = [cell for row in sheet.rows[:HEADER_WITHIN] for cell in row[:50]]
        headers = [
            cell for row in sheet.rows[:3] for cell in row[:50] if isinstance(cell, str) and len(cell) < 30
        ]
        is_suspect = (
            not hints.ignores(sheet.name)
            and len(sheet.rows) > 1
            and (
                heading_of(sheet.name or "").mentions(_SHEET_WORDS)
                or any(heading_of(cell).mentions(_SHEET_COLUMNS) for cell in headers)
                or any(_TIME_OF_DAY.fullmatch(str(cell)) for cell in cells)
            )
        )
        hints.explain(f"sheet {quoted(sheet.name)}", "ignored" + ", with a warning" * is_suspect)
        if not is_suspect:
            noted.append(quoted(sheet.name))
            continue
        hints.warn(
            f"sheet {quoted(sheet.name)} is ignored, but may matter; to use it, name it Calendar, Downtime, "
            f"Setups or Machines, with that table's columns; otherwise say {flag('--ignore', sheet.name)}"
        )
    if noted:
        hints.note(f"ignored sheets: {some_of(noted, most=30)}")


def warn_of_lookalikes(kind: str, names: Sequence[str], hints: Hints) -> None:
    by_look = defaultdict(list)
    for name in names:
        by_look[" ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".\u3002")].append(
            name
        )
    if pairs := [" and ".join(map(quoted, alike[:2])) for alike in by_look.values() if len(alike) > 1]:
        hints.warn(f"{some_of(pairs, '; ', 3)} are two different {kind}; if they are one, spell them alike")
