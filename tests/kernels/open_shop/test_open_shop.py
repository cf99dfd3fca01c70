"""The open shop's graph, dense schedules and tabu search, against longest paths and brute force."""

import numpy as np
import pytest

from jsspdist import Instance, solve
from jsspdist.kernels.local_search.search import CURRENT
from jsspdist.kernels.open_shop.dense import dense_order
from jsspdist.kernels.open_shop.graph import delays_of, load_times, new_graph
from jsspdist.kernels.open_shop.tabu import new_search, run_tabu
from jsspdist.kernels.rng import new_rng
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import run_task
from tests.support.naive import arcs_of, longest_paths
from tests.support.random_shops import random_instance

each_mix = pytest.mark.parametrize(
    "features", [(), ("setups", "min_lags", "releases", "not_before"), ("machine_setups",)], ids="+".join
)


def open_shops(features):
    return (random_instance(seed, "open_shop", *features, jobs=5, machines=4, steps=4) for seed in range(12))


def naive_starts(instance, order):
    def sequences(owner):
        return [[int(each) for each in order if owner[each] == one] for one in np.unique(owner)]

    arcs = arcs_of(instance, sequences(instance.machine), sequences(instance.job))
    return longest_paths(instance.num_operations, arcs)[-1, :-1]


@pytest.mark.bounds_checked
@each_mix
def test_the_times_after_each_move_are_the_longest_paths(features):
    random, makespans = np.random.default_rng(0), set()
    for instance in open_shops(features):
        graph, delays = new_graph(instance, random.permutation(instance.num_operations)), delays_of(instance)
        search = new_search(graph, load_times(graph, delays), new_rng(random))
        for iteration in range(25):
            run_tabu(search, delays, (2, 5), iteration, 1000, -1)
            ends = naive_starts(instance, graph.order) + instance.duration
            assert (graph.end[:-1] == ends).all() and search.status[CURRENT] == ends.max()
            makespans.add((instance.name, ends.max()))
    assert len(makespans) > 50


@pytest.mark.bounds_checked
@each_mix
def test_in_a_dense_schedule_no_later_operation_could_have_started_sooner(features):
    random = np.random.default_rng(0)
    for instance in open_shops(features):
        order = dense_order(
            instance, delays_of(instance), random.integers(9, size=instance.num_operations)
        ).tolist()
        starts = naive_starts(instance, order)
        for place in range(0, len(order), 3):
            for later in order[place + 1 :]:
                changed = [*order[:place], later, *(each for each in order[place:] if each != later)]
                # Setups that break the triangle inequality can free a machine sooner after an operation.
                assert instance.setups or naive_starts(instance, changed)[later] >= starts[order[place]]
        assert sorted(order) == list(range(instance.num_operations))


@each_mix
def test_tabu_search_reaches_the_optimum_of_nearly_all_tiny_shops(features):
    excess = [
        min(run_task(instance, "open-tabu", seed=seed, patience=100).solution.value for seed in range(4))
        - optimum(instance)
        for instance in tiny_instances(25, "open_shop", *features)
    ]
    assert min(excess) == 0 and excess.count(0) >= 23


def test_a_large_open_shop_is_solved_to_its_bound():
    durations = np.random.default_rng(0).integers(1, 100, (40, 30)).tolist()
    instance = Instance.from_jobs([list(enumerate(row)) for row in durations], open_shop=True)
    assert solve(instance, method="open-tabu", iterations=20_000, workers=1).status == "optimal"
