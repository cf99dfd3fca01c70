"""The beam searches: narrow ones give feasible schedules, and wide ones the optimum of small shops."""

import pytest

from jsspdist import Instance, check, read, solve
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Solution
from jsspdist.methods.registry import METHODS
from tests.support.blocking import Rules
from tests.support.brute_force import optimum, tiny_instances
from tests.support.crews import shops
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import random_instance, staged_shop

BEAM = METHODS["beam"]
DATES = ("releases", "not_before")
LAGS = [("no_wait",), ("max_lags",), ("no_wait", "min_lags"), ("max_lags", "min_lags", *DATES)]
BLOCKING = [("blocking",), ("blocking", "min_lags", *DATES)]


def accepted(instances):
    instances = [instance for instance in instances if not BEAM.refusal(instance)]
    assert len(instances) > 5
    return instances


def best_of_wide_beams(instance, iterations=2000, seeds=8):
    return min(
        run_task(instance, "beam", seed=seed, iterations=iterations).solution.value for seed in range(seeds)
    )


@pytest.mark.bounds_checked
@pytest.mark.parametrize("features", [*LAGS, *BLOCKING, ()], ids="+".join)
def test_a_beam_of_any_width_gives_a_feasible_schedule(features):
    stated = [shop.instance for shop in shops(25, *features, jobs=9, machines=4, steps=6, longest=20)]
    # Only where every operation blocks does the search also run backwards.
    for instance in accepted(stated if features else (each.variant(blocking=True) for each in stated)):
        parents = ()
        for seed, iterations in enumerate((1, 1, 30, 300, 3000)):
            found = run_task(instance, "beam", seed=seed, iterations=iterations, parents=parents).solution
            parents = (found, *parents)[:2]
            assert found


@pytest.mark.parametrize("features", LAGS, ids="+".join)
def test_wide_beams_meet_the_brute_force_under_maximum_lags(features):
    instances = accepted(tiny_instances(40, *features))
    excess = [best_of_wide_beams(instance) - optimum(instance) for instance in instances]
    assert min(excess) == 0
    assert excess.count(0) >= 0.9 * len(excess)


@pytest.mark.parametrize("features", BLOCKING, ids="+".join)
def test_wide_beams_meet_the_brute_force_under_blocking(features):
    for size in ({"jobs": 2, "steps": 3}, {"jobs": 3, "steps": 2}):
        for shop in shops(15, *features, machines=2, longest=3, **size):
            if not BEAM.refusal(shop.instance):
                found = best_of_wide_beams(shop.instance)
                assert Rules(shop).optimum(found + 1, at_most=found) == found


@pytest.mark.parametrize("rule", [{"blocking": True}, {"no_wait": True}, {"max_lag": 0.5}], ids=str)
def test_wide_beams_come_close_to_what_cpsat_proves_on_larger_shops(rule):
    for seed in range(3):
        instance = staged_shop(6, 5, 1, seed).variant(**rule)
        assert 1 <= best_of_wide_beams(instance, iterations=20_000) / proved_optimum(instance, "cpsat") < 1.02


def test_three_jobs_swap_in_a_circle():
    circle = Instance.from_jobs([[(job, 1), ((job + 1) % 3, 1)] for job in range(3)]).variant(blocking=True)
    assert best_of_wide_beams(circle) == 2


@pytest.mark.parametrize("rule", [{"blocking": True}, {"no_wait": True}], ids=str)
def test_offspring_stay_nearer_to_their_parent_than_other_schedules_do(rule):
    instance = read("ta11").variant(**rule)
    parent = run_task(instance, "beam", iterations=5000).solution

    def distance(**fields):
        found = (
            run_task(instance, "beam", seed=seed, iterations=5000, **fields).solution for seed in range(1, 9)
        )
        return sum(abs(each.starts - parent.starts).sum() for each in found)

    assert distance(parents=(parent, parent)) < distance()


@pytest.mark.parametrize("rule", [{"blocking": True}, {"no_wait": True}, {"max_lag": 1}], ids=str)
def test_times_just_below_the_limit_do_not_overflow(rule):
    small = staged_shop(6, 4, 1)
    scale = (2**29 - 100) // int(small.duration.sum())
    routes = zip(
        small.machine.reshape(6, 4).tolist(), (small.duration * scale + 1).reshape(6, 4).tolist(), strict=True
    )
    instance = Instance.from_jobs([list(zip(*route, strict=True)) for route in routes]).variant(**rule)
    assert not BEAM.refusal(instance)
    assert best_of_wide_beams(instance) < 0.7 * instance.duration.sum()
    assert "digits" in BEAM.refusal(instance.scaled(2))


def test_a_shop_with_release_dates_or_some_buffers_is_searched_only_forwards():
    def directions(*features):
        return len(Problem(next(shops(1, *features, jobs=8, steps=6)).instance).beam_routes)

    assert directions("max_lags", "min_lags") == 2
    assert directions("max_lags", "releases") == directions("blocking") == 1


def test_the_default_portfolio_beats_job_insertion_by_far():
    instance = random_instance(0, jobs=20, machines=8, steps=8, longest=50).variant(blocking=True)
    result = solve(instance, iterations=300_000, workers=2)
    assert check(instance, result.schedule) == []
    inserted = run_task(instance, "insertion", iterations=2000).solution
    assert Solution.of(result.schedule).value < 0.95 * inserted.value
