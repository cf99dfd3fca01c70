"""Beam search for the makespan of a job shop with blocking. Each level starts one more operation.

Operations start in the order of time, so a partial schedule is no more than the state of the shop at its
latest start: where each job is, and when it and its machine are ready. Jobs that wait for each other's
machines swap them, so there is no deadlock. A swap takes one level for each job. The first job *displaces*
the next one from its machine, and a displaced job must be the next to move.

The score of a partial schedule is, in the main, the sum of the times at which the machines come free, less
the prices of the operations that have started.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.beam.frontier import (
    EXPANDED,
    KEY_FACTOR,
    LEVEL,
    MAX_TIME,
    PARENTS,
    Frontier,
    best_slot,
    copy_of,
    end_level,
    new_frontier,
    offer,
)
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.compiler import inline, kernel, select, signed, unsigned
from jsspdist.model.quantities import Array

_NONE = -1
# A row begins with these entries, of which the first three are also a row of `Search.trail`.
_HEADER = 4
(
    _PARENT,  # The parent's place among the parents of its level.
    _OPERATION,  # The operation that started last.
    _NOW,  # When it started.
    _DISPLACED,  # The job that it has displaced, or `_NONE`.
) = range(_HEADER)
# Then come these entries for each machine.
_PER_MACHINE = 4
(
    _FREE_AT,  # When the machine came free, or else the earliest time at which its job can leave.
    _HOLDER,  # The job that keeps the machine until it moves on, or `_NONE`.
    _WANTED,  # The machine that this job needs next. Without such a job, the machine itself.
    _LOAD_LEFT,  # The durations of the machine's operations that have not started.
) = range(_PER_MACHINE)
# Then come these entries for each job.
_PER_JOB = 4
(
    _NEXT,  # The job's next operation.
    _READY,  # The earliest time at which the job can start it.
    _AWAITED,  # The machine that must be free for that. Two machines are added for this, as below.
    _WORK_LEFT,
) = range(_PER_JOB)
# These numbers are counted from the number of real machines. The first machine is always free, and is awaited
# by a job that may begin a swap. The second is never free, and is awaited by a job that is done.
_ALWAYS_FREE, _NEVER_FREE = range(2)


class Weights(NamedTuple):
    """What the score adds to the times at which the machines come free."""

    machine_bound: float  # The weight of the latest time at which a machine would be done without idling.
    job_bound: float  # The weight of the latest time at which a job would be done without waiting.
    job_bound_at_end: float  # What that weight gains, with the square of the progress, by the last level.
    rival: float  # Ticks for each job that holds a machine, and needs the same one next as another such job.
    passed_over: float  # Ticks for each job that holds a machine, and lets another job go first to its next.


class Search(NamedTuple):
    frontier: Frontier
    trail: Array  # For each level and each of its parents, the beginning of the parent's row.
    movers: Array  # Room for the jobs that can move.


def new_search(routes: Routes, width: int) -> Search:
    firsts = routes.job_offsets[:-1]
    machines = np.zeros((routes.num_machines + 2, _PER_MACHINE), np.int64)
    machines[:, _HOLDER] = _NONE
    machines[routes.num_machines + _NEVER_FREE, _HOLDER] = 0
    machines[:, _WANTED] = np.arange(len(machines))
    machines[: routes.num_machines, _LOAD_LEFT] = routes.loads
    jobs = np.column_stack(
        (firsts, routes.earliest[firsts], routes.machine[firsts], routes.work_left[firsts])
    )
    root = np.concatenate(([0, _NONE, 0, _NONE], machines.ravel(), jobs.ravel()))
    trail = np.empty((len(routes.job), width, _NOW + 1), np.int32)
    return Search(new_frontier(width, root), trail, np.zeros(len(firsts) + 1, np.uint32))


def bytes_per_width(routes: Routes) -> int:
    """About how much memory a search takes for each unit of its width."""
    row = _PER_MACHINE * routes.num_machines + _PER_JOB * len(routes.job_offsets)
    return 12 * (len(routes.job) + row)


def best_starts(search: Search) -> Array:
    """The start of each operation in the best schedule of a search that has passed its last level."""
    starts = np.zeros(len(search.trail), np.int64)
    _trace(search.trail, search.frontier.rows[best_slot(search.frontier)], starts)
    return starts


@kernel
def _trace(trail: Array, row: Array, starts: Array) -> None:
    starts[row[_OPERATION]] = row[_NOW]
    place = row[_PARENT]
    for level in range(len(trail) - 1, 0, -1):
        starts[trail[level, place, _OPERATION]] = trail[level, place, _NOW]
        place = trail[level, place, _PARENT]


@inline
def _of_machine(machine: int, entry: int) -> int:
    return unsigned(_HEADER + _PER_MACHINE * signed(machine) + entry)


@inline
def _of_job(routes: Routes, job: int, entry: int) -> int:
    return unsigned(_HEADER + _PER_MACHINE * (routes.num_machines + 2) + _PER_JOB * signed(job) + entry)


@inline
def _earliest_move(routes: Routes, row: Array, job: int) -> int:
    awaited = row[_of_job(routes, job, _AWAITED)]
    return signed(max(row[_of_job(routes, job, _READY)], row[_of_machine(awaited, _FREE_AT)]))


@inline
def _allow_swap(routes: Routes, row: Array) -> None:
    """Lets the job that moved last begin a swap, if it has closed a cycle of waiting jobs."""
    operation = unsigned(row[_OPERATION])
    first = machine = signed(routes.machine[operation])
    all_ready = 0
    for _ in range(routes.num_machines):
        holder = row[_of_machine(machine, _HOLDER)]
        if holder == _NONE:
            return
        all_ready = max(all_ready, row[_of_job(routes, holder, _READY)])
        machine = signed(row[_of_machine(machine, _WANTED)])
        if machine == first:
            row[_of_job(routes, routes.job[operation], _READY)] = all_ready
            row[_of_job(routes, routes.job[operation], _AWAITED)] = routes.num_machines + _ALWAYS_FREE
            return


@inline
def _move(routes: Routes, row: Array, job: int, start: int) -> None:
    """Starts a job's next operation."""
    operation = unsigned(row[_of_job(routes, job, _NEXT)])
    following = unsigned(operation + 1)
    machine = routes.machine[operation]
    if operation > routes.job_offsets[job]:
        left = routes.machine[unsigned(operation - 1)]
        if row[_of_machine(left, _HOLDER)] == job:
            row[_of_machine(left, _HOLDER)] = _NONE
            row[_of_machine(left, _WANTED)] = left
            row[_of_machine(left, _FREE_AT)] = start
    row[_OPERATION], row[_NOW], row[_DISPLACED] = operation, start, row[_of_machine(machine, _HOLDER)]
    row[_of_machine(machine, _LOAD_LEFT)] -= routes.duration[operation]
    ready, awaited = start + routes.min_step[operation], routes.num_machines + _NEVER_FREE
    if following < routes.job_offsets[unsigned(job + 1)]:
        ready, awaited = max(ready, routes.earliest[following]), signed(routes.machine[following])
    row[_of_job(routes, job, _NEXT)] = following
    row[_of_job(routes, job, _READY)] = ready
    row[_of_job(routes, job, _AWAITED)] = awaited
    row[_of_job(routes, job, _WORK_LEFT)] -= routes.min_step[operation]
    blocks = routes.blocks[operation]
    row[_of_machine(machine, _HOLDER)] = signed(job) if blocks else _NONE
    row[_of_machine(machine, _WANTED)] = awaited if blocks else signed(machine)
    row[_of_machine(machine, _FREE_AT)] = ready if blocks else start + routes.duration[operation]


