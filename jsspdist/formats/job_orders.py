"""Reads and writes a schedule as job orders.

The text has a line for each machine that has work, in the order of the instance's machines. The line lists
the machine's jobs, numbered from 0, in the order in which it processes them. There are no times: every
operation starts as early as the orders allow.
"""

from collections import defaultdict, deque
from itertools import chain, pairwise

import numpy as np

from jsspdist.model.checker import Violation
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.schedule import Schedule

_MAX_JOB_NUMBER_DIGITS = 19


def _expect_fixed_by_job_orders(instance: Instance) -> None:
    """Raise an `InputError` if job orders are not enough to state a schedule of this instance."""
    if instance.open_shop or instance.alternatives or instance.has_branches:
        kind = "alternative machines" if instance.alternatives else "branching routes"
        schedule = "an open shop's schedule" if instance.open_shop else f"a schedule with {kind}"
        raise InputError(f"job orders per machine do not fix {schedule}; use a table of start times")
    rules = {
        "calendars": instance.calendars,
        "people or tools": instance.crew,
        "outside steps": instance.outside,
        "ovens": instance.ovens,
    }
    for kind, data in rules.items():
        if data is not None:
            raise InputError(f"a schedule with {kind} must be a table of start times, not job orders")


def to_job_orders(schedule: Schedule) -> str:
    instance = schedule.instance
    _expect_fixed_by_job_orders(instance)
    sequence = schedule.sequence()
    machine_changes = np.flatnonzero(np.diff(instance.machine[sequence])) + 1
    by_machine = np.split(instance.job[sequence], machine_changes)
    return "".join(" ".join(map(str, jobs.tolist())) + "\n" for jobs in by_machine)


def read_job_orders(text: str, instance: Instance) -> tuple[Schedule | None, list[Violation]]:
    """Returns the earliest schedule with the job orders in `text`, and a list of violations.

    If the orders allow no schedule, the schedule is None and the violations say why. Otherwise the list is
    empty.
    """
    _expect_fixed_by_job_orders(instance)
    lines = _numbered_lines(text)
    machines = np.unique(instance.machine).tolist()
    if len(lines) != len(machines):
        raise InputError(f"expected a line of jobs for each of {len(machines)} machines, found {len(lines)}")
    # For each machine and job, the operations that the text has not listed yet, in route order. A job that
    # visits a machine several times appears on that machine's line once for each visit.
    unlisted: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    for operation, key in enumerate(zip(instance.machine.tolist(), instance.job.tolist(), strict=True)):
        unlisted[key].append(operation)
    sequences = []
    violations = []
    for machine, (line_number, jobs) in zip(machines, lines, strict=True):
        sequence = []
        for job in jobs:
            if unlisted[machine, job]:
                sequence.append(unlisted[machine, job].popleft())
            else:
                name = printable(instance.machine_names[machine])
                message = f"line {line_number}: job {job} has no further operation on machine {name}"
                violations.append(Violation("unknown", message))
        sequences.append(sequence)
    for operation in sorted(chain.from_iterable(unlisted.values())):
        violations.append(Violation("missing", f"{instance.describe_operation(operation)} is not scheduled"))
    return (None, violations) if violations else _earliest_schedule(instance, sequences)


def _numbered_lines(text: str) -> list[tuple[int, list[int]]]:
    """A pair (line number, jobs listed) for each line that is neither blank nor a comment."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].replace(",", " ").split()
        for word in words:
            if not (word.isascii() and word.isdigit() and len(word) <= _MAX_JOB_NUMBER_DIGITS):
                raise InputError(
                    f"line {number}: {quoted(word)} is no job's number, and no header has job and start"
                )
        if words:
            lines.append((number, list(map(int, words))))
    return lines


def _earliest_schedule(
    instance: Instance, sequences: list[list[int]]
) -> tuple[Schedule | None, list[Violation]]:
    """Returns the earliest schedule in which each machine follows its sequence, and an empty list.

    If the sequences contradict the precedences, the maximum lags or blocking, returns None and a list of one
    violation.
    """
    duration = instance.duration.tolist()
    setups = instance.setups
    start = instance.earliest.tolist()
    # For each operation, the operations that follow it, each with the least time between the two starts.
    successors: list[list[tuple[int, int]]] = [[] for _ in duration]
    for before, after, length in np.column_stack((*instance.arcs.pairs, instance.arcs.min_length)).tolist():
        successors[before].append((after, length))
    for sequence in sequences:
        first = sequence[0]
        machine = instance.machine[first]
        if setups:
            initial_setup = int(setups.needed(machine, before=-1, after=first))
            start[first] = max(start[first], initial_setup)
        for before, after in pairwise(sequence):
            setup = int(setups.needed(machine, before, after)) if setups else 0
            successors[before].append((after, duration[before] + setup))

    # Sort the operations topologically. The list `order` grows while the loop runs through it.
    arc_targets = np.array([after for arcs in successors for after, _ in arcs], np.int64)
    predecessors_left = np.bincount(arc_targets, minlength=instance.num_operations)
    order = np.flatnonzero(predecessors_left == 0).tolist()
    for operation in order:
        for after, _ in successors[operation]:
            predecessors_left[after] -= 1
            if not predecessors_left[after]:
                order.append(after)
    if len(order) < instance.num_operations:
        stuck = instance.describe_operation(int(np.flatnonzero(predecessors_left)[0]))
        return None, [Violation("cycle", f"the orders contradict the routes, so {stuck} can never start")]

    # Each pass pushes the starts later along the arcs. Then, wherever a maximum lag is exceeded, it delays
    # the earlier of the two operations, and it delays each operation whose machine is still blocked. A
    # longest path uses each such limit at most once, so if delays remain after one pass more than there are
    # limits, no schedule exists.
    with_max_lag = instance.arcs[instance.arcs.is_limited]
    limited_arcs = np.column_stack((*with_max_lag.pairs, with_max_lag.max_length)).tolist()
    limited_arcs += _limits_by_blocking(instance, sequences)
    for _ in range(len(limited_arcs) + 1):
        for operation in order:
            for after, length in successors[operation]:
                start[after] = max(start[after], start[operation] + length)
        delays = [
            (before, start[after] - max_length)
            for before, after, max_length in limited_arcs
            if start[after] - start[before] > max_length
        ]
        if not delays:
            return Schedule(instance, np.array(start, np.int64)), []
        for operation, later_start in delays:
            start[operation] = max(start[operation], later_start)
    stuck = instance.describe_operation(delays[0][0])
    if instance.blocking is not None:
        cause = "block each other or wait too long" if instance.has_max_lags else "block each other"
        return None, [
            Violation("deadlock", f"with these orders the jobs {cause}, so {stuck} can never start")
        ]
    return None, [Violation("maximum lag", f"with these orders {stuck} must wait too long")]


def _limits_by_blocking(instance: Instance, sequences: list[list[int]]) -> list[list[int]]:
    """Rows of an operation, another whose start frees its machine, and the most that this may start later.

    The last number is 0, or less if the machine needs a setup after it is set free.
    """
    successors = defaultdict(list)
    for before, after in instance.blocking_arcs.pairs.T.tolist():
        successors[before].append(after)
    limits = []
    for blocker, waiting in chain.from_iterable(map(pairwise, sequences)):
        if freeing := successors.get(blocker):
            setup = 0
            if instance.setups and waiting not in freeing:
                setup = int(instance.setups.needed(instance.machine[blocker], blocker, waiting))
            limits += [[waiting, operation, -setup] for operation in freeing]
    return limits
