import csv
import gzip
import io
import random
import zipfile

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from conftest import ROOT
from naive import FEATURES, FLEXIBLE, random_instance

from jsspdist import InputError, Instance, Job, Operation, read, solve, write
from jsspdist.data import TAILLARD_NAMES, best_known

CASES = ROOT / "tests" / "cases"
SHOP = Instance.from_jobs([[("a", 3), ("b", 2)], [("b", 2), ("a", 4)]])
TEXT = "2 2\n0 3 1 2\n1 2 0 4\n"
TABLE = "job,machine,duration\n007,Säge,3\n007,Mill,2\n7,Mill,2\n7,Säge,4\n"
REASONS = {
    "empty.txt": "the file is empty",
    "odd-count.txt": "line 3: machine 0 has no duration",
    "missing-job.txt": "line 1: 3 jobs announced, 2 found",
    "negative.txt": "line 2: a negative duration",
    "too-long.txt": r"line 2: the sum of durations.* limit of 10\^15",
}


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def workbook(merge=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(frame):
    frame.to_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


ROWS = list(csv.reader(io.StringIO(TABLE)))
FRAME = pd.read_csv(io.StringIO(TABLE), dtype={"job": str})


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda c: c["file"]
)
def test_cases(case):
    if case["expected"] == "refused":
        with pytest.raises(InputError, match=f"{case['file']}: {REASONS[case['file']]}"):
            read(CASES / case["file"])
    else:
        result = solve(read(CASES / case["file"]), workers=2)
        assert (result.status, str(result.objective)) == ("optimal", case["expected"])


