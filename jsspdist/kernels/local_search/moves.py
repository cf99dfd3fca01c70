"""Neighbourhoods: the moves on a critical path, each with an estimate of the makespan after it.

A move takes the operation at one place of the path, its source, to the far side of another, its target.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, Path, setup_between
from jsspdist.kernels.rng import random_bits
from jsspdist.model.quantities import Array

NO_MOVE = -1
_NEVER = 2**62
_VECTOR = 32


class Moves(NamedTuple):
    estimate: Array
    source: Array
    target: Array
    key: Array  # estimate and index in one number, so that the best move is a plain minimum
    index_bits: int
    dropped_bits: int  # of an estimate that would not fit beside the index; 0 for times under 2^36


def new_moves(operations: int, horizon: int) -> Moves:
    size = 5 * operations + _VECTOR
    index_bits = size.bit_length()
    dropped_bits = max(0, (4 * horizon).bit_length() + index_bits - 62)
    places = np.zeros((2, size), np.uint32)
    return Moves(
        np.zeros(size, np.int64), places[0], places[1], np.zeros(size, np.int64), index_bits, dropped_bits
    )


@inline
def add_move(moves: Moves, count: int, source: int, target: int, estimate: int) -> int:
    moves.estimate[unsigned(count)] = estimate
    moves.source[unsigned(count)] = source
    moves.target[unsigned(count)] = target
    return count + 1


@inline
def _padded(count: int) -> int:
    """The search for the least key is quickest over whole vectors."""
    return (count + _VECTOR - 1) & -_VECTOR


@inline
def rank_moves(moves: Moves, count: int, rng: Array) -> int:
    """Prepare `next_best`. Returns the salt that breaks ties at random."""
    salt = random_bits(rng) & ((1 << moves.index_bits) - 1)
    for index in range(count, _padded(count)):
        moves.key[unsigned(index)] = _NEVER
    for index in range(count):
        moves.key[index] = (moves.estimate[index] >> moves.dropped_bits << moves.index_bits) | (index ^ salt)
    return salt


@inline
def next_best(moves: Moves, count: int, salt: int) -> int:
    """The best move not yet taken from the list. Call it at most `count` times."""
    least = _NEVER
    for index in range(_padded(count)):
        least = min(least, moves.key[index])
    index = unsigned((least & ((1 << moves.index_bits) - 1)) ^ salt)
    moves.key[index] = _NEVER
    return signed(index)


@inline
def estimate_move(graph: Graph, delays: Delays | None, path: Path, source: int, target: int) -> int:
    """The longest path through the operations that the move shifts, with all other times as they are."""
    first, last = min(source, target), max(source, target)
    shift = 1 if source < target else -1
    previous = graph.before[path.node[unsigned(first)]]
    time = signed(graph.end[previous])
    longest = 0
    for slot in range(first, last + 1):
        place = unsigned(source if slot == target else slot + shift)
        node = path.node[place]
        time = max(time + setup_between(delays, previous, node), path.ready[place]) + path.duration[place]
        longest = max(longest, time + path.tail_via_job[place])
        previous = node
    following = graph.after[path.node[unsigned(last)]]
    return max(longest, time + setup_between(delays, previous, following) + graph.tail[following])


@inline
def block_of(path: Path, block: int) -> tuple[int, int]:
    """The first and the last place of a block."""
    return signed(path.block_starts[block]), signed(path.block_starts[block + 1]) - 1


@inline
def _add_border_moves(
    path: Path,
    moves: Moves,
    count: int,
    border: int,
    inward: int,
    reach: int,
    times: tuple[Array, ...],
    goes_in: bool,
) -> int:
    """The N7 moves at one border of a block: its operation goes in, or one of `reach` others comes out.

    Each estimate takes constant time, because the operations passed so far are kept as a summary.
    The names suit the block's start. At its end time runs backwards, and heads and tails trade places.
    """
    ready, rest, machine_ready, tail_via_machine = times
    edge = unsigned(border)
    opening, head = machine_ready[edge], ready[edge]
    # The passed operations without the border's: when they end, and the longest path out through a job.
    passed_end, passed_longest = opening, 0
    # With the border's, from whenever that starts: their work, and the longest path out through a job.
    work = path.duration[edge]
    way_out = work + rest[edge]
    for distance in range(1, reach + 1):
        place = unsigned(border + distance * inward)
        duration, closing = path.duration[place], tail_via_machine[place]

        passed_end = max(passed_end, ready[place]) + duration
        passed_longest = max(passed_longest, passed_end + rest[place])
        behind = max(passed_end, head) + path.duration[edge] + max(rest[edge], closing)
        add_move(moves, count, edge, place, max(passed_longest, behind))
        count += goes_in & (distance > 1)  # for neighbours the two moves are one

        # The block is critical, so no job holds a passed operation up once the border's has started.
        ahead = max(opening, ready[place]) + duration
        estimate = max(ahead + rest[place], max(ahead, head) + max(way_out, work + closing))
        count = add_move(moves, count, place, edge, estimate)

        work += duration
        way_out = max(way_out, work + rest[place])
    return count


@inline
def list_border_moves(path: Path, blocks: int, moves: Moves, goes_in: bool) -> int:
    """N7 (Zhang et al. 2007): an operation goes to a border of its block or, with `goes_in`, leaves one."""
    forwards = (path.ready, path.tail_via_job, path.machine_ready, path.tail_via_machine)
    backwards = (path.tail_via_job, path.ready, path.tail_via_machine, path.machine_ready)
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        if first == last:
            continue
        # Where the path begins or ends on the machine itself, no other order moves that border.
        at_start = block > 0 or path.ready[first] > path.machine_ready[first]
        at_end = block < blocks - 1 or path.tail_via_job[last] > path.tail_via_machine[last]
        if at_start:
            count = _add_border_moves(path, moves, count, first, 1, last - first, forwards, goes_in)
        if at_end:
            # The moves from one border to the other may be listed already.
            reach = last - first - (at_start & (goes_in | (last - first == 1)))
            count = _add_border_moves(path, moves, count, last, -1, reach, backwards, goes_in)
    return count


@inline
def moves_with_setups(first: int, last: int, place: int) -> tuple[tuple[int, int, bool], ...]:
    """Source, target, and whether it is new. With setups inner neighbours are swapped too."""
    return (
        (place, place + 1, True),
        (first, place + 1, place > first),
        (place + 1, first, place > first),
        (place, last, first < place < last - 1),
        (last, place, first < place < last - 1),
    )


@inline
def list_n7(graph: Graph, delays: Delays | None, path: Path, blocks: int, moves: Moves, goes_in: bool) -> int:
    if delays is None:
        return list_border_moves(path, blocks, moves, goes_in)
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        for place in range(first, last):
            for source, target, is_new in moves_with_setups(first, last, place):
                if is_new:
                    count = add_move(
                        moves, count, source, target, estimate_move(graph, delays, path, source, target)
                    )
    return count


@inline
def list_swaps(
    graph: Graph,
    delays: Delays | None,
    path: Path,
    blocks: int,
    moves: Moves,
    inner: bool,
    borders: bool,
    path_ends: bool,
) -> int:
    """Swaps of neighbours: inside blocks, at their borders, and at the path's two ends. N1 has them all."""
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        at_start = path_ends or block > 0 or path.ready[first] > path.machine_ready[first]
        at_end = path_ends or block < blocks - 1 or path.tail_via_job[last] > path.tail_via_machine[last]
        for place in range(first, last):
            at_border = ((place == first) & at_start) | ((place == last - 1) & at_end)
            if borders if at_border else inner:
                count = add_move(moves, count, place, place + 1, _estimate_swap(graph, delays, path, place))
    return count


@inline
def _estimate_swap(graph: Graph, delays: Delays | None, path: Path, place: int) -> int:
    """`estimate_move` for neighbours, without its loop."""
    early, late = unsigned(place), unsigned(place + 1)
    first, second = path.node[late], path.node[early]
    before, after = graph.before[second], graph.after[first]
    opening = graph.end[before] + setup_between(delays, before, first)
    closing = graph.tail[after] + setup_between(delays, second, after)
    middle = max(opening, path.ready[late]) + path.duration[late]
    end = max(middle + setup_between(delays, first, second), path.ready[early]) + path.duration[early]
    return max(middle + path.tail_via_job[late], end + max(path.tail_via_job[early], closing))
