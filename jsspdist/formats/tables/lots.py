"""Reads each operation's transfer lot, and the quantity that goes with it."""

from fractions import Fraction
from typing import Any

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.numbers import is_zero
from jsspdist.formats.tables.durations import Durations
from jsspdist.formats.tables.routes import Routes
from jsspdist.formats.tables.times import Times
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError
from jsspdist.model.quantities import Exact, exact


def read_transfer_lots(
    draft: Draft, routes: Routes, times: Times, durations: Durations, hints: Hints
) -> None:
    table = routes.table
    if "transfer_lot" not in table:
        return
    flag = shell_option("--ignore", table.header_cell("transfer_lot"))
    # Planning systems write 0 under these headers where nothing is sent ahead.
    zero_means_none = table.heading("transfer_lot").mentions("ahead overlap minwe weitergabemenge")
    if not zero_means_none and all(map(is_zero, table.cells("transfer_lot"))):
        cause = f"{table.label('transfer_lot')} is 0 from {table.place(0)} on, so no pieces are sent ahead"
        hints.warn(f"{cause}; if that is right, say {flag}")
        return

    def read_lot(cell: Any) -> Exact | None:
        if is_blank(cell) or (zero_means_none and is_zero(cell)):
            return None
        if not (size := times.read_non_negative(cell)):
            raise InputError("a lot of 0 has no pieces; leave the cell empty to pass all of them on together")
        return size

    draft.transfer_lot = routes.by_operation("transfer_lot", read_lot)
    draft.quantity = quantities = [_pieces_left(durations, rows[0]) for rows in routes.rows_of_operation]
    for rows, size, quantity in zip(routes.rows_of_operation, draft.transfer_lot, quantities, strict=True):
        if size is not None and quantity is None:
            advice = "fill it in" if "quantity" in table else "add a column 'Quantity'"
            raise table.error(rows[0], f"there is a transfer lot, but no quantity; {advice}, or say {flag}")


def _pieces_left(durations: Durations, row: int) -> Exact | None:
    """The pieces that a row has still to do, which are in proportion to the running time that remains."""
    quantity, whole = (
        durations.quantities[row] if durations.quantities else None,
        durations.running_times[row],
    )
    if quantity is None or row not in durations.remainders or not whole:
        return quantity
    setup = (durations.setups[row] if durations.setups else None) or 0
    return exact(Fraction(quantity) * (Fraction(durations.of_row[row]) - Fraction(setup)) / Fraction(whole))
