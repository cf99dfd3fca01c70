"""A false proof is the worst fault, so every prover and bound is compared with brute force."""

import numpy as np
import pytest

from jsspdist import Instance, Operation, solve
from jsspdist.methods.registry import METHODS
from jsspdist.model.replanning import OldPlan
from tests.support.brute_force import optimum, tiny_instances
from tests.support.calendars import optimum_by_every_order, shops_with_calendars
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import FEATURES, FLEXIBLE, REGULAR

# The sets of features that the random instances have.
COMBINATIONS = [
    (),
    *((feature,) for feature in FEATURES),
    ("setups", "max_lags"),
    ("setups", "no_wait"),
    ("min_lags", "no_wait", "releases"),
    ("open_shop", "setups", "releases"),
    ("open_shop", "min_lags"),
    ("open_shop", "releases", "not_before"),
    ("open_shop", "min_lags", "max_lags"),
    ("open_shop", "due_dates"),
    ("no_wait", "due_dates"),
    ("setups", "min_lags", "max_lags", "releases", "due_dates"),
    ("setups", "min_lags", "max_lags", "releases", "due_dates", "open_shop"),
    *((feature,) for feature in FLEXIBLE),
    (*FLEXIBLE, "min_lags", "releases"),
    (*FLEXIBLE, "setups", "min_lags", "max_lags"),
    ("alternatives", "open_shop", "assemblies", "min_lags", "max_lags"),
    ("alternatives", "no_wait", "assemblies"),
    ("alternatives", "due_dates", "branches", "setups"),
    ("assemblies", "no_wait", "min_lags", "not_before"),
    ("assemblies", "due_dates", "min_lags", "machine_setups"),
    ("assemblies", "open_shop", "min_lags", "not_before"),
    ("branches", "assemblies", "min_lags", "max_lags"),
    *((objective, "releases") for objective in REGULAR),
    *((objective, *FLEXIBLE, "min_lags", "releases") for objective in REGULAR),
    *((objective, "open_shop", "max_lags", "releases") for objective in REGULAR[1:]),
]


@pytest.mark.parametrize("features", COMBINATIONS, ids="+".join)
def test_every_prover_and_bound_agrees_with_brute_force(features):
    for instance in tiny_instances(25, *features):
        best = optimum(instance)
        for method in ("lw", "cpsat", "edge-finding", "fds", "open-tree"):
            if not METHODS[method].refusal(instance):
                assert proved_optimum(instance, method) == best, (instance, method)
        opening = run_task(instance, "opening", {"schedule": "insertion"})
        if best is not None:
            assert opening.lower_bound <= best
        if best and not METHODS["shaving"].refusal(instance):
            assert run_task(instance, "shaving", lower_bound=1, iterations=10**6).lower_bound <= best
        # Where maximum lags meet setups or precedences, insertion may find no schedule.
        if not (instance.has_max_lags and (instance.setups or instance.precedences)):
            assert opening.solution.value >= best


@pytest.mark.parametrize("features", COMBINATIONS, ids="+".join)
def test_the_portfolio_proves_tiny_instances(features):
    for instance in tiny_instances(3, *features):
        result = solve(instance, workers=2, time_limit=60)
        best = optimum(instance)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == instance.objective_in_units(best)


@pytest.mark.parametrize("objective", ["makespan", *REGULAR])
@pytest.mark.parametrize("features", [(), (*FLEXIBLE, "setups", "min_lags", "releases")], ids="+".join)
def test_tiny_shops_with_calendars_are_proved_at_the_brute_force_optimum(objective, features):
    for instance, works in shops_with_calendars(8, objective, *features, steps=2):
        best = optimum_by_every_order(instance, works)
        assert proved_optimum(instance, "cpsat") == best
        opening = run_task(instance, "opening")
        assert opening.lower_bound <= best <= run_task(instance, "relink", patience=50).solution.value
        # The whole portfolio takes longer, so it gets only the shops whose seed ends in 0.
        if instance.name.endswith("0"):
            result = solve(instance, workers=2, time_limit=60)
            assert (result.status, result.schedule.objective_ticks) == ("optimal", best)
        old = opening.solution.schedule(instance)
        replanned = OldPlan.of(old, instance.clock).applied_to(instance, int(np.median(old.starts)) + 1)
        best = optimum_by_every_order(replanned, works)
        assert run_task(replanned, "opening").lower_bound <= best == proved_optimum(replanned, "cpsat")


@pytest.mark.parametrize("method", ["lw", "cpsat", "portfolio"])
def test_a_setup_longer_than_the_wait_allowed_is_infeasible(method):
    job = [Operation("oven", 1, "a", max_lag=1), Operation("oven", 1, "b")]
    result = solve(Instance.from_jobs([job], setups={("a", "b"): 2}), method=method, workers=1)
    assert (result.status, result.schedule) == ("infeasible", None)


@pytest.mark.parametrize(
    "features", [("no_wait",), ("max_lags", "min_lags", "releases"), ("due_dates",)], ids="+".join
)
def test_raising_the_bound_step_by_step_ends_at_the_optimum(features):
    for instance in tiny_instances(25, *features):
        assert proved_optimum(instance, "lw", {"aim": "bound", "dichotomy": 0}, iterations=7) == optimum(
            instance
        )
