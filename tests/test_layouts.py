"""Other ways to lay out a shop."""

import pytest
from planner_files import SHOP
from test_formats import workbook

from jsspdist import Instance, Job, solve

FLEXIBLE = Instance.from_jobs([[("a", 3), {"b": 2, "c": 4}], [{"b": 5, "c": 5}]])


@pytest.mark.parametrize(
    "content",
    [
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\nA,a,3,b,2,,\nB,b,2,a,4,-,-\n",
        "job;machine;time;machine;time\nA;a;3;b;2\nB;b;2;a;4\n",
        "| job | machine | time |\n|---|---|---|\n"
        "| A | a | 3 |\n| A | b | 2 |\n| B | b | 2 |\n| B | a | 4 |\n",
        workbook(Machines=[[1, 2], [2, 1]], Times=[[3, 2], [2, 4]]),
        workbook(
            Routing=[["", "O1", "O2"], ["A", 1, 2], ["B", 2, 1]],
            Times=[["", "M1", "M2"], ["B", 4, 2], ["A", 3, 2]],
        ),
        '{"jobs_data": [[[0, 3], [1, 2]], [[1, 2], [0, 4]]]}',
        "jobs_data = [  # task = (machine_id, processing_time).\n"
        "  [(0, 3), (1, 2)],\n  [(1, 2), (0, 4)],\n]\n",
        '{"job": "A", "machine": "a", "time": 3}\n{"job": "A", "machine": "b", "time": 2}\n'
        '{"job": "B", "machine": "b", "time": 2}\n{"job": "B", "machine": "a", "time": 4}\n',
        '{"job": [1, 1, 2, 2], "machine": ["a", "b", "b", "a"], "duration": [3, 2, 2, 4]}',
        '{"jobs": {"A": [["a", 3], ["b", 2]], "B": [["b", 2], ["a", 4]]}}',
        '{"jobs": [{"id": 7, "tasks": [{"mc": 0, "proc_time": 3}, {"mc": 1, "proc_time": 2}]},'
        '{"id": 8, "tasks": [{"mc": 1, "proc_time": 2}, {"mc": 0, "proc_time": 4}]}]}',
        '{"one": {"duration_matrix": [[3, 2], [2, 4]], "machines_matrix": [[0, 1], [1, 0]]}}',
        "n = 2; m = 2;\nd = [| 3, 2 | 2, 4 |];\nmc = [| 1, 2 | 2, 1 |];\n",
        "/* two */ nbJobs = 2;\nMachines = [[1 2] [2 1]]; // and\n"
        "ProcessingTime = array2d(1..nbJobs, 1..2, [3, 2, 2, 4]);",
    ],
    ids=lambda content: str(content)[:30] * isinstance(content, str),
)
def test_more_layouts(parse, content):
    instance = parse(content)
    assert (instance, instance.warnings) == (SHOP, ())


@pytest.mark.parametrize(
    "content",
    [
        "Job,Operation,a,b,c\nA,1,3,-,-\nA,2,,2,4\nB,1,0,5,5\n",
        "[[[[3, 0]], [[2, 1], [4, 2]]], [[[5, 1], [5, 2]]]]",
        "tasks = [1..2, {3}];\noptts = [{1}, 2..3, 4..5];\n"
        "optt_mach = [1, 2, 3, 2, 3];\noptt_dur = [3, 2, 4, 5, 5];",
        "Params = <2,3>;\nOps = {<1,1,0>, <2,1,1>, <3,2,0>};\n"
        "Modes = {<1,1,3>, <2,2,2>, <2,3,4>, <3,2,5>, <3,3,5>};",
        '[{"name": "A", "steps": [{"options": [["a", 3]]}, {"options": [["b", 2], ["c", 4]]}]},'
        '{"name": "B", "steps": [{"machine": ["b", "c"], "duration": 5}]}]',
    ],
)
def test_more_layouts_with_alternatives(parse, content):
    assert parse(content) == FLEXIBLE


def test_wide_tables_and_flow_shops(parse):
    shop = Instance.from_jobs([[(0, 5), (1, 4), (2, 6)], [(0, 7), (1, 5), (2, 8)]])
    header = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    for text, options in (
        ("2 3\n5 4 6\n7 5 8\n", {"format": "flowshop"}),
        ("2 3\n5 7\n4 5\n6 8\n", {"format": "flowshop"}),
        ("OpDurations = [[5, 4, 6], [7, 5, 8]];", {"format": "flowshop"}),
        (2 * f"{header}2 3 123456 9 9\nprocessing times :\n5 7\n4 5\n6 8\n", {"pick": 2}),
        ("Week 9\n,Saw,Mill,Oven,Total,Customer\nA,5,4,6,15,X\nB,7,5,8,20,Y\nTotal,12,9,14,35,\n", {}),
        ("Machine,A,B\nSaw,5,7\nMill,4,5\nOven,6,8\n", {}),
    ):
        assert parse(text, **options) == shop
    assert parse("Job,Saw (min),Oven (h),Due (h)\nA,5,1,2\n") == Instance.from_jobs(
        [Job([(0, 5), (1, 60)], due=120)]
    )


def test_machine_counts_reach_calendars_setups_and_predecessors(parse):
    content = workbook(
        Plan=[["job", "machine", "hours", "prerequisite"], ["A", "Saw", 1, "Lathe"], ["A", "Lathe", 2]],
        Resources=[["Resource", "Qty"], ["Lathe", 2], ["Saw", 1]],
        Setups=[["machine", "from", "to", "minutes"], ["Lathe", None, "A", 30]],
        **{"Planned downtime": [["machine", "start", "end"], ["Lathe", 0, 4]]},
    )
    schedule = solve(parse(content, strict=True)).schedule
    assert (schedule.starts.tolist(), schedule.machines[0][:-1]) == ([4.5, 6.5], "Lathe ")
    counted = parse("job,machine,time,No. of machines\nA,Lathe,2,2\n")
    members = [["Machine", "Work center"], ["L1", "Lathe"], ["L2", "Lathe"]]
    assert counted == parse(workbook(Plan=[["job", "machine", "time"], ["A", "Lathe", 2]], Machines=members))
    assert counted.machine_names == ("Lathe 1", "Lathe 2")
