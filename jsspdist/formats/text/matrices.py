"""Readers of benchmark files that are matrices: Taillard's job shops, open shops and flow shops."""

from collections.abc import Sequence
from dataclasses import replace

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Benchmark, Row
from jsspdist.formats.text.standard import check_times, draft_of_pairs, interleaved, jobs_and_machines
from jsspdist.model.draft import Draft
from jsspdist.model.quantities import Exact

_OVERTAKING_NOTE = (
    "in this flow shop jobs may overtake each other, so it may beat a bound for one order on all machines"
)


def has_matrices(benchmark: Benchmark, count: int) -> bool:
    """Whether the rows make `count` matrices, each with a row for each job and a column for each machine."""
    num_jobs, num_machines = benchmark.header.numbers[:2]
    rows = benchmark.rows
    return len(rows) == count * num_jobs and all(len(row.numbers) == num_machines for row in rows)


def has_row_per_machine(benchmark: Benchmark) -> bool:
    """Whether the rows make one matrix, with a row for each machine and a column for each job."""
    num_jobs, num_machines = benchmark.header.numbers[:2]
    rows = benchmark.rows
    return len(rows) == num_machines and all(len(row.numbers) == num_jobs for row in rows)


def has_flow_shop_header(benchmark: Benchmark) -> bool:
    """Whether the header is that of Taillard's flow shops: jobs, machines, a seed and two bounds."""
    return len(benchmark.header.numbers) == 5


def _expect_matrices(benchmark: Benchmark, count: int) -> None:
    """Refuse the rows unless they make `count` matrices of jobs by machines, the first holding durations."""
    num_jobs, num_machines = jobs_and_machines(benchmark)
    rows = benchmark.rows
    for row in rows:
        if len(row.numbers) != num_machines:
            raise row.error(f"expected {num_machines} numbers, one a machine, found {len(row.numbers)}")
    if len(rows) != count * num_jobs:
        raise benchmark.header.error(f"{num_jobs} jobs need {count * num_jobs} rows, {len(rows)} found")
    for row in rows[:num_jobs]:
        check_times(row, row.numbers, "duration")


def read_taillard(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Taillard's format for a job shop: a matrix of durations, and then a matrix of machines."""
    _expect_matrices(benchmark, count=2)
    num_jobs, num_machines = jobs_and_machines(benchmark)
    standard_rows = []
    for times, route in zip(benchmark.rows[:num_jobs], benchmark.rows[num_jobs:], strict=True):
        if len(set(route.numbers)) < num_machines:
            raise route.error("in Taillard's format a job visits every machine once")
        standard_rows.append(Row(route.line, interleaved(route.numbers, times.numbers)))
    return draft_of_pairs(standard_rows, num_machines)


def read_open_shop(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read an open shop from a matrix of durations. Taillard's files add a matrix of machines below it."""
    if has_matrices(benchmark, count=2):
        return replace(read_taillard(benchmark, hints), open_shop=True)
    return replace(_read_row_per_job(benchmark), open_shop=True)


def read_flow_shop(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read a flow shop from its matrix of durations.

    Each row is a job, unless the matrix's shape or Taillard's header shows that each row is a machine.
    """
    fits_row_per_machine = has_row_per_machine(benchmark)
    if has_flow_shop_header(benchmark) or (fits_row_per_machine and not has_matrices(benchmark, count=1)):
        return read_flow_shop_by_machine(benchmark, hints)
    if fits_row_per_machine:
        hints.note("a row is taken for a job; if it is a machine, say --format flowshop-by-machine")
    hints.note(_OVERTAKING_NOTE)
    return _read_row_per_job(benchmark)


def read_flow_shop_by_machine(benchmark: Benchmark, hints: Hints) -> Draft:
    num_jobs, num_machines = jobs_and_machines(benchmark)
    rows = benchmark.rows
    for row in rows:
        if len(row.numbers) != num_jobs:
            raise row.error(f"expected {num_jobs} numbers, one a job, found {len(row.numbers)}")
        check_times(row, row.numbers, "duration")
    if len(rows) != num_machines:
        raise benchmark.header.error(f"{num_machines} machines need a row each, {len(rows)} found")
    hints.note(_OVERTAKING_NOTE)
    durations_by_job = list(zip(*(row.numbers for row in rows), strict=True))
    return _draft_of_durations(durations_by_job)


def _read_row_per_job(benchmark: Benchmark) -> Draft:
    _expect_matrices(benchmark, count=1)
    return _draft_of_durations([row.numbers for row in benchmark.rows])


def _draft_of_durations(durations_by_job: Sequence[Sequence[Exact]]) -> Draft:
    """A draft in which every job has one operation on each machine, in the order of the machines."""
    num_jobs = len(durations_by_job)
    machines = range(len(durations_by_job[0]))
    return Draft(
        name="",
        job_sizes=[len(machines)] * num_jobs,
        machine_names=list(map(str, machines)),
        machine=list(machines) * num_jobs,
        duration=[duration for job in durations_by_job for duration in job],
    )
