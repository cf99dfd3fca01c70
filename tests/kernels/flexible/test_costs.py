"""The tails to each job's end that the search for due dates keeps, against a recomputation from nothing."""

import numpy as np
import pytest

from jsspdist import Schedule
from jsspdist.kernels.flexible.costs import run_tabu
from jsspdist.kernels.flexible.job_lanes import all_lanes, job_ends, window_lanes
from jsspdist.kernels.flexible.lanes import load_tails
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


def search_of(graph, extras, lanes):
    price = np.ones(len(graph.row_start))
    rng = np.ones(1, np.uint64)
    return new_search(graph, load_tails(graph, extras, lanes, 0), 999, price, rng)


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_the_tails_to_every_job_after_every_move(features):
    for seed in range(15):
        problem, graph = random_graph(seed, features)
        extras = problem.flexible_layout.extras
        count = problem.instance.num_operations
        lanes = all_lanes(problem.instance, graph, 0.0)
        search = search_of(graph, extras, lanes)
        costly = np.flatnonzero(problem.instance.costs.tardiness_cost)
        for iteration in range(1, 30):
            run_tabu(search, extras, lanes, TUNING, iteration, 10**9, -1)
            starts = (graph.end - graph.duration)[:count]
            schedule = Schedule(
                problem.instance, starts.astype(int), problem.instance.options.assignment(graph.option)
            )
            instance = schedule.fine_instance
            rows = [
                graph.row[a + 1 : b].tolist() for a, b in zip(graph.row_start, graph.row_stop, strict=True)
            ]
            far = longest_paths(count, arcs_of(instance, rows, members(instance.job)))
            assert (starts == far[-1, :-1]).all()
            assert search.status[CURRENT] == schedule.objective_ticks
            tails = np.maximum.reduceat(far[:-1, :-1] + instance.duration, instance.job_offsets[:-1], axis=1)
            kept = lanes.tails.reshape(-1, lanes.width)[:count, : len(costly)]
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
        load_order(graph, extras, *window.present)
        lanes = window_lanes(instance, layout, whole, window, 8, 0.0)
        search = search_of(graph, extras, lanes)
        before = search.status[CURRENT]
        earlier_ends = lanes.end.copy()
        assert set(lanes.end[:7][lanes.weight[:7] > 0]) <= set(job_ends(instance, whole))
        assert earlier_ends[-1] <= 0
        run_tabu(search, extras, lanes, TUNING, 15, 10**9, -1)
        order = whole.order.copy()
        option = whole.option.copy()
        order[first : first + 20] = inside[graph.order]
        option[inside] = window.option[graph.option]
        load_order(whole, layout.extras, order, option)
        assert set(lanes.end[:7][lanes.weight[:7] > 0]) <= set(job_ends(instance, whole))
        if lanes.end[-1] <= 0:
            assert instance.costs.of(job_ends(instance, whole)) - cost <= search.status[CURRENT] - before
            gains += search.status[CURRENT] < before
    assert gains > 10
