"""Reads the columns that say whether a row's work is open, running, finished or cancelled."""

import re
from collections.abc import Iterator
from typing import Any

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.dates import is_date
from jsspdist.formats.spelling.words import WORDS, meaning_of, plain_cell
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import is_length_of_time
from jsspdist.formats.tables.row_kinds import NO_OPERATION
from jsspdist.formats.tables.vocabulary import is_nested
from jsspdist.model.errors import quoted, some_of

FINISHED, CANCELLED, RUNNING, OPEN = "finished", "cancelled", "running", "open"
# Matches what may stand around a status: the `90 - ` of `90 - Completed`, or a symbol such as a tick.
# Other marks are kept, since `Done?`, `50% done` and `5 done` do not say that the work is finished.
_DECORATION = re.compile(r"^[0-9]+ ?[-.:)]|[\u2190-\u2bff\ufe0f\U0001f300-\U0001faff]|[.!]$")


def read_statuses(table: Table, job_of_row: list[int], hints: Hints) -> dict[int, str]:
    """Marks the finished and cancelled rows as `Table.left_out`.

    Returns the other rows that state a status of their own, each with `RUNNING` or `OPEN`.
    """
    _recognise_amounts(table, hints)
    stated: dict[int, str] = {}
    for column, status_of_row in _status_columns(table, hints):
        is_of_job = _speaks_of_jobs(table, column, job_of_row, status_of_row, hints)
        ended_jobs = {}
        for row, status in enumerate(status_of_row):
            is_heading = table.left_out.get(row) == NO_OPERATION
            if status in (FINISHED, CANCELLED):
                if is_of_job or is_heading:
                    ended_jobs[job_of_row[row]] = status
                table.left_out.setdefault(row, status)
            elif status and not is_of_job and stated.get(row) != RUNNING:
                stated[row] = status
        for row, job in enumerate(job_of_row if ended_jobs else ()):
            if job in ended_jobs:
                table.left_out.setdefault(row, ended_jobs[job])
    return {row: status for row, status in stated.items() if row not in table.left_out}


def _speaks_of_jobs(
    table: Table, column: int, job_of_row: list[int], statuses: list[str | None], hints: Hints
) -> bool:
    """Whether a column's `statuses` hold for whole jobs, and not for single operations."""
    stated = {(job, status) for job, status in zip(job_of_row, statuses, strict=True) if status}
    if len(stated) > len(dict(stated)):
        return False
    heading = table.heading_at(column)
    if column in table.grid.joined_from or heading.is_of_kind("of_whole_job"):
        return True
    if is_nested(table.header):
        return not heading.is_nested
    if table.is_set_by_user("status") or heading.mentions("operation step task routing"):
        return False
    if "job" not in table:  # A table of orders may name only their products.
        return False
    # Where empty cells continue a job, its own columns are filled in its first row and in no other.
    job_column = table.column("job")
    names_job = [any(table.grid.rows[row][job_column : job_column + 1]) for row in table.rows]
    if all(names_job) or names_job != [cell != "" for cell in table.cells_at(column)]:
        return False
    if FINISHED in statuses or CANCELLED in statuses:
        flag = shell_option("--column", f"status={table.header[column]}")
        hints.warn(f"column {table.label_at(column)} is taken to be about whole jobs; if not, say {flag}")
    return True


def _recognise_amounts(table: Table, hints: Hints) -> None:
    """Gives a column such as `Completed` another role if it holds amounts, or anything but answers."""
    for column in table.columns_of("completed"):
        heading = table.heading_at(column)
        cells = {cell for cell in set(table.cells_at(column)) if not is_blank(cell)}
        if not heading.unit and all(
            answer_in(cell) is not None or _status_in(cell) or is_date(cell) for cell in cells
        ):
            could_be_count = "quantity" in table and not cells.isdisjoint((1, "1"))
            is_unexplained = heading.matches("completed") and not table.is_set_by_user("completed")
            if could_be_count and is_unexplained and not any(cell is True for cell in cells):
                as_count = shell_option("--column", f"completed_quantity={table.header[column]}")
                as_answer = shell_option("--column", f"completed={table.header[column]}")
                hints.warn(
                    f"a 1 under {table.label_at(column)} is taken for yes; "
                    f"say {as_count} if it counts pieces, or {as_answer}"
                )
        elif heading.mentions("percent") or any(str(cell).endswith("%") for cell in cells):
            table.set_role(column, "percent_completed")
        elif not all(map(is_length_of_time, cells)):
            table.set_role(column, "status" if "status" not in table else None)
        elif heading.unit:
            table.set_role(column, "completed_time")
        else:
            table.set_role(column, "completed_quantity")


def _status_columns(table: Table, hints: Hints) -> Iterator[tuple[int, list[str | None]]]:
    """Yields each column that states a status, with that of each row, or None if blank or unknown."""
    for column in table.columns_of("status"):
        yield column, _read_words(table, column, hints)
    for role, status_if_yes in (("completed", FINISHED), ("cancelled", CANCELLED), ("running", RUNNING)):
        for column in table.columns_of(role):
            answers = table.values_at(column, _is_yes_or_status, may_be_empty=True)
            yield column, [status_if_yes if answer is True else answer or None for answer in answers]


def _is_yes_or_status(cell: Any) -> bool | str:
    """A cell's status if it names one, or else whether it says yes, as the date of completion does."""
    return _status_in(cell) or is_date(cell) or bool(answer_in(cell))


def _status_in(cell: Any) -> str | None:
    if status := meaning_of(_DECORATION.sub(" ", str(cell)), FINISHED, CANCELLED, RUNNING, OPEN):
        return status
    # Codes are in capitals, unlike the words of a remark.
    codes = plain_cell(cell).split() if str(cell).isupper() else []
    return next((status for code, status in WORDS["cells"]["status_codes"].items() if code in codes), None)


def _read_words(table: Table, column: int, hints: Hints) -> list[str | None]:
    """The status of each row in a column of words or codes. An unknown one gets a warning."""
    cells = [cell for cell in dict.fromkeys(table.cells_at(column)) if not is_blank(cell)]
    letters = WORDS["cells"]["status_letters"]
    to_leave_out = shell_option("--ignore", table.header[column])
    if cells and all(plain_cell(cell) in letters for cell in cells):
        readings = ", ".join(f"{quoted(cell)} for {letters[plain_cell(cell)]}" for cell in cells)
        hints.warn(f"column {table.label_at(column)} is taken to say {readings}; if not, say {to_leave_out}")
        return table.values_at(column, lambda cell: letters.get(plain_cell(cell)), may_be_empty=True)
    if unknown := [quoted(cell) for cell in cells if not _status_in(cell)]:
        hints.warn(
            f"column {table.label_at(column)}: the status {some_of(unknown)} is not known, so those rows are "
            f"planned; write open, running, finished or cancelled, or say {to_leave_out} to plan all rows"
        )
    return table.values_at(column, _status_in, may_be_empty=True)
