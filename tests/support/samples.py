"""The contents of small files in many formats. The readers' tests read them, and the fuzzer damages them."""

import csv
import gzip
import io
import zipfile

import pandas as pd

from tests.support.workbooks import workbook


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def _parquet(frame):
    frame.to_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


# `SHOP` in the standard text format, and as a table.
TEXT = "2 2\n0 3 1 2\n1 2 0 4\n"
TABLE = "job,machine,duration\n007,Säge,3\n007,Mill,2\n7,Mill,2\n7,Säge,4\n"
_ROWS = list(csv.reader(io.StringIO(TABLE)))
FRAME = pd.read_csv(io.StringIO(TABLE), dtype={"job": str})

# `SHOP` as benchmark files state it.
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
# `SHOP` as tables with the jobs "007" and "7" and the machines "Säge" and "Mill".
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
    "markdown fence": f"```csv\n{TABLE}```\n",
    "total": TABLE + "Total,,11\n",
    "xlsx": workbook(Notes=[["hello"]], Plan=[["Week 12"], [], *_ROWS]),
    "merged cells": workbook(
        ["A2:A3"], Plan=[*_ROWS[:2], [None, "Mill", 2.0], [7, "Mill", 2], [7.0, "Säge", 4]]
    ),
    "parquet": _parquet(FRAME),
}
# `SHOP` as other programs and spreadsheets lay it out.
OTHER_LAYOUTS = [
    "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\nA,a,3,b,2,,\nB,b,2,a,4,-,-\n",
    "job;machine;time;machine;time\nA;a;3;b;2\nB;b;2;a;4\n",
    "| job | machine | time |\n|---|---|---|\n| A | a | 3 |\n| A | b | 2 |\n| B | b | 2 |\n| B | a | 4 |\n",
    workbook(Machines=[[1, 2], [2, 1]], Times=[[3, 2], [2, 4]]),
    workbook(
        Routing=[["", "O1", "O2"], ["A", 1, 2], ["B", 2, 1]],
        Times=[["", "M1", "M2"], ["B", 4, 2], ["A", 3, 2]],
    ),
    '{"jobs_data": [[[0, 3], [1, 2]], [[1, 2], [0, 4]]]}',
    "jobs_data = [  # task = (machine_id, processing_time).\n  [(0, 3), (1, 2)],\n  [(1, 2), (0, 4)],\n]\n",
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
]
# `FLEXIBLE_SHOP` as other programs and spreadsheets lay it out.
OTHER_FLEXIBLE_LAYOUTS = [
    "Job,Operation,a,b,c\nA,1,3,-,-\nA,2,,2,4\nB,1,0,5,5\n",
    "[[[[3, 0]], [[2, 1], [4, 2]]], [[[5, 1], [5, 2]]]]",
    "tasks = [1..2, {3}];\noptts = [{1}, 2..3, 4..5];\n"
    "optt_mach = [1, 2, 3, 2, 3];\noptt_dur = [3, 2, 4, 5, 5];",
    "Params = <2,3>;\nOps = {<1,1,0>, <2,1,1>, <3,2,0>};\n"
    "Modes = {<1,1,3>, <2,2,2>, <2,3,4>, <3,2,5>, <3,3,5>};",
    '[{"name": "A", "steps": [{"options": [["a", 3]]}, {"options": [["b", 2], ["c", 4]]}]},'
    '{"name": "B", "steps": [{"machine": ["b", "c"], "duration": 5}]}]',
]


def short_id(value):
    """A test id for a parameter: the first characters of a text, and nothing for bytes."""
    return value[:30] if isinstance(value, str) else ""
