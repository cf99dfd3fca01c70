"""Finds a chain of operations, each of which waits for the one before, that leads to a schedule's end."""

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.joint_calendars import by_joint_calendar
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule
from jsspdist.report.plan import batches, machine_predecessors_and_setups, previous_on_resource


def critical_path(schedule: Schedule) -> Array:
    """The operations of one critical path, which ends with the operation that ends last.

    The path is found by searching backwards along constraints without slack. It begins with the earliest
    operation that the search reaches.
    """
    start = schedule.ticks
    causes = _causes_of_starts(schedule)
    last = int(schedule.end_ticks.argmax())
    earliest = last
    reached_from = {last: -1}
    stack = [last]
    while stack and start[earliest] > 0:
        operation = stack.pop()
        if start[operation] <= start[earliest]:
            earliest = operation
        for cause in (int(column[operation]) for column in causes):
            if cause >= 0 and cause not in reached_from:
                reached_from[cause] = operation
                stack.append(cause)
    path = [earliest]
    while path[-1] != last:
        path.append(reached_from[path[-1]])
    return np.array(path)


def _causes_of_starts(schedule: Schedule) -> list[Array]:
    """Returns arrays that give, for each operation, another that keeps it from starting earlier.

    The first holds a successor whose wait is at the maximum lag. The second holds a predecessor in its route
    or in a job that it waits for, the third the previous operation of one of its people or tools, and the
    fourth its predecessor on the machine, each only if it leaves no slack. An entry is -1 where there is no
    such operation. If that predecessor blocks the machine, the entry is the operation whose start frees it.
    A fifth array leads round each batch, whose operations all wait for each other.
    """
    instance = schedule.resolved_instance
    start, end = schedule.ticks, schedule.end_ticks
    operations = np.arange(len(start))
    arcs = instance.arcs
    if instance.open_shop:
        # The order that the schedule gives to each job's operations serves as the job's route.
        job_predecessor = previous_on_resource(instance.job, np.lexsort((end, start, instance.job)))
        as_scheduled = np.stack((job_predecessor, operations))[:, job_predecessor >= 0]
        arcs = instance.arcs_between(*np.hstack((arcs.pairs, as_scheduled)))

    machine_predecessor, setup = machine_predecessors_and_setups(schedule)
    frees_machine, set_free = _last_to_free_machine(schedule, machine_predecessor)
    if calendars := instance.calendars:
        end_of_setup = calendars.end(instance.machine, set_free, setup)
    else:
        end_of_setup = set_free + setup
    machine_slack = np.where(machine_predecessor < 0, FOREVER, _slack(schedule, end_of_setup, operations))
    arc_slack = _slack(schedule, schedule.first_lot_end_ticks[arcs.before] + arcs.min_lag, arcs.after)
    if lots := instance.lots:
        last_lot_done = end[arcs.before] + arcs.min_lag + lots.last_lot[arcs.after, lots.column[arcs.before]]
        arc_slack = np.where(
            lots.has_lot[arcs.before], np.minimum(arc_slack, end[arcs.after] - last_lot_done), arc_slack
        )
    crew_predecessor, crew_ready = _last_to_free_team(schedule)
    crew_slack = np.where(crew_predecessor < 0, FOREVER, _slack(schedule, crew_ready, operations))
    # An operation that must not pause can have slack on all its constraints, because it had to wait for a
    # long enough time without a break. So its tightest constraint counts as having no slack.
    excused_slack = np.zeros(len(start), np.int64)
    if instance.uninterruptible is not None:
        release_slack = _slack(schedule, instance.earliest, operations)
        min_slack = np.minimum.reduce((machine_slack, crew_slack, release_slack))
        np.minimum.at(min_slack, arcs.after, arc_slack)
        excused_slack = np.where(instance.uninterruptible, min_slack, 0)

    at_max_lag = arcs[arcs.is_limited & (start[arcs.after] - end[arcs.before] == arcs.max_lag)]
    by_max_lag = np.full(len(start), -1)
    by_max_lag[at_max_lag.before] = at_max_lag.after
    tight = arcs[arc_slack == excused_slack[arcs.after]]
    by_precedence = np.full(len(start), -1)
    by_precedence[tight.after] = tight.before
    by_crew = np.where(crew_slack == excused_slack, crew_predecessor, -1)
    by_machine = np.where(machine_slack == excused_slack, frees_machine, -1)
    by_batch = np.full(len(start), -1)
    for batch in batches(schedule):
        by_batch[batch] = np.roll(batch, 1)
    return [by_max_lag, by_precedence, by_crew, by_machine, by_batch]


def _last_to_free_machine(schedule: Schedule, predecessor: Array) -> tuple[Array, Array]:
    """Returns for each operation the one that lets its setup begin, and the time from which that can.

    It is the machine's `predecessor` or, if that blocks, the operation to which its job moves on.
    """
    start, end, held_until = schedule.ticks, schedule.end_ticks, schedule.held_until_ticks
    arcs = schedule.instance.blocking_arcs
    leaves = arcs[(start[arcs.after] == held_until[arcs.before]) & (held_until > end)[arcs.before]]
    freed_by = np.arange(len(start))
    freed_by[leaves.before] = leaves.after
    cause, time = freed_by[predecessor], held_until[predecessor]
    # A job that stays on the machine for its next operation is not in its own way.
    stays = arcs[predecessor[arcs.after] == arcs.before]
    cause[stays.after], time[stays.after] = stays.before, end[stays.before]
    return np.where(predecessor < 0, -1, cause), time


def _last_to_free_team(schedule: Schedule) -> tuple[Array, Array]:
    """Returns for each operation the one that is last to set one of its team free, or -1, and that time."""
    services = schedule.services
    sequence = np.lexsort((services.end, services.start, services.resource))
    previous = previous_on_resource(services.resource, sequence)
    waiting, previous = services.operation[previous >= 0], previous[previous >= 0]
    ready = np.zeros(len(schedule), np.int64)
    np.maximum.at(ready, waiting, services.end[previous])
    is_last = services.end[previous] == ready[waiting]
    predecessor = np.full(len(schedule), -1)
    predecessor[waiting[is_last]] = services.operation[previous[is_last]]
    return predecessor, ready


def _slack(schedule: Schedule, ready: Array, operation: Array) -> Array:
    """The ticks from each time in `ready` to the start of its `operation` in which that could have started.

    Those are the ticks in which the operation's machine and its whole team work.
    """
    instance = schedule.resolved_instance
    start, machine = schedule.ticks[operation], instance.machine[operation]
    if not (calendars := instance.calendars) or not len(operation):
        return start - ready
    if not instance.crew:
        return calendars.working_time(machine, start) - calendars.working_time(machine, ready)
    slack = np.zeros(len(operation), np.int64)
    for joint, indices in by_joint_calendar(calendars, machine, schedule.teams[operation]):
        slack[indices] = joint.working_time(start[indices]) - joint.working_time(ready[indices])
    return slack
