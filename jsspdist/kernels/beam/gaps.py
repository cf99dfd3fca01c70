"""The gaps between the operations at the end of a partial schedule, into which a further job may go."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.beam.frontier import MAX_TIME
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.beam.sequences import after, before, end_of, end_of_machine, job_at, sink_of
from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.model.quantities import Array

# The columns of `Gaps.table`.
_COLUMNS = 4
(
    OPENS,  # The end of the operation in front of the gap.
    CLOSES,  # The latest start of the operation behind it that puts off the end of no machine.
    PUSH_LIMIT,  # The latest start to which that operation may be pushed.
    FOLLOWING,  # That operation, or the machine's sink.
) = range(_COLUMNS)

_MAX_GAPS_PER_MACHINE = 32
# The latest starts come from this many passes over the jobs. They steer the search, and need not be exact.
_PASSES = 2
_NEVER = 2**31 - 1


class Gaps(NamedTuple):
    # The gaps of each machine in the order of time. The last is the time after the machine's end. A row that
    # opens too late for any operation comes after it.
    table: Array
    first: Array  # The row of each machine's first gap.
    machine_end: Array
    latest_start: Array  # Room for each node's latest start.


def new_gaps(routes: Routes) -> Gaps:
    machines = routes.num_machines
    table = np.full((machines * (_MAX_GAPS_PER_MACHINE + 1), _COLUMNS), _NEVER, np.int32)
    per_machine = np.zeros((2, machines), np.int64)
    return Gaps(table, per_machine[0], per_machine[1], np.zeros(len(routes.job) + machines, np.int32))


@inline
def _tighten(routes: Routes, row: Array, latest: Array, job: int) -> None:
    """Lowers the latest starts of a job's operations to what their successors and their lags allow."""
    first, stop = signed(routes.job_offsets[job]), signed(routes.job_offsets[unsigned(job + 1)])
    start = 2 * MAX_TIME
    for number in range(stop - 1, first - 1, -1):
        operation = unsigned(number)
        by_machine = latest[unsigned(row[after(operation)])] - routes.duration[operation]
        start = min(start - routes.min_step[operation], by_machine, latest[operation])
        latest[operation] = start
    for number in range(first, stop):
        operation = unsigned(number)
        start = min(start, latest[operation])
        latest[operation] = start
        start += routes.max_step[operation]


@inline
def _find_latest_starts(
    routes: Routes, row: Array, level: int, gaps: Gaps, since: int, max_slack: int
) -> None:
    """How late each operation could start without putting off the end of a machine.

    The jobs that end before `since` keep their times.
    """
    latest = gaps.latest_start
    for machine in range(routes.num_machines):
        gaps.machine_end[machine] = latest[sink_of(routes, machine)] = end_of_machine(routes, row, machine)
    for operation in range(len(routes.job)):
        latest[operation] = row[end_of(operation)] - routes.duration[operation] + max_slack
    for _ in range(_PASSES):
        for place in range(level - 1, -1, -1):
            job = unsigned(row[job_at(routes, place)])
            if row[end_of(routes.job_offsets[unsigned(job + 1)] - 1)] > since:
                _tighten(routes, row, latest, job)


@routine
def find_gaps(
    routes: Routes, row: Array, level: int, gaps: Gaps, since: int, max_slack: int, max_push: int
) -> None:
    """Fills `gaps` for a row with `level` jobs, back to the gaps that open by the time `since`."""
    _find_latest_starts(routes, row, level, gaps, since, max_slack)
    for machine in range(routes.num_machines):
        index = machine * (_MAX_GAPS_PER_MACHINE + 1) + _MAX_GAPS_PER_MACHINE
        following, closes = sink_of(routes, machine), 2 * MAX_TIME
        for _ in range(_MAX_GAPS_PER_MACHINE):
            index -= 1
            previous, gap = signed(row[before(following)]), gaps.table[unsigned(index)]
            gap[OPENS], gap[FOLLOWING] = row[end_of(previous)], following
            gap[CLOSES], gap[PUSH_LIMIT] = closes, closes + max_push
            if gap[OPENS] <= since or previous >= len(routes.job):
                break
            following, closes = previous, signed(gaps.latest_start[unsigned(previous)])
        gaps.first[machine] = index
