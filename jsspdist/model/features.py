"""What a shop may have beyond the classic one, in ticks."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsspdist.model.quantities import Array

NO_LIMIT = -1  # in `max_lag`
NOT_YET = -1


class Feature(StrEnum):
    """A method is refused for an instance with a feature that it does not declare."""

    OPEN_SHOP = "open shop"
    SETUPS = "setups"
    RELEASE_DATES = "release dates"
    MIN_LAGS = "minimum lags"
    NO_WAIT = "no-wait"
    MAX_LAGS = "maximum lags"
    DUE_DATES = "due dates"
    EARLINESS = "earliness costs"
    LATE_JOBS = "a count of late jobs"
    MAX_TARDINESS = "maximum tardiness"
    FLOW_TIME = "flow time"
    ALTERNATIVES = "alternative machines"
    PRECEDENCES = "precedences"
    OPERATION_RELEASES = "release dates of operations"
    CALENDARS = "calendars"
    BEGUN = "operations that have begun"


class Progress(NamedTuple):
    """How far the work has come. No other operation starts before `now`."""

    now: int
    started: Array  # of each operation; NOT_YET if it has not


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The machines that can do each operation. An *option* is one of them, with the duration there."""

    offsets: Array  # operation i owns the options from offsets[i] up to offsets[i + 1]
    machine: Array
    duration: Array

    @cached_property
    def operation(self) -> Array:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def on(self, machine: Array) -> Array:
        """Each operation's option on its `machine`, or -1 where it has none."""
        found = np.flatnonzero(self.machine == machine[self.operation])
        option = np.full(len(machine), -1)
        option[self.operation[found]] = found
        return option

    def least(self, cost: Array) -> Array:
        """Each operation's first option of least `cost`."""
        found = np.flatnonzero(cost == np.minimum.reduceat(cost, self.offsets[:-1])[self.operation])
        return found[np.searchsorted(found, self.offsets[:-1])]
