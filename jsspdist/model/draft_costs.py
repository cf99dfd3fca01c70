"""Validates a draft's objective, due dates, costs and weights, and turns them into whole numbers."""

import numpy as np

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import OBJECTIVES, WITHOUT_DUE_DATES, DueDates, Objective, Weights
from jsspdist.model.quantities import (
    Array,
    Exact,
    first_true,
    to_ticks,
)

COSTS_TOO_LARGE = "the costs times the horizon are over the limit of 2^61; round the costs"


def weights_of(draft: Draft) -> Weights | None:
    """The jobs' weights as whole numbers, or None if every job weighs 1."""
    if all(weight in (None, 1) for weight in draft.weight):
        return None
    weights = [1 if weight is None else weight for weight in draft.weight]
    (whole_weights,), unit = to_ticks([weights], COSTS_TOO_LARGE)
    _expect_not_negative(draft, whole_weights, "weight")
    return Weights(whole_weights, unit)


def due_dates_of(draft: Draft, due: Array) -> DueDates | None:
    """Returns the due dates with their costs, or None if no job has one. `due` is in ticks.

    Unless a job states otherwise, being early costs nothing and being late costs the job's weight.
    """
    unstated = [None] * len(draft.job_sizes)
    earliness_costs: list[Exact] = []
    tardiness_costs: list[Exact] = []
    columns = draft.due or unstated, draft.earliness_cost or unstated, draft.tardiness_cost or unstated
    for job, (date, earliness, tardiness) in enumerate(zip(*columns, strict=True)):
        if date is None and (earliness or tardiness):
            raise InputError(f"job {draft.job_name(job)} has a cost but no due date")
        earliness_costs.append(earliness or 0)
        if tardiness is not None:
            tardiness_costs.append(tardiness)
        elif date is None:
            tardiness_costs.append(0)
        else:
            weight = draft.weight[job] if draft.weight else None
            tardiness_costs.append(1 if weight is None else weight)
    if all(date is None for date in draft.due):
        return None
    (earliness_cost, tardiness_cost), unit = to_ticks([earliness_costs, tardiness_costs], COSTS_TOO_LARGE)
    _expect_not_negative(draft, earliness_cost, "earliness cost")
    _expect_not_negative(draft, tardiness_cost, "tardiness cost")
    return DueDates(
        due=due,
        is_dated=np.array([date is not None for date in draft.due]),
        earliness_cost=earliness_cost,
        tardiness_cost=tardiness_cost,
        cost_unit=unit,
    )


def objective_of(draft: Draft) -> Objective:
    """The draft's objective, validated. If it names none, its due dates and costs decide."""
    has_due_dates = any(date is not None for date in draft.due)
    if draft.objective is None:
        has_costs = any(cost is not None for cost in (*draft.earliness_cost, *draft.tardiness_cost))
        return "earliness-tardiness" if has_due_dates and has_costs else "makespan"
    if draft.objective not in OBJECTIVES:
        raise InputError(f"objective {quoted(draft.objective)} is not one of {', '.join(OBJECTIVES)}")
    if draft.objective not in WITHOUT_DUE_DATES and not has_due_dates:
        raise InputError(f"the objective {draft.objective} needs due dates, and there are none")
    return draft.objective


def _expect_not_negative(draft: Draft, by_job: Array, what: str) -> None:
    if (job := first_true(by_job < 0)) is not None:
        raise InputError(f"job {draft.job_name(job)} has a negative {what}")
