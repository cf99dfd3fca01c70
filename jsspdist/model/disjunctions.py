"""An instance as pairs of usages that need an order, for the exact methods.

A usage is an operation on a resource, and two usages of one resource must not overlap. So this view holds
only for resources that serve one operation at a time.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.resources import Kind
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
        self.operation = instance.usages.operation
        self.resource = instance.usages.resource
        self.duration = instance.usages.duration

    @cached_property
    def kind(self) -> Array:
        """The kind of resource that each usage occupies."""
        return self.instance.resources.kind[self.resource]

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

    def separation(self, before: Array, after: Array) -> Array:
        """The least time from the end of each usage in `before` to the start of the one in `after`.

        On a machine that is a setup, and in the job of an open shop it is a minimum lag.
        """
        first, second = self.operation[before], self.operation[after]
        separation = np.where(self.kind[before] == Kind.JOB, self.instance.min_lag[first], 0)
        if self.instance.setups:
            on_machine = self.kind[before] == Kind.MACHINE
            machine = self.resource[before[on_machine]]
            separation[on_machine] = self.least_setups.needed(machine, first[on_machine], second[on_machine])
        return separation

    def distance(self, before: Array, after: Array) -> Array:
        """The least time from the start of each usage in `before` to the start of the one in `after`."""
        return self.duration[before] + self.separation(before, after)

    def all_pairs(self) -> Pairs:
        usages = np.argsort(self.resource, kind="stable")
        return Pairs(np.zeros((2, 0), np.int64), self._pairs_within(usages), np.ones(len(usages), bool))

    def pairs_around(self, schedule: Schedule, free: Array, stay_in_place: bool) -> Pairs:
        """Keep the machines and the order that a schedule gives to all but the `free` operations.

        These may go anywhere or, if they `stay_in_place`, only trade places with each other. Then they must
        follow each other on every resource, as those of a time window do.
        """
        is_possible = free[self.operation] | self.instance.usages.are_active(schedule.option)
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
