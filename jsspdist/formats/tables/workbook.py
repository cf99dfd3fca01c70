"""Cells from an xlsx workbook.

calamine reads the values, several times as fast as openpyxl. It says nothing of errors, formulas or number
formats, so those few cells are looked up in the sheet's XML.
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

from jsspdist.formats.tables.grids import Fault, Grid, collect
from jsspdist.model.errors import InputError, printable, quoted

_MAX_CELLS = 50_000_000  # from A1 to the last that is filled: calamine holds them all
_BUILT_IN_TIMES = {18: "h", 19: "h", 20: "h", 21: "h", 22: "h"}
_NOT_CALCULATED = (
    "the formula was never calculated; open the workbook in a spreadsheet, recalculate and save it"
)
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)([0-9]+)""")
_FAR_CELL = re.compile(rb"""r=["']([A-Z]{2,}[0-9]+|[A-Z][0-9]{6,})["'][^>]*(?<!/)>""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?:/>|>([^<]*))")


def from_workbook(data: bytes) -> list[Grid]:
    try:
        return [grid for grid in _sheets(data) if grid.rows]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # whatever zip, XML or a panic in Rust raises
        raise InputError(f"the workbook cannot be read ({quoted(error)})") from None


def _sheets(data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        raise InputError("this Office file is no .xlsx workbook; save its table as .xlsx or .csv")

    def part(path: str) -> bytes:
        return archive.read(members[posixpath.normpath(posixpath.join("/xl", path))[1:].lower()])

    book, links = (ElementTree.fromstring(part(path)) for path in ("workbook.xml", "_rels/workbook.xml.rels"))
    paths = {
        link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("worksheet")
    }
    formats = _number_formats(part("styles.xml")) if "xl/styles.xml" in members else []
    # A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do it.
    is_stale = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        name, link = entry.get("name", ""), next(value for key, value in entry.items() if key.endswith("}id"))
        if link in paths:
            sheet = _Sheet(name, part(paths[link]))
            sheet.load(values.get_sheet_by_name(name).to_python(skip_empty_area=False))
            sheet.apply_formats(formats)
            sheet.mark_faults(is_stale)
            sheet.fill_merged()
            yield collect(enumerate(sheet.rows, 1), name=name, has_faults=sheet.has_faults)


def _number_formats(xml: bytes) -> list[str]:
    """Of each style."""
    styles = ElementTree.fromstring(xml)
    codes = {
        int(own.get("numFmtId", 0)): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")
    }
    return [
        (_BUILT_IN_TIMES | codes).get(int(own.get("numFmtId", 0)), "")
        for own in styles.iterfind("{*}cellXfs/*")
    ]


def _place(letters: bytes, digits: bytes) -> tuple[int, int]:
    """Row and column, from 0."""
    return int(digits) - 1, sum((code - 64) * 26**power for power, code in enumerate(letters[::-1])) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


class _Sheet:
    def __init__(self, name: str, xml: bytes) -> None:
        self._name, self._xml, self.has_faults = name, xml, False
        self.rows: list[list[Any]] = []
        root = re.search(rb"<(\w+:)?sheetData", xml)
        self._prefix = (root and root[1]) or b""
        far = [_place(*re.findall(rb"[A-Z]+|[0-9]+", address)) for address in _FAR_CELL.findall(xml)]
        rows, columns = (1 + max(own) for own in zip((xml.count(b"row>"), 25), *far, strict=True))
        if far and rows * columns > _MAX_CELLS:
            span = f"A1 to {_letters(columns - 1)}{rows}"
            raise InputError(f"sheet {quoted(name)}: {span} is over the limit of {_MAX_CELLS:,} cells")
        if re.search(rb"<%sc(?!\sr=)(?=[\s>/])(?![^>]*\sr=)" % self._prefix, xml):
            self._add_addresses()

    def _add_addresses(self) -> None:
        """A writer may leave out those of cells that follow each other."""
        row, column = -1, -1

        def addressed(tag: re.Match[bytes]) -> bytes:
            nonlocal row, column
            if tag[1] == b"row":
                number = re.search(rb"""\sr=["']([0-9]+)""", tag[0])
                row, column = int(number[1]) - 1 if number else row + 1, -1
                return tag[0]
            stated = _ADDRESS.search(tag[0])
            column = _place(*stated.groups())[1] if stated else column + 1
            return (
                tag[0]
                if stated
                else b'<%sc r="%s%d"%s' % (self._prefix, _letters(column).encode(), row + 1, tag[2])
            )

        self._xml = re.sub(rb"<%s(row|c)(?=[\s>/])([^>]*>)" % self._prefix, addressed, self._xml)

    def load(self, rows: list[list[Any]]) -> None:
        self.rows = [
            [
                c.strip() if type(c) is str else int(c) if type(c) is float and c.is_integer() else c
                for c in cells
            ]
            for cells in rows
        ]

    def _cells_with(self, pattern: bytes) -> Iterator[tuple[int, int, bytes]]:
        """The row, the column and the XML of each cell that holds a match."""
        xml, opening, closing = self._xml, b"<%sc " % self._prefix, b"</%sc>" % self._prefix
        for match in re.finditer(pattern, xml):
            first = xml.rfind(opening, max(match.start() - 500, 0), match.start() + len(opening))
            tag_end = xml.find(b">", first)
            if (
                first < 0
                or xml[tag_end - 1] == ord("/")
                or (stop := xml.find(closing, first)) < match.start()
            ):
                continue
            if address := _ADDRESS.search(xml, first, tag_end):
                yield *_place(*address.groups()), xml[first:stop]

    def apply_formats(self, formats: list[str]) -> None:
        """A number in a format such as 000 is a name with leading zeros. Midnight differs from a day."""
        by_code = defaultdict(list)
        for style, code in enumerate(formats):
            if re.fullmatch("00+", code):
                by_code[len(code)].append(b"%d" % style)
            elif "h" in re.sub(r'\[\$.*?\]|".*?"', "", code.lower()):
                by_code[0].append(b"%d" % style)
        for digits, styles in by_code.items():
            for row, column, _ in self._cells_with(rb""" s=["'](?:%s)["']""" % b"|".join(styles)):
                cell = self._get(row, column)
                if digits and type(cell) is int:
                    self.rows[row][column] = str(cell).zfill(digits)
                elif not digits and type(cell) is date:
                    self.rows[row][column] = datetime.combine(cell, time())

    def mark_faults(self, is_stale: bool) -> None:
        for row, column, xml in self._cells_with(rb""" t=["']e["']"""):
            value = _VALUE.search(xml)
            error = ((value and value[1]) or b"").decode(errors="replace")
            self._mark(row, column, f"it holds the error {printable(error[:20])}")
        zeros, calculated = [], set()
        for row, column, xml in self._cells_with(rb"<%sf[\s>/]" % self._prefix):
            value = _VALUE.search(xml)
            if b"is>" not in xml and not (value and (value[1] or b't="str"' in xml)):
                self._mark(row, column, _NOT_CALCULATED)
            elif is_stale and value and value[1] == b"0":
                zeros.append((row, column))
            else:
                calculated.add(column)
        for row, column in zeros:
            if column not in calculated:
                self._mark(row, column, _NOT_CALCULATED)

    def fill_merged(self) -> None:
        """A cell that is merged downwards, as a job's name often is, counts in each of its rows."""
        for corners in re.findall(rb"""mergeCell ref=["']([A-Z]+)([0-9]+):[A-Z]+([0-9]+)""", self._xml):
            row, column = _place(*corners[:2])
            if (value := self._get(row, column)) != "":
                for cells in self.rows[row + 1 : int(corners[2])]:
                    if cells.count("") < len(cells):
                        cells += [""] * (column + 1 - len(cells))
                        cells[column] = value

    def _get(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def _mark(self, row: int, column: int, cause: str) -> None:
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = Fault(f"sheet {quoted(self._name)}, cell {_letters(column)}{row + 1}", cause)
        self.has_faults = True
