"""Formats that are matrices: Taillard's durations and machines, and an open or a flow shop's durations."""

from collections.abc import Sequence
from dataclasses import replace

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Row, Sheet
from jsspdist.formats.text.standard import check_times, draft_of_pairs
from jsspdist.model.draft import Draft
from jsspdist.model.quantities import Exact

_OVERTAKING = (
    "in this flow shop jobs may overtake each other, so it may beat a bound for one order on all machines"
)


def has_shape(sheet: Sheet, matrices: int) -> bool:
    jobs, machines = sheet.header.numbers[:2]
    return len(sheet.rows) == matrices * jobs and all(len(row.numbers) == machines for row in sheet.rows)


def _shape(sheet: Sheet, matrices: int) -> tuple[int, int]:
    jobs, machines = sheet.size(0, "jobs"), sheet.size(1, "machines")
    for row in sheet.rows:
        if len(row.numbers) != machines:
            raise row.error(f"expected {machines} numbers, one a machine, found {len(row.numbers)}")
    if len(sheet.rows) != matrices * jobs:
        raise sheet.header.error(f"{jobs} jobs need {matrices * jobs} rows, {len(sheet.rows)} found")
    for row in sheet.rows[:jobs]:
        check_times(row, row.numbers, "duration")
    return jobs, machines


def read_taillard(sheet: Sheet, hints: Hints) -> Draft:
    jobs, machines = _shape(sheet, 2)
    rows = []
    for times, route in zip(sheet.rows[:jobs], sheet.rows[jobs:], strict=True):
        if len(set(route.numbers)) < machines:
            raise route.error("in Taillard's format a job visits every machine once")
        rows.append(
            Row(route.line, [n for pair in zip(route.numbers, times.numbers, strict=True) for n in pair])
        )
    return draft_of_pairs(rows, machines)


def read_open_shop(sheet: Sheet, hints: Hints) -> Draft:
    """Taillard's own files have a matrix of machines too."""
    if has_shape(sheet, 2):
        return replace(read_taillard(sheet, hints), open_shop=True)
    return replace(_by_job(sheet), open_shop=True)


def is_by_machine(sheet: Sheet) -> bool:
    jobs, machines = sheet.header.numbers[:2]
    return len(sheet.rows) == machines and all(len(row.numbers) == jobs for row in sheet.rows)


def read_flow_shop(sheet: Sheet, hints: Hints) -> Draft:
    """A row is a job, unless the shape or Taillard's header with a seed says that it is a machine."""
    if len(sheet.header.numbers) == 5 or (is_by_machine(sheet) and not has_shape(sheet, 1)):
        return read_flow_shop_by_machine(sheet, hints)
    if is_by_machine(sheet):
        hints.note("a row is taken for a job; if it is a machine, say --format flowshop-by-machine")
    hints.note(_OVERTAKING)
    return _by_job(sheet)


def read_flow_shop_by_machine(sheet: Sheet, hints: Hints) -> Draft:
    jobs, machines = sheet.size(0, "jobs"), sheet.size(1, "machines")
    for row in sheet.rows:
        if len(row.numbers) != jobs:
            raise row.error(f"expected {jobs} numbers, one a job, found {len(row.numbers)}")
        check_times(row, row.numbers, "duration")
    if len(sheet.rows) != machines:
        raise sheet.header.error(f"{machines} machines need a row each, {len(sheet.rows)} found")
    hints.note(_OVERTAKING)
    return _draft(list(zip(*(row.numbers for row in sheet.rows), strict=True)))


def _by_job(sheet: Sheet) -> Draft:
    _shape(sheet, 1)
    return _draft([row.numbers for row in sheet.rows])


def _draft(jobs: Sequence[Sequence[Exact]]) -> Draft:
    machines, durations = range(len(jobs[0])), [time for job in jobs for time in job]
    return Draft(
        "", [len(machines)] * len(jobs), list(map(str, machines)), list(machines) * len(jobs), durations
    )
