"""An instance as pairs of operations that need an order: all of them, or those near a schedule.

A *usage* is an operation on a resource. Usage i is operation i on its machine. In an open shop jobs are
resources too, and with n operations usage n + i is operation i in its job.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Pairs(NamedTuple):
    """Arrays of shape (2, count), of usages."""

    fixed: Array  # the first goes before the second
    open: Array


class Disjunctions:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.operation = np.arange(instance.num_operations)
        self.resource = instance.machine
        if instance.open_shop:
            self.operation = np.tile(self.operation, 2)
            self.resource = np.concatenate((instance.machine, instance.num_machines + instance.job))

    @property
    def count(self) -> int:
        load = np.bincount(self.resource)
        return int((load * (load - 1) // 2).sum())

    @cached_property
    def least_setups(self) -> Array:
        """The least time between two families, with any operations between. The last row is from time 0."""
        setups = self.instance.setups
        assert setups
        least = np.vstack((setups.between, setups.initial))
        shortest = np.full(len(setups.initial), self.instance.horizon)
        np.minimum.at(shortest, setups.family, self.instance.duration)
        for via, duration in enumerate(shortest):
            np.minimum(least, least[:, [via]] + duration + least[via], out=least)
        return least

    @cached_property
    def setups_need_neighbours(self) -> bool:
        """Whether a detour can save setup time, so that it matters which operation follows directly."""
        setups = self.instance.setups
        return bool(setups and (self.least_setups < np.vstack((setups.between, setups.initial))).any())

    @property
    def jobs_need_neighbours(self) -> bool:
        return self.instance.open_shop and self.instance.has_max_lags

    def earliest_starts(self) -> Array:
        instance = self.instance
        earliest = instance.release[instance.job]
        if instance.setups:
            return np.maximum(earliest, self.least_setups[-1, instance.setups.family])
        return earliest

    def distance(self, before: Array, after: Array) -> Array:
        """The least time from the start of each usage in `before` to that of the one `after` it."""
        instance, first, second = self.instance, self.operation[before], self.operation[after]
        setup = 0 * first
        if instance.setups:
            setup = self.least_setups[instance.setups.family[first], instance.setups.family[second]]
        on_machine = before < instance.num_operations
        return instance.duration[first] + np.where(on_machine, setup, instance.min_lag[first])

    def all_pairs(self) -> Pairs:
        usages = np.argsort(self.resource, kind="stable")
        return Pairs(np.zeros((2, 0), np.int64), self._pairs_within(usages))

    def pairs_around(self, starts: Array, free: Array, stay_in_place: bool) -> Pairs:
        """Keep the order that `starts` gives to all but the `free` operations.

        These may go anywhere or, if they `stay_in_place`, only trade places with each other. Then they must
        follow each other on every resource, as those of a time window do.
        """
        start, duration = starts[self.operation], self.instance.duration[self.operation]
        usages = np.lexsort((duration, start, self.resource))
        is_free = free[self.operation[usages]]
        kept, freed = usages[~is_free], usages[is_free]
        fixed = [np.stack((kept[:-1], kept[1:]))]
        if not stay_in_place:
            pairs = self._pairs_within(usages)
            open_pairs = pairs[:, free[self.operation[pairs]].any(axis=0)]
        else:
            open_pairs = self._pairs_within(freed)
            kept_before = np.cumsum(~is_free)[is_free]
            has_before, has_after = kept_before > 0, kept_before < len(kept)
            fixed.append(np.stack((kept[kept_before[has_before] - 1], freed[has_before])))
            fixed.append(np.stack((freed[has_after], kept[kept_before[has_after]])))
        arcs = np.hstack(fixed)
        return Pairs(arcs[:, self.resource[arcs[0]] == self.resource[arcs[1]]], open_pairs)

    def _pairs_within(self, usages: Array) -> Array:
        """Every pair on one resource, of usages that are sorted by resource."""
        resource, place = self.resource[usages], np.arange(len(usages))
        later = np.searchsorted(resource, resource, side="right") - place - 1
        first = np.repeat(place, later)
        second = first + 1 + np.arange(len(first)) - np.repeat(later.cumsum() - later, later)
        return np.stack((usages[first], usages[second]))
