"""The kernel that anneals the order in which whole jobs are inserted into a timetable."""

import numpy as np
import pytest

from jsspdist.kernels.construction.annealing import anneal, new_annealing
from jsspdist.kernels.construction.booking import NO_SCHEDULE
from jsspdist.kernels.construction.insertion import insert_jobs
from jsspdist.kernels.construction.timetable import new_timetable
from jsspdist.methods.contract.problem import Problem
from tests.support.random_shops import FLEXIBLE, random_instance


@pytest.mark.parametrize(
    "features", [("tardiness", *FLEXIBLE), ("max_lags", "setups"), ("open_shop", "due_dates")]
)
def test_annealing_keeps_the_cost_that_inserting_from_nothing_gives(features):
    for seed in range(20):
        shop = Problem(random_instance(seed, *features, jobs=8)).shop
        if insert_jobs(shop, table := new_timetable(shop), np.arange(8)) == NO_SCHEDULE:
            continue
        state = new_annealing(table, np.full(1, 88172645463325252, np.uint64))
        for _ in range(20):
            anneal(shop, state, 5.0, 3.0, 3)
            assert state.current.cost[-1] == insert_jobs(shop, new_timetable(shop), state.current.jobs[:-1])
        assert state.best[0] == insert_jobs(shop, new_timetable(shop), state.best_jobs)
