"""Every lower bound that takes no search, with the features that a shop may have for it to be true."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jsspdist.methods.bounds import costs, deadlines, makespan
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.features import Feature

# The features under which the assumptions of all the bounds stay true: an operation starts no sooner than its
# head, takes at least its shortest duration, is followed by its tail, and uses up its
# `Instance.machine_time`.
_RULES = frozenset(
    {
        Feature.OPEN_SHOP,
        Feature.SETUPS,
        Feature.RELEASE_DATES,
        Feature.MIN_LAGS,
        Feature.NO_WAIT,
        Feature.MAX_LAGS,
        Feature.ALTERNATIVES,
        Feature.PRECEDENCES,
        Feature.OPERATION_RELEASES,
        Feature.CALENDARS,
        Feature.BEGUN,
        Feature.CREW,
        Feature.DEADLINES,
        Feature.BLOCKING,  # It only rules schedules out, so a bound for the shop with buffers holds.
        Feature.TRANSFER_LOTS,
        Feature.OVENS,
    }
)
# Bounds on the makespan also serve the maximum tardiness, which is a makespan in which each job is followed
# by a delivery time.
_FOR_LONGEST_PATHS = _RULES | {Feature.MAX_TARDINESS}
_FOR_SUMS_OF_TIME = _RULES | {Feature.DUE_DATES, Feature.EARLINESS, Feature.FLOW_TIME}
_FOR_LATE_JOBS = _RULES | {Feature.LATE_JOBS}


@dataclass(frozen=True)
class Bound:
    # The function that computes the bound. It returns 0 for a shop about which it can say nothing.
    compute: Callable[[Problem], int]
    # The features under which the bound is true. It is left out for an instance with any other feature.
    holds_under: frozenset[Feature]


def lower_bound(problem: Problem) -> int:
    """The highest of the bounds that hold for the shop's features, or 0 if none does."""
    features = problem.instance.features
    values = (bound.compute(problem) for bound in BOUNDS if bound.holds_under.issuperset(features))
    # Under maximum tardiness, the bounds are on a makespan with delivery times, which exceeds the objective
    # by `delivery_offset`. Under every other objective that offset is 0.
    return max(max(values, default=0) - problem.delivery_offset, 0)


def clashing_jobs(problem: Problem) -> tuple[int, ...]:
    """A few jobs whose hard deadlines cannot all be kept, or none if that cannot be seen without search."""
    holds = (_FOR_LONGEST_PATHS | _FOR_SUMS_OF_TIME | _FOR_LATE_JOBS).issuperset(problem.instance.features)
    return deadlines.clashing_jobs(problem) if holds else ()


def _in_working_time(problem: Problem) -> int:
    """A bound on the makespan of a shop whose machines all share one calendar, and 0 for any other shop.

    With the breaks cut out of the time axis, every schedule becomes a schedule of the same shop without
    calendars. So a bound for that shop is an amount of working time that must pass, which the calendar
    converts to clock time.
    """
    instance, calendars = problem.instance, problem.instance.calendars
    if not calendars or len(np.unique(calendars.of_machine[instance.options.machine])) > 1:
        return 0
    calendar = calendars[instance.machine[0]]
    without_breaks = replace(
        instance,
        release=np.zeros_like(instance.release),
        not_before=calendar.working_time(instance.earliest),
        # A lag can elapse during a break and so take no working time. Dropping lags keeps the bound true.
        min_lag=np.zeros_like(instance.min_lag),
        calendars=None,
        uninterruptible=None,
        progress=None,
        deadline=None,
    )
    working_ticks = lower_bound(Problem(without_breaks))
    if not working_ticks:
        return 0
    # Converting the end itself would go past a break that begins just then, so the last tick is converted.
    start_of_last_tick = int(calendar.clock_time(np.array([working_ticks - 1]))[0])
    return start_of_last_tick + 1


BOUNDS = (
    Bound(makespan.longest_job, _FOR_LONGEST_PATHS),
    Bound(makespan.single_machines, _FOR_LONGEST_PATHS),
    Bound(makespan.sets_of_machines, _FOR_LONGEST_PATHS),
    Bound(makespan.groups_of_crew, _FOR_LONGEST_PATHS),
    Bound(makespan.batches, _FOR_LONGEST_PATHS),
    Bound(makespan.open_hours, _FOR_LONGEST_PATHS),
    # Cutting out the breaks would also cut the time for a last lot, which counts on the clock.
    Bound(_in_working_time, _RULES - {Feature.TRANSFER_LOTS}),
    Bound(costs.each_job_alone, _FOR_SUMS_OF_TIME | _FOR_LATE_JOBS),
    Bound(costs.overloads_in_time, _FOR_SUMS_OF_TIME),
    Bound(costs.overloads_in_late_jobs, _FOR_LATE_JOBS),
)
