"""The objectives over due dates, their bounds and their searches."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import permutations, product

import numpy as np
import pytest
from harness import proved_optimum, run_task
from naive import FLEXIBLE, REGULAR, arcs_of, longest_paths, members, optimum, random_instance, tiny_instances

from jsspdist import InputError, Instance, Job, Schedule, check, read, solve, write
from jsspdist.kernels.construction.annealing import anneal, new_annealing
from jsspdist.kernels.construction.insertion import NO_SCHEDULE, insert_jobs
from jsspdist.kernels.construction.timetable import new_timetable
from jsspdist.kernels.flexible.costs import run_tabu
from jsspdist.kernels.flexible.job_lanes import all_lanes, job_ends, window_lanes
from jsspdist.kernels.flexible.lanes import load_tails
from jsspdist.kernels.flexible.layout import cut_window
from jsspdist.kernels.flexible.moves import load_order
from jsspdist.kernels.flexible.search import Tuning, new_search
from jsspdist.kernels.local_search.search import CURRENT
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing, Solution
from jsspdist.methods.local_search.timing import best_timing

KINDS = [("releases",), (*FLEXIBLE, "min_lags", "releases")]
TUNING = Tuning(2, 2, 0.5, 0.1)
JOBS = [
    Job([("m", 2)], due=1, weight=3),
    Job([("m", 1.5)], release=1, due=2, weight=0.5, tardiness_cost=10),
    Job([("m", 1)], due=9),
    Job([("m", 1)], weight=2),
]


@pytest.mark.parametrize(
    ("objective", "value"),
    {"tardiness": 18, "late-jobs": 3.5, "max-tardiness": 1.5, "flow-time": 22.75}.items(),
)
def test_what_each_objective_counts(objective, value, tmp_path):
    write(Instance.from_jobs(JOBS, objective="makespan"), tmp_path / "shop.json")
    instance = read(tmp_path / "shop.json").variant(objective=objective)
    assert instance == Instance.from_jobs(JOBS, objective=objective)
    assert Schedule.from_starts(instance, [0, 2, 3.5, 4.5]).objective == value


def test_a_weight_chooses_no_objective_and_only_flow_time_needs_no_dates():
    assert Instance.from_jobs([Job([("m", 1)], due=0, weight=2)]).objective == "makespan"
    jobs = [Job([("m", 3)], weight=1), Job([("m", 4)], weight=2)]
    assert solve(Instance.from_jobs(jobs, objective="flow-time")).objective == 15
    with pytest.raises(InputError, match="late-jobs needs due dates"):
        Instance.from_jobs(jobs, objective="late-jobs")


def test_the_closing_table_says_how_many_jobs_are_late_and_by_how_much(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time,due,weight\nA,m,4,4,1\nB,m,3,2,9\nC,m,1,,\n")
    header, _, row = cli("solve", "shop.csv", "--objective", "tardiness").stdout.splitlines()[:3]
    assert header.split()[-4:] == ["late", "jobs", "worst", "by"]
    assert (row.split()[3], row.split()[-2:]) == ("12", ["2", "3"])


def begin(seed, features, jobs=5):
    instance = random_instance(seed, "tardiness", *features, jobs=jobs, machines=3, steps=4, longest=9)
    problem = Problem(instance)
    return problem, problem.flexible_graph_of(Sequencing(instance.serial_order, instance.machine))[0]


def search_of(graph, extras, lanes):
    price, rng = np.ones(len(graph.row_start)), np.ones(1, np.uint64)
    return new_search(graph, load_tails(graph, extras, lanes, 0), 999, price, rng)


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_every_lane_after_every_move(features):
    for seed in range(15):
        problem, graph = begin(seed, features)
        extras, count = problem.flexible_layout.extras, problem.instance.num_operations
        lanes = all_lanes(problem.instance, graph, 0.0)
        search, costly = (
            search_of(graph, extras, lanes),
            np.flatnonzero(problem.instance.costs.tardiness_cost),
        )
        for iteration in range(1, 30):
            run_tabu(search, extras, lanes, TUNING, iteration, 10**9, -1)
            starts, machine = (
                (graph.end - graph.duration)[:count],
                graph.option_machine[graph.option].astype(int),
            )
            schedule = Schedule(problem.instance, starts.astype(int), chosen=machine)
            instance = schedule.fine_instance
            rows = [
                graph.row[a + 1 : b].tolist() for a, b in zip(graph.row_start, graph.row_stop, strict=True)
            ]
            far = longest_paths(count, arcs_of(instance, rows, members(instance.job)))
            assert (starts == far[-1, :-1]).all()
            assert search.status[CURRENT] == schedule.objective_ticks
            tails = np.maximum.reduceat(far[:-1, :-1] + instance.duration, instance.job_offsets[:-1], axis=1)
            kept = lanes.tails.reshape(-1, lanes.width)[:count, : len(costly)]
            assert (np.maximum(kept, -1) == np.maximum(tails[:, costly], -1)).all()


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_a_window_s_lanes_know_their_jobs_ends_and_guard_the_rest(features):
    gains = 0
    for seed in range(40):
        problem, whole = begin(seed, features, jobs=14)
        instance, layout, first = problem.instance, problem.flexible_layout, seed % 15
        window, cost = (
            cut_window(layout, whole, first, first + 20),
            instance.costs.of(job_ends(instance, whole)),
        )
        graph, extras, inside = window.layout.blank, window.layout.extras, window.node[:20]
        load_order(graph, extras, *window.present)
        lanes = window_lanes(instance, layout, whole, window, 8, 0.0)
        search = search_of(graph, extras, lanes)
        before, earlier_ends = search.status[CURRENT], lanes.end.copy()
        assert set(lanes.end[:7][lanes.weight[:7] > 0]) <= set(job_ends(instance, whole))
        assert earlier_ends[-1] <= 0
        run_tabu(search, extras, lanes, TUNING, 15, 10**9, -1)
        order, option = whole.order.copy(), whole.option.copy()
        order[first : first + 20], option[inside] = inside[graph.order], window.option[graph.option]
        load_order(whole, layout.extras, order, option)
        assert set(lanes.end[:7][lanes.weight[:7] > 0]) <= set(job_ends(instance, whole))
        if lanes.end[-1] <= 0:
            assert instance.costs.of(job_ends(instance, whole)) - cost <= search.status[CURRENT] - before
            gains += search.status[CURRENT] < before
    assert gains > 10


@pytest.mark.parametrize("objective", REGULAR)
def test_tiny_shops_reach_the_brute_force_optimum(objective):
    for instance in (
        *tiny_instances(15, objective, "releases"),
        *tiny_instances(10, objective, *FLEXIBLE[:-1]),
    ):
        best = instance.objective_in_units(optimum(instance))
        assert solve(instance, method="relink", iterations=100_000, workers=1, target=best).objective == best


@pytest.mark.parametrize("objective", REGULAR)
@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_awkward_shops_improve_by_every_search(objective, features):
    totals = dict.fromkeys(("serial", "relink", "windows", "job-order"), 0)
    for seed in range(4):
        instance = random_instance(seed, objective, *features, jobs=40, machines=3, steps=4, longest=20)
        serial = Problem(instance).solution_of(instance.serial_order, instance.machine)
        totals["serial"] += serial.value
        for method in list(totals)[1:]:
            settings = {"size": 50, "patience": 100} if method == "windows" else {}
            fields = {"parents": (serial,), "patience": 3000, "iterations": 5000}
            totals[method] += run_task(instance, method, settings, **fields).solution.value
    assert max(list(totals.values())[1:]) < totals["serial"]


@pytest.mark.parametrize(
    "features", [("tardiness", *FLEXIBLE), ("max_lags", "setups"), ("open_shop", "due_dates")]
)
def test_annealing_keeps_the_cost_that_inserting_from_nothing_gives(features):
    for seed in range(20):
        shop = Problem(random_instance(seed, *features, jobs=8)).shop
        if insert_jobs(shop, table := new_timetable(shop), np.arange(8)) == NO_SCHEDULE:
            continue
        state = new_annealing(table, np.full(1, 88172645463325252, np.uint64))
        for _ in range(20):
            anneal(shop, state, 5.0, 3.0, 3)
            assert state.current.cost[-1] == insert_jobs(shop, new_timetable(shop), state.current.jobs[:-1])
        assert state.best[0] == insert_jobs(shop, new_timetable(shop), state.best_jobs)


@pytest.mark.parametrize("objective", REGULAR)
@pytest.mark.parametrize(
    "features", [("releases",), ("alternatives", "branches", "assemblies")], ids="+".join
)
def test_bounds_see_overloaded_machines_and_stay_below_the_optimum(objective, features):
    bounds = optima = 0
    for seed in range(12):
        instance = random_instance(seed, objective, *features, jobs=6, machines=2, steps=2)
        bound, best = run_task(instance, "opening").lower_bound, proved_optimum(instance, "cpsat")
        assert bound <= best
        bounds, optima = bounds + bound, optima + best
    assert bounds > optima / 2


def test_the_bound_on_one_machine_is_smith_s_optimum():
    jobs = [Job([("m", time)], weight=weight) for time, weight in ((3, 1), (1, 4), (5, 2), (2, 2))]
    assert run_task(Instance.from_jobs(jobs, objective="flow-time"), "opening").lower_bound == 4 + 6 + 16 + 11


@pytest.mark.parametrize("features", [(), ("setups", "min_lags", "releases", "assemblies")], ids="+".join)
def test_the_best_timing_of_all_sequences_is_the_optimum_under_earliness_costs(features):
    for instance in tiny_instances(10, "due_dates", *features):
        values = []
        for rows in product(*map(permutations, members(instance.machine))):
            arcs = arcs_of(instance, rows, members(instance.job))
            if (far := longest_paths(instance.num_operations, arcs)) is None:
                continue
            before = {node: [a for a, b, _ in arcs if b == node and a >= 0] for node in range(len(far) - 1)}
            with suppress(CycleError):  # of operations of length 0
                order = np.array(list(TopologicalSorter(before).static_order()))
                timed = best_timing(instance, Solution(0, far[-1, :-1].astype(int), order))
                assert check(instance, timed.schedule(instance)) == []
                values.append(timed.value)
        assert min(values) == optimum(instance)


def test_tabu_search_lowers_earliness_costs_too():
    instance = random_instance(1, "due_dates", "alternatives", "setups", jobs=8)
    first = run_task(instance, "opening", {"schedule": "insertion"}).solution
    assert run_task(instance, "relink", parents=(first,), patience=2000).solution.value < first.value
