"""Cuts a benchmark file into its instances, and parses the lines of each into rows of numbers."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS, Exact

_NAME_LINE = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_DIVIDER = re.compile(r"[+]{3,}( EOF [+]+)?")  # OR-Library puts a line of plus signs between instances.
# The lines of words that Taillard's files have above their header and above each matrix.
_LABEL = re.compile(r"((nb|number) of jobs.*|times|machines|processing times)\s*:?", re.IGNORECASE)
_DURATIONS_LABELS = ("times", "processing times")
# Taillard's header has the numbers of jobs and machines, one or two seeds, and two bounds.
_TAILLARD_HEADER = re.compile(r"(\d+\s+){2}(\d{5,}\s+){1,2}\d+\s+\d+")

_SAMPLE_CHARACTERS = 100_000  # How much of a text is searched for a line of numbers.
_SAMPLE_WORDS = 20  # How much of a line is looked at to tell whether it consists of numbers.

# Limits on how many numbers are parsed, so that a file with far too many operations is refused early.
_MAX_ROUTE_NUMBERS = 2 * MAX_OPERATIONS  # An operation has a machine and a duration.
_MAX_NUMBERS_WITH_LAGS = 4 * MAX_OPERATIONS  # A file of time lags adds two lags for each operation.
_MAX_EXTRA_NUMBERS_PER_ROW = 5  # A row may also hold counts, dates and costs.
_MAX_HEADER_NUMBERS = 6


class Row(NamedTuple):
    """The numbers on one line of a file, with the line's number for messages."""

    line: int
    numbers: list[Exact]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")


@dataclass
class Section:
    """The lines of one instance in a benchmark file, without comments, labels and empty lines."""

    name: str | None = None
    lines: list[tuple[int, str]] = field(default_factory=list)  # Each line's number and its text.
    durations_label: str = ""  # The label above the durations, such as "times", in lower case.


@dataclass
class Benchmark:
    """The numbers of one instance in a benchmark file, before its format is known."""

    header: Row  # The first row of numbers, which gives the instance's sizes.
    rows: list[Row]  # The rows of numbers below the header.
    first_lag_row: int | None  # The index in `rows` at which time lags begin, after a line "RES=".
    last_words: list[str]  # The last number of each of `rows` as it was written, with any trailing zeros.
    durations_label: str = ""  # The label above the durations, such as "times", in lower case.

    def size(self, place: int, what: str) -> int:
        """The header's number at `place`, checked to be a valid count. `what` names it in an error."""
        value = self.header.numbers[place] if place < len(self.header.numbers) else None
        if not isinstance(value, int) or value < 1:
            raise self.header.error(f"the number of {what} must be a whole number above 0")
        if value > MAX_OPERATIONS:
            raise self.header.error(f"{value:,} {what} are over the limit of {MAX_OPERATIONS:,}")
        return value


def sections(text: str) -> list[Section]:
    """Cut a benchmark file into its instances.

    An instance begins at a line `instance NAME`, as in OR-Library's file. In a file without such lines it
    begins at each header line of Taillard's format.
    """
    lines = [
        (line_number, content)
        for line_number, line in enumerate(text.split("\n"), 1)
        if (content := line.partition("#")[0].strip())
    ]
    # Testing a line's first character spares most lines of a large file the regular expressions.
    has_names = any(_NAME_LINE.fullmatch(line) for _, line in lines if line[0] in "iI")
    found = [Section()]
    for place, (line_number, line) in enumerate(lines):
        if line[0] in "iI" and (match := _NAME_LINE.fullmatch(line)):
            found.append(Section(name=match[1]))
        elif line[0].isdigit() or not (_DIVIDER.fullmatch(line) or _LABEL.fullmatch(line)):
            next_line = lines[place + 1][1].lower() if place + 1 < len(lines) else ""
            if next_line.startswith(_DURATIONS_LABELS):
                if not has_names and found[-1].lines and _TAILLARD_HEADER.fullmatch(line):
                    found.append(Section())
                found[-1].durations_label = next_line
            found[-1].lines.append((line_number, line))
    # What comes before the first name or header is a preface, unless it has a line of numbers.
    if len(found) > 1 and not any(all(map(is_number, line.split())) for _, line in found[0].lines):
        del found[0]
    return found


