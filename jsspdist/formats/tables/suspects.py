"""Warns of ignored columns, sheets and keys that could change the answer, and of names that look alike."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.dates import is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import Heading, heading_of
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, ErrorCell, Grid
from jsspdist.formats.tables.headers import MAX_IGNORED_LISTED, Table
from jsspdist.formats.tables.roles import JOB, MACHINE, OPERATIONS, USUAL_JOB_PHRASES, is_length_of_time
from jsspdist.formats.tables.vocabulary import Vocabulary
from jsspdist.model.errors import quoted, some_of


class _Suspect(NamedTuple):
    """A kind of column that gets a warning when it is ignored, because it could change the answer."""

    # The header must mention one of these space-separated words.
    words: str
    # What is assumed when the column is ignored, in the words of the warning.
    assumption: str
    # The role, such as "quantity", that the warning suggests giving the column with --column, if any.
    role: str | None = None
    # If not empty, the header must mention one of these space-separated words as well as one of `words`.
    second_words: str = ""
    # Whether the column is harmless unless it holds numbers, times or dates.
    needs_numbers: bool = True
    # Whether the column names people or tools. It is then harmless if each of them serves only one machine.
    is_resource: bool = False
    # The column is harmless if it holds only dashes and these space-separated values.
    neutral_values: str = "0"

    def matches(self, heading: Heading) -> bool:
        return heading.mentions(self.words) and (not self.second_words or heading.mentions(self.second_words))


# An ignored column is judged by the first of these suspects that it matches.
_SUSPECTS = (
    _Suspect(
        words="batch load",
        second_words="size",
        assumption="a machine does one operation at a time",
        role="quantity",
        neutral_values="1",
    ),
    _Suspect(
        words="capacity parallel",
        assumption="each machine does one operation at a time",
        neutral_values="1",
    ),
    _Suspect(
        words="quantity pieces pcs units amount demand count",
        assumption="each duration is for the whole quantity",
        role="quantity",
        neutral_values="1",
    ),
    _Suspect(
        words="lot order",
        second_words="size",
        assumption="each duration is for the whole quantity",
        role="quantity",
        neutral_values="1",
    ),
    _Suspect(
        words="setup changeover teardown cleaning cleanup loading",
        assumption="it adds no time",
        role="setup_time",
    ),
    _Suspect(
        words="wait waiting queue move travel transport transfer delay lag cooling drying curing",
        assumption="no job has to wait",
        role="min_lag",
    ),
    _Suspect(
        words="efficiency speed rate yield",
        assumption="the durations hold as they stand",
        neutral_values="1 100",
    ),
    _Suspect(words="scrap overlap", assumption="the durations hold as they stand"),
    _Suspect(
        words="alternative backup secondary",
        second_words="machine machines resource center",
        assumption="only the machine in the row can do an operation",
        needs_numbers=False,
    ),
    _Suspect(
        words="operator operators worker workers employee crew labor labour staff skill technician personnel",
        assumption="there are always enough people",
        needs_numbers=False,
        is_resource=True,
    ),
    _Suspect(
        words="tool tools fixture jig mould mold die",
        assumption="there are always enough tools",
        needs_numbers=False,
        is_resource=True,
    ),
    _Suspect(
        words="predecessor prerequisite depends after previous",
        assumption="it orders nothing",
        role="predecessor",
        needs_numbers=False,
    ),
    _Suspect(words="successor successors next parent", assumption="it orders nothing", needs_numbers=False),
    _Suspect(words="deadline latest", assumption="no job has to end by a certain time", needs_numbers=False),
    _Suspect(
        words="earliest release arrival available availability ready",
        assumption="it holds nothing back",
        role="release",
    ),
    _Suspect(
        words="shift shifts calendar downtime maintenance",
        assumption="it closes no machine",
        needs_numbers=False,
    ),
)
# A header that mentions one of these words is harmless even if it matches a suspect, as `Setup cost` does.
_HARMLESS_WORDS = "cost price value comment comments note notes description"
# The headers under which an ignored column could be the one that really names the jobs or the machines.
_JOB_OR_MACHINE = Vocabulary(
    {"job": JOB._replace(phrases=USUAL_JOB_PHRASES), "machine": MACHINE}, required=()
)

# An ignored sheet or key gets a warning if its name mentions one of these words.
_SUSPECT_NAME_WORDS = (
    "calendar calendars shift shifts holiday holidays downtime maintenance availability breakdown setup "
    "changeover machines resources capacity operators workers tools precedence bom"
)
# An ignored sheet gets a warning if one of its headers mentions one of these words.
_SUSPECT_HEADER_WORDS = "quantity due deadline release capacity shift days weekday predecessor setup"
# A time of day such as `07:00`, or a span such as `07:00-15:30`, which suggests that a sheet is a calendar.
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}(:00)?( ?- ?[0-9]{1,2}:[0-9]{2})?")
# Only this many columns on the left of an ignored sheet are looked at.
_SHEET_COLUMNS_SEARCHED = 50
# The headers of an ignored sheet are looked for in this many rows from the top.
_SHEET_HEADER_ROWS = 3
# In an ignored sheet, text of more characters than this is taken for prose and not for a header.
_MAX_HEADER_CHARACTERS = 29
# The warning of names that look alike lists at most this many pairs.
_MAX_LOOKALIKES_LISTED = 3


def warn_of_unused_columns(table: Table, hints: Hints, routes: Sequence[Sequence[int]] = ()) -> list[int]:
    """Warns of each ignored column that could change the answer, and returns the indices of those columns.

    If the jobs' routes come from the order of the rows alone, pass each job's rows as `routes`. A column that
    looks as if it numbers the steps then gets a warning too.
    """
    warned = []
    for column in table.unused_columns():
        header = table.header[column] if column < len(table.header) else ""
        if column < table.grid.generated_columns or hints.ignores(header):
            continue
        cells = table.cells_at(column)
        doubt = _doubt_from_header(table, column, cells, hints)
        doubt = doubt or _doubt_about_steps(header, cells, routes, hints)
        if doubt:
            advice = f"; to leave it out, say {shell_option('--ignore', header)}" if header != "" else ""
            hints.warn(f"column {table.label_at(column)} is ignored, so {doubt}{advice}")
            warned.append(column)
    return warned


def _doubt_from_header(table: Table, column: int, cells: list[Any], hints: Hints) -> str | None:
    """The end of the warning "column X is ignored, so ...", if the header suggests that the column matters.

    Returns None if the column seems harmless.
    """
    if column >= len(table.header):
        return None
    header = table.header[column]
    heading = table.heading_at(column)
    if heading.mentions(_HARMLESS_WORDS):
        return None
    distinct = set(cells) - {""}
    has_numbers = any(
        is_length_of_time(cell) or is_date(cell) or isinstance(cell, ErrorCell) for cell in distinct
    )
    for suspect in _SUSPECTS:
        if not suspect.matches(heading) or (suspect.needs_numbers and not has_numbers):
            continue
        is_settled_by_user = suspect.role is not None and hints.columns.get(suspect.role) is not None
        if is_settled_by_user or set(map(str, distinct)) <= {"-", *suspect.neutral_values.split()}:
            return None
        if suspect.is_resource and "machine" in table and _has_one_machine_per_value(cells, table):
            return None
        if suspect.role and suspect.role not in table:
            return (
                f"{suspect.assumption}; to use it, say {shell_option('--column', f'{suspect.role}={header}')}"
            )
        return suspect.assumption

    weights_may_matter = hints.objective not in (None, "makespan")
    if weights_may_matter and heading.mentions("priority importance") and len(distinct) > 1:
        if "weight" in table:
            return None
        doubt = "all jobs count alike"
        if all(map(is_number, distinct)):
            doubt += f"; if a higher number counts more, say {shell_option('--column', f'weight={header}')}"
        return doubt

    # A second column of jobs or machines matters if it tells apart rows that the chosen column treats as one.
    role = _JOB_OR_MACHINE.role_of(header, hints)
    if role and role in table and not table.is_set_by_user(role) and _varies_within(role, cells, table):
        advice = f"if it names the {role}s, say {shell_option('--column', f'{role}={header}')}"
        return f"{table.label(role)} alone names the {role}s; {advice}"
    return None


def _has_one_machine_per_value(cells: list[Any], table: Table) -> bool:
    """Whether each value in `cells`, such as an operator, always stands in rows with the same machine."""
    pairs = {pair for pair in zip(cells, table.cells("machine"), strict=True) if pair[0] != ""}
    return len(pairs) == len(dict(pairs))


def _varies_within(role: str, cells: list[Any], table: Table) -> bool:
    """Whether two rows with the same value in a role's column have different, non-empty values in `cells`."""
    pairs = {pair for pair in zip(table.cells(role), cells, strict=True) if pair[1] != ""}
    return len(pairs) > len(dict(pairs))


