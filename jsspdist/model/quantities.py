"""Exact numbers, and their conversion to and from ticks.

Users give integers or decimals. Inside, all times are whole numbers of *ticks*, where a tick is the largest
unit that divides every time of the instance.
"""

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
# An exact number. It is a fraction only if no decimal is exact, as for 20 minutes counted in hours.
Exact: TypeAlias = int | Decimal | Fraction
Number: TypeAlias = int | float | Decimal | Fraction
Column: TypeAlias = Sequence[Exact] | Array

MAX_OPERATIONS = 5_000_000
# A float holds 15 digits exactly, so every time survives the trip through Parquet and spreadsheets.
MAX_DIGITS = 15
MAX_TIME = 10**MAX_DIGITS  # The limit on any time, counted in the finest decimal place that the input uses.
# A number whose power of ten is further from 0 than this is refused as soon as it is read.
_MAX_EXPONENT = 2 * MAX_DIGITS
# A time within this relative distance of a whole number of ticks is taken for a rounded float of it.
_FLOAT_TOLERANCE = 1e-13
TOO_LONG = (
    "the sum of durations, with any dates, lags and setups, is over the limit of 10^15, "
    "counted in the finest decimal place used; round the numbers or use a larger unit"
)
# A fraction written as text, such as "1/3".
_FRACTION = re.compile(r"-?[0-9]{1,30}/[1-9][0-9]{0,30}")


