"""Every lower bound that takes no search, with the rules under which it holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jsspdist.methods.bounds import costs, makespan
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.features import Feature

# The rules under which operations keep their order in the job, take at least their shortest duration, and
# have their machine to themselves. A rule that lets operations overlap or share a machine must stay out.
_ONE_AT_A_TIME = frozenset(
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
    }
)
# The maximum tardiness is a makespan in which each job has a delivery time.
_FOR_LONGEST_PATHS = _ONE_AT_A_TIME | {Feature.MAX_TARDINESS}
_FOR_SUMS_OF_TIME = _ONE_AT_A_TIME | {Feature.DUE_DATES, Feature.EARLINESS, Feature.FLOW_TIME}
_FOR_LATE_JOBS = _ONE_AT_A_TIME | {Feature.LATE_JOBS}


@dataclass(frozen=True)
class Bound:
    compute: Callable[[Problem], int]  # It gives 0 for a shop about which it can say nothing.
    holds_under: frozenset[Feature]  # The bound is left out for an instance with any other feature.


def lower_bound(problem: Problem) -> int:
    """The highest of the bounds that hold for the problem's rules, or 0 if none does."""
    features = problem.instance.features
    values = (bound.compute(problem) for bound in BOUNDS if bound.holds_under.issuperset(features))
    # Bounds on a longest path include the delivery times, which `delivery_offset` takes off again. For a sum it is 0.
    return max(max(values, default=0) - problem.delivery_offset, 0)


def _in_working_time(problem: Problem) -> int:
    """If all machines share a calendar, bound the same shop without breaks, and map that onto the clock."""
    instance, calendars = problem.instance, problem.instance.calendars
    if not calendars or len(np.unique(calendars.of_machine[instance.options.machine])) > 1:
        return 0
    calendar = calendars[instance.machine[0]]
    without_breaks = replace(
        instance,
        release=np.zeros_like(instance.release),
        not_before=calendar.working_time(instance.earliest),
        min_lag=np.zeros_like(instance.min_lag),  # A lag may pass during a break.
        calendars=None,
        uninterruptible=None,
        progress=None,
    )
    work = lower_bound(Problem(without_breaks))
    return int(calendar.clock_time(np.array([work - 1]))[0]) + 1 if work else 0


BOUNDS = (
    Bound(makespan.longest_job, _FOR_LONGEST_PATHS),
    Bound(makespan.single_machines, _FOR_LONGEST_PATHS),
    Bound(makespan.sets_of_machines, _FOR_LONGEST_PATHS),
    Bound(makespan.open_hours, _FOR_LONGEST_PATHS),
    Bound(_in_working_time, _ONE_AT_A_TIME),
    Bound(costs.each_job_alone, _FOR_SUMS_OF_TIME | _FOR_LATE_JOBS),
    Bound(costs.overloads_in_time, _FOR_SUMS_OF_TIME),
    Bound(costs.overloads_in_late_jobs, _FOR_LATE_JOBS),
)
