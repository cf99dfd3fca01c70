"""Gantt charts as pictures."""

import openpyxl
import pytest
from matplotlib.figure import Figure

from jsspdist import Instance, Schedule, load_run, plot, read, solve
from jsspdist.report.chart import chart_of
from tests.support.plant import QUICK_BUDGET
from tests.support.shops import AWKWARD_NAMES


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_pictures(cli, run, tmp_path, suffix, start):
    cli("gantt", run, "-o", f"chart.{suffix}", "--by", "job" if suffix == "pdf" else "machine")
    content = (tmp_path / f"chart.{suffix}").read_bytes()
    assert content.startswith(start)
    assert b"<script>" not in content


def test_plot_draws_names_as_text_on_given_axes(run):
    ax = Figure().subplots()
    assert plot(load_run(run).results[0].schedule, ax) is ax
    assert [(label.get_text(), label.get_parse_math()) for label in ax.get_yticklabels()] == [
        (n, False) for n in AWKWARD_NAMES[:3]
    ]
    assert ax.get_legend_handles_labels()[1] == ["setup", "critical path", "due date"]


def test_the_critical_path_runs_from_start_to_end_without_idle_time():
    schedule = solve(read("ta01"), iterations=1000).schedule
    path = chart_of(schedule).critical
    assert [0, *schedule.ends[path]] == [*schedule.starts[path], schedule.makespan]


def test_machines_of_a_kind_stand_together_in_charts_and_workbooks(cli, tmp_path):
    names = ["Saw 10", "Mill 2", "Oven", "Saw 9", "Mill 1"]
    rows = "".join(f"A,{name},{hours}\n" for hours, name in enumerate(names, 1))
    (tmp_path / "shop.csv").write_text("job,machine,duration\n" + rows)
    (tmp_path / "down.csv").write_text("machine,start,end\nOven,0,2\n")
    cli("solve", "shop.csv", "--downtime", "down.csv", *QUICK_BUDGET, "--out", "run")
    cli("export", "run", "-o", "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    tidy = ["Saw 9", "Saw 10", "Mill 1", "Mill 2", "Oven"]
    assert workbook.sheetnames[3:] == [*tidy, "Input"]
    assert [row[:2] for row in workbook["Load"].values][1:] == list(zip(tidy, (4, 1, 5, 2, 3), strict=True))
    chart = chart_of(load_run(tmp_path / "run").results[0].schedule)
    assert chart.machine_names == tidy and [tidy[row] for row in chart.machine] == names
    assert chart.closed.owner.tolist() == [4]


def test_an_outside_machine_has_as_many_rows_as_it_has_operations_at_once():
    instance = Instance.from_jobs([[("Plater", 5), ("Saw", 1)]] * 3, outside=["Plater"])
    chart = chart_of(Schedule.from_starts(instance, [0, 5, 1, 6, 5, 10]))
    assert (chart.row_names, chart.outside_rows) == (["Saw", "Plater", ""], [(1, 3)])
    assert chart.machine_row.tolist() == [1, 0, 2, 0, 1, 0]
    assert chart.critical.tolist() == [4, 5]
