"""Random shops with people, tools and hard deadlines, and brute forces for them that count tick by tick.

The brute forces read the needs from the instance's draft, by name, and know nothing of types or joint
calendars.
"""

import random
from contextlib import suppress
from itertools import combinations, count, islice, product
from typing import NamedTuple

import numpy as np

from jsspdist import InputError, Instance, Schedule, check
from jsspdist.model.clock import clock_for
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.jobs import hours_from_rows
from jsspdist.model.weekdays import NAMES
from tests.support.random_shops import random_instance

PEOPLE = ("Ana", "Ben", "Cy")
TOOLS = ("Die", "Jig", "Mould")
TICKS = 600  # The number of ticks that `works` covers.
_WEEKS = [range(7), range(7), range(5), range(5), [5, 6, 0, 1, 3], [0, 1, 2, 4, 5], [5, 6]]


class Shop(NamedTuple):
    instance: Instance
    works: dict  # For each machine, person and tool, whether it works in each tick.


class Way(NamedTuple):
    """One way to do an operation."""

    machine: int
    duration: int
    operator_time: int
    operators: tuple
    tools: tuple
    setup: int = 0  # The part of the duration before the first piece.


def shops(number, *features, **size):
    """The first `number` random shops whose tick is 1.

    Besides those of `random_instance`, the features may be "crew", "equal_operators", "calendars",
    "deadlines", "blocking", "outside", "lots" and "ovens". Each shop really has the last two, if they are
    named.
    """

    def all_valid():
        for seed in count():
            with suppress(InputError):
                yield _shop(seed, features, size)

    def suits(shop):
        named_rules = {"lots", "ovens"}.intersection(features)
        if named_rules and not {"crew", "equal_operators"}.isdisjoint(features):
            named_rules.add("crew")
        has_rules = all(getattr(shop.instance, rule) for rule in named_rules)
        return has_rules and shop.instance.tick == 1

    return islice(filter(suits, all_valid()), number)


