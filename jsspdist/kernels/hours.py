"""From the clock to a machine's working time and back, in a few steps whatever the unit of time.

Either way it is a table of pieces that rise tick for tick. A bucket names the first piece worth a look, and
times past the table are folded back by whole periods.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.model.calendars import ALWAYS, FOREVER, Calendar
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

_LIMIT, _PERIOD, _GAIN, _SHIFT, _FIRST_BUCKET, _LAST_BUCKET = range(6)
_FROM, _UNTIL, _VALUE = range(3)
_BUCKETS = 8  # for each piece


class Hours(NamedTuple):
    exist: bool  # if not, every machine always works
    tables: Array  # a row each: 2c from the clock to calendar c's working time, 2c + 1 back
    buckets: Array
    pieces: Array
    calendar: Array  # of each machine; 0 always works


def hours_of(instance: Instance) -> Hours:
    calendars, tables, buckets, pieces = instance.calendars, [], [], []
    piece_count = bucket_count = 0
    for own, repetition in (
        table for one in (calendars.each if calendars else [ALWAYS]) for table in _tables(one)
    ):
        span = int(own[-1, _FROM])
        shift = (span // (_BUCKETS * len(own))).bit_length()
        first = np.searchsorted(own[:, _UNTIL], np.arange((span >> shift) + 1) << shift, side="right")
        tables.append((*repetition, shift, bucket_count, bucket_count + len(first) - 1))
        buckets.append(piece_count + first)
        pieces.append(own)
        piece_count, bucket_count = piece_count + len(own), bucket_count + len(first)
    of_machine = calendars.of_machine if calendars else np.zeros(instance.num_machines)
    columns = np.concatenate(buckets).astype(np.uint32), np.vstack(pieces), of_machine.astype(np.uint32)
    return Hours(calendars is not None, np.array(tables), *columns)


def _tables(calendar: Calendar) -> tuple[tuple[Array, tuple[int, int, int]], ...]:
    """Each with its limit, its period and what it gains in one."""
    opens, closes, before, work = calendar.opens, calendar.closes, calendar.before, calendar.work_in_period
    onto_work = np.column_stack((opens, closes, before[:-1]))
    if calendar.period:  # for the break at the table's end
        onto_work = np.vstack((onto_work, (calendar.limit, FOREVER, before[-1])))
    onto_clock = np.column_stack((before[:-1], before[1:], opens))
    return (onto_work, (calendar.limit, calendar.period, work)), (
        onto_clock,
        (before[-1], work, calendar.period),
    )


@inline
def _look_up(hours: Hours, table: int, key: int) -> tuple[int, int]:
    """The value, and for how many ticks it goes on rising."""
    table, key, gained = unsigned(table), signed(key), 0
    if key >= hours.tables[table, _LIMIT]:
        periods = (key - hours.tables[table, _LIMIT]) // hours.tables[table, _PERIOD] + 1
        key, gained = key - periods * hours.tables[table, _PERIOD], periods * hours.tables[table, _GAIN]
    bucket = hours.tables[table, _FIRST_BUCKET] + (max(key, 0) >> hours.tables[table, _SHIFT])
    piece = signed(hours.buckets[unsigned(min(bucket, hours.tables[table, _LAST_BUCKET]))])
    while hours.pieces[unsigned(piece), _UNTIL] <= key:
        piece += 1
    found = unsigned(piece)
    value = hours.pieces[found, _VALUE] + max(key - hours.pieces[found, _FROM], 0)
    return gained + value, hours.pieces[found, _UNTIL] - key


@inline
def working_time(hours: Hours, calendar: int, time: int) -> int:
    return _look_up(hours, 2 * calendar, time)[0] if hours.exist else signed(time)


@inline
def clock_time(hours: Hours, calendar: int, work: int) -> int:
    """At which the machine goes on from this much work."""
    return _look_up(hours, 2 * calendar + 1, work)[0] if hours.exist else signed(work)


@inline
def end_time(hours: Hours, calendar: int, work_end: int, duration: int) -> int:
    """Work may end as its machine closes, but an operation of length 0 ends where it can start."""
    lasts = signed(duration > 0)
    return clock_time(hours, calendar, work_end - lasts) + lasts


@inline
def unbroken_start(hours: Hours, calendar: int, work: int, duration: int) -> int:
    """The first from `work` on after which there is no break for `duration`. There must be one."""
    work = signed(work)
    while True:
        start, left = _look_up(hours, 2 * calendar + 1, work)
        # A stretch may go on in the next period.
        if left >= duration or end_time(hours, calendar, work + duration, duration) == start + duration:
            return work
        work += left
