"""The data of job insertion: the instance as arrays, and the timetable into which its jobs are booked."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.hours import Hours
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array


class Shop(NamedTuple):
    """An instance as job insertion reads it. The fields for features that it lacks have no effect."""

    job_offsets: Array  # Job j has the operations from job_offsets[j] up to job_offsets[j + 1].
    option_offsets: Array  # Operation i has the options from option_offsets[i] up to option_offsets[i + 1].
    machine: Array  # The machine of each option.
    duration: Array  # The duration of each option.
    # Operation i waits for the operations predecessors[predecessor_offsets[i] : predecessor_offsets[i + 1]].
    # The lists are all empty if each job is a simple chain of operations and waits for no other job.
    predecessor_offsets: Array
    predecessors: Array
    # Job j waits for the jobs awaited[awaited_offsets[j] : awaited_offsets[j + 1]].
    awaited_offsets: Array
    awaited: Array
    min_lag: Array  # The minimum lag after each operation.
    max_lag: Array  # The maximum lag after each operation, or a negative number if there is none.
    family: Array  # The setup family of each operation.
    matrix_of: Array  # Which of the matrices in `setup` each machine uses.
    # The setup times, by [matrix, family before, family after]. A matrix's last row holds the initial setups.
    setup: Array
    longest_setup: int
    # The earliest start of each operation: its release date, or a later time that keeps its job from ending
    # early and paying for it. For an operation that has begun, it is the actual start.
    earliest: Array
    hours: Hours
    # For each operation, the calendar of the quickest machine of its successor in the job. Without a
    # successor it is 0, the calendar that has no breaks.
    next_calendar: Array
    uninterruptible: Array  # Whether each operation must not be interrupted by a break of its machine.
    begun: Array  # The operations that have begun, in the order in which they did. They are booked first.
    has_begun: Array  # Whether each operation has begun.
    # The due date of each job. The makespan is treated as the maximum tardiness with all due dates at 0.
    due: Array
    earliness_cost: Array  # What each job pays for a tick of earliness.
    # What each job pays for a tick of tardiness or, if `counts_late_jobs`, for being late at all.
    tardiness_cost: Array
    counts_late_jobs: bool  # Whether a late job costs the same however late it is.
    takes_maximum: bool  # Whether the objective is the largest of the jobs' costs, rather than their sum.
    open_shop: bool
    has_branches: bool  # Whether some job's route is not a simple chain. Insertion then ignores maximum lags.
    horizon: int  # A schedule in which a job ends after this time is rejected.
    # An operation takes the option with the lowest end + machine_time_weight * duration.
    machine_time_weight: float


class Timetable(NamedTuple):
    """A schedule that job insertion is building: each machine's bookings, and the jobs booked so far.

    Each machine has a row of *slots* that holds its bookings in order of time. A job's operations are booked
    one after the other, and a *step* is a position in that sequence. A job's steps have the same range of
    numbers as its operations. Step i holds operation i, except in an open shop, where insertion chooses the
    sequence.
    """

    first_slot: Array  # The slot at which each machine's row of bookings begins.
    num_bookings: Array  # The number of bookings on each machine.
    slot_start: Array  # The start of the booking in each slot, in its machine's working time.
    slot_end: Array  # The end of the booking in each slot, in its machine's working time.
    slot_family: Array  # The setup family of the booking in each slot.
    start: Array  # The start of each booked operation, in its machine's working time.
    end: Array  # The end of each booked operation, in clock time.
    option: Array  # The option that each booked operation takes.
    route: Array  # The operation at each step. In an open shop, insertion reorders each job's operations.
    slot: Array  # The slot that each step's booking took when it was made. Later bookings may have moved it.
    # For each step, the clock time before which it must not start if the maximum lag after it is to be kept.
    not_before: Array
    is_booked: Array  # Whether each job is booked.
    num_booked: Array  # The number of booked jobs, as an array of one number.
    jobs: Array  # The booked jobs, in the order in which they were booked. The array has one spare entry.
    cost: Array  # Entry k is the objective value of the first k booked jobs.
    last_end: Array  # Entry k is the clock time by which the first k booked jobs have all ended.


def shop_of(instance: Instance, hours: Hours) -> Shop:
    setups, costs, options = instance.setups, instance.costs, instance.options
    num_operations, num_jobs = instance.num_operations, instance.num_jobs
    has_begun = np.isin(np.arange(num_operations), instance.begun)
    earliest = instance.earliest
    if costs:
        # Insertion starts every operation as early as it can, so a job that pays for earliness is held back.
        held_until = costs.start_to_avoid_earliness(instance.job_length)[instance.job]
        earliest = np.where(has_begun, earliest, np.maximum(earliest, held_until))
    next_calendar = np.zeros(num_operations, np.uint32)
    next_calendar[instance.route_arcs.before] = hours.calendar[instance.machine[instance.route_arcs.after]]
    uninterruptible = instance.uninterruptible
    if uninterruptible is None:
        uninterruptible = np.zeros(num_operations, bool)
    # Without precedences, each operation simply follows the one before it, which needs no list of arcs.
    no_pairs = np.zeros((2, 0), np.int64)
    before, after = instance.arcs.pairs if instance.precedences else no_pairs
    awaited_job, waiting_operation = instance.precedences.awaited if instance.precedences else no_pairs
    predecessor_offsets, predecessors = _grouped(before, after, num_operations)
    awaited_offsets, awaited = _grouped(awaited_job, instance.job[waiting_operation], num_jobs)
    return Shop(
        job_offsets=instance.job_offsets,
        option_offsets=options.offsets,
        machine=options.machine,
        duration=options.duration,
        predecessor_offsets=predecessor_offsets,
        predecessors=predecessors,
        awaited_offsets=awaited_offsets,
        awaited=awaited,
        min_lag=instance.min_lag,
        max_lag=instance.max_lag,
        family=setups.family if setups else np.zeros(num_operations, np.int64),
        matrix_of=setups.matrix_of if setups else np.zeros(instance.num_machines, np.int64),
        setup=setups.matrices if setups else np.zeros((1, 2, 1), np.int64),
        longest_setup=int(setups.matrices.max()) if setups else 0,
        earliest=earliest,
        hours=hours,
        next_calendar=next_calendar,
        uninterruptible=uninterruptible,
        begun=instance.begun,
        has_begun=has_begun,
        due=costs.due if costs else np.zeros(num_jobs, np.int64),
        earliness_cost=costs.earliness_cost if costs else np.zeros(num_jobs, np.int64),
        tardiness_cost=costs.tardiness_cost if costs else np.ones(num_jobs, np.int64),
        counts_late_jobs=costs is not None and costs.form is Form.COUNT,
        takes_maximum=costs is None or costs.form is Form.MAX,
        open_shop=instance.open_shop,
        has_branches=instance.has_branches,
        horizon=instance.horizon,
        machine_time_weight=1.0,
    )


def _grouped(items: Array, owner: Array, num_owners: int) -> tuple[Array, Array]:
    """Sort `items` by owner. Returns the offset at which each owner's items begin, and the sorted items."""
    offsets = np.append(0, np.bincount(owner, minlength=num_owners).cumsum())
    return offsets, items[np.argsort(owner, kind="stable")]


def new_timetable(shop: Shop) -> Timetable:
    """An empty timetable, in which each machine has a slot for every operation that it could do."""
    num_slots = len(shop.machine)
    num_operations = len(shop.family)
    num_jobs = len(shop.job_offsets) - 1
    slots_of_machine = np.bincount(shop.machine)
    return Timetable(
        first_slot=slots_of_machine.cumsum() - slots_of_machine,
        num_bookings=np.zeros_like(slots_of_machine),
        slot_start=np.zeros(num_slots, np.int64),
        slot_end=np.zeros(num_slots, np.int64),
        slot_family=np.zeros(num_slots, np.int64),
        start=np.zeros(num_operations, np.int64),
        end=np.zeros(num_operations, np.int64),
        option=np.zeros(num_operations, np.int64),
        route=np.arange(num_operations),
        slot=np.zeros(num_operations, np.int64),
        not_before=np.zeros(num_operations, np.int64),
        is_booked=np.zeros(num_jobs, np.bool_),
        num_booked=np.zeros(1, np.int64),
        jobs=np.zeros(num_jobs + 1, np.int64),
        cost=np.zeros(num_jobs + 1, np.int64),
        last_end=np.zeros(num_jobs + 1, np.int64),
    )
