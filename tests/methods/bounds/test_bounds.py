"""The lower bounds that a run starts with."""

import pytest

from jsspdist import Instance, Job, read
from jsspdist.model.clock import clock_for
from jsspdist.model.jobs import hours_from_rows
from tests.support.harness import proved_optimum, run_task
from tests.support.random_shops import REGULAR, random_instance


def test_the_lower_bound_counts_heads_and_tails():
    instance = Instance.from_jobs([[("a", 2), ("m", 5), ("b", 3)], [("c", 4), ("m", 5), ("d", 1)]])
    assert run_task(instance, "opening").lower_bound == run_task(instance, "sb").lower_bound == 13


@pytest.mark.parametrize(
    ("jobs", "bound"),
    [
        ([[("x", 0), (["a", "b"], 5)]] * 3 + [[(["a", "b", "c"], 1)]], 8),  # Three jobs share two machines.
        ([[{"fast": 2, "slow": 6}]] * 8, 12),  # The slow machine takes a quarter of the jobs.
        ([[(["x", "y", "z", "w"], 4), (["a", "b"], 5), (["x", "y", "z", "w"], 3)]] * 4, 17),
    ],
)
def test_bounds_see_the_load_of_sets_of_machines(jobs, bound):
    instance = Instance.from_jobs(jobs)
    assert instance.objective_in_units(run_task(instance, "opening").lower_bound) == bound


@pytest.mark.parametrize("objective", REGULAR)
@pytest.mark.parametrize(
    "features", [("releases",), ("alternatives", "branches", "assemblies")], ids="+".join
)
def test_bounds_see_overloaded_machines_and_stay_below_the_optimum(objective, features):
    bounds = optima = 0
    for seed in range(12):
        instance = random_instance(seed, objective, *features, jobs=6, machines=2, steps=2)
        bound = run_task(instance, "opening").lower_bound
        best = proved_optimum(instance, "cpsat")
        assert bound <= best
        bounds = bounds + bound
        optima = optima + best
    assert bounds > optima / 2


def test_the_bound_on_one_machine_is_smith_s_optimum():
    jobs = [Job([("m", time)], weight=weight) for time, weight in ((3, 1), (1, 4), (5, 2), (2, 2))]
    assert run_task(Instance.from_jobs(jobs, objective="flow-time"), "opening").lower_bound == 4 + 6 + 16 + 11


def test_one_calendar_for_all_only_changes_the_axis_of_time():
    plain = read("ta71")
    shifts = [(None, "Mon-Fri", "07:00", "15:20")]
    draft = plain.to_draft()
    draft.clock = clock_for("2027-03-01T07:00", "minutes")
    draft.hours = hours_from_rows(shifts, [], draft.clock)
    # A shift lasts 500 minutes, a day 1440, and two free days follow every five working days.
    days, minutes = divmod(run_task(plain, "opening").lower_bound, 500)
    expected = (days + days // 5 * 2) * 1440 + minutes
    assert run_task(Instance.from_draft(draft), "opening").lower_bound == expected
