"""Workbooks: their further sheets, their formulas, and their typed and merged cells."""

import io
import re
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from jsspdist import InputError, Instance, Job, solve
from tests.support.workbooks import rewritten, workbook


def test_a_sheet_of_jobs_and_one_of_holidays(parse):
    plan = [["job", "machine", "hours per piece"], ["A", "a", 3], ["B", "a", 2]]
    orders = [
        ["Orders"],
        ["job", "Qty", "due", "Customer"],
        ["B", 5, 7, "X"],
        ["A", 2, date(2027, 3, 1), "Y"],
    ]
    holidays = [["Date", "Name"], [date(2027, 3, 2), "Carnival"]]
    jobs = [Job([("a", 6)], due=24), Job([("a", 10)], due=7)]
    instance = parse(
        workbook(Plan=plan, Orders=orders, Holidays=holidays), start_date="2027-03-01", strict=True
    )
    assert instance == Instance.from_jobs(jobs, downtime=[(None, 24, 48)])
    orders[2][1] = "five"
    with pytest.raises(InputError, match="sheet 'Orders', row 3: column 'Qty': 'five' is not a number"):
        parse(workbook(Plan=plan, Orders=orders), start_date="2027-03-01")


def test_formulas_and_errors_matter_only_where_they_are_used(parse):
    rows = [["job", "machine", "time", "note"], ["A", "a", "=1+2", "#N/A"], ["A", "b", "=0*2", "=A3"]]
    content = workbook(Plan=[*rows, [None, None, "=SUM(C2:C3)"]], Old=[["#REF!"]])
    calculated = rewritten(content, lambda xml: re.sub(rb"<f>(.)[+*]2</f><v ?/>", rb"<f>1</f><v>\1</v>", xml))
    assert parse(calculated).duration.tolist() == [1, 0]
    for stale in (content, rewritten(content, lambda xml: re.sub(rb'<c r="\w[1-3]"', b"<c", xml))):
        with pytest.raises(InputError, match="sheet 'Plan', cell C2: the formula was never calculated"):
            parse(stale)
    with pytest.raises(InputError, match="line 2: column 'machine': #N/A is a spreadsheet's error"):
        parse("job,machine,time\nA,#N/A,1\n")


def test_typed_cells(parse):
    book = openpyxl.Workbook()
    book.active.append(["job", "machine", "time", "due"])
    book.active.append([7, "a", timedelta(hours=26), datetime(2027, 3, 2)])
    book.active.append([8, "a", 1.0, date(2027, 3, 2)])
    book.active["A2"].number_format = "000"
    book.active["C3"].number_format = "h:mm"
    book.save(buffer := io.BytesIO())
    instance = parse(buffer.getvalue(), start_date="2027-03-01")
    assert instance.job_names == ("007", "8")
    assert instance == Instance.from_jobs([Job([(0, 1560)], due=1440), Job([(0, 1440)], due=2880)])


@pytest.mark.parametrize(
    ("number_format", "due"),
    [
        (r"dd\t\h mmm", 48),
        ("[White]yyyy-mm-dd", 48),
        ("[$-th-TH]d mmm yyyy", 48),
        ("yyyy-mm-dd_h", 48),
        ("d/m/yy h:mm", 24),
    ],
)
def test_only_a_format_that_shows_hours_makes_a_date_a_moment(parse, number_format, due):
    book = openpyxl.Workbook()
    book.active.append(["job", "machine", "hours", "due"])
    book.active.append(["A", "a", 1, date(2027, 3, 2)])
    book.active["D2"].number_format = number_format
    book.save(buffer := io.BytesIO())
    assert parse(buffer.getvalue(), start_date="2027-03-01").to_draft().due == [due]


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm"])
@pytest.mark.parametrize("counts_from_1904", [False, True])
def test_times_of_a_day_or_more(parse, number_format, counts_from_1904):
    book = openpyxl.Workbook()
    if counts_from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.active.append(["job", "machine", "time"])
    book.active.append(["A", "a", 26 / 24])
    shifts = book.create_sheet("Shifts")
    shifts.append(["days", "from", "to"])
    shifts.append(["Mon-Fri", 0.25, 1])
    for cell in (book.active["C2"], shifts["B2"], shifts["C2"]):
        cell.number_format = number_format
    book.save(buffer := io.BytesIO())
    draft = parse(buffer.getvalue(), start_date="2027-03-01").to_draft()
    assert (draft.duration[0], draft.hours.shifts[0].length) == (26 * 60, 18 * 3600)


def test_merged_cells_count_in_a_large_workbook(parse):
    rows = [["job", "machine", "time", "predecessor"], ["A", "a", 1], ["B", "a", 2, "A"], ["C", "b", 3]]
    content = rewritten(workbook(["D3:D4"], Plan=rows), lambda xml: xml + b" " * 2**21)
    assert len(content) > 2**20 and solve(parse(content)).objective == 4
