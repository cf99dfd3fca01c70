"""Warns of ignored columns, sheets and keys that could change the answer, and of names that look alike."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.dates import is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.spelling.words import MENTIONS, WORDS, Heading, heading_of, meaning_of
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, ErrorCell, Grid
from jsspdist.formats.tables.headers import MAX_IGNORED_LISTED, Table
from jsspdist.formats.tables.roles import CREW_ROLES, OPERATIONS, are_small_numbers, is_length_of_time
from jsspdist.model.errors import quoted, some_of


class _Suspect(NamedTuple):
    """A kind of column that gets a warning when it is ignored. words.toml explains the fields."""

    assumption: str
    words: str = ""
    cells: Sequence[str] = ()
    other_cells: Sequence[str] = ()
    role: str | None = None
    second_words: str = ""
    needs_numbers: bool = False
    neutral: str = "0"

    def matches(self, heading: Heading) -> bool:
        return heading.mentions(self.words) and (not self.second_words or heading.mentions(self.second_words))

    def matches_cells(self, distinct: Collection[Any]) -> bool:
        if not self.cells or len(distinct) > _MAX_DISTINCT_KEYWORDS:
            return False
        known = [cell for cell in distinct if meaning_of(cell, *self.cells, *self.other_cells)]
        return 2 * len(known) > len(distinct) and any(meaning_of(cell, *self.cells) for cell in known)


_SUSPECTS = [_Suspect(**entry) for entry in WORDS["suspects"]]
# A key with one of these roles is harmless, as its meaning is only a label.
_HARMLESS_ROLES = (None, "job", "name", "description", "operation_type", "machine", "unit")
# A time of day such as `07:00`, or a span such as `07:00-15:30`, which suggests that a sheet is a calendar.
_TIME_OF_DAY = re.compile(r"[0-9]{1,2}:[0-9]{2}(:00)?( ?- ?[0-9]{1,2}:[0-9]{2})?")
# Only this many columns on the left of an ignored sheet are looked at.
_SHEET_COLUMNS_SEARCHED = 50
# The headers of an ignored sheet are looked for in this many rows from the top.
_SHEET_HEADER_ROWS = 3
# In an ignored sheet, text of more characters than this is taken for prose and not for a header.
_MAX_HEADER_CHARACTERS = 29
# A column of more different cells than this holds names or remarks, so no single cell says what it is.
_MAX_DISTINCT_KEYWORDS = 12
# The warning of names that look alike lists at most this many pairs.
_MAX_LOOKALIKES_LISTED = 3


def report_columns(table: Table, hints: Hints, routes: Sequence[Sequence[int]] = ()) -> None:
    """Says what each column of a table of operations was taken for, and warns of those that are ignored.

    If the jobs' routes come from the order of the rows alone, pass each job's rows as `routes`. A column that
    looks as if it numbers the steps then gets a warning too.
    """
    doubts = {
        column: _doubt_from_header(table, column, hints)
        or _doubt_about_names(table, column, hints)
        or _doubt_about_steps(header, table.cells_at(column), routes, hints)
        for column, header in _unexcused_columns(table, hints)
    }
    table.explain_columns(warned_of=_warn(table, doubts, hints))


def report_companion_columns(
    table: Table, hints: Hints, expected_words: str = "", lists_what_works: bool = False
) -> None:
    """Does what `report_columns` does, for a table such as that of machines.

    A header that mentions one of the `expected_words` is harmless there, as `Shift name` is in a calendar.
    If the table `lists_what_works`, machines or shifts, then a cell such as `Down` or `Break` is a warning
    sign.
    """
    doubts = {}
    for column, _ in _unexcused_columns(table, hints):
        if not table.heading_at(column).mentions(expected_words) and (suspect := _suspect_in(table, column)):
            doubts[column] = suspect.assumption
        elif lists_what_works and any(meaning_of(cell, "down") for cell in set(table.cells_at(column))):
            doubts[column] = "it closes no machine"
    table.explain_columns(warned_of=_warn(table, doubts, hints), is_companion=True)


def _unexcused_columns(table: Table, hints: Hints) -> Iterator[tuple[int, Any]]:
    """Yields the index and the header of each unused column that the user has not left out on purpose."""
    for column in table.unused_columns():
        header = table.header[column] if column < len(table.header) else ""
        is_explained = column < table.grid.generated_columns or table.grid.fixed_roles.get(column)
        if not is_explained and not hints.ignores(header):
            yield column, header


def _warn(table: Table, doubts: Mapping[int, str | None], hints: Hints) -> list[int]:
    """Warns of each column that has a doubt, and returns those columns."""
    warned = [column for column, doubt in doubts.items() if doubt]
    headers = [header for column in warned for header in table.header[column : column + 1] if header != ""]
    for column in warned:
        header = table.header[column] if column < len(table.header) else ""
        advice = f"; to leave it out, say {shell_option('--ignore', header)}" if header != "" else ""
        hints.warn(f"column {table.label_at(column)} is ignored, so {doubts[column]}{advice}")
    if len(headers) > 1:
        command = hints.command_with([shell_option("--ignore", header) for header in dict.fromkeys(headers)])
        hints.warn(f"{len(headers)} columns need a flag; to leave them all out, say: {command}")
    return warned


def _suspect_in(table: Table, column: int) -> _Suspect | None:
    """The first suspect that an ignored column matches, or None if the column seems harmless."""
    heading = table.heading_at(column)
    if heading.mentions(MENTIONS["harmless"]):
        return None
    cells = set(table.cells_at(column)) - {""}
    for suspect in _SUSPECTS:
        if suspect.matches_cells(cells):
            return suspect
        if not suspect.matches(heading):
            continue
        if not suspect.needs_numbers:
            return suspect
        if any(is_length_of_time(cell) or is_date(cell) or isinstance(cell, ErrorCell) for cell in cells):
            return None if set(map(str, cells)) <= {"-", suspect.neutral} else suspect
    return None


def _doubt_from_header(table: Table, column: int, hints: Hints) -> str | None:
    """The end of the warning "column X is ignored, so ...", if the header suggests that it matters."""
    if column >= len(table.header):
        return None
    header = table.header[column]
    # With `--column due=` or the like, the user has said that no column has the role.
    if hints.columns.get(OPERATIONS.role_of(header, replace(hints, columns={})) or "") == "":
        return None
    if suspect := _suspect_in(table, column):
        if suspect.role in CREW_ROLES:
            return suspect.assumption + _advice_on_crew(table, column, suspect.role)
        if suspect.role and suspect.role in hints.columns:
            return None
        if suspect.role and suspect.role not in table:
            return (
                f"{suspect.assumption}; to use it, say {shell_option('--column', f'{suspect.role}={header}')}"
            )
        return suspect.assumption
    weights_may_matter = hints.objective not in (None, "makespan") and "weight" not in table
    if not weights_may_matter or not table.heading_at(column).mentions(MENTIONS["priority"]):
        return None
    if len(distinct := set(table.cells_at(column)) - {""}) < 2:
        return None
    doubt = "all jobs count alike"
    if all(map(is_number, distinct)):
        doubt += f"; if a higher number counts more, say {shell_option('--column', f'weight={header}')}"
    return doubt


def _advice_on_crew(table: Table, column: int, role: str) -> str:
    """How to use an ignored column that speaks of people or tools, or "" if no flag would help."""
    if role == "operator" and are_small_numbers(set(table.cells_at(column))):
        role = "crew_size"
    if role in table:
        return ""
    if role in ("crew_size", "operator_time") and "operator" not in table:
        flag = shell_option("--column", f"{role}={table.header[column]}")
        return f"; to use it, add a column 'operator' or say --operators N, with {flag}"
    return f"; to use it, say {shell_option('--column', f'{role}={table.header[column]}')}"


def _doubt_about_names(table: Table, column: int, hints: Hints) -> str | None:
    """The end of the warning for a second column of jobs or machines that divides them further."""
    if column >= len(table.header):
        return None
    header, heading, cells = table.header[column], table.heading_at(column), table.cells_at(column)
    may_divide_job = heading.mentions(MENTIONS["subdivision"]) and not heading.mentions("total")
    if may_divide_job and _varies_within("job", cells, table):
        advice = f"if it names assemblies, say {shell_option('--column', f'assembly={header}')}"
        return f"all rows of a job make one route; {advice}"
    # A reference that every row has for itself cannot name the jobs.
    may_be_job = heading.is_of_kind("usual_job") or (
        heading.mentions("reference") and len(set(cells)) < len(cells)
    )
    role = "job" if may_be_job else "machine" if OPERATIONS.rank("machine", header, hints) else None
    if not role or table.is_set_by_user(role) or not _varies_within(role, cells, table):
        return None
    advice = f"if it names the {role}s, say {shell_option('--column', f'{role}={header}')}"
    return f"{table.label(role)} alone names the {role}s; {advice}"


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
        OPERATIONS.role_of(key, hints) not in _HARMLESS_ROLES
        or heading.mentions(MENTIONS["suspect_name"])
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
        hints.leave_unused(f"key {quoted(key)}", is_warned_of=key in suspects)
    if harmless := [quoted(key) for key in keys if key not in suspects]:
        hints.note(f"ignored keys: {some_of(harmless, max_items=MAX_IGNORED_LISTED)}")


def _is_suspect_sheet(sheet: Grid, hints: Hints) -> bool:
    """Whether an ignored sheet may matter, judging by its name, its headers and any times of day in it."""
    if hints.ignores(sheet.name):
        return False
    name = heading_of(sheet.name or "")
    if name.mentions(MENTIONS["suspect_name"]) or any(suspect.matches(name) for suspect in _SUSPECTS):
        return True
    if len(sheet.rows) <= 1:
        return False
    top_rows = [row[:_SHEET_COLUMNS_SEARCHED] for row in sheet.rows[:HEADER_SEARCH_ROWS]]
    headers = [
        cell
        for row in top_rows[:_SHEET_HEADER_ROWS]
        for cell in row
        if isinstance(cell, str) and len(cell) <= _MAX_HEADER_CHARACTERS
    ]
    return any(heading_of(header).mentions(MENTIONS["suspect_sheet_header"]) for header in headers) or any(
        _TIME_OF_DAY.fullmatch(str(cell)) for row in top_rows for cell in row
    )


def report_ignored_sheets(sheets: Sequence[Grid], hints: Hints) -> None:
    """Tells the user that `sheets` were ignored: a warning for each sheet that may matter, or else a note."""
    harmless = []
    for sheet in sheets:
        name = quoted(sheet.name)
        is_suspect = _is_suspect_sheet(sheet, hints)
        hints.leave_unused(f"sheet {name}", is_warned_of=is_suspect)
        if is_suspect:
            hints.warn(
                f"sheet {name} is ignored, but may matter; to use it, name it Orders, Calendar, Downtime, "
                "Setups or Resources, with that table's columns; "
                f"otherwise say {shell_option('--ignore', sheet.name)}"
            )
        else:
            harmless.append(name)
    if harmless:
        hints.note(f"ignored sheets: {some_of(harmless, max_items=MAX_IGNORED_LISTED)}")


def look_of(name: str) -> str:
    """A name without its case, its spacing, the width of its characters and a closing full stop."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).rstrip(".\N{IDEOGRAPHIC FULL STOP}")


def warn_of_lookalikes(kind: str, names: Sequence[str], hints: Hints) -> None:
    """Warns of names that have the same `look_of`.

    `kind` is the warning's word for what is named, such as "jobs".
    """
    names_by_look = defaultdict(list)
    for name in names:
        names_by_look[look_of(name)].append(name)
    pairs = [
        f"{quoted(alike[0])} and {quoted(alike[1])}" for alike in names_by_look.values() if len(alike) > 1
    ]
    if pairs:
        listed = some_of(pairs, "; ", _MAX_LOOKALIKES_LISTED)
        hints.warn(f"{listed} are two different {kind}; if they are one, spell them alike")
