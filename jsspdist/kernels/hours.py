"""Converts clock time to a machine's working time and back, in a few steps whatever the unit of time.

A machine's working time counts only the ticks in which it works. Each calendar has a lookup table for either
direction. A table is a list of segments (from, until, value): between the keys `from` and `until`, the result
rises tick for tick from `value`, and between two segments it stays level. For a machine that works from 6 to
14 and from 16 to 22 in every 24 ticks:

    clock time     0.....6=======14..16=====22..24
    working time   0     0        8   8     14  14

    to working time:  (6, 14, 0)  (16, 22, 8)  (24, FOREVER, 14)    limit 24, period 24, gain 14
    to clock time:    (0, 8, 6)   (8, 14, 16)                       limit 14, period 14, gain 24

A key at or past the table's limit is moved back by whole periods, and each period adds the gain to the
result. So clock time 42 is looked up as 18, and its working time is 8 + (18 - 16) + 14 = 24.

To spare a binary search, the keys are cut into buckets of equal width, and each bucket names the first
segment that ends after the bucket begins.
"""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.model.calendars import ALWAYS, FOREVER, Calendar
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array

# The columns of `Hours.tables`.
_LIMIT = 0  # The table's limit. From this key on, a key is moved back by whole periods.
_PERIOD = 1  # Past the limit, the table repeats after this many keys.
_GAIN = 2  # How much the result grows in one period.
_SHIFT = 3  # A bucket is 2**shift keys wide.
_FIRST_BUCKET = 4  # The index of the table's first bucket in `Hours.buckets`.
_LAST_BUCKET = 5  # The index of the table's last bucket in `Hours.buckets`.

# The columns of `Hours.segments`: a segment's first key, the key after its last, and its first key's result.
_FROM, _UNTIL, _VALUE = range(3)

_MAX_BUCKETS_PER_SEGMENT = 8


class Hours(NamedTuple):
    """The working hours of all machines, as lookup tables that kernels can read."""

    exist: bool  # Whether the instance has calendars. If not, every machine always works.
    # A row for each lookup table, with the columns _LIMIT to _LAST_BUCKET. Table 2c converts clock time to
    # the working time of calendar c, and table 2c + 1 converts that working time to clock time.
    tables: Array
    buckets: Array  # For each bucket of keys, the row of `segments` at which a lookup starts.
    segments: Array  # The segments of all tables, as rows of (from, until, value).
    calendar: Array  # The number of each machine's calendar. Calendar 0 has no breaks.


class _Table(NamedTuple):
    """The lookup table for one direction of one calendar, before it is packed into `Hours`."""

    segments: Array
    limit: int
    period: int
    gain: int


