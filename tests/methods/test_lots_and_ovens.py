"""Transfer lots and ovens, mixed with the other rules, against brute force."""

import random
from itertools import islice

import numpy as np
import pytest

from jsspdist import Instance, Job, Operation, Schedule, check, read, solve, write
from jsspdist.methods.bounds.registry import clashing_jobs, lower_bound
from jsspdist.methods.construction.opening import builder_for
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import objective_of, value_of
from jsspdist.methods.registry import METHODS
from jsspdist.model.replanning import OldPlan, expect_no_clash
from tests.support.crews import shops
from tests.support.harness import proved_optimum, run_task
from tests.support.lots_and_ovens import Rules, optimum_by_every_list, optimum_by_every_start

# Each mix of lots, ovens, crew, deadlines and blocking has kernels of its own, which are slow to compile. So
# the searches are tested on three such mixes, and CP-SAT and the bounds on many more.
LOTS_IN_GRAPHS = [
    ("lots", "releases", "min_lags"),
    ("lots", "setups"),
    ("lots", "alternatives", "branches", "tardiness"),
    ("lots", "calendars", "alternatives", "min_lags"),
    ("lots", "calendars", "assemblies", "setups", "flow-time"),
    ("lots", "branches", "not_before", "max-tardiness"),
]
OVENS = [
    ("ovens",),
    ("ovens", "alternatives", "setups", "tardiness"),
    ("ovens", "calendars", "assemblies", "min_lags", "late-jobs"),
    ("ovens", "open_shop", "releases"),
]
ALL_TOGETHER = [
    ("ovens", "lots", "equal_operators", "alternatives", "branches"),
    ("ovens", "lots", "crew", "calendars", "tardiness"),
]
WITH_DEADLINES = [
    ("lots", "crew", "calendars", "deadlines"),
    ("ovens", "equal_operators", "deadlines", "flow-time"),
]
IRREGULAR = [
    ("lots", "max_lags", "due_dates"),
    ("lots", "blocking", "calendars", "setups"),
    ("ovens", "max_lags", "due_dates"),
    ("ovens", "blocking", "calendars"),
    ("ovens", "lots", "blocking", "no_wait", "equal_operators"),
]
SMALL = {"jobs": 3, "machines": 2, "steps": 2, "longest": 4}
PROVERS = ("cpsat", "lw", "edge-finding", "fds", "shaving")
LARGER = {"jobs": 10, "machines": 4, "steps": 5}


def opening(instance):
    return run_task(instance, "opening", {"schedule": builder_for(instance)})


def best_schedule(instance):
    """A schedule that CP-SAT proves optimal, or None if it proves that there is none."""
    outcome = run_task(instance, "cpsat", iterations=10**7)
    assert outcome.lower_bound == value_of(outcome.solution)
    return outcome.solution and outcome.solution.schedule(instance)


def assert_bounds_hold(instance, optimum):
    if optimum is not None:
        assert lower_bound(Problem(instance)) <= optimum and not clashing_jobs(Problem(instance))


@pytest.mark.parametrize(
    "features", [("ovens", "lots", "alternatives", "min_lags"), ALL_TOGETHER[1]], ids="+".join
)
def test_the_checker_agrees_with_counting_ticks(features):
    draw, verdicts = random.Random(0), []
    for shop in shops(25, *features, **SMALL):
        rules, feasible = Rules(shop), best_schedule(shop.instance)
        ways = [
            next(w for w in ways if w.machine == machine and sorted(w.operators + w.tools) == sorted(team))
            for ways, machine, team in zip(rules.ways, feasible.machine, feasible.resources, strict=True)
        ]
        for _ in range(30):
            rows = dict(enumerate(zip(ways, feasible.ticks.tolist(), strict=True)))
            moved, other = draw.sample(list(rows), 2)
            start = draw.choice([rows[other][1], max(0, rows[moved][1] + draw.randint(-2, 2))])
            rows[moved] = draw.choice(rules.ways[moved]), start
            schedule, ends = rules.schedule(rows), rules.ends_if_feasible(rows)
            assert (ends is None) == bool(check(shop.instance, schedule))
            assert ends is None or ends == dict(enumerate(schedule.end_ticks.tolist()))
            verdicts.append(ends is None)
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("features", LOTS_IN_GRAPHS + OVENS + ALL_TOGETHER + WITH_DEADLINES, ids="+".join)
def test_proofs_bounds_and_searches_agree_with_brute_force(features):
    method = "relink" if features in LOTS_IN_GRAPHS else "list-annealing"
    misses = 0
    for shop in shops(12, *features, **SMALL):
        instance, optimum = shop.instance, optimum_by_every_list(shop)
        assert proved_optimum(instance, "cpsat") == optimum
        assert_bounds_hold(instance, optimum)
        if features in WITH_DEADLINES:
            continue
        searches = (run_task(instance, method, seed=seed, patience=1_500) for seed in range(8))
        misses += not any(objective_of(outcome.solution) == optimum for outcome in searches)
    # Lists let no pause of a team, and no longer operation in the batch, count towards the time for a last
    # lot.
    assert misses <= (2 if features in ALL_TOGETHER else 0)


