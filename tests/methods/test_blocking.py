"""Blocking, mixed with the other rules, against brute force."""

import random
from collections import Counter

import numpy as np
import pytest

from jsspdist import InputError, Instance, Operation, Schedule, check, read, solve, write
from jsspdist.methods.construction import insertion
from jsspdist.methods.contract.task import UNLIMITED
from jsspdist.model.replanning import OldPlan
from jsspdist.model.solver_shop import SolverShop
from tests.support.blocking import Rules
from tests.support.crews import shops, ways_of
from tests.support.harness import proved_optimum, run_task

MIXES = [
    (),
    ("setups",),
    ("alternatives", "machine_setups", "releases"),
    ("min_lags", "max_lags", "assemblies", "not_before"),
    ("calendars", "setups", "flow-time"),
    ("calendars", "alternatives", "outside", "late-jobs"),
    ("branches", "setups", "max-tardiness"),
    ("branches", "calendars", "min_lags"),
    ("crew", "calendars", "deadlines", "tardiness"),
    ("due_dates",),
]
each_mix = pytest.mark.parametrize("features", MIXES, ids="+".join)


def blocking_shops(number, features, **size):
    return (
        shop for shop in shops(number, "blocking", *features, **size) if shop.instance.blocking is not None
    )


def tiny_shops(features):
    sizes = [{"jobs": 2, "steps": 3, "machines": 2}, {"jobs": 3, "steps": 2, "machines": 2}]
    if "due_dates" in features or "crew" in features:
        sizes = [{"jobs": 2, "steps": 2, "machines": 2}]
    for size in sizes:
        yield from (
            s for s in blocking_shops(10, features, longest=3, **size) if s.instance.num_operations < 6
        )


def opening(instance):
    return run_task(instance, "opening", {"schedule": "insertion"})


def assert_proof_agrees_with_brute_force(shop):
    instance = SolverShop(shop.instance).instance
    optimum, found = proved_optimum(instance, "cpsat"), run_task(instance, "cpsat", iterations=10**7).solution
    limit = found.schedule(instance).makespan + 3 if found else 10
    assert Rules(shop).optimum(limit, at_most=optimum) == optimum
    first = opening(instance)
    assert first.lower_bound <= (UNLIMITED if optimum is None else optimum)
    if first.solution and not first.solution.is_late:
        assert run_task(instance, "cpsat", best=first.solution, iterations=10**7).lower_bound == optimum


@each_mix
def test_the_checker_agrees_with_the_plain_rules(features):
    draw, verdicts = random.Random(0), Counter()
    for shop in blocking_shops(25, features, jobs=2, steps=3, machines=2, longest=2):
        instance, rules, all_ways = shop.instance, Rules(shop), ways_of(shop.instance)
        for _ in range(40):
            ways, starts = [draw.choice(ways) for ways in all_ways], []
            for operation, step in enumerate(instance.step):
                ready = starts[-1] + ways[operation - 1].duration if step else draw.randrange(16)
                starts.append(ready + draw.choice([0, 0, 1, 3]))
            bookings = dict(enumerate(map(rules.booking, range(len(ways)), ways, starts)))
            is_feasible = (
                all(bookings.values())
                and rules.can_be_completed(bookings)
                and rules.has_time_for_setups(bookings)
                and rules.value(bookings) < np.inf
            )
            machines = [instance.machine_names[way.machine] for way in ways]
            teams = [way.operators + way.tools for way in ways]
            assert is_feasible == (
                not check(instance, Schedule.from_starts(instance, starts, machines, teams))
            )
            verdicts[is_feasible] += 1
    assert verdicts[True] > 5 and verdicts[False] > 5


@each_mix
def test_proofs_and_bounds_agree_with_brute_force(features):
    for shop in tiny_shops(features):
        assert_proof_agrees_with_brute_force(shop)


@pytest.mark.parametrize("features", [MIXES[0], MIXES[2], MIXES[4]], ids="+".join)
def test_replanning_agrees_with_brute_force(features):
    for shop in tiny_shops(features):
        old = opening(shop.instance).solution.schedule(shop.instance)
        instance = OldPlan.of(old, shop.instance.clock).applied_to(
            shop.instance, int(np.median(old.ticks)) + 1
        )
        assert_proof_agrees_with_brute_force(shop._replace(instance=instance))


@pytest.mark.bounds_checked
@each_mix
def test_searches_give_feasible_schedules_and_improve_on_larger_shops(features):
    before, after = Counter(), Counter()
    for stated, _ in blocking_shops(4, features, jobs=6, machines=4, steps=4):
        instance = SolverShop(stated).instance
        first = opening(instance).solution
        if insertion.METHOD.refusal(instance):
            first = run_task(instance, "cpsat", iterations=100).solution
        else:
            assert first
        for method, iterations in (("insertion", 600), ("cpsat-lns", 150)):
            if first and not (method == "insertion" and insertion.METHOD.refusal(instance)):
                found = run_task(instance, method, iterations=iterations, parents=(first,)).solution
                before[method] += first.value
                after[method] += found.value
    assert all(after[method] <= before[method] for method in before if method == "cpsat-lns")
    assert "branches" in features or all(after[method] < before[method] for method in before)


@pytest.mark.bounds_checked
@pytest.mark.parametrize("features", [MIXES[index] for index in (0, 2, 3, 4, 5, 8)], ids="+".join)
def test_insertion_moves_the_jobs_under_way_on(features):
    may_get_stuck = not {"setups", "machine_setups", "max_lags", "crew"}.isdisjoint(features)
    found = []
    for stated, _ in blocking_shops(40, features, jobs=8, machines=4, steps=5):
        if not (old := opening(SolverShop(stated).instance).solution):
            continue
        plan = OldPlan.of(Schedule(stated, old.starts, old.assignment), stated.clock)
        instance = SolverShop(plan.applied_to(stated, int(np.median(old.starts)) + 1)).instance
        if first := opening(instance).solution:
            assert run_task(instance, "insertion", iterations=100, parents=(first,))
        found.append(bool(first))
    assert np.mean(found) > 0.5 if may_get_stuck else all(found)


def makespan_of(jobs, **more):
    result = solve(Instance.from_jobs(jobs, **more).variant(blocking=True), workers=1, backend="local")
    return result.objective if result.status == "optimal" else result.status


def test_jobs_swap_machines_unless_a_setup_lies_between():
    jobs = [
        [Operation("saw", 2, "a"), Operation("mill", 2, "a")],
        [Operation("mill", 2, "b"), Operation("saw", 2, "b")],
    ]
    assert makespan_of(jobs) == 4
    assert makespan_of(jobs, setups={("a", "b"): 1, ("b", "a"): 1}) == 9


def test_a_job_stays_on_its_machine_during_its_own_setup():
    assert makespan_of([[Operation("saw", 2, "a"), Operation("saw", 2, "b")]], setups={("a", "b"): 3}) == 7


def test_the_last_operation_does_not_block_even_if_another_job_waits_for_it():
    jobs = {"leg": [Operation("saw", 2, blocking=True)], "table": [Operation("bench", 2, after="leg")]}
    assert Instance.from_jobs(jobs).blocking is None


def test_an_open_shop_is_refused():
    with pytest.raises(InputError, match="blocking needs each job's operations in a given order"):
        Instance.from_jobs([[("saw", 1), ("mill", 1)]], open_shop=True).variant(blocking=True)


def test_json_keeps_which_operations_block(tmp_path):
    for instance, _ in blocking_shops(10, ("alternatives", "branches")):
        write(instance, tmp_path / "shop.json")
        assert np.array_equal(read(tmp_path / "shop.json").blocking, instance.blocking)
