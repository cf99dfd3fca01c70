"""Files that cannot be read get one line."""

import io
import random
import zipfile

import pytest
import test_layouts
from planner_files import CASES, PLANT, rewritten
from test_formats import workbook

from jsspdist import InputError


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
    tests = (test_layouts.test_more_layouts, test_layouts.test_more_layouts_with_alternatives)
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
