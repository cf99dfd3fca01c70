"""Rows that share a job and a step, and the assemblies of a job."""

import pytest

from jsspdist import InputError, solve


@pytest.mark.parametrize(
    ("column", "cells", "same_step", "operations", "warning"),
    [
        ("Task", ("Cut", "Bend"), None, 2, "separate operations"),
        ("Task", ("Cut", "Bend"), "parallel", 2, None),
        ("Task", ("Cut", "Bend"), "alternatives", 1, None),
        ("Task", ("Cut", "cut"), "parallel", 1, None),
        ("Task", ("Cut", ""), None, 1, None),
        ("Task", ("Cut on Saw", "Cut (Laser)"), None, 1, None),
        ("Task", ("Saw", "Laser"), None, 2, "separate operations"),
        ("Task", ("Saw frame", "Laser frame"), None, 1, "only by the machine's"),
        ("Description", ("Cut", "Bend"), None, 2, "separate operations"),
        ("Opération", ("Couper", "Plier"), None, 1, "an ignored column differs"),
        ("Customer", ("X", "X"), None, 1, None),
        ("Customer", ("X", "X"), "parallel", 2, None),
        ("Predecessor", ("", "Saw"), "alternatives", 2, None),
    ],
)
def test_two_rows_of_one_step(parse, column, cells, same_step, operations, warning):
    instance = parse(
        "Job,Step,Machine,Hours,{}\nA,1,Saw,2,{}\nA,1,Laser,1,{}\n".format(column, *cells),
        same_step=same_step,
    )
    assert instance.num_operations == operations
    assert [warning in text and "--same-step" in text for text in instance.warnings] == [True] * bool(warning)


def test_an_operation_may_have_both_a_number_and_a_name(parse):
    instance = parse("job_id,operation_name,operation_id,machine_id,duration\nA,Bend,2,b,1\nA,Cut,1,a,1\n")
    assert instance.operation_names == ("1 Cut", "2 Bend")


def test_a_predecessor_that_names_a_step_waits_for_all_its_operations(parse):
    text = "Job,Step,Task,Machine,Hours,Predecessor\nA,1,Cut,a,1,\nA,1,Bend,b,1,\nA,2,Weld,c,1,1\n"
    assert parse(text).arcs.pairs.T.tolist() == [[0, 2], [1, 2]]


@pytest.mark.parametrize(
    ("rows", "options", "warnings"),
    [
        ("Saw,2,Cancelled\nA,1,Saw,3,Open", [3], 0),
        ("Saw,2,Done\nA,1,Saw,3,Open", [3], 0),
        ("Saw,2,Done\nA,1,Mill,3,Open", [], 1),
    ],
)
def test_a_step_with_a_row_that_is_left_out(parse, rows, options, warnings):
    instance = parse(f"Job,Step,Machine,Hours,Status\nB,1,Saw,1,Open\nA,1,{rows}\n")
    assert (instance.options.duration.tolist(), len(instance.warnings)) == ([1, *options], warnings)


def test_assemblies_without_numbers_need_parents(parse):
    rows = "A,Bike,1,a,1,\nA,Wheel,1,b,1,{}\nA,Hub,1,c,1,{}\n"
    header = "Job,Assembly,Step,Machine,Hours,Parent\n"
    chained = parse(header + rows.format("Bike", "Wheel"), strict=True)
    assert (chained.operation_names, chained.precedences) == (("Hub/1", "Wheel/1", "Bike/1"), None)
    unordered = parse(header + rows.format("", ""))
    assert not unordered.arcs.pairs.size and "none waits for another" in unordered.warnings[0]
    with pytest.raises(InputError, match="line 2: job 'A': assemblies wait for each other in a cycle"):
        parse(header + rows.format("Hub", "Wheel"))


@pytest.mark.parametrize(
    ("header", "cells", "operations", "warning"),
    [
        ("Kurztext Vorgang", ("Sägen", "Bohren"), 2, "separate operations"),
        ("Routing type", ("Primary", "Alternate"), 1, None),
        ("Sub seq", (1, 2), 1, "'Sub seq' is ignored"),
        ("Alternate routing", (0, 1), 1, "may mix its routings"),
    ],
)
def test_what_else_tells_the_rows_of_a_step_apart(parse, header, cells, operations, warning):
    instance = parse(f"Job,Step,Machine,Hours,{header}\nA,1,a,3,{cells[0]}\nA,1,b,6,{cells[1]}\n")
    assert instance.num_operations == operations
    assert warning in instance.warnings[0] if warning else not instance.warnings


def test_a_lot_that_may_be_split_gets_a_warning(parse):
    instance = parse("Job,Step,Machine,Qty,Min per piece\nA,1,a,30,1\nA,1,b,70,1\n")
    assert "their quantities differ" in instance.warnings[0]


def test_a_secondary_operation_is_no_alternative(parse):
    assert parse("Job,Machine,Hours,Type\nA,a,3,Primary\nA,b,6,Secondary\n").num_operations == 2


@pytest.mark.parametrize(
    ("rows", "makespan", "warnings"),
    [
        ("J,Main,,a,3\nJ,Sub 1,,b,4\nJ,Sub 2,,c,5", 8, 0),
        ("J,1,0,b,4\nJ,2,0,c,5", 5, 0),
        ("J,1,,a,3\nJ,1.1,,b,4\nJ,1.1.1,,c,5", 8, 1),
    ],
)
def test_the_top_assembly_is_found_or_may_be_absent(parse, rows, makespan, warnings):
    instance = parse(f"Job,Assembly,Parent,Machine,Hours\n{rows}\n")
    assert (solve(instance, workers=1).objective, len(instance.warnings)) == (makespan, warnings)
