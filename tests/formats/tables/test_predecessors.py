"""Columns that say what an operation waits for: other operations, other jobs or a date."""

import pytest

from jsspdist import InputError, solve
from tests.support.shops import ASSEMBLY


@pytest.mark.parametrize(
    "rows",
    [
        "job,step,machine,time,predecessor,min lag,not before\nLeg,10,Saw,2,,1,\n"
        "Table,10,Saw,3,,,\nTable,20,Lathe,4,-,,\nTable,30,Bench,1,10;20;Leg,,2\n",
        "job,machine,time,prerequisite,min lag,not before\nLeg,Saw,2,,1,\n"
        'Table,Bench,1,"Saw, Lathe, Leg",,2\nTable,Saw,3,none,,\nTable,Lathe,4,,,\n',
    ],
)
def test_predecessors_by_step_or_machine(parse, rows):
    assert parse(rows) == ASSEMBLY


def test_predecessors_that_could_name_jobs_or_steps(parse):
    numbered = "job,step,machine,time,predecessor\n1,1,a,1,\n1,2,b,1,1\n2,1,a,1,\n2,2,b,1,1\n"
    assert parse(numbered).precedences is None
    assert parse("job,step,machine,time,predecessor\nA,1,a,1,\nA,2,b,1,\nA,3,c,1,2\n").precedences is None


def test_release_dates_that_differ_within_a_job_belong_to_its_operations(parse):
    assert solve(parse("job,machine,duration,release\nA,x,1,2\nA,y,1,6\n")).schedule.starts.tolist() == [2, 6]


def test_the_error_names_an_unused_column_that_has_the_predecessor(parse):
    text = "Job,ID,Step,Machine,Hours,Predecessor\nA,p,1,Saw,1,\nA,q,2,Mill,1,p\n"
    with pytest.raises(InputError, match="say --column name=ID"):
        parse(text)
    assert parse(text, columns={"name": "ID"}, strict=True).num_operations == 2
