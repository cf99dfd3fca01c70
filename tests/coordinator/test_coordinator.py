"""The coordinator, which the tests drive directly: they ask it for tasks and report made-up outcomes."""

from collections import Counter

import numpy as np

from jsspdist import read
from jsspdist.coordinator.budget import TimeBudget, WorkBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.pool import Pool
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.task import Fault, Outcome, Sequencing, Solution
from jsspdist.methods.registry import METHODS
from jsspdist.model.taillard import generate
from tests.support.harness import run_task
from tests.support.random_shops import random_instance

INSTANCE = read("ta41")
# `fds` cannot handle setups, so here the proof and the bound are left to CP-SAT.
WITH_SETUPS = random_instance(0, "setups", jobs=30, machines=10, steps=12, longest=99)


def opened(cores=2, seconds=100, instance=INSTANCE, iterations=None, **settings):
    """A coordinator of the portfolio that has been given the outcome of its first task, `opening`."""
    budget = WorkBudget(cores, iterations) if iterations else TimeBudget(cores, seconds)
    coordinator = Coordinator(Portfolio(instance, "portfolio", settings), budget, 0, Incumbent())
    opening = coordinator.next_task(0, 0)
    assert coordinator.next_task(1, 0) is None
    coordinator.report(opening, run_task(instance, "opening", opening.settings), 0)
    return coordinator


def made_up(value, seed=0):
    """A solution of `INSTANCE` with a random order, which claims the objective `value`."""
    order = np.argsort(np.random.default_rng(seed).permutation(INSTANCE.job), kind="stable").argsort()
    return Solution(value, order, Sequencing(order))


def seconds_by_method(coordinator, slots, rounds, outcome_of):
    """Gives every slot a task `rounds` times, and returns the core seconds that each method was given.

    `outcome_of(task, turn)` makes up each outcome.
    """
    spent = Counter()
    for turn in range(rounds):
        tasks = [coordinator.next_task(slot, turn / rounds) for slot in range(slots)]
        for task in filter(None, tasks):
            outcome = outcome_of(task, turn)
            outcome.seconds = task.seconds
            spent[task.method] += task.seconds * task.threads
            coordinator.report(task, outcome, turn / rounds)
    return spent


def test_a_proof_ends_the_tasks():
    coordinator = opened()
    coordinator.report(coordinator.next_task(0, 0), Outcome(lower_bound=coordinator.incumbent.best.value), 0)
    assert coordinator.incumbent.is_settled
    assert coordinator.next_task(1, 0) is None


def test_tasks_carry_the_best_schedule_and_bound():
    coordinator = opened()
    found = made_up(2100)
    coordinator.report(coordinator.next_task(0, 0), Outcome(found, lower_bound=1900), 0)
    task = coordinator.next_task(1, 0)
    assert (task.best, task.lower_bound, task.goal) == (found, 1900, 1900)


def test_an_unfinished_search_goes_on_in_its_slot():
    coordinator = opened()
    coordinator.report(
        coordinator.next_task(1, 0), Outcome(made_up(2500), memory="half way", finished=False), 0
    )
    assert coordinator.next_task(0, 0).memory is None
    assert coordinator.next_task(1, 0).memory == "half way"


def test_short_searches_share_a_task_where_tasks_are_costly_to_send():
    coordinator = Coordinator(
        Portfolio(INSTANCE, "tabu", {"cooperate": True}),
        TimeBudget(1, 2, worthwhile_seconds=0.3),
        0,
        Incumbent(),
    )
    while not (task := coordinator.next_task(0, 0)).more_parents:
        coordinator.report(task, Outcome(made_up(4000, task.seed[1])), 0)
    outcome = run_task(INSTANCE, "relink", parents=task.parents, more_parents=task.more_parents, patience=50)
    assert len(outcome.offspring) == 1 + len(task.more_parents)
    assert outcome.solution.value == min(child.value for child in outcome.offspring)
    coordinator.report(task, outcome, 0)
    parents = [parent for _ in range(20) for parent in coordinator.next_task(0, 0).parents]
    assert set(outcome.offspring) <= set(parents)


