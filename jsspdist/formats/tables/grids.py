"""Cells from CSV, Parquet and data frames, before any of them has a meaning."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from itertools import islice
from typing import Any

import numpy as np

from jsspdist.formats.source import MAX_BYTES, TOO_LARGE
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS

HEADER_WITHIN = 50  # rows
MAX_COLUMNS = 2_000
_MARKDOWN_RULE = re.compile(r"[-: ]{6,}")
_TOO_MANY = f"the table is over the limit of {MAX_OPERATIONS:,} operations"


@dataclass(frozen=True)
class Fault:
    """A cell without a value to trust. It matters only if it is used."""

    place: str
    cause: str

    def error(self) -> InputError:
        return InputError(f"{self.place}: {self.cause}")

    def __str__(self) -> str:
        return "(no value)"


@dataclass(eq=False)
class Grid:
    """Rows that are not empty. An empty cell is "", text has no spaces around it, and a list is a tuple."""

    rows: list[Sequence[Any]]
    numbers: Sequence[int]  # of each row, as the user counts
    word: str = "row"
    name: str | None = None  # of a workbook's sheet
    separator: str | None = None
    has_faults: bool = False
    splits_names: bool = True  # whether a cell of text may be a list
    made_columns: int = (
        0  # this many first ones come from another layout, and their headers are not the user's
    )
    borrowed: dict[int, "Grid"] = field(default_factory=dict)  # by column: one that knows its cells' places

    def error(self, row: int, cause: object, column: int | None = None) -> InputError:
        if column in self.borrowed:
            return self.borrowed[column].error(row, cause)
        sheet = f"sheet {quoted(self.name)}, " if self.name else ""
        return InputError(f"{sheet}{self.word} {self.numbers[row]}: {cause}")

    def expect_no_faults(self) -> None:
        for cell in (cell for cells in self.rows for cell in cells) if self.has_faults else ():
            if isinstance(cell, Fault):
                raise cell.error()


def collect(numbered: Iterable[tuple[int, Sequence[Any]]], **details: Any) -> Grid:
    rows, numbers = [], []
    for number, cells in numbered:
        if cells.count("") < len(cells):
            rows.append(cells)
            numbers.append(number)
            if len(rows) > MAX_OPERATIONS + HEADER_WITHIN:
                raise InputError(_TOO_MANY)
    return Grid(rows, numbers, **details)


def _csv_rows(text: str, separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and text.count('"') % 2:
                raise InputError(f"line {line}: a quotation mark is never closed")
            if separator != "|" or not _MARKDOWN_RULE.fullmatch("".join(cells)):
                yield line, tuple(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None


def from_csv(text: str, score: Callable[[Sequence[Any]], int], separators: str = ",;\t| ") -> Grid | None:
    """Split at the separator that gives the row with the best `score` as a header; None if none scores."""

    def best_score(separator: str) -> int:
        rows = csv.reader(io.StringIO(text[:100_000]), delimiter=separator, skipinitialspace=True)
        try:
            return max(map(score, islice(filter(any, rows), HEADER_WITHIN)), default=0)
        except csv.Error:
            return 0

    separator = max(separators, key=best_score)
    if not best_score(separator):
        return None
    if text.count(separator) > 2 * MAX_OPERATIONS and text.count("\n") > 2 * MAX_OPERATIONS:
        raise InputError(_TOO_MANY)
    text = re.sub(r'\A"?sep=."?(?=\n)', "", text)  # Excel's way to name the separator
    return collect(_csv_rows(text, separator), word="line", separator=separator)


def plain(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | np.ndarray) and all(np.isscalar(item) for item in value):
        return tuple(map(plain, value)) or ""
    if not isinstance(value, Hashable) or isinstance(value, bytes | tuple):
        return str(value)
    return "" if value is None or (isinstance(value, float | np.floating) and value != value) else value


def from_parquet(data: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        copy = pa.BufferOutputStream()  # Arrow's threads must not hold Python's memory at exit
        copy.write(data)
        file = pq.ParquetFile(pa.BufferReader(copy.getvalue()))
        if file.metadata.num_rows > MAX_OPERATIONS:
            raise InputError(_TOO_MANY)
        if sum(file.metadata.row_group(g).total_byte_size for g in range(file.num_row_groups)) > MAX_BYTES:
            raise InputError(TOO_LARGE)
        return from_frame(file.read())
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"the Parquet file cannot be read ({quoted(error)})") from None


def from_frame(frame: Any) -> Grid:
    """From pandas, or from anything that Arrow can make a table of."""
    import pyarrow as pa

    if hasattr(frame, "iloc"):  # Arrow refuses the columns of mixed types that pandas allows
        frame = frame.reset_index(drop=not any(frame.index.names))
        names = list(frame.columns)
        columns = [
            [None if gap else v for v, gap in zip(c.array, c.isna(), strict=True)] for _, c in frame.items()
        ]
    else:
        try:
            table = pa.table(frame)
        except (pa.ArrowException, TypeError, ValueError):
            raise InputError(f"a {type(frame).__name__} is neither a path nor a table") from None
        names = table.column_names
        # As a float64, the float32 0.1 would be 0.10000000149.
        columns = [list(c.to_numpy()) if c.type == pa.float32() else c.to_pylist() for c in table.columns]
    body = zip(*(map(plain, _days_if_all_are(column)) for column in columns), strict=True)
    return collect(enumerate([tuple(map(str, names)), *body]))


def _days_if_all_are(column: list[Any]) -> list[Any]:
    """Data frames keep a day as its midnight."""
    if all(cell is None or (isinstance(cell, datetime) and cell.time() == time()) for cell in column):
        return [cell and cell.date() for cell in column]
    return column
