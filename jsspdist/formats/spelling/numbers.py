"""Reads numbers as people write them: with a decimal point or comma, and with digits in groups."""

import re
from collections.abc import Iterable
from typing import Any

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact

_TOO_MANY_CHARACTERS = 100  # A text of this length or more is never read as a number.
_DECIMAL_MARKS = {"point": ".", "comma": ","}  # The mark of each decimal style that --decimal can name.
_GROUP_SEPARATORS = " '\u2019\xa0\u202f"  # Spaces and apostrophes may group digits, with either decimal mark.
_FULL_WIDTH_OFFSET = 0xFEE0  # The distance in Unicode from an ASCII character to its full-width form.
_TO_ASCII = {ord("\N{MINUS SIGN}"): "-"} | {_FULL_WIDTH_OFFSET + ord(c): c for c in "0123456789.,-"}


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    grouped_digits = rf"[1-9][0-9]{{0,2}}(?:[{thousands_mark}{_GROUP_SEPARATORS}][0-9]{{3}})+"
    with_whole_part = rf"(?:[0-9]+|{grouped_digits})(?:[{decimal_mark}][0-9]*)?"
    without_whole_part = rf"[{decimal_mark}][0-9]+"
    exponent = r"[eE][+-]?[0-9]{1,3}"
    return re.compile(rf"[+-]?(?:{with_whole_part}|{without_whole_part})(?:{exponent})?")


_PATTERNS = {
    "point": _number_pattern(decimal_mark=".", thousands_mark=","),
    "comma": _number_pattern(decimal_mark=",", thousands_mark="."),
}


def _fitting_styles(text: str) -> list[str]:
    """The decimal styles, "point" and "comma", in which the text is a number. Both fit 1,234."""
    if len(text) >= _TOO_MANY_CHARACTERS:
        return []
    return [style for style, pattern in _PATTERNS.items() if pattern.fullmatch(text)]


def _normalised(text: str) -> str:
    return text.strip().translate(_TO_ASCII)


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_fitting_styles(_normalised(value)))
    try:
        exact(value)
    except InputError:
        return False
    return True


class NumberReader:
    """Reads the numbers of one file.

    Whether the mark in 1,234 or 1.234 is a decimal mark or groups thousands is settled by `stated_style`, or
    else by a number among the `samples` that can be read in only one way, such as 3,5. If neither settles it,
    such a number is refused, except that `point_is_usual` lets 1.234 be read with a decimal point.
    """

    def __init__(self, samples: Iterable[Any], stated_style: str | None, point_is_usual: bool) -> None:
        texts = (_normalised(s) for s in samples if isinstance(s, str) and ("." in s or "," in s))
        shown_styles = {styles[0] for text in texts if len(styles := _fitting_styles(text)) == 1}
        self._stated_style = stated_style
        self._style = stated_style or (shown_styles.pop() if len(shown_styles) == 1 else None)
        self._point_is_usual = point_is_usual and not shown_styles

    def __call__(self, value: Any) -> Exact:
        if not isinstance(value, str):
            return exact(value)
        if value.isascii() and value.isdigit() and len(value) < _TOO_MANY_CHARACTERS:
            return int(value)
        text = _normalised(value)
        styles = [style for style in _fitting_styles(text) if self._stated_style in (None, style)]
        if not styles:
            in_style = f" with a decimal {self._stated_style}" if self._stated_style else ""
            raise InputError(f"{quoted(value)} is not a number{in_style}")
        readings = {style: self._read(text, _DECIMAL_MARKS[style]) for style in styles}
        if len(set(readings.values())) == 1:
            return readings[styles[0]]
        if self._style:
            return readings[self._style]
        if self._point_is_usual and "." in text:
            return readings["point"]
        both = " or ".join(f"{number} (--decimal {style})" for style, number in readings.items())
        raise InputError(f"{quoted(value)} could be {both}")

    @staticmethod
    def _read(text: str, decimal_mark: str) -> Exact:
        ungrouped = "".join(c for c in text if c == decimal_mark or c not in f".,{_GROUP_SEPARATORS}")
        return exact(ungrouped.replace(decimal_mark, "."))


def is_zero(cell: Any) -> bool:
    """Whether a cell is the number 0, with any decimal places."""
    return bool(re.fullmatch(r"0+([.,]0*)?", str(cell)))
