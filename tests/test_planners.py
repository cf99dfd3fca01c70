"""Planners' files, read as they are meant."""

import csv
import io
import json
import random
import re
import shlex
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pyarrow as pa
import pytest
from conftest import ROOT
from test_formats import workbook

from jsspdist import InputError, Instance, Job, Operation, load_run, read, solve
from jsspdist.cli import cli

CASES, PLANT = ROOT / "tests/cases/planners", ROOT / "instances/plant"
SHOP = Instance.from_jobs([[("a", 3), ("b", 2)], [("b", 2), ("a", 4)]])
FLEXIBLE = Instance.from_jobs([[("a", 3), {"b": 2, "c": 4}], [{"b": 5, "c": 5}]])
SHUFFLED = "A,20,b,2\nA,10,a,3\nB,10,b,2\nB,20,a,4\n"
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


@pytest.mark.parametrize(
    "header",
    [
        "Job,OperationSeq,Machine,Time",
        "Work Order #,Op No.,Required machine type,Std Hrs",
        "JOBNUM,OPRSEQ,WORKCTR,RUNTIME",
        "prod_order_no,routing_step,resource_id,planned_duration_min",
        "Job Number,Sequence of operation,M/C,Processing time [h]",
        "Auftrag,Vorgang,Maschine,Dauer",
        "Repair order,Oper. Seq.,CNC machine,Assembly time",
        "Part,Process Sequence,Work Centre Name,Machine hours",
    ],
)
def test_headers_are_matched_by_their_words(parse, header):
    instance = parse(f"{header}\n{SHUFFLED}")
    assert (instance, instance.warnings) == (SHOP, ())


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        ("Qty,Run time (min/pc),Setup (h)\n10,3,0.5\n,2,", [60, 20]),
        ("Order qty,Hours per 100 pcs\n50,3\n50,8", [1.5, 4]),
        ("Pieces,Unit time\n2,3\n2,8", [6, 16]),
        ("Time,Setup\nmin,(s)\n3,30\n4,-", [3.5, 4]),
        ("Time,Setup\n-,-\n3,1\n4,-", [4, 4]),
        ("Time,Setup time,Unit\n2,1,h\n30,5,Minutes", [180, 35]),
        ("Time,Unit\n2,pcs\n30,pcs", [2, 30]),
        ("Duration,Setup\n1:30,0:10\n26:00:30,", [100, 1560.5]),
        ("Duration (mm:ss)\n1:30\n0:05", [90, 5]),
        ("Hours\n1:30\n2", [1.5, 2]),
        ("Duration\n1h 30m\n45 min", [90, 45]),
        ("Total time,Setup time\n5,1\n4,1", [5, 4]),
    ],
)
def test_durations(parse, text, durations):
    header, *rows = text.split("\n")
    names = [",", "A,a", "A,b"][-len(rows) :]
    instance = parse("\n".join([f"job,machine,{header}", *map(",".join, zip(names, rows, strict=True))]))
    assert instance == Instance.from_jobs([list(zip("ab", durations, strict=True))])


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Customer", "X Y X Y", None),
        ("Unit price", "7 3 9 4", None),
        ("Qty", "1 1 1 1", None),
        ("Operator", "Ann Bob Bob Ann", None),
        ("Operator", "Ann Ann Bob Bob", "always enough people; to leave it out, say --ignore Operator"),
        ("Tool no", "1 1 1 1", "always enough tools"),
        ("Order Quantity", "5 5 2 2", "say --column 'quantity=Order Quantity'"),
        ("Batch size", "5 5 2 2", "one operation at a time"),
        ("Queue time", "1 0 2 0", "--column 'min_lag=Queue time'"),
        ("Rank", "20 10 10 20", "order of its rows; if it numbers the steps, say --column step=Rank"),
        ("Rank", "10 20 10 20", None),
        ("Product", "x y x x", "'job' alone names the jobs"),
        ("Alt machine", "b - - -", "only the machine in the row"),
        ("Deadline", "2027-01-01 2027-01-01 2027-01-02 2027-01-02", "no job has to end"),
        ("Weight (kg)", "5 5 2 2", None),
    ],
)
def test_what_is_ignored_gets_a_note_or_a_warning(parse, caplog, header, cells, warning):
    rows = map(",".join, zip(("A,a,3", "A,b,2", "B,b,2", "B,a,4"), cells.split(), strict=True))
    text = "\n".join((f"job,machine,time,{header}", *rows))
    instance = parse(text)
    assert instance == parse(text, ignore=[header], strict=True) == SHOP
    assert instance.weights is None and header in caplog.text
    assert [warning in own for own in instance.warnings] == [True] * bool(warning)
    if warning:
        with pytest.raises(InputError, match=re.escape(warning)):
            parse(text, strict=True)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("job,machine,time\nA,M1,1\nA,\uff2d\uff11,1\n", "two different machines"),
        ("job,machine,time\nA,Saw,1\nA.,Saw,1\n", "'A' and 'A.' are two different jobs"),
        ("2 3\n5 4 6\n7 5 8\n", "could be a flow shop; say --format openshop or --format flowshop"),
        ("job,machine,time per piece\nA,a,1\n", "no quantity"),
        ("job,machine,time,setup (min)\nA,a,1,5\n", "say its unit with --unit"),
        ('{"jobs": [{"due_date": 4, "operations": [["a", 1]]}]}', "'due_date' is ignored"),
        (
            workbook(Plan=[["job", "machine", "time"], ["A", "a", 1]], Week=[["Saw"], ["Mon", "7:00-15:00"]]),
            "'Week'",
        ),
        (
            workbook(Plan=[["job", "machine", "time"], ["A", "a", 1]], Shifts=[["Early"], ["Late"]]),
            "'Shifts'",
        ),
    ],
    ids=range(8),
)
def test_other_warnings(parse, content, warning):
    (found,) = parse(content).warnings
    assert warning in found


