"""The formats that are matrices: Taillard's durations and machines, and an open shop's durations."""

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Row, Sheet
from jsspdist.formats.text.standard import check_times, draft_of_pairs
from jsspdist.model.draft import Draft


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
    jobs, machines = _shape(sheet, 1)
    names, durations = list(map(str, range(machines))), [time for row in sheet.rows for time in row.numbers]
    return Draft("", [machines] * jobs, names, list(range(machines)) * jobs, durations, open_shop=True)
