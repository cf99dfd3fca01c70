"""Calendars and begun operations: the model and the solvers meet a brute force that counts tick by tick."""

import random
from itertools import count, islice, product

import numpy as np
import pytest
from harness import proved_optimum, run_task
from naive import FLEXIBLE, REGULAR, random_instance

from jsspdist import Instance, Job, Operation, Schedule, check, read, solve, write
from jsspdist.kernels.flexible.annealing import Cooling, anneal, new_trail
from jsspdist.kernels.flexible.job_lanes import all_lanes
from jsspdist.kernels.flexible.lanes import load_tails
from jsspdist.kernels.flexible.search import new_search
from jsspdist.kernels.local_search.search import BEST, CURRENT
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing
from jsspdist.model.clock import clock_for
from jsspdist.model.jobs import hours_from_rows
from jsspdist.model.replanning import OldPlan
from jsspdist.model.weekdays import NAMES

TICKS = 400


def with_calendars(instance, seed):
    """It counts in days, so that a week has seven ticks. Also returns whether each machine works at each."""
    draw, draft, works = random.Random(seed), instance.to_draft(), {}
    first_day, shifts, downtime = draw.randrange(7), [], []
    for machine in instance.machine_names:
        days = draw.choice([range(7), range(5), [5, 6, 0, 1, 3], [0, 1, 2, 4, 5]])
        shifts.append((machine, [NAMES[day] for day in days], "00:00", "24:00"))
        works[machine] = np.isin((np.arange(TICKS) + first_day) % 7, days)
    for machine in (None, *instance.machine_names):
        if machine is None or draw.random() < 0.5:
            downtime.append((machine, start := draw.randint(0, 12), start + draw.randint(1, 4)))
            for own in [machine] if machine else works:
                works[own][slice(*downtime[-1][1:])] = False
    draft.clock = clock_for(f"2027-03-0{1 + first_day}", "days")
    draft.hours = hours_from_rows(shifts, downtime, draft.clock)
    longest = np.maximum.reduceat(instance.options.duration, instance.options.offsets[:-1]) * instance.tick
    draft.uninterruptible = [o for o, time in enumerate(longest) if time <= 3 and draw.random() < 0.4]
    return Instance.from_draft(draft), list(works.values())


def shops(number, *features, **size):
    drawn = (with_calendars(random_instance(seed, *features, **size), seed) for seed in count())
    return islice(((instance, works) for instance, works in drawn if instance.tick == 1), number)


def naive_end(works, start, duration):
    return start if not duration else start + np.flatnonzero(works[start:])[duration - 1] + 1


def naive_optimum(instance, works):
    """Appends operations in every order and on every machine, each as early as the rules allow."""
    options, setups, arcs, best = instance.options, instance.setups, instance.arcs.T.tolist(), [np.inf]
    is_whole = instance.uninterruptible if instance.uninterruptible is not None else 0 * instance.duration

    def extend(ends, last):
        if len(ends) == instance.num_operations:
            by_job = np.maximum.reduceat([ends[o] for o in sorted(ends)], instance.job_offsets[:-1])
            best[0] = min(best[0], instance.costs.of(by_job) if instance.costs else by_job.max())
        waiting = [o for o in instance.begun.tolist() if o not in ends][:1]
        for option, operation in enumerate(options.operation.tolist()):
            if operation in ends or waiting not in ([], [operation]):
                continue
            if any(before not in ends for before, after in arcs if after == operation):
                continue
            machine, duration = options.machine[option], options.duration[option]
            previous = last.get(machine, -1)
            ready = [ends[a] + instance.min_lag[a] for a, b in arcs if b == operation]
            free, setup = ends.get(previous, 0), setups.needed(machine, previous, operation) if setups else 0
            start = max(instance.earliest[operation], naive_end(works[machine], free, setup), *ready)
            while not works[machine][start : start + max(1, duration * is_whole[operation])].all():
                start += 1
            extend(
                ends | {operation: naive_end(works[machine], start, duration)}, last | {machine: operation}
            )

    extend({}, {})
    return best[0]