def test_dates_that_have_lost_their_format_get_a_warning(parse):
    (warning,) = parse(
        "job,machine,hours,due\nA,a,1,46449\nB,a,1,46450.5\n", start_date="2027-03-01"
    ).warnings
    assert "'due' is taken for hours after the start date" in warning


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


@pytest.mark.parametrize(
    "content",
    [
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\nA,a,3,b,2,,\nB,b,2,a,4,-,-\n",
        "job;machine;time;machine;time\nA;a;3;b;2\nB;b;2;a;4\n",
        "| job | machine | time |\n|---|---|---|\n"
        "| A | a | 3 |\n| A | b | 2 |\n| B | b | 2 |\n| B | a | 4 |\n",
        workbook(Machines=[[1, 2], [2, 1]], Times=[[3, 2], [2, 4]]),
        workbook(
            Routing=[["", "O1", "O2"], ["A", 1, 2], ["B", 2, 1]],
            Times=[["", "M1", "M2"], ["B", 4, 2], ["A", 3, 2]],
        ),
        '{"jobs_data": [[[0, 3], [1, 2]], [[1, 2], [0, 4]]]}',
        "jobs_data = [  # task = (machine_id, processing_time).\n"
        "  [(0, 3), (1, 2)],\n  [(1, 2), (0, 4)],\n]\n",
        '{"job": "A", "machine": "a", "time": 3}\n{"job": "A", "machine": "b", "time": 2}\n'
        '{"job": "B", "machine": "b", "time": 2}\n{"job": "B", "machine": "a", "time": 4}\n',
        '{"job": [1, 1, 2, 2], "machine": ["a", "b", "b", "a"], "duration": [3, 2, 2, 4]}',
        '{"jobs": {"A": [["a", 3], ["b", 2]], "B": [["b", 2], ["a", 4]]}}',
        '{"jobs": [{"id": 7, "tasks": [{"mc": 0, "proc_time": 3}, {"mc": 1, "proc_time": 2}]},'
        '{"id": 8, "tasks": [{"mc": 1, "proc_time": 2}, {"mc": 0, "proc_time": 4}]}]}',
        '{"one": {"duration_matrix": [[3, 2], [2, 4]], "machines_matrix": [[0, 1], [1, 0]]}}',
        "n = 2; m = 2;\nd = [| 3, 2 | 2, 4 |];\nmc = [| 1, 2 | 2, 1 |];\n",
        "/* two */ nbJobs = 2;\nMachines = [[1 2] [2 1]]; // and\n"
        "ProcessingTime = array2d(1..nbJobs, 1..2, [3, 2, 2, 4]);",
    ],
    ids=lambda content: str(content)[:30] * isinstance(content, str),
)
def test_more_layouts(parse, content):
    instance = parse(content)
    assert (instance, instance.warnings) == (SHOP, ())


