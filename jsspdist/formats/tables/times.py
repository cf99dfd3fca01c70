"""Reads the times in a table of operations, and converts them all to the unit of its durations."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.units import clock_face_seconds, numbers_with_units, seconds_in, unit_named
from jsspdist.formats.tables.headers import Table
from jsspdist.formats.tables.roles import JOB_ROLES, LOT_ROLES
from jsspdist.model.clock import TIME_UNITS
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact

# The roles whose cells are lengths of time.
_LENGTH_ROLES = (
    *("duration", "setup_time", "outside_time", "min_lag", "max_lag", "operator_time"),
    *("remaining", "remaining_setup", "completed_time"),
)
_AMOUNT_ROLES = (
    *("base_quantity", "completed_quantity", "remaining_quantity", "percent_completed"),
    *LOT_ROLES,
)
# The cells that mean that there is no value: an empty one, or a dash of any kind.
BLANK_CELLS = ("", "-", "--", "\u2013", "\u2014")


def precision_in(unit: str | None) -> Decimal:
    """The fraction of a unit to which a computed duration is rounded up."""
    return Decimal("0.01" if unit in ("seconds", "minutes") else "0.001")


def rounded_up(time: Fraction, unit: str | None) -> Exact:
    precision = Fraction(precision_in(unit))
    return exact(math.ceil(time / precision) * precision)


def convert_unit(value: Exact, unit: str | None, target: str | None) -> Exact:
    """Converts a time from `unit` to `target`. If either unit is unknown (None), the value stays as it is."""
    if unit is None or target is None or unit == target:
        return value
    return exact(Fraction(value) * TIME_UNITS[unit] / TIME_UNITS[target])


class Times:
    """Settles the unit of a table's durations, and reads the table's times in that unit."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self._table = table
        self._hints = hints
        self.read_number = table.number_reader((*_LENGTH_ROLES, *_AMOUNT_ROLES, "not_before", *JOB_ROLES))
        heading = table.heading("duration")

        # The units that single rows give their durations: in the cell, as `90 min` and `1:30` do, or in a
        # column of units.
        cells = set(table.cells("duration")) - {""}
        non_numbers = {cell for cell in cells if type(cell) not in (int, float)}
        clock_faces = {cell for cell in non_numbers if clock_face_seconds(cell) is not None}
        row_units = {unit for cell in non_numbers for _, unit in numbers_with_units(cell)}
        row_units.update(filter(None, self._units_by_row("duration")))
        if clock_faces:
            row_units.add("seconds" if heading.is_minutes_and_seconds else "minutes")

        # The header's unit does not count if every duration is written like `1:30`.
        has_only_clock_faces = bool(clock_faces) and clock_faces == cells
        header_unit = None if has_only_clock_faces else heading.unit
        stated_unit = header_unit or hints.unit
        finest_row_unit = min(row_units, key=TIME_UNITS.__getitem__, default=None)
        # The unit that all times are converted to, or None if neither the table nor the user names one.
        self.unit = stated_unit or finest_row_unit
        # Whether only individual rows state units. A duration without a unit of its own is then an error.
        self._only_rows_state_units = bool(row_units) and not stated_unit
        # Whether the durations come in several units and none was stated for the whole column. The unit of a
        # bare number in another column is then a guess.
        units_seen = {*row_units, heading.unit} - {None}
        self._unit_is_ambiguous = len(units_seen) > 1 and not stated_unit

    def read_non_negative(self, cell: Any) -> Exact:
        if (value := self.read_number(cell)) < 0:
            raise InputError(f"{value} is negative")
        return value

    def offset_reader(self, role: str) -> Callable[[Any], Exact]:
        """A reader for plain numbers in a column of dates. They count from time 0, and may be negative."""
        return self._converting_reader(role, self.read_number)

    def length_reader(self, role: str) -> Callable[[Any], Exact]:
        """A reader for the lengths of time in a role's column, written like `90`, `1:30` or `1h 30m`."""
        read = self._converting_reader(role, self.read_non_negative)

        def read_length(cell: Any) -> Exact:
            seconds = clock_face_seconds(cell, self._table.heading(role).is_minutes_and_seconds)
            return read(cell) if seconds is None else self._from_seconds(seconds, cell)

        return read_length

    def _units_by_row(self, role: str) -> list[str | None]:
        """The unit of each row's time in a role's column, from a column of units; empty if none applies."""

        def read_unit(cell: Any) -> str:
            if unit := unit_named(cell):
                return unit
            raise InputError(f"{quoted(cell)} is none of {', '.join(TIME_UNITS)}")

        table = self._table
        is_setup = role in ("setup_time", "remaining_setup")
        unit_role = "setup_unit" if is_setup and "setup_unit" in table else "unit"
        # A unit in the header of any other time than the duration overrides any column of units.
        if unit_role not in table or (role != "duration" and table.heading(role).unit):
            return []
        return table.values(unit_role, read_unit, may_be_empty=True)

    def lengths_by_row(self, role: str, may_be_empty: bool = True) -> list[Any]:
        """Each row's length of time in a role's column, in `self.unit`. A blank or a dash may give None."""
        table = self._table
        units = self._units_by_row(role)
        read = self.read_non_negative if units else self.length_reader(role)
        numbers = table.values(
            role, lambda cell: None if may_be_empty and cell in BLANK_CELLS else read(cell), may_be_empty
        )
        if not units:
            return numbers

        header_unit = table.heading(role).unit
        distinct_units = set(filter(None, units))
        for row, unit in enumerate(units):
            if header_unit and unit not in (None, header_unit):
                raise table.error(row, f"{table.label(role)} is in {header_unit}, but this row says {unit}")
            if not (unit or header_unit) and len(distinct_units) > 1 and numbers[row]:
                raise table.error(row, f"{table.label(role)} has no unit in this row")
        # A row without a unit takes the header's unit, or else the one unit that all the other rows have.
        default_unit = header_unit or min(distinct_units, default=None)
        convert = cache(convert_unit)
        return [
            number and convert(number, unit or default_unit, self.unit)
            for number, unit in zip(numbers, units, strict=True)
        ]

    def _from_seconds(self, seconds: Fraction, cell: Any) -> Exact:
        """Converts the `seconds` that were read from `cell` to the unit of the durations."""
        if self.unit is None:
            raise InputError(
                f"{quoted(cell)} has a unit, but the durations have none; say theirs with --unit"
            )
        if seconds < 0:
            raise InputError(f"{quoted(cell)} is negative")
        return convert_unit(exact(seconds), "seconds", self.unit)

    def _converting_reader(
        self, role: str, read_bare_number: Callable[[Any], Exact]
    ) -> Callable[[Any], Exact]:
        """A reader that gives the cells of a role's column in the unit of the durations.

        A cell such as `1h 30m` brings its own unit. A bare number is in the unit of the column's header, or
        else in that of the durations. The reader warns if it has to guess that two columns share a unit.
        """
        header_unit = self._table.heading(role).unit if role in self._table else None
        unit_is_guessed = self.unit is None if header_unit else self._unit_is_ambiguous

        @cache
        def warn_once() -> None:
            label = self._table.label(role)
            if header_unit:
                durations = self._table.label("duration")
                self._hints.warn(
                    f"{durations} is taken to be in {header_unit}, as {label} is; say its unit with --unit"
                )
            else:
                self._hints.warn(
                    f"{label} is taken to be in {self.unit}; say its unit in its header, or --unit"
                )

        def read(cell: Any) -> Exact:
            if (seconds := seconds_in(cell, self.read_number)) is not None:
                return self._from_seconds(seconds, cell)
            value = read_bare_number(cell)
            # Zero is the same in every unit, so it needs neither the error nor the warning.
            if value and role == "duration" and self._only_rows_state_units and not header_unit:
                raise InputError(f"{quoted(cell)} has no unit, though others have; say it with --unit")
            if value and role != "duration" and unit_is_guessed:
                warn_once()
            return convert_unit(value, header_unit, self.unit)

        return read
