"""What a table's headers and cells are taken to mean."""

import re
import shlex

import pandas as pd
import pytest

from jsspdist import InputError, Instance, read
from tests.support.shops import SHOP
from tests.support.workbooks import workbook

# The rows of `SHOP` as job, step, machine and duration. Job A's steps are out of order.
SHUFFLED = "A,20,b,2\nA,10,a,3\nB,10,b,2\nB,20,a,4\n"
PER_PIECE = ["run_per_unit", "Cycle/pc", "Run each", "Per piece", "unit_run", "runperpart", "Std run ea"]


@pytest.mark.parametrize(
    "header",
    [
        "Job,OperationSeq,Machine,Time",
        "Work Order #,Op No.,Required machine type,Std Hrs",
        "JOBNUM,OPRSEQ,WORKCTR,RUNTIME",
        "prod_order_no,routing_step,resource_id,planned_duration_min",
        "Job Number,Sequence of operation,M/C,Processing time [h]",
        "Auftrag,Vorgang,Maschine,Dauer",
        "Repair order,Oper. Seq.,CNC machine,Assembly time",
        "Part,Process Sequence,Work Centre Name,Machine hours",
    ],
)
def test_headers_are_matched_by_their_words(parse, header):
    instance = parse(f"{header}\n{SHUFFLED}")
    assert (instance, instance.warnings) == (SHOP, ())


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        ("Qty,Run time (min/pc),Setup (h)\n10,3,0.5\n,2,", [60, 20]),
        ("Order qty,Hours per 100 pcs\n50,3\n50,8", [1.5, 4]),
        ("Pieces,Unit time\n2,3\n2,8", [6, 16]),
        ("Time,Setup\nmin,(s)\n3,30\n4,-", [3.5, 4]),
        ("Time,Setup\n-,-\n3,1\n4,-", [4, 4]),
        ("Time,Setup time,Unit\n2,1,h\n30,5,Minutes", [180, 35]),
        ("Time,Unit\n2,pcs\n30,pcs", [2, 30]),
        ("Duration,Setup\n1:30,0:10\n26:00:30,", [100, 1560.5]),
        ("Duration (mm:ss)\n1:30\n0:05", [90, 5]),
        ("Hours\n1:30\n2", [1.5, 2]),
        ("Duration\n1h 30m\n45 min", [90, 45]),
        *((f"Qty,Setup,{header}\n10,1,3\n10,0,2", [31, 20]) for header in PER_PIECE),
        ("Qty,Parts per hour\n10,4\n10,3", [2.5, 3.334]),
        ("Qty,Base quantity,Hours\n50,100,3\n50,1,2", [1.5, 100]),
        ("EstSetHours,EstProdHours\n0.5,3\n0,2", [3.5, 2]),
        ("Run\n3\n2", [3, 2]),
        ("Remaining hours\n3\n2", [3, 2]),
        ("Total time,Setup time\n5,1\n4,1", [5, 4]),
    ],
)
def test_durations(parse, text, durations):
    header, *rows = text.split("\n")
    # A third row comes first and holds the units, so it names no job and no machine.
    names = [",", "A,a", "A,b"][-len(rows) :]
    instance = parse("\n".join([f"job,machine,{header}", *map(",".join, zip(names, rows, strict=True))]))
    assert instance == Instance.from_jobs([list(zip("ab", durations, strict=True))])


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Customer", "X Y X Y", None),
        ("Unit price", "7 3 9 4", None),
        ("Qty", "1 1 1 1", None),
        ("Inspector", "Ann Bob Bob Ann", "wait for people; to use it, say --column operator=Inspector"),
        ("Skill", "weld weld saw saw", "to leave it out, say --ignore Skill"),
        ("Operators", "1 2 1 1", "say --operators N, with --column crew_size=Operators"),
        ("Operator required", "yes no no yes", "wait for people"),
        ("Labor hours", "1 1 1 1", "--column 'operator_time=Labor hours'"),
        ("Entered by", "Ann Bob Bob Ann", None),
        ("Planner", "Ann Bob Bob Ann", None),
        ("Tool cost", "5 5 2 2", None),
        ("Tool life", "5 5 2 2", "wait for a tool"),
        ("Tools", "5 5 2 2", "wait for a tool"),
        ("Tool type", "drill tap tap drill", "wait for a tool"),
        ("Order Quantity", "5 5 2 2", "say --column 'quantity=Order Quantity'"),
        ("Batch size", "5 5 2 2", "one operation at a time"),
        ("Queue time", "1 0 2 0", "--column 'min_lag=Queue time'"),
        ("Rank", "20 10 10 20", "order of its rows; if it numbers the steps, say --column step=Rank"),
        ("Rank", "10 20 10 20", None),
        ("Product", "x y x x", "'job' alone names the jobs"),
        ("Yield", "- - - -", "no piece is lost"),
        ("Material", "steel steel steel steel", "all material is at hand"),
        ("Machine status", "up up down down", "what is left to do"),
        ("Op stage", "Done Open Open Open", "--column 'status=Op stage'"),
        ("Location", "Inside Outside Inside Inside", "--column outside=Location"),
        ("Actual finish", "2027-03-01 - - -", "--column 'completed=Actual finish'"),
        ("Suffix", "0 1 0 0", "--column assembly=Suffix"),
        ("Revision", "B C B B", "make one route"),
        ("Hours worked", "1 0 0 0", "what is left to do"),
        ("Rest time", "1 1 1 1", "it adds no time"),
        ("Cure time", "1 1 1 1", "no job has to wait"),
        ("Secondary resource", "Crane Crane Crane Crane", "--column 'tool=Secondary resource'"),
        ("Slots", "1 1 1 1", "one operation at a time"),
        ("Cavities", "4 4 1 1", "one operation at a time"),
        ("Concurrent Capacities", "1 1 1 1", "one operation at a time"),
        ("Buffer", "no no no no", "holds up no job"),
        ("Blocking", "B B - -", "holds up no job"),
        ("External", "E7 E8 E9 E1", "no work outside"),
        ("Send-ahead offset", "5 5 5 5", "done all its pieces; to leave it out"),
        ("Crew size", "1 1 1 1", "how many people are needed"),
        ("Batch load", "1 1 1 1", "one operation at a time"),
        ("Fixed start", "0 - - -", "fixes no start"),
        ("Latest finish", "9 9 9 9", "no job end by"),
        ("Deadline", "2027-01-01 2027-01-01 2027-01-02 2027-01-02", "no job end by"),
        ("Weight (kg)", "5 5 2 2", None),
    ],
)
def test_what_is_ignored_gets_a_note_or_a_warning(parse, caplog, header, cells, warning):
    rows = map(",".join, zip(("A,a,3", "A,b,2", "B,b,2", "B,a,4"), cells.split(), strict=True))
    text = "\n".join((f"job,machine,time,{header}", *rows))
    instance = parse(text)
    assert instance == parse(text, ignore=[header], strict=True) == SHOP
    assert instance.weights is None and header in caplog.text
    if warning is None:
        assert not instance.warnings
    else:
        (found,) = instance.warnings
        assert warning in found
        with pytest.raises(InputError, match=re.escape(warning)):
            parse(text, strict=True)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("job,machine,time\nA,M1,1\nA,\uff2d\uff11,1\n", "two different machines"),
        ("job,machine,time\nA,Saw,1\nA.,Saw,1\n", "'A' and 'A.' are two different jobs"),
        ("2 3\n5 4 6\n7 5 8\n", "could be a flow shop; say --format openshop or --format flowshop"),
        ("job,machine,time per piece\nA,a,1\n", "no quantity"),
        ("job,machine,time,setup (min)\nA,a,1,5\n", "say its unit with --unit"),
        ('{"jobs": [{"due_date": 4, "operations": [["a", 1]]}]}', "'due_date' is ignored"),
        (
            workbook(Plan=[["job", "machine", "time"], ["A", "a", 1]], Week=[["Saw"], ["Mon", "7:00-15:00"]]),
            "'Week'",
        ),
        (
            workbook(Plan=[["job", "machine", "time"], ["A", "a", 1]], Shifts=[["Early"], ["Late"]]),
            "'Shifts'",
        ),
    ],
    ids=range(8),
)
def test_other_warnings(parse, content, warning):
    (found,) = parse(content).warnings
    assert warning in found


