"""Readers of the benchmark formats for flexible job shops, whose jobs are chains or precedence graphs."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Benchmark, Row
from jsspdist.formats.text.standard import check_times, expect_job_count, jobs_and_machines
from jsspdist.model.draft import Draft
from jsspdist.model.precedences import topological_order
from jsspdist.model.quantities import Exact


@dataclass
class _Options:
    """Collects the options of a file's operations. An option is a machine with the duration on it."""

    num_machines: int  # The number of machines that the header announces.
    counts: list[int] = field(default_factory=list)  # How many options each operation has.
    machine: list[int] = field(default_factory=list)  # Each option's machine, as the file numbers it.
    duration: list[Exact] = field(default_factory=list)
    # The first row that uses the machine number `num_machines`, which is valid only if machines count from 1.
    row_counting_from_1: Row | None = None

    def add(self, row: Row, place: int) -> int:
        """Read the operation that begins at index `place` of a row, and return the index just after it.

        An operation is a count, followed by that many pairs of machine and duration.
        """
        count = row.numbers[place] if place < len(row.numbers) else None
        if not isinstance(count, int) or count < 1 or (stop := place + 1 + 2 * count) > len(row.numbers):
            raise row.error("expected a count of machines, and for each its number and the duration")
        machines = row.numbers[place + 1 : stop : 2]
        durations = row.numbers[place + 2 : stop : 2]
        check_times(row, durations, "duration")
        for machine in machines:
            if not isinstance(machine, int) or not 0 <= machine <= self.num_machines:
                raise row.error(f"there is no machine {machine} among the {self.num_machines} announced")
            self.machine.append(machine)
        if len(set(machines)) < count:
            raise row.error("an operation has the same machine twice")
        if self.row_counting_from_1 is None and self.num_machines in machines:
            self.row_counting_from_1 = row
        self.counts.append(count)
        self.duration += durations
        return stop

    def draft(self, job_sizes: list[int], usual_first_machine: int) -> Draft:
        """A draft of the operations read so far.

        The file's machines count from `usual_first_machine`, 0 or 1, unless their numbers show otherwise.
        """
        if 0 in self.machine:
            if self.row_counting_from_1:
                among = f"among the {self.num_machines} announced, which count from 0"
                raise self.row_counting_from_1.error(f"there is no machine {self.num_machines} {among}")
            first_machine = 0
        else:
            first_machine = 1 if self.row_counting_from_1 else usual_first_machine
        return Draft(
            name="",
            job_sizes=job_sizes,
            machine_names=[str(first_machine + index) for index in range(self.num_machines)],
            machine=np.array(self.machine) - first_machine,
            duration=self.duration,
            option_counts=self.counts,
        )


def is_flexible_job(row: Row) -> bool:
    """Whether a row's numbers make exactly one job in Brandimarte's format (see `_end_of_job`)."""
    return _end_of_job(row.numbers, 0) == len(row.numbers)


def _end_of_job(numbers: list[Exact], place: int) -> int | None:
    """The index just after the job that begins at index `place`, or None if the numbers there make no job.

    A job is a count of operations, and for each a count of machines and that many (machine, duration) pairs.
    """
    num_operations = numbers[place]
    if not isinstance(num_operations, int) or not 0 < num_operations < len(numbers):
        return None
    place += 1
    for _ in range(num_operations):
        if place >= len(numbers) or not isinstance(num_options := numbers[place], int) or num_options < 1:
            return None
        place += 1 + 2 * num_options
    return place if place <= len(numbers) else None


def job_rows(benchmark: Benchmark) -> list[Row]:
    """One row for each flexible job, with the lines joined where a job goes on over several.

    Lines are joined only if every job then begins a line, and the jobs are as many as announced. Otherwise
    the result is `benchmark.rows` itself.
    """
    rows = benchmark.rows
    num_jobs = benchmark.header.numbers[0]
    if len(rows) <= num_jobs:
        return rows
    numbers: list[Exact] = []
    line_beginning_at = {}
    for row in rows:
        line_beginning_at[len(numbers)] = row.line
        numbers += row.numbers
    jobs = []
    place = 0
    while place in line_beginning_at and (stop := _end_of_job(numbers, place)):
        jobs.append(Row(line_beginning_at[place], numbers[place:stop]))
        place = stop
    return jobs if place == len(numbers) and len(jobs) == num_jobs else rows


