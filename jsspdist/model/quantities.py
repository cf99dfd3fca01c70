"""Exact numbers. Users give integers or decimals; everything inside counts in whole ticks."""

import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jsspdist.model.errors import InputError, quoted

Array: TypeAlias = NDArray[Any]
Exact: TypeAlias = int | Decimal | Fraction  # a fraction only where no decimal will do: 20 minutes in hours
Number: TypeAlias = int | float | Decimal | Fraction
Column: TypeAlias = Sequence[Exact] | Array

MAX_OPERATIONS = 5_000_000
# A float holds 15 digits exactly, so every time survives the trip through Parquet and spreadsheets.
MAX_DIGITS = 15
MAX_TIME = 10**MAX_DIGITS
TOO_LONG = (
    "the sum of durations, with any dates, lags and setups, is over the limit of 10^15, "
    "counted in the finest decimal place used; round the numbers or use a larger unit"
)
_FRACTION = re.compile(r"-?[0-9]{1,30}/[1-9][0-9]{0,30}")


def exact(value: object) -> Exact:
    """A number without binary rounding: the float 0.1 means one tenth."""
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        raise InputError(f"{quoted(value)} is not a number")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction) or (isinstance(value, str) and _FRACTION.fullmatch(value)):
        return _simplest(Fraction(value))
    try:
        if isinstance(value, numbers.Real):
            value = str(value) if isinstance(value, np.float32) else f"{float(value):.{MAX_DIGITS}g}"
        number = Decimal(value)
    except InvalidOperation:
        raise InputError(f"{quoted(value)} is not a number") from None
    if not number.is_finite():
        raise InputError(f"{quoted(value)} is not a finite number")
    if number and abs(number.adjusted()) > 2 * MAX_DIGITS:
        raise InputError(f"{quoted(value)} is outside the limit of {MAX_DIGITS} digits")
    return int(number) if number == number.to_integral_value() else number


def _simplest(value: Fraction) -> Exact:
    if value.denominator == 1:
        return value.numerator
    decimal = Decimal(value.numerator) / value.denominator
    return decimal if decimal == value else value


def to_ticks(columns: Sequence[Column], too_large: str = TOO_LONG) -> tuple[list[Array], Fraction]:
    """The columns as whole multiples of the largest unit that they share, and that unit."""
    fractional = {
        value: Fraction(value)
        for column in columns
        if not isinstance(column, np.ndarray)
        for value in column
        if isinstance(value, Decimal | Fraction)
    }
    scale = decimal_scale(Fraction(1, math.lcm(*(f.denominator for f in fractional.values()))))
    if scale > MAX_TIME:
        raise InputError(too_large)
    scaled: dict[Exact, int] = {value: int(fraction * scale) for value, fraction in fractional.items()}
    arrays = []
    for column in columns:
        if scale > 1:
            values = column.tolist() if isinstance(column, np.ndarray) else column
            column = [scaled[v] if v in scaled else v * scale for v in values]
        try:
            array = np.array(column, np.int64)
        except OverflowError:
            raise InputError(too_large) from None
        if array.size and (array.max() > MAX_TIME or array.min() < -MAX_TIME):
            raise InputError(too_large)
        arrays.append(array)
    factor = math.gcd(*(int(np.gcd.reduce(array)) for array in arrays)) or scale
    return [array // factor for array in arrays], Fraction(factor, scale)


def decimal_scale(unit: Fraction) -> int:
    """The least power of ten that makes `unit` whole, times any factor that none can supply."""
    scale = unit.denominator // math.gcd(unit.denominator, 10 ** unit.denominator.bit_length())
    while scale % unit.denominator:
        scale *= 10
    return scale


def is_decimal(unit: Fraction) -> bool:
    return 10 ** unit.denominator.bit_length() % unit.denominator == 0


def snapped(value: Exact, tick: Fraction, tolerance: float) -> Exact:
    """The whole number of ticks that a rounded value stands for, if one is near enough."""
    nearest = round(Fraction(value) / tick) * tick
    return exact(nearest) if abs(nearest - Fraction(value)) <= tolerance else value


def unrounded(value: Exact, tick: Fraction) -> Exact:
    """Where ticks are thirds, say, no float holds a time exactly."""
    return value if is_decimal(tick) else snapped(value, tick, 1e-13 * (1 + abs(float(value))))


def in_units(ticks: int, unit: Fraction) -> int | float:
    value = int(ticks) * unit
    return value.numerator if value.denominator == 1 else float(value)


def array_in_units(ticks: Array, unit: Fraction) -> Array:
    """Integers where the unit is whole, else the floats nearest to the exact decimals."""
    whole = ticks * unit.numerator
    return whole if unit.denominator == 1 else whole / unit.denominator


def exact_column(ticks: Array, unit: Fraction) -> Column:
    """The inverse of `to_ticks`."""
    if unit.denominator == 1:
        return ticks * unit.numerator
    if not is_decimal(unit):
        return [exact(count * unit) for count in ticks.tolist()]
    step = Decimal(unit.numerator) / unit.denominator
    return [count * step for count in ticks.tolist()]


def exact_list(ticks: Array, unit: Fraction) -> list[Exact]:
    column = exact_column(ticks, unit)
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def ranges(first: Array, stop: Array) -> Array:
    """The whole numbers from each `first` up to its `stop`, one range after the other."""
    size = stop - first
    return np.arange(size.sum()) + np.repeat(stop - size.cumsum(), size)


def show(value: float | None) -> str:
    """A number as people write it: 7, not 7.0 or 7e+00."""
    return "-" if value is None else np.format_float_positional(value, trim="-")
