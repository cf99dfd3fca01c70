"""The searches for the makespan of flexible shops."""

import pytest

from jsspdist import solve
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import run_task
from tests.support.random_shops import FLEXIBLE, random_instance

FEATURE_SETS = [("alternatives", "releases"), (*FLEXIBLE[:-1], "min_lags")]
WITH_SETUPS = pytest.param((*FLEXIBLE, "min_lags", "releases"), marks=pytest.mark.bounds_checked)


@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_tiny_shops_reach_the_brute_force_optimum(features):
    for instance in tiny_instances(30, *features):
        best = instance.objective_in_units(optimum(instance))
        assert solve(instance, method="relink", iterations=100_000, workers=1, target=best).objective == best


@pytest.mark.parametrize("features", [*FEATURE_SETS, WITH_SETUPS], ids="+".join)
def test_awkward_offspring_and_windows_are_feasible_and_improve(features):
    first = later = windowed = 0
    for seed in range(12):
        instance = random_instance(seed, *features, jobs=9, machines=5, steps=6, longest=20)
        parents = tuple(run_task(instance, "relink", seed=parent, iterations=1).solution for parent in (0, 1))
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
