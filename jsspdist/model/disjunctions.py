"""An instance as pairs of operations that need an order: all of them, or those near a schedule.

A *usage* is an operation on a resource. The first are the options: without alternatives, usage i
is operation i on its machine. In an open shop jobs are resources too, and each operation has a
usage of its job.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule
from jsspdist.model.setups import Setups


class Pairs(NamedTuple):
    """Arrays of shape (2, count), of usages."""

    fixed: Array  # the first goes before the second
    open: Array
    is_possible: Array  # of each usage


class Disjunctions:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        options = instance.options
        self.operation, self.resource, self.duration = options.operation, options.machine, options.duration
        if instance.open_shop:
            self.operation = np.append(self.operation, np.arange(instance.num_operations))
            self.resource = np.append(self.resource, instance.num_machines + instance.job)
            self.duration = np.append(self.duration, instance.duration)

    @property
    def count(self) -> int:
        load = np.bincount(self.resource)
        return int((load * (load - 1) // 2).sum())

    @cached_property
    def least_setups(self) -> Setups:
        """The least time between two families, or from time 0, with any operations between."""
        setups = self.instance.setups
        assert setups
        least = setups.matrices.copy()
        shortest = np.full(len(setups.family_names), self.instance.horizon)
        np.minimum.at(shortest, setups.family, self.instance.duration)
        for via, duration in enumerate(shortest):
            if setups.family_names[via] is not None:  # the others never meet a machine with setups
                np.minimum(least, least[:, :, [via]] + duration + least[:, [via]], out=least)
        return replace(setups, matrices=least)

    @cached_property
    def setups_need_neighbours(self) -> bool:
        """Whether a detour can save setup time, so that it matters which operation follows directly."""
        setups = self.instance.setups
        return bool(setups and (self.least_setups.matrices < setups.matrices).any())

    @property
    def jobs_need_neighbours(self) -> bool:
        return self.instance.open_shop and self.instance.has_max_lags

    def earliest_starts(self) -> Array:
        instance = self.instance
        if not instance.setups:
            return instance.earliest
        options = instance.options
        initial = self.least_setups.needed(options.machine, -1, options.operation)
        return np.maximum(instance.earliest, np.minimum.reduceat(initial, options.offsets[:-1]))

    def gap(self, before: Array, after: Array) -> Array:
        """The least time from the end of each usage in `before` to the start of the one `after` it."""
        instance, first, second = self.instance, self.operation[before], self.operation[after]
        on_machine, setup = self.resource[before] < instance.num_machines, 0 * first
        if instance.setups:
            setup = self.least_setups.needed(self.resource[before] * on_machine, first, second)
        return np.where(on_machine, setup, instance.min_lag[first])

    def distance(self, before: Array, after: Array) -> Array:
        """The same from start to start."""
        return self.duration[before] + self.gap(before, after)

    def all_pairs(self) -> Pairs:
        usages = np.argsort(self.resource, kind="stable")
        return Pairs(np.zeros((2, 0), np.int64), self._pairs_within(usages), np.ones(len(usages), bool))

    def pairs_around(self, schedule: Schedule, free: Array, stay_in_place: bool) -> Pairs:
        """Keep the machines and the order that a schedule gives to all but the `free` operations.

        These may go anywhere or, if they `stay_in_place`, only trade places with each other. Then they must
        follow each other on every resource, as those of a time window do.
        """
        is_possible = free[self.operation] | (self.resource >= self.instance.num_machines)
        is_possible[schedule.option] = True
        usages = np.lexsort(
            (schedule.end_ticks[self.operation], schedule.ticks[self.operation], self.resource)
        )
        usages = usages[is_possible[usages]]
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
        return Pairs(arcs[:, self.resource[arcs[0]] == self.resource[arcs[1]]], open_pairs, is_possible)

    def _pairs_within(self, usages: Array) -> Array:
        """Every pair on one resource, of usages that are sorted by resource."""
        resource, place = self.resource[usages], np.arange(len(usages))
        later = np.searchsorted(resource, resource, side="right") - place - 1
        first = np.repeat(place, later)
        second = first + 1 + np.arange(len(first)) - np.repeat(later.cumsum() - later, later)
        return np.stack((usages[first], usages[second]))
