"""Tables of shifts and downtime, and dates in a table of operations."""

import csv
import re
from datetime import date

import openpyxl
import pytest

from jsspdist import InputError, Instance, read, solve
from tests.support.paths import PLANT
from tests.support.plant import MONDAY
from tests.support.workbooks import workbook

ORDERS = "job,machine,hours,due\nA,Saw,3,2027-03-01\nB,Saw,9,2027-03-02 08:00\n"


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        (
            "calendar",
            "machine,days,from,to\nSaw,Mon-Fri,08:00,08:00",
            "t.csv: line 2: 'Saw' never works",
        ),
        ("calendar", "machine,days,from,to\nSaw,Mon-Fri,,", "t.csv: line 2: 'Saw' never works"),
        ("calendar", "machine,days,from,to\nSaw,Mon-Fry,08:00,09:00", "line 2: 'Mon-Fry' is not days"),
        ("calendar", "machine,days,from,to\nSaw,Mon,08:00,25:00", "line 2: '25:00' is not a time of day"),
        ("downtime", "machine,start,end\nSaw,5,3", "t.csv: line 2: the downtime ends before it starts"),
        (
            "downtime",
            "machine,start,end\nSaw,03/04/2027,04/04/2027",
            "line 2: column 'start': .* say --dates",
        ),
        ("downtime", "machine,days,from,to\nSaw,Mon-Fri,08:00,16:00", "working hours.*--calendar"),
        ("downtime", "machine,start,end,type\nSaw,0,8,Shift", "line 2: these are working hours"),
        ("calendar", "machine,start,end,reason\nSaw,2027-03-01,2027-03-02,Repair", "--downtime"),
        ("calendar", "machine,from,to\nSaw,08:00,16:00", "no column for the days"),
        ("downtime", "asset,start,end\nSaw,3,5", "no column is called machine, but 'asset' names one"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_place(flag, text, message, tmp_path):
    (tmp_path / "shop.csv").write_text(ORDERS)
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "shop.csv", start_date=MONDAY, **{flag: tmp_path / "t.csv"})


@pytest.mark.parametrize(
    ("flag", "text", "end"),
    [
        ("calendar", "days,from,to\nMon-Fri,08:00,16:00\n2027-03-01,08:00,10:00", 40),
        ("calendar", "days,from,to\nMon-Fri,08:00,16:00\n01.03.2027,closed,", 58),
        ("calendar", "day,date,from,to,available\nMon-Fri,,08:00,16:00,\n,2027-03-01,08:00,12:00,no", 38),
        ("calendar", "days,from,to,available\nMon-Fri,08:00,16:00,yes\nMon-Fri,12:00,13:00,no", 35),
        ("calendar", "date,from,to\n46447,08:00,20:00", 18),
        ("calendar", "start,end\n2027-03-01 20:00,2027-03-03 01:00", 30),
        ("calendar", "date,working day\n2027-03-01,no\n2027-03-02,yes", 34),
        ("downtime", "date,from,to,status\n2027-03-01,02:00,05:00,Open", 13),
        ("downtime", "start,end,is_available\n2,5,False", 13),
    ],
)
def test_dates_in_calendars(parse, tmp_path, flag, text, end):
    (tmp_path / "t.csv").write_text(text)
    instance = parse("job,machine,hours\nA,Saw,10\n", start_date="2027-03-01", **{flag: tmp_path / "t.csv"})
    assert solve(instance, workers=1).objective == end


@pytest.mark.parametrize(
    ("title", "end"), [("Availability", 7), ("Unavailability", 2), ("Maintenance calendar", 2)]
)
def test_a_sheet_s_name_says_whether_its_dates_are_open(parse, title, end):
    hours = [["machine", "start", "end"], ["Saw", "2027-03-01 05:00", "2027-03-01 09:00"]]
    content = workbook(Plan=[["job", "machine", "hours"], ["A", "Saw", 2]], **{title: hours})
    assert solve(parse(content, start_date="2027-03-01", strict=True), workers=1).objective == end


