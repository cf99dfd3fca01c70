"""Brute forces for small shops with transfer lots and ovens, which count tick by tick.

They read the lots, loads and capacities from the instance's draft, as the user stated them.
"""

from fractions import Fraction
from itertools import combinations, product

import numpy as np

from jsspdist import Schedule, check
from tests.support.crews import machine_ready, naive_times, value_of_ends, ways_of


class Rules:
    """The rules of lots and ovens in one shop. A *row* is a pair of an operation's `Way` and its start."""

    def __init__(self, shop):
        self.shop, self.instance = shop, shop.instance
        self.draft = draft = self.instance.to_draft()
        self.ways = ways_of(self.instance)
        self.arcs = self.instance.arcs.pairs.T.tolist()
        nothing = [None] * draft.operations
        self.lot, self.family = draft.transfer_lot or nothing, draft.family or nothing
        self.load = [1 if load is None else load for load in draft.batch_load or nothing]

    def capacity(self, way):
        return way.duration and self.draft.batch_capacity.get(self.draft.machine_names[way.machine])

    def time_for_lot(self, operation, way, pieces):
        share = min(Fraction(pieces) / self.draft.quantity[operation], 1)
        return (way.duration - way.setup) * share

    def first_pieces_done(self, operation, way, start, end):
        if not self.lot[operation]:
            return end
        work = int(way.setup + self.time_for_lot(operation, way, self.lot[operation]))
        first_lot = way._replace(duration=work, operator_time=min(work, way.operator_time))
        return naive_times(self.shop, operation, first_lot, start)[1]

    def times_of_batch(self, batch, start):
        """Maps each operation to the times at which its operators and the rest are free; None if impossible.

        `batch` maps operations to their ways. It may have a single one, on any machine.
        """
        own = {operation: naive_times(self.shop, operation, way, start) for operation, way in batch.items()}
        if not all(own.values()):
            return None
        end = max(own_end for _, own_end in own.values())
        must_not_pause = any(operation in self.draft.uninterruptible for operation in batch)
        if must_not_pause and end > start + max(way.duration for way in batch.values()):
            return None
        return {
            operation: (end if way.operator_time == way.duration else own[operation][0], end)
            for operation, way in batch.items()
        }

    def fit_together(self, batch):
        ways = list(batch.values())
        team = [name for way in ways for name in way.operators + way.tools]
        return len(batch) == 1 or (
            all(self.capacity(way) and way.machine == ways[0].machine for way in ways)
            and len({self.family[operation] for operation in batch}) == 1
            and sum(self.load[operation] for operation in batch) <= self.capacity(ways[0])
            and len(set(team)) == len(team)
            and not (self.instance.open_shop and len(set(self.instance.job[list(batch)])) < len(batch))
        )

    def keeps_arc(self, before, after, rows, ends):
        lag, (way, start) = self.instance.min_lag[before], rows[after]
        if start < self.first_pieces_done(before, *rows[before], ends[before]) + lag:
            return False
        last_lot = self.time_for_lot(after, way, self.lot[before]) if self.lot[before] else 0
        return ends[after] >= ends[before] + lag + last_lot

    def ends_if_feasible(self, rows):
        """The ends, or None if the rows break a rule. Setups, maximum lags and blocking are not tested."""
        batches = {}
        for operation, (way, start) in rows.items():
            key = (way.machine, start) if self.capacity(way) else operation
            batches.setdefault(key, {})[operation] = way
        times, spans = {}, []
        for batch in batches.values():
            first = next(iter(batch))
            start = rows[first][1]
            if not self.fit_together(batch) or not (of_batch := self.times_of_batch(batch, start)):
                return None
            times |= of_batch
            spans.append((batch[first].machine, start, of_batch[first][1]))
            for operation, way in batch.items():
                spans += [(name, start, of_batch[operation][0]) for name in way.operators]
                spans += [(name, start, of_batch[operation][1]) for name in way.tools]
        if any(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for a, b in combinations(spans, 2)):
            return None
        ends = {operation: end for operation, (_, end) in times.items()}
        is_early = any(start < self.instance.earliest[operation] for operation, (_, start) in rows.items())
        return None if is_early or not all(self.keeps_arc(*arc, rows, ends) for arc in self.arcs) else ends

    def schedule(self, rows):
        ways, starts = zip(*(rows[operation] for operation in sorted(rows)), strict=True)
        machines = [self.instance.machine_names[way.machine] for way in ways]
        return Schedule.from_starts(
            self.instance, starts, machines, [way.operators + way.tools for way in ways]
        )