def _doubt_about_steps(
    header: Any, cells: list[Any], routes: Sequence[Sequence[int]], hints: Hints
) -> str | None:
    """The end of the warning "column X is ignored, so ...", if the column looks like step numbers.

    Step numbers are whole and differ within each job. Once sorted, they either always rise by the same
    amount, or begin at the same number in every job. Returns None for any other column, and for step numbers
    that agree with the order of the rows.
    """
    if not routes or "step" in hints.columns:
        return None
    if not all(re.fullmatch("[0-9]{1,9}", str(cell)) for cell in set(cells)):
        return None
    steps_by_job = [[int(cells[row]) for row in rows] for rows in routes]
    increments = {after - before for steps in steps_by_job for before, after in pairwise(sorted(steps))}
    if 0 in increments:
        return None
    rise_alike = len(increments) == 1
    begin_alike = len(steps_by_job) > 1 and len(set(map(min, steps_by_job))) == 1
    if not (rise_alike or begin_alike) or all(steps == sorted(steps) for steps in steps_by_job):
        return None
    advice = shell_option("--column", f"step={header}") if header != "" else "so in its header"
    return f"each job follows the order of its rows; if it numbers the steps, say {advice}"


def _is_suspect_key(key: str, hints: Hints) -> bool:
    """Whether an ignored key of JSON, or of a MiniZinc or OPL data file, sounds as if it could matter."""
    if hints.ignores(key):
        return False
    heading = heading_of(key)
    return (
        OPERATIONS.role_of(key, hints) not in (None, "job", "name", "machine", "unit")
        or heading.mentions(_SUSPECT_NAME_WORDS)
        or any(suspect.matches(heading) for suspect in _SUSPECTS)
    )


