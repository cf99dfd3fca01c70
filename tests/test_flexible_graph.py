"""The flexible graph against a recomputation from nothing, and its searches against brute force."""

import numpy as np
import pytest
from harness import run_task
from naive import FLEXIBLE, arcs_of, longest_paths, members, optimum, random_instance, tiny_instances

from jsspdist import Instance, Schedule, solve
from jsspdist.coordinator.distance import metric_for
from jsspdist.kernels.flexible.layout import cut_window
from jsspdist.kernels.flexible.makespan import run_tabu
from jsspdist.kernels.flexible.moves import load_order
from jsspdist.kernels.flexible.search import Tuning, new_search
from jsspdist.kernels.local_search.search import CURRENT
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.offspring import aligned

KINDS = [("alternatives", "releases"), (*FLEXIBLE[:-1], "min_lags"), (*FLEXIBLE, "min_lags", "releases")]


def begin(seed, features):
    instance = random_instance(seed, *features, jobs=5, machines=3, steps=4, longest=9)
    problem = Problem(instance)
    graph, makespan = problem.flexible_graph_of(Sequencing(instance.serial_order, instance.machine))
    rng = new_rng(np.random.default_rng(seed))
    return problem, new_search(graph, makespan, instance.horizon, np.ones(instance.num_machines), rng)


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_times_rows_and_order_after_every_move(features):
    reassigned = 0
    for seed in range(25):
        problem, search = begin(seed, features)
        graph, count = search.graph, problem.instance.num_operations
        for iteration in range(1, 40):
            run_tabu(search, problem.flexible_layout.extras, Tuning(2, 2, 0.5, 0.1), iteration, 10**9, -1)
            machine = graph.option_machine[graph.option].astype(int)
            instance = Schedule(problem.instance, 0 * machine, chosen=machine).fine_instance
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


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_a_window_has_the_times_of_the_whole_before_and_after_a_search(features):
    for seed in range(60):
        problem, search = begin(seed, features)
        whole, first, layout = search.graph, seed % 7, problem.flexible_layout
        window = cut_window(layout, whole, first, first + 8)
        graph, extras, inside = window.layout.blank, window.layout.extras, window.node[:8]
        inner = new_search(graph, load_order(graph, extras, *window.present), 999, search.price, search.rng)
        for iteration in (0, 20):
            run_tabu(inner, extras, Tuning(2, 2, 0.5, 0.1), iteration, 10**9, -1)
            order, option = whole.order.copy(), whole.option.copy()
            order[first : first + 8], option[inside] = inside[graph.order], window.option[graph.option]
            makespan = load_order(whole, layout.extras, order, option)
            assert (graph.end[:8] == whole.end[inside]).all()
            assert (graph.tail[:8] == whole.tail[inside]).all()
            assert (
                (whole.end + whole.tail - whole.duration)[inside].max() <= inner.status[CURRENT] <= makespan
            )


@pytest.mark.parametrize("features", KINDS[:2], ids="+".join)
def test_tiny_shops_reach_the_brute_force_optimum(features):
    for instance in tiny_instances(30, *features):
        best = instance.objective_in_units(optimum(instance))
        assert solve(instance, method="relink", iterations=100_000, workers=1, target=best).objective == best


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_awkward_offspring_and_windows_are_feasible_and_improve(features):
    first = later = windowed = 0
    for seed in range(12):
        instance = random_instance(seed, *features, jobs=9, machines=5, steps=6, longest=20)
        parents = tuple(run_task(instance, "relink", seed=own, iterations=1).solution for own in (0, 1))
        first += parents[0].value
        later += run_task(
            instance, "relink", seed=seed, iterations=300, parents=parents, patience=300
        ).solution.value
        settings = {"size": 20, "patience": 50}
        windowed += run_task(
            instance, "windows", settings, iterations=1000, parents=parents[:1]
        ).solution.value
        assert run_task(instance, "tabu", {"patience": 20}, iterations=200).solution
    assert max(later, windowed) < 0.95 * first


def test_schedules_that_only_swap_identical_machines_are_one():
    instance = Instance.from_jobs([[(["a", "b", "c"], 2 + job), ("d", 1)] for job in range(4)])
    starts = np.array([0, 2, 0, 3, 0, 4, 2, 7])
    one, other = (
        Solution.from_starts(instance, starts, np.array(machines))
        for machines in ([0, 3, 1, 3, 2, 3, 0, 3], [1, 3, 2, 3, 0, 3, 1, 3])
    )
    metric = metric_for(instance)
    assert metric.distances(metric.traits(one)[None], metric.traits(other)) == 0
    assert aligned(instance, other.machine, one.machine).tolist() == one.machine.tolist()


@pytest.mark.parametrize(
    ("jobs", "bound"),
    [
        ([[("x", 0), (["a", "b"], 5)]] * 3 + [[(["a", "b", "c"], 1)]], 8),  # three jobs share two machines
        ([[{"fast": 2, "slow": 6}]] * 8, 12),  # the slow one does a quarter of the work
        ([[(["x", "y", "z", "w"], 4), (["a", "b"], 5), (["x", "y", "z", "w"], 3)]] * 4, 17),
    ],
)
def test_bounds_see_the_load_of_sets_of_machines(jobs, bound):
    instance = Instance.from_jobs(jobs)
    assert instance.objective_in_units(run_task(instance, "opening").lower_bound) == bound
