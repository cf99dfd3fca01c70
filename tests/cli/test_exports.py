"""The exports in `tests/cases/exports` and `tests/cases/systems` are read as they are meant."""

import csv
import json
import re
import shlex
from functools import partial

import openpyxl
import pytest

from jsspdist import load_run, read, solve
from tests.support.paths import EXPORT_CASES, SYSTEM_CASES

CASES = list(csv.DictReader((EXPORT_CASES / "expected.csv").read_text().splitlines()))
OBEYED_TOPICS = ("tables", "people", "variants", "lots")
# What a refusal or the only warning must name.
SAID = {
    ("same-sequence.csv", ""): "--same-step",
    ("drying.csv", ""): "line 3: .*--blank-machine",
    ("one-cut.csv", "--downtime working-hours.csv --start-date 2027-03-01T08:00"): "--calendar",
}


@pytest.fixture
def run(cli):
    return partial(cli, cwd=EXPORT_CASES)


@pytest.mark.parametrize(
    "case", [case for case in CASES if case["topic"] in OBEYED_TOPICS], ids=lambda c: c["file"]
)
def test_cases(case, run, tmp_path):
    options = shlex.split(case["options"])
    said = SAID.get((case["file"], case["options"]))
    if case["expected"] == "refused":
        assert re.search(f"Error: .*{said}", run("describe", case["file"], *options, status=2).stderr)
        return
    folder = tmp_path / "run"
    if case["expected"] == "infeasible":
        printed = run("solve", case["file"], *options, "-w", 1, "--out", folder, status=1).stdout
        assert "infeasible" in printed and "'A' (by 5), 'B' (by 6)" in printed and "'C'" not in printed
        return
    run("solve", case["file"], *options, "-w", 1, "--out", folder)
    (result,) = load_run(folder).results
    assert (result.status, str(result.objective)) == ("optimal", case["expected"])
    assert [said in warning for warning in result.warnings] == ([True] if said else [])
    assert "optimal" in run("solve", case["file"], *options, "--resume", "--out", folder).stdout
    assert ": feasible" in run("check", case["file"], folder, *options).stdout
    run("export", folder, "-o", tmp_path / "plan.csv")
    assert ": feasible" in run("check", case["file"], tmp_path / "plan.csv", *options).stdout


def test_rules_that_are_not_obeyed_get_a_warning(run):
    for case in CASES:
        if case["topic"] not in OBEYED_TOPICS and "--ignore" not in case["options"]:
            run("describe", case["file"], *shlex.split(case["options"]), "--strict", status=2)


@pytest.mark.parametrize(
    ("file", "options", "rows", "makespan"),
    [
        ("sap.csv", {}, "5 rows: 3 operations, 1 finished, 1 cancelled", 260),
        ("sap-fields.csv", {}, "3 rows: 2 operations, 1 finished", 350),
        ("epicor.csv", {}, "8 rows: 6 operations, 2 finished", 55),
        ("jobboss.csv", {}, "5 rows: 4 operations, 1 finished", 30),
        ("odoo.csv", {}, "9 rows: 4 operations, 2 finished, 2 cancelled, 1 without an operation", 75),
        ("odoo-work-orders.csv", {}, "4 rows: 3 operations, 1 finished", 60),
        ("erpnext.csv", {}, "6 rows: 5 operations, 1 finished", 75),
        (
            "business-central.csv",
            {"columns": {"quantity": "Input Quantity"}},
            "5 rows: 4 operations, 1 finished",
            65,
        ),
    ],
)
def test_the_columns_of_well_known_systems(file, options, rows, makespan):
    instance = read(SYSTEM_CASES / file, **options)
    assert (instance.caveats.row_count, solve(instance, workers=1).objective) == (rows, makespan)


def test_the_count_and_what_is_unused_stand_beside_every_result(cli, tmp_path):
    (tmp_path / "shop.csv").write_text(
        "Job,Machine,Hours,Status,<b>Customer\nA,Saw,1,done,X\nA,Mill,2,open,X\n"
    )
    (tmp_path / "machines.csv").write_text("Machine,Hall\nMill,North\n")
    count = "2 rows: 1 operation, 1 finished"
    unused = ["column '<b>Customer'", "column 'Hall' of machines.csv"]
    files = "shop.csv", "--machines", "machines.csv"
    for arguments in (
        ("describe", *files),
        ("solve", *files, "--out", "run"),
        ("solve", "--resume", "--out", "run"),
        ("report", "run"),
    ):
        printed = cli(*arguments).stdout
        assert count in printed and ", ".join(unused) in printed
    (printed,) = json.loads(cli("solve", "--resume", "--out", "run", "--json").stdout)["results"]
    assert (printed["rows"], printed["unused"]) == (count, unused)
    cli("report", "run", "-o", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert count in page and "&lt;b&gt;Customer" in page
    cli("export", "run", "-o", "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Input"]
    assert [value for _, value in sheet.values] == ["value", count, *unused]


MONDAY = (
    "Job,Step,Machine,Hours,Status,Remaining hours\nA,10,Saw,4,Open,\nA,20,Mill,8,Open,\nA,30,Saw,2,Open,\n"
)


@pytest.mark.parametrize("old_plan", ["monday", "monday.csv"])
@pytest.mark.parametrize(
    ("first", "second", "times"),
    [
        ("Done,", "Started,", [(4, 12), (12, 14)]),
        ("Done,", "Started,9", [(6, 15), (15, 17)]),
        ("Done,", "Open,3", [(6, 9), (9, 11)]),
        ("Done,", "Done,", [(6, 8)]),
        ("Started,1", "Open,", [(6, 7), (7, 15), (15, 17)]),
    ],
)
def test_replanning_matches_the_operations_that_remain(cli, tmp_path, old_plan, first, second, times):
    (tmp_path / "shop.csv").write_text(MONDAY)
    cli("solve", "shop.csv", "--out", "monday")
    cli("export", "monday", "-o", "monday.csv")
    (tmp_path / "shop.csv").write_text(
        MONDAY.replace("4,Open,", f"4,{first}").replace("8,Open,", f"8,{second}")
    )
    cli("solve", "shop.csv", "--replan", old_plan, "--now", 6, "--out", "tuesday")
    (result,) = load_run(tmp_path / "tuesday").results
    assert [(operation.start, operation.end) for operation in result.schedule] == times
    assert (result.statistics["changed_machine"], result.warnings) == (0, ())


def test_replanning_knows_steps_by_name_if_the_export_omits_finished_ones(parse):
    plan = solve(parse(MONDAY)).schedule
    again = solve(parse(MONDAY.replace("A,10,Saw,4,Open,\n", "")), replan=plan, now=6)
    assert again.schedule.starts.tolist() == [4, 12]
    unreported = solve(parse(MONDAY.replace("4,Open", "4,Done")), replan=plan, now=6)
    assert "job A operation 0 began before now, though the input does not say so" in unreported.warnings[0]
