"""Tabu search for the makespan of a flexible shop.

A critical operation moves within its block, as in the N7 neighbourhood, or to the best slot on another
machine. The move with the lowest score is made. A move within a block scores its estimated makespan, and a
change of machine scores two more terms:

- The change in the operation's duration times its machine's price (`Search.price`), because an estimate alone
  cannot see that work on a slow or scarce machine takes room from everything else.
- A penalty if the operation has often changed machines of late, which ends cycles among equally good moves.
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
    draw_expiry,
    end_iteration,
    machine_cost,
    note_change_of_machine,
    update_prices_and_penalties,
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

_NO_SCORE = 1e300  # Worse than the score of any move.
_NO_LENGTH = 2**62  # Longer than any path.
# The maximum number of critical operations that try other machines in one iteration. On a longer critical
# path only every n-th operation does, which is quicker and makes the search cycle less.
_MAX_OPERATIONS_TO_REASSIGN = 32


@inline
def _best_block_move(search: Search, extras: Extras | None, count: int) -> int:
    """The index of the best allowed move among the first `count` of `search.moves`, or `NO_MOVE`.

    A move is allowed if it surely makes no cycle, and either is not tabu or promises a new best makespan.
    """
    graph = search.graph
    salt = rank_moves(search.moves, count, search.rng)
    for _ in range(count):
        chosen = next_best(search.moves, count, salt)
        expiry = search.arc_expiry.cell[last_arc_made(search, search.arc_expiry, chosen)]
        has_expired = expiry <= search.status[ITERATION]
        promises_new_best = search.moves.estimate[chosen] < search.status[BEST]
        if has_expired | promises_new_best:
            moved, passed = nodes_of(search, chosen)
            if graph.slot[moved] < graph.slot[passed]:
                if may_follow(graph, extras, moved, passed, True):
                    return chosen
            elif may_precede(graph, extras, moved, passed, True):
                return chosen
    return NO_MOVE


@inline
def _head_plus_tail(
    graph: Graph, extras: Extras | None, machine: int, slot: int, node: int, ready: int, tail_via_job: int
) -> int:
    """The longest path through `node`, less its own duration, if it followed the node in `slot`.

    `ready` is the earliest start that the node's job allows, and `tail_via_job` is the longest path from the
    node's end through its job successors.
    """
    before, after = unsigned(slot), unsigned(slot + 1)
    machine_ready = graph.row_end[before] + setup_on(extras, machine, graph.row[before], node)
    tail_via_machine = graph.row_tail[after] + setup_on(extras, machine, node, graph.row[after])
    return max(machine_ready, ready) + max(tail_via_machine, tail_via_job)


@inline
def _min_head_plus_tail(graph: Graph, machine: int, ready: int, tail_via_job: int) -> int:
    """The minimum of `_head_plus_tail` over all slots of a machine's row, ignoring setups and cycles."""
    ends, tails = graph.row_end, graph.row_tail
    ready_vector = splat(ends, ready)
    tail_vector = splat(ends, tail_via_job)
    shortest = splat(ends, graph.never)
    slot = signed(graph.row_start[machine])
    # The last vector may reach past the row's operations. The ends there are `never`, so they cannot win.
    while slot < graph.row_stop[machine]:
        lengths = maximum(load(ends, slot), ready_vector) + maximum(load(tails, slot + 1), tail_vector)
        shortest = minimum(shortest, lengths)
        slot += LANES
    return least_lane(shortest)


@inline
def _best_slot(search: Search, extras: Extras | None, option: int, place: int) -> tuple[int, int]:
    """Find where the operation at `place` of the critical path fits best on the machine of `option`.

    Returns the slot of the node that it should follow, and its `_head_plus_tail` there, which is the lowest
    among the positions that surely make no cycle. Ties are broken at random.
    """
    graph, path = search.graph, search.path
    node = path.node[place]
    machine = graph.option_machine[option]
    ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
    tail_via_job = path.tail_via_job[place] + offset
    best_slot = -1
    shortest = _NO_LENGTH
    ties = 0
    for slot in range(signed(graph.row_start[machine]), signed(graph.row_stop[machine])):
        length = _head_plus_tail(graph, extras, machine, slot, node, ready, tail_via_job)
        if length > shortest or not may_precede(graph, extras, node, graph.row[unsigned(slot + 1)], True):
            continue
        if not may_follow(graph, extras, node, graph.row[unsigned(slot)], True):
            break
        ties = ties + 1 if length == shortest else 1
        if ties == 1 or random_below(search.rng, ties) == 0:
            best_slot, shortest = slot, length
    return best_slot, shortest


