"""Orders that are joined to routings, and nested exports."""

import pandas as pd
import pytest

from jsspdist import InputError
from tests.support.workbooks import workbook

ROUTINGS = "Part No,Machine,Minutes per piece,Lot size\nChair,Saw,2,1\n,Sander,3,1\nTable,Saw,5,1\n"


def test_each_line_of_an_order_is_a_job(parse):
    orders = pd.DataFrame(
        [
            ["S1", "Chair", 10, 90, "Open"],
            ["S1", "Table", 4, 50, "Open"],
            ["S2", "Bench", 1, 70, "Cancelled"],
        ],
        columns=["Sales Order", "Item No.", "Order Qty", "Due", "Status"],
    )
    instance = parse(ROUTINGS, orders=orders, strict=True)
    draft = instance.to_draft()
    assert (draft.job_names, list(draft.duration), draft.due) == (
        ("S1 Chair", "S1 Table"),
        [20, 30, 20],
        [90, 50],
    )
    assert instance.caveats.row_count == "4 rows: 3 operations, 1 cancelled"
    assert instance.caveats.unused == ("column 'Lot size'",)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("S1,Chair,1\nS2,Bench,1", "orders.csv: line 3: order 'S2' is for 'Bench', which has no routing"),
        ("S1,Chair,1\nS2,Table,few", "orders.csv: line 3: column 'Qty': 'few' is not a number"),
    ],
)
def test_a_bad_order_is_refused_with_its_place(parse, tmp_path, rows, message):
    (tmp_path / "orders.csv").write_text(f"Order,Product,Qty\n{rows}\n")
    with pytest.raises(InputError, match=message):
        parse(ROUTINGS, orders=tmp_path / "orders.csv")


@pytest.mark.parametrize(
    ("columns", "duration", "warnings"), [({}, 20, 1), ({"quantity": "Qty"}, 20, 0), ({"quantity": ""}, 2, 0)]
)
def test_a_routing_s_cycle_time_is_for_each_piece(parse, columns, duration, warnings):
    orders = pd.DataFrame({"Order": ["S1"], "Product": ["Chair"], "Qty": [10]})
    instance = parse("Product,Machine,Cycle time\nChair,Saw,2\n", orders=orders, columns=columns)
    assert (list(instance.to_draft().duration), len(instance.warnings)) == ([duration], warnings)


def test_both_tables_may_have_a_row_of_units(parse, tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Product,Due\n,,h\nS1,CHAIR,2\n")
    instance = parse(
        "Product,Machine,Time\n,,min\nChair,Saw,5\n", orders=tmp_path / "orders.csv", strict=True
    )
    assert (instance.to_draft().due, instance.caveats.row_count) == (
        [120],
        "2 rows: 1 operation, 1 row of units",
    )


def test_a_sheet_of_orders_is_refused_if_no_product_has_a_routing(parse):
    routings = [line.split(",") for line in ROUTINGS.splitlines()]
    with pytest.raises(InputError, match="sheet 'Orders', row 2: order 'S1' is for 'Bench'"):
        parse(workbook(Routings=routings, Orders=[["Order", "Product", "Qty"], ["S1", "Bench", 1]]))


def test_a_sheet_of_jobs_loses_no_job_and_no_column_unseen(parse):
    plan = [["Job", "Machine", "Hours"], ["A", "a", 1], ["B", "a", 2]]
    jobs = [
        ["Job", "Due", "Hours", "Status"],
        ["A", 5, 1, "Open"],
        ["B", 5, 2, "Closed"],
        ["C", 5, 3, "Open"],
    ]
    instance = parse(workbook(Plan=plan, Jobs=jobs, Notes=[["Hello"]]))
    assert instance.job_names == ("A",) and "job 'C' is listed but has no operations" in instance.warnings[0]
    assert set(instance.caveats.unused) == {"sheet 'Notes'", "column 'Hours' of sheet 'Jobs'"}


def test_a_nested_export_may_have_rows_of_other_kinds(parse):
    instance = parse(
        "Job,Due,Machine,Hours,Alternative machines\nA,9,,,\n,,Saw,1,Laser\n,,,,Jet\n"
        "A Total,,,1,\nB,,Saw,2,\nTotal,,,3,\n"
    )
    assert (
        instance.caveats.row_count == "6 rows: 2 operations, 1 alternative, 1 without an operation, 2 totals"
    )
    assert (instance.machine_names, instance.to_draft().due) == (("Saw", "Laser", "Jet"), [9, None])
    with pytest.raises(InputError, match="line 2: column 'Job': the cell is empty"):
        parse("Job,Machine,Hours\n,Saw,1\nA,Saw,1\n")


@pytest.mark.parametrize(
    ("orders", "durations"),
    [
        ("Order #,Product name,Units\n1,Table,10", [50]),
        ("Product,Qty,Status\nTable,2,Open\nTable,1,Closed", [10]),
        ("Order,Item,Qty,Status\nS0,Table,1,Open\nS1,Table,5,Cancelled\n,Chair,5,", [5]),
        ("SO number,Item ID,Ordered\n1,Table,10", [50]),
        (
            "Order reference,Status,Order Lines/Product,Order Lines/Quantity\n"
            "S1,Open,Table,2\n,,Chair,1\nS2,Cancelled,Table,7\n,,Chair,7",
            [10, 2, 3],
        ),
    ],
)
def test_the_quantities_of_orders_are_found(parse, tmp_path, orders, durations):
    (path := tmp_path / "orders.csv").write_text(orders)
    assert list(parse(ROUTINGS, orders=path, strict=True).to_draft().duration) == durations
