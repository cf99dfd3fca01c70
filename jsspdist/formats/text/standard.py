"""The standard format: a line a job, of machine and duration in turn. Other text formats build on it."""

from itertools import pairwise

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Row, Sheet
from jsspdist.model.draft import Draft
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, TOO_LONG, Exact


def read(sheet: Sheet, hints: Hints) -> Draft:
    if len(sheet.header.numbers) != 2:
        raise sheet.header.error(
            f"expected the numbers of jobs and machines, found {len(sheet.header.numbers)} numbers"
        )
    jobs, machines = sheet.size(0, "jobs"), sheet.size(1, "machines")
    rows = sheet.rows if len(sheet.rows) == jobs else _rewrapped(sheet.rows, jobs, machines)
    expect_rows(sheet, rows, jobs)
    return draft_of_pairs(rows, machines)


def expect_rows(sheet: Sheet, rows: list[Row], jobs: int) -> None:
    if len(rows) != jobs:
        place = rows[jobs] if len(rows) > jobs else sheet.header
        raise place.error(f"{jobs} jobs announced, {len(rows)} found")


def _rewrapped(rows: list[Row], jobs: int, machines: int) -> list[Row]:
    """Line breaks do not matter where the numbers make jobs that each visit every machine once."""
    if sum(len(row.numbers) for row in rows) != 2 * jobs * machines:
        return rows
    numbers = [number for row in rows for number in row.numbers]
    lines = [row.line for row in rows for _ in row.numbers]
    wrapped = [Row(lines[at], numbers[at : at + 2 * machines]) for at in range(0, len(numbers), 2 * machines)]
    routes = set(range(machines)), set(range(1, machines + 1))
    return wrapped if all(set(row.numbers[::2]) in routes for row in wrapped) else rows


def draft_of_pairs(rows: list[Row], machines: int) -> Draft:
    """Jobs from rows of pairs, each perhaps padded with `-1 -1`. Machines count from 0 or from 1."""
    sizes: list[int] = []
    machine: list[Exact] = []
    duration: list[Exact] = []
    for row in rows:
        numbers, stop = row.numbers, len(row.numbers)
        if stop % 2:
            raise row.error(f"machine {numbers[-1]} has no duration (the line has {stop} numbers)")
        while stop and numbers[stop - 1] == numbers[stop - 2] == -1:
            stop -= 2
        if not stop:
            raise row.error("the job has no operations")
        route, times = numbers[:stop:2], numbers[1:stop:2]
        check_times(row, times, "duration")
        if min(route) < 0 or max(route) > machines or not isinstance(sum(route), int):
            wrong = next(m for m in route if not (isinstance(m, int) and 0 <= m <= machines))
            raise row.error(f"there is no machine {wrong} among the {machines} announced")
        sizes.append(len(route))
        machine += route
        duration += times
    first = int(max(machine) == machines)
    if first and min(machine) == 0:
        row = next(row for row in rows if machines in row.numbers[::2])
        raise row.error(f"there is no machine {machines} among the {machines} announced, which count from 0")
    names = [str(number + first) for number in range(machines)]
    return Draft("", sizes, names, [int(number) - first for number in machine], duration)


def check_times(row: Row, times: list[Exact], what: str) -> None:
    if times and min(times) < 0:
        raise row.error(f"a negative {what} ({min(times)})")
    if times and max(times) > MAX_TIME:
        raise row.error(TOO_LONG)


def to_text(instance: Instance) -> str:
    """For a classic instance with whole durations."""
    durations = (instance.duration * instance.tick.numerator).tolist()
    pairs = [f"{machine} {time}" for machine, time in zip(instance.machine.tolist(), durations, strict=True)]
    offsets = instance.job_offsets.tolist()
    jobs = ("  ".join(pairs[first:stop]) for first, stop in pairwise(offsets))
    return "\n".join((f"{instance.num_jobs} {instance.num_machines}", *jobs, ""))
