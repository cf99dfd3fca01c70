"""Splits headers into words, so that one pattern can match `OperationSeq`, `Op. seq. no.` and `OPRSEQ`.

The words themselves are in words.toml, which also explains what a *phrase* is.
"""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from jsspdist.formats.spelling.units import UNIT_OF

_MAX_HEADER_CHARACTERS = 200  # The rest of a longer header is not looked at.
# A word is looked for inside other words only if it is this long, since a shorter one turns up by chance.
_MIN_LETTERS_IN_COMPOUND = 6
# A header's first word, such as the `min` of `min lag`, is not taken for a unit if it has at most this many
# letters and other words follow it.
_MAX_ABBREVIATION_LETTERS = 3

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
# Sets of space-separated words for `Heading.mentions`, by name.
MENTIONS: dict[str, str] = WORDS["mentions"]

_FRAGMENT = re.compile(r"\{(\w+)\}")
_PIECE = r"(?:pieces?|pcs?|units?|parts?|items?|ea|each|stk|stück)"
# Matches "per piece", "per 100 pcs", "per 100", "each", and a closing "pc" as in "hours pc". Group 1 or 2 is
# the number of pieces, if any.
_PER_PIECE = re.compile(
    rf"(?:per ?([0-9]{{1,6}})? ?{_PIECE}|\bper ([0-9]{{1,6}})|\beach|(?<=\w )(?:ea|pc|piece)$)\b"
)
# Matches the first word of "unit time" or "piece minutes", which also mean a time for each piece.
_PIECE_TIME = re.compile(
    r"\b(?:unit|piece|stück) ?(?!of )(?=.*(?:time|zeit|duration|hours|hrs|min|sec|run|cycle|proc))"
)
# Matches the "pcs/" of "pcs/hr", and the "parts per" of "parts per minute".
_RATE = re.compile(rf"(?i)(?<![a-z]){_PIECE}[ _]?(?:/|per)[ _]?(?=(?:{'|'.join(UNIT_OF)})\b)")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
# Matches headers such as "number of machines" and "nb machines". Group 1 or 2 is what is counted.
_COUNT_OF = re.compile(r"(?:number|no|nr|nb|num|n) (?:of (.+)|(.+s))")


@dataclass(frozen=True)
class Heading:
    """A column's header, a sheet's name or a key, parsed into lower-case words and a unit of time."""

    words: tuple[str, ...]  # The words outside brackets, or those inside if there are no others.
    remarks: tuple[str, ...]  # The words in brackets; empty if no words stand outside brackets.
    unit: str | None
    pieces: int  # How many pieces a time is for: 1 for "per piece", 100 for "per 100", 0 if not stated.
    is_minutes_and_seconds: bool  # Whether the header says mm:ss, so that 1:30 means 90 seconds.
    is_rate: bool  # Whether the cells count pieces in a unit of time, as under `Parts per hour`.
    is_nested: bool  # Whether the header is marked as one of the operations nested in an order.

    def matches(self, phrase: str) -> bool:
        return bool(phrase_pattern(phrase).fullmatch("".join(self.words)))

    def is_of_kind(self, kind: str) -> bool:
        """Whether the heading matches the phrase that words.toml has for `kind`, such as "machine_list"."""
        return self.matches(WORDS["kinds"][kind])

    def mentions(self, words: str) -> bool:
        """Whether the heading has any of the space-separated `words`, or one of their other forms.

        A long word, or "qty", is also found inside a compound such as `ORDERQUANTITY`.
        """
        present = (*self.words, *self.remarks)
        forms, long_forms = _forms_of_all(words)
        run_together = "".join(present)
        return not forms.isdisjoint(present) or any(form in run_together for form in long_forms)


def _forms(word: str) -> list[str]:
    return [word, *WORDS["forms"].get(word, "").split()]


@cache
def _forms_of_all(words: str) -> tuple[set[str], list[str]]:
    """Returns all forms of the space-separated words, and those of them that may be part of a compound."""
    forms = {form for word in words.split() for form in _forms(word)}
    return forms, [form for form in forms if len(form) >= _MIN_LETTERS_IN_COMPOUND or form == "qty"]


@cache
def phrase_pattern(phrase: str) -> re.Pattern[str]:
    """Compile a phrase, to be matched against a heading's words run together."""
    while _FRAGMENT.search(phrase):
        phrase = _FRAGMENT.sub(lambda name: WORDS["fragments"][name[1]], phrase)
    with_all_forms = re.sub(r"[^\W\d]+", lambda word: f"(?:{'|'.join(_forms(word[0]))})", phrase)
    return re.compile(with_all_forms, re.VERBOSE)


