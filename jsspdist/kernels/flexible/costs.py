"""Tabu search for a sum over the jobs: tardiness, flow time or late jobs.

Each iteration takes its moves from the critical path of one late job. An operation jumps ahead or falls back
within its block, or goes to another machine.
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
    extra_cost,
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
    age,
    end_iteration,
    expiry_after,
    machine_cost,
    note_change_of_machine,
)
from jsspdist.kernels.local_search.graph import Path
from jsspdist.kernels.local_search.search import BEST, CURRENT, ITERATION, arc_cell, goes_on
from jsspdist.kernels.rng import random_bits
from jsspdist.kernels.simd import LANES, Vector, if_equal, load, maximum, splat, store, sum_of_lanes

_NO_SCORE = 1e30
_SLOTS = 3  # that are tried on another machine


class Choice(NamedTuple):
    """A move, as `move` takes it."""

    score: float
    node: int
    option: int
    behind: int


@inline
def _head_at(path: Path, place: int) -> int:
    return max(path.ready[place], path.machine_ready[place])


@inline
def _estimated_end(job_tails: JobTails, lane: int, before: Vector, after: Vector) -> Vector:
    """From the longest paths through the moved operations. A lane with a longer one elsewhere cannot gain."""
    end = load(job_tails.end, lane)
    return maximum(after, if_equal(before, end, load(job_tails.floor, lane), end))


@inline
def _better(search: Search, job_tails: JobTails, best: Choice, other: Choice, is_tabu: bool) -> Choice:
    aspires = not job_tails.softness and search.status[CURRENT] + other.score < search.status[BEST]
    if other.score > best.score or (is_tabu and not aspires):
        return best
    return other if other.score < best.score or random_bits(search.rng) & 1 else best


@inline
def _is_tabu(search: Search, before: int, after: int) -> bool:
    return search.arc_expiry.cell[arc_cell(search.arc_expiry, before, after)] > search.status[ITERATION]


@inline
def _try_jumps(
    search: Search, extras: Extras | None, job_tails: JobTails, place: int, reach: int, best: Choice
) -> Choice:
    """The operation at `place` goes ahead of up to `reach` others, which stay back to back."""
    graph, path, node = search.graph, search.path, search.path.node[place]
    machine, slot = machine_of(graph, node), signed(graph.slot[node])
    following = graph.row[unsigned(slot + 1)]
    for lane in range(0, job_tails.width, LANES):
        store(job_tails.way_out, lane, tail_of(job_tails, following, lane))
    for distance in range(1, reach + 1):
        passed, behind = path.node[unsigned(place + distance)], unsigned(slot - distance - 1)
        if not may_precede(graph, extras, node, passed, False):
            break
        head = max(
            graph.row_end[behind] + setup_on(extras, machine, graph.row[behind], node), path.ready[place]
        )
        end, duration = head + path.duration[place], path.duration[unsigned(place + distance)]
        restart = max(end + setup_on(extras, machine, node, passed), path.ready[unsigned(place + distance)])
        setup, change = setup_on(extras, machine, passed, following), splat(job_tails.rate, 0)
        for lane in range(0, job_tails.width, LANES):
            onwards = shifted(job_tails, load(job_tails.way_out, lane), setup)
            way_out = shifted(
                job_tails, maximum(tail_via_job(graph, extras, job_tails, passed, lane), onwards), duration
            )
            store(job_tails.way_out, lane, way_out)
            before = shifted(
                job_tails, tail_of(job_tails, passed, lane), graph.row_end[graph.slot[passed]] - duration
            )
            after = maximum(
                shifted(job_tails, tail_via_job(graph, extras, job_tails, node, lane), end),
                shifted(job_tails, way_out, restart),
            )
            change = change + extra_cost(job_tails, lane, _estimated_end(job_tails, lane, before, after))
        choice = Choice(
            np.float64(sum_of_lanes(change)), signed(node), signed(graph.option[node]), signed(behind)
        )
        best, following = _better(search, job_tails, best, choice, _is_tabu(search, node, passed)), passed
    return best


@inline
def _try_retreats(
    search: Search, extras: Extras | None, job_tails: JobTails, place: int, reach: int, best: Choice
) -> Choice:
    """The operation at `place` falls back behind two to `reach` others."""
    graph, path, node = search.graph, search.path, search.path.node[place]
    machine, slot = machine_of(graph, node), signed(graph.slot[node])
    previous, time = graph.row[unsigned(slot - 1)], signed(graph.row_end[unsigned(slot - 1)])
    for lane in range(0, job_tails.width, LANES):
        store(job_tails.way_out, lane, load(job_tails.floor, lane))
    for distance in range(1, reach + 1):
        at, following = unsigned(place - distance), graph.row[unsigned(slot + distance + 1)]
        passed = path.node[at]
        if not may_follow(graph, extras, node, passed, False):
            break
        time = max(time + setup_on(extras, machine, previous, passed), path.ready[at]) + path.duration[at]
        end = max(time + setup_on(extras, machine, passed, node), path.ready[place]) + path.duration[place]
        setup, change = setup_on(extras, machine, node, following), splat(job_tails.rate, 0)
        for lane in range(0, job_tails.width, LANES):
            way_out = maximum(
                load(job_tails.way_out, lane),
                shifted(job_tails, tail_via_job(graph, extras, job_tails, passed, lane), time),
            )
            store(job_tails.way_out, lane, way_out)
            rest = maximum(
                tail_via_job(graph, extras, job_tails, node, lane),
                shifted(job_tails, tail_of(job_tails, following, lane), setup),
            )
            before = shifted(job_tails, tail_of(job_tails, node, lane), _head_at(path, place))
            after = maximum(way_out, shifted(job_tails, rest, end))
            change = change + extra_cost(job_tails, lane, _estimated_end(job_tails, lane, before, after))
        choice = Choice(
            np.float64(sum_of_lanes(change)), signed(node), signed(graph.option[node]), slot + distance
        )
        previous = passed
        if distance > 1:
            best = _better(search, job_tails, best, choice, _is_tabu(search, passed, node))
    return best


@inline
def _try_machines(
    search: Search, extras: Extras | None, job_tails: JobTails, tuning: Tuning, place: int, best: Choice
) -> Choice:
    """The operation at `place` takes one of the first slots from when it is ready on another machine."""
    graph, path, node = search.graph, search.path, search.path.node[place]
    present, left = graph.option[node], graph.row[unsigned(graph.slot[node] + 1)]
    previous = graph.row[unsigned(graph.slot[node] - 1)]
    freed = graph.row_end[graph.slot[node] - 1] + setup_on(extras, machine_of(graph, node), previous, left)
    freed = max(freed, job_ready(graph, extras, left)) if left < len(graph.order) else freed
    penalty = tuning.penalty * search.changes[node] - tuning.machine_time_weight * machine_cost(
        search, present
    )
    for option in range(graph.option_offsets[node], graph.option_offsets[unsigned(node + 1)]):
        if option == present:
            continue
        machine, price = (
            graph.option_machine[option],
            penalty + tuning.machine_time_weight * machine_cost(search, option),
        )
        ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
        first = signed(graph.row_stop[machine]) - 1
        while first > graph.row_start[machine] and graph.row_end[unsigned(first)] > ready:
            first -= 1
        for slot in range(first, min(first + _SLOTS, signed(graph.row_stop[machine]))):
            earlier, following = graph.row[unsigned(slot)], graph.row[unsigned(slot + 1)]
            if not may_follow(graph, extras, node, earlier, False):
                break
            if not may_precede(graph, extras, node, following, False):
                continue
            head = max(graph.row_end[unsigned(slot)] + setup_on(extras, machine, earlier, node), ready)
            end, setup = head + graph.option_duration[option], setup_on(extras, machine, node, following)
            change = splat(job_tails.rate, 0)
            for lane in range(0, job_tails.width, LANES):
                in_job = shifted(job_tails, tail_via_job(graph, extras, job_tails, node, lane), offset)
                rest = maximum(in_job, shifted(job_tails, tail_of(job_tails, following, lane), setup))
                before = shifted(job_tails, tail_of(job_tails, node, lane), _head_at(path, place))
                after = maximum(
                    shifted(job_tails, rest, end), shifted(job_tails, tail_of(job_tails, left, lane), freed)
                )
                change = change + extra_cost(job_tails, lane, _estimated_end(job_tails, lane, before, after))
            best = _better(
                search,
                job_tails,
                best,
                Choice(sum_of_lanes(change) + price, signed(node), signed(option), slot),
                False,
            )
    return best


@inline
def _choose(search: Search, extras: Extras | None, job_tails: JobTails, tuning: Tuning, size: int) -> Choice:
    graph, path, best = search.graph, search.path, Choice(_NO_SCORE, signed(-1), signed(0), signed(0))
    last = 0  # the path runs backwards, so a block begins at its higher place
    while last < size:
        first = last
        while (
            first + 1 < size
            and graph.slot[path.node[unsigned(first + 1)]] + 1 == graph.slot[path.node[unsigned(first)]]
        ):
            first += 1
        for place in range(last, first + 1):
            node = path.node[unsigned(place)]
            ahead, back = min(first - place, tuning.reach), min(place - last, tuning.reach // 2)
            if ahead > 0:
                best = _try_jumps(search, extras, job_tails, place, ahead, best)
            if back > 1:
                best = _try_retreats(search, extras, job_tails, place, back, best)
            is_flexible = graph.option_offsets[unsigned(node + 1)] - graph.option_offsets[node] > 1
            if is_flexible and search.machine_expiry[node] <= search.status[ITERATION]:
                best = _try_machines(search, extras, job_tails, tuning, place, best)
        last = first + 1
    return best


@inline
def _forbid_return(search: Search, tuning: Tuning, choice: Choice) -> None:
    graph, expiry, node = search.graph, search.arc_expiry, unsigned(choice.node)
    if choice.option != graph.option[node]:
        note_change_of_machine(search, tuning, node)
        return
    slot, until = signed(graph.slot[node]), expiry_after(search, tuning.tenure)
    for passed in range(choice.behind + 1, slot):
        expiry.cell[arc_cell(expiry, graph.row[unsigned(passed)], node)] = until
    for passed in range(slot + 1, choice.behind + 1):
        expiry.cell[arc_cell(expiry, node, graph.row[unsigned(passed)])] = until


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
    graph, status = search.graph, search.status
    while goes_on(search, last_iteration, patience, goal):
        size = trace_late_job(search, extras, job_tails)
        age(search, size)
        choice = _choose(search, extras, job_tails, tuning, size)
        if choice.node < 0:
            status[ITERATION] += 1
            continue
        _forbid_return(search, tuning, choice)
        first, last = move(graph, extras, unsigned(choice.node), choice.option, choice.behind)
        update_heads(graph, extras, first)
        update_tails(graph, extras, job_tails, 0, last_stale_tail(graph, extras, last))
        end_iteration(search, total_cost(graph, extras, job_tails))
