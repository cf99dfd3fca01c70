"""A partial schedule of whole jobs as one row of integers, and how a job is inserted into it.

The *nodes* are the operations, and then one *sink* for each machine. A machine's sequence is a ring of links
through its sink, so the sink is before the first operation and after the last. A sink starts at `MAX_TIME`
and ends at 0, and so holds nothing back.

The functions that are named after an entry of the row return its index.
"""

import numpy as np

from jsspdist.kernels.beam.frontier import MAX_TIME
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.model.quantities import Array

NOW = 0  # The entry with the latest start of a job.
MAKESPAN = 1
_HEADER = 2
_PER_NODE = 3
_END, _BEFORE, _AFTER = range(_PER_NODE)

# An insertion is given up once it has moved jobs this many times.
_MAX_JOBS_MOVED = 40
# It is also given up once the pushes have come back to the new job more often than this. They are then nearly
# always going round a cycle, which would never end.
_MAX_RETURNS = 2


def empty_row(routes: Routes) -> Array:
    num_operations = len(routes.job)
    nodes = np.zeros((num_operations + routes.num_machines, _PER_NODE), np.int64)
    nodes[:, _BEFORE] = nodes[:, _AFTER] = np.arange(len(nodes))
    return np.concatenate(([0, 0], nodes.ravel(), routes.loads, np.arange(len(routes.job_offsets) - 1)))


def starts_of(routes: Routes, row: Array) -> Array:
    return row[_HEADER + _END :: _PER_NODE][: len(routes.job)].astype(np.int64) - routes.duration


def new_queue() -> Array:
    return np.zeros(_MAX_JOBS_MOVED, np.uint32)


@inline
def end_of(node: int) -> int:
    return unsigned(_HEADER + _PER_NODE * signed(node) + _END)


@inline
def before(node: int) -> int:
    return unsigned(_HEADER + _PER_NODE * signed(node) + _BEFORE)


@inline
def after(node: int) -> int:
    return unsigned(_HEADER + _PER_NODE * signed(node) + _AFTER)


@inline
def load_left(routes: Routes, machine: int) -> int:
    """The entry with the durations of a machine's operations that have not been inserted."""
    return unsigned(_HEADER + _PER_NODE * (len(routes.job) + routes.num_machines) + signed(machine))


@inline
def job_at(routes: Routes, place: int) -> int:
    """The entry of a list of all jobs, which begins with those that have been inserted, in that order."""
    return load_left(routes, routes.num_machines + place)


@inline
def sink_of(routes: Routes, machine: int) -> int:
    return len(routes.job) + signed(machine)


@inline
def end_of_machine(routes: Routes, row: Array, machine: int) -> int:
    return signed(row[end_of(row[before(sink_of(routes, machine))])])


@inline
def _link(routes: Routes, row: Array, job: int, following: Array) -> None:
    first = signed(routes.job_offsets[job])
    for step in range(routes.job_offsets[unsigned(job + 1)] - first):
        operation, successor = unsigned(first + step), following[step]
        predecessor = row[before(successor)]
        row[before(operation)], row[after(operation)] = predecessor, successor
        row[after(predecessor)] = row[before(successor)] = operation
        row[end_of(operation)] = routes.earliest[operation] + routes.duration[operation]
        row[load_left(routes, routes.machine[operation])] -= routes.duration[operation]


@inline
def _enqueue(queue: Array, front: int, back: int, job: int) -> int:
    """Adds a job to those from `front` up to `back`, unless it is among them. Returns the new back."""
    for place in range(front, min(back, len(queue))):
        if queue[place] == job:
            return back
    if back < len(queue):
        queue[back] = job
    return back + 1


@inline
def insert_job(routes: Routes, row: Array, level: int, place: int, following: Array, queue: Array) -> bool:
    """Inserts the job at a place in the row's list of jobs, of which `level` are inserted already.

    Each of its operations goes in front of its node in `following`. Returns whether the times have settled.
    If not, the row is spoilt.
    """
    new_job = unsigned(row[job_at(routes, place)])
    row[job_at(routes, place)], row[job_at(routes, level)] = row[job_at(routes, level)], new_job
    _link(routes, row, new_job, following)
    queue[0], front, back, returns = new_job, 0, 1, -1
    while front < back:
        job = queue[unsigned(front)]
        front += 1
        returns += job == new_job
        first, stop = signed(routes.job_offsets[job]), signed(routes.job_offsets[unsigned(job + 1)])
        # Forwards, each operation waits for its job and its machine.
        ready = 0
        for number in range(first, stop):
            operation = unsigned(number)
            duration = routes.duration[operation]
            start = max(ready, row[end_of(operation)] - duration, row[end_of(row[before(operation)])])
            row[end_of(operation)] = start + duration
            ready = start + routes.min_step[operation]
        if ready >= MAX_TIME or returns > _MAX_RETURNS:
            return False
        row[MAKESPAN] = max(row[MAKESPAN], ready)
        # Backwards, each operation is pulled along by the next one, and pushes its machine's next one.
        start = 0
        for number in range(stop - 1, first - 1, -1):
            operation = unsigned(number)
            duration = routes.duration[operation]
            start = max(row[end_of(operation)] - duration, start - routes.max_step[operation])
            row[end_of(operation)] = start + duration
            pushed = unsigned(row[after(operation)])
            if pushed < len(routes.job) and row[end_of(pushed)] - routes.duration[pushed] < start + duration:
                back = _enqueue(queue, front, back, routes.job[pushed])
        row[NOW] = max(row[NOW], start)
        if back > len(queue):
            return False
    return True
