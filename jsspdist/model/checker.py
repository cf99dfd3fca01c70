"""The checker, which tests whether a schedule is feasible. It shares no code with any solver.

Each kind of constraint has one function, listed in `_RULES`, that yields the schedule's violations of it.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby, pairwise
from typing import TypeAlias

import numpy as np

from jsspdist.model.crew import NOBODY, is_met_by, members_of
from jsspdist.model.errors import printable, some_of
from jsspdist.model.features import NO_LIMIT, NOT_YET
from jsspdist.model.instance import Instance
from jsspdist.model.joint_calendars import by_joint_calendar
from jsspdist.model.quantities import Array, in_units, show
from jsspdist.model.resources import Kind, Usages
from jsspdist.model.schedule import Schedule

DEADLINE = "deadline"  # The kind of violation that a search may have to work its way out of.
LAST_LOT = "last lot"  # The kind of violation in which an operation would run out of pieces.


@dataclass(frozen=True)
class Violation:
    """One way in which a schedule breaks a rule."""

    kind: str
    message: str
    # The number of the operation that starts at a wrong time, if the violation is about a time.
    operation: int | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


# A function that returns the violation, or None, of running one operation directly before another on a
# machine or in a job. Its first argument is None for the operation that comes first of all.
_NeighbourRule: TypeAlias = Callable[[int | None, int], Violation | None]


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every way in which `schedule` breaks the rules of `instance`. The list is empty if it is feasible."""
    schedule = schedule.for_instance(instance)
    violations = [
        wrong_machine(instance, operation, instance.machine_names[machine])
        for operation, machine in schedule.wrong_machines.items()
    ]
    times = _Times(schedule)
    return violations + [violation for rule in _RULES for violation in rule(times)]


def wrong_machine(instance: Instance, operation: int, machine: str) -> Violation:
    """The violation of putting an operation on a machine, given by its name, that cannot do it."""
    first, stop = instance.options.offsets[operation : operation + 2]
    machines = dict.fromkeys(instance.options.machine[first:stop].tolist())
    able = (printable(instance.machine_names[number]) for number in machines)
    needs = f"needs machine {' or '.join(able)}, not {printable(machine)}"
    return Violation("machine", f"{instance.describe_operation(operation)} {needs}")


