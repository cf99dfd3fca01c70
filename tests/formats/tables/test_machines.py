"""Cells that list several machines, and tables that count identical machines."""

import pandas as pd
import pytest

from jsspdist import InputError, solve
from tests.support.workbooks import workbook


@pytest.mark.parametrize(
    ("header", "cells", "columns", "machines", "note"),
    [
        ("eligible machines", ["M1|M2", "M3/M4"], {}, 4, ""),
        ("machine", ["M1|M2"], {"machines": "machine"}, 2, ""),
        ("machine", ["M1;M2", "M2;M3", "M3;M1"], {}, 3, "are lists"),
        ("machine", ["M1|M2", "M1", "M2"], {"machines": ""}, 3, ""),
        ("machine", ["M1|M2", "M1|M2", "M3"], {}, 2, "machines=machine"),
        ("machine", ["Pick/Pack", "Saw, big"], {}, 2, ""),
        ("machine", ["Saw, big", "Saw, small", "Mill, big", "Mill, small"], {}, 4, ""),
    ],
)
def test_when_a_cell_is_a_list(parse, caplog, header, cells, columns, machines, note):
    text = f"job,{header},time\n" + "".join(f'A,"{cell}",1\n' for cell in cells)
    assert parse(text, columns=columns).num_machines == machines
    if note:
        assert note in caplog.text
    else:
        assert not caplog.text


@pytest.mark.parametrize(
    ("column", "cells", "options"),
    [
        ("Status", ["Idle", "Under maintenance"], {"a": 10}),
        ("Active", ["yes", "no"], {"a": 10}),
        ("Efficiency", ["80%", 1.25], {"a": 12.5, "b": 8}),
        ("Efficiency %", [90, 0], {"a": 11.112}),
    ],
)
def test_a_machine_s_status_and_efficiency(parse, column, cells, options):
    machines = pd.DataFrame({"Machine": ["a", "b"], column: cells})
    draft = parse("job,machines,hours\nA,a|b,10\n", machines=machines, strict=True).to_draft()
    assert dict(zip(draft.machine_names, map(float, draft.duration), strict=True)) == options


def test_work_that_only_a_machine_that_is_down_can_do_is_refused(parse):
    machines = pd.DataFrame({"Machine": ["Saw", "mill"], "Status": ["down", "down"]})
    with pytest.raises(InputError, match="line 2: this operation can only be done on 'Saw', which is down"):
        parse("job,machine,hours\nA,Saw,1\n", machines=machines)
    assert (
        "'mill' does not hold for 'Mill'"
        in parse("job,machine,hours\nA,Mill,1\n", machines=machines).warnings[-1]
    )


@pytest.mark.parametrize(
    ("header", "cells", "outside"),
    [
        ("External", "Plater,TRUE", "Plater"),
        ("Outsourced", ",x", "outside"),
        ("Outside", "Saw,yes", "Saw (outside)"),
        ("Operation type", "Plater,Subcontract", "Plater"),
        ("Vendor", ",Acme", "Acme"),
        ("Machine count", "Rack,unlimited", "Rack"),
        ("Note", "Subcontractor,", "Subcontractor"),
    ],
)
def test_ways_to_say_that_a_step_is_outside(parse, header, cells, outside):
    instance = parse(f"job,hours,machine,{header}\nA,1,Saw,\nA,9,{cells}\n", strict=True)
    assert (instance.machine_names, instance.to_draft().outside) == (("Saw", outside), [outside])


def test_outside_steps_follow_only_their_supplier_s_calendar(parse):
    text = "job,machine,hours,outside,supplier\nA,Plating,20,yes,Acme\nB,Plating,20,yes,Other\n"
    shifts = pd.DataFrame(
        {"machine": ["", "Acme"], "days": "Mon-Fri", "from": "00:00", "to": ["01:00", "12:00"]}
    )
    schedule = solve(parse(text, calendar=shifts, start_date="2027-03-01", strict=True)).schedule
    assert [(operation.machine, operation.end) for operation in schedule] == [("Acme", 32), ("Plating", 20)]


def test_a_missing_family_is_found_on_a_counted_machine(parse):
    setups = pd.DataFrame({"machine": ["Lathe 1"], "from": ["red"], "to": ["red"], "time": [1]})
    with pytest.raises(InputError, match="line 2: column 'family': the cell is empty"):
        parse("job,machine,time,family,machine count\nA,Lathe,1,,2\n", setups=setups)