def optimum_by_every_list(shop):
    """The optimum of a regular objective without maximum lags or blocking, or None if there is none.

    It appends single operations and batches in every order and in every way, each as early as it can go.
    """
    rules, instance = Rules(shop), shop.instance
    best, seen = [np.inf], set()
    begun = set(instance.begun.tolist())

    def lowest_start(operation, way, rows, ends, free, last):
        time = machine_ready(shop, operation, way.machine, ends, last)
        same_job = [
            other for other in ends if instance.open_shop and instance.job[other] == instance.job[operation]
        ]
        return max(
            time,
            instance.earliest[operation],
            *(rows[before][1] for before, after in rules.arcs if after == operation),
            *(ends[other] + instance.min_lag[other] for other in same_job),
            *(free.get(name, 0) for name in way.operators + way.tools),
        )

    def append(batch, rows, ends, free, last):
        lowest = max(lowest_start(*pair, rows, ends, free, last) for pair in batch.items())
        for start in range(lowest, lowest + 60):
            if not (times := rules.times_of_batch(batch, start)):
                continue
            new_rows = rows | {operation: (way, start) for operation, way in batch.items()}
            new_ends = ends | {operation: end for operation, (_, end) in times.items()}
            if all(rules.keeps_arc(*arc, new_rows, new_ends) for arc in rules.arcs if arc[1] in batch):
                if any(start != instance.earliest[operation] for operation in begun & batch.keys()):
                    return
                for operation, way in batch.items():
                    free = free | dict.fromkeys(way.operators, times[operation][0])
                    free = free | dict.fromkeys(way.tools, times[operation][1])
                extend(new_rows, new_ends, free, last | {way.machine: operation})
                return

    def extend(rows, ends, free, last):
        state = frozenset(rows.items()), frozenset(last.items())
        if state in seen or (ends and value_of_ends(instance, ends) >= best[0]):
            return
        seen.add(state)
        if len(ends) == instance.num_operations:
            best[0] = value_of_ends(instance, ends)
        waiting = {after for before, after in rules.arcs if before not in ends}
        ready = sorted(((begun - ends.keys()) or set(range(instance.num_operations)) - ends.keys()) - waiting)
        for size in range(len(ready) if instance.ovens else 1, 0, -1):
            for operations in combinations(ready, size):
                for ways in product(*(rules.ways[operation] for operation in operations)):
                    if rules.fit_together(batch := dict(zip(operations, ways, strict=True))):
                        append(batch, rows, ends, free, last)

    extend({}, {}, {}, {})
    return None if best[0] == np.inf else best[0]


def optimum_by_every_start(shop, limit):
    """The optimum over all ways and all starts before `limit`, or None. The checker has the last word."""
    rules, instance = Rules(shop), shop.instance
    choices = [
        list(product(ways, range(instance.earliest[number], limit))) for number, ways in enumerate(rules.ways)
    ]
    candidates = []
    for taken in product(*choices):
        is_in_order = all(taken[before][1] <= taken[after][1] for before, after in rules.arcs)
        if is_in_order and (ends := rules.ends_if_feasible(rows := dict(enumerate(taken)))):
            candidates.append((value_of_ends(instance, ends), rows))
    candidates.sort(key=lambda candidate: candidate[0])
    return next((value for value, rows in candidates if not check(instance, rules.schedule(rows))), None)
