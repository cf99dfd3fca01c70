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
    machine_time_weight: (
        float  # what a tick of duration counts for in the choice of a machine, besides the end
    )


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
    operations, jobs = instance.num_operations, instance.num_jobs
    has_begun = np.isin(np.arange(operations), instance.begun)
    earliest = instance.earliest
    if costs:
        not_early = costs.start_to_avoid_earliness(instance.job_length)[instance.job]
        earliest = np.where(has_begun, earliest, np.maximum(earliest, not_early))
    next_calendar = np.zeros(operations, np.uint32)
    next_calendar[instance.route_arcs.before] = hours.calendar[instance.machine[instance.route_arcs.after]]
    # Without precedences, each operation simply follows the one before it, which needs no list of arcs.
    no_pairs = np.zeros((2, 0), np.int64)
    before, after = instance.arcs.pairs if instance.precedences else no_pairs
    awaited, waiting = instance.precedences.awaited if instance.precedences else no_pairs
    arc_offsets, arcs = _grouped(before, after, operations)
    awaited_offsets, awaited = _grouped(awaited, instance.job[waiting], jobs)
    return Shop(
        job_offsets=instance.job_offsets,
        option_offsets=options.offsets,
        machine=options.machine,
        duration=options.duration,
        arc_offsets=arc_offsets,
        arcs=arcs,
        awaited_offsets=awaited_offsets,
        awaited=awaited,
        min_lag=instance.min_lag,
        max_lag=instance.max_lag,
        family=setups.family if setups else np.zeros(operations, np.int64),
        matrix_of=setups.matrix_of if setups else np.zeros(instance.num_machines, np.int64),
        setup=setups.matrices if setups else np.zeros((1, 2, 1), np.int64),
        longest_setup=int(setups.matrices.max()) if setups else 0,
        earliest=earliest,
        hours=hours,
        next_calendar=next_calendar,
        uninterruptible=np.zeros(operations, bool)
        if instance.uninterruptible is None
        else instance.uninterruptible,
        begun=instance.begun,
        has_begun=has_begun,
        due=costs.due if costs else np.zeros(jobs, np.int64),
        earliness_cost=costs.earliness_cost if costs else np.zeros(jobs, np.int64),
        tardiness_cost=costs.tardiness_cost if costs else np.ones(jobs, np.int64),
        counts_jobs=costs is not None and costs.form is Form.COUNT,
        takes_maximum=costs is None or costs.form is Form.MAX,
        open_shop=instance.open_shop,
        has_branches=instance.has_branches,
        horizon=instance.horizon,
        machine_time_weight=1.0,
    )


def _grouped(items: Array, owner: Array, owners: int) -> tuple[Array, Array]:
    """The offsets at which each owner's items begin, and the items sorted by their owner."""
    offsets = np.append(0, np.bincount(owner, minlength=owners).cumsum())
    return offsets, items[np.argsort(owner, kind="stable")]


def new_timetable(shop: Shop) -> Timetable:
    options, operations, jobs = len(shop.machine), len(shop.family), len(shop.job_offsets) - 1
    room = np.bincount(shop.machine)
    return Timetable(
        base=room.cumsum() - room,
        size=np.zeros_like(room),
        begins=np.zeros(options, np.int64),
        ends=np.zeros(options, np.int64),
        family=np.zeros(options, np.int64),
        start=np.zeros(operations, np.int64),
        end=np.zeros(operations, np.int64),
        option=np.zeros(operations, np.int64),
        route=np.arange(operations),
        slot=np.zeros(operations, np.int64),
        not_before=np.zeros(operations, np.int64),
        is_booked=np.zeros(jobs, np.bool_),
        booked=np.zeros(1, np.int64),
        jobs=np.zeros(jobs + 1, np.int64),
        cost=np.zeros(jobs + 1, np.int64),
        latest=np.zeros(jobs + 1, np.int64),
    )