def hours_of(instance: Instance) -> Hours:
    calendars = instance.calendars
    each_calendar = calendars.each if calendars else (ALWAYS,)
    tables = [table for calendar in each_calendar for table in _tables(calendar)]
    rows, buckets = [], []
    segment_count = bucket_count = 0
    for table in tables:
        # The last segment may go on for ever, so the buckets cover the keys only up to its start.
        span = int(table.segments[-1, _FROM])
        shift = (span // (_MAX_BUCKETS_PER_SEGMENT * len(table.segments))).bit_length()
        bucket_starts = np.arange((span >> shift) + 1) << shift
        first_segments = np.searchsorted(table.segments[:, _UNTIL], bucket_starts, side="right")
        last_bucket = bucket_count + len(bucket_starts) - 1
        rows.append((table.limit, table.period, table.gain, shift, bucket_count, last_bucket))
        buckets.append(segment_count + first_segments)
        segment_count += len(table.segments)
        bucket_count += len(bucket_starts)
    of_machine = calendars.of_machine if calendars else np.zeros(instance.num_machines)
    return Hours(
        exist=calendars is not None,
        tables=np.array(rows),
        buckets=np.concatenate(buckets).astype(np.uint32),
        segments=np.vstack([table.segments for table in tables]),
        calendar=of_machine.astype(np.uint32),
    )


def _tables(calendar: Calendar) -> tuple[_Table, _Table]:
    """Returns a calendar's table from clock time to working time, and its table for the way back."""
    work_before = calendar.cumulative_work
    work_in_period = calendar.work_in_period
    to_work = np.column_stack((calendar.opens, calendar.closes, work_before[:-1]))
    if calendar.period:
        # A lookup stops at the first segment that ends after its key. So the keys in the break between the
        # last working interval and the table's limit need one more segment.
        to_work = np.vstack((to_work, (calendar.limit, FOREVER, work_before[-1])))
    to_clock = np.column_stack((work_before[:-1], work_before[1:], calendar.opens))
    return (
        _Table(segments=to_work, limit=calendar.limit, period=calendar.period, gain=work_in_period),
        _Table(segments=to_clock, limit=work_before[-1], period=work_in_period, gain=calendar.period),
    )


@inline
def _look_up(hours: Hours, table: int, key: int) -> tuple[int, int]:
    """Returns the table's result for `key`, and the number of ticks from `key` to the end of its segment."""
    table = unsigned(table)
    key = signed(key)
    gained = 0
    if key >= hours.tables[table, _LIMIT]:
        periods = (key - hours.tables[table, _LIMIT]) // hours.tables[table, _PERIOD] + 1
        key = key - periods * hours.tables[table, _PERIOD]
        gained = periods * hours.tables[table, _GAIN]
    bucket = hours.tables[table, _FIRST_BUCKET] + (max(key, 0) >> hours.tables[table, _SHIFT])
    segment = signed(hours.buckets[unsigned(min(bucket, hours.tables[table, _LAST_BUCKET]))])
    while hours.segments[unsigned(segment), _UNTIL] <= key:
        segment += 1
    found = unsigned(segment)
    value = hours.segments[found, _VALUE] + max(key - hours.segments[found, _FROM], 0)
    return gained + value, hours.segments[found, _UNTIL] - key


@inline
def working_time(hours: Hours, calendar: int, time: int) -> int:
    """The number of ticks that a machine with this calendar works before the clock time `time`."""
    return _look_up(hours, 2 * calendar, time)[0] if hours.exist else signed(time)


@inline
def clock_time(hours: Hours, calendar: int, work: int) -> int:
    """The clock time at which the working time is `work`. At a break, the result is the break's end."""
    return _look_up(hours, 2 * calendar + 1, work)[0] if hours.exist else signed(work)


@inline
def end_time(hours: Hours, calendar: int, work_end: int, duration: int) -> int:
    """The clock time at which an operation ends, given its end in working time.

    If a break begins at that working time, the operation ends as the break begins. An operation of length 0
    is the exception: it ends where it can start, after the break.
    """
    # Convert the start of the operation's last tick, if it has one, and then add that tick.
    last_tick = signed(duration > 0)
    return clock_time(hours, calendar, work_end - last_tick) + last_tick


@inline
def start_for_end(hours: Hours, calendar: int, end: int, duration: int) -> int:
    """The first working time, perhaps negative, from which work lasts until the clock time `end`."""
    last_tick = signed(duration > 0)
    return working_time(hours, calendar, end - last_tick) + last_tick - duration


@inline
def next_working_interval(hours: Hours, calendar: int, time: int) -> tuple[int, int]:
    """Returns the first clock time from `time` on at which a calendar works, and until when it then does.

    An interval that goes on from one period into the next counts as two.
    """
    opens, ticks_left = _look_up(hours, 2 * calendar + 1, working_time(hours, calendar, time))
    return opens, opens + ticks_left


@inline
def unbroken_start(hours: Hours, calendar: int, work: int, duration: int) -> int:
    """The earliest working time, from `work` on, at which an operation can run without meeting a break.

    The calendar must have a working interval that is long enough, or the search never ends.
    """
    work = signed(work)
    while True:
        start, ticks_left = _look_up(hours, 2 * calendar + 1, work)
        # The second test is for a working interval that goes on from one period into the next.
        if ticks_left >= duration or end_time(hours, calendar, work + duration, duration) == start + duration:
            return work
        work += ticks_left