class _Times:
    """The start and end of each operation of a schedule, in ticks, and the schedule's `resolved_instance`."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.instance = schedule.resolved_instance
        self.start = schedule.ticks
        self.end = schedule.end_ticks
        self.held_until = schedule.held_until_ticks
        # When each operation's machine is free again. An oven is held until all of a batch have left.
        self.machine_free = schedule.greatest_in_batch(self.held_until)
        # Whether each operation stands for its batch, or is in none.
        self.is_leader = schedule.leader == np.arange(len(schedule))

    def describe(self, operation: int) -> str:
        """An operation as messages name it, such as "job A operation 2 (5 to 9, blocking until 12)"."""
        span = " to ".join(self.instance.show_time(times[operation]) for times in (self.start, self.end))
        if self.held_until[operation] > self.end[operation]:
            span += f", blocking until {self.instance.show_time(self.held_until[operation])}"
        return f"{self.instance.describe_operation(operation)} ({span})"

    def show_length(self, ticks: int) -> str:
        return show(in_units(ticks, self.instance.tick))

    def sequences(self, group: Array, is_included: Array | None = None) -> list[Array]:
        """One array for each machine or job, with its operations in the order of their starts.

        `group` gives the machine, or the job, of each operation.
        """
        order = np.lexsort((self.held_until, self.start, group))
        order = order if is_included is None else order[is_included[order]]
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _check_releases(times: _Times) -> Iterator[Violation]:
    release = times.instance.earliest
    for early in np.flatnonzero(times.start < release).tolist():
        date = times.instance.show_time(release[early])
        yield Violation("release", f"{times.describe(early)} starts before {date}", early)


def _check_running_go_first(times: _Times) -> Iterator[Violation]:
    instance = times.instance
    if instance.running is None:
        return
    is_early = (instance.earliest <= times.start) & (times.start < instance.reserved_until[instance.machine])
    is_early[instance.begun] = False
    for early in np.flatnonzero(is_early).tolist():
        machine = printable(instance.machine_names[instance.machine[early]])
        yield Violation(
            "release", f"{times.describe(early)} goes before the running work on machine {machine}", early
        )


def _check_capacities(times: _Times) -> Iterator[Violation]:
    """Yields a violation wherever a resource serves more operations at once than its capacity.

    An operation that blocks counts until it sets its machine free, and a batch counts as one.
    """
    resources, usages = times.instance.resources, times.instance.usages
    if times.instance.ovens:
        counts = times.is_leader[usages.operation] | (resources.kind[usages.resource] != Kind.MACHINE)
        usages = Usages(*(column[counts] for column in usages))
    spans = times.start[usages.operation], times.machine_free[usages.operation]
    for resource, usages_at_once in _overloads(usages.resource, *spans, resources.capacity):
        yield _overlap(times, resources.describe(resource), usages.operation[usages_at_once])


def _check_batches(times: _Times) -> Iterator[Violation]:
    """Yields each batch that mixes families, is too large, or adds an operation to work that has begun."""
    instance, ovens = times.instance, times.instance.ovens
    if not ovens:
        return
    has_begun = set(instance.begun.tolist())
    for batch in times.sequences(times.schedule.leader):
        if len(batch) == 1:
            continue
        first, machine = batch[0], instance.machine[batch[0]]
        oven = instance.resources.describe(machine)
        if len(strangers := batch[ovens.family[batch] != ovens.family[first]]):
            both = f"{times.describe(first)} and {times.describe(strangers[0])}"
            yield Violation(
                "batch", f"{oven} has {both} at once, but their families differ", int(strangers[0])
            )
        if (load := ovens.load[batch].sum()) > ovens.capacity[machine]:
            amounts = (show(in_units(amount, ovens.unit)) for amount in (load, ovens.capacity[machine]))
            too_much = "a load of {} in a capacity of {}".format(*amounts)
            members = some_of(list(map(times.describe, batch.tolist())))
            yield Violation("batch", f"{oven} has {too_much}: {members}", int(batch[-1]))
        if not has_begun.isdisjoint(batch.tolist()):
            for late in sorted(set(batch.tolist()) - has_begun):
                yield Violation(
                    "batch", f"{times.describe(late)} joins a batch that is under way on {oven}", late
                )


def _check_crew_capacities(times: _Times) -> Iterator[Violation]:
    """Yields a violation wherever a person or a tool serves two operations at once."""
    if not (crew := times.instance.crew):
        return
    services, capacity = times.schedule.services, np.ones(len(crew.names), np.int64)
    for resource, at_once in _overloads(services.resource, services.start, services.end, capacity):
        yield _overlap(times, crew.describe(resource), services.operation[at_once])


def _overlap(times: _Times, resource: str, operations: Array) -> Violation:
    together = " and ".join(map(times.describe, operations.tolist()))
    return Violation("overlap", f"{resource} has {together} at once", int(operations[-1]))


def _overloads(resource: Array, start: Array, end: Array, capacity: Array) -> Iterator[tuple[int, list[int]]]:
    """Yields a resource and the indices of some usages, wherever they are one more than it can take."""
    order = np.lexsort((end, start, resource))
    resource = resource[order]
    # A resource on which no usage overlaps the next one has no overlap at all, and needs no closer look.
    overlaps_next = (resource[:-1] == resource[1:]) & (start[order[1:]] < end[order[:-1]])
    for suspect in np.unique(resource[:-1][overlaps_next]).tolist():
        if capacity[suspect] >= len(order):
            continue
        # The usages that may still be running on the resource: of those seen so far, as many as its capacity,
        # which end last.
        running: list[int] = []
        for usage in order[resource == suspect].tolist():
            running = [other for other in running if start[usage] < end[other]]
            if len(running) == capacity[suspect]:
                yield suspect, [*running, usage]
            running = sorted([*running, usage], key=lambda other: -end[other])[: capacity[suspect]]


def _check_teams(times: _Times) -> Iterator[Violation]:
    """Yields each operation that does not have just the people and tools that it needs."""
    if not (crew := times.instance.crew):
        return
    is_right = cache(lambda index, *team: is_met_by(crew.requirements[index], [*filter(NOBODY.__ne__, team)]))
    rows = np.column_stack((crew.requirement, times.schedule.teams)).tolist()
    for operation, row in enumerate(rows):
        if not is_right(*row):
            needs = " and ".join(map(crew.describe_need, crew.needs_of(operation))) or "no operator or tool"
            team = " and ".join(map(crew.describe, members_of(times.schedule.teams[operation]))) or "none"
            yield Violation("crew", f"{times.describe(operation)} needs {needs}, but has {team}", operation)


def _check_crew_hours(times: _Times) -> Iterator[Violation]:
    """Yields each operation that starts while one of its team is away, or outlasts the team's last hours."""
    instance, crew, calendars = times.instance, times.instance.crew, times.instance.calendars
    if not crew or not calendars:
        return
    services = times.schedule.services
    calendar = calendars.of_crew[services.resource]
    is_away = ~calendars.are_open(calendar, services.start) & (services.start >= 0)
    final_close = np.array([each.final_close for each in calendars.each])[calendar]
    for service in np.flatnonzero(is_away | (services.end > final_close)).tolist():
        operation, resource = int(services.operation[service]), crew.describe(services.resource[service])
        if services.end[service] > final_close[service]:
            hours_end = f"the hours of {resource} end at {instance.show_time(final_close[service])}"
            message = f"{instance.describe_operation(operation)} is not done when {hours_end}"
        else:
            message = f"{times.describe(operation)} starts while {resource} does not work"
        yield Violation("closed", message, operation)
    # An operation needs its whole team at least until the first of them is set free.
    first_freed = np.minimum(times.schedule.freed_ticks.min(axis=1), times.schedule.own_end_ticks)
    for joint, operations in by_joint_calendar(calendars, instance.machine, times.schedule.teams):
        for operation in operations[first_freed[operations] > joint.final_close].tolist():
            team = " and ".join(map(crew.describe, members_of(times.schedule.teams[operation])))
            machine = instance.resources.describe(instance.machine[operation])
            never = f"is never done, because {machine} and {team} do not work together again"
            yield Violation("closed", f"{instance.describe_operation(operation)} {never}", operation)


