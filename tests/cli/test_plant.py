"""A planner's week on the command line: planning from a spreadsheet, exporting, and planning again."""

import json
from datetime import datetime

import openpyxl

from jsspdist import load_run
from tests.support.paths import PLANT
from tests.support.plant import PLANT_FLAGS, QUICK_BUDGET


def test_from_spreadsheet_to_plan_to_replan(cli, tmp_path):
    cli("solve", PLANT / "orders.csv", *PLANT_FLAGS, *QUICK_BUDGET, "--out", "monday")
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        cli("export", "monday", "-o", name)
        cli("check", PLANT / "orders.csv", name, *PLANT_FLAGS)
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert workbook.sheetnames[:4] == ["Schedule", "Orders", "Load", "Saw"]
    assert [cell.value for cell in workbook["Saw"][2]][2:4] == ["10 Cut", datetime(2027, 3, 1, 7)]
    assert {row[0]: row[1] for row in workbook["Load"].values}["Saw"] == 17.5
    assert {row[0]: row[2] for row in workbook["Orders"].values}["Gate"] == datetime(2027, 3, 4)
    cli("report", "monday", "-o", "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.index("Late orders") < page.index("Busiest machines") < page.index("Statistics of")
    cli("gantt", "monday", "-o", "plan.svg")
    assert all(word in (tmp_path / "plan.svg").read_text() for word in ("Tue 02 Mar", "closed", "paused"))

    (tmp_path / "rush.csv").write_text(
        (PLANT / "orders.csv").read_text() + "Rush,10,Turn,Lathe,2,2027-03-02,9,,\n"
    )
    (tmp_path / "down.csv").write_text("machine,start,end\nMill,2027-03-02 09:00,2027-03-02\n")
    again = ["rush.csv", *PLANT_FLAGS, "--downtime", "down.csv", "--now", "2027-03-02 09:00", "--replan"]
    now = 27  # Tuesday 09:00, in hours after the start.
    # An operation's first fields are its job, its place in the job, its machine and its start.
    old = {op[:2]: op for op in load_run(tmp_path / "monday").results[0].schedule}
    for number, plan in enumerate(("monday", "plan.xlsx")):
        done = cli("solve", *again, plan, *QUICK_BUDGET, "--out", f"tuesday{number}")
        assert "changed machine" in done.stderr
        cli("check", *again, plan, f"tuesday{number}")
        for op in load_run(tmp_path / f"tuesday{number}").results[0].schedule:
            if op[:2] in old and old[op[:2]].start < now:
                assert op[:4] == old[op[:2]][:4]
            else:
                assert op.start >= now


def test_actual_starts_are_kept_and_a_clash_is_named(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time\nA,Saw,3\nA,Mill,2\nB,Saw,4\n")
    (tmp_path / "actual.csv").write_text("job,operation,start\nA,1,0.5\nA,2,\nB,1,\nGone,1,0\n")
    done = cli("solve", "shop.csv", "--replan", "actual.csv", "--now", 4, "--json")
    assert json.loads(done.stdout)["results"][0]["objective"] == 8
    (tmp_path / "actual.csv").write_text("job,operation,start\nA,1,0\nB,1,2\n")
    error = cli("solve", "shop.csv", "--replan", "actual.csv", "--now", 4, status=2).stderr
    assert "job A operation 0 (0 to 3) and job B operation 0 (2 to 6) at once" in error
