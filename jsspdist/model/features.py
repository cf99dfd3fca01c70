"""The features that an instance may have beyond the classic job shop, and the state of work under way."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from jsspdist.model.quantities import Array

NO_LIMIT = -1  # The maximum lag of an operation after which the wait may be of any length.
NOT_YET = -1  # The recorded start of an operation that has not begun.


class Feature(StrEnum):
    """A constraint or an objective that the classic job shop lacks. Its value is what messages call it.

    Each method declares the features that it handles, and is refused for an instance that has any other.
    """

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
    CREW = "people and tools"
    DEADLINES = "hard deadlines"
    BLOCKING = "blocking"
    TRANSFER_LOTS = "transfer lots"
    OVENS = "ovens"


class Progress(NamedTuple):
    """How far the work has come. An operation that has not begun must not start before `now`."""

    now: int  # The present time, in ticks.
    started: Array  # When each operation started, or a running one goes on, in ticks; or NOT_YET.

    def scaled(self, parts: int) -> "Progress":
        return Progress(self.now * parts, np.where(self.started == NOT_YET, NOT_YET, self.started * parts))
