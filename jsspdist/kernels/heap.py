"""Binary min-heaps of (key, item) pairs, held in two parallel arrays.

Several heaps may share the arrays. A heap takes up `size` entries from the index `base` on, and the caller
keeps track of `size` and `base`. The entry with the smallest key is at `base`.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import routine, unsigned
from jsspdist.model.quantities import Array


class Heap(NamedTuple):
    key: Array
    item: Array


def new_heap(capacity: int) -> Heap:
    return Heap(np.zeros(capacity + 1, np.int64), np.zeros(capacity + 1, np.int64))


@routine
def push(heap: Heap, base: int, size: int, key: int, item: int) -> int:
    """Add an item to the heap that starts at the index `base`, and return the heap's new size."""
    hole = size
    while hole > 0:
        parent = unsigned(base + ((hole - 1) >> 1))
        if heap.key[parent] <= key:
            break
        target = unsigned(base + hole)
        heap.key[target], heap.item[target] = heap.key[parent], heap.item[parent]
        hole = (hole - 1) >> 1
    heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = key, item
    return size + 1


@routine
def pop(heap: Heap, base: int, size: int) -> int:
    """Remove the entry with the smallest key, which is at the index `base`. Return the heap's new size."""
    size -= 1
    # The last entry sinks from the top to where it belongs.
    key, item = heap.key[base + size], heap.item[base + size]
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        # Take the smaller child, without a branch. A second child just past the end does no harm: that is
        # the sinking entry itself, and choosing it ends the loop.
        child += heap.key[unsigned(base + child + 1)] < heap.key[unsigned(base + child)]
        source = unsigned(base + child)
        if key <= heap.key[source]:
            break
        target = unsigned(base + hole)
        heap.key[target], heap.item[target] = heap.key[source], heap.item[source]
        hole = child
    heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = key, item
    return size
