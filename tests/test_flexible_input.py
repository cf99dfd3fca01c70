"""Alternative machines and precedences, from every kind of input to every kind of output."""

import json
import random

import pytest
from naive import FEATURES, FLEXIBLE, random_instance

from jsspdist import InputError, Instance, Job, Operation, Schedule, check, load_run, read, solve, write

SHOP = Instance.from_jobs([[("a", 3), {"b": 2, "c": 4}], [(["b", "c"], 5)]])
ASSEMBLY = Instance.from_jobs(
    {
        "Leg": [Operation("Saw", 2, min_lag=1)],
        "Table": [
            ("Saw", 3),
            Operation("Lathe", 4, follows=[]),
            Operation("Bench", 1, follows=[0, 1], after="Leg", not_before=2),
        ],
    }
)


@pytest.mark.parametrize(
    "text",
    [
        "2 3 1.67\n2 1 1 3 2 2 2 3 4\n1 2 2 5 3 5\n",
        "2 3\n2 1 0 3 2 1 2 2 4\n1 2 1 5 2 5\n",
        "2 3 2\n2\n1 1 3\n2 2 2 3 4\n1\n2 2 5 3 5\n",
        "# a graph\n3 1 3\n2 0\n2 1 2 2 4\n2 1 5 2 5\n1 0 3\n",
        "job,step,machine,time\nA,1,a,3\nB,1,b,5\nA,2,b,2\nB,1,c,5\nA,2,c,4\n",
        "job,operation,machine,time\nA,cut,a,3\nA,turn,b,2\nA,turn,c,4\nB,turn,b,5\nB,turn,c,5\n",
        "job,operation,machine,time\nA,Cut 1,a,3\nA,Turn 1,b,2\nA,Turn 1,c,4\nB,Turn 1,b|c,5\n",
        'job,step,machine,time\nA,1,a,3\nA,2,b,2\nA,2,c,4\nB,1,"b, c",5\n',
        '{"jobs": [[["a", 3], {"machine": {"b": 2, "c": 4}}], [{"machines": ["b", "c"], "duration": 5}]]}',
        '{"jobs": [[["a", 3], {"machines": {"b": 2, "c": 4}}], [[["b", "c"], 5]]]}',
    ],
)
def test_ways_to_state_alternatives(parse, text):
    assert parse(text) == SHOP


def test_benchmark_machines_keep_their_numbers(parse):
    assert parse("1 3 1\n1 2 1 5 2 4\n").machine_names == ("1", "2", "3")
    assert parse("1 3 1\n1 2 0 5 2 4\n").machine_names == ("0", "1", "2")


@pytest.mark.parametrize(
    ("header", "cells", "columns", "machines", "note"),
    [
        ("eligible machines", ["M1|M2", "M3/M4"], {}, 4, ""),
        ("machine", ["M1|M2"], {"machines": "machine"}, 2, ""),
        ("machine", ["M1;M2", "M2;M3", "M3;M1"], {}, 3, "are lists"),
        ("machine", ["M1|M2", "M1", "M2"], {"machines": ""}, 3, ""),
        ("machine", ["M1|M2", "M1|M2", "M3"], {}, 2, "machines=machine"),
        ("machine", ["Pick/Pack", "Saw, big"], {}, 2, ""),
        ("machine", ["Saw, big", "Saw, small", "Mill, big", "Mill, small"], {}, 4, ""),
    ],
)
def test_when_a_cell_is_a_list(parse, caplog, header, cells, columns, machines, note):
    text = f"job,{header},time\n" + "".join(f'A,"{cell}",1\n' for cell in cells)
    assert parse(text, columns=columns).num_machines == machines
    assert note in caplog.text if note else not caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        "job,step,machine,time,predecessor,min lag,not before\nLeg,10,Saw,2,,1,\n"
        "Table,10,Saw,3,,,\nTable,20,Lathe,4,-,,\nTable,30,Bench,1,10;20;Leg,,2\n",
        "job,machine,time,prerequisite,min lag,not before\nLeg,Saw,2,,1,\n"
        'Table,Bench,1,"Saw, Lathe, Leg",,2\nTable,Saw,3,none,,\nTable,Lathe,4,,,\n',
    ],
)
def test_predecessors_by_step_or_machine(parse, rows):
    assert parse(rows) == ASSEMBLY


