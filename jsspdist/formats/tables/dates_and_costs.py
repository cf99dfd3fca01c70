"""Reads the release dates, due dates, deadlines, costs and weights in a table of operations."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.dates import TimeReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.routes import Routes
from jsspdist.formats.tables.times import Times
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import WITHOUT_DUE_DATES
from jsspdist.model.quantities import Exact

# The roles whose cells are points in time, written as dates or as numbers.
_DATE_ROLES = ("release", "not_before", "due", "deadline", "hard_deadline")
_NOT_ENFORCED = "are not enforced"  # The words by which the warning of soft deadlines is known.


def read_dates_and_costs(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    _read_releases(draft, routes, times, hints)
    _read_due_dates(draft, routes, times, hints)
    _read_weights(draft, routes, times.read_non_negative)


def _date_reader(draft: Draft, table: Table, times: Times, role: str) -> TimeReader:
    """A reader for the column of one of the `_DATE_ROLES`. It gives times in the unit of the durations."""
    return table.time_reader(_DATE_ROLES, draft.clock, times.offset_reader(role))


def _read_releases(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """Fills in the release dates of the draft's jobs and operations.

    A date in the column of release dates applies to its whole job. But if any job has several different dates
    there, every date in the column applies only to the operation in its row.
    """
    table = routes.table
    not_before = routes.by_operation("not_before", _date_reader(draft, table, times, "not_before").release)
    read_release = _date_reader(draft, table, times, "release").release
    releases = routes.by_operation("release", read_release)
    jobs_and_dates = {
        (job, date) for job, date in zip(routes.job_of_operation, releases, strict=False) if date is not None
    }
    release_of_job = dict(jobs_and_dates)
    if len(jobs_and_dates) > len(release_of_job):
        hints.note(f"{table.label('release')} differs within a job, so each date is its own operation's")
        draft.not_before = [max(date or 0, other or 0) for date, other in zip_longest(releases, not_before)]
        return
    draft.not_before = [date or 0 for date in not_before]
    all_releases = routes.by_job_from_rows_left_out("release", read_release) | release_of_job
    draft.release = [all_releases.get(job, 0) for job in range(len(routes.job_names))] if releases else []

    # If a job's date is not in the row of its first operation, it may be meant for a later operation alone.
    first_operation = (routes.job_sizes.cumsum() - routes.job_sizes).tolist()
    doubtful_jobs = [
        job for job, date in release_of_job.items() if date and releases[first_operation[job]] is None
    ]
    if doubtful_jobs and not table.is_set_by_user("release"):
        header = table.header_cell("release")
        job = quoted(routes.job_names[min(doubtful_jobs)])
        hints.warn(
            f"{table.label('release')} holds back the whole of job {job}, though it stands at a later step; "
            f"say {shell_option('--column', f'not_before={header}')} if it is that step's alone, "
            f"or {shell_option('--column', f'release={header}')}"
        )


def _read_due_dates(draft: Draft, routes: Routes, times: Times, hints: Hints) -> None:
    """Fills in the draft's due dates, deadlines, and costs of earliness and tardiness."""
    table = routes.table
    needs_due_dates = "tardiness_cost" in table or hints.objective not in (None, *WITHOUT_DUE_DATES)
    # Many tables have calendar dates, which cannot be read without a start date and mean nothing for the
    # makespan. So a column with nothing readable in it is ignored, unless the objective or a column of
    # tardiness costs needs its dates.
    for role in ("due", "deadline"):
        if role not in table or (role == "deadline" and hints.hard_deadlines):
            continue
        cells = set(table.cells_at(table.column(role)))
        is_readable = any(is_number(cell) or (draft.clock and is_date(cell)) for cell in cells)
        gives_due_dates = role == "due" or "due" not in table
        if not is_readable and not (needs_due_dates and gives_due_dates):
            table.drop_role(role)
    draft.due = routes.by_job("due", _date_reader(draft, table, times, "due").end)
    if "deadline" in table:
        _read_deadlines(draft, routes, _date_reader(draft, table, times, "deadline").end, hints)
    _expect_no_marks_as_deadlines(table)
    draft.deadline = routes.by_job("hard_deadline", _date_reader(draft, table, times, "hard_deadline").end)
    if (needs_due_dates or "earliness_cost" in table) and not draft.due and not table.is_set_by_user("due"):
        draft.due = draft.deadline
    draft.earliness_cost = routes.by_job("earliness_cost", times.read_non_negative)
    draft.tardiness_cost = routes.by_job("tardiness_cost", times.read_non_negative)


