"""An instance's ticks, its equality and its pickle."""

import pickle

import numpy as np

from jsspdist import Instance, Job, Operation, read, solve
from jsspdist.model.features import NO_LIMIT
from tests.support.random_shops import FLEXIBLE, random_instance


def test_a_common_factor_is_taken_out():
    instance = Instance.from_jobs([[("a", 3e9), ("b", 2e9)], [("b", 2e9), ("a", 4e9)]])
    assert instance.duration.tolist() == [3, 2, 2, 4]
    assert solve(instance).objective == 7_000_000_000


def test_each_feature_makes_another_problem():
    features = [(), *((feature,) for feature in FLEXIBLE)]
    assert len({random_instance(1, *chosen, jobs=5) for chosen in features}) == len(features)
    jobs = {"A": [("x", 1), ("y", 1)], "B": Job([("x", 1), ("y", 1)])}
    waits = [Instance.from_jobs(jobs | {"C": [Operation("x", 1, after=name)]}) for name in ((), "A", "B")]
    assert len(set(waits)) == 3


def test_an_instance_is_pickled_without_what_it_has_cached():
    instance = read("ta01")
    fresh = pickle.dumps(instance)
    assert pickle.loads(fresh) == instance
    assert pickle.dumps(instance) == fresh


def test_arcs_have_their_own_lags_and_lengths():
    first = [Operation("a", 3, min_lag=1, max_lag=4), Operation("b", 2, min_lag=5, max_lag=6)]
    arcs = Instance.from_jobs({"A": first, "B": [Operation("a", 7, after="A")]}).arcs
    assert arcs.pairs.tolist() == [[0, 1], [1, 2]]
    assert (arcs.min_lag.tolist(), arcs.min_length.tolist()) == ([1, 5], [4, 7])
    # A maximum lag does not bind a job that waits for this one.
    assert (arcs.max_lag.tolist(), arcs.max_length.tolist()) == ([4, NO_LIMIT], [7, NO_LIMIT])


def test_in_an_open_shop_each_option_uses_its_machine_and_its_job():
    instance = Instance.from_jobs({"A": [{"x": 1, "y": 2}], "B": [("y", 3)]}, open_shop=True)
    used = instance.usages.resource[instance.usages.are_active(np.array([1, 2]))]
    assert list(map(instance.resources.describe, used)) == ["machine y", "machine y", "job A", "job B"]
