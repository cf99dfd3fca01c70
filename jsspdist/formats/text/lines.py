"""A benchmark file as rows of numbers, cut into its instances."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS, Exact

_NAME_LINE = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_RULE = re.compile(r"[+]{3,}( EOF [+]+)?")
_LABEL = re.compile(r"((nb|number) of jobs.*|times|machines|processing times)\s*:?", re.IGNORECASE)
_TAILLARD_HEADER = re.compile(r"(\d+\s+){2}(\d{5,}\s+){1,2}\d+\s+\d+")
_TIMES = ("times", "processing times")


class Row(NamedTuple):
    line: int
    numbers: list[Exact]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")


@dataclass
class Section:
    """The lines of one instance, without comments."""

    name: str | None = None
    lines: list[tuple[int, str]] = field(default_factory=list)
    label: str = ""  # of its durations


@dataclass
class Sheet:
    """One instance's numbers."""

    header: Row
    rows: list[Row]
    lags_from: int | None  # the first row after the line "RES="
    last_words: list[str]  # of each row, as written
    label: str = ""

    def size(self, place: int, what: str) -> int:
        value = self.header.numbers[place] if place < len(self.header.numbers) else None
        if not isinstance(value, int) or value < 1:
            raise self.header.error(f"the number of {what} must be a whole number above 0")
        if value > MAX_OPERATIONS:
            raise self.header.error(f"{value:,} {what} are over the limit of {MAX_OPERATIONS:,}")
        return value


def sections(text: str) -> list[Section]:
    """OR-Library's file names each of its instances; Taillard's repeat their header."""
    lines = [
        (n, bare) for n, line in enumerate(text.split("\n"), 1) if (bare := line.partition("#")[0].strip())
    ]
    has_names = any(_NAME_LINE.fullmatch(line) for _, line in lines if line[0] in "iI")
    found = [Section()]
    for place, (number, line) in enumerate(lines):
        if line[0] in "iI" and (match := _NAME_LINE.fullmatch(line)):
            found.append(Section(match[1]))
        elif line[0].isdigit() or not (_RULE.fullmatch(line) or _LABEL.fullmatch(line)):
            is_labelled = place + 1 < len(lines) and lines[place + 1][1].lower().startswith(_TIMES)
            if not has_names and found[-1].lines and is_labelled and _TAILLARD_HEADER.fullmatch(line):
                found.append(Section())
            found[-1].lines.append((number, line))
            found[-1].label = lines[place + 1][1].lower() if is_labelled else found[-1].label
    # What comes before the first name or header is a preface, unless it holds an instance of its own.
    if len(found) > 1 and not any(all(map(is_number, line.split())) for _, line in found[0].lines):
        del found[0]
    return found


def parse(section: Section, hints: Hints) -> Sheet:
    lines = section.lines
    begin = next((place for place, (_, line) in enumerate(lines) if _is_numeric(line)), None)
    if begin is None:
        raise InputError(
            "there is neither a line with the numbers of jobs and machines, "
            "nor a table's header with job, machine and duration"
        )
    if begin and section.name is None:
        number, line = lines[begin - 1]
        hints.note(f"line {number}, {quoted(line)}, and all above: taken as a title")
    # A spreadsheet saves the same numbers with separators between them.
    separator = next((mark for mark in ";," if re.match(rf"\d+\s*{mark}\s*\d", lines[begin][1])), None)
    body = [(n, line.replace(separator, " ") if separator else line) for n, line in lines[begin:]]
    marked = (word for _, line in body if "." in line or "," in line for word in line.split())
    read = NumberReader(marked, hints.decimal, point_is_usual=True)

    rows: list[Row] = []
    last_words, lags_from, count = [], None, 0
    for number, line in body:
        if line.startswith("RES="):
            lags_from = len(rows) - 1
            continue
        words = line.removeprefix("TL=").split(maxsplit=4 * MAX_OPERATIONS)
        if (count := count + len(words)) > (2 if lags_from is None else 4) * MAX_OPERATIONS + len(
            rows
        ) * 5 + 6:
            raise InputError(f"line {number}: the file is over the limit of {MAX_OPERATIONS:,} operations")
        if words:
            rows.append(Row(number, _numbers(number, line, words, read)))
            last_words.append(words[-1])
    return Sheet(rows[0], rows[1:], lags_from, last_words[1:], section.label)


def has_numbers(text: str) -> bool:
    """Whether an early line is nothing else."""
    return any(_is_numeric(line.partition("#")[0].strip()) for line in text[:100_000].split("\n"))


def _is_numeric(line: str) -> bool:
    words = re.split(r"[\s,;]+", line.rstrip(",;"), maxsplit=20)[:20]
    return len(words) > 1 and all(map(is_number, words))


def _numbers(number: int, line: str, words: list[str], read: NumberReader) -> list[Exact]:
    if line.isascii() and "_" not in line:  # int() takes more than plain digits
        try:
            return list(map(int, words))
        except ValueError:
            pass
    try:
        return list(map(read, words))
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None
