"""Parses `name = value` assignments in Python, or in data files of the modelling languages MiniZinc and OPL.

Arrays, sets and tuples all become lists. A range such as `1..5` becomes a Python `range`.
"""

import re
from typing import Any

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS, exact

# Matches a comment of MiniZinc, OPL or Python. It also matches a string, as group 1, so that a `#` or `%`
# inside a string is not taken for a comment.
_COMMENT_OR_STRING = re.compile(r'("[^"\n]*")|/\*.*?(?:\*/|\Z)|(?:%|//|#(?![\[<]))[^\n]*', re.DOTALL)
_ASSIGNMENT = re.compile(r"\b([A-Za-z_]\w{0,99})\s*=(?!=)")
# Matches the beginning of a line that assigns an array or a set, perhaps after a declaration of its type.
_LIST_ASSIGNMENT = re.compile(
    r"^[ \t]*(?:[\w\[\],. ]{1,80}[: ] ?)?\w{1,99}\s*=\s*(?:[\[{]|array\dd)", re.MULTILINE
)
# A token is a number, `..`, `[|`, `|]`, a word, a string, any other character, or "" at the end of the text.
_TOKEN = re.compile(r"""\s*(-?[0-9]{1,30}(?:\.[0-9]{1,30})?|\.\.|\[\||\|\]|\w+|"[^"\n]*"|'[^'\n]*'|\S|\Z)""")
_CLOSING_BRACKET = {"[": "]", "{": "}", "<": ">", "(": ")"}
_MAX_DEPTH = 8  # How deeply lists may be nested.
_MAX_VALUES = 4 * MAX_OPERATIONS  # The limit on the values in a file, counting lists and their items.
_TOO_MANY_DIGITS = 70  # A token of this length or more is never read as a number.
_SAMPLE_CHARACTERS = 200_000  # How much of a text is searched to tell whether it has assignments.


def has_assignments(text: str) -> bool:
    """Whether a line near the beginning of the text assigns an array or a set to a name."""
    return "=" in text and bool(_LIST_ASSIGNMENT.search(_without_comments(text[:_SAMPLE_CHARACTERS])))


def _without_comments(text: str) -> str:
    """The text without its comments. Their line breaks stay, so that errors name the right line."""
    return _COMMENT_OR_STRING.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def assignments(text: str) -> dict[str, Any]:
    """The value that the text assigns to each name."""
    return _Parser(_without_comments(text)).values()


class _Parser:
    """A recursive-descent parser of the value after each `name =`. It skips any text between assignments."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._position = 0
        self._values_read = 0
        self._values: dict[str, Any] = {}

    def values(self) -> dict[str, Any]:
        while match := _ASSIGNMENT.search(self._text, self._position):
            self._position = match.end()
            name = match[1]
            if name in self._values:
                raise self._error(f"{quoted(name)} is assigned twice")
            value = self._value(depth=0)
            # A number straight after the value also means an expression: `n-1` is the tokens `n` and `-1`.
            if self._peek() in ("+", "-", "*", "/", "|") or re.match("-?[0-9]", self._peek()):
                raise self._error(f"{quoted(name)} is an expression; only values can be read")
            self._values[name] = value
        return self._values

    def _error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"line {line}: {cause}")

    def _peek(self) -> str:
        match = _TOKEN.match(self._text, self._position)
        return match[1] if match else ""

    def _take(self) -> str:
        match = _TOKEN.match(self._text, self._position)
        self._position = match.end() if match else len(self._text)
        return match[1] if match else ""

    def _value(self, depth: int) -> Any:
        """Parse the next value, which lies inside `depth` lists.

        A range such as `1..n` gives None unless both its ends are known integers.
        """
        token = self._take()
        self._values_read += 1
        if depth > _MAX_DEPTH or self._values_read > _MAX_VALUES:
            raise self._error(
                f"the lists are nested too deeply, or over the limit of {MAX_OPERATIONS:,} operations"
            )
        if token in _CLOSING_BRACKET:
            items, _ = self._items(depth, _CLOSING_BRACKET[token])
            return items
        if token == "[|":  # MiniZinc writes a matrix as [| 1, 2 | 3, 4 |].
            rows = []
            end = "|"
            while end == "|":
                row, end = self._items(depth, "|]", "|")
                rows.append(row)
            return [row for row in rows if row]
        if re.fullmatch(r"array[1-3]d", token) and self._peek() == "(":
            return self._reshaped(self._value(depth))
        value = self._scalar(token)
        if self._peek() != "..":
            return value
        self._take()
        last = self._scalar(self._take())
        return range(value, last + 1) if isinstance(value, int) and isinstance(last, int) else None

    def _scalar(self, token: str) -> Any:
        """The number or string that a token stands for.

        A name gives the integer or range that was assigned to it earlier, or else the name itself as text.
        """
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", token) and len(token) < _TOO_MANY_DIGITS:
            return exact(token)
        if token[:1] in ("'", '"') and len(token) > 1:
            return token[1:-1]
        if not token.isidentifier():
            raise self._error(f"expected a value, found {quoted(token) if token else 'the end of the file'}")
        known = self._values.get(token)
        return known if isinstance(known, int | range) else token

    def _items(self, depth: int, *ends: str) -> tuple[list[Any], str]:
        """Parse values until one of the tokens `ends`. Returns the values and the token that ended them."""
        items = []
        while (token := self._peek()) not in ends:
            if token == ",":
                self._take()
            else:
                items.append(self._value(depth + 1))
        return items, self._take()

    def _reshaped(self, arguments: list[Any]) -> Any:
        """The array that the arguments of a call such as MiniZinc's `array2d(1..2, 1..3, [...])` describe.

        The flat list is cut into rows only where the file gives their length as a range of known numbers.
        """
        if not arguments or not isinstance(arguments[-1], list):
            raise self._error("expected the array's ranges, and then its list")
        *index_ranges, array = arguments
        for indices in reversed(index_ranges[1:]):
            if not isinstance(indices, range) or indices.stop <= indices.start:
                break
            size = indices.stop - indices.start
            array = [array[first : first + size] for first in range(0, len(array), size)]
        return array
