"""The columns of batch capacities, loads and families."""

from functools import partial

import pytest

from jsspdist import InputError, solve


@pytest.fixture
def with_machines(parse, tmp_path):
    def with_machines(machines, content, **options):
        (tmp_path / "machines.csv").write_text(machines)
        return parse(content, machines=tmp_path / "machines.csv", **options)

    return with_machines


@pytest.fixture
def in_kiln(with_machines):
    return partial(with_machines, "Machine,Batch capacity\nKiln,4\nSaw,\n")


@pytest.mark.parametrize(
    ("header", "cells", "makespan"),
    [
        ("Note", "xxx", 7),
        ("Batch load", (2, 2, 1), 12),
        ("Oven load", (0.5, 3.5, 0), 7),
        ("Family", "aba", 13),
    ],
)
def test_loads_and_families_decide_what_shares_a_batch(in_kiln, header, cells, makespan):
    content = "Job,Machine,Hours,{}\nA,Kiln,7,{}\nB,Kiln,6,{}\nC,Kiln,5,{}\n".format(header, *cells)
    assert solve(in_kiln(content, strict=True)).objective == makespan


def test_the_capacity_may_stand_beside_the_machine(parse):
    instance = parse("Job,Machine,Hours,Batch capacity\nA,Kiln,7,2\nB,Kiln,6,\nB,Saw,1,\n", strict=True)
    assert instance.to_draft().batch_capacity == {"Kiln": 2}


def test_each_of_several_equal_ovens_has_the_capacity(with_machines):
    instance = with_machines(
        "Machine,Count,Batch capacity\nKiln,2,3\n", "Job,Machine,Hours\nA,Kiln,1\nB,Kiln,1\n"
    )
    assert instance.to_draft().batch_capacity == {"Kiln 1": 3, "Kiln 2": 3}


def test_a_load_above_the_capacity_is_refused_with_its_row(in_kiln):
    with pytest.raises(
        InputError, match=r"line 3: column 'Batch load': a load of 5 is above .* 'Kiln', which is 4"
    ):
        in_kiln("Job,Machine,Hours,Batch load\nA,Saw,1,9\nA,Kiln,6,5\n")


def test_an_oven_that_is_too_small_is_no_alternative(with_machines):
    content = "Job,Machines,Hours,Batch load\nA,Small|Large,6,5\nB,Small|Large,6,1\n"
    instance = with_machines("Machine,Batch capacity\nSmall,4\nLarge,6\n", content)
    assert [instance.machine_names[number] for number in instance.options.machine] == [
        "Large",
        "Small",
        "Large",
    ]


def test_a_capacity_of_0_is_refused_with_its_row(with_machines):
    with pytest.raises(InputError, match=r"machines.csv.*line 2: .*0 is not above 0"):
        with_machines("Machine,Batch capacity\nKiln,0\n", "Job,Machine,Hours\nA,Kiln,1\n")


def test_a_machine_on_which_nothing_fits_together_is_an_ordinary_one(in_kiln):
    assert in_kiln("Job,Machine,Hours,Batch load\nA,Kiln,7,3\nB,Kiln,6,2\n", strict=True).features == ()


def test_setups_between_jobs_on_another_machine_keep_no_jobs_apart(in_kiln, tmp_path):
    (tmp_path / "setups.csv").write_text("Machine,From,To,Hours\nSaw,A,B,1\nSaw,B,A,1\n")
    content = "Job,Machine,Hours\nA,Saw,1\nA,Kiln,9\nB,Saw,1\nB,Kiln,9\n"
    assert solve(in_kiln(content, setups=tmp_path / "setups.csv")).objective == 12


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Job,Machine,Hours,Recipe\nA,Kiln,7,hot\nB,Kiln,6,mild\n", "--column family=Recipe"),
        ("Job,Machine,Hours,Volume\nA,Kiln,7,3\nB,Kiln,6,2\n", "--column batch_load=Volume"),
        ("Job,Machine,Hours,Operator\nA,Kiln,7,Ana\nB,Kiln,6,Ana\n", "'Ana' serves one operation at a time"),
        (
            "Job,Machine,Qty,Hours each,Transfer lot\nA,Saw,4,1,2\nA,Kiln,4,1,\nB,Kiln,4,1,\n",
            "line 2: a transfer lot",
        ),
        ("Job,Machine,Hours,Batch load\nA,Saw,7,3\n", "a machine does one operation at a time"),
    ],
)
def test_warnings(in_kiln, content, warning):
    assert [warning in text for text in in_kiln(content).warnings] == [True]
