"""The vectorised rules of one machine, against their definitions."""

import numpy as np
import pytest

from jsspdist import Instance
from jsspdist.kernels.fds.disjunctive import deduce, new_deductions
from jsspdist.methods.contract.problem import Problem
from tests.support.steps import calling_steps


@calling_steps
def deduce_first_machine(shop, bounds, deduced):
    return deduce(shop, bounds, deduced, 0)


def naive_rules(start, duration, end):
    """The earliest starts and latest ends after one round of one side's rules, or None on an overload."""

    def completion(members):
        return max((t + duration[members & (start >= t)].sum() for t in start[members]), default=-np.inf)

    if any(completion(end <= deadline) > deadline for deadline in end):
        return None
    new_start, new_end, latest_start = start.copy(), end.copy(), end - duration
    for i, is_self in enumerate(np.eye(len(start), dtype=bool)):
        predecessors = ~is_self & (latest_start < start[i] + duration[i])
        new_start[i] = max(start[i], completion(predecessors))
        for deadline in end[end < end[i]]:
            if completion((end <= deadline) | is_self) > deadline:
                new_start[i] = max(new_start[i], completion(end <= deadline))
        rivals = ~is_self & (latest_start < end[i])
        if completion(rivals) > latest_start[i]:
            new_end[i] = latest_start[rivals].max()
    return new_start, new_end


@pytest.mark.parametrize("size", [1, 2, 5, 16, 17, 35])
def test_the_rules_deduce_what_their_definitions_do(size):
    random = np.random.default_rng(size)
    num_narrowed = num_overloaded = 0
    for _ in range(300 // size):
        # A job on another machine keeps the tick at 1, and the horizon above all times here.
        duration = random.integers(0, 9, size)
        instance = Instance.from_jobs([[(0, int(time))] for time in duration] + [[(1, 1), (1, 1000)]])
        start = np.maximum(duration.cumsum() - duration - random.integers(0, 12, size), 0)
        end = np.maximum(duration.cumsum() + random.integers(-3, 14, size), start + duration)
        layout = Problem(instance).fds_layout
        bounds, deduced = layout.bounds_under(instance.horizon), new_deductions(layout.shop)
        bounds.reshape(2, -1)[:, :size] = start, -end

        forwards, mirrored = naive_rules(start, duration, end), naive_rules(-end, duration, -start)
        assert deduce_first_machine(layout.shop, bounds, deduced) == (forwards is not None)
        if forwards is None:
            num_overloaded += 1
            continue
        new_start, minus_new_end = deduced.bounds.reshape(2, -1)[:, :size]
        assert new_start.tolist() == np.maximum(forwards[0], -mirrored[1]).tolist()
        assert minus_new_end.tolist() == np.maximum(mirrored[0], -forwards[1]).tolist()
        num_narrowed += (new_start > start).any()
    assert size < 5 or (num_narrowed and num_overloaded)
