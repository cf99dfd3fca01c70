"""The column that says which operations block."""

import pytest

from jsspdist import InputError

HEADERS = ["Blocking", "IsBlocking", "No buffer", "no_buffer", "No intermediate storage", "Holds machine"]


@pytest.mark.parametrize("header", [*HEADERS, "Blocks machine?", "Zero buffer", "Unbuffered", "Ohne Puffer"])
def test_the_spellings_of_the_header(parse, header):
    content = f"Job,Machine,Hours,{header}\nA,Saw,1,x\nA,Mill,1,\nA,Oven,1,yes\nB,Saw,1,no\nB,Mill,1,\n"
    assert parse(content, strict=True).to_draft().blocking == [0]
    assert parse(content, ignore=[header]).blocking is None


def test_a_column_that_the_user_names_must_say_yes_or_no(parse):
    with pytest.raises(InputError, match=r"line 2: .*'maybe' is neither yes nor no"):
        parse("Job,Machine,Hours,Stuck\nA,Saw,1,maybe\nA,Mill,1,\n", columns={"blocking": "Stuck"})


def test_in_a_wide_table_blocking_is_a_machine(parse):
    instance = parse("Job,Cutting,Blocking,Trimming\nCap,2,1,3\nHat,4,1,5\n")
    assert instance.blocking is None and "Blocking" in instance.machine_names