def test_predecessors_that_could_name_jobs_or_steps(parse):
    numbered = "job,step,machine,time,predecessor\n1,1,a,1,\n1,2,b,1,1\n2,1,a,1,\n2,2,b,1,1\n"
    assert parse(numbered).precedences is None
    assert parse("job,step,machine,time,predecessor\nA,1,a,1,\nA,2,b,1,\nA,3,c,1,2\n").precedences is None


def test_release_dates_that_differ_within_a_job_are_its_operations(parse):
    assert solve(parse("job,machine,duration,release\nA,x,1,2\nA,y,1,6\n")).schedule.starts.tolist() == [2, 6]


def test_setups_by_machine(parse, tmp_path):
    (tmp_path / "setups").write_text("machine,from,to,time\nBooth,white,black,2\nBooth,black,white,9\n")
    text = "job,machine,duration,family\nA,Booth,1,white\nA,Oven,1,\nB,Booth,1,black\nB,Oven,1,\n"
    assert solve(parse(text, setups=tmp_path / "setups")).objective == 5
    with pytest.raises(InputError, match="name a machine 'Booth', and there is none"):
        parse(text.replace("Booth", "Cabin"), setups=tmp_path / "setups")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 3 1.5\n2 2 1 5 2 4 1 3\n1 1 2 6\n", "line 2: expected a count of machines"),
        ("1 3 1.5\n1 2 1 5 1 4\n", "line 2: an operation has the same machine twice"),
        ("1 3 1.5\n1 1 7 5\n", "line 2: there is no machine 7"),
        ("2 2 1\n0 1\n1 0\n1 0 5\n1 0 5\n", "operations wait for each other in a cycle: 0 after 1 after 0"),
        ("2 1 1\n0 2\n1 0 5\n1 0 5\n", "line 2: expected an arc"),
        ("job,step,machine,time\nA,1,x,1\nA,1,x,2\n", "line 3: job 'A' has step 1 twice on machine 'x'"),
        ("job,step,machine,time,min lag\nA,1,x,1,1\nA,1,y,2,2\n", "line 3: job 'A' has both 1 and 2"),
        ("job,machine,time,predecessor\nA,x,1,B\nB,x,1,A\n", "cycle: 'A' after 'B' after 'A'"),
        ("job,machine,time,predecessor\nA,x,1,y\nA,y,1,x\n", "line 2: job 'A': .* 'x' after 'y' after 'x'"),
        ("job,machine,time,predecessor\nA,x,1,Z\n", "line 2: column 'predecessor': 'Z' is neither"),
        ("job,machine,time,predecessor\nA,x,1,\nA,x,1,\nA,y,1,x\n", "line 4: .*'x' could be several"),
        ('{"jobs": [[{"machine": [], "duration": 1}]]}', "operation 0 has no machine"),
        ('{"jobs": [[{"machine": {"a": 1}, "duration": 1}]]}', "a duration for each machine, and one more"),
        ('{"jobs": [[{"machine": "a", "duration": 1, "after": "B"}]]}', "waits for a job 'B'"),
        ('{"jobs": [[{"machine": "a", "duration": 1, "follows": [0]}]]}', "not the place of an earlier one"),
    ],
)
def test_bad_input(parse, text, message):
    with pytest.raises(InputError, match=f"shop: .*{message}"):
        parse(text)


