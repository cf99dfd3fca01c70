"""The data of job insertion: the instance as arrays, and the timetable into which its jobs are booked."""

from typing import NamedTuple

import numpy as np

from jsspdist.kernels.compiler import inline, signed, unsigned
from jsspdist.kernels.construction.rosters import Rosters, new_rosters, slots_of_units
from jsspdist.kernels.crew import Units, Work, times_with_team
from jsspdist.kernels.hours import Hours, end_time, working_time
from jsspdist.kernels.lots import Lots, lots_of, ready_for_last_lots
from jsspdist.kernels.ovens import Ovens, ovens_of
from jsspdist.model.instance import Instance
from jsspdist.model.objectives import Form
from jsspdist.model.quantities import Array, grouped

_OVERRUN_COST_FACTOR = 10  # A tick of overrun costs this many times the highest cost of a tick of tardiness.
_MAX_OVERRUN_COSTS = 2**60


class Deadlines(NamedTuple):
    deadline: Array  # The time by which each job must end. It is FOREVER for a job that has none.
    overrun_cost: int  # What the annealing charges for each tick by which a job misses its deadline.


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
    # Whether each operation is booked before all jobs, and stays booked. That is so if it has begun, or if a
    # job under way must start it to free a machine.
    has_begun: Array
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
    deadlines: Deadlines | None
    units: Units | None
    slots_of_unit: Array  # How many slots each person and tool needs in `Rosters`.
    # Whether each operation keeps its machine until the next one starts. Routes must then be simple chains.
    blocking: Array | None
    holders: Array  # The operations that have begun and block, and whose next operations have not begun.
    lots: Lots | None
    ovens: Ovens | None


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
    # The end of the booking in each slot, in its machine's working time. The booking of an operation that
    # blocks is extended when the job's next operation is booked.
    slot_end: Array
    slot_family: Array  # The setup family of the booking in each slot.
    slot_operation: Array  # The operation of the booking in each slot. It is empty without ovens.
    start: Array  # The start of each booked operation, in its machine's working time.
    end: Array  # The end of each booked operation, in clock time.
    # When each booked operation has done its first lot, in clock time. It is empty without transfer lots.
    first_lot_end: Array
    option: Array  # The option that each booked operation takes.
    route: Array  # The operation at each step. In an open shop, insertion reorders each job's operations.
    slot: Array  # The slot that each step's booking took when it was made. Later bookings may have moved it.
    # For each step, the clock time before which it must not start if the next step is to follow in time.
    not_before: Array
    is_booked: Array  # Whether each job is booked.
    num_booked: Array  # The number of booked jobs, as an array of one number.
    jobs: Array  # The booked jobs, in the order in which they were booked. The array has one spare entry.
    cost: Array  # Entry k is the objective value of the first k booked jobs.
    last_end: Array  # Entry k is the clock time by which the first k booked jobs have all ended.
    overrun: Array  # Entry k is the sum of the ticks by which the first k booked jobs miss their deadlines.
    holders: Array  # `Shop.holders`, which `clear_machines` moves along their jobs.
    rosters: Rosters | None


def shop_of(instance: Instance, hours: Hours, units: Units | None) -> Shop:
    setups, costs, options = instance.setups, instance.costs, instance.options
    num_operations, num_jobs = instance.num_operations, instance.num_jobs
    has_begun = np.isin(np.arange(num_operations), instance.begun)
    earliest = instance.earliest
    if costs:
        # Insertion starts every operation as early as it can, so a job that pays for earliness is held back.
        held_until = costs.start_to_avoid_earliness(instance.job_length)
        held_until = np.minimum(held_until, instance.latest_job_ends - instance.job_length)
        earliest = np.where(has_begun, earliest, np.maximum(earliest, held_until[instance.job]))
    next_calendar = np.zeros(num_operations, np.uint32)
    next_calendar[instance.route_arcs.before] = hours.calendar[instance.machine[instance.route_arcs.after]]
    uninterruptible = instance.uninterruptible
    if uninterruptible is None:
        uninterruptible = np.zeros(num_operations, bool)
    # Without precedences, each operation simply follows the one before it, which needs no list of arcs.
    no_pairs = np.zeros((2, 0), np.int64)
    before, after = instance.arcs.pairs if instance.precedences else no_pairs
    awaited_job, waiting_operation = instance.precedences.awaited if instance.precedences else no_pairs
    predecessor_offsets, predecessors = grouped(before, after, num_operations)
    awaited_offsets, awaited = grouped(awaited_job, instance.job[waiting_operation], num_jobs)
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
        begun=_begun_in_order(instance),
        has_begun=has_begun | clears_machine(instance),
        due=costs.due if costs else np.zeros(num_jobs, np.int64),
        earliness_cost=costs.earliness_cost if costs else np.zeros(num_jobs, np.int64),
        tardiness_cost=costs.tardiness_cost if costs else np.ones(num_jobs, np.int64),
        counts_late_jobs=costs is not None and costs.form is Form.COUNT,
        takes_maximum=costs is None or costs.form is Form.MAX,
        open_shop=instance.open_shop,
        has_branches=instance.has_branches,
        horizon=instance.horizon,
        machine_time_weight=1.0,
        deadlines=_deadlines_of(instance),
        units=units,
        slots_of_unit=slots_of_units(instance, units) if units else np.zeros(0, np.int64),
        blocking=instance.blocking,
        holders=_holders(instance),
        lots=lots_of(instance),
        ovens=ovens_of(instance),
    )


