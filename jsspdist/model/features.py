"""What a shop may have beyond the classic one, in ticks."""

from enum import StrEnum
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
    started: Array  # When each operation started, or NOT_YET.

    def scaled(self, parts: int) -> "Progress":
        return Progress(self.now * parts, np.where(self.started == NOT_YET, NOT_YET, self.started * parts))
