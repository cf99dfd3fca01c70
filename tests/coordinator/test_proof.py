"""Proofs that are split over workers which report in any order, are lost, or end with the whole run."""

import pickle
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from jsspdist import Instance, Job, check, read, solve
from jsspdist.coordinator import proof
from jsspdist.coordinator.budget import WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Task
from jsspdist.methods.exact import fds, open_tree
from jsspdist.store.plain_data import flatten, rebuild
from tests.support.brute_force import optimum, tiny_instances
from tests.support.harness import WORKER, proved_optimum, run_task
from tests.support.random_shops import random_instance, staged_shop

ALL_RULES = ("min_lags", "releases", "assemblies", "branches", "not_before")


@pytest.fixture
def tiny_tasks(monkeypatch):
    """Makes even a small proof split, restart and forget nogoods."""
    monkeypatch.setattr(proof, "_MIN_TASK_ITERATIONS", 2)
    monkeypatch.setattr(proof, "_ITERATIONS_BEFORE_FIRST_SPLIT", 0)
    monkeypatch.setattr(proof, "_FALL_THAT_RESTARTS", 0.5)
    monkeypatch.setattr(proof, "_MAX_SUBPROBLEMS_SAVED_WITH_NOGOODS", 2)
    monkeypatch.setattr(fds, "_FAILURES_BEFORE_FIRST_RESTART", 1)
    monkeypatch.setattr(fds, "_MAX_NOGOOD_ROWS", 20)
    monkeypatch.setattr(fds, "_INITIAL_ROOM", 2)
    monkeypatch.setattr(open_tree, "_FAILURES_BEFORE_FIRST_RESTART", 1)


def poor_schedule(instance):
    return Problem(instance).solution_of(instance.serial_order)


def prover_for(instance):
    return "open-tree" if instance.open_shop else "fds"


def new_team(instance, aim, workers, state=None):
    _opening, member = Portfolio(instance, prover_for(instance), {"aim": aim}).members()
    team = proof.Proof(member, WorkBudget(workers, UNLIMITED), 0)
    if state:
        arrays = {}
        team.restore(rebuild(flatten(state, arrays), arrays))
    return team


def prove_with_losses(instance, aim, best_value, seed):
    """Proves the optimum from a poor schedule. Returns the most tasks that were under way at once."""
    draw, problem, workers = random.Random(seed), Problem(instance), 5
    incumbent, team = Incumbent(poor_schedule(instance)), new_team(instance, aim, workers)
    running, most_at_once = [], 0
    while not incumbent.is_settled:
        while len(running) < workers and team.has_work(incumbent):
            blank = Task(
                prover_for(instance), {"aim": aim}, (draw.getrandbits(32),), UNLIMITED, best=incumbent.best
            )
            running.append(team.brief(blank, incumbent, 1, 0))
        most_at_once = max(most_at_once, len(running))
        task = running.pop(draw.randrange(len(running)))
        before = pickle.dumps(task)
        outcome = WORKER.run(problem, task, threading.Event())
        assert pickle.dumps(task) == before
        fate = draw.random()
        if fate < 0.2:  # The worker is lost, so another must repeat its task.
            running.append(task)
        elif fate < 0.25:  # The run is killed and resumed.
            team, running = new_team(instance, aim, workers, team.state()), []
        else:
            outcome.lower_bound = team.gather(task, outcome, 0)
            incumbent.update(outcome)
            assert incumbent.lower_bound <= best_value
    assert incumbent.best.value == best_value
    assert check(instance, incumbent.best.schedule(instance)) == []
    return most_at_once


@pytest.mark.parametrize("aim", ["prove", "bound"])
@pytest.mark.parametrize("features", [(), ("min_lags", "releases"), ALL_RULES], ids="+".join)
def test_split_proofs_agree_with_brute_force(tiny_tasks, features, aim):
    most_at_once = [
        prove_with_losses(instance, aim, optimum(instance), seed)
        for seed, instance in enumerate(tiny_instances(40, *features))
    ]
    assert aim == "bound" or max(most_at_once) > 1


@pytest.mark.bounds_checked
@pytest.mark.parametrize("aim", ["prove", "bound"])
def test_split_proofs_that_need_a_deep_search_agree_with_another_prover(tiny_tasks, aim):
    shops = [staged_shop(7, 6, 2, seed) for seed in range(3)]
    shops += [
        random_instance(seed, *ALL_RULES[:2], jobs=7, machines=6, steps=6, longest=40) for seed in range(3)
    ]
    most_at_once = [prove_with_losses(shop, aim, proved_optimum(shop, "lw"), 0) for shop in shops]
    assert max(most_at_once) == 5


