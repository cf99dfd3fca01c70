"""Sorts a workbook's sheets into tables of operations, other tables such as setups, and sheets to ignore."""

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts import matrix_pair, wide
from jsspdist.formats.tables.companions import Companions, is_called_crew_sheet
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.orders import join_sheet
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.suspects import report_ignored_sheets
from jsspdist.model.errors import InputError


def tables_in(sheets: list[Grid], hints: Hints, companions: Companions) -> list[Grid]:
    """The table of operations of each instance in a workbook.

    Sheets of setups, shifts, downtime and machines are handed to `companions`. Any sheet that is left over
    gets a note or a warning.
    """
    if not sheets:
        raise InputError("the workbook is empty")
    eligible = [sheet for sheet in sheets if not hints.ignores(sheet.name)]
    tables = [sheet for sheet in eligible if OPERATIONS.fits(sheet, hints)]
    used = list(tables)
    if not tables and (pair := matrix_pair.paired_sheets(eligible, hints)):
        tables = [matrix_pair.long_grid(*pair, hints)]
        used = list(pair)
    unused = [sheet for sheet in sheets if sheet not in used]
    if len(sheets) > 1:
        unused = companions.claim_sheets(unused, has_crew=_name_crew(tables or sheets, hints))
    if not tables:
        candidates = [sheet for sheet in unused if sheet in eligible] or sheets
        table, its_sheet = _nearest_to_a_table(candidates, hints)
        tables = [table]
        unused = [sheet for sheet in unused if sheet is not its_sheet]
    tables = [table if table.generated_columns else as_long(table, hints) for table in tables]
    if len(tables) == 1:
        for sheet in [sheet for sheet in unused if sheet in eligible]:
            # The file that --orders names takes the place of such a sheet.
            if hints.orders is None and (joined := join_sheet(tables[0], sheet, hints)):
                tables = [joined]
                unused.remove(sheet)
    report_ignored_sheets(unused, hints)
    return tables


def _name_crew(sheets: list[Grid], hints: Hints) -> bool:
    """Whether a sheet that may hold the operations has a column of people or tools."""
    return hints.operators is not None or any(
        OPERATIONS.rank(role, cell, hints)
        for sheet in sheets
        if sheet.rows and (OPERATIONS.fits(sheet, hints) or not is_called_crew_sheet(sheet))
        for cell in sheet.rows[OPERATIONS.header_of(sheet, hints)[0]]
        for role in ("operator", "tool")
    )


def as_long(grid: Grid, hints: Hints) -> Grid:
    """Convert a table with a row for each job to a row for each operation. Return any other grid as it is."""
    return wide.long_grid(grid, hints) or grid


def _nearest_to_a_table(sheets: list[Grid], hints: Hints) -> tuple[Grid, Grid]:
    """Returns the best table of operations, and its sheet, when no sheet has all the required columns.

    The table is the first wide sheet (a row for each job), converted to a row for each operation. Failing
    that, it is the sheet that names the most required columns, because the error from reading that sheet will
    explain best what is missing.
    """
    for sheet in sheets:
        if table := wide.long_grid(sheet, hints):
            return table, sheet

    def required_columns_named(sheet: Grid) -> int:
        _, count = OPERATIONS.header_of(sheet, hints)
        return count

    nearest = max(sheets, key=required_columns_named)
    return nearest, nearest
