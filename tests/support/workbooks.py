"""Builds and alters Excel workbooks in memory."""

import io
import zipfile

import openpyxl


def workbook(merge=(), **sheets):
    """The bytes of a workbook with the given rows on each sheet. `merge` lists ranges of the first sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rewritten(content, change, part="xl/worksheets/sheet1.xml"):
    """A copy of the workbook `content` in which the function `change` has rewritten the XML file `part`."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return buffer.getvalue()