def _holders(instance: Instance) -> Array:
    arcs = instance.blocking_arcs
    return arcs.before[np.isin(arcs.before, instance.begun) & ~np.isin(arcs.after, instance.begun)]


def clears_machine(instance: Instance) -> Array:
    """Whether a job under way must start each operation before it stops blocking. Routes must be chains."""
    clears = np.zeros(instance.num_operations, bool)
    for operation in _holders(instance).tolist():
        while instance.blocking is not None and instance.blocking[operation]:
            operation += 1
            clears[operation] = True
    return clears


def _begun_in_order(instance: Instance) -> Array:
    """`Instance.begun`, in which an operation of length 0 that kept its machine counts as taking time."""
    begun, start, arcs = instance.begun, instance.earliest, instance.blocking_arcs
    takes_time = instance.duration > 0
    takes_time[arcs.before[start[arcs.after] > start[arcs.before]]] = True
    takes_time[_holders(instance)] = True
    return begun[np.lexsort((takes_time[begun], start[begun]))]


def _deadlines_of(instance: Instance) -> Deadlines | None:
    if instance.deadline is None:
        return None
    highest_cost = int(instance.costs.tardiness_cost.max()) if instance.costs else 1
    within_64_bits = _MAX_OVERRUN_COSTS // (instance.num_jobs * (instance.horizon + 1))
    return Deadlines(
        instance.latest_job_ends, max(1, min(_OVERRUN_COST_FACTOR * highest_cost, within_64_bits))
    )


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
        slot_operation=np.zeros(num_slots if shop.ovens else 0, np.int64),
        start=np.zeros(num_operations, np.int64),
        end=np.zeros(num_operations, np.int64),
        first_lot_end=np.zeros(num_operations if shop.lots else 0, np.int64),
        option=np.zeros(num_operations, np.int64),
        route=np.arange(num_operations),
        slot=np.zeros(num_operations, np.int64),
        not_before=np.zeros(num_operations, np.int64),
        is_booked=np.zeros(num_jobs, np.bool_),
        num_booked=np.zeros(1, np.int64),
        jobs=np.zeros(num_jobs + 1, np.int64),
        cost=np.zeros(num_jobs + 1, np.int64),
        last_end=np.zeros(num_jobs + 1, np.int64),
        overrun=np.zeros(num_jobs + 1, np.int64),
        holders=shop.holders.copy(),
        rosters=shop.units and new_rosters(shop.units, shop.slots_of_unit, num_operations),
    )


@inline
def work_of(shop: Shop, units: Units, operation: int, option: int) -> Work:
    option = unsigned(option)
    calendar = signed(shop.hours.calendar[unsigned(shop.machine[option])])
    return Work(calendar, shop.duration[option], units.operator_time[option], shop.uninterruptible[operation])


@inline
def first_lot_end_on_machine(shop: Shop, lots: Lots, option: int, start: int) -> int:
    """When an option that starts at the clock time `start` has done its first lot, if it needs no team."""
    calendar, work = shop.hours.calendar[shop.machine[option]], lots.first_lot[option]
    return end_time(shop.hours, calendar, working_time(shop.hours, calendar, start) + work, work)


@inline
def first_lot_end_with_team(
    shop: Shop, lots: Lots, units: Units, calendars: Array, option: int, team: Array, start: int
) -> int:
    """Like `first_lot_end_on_machine`, for an option with a team. `calendars` is room for a list of them."""
    calendar, work = signed(shop.hours.calendar[shop.machine[option]]), lots.first_lot[option]
    first_lot = Work(calendar, work, min(work, units.operator_time[option]), False)
    _, _, end = times_with_team(shop.hours, units, calendars, first_lot, team, start)
    return end


@inline
def ready_for_pieces(
    shop: Shop, lots: Lots | None, end: Array, operation: int, option: int, ready: int
) -> int:
    """The first clock time from `ready` on at which an option can start without running out of pieces."""
    if lots is None:
        return ready
    calendar, duration = shop.hours.calendar[shop.machine[option]], shop.duration[option]
    return max(ready, ready_for_last_lots(lots, shop.hours, end, operation, option, calendar, duration))


def copy_of(table: Timetable) -> Timetable:
    *arrays, rosters = table
    return Timetable(*map(np.copy, arrays), rosters and Rosters(*map(np.copy, rosters)))  # type: ignore[call-arg,arg-type]
