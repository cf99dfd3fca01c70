"""Workers on disjoint sections of one schedule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from harness import run_task
from naive import FLEXIBLE, random_instance

from jsspdist import solve
from jsspdist.coordinator.budget import TimeBudget
from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.kernels.local_search.graph import load_order
from jsspdist.kernels.local_search.layout import cut_window
from jsspdist.kernels.local_search.search import new_arcs, new_search
from jsspdist.kernels.local_search.slack import give_up_slack
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Outcome, Piece, Round
from jsspdist.model.taillard import generate

LARGE_SHOP = generate(60, 60, 1, 2)


def play(instance, method, settings, this_round, iterations=300):
    """The outcomes of a round's parts, and the round after it. Each part has its own copy, as on Ray."""
    outcomes = [
        run_task(instance, method, settings, part, iterations, round=replace(this_round), part=part)
        for part in range(this_round.parts)
    ]
    following = replace(
        this_round,
        best=min([outcome.solution for outcome in outcomes] + [this_round.best], key=lambda own: own.value),
        seed=(this_round.seed[0] + 1,),
        common=outcomes[-1].common,
        pieces=tuple(piece for outcome in outcomes for piece in outcome.pieces),
    )
    return outcomes, following


def first_round(instance, parts):
    return Round(run_task(instance, "opening", {"schedule": "insertion"}).solution, parts, (0,))


@pytest.mark.parametrize("parts", [1, 2, 3, 7, 40])
def test_the_parts_of_a_round_cover_the_order(parts):
    outcomes, _ = play(LARGE_SHOP, "annealing", {}, first_round(LARGE_SHOP, parts), iterations=20)
    sections = {piece.first: piece.order for outcome in outcomes for piece in outcome.pieces}
    assert sum(len(outcome.pieces) > 0 for outcome in outcomes) == min(parts, 2)  # no work is spent twice
    assert sorted(np.concatenate(list(sections.values()))) == list(range(LARGE_SHOP.num_operations))


@pytest.mark.parametrize("features", [(), ("releases", "min_lags", "setups")], ids=str)
def test_annealed_sections_make_one_better_schedule(features):
    instance = random_instance(0, *features, jobs=30, machines=4, steps=14, longest=30)
    start = this_round = first_round(instance, 3)
    for step in range(9):
        outcomes, this_round = play(instance, "annealing", {}, replace(this_round, progress=step / 8))
        assert len({outcome.solution.order.tobytes() for outcome in outcomes}) == 1
        assert all(outcome.pieces for outcome in outcomes)
    assert this_round.best.value < start.best.value


@pytest.mark.parametrize(
    "features",
    [("setups", "min_lags"), FLEXIBLE, ("tardiness", *FLEXIBLE), ("tardiness", "calendars", "alternatives")],
    ids=str,
)
def test_merged_windows_beat_the_best_of_them(features):
    gained = 0
    for seed in range(4):
        instance = random_instance(seed, *features, jobs=40, machines=6, steps=6, longest=30)
        settings, this_round = {"size": 25, "patience": 30}, first_round(instance, 4)
        for _ in range(4):
            best = this_round.best.value
            outcomes, this_round = play(instance, "windows", settings, this_round)
            assert len({outcome.common.order.tobytes() for outcome in outcomes}) == 1
            assert outcomes[0].common.value <= best
            gained += best - outcomes[0].common.value
    assert gained > 0


def test_many_workers_do_about_as_well_as_one_with_the_same_work():
    start = run_task(LARGE_SHOP, "opening").solution.value
    one, many = (
        solve(LARGE_SHOP, method="annealing", iterations=400_000, workers=n).objective for n in (1, 4)
    )
    assert start - many > 0.85 * (start - one) > 0


def team_of_three():
    coordinator = Coordinator(Portfolio(LARGE_SHOP, "windows", {}), TimeBudget(3, 100), 0, Incumbent())
    opening, *_ = (coordinator.next_task(slot, 0) for slot in range(3))
    coordinator.report(opening, run_task(LARGE_SHOP, "opening"), 0)
    return coordinator, [coordinator.next_task(slot, 0) for slot in range(3)]


def outcome_of(task):
    return Outcome(common="the schedule", pieces=[Piece(0, task.part, np.zeros(0))])


def test_a_round_waits_for_all_its_parts_and_hands_their_pieces_on():
    coordinator, tasks = team_of_three()
    assert [task.part for task in tasks] == [0, 1, 2]
    for task in tasks[:2]:
        coordinator.report(task, outcome_of(task), 0.1)
        assert coordinator.next_task(task.slot, 0.1) is None
    coordinator.report(tasks[2], outcome_of(tasks[2]), 0.1)
    following = coordinator.next_task(0, 0.1).round
    assert (following.parts, following.common, len(following.pieces)) == (3, "the schedule", 3)


def test_a_round_goes_on_without_a_straggler_and_ignores_its_late_piece():
    coordinator, (straggler, *others) = team_of_three()
    for task in others:
        coordinator.report(task, outcome_of(task), 0.1)
    tasks = [coordinator.next_task(task.slot, 2) for task in others]
    assert [task.round.parts for task in tasks] == [2, 2]
    for task in (straggler, *tasks):
        coordinator.report(task, outcome_of(task), 2.1)
    assert len(coordinator.next_task(0, 2.1).round.pieces) == 2


def test_redispatch_walks_on_from_where_it_was_unless_another_method_is_ahead():
    def walked(parent, memory):
        return run_task(
            LARGE_SHOP, "redispatch", iterations=1, parents=(parent,), memory=memory
        ).memory.starts

    first = run_task(
        LARGE_SHOP, "redispatch", iterations=60, parents=(run_task(LARGE_SHOP, "opening").solution,)
    )
    elsewhere = replace(first.memory, starts=first.solution.starts)
    assert not np.array_equal(walked(first.solution, first.memory), walked(first.solution, elsewhere))
    ahead = run_task(LARGE_SHOP, "windows", parents=(first.solution,)).solution
    assert np.array_equal(walked(ahead, first.memory), walked(ahead, elsewhere))


@pytest.mark.parametrize("parts", [3, 7])
def test_under_a_time_limit_every_part_has_a_section(parts):
    this_round = first_round(LARGE_SHOP, parts)
    for part in range(parts):
        assert run_task(
            LARGE_SHOP, "annealing", iterations=20, seconds=60, round=this_round, part=part
        ).pieces


@pytest.mark.parametrize("features", [(), ("releases", "min_lags")], ids=str)
def test_with_full_caution_sections_never_get_in_each_other_s_way(features):
    gained = 0
    for seed in range(15):
        instance = random_instance(seed, *features, jobs=15, machines=8, steps=12, longest=30)
        problem, size = Problem(instance), instance.num_operations
        current = problem.solution_of(first_round(instance, 1).best.order)
        for shift in range(7, 15):
            graph, makespan = problem.graph_of(current.order)
            order = graph.order.copy()
            for first, last in pairwise([0, *range(shift, size, 15), size]):
                window, own = cut_window(graph, problem.layout.delays, first, last)
                load_order(window.blank, window.delays, own)
                give_up_slack(window.blank, window.delays, makespan, first / size, 1 - last / size)
                value = load_order(window.blank, window.delays, own)
                search = new_search(window.blank, value, instance.horizon, np.array([1 + seed], np.uint64))
                run_tabu(search, window.delays, new_arcs(window.blank), (5, 10), 30, 10**9, 0)
                order[first:last] = window.operation[search.best_order]
            current = problem.solution_of(problem.layout.operation[order])
            assert current.value <= makespan
            gained += makespan - current.value
    assert gained > 0
