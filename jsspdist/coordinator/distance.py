"""Distances between schedules, by which the pool keeps its elites diverse."""

from typing import Protocol

import numpy as np

from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Metric(Protocol):
    """A measure of how far apart two schedules of one instance are."""

    def traits(self, solution: Solution) -> Array:
        """Reduces a schedule to the vector of integers that `distances` compares."""

    def distances(self, traits: Array, other: Array) -> Array:
        """The distance from each schedule in `traits`, which has one schedule a row, to `other`.

        `other` is either the traits of one schedule, or a matrix that is compared with `traits` row by row.
        """


def metric_for(instance: Instance) -> Metric:
    return _SuccessorMetric(instance) if instance.alternatives else _RankMetric(instance)


class _RankMetric:
    """The distance for shops in which every operation has a fixed machine.

    It is the sum, over all operations, of how far the operation's rank on its machine differs between the two
    schedules. So the sequences A B C and C A B on one machine are 1 + 1 + 2 = 4 apart.
    """

    def __init__(self, instance: Instance) -> None:
        # A stable sort is fastest on the narrowest type of integer.
        self._machine = instance.machine.astype(np.min_scalar_type(instance.num_machines))

    def traits(self, solution: Solution) -> Array:
        """Each operation's place in the list that has all machines' sequences one after another."""
        by_machine = solution.order[np.argsort(self._machine[solution.order], kind="stable")]
        rank = np.empty(len(by_machine), np.int32)
        rank[by_machine] = np.arange(len(rank))
        return rank

    def distances(self, traits: Array, other: Array) -> Array:
        return np.abs(traits - other).sum(axis=1)


class _SuccessorMetric:
    """The distance for shops with alternative machines.

    It is the number of operations whose type of machine differs between the two schedules, plus the number
    whose successor on the machine differs. Identical machines are of one type, so exchanging all the work of
    two identical machines gives a distance of 0.
    """

    def __init__(self, instance: Instance) -> None:
        self._options = instance.options
        self._machine_type = instance.machine_type
        # A stable sort is fastest on the narrowest type of integer.
        self._narrow_dtype = np.min_scalar_type(instance.num_machines)

    def traits(self, solution: Solution) -> Array:
        """The type of each operation's machine, followed by each operation's successor on its machine."""
        machine = self._options.machines(solution.assignment)
        machine_in_order = machine.astype(self._narrow_dtype)[solution.order]
        by_machine = solution.order[np.argsort(machine_in_order, kind="stable")]
        before, after = by_machine[:-1], by_machine[1:]
        # Successors are numbered from 1, so that 0 can mark the last operation on a machine.
        successor = np.zeros(len(by_machine), np.int32)
        successor[before] = np.where(machine[before] == machine[after], after + 1, 0)
        return np.concatenate((self._machine_type[machine], successor), dtype=np.int32)

    def distances(self, traits: Array, other: Array) -> Array:
        return np.count_nonzero(traits != other, axis=1)
