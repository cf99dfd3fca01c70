"""Ovens as job insertion and the decoder of lists see them. `model/ovens.py` explains the rule."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, unsigned
from jsspdist.model.begun import schedule_of_begun
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Ovens(NamedTuple):
    may_share: Array  # Whether each option can be in a batch.
    capacity: Array  # The capacity of each machine.
    load: Array  # The load of each operation. That of one that blocks is so large that it stays alone.
    # The family of each operation. Those that must not pause count as other families than those that may, so
    # that a batch runs without a pause whenever each of its operations would.
    family: Array
    begun_end: Array  # For each operation that has begun, the end of its batch. It is 0 for all others.
    regular_from: int  # A time from which all weeks are alike.
    period: int  # The ticks in a week, or 0 if no calendar repeats.


def ovens_of(instance: Instance) -> Ovens | None:
    if not (ovens := instance.ovens):
        return None
    calendars, begun = instance.calendars, instance.begun
    begun_end = np.zeros(instance.num_operations, np.int64)
    if len(begun):
        begun_end[begun] = schedule_of_begun(instance).end_ticks[begun]
    load = ovens.load
    if instance.blocking is not None:
        load = np.where(instance.blocking, ovens.capacity.max() + 1, load)
    return Ovens(
        may_share=instance.may_share_machine,
        capacity=ovens.capacity,
        load=load,
        family=2 * ovens.family + (0 if instance.uninterruptible is None else instance.uninterruptible),
        begun_end=begun_end,
        regular_from=max(int(each.end_of_downtime) for each in calendars.each) if calendars else 0,
        period=calendars.period if calendars else 0,
    )


@inline
def may_share(ovens: Ovens | None, option: int) -> bool:
    return False if ovens is None else ovens.may_share[unsigned(option)]


@inline
def times_of_begun(ovens: Ovens | None, operation: int, operator_end: int, end: int) -> tuple[int, int]:
    """Returns when a begun operation sets its operators free and when it ends, given its times if alone."""
    if ovens is None:
        return operator_end, end
    batch_end = ovens.begun_end[operation]
    return batch_end if operator_end == end else operator_end, batch_end
