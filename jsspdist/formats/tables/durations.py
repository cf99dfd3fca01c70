"""Works out how long each row's operation will take, from its times, its quantities and the work done."""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.spelling.answers import is_blank
from jsspdist.formats.spelling.numbers import is_zero
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.statuses import FINISHED
from jsspdist.formats.tables.times import Times, precision_in, rounded_up
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.quantities import Exact, exact

_PROGRESS_ROLES = (
    "remaining",
    "remaining_quantity",
    "completed_quantity",
    "percent_completed",
    "completed_time",
)


class Durations(NamedTuple):
    of_row: list[Exact]  # The time that each row's operation has still to take, with its setup.
    remainders: set[int]  # The rows for which that time is stated as what remains.
    running_times: list[Any]  # Each row's time for all its work, done or not, without the setup; or None.
    setups: list[Any]  # The setup time that each row has still to take, or None. It may be empty.
    quantities: list[Any]  # Each row's quantity, or None. It is empty unless quantities are used.
    are_per_piece: bool  # Whether the table's durations are multiplied by the quantities.


def read_durations(
    table: Table,
    times: Times,
    job_of_row: list[int],
    statuses: dict[int, str],
    outside: set[int],
    hints: Hints,
) -> Durations:
    """Reads each row's duration, and marks the rows of which nothing remains as `Table.left_out`.

    `statuses` has the rows that say that they are open or running, and `outside` those done outside.
    """
    work = _Work(table, times, job_of_row, hints)
    whole = work.whole(outside)
    remaining = work.remaining(whole)
    setups = _setups(table, times, whole, remaining)
    durations = whole
    if remaining:
        durations = [time if rest is None else rest for time, rest in zip(whole, remaining, strict=True)]
        _leave_out_what_is_done(table, whole, remaining, statuses, hints)
    if None in durations:
        for row, time in enumerate(durations):
            if time is None and row not in table.left_out:
                raise table.error(row, "the cell is empty", table.column("duration"))
    if setups:
        durations = list(map(cache(sum_of), durations, setups))
    remainders = {row for row, rest in enumerate(remaining) if rest is not None and rest != whole[row]}
    return Durations(durations, remainders, whole, setups, work.quantities, work.is_per_piece)


def sum_of(time: Exact | None, setup: Exact | None) -> Exact:
    return exact(Fraction(time or 0) + Fraction(setup or 0))


def _setups(table: Table, times: Times, whole: list[Any], remaining: list[Any]) -> list[Any]:
    """The setup time to add in each row, or None. The list is empty if the table has no setup times."""
    # A duration under a header such as `Total time` includes the setup already.
    is_included = table.heading("duration").mentions("total") and not table.is_set_by_user("setup_time")
    if is_included:
        table.drop_role("setup_time")
        table.drop_role("remaining_setup")
    setups = times.lengths_by_row("setup_time") if "setup_time" in table else []
    if "remaining" in table and setups:
        rests_equal_totals = (
            rest == sum_of(time, setup)
            for time, setup, rest in zip(whole, setups, remaining, strict=True)
            if setup
        )
        if table.heading("remaining").mentions("total") or any(rests_equal_totals):
            table.drop_role("remaining_setup")
            return [setup if rest is None else None for setup, rest in zip(setups, remaining, strict=True)]
    if "remaining_setup" not in table:
        return setups
    rests = times.lengths_by_row("remaining_setup")
    return [setup if rest is None else rest for setup, rest in zip(setups or rests, rests, strict=True)]


def _leave_out_what_is_done(
    table: Table, whole: list[Any], remaining: list[Any], statuses: dict[int, str], hints: Hints
) -> None:
    # Nothing remains of a run of length 0 either, but its setup may.
    done = [
        row
        for row, rest in enumerate(remaining)
        if rest == 0 and whole[row] != 0 and row not in table.left_out
    ]
    table.left_out |= dict.fromkeys(done, FINISHED)
    if doubtful := [table.place(row) for row in done if row in statuses]:
        header = next(table.header_cell(role) for role in _PROGRESS_ROLES if role in table)
        hints.warn(
            f"{some_of(doubtful)}: nothing remains, so the work counts as finished, though its status says "
            f"otherwise; to plan it in full, say {shell_option('--ignore', header)}"
        )


