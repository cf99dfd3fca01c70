"""The text format of flexible shops with workers."""

import pytest

import jsspdist
from jsspdist import InputError, Instance, Operation, Option

TEXT = "2 2 3\n2  1 1 2 1 4 3 5  2 1 1 2 6 2 1 2 7\n1  1 2 1 3 2\n"


def test_each_pair_of_machine_and_worker_has_its_duration(parse):
    def operation(*options):
        return Operation([Option(machine, time, operator=worker) for machine, worker, time in options])

    first = [operation(("1", "1", 4), ("1", "3", 5)), operation(("1", "2", 6), ("2", "2", 7))]
    instance = parse(TEXT)
    assert instance == Instance.from_jobs([first, [operation(("2", "3", 2))]])
    assert sorted(instance.crew.names) == ["1", "2", "3"]
    assert parse(TEXT, format="fjsw") == instance


@pytest.mark.parametrize(
    ("last_line", "cause"),
    [
        ("1  1 2 1 4 2", "there is no worker 4 among the 3 announced"),
        ("1  1 0 1 3 2", "there is no machine 0 among the 2 announced"),
        ("1  1 2 2 3 2 3 4", "an operation has the same worker twice"),
        ("1  2 2 1 3 2 2 1 1 4", "an operation has the same machine twice"),
        ("1  1 2 1 3 -2", "a negative duration"),
        ("1  1 2 2 3 2", "expected a count of machines"),
        ("2  1 2 1 3 2", "2 operations announced, 1 found"),
    ],
)
def test_a_bad_line_is_named(parse, last_line, cause):
    with pytest.raises(InputError, match=f"line 3: {cause}"):
        parse(TEXT.replace("1  1 2 1 3 2", last_line))


def test_the_suffix_settles_a_file_that_fits_two_formats(tmp_path):
    for name in ("both.txt", "both.fjsw"):
        (tmp_path / name).write_text("1 4 4\n2 1 3 1 3 2 1 1 1 4 3\n")
    assert "--format fjsw" in jsspdist.read(tmp_path / "both.txt").warnings[0]
    assert jsspdist.read(tmp_path / "both.fjsw").crew