@inline
def _score_of_machines(routes: Routes, weights: Weights, row: Array) -> float:
    now = row[_NOW]
    total = 0.0
    bound = rivals = passed_over = wanted_machines = 0
    for machine in range(routes.num_machines):
        # A held machine comes free no sooner than the one that its job needs, and so on down the chain.
        second = row[_of_machine(machine, _WANTED)]
        third = row[_of_machine(second, _WANTED)]
        fourth = row[_of_machine(third, _WANTED)]
        move_at = max(row[_of_machine(machine, _FREE_AT)], row[_of_machine(second, _FREE_AT)])
        free_at = max(move_at, now, row[_of_machine(third, _FREE_AT)], row[_of_machine(fourth, _FREE_AT)])
        total += free_at
        bound = max(bound, free_at + row[_of_machine(machine, _LOAD_LEFT)])
        is_held = signed(second != machine)
        passed_over += is_held & (third == second) & (move_at < now)
        rivals += is_held & (wanted_machines >> (second & 63))
        wanted_machines |= is_held << (second & 63)
    return total + weights.machine_bound * bound + weights.rival * rivals + weights.passed_over * passed_over


@inline
def _makespan(routes: Routes, row: Array) -> float:
    makespan = 0
    for machine in range(routes.num_machines):
        makespan = max(makespan, row[_of_machine(machine, _FREE_AT)])
    return float(makespan)


