"""Traces one critical path of a flexible graph, and lists the moves inside its critical blocks."""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.flexible.graph import (
    Extras,
    Graph,
    job_ready,
    job_successor,
    longest_via_entry,
    longest_via_row,
    machine_of,
    machine_ready,
    setup_on,
    tail_via_machine,
)
from jsspdist.kernels.local_search.graph import Path
from jsspdist.kernels.local_search.moves import (
    Moves,
    add_move,
    block_of,
    list_border_moves,
    moves_with_setups,
)
from jsspdist.kernels.rng import random_below, random_bits
from jsspdist.model.quantities import Array


@inline
def _random_critical_start(graph: Graph, extras: Extras | None, length: int, rng: Array) -> int:
    """A random operation among those at which a critical path begins. `length` is the makespan."""
    count = 0
    # To avoid a branch, every candidate is written to the list, and the count grows only for a critical one.
    for entry in range(graph.entries.shape[1]):
        graph.scratch[unsigned(count)] = graph.entries[1, entry]
        count += longest_via_entry(graph, extras, entry) == length
    for machine in range(graph.num_boundary_rows):
        graph.scratch[unsigned(count)] = graph.row[unsigned(graph.row_start[machine] + 1)]
        count += longest_via_row(graph, extras, machine) == length
    return unsigned(graph.scratch[unsigned(random_below(rng, count))])


@inline
def trace_critical_path(graph: Graph, extras: Extras | None, path: Path, length: int, rng: Array) -> int:
    """Write a random critical path into `path`, and return its number of blocks. `length` is the makespan."""
    node = _random_critical_start(graph, extras, length, rng)
    coin_flips = random_bits(rng)
    size = blocks = 0
    starts_block = True
    # No processor could predict where the path turns, so this loop uses arithmetic in place of branches.
    while node < unsigned(len(graph.order)):
        path.block_starts[unsigned(blocks)] = size
        blocks += starts_block
        successor, via_job = job_successor(graph, extras, node)
        next_in_job = signed(successor)
        next_on_machine = signed(graph.row[unsigned(graph.slot[node] + 1)])
        place = unsigned(size)
        path.node[place] = node
        path.duration[place] = graph.duration[node]
        path.ready[place] = job_ready(graph, extras, node)
        path.machine_ready[place] = machine_ready(graph, extras, node)
        path.tail_via_job[place] = via_job
        path.tail_via_machine[place] = via_machine = tail_via_machine(graph, extras, node)
        tie_breaker = (coin_flips >> (size & 31)) & 1  # The 32 random bits are used in turn.
        follows_job = via_job + tie_breaker > via_machine
        starts_block = follows_job & (next_in_job != next_on_machine)
        # The bit mask selects `next_in_job if follows_job else next_on_machine`.
        node = unsigned(next_on_machine ^ ((next_on_machine ^ next_in_job) & -signed(follows_job)))
        size += 1
    path.block_starts[unsigned(blocks)] = size
    return blocks


@inline
def _estimate_with_setups(graph: Graph, extras: Extras, path: Path, source: int, target: int) -> int:
    """Estimate the makespan after the operation at place `source` of the path moves past place `target`.

    The estimate is the longest path through the operations that shift, with all other times as they are.
    """
    first, last = min(source, target), max(source, target)
    shift = 1 if source < target else -1
    machine = machine_of(graph, path.node[first])
    slot_before = graph.slot[path.node[first]] - 1
    previous = graph.row[slot_before]
    time = signed(graph.row_end[slot_before])
    longest = -graph.never
    for new_place in range(first, last + 1):
        place = unsigned(source if new_place == target else new_place + shift)
        time += setup_on(extras, machine, previous, path.node[place])
        time = max(time, path.ready[place]) + path.duration[place]
        previous = path.node[place]
        longest = max(longest, time + path.tail_via_job[place])
    slot_after = graph.slot[path.node[last]] + 1
    setup = setup_on(extras, machine, previous, graph.row[slot_after])
    return max(longest, time + setup + graph.row_tail[slot_after])


@inline
def _list_moves_with_setups(graph: Graph, extras: Extras, path: Path, blocks: int, moves: Moves) -> int:
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        for place in range(first, last):
            for source, target, is_new in moves_with_setups(first, last, place):
                if is_new:
                    estimate = _estimate_with_setups(graph, extras, path, source, target)
                    count = add_move(moves, count, source, target, estimate)
    return count


@inline
def list_block_moves(graph: Graph, extras: Extras | None, path: Path, blocks: int, moves: Moves) -> int:
    """Fill `moves` with the N7 neighbourhood of a critical path, and return the number of moves.

    With setups, the swaps of neighbours inside a block are listed too, because they can shorten the path.
    """
    if extras is not None:  # noqa: SIM102 (numba removes a test for None only if it stands alone)
        if extras.has_setups:
            return _list_moves_with_setups(graph, extras, path, blocks, moves)
    return list_border_moves(path, blocks, moves, True)
