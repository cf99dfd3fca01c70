"""The planners' files in `tests/cases/planners` are read as they are meant."""

import csv
import json
import re
import shlex
from functools import partial

import pytest

from jsspdist import load_run
from tests.support.paths import PLANNER_CASES

# What the command must say for a file and its options, as a regular expression: a warning or a note beside
# the answer, or the reason for a refusal.
SAID = {
    ("quantity.csv", ""): "Warning: .*'Qty'.*--column quantity=Qty",
    ("calendar-due.csv", "--objective tardiness"): "--start-date",
    ("calendar-release.csv", "--start-date 2027-02-01T00:00"): "--dates",
    ("deadline.csv", ""): "Warning: .*not enforced.*\nWarning: .*job 'C' ends at 1., after 11",
    ("operation-release.csv", ""): "Warning: .*whole of job 'A'.*--column 'not_before=arrival time'",
    ("flow-shop.txt", ""): "overtake",
    ("formulas-stored-as-0.xlsx", ""): "cell E2: the formula was never calculated",
    ("formula-without-value.xlsx", ""): "cell D2: the formula was never calculated",
    ("error-cell.xlsx", ""): "cell B2: it holds the error #N/A",
}


@pytest.fixture
def run(cli):
    """The fixture `cli`, with the folder of the cases as the working folder."""
    return partial(cli, cwd=PLANNER_CASES)


@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((PLANNER_CASES / "expected.csv").read_text().splitlines())),
    ids=lambda c: c["file"],
)
def test_cases(case, run, tmp_path):
    arguments = [case["file"], *shlex.split(case["options"])]
    said = SAID.get((case["file"], case["options"]), "")
    if case["expected"] == "refused":
        assert re.search(f"Error: {case['file']}: .*{said}", run("describe", *arguments, status=2).stderr)
        return
    done = run("solve", *arguments, "-w", 2, "--out", tmp_path / "run")
    (result,) = load_run(tmp_path / "run").results
    assert (result.status, str(result.objective)) == ("optimal", case["expected"])
    assert re.search(said, done.stdout if "Warning" in said else done.stderr)
    assert bool(result.warnings) == ("Warning" in said)


@pytest.mark.parametrize("times", [(0.333333, 1.166667), (0.3333333333, 1.1666666667)])
def test_check_accepts_an_export_of_fractional_hours(run, tmp_path, times):
    (tmp_path / "shop.csv").write_text(
        "job,machine,duration\nA,Saw,{}\nA,Mill,{}\nB,Saw,0.083333\n".format(*times)
    )
    run("solve", tmp_path / "shop.csv", "--out", tmp_path / "run")
    for name in ("plan.xlsx", "plan.csv"):
        clock = "--start-date", "2027-03-01T06:00", "--unit", "hours"
        run("export", tmp_path / "run", "-o", tmp_path / name, *clock)
        assert "feasible, makespan 1.5" in run("check", tmp_path / "shop.csv", tmp_path / name).stdout


def test_warnings_stay_with_the_run(run, tmp_path):
    warning = "'Qty' is ignored"
    folder = tmp_path / "run"
    printed = json.loads(run("solve", "quantity.csv", "--json", "--out", folder).stdout)
    assert warning in printed["results"][0]["warnings"][0]
    assert re.search(f"optimal.*\nWarning: .*{warning}", run("solve", "--resume", "--out", folder).stdout)
    assert warning in run("report", folder).stdout
    for name in ("report.html", "report.md"):
        run("report", folder, "-o", tmp_path / name)
        assert "is ignored" in (tmp_path / name).read_text()


def test_describe(run):
    lines = [" ".join(line.split()) for line in run("describe", "machine-count.xlsx").stdout.splitlines()]
    expected = [
        "sheet 'Machines' machines",
        "column 'Step' step",
        "features alternative machines",
        "Lathe 2 3 9 0",
    ]
    assert set(expected) <= set(lines)
