"""Shifts and downtime as users state them."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jsspdist.model.clock import DAY
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import Exact
from jsspdist.model.weekdays import clock_face

# The limit on the working intervals in all calendars of an instance together.
MAX_WORKING_INTERVALS = 1_000_000


class Shift(NamedTuple):
    """Hours in which a machine works, every week or on one date.

    An `end` before the `begin` is on the next day. The shifts of a date take the place of the weekly ones
    that begin on it, so a dated shift from 0 to 0 makes a day off.
    """

    # None stands for all machines that have no weekly shift of their own, or none on this date.
    machine: str | None
    days: tuple[int, ...]  # The days of the week on which the shift begins, with 0 for Monday.
    begin: int  # The time of day at which the shift begins, in seconds from midnight.
    end: int  # The time of day at which the shift ends, in seconds from midnight.
    date: datetime.date | None = None  # The one day on which the shift begins, if it has no `days`.
    is_open: bool = True  # If this is false, the hours are taken out of the machine's other shifts.

    @staticmethod
    def day_off(machine: str | None, date: datetime.date) -> "Shift":
        return Shift(machine, days=(), begin=0, end=0, date=date, is_open=False)

    @property
    def length(self) -> int:
        """The shift's length in seconds."""
        return 0 if self.begin == self.end else (self.end - self.begin) % DAY or DAY

    def checked(self) -> "Shift":
        """Return the shift, or raise an `InputError` if it has no length. 00:00 to 24:00 is a whole day."""
        has_equal_ends = self.begin % DAY == self.end % DAY
        is_whole_day = self.end - self.begin == DAY
        if (self.days or self.date) and self.is_open and has_equal_ends and not is_whole_day:
            hours = f"from {clock_face(self.begin)} to {clock_face(self.end)}"
            raise InputError(
                f"{machine_or_shop(self.machine)} never works {hours}; a whole day is 00:00 to 24:00"
            )
        return self


class Downtime(NamedTuple):
    """A single span of time, in the user's units, in which a machine does not work."""

    machine: str | None  # None stands for all machines, as on a holiday.
    start: Exact
    end: Exact

    def checked(self) -> "Downtime":
        """Return the downtime, or raise an `InputError` if it ends before it starts."""
        if self.end < self.start:
            raise InputError("the downtime ends before it starts")
        return self


def machine_or_shop(machine: str | None) -> str:
    """What messages call the owner of a row. It gets no noun, as it may be a person or a tool."""
    return "the shop" if machine is None else quoted(machine)


def idle_machines(shifts: Sequence[Shift]) -> Iterator[tuple[int, str]]:
    """Find the machines that never work, because their weekly shifts are all closed and they have no others.

    Yields the index in `shifts` of each weekly row of such a machine, with an error message.
    """
    working = {shift.machine for shift in shifts if shift.is_open and (shift.days or shift.date)}
    for row, shift in enumerate(shifts):
        if shift.machine not in working and not shift.date:
            yield row, f"{machine_or_shop(shift.machine)} never works"


@dataclass(frozen=True)
class WorkingHours:
    """The shifts and the downtime of a shop. A machine to which no shift applies works round the clock."""

    shifts: tuple[Shift, ...] = ()
    downtime: tuple[Downtime, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.shifts or self.downtime)

    def machines(self) -> list[str]:
        """The machines that the shifts or the downtime name."""
        return [name for name in dict.fromkeys(row.machine for row in self._rows()) if name is not None]

    def unused_machines_warning(self, machines: Collection[str]) -> str | None:
        """A warning if the shifts or the downtime name a machine that is not in `machines`, or else None."""
        unused = [quoted(name) for name in self.machines() if name not in machines]
        if not unused:
            return None
        return f"no operation uses {some_of(unused)}, so its shifts or downtime change nothing"

    def with_groups_expanded(self, groups: Mapping[str, Sequence[str]]) -> "WorkingHours":
        """These hours, with each row that names a group of machines repeated for every machine in the group.

        A machine's own weekly shifts take the place of its group's, and so do its own shifts of a date.
        """
        own_shifts = {(row.machine, row.date) for row in self.shifts}

        def machines_of(name: str | None) -> Sequence[str | None]:
            return groups.get(name or "", [name])

        if sum(len(machines_of(row.machine)) for row in self._rows()) > MAX_WORKING_INTERVALS:
            raise InputError(f"the calendars are over the limit of {MAX_WORKING_INTERVALS:,} shifts")
        shifts = tuple(
            row._replace(machine=name)
            for row in self.shifts
            for name in machines_of(row.machine)
            if name == row.machine or (name, row.date) not in own_shifts
        )
        downtime = tuple(
            row._replace(machine=name) for row in self.downtime for name in machines_of(row.machine)
        )
        return WorkingHours(shifts, downtime)

    def only(self, machines: Collection[str]) -> "WorkingHours":
        """These hours with only the rows that are for one of `machines` or for the whole shop."""
        return WorkingHours(
            tuple(row for row in self.shifts if row.machine is None or row.machine in machines),
            tuple(row for row in self.downtime if row.machine is None or row.machine in machines),
        )

    def _rows(self) -> tuple[Shift | Downtime, ...]:
        return (*self.shifts, *self.downtime)
