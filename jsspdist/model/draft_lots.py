"""Validates a draft's transfer lots, and works out how long the first and the last lot take."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.lots import NO_LOT, TransferLots
from jsspdist.model.quantities import Array, Exact, as_list, exact

# The time for a lot is exact if it is a whole number of one of these parts of the unit: millionths, or the
# seconds of an hour. Many other divisors together would make the tick too fine to count in.
_EXACT_PARTS_OF_UNIT = (10**6, 3_600)
LOT_PRECISION = Fraction(1, 1_000)  # Any other time for a lot is rounded up to a multiple of this.


class StatedLots(NamedTuple):
    """The fields of `TransferLots`, with its times in the user's units and `last_lot` row after row."""

    size: Sequence[Exact | None]
    quantity: Sequence[Exact | None]
    included_setup: Sequence[Exact | None]
    column: Array
    first_lot: Sequence[Exact]
    last_lot: Sequence[Exact]

    def with_ticks(self, first_lot: Array, last_lot: Array) -> TransferLots:
        size, quantity, included_setup = (np.array(values, object) for values in self[:3])
        last_lot = last_lot.reshape(len(first_lot), -1)
        return TransferLots(size, quantity, included_setup, self.column, first_lot, last_lot)


def stated_lots(draft: Draft, route_arcs: Array) -> StatedLots | None:
    """The draft's transfer lots, or None if none lets an operation overlap the next."""
    if all(size is None for size in draft.transfer_lot):
        return None
    if draft.open_shop:
        raise InputError(
            "transfer lots need each job's operations in a given order, and an open shop has none"
        )
    quantity = _quantities(draft)
    size = _sizes(draft, quantity, followed=set(route_arcs[0].tolist()))
    arcs = [(before, after) for before, after in route_arcs.T.tolist() if size[before]]
    if not arcs:
        return None
    column = _columns(draft, size, arcs)
    offsets = np.searchsorted(draft.option_operation(), np.arange(draft.operations + 1)).tolist()
    duration = as_list(draft.duration)
    setup = draft.included_setup or [None] * len(duration)
    first_lot = list(duration)
    last_lot = np.zeros((len(duration), column.max() + 1), object)
    for before, after in arcs:
        for option in range(offsets[before], offsets[before + 1]):
            first_lot[option], _ = _times_for_lot(
                duration[option], setup[option], size[before], quantity[before]
            )
        pieces = quantity[before] if quantity[after] is None else quantity[after]
        for option in range(offsets[after], offsets[after + 1]):
            _, time = _times_for_lot(duration[option], setup[option], size[before], pieces)
            last_lot[option, column[before]] = time
    return StatedLots(size, quantity, setup, column, first_lot, last_lot.ravel().tolist())


def _quantities(draft: Draft) -> list[Exact | None]:
    """Each operation's quantity. One that states none has its job's, if the job states exactly one."""
    quantity = list(draft.quantity or [None] * draft.operations)
    for first, stop in pairwise(draft.job_offsets().tolist()):
        if len(stated := set(quantity[first:stop]) - {None}) == 1:
            quantity[first:stop] = [*stated] * (stop - first)
    for operation, pieces in enumerate(quantity):
        if pieces is not None and pieces < 0:
            raise InputError(f"{draft.operation_name(operation)} has a negative quantity")
    return quantity


def _sizes(draft: Draft, quantity: list[Exact | None], followed: set[int]) -> list[Exact | None]:
    """Each operation's transfer lot, or None if it is the whole quantity or nothing follows in the job."""
    sizes: list[Exact | None] = [None] * draft.operations
    for operation, (size, pieces) in enumerate(zip(draft.transfer_lot, quantity, strict=True)):
        if size is None:
            continue
        if size <= 0:
            raise InputError(
                f"{draft.operation_name(operation)} has a transfer lot of {size}; it must be above 0"
            )
        if pieces is None:
            raise InputError(f"{draft.operation_name(operation)} has a transfer lot, but no quantity")
        if size < pieces and operation in followed:
            sizes[operation] = size
    return sizes


def _columns(draft: Draft, size: list[Exact | None], arcs: list[tuple[int, int]]) -> Array:
    """`TransferLots.column`. Operations with one successor share a column only if their lots are equal."""
    senders = defaultdict(list)
    for before, after in arcs:
        senders[after].append(before)
    column = np.where([lot is None for lot in size], NO_LOT, 0)
    job = draft.job_of_each_operation()
    columns_of_job: dict[int, dict[Exact | None, int]] = defaultdict(dict)
    for merging in senders.values():
        for before in merging if len(merging) > 1 else ():
            columns = columns_of_job[job[before]]
            column[before] = columns.setdefault(size[before], len(columns))
    return column


@lru_cache(maxsize=65_536)
def _times_for_lot(duration: Exact, setup: Exact | None, size: Exact, quantity: Exact) -> tuple[Exact, Exact]:
    """Returns the time for `size` pieces of an option, with its setup and without."""
    before_pieces = Fraction(min(setup or 0, duration))
    running_time = Fraction(duration) - before_pieces
    time = running_time if size >= quantity else running_time * Fraction(size) / Fraction(quantity)
    if all(parts % time.denominator for parts in _EXACT_PARTS_OF_UNIT):
        time = min(math.ceil(time / LOT_PRECISION) * LOT_PRECISION, running_time)
    return exact(before_pieces + time), exact(time)
