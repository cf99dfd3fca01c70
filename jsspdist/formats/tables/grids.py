"""Cells from CSV, workbooks, Parquet and data frames, before any of them has a meaning."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import islice
from typing import Any

from jsspdist.formats.source import MAX_BYTES, TOO_LARGE
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import MAX_OPERATIONS

HEADER_WITHIN = 50  # rows
_MERGED_CELLS_UP_TO = 2**20  # bytes; finding them takes a second pass
_TOO_MANY = f"the table is over the limit of {MAX_OPERATIONS:,} operations"


@dataclass(eq=False)
class Grid:
    """Rows that are not empty. An empty cell is "", and text has no spaces around it."""

    rows: list[Sequence[Any]]
    numbers: Sequence[int]  # of each row, as the user counts
    word: str = "row"
    name: str | None = None  # of a workbook's sheet
    separator: str | None = None

    def error(self, row: int, cause: object) -> InputError:
        sheet = f"sheet {quoted(self.name)}, " if self.name else ""
        return InputError(f"{sheet}{self.word} {self.numbers[row]}: {cause}")


def _collect(numbered: Iterable[tuple[int, Sequence[Any]]], **details: Any) -> Grid:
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
    return _collect(_csv_rows(text, separator), word="line", separator=separator)


def plain(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | dict | bytes):
        return str(value)
    return "" if value is None or (isinstance(value, float) and value != value) else value


def _shown(cell: Any) -> Any:
    """A number in a format such as 000 is a name with leading zeros, and a date may show no time."""
    if (
        isinstance(cell.value, datetime)
        and cell.value.time() == time()
        and "h" not in cell.number_format.lower()
    ):
        return cell.value.date()
    if isinstance(cell.value, int) and len(cell.number_format) > 1 and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return plain(cell.value)


def from_workbook(data: bytes) -> list[Grid]:
    import openpyxl

    grids, is_small = [], len(data) <= _MERGED_CELLS_UP_TO
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, never about values
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                merged = _merged_down(sheet) if is_small else {}
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = _filled(([_shown(cell) for cell in row] for row in sheet.iter_rows()), merged)
                grids.append(_collect(rows, name=sheet.title))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip libraries raise
        raise InputError(f"the workbook cannot be read ({quoted(error)})") from None
    return [grid for grid in grids if grid.rows]


def _merged_down(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """For the first row of each merged range: its column, and its last row."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:
        ranges = re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z0-9:]+)"', source.read())
    merged: dict[int, list[tuple[int, int]]] = {}
    for column, first, _, last in (range_boundaries(text.decode()) for text in ranges):
        merged.setdefault(first, []).append((column - 1, last))
    return merged


def _filled(
    rows: Iterable[list[Any]], merged: dict[int, list[tuple[int, int]]]
) -> Iterator[tuple[int, list[Any]]]:
    """A cell that is merged downwards, as a job's name often is, counts in each of its rows."""
    carried: dict[int, tuple[int, Any]] = {}
    for number, cells in enumerate(rows, 1):
        for column, last in merged.get(number, ()):
            carried[column] = last, cells[column] if column < len(cells) else ""
        for column, (last, value) in carried.items() if cells.count("") < len(cells) else ():
            if number <= last and column < len(cells):
                cells[column] = value
        yield number, cells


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
        columns = [list(c.to_numpy()) if c.type == pa.float32() else c.to_pylist() for c in table.columns]
    body = zip(*(map(plain, _days_if_all_are(column)) for column in columns), strict=True)
    return _collect(enumerate([tuple(map(str, names)), *body]))


def _days_if_all_are(column: list[Any]) -> list[Any]:
    """Data frames keep a day as its midnight."""
    if all(cell is None or (isinstance(cell, datetime) and cell.time() == time()) for cell in column):
        return [cell and cell.date() for cell in column]
    return column
