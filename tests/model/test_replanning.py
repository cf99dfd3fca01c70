"""Planning again from an earlier plan, through the Python API."""

from datetime import datetime

from jsspdist import Instance, Job, Operation, check, read, solve
from tests.support.paths import PLANT
from tests.support.plant import MONDAY


def test_a_replan_with_nothing_changed_is_never_worse():
    instance = read(PLANT / "orders.csv", calendar=PLANT / "shifts.csv", start_date=MONDAY).variant(
        objective="tardiness"
    )
    old = solve(instance, iterations=20_000, workers=1).schedule
    for now in (0, 5.25, datetime(2027, 3, 3), 999):
        result = solve(instance, replan=old, now=now, iterations=1, workers=1)
        assert result.objective <= old.objective
        assert check(instance, result.schedule) == []


def test_a_replan_counts_what_changed():
    jobs = {"A": [("saw", 2)], "B": Job([("saw", 2)], due=4), "C": Job([("saw", 2)], due=6)}
    old = solve(Instance.from_jobs(jobs | {"A": Job(jobs["A"], due=2)}, objective="tardiness")).schedule
    result = solve(
        Instance.from_jobs(jobs | {"C": Job([("saw", 2)], due=3)}, objective="tardiness"), replan=old, now=1
    )
    assert result.schedule.starts.tolist() in ([0, 4, 2], [0, 2, 4])
    moved = result.schedule.starts[2] == 2
    assert (result.statistics["changed_machine"], result.statistics["changed_order"]) == (0, moved)


def test_what_remains_of_a_running_operation_runs_from_now():
    def shop(remaining):
        return Instance.from_jobs([[Operation("a", remaining, running=True)], [("a", 2)]])

    plan = solve(shop(8)).schedule
    assert solve(shop(8), replan=plan, now=3).schedule.starts.tolist() == [0, 8]
    assert solve(shop(7), replan=plan, now=9).schedule.starts.tolist() == [9, 16]