LAYOUTS = {
    "comments": "# a shop\n\n2 2 # sizes\n0 3 1 2\n# more\n1 2 0 4",
    "from one": "2 2\n1 3 2 2\n2 2 1 4\n",
    "endings": "2 2\r\n0 3 1 2 -1 -1\r\n1 2 0 4 -1 -1\r\n",
    "wrapped": "2 2\n0 3\n1 2 1\n2 0 4\n",
    "title": "My 2x2 shop\n" + TEXT,
    "saved by a spreadsheet": "2;2;;\n0;3;1;2\n1;2;0;4\n",
    "taillard": "Nb of jobs, Nb of Machines\n2 2 123456 654321 7 7\nTimes\n3 2\n2 4\nMachines\n1 2\n2 1\n",
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped(shop=TEXT),
    "utf-16 text": TEXT.encode("utf-16"),
    "json": '{"jobs": [[["a", 3], ["b", 2]], {"operations": [{"machine": "b", "duration": 2.0}, ["a", 4]]}]}',
}
TABLES = {
    "csv": TABLE,
    "tsv": TABLE.replace(",", "\t"),
    "pipes": TABLE.replace(",", " | "),
    "sep line": "sep=;\n" + TABLE.replace(",", ";"),
    "bom": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 unmarked": TABLE.encode("utf-16-be"),
    "code page": TABLE.encode("cp1252"),
    "synonyms": 'Plan\n\nNote,Time (min),Work Center,ORDER NO.,Op\n"a, b",2,Mill,007,20\n'
    ",3,Säge,007,10\n,,,,\n,2,Mill,7,5\n,4,Säge,7,10\n",
    "accents and digits in other forms": TABLE.replace("Säge,3", "Sa\u0308ge,\uff13"),
    "total": TABLE + "Total,,11\n",
    "xlsx": workbook(Notes=[["hello"]], Plan=[["Week 12"], [], *ROWS]),
    "merged cells": workbook(
        ["A2:A3"], Plan=[*ROWS[:2], [None, "Mill", 2.0], [7, "Mill", 2], [7.0, "Säge", 4]]
    ),
    "parquet": parquet(FRAME),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(parse, name):
    assert parse(LAYOUTS[name]) == SHOP


@pytest.mark.parametrize("name", TABLES)
def test_tables_keep_names_as_typed(parse, name):
    instance = parse(TABLES[name])
    assert (instance, instance.job_names, instance.machine_names) == (SHOP, ("007", "7"), ("Säge", "Mill"))


def test_data_frames():
    assert (
        read(FRAME)
        == read(pq.read_table(io.BytesIO(TABLES["parquet"])))
        == read(FRAME.set_index("job"))
        == SHOP
    )
    assert solve(read(FRAME)).schedule.to_pandas()["job"].tolist() == ["007", "007", "7", "7"]


def test_what_is_ignored_or_assumed_is_said(parse, caplog):
    for name in ("synonyms", "code page", "xlsx", "total"):
        parse(TABLES[name])
    for note in ("ignored columns: 'Note'", "Windows-1252", "ignored sheets: 'Notes'", "line 6, a total"):
        assert note in caplog.text


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("2 2\n0 3\n1 4\n", "--format standard.*--format openshop", {"format": "openshop"}),
        (
            "job;machine;duration\nA;m;1,250\n",
            r"line 2.*1250 \(--decimal point\) or 1.250",
            {"decimal": "comma"},
        ),
        (
            "job,machine,time,hours\nA,m,1,2\n",
            "'time' and 'hours'.*--column",
            {"columns": {"duration": "Hours"}},
        ),
        (
            "job,machine,Tempo\nA,m,1\n",
            "no column for the duration.*--column",
            {"columns": {"duration": "tempo"}},
        ),
        (f"instance a\n{TEXT}instance b\n{TEXT}", "2 instances.*--pick", {"pick": "b"}),
        ("1 1\n0 5 9 1.5 2.5\n", "--format beck-refalo.*--format morton-pentico", {"format": "beck-refalo"}),
        (TABLE.replace("Säge", "Ť").encode("cp1250"), "line 2.*--encoding", {"encoding": "cp1250"}),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(parse, content, message, options):
    with pytest.raises(InputError, match=message):
        parse(content)
    assert parse(content, **options).num_operations >= 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 2\n0 3 1 x\n1 2 0 4\n", "line 2: 'x' is not a number"),
        ("2 2\n0 3 1 1_0\n1 2 0 4\n", "line 2: '1_0' is not a number"),
        ("2 2\n0 3 1 nan\n1 2 0 4\n", "line 2: 'nan' is not a number"),
        ("2 2\n0 3 1 2\n2 2 0 4\n", "line 3: there is no machine 2"),
        (TEXT + "0 1 1 1\n", "line 4: 2 jobs announced, 3 found"),
        ("9999999999 2\n0 1\n", "line 1: 9,999,999,999 jobs are over the limit"),
        (TABLE.encode() + b"7,Mill\xe9,1\n", "line 6: not UTF-8"),
        ('{"jobs": [{"name": "", "operations": [["a", 1]]}]}', "an empty name"),
        (TABLE + "7,,4\n", "line 6: column 'machine': the cell is empty"),
        (TABLE + "7,Mill,3,5\n", "line 6: 4 cells, but the header has 3"),
        (TABLE + '"7,Mill,3\n7,Mill,3\n', "line 6: a quotation mark is never closed"),
        ("job,machine,duration,due\nA,x,1,5\nA,y,1,6\n", "line 3: job 'A' has both 5 and 6"),
        ('{"jobs": [[["a", 1]], ]}', "line 1, column 23: not JSON"),
        ('{"jobs": [[["a", true]]]}', "job '0', operation 0: 'True' is not a number"),
        ('{"jobs": [[["a", 1e999999999]]]}', "limit of 15 digits"),
        (zipped(a=TEXT, b=TEXT), "the zip holds 2 files"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cannot be unpacked"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_gets_one_line_with_file_place_and_cause(parse, content, message):
    with pytest.raises(InputError, match=f"shop: .*{message}") as caught:
        parse(content)
    assert "\n" not in str(caught.value)


def test_an_archive_is_refused_by_its_unpacked_size(parse, monkeypatch):
    monkeypatch.setattr("jsspdist.formats.source.MAX_BYTES", 2000)
    with pytest.raises(InputError, match="over the limit"):
        parse(gzip.compress(TEXT.encode() + b" " * 3000))


def test_a_common_factor_is_taken_out():
    instance = Instance.from_jobs([[("a", 3e9), ("b", 2e9)], [("b", 2e9), ("a", 4e9)]])
    assert instance.duration.tolist() == [3, 2, 2, 4]
    assert solve(instance).objective == 7_000_000_000


def test_variant_columns_and_setup_tables(parse, tmp_path):
    rows = [
        ["job", "machine", "duration", "family", "release", "due date", "min lag", "max lag"],
        ["A", "x", 2, "red", 1, 9, 1, 3],
        ["A", "y", 1, "blue", None, None, None, None],
    ]
    route = [Operation("x", 2, "red", 1, 3), Operation("y", 1, "blue")]
    expected = Instance.from_jobs(
        [Job(route, release=1, due=9)], setups={(None, "red"): 1, ("red", "blue"): 0.5}
    )
    matrix = [[None, "red", "blue"], ["initial", 1, 0], ["red", 0, 0.5], ["blue", 0, 0]]
    (tmp_path / "setups.csv").write_text("from,to,time\n,red,1\nred,blue,0.5\n")
    assert parse(workbook(Plan=rows, Setups=matrix)) == expected
    assert parse(workbook(Plan=rows), setups=tmp_path / "setups.csv") == expected
    assert expected.objective == "makespan"
    assert parse("job,machine,duration,due,tardiness cost\nA,x,1,0,2\n").objective == "earliness-tardiness"


def test_json_round_trips(tmp_path):
    awkward = Instance.from_jobs(
        {'"é\n': Job([("=1", 0.001), ("b", 12345.5)], due=-0.5, earliness_cost=0.1)}, name="x/y"
    )
    samples = (random_instance(seed, *random.Random(seed).sample(FEATURES, 3)) for seed in range(60))
    for instance in (awkward, *samples):
        write(instance, tmp_path / "shop.json")
        again = read(tmp_path / "shop.json")
        assert again == instance
        assert (again.name, again.job_names, again.machine_names) == (
            instance.name,
            instance.job_names,
            instance.machine_names,
        )


def test_fuzzed_files_load_or_get_an_input_error(parse, tmp_path):
    write(random_instance(1, *FEATURES, *FLEXIBLE), tmp_path / "rich.json")
    others = [
        (tmp_path / "rich.json").read_text(),
        "2 1 2\n2 3 1 1 2 2 2\n1 2\n0 1\n1 0\n1 2 0\n",
        "2 3 1.5\n2 2 1 5 2 4 1 3 2\n1 1 2 6\n",
        "3 2 2\n0 1\n0 2\n2 0 2 1 4\n1 1 5\n1 0 3\n",
        "job,op,machine,time,predecessor,not before\nA,1,x|y,1,,\nA,2,y,2,1,3\nA,2,x,1,,\nB,1,x,1,A,\n",
        TEXT + "RES= 0 0 0\nTL=0 1 0 1\n0 2 0 2\n",
        "1 2\n0 1 -1 -1 5 0 1.500000\n",
        "job,step,machine,duration,release,due,tardiness,min lag,max lag\nA,1,x,1,0,5,2,0,1\nA,2,y,2,,,,,\n",
    ]
    seeds = [s.encode() if isinstance(s, str) else s for s in (*LAYOUTS.values(), *TABLES.values(), *others)]
    pieces = [
        *b'0 1 -1 9e9 1e400 .5 , ; " [ ] { } : null true # \xff \x00 99999999999999999999'.split(),
        b"\n",
        b" ",
    ]
    draw, loaded = random.Random(0), 0
    for _ in range(3000):
        content = bytearray(draw.choice(seeds))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(content) + 1)
            content[at : at + draw.choice([0, 1, 1, 2, 9])] = draw.choice([b"", *pieces])
        try:
            loaded += parse(bytes(content)).num_operations > 0
        except InputError as error:
            assert "\n" not in str(error)
    assert 100 < loaded < 2500


def test_the_shipped_instances_are_the_generator_s_and_are_recognised_by_content():
    for name in TAILLARD_NAMES:
        assert read(ROOT / "instances" / f"{name}.txt") == read(name)
        assert best_known(read(name)).name == name
    assert best_known(read("ta01").variant(no_wait=True)) is None
