"""Ovens: machines that run several operations together, as a *batch*.

The operations that start at the same time on an oven are one batch, and all end when the longest does. An
operation of length 0 is in no batch, since it need not wait for one.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jsspdist.model.quantities import Array

NO_OVEN = 0  # The capacity of a machine that does one operation at a time.


@dataclass(frozen=True, eq=False)
class Ovens:
    """What decides which operations may share a batch. Loads and capacities are whole numbers of `unit`."""

    capacity: Array  # The most load that each machine takes in a batch, or NO_OVEN.
    load: Array  # The load of each operation. It is 0 for one that no oven can do.
    unit: Fraction
    family: Array  # The number of each operation's family. Only operations of one family share a batch.
    family_names: tuple[str | None, ...]  # None is the family of the operations that state none.

    def may_share(self, machine: Array, duration: Array) -> Array:
        """Whether each operation or option with this machine and duration can be in a batch."""
        return (self.capacity[machine] != NO_OVEN) & (duration > 0)

    def leaders(self, machine: Array, start: Array, own_end: Array, duration: Array) -> Array:
        """For each operation, the *leader* of its batch: the one that would end last if each ran alone.

        Among equals it is the longest, and then the one with the highest number. An operation that is in no
        batch is its own leader.
        """
        leader = np.arange(len(start))
        inside = np.flatnonzero(self.may_share(machine, duration))
        inside = inside[np.lexsort((duration[inside], own_end[inside], start[inside], machine[inside]))]
        has_mate_after = np.zeros(len(inside), bool)
        has_mate_after[:-1] = (np.diff(machine[inside]) == 0) & (np.diff(start[inside]) == 0)
        last_places = np.flatnonzero(~has_mate_after)
        leader[inside] = inside[last_places].repeat(np.diff(last_places, prepend=-1))
        return leader


def greatest_in_batch(values: Array, leader: Array) -> Array:
    """For each operation, the greatest of the `values` of the operations that have the same `leader`."""
    greatest = values.copy()
    np.maximum.at(greatest, leader, values)
    return greatest[leader]
