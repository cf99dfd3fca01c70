"""What job insertion works on."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.hours import Hours
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


class Shop(NamedTuple):
    job_offsets: Array
    option_offsets: Array
    machine: Array
    duration: Array
    arc_offsets: Array  # the operations that each waits for
    arcs: Array
    awaited_offsets: Array  # the jobs that each job waits for
    awaited: Array
    min_lag: Array
    max_lag: Array
    family: Array
    matrix_of: Array
    setup: Array  # [matrix, before, after]; the last row holds the initial setups
    longest_setup: int
    earliest: Array
    hours: Hours
    next_calendar: Array  # of the operation after each in its job, or 0
    uninterruptible: Array
    begun: Array  # these operations are booked from the outset,
    has_begun: Array  # and this marks them
    due: Array  # the makespan is the maximum tardiness with all jobs due at 0
    earliness_cost: Array
    tardiness_cost: Array
    counts_jobs: bool  # these two say if the objective is no sum of time early or late
    takes_maximum: bool
    open_shop: bool
    has_branches: bool  # if so, it must have no maximum lags
    horizon: int
    thrift: float  # what a tick of duration counts for in the choice of a machine, besides the end


class Timetable(NamedTuple):
    """Each machine's bookings, in order and in its working time, and the job that is being placed."""

    base: Array
    size: Array
    begins: Array
    ends: Array
    family: Array
    start: Array  # of each operation, in working time too
    end: Array  # on the clock
    option: Array
    route: Array  # the operations; an open shop's are reordered within their job
    slot: Array  # by place in `route`: where the booking is
    not_before: Array  # by place in `route`: what a later operation's maximum lag demands
    is_booked: Array  # of each job
    booked: Array  # one number: how many are
    jobs: Array  # those, in order
    cost: Array  # these two by the count of jobs
    latest: Array


def shop_of(instance: Instance, hours: Hours) -> Shop:
    setups, costs, options = instance.setups, instance.costs, instance.options
    earliest, none = instance.earliest, np.zeros(0, np.int64)
    has_begun = np.isin(np.arange(instance.num_operations), instance.begun)
    if costs:
        # Aim to end on the due date where being early costs.
        aim = ((costs.due - instance.job_length) * (costs.earliness_cost > 0))[instance.job]
        earliest = np.maximum(earliest, aim * ~has_begun)
    next_calendar = np.zeros(instance.num_operations, np.uint32)
    next_calendar[instance.route_arcs.before] = hours.calendar[instance.machine[instance.route_arcs.after]]
    awaited, waiting = instance.precedences.awaited if instance.precedences else (none, none)
    before, after = instance.arcs.pairs if instance.precedences else (none, none)
    return Shop(
        instance.job_offsets,
        options.offsets,
        options.machine,
        options.duration,
        *_grouped(before, after, instance.num_operations),
        *_grouped(awaited, instance.job[waiting], instance.num_jobs),
        instance.min_lag,
        instance.max_lag,
        setups.family if setups else 0 * instance.machine,
        setups.matrix_of if setups else np.zeros(instance.num_machines, np.int64),
        setups.matrices if setups else np.zeros((1, 2, 1), np.int64),
        int(setups.matrices.max()) if setups else 0,
        earliest,
        hours,
        next_calendar,
        np.zeros_like(has_begun) if instance.uninterruptible is None else instance.uninterruptible,
        instance.begun,
        has_begun,
        costs.due if costs else 0 * instance.release,
        costs.earliness_cost if costs else 0 * instance.release,
        costs.tardiness_cost if costs else 0 * instance.release + 1,
        costs is not None and costs.form is Form.COUNT,
        costs is None or costs.form is Form.MAX,
        instance.open_shop,
        instance.has_branches,
        instance.horizon,
        thrift=1.0,
    )


def _grouped(items: Array, owner: Array, owners: int) -> tuple[Array, Array]:
    return np.append(0, np.bincount(owner, minlength=owners).cumsum()), items[
        np.argsort(owner, kind="stable")
    ]


def new_timetable(shop: Shop) -> Timetable:
    room, operations, jobs = np.bincount(shop.machine), len(shop.family), len(shop.job_offsets) - 1
    begins, ends, family = np.zeros((3, len(shop.machine)), np.int64)
    start, end, option, slot, not_before = np.zeros((5, operations), np.int64)
    by_operation = start, end, option, np.arange(operations), slot, not_before
    by_job = np.zeros(jobs, np.bool_), np.zeros(1, np.int64), *np.zeros((3, jobs + 1), np.int64)
    return Timetable(room.cumsum() - room, 0 * room, begins, ends, family, *by_operation, *by_job)