def test_machine_counts_reach_calendars_setups_and_predecessors(parse):
    content = workbook(
        Plan=[["job", "machine", "hours", "prerequisite"], ["A", "Saw", 1, "Lathe"], ["A", "Lathe", 2]],
        Resources=[["Resource", "Qty"], ["Lathe", 2], ["Saw", 1]],
        Setups=[["machine", "from", "to", "minutes"], ["Lathe", None, "A", 30]],
        **{"Planned downtime": [["machine", "start", "end"], ["Lathe", 0, 4]]},
    )
    schedule = solve(parse(content, strict=True)).schedule
    assert (schedule.starts.tolist(), schedule.machines[0][:-1]) == ([4.5, 6.5], "Lathe ")
    counted = parse("job,machine,time,No. of machines\nA,Lathe,2,2\n")
    members = [["Machine", "Work center"], ["L1", "Lathe"], ["L2", "Lathe"]]
    assert counted == parse(workbook(Plan=[["job", "machine", "time"], ["A", "Lathe", 2]], Machines=members))
    assert counted.machine_names == ("Lathe 1", "Lathe 2")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("No.,Name,Blocked\nL1,Old lathe,No\nL2,New lathe,Yes", {"L1": 8}),
        ("Machine ID,Machine name,Efficiency\n7,L1,80\n8,L2,100", {"L1": 10, "L2": 8}),
        ("Machine,Cell name\nT1,L1\nT2,L1", {"T1": 8, "T2": 8, "L2": 8}),
        ("Machine,Operational\nL1,yes\nL2,no", {"L1": 8}),
        ("Machine,Out of order\nL1,\nL2,x", {"L1": 8}),
        ("Maschine;Zustand\nL1;ok\nL2;Störung", {"L1": 8}),
    ],
)
def test_machines_are_found_under_the_names_that_the_operations_use(parse, tmp_path, table, options):
    (path := tmp_path / "machines.csv").write_text(table, encoding="utf-8")
    draft = parse("job,machines,hours\nA,L1|L2,8\n", machines=path, strict=True).to_draft()
    assert dict(zip(draft.machine_names, draft.duration, strict=True)) == options


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"Machine": ["M7"], "Status": ["down"]}, "no operation has a machine that is listed"),
        ({"Machine": ["Saw"], "Today": ["Broken"]}, "'Today' is ignored, so it closes no machine"),
    ],
)
def test_a_table_of_machines_that_has_no_effect_gets_a_warning(parse, columns, warning):
    assert warning in parse("job,machine,hours\nA,Saw,1\n", machines=pd.DataFrame(columns)).warnings[0]


def test_the_operations_may_state_their_machines_status_and_efficiency(parse):
    text = "Job,Step,Machine,Hours,Machine status,Efficiency\nA,1,L1,8,up,80%\nA,1,L2,1,down,100%\n"
    draft = parse(text, strict=True).to_draft()
    assert (list(draft.machine_names), list(draft.duration)) == (["L1"], [10])
    instance = parse("Job,Machine,Hours,Efficiency\nA,L1,8,80\nB,L1,8,50\n")
    assert list(instance.to_draft().duration) == [8, 8] and "'Efficiency' is ignored" in instance.warnings[0]


@pytest.mark.parametrize(
    ("header", "inside", "outside", "is_in_table_of_machines"),
    [
        ("Fremdbearbeitung", "", "X", False),
        ("Internal/External", "Internal", "External", False),
        ("Outsourced to", "", "Acme", False),
        ("Infinite capacity", "no", "yes", False),
        ("Count", "1", "unlimited", False),
        ("Finite", "True", "False", True),
        ("Subcontractor No.", "", "V100", True),
    ],
)
def test_ways_to_say_that_work_is_outside(parse, header, inside, outside, is_in_table_of_machines):
    if is_in_table_of_machines:
        machines = pd.DataFrame({"Machine": ["Saw", "Plater"], header: [inside, outside]})
        instance = parse("Job,Machine,Hours\nA,Saw,2\nA,Plater,48\n", machines=machines, strict=True)
    else:
        instance = parse(
            f"Job,Machine,Hours,{header}\nA,Saw,2,{inside}\nA,Plater,48,{outside}\n", strict=True
        )
    assert list(instance.to_draft().outside) == ["Plater"]


def test_a_wide_table_may_have_machines_that_are_called_like_roles(parse):
    instance = parse("Product,Mix,Count,Running\nA,1,2,3\n", strict=True)
    assert instance.machine_names == ("Mix", "Count", "Running")