def test_working_time_agrees_with_counting_ticks():
    for instance, works in shops(30):
        for machine, own in enumerate(works):
            calendar, open_ticks = instance.calendars[machine], np.flatnonzero(own)
            assert (calendar.worked(np.arange(TICKS)) == own.cumsum() - own).all()
            assert (calendar.moment(np.arange(len(open_ticks))) == open_ticks).all()
            closed = [tick for span in calendar.breaks(TICKS).T for tick in range(*span)]
            assert closed == np.flatnonzero(~own).tolist()


@pytest.mark.parametrize("objective", ["makespan", *REGULAR])
@pytest.mark.parametrize("features", [(), (*FLEXIBLE, "setups", "min_lags", "releases")], ids="+".join)
def test_tiny_shops_are_proved_at_the_brute_force_optimum(objective, features):
    for instance, works in shops(8, objective, *features, steps=2):
        best = naive_optimum(instance, works)
        assert proved_optimum(instance, "cpsat") == best
        opening = run_task(instance, "opening")
        assert opening.lower_bound <= best <= run_task(instance, "relink", patience=50).solution.value
        result = solve(instance, workers=2, time_limit=60) if instance.name[-1] == "0" else None
        assert not result or (result.status, result.schedule.objective_ticks) == ("optimal", best)
        old = opening.solution.schedule(instance)
        replanned = OldPlan.of(old, instance.clock).applied_to(instance, int(np.median(old.starts)) + 1)
        best = naive_optimum(replanned, works)
        assert run_task(replanned, "opening").lower_bound <= best == proved_optimum(replanned, "cpsat")


@pytest.mark.parametrize(
    "features", [("max_lags",), ("open_shop", "min_lags"), ("due_dates", "alternatives")], ids="+".join
)
def test_the_harder_variants_agree_with_trying_every_start(features):
    for instance, works in shops(3, *features, jobs=2, steps=2, machines=2, longest=2):
        assert proved_optimum(instance, "cpsat") == _by_every_start(instance, works)


def _by_every_start(instance, works, limit=32):
    """The checker judges, from the best value up."""
    options = instance.options
    choices = [
        [
            (machine, start, naive_end(works[machine], start, duration))
            for machine, duration in zip(options.machine[own], options.duration[own], strict=True)
            for start in np.flatnonzero(works[machine][:limit])
        ]
        for own in (options.operation == operation for operation in range(instance.num_operations))
    ]
    machine, start, end = np.array(list(product(*choices))).transpose(2, 0, 1)
    ends = np.maximum.reduceat(end, instance.job_offsets[:-1], axis=1)
    value = ends.max(axis=1)
    if costs := instance.costs:
        value = np.maximum(
            (ends - costs.due) * costs.tardiness_cost, (costs.due - ends) * costs.earliness_cost
        ).sum(axis=1)
    is_plausible = np.ones(len(value), bool)
    for a, b in product(range(instance.num_operations), repeat=2):
        is_shared = (machine[:, a] == machine[:, b]) | (instance.job[a] == instance.job[b])
        is_plausible &= (a == b) | ~is_shared | (end[:, a] <= start[:, b]) | (end[:, b] <= start[:, a])
    for a, b in instance.arcs.T:
        is_plausible &= (end[:, a] <= start[:, b]) & (
            (instance.max_lag[a] < 0) | (start[:, b] - end[:, a] <= instance.max_lag[a])
        )
    for row in np.flatnonzero(is_plausible)[np.argsort(value[is_plausible])]:
        if not check(instance, Schedule(instance, start[row], chosen=machine[row])):
            return value[row]
    return None


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "max-tardiness"])
def test_awkward_shops_with_calendars_improve_by_every_search(objective):
    features, totals = (*FLEXIBLE, "min_lags", "releases"), np.zeros(5)
    for instance, _ in shops(3, objective, *features, jobs=25, machines=5, steps=4):
        old = Problem(instance).solution_of(instance.serial_order, instance.machine).schedule(instance)
        for own in (instance, OldPlan.of(old, instance.clock).applied_to(instance, 30)):
            first = Problem(own).solution_of(own.serial_order, own.machine)
            totals[0] += first.value
            for place, method in enumerate(("relink", "windows", "job-order", "insertion"), 1):
                settings = {"size": 30, "patience": 100} if method == "windows" else {}
                outcome = run_task(own, method, settings, iterations=2000, parents=(first,), patience=2000)
                totals[place] += outcome.solution.value
    assert totals[1:].max() < totals[0]


