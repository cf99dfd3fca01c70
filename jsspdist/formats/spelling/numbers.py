"""Numbers as people write them: with a decimal point or comma, and with digits in groups."""

import re
from collections.abc import Iterable
from typing import Any

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact, exact

_MARKS = {"point": ".", "comma": ","}
_SPACING = " '\u2019\xa0\u202f"
_PLAIN = {0x2212: "-"} | {0xFEE0 + ord(c): c for c in "0123456789.,-"}  # a true minus; full-width forms
_PATTERNS = {
    style: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACING}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]{1,3})?"
    )
    for style, mark, group in (("point", ".", ","), ("comma", ",", "."))
}


def _styles(text: str) -> list[str]:
    return [style for style, pattern in _PATTERNS.items() if len(text) < 100 and pattern.fullmatch(text)]


def _tidy(text: str) -> str:
    return text.strip().translate(_PLAIN)


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_styles(_tidy(value)))
    try:
        exact(value)
    except InputError:
        return False
    return True


class NumberReader:
    """Reads the numbers of one file. 1,234 is settled by the user, or by a number such as 3,5 elsewhere."""

    def __init__(self, samples: Iterable[Any], stated: str | None, point_is_usual: bool) -> None:
        texts = (_tidy(s) for s in samples if isinstance(s, str) and ("." in s or "," in s))
        evidence = {styles[0] for text in texts if len(styles := _styles(text)) == 1}
        self._stated = stated
        self._style = stated or (evidence.pop() if len(evidence) == 1 else None)
        self._point_is_usual = point_is_usual and not evidence

    def __call__(self, value: Any) -> Exact:
        if not isinstance(value, str):
            return exact(value)
        if value.isascii() and value.isdigit() and len(value) < 100:
            return int(value)
        text = _tidy(value)
        styles = [style for style in _styles(text) if self._stated in (None, style)]
        if not styles:
            raise InputError(
                f"{quoted(value)} is not a number"
                + (f" with a decimal {self._stated}" if self._stated else "")
            )
        readings = {style: self._read(text, _MARKS[style]) for style in styles}
        if len(set(readings.values())) == 1:
            return readings[styles[0]]
        if self._style or (self._point_is_usual and "." in text):
            return readings[self._style or "point"]
        both = " or ".join(f"{number} (--decimal {style})" for style, number in readings.items())
        raise InputError(f"{quoted(value)} could be {both}")

    @staticmethod
    def _read(text: str, mark: str) -> Exact:
        return exact("".join("." if c == mark else c for c in text if c == mark or c not in f".,{_SPACING}"))
