"""A planner's week, through the command line: dates, shifts, what is handed on, and planning again."""

import csv
import json
from datetime import date, datetime

import openpyxl
import pytest
from conftest import ROOT

from jsspdist import InputError, Instance, Job, check, load_run, read, solve
from jsspdist.formats.spelling.dates import DateReader
from jsspdist.model.weekdays import time_of_day, weekdays
from jsspdist.report.chart import chart_of

PLANT = ROOT / "instances/plant"
MONDAY = "2027-03-01T06:00"
FLAGS = ["--calendar", PLANT / "shifts.csv", "--start-date", MONDAY, "--objective", "tardiness"]
QUICK = ["--iterations", 20_000, "-w", 1]
ORDERS = "job,machine,hours,due\nA,Saw,3,2027-03-01\nB,Saw,9,2027-03-02 08:00\n"


def test_from_spreadsheet_to_plan_to_replan(cli, tmp_path):
    cli("solve", PLANT / "orders.csv", *FLAGS, *QUICK, "--out", "monday")
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        cli("export", "monday", "-o", name)
        cli("check", PLANT / "orders.csv", name, *FLAGS)
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert workbook.sheetnames[:4] == ["Schedule", "Orders", "Load", "Saw"]
    assert [cell.value for cell in workbook["Saw"][2]][2:4] == ["10 Cut", datetime(2027, 3, 1, 7)]
    assert {row[0]: row[1] for row in workbook["Load"].values}["Saw"] == 17.5
    assert {row[0]: row[2] for row in workbook["Orders"].values}["Gate"] == datetime(2027, 3, 4)
    cli("report", "monday", "-o", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.index("Late orders") < page.index("Busiest machines") < page.index("Statistics of")
    cli("gantt", "monday", "-o", "plan.svg")
    assert all(word in (tmp_path / "plan.svg").read_text() for word in ("Tue 02 Mar", "closed", "paused"))

    (tmp_path / "rush.csv").write_text(
        (PLANT / "orders.csv").read_text() + "Rush,10,Turn,Lathe,2,2027-03-02,9,,\n"
    )
    (tmp_path / "down.csv").write_text("machine,start,end\nMill,2027-03-02 09:00,2027-03-02\n")
    again = ["rush.csv", *FLAGS, "--downtime", "down.csv", "--now", "2027-03-02 09:00", "--replan"]
    old = {op[:2]: op for op in load_run(tmp_path / "monday").results[0].schedule}
    for number, plan in enumerate(("monday", "plan.xlsx")):
        done = cli("solve", *again, plan, *QUICK, "--out", f"tuesday{number}")
        assert "changed machine" in done.stderr
        cli("check", *again, plan, f"tuesday{number}")
        for op in load_run(tmp_path / f"tuesday{number}").results[0].schedule:
            has_begun = op[:2] in old and old[op[:2]].start < 27
            assert op[:4] == old[op[:2]][:4] if has_begun else op.start >= 27


def test_a_replan_with_nothing_changed_is_never_worse():
    instance = read(PLANT / "orders.csv", calendar=PLANT / "shifts.csv", start_date=MONDAY).variant(
        objective="tardiness"
    )
    old = solve(instance, iterations=20_000, workers=1).schedule
    for now in (0, 5.25, datetime(2027, 3, 3), 999):
        result = solve(instance, replan=old, now=now, iterations=1, workers=1)
        assert result.objective <= old.objective
        assert check(instance, result.schedule) == []


def test_a_replan_counts_what_changed():
    jobs = {"A": [("saw", 2)], "B": Job([("saw", 2)], due=4), "C": Job([("saw", 2)], due=6)}
    old = solve(Instance.from_jobs(jobs | {"A": Job(jobs["A"], due=2)}, objective="tardiness")).schedule
    result = solve(
        Instance.from_jobs(jobs | {"C": Job([("saw", 2)], due=3)}, objective="tardiness"), replan=old, now=1
    )
    assert result.schedule.starts.tolist() in ([0, 4, 2], [0, 2, 4])
    moved = result.schedule.starts[2] == 2
    assert (result.statistics["changed_machine"], result.statistics["changed_order"]) == (0, moved)


def test_actual_starts_are_kept_and_a_clash_is_named(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time\nA,Saw,3\nA,Mill,2\nB,Saw,4\n")
    (tmp_path / "actual.csv").write_text("job,operation,start\nA,1,0.5\nA,2,\nB,1,\nGone,1,0\n")
    done = cli("solve", "shop.csv", "--replan", "actual.csv", "--now", 4, "--json")
    assert json.loads(done.stdout)["results"][0]["objective"] == 8
    (tmp_path / "actual.csv").write_text("job,operation,start\nA,1,0\nB,1,2\n")
    error = cli("solve", "shop.csv", "--replan", "actual.csv", "--now", 4, status=2).stderr
    assert "job A operation 0 (0 to 3) and job B operation 0 (2 to 6) at once" in error


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        (
            "calendar",
            "machine,days,from,to\nSaw,Mon-Fri,08:00,08:00",
            "t.csv: line 2: machine 'Saw' never works",
        ),
        ("calendar", "machine,days,from,to\nSaw,Mon-Fri,,", "t.csv: line 2: machine 'Saw' never works"),
        ("calendar", "machine,days,from,to\nSaw,Mon-Fry,08:00,09:00", "line 2: 'Mon-Fry' is not days"),
        ("calendar", "machine,days,from,to\nSaw,Mon,08:00,25:00", "line 2: '25:00' is not a time of day"),
        ("downtime", "machine,start,end\nSaw,5,3", "t.csv: line 2: the downtime ends before it starts"),
        (
            "downtime",
            "machine,start,end\nSaw,03/04/2027,04/04/2027",
            "line 2: column 'start': .* say --dates",
        ),
        ("downtime", "asset,start,end\nSaw,3,5", "no column is called machine, but 'asset' names one"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_place(flag, text, message, tmp_path):
    (tmp_path / "shop.csv").write_text(ORDERS)
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "shop.csv", start_date=MONDAY, **{flag: tmp_path / "t.csv"})


def test_what_dates_and_shifts_need(cli, tmp_path, caplog):
    (tmp_path / "shop.csv").write_text(ORDERS)
    assert "--start-date" in cli("solve", "shop.csv", "--objective", "tardiness", status=2).stderr
    with pytest.raises(InputError, match="a calendar needs --start-date"):
        read(tmp_path / "shop.csv", calendar=PLANT / "shifts.csv")
    with pytest.raises(InputError, match="in hours, but --unit says days"):
        read(tmp_path / "shop.csv", start_date=MONDAY, unit="days")
    instance = read(tmp_path / "shop.csv", calendar=PLANT / "shifts.csv", start_date=MONDAY)
    assert instance.to_draft().due == [18, 26]
    assert "no operation uses machine 'Lathe', 'Mill', 'Oven'" in caplog.text
    (tmp_path / "shop.csv").write_text("job,machine,hours,interruptible\nA,Saw,6,no\n")
    with pytest.raises(
        InputError, match="job 'A' operation 0 takes 6 and may not pause, but fits in no shift"
    ):
        read(tmp_path / "shop.csv", calendar=PLANT / "shifts.csv", start_date=MONDAY)
    with pytest.raises(InputError, match="over the limit of 1,000,000 shifts"):
        Instance.from_jobs(
            [[(0, 1)]],
            start_date=MONDAY,
            unit="days",
            calendar=[(0, "Mon", "6", "7")],
            downtime=[(0, 0, 1e9)],
        )


def test_a_workbook_s_sheets_are_the_same_as_files(tmp_path):
    workbook = openpyxl.Workbook(write_only=True)
    for title, name in (("Shifts", "shifts"), ("Orders", "orders"), ("Maintenance", "downtime")):
        sheet = workbook.create_sheet(title)
        for row in csv.reader((PLANT / f"{name}.csv").read_text().splitlines()):
            sheet.append(
                [date.fromisoformat(cell) if len(cell) == 10 and cell[:4] == "2027" else cell for cell in row]
            )
    workbook.save(tmp_path / "plant.xlsx")
    files = {"calendar": PLANT / "shifts.csv", "downtime": PLANT / "downtime.csv"}
    assert read(tmp_path / "plant.xlsx", start_date=MONDAY) == read(
        PLANT / "orders.csv", start_date=MONDAY, **files
    )


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    instance = Instance.from_jobs(
        [[(0, 9)]], start_date="2027-03-05", unit="hours", calendar=[(0, "Fri", "22:00", "6:00")]
    )
    assert next(iter(solve(instance).schedule))[3:] == (22, 22 + 168 + 1)


def test_spellings():
    assert weekdays("Sat - Mon, wed") == weekdays(["Monday", "We", "weekend"]) == (0, 2, 5, 6)
    assert set(map(time_of_day, ("15:30", "3:30 PM", "15.30", "15:30:00"))) == {55_800}
    spellings = (
        "2027/3/13 14:00",
        "13.03.2027 14:00",
        "Sat 13-Mar-27 2:00 pm",
        "March 13, 2027 14:00",
        "13/3/27 14:00",
    )
    assert set(map(DateReader(spellings, None), spellings)) == {datetime(2027, 3, 13, 14)}
    assert (
        DateReader(["3/13/2027"], None)("3/1/2027") == DateReader([], "dmy")("1/3/2027") == date(2027, 3, 1)
    )


def test_machines_of_a_kind_stand_together_in_charts_and_workbooks(cli, tmp_path):
    names = ["Saw 10", "Mill 2", "Oven", "Saw 9", "Mill 1"]
    rows = "".join(f"A,{name},{hours}\n" for hours, name in enumerate(names, 1))
    (tmp_path / "shop.csv").write_text("job,machine,duration\n" + rows)
    (tmp_path / "down.csv").write_text("machine,start,end\nOven,0,2\n")
    cli("solve", "shop.csv", "--downtime", "down.csv", *QUICK, "--out", "run")
    cli("export", "run", "-o", "plan.xlsx")
    workbook, tidy = (
        openpyxl.load_workbook(tmp_path / "plan.xlsx"),
        ["Saw 9", "Saw 10", "Mill 1", "Mill 2", "Oven"],
    )
    assert workbook.sheetnames[3:] == tidy
    assert [row[:2] for row in workbook["Load"].values][1:] == list(zip(tidy, (4, 1, 5, 2, 3), strict=True))
    chart = chart_of(load_run(tmp_path / "run").results[0].schedule)
    assert chart.machine_names == tidy and [tidy[row] for row in chart.machine] == names
    assert chart.closed.owner.tolist() == [4]


def test_a_work_list_prints_one_page_wide_with_its_header(cli, tmp_path):
    cli("solve", PLANT / "orders.csv", *FLAGS, *QUICK, "--out", "run")
    cli("export", "run", "-o", "plan.xlsx")
    saw = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Saw"]
    assert saw.sheet_properties.pageSetUpPr.fitToPage and saw.page_setup.fitToHeight == 0
    assert saw.print_title_rows == "$1:$1" and saw.auto_filter.ref == saw.dimensions
