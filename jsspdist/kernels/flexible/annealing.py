"""Simulated annealing for a sum of the jobs' costs, such as tardiness, with every move evaluated exactly.

Under calendars, a minute's delay may cost nothing or a whole night, which no estimate from tails foresees. So
each move is made, evaluated and, if it is rejected, undone. That is affordable because the machines' breaks
also absorb most changes of a head, and only the heads that do change are recomputed. The operations' tails
are not kept up to date.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import Extras, Graph, job_ready, ready_elsewhere, update_head
from jsspdist.kernels.flexible.job_tails import JobTails, total_cost
from jsspdist.kernels.flexible.late_path import trace_late_job
from jsspdist.kernels.flexible.moves import may_follow, may_precede, move
from jsspdist.kernels.flexible.search import Search, machine_cost, note_value, update_prices_and_penalties
from jsspdist.kernels.local_search.graph import copy_into
from jsspdist.kernels.local_search.search import BEST, CURRENT, ITERATION
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array

# The number of moves tried in an iteration. Half of them move an operation on one late job's critical path,
# and half move any operation.
_TRIALS_PER_ITERATION = 8
# The most operations that a move to a later slot may pass. On another machine, they are counted from the
# first operation that ends after the moved operation's job is ready.
_MAX_SLOTS_LATER = 4

# The columns of `Trail.times`. The first holds a node, and the others hold its old values in the `Graph`
# fields of the same names.
_NUM_COLUMNS = 5
_NODE, _END, _ROW_END, _DURATION, _CALENDAR = range(_NUM_COLUMNS)


class Cooling(NamedTuple):
    """The cooling schedule of one annealing run."""

    # The temperature at first, in the objective's units. It falls quadratically to 0.
    initial_temperature: float
    # What a tick of work on a machine of average price adds to a move's cost at first, in the objective's
    # units. It falls linearly to 0.
    machine_time_weight: float
    iterations: int  # The length of the whole run.


class Trail(NamedTuple):
    """A log of the values that a move has overwritten, from which a rejected move is undone."""

    times: Array  # One record for each change to an operation's times, in the order of the changes.
    job_ends: Array  # `JobTails.end` as it was before the move.


def new_trail(graph: Graph, job_tails: JobTails) -> Trail:
    times = np.zeros((len(graph.order) + 2, _NUM_COLUMNS), graph.end.dtype)
    return Trail(times, job_tails.end.copy())


@inline
def _save_times(graph: Graph, trail: Trail, index: int, node: int) -> None:
    """Write an operation's present times to the record number `index` of the trail."""
    record = unsigned(index)
    trail.times[record, _NODE] = node
    trail.times[record, _END] = graph.end[node]
    trail.times[record, _ROW_END] = graph.row_end[graph.slot[node]]
    trail.times[record, _DURATION] = graph.duration[node]
    trail.times[record, _CALENDAR] = graph.calendar[node]


@inline
def _restore_times(graph: Graph, trail: Trail, count: int) -> None:
    """Write the first `count` records of the trail back into the graph, newest first."""
    for index in range(count - 1, -1, -1):
        record = unsigned(index)
        node = unsigned(trail.times[record, _NODE])
        graph.end[node] = trail.times[record, _END]
        graph.row_end[graph.slot[node]] = trail.times[record, _ROW_END]
        graph.duration[node] = trail.times[record, _DURATION]
        graph.calendar[node] = trail.times[record, _CALENDAR]


@inline
def _mark_stale(graph: Graph, node: int, last_marked: int) -> int:
    """Mark that a node's head must be recomputed, unless the node belongs to the boundary.

    `last_marked` is the last place of the order that has a mark so far. Returns that place, updated.
    """
    is_operation = node < len(graph.order)
    graph.marked[node] = is_operation
    return max(last_marked, signed(graph.place[node]) * is_operation)  # The product avoids a branch.


@inline
def _propagate_heads(
    graph: Graph, extras: Extras | None, trail: Trail, moved: int, old_successor: int, first: int
) -> int:
    """Recompute the heads that a move changes, from place `first` on, and log the old times in the trail.

    `old_successor` is the node that followed the operation `moved` on its machine before the move. Returns
    the number of records in the trail, including record 0, which the caller has written.
    """
    count = 1
    place = signed(first)
    last_marked = _mark_stale(graph, old_successor, 0)
    last_marked = _mark_stale(graph, moved, last_marked)
    while place <= last_marked:
        node = graph.order[unsigned(place)]
        place += 1
        if not graph.marked[node]:
            continue
        old_end = graph.end[node]
        graph.marked[node] = 0
        _save_times(graph, trail, count, node)
        update_head(graph, extras, node)
        if graph.end[node] != old_end or node == moved:
            count += 1
            last_marked = _mark_stale(graph, graph.row[unsigned(graph.slot[node] + 1)], last_marked)
            last_marked = _mark_stale(graph, graph.job_after[node], last_marked)
            if extras is not None:
                for arc in range(extras.after_offsets[node], extras.after_offsets[unsigned(node + 1)]):
                    last_marked = _mark_stale(graph, extras.more_after[arc], last_marked)
        else:
            # The end is the same, so no successor is affected. The record is kept only if the duration has
            # changed, which happens when an uninterruptible operation waits for a longer or shorter time.
            count += graph.duration[node] != trail.times[unsigned(count), _DURATION]
    return count


