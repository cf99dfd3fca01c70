"""The model's columns: constraints whose data is one time, or one yes-or-no, for each job or operation.

A column is declared here once. From its declaration it is read from `Job`, `Operation` and JSON, validated,
turned into ticks and back, rescaled, written to JSON, and counted in an instance's features and fingerprint.
`Job` or `Operation`, `Draft` and `Instance` each need only a field for it.
"""

from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from jsspdist.model.clock import Clock, release_time, time_of
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import NO_LIMIT, Feature
from jsspdist.model.quantities import Array, Exact, exact, exact_list


class Owner(Enum):
    """Whether a column has an entry for each job or for each operation."""

    JOB = auto()
    OPERATION = auto()


@dataclass(frozen=True)
class TimeColumn:
    """The declaration of a time, such as a release date, that each job or operation has. None is negative."""

    name: str  # The field of `Job` or `Operation`, `Draft` and `Instance`, and the key in JSON.
    label: str  # What messages call the time, such as "release date".
    owner: Owner
    feature: Feature  # An instance has this feature if it states the time anywhere.
    is_moment: bool = False  # Whether the value is a point in time, which a user may give as a date.
    is_limit: bool = False  # Whether a value that is left out means no limit. Otherwise it means 0.
    # Whether an instance has an array for this column even if all its times are left out. If this is false,
    # such an instance has None in place of the array.
    is_always_held: bool = False

    @property
    def unstated(self) -> int | None:
        """The value that a draft holds for a job or an operation that does not state this time."""
        return None if self.is_limit else 0

    def parse(self, value: object, clock: Clock | None) -> Exact | None:
        """A user's value as an exact number in the user's units."""
        if value is None and self.is_limit:
            return None
        if not self.is_moment:
            return exact(value)
        # As an upper limit, a day stands for its end, and a date before the start date must not pass for time
        # 0.
        return time_of(value, clock, ends_day=True) if self.is_limit else release_time(value, clock)

    def is_stated(self, ticks: Array | None) -> bool:
        """Whether an instance's array for this column differs anywhere from the default, 0 or no limit."""
        return ticks is not None and bool((ticks != (NO_LIMIT if self.is_limit else 0)).any())

    def in_units(self, ticks: Array, tick: Fraction) -> list[Exact | None]:
        """An instance's column as a draft holds it: in the user's units, with None for no limit."""
        return [None if time < 0 else time for time in exact_list(ticks, tick)]

    def scaled(self, ticks: Array, parts: int) -> Array:
        """An instance's column, counted in a tick that is `parts` times finer."""
        return np.where(ticks == NO_LIMIT, NO_LIMIT, ticks * parts)


@dataclass(frozen=True)
class FlagColumn:
    """The declaration of a yes-or-no that each operation has, such as whether it is interruptible.

    Only the operations that depart from the default are recorded. A draft lists their numbers. An instance
    has a mask of them, or None if there are none.
    """

    name: str  # The field of `Draft` and `Instance`.
    key: str  # The field of `Operation`, and the key in JSON.
    default: bool
    feature: Feature  # An instance has this feature if any operation departs from the default.

    def is_departure(self, value: object) -> bool:
        """Whether a user's value differs from the default. Anything but true or false is refused."""
        if value not in (True, False):
            raise InputError(f"{self.key} must be true or false, not {quoted(value)}")
        return value != self.default


TIME_COLUMNS = (
    TimeColumn(
        "release", "release date", Owner.JOB, Feature.RELEASE_DATES, is_moment=True, is_always_held=True
    ),
    TimeColumn("min_lag", "minimum lag", Owner.OPERATION, Feature.MIN_LAGS, is_always_held=True),
    TimeColumn(
        "max_lag", "maximum lag", Owner.OPERATION, Feature.MAX_LAGS, is_limit=True, is_always_held=True
    ),
    TimeColumn("not_before", "release date", Owner.OPERATION, Feature.OPERATION_RELEASES, is_moment=True),
    TimeColumn("deadline", "hard deadline", Owner.JOB, Feature.DEADLINES, is_moment=True, is_limit=True),
)
FLAG_COLUMNS = (
    FlagColumn("uninterruptible", "interruptible", default=True, feature=Feature.CALENDARS),
    FlagColumn("running", "running", default=False, feature=Feature.BEGUN),
    FlagColumn("blocking", "blocking", default=False, feature=Feature.BLOCKING),
)

JOB_TIMES = tuple(column for column in TIME_COLUMNS if column.owner is Owner.JOB)
OPERATION_TIMES = tuple(column for column in TIME_COLUMNS if column.owner is Owner.OPERATION)
