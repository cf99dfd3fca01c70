"""What a shop may have beyond the classic one, in ticks."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Literal, TypeAlias

from jsspdist.model.quantities import Array

Objective: TypeAlias = Literal["makespan", "tardiness", "earliness-tardiness"]
OBJECTIVES: tuple[Objective, ...] = ("makespan", "tardiness", "earliness-tardiness")
NO_LIMIT = -1  # in `max_lag`


class Feature(StrEnum):
    """A method is refused for an instance with a feature that it does not declare."""

    OPEN_SHOP = "open shop"
    SETUPS = "setups"
    RELEASE_DATES = "release dates"
    MIN_LAGS = "minimum lags"
    NO_WAIT = "no-wait"
    MAX_LAGS = "maximum lags"
    DUE_DATES = "due dates"


@dataclass(frozen=True, eq=False)
class Setups:
    family_names: tuple[str, ...]
    family: Array  # of each operation
    initial: Array  # [family], before a machine's first operation
    between: Array  # [family before, family after]


@dataclass(frozen=True, eq=False)
class DueDates:
    due: Array  # of each job; one without a due date has no costs
    earliness_cost: Array
    tardiness_cost: Array
    cost_unit: Fraction
