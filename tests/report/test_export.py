"""Schedules that are exported as tables, workbooks, JSON and job orders."""

import csv
import json
from datetime import datetime

import openpyxl
import pytest

from jsspdist import Instance, Schedule, load_run
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.report.export import export
from tests.support.paths import PLANT
from tests.support.plant import PLANT_FLAGS, QUICK_BUDGET
from tests.support.shops import AWKWARD_NAMES


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx", "plan.json", "plan.txt"])
def test_exports_are_read_back(cli, run, file):
    makespan = f"makespan {load_run(run).results[0].objective:g}"
    clocks = [[]]
    if file != "plan.txt":  # A file of job orders holds no times.
        clocks.append(["--start-date", "2026-03-02T08:00", "--unit", "hours"])
    for clock in clocks:
        cli("export", run, "-o", file, *clock)
        assert makespan in cli("check", run.parent / "shop.json", file).stdout
    if file == "plan.xlsx":
        cli("solve", run.parent / "shop.json", "--start", file, "--method", "dispatch", "--out", "again")
        assert makespan in cli("check", run.parent / "shop.json", "again").stdout


def test_spreadsheets_hold_text_and_clock_times(cli, run, tmp_path):
    cli("export", run, "-o", "plan.xlsx", "--start-date", "2026-03-02 08:00", "--unit", "hours")
    cli("export", run, "-o", "plan.csv")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows(min_row=2))
    assert {row[0].data_type for row in rows} == {"s"}
    assert {row[0].value for row in rows} >= set(AWKWARD_NAMES[:5])
    assert min(row[3].value for row in rows) == datetime(2026, 3, 2, 8)
    assert "'=1+1" in {
        row[0] for row in csv.reader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    }


def test_json_export_states_its_objective(cli, run, tmp_path):
    cli("export", run, "-o", "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert document["objective"] == max(operation["end"] for operation in document["operations"])


def test_a_work_list_prints_one_page_wide_with_its_header(cli, tmp_path):
    cli("solve", PLANT / "orders.csv", *PLANT_FLAGS, *QUICK_BUDGET, "--out", "run")
    cli("export", "run", "-o", "plan.xlsx")
    saw = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Saw"]
    assert saw.sheet_properties.pageSetUpPr.fitToPage and saw.page_setup.fitToHeight == 0
    assert saw.print_title_rows == "$1:$1" and saw.auto_filter.ref == saw.dimensions


def test_a_workbook_keeps_names_as_they_are(tmp_path):
    names = ["P_x0041_1", "_x0041_x0042_", "\u65cb\u3000\u76e4", "a\u200cb", "\U0001f527" * 20]
    instance = Instance.from_jobs({name: [(name, 1)] for name in names})
    export(Schedule.from_starts(instance, [0] * len(names)), tmp_path / "plan.xlsx", clock=None)
    schedule, *others = from_workbook((tmp_path / "plan.xlsx").read_bytes())
    assert [row[0] for row in schedule.rows[1:]] == names
    assert others[-1].name == "\U0001f527" * 15
