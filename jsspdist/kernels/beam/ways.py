"""The *ways* of a job through the gaps of a partial schedule, each of which has a gap for each operation.

Finding out whether a way can be taken means pushing operations, which is slow. So the ways of all parents of
a level first compete on estimates, in a frontier of their own.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.beam.frontier import KEY_FACTOR, MAX_TIME, Frontier, new_frontier, offer, vacant_slot
from jsspdist.kernels.beam.gaps import CLOSES, FOLLOWING, OPENS, PUSH_LIMIT, Gaps, new_gaps
from jsspdist.kernels.beam.routes import Routes
from jsspdist.kernels.beam.sequences import MAKESPAN, NOW, job_at
from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.rng import random_below
from jsspdist.model.quantities import Array

# The entries of a way's row.
(
    PARENT,  # The parent's slot.
    PLACE,  # The job's place in the parent's list of jobs.
    FIRST_FOLLOWING,  # From here on, the node in front of which each of the job's operations goes.
) = range(3)

# With long lags a job has very many ways. The search for them ends after entering this many gaps for each of
# the job's operations.
_MAX_GAPS_PER_OPERATION = 300
# The ways of one job in one parent often all fail for the same reason. So that they do not crowd out the
# others, they are dealt at random into this many groups, and only the best of each group is kept.
_WAYS_PER_JOB = 5
# The columns of `Ways.stack`, which has a row for each operation of a job.
_STACK_COLUMNS = 6
(
    _GAP,  # The gap that the operation takes.
    _EARLIEST,  # The earliest start that the operations before it in the job allow.
    _LATEST,  # The latest start that they allow.
    _GROWTH,  # By how much those operations put off the ends of their machines, in sum.
    _PUSH,  # The furthest that one of those operations reaches beyond the close of its gap.
    _PUSHES,  # The sum of those amounts.
) = range(_STACK_COLUMNS)


class Estimates(NamedTuple):
    """How a way is judged, and which ways are looked at."""

    now: float  # The weight of the latest start of a job.
    furthest_push: float  # The weight of the furthest that an operation reaches beyond the close of its gap.
    all_pushes: float  # The weight of the sum of those amounts.
    reach_back: float  # A job may start this many ticks before the latest start of another.
    max_slack: float  # A gap closes at most this many ticks after the operation behind it starts.
    max_push: float  # An operation may reach this many ticks beyond the close of its gap.


class Ways(NamedTuple):
    frontier: Frontier
    gaps: Gaps  # The gaps of the parent whose ways are being listed.
    stack: Array
    rng: Array


def new_ways(routes: Routes, width: int) -> Ways:
    longest_route = int(routes.num_steps.max())
    return Ways(
        frontier=new_frontier(width, np.zeros(FIRST_FOLLOWING + longest_route)),
        gaps=new_gaps(routes),
        stack=np.zeros((longest_route, _STACK_COLUMNS), np.int64),
        rng=np.ones(1, np.uint64),
    )


@inline
def _offer_way(
    routes: Routes, ways: Ways, estimates: Estimates, row: Array, job: int, score: float, is_last: bool
) -> None:
    """Offers the way on the stack, with each operation as late as the ones after it pull it."""
    way = ways.frontier.rows[vacant_slot(ways.frontier)]
    first = signed(routes.job_offsets[job])
    start = end_of_job = growth = furthest_push = all_pushes = 0
    for step in range(routes.job_offsets[unsigned(job + 1)] - first - 1, -1, -1):
        operation = unsigned(first + step)
        gap = ways.gaps.table[unsigned(ways.stack[step, _GAP])]
        start = max(ways.stack[step, _EARLIEST], gap[OPENS], start - routes.max_step[operation])
        end = start + routes.duration[operation]
        end_of_job = max(end_of_job, end)
        growth += max(0, end - ways.gaps.machine_end[routes.machine[operation]])
        push = max(0, end - gap[CLOSES])
        furthest_push, all_pushes = max(furthest_push, push), all_pushes + push
        way[FIRST_FOLLOWING + step] = gap[FOLLOWING]
    if is_last:
        score = float(max(end_of_job, row[MAKESPAN] + furthest_push))
    else:
        score += growth / routes.num_machines + estimates.now * max(0, start - row[NOW])
        score += estimates.furthest_push * furthest_push + estimates.all_pushes * all_pushes
    if score < ways.frontier.cutoff[0]:
        group = (way[PARENT] * len(routes.job_offsets) + way[PLACE]) * _WAYS_PER_JOB
        group += random_below(ways.rng, _WAYS_PER_JOB)
        offer(ways.frontier, score, unsigned(group) * unsigned(KEY_FACTOR))


@inline
def offer_ways(
    routes: Routes,
    ways: Ways,
    estimates: Estimates,
    row: Array,
    parent: int,
    place: int,
    score: float,
    is_last: bool,
) -> None:
    """Searches depth first for the ways of the job at a place in the list of the parent, whose row is `row`.

    `score` is the estimate for a way that puts off nothing. If the job `is_last`, estimates are makespans.
    """
    gaps, stack = ways.gaps, ways.stack
    job = unsigned(row[job_at(routes, place)])
    first = signed(routes.job_offsets[job])
    num_steps = routes.job_offsets[unsigned(job + 1)] - first
    per_machine = 1 / routes.num_machines
    stack[0, _GAP] = gaps.first[routes.machine[first]] - 1
    stack[0, _EARLIEST] = max(row[NOW] - signed(estimates.reach_back), routes.earliest[first])
    stack[0, _LATEST], stack[0, _GROWTH], stack[0, _PUSH], stack[0, _PUSHES] = MAX_TIME, 0, 0, 0
    step, job_start, gaps_left = 0, 0, _MAX_GAPS_PER_OPERATION * num_steps
    while step >= 0 and gaps_left:
        top, operation = stack[unsigned(step)], unsigned(first + step)
        machine, duration = routes.machine[operation], routes.duration[operation]
        top[_GAP] += 1
        while gaps.table[unsigned(top[_GAP]), PUSH_LIMIT] - duration < top[_EARLIEST]:
            top[_GAP] += 1
        gap = gaps.table[unsigned(top[_GAP])]
        start, latest = max(top[_EARLIEST], gap[OPENS]), min(top[_LATEST], gap[PUSH_LIMIT] - duration)
        if start > top[_LATEST]:
            step -= 1
            continue
        growth = top[_GROWTH] + max(0, start + duration - gaps.machine_end[machine])
        push = max(top[_PUSH], start + duration - gap[CLOSES])
        pushes = top[_PUSHES] + max(0, start + duration - gap[CLOSES])
        estimate = (
            score + growth * per_machine + estimates.furthest_push * push + estimates.all_pushes * pushes
        )
        job_start = job_start if step else start
        estimate += estimates.now * max(0, job_start - row[NOW])
        if (
            start > latest
            or (start + routes.work_left[operation] if is_last else estimate) >= ways.frontier.cutoff[0]
        ):
            continue
        gaps_left -= 1
        if step + 1 == num_steps:
            way = ways.frontier.rows[vacant_slot(ways.frontier)]
            way[PARENT], way[PLACE] = parent, place
            _offer_way(routes, ways, estimates, row, job, score, is_last)
            continue
        step += 1
        top, next_operation = stack[unsigned(step)], unsigned(operation + 1)
        top[_GAP] = gaps.first[routes.machine[next_operation]] - 1
        top[_EARLIEST] = max(start + routes.min_step[operation], routes.earliest[next_operation])
        top[_LATEST] = min(latest + routes.max_step[operation], MAX_TIME)
        top[_GROWTH], top[_PUSH], top[_PUSHES] = growth, push, pushes
