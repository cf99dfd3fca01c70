"""Which sheet of a workbook is what."""

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts import matrix_pair, wide
from jsspdist.formats.tables.companions import Companions
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.job_sheet import joined
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.suspects import account_for_sheets
from jsspdist.model.errors import InputError, quoted


def tables_in(sheets: list[Grid], hints: Hints, companions: Companions) -> list[Grid]:
    """A table of operations for each instance. `companions` get their own sheets."""
    if not sheets:
        raise InputError("the workbook is empty")
    free = [sheet for sheet in sheets if not hints.ignores(sheet.name)]
    tables = [sheet for sheet in free if OPERATIONS.fits(sheet, hints)]
    used = list(tables)
    if not tables and (pair := matrix_pair.paired_sheets(free, hints)):
        tables, used = [matrix_pair.long_grid(*pair, hints)], list(pair)
    others = [sheet for sheet in sheets if sheet not in used]
    others = companions.take_from(others) if len(sheets) > 1 else others
    if not tables:
        table, sheet = _nearest_to_a_table([sheet for sheet in others if sheet in free] or sheets, hints)
        tables, others = [table], [other for other in others if other is not sheet]
    tables = [table if table.made_columns else as_long(table, hints) for table in tables]
    for sheet in [sheet for sheet in others if sheet in free] if len(tables) == 1 else ():
        if wider := joined(tables[0], sheet, hints):
            hints.explain(f"sheet {quoted(sheet.name)}", "more columns for each job")
            tables, others = [wider], [other for other in others if other is not sheet]
    account_for_sheets(others, hints)
    return tables


def as_long(grid: Grid, hints: Hints) -> Grid:
    """A wide table with a row for each operation, and any other as it is."""
    return wide.long_grid(grid, hints) or grid


def _nearest_to_a_table(sheets: list[Grid], hints: Hints) -> tuple[Grid, Grid]:
    """The first wide one made long, or else the one that explains best what is missing; and its sheet."""
    for sheet in sheets:
        if table := wide.long_grid(sheet, hints):
            return table, sheet
    sheet = max(sheets, key=lambda sheet: OPERATIONS.header_of(sheet, hints)[1])
    return sheet, sheet
