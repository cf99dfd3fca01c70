"""Loads the cells of CSV text, Parquet files and data frames, without yet giving any column a meaning."""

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

# A table's header is looked for in this many rows from the top.
HEADER_SEARCH_ROWS = 50
MAX_COLUMNS = 2_000
# How much of a CSV text is looked at to choose its separator.
_SEPARATOR_SAMPLE_CHARACTERS = 100_000
# The line below the header of a Markdown table, such as `|---|:---|`, with its bars taken out.
_MARKDOWN_RULE = re.compile(r"[-: ]{6,}")
_TOO_MANY_ROWS = f"the table is over the limit of {MAX_OPERATIONS:,} operations"


@dataclass(frozen=True)
class ErrorCell:
    """A cell that holds an error in place of a value, such as #N/A or a formula that was never calculated.

    The error is raised only if the cell's value is needed.
    """

    place: str  # Where the user finds the cell, such as "sheet 'Plan', cell C4".
    cause: str

    def error(self) -> InputError:
        return InputError(f"{self.place}: {self.cause}")

    def __str__(self) -> str:
        return "(no value)"


@dataclass(eq=False)
class Grid:
    """The cells of a file or a sheet, row by row, with the empty rows left out.

    An empty cell is "", text has no spaces around it, and a cell that holds a list is a tuple.
    """

    rows: list[Sequence[Any]]
    # Each row's line or row number in the user's file, for messages.
    numbers: Sequence[int]
    # What messages call a row, such as "line" in a text file or "entry" in JSON.
    row_word: str = "row"
    # The name of the sheet, if the grid comes from a workbook.
    name: str | None = None
    # The character between the cells, if the grid comes from CSV text.
    separator: str | None = None
    # Whether any cell may be an `ErrorCell`.
    has_error_cells: bool = False
    # Whether text such as `M2|M3` may be split into a list of machines.
    splits_names: bool = True
    # How many columns on the left were generated in converting another layout, such as a wide table.
    # The user did not write their headers, so notes and warnings do not list these columns.
    generated_columns: int = 0
    # Maps each column that was added from a table of jobs or orders to a grid with that table's name and row
    # numbers, so that an error in the column points to the right place.
    joined_from: dict[int, "Grid"] = field(default_factory=dict)
    # The columns whose role a join has settled, whatever their headers say. None means that it has no role.
    fixed_roles: dict[int, str | None] = field(default_factory=dict)
    # How many of the user's rows a join has left out, for each reason, such as "not ordered".
    dropped_rows: dict[str, int] = field(default_factory=dict)
    # What messages call the grid's file, if that is not the file of the operations.
    file: str | None = None

    def error(self, row: int, cause: object, column: int | None = None) -> InputError:
        """An error whose message begins with the place in the user's file that `rows[row]` came from."""
        if column in self.joined_from:
            return self.joined_from[column].error(row, cause)
        return InputError(f"{self.place(row)}: {cause}")

    def place(self, row: int) -> str:
        """Where `rows[row]` is in the user's file, such as "sheet 'Plan', row 7"."""
        sheet = f"sheet {quoted(self.name)}, " if self.name else ""
        file = f"{self.file}: " if self.file else ""
        return f"{file}{sheet}{self.row_word} {self.numbers[row]}"

    def expect_no_error_cells(self) -> None:
        """Raises the error of the first `ErrorCell`, if the grid has one."""
        if self.has_error_cells:
            for cells in self.rows:
                expect_no_error_cells(cells)


def expect_no_error_cells(cells: Iterable[Any]) -> None:
    for cell in cells:
        if isinstance(cell, ErrorCell):
            raise cell.error()


def grid_from_rows(numbered: Iterable[tuple[int, Sequence[Any]]], **details: Any) -> Grid:
    """Builds a grid from pairs of row number and cells, skipping empty rows. `details` are `Grid` fields."""
    rows, numbers = [], []
    for number, cells in numbered:
        if cells.count("") < len(cells):
            rows.append(cells)
            numbers.append(number)
            if len(rows) > MAX_OPERATIONS + HEADER_SEARCH_ROWS:
                raise InputError(_TOO_MANY_ROWS)
    return Grid(rows, numbers, **details)


