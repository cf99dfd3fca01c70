"""Work that is finished, cancelled, running or partly done."""

import pytest

from jsspdist import InputError, solve


@pytest.mark.parametrize(
    ("header", "cells", "durations"),
    [
        ("Hours,Remaining hours", ["8,5", "8,", "8,0", ",3"], [5, 8, 3]),
        ("Hours,Setup,Remaining hours", ["8,1,5", "8,1,8", "0,1,0"], [6, 9, 1]),
        ("Hours,Setup,Remaining hours", ["8,1,5", "8,1,9"], [5, 9]),
        ("Hours,Setup,Rem run hrs,Rem setup hrs", ["8,1,5,0", "8,1,8,1"], [5, 9]),
        ("Hours,Hours completed", ["8,3", "8,9"], [5]),
        ("Hours,% complete", ["8,25", "8,100", "8,"], [6, 8]),
        ("Hours,% complete", ["8,0.25", "8,1"], [6]),
        ("Hours per piece,Qty,Completed", ["2,10,4", "2,10,10"], [12]),
        ("Hours per piece,Qty,Remaining", ["2,10,4", "2,10,0"], [8]),
        ("Hours per piece,Open qty", ["2,4", "2,0"], [8]),
        ("Hours,Qty,Qty done", ["10,3,1"], [6.667]),
        ("Hours,Open hours", ["8,5", "8,0"], [5]),
        ("Hours per piece,Qty,Qty shipped", ["2,10,6"], [8]),
        ("Hours per piece,Qty,Pending qty", ["2,10,4"], [8]),
        ("Hours,Op stat", ["1,COMP", "2,CANC", "3,OPEN"], [3]),
        ("Hours,Statut", ["1,Terminé", "2,Annulé", "3,En cours"], [3]),
        ("Hours,Status", ["1,✅ Done", "2,90 - Completed", "3,50% done", "4,Done?", "5,5 done"], [3, 4, 5]),
        ("Hours,Done", ["1,", "2,x", "3,FALSE"], [1, 3]),
        ("Hours,State", ["1,not started", "#N/A,Closed", ",void"], [1]),
    ],
)
def test_only_what_remains_is_planned(parse, header, cells, durations):
    instance = parse(
        f"Job,Machine,{header}\n" + "".join(f"J{job},Saw,{row}\n" for job, row in enumerate(cells))
    )
    assert [float(duration) for duration in instance.to_draft().duration] == durations


def test_an_unknown_status_is_planned_with_a_warning(parse):
    instance = parse("Job,Machine,Hours,Status\nA,Saw,1,On hold\n")
    assert instance.num_operations == 1 and "'On hold' is not known" in instance.warnings[0]
    with pytest.raises(InputError, match="no work is left"):
        parse("Job,Machine,Hours,Status\nA,Saw,1,Done\n")


def test_a_finished_row_keeps_its_job_s_date_and_frees_its_successors(parse):
    text = "Job,Machine,Hours,Status,Due,Predecessor\nA,a,1,Done,9,\n,b,1,Open,,\n"
    text += "B,a,1,Done,,\nC,a,1,Void,,A;B\n,c,1,Open,,\n"
    draft = parse(text, strict=True).to_draft()
    assert (draft.job_names, draft.due, draft.after) == (("A", "C"), [9, None], {1: [0]})


@pytest.mark.parametrize(("header", "warnings"), [("Order status", 0), ("Status", 1)])
def test_the_status_of_an_order_holds_for_all_its_rows(parse, header, warnings):
    instance = parse(f"Job,Machine,Hours,{header}\nA,a,1,Cancelled\n,b,1,\nB,a,1,In progress\n,b,1,\n")
    assert (instance.job_names, instance.running, len(instance.warnings)) == (("B",), None, warnings)


def test_a_running_operation_goes_first_on_its_machine(parse):
    text = "Job,Machine,Hours,Status\nA,Saw,5,{}\nB,Saw,1,Open\nB,Mill,9,{}\n"
    assert solve(parse(text.format("Open", "Open"))).objective == 10
    assert solve(parse(text.format("Started", "Open"))).objective == 15
    too_early = parse(text.format("Open", "Started"))
    assert too_early.running is None and "line 4: the operation is running, but" in too_early.warnings[0]


def test_a_column_of_ticks_may_say_what_is_running(parse):
    instance = parse("Job,Machine,Hours,Running\nA,a,5,yes\nB,a,1,\nB,b,10,\n", strict=True)
    assert solve(instance, workers=1).objective == 16