def _expect_no_marks_as_deadlines(table: Table) -> None:
    """Refuses a column of hard deadlines that only marks which of the due dates are hard."""
    if "hard_deadline" not in table or table.is_set_by_user("hard_deadline"):
        return
    filled = {cell for cell in table.cells("hard_deadline") if not is_blank(cell)}
    if not filled or any(answer_in(cell) is None for cell in filled):
        return
    # Where no other column has dates, a lone 1 can only be a time.
    if "due" in table or "deadline" in table or not all(map(is_number, filled)):
        header = table.header_cell("hard_deadline")
        raise InputError(
            f"{table.label('hard_deadline')} says only yes or no; write there the time by which the job "
            f"must end, or say {shell_option('--column', f'hard_deadline={header}')} if it holds times"
        )


def _read_deadlines(draft: Draft, routes: Routes, read_date: Callable[[Any], Exact], hints: Hints) -> None:
    """Keeps the jobs' deadlines in `draft.caveats`, so that the user can be told which jobs miss them.

    Only `enforce_deadlines` makes them hard. In a table without due dates, they also serve as the due dates.
    """
    table = routes.table
    header = table.header_cell("deadline")
    serve_as_due_dates = "due" not in table and not table.is_set_by_user("due")
    try:
        deadlines = routes.by_job("deadline", read_date)
    except InputError:
        if serve_as_due_dates or hints.hard_deadlines:
            raise
        table.drop_role("deadline")
        return
    jobs_and_deadlines = zip(routes.job_names, deadlines, strict=True)
    draft.caveats = replace(
        draft.caveats, deadlines={job: date for job, date in jobs_and_deadlines if date is not None}
    )
    warning = f"the deadlines in {quoted(header)} {_NOT_ENFORCED}"
    if serve_as_due_dates:
        draft.due = deadlines
        warning += "; they count as due dates, which an --objective such as tardiness aims at"
        confirming_flag = shell_option("--column", f"due={header}")
    else:
        confirming_flag = shell_option("--ignore", header)
    if not hints.hard_deadlines:
        hints.warn(f"{warning}; if that is right, say {confirming_flag}, or else --hard-deadlines")


def enforce_deadlines(draft: Draft, hints: Hints) -> None:
    """Makes the draft's soft deadlines hard. A job that has both kinds keeps the earlier."""
    caveats = draft.caveats
    if caveats.deadlines:
        both = zip_longest(map(caveats.deadlines.get, draft.job_names), draft.deadline)
        draft.deadline = [min((date for date in dates if date is not None), default=None) for dates in both]
        # A file that `jsspdist.write` has saved brings its old warnings with it.
        warnings = tuple(text for text in caveats.warnings if _NOT_ENFORCED not in text)
        draft.caveats = replace(caveats, deadlines={}, warnings=warnings)
    elif all(date is None for date in draft.deadline):
        hints.warn("--hard-deadlines finds no deadlines; name their column with --column deadline=HEADER")


def _read_weights(draft: Draft, routes: Routes, read_number: Callable[[Any], Exact]) -> None:
    try:
        draft.weight = routes.by_job("weight", read_number)
    except InputError:
        # A column called "weight" may hold the kilograms of each part instead. So unless the user chose the
        # column, it is ignored if it does not hold one number for each job.
        if routes.table.is_set_by_user("weight"):
            raise
        routes.table.drop_role("weight")
