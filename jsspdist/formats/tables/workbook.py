"""Loads the cells of an xlsx workbook, as a grid for each sheet.

The library calamine reads the values, several times as fast as openpyxl. It does not tell which cells hold
errors or formulas, or what their number formats are, so those cells are looked up in the sheet's XML.
"""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

from jsspdist.formats.tables.grids import ErrorCell, Grid, grid_from_rows
from jsspdist.model.errors import InputError, printable, quoted

# The limit on the cells of a sheet, counted over the whole rectangle from A1 to the last filled row and
# column, because calamine holds the empty cells in memory too.
_MAX_CELLS = 50_000_000
# How far back in the XML `_cells_matching` searches from a match for the opening tag of its cell.
_CELL_TAG_LOOKBACK_BYTES = 500
# A message shows at most this many characters of a cell's error, such as #DIV/0!.
_MAX_ERROR_CHARACTERS = 20
_ALPHABET_SIZE = 26
# The built-in number formats 18 to 22 show a time of day, and a workbook does not spell out their codes. All
# that matters here is that they show hours, so "h" stands in for each code.
_BUILT_IN_TIME_FORMATS = {18: "h", 19: "h", 20: "h", 21: "h", 22: "h"}
# The parts of a number format in which an "h" does not mean hours: quoted text, the character after a
# backslash, an underscore or an asterisk, and brackets such as [White] or [$-th-TH] other than [h].
_LITERAL_IN_FORMAT = re.compile(r'".*?"|[\\_*].|\[(?!h+\]).*?\]')
# A workbook in the 1904 date system counts its days from this moment, so it stores 26:00 as 2 January 1904.
_EPOCH_OF_1904 = datetime(1904, 1, 1)
_NOT_CALCULATED = (
    "the formula was never calculated; open the workbook in a spreadsheet, recalculate and save it"
)
# A cell's address, as in ` r="C12"`. The groups are the column's letters and the row's digits.
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)([0-9]+)""")
# Matches the address of a non-empty cell that lies to the right of column Z, or from row 100,000 downwards.
_FAR_CELL = re.compile(rb"""r=["']([A-Z]{2,}[0-9]+|[A-Z][0-9]{6,})["'][^>]*(?<!/)>""")
# The element `<v>` that holds a cell's stored value. The group is its text, and is None for `<v/>`.
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?:/>|>([^<]*))")
# A merged range such as A2:A5. The groups are its first column's letters, its first row and its last row.
_MERGED_RANGE = re.compile(rb"""mergeCell ref=["']([A-Z]+)([0-9]+):[A-Z]+([0-9]+)""")


def from_workbook(data: bytes) -> list[Grid]:
    """A grid for each sheet that is not empty, from the bytes of an xlsx file."""
    try:
        return [grid for grid in _read_sheets(data) if grid.rows]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    # A damaged file can make the zip reader, the XML parser or calamine raise anything, and a panic in
    # calamine's Rust code is not even an `Exception`.
    except BaseException as error:
        raise InputError(f"the workbook cannot be read ({quoted(error)})") from None


