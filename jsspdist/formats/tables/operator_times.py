"""Works out for how much of its work each row needs its operators."""

from fractions import Fraction
from typing import Any

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.tables.durations import Durations
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.needs import RowNeeds
from jsspdist.formats.tables.routes import Routes
from jsspdist.formats.tables.times import Times, rounded_up
from jsspdist.model.quantities import Exact, exact, show


def with_operator_times(
    needs: RowNeeds, routes: Routes, times: Times, durations: Durations, hints: Hints
) -> RowNeeds:
    """The needs with the operator time of each row that is planned, less what has been done of it."""
    table = routes.table
    if "operator_time" not in table or not needs.of_row:
        return needs
    column = table.column("operator_time")
    is_per_piece = bool(table.heading("operator_time").pieces)
    stated = _for_whole_quantities(table, times, durations, hints)
    setups = times.lengths_by_row("setup_time") if "setup_time" in table else [None] * len(stated)
    if column in table.columns_of("setup_time"):
        stated = [time or 0 for time in stated]
    of_row = list(needs.of_row)
    for rows in routes.rows_of_operation:
        whole = {
            row: Fraction(durations.running_times[row] or 0) + Fraction(setups[row] or 0) for row in rows
        }
        longest = max(max(whole[row], Fraction(durations.of_row[row])) for row in rows)
        for row in rows:
            if (time := stated[row]) is None or row in needs.unserved:
                continue
            if time > longest:
                cause = f"{show(float(time))} is more than the duration of {show(float(longest))}"
                raise table.error(row, cause, column)
            if not of_row[row].operators:
                _expect_operator_cell(table, row, time)
                continue
            duration = durations.of_row[row]
            setup_left = Fraction(durations.setups[row] or 0) if durations.setups else Fraction(0)
            if is_per_piece and row in durations.remainders and durations.running_times[row]:
                share_left = (Fraction(duration) - setup_left) / Fraction(durations.running_times[row])
                time = rounded_up(time * share_left, times.unit)
            elif (done := whole[row] - Fraction(duration)) > 0:
                # The operators' part comes first, so it is done first. But a setup that remains still needs
                # them.
                time = exact(max(Fraction(time) - done, min(Fraction(time), setup_left)))
            of_row[row] = of_row[row]._replace(operator_time=None if time and time >= duration else time)
    return needs._replace(of_row=of_row)


def _expect_operator_cell(table: Table, row: int, time: Exact) -> None:
    """Refuses an operator time beside an empty cell of operators, unless it is only the setup time."""
    is_setup = table.column("operator_time") in table.columns_of("setup_time")
    if time and not is_setup and "operator" in table and table.cells("operator")[row] == "":
        flag = shell_option("--ignore", table.header_cell("operator_time"))
        raise table.error(row, f"there is an operator time, but no operator; name one, or say {flag}")


def _for_whole_quantities(table: Table, times: Times, durations: Durations, hints: Hints) -> list[Any]:
    """Each row's operator time for all its pieces, or None if it states none."""
    stated = times.lengths_by_row("operator_time")
    label = table.label("operator_time")
    pieces = table.heading("operator_time").pieces
    if pieces and durations.quantities:
        for row, (time, quantity) in enumerate(zip(stated, durations.quantities, strict=True)):
            if time and quantity is None and row not in table.left_out:
                raise table.error(row, "the cell is empty", table.column("quantity"))
            stated[row] = time and exact(Fraction(time) * Fraction(quantity or 0) / pieces)
    elif pieces and not table.is_set_by_user("quantity"):
        hints.warn(
            f"{label} is for each piece, but there is no quantity, so it is 1; "
            "say --column quantity=HEADER, or --column quantity= for none"
        )
    elif durations.are_per_piece and any(stated) and not table.is_set_by_user("operator_time"):
        flag = shell_option("--column", f"operator_time={table.header_cell('operator_time')}")
        hints.warn(
            f"{label} is taken to be for the whole quantity; if so, say {flag}, or else add 'per piece' to it"
        )
    return stated
