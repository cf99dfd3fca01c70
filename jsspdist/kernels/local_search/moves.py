"""Neighbourhoods: the moves on a critical path, each with an estimate of the makespan after it.

A move has two places on the path: a source and a target. It takes the operation at the source to the far side
of the operation at the target. Both lie in one critical block, which is a run of the path on one machine. The
first and the last operation of a block are its borders.

In the block a b c d, the move from a to c gives b c a d.

The neighbourhood N1 has every swap of two neighbours in a block. N7 (Zhang et al. 2007) has the moves that
take an operation to a border of its block, and the inward moves, which take the operation at a border into
the block.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.local_search.graph import Delays, Graph, Path, has_setups, setup_between
from jsspdist.kernels.rng import random_bits
from jsspdist.model.quantities import Array

NO_MOVE = -1
_KEY_BITS = 62  # The most bits that an entry of `Moves.key` may take.
# A key above all real ones. It pads `Moves.key`, and marks the moves that `next_best` has returned.
_NO_KEY = 2**_KEY_BITS
# The vectorised search for the smallest key is quickest if the number of keys is a multiple of this.
_KEYS_PER_BATCH = 32
_MAX_MOVES_PER_OPERATION = 5  # `moves_with_setups` returns this many moves for each place of a path.


class Moves(NamedTuple):
    """Room for a list of moves. A move is an index into these arrays, and the caller keeps their count."""

    estimate: Array  # The estimate of the makespan after each move.
    source: Array  # For each move, the place on the path of the operation that moves.
    target: Array  # For each move, the place on the path of the last operation that is passed.
    # Each move's estimate (high bits) and index (low bits) in one number, so that a plain minimum finds the
    # best move.
    key: Array
    index_bits: int  # How many low bits of a key hold the move's index.
    dropped_bits: int  # How many low bits of an estimate do not fit into a key. It is 0 for times under 2^36.


def new_moves(operations: int, horizon: int) -> Moves:
    size = _MAX_MOVES_PER_OPERATION * operations + _KEYS_PER_BATCH
    index_bits = size.bit_length()
    estimate_bits = (4 * horizon).bit_length()  # This leaves room for estimates that exceed the horizon.
    places = np.zeros((2, size), np.uint32)
    return Moves(
        estimate=np.zeros(size, np.int64),
        source=places[0],
        target=places[1],
        key=np.zeros(size, np.int64),
        index_bits=index_bits,
        dropped_bits=max(0, estimate_bits + index_bits - _KEY_BITS),
    )


@inline
def add_move(moves: Moves, count: int, source: int, target: int, estimate: int) -> int:
    """Append a move to a list of `count` moves, and return the new count."""
    moves.estimate[unsigned(count)] = estimate
    moves.source[unsigned(count)] = source
    moves.target[unsigned(count)] = target
    return count + 1


@inline
def _padded(count: int) -> int:
    """`count`, rounded up to a multiple of `_KEYS_PER_BATCH`."""
    return (count + _KEYS_PER_BATCH - 1) & -_KEYS_PER_BATCH


@inline
def rank_moves(moves: Moves, count: int, rng: Array) -> int:
    """Compute the keys by which `next_best` picks moves, and return the salt that it needs to read them.

    The salt is a random number that is XORed into each key's index, so that ties are broken at random.
    """
    salt = random_bits(rng) & ((1 << moves.index_bits) - 1)
    for index in range(count, _padded(count)):
        moves.key[unsigned(index)] = _NO_KEY
    for index in range(count):
        high_bits = (moves.estimate[index] >> moves.dropped_bits) << moves.index_bits
        moves.key[index] = high_bits | (index ^ salt)
    return salt


@inline
def next_best(moves: Moves, count: int, salt: int) -> int:
    """Return the move with the lowest estimate among those that no call since `rank_moves` has returned.

    Call it at most `count` times after each call of `rank_moves`.
    """
    min_key = _NO_KEY
    for index in range(_padded(count)):
        min_key = min(min_key, moves.key[index])
    index = unsigned((min_key & ((1 << moves.index_bits) - 1)) ^ salt)
    moves.key[index] = _NO_KEY
    return signed(index)


@inline
def estimate_move(graph: Graph, delays: Delays | None, path: Path, source: int, target: int) -> int:
    """Estimate the makespan after a move, in one pass over the operations that it shifts.

    The estimate is the longest path through those operations, if all other heads and tails stay as they are.
    """
    first, last = min(source, target), max(source, target)
    shift = 1 if source < target else -1
    previous = graph.before[path.node[unsigned(first)]]
    time = signed(graph.end[previous])
    longest = 0
    for new_place in range(first, last + 1):
        # The present place of the operation that the move brings to `new_place`.
        place = unsigned(source if new_place == target else new_place + shift)
        node = path.node[place]
        time = max(time + setup_between(delays, previous, node), path.ready[place]) + path.duration[place]
        longest = max(longest, time + path.tail_via_job[place])
        previous = node
    following = graph.after[path.node[unsigned(last)]]
    return max(longest, time + setup_between(delays, previous, following) + graph.tail[following])


@inline
def block_of(path: Path, block: int) -> tuple[int, int]:
    """The places on the path of a critical block's first and last operation."""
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
    with_inward_moves: bool,
) -> int:
    """Append the N7 moves at one border of a block to a list of `count` moves, and return the new count.

    Take the border's operation b, and each operation x up to `reach` places further into the block:

        now:                         b p q x
        x moves out to the border:   x b p q
        b moves inward, past x:      p q x b     (listed only if `with_inward_moves` is set)

    Each estimate takes constant time, because the operations passed so far (p and q) are summed up in a few
    numbers, which are carried from one x to the next.

    The names suit the block's start, where `inward` is 1. At its end, `inward` is -1 and time runs backwards:
    the caller passes `times` with heads and tails exchanged.
    """
    ready, tail_via_job, machine_ready, tail_via_machine = times
    border_place = unsigned(border)
    machine_free = machine_ready[border_place]
    border_ready = ready[border_place]
    # For inward moves, in which the passed operations run before the border's operation: the time at which
    # they end, and the longest path that leaves the machine through one of their jobs.
    passed_end = machine_free
    passed_longest = 0
    # For moves to the border: the total duration of the border's operation and the passed ones, and the
    # longest path from their common start that leaves through one of their jobs.
    run_duration = path.duration[border_place]
    run_tail_via_job = run_duration + tail_via_job[border_place]
    for distance in range(1, reach + 1):
        place = unsigned(border + distance * inward)
        duration = path.duration[place]
        machine_tail = tail_via_machine[place]

        # The border's operation moves inward, past the operation at `place`.
        passed_end = max(passed_end, ready[place]) + duration
        passed_longest = max(passed_longest, passed_end + tail_via_job[place])
        border_end = max(passed_end, border_ready) + path.duration[border_place]
        through_border = border_end + max(tail_via_job[border_place], machine_tail)
        add_move(moves, count, border_place, place, max(passed_longest, through_border))
        # To avoid a branch, the move is always written, but counted only if it is wanted. At a distance of 1
        # it is the same swap as the move below.
        count += with_inward_moves & (distance > 1)

        # The operation at `place` moves out to the border. The block is critical, so once the border's
        # operation has started, the passed ones follow it without waiting for their jobs.
        moved_end = max(machine_free, ready[place]) + duration
        through_moved = moved_end + tail_via_job[place]
        through_run = max(moved_end, border_ready) + max(run_tail_via_job, run_duration + machine_tail)
        count = add_move(moves, count, place, border_place, max(through_moved, through_run))

        run_duration += duration
        run_tail_via_job = max(run_tail_via_job, run_duration + tail_via_job[place])
    return count