def test_what_dates_and_shifts_need(cli, tmp_path, caplog):
    (tmp_path / "shop.csv").write_text(ORDERS)
    assert "--start-date" in cli("solve", "shop.csv", "--objective", "tardiness", status=2).stderr
    with pytest.raises(InputError, match="a calendar needs --start-date"):
        read(tmp_path / "shop.csv", calendar=PLANT / "shifts.csv")
    with pytest.raises(InputError, match="in hours, but --unit says days"):
        read(tmp_path / "shop.csv", start_date=MONDAY, unit="days")
    instance = read(tmp_path / "shop.csv", calendar=PLANT / "shifts.csv", start_date=MONDAY)
    assert instance.to_draft().due == [18, 26]
    assert "no operation uses 'Lathe', 'Mill', 'Oven'" in caplog.text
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
    book = openpyxl.Workbook(write_only=True)
    for title, name in (("Shifts", "shifts"), ("Orders", "orders"), ("Maintenance", "downtime")):
        sheet = book.create_sheet(title)
        for row in csv.reader((PLANT / f"{name}.csv").read_text().splitlines()):
            sheet.append(
                [date.fromisoformat(cell) if len(cell) == 10 and cell[:4] == "2027" else cell for cell in row]
            )
    book.save(tmp_path / "plant.xlsx")
    files = {"calendar": PLANT / "shifts.csv", "downtime": PLANT / "downtime.csv"}
    assert read(tmp_path / "plant.xlsx", start_date=MONDAY) == read(
        PLANT / "orders.csv", start_date=MONDAY, **files
    )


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
            folder / "orders.csv",
            calendar=folder / "shifts.csv",
            downtime=folder / "downtime.csv",
            start_date="2027-03-01",
        )
        for folder in (PLANT, tmp_path)
    )
    assert original == saved == read(tmp_path / "plant.xlsx", start_date="2027-03-01", strict=True)


def _read_with(parse, tmp_path, flag, table, **options):
    (path := tmp_path / "hours.csv").write_text(table)
    return parse("job,machine,hours\nA,Saw,10\n", start_date="2027-03-01T08:00", **{flag: path}, **options)


def test_dated_shifts_are_refused_as_downtime(parse, tmp_path):
    table = "Date,Shift,Start,End\n2027-03-01,Early,08:00,16:00"
    with pytest.raises(InputError, match=r"--calendar.*--ignore Shift"):
        _read_with(parse, tmp_path, "downtime", table)
    assert solve(_read_with(parse, tmp_path, "downtime", table, ignore=["Shift"]), workers=1).objective == 18
    table = "Date,Shift,Start,End,Type\n2027-03-01,Early,08:00,16:00,Repair"
    assert solve(_read_with(parse, tmp_path, "downtime", table), workers=1).objective == 18


@pytest.mark.parametrize(
    ("table", "makespan", "warning"),
    [
        ("Day,From,To,Day period\nMon-Fri,08:00,16:00,Morning\nMon,12:00,13:00,Lunch", 27, None),
        ("Day,From,To\nMon-Fri,08:00,16:00\n2027-03-01,16:00,18:00", 32, "take the place of that day's"),
        ("Day,From,To\nMon-Fri,08:00,16:00\n2027-03-01,08:00,18:00", 10, None),
        ("Day,From,To,Lunch (min)\nMon-Fri,08:00,16:00,30", 26, "'Lunch (min)' is ignored"),
        ("Day,From,To,Shift\nMon-Fri,08:00,16:00,Day\nSat,12:00,13:00,Break", 26, "'Shift' is ignored"),
    ],
)
def test_breaks_and_overtime_are_read_or_get_a_warning(parse, tmp_path, table, makespan, warning):
    instance = _read_with(parse, tmp_path, "calendar", table)
    assert solve(instance, workers=1).objective == makespan
    assert warning in instance.warnings[0] if warning else not instance.warnings