def read_flexible(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Brandimarte's format for a flexible job shop.

    A third number in the header, the mean count of machines for an operation, is redundant and ignored.
    """
    num_jobs, num_machines = jobs_and_machines(benchmark)
    rows = job_rows(benchmark)
    expect_job_count(benchmark, rows, num_jobs)
    options = _Options(num_machines)
    job_sizes = []
    for row in rows:
        announced = row.numbers[0]
        earlier_operations = len(options.counts)
        place = 1
        while place < len(row.numbers):
            place = options.add(row, place)
        size = len(options.counts) - earlier_operations
        if size != announced or size == 0:
            raise row.error(f"{announced} operations announced, {size} found")
        job_sizes.append(size)
    return options.draft(job_sizes, usual_first_machine=1)


def has_graph(benchmark: Benchmark) -> bool:
    """Whether the rows look like the format of `read_graph`: arcs first, if any, and an operation last."""
    num_arcs = benchmark.header.numbers[1]
    first = benchmark.rows[0].numbers
    last = benchmark.rows[-1].numbers
    begins_with_arcs = len(first) == 2 or num_arcs == 0
    ends_with_operation = len(last) == 1 + 2 * last[0]  # An operation is a count and that many pairs.
    return begins_with_arcs and ends_with_operation


def read_graph(benchmark: Benchmark, hints: Hints) -> Draft:
    """Read Birgin et al.'s format: a line for each precedence arc, and then a line for each operation.

    The format has no jobs, so each set of operations that arcs connect becomes one job.
    """
    num_operations = benchmark.size(0, "operations")
    num_machines = benchmark.size(2, "machines")
    num_arcs = benchmark.header.numbers[1]
    rows = benchmark.rows
    if len(rows) != num_operations + num_arcs or num_arcs < 0:
        raise benchmark.header.error(
            f"expected a line for each of {num_arcs} arcs and {num_operations} operations, found {len(rows)}"
        )
    arcs = list(_arcs(rows[: int(num_arcs)], num_operations))
    operation_rows = rows[int(num_arcs) :]

    # A draft lists its operations job by job, each after its predecessors.
    job_of = _components(num_operations, arcs)
    order = sorted(topological_order(num_operations, arcs, "operations", str), key=job_of.__getitem__)
    options = _Options(num_machines)
    for operation in order:
        row = operation_rows[operation]
        if options.add(row, 0) < len(row.numbers):
            raise row.error(f"there are more numbers than {row.numbers[0]} machines need")
    _, job_sizes = np.unique(job_of, return_counts=True)
    draft = options.draft(job_sizes.tolist(), usual_first_machine=0)

    place_in_draft = np.argsort(order).tolist()
    predecessors: dict[int, list[int]] = {operation: [] for operation in range(num_operations)}
    for before, after in arcs:
        predecessors[place_in_draft[after]].append(place_in_draft[before])
    draft.follows = predecessors
    return draft


def _arcs(rows: list[Row], num_operations: int) -> Iterator[tuple[int, int]]:
    for row in rows:
        are_operations = all(isinstance(n, int) and 0 <= n < num_operations for n in row.numbers)
        if len(row.numbers) != 2 or not are_operations:
            raise row.error(f"expected an arc: two operations from 0 to {num_operations - 1}")
        yield int(row.numbers[0]), int(row.numbers[1])


def _components(num_operations: int, arcs: list[tuple[int, int]]) -> list[int]:
    """For each operation, the lowest operation number in its connected component, found by union-find."""
    parent = list(range(num_operations))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for arc in arcs:
        low, high = sorted(map(root, arc))
        parent[high] = low
    return list(map(root, range(num_operations)))
