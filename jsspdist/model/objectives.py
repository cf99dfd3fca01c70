"""What is minimised, and the dates, costs and weights that go into it."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from jsspdist.model.features import Feature
from jsspdist.model.quantities import Array

Objective: TypeAlias = Literal[
    "makespan", "tardiness", "earliness-tardiness", "late-jobs", "max-tardiness", "flow-time"
]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
WITHOUT_DUE_DATES = ("makespan", "flow-time")
FEATURE_OF = {
    "tardiness": Feature.DUE_DATES,
    "earliness-tardiness": Feature.DUE_DATES,
    "late-jobs": Feature.LATE_JOBS,
    "max-tardiness": Feature.MAX_TARDINESS,
    "flow-time": Feature.FLOW_TIME,
}


@dataclass(frozen=True, eq=False)
class DueDates:
    """As the input states them, for each job. One without a due date has 0 and no costs."""

    due: Array
    is_dated: Array
    earliness_cost: Array
    tardiness_cost: Array
    cost_unit: Fraction

    def scaled(self, parts: int) -> "DueDates":
        return replace(self, due=self.due * parts)


class Weights(NamedTuple):
    weight: Array
    unit: Fraction


class Form(Enum):
    SUM = auto()  # of each job's cost times its time early or late
    COUNT = auto()  # the sum of the late jobs' costs, however late they are
    MAX = auto()  # the longest that a job with a cost is late


@dataclass(frozen=True, eq=False)
class Costs:
    """Any objective but the makespan, as a function of the jobs' ends."""

    form: Form
    due: Array
    earliness_cost: Array
    tardiness_cost: Array
    unit: Fraction  # of the objective

    def start_to_end_on_time(self, length: Array) -> Array:
        """When the last `length` ticks of each job must start, so that it ends exactly on its due date."""
        return self.due - length

    def start_to_avoid_earliness(self, length: Array) -> Array:
        """`start_to_end_on_time` for the jobs that pay for being early, and 0 for the others."""
        return np.where(self.earliness_cost > 0, self.start_to_end_on_time(length), 0)

    def of(self, ends: Array) -> int:
        lateness = ends - self.due
        if self.form is Form.MAX:
            return int(lateness.max(initial=0, where=self.tardiness_cost > 0))
        if self.form is Form.COUNT:
            return sum(self.tardiness_cost[lateness > 0].tolist())
        rate = np.where(lateness > 0, self.tardiness_cost, -self.earliness_cost)
        return sum(a * b for a, b in zip(lateness.tolist(), rate.tolist(), strict=True))


def costs_of(
    objective: Objective, dates: DueDates | None, weights: Weights | None, release: Array, tick: Fraction
) -> Costs | None:
    weight, weight_unit = weights or (np.ones_like(release), Fraction(1))
    none = np.zeros_like(release)
    if objective == "flow-time":  # a job is late from the moment of its release
        return Costs(Form.SUM, release, none, weight, tick * weight_unit)
    if objective == "makespan" or dates is None:
        return None
    if objective == "late-jobs":
        return Costs(Form.COUNT, dates.due, none, weight * dates.is_dated, weight_unit)
    if objective == "max-tardiness":
        return Costs(Form.MAX, dates.due, none, none + dates.is_dated, tick)
    earliness_cost = none if objective == "tardiness" else dates.earliness_cost
    return Costs(Form.SUM, dates.due, earliness_cost, dates.tardiness_cost, tick * dates.cost_unit)
