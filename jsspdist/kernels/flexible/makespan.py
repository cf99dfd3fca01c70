"""Tabu search for the makespan of a flexible shop.

A critical operation moves within its block, as in N7, or to the best place on another machine. An estimate
alone cannot see that a slow or scarce machine takes room from everything else, so machine time has a price.
A penalty on operations that often change machines ends the cycles that equal moves invite.
"""

from jsspdist.kernels.compiler import inline, kernel, signed, unsigned
from jsspdist.kernels.flexible.graph import (
    Extras,
    Graph,
    machine_of,
    makespan,
    ready_elsewhere,
    setup_on,
    update_times,
)
from jsspdist.kernels.flexible.moves import may_follow, may_precede, move
from jsspdist.kernels.flexible.path import list_block_moves, trace_critical_path
from jsspdist.kernels.flexible.search import (
    Search,
    Tuning,
    age,
    end_iteration,
    expiry_after,
    machine_cost,
    note_change_of_machine,
)
from jsspdist.kernels.local_search.moves import NO_MOVE, next_best, rank_moves
from jsspdist.kernels.local_search.search import (
    BEST,
    CURRENT,
    ITERATION,
    goes_on,
    last_arc_made,
    nodes_of,
    stamp_reversed_arcs,
)
from jsspdist.kernels.rng import random_below
from jsspdist.kernels.simd import LANES, least_lane, load, maximum, minimum, splat

_NO_SCORE = 1e300
_SAMPLE = 32  # of a longer path, only some operations try other machines: that is quicker, and cycles less


@inline
def _best_block_move(search: Search, extras: Extras | None, count: int) -> int:
    """The best that is not tabu or promises a new best."""
    graph, salt = search.graph, rank_moves(search.moves, count, search.rng)
    for _ in range(count):
        chosen = next_best(search.moves, count, salt)
        is_free = (
            search.arc_expiry.cell[last_arc_made(search, search.arc_expiry, chosen)]
            <= search.status[ITERATION]
        )
        if is_free | (search.moves.estimate[chosen] < search.status[BEST]):
            moved, passed = nodes_of(search, chosen)
            if graph.slot[moved] < graph.slot[passed]:
                if may_follow(graph, extras, moved, passed, True):
                    return chosen
            elif may_precede(graph, extras, moved, passed, True):
                return chosen
    return NO_MOVE


@inline
def _around(
    graph: Graph, extras: Extras | None, machine: int, slot: int, node: int, ready: int, rest: int
) -> int:
    """The head plus the tail, its own duration aside, that an operation would have after `slot`."""
    before, after = unsigned(slot), unsigned(slot + 1)
    head = graph.row_end[before] + setup_on(extras, machine, graph.row[before], node)
    return max(head, ready) + max(
        graph.row_tail[after] + setup_on(extras, machine, node, graph.row[after]), rest
    )


@inline
def _least_around(graph: Graph, machine: int, ready: int, rest: int) -> int:
    """The least `_around` in a row, without setups."""
    ends, tails = graph.row_end, graph.row_tail
    readies, rests, least = splat(ends, ready), splat(ends, rest), splat(ends, graph.never)
    slot = signed(graph.row_start[machine])
    while slot < graph.row_stop[machine]:
        least = minimum(least, maximum(load(ends, slot), readies) + maximum(load(tails, slot + 1), rests))
        slot += LANES
    return least_lane(least)


@inline
def _best_slot(search: Search, extras: Extras | None, option: int, place: int) -> tuple[int, int]:
    """For the operation at a place of the path: the best slot that makes no cycle, and its `_around`."""
    graph, path = search.graph, search.path
    node, machine = path.node[place], graph.option_machine[option]
    ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
    rest = path.tail_via_job[place] + offset
    best, least, ties = -1, 2**62, 0
    for slot in range(signed(graph.row_start[machine]), signed(graph.row_stop[machine])):
        around = _around(graph, extras, machine, slot, node, ready, rest)
        if around > least or not may_precede(graph, extras, node, graph.row[unsigned(slot + 1)], True):
            continue
        if not may_follow(graph, extras, node, graph.row[unsigned(slot)], True):
            break
        ties = ties + 1 if around == least else 1
        if ties == 1 or random_below(search.rng, ties) == 0:
            best, least = slot, around
    return best, least