@pytest.mark.parametrize("features", IRREGULAR, ids="+".join)
def test_proofs_agree_with_brute_force_under_maximum_lags_blocking_and_earliness(features):
    tiny = (shop for shop in shops(200, *features, jobs=2, machines=2, steps=2, longest=3))
    for shop in islice((shop for shop in tiny if shop.instance.num_operations == 3), 8):
        schedule = best_schedule(shop.instance)
        optimum = schedule and schedule.objective_ticks
        assert (
            optimum_by_every_start(shop, max(int(schedule.ticks.max()) + 2, 10) if schedule else 16)
            == optimum
        )
        assert_bounds_hold(shop.instance, optimum)


@pytest.mark.parametrize(
    "features",
    [
        ("releases", "min_lags"),
        ("branches", "assemblies"),
        ("setups", "max_lags"),
        ("no_wait",),
        ("due_dates",),
    ],
    ids="+".join,
)
def test_every_exact_method_proves_the_same_optimum_with_lots(features):
    for instance, _ in shops(10, "lots", *features, jobs=4, steps=3):
        optimum = proved_optimum(instance, "cpsat")
        for method in ("lw", "edge-finding", "fds"):
            if not METHODS[method].refusal(instance):
                assert proved_optimum(instance, method) == optimum
        if not METHODS["shaving"].refusal(instance):
            best = run_task(instance, "cpsat", iterations=10**7).solution
            assert run_task(instance, "shaving", best=best).lower_bound <= value_of(best)


@pytest.mark.parametrize("features", LOTS_IN_GRAPHS[2:] + OVENS + ALL_TOGETHER, ids="+".join)
def test_bounds_hold_where_machines_are_busy(features):
    for instance, _ in shops(6, *features, jobs=5, machines=2, steps=2, longest=4):
        assert_bounds_hold(instance, proved_optimum(instance, "cpsat"))


@pytest.mark.parametrize(
    "features",
    [
        *LOTS_IN_GRAPHS[::2],
        LOTS_IN_GRAPHS[3],
        OVENS[1],
        ("ovens", "max_lags", "calendars"),
        ("ovens", "lots", "blocking"),
        ALL_TOGETHER[1],
    ],
    ids="+".join,
)
def test_every_search_gives_feasible_schedules_on_larger_shops(features):
    before = after = 0
    for instance, _ in shops(3, *features, **LARGER):
        first = opening(instance).solution
        for name, method in METHODS.items():
            if first and name not in (*PROVERS, "opening") and not method.refusal(instance):
                settings = {"size": 15, "patience": 100} if name == "windows" else {}
                found = run_task(instance, name, settings, 0, 600, best=first, parents=(first,), patience=300)
                before, after = before + first.value, after + min(first.value, value_of(found.solution))
    assert after < before


@pytest.mark.bounds_checked
def test_moves_in_ovens_keep_within_their_arrays_and_improve():
    for instance, _ in shops(3, *ALL_TOGETHER[1], **LARGER):
        start = Problem(instance).solution_of(instance.serial_order)
        assert (
            run_task(instance, "list-annealing", parents=(start,), patience=2_000).solution.value
            < start.value
        )