def _check_deadlines(times: _Times) -> Iterator[Violation]:
    instance = times.instance
    if instance.deadline is None:
        return
    job_end = np.maximum.reduceat(times.end, instance.job_offsets[:-1])
    for job in np.flatnonzero((instance.deadline != NO_LIMIT) & (job_end > instance.deadline)).tolist():
        ends = f"job {printable(instance.job_names[job])} ends at {instance.show_time(job_end[job])}"
        overrun = times.show_length(job_end[job] - instance.deadline[job])
        deadline = instance.show_time(instance.deadline[job])
        yield Violation(DEADLINE, f"{ends}, which is {overrun} after its hard deadline of {deadline}")


def _check_begun(times: _Times) -> Iterator[Violation]:
    """Yields each begun operation that is put later than it began. `_check_releases` finds earlier starts."""
    if not times.instance.progress:
        return
    started = times.instance.progress.started
    for late in np.flatnonzero((started != NOT_YET) & (times.start > started)).tolist():
        began = times.instance.show_time(started[late])
        yield Violation("begun", f"{times.describe(late)} began at {began}", late)


def _check_calendars(times: _Times) -> Iterator[Violation]:
    """Yields each operation that starts during a break, or that is uninterruptible but runs into one."""
    instance = times.instance
    if not instance.calendars:
        return
    resources, usages = instance.resources, instance.usages
    start = times.start[usages.operation]
    is_closed = ~instance.calendars.are_open(resources.calendar[usages.resource], start)
    for usage in np.flatnonzero(is_closed & (start >= 0)).tolist():
        operation, resource = int(usages.operation[usage]), resources.describe(usages.resource[usage])
        yield Violation(
            "closed", f"{times.describe(operation)} starts while {resource} does not work", operation
        )
    if instance.uninterruptible is not None:
        pauses = times.schedule.own_end_ticks - times.start > instance.duration
        pauses |= times.end - times.start > times.schedule.greatest_in_batch(instance.duration)
        pauses[usages.operation[is_closed]] = False
        for operation in np.flatnonzero(pauses & instance.uninterruptible).tolist():
            stops = "its machine or its crew stops" if instance.crew else "its machine stops"
            yield Violation("pause", f"{times.describe(operation)} may not pause, but {stops}", operation)


def _check_last_dates(times: _Times) -> Iterator[Violation]:
    """Yields each operation that is not done by the end of the last date on which its machine works."""
    instance = times.instance
    if not instance.calendars:
        return
    final_close = instance.calendars.final_close[instance.machine]
    for late in np.flatnonzero(times.end > final_close).tolist():
        machine = instance.resources.describe(instance.machine[late])
        hours_end = f"the hours of {machine} end at {instance.show_time(final_close[late])}"
        yield Violation("closed", f"{instance.describe_operation(late)} is not done when {hours_end}", late)