def plain_cell(cell: object) -> str:
    """A cell as words.toml lists cells: `In_Progress` is "in progress", and a dash alone is ""."""
    return " ".join(re.sub(r"[-_\u2013\u2014]", " ", str(cell).lower()).split())


def meaning_of(cell: object, *meanings: str) -> str | None:
    """The first of the `meanings`, such as "yes" or "finished", under which words.toml lists the cell."""
    text = plain_cell(cell)
    return next((meaning for meaning in meanings if text in WORDS["cells"][meaning]), None)


def _as_words(text: str) -> str:
    """The text as lower-case words and numbers between single spaces: `RunTime/pc` is "run time per pc"."""
    text = _CAMEL_CASE_BOUNDARY.sub(" ", text).lower()
    text = re.sub(r"\b([mw])/c\b", r"\1c", text)  # M/C is short for machine, and W/C for work centre.
    text = text.replace("#", " no ").replace("%", " percent ")
    text = re.sub(rf"/(?= ?[0-9]* ?{_PIECE}\b)", " per ", text)
    return " ".join(re.findall(r"[^\W\d_]+|[0-9]+", text))


@lru_cache(4_096)
def heading_of(header: str) -> Heading:
    text = unicodedata.normalize("NFKC", header[:_MAX_HEADER_CHARACTERS])
    text = re.sub(WORDS["marks"]["database_table"], "", text, flags=re.IGNORECASE)
    text, nested_marks = re.subn(WORDS["marks"]["nested"], "", text, flags=re.IGNORECASE)
    text, rates = _RATE.subn(" rate per piece ", text)
    without_time_format = re.sub(r"\bh+:mm(:ss)?|\bm+:ss", "", text, flags=re.IGNORECASE)
    main = _as_words(_BRACKETS.sub(" ", without_time_format))
    remarks = _as_words(" ".join(_BRACKETS.findall(without_time_format)))
    if not main:
        main, remarks = remarks, ""

    if nested_marks and phrase_pattern("{nested_name}").fullmatch(main.replace(" ", "")):
        main = "operation name"

    pieces = _pieces_in(main, remarks)
    if pieces:
        main = _PIECE_TIME.sub("", _PER_PIECE.sub("", main)).strip()
    if counted := _COUNT_OF.fullmatch(main):
        main = f"{counted[1] or counted[2]} count"
    words = re.sub(r"(.+) of (.+)", r"\2 \1", main).split()  # "date of release" becomes "release date".

    unit = _unit_in(words, remarks)
    unit = unit or next((name for name in ("seconds", "minutes", "hours") if main.endswith(name)), None)
    # A header that is only `d` or `h` may be a name, so it is not rewritten as "days" or "hours".
    is_lone_letter = len(words) == 1 and len(words[0]) == 1 and not pieces
    if words and words[-1] in UNIT_OF and not is_lone_letter:
        # The unit becomes "days" or "hours", which are forms of the word "time". That lets `Setup
        # in sec` match the phrase "setup time"; the true unit is kept in `unit`.
        words[-1] = "days" if unit == "days" else "hours"
        words = [word for word in words if word != "in"]
    return Heading(
        words=tuple(words),
        remarks=tuple(remarks.split()),
        unit=unit,
        pieces=pieces,
        is_minutes_and_seconds=bool(re.search(r"(?<!h:)\bm+:ss", text, re.IGNORECASE)),
        is_rate=bool(rates),
        is_nested=bool(nested_marks),
    )


def _pieces_in(main: str, remarks: str) -> int:
    """How many pieces a header's time is for, such as 100 for "hours per 100"; 0 if it does not say."""
    if per_piece := _PER_PIECE.search(main) or _PER_PIECE.search(f"{main} {remarks}"):
        return int(per_piece[1] or per_piece[2] or 1)
    return 1 if _PIECE_TIME.search(main) else 0


def _unit_in(words: list[str], remarks: str) -> str | None:
    """The last unit of time named in a header's `words` followed by its bracketed `remarks`, or None."""
    if len(words) > 1 and len(words[0]) <= _MAX_ABBREVIATION_LETTERS:
        words = words[1:]  # A short first word, such as the `min` of `min lag`, is no unit.
    return next((UNIT_OF[word] for word in reversed([*words, *remarks.split()]) if word in UNIT_OF), None)