def _read_sheets(data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        raise InputError("this Office file is no .xlsx workbook; save its table as .xlsx or .csv")

    def read_member(path: str) -> bytes:
        """The content of a file in the archive. A relative `path` starts in the archive's folder `xl`."""
        absolute = posixpath.normpath(posixpath.join("/xl", path))
        return archive.read(members[absolute[1:].lower()])

    book = ElementTree.fromstring(read_member("workbook.xml"))
    links = ElementTree.fromstring(read_member("_rels/workbook.xml.rels"))
    sheet_paths = {
        link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("worksheet")
    }
    formats = _number_formats(read_member("styles.xml")) if "xl/styles.xml" in members else []
    # A program that cannot calculate formulas stores 0 as the result of each, and sets this attribute to ask
    # the spreadsheet to calculate them when it opens the file.
    asks_for_calculation = any(
        settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr")
    )
    counts_from_1904 = any(
        settings.get("date1904") in ("1", "true") for settings in book.iterfind("{*}workbookPr")
    )
    calamine_book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        name = entry.get("name", "")
        link_id = next(value for key, value in entry.items() if key.endswith("}id"))
        if link_id in sheet_paths:
            sheet = _Sheet(name, read_member(sheet_paths[link_id]))
            sheet.set_values(calamine_book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            sheet.apply_formats(formats, counts_from_1904)
            sheet.mark_errors()
            sheet.mark_uncalculated_formulas(asks_for_calculation)
            sheet.fill_merged()
            yield grid_from_rows(enumerate(sheet.rows, 1), name=name, has_error_cells=sheet.has_error_cells)


def _number_formats(xml: bytes) -> list[str]:
    """The code of each cell style's number format, such as "000" or "h:mm", from a workbook's styles.xml.

    A built-in format gives "h" if it shows a time of day, and "" otherwise.
    """
    styles = ElementTree.fromstring(xml)
    codes = _BUILT_IN_TIME_FORMATS | {
        int(custom.get("numFmtId", 0)): custom.get("formatCode", "")
        for custom in styles.iterfind("{*}numFmts/*")
    }
    return [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/*")]


def _row_and_column(letters: bytes, digits: bytes) -> tuple[int, int]:
    """The row and the column, both counted from 0, of the cell with an address such as C12."""
    column_from_one = 0
    for letter in letters:
        column_from_one = column_from_one * _ALPHABET_SIZE + letter - ord("A") + 1
    return int(digits) - 1, column_from_one - 1


def _column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0: 0 is A, 25 is Z and 26 is AA."""
    leading, last = divmod(column, _ALPHABET_SIZE)
    prefix = _column_letters(leading - 1) if leading > 0 else ""
    return prefix + chr(ord("A") + last)


class _Sheet:
    """The values of one sheet, with methods that correct them from the sheet's XML where calamine cannot."""

    def __init__(self, name: str, xml: bytes) -> None:
        self._name = name
        self._xml = xml
        self.rows: list[list[Any]] = []
        self.has_error_cells = False
        # The namespace prefix of the sheet's XML tags, such as `x:`. Most workbooks have none.
        data_tag = re.search(rb"<(\w+:)?sheetData", xml)
        self._prefix = data_tag[1] if data_tag and data_tag[1] else b""
        self._expect_size_within_limit()
        cell_without_address = rb"<%sc(?!\sr=)(?=[\s>/])(?![^>]*\sr=)" % self._prefix
        if re.search(cell_without_address, xml):
            self._add_addresses()

    def _expect_size_within_limit(self) -> None:
        """Refuses a sheet that spans too many cells, before calamine takes the memory for all of them."""
        far_cells = [
            _row_and_column(*re.findall(rb"[A-Z]+|[0-9]+", address))
            for address in _FAR_CELL.findall(self._xml)
        ]
        if not far_cells:
            return
        # The addresses of the cells nearer to A1 are not parsed, for speed. Those cells are taken to reach
        # column Z, and as far down as the XML has rows.
        far_rows, far_columns = zip(*far_cells, strict=True)
        rows = 1 + max(self._xml.count(b"row>"), max(far_rows))
        columns = max(_ALPHABET_SIZE, 1 + max(far_columns))
        if rows * columns > _MAX_CELLS:
            span = f"A1 to {_column_letters(columns - 1)}{rows}"
            raise InputError(f"sheet {quoted(self._name)}: {span} is over the limit of {_MAX_CELLS:,} cells")

    def _add_addresses(self) -> None:
        """Gives each cell in the XML an address such as C12, which a file may omit for consecutive cells."""
        row, column = -1, -1

        def with_address(match: re.Match[bytes]) -> bytes:
            nonlocal row, column
            tag, tag_name, rest_of_tag = match.group(0, 1, 2)
            if tag_name == b"row":
                number = re.search(rb"""\sr=["']([0-9]+)""", tag)
                row = int(number[1]) - 1 if number else row + 1
                column = -1
                return tag
            if address := _ADDRESS.search(tag):
                _, column = _row_and_column(*address.groups())
                return tag
            column += 1
            return b'<%sc r="%s%d"%s' % (self._prefix, _column_letters(column).encode(), row + 1, rest_of_tag)

        self._xml = re.sub(rb"<%s(row|c)(?=[\s>/])([^>]*>)" % self._prefix, with_address, self._xml)

    def set_values(self, rows: list[list[Any]]) -> None:
        """Stores the values that calamine has read, with text stripped and whole numbers as integers."""
        # The conversion is written inline, because a function call for each cell would slow large sheets.
        self.rows = [
            [
                cell.strip()
                if type(cell) is str
                else (int(cell) if type(cell) is float and cell.is_integer() else cell)
                for cell in cells
            ]
            for cells in rows
        ]

    def _cells_matching(self, pattern: bytes) -> Iterator[tuple[int, int, bytes]]:
        """Yields the row, the column and the XML of each cell with content whose XML matches `pattern`."""
        xml = self._xml
        opening = b"<%sc " % self._prefix
        closing = b"</%sc>" % self._prefix
        for match in re.finditer(pattern, xml):
            search_from = max(match.start() - _CELL_TAG_LOOKBACK_BYTES, 0)
            cell_start = xml.rfind(opening, search_from, match.start() + len(opening))
            if cell_start < 0:
                continue
            tag_end = xml.find(b">", cell_start)
            if xml[tag_end - 1] == ord("/"):  # The tag closes itself, so the cell is empty.
                continue
            cell_end = xml.find(closing, cell_start)
            if cell_end < match.start():  # The match lies after the nearest cell, not inside it.
                continue
            if address := _ADDRESS.search(xml, cell_start, tag_end):
                yield *_row_and_column(*address.groups()), xml[cell_start:cell_end]

    def _cells_in_styles(self, styles: list[int]) -> Iterator[tuple[int, int, bytes]]:
        """Yields the row, the column and the XML of each cell with content that has one of the `styles`."""
        any_style = b"|".join(b"%d" % style for style in styles)
        return self._cells_matching(rb""" s=["'](?:%s)["']""" % any_style)

    def apply_formats(self, formats: list[str], counts_from_1904: bool) -> None:
        """Corrects the values whose meaning depends on their number format. `formats` has each style's code.

        The number 7 in the format 000 becomes the name "007". A date in a format that shows hours becomes
        that day's midnight, because a date alone would mean the whole day. But in the year 1904 of a
        workbook that `counts_from_1904`, it is a length of time.
        """
        padded_styles_by_width = defaultdict(list)
        styles_with_hours = []
        for style, code in enumerate(formats):
            if re.fullmatch("00+", code):
                padded_styles_by_width[len(code)].append(style)
            elif "h" in _LITERAL_IN_FORMAT.sub("", code.lower()):
                styles_with_hours.append(style)
        for width, styles in padded_styles_by_width.items():
            for row, column, _ in self._cells_in_styles(styles):
                if type(cell := self._value_at(row, column)) is int:
                    self.rows[row][column] = str(cell).zfill(width)
        if styles_with_hours:
            for row, column, _ in self._cells_in_styles(styles_with_hours):
                if type(cell := self._value_at(row, column)) is date:
                    cell = self.rows[row][column] = datetime.combine(cell, time())
                if counts_from_1904 and isinstance(cell, datetime) and cell.year == _EPOCH_OF_1904.year:
                    self.rows[row][column] = cell - _EPOCH_OF_1904

    def mark_errors(self) -> None:
        """Puts an `ErrorCell` in place of each cell that holds a spreadsheet's error, such as #N/A."""
        for row, column, xml in self._cells_matching(rb""" t=["']e["']"""):
            value = _VALUE.search(xml)
            error = value[1].decode(errors="replace") if value and value[1] else ""
            self._set_error(row, column, f"it holds the error {printable(error[:_MAX_ERROR_CHARACTERS])}")

    def mark_uncalculated_formulas(self, zeros_may_be_placeholders: bool) -> None:
        """Puts an `ErrorCell` in place of each formula for which the file stores no result.

        With `zeros_may_be_placeholders`, a stored 0 counts as no result too, unless some other formula in its
        column has a real result.
        """
        doubtful_zeros = []
        calculated_columns = set()
        for row, column, xml in self._cells_matching(rb"<%sf[\s>/]" % self._prefix):
            value = _VALUE.search(xml)
            has_inline_text = b"is>" in xml
            # An empty value is a result only if the cell's type says that the formula gave text.
            has_value = value and (value[1] or b't="str"' in xml)
            if not has_inline_text and not has_value:
                self._set_error(row, column, _NOT_CALCULATED)
            elif zeros_may_be_placeholders and value and value[1] == b"0":
                doubtful_zeros.append((row, column))
            else:
                calculated_columns.add(column)
        for row, column in doubtful_zeros:
            if column not in calculated_columns:
                self._set_error(row, column, _NOT_CALCULATED)

    def fill_merged(self) -> None:
        """Copies the value of each vertically merged cell, often a job's name, into its non-empty rows."""
        for letters, first_row, last_row in _MERGED_RANGE.findall(self._xml):
            row, column = _row_and_column(letters, first_row)
            if (value := self._value_at(row, column)) != "":
                for cells in self.rows[row + 1 : int(last_row)]:
                    if cells.count("") < len(cells):
                        cells += [""] * (column + 1 - len(cells))
                        cells[column] = value

    def _value_at(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def _set_error(self, row: int, column: int, cause: str) -> None:
        # The cell may lie beyond the last row or column in which calamine found a value.
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        place = f"sheet {quoted(self._name)}, cell {_column_letters(column)}{row + 1}"
        self.rows[row][column] = ErrorCell(place, cause)
        self.has_error_cells = True
