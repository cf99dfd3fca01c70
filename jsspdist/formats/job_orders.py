"""A schedule as a line a machine, of the jobs (counted from 0) in the order that it takes them."""

from collections import defaultdict, deque
from itertools import pairwise

import numpy as np

from jsspdist.model.checker import Violation
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.schedule import Schedule

_NOT_FOR_OPEN_SHOPS = "job orders per machine do not fix an open shop's schedule; use a table of start times"


def to_job_orders(schedule: Schedule) -> str:
    instance, sequence = schedule.instance, schedule.sequence()
    if instance.open_shop:
        raise InputError(_NOT_FOR_OPEN_SHOPS)
    by_machine = np.split(instance.job[sequence], np.flatnonzero(np.diff(instance.machine[sequence])) + 1)
    return "".join(" ".join(map(str, jobs.tolist())) + "\n" for jobs in by_machine)


def read_job_orders(text: str, instance: Instance) -> tuple[Schedule | None, list[Violation]]:
    """Everything starts as early as the orders allow. A machine without work has no line."""
    if instance.open_shop:
        raise InputError(_NOT_FOR_OPEN_SHOPS)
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
    start = instance.release[instance.job].tolist()
    arcs: list[list[tuple[int, int]]] = [[] for _ in duration]
    for before in instance.linked.tolist():
        arcs[before].append((before + 1, duration[before] + int(instance.min_lag[before])))
    for sequence in sequences:
        if setups:
            start[sequence[0]] = max(start[sequence[0]], int(setups.initial[setups.family[sequence[0]]]))
        for before, after in pairwise(sequence):
            setup = int(setups.between[setups.family[before], setups.family[after]]) if setups else 0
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

    limited = [o for o in instance.linked.tolist() if instance.max_lag[o] != NO_LIMIT]
    for _ in range(len(limited) + 1):  # a longest path takes each maximum lag at most once
        for operation in order:
            for after, length in arcs[operation]:
                start[after] = max(start[after], start[operation] + length)
        early = [
            (o, at)
            for o in limited
            if (at := start[o + 1] - duration[o] - int(instance.max_lag[o])) > start[o]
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