@pytest.mark.parametrize("features", [(), (*FLEXIBLE, "setups", "min_lags")], ids="+".join)
def test_awkward_annealing_keeps_the_times_that_a_new_graph_has(features):
    for instance, _ in shops(6, "tardiness", *features, jobs=10, machines=4, steps=4):
        problem = Problem(instance)
        graph, _ = problem.flexible_graph_of(Sequencing(instance.serial_order, instance.machine))
        extras, lanes = problem.flexible_layout.extras, all_lanes(instance, graph, 1)
        first = load_tails(graph, extras, lanes, 0)
        search = new_search(graph, first, instance.horizon, problem.prices + 1, np.ones(1, np.uint64))
        for stop in range(20, 200, 20):
            anneal(search, extras, lanes, new_trail(graph, lanes), Cooling(5.0, 0.1, 200), stop)
            fresh, _ = problem.flexible_graph_of(problem.sequencing_of(graph.order, graph.option))
            assert (fresh.end == graph.end).all() and (fresh.duration == graph.duration).all()
            assert search.status[CURRENT] == problem.value_of(fresh, 0)
        assert search.status[BEST] < first


def test_one_calendar_for_all_only_changes_the_axis_of_time():
    plain, shifts = read("ta71"), [(None, "Mon-Fri", "07:00", "15:20")]
    draft = plain.to_draft()
    draft.clock = clock_for("2027-03-01T07:00", "minutes")
    draft.hours = hours_from_rows(shifts, [], draft.clock)
    days, minutes = divmod(run_task(plain, "opening").lower_bound, 500)
    expected = (days + days // 5 * 2) * 1440 + minutes
    assert run_task(Instance.from_draft(draft), "opening").lower_bound == expected


@pytest.mark.parametrize(
    ("starts", "kind"), [([0, 8], None), ([5, 8], "closed"), ([0, 7], "setup"), ([0, 11], "pause")]
)
def test_the_checker_names_each_fault(starts, kind):
    jobs = [[Operation("saw", 4, "a")], [Operation("saw", 2, "b", interruptible=False)]]
    downtime = [("saw", 5, 7), ("saw", 12, 13)]
    instance = Instance.from_jobs(jobs, downtime=downtime, setups={("a", "b"): 2})
    kinds = [fault.kind for fault in check(instance, Schedule.from_starts(instance, starts))]
    assert kind in kinds if kind else not kinds


def test_the_checker_keeps_what_has_begun_and_holds_back_the_rest():
    instance = Instance.from_jobs([[Operation("saw", 2, started=1)], [("mill", 2)]], now=4)
    assert [fault.kind for fault in check(instance, Schedule.from_starts(instance, [2, 3]))] == [
        "release",
        "begun",
    ]


def test_a_third_of_an_hour_is_exact_and_survives_json(tmp_path):
    shifts = [(None, "Mon-Fri", "07:00", "15:20")]
    job = Job([Operation("saw", 25, name="cut"), ("mill", 0.5)], due="2027-03-03")
    instance = Instance.from_jobs([job], start_date="2027-03-01T07:00", unit="hours", calendar=shifts)
    write(instance, tmp_path / "shop.json")
    again = read(tmp_path / "shop.json")
    assert (again, again.clock, again.step_names()) == (instance, instance.clock, ["cut", "2"])
    schedule = solve(instance, workers=1).schedule
    assert [instance.clock.text(end) for end in schedule.ends] == ["2027-03-03 15:20", "2027-03-04 07:30"]