def _check_setups(times: _Times) -> Iterator[Violation]:
    """Yields each operation before which its machine has too little working time for the setup."""
    instance, setups = times.instance, times.instance.setups
    if not setups:
        return
    work_start, work_end, set_free = times.start, times.end, times.machine_free
    if calendars := instance.calendars:
        work_start, work_end, set_free = (
            calendars.working_time(instance.machine, time) for time in (work_start, work_end, set_free)
        )
    blocking_pairs = set(map(tuple, times.schedule.leader[instance.blocking_arcs.pairs].T.tolist()))

    def rule(before: int | None, after: int) -> Violation | None:
        needed = int(setups.needed(instance.machine[after], -1 if before is None else before, after))
        # A job that stays on the machine for its next operation is not in the way of that one's setup.
        ready = work_end if (before, after) in blocking_pairs else set_free
        available = work_start[after] - (0 if before is None else ready[before])
        if not 0 <= available < needed:
            return None
        machine = instance.resources.describe(instance.machine[after])
        shortage = f"has {times.show_length(available)} for a setup of {times.show_length(needed)}"
        return Violation("setup", f"{machine} {shortage} before {times.describe(after)}", after)

    on_same_machine = {
        operation
        for before, after in blocking_pairs
        if instance.machine[before] == instance.machine[after]
        for operation in (before, after)
    }

    def kind_of(operation: int) -> tuple[int, int]:
        return int(setups.family[operation]), operation if operation in on_same_machine else -1

    for sequence in times.sequences(instance.machine, times.is_leader):
        before, after = sequence[:-1], sequence[1:]
        needed = setups.needed(instance.machine[after], before, after)
        if rule(None, sequence[0]) or (work_start[after] - set_free[before] < needed).any():
            yield from _check_neighbours(times, sequence.tolist(), rule, kind_of)


def _check_routes(times: _Times) -> Iterator[Violation]:
    """Yields the violations of the order of a job's operations, and of the lags between them."""
    arcs = times.instance.route_arcs
    wait = times.start[arcs.after] - times.end[arcs.before]
    lots = times.instance.lots
    waits_for_end = ~lots.has_lot[arcs.before] if lots else True
    for before, after in arcs[waits_for_end & (wait < 0)].pairs.T:
        yield Violation(
            "order", f"{times.describe(after)} starts before {times.describe(before)} ends", after
        )
    is_out_of_range = (waits_for_end & (wait < arcs.min_lag)) | (arcs.is_limited & (wait > arcs.max_lag))
    for before, after in arcs[is_out_of_range].pairs.T:
        if violation := _lag_violation(times, before, after):
            yield violation


def _check_transfer_lots(times: _Times) -> Iterator[Violation]:
    """Yields each operation that starts before the first lot arrives, or ends too soon after the last."""
    instance, lots = times.instance, times.instance.lots
    if not lots:
        return
    arcs = instance.lot_arcs
    first_arrival = times.schedule.first_lot_end_ticks[arcs.before] + arcs.min_lag
    last_lot_done = (
        times.end[arcs.before] + arcs.min_lag + lots.last_lot[arcs.after, lots.column[arcs.before]]
    )
    for arc in np.flatnonzero(times.start[arcs.after] < first_arrival).tolist():
        before, after = times.describe(arcs.before[arc]), int(arcs.after[arc])
        arrives = f"the first lot of {before} arrives at {instance.show_time(first_arrival[arc])}"
        yield Violation("first lot", f"{times.describe(after)} starts before {arrives}", after)
    for arc in np.flatnonzero(times.end[arcs.after] < last_lot_done).tolist():
        before, after = times.describe(arcs.before[arc]), int(arcs.after[arc])
        done = f"cannot have done the last lot of {before} before {instance.show_time(last_lot_done[arc])}"
        yield Violation(LAST_LOT, f"{times.describe(after)} {done}", after)


def _check_open_shop_lags(times: _Times) -> Iterator[Violation]:
    """Yields an open shop's broken lags. There a lag limits the wait for whichever operation comes next."""
    instance = times.instance
    if not instance.open_shop or not (instance.has_max_lags or instance.min_lag.any()):
        return
    lags = list(zip(instance.min_lag.tolist(), instance.max_lag.tolist(), strict=True))
    for sequence in times.sequences(instance.job):
        yield from _check_neighbours(
            times, sequence.tolist(), partial(_lag_violation, times), lags.__getitem__
        )


