"""Which columns of deadlines are hard."""

import pytest

from jsspdist import InputError, read, write


@pytest.mark.parametrize("header", ["Hard deadline", "Must finish by", "MustEndBy", "Finish no later than"])
def test_a_hard_deadline_may_be_a_date_in_any_row_of_its_job(parse, header):
    content = f"Job,Machine,Hours,{header}\nA,Saw,1,\nA,Mill,1,2027-03-02\nB,Saw,1,\n"
    assert parse(content, start_date="2027-03-01", strict=True).to_draft().deadline == [48, None]
    with pytest.raises(InputError, match=r"line 3: .*start"):
        parse(content)


def test_a_deadline_is_soft_unless_it_is_made_hard(parse, tmp_path):
    content = "Job,Machine,Hours,Deadline,Must finish by\nA,Saw,1,5,7\nB,Saw,1,9,8\nC,Saw,1,,\n"
    soft = parse(content)
    assert soft.to_draft().deadline == [7, 8, None] and "--hard-deadlines" in soft.warnings[0]
    write(soft, tmp_path / "shop.json")
    for hard in (parse(content, hard_deadlines=True), read(tmp_path / "shop.json", hard_deadlines=True)):
        assert (hard.to_draft().deadline, hard.warnings, hard.caveats.deadlines) == ([5, 8, None], (), {})


def test_deadlines_that_are_to_be_hard_are_never_dropped(parse):
    with pytest.raises(InputError, match="line 2: column 'Deadline'"):
        parse("Job,Machine,Hours,Due,Deadline\nA,Saw,1,4,2027-03-02\n", hard_deadlines=True)
    assert "finds no deadlines" in parse("Job,Machine,Hours\nA,Saw,1\n", hard_deadlines=True).warnings[0]
