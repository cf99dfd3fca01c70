"""Sections of a schedule that share out its slack can be searched independently."""

from itertools import pairwise

import numpy as np
import pytest

from jsspdist.kernels.local_search.graph import load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import new_arc_table, new_search
from jsspdist.kernels.local_search.slack import give_up_slack
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.methods.contract.problem import Problem
from tests.support.random_shops import random_instance
from tests.support.sections import first_round


@pytest.mark.parametrize("features", [(), ("releases", "min_lags")], ids=str)
def test_sections_that_take_only_their_share_of_slack_never_lengthen_the_schedule(features):
    gained = 0
    for seed in range(15):
        instance = random_instance(seed, *features, jobs=15, machines=8, steps=12, longest=30)
        problem = Problem(instance)
        size = instance.num_operations
        current = problem.solution_of(first_round(instance, 1).best.order)
        for shift in range(7, 15):
            graph, makespan = problem.graph_of(current.order)
            order = graph.order.copy()
            for first, last in pairwise([0, *range(shift, size, 15), size]):
                window, window_order = cut_window(graph, problem.layout.delays, first, last)
                load_order(window.blank, window.delays, window_order)
                give_up_slack(window.blank, window.delays, makespan, first / size, 1 - last / size)
                value = load_order(window.blank, window.delays, window_order)
                search = new_search(window.blank, value, instance.horizon, np.array([1 + seed], np.uint64))
                run_tabu(search, window.delays, new_arc_table(window.blank), (5, 10), 30, 10**9, 0)
                order[first:last] = window.operation[search.best_order]
            current = problem.solution_of(problem.layout.operation[order])
            assert current.value <= makespan
            gained += makespan - current.value
    assert gained > 0
