"""How far apart two schedules are. Each is first reduced to an array of traits."""

from typing import Protocol

import numpy as np

from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Metric(Protocol):
    def traits(self, solution: Solution) -> Array: ...

    def distances(self, traits: Array, other: Array) -> Array:
        """Row by row."""


def metric_for(instance: Instance) -> Metric:
    return _Neighbours(instance) if instance.alternatives else _Ranks(instance)


class _Ranks:
    """By how many places the operations differ on their machines, in all."""

    def __init__(self, instance: Instance) -> None:
        self._machine = instance.machine.astype(np.min_scalar_type(instance.num_machines))

    def traits(self, solution: Solution) -> Array:
        rank = np.empty(len(solution.order), np.int32)
        rank[solution.order[np.argsort(self._machine[solution.order], kind="stable")]] = np.arange(len(rank))
        return rank

    def distances(self, traits: Array, other: Array) -> Array:
        return np.abs(traits - other).sum(axis=1)


class _Neighbours:
    """How many operations are on another kind of machine, and how many have another one after them there."""

    def __init__(self, instance: Instance) -> None:
        self._options = instance.options
        self._kind, self._type = instance.machine_type, np.min_scalar_type(instance.num_machines)

    def traits(self, solution: Solution) -> Array:
        machine = self._options.machines(solution.assignment)
        sequence = solution.order[np.argsort(machine.astype(self._type)[solution.order], kind="stable")]
        before, after, following = sequence[:-1], sequence[1:], np.zeros(len(sequence), np.int32)
        following[before] = np.where(machine[before] == machine[after], after + 1, 0)
        return np.concatenate((self._kind[machine], following), dtype=np.int32)

    def distances(self, traits: Array, other: Array) -> Array:
        return np.count_nonzero(traits != other, axis=1)
