"""Commands on shops with people, tools and hard deadlines, and the schedules that they take."""

import json

import pytest

from jsspdist import load_run, read

SHOP = """Job,Step,Machine,Hours,Operator,Mould
A,1,Lathe,4,Ana,M7
A,1,Lathe,5,Ben,M7
B,1,Mill,3,Ana|Ben,
"""
PLAN = "job,machine,start,end,operator,tool\nA,Lathe,0,5,Ben,M7\nB,Mill,0,3,Ana,\n"


@pytest.fixture
def save(tmp_path):
    def save(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)

    save(shop=SHOP, plan=PLAN)
    return save


@pytest.mark.parametrize(
    ("plan", "status", "said"),
    [
        (PLAN, 0, "feasible, makespan 5"),
        ("job,start,operator\nA,0,Ana\nB,0,Ben\n", 0, "feasible, makespan 4"),
        ("job,start,operator,skill\nA,0,Ana,Turner\nB,0,Ben,\n", 0, "feasible, makespan 4"),
        (PLAN.replace("3,Ana", "3,Ben"), 1, "operator Ben"),
        (PLAN.replace("0,5", "0,4"), 1, "is done at 5, not 4"),
        (PLAN.replace("M7", ""), 1, "tool M7"),
        (PLAN.replace("Ana", "Ana + Ben"), 1, "job B operation 0"),
        (PLAN.replace("Ana", "Cy"), 1, "has Cy, but the instance has no such operator or tool"),
        ("job,start,tool\nA,0,M7\nB,0,\n", 2, "there is no column for the operator"),
        ("job,start\nA,0\nB,0\n", 2, "must name those of each operation"),
    ],
)
def test_check_reads_each_team(cli, save, plan, status, said):
    save(plan=plan)
    done = cli("check", "shop.csv", "plan.csv", status=status)
    assert said in done.stdout + done.stderr


def test_a_name_may_hold_the_joiner(cli, save):
    save(
        shop="Job,Machine,Hours,Tool,Fixture\nA,Saw,1,Nut + Bolt,Jig\n",
        tools="Tool\nNut + Bolt\nJig\n",
        plan="job,start,tool\nA,0,Jig + Nut + Bolt\n",
    )
    assert ": feasible" in cli("check", "shop.csv", "plan.csv", "--machines", "tools.csv").stdout


def test_job_orders_cannot_state_teams(cli, save):
    save(shop="Job,Machine,Hours,Operator\nA,Saw,1,Ana\n", plan="0\n")
    assert "must be a table of start times" in cli("check", "shop.csv", "plan.csv", status=2).stderr


def test_a_run_is_checked_with_its_assignments(cli, save):
    cli("solve", "shop.csv", "--start", "plan.csv", "-w", 1, "--out", "run")
    assert "feasible, makespan 4" in cli("check", "shop.csv", "run").stdout
    save(renamed=SHOP.replace("Ana", "Cy"), changed=SHOP.replace("Ana|Ben", "Ana"))
    assert "feasible, makespan 4" in cli("check", "renamed.csv", "run").stdout
    assert "needs operator Ana" in cli("check", "changed.csv", "run", status=1).stdout


@pytest.mark.parametrize("plan", [PLAN, "job,start,operator\nA,0,Ben\nB,0,Ana\n"])
def test_replanning_keeps_the_team_of_what_has_begun(cli, save, tmp_path, plan):
    save(plan=plan)
    cli("solve", "shop.csv", "--replan", "plan.csv", "--now", 1, "-w", 1, "--out", "run")
    (result,) = load_run(tmp_path / "run").results
    assert (result.objective, list(map(set, result.schedule.resources))) == (5, [{"Ben", "M7"}, {"Ana"}])


def test_equal_operators_have_crew_sizes_and_absences(cli, save, tmp_path):
    save(
        shop="Job,Machine,Hours,Crew size,Operator time\nA,Saw,4,2,1\nB,Mill,4,1,\n",
        away="Resource,Start,End\noperator 2,0,2\n",
    )
    cli("solve", "shop.csv", "--operators", 2, "--downtime", "away.csv", "--strict", "-w", 1, "--out", "run")
    assert load_run(tmp_path / "run").results[0].objective == 7
    assert "line 2: a crew of 2" in cli("describe", "shop.csv", "--operators", 1, status=2).stderr
    save(shop=SHOP)
    assert "--ignore Operator" in cli("describe", "shop.csv", "--operators", 1, status=2).stderr


def test_the_nearest_attempt_is_named(cli, save):
    # The least makespan of ta01 is 1231, which no simple bound shows.
    shop = read("ta01")
    rows = zip(shop.job.tolist(), shop.machine.tolist(), shop.duration.tolist(), strict=True)
    save(shop="Job,Machine,Hours,Deadline\n" + "".join(f"{j},{m},{hours},1230\n" for j, m, hours in rows))
    arguments = "shop.csv", "--method", "list-annealing", "--iterations", 100, "-w", 1
    assert "not enforced" in cli("solve", *arguments).stdout
    printed = cli("solve", *arguments, "--hard-deadlines", "--out", "run", status=1).stdout
    assert "unknown" in printed and "the nearest attempt misses job" in printed


def test_charts_and_exports_say_why_there_is_no_schedule(cli, save):
    save(shop="Job,Machine,Hours,Must finish by\nA,Saw,2,2027-02-20\n")
    cli("solve", "shop.csv", "--start-date", "2027-03-01", "-w", 1, "--out", "run", status=1)
    for command, file in (("gantt", "plan.png"), ("export", "plan.csv")):
        said = cli(command, "run", "-o", file, status=1).stderr
        assert "job 'A' (which has passed when the plan begins) cannot be kept" in said


@pytest.mark.parametrize(
    ("columns", "cells", "is_hinted"), [("Deadline", "5", False), ("Due,Deadline", "3,5", True)]
)
def test_only_due_dates_that_are_not_enforced_call_for_an_objective(cli, save, columns, cells, is_hinted):
    save(shop=f"Job,Machine,Hours,{columns}\nA,Saw,2,{cells}\nB,Saw,1\n")
    said = cli("solve", "shop.csv", "--hard-deadlines", "-w", 1).stderr
    assert ("count only with an --objective" in said) == is_hinted


@pytest.mark.parametrize("marks", [("yes", "no"), ("1", "0"), ("x", "")])
def test_a_column_that_only_marks_hard_deadlines_is_refused(cli, save, marks):
    save(shop="Job,Machine,Hours,Due,Hard deadline\nA,Saw,2,5,{}\nB,Saw,3,9,{}\n".format(*marks))
    assert "says only yes or no" in cli("describe", "shop.csv", status=2).stderr


def test_a_guessed_team_is_announced_once(cli, save):
    save(shop="Job,Machine,Hours,Operator,Status\nA,Saw,2,Ana|Ben,Started\nB,Mill,1,Ana,\n")
    assert cli("solve", "shop.csv", "-w", 1).stderr.count("does not say who serves") == 1


@pytest.mark.parametrize("key", ["operator", "tool"])
def test_durations_beside_names_are_not_dropped(cli, tmp_path, key):
    operation = {"machine": "Saw", "duration": 2, key: {"Ana": 3, "Ben": 5}}
    (tmp_path / "shop.json").write_text(json.dumps({"jobs": [{"operations": [operation]}]}))
    assert "list options" in cli("describe", "shop.json", status=2).stderr