def _shop(seed, features, size):
    draw = random.Random(-seed)
    draft = random_instance(seed, *features, **size).to_draft()
    works = {name: np.ones(TICKS, bool) for name in (*draft.machine_names, *PEOPLE, *TOOLS)}
    if "lots" in features:
        _add_lots(draft, draw)
    if "ovens" in features:
        _add_ovens(draft, draw)
    if "crew" in features:
        _add_needs(draft, draw)
    if "equal_operators" in features:
        draft.needs = [
            StatedNeeds(PEOPLE, draw.choice([1, 1, 2]), draw.choice([None, None, min(1, time)]))
            for time in draft.duration
        ]
    if "outside" in features:
        draft.outside = draft.machine_names[:1]
    if "calendars" in features:
        _add_calendars(draft, works, draw)
    if "deadlines" in features:
        span = int(sum(draft.duration) * draft.operations / len(draft.duration)) * (
            2 if "calendars" in features else 1
        )
        draft.deadline = [draw.choice([None, draw.randint(span // 3, span + 4)]) for _ in draft.job_sizes]
    if "blocking" in features:
        draft.blocking = [operation for operation in range(draft.operations) if draw.random() < 0.85]
        # Long setups would give the brute force too many starts to try.
        draft.setup_times = {key: min(time, 3) for key, time in draft.setup_times.items()}
    return Shop(Instance.from_draft(draft), works)


def _add_lots(draft, draw):
    """Gives the jobs quantities and transfer lots, and durations under which each piece takes whole ticks."""
    draft.quantity = np.repeat([draw.choice([2, 2, 3]) for _ in draft.job_sizes], draft.job_sizes).tolist()
    draft.transfer_lot = [draw.choice([None, 1, 1, 1, 2]) for _ in draft.quantity]
    draft.included_setup = [draw.choice([0, 0, 1]) for _ in draft.duration]
    if draft.setup_times:
        # For setups, the checker lets operations of length 0 count in any order, and lists keep to the route.
        draft.duration = [time or 1 for time in draft.duration]
    options = zip(draft.option_operation(), draft.duration, draft.included_setup, strict=True)
    draft.duration = [
        setup + draft.quantity[number] * int((time + 1) // 2) for number, time, setup in options
    ]


def _add_ovens(draft, draw):
    draft.batch_capacity = {
        name: draw.randint(2, 4) for name in draft.machine_names[: draw.choice([1, 1, 2])]
    }
    draft.batch_load = [draw.choice([None, 1, 2]) for _ in range(draft.operations)]
    draft.family = [draw.choice("aaab") for _ in range(draft.operations)]


def _add_needs(draft, draw):
    def some_of(names):
        return tuple(draw.sample(names, draw.choice([1, 1, 2, len(names)])))

    options = []
    setups = draft.included_setup or [0] * len(draft.duration)
    for operation, machine, duration, setup in zip(
        draft.option_operation(), draft.machine, draft.duration, setups, strict=True
    ):
        tools = draw.choice([(), (), (some_of(TOOLS),), (some_of(TOOLS[:2]), TOOLS[2:])])
        operators = draw.choice([(), some_of(PEOPLE), some_of(PEOPLE)])
        time = draw.choice([None, draw.randint(0, duration)]) if operators else None
        if len(operators) == 2 and draw.random() < 0.3:
            for extra, operator in enumerate(operators):
                options.append(
                    (
                        operation,
                        machine,
                        duration + extra,
                        setup + extra,
                        StatedNeeds((operator,), 1, time, tools),
                    )
                )
        else:
            size = draw.choice([1, 1, 2]) if len(operators) > 1 else 1
            options.append((operation, machine, duration, setup, StatedNeeds(operators, size, time, tools)))
    operations, draft.machine, draft.duration, draft.included_setup, draft.needs = zip(*options, strict=True)
    draft.option_counts = np.bincount(operations)


def _add_calendars(draft, works, draw):
    """Adds shifts and downtime. Time counts in days, so that a week has seven ticks."""
    first_day = draw.randrange(7)
    shifts, downtime = [], []
    for name in works:
        days = draw.choice(_WEEKS if name in PEOPLE else _WEEKS[:4])
        shifts.append((name, [NAMES[day] for day in days], "00:00", "24:00"))
        works[name] = np.isin((np.arange(TICKS) + first_day) % 7, days)
    for name in (None, *works):
        if draw.random() < 0.25:
            start = draw.randint(0, 12)
            downtime.append((name, start, end := start + draw.randint(1, 4)))
            for closed in [name] if name else works.keys() - set(draft.outside):
                works[closed][start:end] = False
    draft.clock = clock_for(f"2027-03-0{1 + first_day}", "days")
    draft.hours = hours_from_rows(shifts, downtime, draft.clock)
    longest = np.zeros(draft.operations)
    np.maximum.at(longest, draft.option_operation(), draft.duration)
    draft.uninterruptible = [
        operation for operation, time in enumerate(longest) if time <= 3 and draw.random() < 0.3
    ]


def ways_of(instance):
    """For each operation, all its `Way`s."""
    draft = instance.to_draft()
    ways = [[] for _ in range(instance.num_operations)]
    for option, operation in enumerate(draft.option_operation()):
        needs = draft.needs[option] if draft.needs else StatedNeeds()
        duration = int(draft.duration[option])
        setup = int(draft.included_setup[option] or 0) if draft.included_setup else 0
        crews = combinations(needs.operators, needs.crew_size) if needs.operators else [()]
        for operators, tools in product(crews, product(*needs.tools)):
            if len(set(tools)) == len(tools):
                operator_time = duration if needs.operator_time is None else needs.operator_time
                ways[operation].append(
                    Way(int(draft.machine[option]), duration, operator_time, operators, tools, setup)
                )
    return ways


def naive_times(shop, operation, way, start):
    """Returns when the operators are free and when the work ends, or None if it cannot start then."""
    instance, works = shop
    always_needed = (instance.machine_names[way.machine], *way.tools)
    if not all(works[name][start] for name in (*always_needed, *way.operators)):
        return None
    time, done, operator_end = start, 0, start
    while done < way.duration:
        if time == TICKS:
            return None
        needs_operators = done < way.operator_time
        done += all(works[name][time] for name in (*always_needed, *way.operators * needs_operators))
        time += 1
        operator_end = time if needs_operators else operator_end
    may_pause = instance.uninterruptible is None or not instance.uninterruptible[operation]
    return (operator_end, time) if may_pause or time == start + way.duration else None


def machine_ready(shop, operation, machine, ends, last):
    """When a machine is set up for an operation. `last` maps each machine to the last operation on it."""
    instance, works = shop
    previous = last.get(machine, -1)
    time = ends.get(previous, 0)
    setup = instance.setups.needed(machine, previous, operation) if instance.setups else 0
    while setup:
        setup -= works[instance.machine_names[machine]][time]
        time += 1
    return time


def value_of_ends(instance, ends):
    """The objective of the jobs in `ends`, which maps operations to their ends, or inf if one is late."""
    job_ends = np.zeros(instance.num_jobs, np.int64)
    np.maximum.at(job_ends, instance.job[list(ends)], list(ends.values()))
    if (job_ends > instance.latest_job_ends).any():
        return np.inf
    return instance.costs.of(job_ends) if instance.costs else job_ends.max()


def optimum_by_every_list(shop):
    """The optimum of a regular objective without maximum lags, or None if the deadlines cannot be kept.

    It appends the operations in every order and in every way, each as early as the rules allow.
    """
    instance = shop.instance
    ways, arcs, best = ways_of(instance), instance.arcs.pairs.T.tolist(), [np.inf]

    def earliest(operation, way, ends, free, last):
        time = machine_ready(shop, operation, way.machine, ends, last)
        earlier = [before for before, after in arcs if after == operation]
        if instance.open_shop:
            earlier += [other for other in ends if instance.job[other] == instance.job[operation]]
        ready = [ends[before] + instance.min_lag[before] for before in earlier]
        return max(
            time,
            instance.earliest[operation],
            *ready,
            *(free.get(name, 0) for name in way.operators + way.tools),
        )

    def extend(ends, free, last):
        if ends and value_of_ends(instance, ends) >= best[0]:
            return
        if len(ends) == instance.num_operations:
            best[0] = value_of_ends(instance, ends)
        next_begun = [operation for operation in instance.begun.tolist() if operation not in ends][:1]
        for operation in next_begun or range(instance.num_operations):
            if operation in ends or any(before not in ends for before, after in arcs if after == operation):
                continue
            for way in ways[operation]:
                ready = earliest(operation, way, ends, free, last)
                starts = (naive_times(shop, operation, way, start) for start in range(ready, ready + 30))
                if times := next(filter(None, starts), None):
                    freed = dict.fromkeys(way.operators, times[0]) | dict.fromkeys(way.tools, times[1])
                    extend(ends | {operation: times[1]}, free | freed, last | {way.machine: operation})

    extend({}, {}, {})
    return None if best[0] == np.inf else best[0]


def optimum_by_every_start(shop, limit):
    """The optimum over all ways and all starts before `limit`, or None. The checker has the last word."""
    instance, _ = shop
    arcs = instance.arcs.pairs.T.tolist()
    choices = [
        [
            (way, start, *times)
            for way, start in product(ways, range(instance.earliest[operation], limit))
            if (times := naive_times(shop, operation, way, start))
        ]
        for operation, ways in enumerate(ways_of(instance))
    ]

    def fit_together(taken, operation):
        way, start, operator_end, end = taken[operation]
        for other, (other_way, other_start, other_operator_end, other_end) in taken.items():
            shares = way.machine == other_way.machine or set(way.tools) & set(other_way.tools)
            if other != operation and shares and start < other_end and other_start < end:
                return False
            shares = set(way.operators) & set(other_way.operators)
            if other != operation and shares and start < other_operator_end and other_start < operator_end:
                return False
        waits = ((before, start - taken[before][3]) for before, after in arcs if after == operation)
        return all(
            wait >= 0 and not 0 <= instance.arcs[arcs.index([before, operation])].max_lag < wait
            for before, wait in waits
        )

    def complete(taken):
        if len(taken) == instance.num_operations:
            yield [taken[operation] for operation in sorted(taken)]
            return
        operation = instance.serial_order[len(taken)]
        for choice in choices[operation]:
            if fit_together(more := taken | {operation: choice}, operation):
                yield from complete(more)

    values = (
        (value_of_ends(instance, dict(enumerate(end for *_, end in rows))), rows) for rows in complete({})
    )
    for value, rows in sorted((pair for pair in values if pair[0] < np.inf), key=lambda pair: pair[0]):
        machines = [instance.machine_names[way.machine] for way, *_ in rows]
        teams = [way.operators + way.tools for way, *_ in rows]
        if not check(instance, Schedule.from_starts(instance, [row[1] for row in rows], machines, teams)):
            return value
    return None
