"""A file that cannot be read gets an error of one line, with the place and the cause."""

import gzip

import pytest

from jsspdist import InputError
from tests.support.samples import TABLE, TEXT, short_id, zipped
from tests.support.workbooks import rewritten, workbook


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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,machine,note\nA,Saw,x\n", "no column for the duration among 'job', 'machine', 'note'$"),
        ("job,machine,start,end\nA,Saw,0,3\n", "looks like a schedule$"),
        ("Ordre,Poste,Temps\nA,Saw,3\n", "line 1: no column for the job .* --column job=Ordre"),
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
    ids=short_id,
)
def test_the_error_fits_the_format_that_the_file_was_meant_to_have(parse, content, message):
    with pytest.raises(InputError, match=f"shop: .*{message}"):
        parse(content)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 3 1.5\n2 2 1 5 2 4 1 3\n1 1 2 6\n", "line 2: expected a count of machines"),
        ("1 3 1.5\n1 2 1 5 1 4\n", "line 2: an operation has the same machine twice"),
        ("1 3 1.5\n1 1 7 5\n", "line 2: there is no machine 7"),
        ("2 2 1\n0 1\n1 0\n1 0 5\n1 0 5\n", "operations wait for each other in a cycle: 0 after 1 after 0"),
        ("2 1 1\n0 2\n1 0 5\n1 0 5\n", "line 2: expected an arc"),
        ("job,step,machine,time\nA,1,x,1\nA,1,x,2\n", "line 3: job 'A' has step 1 twice on machine 'x'"),
        ("job,step,machine,time,min lag\nA,1,x,1,1\nA,1,y,2,2\n", "line 3: job 'A' has both 1 and 2"),
        ("job,machine,time,predecessor\nA,x,1,B\nB,x,1,A\n", "cycle: 'A' after 'B' after 'A'"),
        ("job,machine,time,predecessor\nA,x,1,y\nA,y,1,x\n", "line 2: job 'A': .* 'x' after 'y' after 'x'"),
        ("job,machine,time,predecessor\nA,x,1,Z\n", "line 2: column 'predecessor': 'Z' is neither"),
        ("job,machine,time,predecessor\nA,x,1,\nA,x,1,\nA,y,1,x\n", "line 4: .*'x' could be several"),
        ('{"jobs": [[{"machine": [], "duration": 1}]]}', "operation 0 has no machine"),
        ('{"jobs": [[{"machine": {"a": 1}, "duration": 1}]]}', "a duration for each machine, and one more"),
        ('{"jobs": [[{"machine": "a", "duration": 1, "after": "B"}]]}', "waits for a job 'B'"),
        ('{"jobs": [[{"machine": "a", "duration": 1, "follows": [0]}]]}', "not the place of an earlier one"),
    ],
)
def test_bad_alternatives_and_precedences(parse, text, message):
    with pytest.raises(InputError, match=f"shop: .*{message}"):
        parse(text)


def test_an_archive_is_refused_by_its_unpacked_size(parse, monkeypatch):
    monkeypatch.setattr("jsspdist.formats.source.MAX_BYTES", 2000)
    with pytest.raises(InputError, match="over the limit"):
        parse(gzip.compress(TEXT.encode() + b" " * 3000))


def test_what_is_past_a_limit_is_refused_before_it_is_built(parse):
    far_cell = rewritten(workbook(Plan=[["job"]]), lambda xml: xml.replace(b'r="A1"', b'r="XFD1048576"'))
    many_machines = "job,machine,time,machine count\n" + "A,a,1,1000\n" * 6_000
    for content in (
        far_cell,
        many_machines,
        "tasks = [1..999999999999];\noptts = [{1}];\noptt_mach = [1];\noptt_dur = [1];",
    ):
        with pytest.raises(InputError, match=r"over the limit|two operations|from 1 to 1"):
            parse(content)
