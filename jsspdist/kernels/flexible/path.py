"""One critical path of a flexible graph, and the moves inside its blocks."""

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.flexible.graph import (
    Extras,
    Graph,
    entry_length,
    job_ready,
    job_successor,
    machine_of,
    machine_ready,
    row_length,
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
def _critical_source(graph: Graph, extras: Extras | None, length: int, rng: Array) -> int:
    """A random one of the nodes at which a critical path comes in."""
    count = 0
    for entry in range(graph.entries.shape[1]):
        graph.held[unsigned(count)] = graph.entries[1, entry]
        count += entry_length(graph, extras, entry) == length
    for machine in range(graph.late_machines):
        graph.held[unsigned(count)] = graph.row[unsigned(graph.row_start[machine] + 1)]
        count += row_length(graph, extras, machine) == length
    return unsigned(graph.held[unsigned(random_below(rng, count))])


@inline
def trace_critical_path(graph: Graph, extras: Extras | None, path: Path, length: int, rng: Array) -> int:
    """Follow one random critical path into `path`, and return its number of blocks."""
    node, coins = _critical_source(graph, extras, length, rng), random_bits(rng)
    size = blocks = 0
    new_block = True
    while node < unsigned(len(graph.order)):
        path.block_starts[unsigned(blocks)] = size
        blocks += new_block
        successor, rest = job_successor(graph, extras, node)
        in_job, on_machine = signed(successor), signed(graph.row[unsigned(graph.slot[node] + 1)])
        at = unsigned(size)
        path.node[at], path.duration[at] = node, graph.duration[node]
        path.ready[at], path.machine_ready[at] = (
            job_ready(graph, extras, node),
            machine_ready(graph, extras, node),
        )
        path.tail_via_job[at] = rest
        path.tail_via_machine[at] = rest_on_machine = tail_via_machine(graph, extras, node)
        # Arithmetic in place of a branch that no processor could predict.
        by_job = rest + ((coins >> (size & 31)) & 1) > rest_on_machine
        new_block = by_job & (in_job != on_machine)
        node = unsigned(on_machine ^ ((on_machine ^ in_job) & -signed(by_job)))
        size += 1
    path.block_starts[unsigned(blocks)] = size
    return blocks


@inline
def _estimate_with_setups(graph: Graph, extras: Extras, path: Path, source: int, target: int) -> int:
    first, last, shift = min(source, target), max(source, target), 1 if source < target else -1
    machine, opening = machine_of(graph, path.node[first]), graph.slot[path.node[first]] - 1
    previous, time, longest = graph.row[opening], signed(graph.row_end[opening]), -graph.never
    for at in range(first, last + 1):
        place = unsigned(source if at == target else at + shift)
        time += setup_on(extras, machine, previous, path.node[place])
        time, previous = max(time, path.ready[place]) + path.duration[place], path.node[place]
        longest = max(longest, time + path.tail_via_job[place])
    closing = graph.slot[path.node[last]] + 1
    return max(
        longest, time + setup_on(extras, machine, previous, graph.row[closing]) + graph.row_tail[closing]
    )


@inline
def _list_with_setups(graph: Graph, extras: Extras, path: Path, blocks: int, moves: Moves) -> int:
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
    """N7, and with setups the swaps inside blocks too."""
    if extras is not None:  # noqa: SIM102 (numba drops only a plain test for None)
        if extras.has_setups:
            return _list_with_setups(graph, extras, path, blocks, moves)
    return list_border_moves(path, blocks, moves, True)
