"""Tables of setup times, as files of their own and as sheets."""

import pytest

from jsspdist import InputError, Instance, Job, Operation, solve
from tests.support.workbooks import workbook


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


def test_setups_by_machine(parse, tmp_path):
    (tmp_path / "setups").write_text("machine,from,to,time\nBooth,white,black,2\nBooth,black,white,9\n")
    text = "job,machine,duration,family\nA,Booth,1,white\nA,Oven,1,\nB,Booth,1,black\nB,Oven,1,\n"
    assert solve(parse(text, setups=tmp_path / "setups")).objective == 5
    with pytest.raises(InputError, match="name a machine 'Booth', and there is none"):
        parse(text.replace("Booth", "Cabin"), setups=tmp_path / "setups")
