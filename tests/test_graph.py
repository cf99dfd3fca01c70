"""The incremental graph against a recomputation from nothing."""

import numpy as np
import pytest
from naive import arcs_of, longest_paths, members, random_instance
from numba import njit

from jsspdist.kernels.local_search.graph import load_order, trace_critical_path
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.moves import estimate_move, list_n7, list_swaps
from jsspdist.kernels.local_search.search import CURRENT, new_arcs, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem

KINDS = [(), ("releases",), ("setups", "min_lags", "releases")]


def begin(seed, features):
    instance = random_instance(seed, *features, jobs=5, machines=3, steps=4, longest=9)
    problem, random = Problem(instance), np.random.default_rng(seed)
    graph, makespan = problem.graph_of(np.argsort(random.permutation(instance.job), kind="stable").argsort())
    return problem, new_search(graph, makespan, instance.horizon, new_rng(random))


def ring(problem, graph, machine):
    node, sequence = graph.after[graph.first_anchor + machine], []
    while node < graph.first_anchor:
        assert graph.after[graph.before[node]] == node
        sequence.append(int(problem.layout.operation[node]))
        node = graph.after[node]
    return sequence


@pytest.mark.parametrize("features", KINDS)
def test_heads_tails_and_order_after_every_move(features):
    for seed in range(25):
        problem, search = begin(seed, features)
        instance, layout, graph = problem.instance, problem.layout, search.graph
        expiry = new_arcs(graph)
        for iteration in range(1, 40):
            run_tabu(search, layout.delays, expiry, (2, 4), iteration, 10**9, -1)
            sequences = [ring(problem, graph, machine) for machine in np.unique(instance.machine)]
            assert sorted(map(sorted, sequences)) == sorted(members(instance.machine))
            arcs = arcs_of(instance, sequences, members(instance.job))
            far = longest_paths(instance.num_operations, arcs)
            assert (graph.end[layout.node] == far[-1, :-1] + instance.duration).all()
            assert (graph.tail[layout.node] == (far[:-1, :-1] + instance.duration).max(axis=1)).all()
            assert search.status[CURRENT] == graph.end[layout.node].max()
            place = graph.place[layout.node]
            assert (graph.order[place] == layout.node).all()
            assert all(place[a] < place[b] for a, b, _ in arcs if a >= 0)


@njit(_nrt=False)
def count_wrong_estimates(search, delays):
    graph, path, moves = search.graph, search.path, search.moves
    blocks = trace_critical_path(graph, delays, path, search.status[CURRENT], search.rng)
    wrong = listed = 0
    for kind in range(2):
        if kind:
            count = list_n7(graph, delays, path, blocks, moves, True)
        else:
            count = list_swaps(graph, delays, path, blocks, moves, True, True, True)
        for move in range(count):
            source, target = np.int64(moves.source[move]), np.int64(moves.target[move])
            wrong += moves.estimate[move] != estimate_move(graph, delays, path, source, target)
        listed += count
    return wrong, listed


@pytest.mark.parametrize("features", KINDS)
def test_constant_time_estimates_equal_the_plain_pass(features):
    searches = (begin(seed, features) for seed in range(300))
    wrong, listed = np.sum(
        [count_wrong_estimates(search, problem.layout.delays) for problem, search in searches], axis=0
    )
    assert wrong == 0
    assert listed > 1000


@pytest.mark.parametrize("features", KINDS)
def test_a_window_has_the_times_of_the_whole(features):
    for seed in range(50):
        problem, search = begin(seed, features)
        graph, first = search.graph, seed % 7
        window, order = cut_window(graph, problem.layout.delays, first, first + 8)
        makespan = load_order(window.blank, window.delays, order)
        whole = window.operation[order]
        assert (whole == graph.order[first : first + 8]).all()
        assert (window.blank.end[order] == graph.end[whole]).all()
        assert (window.blank.tail[order] == graph.tail[whole]).all()
        assert makespan == (graph.end + graph.tail - graph.duration)[whole].max()
