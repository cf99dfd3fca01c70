"""The flexible graph during a search for the makespan, against a recomputation from nothing."""

import numpy as np
import pytest

from jsspdist import Schedule
from jsspdist.kernels.flexible.layout import cut_window
from jsspdist.kernels.flexible.makespan import run_tabu
from jsspdist.kernels.flexible.moves import load_order
from jsspdist.kernels.flexible.search import Tuning, new_search
from jsspdist.kernels.local_search.search import CURRENT
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from tests.support.naive import arcs_of, longest_paths, members
from tests.support.random_shops import FLEXIBLE, random_instance

FEATURE_SETS = [
    ("alternatives", "releases"),
    (*FLEXIBLE[:-1], "min_lags"),
    (*FLEXIBLE, "min_lags", "releases"),
]


def random_search(seed, features):
    """A small random problem, and a search that starts from its serial schedule."""
    instance = random_instance(seed, *features, jobs=5, machines=3, steps=4, longest=9)
    problem = Problem(instance)
    graph, makespan = problem.flexible_graph_of(Sequencing(instance.serial_order))
    rng = new_rng(np.random.default_rng(seed))
    return problem, new_search(graph, makespan, instance.horizon, np.ones(instance.num_machines), rng)


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_times_rows_and_order_after_every_move(features):
    reassigned = 0
    for seed in range(25):
        problem, search = random_search(seed, features)
        graph = search.graph
        count = problem.instance.num_operations
        for iteration in range(1, 40):
            run_tabu(search, problem.flexible_layout.extras, Tuning(2, 2, 0.5, 0.1), iteration, 10**9, -1)
            machine = graph.option_machine[graph.option].astype(int)
            instance = Schedule(
                problem.instance, 0 * machine, problem.instance.options.assignment(graph.option)
            ).resolved_instance
            rows = [
                graph.row[a + 1 : b].tolist() for a, b in zip(graph.row_start, graph.row_stop, strict=True)
            ]
            assert [sorted(row) for row in rows if row] == members(machine)
            arcs = arcs_of(instance, rows, members(instance.job))
            far = longest_paths(count, arcs)
            assert (graph.end[:count] == far[-1, :-1] + instance.duration).all()
            assert (graph.tail[:count] == (far[:-1, :-1] + instance.duration).max(axis=1)).all()
            assert (graph.row_end[graph.slot[:count]] == graph.end[:count]).all()
            assert (graph.row_tail[graph.slot[:count]] == graph.tail[:count]).all()
            assert search.status[CURRENT] == graph.end[:count].max()
            assert (graph.order[graph.place[:count]] == np.arange(count)).all()
            assert all(graph.place[a] < graph.place[b] for a, b, _ in arcs if a >= 0)
            reassigned += (machine != problem.instance.machine).any()
    assert reassigned > 500


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_a_window_has_the_times_of_the_whole_before_and_after_a_search(features):
    for seed in range(60):
        problem, search = random_search(seed, features)
        whole = search.graph
        first = seed % 7
        layout = problem.flexible_layout
        window = cut_window(layout, whole, first, first + 8)
        graph = window.layout.blank
        extras = window.layout.extras
        inside = window.node[:8]
        inner = new_search(
            graph, load_order(graph, extras, *window.order_and_options), 999, search.price, search.rng
        )
        for iteration in (0, 20):
            run_tabu(inner, extras, Tuning(2, 2, 0.5, 0.1), iteration, 10**9, -1)
            order = whole.order.copy()
            option = whole.option.copy()
            order[first : first + 8] = inside[graph.order]
            option[inside] = window.option[graph.option]
            makespan = load_order(whole, layout.extras, order, option)
            assert (graph.end[:8] == whole.end[inside]).all()
            assert (graph.tail[:8] == whole.tail[inside]).all()
            assert (
                (whole.end + whole.tail - whole.duration)[inside].max() <= inner.status[CURRENT] <= makespan
            )
