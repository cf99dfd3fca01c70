"""Reads cells that say yes or no."""

from typing import Any

from jsspdist.formats.spelling.words import meaning_of, plain_cell
from jsspdist.model.errors import InputError, quoted


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty or holds only dashes."""
    return plain_cell(cell) == ""


def answer_in(cell: Any) -> bool | None:
    """True for a cell such as `yes`, `X` or 1, False for one such as `no` or 0, and otherwise None."""
    if cell in (1, "1.0", "1.00") or cell in (0, "0.0", "0.00"):
        return float(cell) == 1
    meaning = meaning_of(cell, "yes", "no")
    return None if meaning is None else meaning == "yes"


def yes_or_no(cell: Any) -> bool:
    if (answer := answer_in(cell)) is None:
        raise InputError(f"{quoted(cell)} is neither yes nor no")
    return answer
