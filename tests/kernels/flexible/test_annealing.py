"""The kernel that anneals a flexible graph with calendars."""

import numpy as np
import pytest

from jsspdist.kernels.flexible.annealing import Cooling, anneal, new_trail
from jsspdist.kernels.flexible.job_tails import load_tails
from jsspdist.kernels.flexible.job_tails_layout import tails_for_all_jobs
from jsspdist.kernels.flexible.search import new_search
from jsspdist.kernels.local_search.search import BEST, CURRENT
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from tests.support.calendars import shops_with_calendars
from tests.support.random_shops import FLEXIBLE


@pytest.mark.parametrize("features", [(), (*FLEXIBLE, "setups", "min_lags")], ids="+".join)
def test_annealing_keeps_the_times_that_a_new_graph_has(features):
    for instance, _ in shops_with_calendars(6, "tardiness", *features, jobs=10, machines=4, steps=4):
        problem = Problem(instance)
        graph, _ = problem.flexible_graph_of(Sequencing(instance.serial_order))
        extras = problem.flexible_layout.extras
        job_tails = tails_for_all_jobs(instance, graph, 1)
        first = load_tails(graph, extras, job_tails, 0)
        search = new_search(graph, first, instance.horizon, problem.prices + 1, np.ones(1, np.uint64))
        for stop in range(20, 200, 20):
            anneal(search, extras, job_tails, new_trail(graph, job_tails), Cooling(5.0, 0.1, 200), stop)
            fresh, _ = problem.flexible_graph_of(problem.sequencing_of(graph.order, graph.option))
            assert (fresh.end == graph.end).all() and (fresh.duration == graph.duration).all()
            assert search.status[CURRENT] == problem.value_of(fresh, 0)
        assert search.status[BEST] < first
