"""Planners' files, read as they are meant."""

import csv
import json
import re
import shlex
from datetime import date

import pytest
from planner_files import CASES, PLANT
from test_formats import workbook

from jsspdist import InputError, load_run, read
from jsspdist.cli import cli

SAID = {  # beside an answer, or in place of one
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
def run(capsys, monkeypatch):
    """The command in this process, which spares its start."""

    def run(*arguments):
        monkeypatch.chdir(CASES)
        assert not cli.main(list(map(str, arguments)), standalone_mode=False)
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda c: c["file"]
)
def test_cases(case, run, tmp_path):
    arguments, said = (
        [case["file"], *shlex.split(case["options"])],
        SAID.get((case["file"], case["options"]), ""),
    )
    if case["expected"] == "refused":
        with pytest.raises(InputError, match=f"{case['file']}: .*{said}"):
            run("describe", *arguments)
        return
    done = run("solve", *arguments, "-w", 2, "--out", tmp_path / "run")
    (result,) = load_run(tmp_path / "run").results
    assert (result.status, str(result.objective)) == ("optimal", case["expected"])
    assert re.search(said, done.out if "Warning" in said else done.err)
    assert bool(result.warnings) == ("Warning" in said)


@pytest.mark.parametrize("times", [(0.333333, 1.166667), (0.3333333333, 1.1666666667)])
def test_check_accepts_an_export_of_fractional_hours(run, tmp_path, times):
    (tmp_path / "shop.csv").write_text(
        "job,machine,duration\nA,Saw,{}\nA,Mill,{}\nB,Saw,0.083333\n".format(*times)
    )
    run("solve", tmp_path / "shop.csv", "--out", tmp_path / "run")
    for name in ("plan.xlsx", "plan.csv"):
        run(
            "export",
            tmp_path / "run",
            "-o",
            tmp_path / name,
            "--start-date",
            "2027-03-01T06:00",
            "--unit",
            "hours",
        )
        assert "feasible, makespan 1.5" in run("check", tmp_path / "shop.csv", tmp_path / name).out


def test_warnings_stay_with_the_run(run, tmp_path):
    warning, folder = "'Qty' is ignored", tmp_path / "run"
    assert (
        warning
        in json.loads(run("solve", "quantity.csv", "--json", "--out", folder).out)["results"][0]["warnings"][
            0
        ]
    )
    assert re.search(f"optimal.*\nWarning: .*{warning}", run("solve", "--resume", "--out", folder).out)
    assert warning in run("report", folder).out
    for name in ("report.html", "report.md"):
        run("report", folder, "-o", tmp_path / name)
        assert "is ignored" in (tmp_path / name).read_text()


def test_describe(run):
    lines = [" ".join(line.split()) for line in run("describe", "machine-count.xlsx").out.splitlines()]
    expected = [
        "sheet 'Machines' machines",
        "column 'Step' step",
        "features alternative machines",
        "Lathe 2 3 9 0",
    ]
    assert set(expected) <= set(lines)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("encoding", "form"), [("utf-8-sig", "%d.%m.%Y"), ("utf-16", "%b %d, %Y"), ("cp1252", "%Y/%m/%d")]
)
def test_the_plant_is_the_same_however_it_is_saved(tmp_path, separator, encoding, form):
    def respelled(cell):
        cell = re.sub(r"2027-\d\d-\d\d", lambda day: f"{date.fromisoformat(day[0]):{form}}", cell)
        return cell.replace(".", ",") if separator == ";" and re.fullmatch(r"\d\.5", cell) else f" {cell}"

    sheets = {}
    for name in ("orders", "shifts", "downtime"):
        header, *rows = csv.reader((PLANT / f"{name}.csv").read_text().splitlines())
        sheets[name] = [
            ["Week 9 \xe4"],
            [],
            header,
            [""] * len(header),
            *([*map(respelled, row)] for row in rows),
        ]
        with (tmp_path / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(sheets[name])
    (tmp_path / "plant.xlsx").write_bytes(workbook(**sheets))
    original, saved = (
        read(
            own / "orders.csv",
            calendar=own / "shifts.csv",
            downtime=own / "downtime.csv",
            start_date="2027-03-01",
        )
        for own in (PLANT, tmp_path)
    )
    assert original == saved == read(tmp_path / "plant.xlsx", start_date="2027-03-01", strict=True)
