"""First schedules for shops in which all jobs pass the machines in a similar order, such as flow shops."""

import numpy as np
import pytest

from jsspdist import Instance, Operation, read, solve
from jsspdist.methods.construction.entry_order import start_from_entry_order
from jsspdist.methods.contract import route_profile
from jsspdist.methods.contract.problem import Problem
from tests.support.harness import run_task
from tests.support.random_shops import random_instance, staged_shop


def anneals_entry_order(instance):
    return route_profile.route_profile(instance).anneals_entry_order


def forget_entry_orders(monkeypatch):
    monkeypatch.setattr(route_profile, "_CLASSIC_STAGES", route_profile._STAGES)


def test_stages_are_told_from_random_routes():
    assert [anneals_entry_order(staged_shop(20, 10, stages)) for stages in (1, 2, 10)] == [False, True, True]
    assert not anneals_entry_order(read("ta01")) and not anneals_entry_order(
        staged_shop(20, 10, 2).variant(no_wait=True)
    )


@pytest.mark.bounds_checked
@pytest.mark.filterwarnings("error")
def test_awkward_shops_keep_the_order_of_their_routes():
    lopsided = Instance.from_jobs([[(0, 10**12), (1, 0)]] + [[(0, 0), (1, 1)]] * 1_400)
    for instance in (
        lopsided,
        staged_shop(1_500, 2, 2),
        *(random_instance(seed, jobs=5) for seed in range(30)),
    ):
        order = start_from_entry_order(Problem(instance), np.random.default_rng(0))
        assert (order[np.argsort(instance.job[order], kind="stable")] == np.arange(len(order))).all()


def test_an_entry_order_makes_a_short_search_better(monkeypatch):
    def total():
        return sum(run_task(staged_shop(40, 12, 2, seed), "tabu").solution.value for seed in range(8))

    with_entry_order = total()
    forget_entry_orders(monkeypatch)
    assert with_entry_order < 0.995 * total()


@pytest.mark.parametrize("is_flexible", [False, True])
def test_the_opening_does_not_starve_the_late_machines(is_flexible):
    shop = staged_shop(400, 10, 2)
    if is_flexible:
        routes = np.stack((shop.machine, shop.duration), 1).reshape(400, 10, 2).tolist()
        shop = Instance.from_jobs([[Operation([m, m + 10], time) for m, time in route] for route in routes])
    outcome = run_task(shop, "opening")
    assert outcome.solution.value < 1.1 * outcome.lower_bound


def test_annealing_starts_from_an_entry_order(monkeypatch):
    def makespan():
        """The sum over several seeds, because single runs differ by as much as the entry order gains."""
        shop = staged_shop(80, 50, 2)
        runs = (
            solve(shop, method="annealing", iterations=200_000, workers=2, seed=seed) for seed in range(6)
        )
        return sum(run.objective for run in runs)

    with_entry_order = makespan()
    forget_entry_orders(monkeypatch)
    assert with_entry_order < 0.998 * makespan()
