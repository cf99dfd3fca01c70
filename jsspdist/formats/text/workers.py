"""Reads `.fjsw` files: flexible job shops in which each operation also needs one of several workers."""

from collections.abc import Iterator

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Benchmark, Row
from jsspdist.formats.text.standard import check_times, expect_job_count
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.quantities import Exact

_EXPECTED = "expected a count of machines, and for each its number, a count of workers and that many pairs"


def _operations(row: Row) -> Iterator[list[tuple[Exact, list[Exact]]]]:
    """Yields each operation of a job: its machines, each with its workers and durations in turn."""
    numbers = row.numbers

    def count_at(place: int) -> int:
        if place >= len(numbers) or not isinstance(count := numbers[place], int) or count < 1:
            raise row.error(_EXPECTED)
        return count

    place = 1
    found = 0
    while place < len(numbers):
        machines = []
        num_machines = count_at(place)
        place += 1
        for _ in range(num_machines):
            stop = place + 2 + 2 * count_at(place + 1)
            if stop > len(numbers):
                raise row.error(_EXPECTED)
            machines.append((numbers[place], numbers[place + 2 : stop]))
            place = stop
        found += 1
        yield machines
    if found != numbers[0] or found == 0:
        raise row.error(f"{numbers[0]} operations announced, {found} found")


def is_job_with_workers(row: Row) -> bool:
    """Whether a row's counts of operations, machines and workers fit its length."""
    try:
        return bool(list(_operations(row)))
    except InputError:
        return False


def _indices(row: Row, numbers: list[Exact], announced: int, what: str) -> list[int]:
    """The numbers of an operation's machines, or of its workers on one machine, counted from 0."""
    for number in numbers:
        if not isinstance(number, int) or not 1 <= number <= announced:
            raise row.error(
                f"there is no {what} {number} among the {announced} announced, which count from 1"
            )
    if len(set(numbers)) < len(numbers):
        raise row.error(f"an operation has the same {what} twice")
    return [int(number) - 1 for number in numbers]


def read_workers(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Hutter et al.'s format, in which each pair of a machine and a worker has its own duration."""
    num_jobs, num_machines, num_workers = (
        benchmark.size(place, what) for place, what in enumerate(("jobs", "machines", "workers"))
    )
    expect_job_count(benchmark, benchmark.rows, num_jobs)
    job_sizes, option_counts = [], []
    machine: list[int] = []
    worker: list[int] = []
    duration: list[Exact] = []
    for row in benchmark.rows:
        operations = list(_operations(row))
        job_sizes.append(len(operations))
        for operation in operations:
            machines = _indices(row, [number for number, _ in operation], num_machines, "machine")
            for index, (_, pairs) in zip(machines, operation, strict=True):
                check_times(row, pairs[1::2], "duration")
                worker += _indices(row, pairs[::2], num_workers, "worker")
                duration += pairs[1::2]
                machine += [index] * (len(pairs) // 2)
            option_counts.append(sum(len(pairs) // 2 for _, pairs in operation))
    needs = {index: StatedNeeds(operators=(str(index + 1),)) for index in set(worker)}
    return Draft(
        name="",
        job_sizes=job_sizes,
        machine_names=[str(index + 1) for index in range(num_machines)],
        machine=machine,
        duration=duration,
        option_counts=option_counts,
        needs=[needs[index] for index in worker],
    )
