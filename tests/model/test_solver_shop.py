"""Outside machines, running operations and calendars that end, against a brute force."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

from jsspdist import InputError, Instance, Job, Operation, Schedule, check, solve
from jsspdist.methods.bounds.registry import lower_bound
from jsspdist.methods.contract.problem import Problem
from jsspdist.model.solver_shop import SolverShop

MONDAY = date(2027, 3, 1)


def random_shop(seed):
    """Returns routes of (options, is running), the due dates, and the keywords of `Instance.from_jobs`."""
    draw = random.Random(seed)
    routes = [
        [
            ({name: draw.randint(1, 4) for name in draw.sample("abO", draw.choice([1, 1, 2]))}, False)
            for _ in range(2)
        ]
        for _ in range(3)
    ]
    routes[1][1] = routes[2][1] = {"O": draw.randint(1, 6)}, False
    if draw.random() < 0.5:
        routes[0][0] = {"a": draw.randint(1, 4)}, True
    overtime = [(draw.choice("ab"), MONDAY + timedelta(day), "0:00", "24:00") for day in (4, 5, 6)]
    calendar = [(None, "Tue-Thu", "0:00", "24:00"), *overtime] if seed % 2 else []
    options = {"calendar": calendar, "objective": draw.choice(["makespan", "tardiness"])}
    return routes, [draw.randint(2, 9) for _ in routes], options


def brute_force(routes, due, calendar, objective):
    """The optimum over all orders and machines, where machine O takes any number at once and always works."""

    def works(machine, day):
        is_overtime = (machine, MONDAY + timedelta(day), "0:00", "24:00") in calendar
        return machine == "O" or not calendar or day % 7 in (1, 2, 3) or is_overtime

    def values(done, ready, free):
        waiting = [job for job, route in enumerate(routes) if done[job] < len(route)]
        if not waiting:
            yield max(ready) if objective == "makespan" else np.maximum(np.subtract(ready, due), 0).sum()
        for job in [job for job in waiting if routes[job][done[job]][1]] or waiting:
            for machine, work in routes[job][done[job]][0].items():
                day = max(ready[job], 0 if machine == "O" else free.get(machine, 0))
                while work:
                    work -= works(machine, day)
                    day += 1
                new_done, new_ready = list(done), list(ready)
                new_done[job] += 1
                new_ready[job] = day
                yield from values(new_done, new_ready, free | {machine: day})

    return min(values([0] * len(routes), [0] * len(routes), {}))


@pytest.mark.parametrize("seed", range(16))
def test_bounds_and_searches_meet_the_brute_force(seed):
    routes, due, options = random_shop(seed)
    jobs = [
        Job([Operation(machines, running=is_running) for machines, is_running in route], due=date)
        for route, date in zip(routes, due, strict=True)
    ]
    instance = Instance.from_jobs(jobs, start_date=MONDAY, unit="days", outside=["O"], **options)
    optimum = brute_force(routes, due, **options)
    assert lower_bound(Problem(SolverShop(instance).instance)) * instance.objective_unit <= optimum
    result = solve(instance, method="tabu" if seed % 4 < 2 else "portfolio", iterations=3000, workers=1)
    assert (result.objective, check(instance, result.schedule)) == (optimum, [])
    assert result.instance is result.schedule.instance is instance


def test_outside_steps_leave_a_shop_classic():
    instance = Instance.from_jobs([[("a", 1), ("O", 5)]] * 2, outside="O")
    assert Problem(SolverShop(instance).instance).fits_plain_graph
    assert instance != Instance.from_jobs([[("a", 1), ("O", 5)]] * 2)
    assert [
        violation.kind for violation in check(instance, Schedule.from_starts(instance, [0, 1, 0, 1]))
    ] == ["overlap"]


@pytest.mark.parametrize("machine", ["O", "a"])
def test_an_outside_machine_has_no_setups(machine):
    jobs = [[Operation("O", 4, family="red")], [Operation(machine, 8, family="blue")]]
    instance = Instance.from_jobs(jobs, setups={(None, "red"): 1, ("red", "blue"): 1}, outside="O")
    assert Instance.from_draft(instance.to_draft()) == instance
    assert check(instance, Schedule.from_starts(instance, [0, 0])) == []


def test_running_operations_go_on_in_turn():
    jobs = [
        [Operation("a", 2, running=True), Operation("b", 3, running=True)],
        [Operation("a", 1, running=True)],
        [("b", 1)],
    ]
    instance = Instance.from_jobs(jobs, downtime=[("a", 0, 1)])
    assert solve(instance, workers=1).schedule.starts.tolist() == [1, 3, 3, 6]
    with pytest.raises(InputError, match="is running, but waits for an operation that has not begun"):
        Instance.from_jobs([[("a", 1), Operation("b", 1, running=True)]])


@pytest.mark.parametrize(
    ("hours", "objective", "status"),
    [(5, "makespan", "optimal"), (6, "makespan", "infeasible"), (6, "flow-time", "unknown")],
)
def test_a_run_says_if_the_work_does_not_fit_into_the_dates(tmp_path, hours, objective, status):
    calendar = [("Saw", MONDAY, "08:00", "16:00")]
    jobs = [[("Mill", 11), ("Saw", hours)]]
    instance = Instance.from_jobs(
        jobs, start_date=MONDAY, unit="hours", calendar=calendar, objective=objective
    )
    result = solve(instance, workers=1, out=tmp_path)
    fits = status == "optimal"
    assert (result.status, bool(result.schedule)) == (status, fits)
    assert (tmp_path / "schedules/000001.parquet").exists() == fits
    assert fits or "the hours of machine Saw end at 2027-03-01 16:00" in result.warnings[0]
