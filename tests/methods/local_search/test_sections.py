"""The methods whose workers improve disjoint sections of one schedule, round after round."""

from dataclasses import replace

import numpy as np
import pytest

from jsspdist import solve
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Round, Solution
from tests.support.calendars import with_calendars
from tests.support.harness import run_task
from tests.support.random_shops import FLEXIBLE, random_instance
from tests.support.sections import first_round
from tests.support.shops import LARGE_SHOP


def play(instance, method, settings, this_round, iterations=300):
    """Runs all parts of a round, and returns their outcomes and the next round.

    Each part gets its own copy of the round, as it would on Ray.
    """
    outcomes = [
        run_task(instance, method, settings, part, iterations, round=replace(this_round), part=part)
        for part in range(this_round.parts)
    ]
    following = replace(
        this_round,
        best=min(
            [outcome.solution for outcome in outcomes] + [this_round.best],
            key=lambda solution: solution.value,
        ),
        seed=(this_round.seed[0] + 1,),
        base=outcomes[-1].base,
        improved_sections=tuple(piece for outcome in outcomes for piece in outcome.improved_sections),
    )
    return outcomes, following


@pytest.mark.parametrize("parts", [1, 2, 3, 7, 40])
def test_the_parts_of_a_round_cover_the_order(parts):
    outcomes, _ = play(LARGE_SHOP, "annealing", {}, first_round(LARGE_SHOP, parts), iterations=20)
    sections = {piece.first: piece.order for outcome in outcomes for piece in outcome.improved_sections}
    assert all(outcome.improved_sections for outcome in outcomes)
    assert sorted(np.concatenate(list(sections.values()))) == list(range(LARGE_SHOP.num_operations))


def test_a_good_start_is_not_melted_and_a_poor_one_is_heated_fully():
    def after_one_round(start, is_given):
        parents = (start,) if is_given else ()
        outcome = run_task(LARGE_SHOP, "annealing", round=Round(start), parents=parents)
        (whole,) = outcome.improved_sections
        return Problem(LARGE_SHOP).solution_of(
            whole.order
        ).value / start.value, outcome.base.first_temperature

    good = Solution.of(solve(LARGE_SHOP, method="annealing", iterations=100_000, workers=1).schedule)
    assert after_one_round(good, is_given=True)[0] < 1.04 < after_one_round(good, is_given=False)[0]
    poor = run_task(LARGE_SHOP, "opening").solution
    assert after_one_round(poor, is_given=True)[1] == after_one_round(poor, is_given=False)[1]


@pytest.mark.bounds_checked
@pytest.mark.parametrize("features", [(), ("releases", "min_lags", "setups")], ids=str)
def test_annealed_sections_make_one_better_schedule(features):
    instance = random_instance(0, *features, jobs=30, machines=4, steps=14, longest=30)
    start = this_round = first_round(instance, 3)
    for step in range(9):
        outcomes, this_round = play(instance, "annealing", {}, replace(this_round, progress=step / 8))
        assert len({outcome.solution.order.tobytes() for outcome in outcomes}) == 1
        assert all(outcome.improved_sections for outcome in outcomes)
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
        if "calendars" in features:
            instance, _ = with_calendars(instance, seed)
        settings = {"size": 25, "patience": 30}
        this_round = first_round(instance, 4)
        for _ in range(4):
            best = this_round.best.value
            outcomes, this_round = play(instance, "windows", settings, this_round)
            assert len({outcome.base.order.tobytes() for outcome in outcomes}) == 1
            assert outcomes[0].base.value <= best
            gained += best - outcomes[0].base.value
    assert gained > 0


def test_many_workers_do_about_as_well_as_one_with_the_same_work():
    start = run_task(LARGE_SHOP, "opening").solution.value
    one, many = (
        solve(LARGE_SHOP, method="annealing", iterations=400_000, workers=n).objective for n in (1, 4)
    )
    assert start - many > 0.85 * (start - one) > 0
