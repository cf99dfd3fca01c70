"""Cells that list several machines, and tables that count identical machines."""

import pytest

from jsspdist import solve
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
