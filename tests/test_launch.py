"""Starts for shops whose routes have a common drift."""

import subprocess
import sys
from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest
from harness import run_task
from naive import random_instance

from jsspdist import Instance, Operation, read, solve
from jsspdist.kernels.construction.launch import Launch, anneal_launch
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.construction.launch import launched, suits_launch
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.local_search import annealing, offspring


def staged(jobs, machines, stages, seed=0):
    random, groups = np.random.default_rng(seed), np.array_split(np.arange(machines), stages)
    routes = (np.concatenate([random.permutation(group) for group in groups]) for _ in range(jobs))
    return Instance.from_jobs([[(int(m), int(random.integers(1, 100))) for m in route] for route in routes])


def naive_weight(instance, offset, jobs):
    slot, duration = np.argsort(jobs)[instance.job] + offset, instance.duration

    def load(operation, side):
        return duration[(instance.machine == instance.machine[operation]) & side(slot, slot[operation])].sum()

    return sum(
        np.exp(load(first, np.less) + 2 * duration[first : last + 1].sum() + load(last, np.greater))
        for job in jobs
        for first, last in combinations_with_replacement(np.flatnonzero(instance.job == job), 2)
    )


@pytest.mark.parametrize("seed", range(10))
def test_annealing_finds_the_order_that_brute_force_finds(seed):
    instance, random = random_instance(seed, jobs=4), np.random.default_rng(seed)
    offset, factor = random.integers(0, 2, len(instance.job)) + instance.step, np.exp(instance.duration)
    load = np.empty((4 + offset.max() + 1, instance.num_machines))
    launch, jobs = (
        Launch(instance.job_offsets, instance.machine, offset, factor, factor**2, load),
        np.arange(4),
    )
    anneal_launch(
        launch, jobs, np.geomspace(9, 1e-4, 9_000) * random.exponential(size=9_000), new_rng(random)
    )
    least = min(naive_weight(instance, offset, order) for order in permutations(range(4)))
    assert naive_weight(instance, offset, jobs) == pytest.approx(least, rel=1e-3)


def test_stages_are_told_from_random_routes():
    assert [suits_launch(staged(20, 10, stages)) for stages in (1, 2, 10)] == [False, True, True]
    assert not suits_launch(read("ta01")) and not suits_launch(staged(20, 10, 2).variant(no_wait=True))


@pytest.mark.filterwarnings("error")
def test_awkward_shops_are_launched_in_the_order_of_their_routes():
    lopsided = Instance.from_jobs([[(0, 10**12), (1, 0)]] + [[(0, 0), (1, 1)]] * 1_400)
    for instance in lopsided, staged(1_500, 2, 2), *(random_instance(seed, jobs=5) for seed in range(30)):
        order = launched(Problem(instance), np.random.default_rng(0))
        assert (order[np.argsort(instance.job[order], kind="stable")] == np.arange(len(order))).all()


def test_a_launch_order_makes_a_short_search_better(monkeypatch):
    def total():
        return sum(run_task(staged(40, 12, 2, seed), "tabu").solution.value for seed in range(8))

    with_launch = total()
    monkeypatch.setattr(offspring, "suits_launch", lambda instance: False)
    assert with_launch < 0.995 * total()


@pytest.mark.parametrize("is_flexible", [False, True])
def test_the_opening_does_not_starve_the_late_machines(is_flexible):
    shop = staged(400, 10, 2)
    if is_flexible:
        routes = np.stack((shop.machine, shop.duration), 1).reshape(400, 10, 2).tolist()
        shop = Instance.from_jobs([[Operation([m, m + 10], time) for m, time in route] for route in routes])
    outcome = run_task(shop, "opening")
    assert outcome.solution.value < 1.1 * outcome.lower_bound


def test_annealing_starts_from_a_launch_order(monkeypatch):
    def makespan():
        return solve(staged(80, 50, 2), method="annealing", iterations=200_000, workers=2).objective

    with_launch = makespan()
    monkeypatch.setattr(annealing, "suits_launch", lambda instance: False)
    assert with_launch < 0.995 * makespan()


def test_the_kernel_is_loaded_before_the_clock_starts():
    program = """
from jsspdist import Instance
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.kernels.construction.launch import anneal_launch
from jsspdist.runtime.warm_up import WarmUp
shop = Instance.from_jobs([[(0, 1), (1, 2)]] * 3)
WarmUp.of(shop, Portfolio(shop, "tabu", {}).members()[1]).perform()
assert anneal_launch.signatures
"""
    subprocess.run([sys.executable, "-c", program], check=True)
