"""Readers of the benchmark formats for job shops with setups, with time lags, and with due dates."""

from dataclasses import replace

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Benchmark, Row
from jsspdist.formats.text.standard import (
    check_times,
    draft_of_pairs,
    expect_job_count,
    interleaved,
    jobs_and_machines,
)
from jsspdist.model.draft import Draft
from jsspdist.model.quantities import Exact
from jsspdist.model.setups import SetupKey

# In the formats with due dates, each job's line ends in this many numbers: its dates and costs.
JOB_DATA_NUMBERS = 3


def read_setups(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Brucker and Thiele's format for a job shop with setup times between families.

    The header counts machines, jobs and families. A job's row has a count, and that many triples of duration,
    machine and family. A row of initial setups, the setup matrix and perhaps lists of successors follow.
    """
    num_machines = benchmark.size(0, "machines")
    num_jobs = benchmark.size(1, "jobs")
    num_families = benchmark.size(2, "families")
    end_of_setups = num_jobs + 1 + num_families
    if len(benchmark.rows) < end_of_setups:
        raise benchmark.header.error(
            f"expected {num_jobs} jobs and {num_families + 1} rows of setups, "
            f"found {len(benchmark.rows)} rows"
        )
    standard_rows = []
    family_of_operation: list[str] = []
    for row in benchmark.rows[:num_jobs]:
        count, *triples = row.numbers
        if len(triples) != 3 * count:
            raise row.error(f"expected {count} operations of duration, machine and family")
        durations, machines, families = triples[::3], triples[1::3], triples[2::3]
        if not all(isinstance(family, int) and 1 <= family <= num_families for family in families):
            raise row.error(f"a family is not one of 1 to {num_families}")
        standard_rows.append(Row(row.line, interleaved(machines, durations)))
        family_of_operation += map(str, families)
    draft = draft_of_pairs(standard_rows, num_machines)
    draft.family = family_of_operation
    draft.setup_times = _setup_times(benchmark.rows[num_jobs:end_of_setups], num_families)
    _expect_chains(benchmark, benchmark.rows[end_of_setups:], list(draft.job_sizes))
    return draft


def _setup_times(rows: list[Row], num_families: int) -> dict[SetupKey, Exact]:
    """The setup times, which all machines share.

    The first row holds each family's initial setup. Row i after it holds the setups from family i to each
    family.
    """
    names = [str(family) for family in range(1, num_families + 1)]
    times: dict[SetupKey, Exact] = {}
    for before, row in zip((None, *names), rows, strict=True):
        if len(row.numbers) != num_families:
            raise row.error(f"expected {num_families} setup times, found {len(row.numbers)}")
        check_times(row, row.numbers, "setup time")
        times |= {(None, before, after): time for after, time in zip(names, row.numbers, strict=True)}
    return times


def _expect_chains(benchmark: Benchmark, successor_rows: list[Row], job_sizes: list[int]) -> None:
    """Refuse lists of successors unless each operation is followed only by the next one of its job.

    A job's row has, for each operation, a count of successors and then their numbers. Operations are numbered
    from 1 through the whole file. So a first job of three operations must have the row `1 2  1 3  0`.
    """
    if not successor_rows:
        return
    expect_job_count(benchmark, successor_rows, len(job_sizes))
    first = 1
    for row, size in zip(successor_rows, job_sizes, strict=True):
        expected = [number for successor in range(first + 1, first + size) for number in (1, successor)]
        if row.numbers != [*expected, 0]:
            raise row.error("the successors are not those of the job's own order")
        first += size


def read_time_lags(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Caumond, Lacomme and Tchernev's format for a job shop with time lags.

    A standard instance is followed by a row for each job, with each operation's minimum and maximum lag.
    """
    num_jobs, num_machines = jobs_and_machines(benchmark)
    first_lag_row = num_jobs if benchmark.first_lag_row is None else benchmark.first_lag_row
    job_rows = benchmark.rows[:first_lag_row]
    lag_rows = benchmark.rows[first_lag_row:]
    expect_job_count(benchmark, job_rows, num_jobs)
    expect_job_count(benchmark, lag_rows, num_jobs)
    draft = draft_of_pairs(job_rows, num_machines)
    lags: list[Exact] = []
    for row, size in zip(lag_rows, draft.job_sizes, strict=True):
        if len(row.numbers) not in (2 * size, 2 * size - 2):
            raise row.error(f"expected a minimum and a maximum lag for each of {size} operations")
        check_times(row, row.numbers, "lag")
        lags += row.numbers
        if len(row.numbers) < 2 * size:
            lags += [0, 0]  # Nothing follows a job's last operation, so a file may leave out its lags.
    draft.min_lag = lags[::2]
    draft.max_lag = lags[1::2]
    return draft


def has_job_data(benchmark: Benchmark) -> bool:
    """Whether each job's line has a pair of numbers for each machine, and three more for dates and costs."""
    num_jobs, num_machines = benchmark.header.numbers[:2]
    rows = _without_stray_number(benchmark)
    width = 2 * num_machines + JOB_DATA_NUMBERS
    return len(rows) == num_jobs and all(len(row.numbers) == width for row in rows)


def _without_stray_number(benchmark: Benchmark) -> list[Row]:
    """The benchmark's rows, without the last one if that holds only a single number."""
    rows = benchmark.rows
    return rows[:-1] if rows and len(rows[-1].numbers) == 1 else rows


def _read_with_job_data(benchmark: Benchmark, hints: Hints) -> tuple[Draft, list[list[Exact]]]:
    """Read jobs whose lines end in three extra numbers. Returns the draft and those three columns."""
    num_jobs, num_machines = jobs_and_machines(benchmark)
    rows = _without_stray_number(benchmark)
    expect_job_count(benchmark, rows, num_jobs)
    for row in rows:
        route_length = len(row.numbers) - JOB_DATA_NUMBERS
        if route_length < 2 or route_length % 2:
            raise row.error("expected pairs of machine and duration, and then three numbers")
        # The first of the three is the due date, which may be negative.
        check_times(row, row.numbers[-2:], "cost or release date")
    draft = draft_of_pairs([Row(row.line, row.numbers[:-JOB_DATA_NUMBERS]) for row in rows], num_machines)
    if len(rows) < len(benchmark.rows):
        hints.note(f"line {benchmark.rows[-1].line}, a single number after the last job, was ignored")
    return draft, [[row.numbers[place] for row in rows] for place in range(-JOB_DATA_NUMBERS, 0)]


def read_beck_refalo(benchmark: Benchmark, hints: Hints) -> Draft:
    draft, (due, earliness, tardiness) = _read_with_job_data(benchmark, hints)
    return replace(draft, due=due, earliness_cost=earliness, tardiness_cost=tardiness)


def read_morton_pentico(benchmark: Benchmark, hints: Hints) -> Draft:
    draft, (due, release, weights) = _read_with_job_data(benchmark, hints)
    return replace(draft, due=due, release=release, earliness_cost=weights, tardiness_cost=weights)
