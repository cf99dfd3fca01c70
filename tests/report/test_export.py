"""Schedules that are exported as tables, workbooks, JSON and job orders."""

import csv
import json
from datetime import datetime

import openpyxl
import pytest

from jsspdist import Instance, Operation, Schedule, load_run
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.report.export import export
from tests.support.crew_plans import AWKWARD_PERSON, AWKWARD_PLAN, PRESS_PLAN, PRESS_SHOP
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


def hour(hours_after_start):
    return datetime(2027, 3, 1, 8 + hours_after_start)


def sheets_of(schedule, path):
    export(schedule, path, schedule.instance.clock)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_every_table_names_the_teams(tmp_path):
    teams = [("Ana", "Die"), ("Ana + Ben", None), ("Ana", None), (None, None)]
    header, *rows = sheets_of(PRESS_PLAN, tmp_path / "plan.xlsx")["Schedule"]
    assert header == ("job", "operation", "machine", "start", "end", "operator", "tool", "origin", "unit")
    assert [row[5:7] for row in rows] == teams
    for name in ("plan.csv", "plan.json"):
        export(PRESS_PLAN, tmp_path / name, PRESS_SHOP.clock)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [(row["operator"] or None, row["tool"] or None) for row in rows] == teams
    rows = json.loads((tmp_path / "plan.json").read_text())["operations"]
    assert [(row["operator"], row["tool"]) for row in rows] == teams


def test_a_workbook_has_the_loads_the_slack_and_a_work_list_for_each_person_and_tool(tmp_path):
    sheets = sheets_of(PRESS_PLAN, tmp_path / "plan.xlsx")
    assert list(sheets)[3:] == ["Press", "Bench", "Saw", "Oven", "Ana", "Ben", "Die"]
    assert sheets["Orders"] == [
        ("order", "end", "due", "late by (hours)", "hard deadline", "slack (hours)"),
        ("Frame", hour(8), None, 0, None, None),
        ("Lid", hour(10), None, 0, hour(12), 2),
    ]
    times = [f"{time} (hours)" for time in ("work", "setups", "held", "open")]
    assert sheets["Load"][0] == ("resource", "kind", *times, "load (%)")
    assert {("Press", "machine", 5, 0, 2, 9, 55.6), ("Ana", "operator", 7, 0, 0, 8, 87.5)} < set(
        sheets["Load"]
    )
    assert sheets["Press"][1] == ("Press", "Lid", "1", hour(0), hour(8), 5, "Ana", "Die")
    assert sheets["Ana"] == [
        ("operator", "machine", "order", "step", "from", "to", "work (hours)", "with", "tool"),
        ("Ana", "Press", "Lid", "1", hour(0), hour(5), 3, None, "Die"),
        ("Ana", "Saw", "Frame", "1", hour(5), hour(7), 2, None, None),
        ("Ana", "Bench", "Lid", "2", hour(8), hour(10), 2, "Ben", None),
    ]
    assert sheets["Die"][1:] == [("Die", "Press", "Lid", "1", hour(0), hour(8), 5, "Ana")]


def test_a_shop_without_people_tools_or_hard_deadlines_has_no_columns_for_them(tmp_path):
    sheets = sheets_of(Schedule.from_starts(Instance.from_jobs([[("Saw", 2)]]), [0]), tmp_path / "plan.xlsx")
    assert {title: rows[0] for title, rows in sheets.items()} == {
        "Schedule": ("job", "operation", "machine", "start", "end"),
        "Orders": ("order", "end", "due", "late by"),
        "Load": ("machine", "work", "setups", "open", "load (%)"),
        "Saw": ("machine", "order", "step", "from", "to", "work"),
    }


def test_very_many_people_share_one_work_list(tmp_path):
    instance = Instance.from_jobs([[Operation("Saw", 1, operator=f"P{job}")] for job in range(101)])
    sheets = sheets_of(Schedule.from_starts(instance, range(101)), tmp_path / "plan.xlsx")
    assert list(sheets)[3:] == ["Saw", "Work lists of operators"]
    assert [row[0] for row in sheets["Work lists of operators"][1:]] == [f"P{job}" for job in range(101)]


def test_the_names_of_people_stay_text_in_spreadsheets(tmp_path):
    export(AWKWARD_PLAN, tmp_path / "plan.xlsx", clock=None)
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert workbook.sheetnames[4] == "_<b>$x^$<_b>_red__x1b_é"
    cells = [cell for sheet in workbook for row in sheet for cell in row if str(cell.value).startswith("=")]
    assert [cell.data_type for cell in cells] == ["s"] * 5
    export(AWKWARD_PLAN, tmp_path / "plan.csv", clock=None)
    text = (tmp_path / "plan.csv").read_text("utf-8")
    assert text.startswith("\N{BYTE ORDER MARK}") and f",'{AWKWARD_PERSON}," in text
