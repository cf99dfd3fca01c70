"""Every declared column survives each conversion, so a new one needs no test of its own for that."""

from dataclasses import fields, replace

import pytest

from jsspdist import InputError, Instance, Job, Operation
from jsspdist.formats.json_format import parse_json
from jsspdist.formats.json_writer import to_json
from jsspdist.model.clock import clock_for
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS, Owner
from jsspdist.model.draft import Draft
from tests.support.calendars import shops_with_calendars
from tests.support.random_shops import FLEXIBLE

STATEMENTS = [
    *((column, column.owner, {column.name: 2.5}) for column in TIME_COLUMNS),
    *((flag, Owner.OPERATION, {flag.key: not flag.default}) for flag in FLAG_COLUMNS),
]


def shop(owner=None, stated=None):
    """A shop in which the first job, or its first operation, has the `stated` fields."""
    first = Operation("a", 1, **(stated if owner is Owner.OPERATION else {}))
    job = Job([first, ("b", 2)], **(stated if owner is Owner.JOB else {}))
    return Instance.from_jobs([job, [("b", 3), ("a", 1)]], downtime=[("a", 20, 21)])


@pytest.mark.parametrize(("column", "owner", "stated"), STATEMENTS, ids=[row[0].name for row in STATEMENTS])
def test_a_column_is_part_of_the_problem_and_of_its_json(column, owner, stated):
    assert all(column.name in {field.name for field in fields(kind)} for kind in (Draft, Instance))
    instance = shop(owner, stated)
    assert instance != shop()
    assert column.feature in instance.features
    assert Instance.from_draft(parse_json(to_json(instance), "again")) == instance
    assert to_json(instance.scaled(4)) == to_json(instance)


def test_a_deadline_before_time_0_counts_as_0():
    assert shop(Owner.JOB, {"deadline": -1}) == shop(Owner.JOB, {"deadline": 0})


@pytest.mark.parametrize(
    "column", [column for column in TIME_COLUMNS if column.name != "deadline"], ids=lambda column: column.name
)
def test_a_negative_time_is_refused(column):
    with pytest.raises(InputError, match=f"job '0'.* has a negative {column.label}"):
        shop(column.owner, {column.name: -1})


def test_a_finer_tick_changes_no_time():
    features = (*FLEXIBLE, "setups", "min_lags", "max_lags", "releases", "due_dates")
    for instance, _ in shops_with_calendars(20, *features):
        draft = instance.to_draft()
        draft.now = 1
        instance = Instance.from_draft(draft)
        finer = instance.scaled(5)
        assert finer.tick == instance.tick / 5
        assert to_json(finer) == to_json(instance)
        assert finer.calendars.period == 5 * instance.calendars.period


@pytest.mark.parametrize(
    ("is_limit", "date", "hours"),
    [(False, "2027-03-01", 0), (False, "2027-02-27", 0), (True, "2027-03-01", 24), (True, "2027-02-27", -24)],
)
def test_a_day_is_read_as_an_earliest_or_a_latest_moment(is_limit, date, hours):
    column = replace(TIME_COLUMNS[0], is_moment=True, is_limit=is_limit)
    assert column.parse(date, clock_for("2027-03-01", "hours")) == hours
