"""Sets of spans of time. Each is an array with a row of starts and a row of ends."""

from collections.abc import Sequence

import numpy as np

from jsspdist.model.quantities import Array


def spans_of(pairs: Sequence[Sequence[int]]) -> Array:
    return np.array(pairs, np.int64).reshape(-1, 2).T


def merged(spans: Array) -> Array:
    """The spans, sorted, without the empty ones, and with any that touch or overlap joined into one."""
    spans = spans[:, spans[0] < spans[1]]
    begins, ends = spans[:, np.argsort(spans[0])]
    latest_end = np.maximum.accumulate(ends)
    begins_group = begins > np.append(-1, latest_end)[:-1]
    ends_group = np.roll(begins_group, -1)
    return np.stack((begins[begins_group], latest_end[ends_group]))


def complement(spans: Array, limit: int) -> Array:
    """The spans from 0 to `limit` that `spans` leaves uncovered."""
    begins, ends = merged(np.clip(spans, 0, limit))
    uncovered = np.stack((np.append(0, ends), np.append(begins, limit)))
    return uncovered[:, uncovered[0] < uncovered[1]]


def without(spans: Array, removed: Array, limit: int) -> Array:
    """The parts of `spans` from 0 to `limit` that `removed` does not cover."""
    return complement(np.hstack((complement(spans, limit), removed)), limit)
