"""The published text formats of flexible job shops: with routes, or with a precedence graph."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.text.lines import Row, Sheet
from jsspdist.formats.text.standard import check_times, expect_rows
from jsspdist.model.draft import Draft
from jsspdist.model.precedences import topological_order
from jsspdist.model.quantities import Exact


@dataclass
class _Options:
    """Those of the operations so far."""

    machines: int  # as announced
    counts: list[int] = field(default_factory=list)
    machine: list[int] = field(default_factory=list)
    duration: list[Exact] = field(default_factory=list)
    highest: Row | None = None  # where a machine has the number announced, so that they count from 1

    def add(self, row: Row, place: int) -> int:
        """Take a count and that many pairs of machine and duration. Returns the place after them."""
        count = row.numbers[place] if place < len(row.numbers) else None
        if not isinstance(count, int) or count < 1 or (stop := place + 1 + 2 * count) > len(row.numbers):
            raise row.error("expected a count of machines, and for each its number and the duration")
        machines, durations = row.numbers[place + 1 : stop : 2], row.numbers[place + 2 : stop : 2]
        check_times(row, durations, "duration")
        for machine in machines:
            if not isinstance(machine, int) or not 0 <= machine <= self.machines:
                raise row.error(f"there is no machine {machine} among the {self.machines} announced")
            self.machine.append(machine)
        if len(set(machines)) < count:
            raise row.error("an operation has the same machine twice")
        self.highest = self.highest or (row if self.machines in machines else None)
        self.counts.append(count)
        self.duration += durations
        return stop

    def draft(self, job_sizes: list[int], usual_first: int) -> Draft:
        first = 0 if 0 in self.machine else 1 if self.highest else usual_first
        if self.highest and not first:
            among = f"among the {self.machines} announced, which count from 0"
            raise self.highest.error(f"there is no machine {self.machines} {among}")
        names = [str(number + first) for number in range(self.machines)]
        return Draft(
            "", job_sizes, names, np.array(self.machine) - first, self.duration, option_counts=self.counts
        )


def is_flexible_job(row: Row) -> bool:
    """A count of operations, and for each a count of options and that many pairs."""
    return _end_of_job(row.numbers, 0) == len(row.numbers)


def _end_of_job(numbers: list[Exact], place: int) -> int | None:
    if not isinstance(operations := numbers[place], int) or not 0 < operations < len(numbers):
        return None
    place += 1
    for _ in range(operations):
        if place >= len(numbers) or not isinstance(options := numbers[place], int) or options < 1:
            return None
        place += 1 + 2 * options
    return place if place <= len(numbers) else None


def job_rows(sheet: Sheet) -> list[Row]:
    """A job may go on over several lines, if each begins a line and they are as many as announced."""
    if len(sheet.rows) <= sheet.header.numbers[0]:
        return sheet.rows
    numbers = [number for row in sheet.rows for number in row.numbers]
    beginnings = np.cumsum([0, *(len(row.numbers) for row in sheet.rows)]).tolist()
    line_at, joined, place = dict(zip(beginnings, (row.line for row in sheet.rows), strict=False)), [], 0
    while place in line_at and (stop := _end_of_job(numbers, place)):
        joined.append(Row(line_at[place], numbers[place:stop]))
        place = stop
    return joined if place == len(numbers) and len(joined) == sheet.header.numbers[0] else sheet.rows


def read_flexible(sheet: Sheet, hints: Hints) -> Draft:
    """Brandimarte's. The header's third number, the mean count of options, says nothing new."""
    jobs, options, rows = sheet.size(0, "jobs"), _Options(sheet.size(1, "machines")), job_rows(sheet)
    expect_rows(sheet, rows, jobs)
    sizes = []
    for row in rows:
        place, earlier = 1, len(options.counts)
        while place < len(row.numbers):
            place = options.add(row, place)
        sizes.append(len(options.counts) - earlier)
        if sizes[-1] != row.numbers[0] or not sizes[-1]:
            raise row.error(f"{row.numbers[0]} operations announced, {sizes[-1]} found")
    return options.draft(sizes, usual_first=1)


def has_graph(sheet: Sheet) -> bool:
    """Whether pairs, the arcs, come first, and a count with its pairs last."""
    arcs, last = sheet.header.numbers[1], sheet.rows[-1].numbers
    return (len(sheet.rows[0].numbers) == 2 or arcs == 0) and len(last) == 1 + 2 * last[0]


def read_graph(sheet: Sheet, hints: Hints) -> Draft:
    """Birgin et al.'s. Operations that arcs connect are one job."""
    operations, options = sheet.size(0, "operations"), _Options(sheet.size(2, "machines"))
    if len(sheet.rows) != operations + (count := sheet.header.numbers[1]) or count < 0:
        raise sheet.header.error(
            f"expected a line for each of {count} arcs and {operations} operations, found {len(sheet.rows)}"
        )
    arcs, rows = list(_arcs(sheet.rows[: int(count)], operations)), sheet.rows[int(count) :]
    job = _components(operations, arcs)
    order = sorted(topological_order(operations, arcs, "operations", str), key=job.__getitem__)
    for row in map(rows.__getitem__, order):
        if options.add(row, 0) < len(row.numbers):
            raise row.error(f"there are more numbers than {row.numbers[0]} machines need")
    draft = options.draft(np.unique(job, return_counts=True)[1].tolist(), usual_first=0)
    place, follows = np.argsort(order).tolist(), {operation: list[int]() for operation in range(operations)}
    for before, after in arcs:
        follows[place[after]].append(place[before])
    draft.follows = follows
    return draft


def _arcs(rows: list[Row], operations: int) -> Iterator[tuple[int, int]]:
    for row in rows:
        if len(row.numbers) != 2 or not all(isinstance(n, int) and 0 <= n < operations for n in row.numbers):
            raise row.error(f"expected an arc: two operations from 0 to {operations - 1}")
        yield int(row.numbers[0]), int(row.numbers[1])


def _components(count: int, arcs: list[tuple[int, int]]) -> list[int]:
    """For each operation, the first one that it is connected with."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for arc in arcs:
        low, high = sorted(map(root, arc))
        parent[high] = low
    return list(map(root, range(count)))
