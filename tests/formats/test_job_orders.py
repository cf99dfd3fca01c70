"""Schedules as job orders, in shops with blocking."""

from jsspdist import Instance, check
from jsspdist.formats.job_orders import read_job_orders, to_job_orders
from tests.support.crews import shops
from tests.support.harness import run_task


def test_job_orders_give_the_earliest_schedule_under_blocking():
    for instance, _ in shops(30, "blocking", "setups", "min_lags", jobs=5):
        first = run_task(instance, "opening", {"schedule": "insertion"}).solution.schedule(instance)
        if instance.duration.all():  # Otherwise the times leave the order open.
            schedule, _ = read_job_orders(to_job_orders(first), instance)
            assert not check(instance, schedule) and (schedule.ticks <= first.ticks).all()


def test_jobs_may_swap_but_not_overtake_without_a_buffer():
    swapping = Instance.from_jobs([[("saw", 2), ("mill", 2)], [("mill", 3), ("saw", 2)]])
    schedule, _ = read_job_orders("0 1\n1 0\n", swapping.variant(blocking=True))
    assert schedule.starts.tolist() == [0, 3, 0, 3]
    line = Instance.from_jobs([[("saw", 2), ("mill", 2)]] * 2).variant(blocking=True)
    _, (violation,) = read_job_orders("0 1\n1 0\n", line)
    assert violation.kind == "deadlock"
