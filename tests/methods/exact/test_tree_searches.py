"""The tree searches `lw` and `edge-finding` prove true optima, however they are set up or interrupted."""

from functools import cache
from itertools import count, islice

import numpy as np
import pytest

from jsspdist import Instance, solve
from jsspdist.methods.exact.lw import gini
from jsspdist.methods.registry import METHODS
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import proved_optimum
from tests.support.random_shops import random_instance

# The values to try for a setting that has no list of choices, by the type of its default.
TRIAL_VALUES = {bool: [False], int: [0, 2], float: [12, 200]}
SETTINGS = [
    (method, {setting.name: value})
    for method in ("edge-finding", "lw")
    for setting in METHODS[method].settings
    for value in setting.choices or TRIAL_VALUES[type(setting.default)]
]


@cache
def with_known_optima():
    """Pairs of an instance and its optimum: 120 tiny ones by brute force, then 100 larger ones by CP-SAT."""
    drawn = (random_instance(seed, jobs=6, machines=5, steps=5, longest=20) for seed in count())
    # Without a bound, lw would try every order of a crowded machine.
    larger = list(islice((instance for instance in drawn if np.bincount(instance.machine).max() <= 6), 100))
    return [(i, optimum(i)) for i in tiny_instances(120)] + [(i, proved_optimum(i, "cpsat")) for i in larger]


@pytest.mark.parametrize(("method", "settings"), SETTINGS, ids=str)
def test_every_setting_proves_the_same_optima(method, settings):
    for instance, best in with_known_optima():
        assert proved_optimum(instance, method, settings) == best, instance


@pytest.mark.bounds_checked
@pytest.mark.parametrize("method", ["lw", "edge-finding"])
def test_a_search_that_is_stopped_and_continued_loses_nothing(method):
    for instance, best in with_known_optima()[-30:]:
        assert proved_optimum(instance, method, iterations=25) == best


@pytest.mark.bounds_checked
def test_nogoods_from_frequent_restarts_cut_off_no_optimum(monkeypatch):
    monkeypatch.setattr("jsspdist.methods.exact.lw._cutoff", lambda policy, restarts: 2 + restarts // 4)
    for instance, best in with_known_optima()[-100:]:
        assert proved_optimum(instance, "lw") == best


def test_merged_no_wait_jobs_agree_with_cpsat():
    for seed in range(30):
        instance = random_instance(seed, "no_wait", "min_lags", jobs=5, steps=4)
        assert proved_optimum(instance, "lw") == proved_optimum(instance, "cpsat")


def test_a_short_cycle_among_huge_times_is_found_at_once():
    jobs = [[("a", 1), ("b", 1)], [("b", 1), ("a", 1)], [("c", 10**14)]]
    assert proved_optimum(Instance.from_jobs(jobs), "lw", {"values": "lexical"}) == 10**14


def test_gini():
    assert gini(np.array([3.0, 3, 3])) == pytest.approx(0)
    assert gini(np.array([0.0, 0, 0, 8])) == pytest.approx(0.75)
    result = solve(random_instance(3, jobs=8, steps=8, machines=8), method="lw", iterations=5000)
    assert 0 < result.statistics["gini"] < 1