@inline
def _path_left_behind(graph: Graph, extras: Extras | None, node: int) -> int:
    """Estimate the longest path through an operation's two machine neighbours once the operation has left.

    The estimate is lowered by half of the operation's duration. Otherwise this path would often be the
    longest after any move out of a long critical block, and all such moves would get the same estimate.
    """
    before, after = unsigned(graph.slot[node] - 1), unsigned(graph.slot[node] + 1)
    setup = setup_on(extras, machine_of(graph, node), graph.row[before], graph.row[after])
    return graph.row_end[before] + setup + graph.row_tail[after] - (graph.duration[node] >> 1)


@inline
def _best_reassignment(
    search: Search, extras: Extras | None, tuning: Tuning, path_size: int, score_to_beat: float
) -> tuple[int, int]:
    """Find the best move of a critical operation to another machine.

    Returns the operation's place on the path and its new option. The place is -1 if no move beats
    `score_to_beat`. Ties, also with `score_to_beat`, are broken at random.
    """
    graph, path, status = search.graph, search.path, search.status
    best_place, best_option = -1, 0
    ties = 1  # The number of moves seen with the best score, counting the one that set `score_to_beat`.
    stride = 1 + path_size // _MAX_OPERATIONS_TO_REASSIGN
    for place in range(random_below(search.rng, stride), path_size, stride):
        node = path.node[place]
        first, stop = graph.option_offsets[node], graph.option_offsets[unsigned(node + 1)]
        is_tabu = search.machine_expiry[node] > status[ITERATION]
        if (stop - first == 1) | is_tabu:
            continue
        left_behind = _path_left_behind(graph, extras, node)
        cost_of_leaving = tuning.penalty * search.recent_changes[node]
        cost_of_leaving -= tuning.machine_time_weight * machine_cost(search, graph.option[node])
        for option in range(first, stop):
            duration, machine = graph.option_duration[option], graph.option_machine[option]
            surcharge = cost_of_leaving + tuning.machine_time_weight * machine_cost(search, option)
            ready, offset = ready_elsewhere(graph, extras, node, option, path.ready[place])
            tail_via_job = path.tail_via_job[place] + offset
            # Two quick lower bounds on the estimate can rule a move out. The first supposes that the new
            # machine is idle, and the second ignores setups.
            estimate_if_idle = max(left_behind, ready + duration + tail_via_job)
            if (estimate_if_idle + surcharge > score_to_beat) | (option == graph.option[node]):
                continue
            estimate = max(left_behind, duration + _min_head_plus_tail(graph, machine, ready, tail_via_job))
            if extras is not None:  # noqa: SIM102 (numba removes a test for None only if it stands alone)
                if extras.has_setups and estimate + surcharge <= score_to_beat:
                    _, head_plus_tail = _best_slot(search, extras, option, place)
                    estimate = max(left_behind, duration + head_plus_tail)
            score = estimate + surcharge
            if score <= score_to_beat:
                ties = ties + 1 if score == score_to_beat else 1
                if ties == 1 or random_below(search.rng, ties) == 0:
                    best_place, best_option = place, signed(option)
                    score_to_beat = score
    return best_place, best_option


@kernel
def run_tabu(
    search: Search, extras: Extras | None, tuning: Tuning, last_iteration: int, patience: int, goal: int
) -> None:
    """Continue a tabu search for the makespan until its iteration count reaches `last_iteration`.

    It stops sooner after `patience` iterations without a new best, or at a makespan of at most `goal`.
    """
    graph, path, moves, status = search.graph, search.path, search.moves, search.status
    while goes_on(search, last_iteration, patience, goal):
        blocks = trace_critical_path(graph, extras, path, status[CURRENT], search.rng)
        path_size = signed(path.block_starts[blocks])
        update_prices_and_penalties(search, path_size)
        num_moves = list_block_moves(graph, extras, path, blocks, moves)
        block_move = _best_block_move(search, extras, num_moves)
        score_to_beat = _NO_SCORE if block_move == NO_MOVE else float(moves.estimate[block_move])
        place, option = _best_reassignment(search, extras, tuning, path_size, score_to_beat)
        if place >= 0:
            node = path.node[place]
            after_slot, _ = _best_slot(search, extras, option, place)
            note_change_of_machine(search, tuning, node)
        elif block_move != NO_MOVE:
            node, passed = nodes_of(search, block_move)
            option = signed(graph.option[node])
            after_slot = signed(graph.slot[passed])
            # An operation that moves earlier goes before `passed`, and so follows the slot before that one.
            after_slot -= after_slot < graph.slot[node]
            stamp_reversed_arcs(search, search.arc_expiry, block_move, draw_expiry(search, tuning.tenure), 0)
        else:
            # No move is allowed. Tenures are short, so let iterations pass until a tabu expires.
            status[ITERATION] += 1
            continue
        first, last = move(graph, extras, node, option, after_slot)
        update_times(graph, extras, first, last)
        end_iteration(search, makespan(graph, extras))
