"""Gantt charts as pictures."""

import openpyxl
import pytest
from matplotlib.figure import Figure

from jsspdist import Instance, Job, Operation, Option, Schedule, load_run, plot, read, solve
from jsspdist.report.chart import chart_of
from tests.support.crew_plans import AWKWARD_PLAN, PRESS_PLAN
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
    assert chart.layouts["machine"].closed.owner.tolist() == [4]


def test_an_outside_machine_has_as_many_rows_as_it_has_operations_at_once():
    instance = Instance.from_jobs([[("Plater", 5), ("Saw", 1)]] * 3, outside=["Plater"])
    chart = chart_of(Schedule.from_starts(instance, [0, 5, 1, 6, 5, 10]))
    layout = chart.layouts["machine"]
    assert (layout.row_names, layout.outside_rows) == (["Saw", "Plater", ""], ((1, 3),))
    assert layout.row.tolist() == [1, 0, 2, 0, 1, 0]
    assert chart.critical.tolist() == [4, 5]


def drawn(schedule, by):
    """Returns the chart's axes, its bars as (row, start, end), and its other collections by their labels."""
    ax = plot(schedule, Figure().subplots(), by=by)
    bars, *others = ax.collections
    return ax, spans_of(bars), {collection.get_label(): collection for collection in others}


def spans_of(collection):
    boxes = (path.get_extents() for path in collection.get_paths())
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes]


def test_a_persons_bar_lasts_as_long_as_the_person_is_needed():
    ax, bars, marks = drawn(PRESS_PLAN, "operator")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Ana", "Ben"]
    assert bars == [(0, 0, 5), (0, 5, 7), (0, 8, 10), (1, 8, 10)]
    assert spans_of(marks["closed"]) == spans_of(marks["paused"]) == [(0, 2, 4)]
    assert spans_of(marks["critical path"]) == [(0, 0, 5), (0, 8, 10), (1, 8, 10)]
    assert "Frame\nSaw" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("by", ["machine", "job", "tool"])
def test_an_operation_pauses_for_its_operator_and_its_machine(by):
    _, bars, marks = drawn(PRESS_PLAN, by)
    assert bars[0] == (0, 0, 8)
    assert spans_of(marks["paused"]) == [(0, 2, 4), (0, 6, 7)]
    assert marks["hard deadline"].get_offsets()[:, 0].tolist() == [12]


def test_a_far_deadline_does_not_stretch_the_time_axis():
    instance = Instance.from_jobs([Job([("Saw", 5)], deadline=deadline) for deadline in (15, 10**6)])
    ax, _, marks = drawn(Schedule.from_starts(instance, [0, 5]), "machine")
    assert marks["hard deadline"].get_offsets()[:, 0].tolist() == [15]
    assert 15 < ax.get_xlim()[1] < 16


def test_a_tool_that_the_schedule_never_uses_has_an_empty_row():
    instance = Instance.from_jobs([[Operation([Option("Saw", 9, tool="Jig"), Option("Mill", 1)])]])
    ax, bars, _ = drawn(Schedule.from_starts(instance, [0], ["Mill"], [[]]), "tool")
    assert (bars, [label.get_text() for label in ax.get_yticklabels()]) == ([], ["Jig"])


def test_a_persons_name_is_drawn_as_text():
    ax, _, _ = drawn(AWKWARD_PLAN, "operator")
    (label,) = ax.get_yticklabels()
    assert (label.get_text(), label.get_parse_math()) == (r"=<b>$x^$</b>[red]\x1b/é", False)
