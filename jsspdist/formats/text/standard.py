"""The standard benchmark format, in which each job is a line of (machine, duration) pairs.

The readers of the other benchmark formats build on this module.
"""

from itertools import pairwise

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Benchmark, Row
from jsspdist.model.draft import Draft
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, TOO_LONG, Exact

PADDING = -1  # A short job's line may be filled up with pairs of this number.


def read(benchmark: Benchmark, hints: Hints) -> Draft:
    header = benchmark.header
    if len(header.numbers) != 2:
        raise header.error(f"expected the numbers of jobs and machines, found {len(header.numbers)} numbers")
    num_jobs, num_machines = jobs_and_machines(benchmark)
    rows = benchmark.rows
    if len(rows) != num_jobs:
        rows = _rewrapped(rows, num_jobs, num_machines)
    expect_job_count(benchmark, rows, num_jobs)
    return draft_of_pairs(rows, num_machines)


def jobs_and_machines(benchmark: Benchmark) -> tuple[int, int]:
    """The numbers of jobs and of machines, with which the header begins in most formats."""
    return benchmark.size(0, "jobs"), benchmark.size(1, "machines")


def expect_job_count(benchmark: Benchmark, rows: list[Row], num_jobs: int) -> None:
    """Refuse `rows` unless there is exactly one for each job."""
    if len(rows) != num_jobs:
        row_to_blame = rows[num_jobs] if len(rows) > num_jobs else benchmark.header
        raise row_to_blame.error(f"{num_jobs} jobs announced, {len(rows)} found")


def _rewrapped(rows: list[Row], num_jobs: int, num_machines: int) -> list[Row]:
    """The numbers of `rows` regrouped into one row for each job, disregarding the file's line breaks.

    If some job would then not visit each machine exactly once, `rows` is returned unchanged.
    """
    width = 2 * num_machines
    if sum(len(row.numbers) for row in rows) != num_jobs * width:
        return rows
    numbers = [number for row in rows for number in row.numbers]
    lines = [row.line for row in rows for _ in row.numbers]
    jobs = [Row(lines[first], numbers[first : first + width]) for first in range(0, len(numbers), width)]
    machines_from_0 = set(range(num_machines))
    machines_from_1 = set(range(1, num_machines + 1))
    is_valid = all(set(job.numbers[::2]) in (machines_from_0, machines_from_1) for job in jobs)
    return jobs if is_valid else rows


def interleaved(machines: list[Exact], durations: list[Exact]) -> list[Exact]:
    """A job's numbers in the order of the standard format: machine, duration, machine, duration and so on."""
    return [number for pair in zip(machines, durations, strict=True) for number in pair]


def draft_of_pairs(rows: list[Row], num_machines: int) -> Draft:
    """A draft with a job for each row of (machine, duration) pairs. Trailing pairs `-1 -1` are padding.

    The file's machines count from 1 if one of them has the number `num_machines`, and otherwise from 0.
    """
    job_sizes: list[int] = []
    machines: list[Exact] = []
    durations: list[Exact] = []
    for row in rows:
        numbers = row.numbers
        stop = len(numbers)
        if stop % 2:
            raise row.error(f"machine {numbers[-1]} has no duration (the line has {stop} numbers)")
        while stop and numbers[stop - 1] == numbers[stop - 2] == PADDING:
            stop -= 2
        if not stop:
            raise row.error("the job has no operations")
        route = numbers[:stop:2]
        times = numbers[1:stop:2]
        check_times(row, times, "duration")
        are_all_whole = isinstance(sum(route), int)  # Quicker than testing each; only ints sum to an int.
        if min(route) < 0 or max(route) > num_machines or not are_all_whole:
            wrong = next(m for m in route if not (isinstance(m, int) and 0 <= m <= num_machines))
            raise row.error(f"there is no machine {wrong} among the {num_machines} announced")
        job_sizes.append(len(route))
        machines += route
        durations += times
    first_machine = 1 if max(machines) == num_machines else 0
    if first_machine == 1 and min(machines) == 0:
        row = next(row for row in rows if num_machines in row.numbers[::2])
        raise row.error(
            f"there is no machine {num_machines} among the {num_machines} announced, which count from 0"
        )
    return Draft(
        name="",
        job_sizes=job_sizes,
        machine_names=[str(first_machine + index) for index in range(num_machines)],
        machine=[int(number) - first_machine for number in machines],
        duration=durations,
    )


def check_times(row: Row, times: list[Exact], what: str) -> None:
    """Refuse a row if any of its `times` is negative or over the limit. `what` names them in the error."""
    if times and min(times) < 0:
        raise row.error(f"a negative {what} ({min(times)})")
    if times and max(times) > MAX_TIME:
        raise row.error(TOO_LONG)


def to_text(instance: Instance) -> str:
    """The instance in the standard format. It must be a classic job shop with whole durations."""
    durations = (instance.duration * instance.tick.numerator).tolist()
    pairs = [f"{machine} {time}" for machine, time in zip(instance.machine.tolist(), durations, strict=True)]
    offsets = instance.job_offsets.tolist()
    jobs = ("  ".join(pairs[first:stop]) for first, stop in pairwise(offsets))
    return "\n".join((f"{instance.num_jobs} {instance.num_machines}", *jobs, ""))
