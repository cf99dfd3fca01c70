"""A table is the same in any container: delimited text, a workbook, Parquet or a data frame."""

import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from jsspdist import Instance, Operation, read, solve
from tests.support.samples import FRAME, TABLES
from tests.support.shops import SHOP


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


def test_nulls_and_lists_in_arrow_columns():
    columns = {"job": [1, 1], "machine": [["a|b"], ["a|b", "c"]], "time": pa.array([0.1, 2], pa.float32())}
    instance = read(pa.table(columns | {"max lag": pa.array([None, None], pa.float32())}))
    assert instance == Instance.from_jobs([[("a", 0.1), Operation(["a", "c"], 2)]])