def parse(section: Section, hints: Hints) -> Benchmark:
    """Parse one instance's lines into numbers, skipping any title above the first line of numbers."""
    body = _without_title(section, hints)
    # A benchmark that was saved from a spreadsheet has commas or semicolons between its numbers.
    _, header_line = body[0]
    separator = next((mark for mark in ";," if re.match(rf"\d+\s*{mark}\s*\d", header_line)), None)
    if separator:
        body = [(line_number, line.replace(separator, " ")) for line_number, line in body]
    samples = (word for _, line in body if "." in line or "," in line for word in line.split())
    read_number = NumberReader(samples, hints.decimal, point_is_usual=True)

    rows: list[Row] = []
    last_words = []
    first_lag_row = None
    count = 0
    max_count = _MAX_ROUTE_NUMBERS + _MAX_HEADER_NUMBERS
    for line_number, line in body:
        # The format with time lags has a line "RES=" after the jobs, and "TL=" before the first lag.
        if line.startswith("RES="):
            first_lag_row = len(rows) - 1  # The header will not be among the benchmark's rows.
            max_count = _MAX_NUMBERS_WITH_LAGS + _MAX_HEADER_NUMBERS
            continue
        words = line.removeprefix("TL=").split(maxsplit=_MAX_NUMBERS_WITH_LAGS)
        count += len(words)
        if count > max_count + _MAX_EXTRA_NUMBERS_PER_ROW * len(rows):
            cause = f"the file is over the limit of {MAX_OPERATIONS:,} operations"
            raise InputError(f"line {line_number}: {cause}")
        if words:
            rows.append(Row(line_number, _numbers(line_number, line, words, read_number)))
            last_words.append(words[-1])
    return Benchmark(
        header=rows[0],
        rows=rows[1:],
        first_lag_row=first_lag_row,
        last_words=last_words[1:],
        durations_label=section.durations_label,
    )


def _without_title(section: Section, hints: Hints) -> list[tuple[int, str]]:
    """The instance's (line number, text) pairs, beginning with its first line of numbers."""
    lines = section.lines
    first = next((place for place, (_, line) in enumerate(lines) if _is_numeric(line)), None)
    if first is None:
        raise InputError(
            "there is neither a line with the numbers of jobs and machines, "
            "nor a table's header with job, machine and duration"
        )
    if first > 0 and section.name is None:
        line_number, line = lines[first - 1]
        hints.note(f"line {line_number}, {quoted(line)}, and all above: taken as a title")
    return lines[first:]


def has_numbers(text: str) -> bool:
    """Whether some line near the beginning of the text consists of two or more numbers."""
    return any(_is_numeric(line.partition("#")[0].strip()) for line in text[:_SAMPLE_CHARACTERS].split("\n"))


def _is_numeric(line: str) -> bool:
    """Whether a line consists of two or more numbers, judged by its first words."""
    words = re.split(r"[\s,;]+", line.rstrip(",;"), maxsplit=_SAMPLE_WORDS)[:_SAMPLE_WORDS]
    return len(words) > 1 and all(map(is_number, words))


def _numbers(line_number: int, line: str, words: list[str], read_number: NumberReader) -> list[Exact]:
    # int() is the quick way, but it would also accept 1_000 and the digits of other scripts.
    if line.isascii() and "_" not in line:
        try:
            return list(map(int, words))
        except ValueError:
            pass
    try:
        return list(map(read_number, words))
    except InputError as error:
        raise InputError(f"line {line_number}: {error}") from None