def _csv_rows(text: str, separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    """Yields the number of the line on which each row begins, and the row's cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    has_odd_quotes = text.count('"') % 2 == 1
    try:
        for cells in reader:
            # A quoted cell may span several lines. But if the text has an odd number of quotation marks, a
            # row that spans lines is more likely due to a mark that was never closed.
            if reader.line_num > line and has_odd_quotes:
                raise InputError(f"line {line}: a quotation mark is never closed")
            if separator != "|" or not _MARKDOWN_RULE.fullmatch("".join(cells)):
                yield line, tuple(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None


def from_csv(text: str, score: Callable[[Sequence[Any]], int], separators: str = ",;\t| ") -> Grid | None:
    """Splits text into a grid, at whichever of the `separators` gives the most convincing header.

    `score` rates a row's cells as a header. Returns None if it gives 0 to every row near the top, whatever
    the separator.
    """

    def best_score(separator: str) -> int:
        sample = io.StringIO(text[:_SEPARATOR_SAMPLE_CHARACTERS])
        rows = csv.reader(sample, delimiter=separator, skipinitialspace=True)
        try:
            return max(map(score, islice(filter(any, rows), HEADER_SEARCH_ROWS)), default=0)
        except csv.Error:
            return 0

    separator = max(separators, key=best_score)
    if not best_score(separator):
        return None
    # Counting is quick, so text that is far over the limit is refused before any time goes into parsing it.
    if text.count(separator) > 2 * MAX_OPERATIONS and text.count("\n") > 2 * MAX_OPERATIONS:
        raise InputError(_TOO_MANY_ROWS)
    # A first line such as `sep=;` tells Excel the separator, and is no part of the table.
    text = re.sub(r'\A"?sep=."?(?=\n)', "", text)
    if "```" in text:  # A table that was copied from a chat or a wiki may still have its Markdown fence.
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return grid_from_rows(_csv_rows(text, separator), row_word="line", separator=separator)


def as_cell(value: Any) -> Any:
    """Turns a value from a data frame or a parsed document into a cell of a `Grid`.

    Text is stripped, a flat list becomes a tuple, and None, NaN and an empty list become "". Bytes and nested
    values become text, so that every cell is hashable.
    """
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | np.ndarray) and all(np.isscalar(item) for item in value):
        return tuple(map(as_cell, value)) or ""
    if not isinstance(value, Hashable) or isinstance(value, bytes | tuple):
        return str(value)
    return "" if value is None or (isinstance(value, float | np.floating) and value != value) else value


def from_parquet(data: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        # The bytes are copied into Arrow's own memory, so that no Arrow thread still holds a Python object
        # when the interpreter exits.
        copy = pa.BufferOutputStream()
        copy.write(data)
        file = pq.ParquetFile(pa.BufferReader(copy.getvalue()))
        if file.metadata.num_rows > MAX_OPERATIONS:
            raise InputError(_TOO_MANY_ROWS)
        row_groups = map(file.metadata.row_group, range(file.num_row_groups))
        if sum(group.total_byte_size for group in row_groups) > MAX_BYTES:
            raise InputError(TOO_LARGE)
        return from_frame(file.read())
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"the Parquet file cannot be read ({quoted(error)})") from None


def from_frame(frame: Any) -> Grid:
    """Builds a grid from a pandas data frame, or from anything that Arrow can make a table of."""
    import pyarrow as pa

    # A pandas frame is read directly, because Arrow refuses the columns of mixed types that pandas allows.
    if hasattr(frame, "iloc"):
        has_named_index = any(frame.index.names)
        frame = frame.reset_index(drop=not has_named_index)
        names = list(frame.columns)
        columns = [_pandas_values(series) for _, series in frame.items()]
    else:
        try:
            table = pa.table(frame)
        except (pa.ArrowException, TypeError, ValueError):
            raise InputError(f"a {type(frame).__name__} is neither a path nor a table") from None
        names = table.column_names
        # A float32 keeps its type: as a Python float, the float32 0.1 would be 0.10000000149.
        columns = [
            list(column.to_numpy()) if column.type == pa.float32() else column.to_pylist()
            for column in table.columns
        ]
    header = tuple(map(str, names))
    body = zip(*(map(as_cell, _midnights_as_dates(column)) for column in columns), strict=True)
    return grid_from_rows(enumerate([header, *body]))


def _pandas_values(series: Any) -> list[Any]:
    """The values of a pandas column, with None for each missing one."""
    pairs = zip(series.array, series.isna(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _midnights_as_dates(column: list[Any]) -> list[Any]:
    """Turns a column of datetimes into dates if all are at midnight, which is how data frames store days."""
    if all(cell is None or (isinstance(cell, datetime) and cell.time() == time()) for cell in column):
        return [None if cell is None else cell.date() for cell in column]
    return column
