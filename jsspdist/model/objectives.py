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
WITHOUT_DUE_DATES = ("makespan", "flow-time")  # The objectives that need no due dates.
# For each objective but the makespan, the feature that an instance has if it uses that objective.
FEATURE_OF = {
    "tardiness": Feature.DUE_DATES,
    "earliness-tardiness": Feature.DUE_DATES,
    "late-jobs": Feature.LATE_JOBS,
    "max-tardiness": Feature.MAX_TARDINESS,
    "flow-time": Feature.FLOW_TIME,
}


@dataclass(frozen=True, eq=False)
class DueDates:
    """Each job's due date and costs, as the input states them, whether or not the objective uses them."""

    due: Array  # The due date of each job, in ticks, or 0 for a job that has none.
    is_dated: Array  # Whether each job has a due date. A job that has none has no costs either.
    earliness_cost: Array  # What each job costs for each unit of time that it is early, in `cost_unit`s.
    tardiness_cost: Array  # What each job costs for each unit of time that it is late, in `cost_unit`s.
    cost_unit: Fraction  # The whole-number costs times this factor are the costs that the user stated.

    def scaled(self, parts: int) -> "DueDates":
        return replace(self, due=self.due * parts)


class Weights(NamedTuple):
    """The jobs' weights as whole numbers. A job's `weight` times `unit` is the weight as stated."""

    weight: Array
    unit: Fraction


class Form(Enum):
    """How an objective combines the jobs' earliness and tardiness into one value."""

    SUM = auto()  # The sum, over all jobs, of the time early or late multiplied by the job's cost for that.
    COUNT = auto()  # The sum of the late jobs' tardiness costs, however late they are.
    MAX = auto()  # The greatest tardiness of any job whose tardiness cost is not 0.


@dataclass(frozen=True, eq=False)
class Costs:
    """Any objective but the makespan, as a function of the jobs' ends. The arrays are indexed by job."""

    form: Form
    due: Array  # The time, in ticks, after which each job counts as late.
    earliness_cost: Array
    tardiness_cost: Array
    unit: Fraction  # The factor that turns the whole-number objective value into the user's units.

    def start_to_end_on_time(self, length: Array) -> Array:
        """Each job's due date minus its `length`: when work of that length must start to end just on time."""
        return self.due - length

    def start_to_avoid_earliness(self, length: Array) -> Array:
        """Like `start_to_end_on_time`, but 0 for a job that has no earliness cost and so may end early."""
        return np.where(self.earliness_cost > 0, self.start_to_end_on_time(length), 0)

    def of(self, ends: Array) -> int:
        """The objective's value, as a whole number of `unit`s, if the jobs end at these ticks."""
        lateness = ends - self.due
        if self.form is Form.MAX:
            return int(lateness.max(initial=0, where=self.tardiness_cost > 0))
        if self.form is Form.COUNT:
            return sum(self.tardiness_cost[lateness > 0].tolist())
        rate = np.where(lateness > 0, self.tardiness_cost, -self.earliness_cost)
        # The products are of Python's integers, which cannot overflow.
        return sum(ticks * cost for ticks, cost in zip(lateness.tolist(), rate.tolist(), strict=True))


def costs_of(
    objective: Objective, dates: DueDates | None, weights: Weights | None, release: Array, tick: Fraction
) -> Costs | None:
    """The `Costs` that express an objective, or None for the makespan."""
    weight, weight_unit = weights or (np.ones_like(release), Fraction(1))
    zeros = np.zeros_like(release)
    if objective == "flow-time":
        # A job's flow time is its tardiness if it is due at the moment of its release.
        return Costs(
            Form.SUM, due=release, earliness_cost=zeros, tardiness_cost=weight, unit=tick * weight_unit
        )
    if objective == "makespan" or dates is None:
        return None
    if objective == "late-jobs":
        cost = np.where(dates.is_dated, weight, 0)
        return Costs(Form.COUNT, due=dates.due, earliness_cost=zeros, tardiness_cost=cost, unit=weight_unit)
    if objective == "max-tardiness":
        cost = dates.is_dated.astype(np.int64)
        return Costs(Form.MAX, due=dates.due, earliness_cost=zeros, tardiness_cost=cost, unit=tick)
    return Costs(
        Form.SUM,
        due=dates.due,
        earliness_cost=zeros if objective == "tardiness" else dates.earliness_cost,
        tardiness_cost=dates.tardiness_cost,
        unit=tick * dates.cost_unit,
    )
