"""The column of transfer lots."""

import pytest

from jsspdist import InputError

SHIRTS = "Order,Machine,Quantity,Setup minutes,Minutes per piece,{}\nA,Cut,100,10,2,{}\nA,Sew,100,30,3,\n"


def lot_times(instance):
    """Returns the time until the first operation's first lot is done, and the second's time for a lot."""
    lots = instance.lots
    return lots.first_lot[0] * instance.tick, lots.last_lot[-1, 0] * instance.tick


@pytest.mark.parametrize(
    "header",
    [
        "Transfer lot",
        "TransferBatchSize",
        "Send-Ahead Quantity",
        "Min. send-ahead qty",
        "Overlap_Qty",
        "MINWE",
    ],
)
def test_the_spellings_of_the_header(parse, header):
    assert lot_times(parse(SHIRTS.format(header, 20), strict=True)) == (10 + 40, 60)
    assert parse(SHIRTS.format(header, 20), ignore=[header]).lots is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SHIRTS.format("Transfer lot", 0), "line 2: column 'Transfer lot': a lot of 0 has no pieces"),
        (SHIRTS.format("Transfer lot", -5), "line 2: column 'Transfer lot': -5 is negative"),
        ("Job,Machine,Hours,Transfer lot\nA,Cut,4,\nA,Sew,3,5\nA,Pack,1,\n", "line 3: .* but no quantity"),
        ("Job,Machine,Hours,Qty,Transfer lot\nA,Cut,4,9,\nB,Cut,3,,5\nB,Sew,1,,\n", "line 3: .* fill it in"),
    ],
)
def test_a_bad_lot_is_refused_with_its_row(parse, content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_zeros_that_stand_for_no_lot(parse):
    assert parse(SHIRTS.format("Send-Ahead Quantity", 0), strict=True).lots is None
    instance = parse("Job,Machine,Hours,Transfer batch\nA,Cut,4,0\nA,Sew,3,0\n")
    assert instance.lots is None and "is 0 from line 2 on" in instance.warnings[0]


def test_a_lot_of_the_whole_quantity_is_none(parse):
    assert parse(SHIRTS.format("Transfer lot", 100)).features == ()


def test_a_duration_for_the_whole_quantity_is_shared_out_and_rounded_up_if_need_be(parse):
    instance = parse("Job,Machine,Hours,Quantity,Transfer lot\nA,Cut,1,3,1\nA,Sew,1,7,\n")
    assert tuple(map(str, lot_times(instance))) == ("1/3", "143/1000")


def test_what_remains_is_the_quantity(parse):
    header = "Job,Machine,Quantity,Minutes per piece,Transfer lot,Remaining minutes\n"
    content = header + "A,Cut,100,2,20,{}\nA,Sew,100,3,,\n"
    assert lot_times(parse(content.format(50))) == (40, 60)
    assert parse(content.format(30)).lots is None


def test_the_efficiency_stretches_the_setup_and_the_lot(parse, tmp_path):
    (tmp_path / "machines.csv").write_text("Machine,Efficiency\nCut,50%\n")
    assert lot_times(parse(SHIRTS.format("Transfer lot", 20), machines=tmp_path / "machines.csv")) == (
        100,
        60,
    )


def test_an_order_gives_its_lot_to_all_its_steps(parse, tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Product,Quantity,Transfer lot\nA,Shirt,100,20\n")
    routing = "Product,Step,Machine,Minutes per piece\nShirt,10,Cut,2\nShirt,20,Sew,3\n"
    assert lot_times(parse(routing, orders=tmp_path / "orders.csv", strict=True)) == (40, 60)