@pytest.mark.parametrize(
    "content",
    [
        "Job,Operation,a,b,c\nA,1,3,-,-\nA,2,,2,4\nB,1,0,5,5\n",
        "[[[[3, 0]], [[2, 1], [4, 2]]], [[[5, 1], [5, 2]]]]",
        "tasks = [1..2, {3}];\noptts = [{1}, 2..3, 4..5];\n"
        "optt_mach = [1, 2, 3, 2, 3];\noptt_dur = [3, 2, 4, 5, 5];",
        "Params = <2,3>;\nOps = {<1,1,0>, <2,1,1>, <3,2,0>};\n"
        "Modes = {<1,1,3>, <2,2,2>, <2,3,4>, <3,2,5>, <3,3,5>};",
        '[{"name": "A", "steps": [{"options": [["a", 3]]}, {"options": [["b", 2], ["c", 4]]}]},'
        '{"name": "B", "steps": [{"machine": ["b", "c"], "duration": 5}]}]',
    ],
)
def test_more_layouts_with_alternatives(parse, content):
    assert parse(content) == FLEXIBLE


def test_wide_tables_and_flow_shops(parse):
    shop = Instance.from_jobs([[(0, 5), (1, 4), (2, 6)], [(0, 7), (1, 5), (2, 8)]])
    header = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    for text, options in (
        ("2 3\n5 4 6\n7 5 8\n", {"format": "flowshop"}),
        ("2 3\n5 7\n4 5\n6 8\n", {"format": "flowshop"}),
        ("OpDurations = [[5, 4, 6], [7, 5, 8]];", {"format": "flowshop"}),
        (2 * f"{header}2 3 123456 9 9\nprocessing times :\n5 7\n4 5\n6 8\n", {"pick": 2}),
        ("Week 9\n,Saw,Mill,Oven,Total,Customer\nA,5,4,6,15,X\nB,7,5,8,20,Y\nTotal,12,9,14,35,\n", {}),
        ("Machine,A,B\nSaw,5,7\nMill,4,5\nOven,6,8\n", {}),
    ):
        assert parse(text, **options) == shop
    assert parse("Job,Saw (min),Oven (h),Due (h)\nA,5,1,2\n") == Instance.from_jobs(
        [Job([(0, 5), (1, 60)], due=120)]
    )


def test_machine_counts_reach_calendars_setups_and_predecessors(parse):
    content = workbook(
        Plan=[["job", "machine", "hours", "prerequisite"], ["A", "Saw", 1, "Lathe"], ["A", "Lathe", 2]],
        Resources=[["Resource", "Qty"], ["Lathe", 2], ["Saw", 1]],
        Setups=[["machine", "from", "to", "minutes"], ["Lathe", None, "A", 30]],
        **{"Planned downtime": [["machine", "start", "end"], ["Lathe", 0, 4]]},
    )
    schedule = solve(parse(content, strict=True)).schedule
    assert (schedule.starts.tolist(), schedule.machines[0][:-1]) == ([4.5, 6.5], "Lathe ")
    counted = parse("job,machine,time,No. of machines\nA,Lathe,2,2\n")
    members = [["Machine", "Work center"], ["L1", "Lathe"], ["L2", "Lathe"]]
    assert counted == parse(workbook(Plan=[["job", "machine", "time"], ["A", "Lathe", 2]], Machines=members))
    assert counted.machine_names == ("Lathe 1", "Lathe 2")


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


