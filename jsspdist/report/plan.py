"""What a planner reads off a schedule: which orders (jobs) are late, and how busy the resources are."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, array_in_units
from jsspdist.model.schedule import Schedule
from jsspdist.report.listing import display_row_of_machines, is_outside, listed_crew


class JobCompletion(NamedTuple):
    """When a job ends, compared with its due date and hard deadline. Times are in the user's units."""

    job: str
    end: float
    due: float | None
    late_by: float
    deadline: float | None
    slack: float | None  # How long before its hard deadline the job ends.


class Load(NamedTuple):
    """How one machine, person or tool spends its time from time 0 to the makespan, in the user's units."""

    name: str
    kind: str  # "machine", "operator" or "tool".
    work: float  # The time for which it works on operations.
    setups: float  # The sum of a machine's setup times.
    # The open time in which it stays with an operation that pauses, because another that it needs is away.
    # A machine is also held while a job blocks it.
    held: float
    open: float  # The time in which its calendar lets it work.
    is_outside: bool  # Whether it is a machine that takes any number of operations at once, so is never full.

    @property
    def utilisation(self) -> float:
        """The fraction of the open time that goes to work and setups."""
        return (self.work + self.setups) / (self.open or 1)


def job_completions(schedule: Schedule) -> list[JobCompletion]:
    """The completion of each job, with the greatest tardiness first. Ties are in the order of their ends."""
    instance = schedule.resolved_instance
    ends = array_in_units(schedule.job_end_ticks, instance.tick).tolist()
    due_ticks = instance.due_dates.due if instance.due_dates else np.zeros(instance.num_jobs, np.int64)
    due = _optional_times(instance, due_ticks, instance.is_dated)
    deadline = instance.latest_job_ends
    deadlines, slacks = (
        _optional_times(instance, ticks, deadline < FOREVER)
        for ticks in (deadline, deadline - schedule.job_end_ticks)
    )
    late_by = schedule.tardiness().tolist()
    completions = map(JobCompletion, instance.job_names, ends, due, late_by, deadlines, slacks)
    return sorted(completions, key=lambda completion: (-completion.late_by, completion.end))


def _optional_times(instance: Instance, ticks: Array, is_given: Array) -> list[float | None]:
    times = array_in_units(np.where(is_given, ticks, 0), instance.tick).tolist()
    return [time if given else None for time, given in zip(times, is_given.tolist(), strict=True)]


def loads(schedule: Schedule) -> list[Load]:
    """The load of each machine, then of each person and each tool, in the order in which charts list them."""
    return _machine_loads(schedule) + _crew_loads(schedule)


def _machine_loads(schedule: Schedule) -> list[Load]:
    instance = schedule.resolved_instance
    calendar = instance.calendars.of_machine if instance.calendars else np.zeros(instance.num_machines, int)
    before, setup_of_operation = machine_predecessors_and_setups(schedule)
    # A batch takes its oven's time only once.
    leaders = np.unique(schedule.leader)
    work, held, open_time = _time_spent(
        schedule,
        calendar,
        instance.machine[leaders],
        schedule.greatest_in_batch(instance.duration)[leaders],
        schedule.ticks[leaders],
        _held_until_setup(schedule, before, setup_of_operation)[leaders],
    )
    setups = _totals(instance, instance.machine, setup_of_operation, instance.num_machines)
    outside = is_outside(instance).tolist()
    by_machine = list(
        map(Load, instance.machine_names, repeat("machine"), work, setups, held, open_time, outside)
    )
    return [by_machine[machine] for machine in np.argsort(display_row_of_machines(instance))]


def _held_until_setup(schedule: Schedule, before: Array, setup: Array) -> Array:
    """When each operation sets its machine free, or when the next setup begins if that is earlier.

    It is earlier for a job that stays on the machine during its next setup, which is not to count twice.
    """
    if schedule.instance.blocking is None:
        return schedule.end_ticks
    held_until, after = (
        schedule.greatest_in_batch(schedule.held_until_ticks).copy(),
        np.flatnonzero(before >= 0),
    )
    np.minimum.at(held_until, before[after], setup_starts(schedule, setup)[after])
    return np.maximum(held_until, schedule.end_ticks)