def test_effort_shifts_to_the_member_that_improves_the_pool():
    def share_of_tssb(winner):
        def outcome_of(task, turn):
            return Outcome(made_up(2400 - turn // 2 if task.method == winner else 2600, turn))

        spent = seconds_by_method(opened(), 2, 600, outcome_of)
        return spent["tssb"] / spent.total()

    assert share_of_tssb("tssb") > 5 * share_of_tssb("relink")


def test_a_fixed_mix_stays_fixed():
    def outcome_of(task, turn):
        return Outcome(made_up(2400 - turn if task.method == "tsab" else 2600, turn))

    spent = seconds_by_method(opened(mix="relink:3,tsab:1"), 2, 300, outcome_of)
    assert 2.8 < spent["relink"] / spent["tsab"] < 3.2


def test_cpsat_takes_little_of_two_cores_and_has_its_own_among_many_unless_fds_can_work():
    few = seconds_by_method(opened(), 2, 200, lambda *_: Outcome())
    assert 0 < few["cpsat"] / few.total() < 0.03
    with_fds = seconds_by_method(opened(cores=32), 32, 50, lambda *_: Outcome())
    assert with_fds["cpsat"] / with_fds.total() < 0.03
    many = seconds_by_method(opened(cores=32, instance=WITH_SETUPS), 32, 50, lambda *_: Outcome())
    assert 2.8 / 32 < many["cpsat"] / many.total() < 3.2 / 32


def test_cpsat_s_threads_keep_cores_of_their_own_node_idle_until_it_fails():
    coordinator = opened(cores=64, instance=WITH_SETUPS)
    slots = range(64)
    for _ in range(3):
        tasks = [coordinator.next_task(slot, 0, f"node {slot % 4}") for slot in slots]
        for task in filter(None, tasks):
            coordinator.report(task, Outcome(), 0)
    (prover,) = (task for task in tasks if task and task.threads > 1)
    assert [slot % 4 for slot in slots if not tasks[slot]] == [prover.slot % 4] * 3
    coordinator.report(coordinator.next_task(prover.slot, 0), Outcome(fault=Fault("gone", True)), 0)
    assert all(coordinator.next_task(slot, 0) for slot in slots)


def test_cpsat_gets_only_its_slots_share_of_a_budget_of_iterations():
    coordinator = opened(cores=32, instance=WITH_SETUPS, iterations=10**9)
    spent = Counter()
    for _ in range(30):
        for task in [coordinator.next_task(slot, 0) for slot in range(32)]:
            spent[task.method] += task.iterations / METHODS[task.method].speed(WITH_SETUPS)
            coordinator.report(task, Outcome(iterations=task.iterations), 0)
    assert 1 / 32 < spent["cpsat"] / spent.total() < 6 / 32


def test_a_head_start_is_as_deep_for_many_workers_as_for_one():
    def head_start(cores, iterations):
        """The tasks of each turn, for as long as `redispatch` is the only method that gets any."""
        coordinator = opened(cores, instance=generate(100, 100, 1, 2), iterations=iterations)
        turns = []
        while tasks := [task for slot in range(cores) if (task := coordinator.next_task(slot, 0))]:
            if any(task.method != "redispatch" for task in tasks):
                return turns
            turns.append(tasks)
            for task in tasks:
                coordinator.report(task, Outcome(iterations=task.iterations, seconds=task.seconds), 0)

    timed = [sum(turn[0].seconds for turn in head_start(cores, None)) for cores in (1, 16)]
    assert 0.5 < timed[1] / timed[0] < 2
    assert {len(turn) for turn in head_start(16, 10**7)} == {1}


def test_a_lost_worker_does_not_hold_up_a_head_start():
    coordinator = opened(1, instance=generate(100, 100, 1, 2))
    assert coordinator.next_task(0, 0).method == "redispatch"
    coordinator.release(0)
    assert coordinator.next_task(1, 0).method == "redispatch"


def test_more_workers_make_shorter_searches_for_the_same_work():
    few, many = (opened(cores, iterations=32_000_000, mix="relink") for cores in (2, 32))
    patience = [
        [coordinator.next_task(slot, 0) for slot in range(coordinator.budget.cores)][-1].patience
        for coordinator in (few, many)
    ]
    assert patience[1] < 0.7 * patience[0]


def test_with_thousands_of_workers_tasks_are_long_and_searches_do_not_pause():
    def last_task(workers):
        instance = read("ta41")
        coordinator = Coordinator(Portfolio(instance, "relink", {}), TimeBudget(workers, 100), 0, Incumbent())
        opening, *_ = (coordinator.next_task(slot, 0) for slot in range(workers))
        coordinator.report(opening, run_task(instance, "opening"), 0)
        return coordinator.next_task(workers - 1, 0)

    few, many = last_task(2), last_task(2_000)
    assert few.may_pause and few.seconds < 1
    assert not many.may_pause and many.seconds > 1
    outcome = run_task(read("ta41"), "relink", iterations=10**9, seconds=1e-9, patience=50, may_pause=False)
    assert outcome.finished and outcome.iterations >= 50


def test_a_large_instance_gets_no_quadratic_member():
    members = Portfolio(generate(1000, 100, 1, 2), "portfolio", {}).members(32)
    assert {member.method for member in members} == {"opening", "redispatch", "annealing"}


def test_the_pool_keeps_one_of_several_near_copies():
    pool = Pool(INSTANCE, 3, 0.3)
    for seed in range(3):
        pool.add(made_up(3000 + seed, seed), 0)
    for value in (2000, 2001, 2002):
        pool.add(made_up(value, seed=9), 0.5)
    assert [elite.value for elite in pool.elites] == [2000, 3000, 3001]


def test_a_method_that_needs_a_schedule_leaves_the_cores_to_those_that_can_find_one():
    instance = random_instance(0, "alternatives", "branches", "max_lags", "due_dates", jobs=6)
    coordinator = opened(instance=instance)
    assert coordinator.incumbent.best is None
    assert set(seconds_by_method(coordinator, 2, 50, lambda *_: Outcome())) == {"cpsat"}
    coordinator.incumbent.best = Solution(10**6, instance.serial_order, Sequencing(instance.serial_order))
    assert "cpsat-lns" in seconds_by_method(coordinator, 2, 50, lambda *_: Outcome())


def test_initial_elites_are_annealed_after_one_plain_search_on_each_core_unless_the_bound_is_near():
    def annealing_times(value, elapsed=0):
        coordinator = opened(mix="relink")
        found = []
        for turn in range(100):
            found.append((task := coordinator.next_task(0, elapsed)).annealing_seconds)
            coordinator.report(task, Outcome(made_up(value, turn)), 0)
        return found

    hard = annealing_times(2100)
    assert hard[:2] == [0, 0] and hard[2] > 0 and hard[-1] == 0
    assert 0.1 < sum(hard) / (2 * 100) < 0.5
    assert not any(annealing_times(2100, elapsed=60))
    assert not any(annealing_times(opened().incumbent.lower_bound + 1))
