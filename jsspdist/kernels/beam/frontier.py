"""The partial schedules that a beam search keeps, whatever they consist of.

The search goes from *level* to level. The *parents* are the partial schedules that the last level has kept,
and each of their *children* adds one decision. A partial schedule is a row of 32-bit integers, whose meaning
is up to the search. A search makes a child like this:

    slot = copy_of(frontier, parent)
    ...  # Change `frontier.rows[slot]`.
    offer(frontier, score, key)

and calls `end_level` once all parents have had their turn. Lower scores are better. Children with the same
*key* count as alike, so only the best of them is kept.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, routine, signed, unsigned
from jsspdist.kernels.wide_simd import LANES, copy_vectors
from jsspdist.model.quantities import Array

# Times in a row must stay below this, so that no sum of two overflows.
MAX_TIME = 2**29
# Multiplying a small number by this spreads it over all bits of a key.
KEY_FACTOR = 0x1E3779B97F4A7C15
# The entries of `Frontier.counts`.
LEVEL, PARENTS, CHILDREN, EXPANDED = range(4)

_EMPTY = -1
_NO_CUTOFF = 1e300
# There is room for this many times the width in children. When it is full, all but the best are dropped.
_ROOM = 2


class Frontier(NamedTuple):
    """Rows and their figures, each in a numbered *slot*, and the lists of slots that are in use."""

    width: int  # The most children that a level keeps.
    rows: Array
    score: Array
    key: Array
    price: Array  # The sum of the prices of all that a row has scheduled. The search keeps it up to date.
    parents: Array  # The slots of the parents, from the best to about the worst.
    children: Array  # The slots of the children, followed by the vacant slots.
    table: Array  # A hash table from keys to places in `children`.
    cutoff: Array  # Holds one number: the score that a child must be below to have a chance.
    counts: Array
    bucket_ends: Array  # Room for sorting.
    sorted_slots: Array  # Room for sorting.


def new_frontier(width: int, root: Array) -> Frontier:
    """A frontier whose only parent is the row `root`."""
    room = _ROOM * width
    slots = width + room
    rows = np.empty((slots, -(-len(root) // LANES) * LANES), np.int32)
    rows[0, : len(root)] = root
    return Frontier(
        width=width,
        rows=rows,
        score=np.zeros(slots),
        key=np.zeros(slots, np.uint64),
        price=np.zeros(slots),
        parents=np.arange(width, dtype=np.uint32),
        children=np.arange(width, slots, dtype=np.uint32),
        table=np.full(2 << room.bit_length(), _EMPTY, np.int32),
        cutoff=np.array([_NO_CUTOFF]),
        counts=np.array([0, 1, 0, 0]),
        bucket_ends=np.zeros(room + 1, np.uint32),
        sorted_slots=np.zeros(room, np.uint32),
    )


def best_slot(frontier: Frontier) -> int:
    parents = frontier.parents[: frontier.counts[PARENTS]]
    return int(parents[frontier.score[parents].argmin()])


@inline
def vacant_slot(frontier: Frontier) -> int:
    """The slot for the next child. It stays vacant unless `offer` takes it."""
    return frontier.children[unsigned(frontier.counts[CHILDREN])]


@inline
def copy_of(frontier: Frontier, parent: int) -> int:
    """Copies a parent's row to the vacant slot, and returns that slot."""
    slot = vacant_slot(frontier)
    copy_vectors(frontier.rows[slot], frontier.rows[parent])
    return slot


@inline
def _cell_of(frontier: Frontier, key: int) -> int:
    """The cell of the hash table that holds the child with this key, or else the empty cell for it."""
    table = frontier.table
    mask = unsigned(len(table) - 1)
    cell = (key >> unsigned(32)) & mask
    while table[cell] != _EMPTY and frontier.key[frontier.children[unsigned(table[cell])]] != key:
        cell = (cell + unsigned(1)) & mask
    return cell


@inline
def _sort_children(frontier: Frontier) -> None:
    """Sorts the children roughly by score, with a counting sort that has a bucket for each child."""
    children, score, ends = frontier.children, frontier.score, frontier.bucket_ends
    count = frontier.counts[CHILDREN]
    lowest, highest = _NO_CUTOFF, -_NO_CUTOFF
    for place in range(count):
        lowest, highest = min(lowest, score[children[place]]), max(highest, score[children[place]])
        ends[place + 1] = 0
    ends[0] = 0
    buckets_per_score = (count - 0.5) / (highest - lowest + 1e-6)
    for place in range(count):
        ends[unsigned(signed((score[children[place]] - lowest) * buckets_per_score) + 1)] += 1
    for bucket in range(count):
        ends[bucket + 1] += ends[bucket]
    for place in range(count):
        bucket = unsigned(signed((score[children[place]] - lowest) * buckets_per_score))
        frontier.sorted_slots[ends[bucket]] = children[place]
        ends[bucket] += 1
    for place in range(count):
        children[place] = frontier.sorted_slots[place]


@routine
def _keep_best(frontier: Frontier) -> None:
    """Drops all but the best `width` children, and empties the hash table."""
    _sort_children(frontier)
    frontier.counts[CHILDREN] = min(frontier.counts[CHILDREN], frontier.width)
    for cell in range(len(frontier.table)):
        frontier.table[cell] = _EMPTY


@routine
def offer(frontier: Frontier, score: float, key: int) -> None:
    """Makes the row in the vacant slot a child, unless better children keep it out."""
    if score >= frontier.cutoff[0]:
        return
    children, counts = frontier.children, frontier.counts
    vacant = unsigned(counts[CHILDREN])
    slot = children[vacant]
    frontier.score[slot], frontier.key[slot] = score, key
    cell = _cell_of(frontier, key)
    if frontier.table[cell] != _EMPTY:
        rival = unsigned(frontier.table[cell])
        if score < frontier.score[children[rival]]:
            children[vacant], children[rival] = children[rival], slot
        return
    frontier.table[cell] = vacant
    counts[CHILDREN] += 1
    if counts[CHILDREN] == len(children):
        _keep_best(frontier)
        frontier.cutoff[0] = frontier.score[children[frontier.width - 1]]
        for place in range(frontier.width):
            frontier.table[_cell_of(frontier, frontier.key[children[place]])] = place


@inline
def end_level(frontier: Frontier) -> None:
    """Makes the best children the parents of the next level."""
    counts = frontier.counts
    _keep_best(frontier)
    for place in range(counts[CHILDREN]):
        frontier.parents[place], frontier.children[place] = frontier.children[place], frontier.parents[place]
    counts[EXPANDED] += counts[PARENTS]
    counts[PARENTS], counts[CHILDREN] = counts[CHILDREN], 0
    counts[LEVEL] += 1
    frontier.cutoff[0] = _NO_CUTOFF