@inline
def _closing_path(graph: Graph, extras: Extras | None, node: int) -> int:
    """The path along an operation's machine once it has left. It counts a little less than it measures, or
    it would hide the differences between the moves out of one long block."""
    before, after = unsigned(graph.slot[node] - 1), unsigned(graph.slot[node] + 1)
    setup = setup_on(extras, machine_of(graph, node), graph.row[before], graph.row[after])
    return graph.row_end[before] + setup + graph.row_tail[after] - (graph.duration[node] >> 1)


@inline
def _best_reassignment(
    search: Search, extras: Extras | None, tuning: Tuning, size: int, to_beat: float
) -> tuple[int, int]:
    """The place on the path and the option of the best move to another machine, if it scores `to_beat`."""
    graph, path, status = search.graph, search.path, search.status
    best_place, best_option, ties = -1, 0, 1
    stride = 1 + size // _SAMPLE
    for place in range(random_below(search.rng, stride), size, stride):
        node = path.node[place]
        first, stop = graph.option_offsets[node], graph.option_offsets[unsigned(node + 1)]
        if (stop - first == 1) | (search.machine_expiry[node] > status[ITERATION]):
            continue
        closing, penalty = _closing_path(graph, extras, node), tuning.penalty * search.changes[node]
        penalty -= tuning.machine_time_weight * machine_cost(search, graph.option[node])
        for option in range(first, stop):
            duration, machine = graph.option_duration[option], graph.option_machine[option]
            price = penalty + tuning.machine_time_weight * machine_cost(search, option)
            ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
            rest = path.tail_via_job[place] + offset
            if (max(closing, ready + duration + rest) + price > to_beat) | (option == graph.option[node]):
                continue
            estimate = max(closing, duration + _least_around(graph, machine, ready, rest))
            if extras is not None:  # noqa: SIM102 (numba drops only a plain test for None)
                if extras.has_setups and estimate + price <= to_beat:
                    estimate = max(closing, duration + _best_slot(search, extras, option, place)[1])
            if estimate + price <= to_beat:
                ties = ties + 1 if estimate + price == to_beat else 1
                if ties == 1 or random_below(search.rng, ties) == 0:
                    best_place, best_option, to_beat = place, signed(option), estimate + price
    return best_place, best_option


@kernel
def run_tabu(
    search: Search, extras: Extras | None, tuning: Tuning, last_iteration: int, patience: int, goal: int
) -> None:
    graph, path, moves, status = search.graph, search.path, search.moves, search.status
    while goes_on(search, last_iteration, patience, goal):
        blocks = trace_critical_path(graph, extras, path, status[CURRENT], search.rng)
        size = signed(path.block_starts[blocks])
        age(search, size)
        chosen = _best_block_move(search, extras, list_block_moves(graph, extras, path, blocks, moves))
        to_beat = _NO_SCORE if chosen == NO_MOVE else float(moves.estimate[chosen])
        place, option = _best_reassignment(search, extras, tuning, size, to_beat)
        if place >= 0:
            node, behind = (
                path.node[place],
                _best_slot(search, extras, option, place)[0],
            )
            note_change_of_machine(search, tuning, node)
        elif chosen != NO_MOVE:
            node, passed = nodes_of(search, chosen)
            option, behind = signed(graph.option[node]), signed(graph.slot[passed])
            behind -= behind < graph.slot[node]
            stamp_reversed_arcs(search, search.arc_expiry, chosen, expiry_after(search, tuning.tenure), 0)
        else:  # all is tabu, and will not be for long
            status[ITERATION] += 1
            continue
        first, last = move(graph, extras, node, option, behind)
        update_times(graph, extras, first, last)
        end_iteration(search, makespan(graph, extras))
