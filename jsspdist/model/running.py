"""Fixes when the running operations go on, so that solvers can treat them as operations that have begun."""

from collections import defaultdict

import numpy as np

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import NOT_YET, Progress
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.quantities import Array


def pin_running(instance: InstanceData) -> tuple[Progress, Array | None]:
    """Returns the instance's `progress` and `not_before`, with each running operation first on its machine.

    Such an operation goes on at the present time, unless its machine is closed or is still busy with an
    operation that has begun, or a running predecessor has yet to end.
    """
    assert instance.running is not None
    now = instance.progress.now if instance.progress else 0
    started = np.full(instance.num_operations, NOT_YET)
    is_outside = np.zeros(instance.num_machines, bool) if instance.outside is None else instance.outside
    has_choice = np.diff(instance.options.offsets) > 1
    predecessors = defaultdict(list)
    for before, after in instance.arcs[instance.running[instance.arcs.after]].pairs.T.tolist():
        predecessors[after].append(before)
    end: dict[int, int] = {}
    last_on_machine: dict[int, int] = {}
    last_of_job: dict[int, int] = {}

    def book(operation: int, start: int) -> None:
        machine = instance.machine[operation]
        started[operation] = start
        end[operation] = _end_of_work(instance, machine, start, instance.duration[operation])
        last_of_job[instance.job[operation]] = operation
        if not is_outside[machine]:
            last_on_machine[machine] = operation

    for operation in instance.begun.tolist():
        book(operation, instance.earliest[operation])
    for operation in instance.serial_order[instance.running[instance.serial_order]].tolist():
        earlier = predecessors[operation]
        if instance.open_shop and instance.job[operation] in last_of_job:
            earlier.append(last_of_job[instance.job[operation]])
        _expect_can_run(instance, operation, has_choice[operation], started, earlier)
        machine = instance.machine[operation]
        previous = last_on_machine.get(machine, -1)
        setup = int(instance.setups.needed(machine, previous, operation)) if instance.setups else 0
        machine_is_ready = _end_of_work(instance, machine, end.get(previous, 0), setup)
        job_is_ready = max((end[before] + instance.min_lag[before] for before in earlier), default=0)
        book(operation, _first_start(instance, operation, max(machine_is_ready, job_is_ready)))

    # Where a running operation has to wait, the work that only its machine can do must not slip in before it.
    held_until = np.zeros(instance.num_machines, np.int64)
    delayed = instance.running & (started > now) & ~is_outside[instance.machine]
    np.maximum.at(held_until, instance.machine[delayed], started[delayed])
    not_before = np.where((started == NOT_YET) & ~has_choice, held_until[instance.machine], 0)
    if instance.not_before is not None:
        not_before = np.maximum(not_before, instance.not_before)
    return Progress(now, started), not_before if not_before.any() else None


def _expect_can_run(
    instance: InstanceData, operation: int, has_choice: bool, started: Array, predecessors: list[int]
) -> None:
    name = f"job {quoted(instance.job_names[instance.job[operation]])} operation {instance.step[operation]}"
    if has_choice:
        raise InputError(f"{name} is running, so it must have one machine")
    if started[operation] != NOT_YET:
        raise InputError(f"{name} cannot be both running and started")
    if (started[predecessors] == NOT_YET).any():
        raise InputError(f"{name} is running, but waits for an operation that has not begun")


def _end_of_work(instance: InstanceData, machine: int, start: int, work: int) -> int:
    if not instance.calendars:
        return int(start + work)
    return int(instance.calendars.end(np.array([machine]), np.array([start]), np.array([work]))[0])


def _first_start(instance: InstanceData, operation: int, ready: int) -> int:
    """The first time from `ready` on at which the operation's release dates and calendar let it start."""
    start = int(max(ready, instance.earliest[operation]))
    if not instance.calendars:
        return start
    machine, duration = instance.machine[operation], instance.duration[operation]
    calendar = instance.calendars[machine]
    start = int(calendar.clock_time(calendar.working_time(np.array(start))))
    may_pause = instance.uninterruptible is None or not instance.uninterruptible[operation]
    while not may_pause and (end := _end_of_work(instance, machine, start, duration)) > start + duration:
        _, break_ends = calendar.breaks(end)
        start = int(break_ends[break_ends > start][0])
    return start
