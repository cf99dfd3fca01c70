"""Dispatching by priority rules, and improving a schedule by dispatching it again."""

from dataclasses import replace

import numpy as np
import pytest

from jsspdist import Instance
from tests.support.harness import run_task
from tests.support.shops import LARGE_SHOP


@pytest.mark.parametrize(
    ("rule", "first"),
    {"mwkr": 1, "lpt": 1, "lwkr": 0, "spt": 0, "spt-op": 2, "fcfs": 0, "non-delay": 2}.items(),
)
def test_which_job_each_rule_starts_with(rule, first):
    instance = Instance.from_jobs([[("m", 3)], [("m", 5), ("x", 4)], [("m", 1), ("y", 6)]])
    starts = run_task(instance, "dispatch", {"rule": rule}).solution.starts
    assert starts[instance.job_offsets[first]] == 0


def test_redispatch_walks_on_from_where_it_was_unless_another_method_is_ahead():
    def walked(parent, memory):
        return run_task(
            LARGE_SHOP, "redispatch", iterations=1, parents=(parent,), memory=memory
        ).memory.starts

    first = run_task(
        LARGE_SHOP, "redispatch", iterations=60, parents=(run_task(LARGE_SHOP, "opening").solution,)
    )
    elsewhere = replace(first.memory, starts=first.solution.starts)
    assert not np.array_equal(walked(first.solution, first.memory), walked(first.solution, elsewhere))
    ahead = run_task(LARGE_SHOP, "windows", parents=(first.solution,)).solution
    assert np.array_equal(walked(ahead, first.memory), walked(ahead, elsewhere))
