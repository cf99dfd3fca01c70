"""The distance between two schedules."""

import numpy as np

from jsspdist import Instance
from jsspdist.coordinator.distance import metric_for
from jsspdist.methods.contract.task import Solution
from jsspdist.methods.local_search.offspring import aligned


def test_schedules_that_only_swap_identical_machines_are_at_distance_zero():
    instance = Instance.from_jobs([[(["a", "b", "c"], 2 + job), ("d", 1)] for job in range(4)])
    starts = np.array([0, 2, 0, 3, 0, 4, 2, 7])
    options = instance.options
    one, other = (
        Solution.from_starts(instance, starts, options.assignment(options.on_machines(np.array(machines))))
        for machines in ([0, 3, 1, 3, 2, 3, 0, 3], [1, 3, 2, 3, 0, 3, 1, 3])
    )
    metric = metric_for(instance)
    assert metric.distances(metric.traits(one)[None], metric.traits(other)) == 0
    assert (
        aligned(instance, other.assignment, one.assignment).option.tolist() == one.assignment.option.tolist()
    )
