"""The tails to each job's end that the search for due dates keeps, against a recomputation from nothing."""

import numpy as np
import pytest

from jsspdist import Schedule
from jsspdist.kernels.flexible.costs import run_tabu
from jsspdist.kernels.flexible.job_tails import load_tails
from jsspdist.kernels.flexible.job_tails_layout import job_ends, tails_for_all_jobs, tails_for_window
from jsspdist.kernels.flexible.layout import cut_window
from jsspdist.kernels.flexible.moves import load_order
from jsspdist.kernels.flexible.search import Tuning, new_search
from jsspdist.kernels.local_search.search import CURRENT
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from tests.support.naive import arcs_of, longest_paths, members
from tests.support.random_shops import FLEXIBLE, random_instance

FEATURE_SETS = [("releases",), (*FLEXIBLE, "min_lags", "releases")]
TUNING = Tuning(2, 2, 0.5, 0.1)


def random_graph(seed, features, jobs=5):
    """A small random problem of tardiness, and the graph of its serial schedule."""
    instance = random_instance(seed, "tardiness", *features, jobs=jobs, machines=3, steps=4, longest=9)
    problem = Problem(instance)
    return problem, problem.flexible_graph_of(Sequencing(instance.serial_order))[0]


def search_of(graph, extras, job_tails):
    price = np.ones(len(graph.row_start))
    rng = np.ones(1, np.uint64)
    return new_search(graph, load_tails(graph, extras, job_tails, 0), 999, price, rng)


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_the_tails_to_every_job_after_every_move(features):
    for seed in range(15):
        problem, graph = random_graph(seed, features)
        extras = problem.flexible_layout.extras
        count = problem.instance.num_operations
        job_tails = tails_for_all_jobs(problem.instance, graph, 0.0)
        search = search_of(graph, extras, job_tails)
        costly = np.flatnonzero(problem.instance.costs.tardiness_cost)
        for iteration in range(1, 30):
            run_tabu(search, extras, job_tails, TUNING, iteration, 10**9, -1)
            starts = (graph.end - graph.duration)[:count]
            schedule = Schedule(
                problem.instance, starts.astype(int), problem.instance.options.assignment(graph.option)
            )
            instance = schedule.resolved_instance
            rows = [
                graph.row[a + 1 : b].tolist() for a, b in zip(graph.row_start, graph.row_stop, strict=True)
            ]
            far = longest_paths(count, arcs_of(instance, rows, members(instance.job)))
            assert (starts == far[-1, :-1]).all()
            assert search.status[CURRENT] == schedule.objective_ticks
            tails = np.maximum.reduceat(far[:-1, :-1] + instance.duration, instance.job_offsets[:-1], axis=1)
            kept = job_tails.tails.reshape(-1, job_tails.width)[:count, : len(costly)]
            assert (np.maximum(kept, -1) == np.maximum(tails[:, costly], -1)).all()


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_a_window_knows_the_ends_of_the_next_jobs_and_guards_the_later_ones(features):
    gains = 0
    for seed in range(40):
        problem, whole = random_graph(seed, features, jobs=14)
        instance = problem.instance
        layout = problem.flexible_layout
        first = seed % 15
        window = cut_window(layout, whole, first, first + 20)
        cost = instance.costs.of(job_ends(instance, whole))
        graph = window.layout.blank
        extras = window.layout.extras
        inside = window.node[:20]
        load_order(graph, extras, *window.order_and_options)
        job_tails = tails_for_window(instance, layout, whole, window, 8, 0.0)
        search = search_of(graph, extras, job_tails)
        before = search.status[CURRENT]
        earlier_ends = job_tails.end.copy()
        assert set(job_tails.end[:7][job_tails.weight[:7] > 0]) <= set(job_ends(instance, whole))
        assert earlier_ends[-1] <= 0
        run_tabu(search, extras, job_tails, TUNING, 15, 10**9, -1)
        order = whole.order.copy()
        option = whole.option.copy()
        order[first : first + 20] = inside[graph.order]
        option[inside] = window.option[graph.option]
        load_order(whole, layout.extras, order, option)
        assert set(job_tails.end[:7][job_tails.weight[:7] > 0]) <= set(job_ends(instance, whole))
        if job_tails.end[-1] <= 0:
            assert instance.costs.of(job_ends(instance, whole)) - cost <= search.status[CURRENT] - before
            gains += search.status[CURRENT] < before
    assert gains > 10
