"""What each objective counts, and what it needs from the input."""

import pytest

from jsspdist import InputError, Instance, Job, Schedule, read, solve, write

JOBS = [
    Job([("m", 2)], due=1, weight=3),
    Job([("m", 1.5)], release=1, due=2, weight=0.5, tardiness_cost=10),
    Job([("m", 1)], due=9),
    Job([("m", 1)], weight=2),
]


def test_costs_of_earliness_and_tardiness():
    jobs = [
        Job([("m", 2)], due=5, earliness_cost=0.5, tardiness_cost=9),
        Job([("m", 1)], due=-1, tardiness_cost=2),
    ]
    instance = Instance.from_jobs(jobs)
    assert Schedule.from_starts(instance, [0, 2]).objective == 1.5 + 8
    assert Schedule.from_starts(instance.variant(objective="tardiness"), [0, 2]).objective == 8
    assert Schedule.from_starts(instance.variant(objective="makespan"), [0, 2]).objective == 3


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
