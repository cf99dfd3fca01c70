"""Binary min-heaps of (key, item) in two arrays. Several heaps may share them, each from its own base."""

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
    """Returns the new size."""
    hole = size
    while hole > 0:
        parent = unsigned(base + ((hole - 1) >> 1))
        if heap.key[parent] <= key:
            break
        heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = (
            heap.key[parent],
            heap.item[parent],
        )
        hole = (hole - 1) >> 1
    heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = key, item
    return size + 1


@routine
def pop(heap: Heap, base: int, size: int) -> int:
    """Remove the top, which is at `base`. Returns the new size."""
    size -= 1
    key, item = heap.key[base + size], heap.item[base + size]
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += heap.key[unsigned(base + child + 1)] < heap.key[unsigned(base + child)]
        source = unsigned(base + child)
        if key <= heap.key[source]:
            break
        heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = (
            heap.key[source],
            heap.item[source],
        )
        hole = child
    heap.key[unsigned(base + hole)], heap.item[unsigned(base + hole)] = key, item
    return size
