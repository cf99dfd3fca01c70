"""A schedule as a line a machine, of the jobs (counted from 0) in the order that it takes them."""

from collections import defaultdict, deque
from itertools import pairwise

import numpy as np

from jsspdist.model.checker import Violation
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.schedule import Schedule


def _expect_fixed_by_job_orders(instance: Instance) -> None:
    if instance.open_shop or instance.alternatives or instance.has_branches:
        kind = "alternative machines" if instance.alternatives else "branching routes"
        whose = "an open shop's schedule" if instance.open_shop else f"a schedule with {kind}"
        raise InputError(f"job orders per machine do not fix {whose}; use a table of start times")
    if instance.calendars:
        raise InputError("a schedule with calendars must be a table of start times, not job orders")


def to_job_orders(schedule: Schedule) -> str:
    instance, sequence = schedule.instance, schedule.sequence()
    _expect_fixed_by_job_orders(instance)
    by_machine = np.split(instance.job[sequence], np.flatnonzero(np.diff(instance.machine[sequence])) + 1)
    return "".join(" ".join(map(str, jobs.tolist())) + "\n" for jobs in by_machine)


def read_job_orders(text: str, instance: Instance) -> tuple[Schedule | None, list[Violation]]:
    """Everything starts as early as the orders allow. A machine without work has no line."""
    _expect_fixed_by_job_orders(instance)
    lines = [
        (n, words)
        for n, line in enumerate(text.split("\n"), 1)
        if (words := line.partition("#")[0].replace(",", " ").split())
    ]
    for number, words in lines:
        for word in words:
            if not (word.isascii() and word.isdigit() and len(word) < 20):
                raise InputError(
                    f"line {number}: {quoted(word)} is no job's number, and no header has job and start"
                )
    machines = np.unique(instance.machine).tolist()
    if len(lines) != len(machines):
        raise InputError(f"expected a line of jobs for each of {len(machines)} machines, found {len(lines)}")
    visits: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    for operation, key in enumerate(zip(instance.machine.tolist(), instance.job.tolist(), strict=True)):
        visits[key].append(operation)
    sequences: list[list[int]] = []
    faults = []
    for machine, (number, words) in zip(machines, lines, strict=True):
        sequences.append(sequence := [])
        for job in map(int, words):
            if visits[machine, job]:
                sequence.append(visits[machine, job].popleft())
            else:
                name = printable(instance.machine_names[machine])
                faults.append(
                    Violation(
                        "unknown", f"line {number}: job {job} has no further operation on machine {name}"
                    )
                )
    left = sorted(operation for queue in visits.values() for operation in queue)
    faults += [Violation("missing", f"{instance.describe_operation(o)} is not scheduled") for o in left]
    return (None, faults) if faults else _earliest(instance, sequences)


def _earliest(instance: Instance, sequences: list[list[int]]) -> tuple[Schedule | None, list[Violation]]:
    duration, setups = instance.duration.tolist(), instance.setups
    start = instance.earliest.tolist()
    arcs: list[list[tuple[int, int]]] = [[] for _ in duration]
    for before, after, length in np.column_stack((*instance.arcs.pairs, instance.arcs.min_length)).tolist():
        arcs[before].append((after, length))
    for sequence in sequences:
        machine = instance.machine[sequence[0]]
        if setups:
            start[sequence[0]] = max(start[sequence[0]], int(setups.needed(machine, -1, sequence[0])))
        for before, after in pairwise(sequence):
            setup = int(setups.needed(machine, before, after)) if setups else 0
            arcs[before].append((after, duration[before] + setup))

    waiting = np.bincount([after for own in arcs for after, _ in own] or [0], minlength=len(arcs)) * any(arcs)
    order = np.flatnonzero(waiting == 0).tolist()
    for operation in order:
        for after, _ in arcs[operation]:
            waiting[after] -= 1
            if not waiting[after]:
                order.append(after)
    if len(order) < len(arcs):
        stuck = instance.describe_operation(int(np.flatnonzero(waiting)[0]))
        return None, [Violation("cycle", f"the orders contradict the routes, so {stuck} can never start")]

    with_max_lag = instance.arcs[instance.arcs.is_limited]
    limited = np.column_stack((*with_max_lag.pairs, with_max_lag.max_length)).tolist()
    for _ in range(len(limited) + 1):  # a longest path takes each maximum lag at most once
        for operation in order:
            for after, length in arcs[operation]:
                start[after] = max(start[after], start[operation] + length)
        early = [
            (before, start[after] - max_length)
            for before, after, max_length in limited
            if start[after] - start[before] > max_length
        ]
        if not early:
            return Schedule(instance, np.array(start, np.int64)), []
        for operation, at in early:
            start[operation] = at
    return None, [
        Violation(
            "maximum lag", f"with these orders {instance.describe_operation(early[0][0])} must wait too long"
        )
    ]
