"""People, tools and hard deadlines, mixed with the other rules, against brute force."""

import random

import numpy as np
import pytest

from jsspdist import Schedule, check, read, solve, write
from jsspdist.methods.contract.task import UNLIMITED, objective_of, value_of
from jsspdist.methods.registry import METHODS
from jsspdist.model.replanning import OldPlan
from jsspdist.model.taillard import generate
from tests.support.crews import naive_times, optimum_by_every_list, optimum_by_every_start, shops, ways_of
from tests.support.harness import proved_optimum, run_task

REGULAR_MIXES = [
    ("crew",),
    ("equal_operators", "releases", "max-tardiness"),
    ("crew", "calendars"),
    ("crew", "alternatives", "deadlines", "tardiness"),
    ("crew", "calendars", "setups", "min_lags", "deadlines", "flow-time"),
    ("equal_operators", "calendars", "assemblies", "branches", "late-jobs"),
    ("crew", "open_shop", "min_lags", "not_before"),
    ("deadlines", "alternatives", "machine_setups"),
]
IRREGULAR_MIXES = [
    ("crew", "max_lags", "deadlines"),
    ("crew", "calendars", "no_wait"),
    ("equal_operators", "due_dates", "deadlines"),
]
SMALL = {"jobs": 3, "steps": 2, "longest": 4}


def opening(instance):
    return run_task(instance, "opening", {"schedule": "list"})


@pytest.mark.parametrize("features", REGULAR_MIXES, ids="+".join)
def test_proofs_bounds_and_searches_agree_with_brute_force(features):
    for shop in shops(12, *features, **SMALL):
        instance, optimum = shop.instance, optimum_by_every_list(shop)
        assert proved_optimum(instance, "cpsat") == optimum
        first = opening(instance)
        assert first.lower_bound <= (UNLIMITED if optimum is None else optimum)
        searches = (run_task(instance, "list-annealing", seed=seed, patience=1_500) for seed in range(8))
        assert any(
            objective_of(outcome.solution) == (UNLIMITED if optimum is None else optimum)
            for outcome in searches
        )


@pytest.mark.parametrize("features", IRREGULAR_MIXES, ids="+".join)
def test_proofs_agree_with_brute_force_under_maximum_lags_and_earliness(features):
    tiny = (
        shop for shop in shops(30, *features, jobs=2, steps=2, longest=3) if shop.instance.num_operations == 3
    )
    for shop in tiny:
        result = solve(shop.instance, method="cpsat", iterations=10**6, workers=1)
        assert result.status in ("optimal", "infeasible")
        limit = max(result.schedule.makespan + 2, 12) if result.schedule else 20
        value = result.schedule and result.schedule.objective_ticks
        assert optimum_by_every_start(shop, limit) == value


@pytest.mark.parametrize(
    "features", [("crew", "calendars", "tardiness"), ("equal_operators", "deadlines")], ids="+".join
)
def test_replanning_keeps_the_teams_that_have_begun_and_agrees_with_brute_force(features):
    for shop in shops(10, *features, **SMALL):
        old = opening(shop.instance).solution.schedule(shop.instance)
        now = int(np.median(old.ticks)) + 1
        instance = OldPlan.of(old, shop.instance.clock).applied_to(shop.instance, now)
        optimum = optimum_by_every_list(shop._replace(instance=instance))
        assert proved_optimum(instance, "cpsat") == optimum
        new = run_task(
            instance, "list-annealing", parents=(opening(instance).solution,), patience=500
        ).solution
        for operation in np.flatnonzero(old.ticks < now):
            assert set(new.schedule(instance).resources[operation]) == set(old.resources[operation])


@pytest.mark.bounds_checked
@pytest.mark.parametrize("features", [*REGULAR_MIXES[2:], *IRREGULAR_MIXES[::2]], ids="+".join)
def test_searches_give_feasible_schedules_and_improve_on_larger_shops(features):
    before = after = 0
    for instance, _ in shops(4, *features, jobs=8, machines=4, steps=5):
        if not (first := run_task(instance, "opening", {"schedule": "insertion"}).solution):
            continue
        for method, settings in {
            "insertion": {},
            "list-annealing": {},
            "windows": {"size": 15, "patience": 100},
        }.items():
            if METHODS[method].refusal(instance):
                continue
            before += first.value
            outcome = run_task(instance, method, settings, iterations=600, parents=(first,), patience=300)
            after += value_of(outcome.solution)
    assert after < before


@pytest.mark.parametrize(
    "features", [("alternatives",), ("calendars", "setups", "min_lags", "assemblies")], ids="+".join
)
def test_tabu_search_finds_the_shortest_makespan_that_keeps_the_deadlines(features):
    for instance, _ in shops(12, "deadlines", *features, jobs=4, steps=3):
        optimum = proved_optimum(instance, "cpsat")
        found = (run_task(instance, "relink", seed=seed, patience=200).solution for seed in range(10))
        assert min(map(objective_of, found)) == (UNLIMITED if optimum is None else optimum)


@pytest.mark.parametrize(
    "features", [("crew", "calendars", "tardiness"), ("equal_operators",), ("deadlines",)], ids="+".join
)
def test_a_budget_of_iterations_repeats_the_teams_too(features):
    ((instance, _),) = shops(1, *features, jobs=30, machines=6, steps=5)
    one, other = (solve(instance, iterations=20_000, workers=2).schedule for _ in range(2))
    assert one == other and not check(instance, one)


def test_workers_splice_their_sections_of_a_large_shop_with_a_crew():
    shop = generate(160, 20, 1, 2).variant(operators=12, objective="flow-time")
    first = solve(shop, method="windows", iterations=1, workers=2)
    result = solve(
        shop, method="windows", settings={"size": 200, "patience": 500}, iterations=100_000, workers=2
    )
    assert not check(shop, result.schedule) and result.objective < first.objective


def test_ends_and_the_checkers_verdict_on_hours_agree_with_counting_ticks():
    draw = random.Random(0)
    for shop in shops(60, "crew", "calendars", **SMALL):
        instance = shop.instance
        ways = [draw.choice(of_operation) for of_operation in ways_of(instance)]
        starts = [draw.randrange(30) for _ in ways]
        machines = [instance.machine_names[way.machine] for way in ways]
        schedule = Schedule.from_starts(
            instance, starts, machines, [way.operators + way.tools for way in ways]
        )
        violations = check(instance, schedule)
        assert "crew" not in {violation.kind for violation in violations}
        refused = {violation.operation for violation in violations if violation.kind in ("closed", "pause")}
        for operation, (way, start) in enumerate(zip(ways, starts, strict=True)):
            times = naive_times(shop, operation, way, start)
            assert (times is None) == (operation in refused)
            if times and instance.crew:
                assert times == (schedule.operator_end_ticks[operation], schedule.end_ticks[operation])


def test_json_keeps_every_need_and_deadline(tmp_path):
    for instance, _ in shops(40, "crew", "calendars", "alternatives", "deadlines", **SMALL):
        write(instance, tmp_path / "shop.json")
        again = read(tmp_path / "shop.json")
        assert again == instance
        assert ways_of(again) == ways_of(instance)
