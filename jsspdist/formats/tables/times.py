"""The times in a table of operations, all in the unit of its durations."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.units import amounts, clock_face_seconds, seconds_in, unit_named
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import BY_JOB, is_length
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact

_LENGTHS = ("duration", "setup_time", "min_lag", "max_lag")
NOTHING = ("", "-", "--", "\u2013", "\u2014")


def take_units_row(table: Table) -> None:
    """The row below the header, if it gives the durations' unit in place of one, or holds only dashes."""
    cell = table.cells_at(table.columns["duration"])[0] if table.rows else ""
    is_unit = isinstance(cell, str) and not is_length(cell) and (heading_of(f"({cell})").unit or "mm" in cell)
    if is_unit or (table.rows and all(own in NOTHING for own in table.grid.rows[table.rows[0]])):
        table.take_units_row()


def converted(value: Exact, unit: str | None, target: str | None) -> Exact:
    if unit is None or target is None or unit == target:
        return value
    return exact(Fraction(value) * TIME_UNITS[unit] / TIME_UNITS[target])


class Times:
    def __init__(self, table: Table, hints: Hints) -> None:
        self._table, self._hints = table, hints
        self.read = table.number_reader((*_LENGTHS, "not_before", *BY_JOB))
        texts = {cell for cell in table.cells("duration") if type(cell) not in (int, float)} - {""}
        faces = {cell for cell in texts if clock_face_seconds(cell) is not None}
        own = {unit for cell in texts for _, unit in amounts(cell)} | set(
            filter(None, self._units("duration"))
        )
        heading = table.heading("duration")
        if faces:
            own.add("seconds" if heading.is_minutes_and_seconds else "minutes")
        stated = None if faces and faces == set(table.cells("duration")) else heading.unit
        self.unit = stated or hints.unit or min(own, key=TIME_UNITS.__getitem__, default=None)
        self._cells_have_units = bool(own) and not (stated or hints.unit)
        # A bare number elsewhere could then be meant in another unit.
        self._is_unclear = len(own | {heading.unit} - {None}) > 1 and not (stated or hints.unit)

    def number(self, cell: Any) -> Exact:
        if (value := self.read(cell)) < 0:
            raise InputError(f"{value} is negative")
        return value

    def moment(self, role: str) -> Callable[[Any], Exact]:
        """For the numbers in a column of dates. They may be negative."""
        return self._reader(role, self.read)

    def length(self, role: str) -> Callable[[Any], Exact]:
        read = self._reader(role, self.number)

        def convert(cell: Any) -> Exact:
            seconds = clock_face_seconds(cell, self._table.heading(role).is_minutes_and_seconds)
            return read(cell) if seconds is None else self._from_seconds(seconds, cell)

        return convert

    def durations(self, job_of_row: list[int]) -> list[Exact]:
        """Of each row: its setup time, and its duration for each piece."""
        table, pieces = self._table, self._table.heading("duration").pieces
        durations = self._lengths("duration")
        if "quantity" in table and (pieces or table.is_named("quantity")):
            times = cache(lambda time, count: exact(Fraction(time) * Fraction(count) / (pieces or 1)))
            durations = list(map(times, durations, self._quantities(job_of_row)))
        else:
            table.forget("quantity")
            if pieces and not table.is_named("quantity"):
                cause = f"{table.title('duration')} is for each piece, but there is no quantity, so it is 1"
                self._hints.warn(f"{cause}; say --column quantity=HEADER, or --column quantity= for none")
        if (
            "setup_time" in table
            and table.heading("duration").mentions("total")
            and not table.is_named("setup_time")
        ):
            table.forget("setup_time")
        if "setup_time" in table:
            total = cache(lambda time, setup: exact(Fraction(time) + Fraction(setup or 0)))
            durations = list(map(total, durations, self._lengths("setup_time")))
        return durations

    def _units(self, role: str) -> list[str | None]:
        """Of each row, where a column gives them."""

        def unit(cell: Any) -> str:
            if named := unit_named(cell):
                return named
            raise InputError(f"{quoted(cell)} is none of {', '.join(TIME_UNITS)}")

        table = self._table
        column = "setup_unit" if role == "setup_time" and "setup_unit" in table else "unit"
        if column not in table or (role != "duration" and table.heading(role).unit):
            return []
        return table.values(column, unit, may_be_empty=True)

    def _lengths(self, role: str) -> list[Any]:
        table, units = self._table, self._units(role)
        if not units:
            length = self.length(role)
            if role == "duration":
                return table.values(role, length)
            return table.values(role, lambda cell: 0 if cell in NOTHING else length(cell), may_be_empty=True)
        stated, only = table.heading(role).unit, set(filter(None, units))
        numbers = table.values(
            role, lambda c: 0 if c in NOTHING else self.number(c), may_be_empty=role != "duration"
        )
        for row, unit in enumerate(units):
            if stated and unit not in (None, stated):
                raise table.error(row, f"{table.title(role)} is in {stated}, but this row says {unit}")
            if not (unit or stated) and len(only) > 1 and numbers[row]:
                raise table.error(row, f"{table.title(role)} has no unit in this row")
        usual, convert = stated or min(only, default=None), cache(converted)
        return [
            convert(number or 0, unit or usual, self.unit)
            for number, unit in zip(numbers, units, strict=True)
        ]

    def _quantities(self, job_of_row: list[int]) -> list[Exact]:
        """A job's one quantity may stand in any of its rows."""
        table = self._table
        counts = table.values("quantity", self.number, may_be_empty=True)
        of_job: dict[int, set[Exact]] = {}
        for job, count in zip(job_of_row, counts, strict=True):
            of_job.setdefault(job, set()).update(() if count is None else (count,))
        for row, job in enumerate(job_of_row):
            if counts[row] is None and len(of_job[job]) != 1:
                raise table.error(row, f"column {table.title('quantity')}: the cell is empty")
            counts[row] = min(of_job[job]) if counts[row] is None else counts[row]
        return counts

    def _from_seconds(self, seconds: Fraction, cell: Any) -> Exact:
        if self.unit is None:
            raise InputError(
                f"{quoted(cell)} has a unit, but the durations have none; say theirs with --unit"
            )
        if seconds < 0:
            raise InputError(f"{quoted(cell)} is negative")
        return converted(exact(seconds), "seconds", self.unit)

    def _reader(self, role: str, number: Callable[[Any], Exact]) -> Callable[[Any], Exact]:
        unit = self._table.heading(role).unit if role in self._table else None

        @cache
        def warn_once() -> None:
            title, durations = self._table.title(role), self._table.title("duration")
            if unit:
                self._hints.warn(
                    f"{durations} is taken to be in {unit}, as {title} is; say its unit with --unit"
                )
            else:
                self._hints.warn(
                    f"{title} is taken to be in {self.unit}; say its unit in its header, or --unit"
                )

        def convert(cell: Any) -> Exact:
            if (seconds := seconds_in(cell, self.read)) is not None:
                return self._from_seconds(seconds, cell)
            value = number(cell)
            if value and role == "duration" and self._cells_have_units and not unit:
                raise InputError(f"{quoted(cell)} has no unit, though others have; say it with --unit")
            if value and role != "duration" and (self.unit is None if unit else self._is_unclear):
                warn_once()
            return converted(value, unit, self.unit)

        return convert
