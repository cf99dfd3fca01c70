"""A false proof is the worst fault, so each exact method meets brute force, and they meet each other."""

from functools import cache
from itertools import count, islice

import numpy as np
import pytest
from harness import proved_optimum, run_task
from naive import FEATURES, FLEXIBLE, REGULAR, optimum, random_instance, tiny_instances

from jsspdist import Instance, Operation, solve
from jsspdist.methods.exact.lw import gini
from jsspdist.methods.registry import METHODS
from jsspdist.model.taillard import generate

COMBINATIONS = [
    (),
    *((feature,) for feature in FEATURES),
    ("setups", "max_lags"),
    ("setups", "no_wait"),
    ("min_lags", "no_wait", "releases"),
    ("open_shop", "setups", "releases"),
    ("open_shop", "min_lags"),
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
SETTINGS = [
    (method, {setting.name: value})
    for method in ("edge-finding", "lw")
    for setting in METHODS[method].settings
    for value in setting.choices or {bool: [False], int: [0, 2], float: [12, 200]}[type(setting.default)]
]


@pytest.mark.parametrize("features", COMBINATIONS, ids="+".join)
def test_every_prover_and_bound_agrees_with_brute_force(features):
    for instance in tiny_instances(25, *features):
        best = optimum(instance)
        for method in ("lw", "cpsat", "edge-finding"):
            if not METHODS[method].refusal(instance):
                assert proved_optimum(instance, method) == best, (instance, method)
        opening = run_task(instance, "opening", {"schedule": "insertion"})
        if best is not None:
            assert opening.lower_bound <= best
        if best and not METHODS["shaving"].refusal(instance):
            assert run_task(instance, "shaving", lower_bound=1, iterations=10**6).lower_bound <= best
        if not (instance.has_max_lags and (instance.setups or instance.precedences)):  # a job in its own way
            assert opening.solution.value >= best


@pytest.mark.parametrize("features", COMBINATIONS, ids="+".join)
def test_the_portfolio_proves_tiny_instances(features):
    for instance in tiny_instances(3, *features):
        result, best = solve(instance, workers=2, time_limit=60), optimum(instance)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == instance.objective_in_units(best)


def test_every_combination_of_flexible_features_is_proved():
    everything = (*FLEXIBLE, "setups", "min_lags", "max_lags")
    for mask in range(2 ** len(everything)):
        features = [feature for bit, feature in enumerate(everything) if mask >> bit & 1]
        instance = next(tiny_instances(1, *features, seed=50 * mask))
        best = optimum(instance)
        assert proved_optimum(instance, "cpsat") == best, features
        assert best is None or run_task(instance, "opening", {"schedule": "none"}).lower_bound <= best


@cache
def with_known_optima():
    """Brute force for the smallest, and CP-SAT for those with trees worth the name."""
    drawn = (random_instance(seed, jobs=6, machines=5, steps=5, longest=20) for seed in count())
    # Without a bound, lw would try every order of a crowded machine.
    larger = list(islice((instance for instance in drawn if np.bincount(instance.machine).max() <= 6), 100))
    return [(i, optimum(i)) for i in tiny_instances(120)] + [(i, proved_optimum(i, "cpsat")) for i in larger]


@pytest.mark.parametrize(("method", "settings"), SETTINGS, ids=str)
def test_every_setting_proves_the_same_optima(method, settings):
    for instance, best in with_known_optima():
        assert proved_optimum(instance, method, settings) == best, instance


@pytest.mark.parametrize("method", ["lw", "edge-finding"])
def test_a_search_that_is_stopped_and_continued_loses_nothing(method):
    for instance, best in with_known_optima()[-30:]:
        assert proved_optimum(instance, method, iterations=25) == best


def test_nogoods_from_frequent_restarts_cut_off_no_optimum(monkeypatch):
    monkeypatch.setattr("jsspdist.methods.exact.lw._cutoff", lambda policy, restarts: 2 + restarts // 4)
    for instance, best in with_known_optima()[-100:]:
        assert proved_optimum(instance, "lw") == best


def test_merged_no_wait_jobs_agree_with_cpsat():
    for seed in range(30):
        instance = random_instance(seed, "no_wait", "min_lags", jobs=5, steps=4)
        assert proved_optimum(instance, "lw") == proved_optimum(instance, "cpsat")


@pytest.mark.parametrize("method", ["lw", "cpsat", "portfolio"])
def test_a_setup_longer_than_the_wait_allowed_is_infeasible(method):
    job = [Operation("oven", 1, "a", max_lag=1), Operation("oven", 1, "b")]
    result = solve(Instance.from_jobs([job], setups={("a", "b"): 2}), method=method, workers=1)
    assert (result.status, result.schedule) == ("infeasible", None)


def test_a_short_cycle_among_huge_times_is_found_at_once():
    jobs = [[("a", 1), ("b", 1)], [("b", 1), ("a", 1)], [("c", 10**14)]]
    assert proved_optimum(Instance.from_jobs(jobs), "lw", {"values": "lexical"}) == 10**14


def test_cpsat_proves_nothing_false_about_operations_of_length_zero():
    assert proved_optimum(random_instance(1064, jobs=6, machines=5, steps=5, longest=20), "cpsat") == 54


def test_gini():
    assert gini(np.array([3.0, 3, 3])) == pytest.approx(0)
    assert gini(np.array([0.0, 0, 0, 8])) == pytest.approx(0.75)
    assert (
        0
        < solve(random_instance(3, jobs=8, steps=8, machines=8), method="lw", iterations=5000).statistics[
            "gini"
        ]
        < 1
    )


def test_shaving_lifts_the_bound_but_never_past_the_optimum():
    closed = gaps = 0
    for seed in range(12):
        instance = generate(7, 7, 1 + seed, 100 + seed)
        opening, best = run_task(instance, "opening").lower_bound, proved_optimum(instance, "lw")
        shaved = run_task(instance, "shaving", iterations=10**6).lower_bound
        assert opening <= shaved <= best
        closed, gaps = closed + shaved - opening, gaps + best - opening
    assert closed > 0.8 * gaps


def test_shaving_comes_out_the_same_however_it_is_paused():
    instance, bound, memory = generate(10, 10, 1, 2), 0, None
    while not (
        outcome := run_task(instance, "shaving", {"slices": 4}, 0, 37, lower_bound=bound, memory=memory)
    ).finished:
        bound, memory = outcome.lower_bound, outcome.memory
    assert (
        memory and outcome.lower_bound == run_task(instance, "shaving", {"slices": 4}, 0, 10**6).lower_bound
    )