@inline
def list_border_moves(path: Path, blocks: int, moves: Moves, with_inward_moves: bool) -> int:
    """List the N7 moves of a path without setups, and return their number.

    These take an operation to a border of its block. With `with_inward_moves`, the moves that take a border's
    operation into its block are listed too.
    """
    forwards = (path.ready, path.tail_via_job, path.machine_ready, path.tail_via_machine)
    backwards = (path.tail_via_job, path.ready, path.tail_via_machine, path.machine_ready)
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        if first == last:
            continue
        # If the path begins as soon as its first machine is free, no move at the start of its first block can
        # shorten it. The same holds, mirrored, at the path's end.
        at_start = block > 0 or path.ready[first] > path.machine_ready[first]
        at_end = block < blocks - 1 or path.tail_via_job[last] > path.tail_via_machine[last]
        if at_start:
            count = _add_border_moves(path, moves, count, first, 1, last - first, forwards, with_inward_moves)
        if at_end:
            # Leave out the moves between the block's two borders if the call above has listed them already.
            is_listed = at_start & (with_inward_moves | (last - first == 1))
            reach = last - first - is_listed
            count = _add_border_moves(path, moves, count, last, -1, reach, backwards, with_inward_moves)
    return count


@inline
def moves_with_setups(first: int, last: int, place: int) -> tuple[tuple[int, int, bool], ...]:
    """The moves that one place contributes to its block's neighbourhood, each as (source, target, is_new).

    The block reaches from place `first` to place `last`. Over the places from `first` to `last - 1`, these
    moves make up N7 and all swaps of neighbours: with setups, a swap inside a block can shorten the path too.
    `is_new` is False for a move that repeats another.
    """
    return (
        (place, place + 1, True),
        (first, place + 1, place > first),
        (place + 1, first, place > first),
        (place, last, first < place < last - 1),
        (last, place, first < place < last - 1),
    )