@pytest.mark.bounds_checked
@pytest.mark.parametrize("aim", ["prove", "bound"])
@pytest.mark.parametrize("has_releases", [False, True])
def test_split_proofs_of_open_shops_agree_with_another_prover(tiny_tasks, aim, has_releases):
    draw, most_at_once = np.random.default_rng(0), []
    for seed in range(8):
        # Equal loads put the optimum above the lower bound. The last job and machine have the highest lanes.
        durations = sum(
            draw.integers(30) * np.eye(4, dtype=int)[draw.permutation(4)] for _ in range(7)
        ).tolist()
        jobs = [[(machine, 1)] for machine in range(4, 16)] * (seed % 2)
        jobs += [
            Job(list(enumerate(row)), release=has_releases * int(draw.integers(20))) for row in durations
        ]
        jobs[-1] = replace(jobs[-1], operations=jobs[-1].operations[seed % 3 :])
        shop = Instance.from_jobs(jobs, open_shop=True)
        most_at_once.append(prove_with_losses(shop, aim, proved_optimum(shop, "lw"), seed))
    assert aim == "bound" or max(most_at_once) > 2


@pytest.mark.parametrize("horizon", [2**30 - 1, 2**30 + 100, 10**14])
def test_times_on_either_side_of_32_bits_are_proved_right(tiny_tasks, horizon):
    draw = np.random.default_rng(horizon)
    for seed in range(4):
        durations = draw.multinomial(horizon, draw.dirichlet(np.ones(9))).reshape(3, 3).tolist()
        instance = Instance.from_jobs(
            [list(zip(draw.integers(3, size=3).tolist(), row, strict=True)) for row in durations]
        )
        prove_with_losses(instance, "prove", optimum(instance), seed)


def test_nothing_is_claimed_while_a_subproblem_is_under_way(tiny_tasks):
    instance = read("ta01")
    incumbent, team = Incumbent(poor_schedule(instance)), new_team(instance, "prove", 3)
    blank = Task("fds", {}, (0,), 10)
    first = team.brief(blank, incumbent, 1, 0)
    team.gather(first, run_task(instance, "fds", proof=first.proof._replace(max_iterations=9)), 0)
    tasks = []
    while team.has_work(incumbent):
        tasks.append(team.brief(blank, incumbent, 1, 0))
    bounds = [team.gather(task, Outcome(proof=task.proof._replace(subproblem=None)), 0) for task in tasks]
    assert bounds == [0, 0, 0, incumbent.best.value]


def test_the_ratings_of_tasks_that_ran_together_are_merged(tiny_tasks):
    instance = read("ta01")
    incumbent, team = Incumbent(poor_schedule(instance)), new_team(instance, "prove", 2)
    blank = Task("fds", {}, (0,), 10)
    for num_tasks in (1, 2):
        tasks = [team.brief(blank, incumbent, 1, 0) for _ in range(num_tasks)]
        outcomes = [run_task(instance, "fds", proof=task.proof._replace(max_iterations=30)) for task in tasks]
        for task, outcome in zip(tasks, outcomes, strict=True):
            team.gather(task, outcome, 0)
    one, other = (outcome.proof.ratings.trials > 0 for outcome in outcomes)
    assert (one > other).any() and (other > one).any()
    assert ((team.brief(blank, incumbent, 1, 0).proof.ratings.trials > 0) == one | other).all()


def test_a_split_proof_is_repeatable():
    instance = staged_shop(11, 10, 2)
    first, second = (solve(instance, method="fds", workers=4, iterations=30_000) for _ in range(2))
    assert first.schedule.ticks.tolist() == second.schedule.ticks.tolist()
    assert (first.iterations, first.lower_bound) == (second.iterations, second.lower_bound)


def test_the_aim_bound_beats_shaving_and_stays_below_the_optimum():
    instance = read("ta13")
    bounds = [
        solve(instance, method=method, settings=settings, workers=2, iterations=20_000).lower_bound
        for method, settings in (("shaving", {}), ("fds", {"aim": "bound"}))
    ]
    assert bounds[0] < bounds[1] <= 1342


def test_the_proof_gets_most_of_the_work_once_the_schedule_stops_improving():
    instance = read("ta06")
    poor = poor_schedule(instance)

    def share_of_proof(improves):
        budget, incumbent = WorkBudget(1, UNLIMITED), Incumbent(poor)
        coordinator, seconds = Coordinator(Portfolio(instance, "portfolio", {}), budget, 0, incumbent), [0, 0]
        for _ in range(400):
            task = coordinator.next_task(0, 0)
            found = replace(poor, value=incumbent.best.value - 1) if improves else None
            outcome = Outcome(found, proof=task.proof, finished=not task.proof, iterations=task.iterations)
            member = coordinator._members[task.member]
            seconds[task.settings.get("aim") == "prove"] += budget.expected_effort(member, task)
            coordinator.report(task, outcome, 0)
        return seconds[True] / sum(seconds)

    assert share_of_proof(improves=True) < 0.55 and share_of_proof(improves=False) > 0.7