def report_ignored_keys(keys: Sequence[str], hints: Hints) -> None:
    """Tells the user that `keys` were ignored: a warning for each key that may matter, or else a note."""
    suspects = [key for key in keys if _is_suspect_key(key, hints)]
    for key in suspects:
        hints.warn(
            f"{quoted(key)} is ignored, but may matter; if that is right, say {shell_option('--ignore', key)}"
        )
    for key in keys:
        hints.explain(f"key {quoted(key)}", "ignored, with a warning" if key in suspects else "ignored")
    if harmless := [quoted(key) for key in keys if key not in suspects]:
        hints.note(f"ignored keys: {some_of(harmless, max_items=MAX_IGNORED_LISTED)}")


def _is_suspect_sheet(sheet: Grid, hints: Hints) -> bool:
    """Whether an ignored sheet may matter, judging by its name, its headers and any times of day in it."""
    if hints.ignores(sheet.name) or len(sheet.rows) <= 1:
        return False
    top_rows = [row[:_SHEET_COLUMNS_SEARCHED] for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    headers = [
        cell
        for row in top_rows[:_SHEET_HEADER_ROWS]
        for cell in row
        if isinstance(cell, str) and len(cell) <= _MAX_HEADER_CHARACTERS
    ]
    return (
        heading_of(sheet.name or "").mentions(_SUSPECT_NAME_WORDS)
        or any(heading_of(header).mentions(_SUSPECT_HEADER_WORDS) for header in headers)
        or any(_TIME_OF_DAY.fullmatch(str(cell)) for row in top_rows for cell in row)
    )


def report_ignored_sheets(sheets: Sequence[Grid], hints: Hints) -> None:
    """Tells the user that `sheets` were ignored: a warning for each sheet that may matter, or else a note."""
    harmless = []
    for sheet in sheets:
        name = quoted(sheet.name)
        if _is_suspect_sheet(sheet, hints):
            hints.explain(f"sheet {name}", "ignored, with a warning")
            hints.warn(
                f"sheet {name} is ignored, but may matter; to use it, name it Calendar, Downtime, Setups or "
                f"Machines, with that table's columns; otherwise say {shell_option('--ignore', sheet.name)}"
            )
        else:
            hints.explain(f"sheet {name}", "ignored")
            harmless.append(name)
    if harmless:
        hints.note(f"ignored sheets: {some_of(harmless, max_items=MAX_IGNORED_LISTED)}")


def warn_of_lookalikes(kind: str, names: Sequence[str], hints: Hints) -> None:
    """Warns of names that differ only in case, spacing, full-width characters or a closing full stop.

    `kind` is the warning's word for what is named, such as "jobs".
    """
    names_by_look = defaultdict(list)
    for name in names:
        words = unicodedata.normalize("NFKC", name).casefold().split()
        look = " ".join(words).rstrip(".\N{IDEOGRAPHIC FULL STOP}")
        names_by_look[look].append(name)
    pairs = [
        f"{quoted(alike[0])} and {quoted(alike[1])}" for alike in names_by_look.values() if len(alike) > 1
    ]
    if pairs:
        listed = some_of(pairs, "; ", _MAX_LOOKALIKES_LISTED)
        hints.warn(f"{listed} are two different {kind}; if they are one, spell them alike")