@inline
def _find_movers(routes: Routes, row: Array, movers: Array) -> int:
    """Lists the jobs that may move next in `movers`, and returns their number, which is at least 1."""
    if row[_DISPLACED] != _NONE:
        movers[0] = row[_DISPLACED]
        return 1
    count = any_job = 0
    next_swap = MAX_TIME
    for job in range(len(routes.job_offsets) - 1):
        awaited, start = row[_of_job(routes, job, _AWAITED)], _earliest_move(routes, row, job)
        is_free = row[_of_machine(awaited, _HOLDER)] == _NONE
        any_job = select(is_free, job, any_job)
        next_swap = min(next_swap, select(awaited == routes.num_machines + _ALWAYS_FREE, start, MAX_TIME))
        # A job that could have moved before now has been passed over, and waits for another job to go first.
        movers[unsigned(count)] = job
        count += is_free & (start >= row[_NOW])
    if not count:
        movers[0] = any_job
        return 1
    # Putting off a swap helps nobody, so no job moves later than that.
    kept = 0
    for index in range(count):
        movers[unsigned(kept)] = movers[index]
        kept += _earliest_move(routes, row, movers[index]) <= next_swap
    return kept


@inline
def _expand(routes: Routes, search: Search, weights: Weights, prices: Array, place: int) -> None:
    """Offers the children of the parent at this place."""
    frontier = search.frontier
    level, parent = frontier.counts[LEVEL], frontier.parents[place]
    row = frontier.rows[parent]
    for entry in range(_NOW + 1):
        search.trail[level, place, entry] = row[entry]
    row[_PARENT] = place
    if level:
        _allow_swap(routes, row)
    job_bound = most_work_left = 0
    for job in range(len(routes.job_offsets) - 1):
        work_left = row[_of_job(routes, job, _WORK_LEFT)]
        most_work_left = max(most_work_left, work_left)
        job_bound = max(job_bound, row[_of_job(routes, job, _READY)] + work_left)
    job_weight = weights.job_bound + weights.job_bound_at_end * (level / len(routes.job)) ** 2
    for index in range(_find_movers(routes, row, search.movers)):
        job = search.movers[index]
        operation = unsigned(row[_of_job(routes, job, _NEXT)])
        start = max(_earliest_move(routes, row, job), row[_NOW])
        slot = copy_of(frontier, parent)
        child = frontier.rows[slot]
        _move(routes, child, job, start)
        frontier.price[slot] = frontier.price[parent] + prices[operation]
        if level + 1 == len(routes.job):
            score = _makespan(routes, child)
        else:
            score = _score_of_machines(routes, weights, child) - frontier.price[slot]
            score += job_weight * max(job_bound, start + most_work_left)
        if score < frontier.cutoff[0]:
            # Partial schedules are alike if they have the same operations and the same latest start.
            change = routes.key[operation] + unsigned(start - row[_NOW]) * unsigned(KEY_FACTOR)
            offer(frontier, score, frontier.key[parent] + change)


@kernel
def advance(routes: Routes, search: Search, weights: Weights, prices: Array, max_expanded: int) -> bool:
    """Does whole levels until `max_expanded` parents are expanded. Returns whether the search has ended."""
    counts = search.frontier.counts
    while counts[LEVEL] < len(routes.job) and counts[EXPANDED] < max_expanded:
        for place in range(counts[PARENTS]):
            _expand(routes, search, weights, prices, place)
        end_level(search.frontier)
    return counts[LEVEL] == len(routes.job)
