"""A file with random damage is either read or refused with an `InputError` of one line."""

import io
import random
import zipfile

from jsspdist import InputError, write
from tests.support.paths import PLANNER_CASES, PLANT
from tests.support.random_shops import FEATURES, FLEXIBLE, random_instance
from tests.support.samples import LAYOUTS, OTHER_FLEXIBLE_LAYOUTS, OTHER_LAYOUTS, TABLES, TEXT
from tests.support.workbooks import rewritten

# The bytes that are spliced into benchmark files and plain tables.
PIECES = [
    *b'0 1 -1 9e9 1e400 .5 , ; " [ ] { } : null true # \xff \x00 99999999999999999999'.split(),
    b"\n",
    b" ",
]
# The bytes that are spliced into planners' files and other programs' layouts.
PLANNER_PIECES = [
    *b'0 1 -1 9e9 1:30 1h .. , ; " [ ] { } < > | = : null # \xff 99999999999999999999 2027-02-30'.split(),
    b"\n",
]


def mutated(content, draw, pieces):
    """A copy of `content` in which one to three random spans are deleted or replaced by one of `pieces`."""
    content = bytearray(content)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(content) + 1)
        content[at : at + draw.choice([0, 1, 1, 2, 9])] = draw.choice([b"", *pieces])
    return bytes(content)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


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
    samples = list(map(as_bytes, (*LAYOUTS.values(), *TABLES.values(), *others)))
    draw = random.Random(0)
    loaded = 0
    for _ in range(3000):
        content = mutated(draw.choice(samples), draw, PIECES)
        try:
            loaded += parse(content).num_operations > 0
        except InputError as error:
            assert "\n" not in str(error)
    assert 100 < loaded < 2500


def test_fuzzed_planners_files_load_or_get_an_input_error(parse, tmp_path):
    samples = list(map(as_bytes, (*OTHER_LAYOUTS, *OTHER_FLEXIBLE_LAYOUTS)))
    samples += [path.read_bytes() for path in (*sorted(PLANNER_CASES.iterdir()), PLANT / "orders.csv")]
    draw = random.Random(0)
    loaded = 0
    for _ in range(2_000):
        content = draw.choice(samples)
        options = draw.choice([{}, {"start_date": "2027-03-01", "unit": "hours"}])
        if content.startswith(b"PK"):  # A workbook is a zip file, so the damage goes inside.
            part = draw.choice(
                [name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if "sheet" in name]
            )
            content = rewritten(content, lambda xml: mutated(xml, draw, PLANNER_PIECES), part)
        elif options and draw.random() < 0.3:
            kind, path = draw.choice(
                [
                    ("calendar", PLANT / "shifts.csv"),
                    ("downtime", PLANT / "downtime.csv"),
                    ("setups", PLANNER_CASES / "setups-by-machine.csv"),
                ]
            )
            (tmp_path / "other").write_bytes(mutated(path.read_bytes(), draw, PLANNER_PIECES))
            options[kind] = tmp_path / "other"
        else:
            content = mutated(content, draw, PLANNER_PIECES)
        try:
            loaded += parse(content, **options).num_operations > 0
        except InputError as error:
            assert "\n" not in str(error)
    assert 100 < loaded < 1_600
