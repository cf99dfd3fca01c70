"""Tabu search for a sum over the jobs: tardiness, flow time or the number of late jobs.

Each iteration takes its moves from the critical path of one late job. An operation moves earlier or later
within its critical block, or goes to another machine. The path is stored last operation first, so a higher
place on it is earlier in time.

A move is estimated for all jobs at once from the tails in `JobTails`. For each job, the longest path through
the operations that the move shifts is computed before and after the move, with all other times as they are.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import (
    Extras,
    job_ready,
    last_stale_tail,
    machine_of,
    ready_elsewhere,
    setup_on,
    update_heads,
)
from jsspdist.kernels.flexible.job_tails import (
    JobTails,
    cost_change,
    shifted,
    tail_of,
    tail_via_job,
    total_cost,
    update_tails,
)
from jsspdist.kernels.flexible.late_path import trace_late_job
from jsspdist.kernels.flexible.moves import may_follow, may_precede, move
from jsspdist.kernels.flexible.search import (
    Search,
    Tuning,
    draw_expiry,
    end_iteration,
    machine_cost,
    note_change_of_machine,
    update_prices_and_penalties,
)
from jsspdist.kernels.local_search.graph import Path
from jsspdist.kernels.local_search.search import BEST, CURRENT, ITERATION, arc_cell, goes_on
from jsspdist.kernels.rng import random_bits
from jsspdist.kernels.simd import LANES, Vector, if_equal, load, maximum, splat, store, sum_of_lanes

_NO_SCORE = 1e30  # Worse than the score of any move.
_SLOTS_TRIED_PER_MACHINE = 3  # How many slots an operation tries on each machine that it could move to.


class Choice(NamedTuple):
    """A candidate move and its score. The fields after the score are the arguments of `move`."""

    # The estimated change in the objective, plus, for a change of machine, the terms that `Tuning.penalty`
    # and `Tuning.machine_time_weight` add. Lower is better.
    score: float
    node: int  # The operation to move, or -1 for no move.
    option: int  # The option that the operation takes after the move.
    after_slot: int  # The slot of the node that the operation is to follow.


@inline
def _head_at(path: Path, place: int) -> int:
    return max(path.ready[place], path.machine_ready[place])


@inline
def _estimated_change(job_tails: JobTails, lane: int, old_paths: Vector, new_paths: Vector) -> Vector:
    """Estimate how a move changes the cost of each job in `LANES` lanes, from `lane` on.

    `old_paths` and `new_paths` are the longest paths to the jobs' ends through the operations that the move
    shifts, before and after it. A job can end sooner only if its entry in `old_paths` equals its present end,
    because otherwise a longer path lies elsewhere.
    """
    end = load(job_tails.end, lane)
    other_paths = if_equal(old_paths, end, load(job_tails.floor, lane), end)
    return cost_change(job_tails, lane, maximum(new_paths, other_paths))


@inline
def _better(search: Search, job_tails: JobTails, best: Choice, candidate: Choice, is_tabu: bool) -> Choice:
    """The move with the lower score, `best` or `candidate`, with a tie broken at random.

    A tabu candidate can win only if it promises a new best schedule. If the objective counts late jobs, no
    tabu move wins, because the scores are then smoothed and not in the objective's units.
    """
    promises_new_best = (
        not job_tails.softness and search.status[CURRENT] + candidate.score < search.status[BEST]
    )
    if candidate.score > best.score or (is_tabu and not promises_new_best):
        return best
    return candidate if candidate.score < best.score or random_bits(search.rng) & 1 else best


@inline
def _is_tabu(search: Search, before: int, after: int) -> bool:
    """Whether it is tabu to put the operation `before` ahead of the operation `after` on their machine."""
    return search.arc_expiry.cell[arc_cell(search.arc_expiry, before, after)] > search.status[ITERATION]


@inline
def _try_earlier_slots(
    search: Search, extras: Extras | None, job_tails: JobTails, place: int, reach: int, best: Choice
) -> Choice:
    """Try moving the operation at `place` of the path ahead of 1 to `reach` others in its block.

    Returns the best of those moves, or `best` if none is better. The estimates assume that the passed
    operations still run without idle time between them.
    """
    graph, path = search.graph, search.path
    node = path.node[place]
    machine = machine_of(graph, node)
    slot = signed(graph.slot[node])
    # `following` is the node that will come after the next operation to be passed, and `following_tails`
    # holds the tails that it will have after the move.
    following = graph.row[unsigned(slot + 1)]
    following_tails = job_tails.scratch
    for lane in range(0, job_tails.width, LANES):
        store(following_tails, lane, tail_of(job_tails, following, lane))
    for distance in range(1, reach + 1):
        passed_place = unsigned(place + distance)
        passed = path.node[passed_place]
        after_slot = unsigned(slot - distance - 1)
        if not may_precede(graph, extras, node, passed, False):
            break
        machine_ready = graph.row_end[after_slot] + setup_on(extras, machine, graph.row[after_slot], node)
        end = max(machine_ready, path.ready[place]) + path.duration[place]
        passed_duration = path.duration[passed_place]
        passed_new_head = max(end + setup_on(extras, machine, node, passed), path.ready[passed_place])
        setup = setup_on(extras, machine, passed, following)
        change = splat(job_tails.float_weight, 0)
        for lane in range(0, job_tails.width, LANES):
            via_machine = shifted(job_tails, load(following_tails, lane), setup)
            via_job = tail_via_job(graph, extras, job_tails, passed, lane)
            passed_new_tail = shifted(job_tails, maximum(via_job, via_machine), passed_duration)
            store(following_tails, lane, passed_new_tail)
            passed_old_head = graph.row_end[graph.slot[passed]] - passed_duration
            old_paths = shifted(job_tails, tail_of(job_tails, passed, lane), passed_old_head)
            new_paths = maximum(
                shifted(job_tails, tail_via_job(graph, extras, job_tails, node, lane), end),
                shifted(job_tails, passed_new_tail, passed_new_head),
            )
            change = change + _estimated_change(job_tails, lane, old_paths, new_paths)
        score = np.float64(sum_of_lanes(change))
        choice = Choice(score, signed(node), signed(graph.option[node]), signed(after_slot))
        best = _better(search, job_tails, best, choice, _is_tabu(search, node, passed))
        following = passed
    return best


@inline
def _try_later_slots(
    search: Search, extras: Extras | None, job_tails: JobTails, place: int, reach: int, best: Choice
) -> Choice:
    """Try moving the operation at `place` of the path behind 2 to `reach` others in its block.

    Returns the best of those moves, or `best` if none is better. A move behind just one operation is left
    out, because it is the same move as that operation going one slot earlier.
    """
    graph, path = search.graph, search.path
    node = path.node[place]
    machine = machine_of(graph, node)
    slot = signed(graph.slot[node])
    # `previous` is the node that will come before the next operation to be passed, and `previous_end` is the
    # end that it will have after the move.
    previous = graph.row[unsigned(slot - 1)]
    previous_end = signed(graph.row_end[unsigned(slot - 1)])
    # The longest paths to the jobs' ends that leave the machine at one of the operations passed so far.
    paths_via_passed = job_tails.scratch
    for lane in range(0, job_tails.width, LANES):
        store(paths_via_passed, lane, load(job_tails.floor, lane))
    for distance in range(1, reach + 1):
        passed_place = unsigned(place - distance)
        following = graph.row[unsigned(slot + distance + 1)]
        passed = path.node[passed_place]
        if not may_follow(graph, extras, node, passed, False):
            break
        machine_ready = previous_end + setup_on(extras, machine, previous, passed)
        passed_end = max(machine_ready, path.ready[passed_place]) + path.duration[passed_place]
        head = max(passed_end + setup_on(extras, machine, passed, node), path.ready[place])
        end = head + path.duration[place]
        setup = setup_on(extras, machine, node, following)
        change = splat(job_tails.float_weight, 0)
        for lane in range(0, job_tails.width, LANES):
            via_passed = maximum(
                load(paths_via_passed, lane),
                shifted(job_tails, tail_via_job(graph, extras, job_tails, passed, lane), passed_end),
            )
            store(paths_via_passed, lane, via_passed)
            via_job = tail_via_job(graph, extras, job_tails, node, lane)
            via_machine = shifted(job_tails, tail_of(job_tails, following, lane), setup)
            old_paths = shifted(job_tails, tail_of(job_tails, node, lane), _head_at(path, place))
            new_paths = maximum(via_passed, shifted(job_tails, maximum(via_job, via_machine), end))
            change = change + _estimated_change(job_tails, lane, old_paths, new_paths)
        score = np.float64(sum_of_lanes(change))
        choice = Choice(score, signed(node), signed(graph.option[node]), slot + distance)
        previous, previous_end = passed, passed_end
        if distance > 1:
            best = _better(search, job_tails, best, choice, _is_tabu(search, passed, node))
    return best


@inline
def _try_other_machines(
    search: Search, extras: Extras | None, job_tails: JobTails, tuning: Tuning, place: int, best: Choice
) -> Choice:
    """Try moving the operation at `place` of the path to each of its other machines.

    On each machine it tries the first few slots from the time at which the operation's job is ready. Returns
    the best of those moves, or `best` if none is better.
    """
    graph, path = search.graph, search.path
    node = path.node[place]
    old_option = graph.option[node]
    old_successor = graph.row[unsigned(graph.slot[node] + 1)]
    old_predecessor = graph.row[unsigned(graph.slot[node] - 1)]
    # The successor on the old machine gets a new head once the operation has left.
    old_machine_setup = setup_on(extras, machine_of(graph, node), old_predecessor, old_successor)
    successor_head = graph.row_end[graph.slot[node] - 1] + old_machine_setup
    if old_successor < len(graph.order):
        successor_head = max(successor_head, job_ready(graph, extras, old_successor))
    cost_of_leaving = tuning.penalty * search.recent_changes[node]
    cost_of_leaving -= tuning.machine_time_weight * machine_cost(search, old_option)
    for option in range(graph.option_offsets[node], graph.option_offsets[unsigned(node + 1)]):
        if option == old_option:
            continue
        machine = graph.option_machine[option]
        surcharge = cost_of_leaving + tuning.machine_time_weight * machine_cost(search, option)
        ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
        # Begin behind the machine's last operation that ends by `ready`. In no earlier slot could the moved
        # operation start sooner.
        first = signed(graph.row_stop[machine]) - 1
        while first > graph.row_start[machine] and graph.row_end[unsigned(first)] > ready:
            first -= 1
        for slot in range(first, min(first + _SLOTS_TRIED_PER_MACHINE, signed(graph.row_stop[machine]))):
            previous, following = graph.row[unsigned(slot)], graph.row[unsigned(slot + 1)]
            if not may_follow(graph, extras, node, previous, False):
                break
            if not may_precede(graph, extras, node, following, False):
                continue
            head = max(graph.row_end[unsigned(slot)] + setup_on(extras, machine, previous, node), ready)
            end = head + graph.option_duration[option]
            setup = setup_on(extras, machine, node, following)
            change = splat(job_tails.float_weight, 0)
            for lane in range(0, job_tails.width, LANES):
                via_job = shifted(job_tails, tail_via_job(graph, extras, job_tails, node, lane), offset)
                via_machine = shifted(job_tails, tail_of(job_tails, following, lane), setup)
                old_paths = shifted(job_tails, tail_of(job_tails, node, lane), _head_at(path, place))
                new_paths = maximum(
                    shifted(job_tails, maximum(via_job, via_machine), end),
                    shifted(job_tails, tail_of(job_tails, old_successor, lane), successor_head),
                )
                change = change + _estimated_change(job_tails, lane, old_paths, new_paths)
            choice = Choice(sum_of_lanes(change) + surcharge, signed(node), signed(option), slot)
            best = _better(search, job_tails, best, choice, False)
    return best


@inline
def _best_move(
    search: Search, extras: Extras | None, job_tails: JobTails, tuning: Tuning, path_size: int
) -> Choice:
    """The best allowed move of any operation on the traced path. Its `node` is -1 if no move is allowed."""
    graph, path = search.graph, search.path
    best = Choice(score=_NO_SCORE, node=signed(-1), option=signed(0), after_slot=signed(0))
    # `first` and `last` are the places of a block's first and last operations in time. The path runs
    # backwards, so `first` is the higher place.
    last = 0
    while last < path_size:
        first = last
        while (
            first + 1 < path_size
            and graph.slot[path.node[unsigned(first + 1)]] + 1 == graph.slot[path.node[unsigned(first)]]
        ):
            first += 1
        for place in range(last, first + 1):
            node = path.node[unsigned(place)]
            reach_earlier = min(first - place, tuning.reach)
            reach_later = min(place - last, tuning.reach // 2)
            if reach_earlier > 0:
                best = _try_earlier_slots(search, extras, job_tails, place, reach_earlier, best)
            if reach_later > 1:
                best = _try_later_slots(search, extras, job_tails, place, reach_later, best)
            is_flexible = graph.option_offsets[unsigned(node + 1)] - graph.option_offsets[node] > 1
            if is_flexible and search.machine_expiry[node] <= search.status[ITERATION]:
                best = _try_other_machines(search, extras, job_tails, tuning, place, best)
        last = first + 1
    return best


@inline
def _forbid_undoing(search: Search, tuning: Tuning, choice: Choice) -> None:
    """Make it tabu to undo a move that is about to be made.

    After a change of machine, the operation must not change again for a while. After a move on one machine,
    the arcs that it reverses must not be restored for a while.
    """
    graph, arc_expiry = search.graph, search.arc_expiry
    node = unsigned(choice.node)
    if choice.option != graph.option[node]:
        note_change_of_machine(search, tuning, node)
        return
    slot = signed(graph.slot[node])
    expiry = draw_expiry(search, tuning.tenure)
    for passed_slot in range(choice.after_slot + 1, slot):
        arc_expiry.cell[arc_cell(arc_expiry, graph.row[unsigned(passed_slot)], node)] = expiry
    for passed_slot in range(slot + 1, choice.after_slot + 1):
        arc_expiry.cell[arc_cell(arc_expiry, node, graph.row[unsigned(passed_slot)])] = expiry


@kernel
def run_tabu(
    search: Search,
    extras: Extras | None,
    job_tails: JobTails,
    tuning: Tuning,
    last_iteration: int,
    patience: int,
    goal: int,
) -> None:
    """Continue a tabu search for the jobs' total cost until its iteration count reaches `last_iteration`.

    It stops sooner after `patience` iterations without a new best, or at a cost of at most `goal`.
    """
    graph, status = search.graph, search.status
    while goes_on(search, last_iteration, patience, goal):
        path_size = trace_late_job(search, extras, job_tails)
        update_prices_and_penalties(search, path_size)
        choice = _best_move(search, extras, job_tails, tuning, path_size)
        if choice.node < 0:
            status[ITERATION] += 1
            continue
        _forbid_undoing(search, tuning, choice)
        first, last = move(graph, extras, unsigned(choice.node), choice.option, choice.after_slot)
        update_heads(graph, extras, first)
        update_tails(graph, extras, job_tails, 0, last_stale_tail(graph, extras, last))
        end_iteration(search, total_cost(graph, extras, job_tails))