def test_json_round_trips(tmp_path):
    for seed in range(100):
        instance = random_instance(seed, *random.Random(seed).sample(FEATURES + FLEXIBLE, 6))
        write(instance, tmp_path / "shop.json")
        assert read(tmp_path / "shop.json") == instance


def test_each_feature_makes_another_problem():
    features = [(), *((feature,) for feature in FLEXIBLE)]
    assert len({random_instance(1, *own, jobs=5) for own in features}) == len(features)
    jobs = {"A": [("x", 1), ("y", 1)], "B": Job([("x", 1), ("y", 1)])}
    waits = [Instance.from_jobs(jobs | {"C": [Operation("x", 1, after=name)]}) for name in ((), "A", "B")]
    assert len(set(waits)) == 3


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([0, 2, 0, 5], []),
        ([0, 2, 2, 5], ["order: job Table operation 2 (5 to 6) starts before job Table operation 1"]),
        ([3, 0, 0, 4], ["predecessor: job Table operation 2 (4 to 5) starts before job Leg ends at 5"]),
        ([3, 0, 0, 5], ["minimum lag: job Table operation 2 (5 to 6) starts 0 after job Leg operation 0"]),
        ([6, 0, 0, 1], ["release: job Table operation 2 (1 to 2) starts before 2", "order", "order", "pred"]),
    ],
)
def test_violations_of_order(starts, expected):
    found = list(map(str, check(ASSEMBLY, Schedule.from_starts(ASSEMBLY, starts))))
    assert len(found) == len(expected)
    assert all(map(str.startswith, found, expected))


def test_violations_of_machines():
    def violations(machines):
        return list(map(str, check(SHOP, Schedule.from_starts(SHOP, [0, 3, 5], machines))))

    assert violations("abb") == violations("abc") == []
    assert violations("acc")[0].startswith("overlap: machine c has job 0 operation 1 (3 to 7)")
    assert violations("aab") == ["machine: job 0 operation 1 needs machine b or c, not a"]
    with pytest.raises(InputError, match="must name each operation's machine"):
        violations(None)


def test_the_chosen_machines_survive_folders_exports_and_starts(cli, tmp_path):
    instance = random_instance(2, *FLEXIBLE, "min_lags", jobs=6, steps=4)
    write(instance, tmp_path / "shop.json")
    result = solve(instance, method="relink", iterations=20_000, out=tmp_path / "run")
    assert load_run(tmp_path / "run").results[0].schedule == result.schedule
    assert (result.schedule.machine != instance.machine).any()
    verdict = f"feasible, makespan {result.objective}"
    for file in ("plan.csv", "plan.xlsx"):
        cli("export", "run", "-o", file)
        assert verdict in cli("check", "shop.json", file).stdout
    assert verdict in cli("check", "shop.json", "run").stdout
    again = cli("solve", "shop.json", "--start", "plan.csv", "--iterations", 1, "--json").stdout
    assert json.loads(again)["results"][0]["objective"] == result.objective
    assert "use a table" in cli("export", "run", "-o", "plan.txt", status=2).stderr
    cli("gantt", "run", "-o", "plan.png")


@pytest.mark.parametrize(
    ("table", "status", "expected"),
    [
        ("job,machine,start\n1,b,0\n0,c,3\n0,a,0\n", 0, "makespan 7"),
        ("job,operation,machine,start,end\n0,0,a,0,3\n0,1,c,3,5\n1,0,b,0,5\n", 1, "takes 4, not 2"),
        ("job,operation,machine,start\n0,0,a,0\n0,1,z,3\n1,0,b,0\n", 1, "needs machine b or c, not z"),
        ("job,operation,start\n0,0,0\n", 2, "no column for the machine"),
    ],
)
def test_tables_of_starts(cli, tmp_path, table, status, expected):
    write(SHOP, tmp_path / "shop.json")
    (tmp_path / "plan.csv").write_text(table)
    done = cli("check", "shop.json", "plan.csv", status=status)
    assert expected in done.stdout + done.stderr
