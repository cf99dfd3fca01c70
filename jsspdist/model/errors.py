"""The errors that jsspdist raises on purpose. Each message is one line, fit to show to a user."""

import unicodedata
from collections.abc import Sequence

_MAX_QUOTED_CHARACTERS = 40
# Persian, Indic scripts and emoji need these two characters, though Python does not count them as printable.
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"


class JsspdistError(Exception):
    """The base class of `InputError` and `RunError`."""


class InputError(JsspdistError, ValueError):
    """A file, an argument or a setting cannot be used."""


class RunError(JsspdistError, RuntimeError):
    """A run could not go on, for example because the disk is full or the cluster has gone."""


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text can neither break a line nor drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if _is_harmless(c) else ascii(c)[1:-1] for c in text)


def _is_harmless(character: str) -> bool:
    is_space = unicodedata.category(character) == "Zs"
    return character.isprintable() or is_space or character in _JOINERS


def quoted(value: object) -> str:
    """A user's value as it appears in a message: in single quotes, printable, and cut short if it is long."""
    return f"'{printable(_shortened(str(value), _MAX_QUOTED_CHARACTERS))}'"


def some_of(items: Sequence[str], separator: str = ", ", max_items: int = 10) -> str:
    """The items joined for a message. A list that is too long is cut short, as in "a, b, and 7 more"."""
    shown = list(items[:max_items])
    if len(items) > max_items:
        shown.append(f"and {len(items) - max_items:,} more")
    return separator.join(shown)


def one_line(text: object, max_length: int = 300) -> str:
    """A text, such as another program's error message, as one printable line of limited length."""
    return _shortened(printable(" ".join(str(text).split())), max_length)


def _shortened(text: str, max_length: int) -> str:
    return text if len(text) <= max_length else text[: max_length - len("...")] + "..."
