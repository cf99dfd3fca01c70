"""The `name = value` of MiniZinc's and OPL's data files, and of a list pasted from Python.

Arrays, sets and tuples all become lists. Ranges stay ranges.
"""

import re
from typing import Any

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS, exact

_COMMENT = re.compile(r'("[^"\n]*")|/\*.*?(?:\*/|\Z)|(?:%|//|#(?![\[<]))[^\n]*', re.DOTALL)
_ASSIGNMENT = re.compile(r"\b([A-Za-z_]\w{0,99})\s*=(?!=)")
_OF_A_LIST = re.compile(r"^[ \t]*(?:[\w\[\],. ]{1,80}[: ] ?)?\w{1,99}\s*=\s*(?:[\[{]|array\dd)", re.MULTILINE)
_TOKEN = re.compile(r"""\s*(-?[0-9]{1,30}(?:\.[0-9]{1,30})?|\.\.|\[\||\|\]|\w+|"[^"\n]*"|'[^'\n]*'|\S|\Z)""")
_CLOSING = {"[": "]", "{": "}", "<": ">", "(": ")"}
_MAX_DEPTH = 8


def has_assignments(text: str) -> bool:
    return "=" in text and bool(_OF_A_LIST.search(_without_comments(text[:200_000])))


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def assignments(text: str) -> dict[str, Any]:
    return _Parser(_without_comments(text)).values()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at, self._count = text, 0, 0
        self._values: dict[str, Any] = {}

    def values(self) -> dict[str, Any]:
        while match := _ASSIGNMENT.search(self._text, self._at):
            self._at = match.end()
            if match[1] in self._values:
                raise self._error(f"{quoted(match[1])} is assigned twice")
            value = self._value(0)
            if self._peek() in ("+", "-", "*", "/", "|") or re.match("-?[0-9]", self._peek()):
                raise self._error(f"{quoted(match[1])} is an expression; only values can be read")
            self._values[match[1]] = value
        return self._values

    def _error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._at) + 1
        return InputError(f"line {line}: {cause}")

    def _peek(self) -> str:
        match = _TOKEN.match(self._text, self._at)
        return match[1] if match else ""

    def _take(self) -> str:
        match = _TOKEN.match(self._text, self._at)
        self._at = match.end() if match else len(self._text)
        return match[1] if match else ""

    def _value(self, depth: int) -> Any:
        token, self._count = self._take(), self._count + 1
        if depth > _MAX_DEPTH or self._count > 4 * MAX_OPERATIONS:
            raise self._error(
                f"the lists are nested too deeply, or over the limit of {MAX_OPERATIONS:,} operations"
            )
        if token in _CLOSING:
            return self._items(depth, _CLOSING[token])[0]
        if token == "[|":
            rows, end = [], "|"
            while end == "|":
                row, end = self._items(depth, "|]", "|")
                rows.append(row)
            return [row for row in rows if row]
        if re.fullmatch(r"array[1-3]d", token) and self._peek() == "(":
            return self._shaped(self._value(depth))
        value = self._scalar(token)
        if self._peek() != "..":
            return value
        self._take()
        last = self._scalar(self._take())
        return range(value, last + 1) if isinstance(value, int) and isinstance(last, int) else None

    def _scalar(self, token: str) -> Any:
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", token) and len(token) < 70:
            return exact(token)
        if token[:1] in ("'", '"') and len(token) > 1:
            return token[1:-1]
        if not token.isidentifier():
            raise self._error(f"expected a value, found {quoted(token) if token else 'the end of the file'}")
        known = self._values.get(token)
        return known if isinstance(known, int | range) else token

    def _items(self, depth: int, *ends: str) -> tuple[list[Any], str]:
        items = []
        while (token := self._peek()) not in ends:
            if token == ",":
                self._take()
            else:
                items.append(self._value(depth + 1))
        return items, self._take()

    def _shaped(self, arguments: list[Any]) -> Any:
        """MiniZinc's flat list, cut into rows where the file tells their number."""
        *ranges, flat = arguments or [None]
        if not isinstance(flat, list):
            raise self._error("expected the array's ranges, and then its list")
        for outer in ranges[:0:-1]:
            if not isinstance(outer, range) or not (size := outer.stop - outer.start) > 0:
                break
            flat = [flat[first : first + size] for first in range(0, len(flat), size)]
        return flat