def setup_starts(schedule: Schedule, setup: Array) -> Array:
    """When the `setup` before each operation begins if it is done as late as possible, in ticks."""
    instance = schedule.resolved_instance
    if not (calendars := instance.calendars):
        return schedule.ticks - setup
    start_in_working_time = calendars.working_time(instance.machine, schedule.ticks)
    return calendars.clock_time(instance.machine, start_in_working_time - setup)


def _crew_loads(schedule: Schedule) -> list[Load]:
    instance = schedule.resolved_instance
    if not (crew := instance.crew):
        return []
    operation, resource, start, end = schedule.services
    calendar = instance.calendars.of_crew if instance.calendars else np.zeros(len(crew.names), int)
    ticks_of_work = np.where(
        crew.is_tool[resource], instance.duration[operation], crew.operator_time[operation]
    )
    work, held, open_time = _time_spent(schedule, calendar, resource, ticks_of_work, start, end)
    return [
        Load(crew.names[number], kind, work[number], 0, held[number], open_time[number], is_outside=False)
        for kind, numbers in listed_crew(instance).items()
        for number in numbers.tolist()
    ]


def _time_spent(
    schedule: Schedule, calendar: Array, resource: Array, work: Array, start: Array, end: Array
) -> tuple[list[float], list[float], list[float]]:
    """Returns each resource's `Load.work`, `Load.held` and `Load.open`.

    `calendar` has each resource's index in `Calendars.each`. The other arrays have an entry for each time
    that a resource serves an operation, and count in ticks.
    """
    instance, count = schedule.resolved_instance, len(calendar)
    open_time = np.full(count, schedule.end_ticks.max())
    if calendars := instance.calendars:
        open_time = calendars.working_time_under(calendar, open_time)
        start, end = (calendars.working_time_under(calendar[resource], time) for time in (start, end))
    return (
        _totals(instance, resource, work, count),
        _totals(instance, resource, end - start - work, count),
        array_in_units(open_time, instance.tick).tolist(),
    )


def _totals(instance: Instance, resource: Array, ticks: Array, count: int) -> list[float]:
    """The sum of the `ticks` of each of `count` resources, in the user's units."""
    totals = np.bincount(resource, weights=ticks, minlength=count).astype(np.int64)
    return array_in_units(totals, instance.tick).tolist()


def previous_on_resource(resource: Array, sequence: Array) -> Array:
    """For each operation, the operation just before it on the same resource, or -1 if it is the first.

    `resource` is each operation's machine or job. `sequence` lists the operations that count, resource by
    resource and in the order of processing.
    """
    before = np.full(len(resource), -1)
    earlier, later = sequence[:-1], sequence[1:]
    is_same_resource = resource[earlier] == resource[later]
    before[later[is_same_resource]] = earlier[is_same_resource]
    return before


def machine_predecessors_and_setups(schedule: Schedule) -> tuple[Array, Array]:
    """Returns each operation's predecessor on its machine (or -1), and the ticks of setup before each.

    In an oven, the predecessor is the leader of the batch before, and only a batch's leader has its setup.
    """
    instance, sequence = schedule.resolved_instance, schedule.sequence()
    is_leader = schedule.leader == np.arange(len(schedule))
    before = previous_on_resource(instance.machine, sequence[is_leader[sequence]])[schedule.leader]
    before[is_outside(instance)[instance.machine]] = -1
    if not (setups := instance.setups):
        return before, np.zeros_like(before)
    return before, setups.needed(instance.machine, before, np.arange(len(before))) * is_leader


def batches(schedule: Schedule) -> list[Array]:
    """The operations of each batch that has several, in the order of their numbers."""
    leader = schedule.leader
    shared = np.flatnonzero(np.bincount(leader)[leader] > 1)
    shared = shared[np.argsort(leader[shared], kind="stable")]
    return np.split(shared, np.flatnonzero(np.diff(leader[shared])) + 1) if len(shared) else []
