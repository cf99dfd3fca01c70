"""The searches under objectives over due dates, with and without calendars."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import permutations, product

import numpy as np
import pytest

from jsspdist import Instance, Job, check, solve
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.timing import best_timing
from jsspdist.model.replanning import OldPlan
from tests.support.brute_force import optimum, tiny_instances
from tests.support.calendars import shops_with_calendars
from tests.support.harness import run_task
from tests.support.naive import arcs_of, longest_paths, members
from tests.support.random_shops import FLEXIBLE, REGULAR, random_instance

FEATURE_SETS = [("releases",), (*FLEXIBLE, "min_lags", "releases")]


@pytest.mark.parametrize("objective", REGULAR)
def test_tiny_shops_reach_the_brute_force_optimum(objective):
    for instance in (
        *tiny_instances(15, objective, "releases"),
        *tiny_instances(10, objective, *FLEXIBLE[:-1]),
    ):
        best = instance.objective_in_units(optimum(instance))
        assert solve(instance, method="relink", iterations=100_000, workers=1, target=best).objective == best


@pytest.mark.parametrize("objective", REGULAR)
@pytest.mark.parametrize("features", FEATURE_SETS, ids="+".join)
def test_awkward_shops_improve_by_every_search(objective, features):
    totals = dict.fromkeys(("serial", "relink", "windows", "job-order"), 0)
    for seed in range(4):
        instance = random_instance(seed, objective, *features, jobs=40, machines=3, steps=4, longest=20)
        serial = Problem(instance).solution_of(instance.serial_order)
        totals["serial"] += serial.value
        for method in list(totals)[1:]:
            settings = {"size": 50, "patience": 100} if method == "windows" else {}
            fields = {"parents": (serial,), "patience": 3000, "iterations": 5000}
            totals[method] += run_task(instance, method, settings, **fields).solution.value
    assert max(list(totals.values())[1:]) < totals["serial"]


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "max-tardiness"])
def test_awkward_shops_with_calendars_improve_by_every_search(objective):
    features = (*FLEXIBLE, "min_lags", "releases")
    totals = np.zeros(5)
    for instance, _ in shops_with_calendars(3, objective, *features, jobs=25, machines=5, steps=4):
        old = Problem(instance).solution_of(instance.serial_order).schedule(instance)
        for shop in (instance, OldPlan.of(old, instance.clock).applied_to(instance, 30)):
            first = Problem(shop).solution_of(shop.serial_order)
            totals[0] += first.value
            for place, method in enumerate(("relink", "windows", "job-order", "insertion"), 1):
                settings = {"size": 30, "patience": 100} if method == "windows" else {}
                outcome = run_task(shop, method, settings, iterations=2000, parents=(first,), patience=2000)
                totals[place] += outcome.solution.value
    assert totals[1:].max() < totals[0]


@pytest.mark.parametrize("features", [(), ("setups", "min_lags", "releases", "assemblies")], ids="+".join)
def test_the_best_timing_of_all_sequences_is_the_optimum_under_earliness_costs(features):
    for instance in tiny_instances(10, "due_dates", *features):
        values = []
        for rows in product(*map(permutations, members(instance.machine))):
            arcs = arcs_of(instance, rows, members(instance.job))
            if (far := longest_paths(instance.num_operations, arcs)) is None:
                continue
            before = {node: [a for a, b, _ in arcs if b == node and a >= 0] for node in range(len(far) - 1)}
            # Operations of length 0 can form a cycle that is not positive, and has no order.
            with suppress(CycleError):
                order = np.array(list(TopologicalSorter(before).static_order()))
                timed = best_timing(instance, Solution(0, far[-1, :-1].astype(int), Sequencing(order)))
                assert check(instance, timed.schedule(instance)) == []
                values.append(timed.value)
        assert min(values) == optimum(instance)


def test_tabu_search_lowers_earliness_costs_too():
    instance = random_instance(1, "due_dates", "alternatives", "setups", jobs=8)
    first = run_task(instance, "opening", {"schedule": "insertion"}).solution
    assert run_task(instance, "relink", parents=(first,), patience=2000).solution.value < first.value


def test_an_offspring_can_let_a_job_end_early_to_keep_a_dearer_one_on_time():
    cheap = Job([("saw", 5), ("mill", 5)], due=20, earliness_cost=1, tardiness_cost=4)
    dear = Job([("drill", 5), ("mill", 5)], due=20, earliness_cost=9, tardiness_cost=9)
    instance = Instance.from_jobs([cheap, dear])
    parent = Solution.from_starts(instance, np.array([0, 2, 0, 3]))  # The tick is 5.
    found = [
        run_task(instance, "relink", seed=seed, patience=20, parents=(parent,)).solution for seed in range(9)
    ]
    without_parents = run_task(instance, "relink", patience=20).solution
    assert min(each.value for each in found) == parent.value < without_parents.value
