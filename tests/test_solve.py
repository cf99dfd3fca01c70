"""The function `solve`: its target, start and callback, and its budget of iterations."""

import pytest

from jsspdist import InputError, check, read, solve
from jsspdist.coordinator.portfolio import NAMES
from tests.support.random_shops import FLEXIBLE, open_shop_with_equal_loads, random_instance


def test_target_start_and_callback():
    instance = read("ta41")
    seen = []
    first = solve(instance, target=2200, time_limit=200, on_improvement=seen.append)
    assert first.objective == seen[-1].objective <= 2200 < seen[-2].objective
    assert all(check(instance, result.schedule) == [] for result in seen)
    assert solve(instance, start=first.schedule, method="tabu", iterations=10).objective <= first.objective
    with pytest.raises(InputError, match="not feasible; maximum lag"):
        solve(instance.variant(no_wait=True), start=first.schedule)


@pytest.mark.parametrize("method", NAMES)
def test_a_budget_of_iterations_is_repeatable(method):
    budget = {"cpsat": 1000, "cpsat-lns": 300, "redispatch": 50, "portfolio": 400_000}.get(method, 5000)
    instance = read("ta11")
    if method == "beam":
        instance = instance.variant(no_wait=True)
    elif method.startswith("open"):
        instance = open_shop_with_equal_loads()
    first, second = (solve(instance, method=method, iterations=budget, workers=3, seed=5) for _ in range(2))
    assert first.schedule == second.schedule
    assert 0 < first.iterations == second.iterations <= budget


def test_a_budget_of_iterations_is_repeatable_on_a_flexible_shop():
    instance = random_instance(0, *FLEXIBLE, jobs=20, machines=8, steps=9, longest=50)
    first, second = (solve(instance, iterations=60_000, workers=3, seed=5) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.iterations == second.iterations == 60_000