def rewritten(content, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return buffer.getvalue()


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
    book.active["A2"].number_format, book.active["C3"].number_format = "000", "h:mm"
    book.save(buffer := io.BytesIO())
    instance = parse(buffer.getvalue(), start_date="2027-03-01")
    assert instance.job_names == ("007", "8")
    assert instance == Instance.from_jobs([Job([(0, 1560)], due=1440), Job([(0, 1440)], due=2880)])


def test_merged_cells_count_in_a_large_workbook(parse):
    rows = [["job", "machine", "time", "predecessor"], ["A", "a", 1], ["B", "a", 2, "A"], ["C", "b", 3]]
    content = rewritten(workbook(["D3:D4"], Plan=rows), lambda xml: xml + b" " * 2**21)
    assert len(content) > 2**20 and solve(parse(content)).objective == 4


def test_nulls_and_lists_in_arrow_columns():
    columns = {"job": [1, 1], "machine": [["a|b"], ["a|b", "c"]], "time": pa.array([0.1, 2], pa.float32())}
    instance = read(pa.table(columns | {"max lag": pa.array([None, None], pa.float32())}))
    assert instance == Instance.from_jobs([[("a", 0.1), Operation(["a", "c"], 2)]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,machine,note\nA,Saw,x\n", "no column for the duration among 'job', 'machine', 'note'$"),
        ("job,machine,start,end\nA,Saw,0,3\n", "looks like a schedule$"),
        ("Ordre,Poste,Temps\nA,Saw,3\n", "line 1: no column for the job .* --column job=HEADER"),
        ("Job,Saw,Mill\nA,3,1\nB,2,O\n", "line 3: 'O' under 'Mill' is not a number"),
        (b"%PDF-1.4\n\x81\x8d", "this is a PDF file; save"),
        (b"\x81\x8d\0\1\2abcdefgh", "not a text file"),
        ("job,machine,time\nA,a,1:30\nA,b,5\n", "line 3: column 'time': '5' has no unit"),
        ("job,machine,time,machine count\nA,a,1,1000000\n", "line 2.*over the limit of 1,000"),
        ("d = [[1, 2], [3, 4]];", "could be a flow shop .* or an open shop"),
        ("n = 3;\nd = [[1], [3]];\nm = [[0], [0]];", "3 jobs announced, 2 found"),
        ("d = [[1],\n [3 * 2]];", "line 2: expected a value, found '\\*'"),
        ("Job: A\n Oper: Saw;x;A\n", "line 2: column 'duration': 'x' is not a number"),
        (
            workbook(Machines=[[1, 2], [2]], Times=[[3, 2], [2, 4]]),
            "'Machines', row 2: job '2' has no machine",
        ),
    ],
    ids=lambda value: str(value)[:30] * isinstance(value, str),
)
def test_a_file_hears_of_its_own_trouble(parse, content, message):
    with pytest.raises(InputError, match=f"shop: .*{message}"):
        parse(content)


def test_what_is_past_a_limit_is_refused_before_it_is_built(parse):
    far = rewritten(workbook(Plan=[["job"]]), lambda xml: xml.replace(b'r="A1"', b'r="XFD1048576"'))
    many = "job,machine,time,machine count\n" + "A,a,1,1000\n" * 6_000
    for content in (
        far,
        many,
        "tasks = [1..999999999999];\noptts = [{1}];\noptt_mach = [1];\noptt_dur = [1];",
    ):
        with pytest.raises(InputError, match=r"over the limit|two operations|from 1 to 1"):
            parse(content)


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


PIECES = [
    *b'0 1 -1 9e9 1:30 1h .. , ; " [ ] { } < > | = : null # \xff 99999999999999999999 2027-02-30'.split(),
    b"\n",
]


def mutated(content, draw):
    content = bytearray(content)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(content) + 1)
        content[at : at + draw.choice([0, 1, 1, 2, 9])] = draw.choice([b"", *PIECES])
    return bytes(content)


def test_fuzzed_files_load_or_get_an_input_error(parse, tmp_path):
    tests = (test_more_layouts, test_more_layouts_with_alternatives)
    samples = [
        own.encode() if isinstance(own, str) else own for test in tests for own in test.pytestmark[0].args[1]
    ]
    samples += [path.read_bytes() for path in (*sorted(CASES.iterdir()), PLANT / "orders.csv")]
    draw, loaded = random.Random(0), 0
    for _ in range(2_000):
        content, options = (
            draw.choice(samples),
            draw.choice([{}, {"start_date": "2027-03-01", "unit": "hours"}]),
        )
        if content.startswith(b"PK"):
            part = draw.choice(
                [name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if "sheet" in name]
            )
            content = rewritten(content, lambda xml: mutated(xml, draw), part)
        elif options and draw.random() < 0.3:
            kind, path = draw.choice(
                [
                    ("calendar", PLANT / "shifts.csv"),
                    ("downtime", PLANT / "downtime.csv"),
                    ("setups", CASES / "setups-by-machine.csv"),
                ]
            )
            (tmp_path / "other").write_bytes(mutated(path.read_bytes(), draw))
            options[kind] = tmp_path / "other"
        else:
            content = mutated(content, draw)
        try:
            loaded += parse(content, **options).num_operations > 0
        except InputError as error:
            assert "\n" not in str(error)
    assert 100 < loaded < 1_600
