"""What reports show of transfer lots and batches."""

import openpyxl
from matplotlib.figure import Figure

from jsspdist import check, plot
from jsspdist.report.chart import chart_of
from jsspdist.report.critical_path import critical_path
from jsspdist.report.description import description_tables
from jsspdist.report.export import export
from jsspdist.report.plan import loads
from tests.support.shops import POTTERY_PLAN


def test_the_plan_is_feasible_and_a_batch_ends_with_its_longest():
    assert check(POTTERY_PLAN.instance, POTTERY_PLAN) == []
    assert POTTERY_PLAN.ends.tolist() == [8, 10, 22, 22, 32]


def test_a_batch_takes_its_oven_and_its_setup_once():
    assert {load.name: (load.work, load.setups) for load in loads(POTTERY_PLAN)}["Kiln"] == (12 + 9, 1)


def test_the_critical_path_leads_through_a_last_lot_and_round_a_batch():
    assert critical_path(POTTERY_PLAN).tolist() == [0, 1, 2, 3, 4]


def test_a_batch_is_one_bar_that_lists_its_orders():
    ax = plot(POTTERY_PLAN, Figure().subplots(), critical=False)
    outlined = [bars for bars in ax.collections if bars.get_linewidth()[0]]
    spans = [tuple(sorted(set(path.vertices[:, 0]))) for bars in outlined for path in bars.get_paths()]
    assert sorted(spans) == [(0, 8), (6, 10), (10, 22), (23, 32)]
    assert [text.get_text() for text in ax.texts if "Bowl" in text.get_text()] == ["Mug, Bowl"]


def test_by_job_overlapping_steps_have_rows_of_their_own():
    layout = chart_of(POTTERY_PLAN).layouts["job"]
    assert (layout.row_names, layout.row.tolist()) == (["Mug", "", "Bowl", "Pot"], [0, 1, 0, 2, 3])


def test_work_lists_have_the_lots_and_number_the_batches(tmp_path):
    export(POTTERY_PLAN, tmp_path / "plan.xlsx", None)
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")

    def column(sheet, header):
        headers, *rows = workbook[sheet].values
        return [row[headers.index(header)] for row in rows]

    assert (column("Press", "transfer lot"), column("Kiln", "batch")) == ([2], [1, 1, 2])


def test_describe_counts_an_ovens_load_in_full_batches():
    _, machines = description_tables(POTTERY_PLAN.instance)
    assert machines.rows[-1] == ("Kiln", "3", "15.5", "2")