@inline
def _draw_move(search: Search, extras: Extras | None, node: int) -> tuple[int, int]:
    """Draw a random move of an operation. Returns its new option, and the slot of the node it is to follow.

    The slot is -1 if it would lie outside the machine's row, or if the move might make a cycle or would
    disturb an operation that has begun.
    """
    graph, rng = search.graph, search.rng
    first_option = signed(graph.option_offsets[node])
    option = first_option + random_below(rng, graph.option_offsets[unsigned(node + 1)] - first_option)
    machine = graph.option_machine[option]
    slot = signed(graph.slot[node])
    row_start, row_stop = signed(graph.row_start[machine]), signed(graph.row_stop[machine])
    ready, _ = ready_elsewhere(graph, extras, node, option, job_ready(graph, extras, node))
    # Find the last slot of the row whose operation ends by the time that the job is ready.
    ready_slot = row_stop - 1
    while ready_slot > row_start and graph.row_end[unsigned(ready_slot)] > ready:
        ready_slot -= 1
    reach = 1 + random_below(rng, _MAX_SLOTS_LATER)
    if option != graph.option[node]:
        after_slot = ready_slot + random_below(rng, reach + 1)
    elif random_bits(rng) & 1:
        # The operation moves later on its machine.
        after_slot = slot + 1 + random_below(rng, reach)
    else:
        # The operation moves earlier: past its predecessor, and perhaps on until it follows `ready_slot`.
        after_slot = slot - 2 - random_below(rng, max(slot - 1 - ready_slot, 1))
    is_allowed = (
        row_start <= after_slot < row_stop
        and may_follow(graph, extras, node, graph.row[unsigned(after_slot)], False)
        and may_precede(graph, extras, node, graph.row[unsigned(after_slot + 1)], False)
    )
    return option, (after_slot if is_allowed else -1)


@inline
def _try_move(
    search: Search,
    extras: Extras | None,
    job_tails: JobTails,
    trail: Trail,
    node: int,
    temperature: float,
    machine_time_weight: float,
) -> None:
    """Make a random move of an operation, and undo it unless the Metropolis rule accepts it."""
    graph, status = search.graph, search.status
    option, after_slot = _draw_move(search, extras, node)
    if after_slot < 0:
        return
    old_option = signed(graph.option[node])
    old_slot = graph.slot[node]
    old_predecessor = graph.row[unsigned(old_slot - 1)]
    old_successor = graph.row[unsigned(old_slot + 1)]
    _save_times(graph, trail, 0, node)
    copy_into(trail.job_ends, job_tails.end)

    first, _ = move(graph, extras, node, option, after_slot)
    num_records = _propagate_heads(graph, extras, trail, node, old_successor, first)
    value = total_cost(graph, extras, job_tails)
    added_machine_cost = machine_cost(search, option) - machine_cost(search, old_option)
    loss = value - status[CURRENT] + machine_time_weight * added_machine_cost
    uniform = (random_bits(search.rng) + 1) / 2**32  # Above 0, so that it has a logarithm, and at most 1.
    if loss <= -temperature * math.log(uniform):
        note_value(search, value)
        return

    # The move may have shifted the old predecessor, unless that is the boundary node that opens the row.
    is_operation = old_predecessor < len(graph.order)
    predecessor_slot = signed(graph.slot[old_predecessor]) if is_operation else signed(old_slot) - 1
    move(graph, extras, node, old_option, predecessor_slot)
    _restore_times(graph, trail, num_records)
    copy_into(job_tails.end, trail.job_ends)


@kernel
def anneal(
    search: Search,
    extras: Extras | None,
    job_tails: JobTails,
    trail: Trail,
    cooling: Cooling,
    last_iteration: int,
) -> None:
    """Continue annealing until `last_iteration`, the end of the cooling, or a schedule that costs nothing."""
    status, rng = search.status, search.rng
    while status[ITERATION] < min(last_iteration, cooling.iterations) and status[BEST] > 0:
        path_size = trace_late_job(search, extras, job_tails)
        share_left = 1 - status[ITERATION] / cooling.iterations
        temperature = cooling.initial_temperature * share_left * share_left
        machine_time_weight = cooling.machine_time_weight * share_left
        update_prices_and_penalties(search, path_size)
        for trial in range(_TRIALS_PER_ITERATION):
            node = signed(random_below(rng, len(search.graph.order)))
            if path_size > 0 and trial % 2 == 1:
                node = signed(search.path.node[unsigned(random_below(rng, path_size))])
            _try_move(search, extras, job_tails, trail, unsigned(node), temperature, machine_time_weight)
        status[ITERATION] += 1
