"""An instance as pairs of usages that need an order, for the exact methods.

A usage is an operation on a resource, and two usages of one resource must not overlap. So this module assumes
that each resource serves one operation at a time. In an oven, that holds for the leaders of the batches.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsspdist.model.instance import Instance
from jsspdist.model.ovens import NO_OVEN
from jsspdist.model.quantities import Array, ranges
from jsspdist.model.resources import Kind
from jsspdist.model.schedule import Schedule
from jsspdist.model.setups import Setups


class Pairs(NamedTuple):
    """The ordering decisions of a problem. `fixed` and `open` have two rows, and a column for each pair."""

    fixed: Array  # The pairs whose order is given: the usage in the first row goes first.
    open: Array  # The pairs whose order is still to be decided.
    # Whether each usage can still take place. That is false for the usage of an option that is ruled out.
    is_possible: Array


class Disjunctions:
    """The usages of an instance, the pairs of them that share a resource, and the times between them."""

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
        """The number of pairs of usages that share a resource."""
        usage_counts = np.bincount(self.resource)
        return int((usage_counts * (usage_counts - 1) // 2).sum())

    @cached_property
    def least_setups(self) -> Setups:
        """The setup times, lowered so that each also holds if other operations run between its two families.

        Each entry is the least time between operations of two families on a machine, or from time 0 to an
        operation. It is below the direct setup time if a detour through other families is quicker.
        """
        setups = self.instance.setups
        assert setups
        matrices = setups.matrices.copy()
        shortest_duration = np.full(len(setups.family_names), self.instance.horizon)
        np.minimum.at(shortest_duration, setups.family, self.instance.duration)
        # This is Floyd and Warshall's algorithm for shortest paths. A detour through a family also takes the
        # duration of that family's shortest operation.
        for via, duration in enumerate(shortest_duration):
            # Operations of the family None never run on a machine that has setups.
            if setups.family_names[via] is not None:
                detour = matrices[:, :, [via]] + duration + matrices[:, [via]]
                np.minimum(matrices, detour, out=matrices)
        return replace(setups, matrices=matrices)

    @cached_property
    def setups_need_neighbours(self) -> bool:
        """Whether an exact method must know the direct neighbours on each machine, to get setups right.

        That is so if a detour through another family can be quicker than the direct setup. Otherwise the
        setup time can simply be required between every two operations on the machine.
        """
        setups = self.instance.setups
        return bool(setups and (self.least_setups.matrices < setups.matrices).any())

    @property
    def jobs_need_neighbours(self) -> bool:
        """Whether an exact method must decide which operations are direct neighbours in a job.

        That is so in an open shop with maximum lags, which limit only the wait for the very next operation.
        """
        return self.instance.open_shop and self.instance.has_max_lags

    def earliest_starts(self) -> Array:
        """Each operation's earliest start, given its release date and the least setup time from time 0."""
        instance = self.instance
        if not instance.setups:
            return instance.earliest
        options = instance.options
        initial_setup = self.least_setups.needed(options.machine, before=-1, after=options.operation)
        return np.maximum(instance.earliest, np.minimum.reduceat(initial_setup, options.offsets[:-1]))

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
        """The whole problem, in which no pair of usages has a fixed order and no option is ruled out."""
        usages = np.argsort(self.resource, kind="stable")
        return Pairs(
            fixed=np.zeros((2, 0), np.int64),
            open=self._pairs_within(usages),
            is_possible=np.ones(len(usages), bool),
        )

    def pairs_around(self, schedule: Schedule, free: Array, stay_in_place: bool) -> Pairs:
        """The subproblem in which all operations but the `free` ones keep a schedule's machines and order.

        `free` is a mask of operations. They may go anywhere or, with `stay_in_place`, only trade places with
        each other. For `stay_in_place` they must be consecutive on every resource, as the operations of a
        time window are.
        """
        is_possible = free[self.operation] | self.instance.usages.are_active(schedule.option)
        usages = np.lexsort(
            (schedule.held_until_ticks[self.operation], schedule.ticks[self.operation], self.resource)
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
            # Each freed usage stays between the kept usages on either side of it.
            kept_before = np.cumsum(~is_free)[is_free]  # How many kept usages precede each freed usage.
            has_before = kept_before > 0
            has_after = kept_before < len(kept)
            fixed.append(np.stack((kept[kept_before[has_before] - 1], freed[has_before])))
            fixed.append(np.stack((freed[has_after], kept[kept_before[has_after]])))
        if ovens := self.instance.ovens:
            # Any operation in an oven may come to lead a batch, so all their pairs are open.
            is_in_oven = np.isin(self.resource, np.flatnonzero(ovens.capacity != NO_OVEN))
            in_ovens = self._pairs_within(usages[is_in_oven[usages]])
            open_pairs = np.hstack((open_pairs[:, ~is_in_oven[open_pairs[0]]], in_ovens))
        arcs = np.hstack(fixed)
        # The usages of all resources were chained in one list, so drop the arcs that join two resources.
        shares_resource = self.resource[arcs[0]] == self.resource[arcs[1]]
        return Pairs(fixed=arcs[:, shares_resource], open=open_pairs, is_possible=is_possible)

    def _pairs_within(self, usages: Array) -> Array:
        """All pairs of `usages` that share a resource, as two rows. `usages` must be sorted by resource."""
        resource = self.resource[usages]
        place = np.arange(len(usages))
        # Each usage is paired with all later ones, up to the end of its resource's usages.
        resource_end = np.searchsorted(resource, resource, side="right")
        first = np.repeat(place, resource_end - place - 1)
        second = ranges(place + 1, resource_end)
        return np.stack((usages[first], usages[second]))
