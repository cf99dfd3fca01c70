"""The incremental graph and the moves on it, against a recomputation from nothing."""

import numpy as np
import pytest

from jsspdist.kernels.local_search.annealing import _cost, _sweep, new_sweeps, run_tabu_with_sweeps
from jsspdist.kernels.local_search.graph import load_order, trace_critical_path
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.moves import estimate_move, list_n7, list_swaps
from jsspdist.kernels.local_search.search import BEST, CURRENT, new_arc_table, new_search
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.problem import Problem
from tests.support.naive import arcs_of, longest_paths, members
from tests.support.random_shops import random_instance
from tests.support.steps import calling_steps

FEATURE_SETS = [(), ("releases",), ("setups", "min_lags", "releases")]


def random_search(seed, features):
    """A small random problem, and a search that starts from a random schedule of it."""
    instance = random_instance(seed, *features, jobs=5, machines=3, steps=4, longest=9)
    problem = Problem(instance)
    random = np.random.default_rng(seed)
    graph, makespan = problem.graph_of(np.argsort(random.permutation(instance.job), kind="stable").argsort())
    return problem, new_search(graph, makespan, instance.horizon, new_rng(random))


def machine_sequence(problem, graph, machine):
    """The operations on a machine, read from the graph's linked list, whose back links are checked too."""
    node = graph.after[graph.first_machine_sentinel + machine]
    sequence = []
    while node < graph.first_machine_sentinel:
        assert graph.after[graph.before[node]] == node
        sequence.append(int(problem.layout.operation[node]))
        node = graph.after[node]
    return sequence


@pytest.mark.parametrize("every", [None, 3], ids=["plain", "with sweeps"])
@pytest.mark.parametrize("features", FEATURE_SETS)
def test_heads_tails_and_order_after_every_move(features, every):
    for seed in range(25):
        problem, search = random_search(seed, features)
        instance = problem.instance
        layout = problem.layout
        graph = search.graph
        memory = new_arc_table(graph), (2, 4)
        sweeps = new_sweeps(graph, np.random.default_rng(seed), temperature=seed % 5)
        for iteration in range(1, 40):
            if every:
                run_tabu_with_sweeps(search, layout.delays, *memory, sweeps, every, iteration, 10**9, -1)
            else:
                run_tabu(search, layout.delays, *memory, iteration, 10**9, -1)
            assert load_order(layout.new_graph(), layout.delays, search.best_order) == search.status[BEST]
            sequences = [machine_sequence(problem, graph, machine) for machine in np.unique(instance.machine)]
            assert sorted(map(sorted, sequences)) == sorted(members(instance.machine))
            arcs = arcs_of(instance, sequences, members(instance.job))
            far = longest_paths(instance.num_operations, arcs)
            assert (graph.end[layout.node] == far[-1, :-1] + instance.duration).all()
            assert (graph.tail[layout.node] == (far[:-1, :-1] + instance.duration).max(axis=1)).all()
            assert search.status[CURRENT] == graph.end[layout.node].max()
            place = graph.place[layout.node]
            assert (graph.order[place] == layout.node).all()
            assert all(place[a] < place[b] for a, b, _ in arcs if a >= 0)


@calling_steps
def count_wrong_estimates(search, delays):
    """Lists the swaps and the N7 moves. Returns how many have a wrong estimate, and how many there are."""
    graph = search.graph
    path = search.path
    moves = search.moves
    blocks = trace_critical_path(graph, delays, path, search.status[CURRENT], search.rng)
    wrong = listed = 0
    for kind in range(2):
        if kind:
            count = list_n7(graph, delays, path, blocks, moves, True)
        else:
            count = list_swaps(graph, delays, path, blocks, moves, True, True, True)
        for move in range(count):
            source = np.int64(moves.source[move])
            target = np.int64(moves.target[move])
            wrong += moves.estimate[move] != estimate_move(graph, delays, path, source, target)
        listed += count
    return wrong, listed


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_constant_time_estimates_equal_the_plain_pass(features):
    searches = (random_search(seed, features) for seed in range(300))
    wrong, listed = np.sum(
        [count_wrong_estimates(search, problem.layout.delays) for problem, search in searches], axis=0
    )
    assert wrong == 0
    assert listed > 1000


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_a_window_has_the_times_of_the_whole(features):
    for seed in range(50):
        problem, search = random_search(seed, features)
        graph = search.graph
        first = seed % 7
        window, order = cut_window(graph, problem.layout.delays, first, first + 8)
        makespan = load_order(window.blank, window.delays, order)
        whole = window.operation[order]
        assert (whole == graph.order[first : first + 8]).all()
        assert (window.blank.end[order] == graph.end[whole]).all()
        assert (window.blank.tail[order] == graph.tail[whole]).all()
        assert makespan == (graph.end + graph.tail - graph.duration)[whole].max()


@calling_steps
def sweep(search, delays, sweeps, step):
    """Runs one annealing sweep over the order: forwards if `step` is 1, and backwards if it is -1."""
    graph = search.graph
    forwards = graph.end, graph.tail, graph.before, graph.after
    backwards = graph.tail, graph.end, graph.after, graph.before
    _sweep(graph, delays, sweeps, search.rng, step, forwards if step > 0 else backwards)


def naive_cold_sweep(problem, order, step):
    """The order after one sweep at temperature 0. It loads the whole graph to judge each swap."""
    layout = problem.layout

    def loaded(order):
        graph = layout.new_graph()
        load_order(graph, layout.delays, np.array(order[::step], np.uint32))
        return graph

    def cost(graph, *pair):
        return _cost.py_func(*(graph.end + graph.tail - graph.duration)[list(pair)])

    def waits_for_machine(graph, first, second):
        delays = layout.delays
        time = graph.end if step > 0 else graph.tail
        neighbour = second - step
        early, late = (first, second)[::step]
        setup = delays.setup[delays.row[early] + delays.column[late]] if delays else 0
        return time[first] + setup >= time[neighbour] + (delays.lag[min(second, neighbour)] if delays else 0)

    order = order.tolist()[::step]
    for place in range(len(order)):
        graph = loaded(order)
        second = order[place]
        behind = order[: place + 1]
        first = int((graph.before if step > 0 else graph.after)[second])
        if first in behind and first + step not in behind and waits_for_machine(graph, first, second):
            swapped = [node for node in behind if node != first] + [first] + order[place + 1 :]
            if cost(loaded(swapped), first, second) <= cost(graph, first, second):
                order = swapped
    return order[::step]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("features", FEATURE_SETS)
def test_a_sweep_judges_each_swap_as_the_whole_graph_does(features, step):
    changed = 0
    for seed in range(100):
        problem, search = random_search(seed, features)
        start = search.graph.order.copy()
        sweep(search, problem.layout.delays, new_sweeps(search.graph, np.random.default_rng(seed), 0), step)
        assert search.graph.order.tolist() == naive_cold_sweep(problem, start, step)
        changed += (search.graph.order != start).any()
    assert changed > 50
