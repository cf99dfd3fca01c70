"""Random shops with calendars, and brute forces for them that count tick by tick.

Throughout, `works[machine][tick]` says whether the machine works during that tick.
"""

import random
from itertools import count, islice, product

import numpy as np

from jsspdist import Instance, Schedule, check
from jsspdist.model.clock import clock_for
from jsspdist.model.jobs import hours_from_rows
from jsspdist.model.weekdays import NAMES
from tests.support.random_shops import random_instance

# The number of ticks that `works` covers.
TICKS = 400


def with_calendars(instance, seed):
    """Adds random shifts and downtime to an instance, and returns the new instance and `works`.

    The instance counts in days, so that a week has seven ticks.
    """
    draw = random.Random(seed)
    draft = instance.to_draft()
    works = {}
    first_day = draw.randrange(7)
    shifts = []
    downtime = []
    for machine in instance.machine_names:
        days = draw.choice([range(7), range(5), [5, 6, 0, 1, 3], [0, 1, 2, 4, 5]])
        shifts.append((machine, [NAMES[day] for day in days], "00:00", "24:00"))
        works[machine] = np.isin((np.arange(TICKS) + first_day) % 7, days)
    for machine in (None, *instance.machine_names):
        if machine is None or draw.random() < 0.5:
            start = draw.randint(0, 12)
            end = start + draw.randint(1, 4)
            downtime.append((machine, start, end))
            closed_machines = [machine] if machine else list(works)
            for closed in closed_machines:
                works[closed][start:end] = False
    draft.clock = clock_for(f"2027-03-0{1 + first_day}", "days")
    draft.hours = hours_from_rows(shifts, downtime, draft.clock)
    longest = np.maximum.reduceat(instance.options.duration, instance.options.offsets[:-1]) * instance.tick
    draft.uninterruptible = [o for o, time in enumerate(longest) if time <= 3 and draw.random() < 0.4]
    return Instance.from_draft(draft), list(works.values())


def shops_with_calendars(number, *features, **size):
    """The first `number` random instances with calendars whose tick is one day, each with its `works`."""
    drawn = (with_calendars(random_instance(seed, *features, **size), seed) for seed in count())
    return islice(((instance, works) for instance, works in drawn if instance.tick == 1), number)


def naive_end(works, start, duration):
    """When `duration` ticks of work that begin at `start` end. Here `works` is that of one machine."""
    return start if not duration else start + np.flatnonzero(works[start:])[duration - 1] + 1


def optimum_by_every_order(instance, works):
    """The optimum in ticks of a regular objective.

    It appends the operations in every order and on every machine, each as early as the rules allow.
    """
    options = instance.options
    setups = instance.setups
    arcs = instance.arcs.pairs.T.tolist()
    best = [np.inf]
    is_whole = instance.uninterruptible
    if is_whole is None:
        is_whole = np.zeros(instance.num_operations, bool)

    def extend(ends, last):
        if len(ends) == instance.num_operations:
            by_job = np.maximum.reduceat([ends[o] for o in sorted(ends)], instance.job_offsets[:-1])
            best[0] = min(best[0], instance.costs.of(by_job) if instance.costs else by_job.max())
        # The operations that have begun are placed first, in their given order.
        waiting = [o for o in instance.begun.tolist() if o not in ends][:1]
        for option, operation in enumerate(options.operation.tolist()):
            if operation in ends or waiting not in ([], [operation]):
                continue
            if any(before not in ends for before, after in arcs if after == operation):
                continue
            machine = options.machine[option]
            duration = options.duration[option]
            previous = last.get(machine, -1)
            ready = [ends[a] + instance.min_lag[a] for a, b in arcs if b == operation]
            free = ends.get(previous, 0)
            setup = setups.needed(machine, previous, operation) if setups else 0
            start = max(instance.earliest[operation], naive_end(works[machine], free, setup), *ready)
            unbroken_ticks = max(1, duration) if is_whole[operation] else 1
            while not works[machine][start : start + unbroken_ticks].all():
                start += 1
            extend(
                ends | {operation: naive_end(works[machine], start, duration)}, last | {machine: operation}
            )

    extend({}, {})
    return best[0]


def optimum_by_every_start(instance, works, limit=32):
    """The optimum in ticks over all machines and all starts before `limit`, or None if nothing is feasible.

    The candidates that pass a quick filter go to the checker, best value first.
    """
    options = instance.options
    choices = [
        [
            (machine, start, naive_end(works[machine], start, duration))
            for machine, duration in zip(options.machine[is_option], options.duration[is_option], strict=True)
            for start in np.flatnonzero(works[machine][:limit])
        ]
        for is_option in (options.operation == operation for operation in range(instance.num_operations))
    ]
    machine, start, end = np.array(list(product(*choices))).transpose(2, 0, 1)
    ends = np.maximum.reduceat(end, instance.job_offsets[:-1], axis=1)
    value = ends.max(axis=1)
    if costs := instance.costs:
        value = np.maximum(
            (ends - costs.due) * costs.tardiness_cost, (costs.due - ends) * costs.earliness_cost
        ).sum(axis=1)
    is_plausible = np.ones(len(value), bool)
    for a, b in product(range(instance.num_operations), repeat=2):
        is_shared = (machine[:, a] == machine[:, b]) | (instance.job[a] == instance.job[b])
        is_plausible &= (a == b) | ~is_shared | (end[:, a] <= start[:, b]) | (end[:, b] <= start[:, a])
    for a, b in instance.arcs.pairs.T:
        is_plausible &= (end[:, a] <= start[:, b]) & (
            (instance.max_lag[a] < 0) | (start[:, b] - end[:, a] <= instance.max_lag[a])
        )
    for row in np.flatnonzero(is_plausible)[np.argsort(value[is_plausible])]:
        assignment = instance.options.assignment(instance.options.on_machines(machine[row]))
        if not check(instance, Schedule(instance, start[row], assignment)):
            return value[row]
    return None