def exact(value: object) -> Exact:
    """A user's number, or its text, as an exact number. The float 0.1 is taken to mean exactly one tenth."""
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
            # Keeping only the digits that the float's type can be trusted with removes its binary rounding
            # error.
            value = str(value) if isinstance(value, np.float32) else f"{float(value):.{MAX_DIGITS}g}"
        number = Decimal(value)
    except InvalidOperation:
        raise InputError(f"{quoted(value)} is not a number") from None
    if not number.is_finite():
        raise InputError(f"{quoted(value)} is not a finite number")
    if number and abs(number.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{quoted(value)} is outside the limit of {MAX_DIGITS} digits")
    return int(number) if number == number.to_integral_value() else number


def _simplest(value: Fraction) -> Exact:
    """A fraction as an integer if it is whole, as a decimal if that is exact, or else unchanged."""
    if value.denominator == 1:
        return value.numerator
    decimal = Decimal(value.numerator) / value.denominator
    return decimal if decimal == value else value


def to_ticks(columns: Sequence[Column], too_large: str = TOO_LONG) -> tuple[list[Array], Fraction]:
    """Returns the columns counted in the largest unit that divides all their values, and that unit.

    For example, [[1.5, 3], [4.5]] gives [[1, 2], [3]] and 3/2. Values that need too many digits raise an
    `InputError` with the message `too_large`.
    """
    fractional = {
        value: Fraction(value)
        for column in columns
        if not isinstance(column, np.ndarray)
        for value in column
        if isinstance(value, Decimal | Fraction)
    }
    common_denominator = math.lcm(*(fraction.denominator for fraction in fractional.values()))
    scale = decimal_scale(Fraction(1, common_denominator))  # Every value times this is a whole number.
    if scale > MAX_TIME:
        raise InputError(too_large)
    scaled: dict[Exact, int] = {value: int(fraction * scale) for value, fraction in fractional.items()}
    arrays = []
    for column in columns:
        if scale > 1:
            values = column.tolist() if isinstance(column, np.ndarray) else column
            column = [scaled[value] if value in scaled else value * scale for value in values]
        try:
            array = np.array(column, np.int64)
        except OverflowError:
            raise InputError(too_large) from None
        if array.size and (array.max() > MAX_TIME or array.min() < -MAX_TIME):
            raise InputError(too_large)
        arrays.append(array)
    # If all values are 0, they have no greatest common divisor, and the unit is 1.
    divisor = math.gcd(*(int(np.gcd.reduce(array)) for array in arrays)) or scale
    return [array // divisor for array in arrays], Fraction(divisor, scale)


def decimal_scale(unit: Fraction) -> int:
    """The least power of ten that makes `unit` a whole number when multiplied by it: 100 for 1/4.

    If the denominator has factors other than 2 and 5, the result includes them: 3 for 1/3, and 30 for 1/6.
    """
    twos_and_fives = math.gcd(unit.denominator, 10 ** unit.denominator.bit_length())
    scale = unit.denominator // twos_and_fives
    while scale % unit.denominator:
        scale *= 10
    return scale


def is_decimal(unit: Fraction) -> bool:
    """Whether `unit` can be written with finitely many decimal places, as 1/4 can and 1/3 cannot."""
    return 10 ** unit.denominator.bit_length() % unit.denominator == 0


def snapped(value: Exact, tick: Fraction, tolerance: float) -> Exact:
    """The multiple of `tick` nearest to `value` if that is within `tolerance`, or else `value` itself."""
    nearest = round(Fraction(value) / tick) * tick
    return exact(nearest) if abs(nearest - Fraction(value)) <= tolerance else value


def unrounded(value: Exact, tick: Fraction) -> Exact:
    """The exact time that a value stood for before it was rounded to a float.

    This matters only if the tick has no finite decimal form: with a tick of 1/3, 0.333333333333333 becomes
    1/3. A value that is not that close to a multiple of the tick is returned as it is.
    """
    if is_decimal(tick):
        return value
    return snapped(value, tick, tolerance=_FLOAT_TOLERANCE * (1 + abs(float(value))))


def in_units(ticks: int, unit: Fraction) -> int | float:
    """A number of ticks of length `unit`, in the user's units: an integer if it is whole, or else a float."""
    value = int(ticks) * unit
    return value.numerator if value.denominator == 1 else float(value)


def array_in_units(ticks: Array, unit: Fraction) -> Array:
    """Ticks of length `unit`, in the user's units: integers if `unit` is whole, or the nearest floats."""
    whole = ticks * unit.numerator
    return whole if unit.denominator == 1 else whole / unit.denominator


def exact_column(ticks: Array, unit: Fraction) -> Column:
    """Ticks of length `unit` as exact numbers in the user's units. This is the inverse of `to_ticks`."""
    if unit.denominator == 1:
        return ticks * unit.numerator
    if not is_decimal(unit):
        return [exact(count * unit) for count in ticks.tolist()]
    step = Decimal(unit.numerator) / unit.denominator
    return [count * step for count in ticks.tolist()]


def exact_list(ticks: Array, unit: Fraction) -> list[Exact]:
    """Ticks of length `unit` as a list of exact numbers in the user's units."""
    column = exact_column(ticks, unit)
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def ranges(first: Array, stop: Array) -> Array:
    """The whole numbers from each `first` up to its `stop`, one range after the other.

    For example, `first` = [0, 5] and `stop` = [2, 8] give [0, 1, 5, 6, 7].
    """
    size = stop - first
    return np.arange(size.sum()) + np.repeat(stop - size.cumsum(), size)


def grouped(items: Array, owner: Array, num_owners: int) -> tuple[Array, Array]:
    """Sort `items` by owner. Returns the offset at which each owner's items begin, and the sorted items."""
    offsets = np.append(0, np.bincount(owner, minlength=num_owners).cumsum())
    return offsets, items[np.argsort(owner, kind="stable")]


def show(value: float | None) -> str:
    """A number as people write it: 7, not 7.0 or 7e+00. None is shown as a dash."""
    return "-" if value is None else np.format_float_positional(value, trim="-")


def first_true(mask: Array) -> int | None:
    """The index of the first true entry, or None if there is none."""
    return int(mask.argmax()) if mask.any() else None


def as_list(column: Column) -> Sequence[Exact]:
    return column.tolist() if isinstance(column, np.ndarray) else column