def test_one_message_has_a_command_for_all_columns_that_need_a_flag(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("Ordre,Poste de travail,Temps,Pallet,Yield\nA,Saw,3,x,high\n")
    (refusal,) = cli("describe", "shop.csv", "--unit", "hours", status=2).stderr.splitlines()
    _, *arguments = shlex.split(refusal.partition("say: jsspdist ")[2])
    assert {"hours", "job=Ordre", "machine=Poste de travail", "duration=Temps"} < set(arguments)
    last_warning = cli("describe", *arguments).stdout.splitlines()[-1]
    _, *arguments = shlex.split(last_warning.partition("say: jsspdist ")[2])
    assert "Warning" not in cli("describe", *arguments, "--strict").stdout


def test_a_maximum_queue_time_is_a_maximum_lag(parse):
    instance = parse("job,machine,time,max_qtime\nA,a,1,5\nA,b,1,\n")
    assert instance.to_draft().max_lag == [5, None]
    assert "--column max_lag=max_qtime" in instance.warnings[0]


def test_a_boolean_is_not_the_number_one():
    frame = pd.DataFrame({"job": [1, True, 1], "machine": "a", "time": 1}, dtype=object)
    assert read(frame).job_names == ("1", "True")


def test_a_dash_is_no_duration_beside_a_column_of_units(parse):
    with pytest.raises(InputError, match="line 3: column 'time': '-' is not a number"):
        parse("job,machine,time,unit\nA,a,1,h\nA,b,-,h\n")


def test_dates_that_have_lost_their_format_get_a_warning(parse):
    (warning,) = parse(
        "job,machine,hours,due\nA,a,1,46449\nB,a,1,46450.5\n", start_date="2027-03-01"
    ).warnings
    assert "'due' is taken for hours after the start date" in warning