@inline
def list_n7(
    graph: Graph, delays: Delays | None, path: Path, blocks: int, moves: Moves, with_inward_moves: bool
) -> int:
    """List the N7 moves of a critical path, and return their number.

    In a shop with setups, the list always has the inward moves, and the swaps inside blocks too.
    """
    if not has_setups(delays):
        return list_border_moves(path, blocks, moves, with_inward_moves)
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        for place in range(first, last):
            for source, target, is_new in moves_with_setups(first, last, place):
                if is_new:
                    estimate = estimate_move(graph, delays, path, source, target)
                    count = add_move(moves, count, source, target, estimate)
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
    """List swaps of neighbours in the critical blocks, and return their number.

    `borders` asks for the swaps of a block's first two and last two operations, and `inner` for the others.
    Both together give N1. `path_ends` makes the two ends of the path always count as borders. Without it, the
    path's start counts only if the first operation waits for its job (a release date, say) longer than for
    its machine. The mirror image holds at the path's end.
    """
    count = 0
    for block in range(blocks):
        first, last = block_of(path, block)
        at_start = path_ends or block > 0 or path.ready[first] > path.machine_ready[first]
        at_end = path_ends or block < blocks - 1 or path.tail_via_job[last] > path.tail_via_machine[last]
        for place in range(first, last):
            at_border = ((place == first) & at_start) | ((place == last - 1) & at_end)
            is_wanted = borders if at_border else inner
            if is_wanted:
                count = add_move(moves, count, place, place + 1, _estimate_swap(graph, delays, path, place))
    return count


@inline
def _estimate_swap(graph: Graph, delays: Delays | None, path: Path, place: int) -> int:
    """What `estimate_move` returns for the swap of the operations at `place` and `place + 1`, but quicker."""
    # `first` and `second` are named for their order before the swap.
    first_place, second_place = unsigned(place), unsigned(place + 1)
    second, first = path.node[second_place], path.node[first_place]
    previous, following = graph.before[first], graph.after[second]
    machine_free = graph.end[previous] + setup_between(delays, previous, second)
    machine_tail = graph.tail[following] + setup_between(delays, first, following)
    second_end = max(machine_free, path.ready[second_place]) + path.duration[second_place]
    first_start = max(second_end + setup_between(delays, second, first), path.ready[first_place])
    first_end = first_start + path.duration[first_place]
    through_second = second_end + path.tail_via_job[second_place]
    through_first = first_end + max(path.tail_via_job[first_place], machine_tail)
    return max(through_second, through_first)