class _Work:
    """Reads each row's running time, which is its duration without the setup: in all, and what remains."""

    def __init__(self, table: Table, times: Times, job_of_row: list[int], hints: Hints) -> None:
        self._table = table
        self._times = times
        self._job_of_row = job_of_row
        self._hints = hints
        self._pieces = table.heading("duration").pieces
        self.is_per_piece = bool(self._pieces) or "base_quantity" in table
        self.is_per_piece |= "quantity" in table and table.is_set_by_user("quantity")
        self.is_per_piece = self.is_per_piece or self._is_run_time_of_routing()
        self._has_rounded = False
        self._settle_roles()
        self.quantities: list[Any] = self._read_quantities() if "quantity" in table else []
        self._time_of_row: list[Any] = []  # The durations as they stand, which may be for each piece.

    def _is_run_time_of_routing(self) -> bool:
        """Whether the duration is a routing's run or cycle time, which serves orders of any quantity."""
        table = self._table
        is_joined = "product" in table.grid.fixed_roles.values()
        if not is_joined or "quantity" not in table or not table.heading("duration").mentions("run cycle"):
            return False
        as_factor = shell_option("--column", f"quantity={table.header_cell('quantity')}")
        self._hints.warn(
            f"{table.label('duration')} is taken to be for each piece; "
            f"if so, say {as_factor}, or else --column quantity="
        )
        return True

    def _settle_roles(self) -> None:
        """Decides what a bare `Remaining` counts, and leaves unused the quantities that change nothing."""
        table, hints = self._table, self._hints
        if (
            "remaining" in table
            and not table.is_set_by_user("remaining")
            and table.heading("remaining").matches("remaining")
        ):
            if self.is_per_piece and not table.heading("remaining").unit:
                table.set_role(table.column("remaining"), "remaining_quantity")
            elif "quantity" in table and not table.heading("remaining").unit:
                header = table.header_cell("remaining")
                as_count = shell_option("--column", f"remaining_quantity={header}")
                as_time = shell_option("--column", f"remaining={header}")
                hints.warn(
                    f"{quoted(header)} is taken for a time; say {as_count} if it counts pieces, or {as_time}"
                )
        if "quantity" not in table:
            table.drop_role("completed_quantity")
            table.drop_role("base_quantity")
            if self._pieces and "remaining_quantity" in table:
                return
            table.drop_role("remaining_quantity")
            self.is_per_piece = False
            if self._pieces and not table.is_set_by_user("quantity"):
                cause = f"{table.label('duration')} is for each piece, but there is no quantity, so it is 1"
                hints.warn(f"{cause}; say --column quantity=HEADER, or --column quantity= for none")
        elif not self.is_per_piece and not self._has_other_use_for_quantities():
            table.drop_role("quantity")
        elif not self.is_per_piece and not table.is_set_by_user("duration"):
            as_factor = shell_option("--column", f"quantity={table.header_cell('quantity')}")
            as_whole = shell_option("--column", f"duration={table.header_cell('duration')}")
            hints.warn(
                f"{table.label('duration')} is taken to be for the whole quantity; "
                f"say {as_factor} if it is for each piece, or {as_whole}"
            )

    def _has_other_use_for_quantities(self) -> bool:
        table = self._table
        is_tended_per_piece = "operator_time" in table and table.heading("operator_time").pieces > 0
        has_lots = "transfer_lot" in table and not all(
            is_blank(cell) or is_zero(cell) for cell in set(table.cells("transfer_lot"))
        )
        return (
            is_tended_per_piece or has_lots or "completed_quantity" in table or "remaining_quantity" in table
        )

    def whole(self, outside: set[int]) -> list[Any]:
        """Each row's running time for its whole quantity, or None if the row does not state it."""
        table, times = self._table, self._times
        if not outside:
            table.drop_role("outside_time")
        may_be_empty = any(role in table for role in ("remaining", "outside_time"))
        if table.heading("duration").is_rate:
            self._time_of_row = table.values("duration", self._time_at_rate, may_be_empty)
        else:
            self._time_of_row = times.lengths_by_row("duration", may_be_empty)
        whole = (
            self._for_pieces(self.quantities) if self.is_per_piece and self.quantities else self._time_of_row
        )
        if "outside_time" in table:
            away = times.lengths_by_row("outside_time")
            whole = [
                max(away[row], time or 0) if row in outside and away[row] else time
                for row, time in enumerate(whole)
            ]
        return whole

    def _time_at_rate(self, cell: Any) -> Exact:
        """The time for one piece, from a cell that counts the pieces in a unit of time."""
        if not (rate := self._times.read_non_negative(cell)):
            raise InputError("at a rate of 0 the work never ends")
        return exact(1 / Fraction(rate))

    def remaining(self, whole: list[Any]) -> list[Any]:
        """What remains of each row's running time, or None if the row does not say. It is empty if none does.

        Where a row says it in several ways, the first of `_PROGRESS_ROLES` counts.
        """
        columns = [self._remaining_by(role, whole) for role in _PROGRESS_ROLES if role in self._table]
        return [
            next((rest for rest in rests if rest is not None), None) for rests in zip(*columns, strict=True)
        ]

    def _remaining_by(self, role: str, whole: list[Any]) -> list[Any]:
        if role == "remaining":
            # Outside work has none of the shop's own hours, so it means nothing that none of them remain.
            rests = zip(self._times.lengths_by_row(role), self._time_of_row, whole, strict=True)
            return [None if rest == 0 and not own and total else rest for rest, own, total in rests]
        if role == "completed_time":
            return _differences(whole, self._times.lengths_by_row(role))
        if role == "percent_completed":
            return self._parts_of(
                whole, _differences([1] * len(whole), self._completed_shares()), [1] * len(whole)
            )
        pieces = self._amounts(role)
        if role == "completed_quantity":
            pieces = _differences(self.quantities, pieces)
        return (
            self._for_pieces(pieces) if self.is_per_piece else self._parts_of(whole, pieces, self.quantities)
        )

    def _for_pieces(self, quantities: list[Any]) -> list[Any]:
        """The time for each row's quantity, where the durations are for each piece or for a base quantity."""
        is_rate = self._table.heading("duration").is_rate

        @cache
        def for_quantity(time: Exact | None, quantity: Exact | None, base: Exact | None) -> Exact | None:
            if time is None or quantity is None:
                return None
            total = Fraction(time) * Fraction(quantity) / Fraction(base or self._pieces or 1)
            # Many different divisors would make the tick too fine to count in.
            return self._rounded_up(total) if base or is_rate else exact(total)

        bases = self._amounts("base_quantity") if "base_quantity" in self._table else [None] * len(quantities)
        return list(map(for_quantity, self._time_of_row, quantities, bases))

    def _parts_of(self, whole: list[Any], parts: list[Any], totals: list[Any]) -> list[Any]:
        """Each row's `whole` time, scaled by its part of its total and rounded up, or None without a part."""

        @cache
        def scaled(time: Exact | None, part: Exact | None, total: Exact | None) -> Exact | None:
            if time is None or part is None or not total:
                return None
            return (
                time if part == total else self._rounded_up(Fraction(time) * Fraction(part) / Fraction(total))
            )

        return list(map(scaled, whole, parts, totals))

    def _rounded_up(self, time: Fraction) -> Exact:
        unit = self._times.unit
        rounded = rounded_up(time, unit)
        if rounded != time and not self._has_rounded:
            self._has_rounded = True
            self._hints.note(f"computed durations are rounded up to {precision_in(unit)} {unit or 'units'}")
        return rounded

    def _amounts(self, role: str) -> list[Any]:
        read = self._times.read_non_negative
        return self._table.values(
            role, lambda cell: None if is_blank(cell) else read(cell), may_be_empty=True
        )

    def _completed_shares(self) -> list[Any]:
        """The completed share of each row, from 0 to 1. A spreadsheet stores the cell 50% as 0.5."""
        table = self._table

        def read_percentage(cell: Any) -> Exact | None:
            if is_blank(cell):
                return None
            value = self._times.read_non_negative(cell.removesuffix("%") if isinstance(cell, str) else cell)
            if value > 100:
                raise InputError(f"{value} is more than 100 percent")
            return value

        values = table.values("percent_completed", read_percentage, may_be_empty=True)
        has_signs = any(str(cell).endswith("%") for cell in set(table.cells("percent_completed")))
        are_shares = not has_signs and all(value <= 1 for value in set(values) if value)
        return values if are_shares else [value and Fraction(value) / 100 for value in values]

    def _read_quantities(self) -> list[Any]:
        """The quantity of each row. An empty cell takes its job's quantity, if the job states exactly one."""
        table = self._table
        quantities = table.values("quantity", self._times.read_non_negative, may_be_empty=True)
        if None not in quantities:
            return quantities
        stated_by_job: dict[int, set[Exact]] = {job: set() for job in set(self._job_of_row)}
        for job, quantity in zip(self._job_of_row, quantities, strict=True):
            if quantity is not None:
                stated_by_job[job].add(quantity)
        for row, job in enumerate(self._job_of_row):
            if quantities[row] is None and len(stated_by_job[job]) == 1:
                (quantities[row],) = stated_by_job[job]
            elif quantities[row] is None and self.is_per_piece and row not in table.left_out:
                raise table.error(row, "the cell is empty", table.column("quantity"))
        return quantities


def _differences(totals: list[Any], parts: list[Any]) -> list[Any]:
    """What is left of each total without its part: at least 0, and None if either is None."""

    @cache
    def difference(total: Exact | None, part: Exact | None) -> Exact | None:
        return (
            None
            if total is None or part is None
            else exact(max(Fraction(total) - Fraction(part), Fraction(0)))
        )

    return list(map(difference, totals, parts))