@pytest.mark.parametrize("features", [LOTS_IN_GRAPHS[3], OVENS[1], ALL_TOGETHER[1]], ids="+".join)
def test_replanning_keeps_what_has_begun_and_agrees_with_brute_force(features):
    for shop in shops(10, *features, **SMALL):
        old = opening(shop.instance).solution.schedule(shop.instance)
        now = int(np.median(old.ticks)) + 1
        instance = OldPlan.of(old, shop.instance.clock).applied_to(shop.instance, now)
        if instance.tick != 1:
            continue
        optimum = optimum_by_every_list(shop._replace(instance=instance))
        assert proved_optimum(instance, "cpsat") == optimum
        first = opening(instance)
        assert first.lower_bound <= optimum
        for method in ("windows", "insertion"):
            new = run_task(
                instance, method, iterations=500, best=first.solution, parents=(first.solution,)
            ).solution
            assert np.array_equal(
                new.schedule(instance).end_ticks[old.ticks < now], old.end_ticks[old.ticks < now]
            )


def test_an_operation_that_would_run_out_of_pieces_after_a_breakdown_stops_and_goes_on():
    route = [Operation(machine, 200, transfer_lot=20, quantity=100) for machine in ("Cut", "Sew", "Pack")]
    plan = solve(Instance.from_jobs([route])).schedule
    assert plan.starts.tolist() == [0, 40, 80]
    result = solve(Instance.from_jobs([route], downtime=[("Cut", 100, 160)]), replan=plan, now=100)
    assert [(operation.start, operation.end) for operation in result.schedule] == [
        (0, 260),
        (160, 300),
        (200, 380),
    ]
    assert "job 0 operation 1, job 0 operation 2 would run out of pieces" in result.warnings[0].replace(
        " and", ","
    )


def test_running_operations_in_an_oven_go_on_as_one_batch_that_nothing_joins():
    jobs = [[Operation("Kiln", time, running=True)] for time in (2, 5)] + [[("Kiln", 3)]]
    instance = Instance.from_jobs(jobs, ovens={"Kiln": 3})
    expect_no_clash(instance)
    result = solve(instance)
    assert (result.status, result.schedule.ends.tolist()) == ("optimal", [5, 5, 8])
    (violation,) = check(instance, Schedule.from_starts(instance, [0, 0, 0]))
    assert "joins a batch that is under way" in violation.message


def test_a_slower_machine_can_pass_its_first_lot_on_sooner():
    sewing = Operation({"Quick": 10, "Slow": 100}, transfer_lot=1)
    instance = Instance.from_jobs(
        [[Operation("Cut", 100, transfer_lot=1, quantity=10), sewing, ("Pack", 200)]]
    )
    result = solve(instance)
    assert (result.status, result.objective, result.schedule.machines[1]) == ("optimal", 220, "Slow")


def test_the_bound_counts_whole_batches():
    jobs = [Job([("Saw", 1), Operation("Kiln", time, batch_load=2)]) for time in (9, 7, 6, 4, 3)]
    assert lower_bound(Problem(Instance.from_jobs(jobs, ovens={"Kiln": 4}))) == 1 + 9 + 6 + 3


@pytest.mark.parametrize("features", [LOTS_IN_GRAPHS[3], ALL_TOGETHER[1]], ids="+".join)
def test_a_budget_of_iterations_repeats_the_schedule(features):
    ((instance, _),) = shops(1, *features, jobs=30, machines=6, steps=5)
    one, other = (solve(instance, iterations=20_000, workers=2).schedule for _ in range(2))
    assert one == other and not check(instance, one)


def test_json_keeps_every_lot_load_and_family(tmp_path):
    for shop in shops(40, "lots", "ovens", "crew", "alternatives", "branches", "machine_setups", **SMALL):
        write(shop.instance, tmp_path / "shop.json")
        again = read(tmp_path / "shop.json")
        assert again == shop.instance
        assert Rules(shop._replace(instance=again)).ways == Rules(shop).ways