def _check_awaited_jobs(times: _Times) -> Iterator[Violation]:
    """Yields each operation that starts before a job that it awaits has ended, minimum lags included."""
    instance = times.instance
    if not instance.precedences:
        return
    awaited_job, waiting = instance.precedences.awaited
    offsets = instance.job_offsets
    end_of_lag = times.end + instance.min_lag
    is_early = times.start[waiting] < np.maximum.reduceat(end_of_lag, offsets[:-1])[awaited_job]
    for job, after in zip(awaited_job[is_early], waiting[is_early], strict=True):
        first, stop = offsets[job : job + 2]
        job_end = times.end[first:stop].max()
        if times.start[after] < job_end:
            ends = f"job {printable(instance.job_names[job])} ends at {instance.show_time(job_end)}"
            yield Violation("predecessor", f"{times.describe(after)} starts before {ends}", after)
        elif violation := _lag_violation(times, first + end_of_lag[first:stop].argmax(), after):
            yield violation


_RULES = (
    _check_releases,
    _check_running_go_first,
    _check_capacities,
    _check_batches,
    _check_teams,
    _check_crew_capacities,
    _check_crew_hours,
    _check_deadlines,
    _check_begun,
    _check_calendars,
    _check_last_dates,
    _check_setups,
    _check_routes,
    _check_transfer_lots,
    _check_open_shop_lags,
    _check_awaited_jobs,
)


def _lag_violation(times: _Times, before: int | None, after: int) -> Violation | None:
    """The violation of a lag by the wait between two operations, or None. Other checks find overlaps."""
    if before is None or (wait := times.start[after] - times.end[before]) < 0:
        return None
    min_lag, max_lag = times.instance.min_lag[before], times.instance.max_lag[before]
    if wait >= min_lag and (max_lag == NO_LIMIT or wait <= max_lag):
        return None
    kind, limit = ("minimum lag", min_lag) if wait < min_lag else ("maximum lag", max_lag)
    waits = f"{times.describe(after)} starts {times.show_length(wait)} after {times.describe(before)}"
    return Violation(kind, f"{waits}; the {kind} is {times.show_length(limit)}", after)


def _check_neighbours(
    times: _Times, sequence: list[int], rule: _NeighbourRule, kind_of: Callable[[int], Hashable]
) -> list[Violation]:
    """The violations of a rule between the direct neighbours in a sequence.

    Operations of length 0 at one instant may count in any order, so it is enough if one order keeps the rule.
    Operations with the same `kind_of` are interchangeable under the rule, so fewer orders need to be tried.
    """
    verdicts = (rule(before, after) for before, after in zip([None, *sequence], sequence, strict=False))
    violations = [violation for violation in verdicts if violation]
    by_time = groupby(sequence, lambda operation: (times.start[operation], times.held_until[operation]))
    groups = [list(group) for _, group in by_time]
    if violations and len(groups) < len(sequence) and _can_be_ordered(groups, rule, kind_of):
        return []
    return violations


def _can_be_ordered(
    groups: list[list[int]], rule: _NeighbourRule, kind_of: Callable[[int], Hashable]
) -> bool:
    """Whether the operations in each group can be ordered so that all neighbours keep the rule.

    A group holds operations with equal times, and the groups follow each other. The search is depth-first.
    """
    groups = [sorted(group, key=lambda operation: repr(kind_of(operation))) for group in groups]
    # A state holds the index of the present group, that group's unplaced operations, and the operation that
    # was placed last.
    stack: list[tuple[int, tuple[int, ...], int | None]] = [(0, tuple(groups[0]), None)]
    seen = set()
    while stack:
        number, unplaced, last = stack.pop()
        if not unplaced:
            number += 1
            if number == len(groups):
                return True
            unplaced = tuple(groups[number])
        one_of_each_kind = [unplaced[0], *(b for a, b in pairwise(unplaced) if kind_of(a) != kind_of(b))]
        for operation in one_of_each_kind:
            state = (number, tuple(other for other in unplaced if other != operation), operation)
            if state not in seen and not rule(last, operation):
                seen.add(state)
                stack.append(state)
    return False
