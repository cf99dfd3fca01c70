"""The errors that jsspdist raises on purpose. Each message is one line, fit to show to a user."""

from collections.abc import Sequence


class JsspdistError(Exception):
    """Base of every error below."""


class InputError(JsspdistError, ValueError):
    """A file, an argument or a setting cannot be used."""


class RunError(JsspdistError, RuntimeError):
    """A run could not go on: the disk is full, or the cluster has gone."""


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text can neither break a line nor drive a terminal."""
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A user's value as it appears in a message."""
    text = str(value)
    return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"


def some_of(items: Sequence[str], separator: str = ", ", most: int = 10) -> str:
    return separator.join([*items[:most], *[f"and {len(items) - most:,} more"] * (len(items) > most)])


def one_line(text: object, letters: int = 300) -> str:
    """Another program's message."""
    line = printable(" ".join(str(text).split()))
    return line if len(line) <= letters else line[: letters - 3] + "..."
