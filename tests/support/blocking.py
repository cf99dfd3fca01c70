"""The rules of a shop with blocking, and a brute force, in plain Python that does not call the checker."""

from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from tests.support.crews import Way, naive_times, value_of_ends, ways_of


class Booking(NamedTuple):
    way: Way
    start: int
    operator_end: int
    end: int


class Rules:
    """Judges bookings, which map operations to their `Booking`s, in a `Shop` of `crews.py`."""

    def __init__(self, shop):
        self.shop = shop
        self.instance = instance = shop.instance
        arcs = instance.arcs
        self.arcs = np.column_stack((*arcs.pairs, arcs.min_lag, arcs.max_lag)).tolist()
        self.outside = {instance.machine_names.index(name) for name in instance.outside_names}
        self.work_after = (instance.work_left - instance.time_to_next) * (not instance.has_branches)
        # For each operation, those that have to start before it sets its machine free.
        self.freeing = [[] for _ in range(instance.num_operations)]
        blocking = instance.to_draft().blocking
        for before, after, *_ in self.arcs:
            if before in blocking and instance.job[before] == instance.job[after]:
                self.freeing[before].append(after)

    def booking(self, operation, way, start):
        """The booking, or None if the operation cannot start then even in an empty shop."""
        earliest = self.instance.earliest[operation]
        if start < earliest or (start > earliest and operation in self.instance.begun):
            return None
        times = naive_times(self.shop, operation, way, start)
        return times and Booking(way, start, *times)

    def held_until(self, bookings, operation):
        starts = (bookings[after].start for after in self.freeing[operation] if after in bookings)
        return max([bookings[operation].end, *starts])

    def can_be_completed(self, bookings):
        """Whether the bookings keep all rules but the setups, which further bookings could still mend."""
        for before, after, min_lag, max_lag in self.arcs:
            if before in bookings and after in bookings:
                wait = bookings[after].start - bookings[before].end
                if wait < min_lag or 0 <= max_lag < wait:
                    return False
        spans = {}
        for operation, (way, start, operator_end, end) in bookings.items():
            ends = dict.fromkeys(way.operators, operator_end) | dict.fromkeys(way.tools, end)
            if way.machine not in self.outside:
                ends[way.machine] = self.held_until(bookings, operation)
            for resource, until in ends.items():
                spans.setdefault(resource, []).append((start, until))
        return not any(
            one[0] < other[1] and other[0] < one[1]
            for of_resource in spans.values()
            for one, other in combinations(of_resource, 2)
        )

    def has_time_for_setups(self, bookings):
        for machine in set(range(self.instance.num_machines)) - self.outside:
            operations = [operation for operation in bookings if bookings[operation].way.machine == machine]
            orders = permutations(operations)
            if self.instance.setups and not any(self._can_run(bookings, machine, order) for order in orders):
                return False
        return True

    def _can_run(self, bookings, machine, order):
        works = self.shop.works[self.instance.machine_names[machine]]
        for before, after in pairwise((-1, *order)):
            ready = 0 if before < 0 else self.held_until(bookings, before)
            if ready > bookings[after].start:
                return False
            if before >= 0 and after in self.freeing[before]:
                ready = bookings[before].end
            if works[ready : bookings[after].start].sum() < self.instance.setups.needed(
                machine, before, after
            ):
                return False
        return True

    def value(self, bookings):
        """The objective. If it is regular and some operations are not booked yet, this is a lower bound."""
        ends = {operation: each.end + self.work_after[operation] for operation, each in bookings.items()}
        return value_of_ends(self.instance, ends)

    def optimum(self, limit, at_most=None):
        """The best value over all ways and all starts before `limit`, or None if there is no schedule.

        Schedules with a value above `at_most` do not count, which saves time.
        """
        too_high = np.inf if at_most is None else at_most + 1
        instance, best = self.instance, [too_high]
        choices = [
            list(filter(None, (self.booking(operation, *choice) for choice in product(ways, range(limit)))))
            for operation, ways in enumerate(ways_of(instance))
        ]
        is_regular = instance.objective != "earliness-tardiness"

        def extend(bookings):
            if len(bookings) == instance.num_operations:
                if self.value(bookings) < best[0] and self.has_time_for_setups(bookings):
                    best[0] = self.value(bookings)
                return
            operation = int(instance.serial_order[len(bookings)])
            for choice in sorted(choices[operation], key=lambda choice: choice.end):
                if self.can_be_completed(more := bookings | {operation: choice}):
                    if is_regular and self.value(more) >= best[0]:
                        return
                    extend(more)

        extend({})
        return None if best[0] == too_high else best[0]
