"""Converts wide tables: a row for each job, with a column for each machine or two columns for each step.

If the table also has a column of steps, each row is one operation, and its machines are alternatives.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.layouts.rows import NumberedRow, made_grid
from jsspdist.formats.spelling.words import MENTIONS, heading_of
from jsspdist.formats.tables.grids import HEADER_SEARCH_ROWS, ErrorCell, Grid
from jsspdist.formats.tables.headers import as_name
from jsspdist.formats.tables.roles import (
    CREW_ROLES,
    JOB_ROLES,
    LOT_ROLES,
    OPERATIONS,
    ROLES_NAMED_LIKE_MACHINES,
    is_length_of_time,
)
from jsspdist.formats.tables.row_kinds import is_total
from jsspdist.formats.tables.times import BLANK_CELLS
from jsspdist.formats.tables.vocabulary import FALLBACK
from jsspdist.model.errors import quoted, some_of

# The cells that stand in place of a duration where a job does not use a machine.
_SKIP_MARKS = (*BLANK_CELLS, "x", "n/a", "na", "none", "inf", "0", "0.0", "-1")
_MIN_MACHINE_COLUMNS = 2
_JOB_WITHIN_COLUMNS = 2  # A wide table's header `Job` is looked for in this many columns on the left.
_STEP_WITHIN_COLUMNS = 3  # A column of steps is looked for in this many columns on the left.
# Matches the step number in a header: "1" in `Time 1`, "Op 2" in `Op 2 machine`, "3rd" in `3rd time`.
_STEP_NUMBER = re.compile(r"(?i)\b(op|step)[ _]?\d+|\d+|(?<=\d)(st|nd|rd|th)")
_CLOSING_REMARK = re.compile(r"\s*[(\[].*[)\]]$")


class _OperationColumns(NamedTuple):
    """The columns of a wide table that hold one operation's (or one alternative's) machine and duration."""

    machine: int | None  # The column that names the machine, or None if the duration's header names it.
    duration: int


def header_score(cells: Sequence[Any], hints: Hints) -> int:
    """A row's number of cells if the row could be the header of a wide table, and otherwise 0.

    Such a header begins with an empty cell, or with a title such as `Job` or `Machine`.
    """
    corner = cells[0]
    titles_after_corner = len(cells) - 1 - cells[1:].count("")
    if titles_after_corner < _MIN_MACHINE_COLUMNS or str(corner).lstrip().startswith("#"):
        return 0
    names_jobs = any(OPERATIONS.rank("job", cell, hints) for cell in cells[:_JOB_WITHIN_COLUMNS])
    if corner == "" or names_jobs or OPERATIONS.rank("machine", corner, hints):
        return len(cells)
    return 0


def long_grid(grid: Grid, hints: Hints) -> Grid | None:
    """A wide table converted to a row for each operation, or None if the grid is no wide table."""
    candidates = enumerate(grid.rows[:HEADER_SEARCH_ROWS])
    header_row = next((row for row, cells in candidates if header_score(cells, hints)), None)
    if header_row is None or header_row == len(grid.rows) - 1:
        return None
    # Below the header of a table of operations, a row that begins with an empty cell is only data.
    if any(OPERATIONS.score(cells, hints) == len(OPERATIONS.required) for cells in grid.rows[:header_row]):
        return None
    width = len(grid.rows[header_row])
    # Where spaces separate the cells, a short row does not show which of its cells are missing.
    needs_full_rows = grid.separator == " "
    if any(
        any(cells[width:]) or (needs_full_rows and len(cells) < width) for cells in grid.rows[header_row:]
    ):
        return None
    totals = set(filter(is_total, {cells[0] for cells in grid.rows}))
    body = [row for row in range(header_row + 1, len(grid.rows)) if grid.rows[row][0] not in totals]
    kept = [header_row, *body]
    padding = [""] * width
    rows: list[Sequence[Any]] = [(*grid.rows[row], *padding)[:width] for row in kept]
    grid = replace(grid, rows=rows, numbers=[grid.numbers[row] for row in kept])
    roles = [OPERATIONS.role_of(cell, hints) for cell in rows[0]]
    has_row_per_machine = roles[0] == "machine" and "job" not in roles and "duration" not in roles
    if has_row_per_machine:
        columns: list[Sequence[Any]] = list(zip_longest(*rows, fillvalue=""))
        header = ("job", *columns[0][1:])
        grid = replace(grid, rows=[header, *columns[1:]], numbers=range(1, width + 1), row_word="column")
    return _WideTable(grid, hints).long_grid()


class _WideTable:
    """Converts a grid that may be a wide table. It must have its header first, and rows of one length."""

    def __init__(self, grid: Grid, hints: Hints) -> None:
        self._grid = grid
        self._hints = hints
        self._header = grid.rows[0]
        roles = (OPERATIONS.role_of(cell, hints) for cell in self._header)
        self._roles = [None if role in ROLES_NAMED_LIKE_MACHINES else role for role in roles]
        self._settle_crew_roles()
        self._job_column = self._roles.index("job") if "job" in self._roles else 0
        body = grid.rows[1:]
        self._repeats_jobs = len({cells[self._job_column] for cells in body}) < len(body)
        first_roles = self._roles[:_STEP_WITHIN_COLUMNS]
        step_columns = [column for column, role in enumerate(first_roles) if role in ("step", "name")]
        self._step_column = step_columns[0] if step_columns and self._repeats_jobs else None

    def _settle_crew_roles(self) -> None:
        """Takes the role from a column such as `Mould` if it holds durations, and so is a machine."""

        def is_chosen(column: int) -> bool:
            return self._roles[column] in self._hints.columns

        def has_times(column: int) -> bool:
            distinct = {cells[column] for cells in self._grid.rows[1:]}
            are_all_skipped = all(as_name(cell).lower() in _SKIP_MARKS for cell in distinct)
            return are_all_skipped or any(map(is_length_of_time, distinct))

        columns = [column for column, role in enumerate(self._roles) if role in CREW_ROLES]
        has_operators = self._hints.operators is not None or any(
            OPERATIONS.rank("operator", self._header[column], self._hints)
            and (is_chosen(column) or not has_times(column))
            for column in columns
        )
        for column in columns:
            is_about_operators = has_operators and self._roles[column] in ("crew_size", "operator_time")
            if has_times(column) and not is_about_operators and not is_chosen(column):
                self._roles[column] = None

    def long_grid(self) -> Grid | None:
        grid = self._grid
        if len(grid.rows) < 2 or (self._repeats_jobs and self._step_column is None):
            return None
        pairs = self._column_pairs()
        if not pairs and self._has_column_of_machines():
            return None
        operations = pairs or [
            _OperationColumns(machine=None, duration=column)
            for column in range(len(self._header))
            if self._is_machine(column)
        ]
        if len(operations) < _MIN_MACHINE_COLUMNS:
            return None
        used = {self._job_column, self._step_column, *(column for pair in operations for column in pair)}
        crew_of_steps = self._crew_of_steps(len(pairs))
        used.update(*crew_of_steps.values())
        # These columns, of due dates for example, are copied to each operation of their row.
        copied = [
            column
            for column, role in enumerate(self._roles)
            if column not in used
            and role
            in (
                None,
                "job",
                "name",
                "description",
                "operation_type",
                "status",
                "completed",
                "cancelled",
                *JOB_ROLES,
                *CREW_ROLES,
                *LOT_ROLES,
            )
        ]
        self._report(operations, used, copied)
        self._warn_of_crew_for_whole_jobs(copied)

        is_per_piece = all(heading_of(str(self._header[column])).pieces == 1 for _, column in operations)
        duration_title = "duration per piece" if is_per_piece else "duration"
        # The user's steps may be names, which the table reader accepts under "operation" but not "step".
        step_title = "step" if self._step_column is None else "operation"
        made_header = ["job", step_title, "machine", duration_title, "unit", *crew_of_steps]
        return made_grid(
            [*made_header, *(self._header[column] for column in copied)],
            self._rows(operations, list(crew_of_steps.values()), copied),
            generated_columns=len(made_header),
            splits_names=bool(pairs),
            row_word=grid.row_word,
            name=grid.name,
            separator=grid.separator,
            has_error_cells=grid.has_error_cells,
        )

    def _has_column_of_machines(self) -> bool:
        ranks = (OPERATIONS.loose_rank("machine", cell, self._header, self._hints) for cell in self._header)
        has_fallback = "duration" in self._roles and any(rank and rank.fit == FALLBACK for rank in ranks)
        return "machine" in self._roles or has_fallback

    def _report(self, operations: list[_OperationColumns], used: set[int | None], copied: list[int]) -> None:
        """Say what each column was taken for, and warn of the columns that are neither used nor copied."""
        hints = self._hints
        if self._step_column is None:
            meaning = "the route, from left to right"
        else:
            meaning = "the alternatives of its row's operation"
        if hints.format != "wide":
            columns = (duration if machine is None else machine for machine, duration in operations)
            titles = some_of([quoted(self._header[column]) for column in columns])
            hints.note(f"the columns {titles} are {meaning}; an empty cell, a dash or 0 skips one")
        hints.explain("layout", "wide")
        lost = []
        for column, title in enumerate(self._header):
            label = f"column {quoted(title)}"
            if column == self._job_column:
                hints.explain(label, "job")
            elif column == self._step_column:
                hints.explain(label, "step")
            elif column in used:
                hints.explain(label, meaning)
            elif column not in copied:
                hints.leave_unused(label)
                if not heading_of(str(title)).mentions("total"):
                    lost.append(quoted(title))
        if lost:
            hints.warn(
                f"a wide table has no place for {some_of(lost)}; give each operation a row, or say --ignore"
            )

    def _warn_of_crew_for_whole_jobs(self, copied: list[int]) -> None:
        for column in copied if self._step_column is None else ():
            role, title = self._roles[column], self._header[column]
            if role in ("operator", "tool") and role not in self._hints.columns:
                self._hints.warn(
                    f"{quoted(title)} is taken to serve every operation of its row; if so, say "
                    f"{shell_option('--column', f'{role}={title}')}, or else give each operation a row"
                )

    def _stems(self) -> list[str]:
        """Each header without the number of its step."""
        return [_STEP_NUMBER.sub("", str(cell)).strip(" ._") for cell in self._header]

    def _crew_of_steps(self, steps: int) -> dict[str, list[int]]:
        """Maps a header such as `Operator` to its column for each step: `Operator 1`, `Operator 2`."""
        columns_of_stem = defaultdict(list)
        for column, stem in enumerate(self._stems() if steps else ()):
            is_ignored = self._hints.ignores(self._header[column])
            if not is_ignored and OPERATIONS.role_of(stem, self._hints) in CREW_ROLES:
                columns_of_stem[stem].append(column)
        return {stem: columns for stem, columns in columns_of_stem.items() if len(columns) == steps}

    def _column_pairs(self) -> list[_OperationColumns]:
        """The pairs of columns in a header such as `Machine 1, Time 1, Machine 2, Time 2`, if it has any."""
        stems = self._stems()

        def columns_for(role: str) -> list[int]:
            return [column for column, stem in enumerate(stems) if OPERATIONS.rank(role, stem, self._hints)]

        def have_one_stem(columns: list[int]) -> bool:
            return len({stems[column] for column in columns}) == 1

        machines = columns_for("machine")
        durations = columns_for("duration")
        if len(machines) == len(durations) > 1 and have_one_stem(machines) and have_one_stem(durations):
            return list(map(_OperationColumns, machines, durations))
        return []

    def _is_machine(self, column: int) -> bool:
        """Whether a column stands for a machine: its header means nothing else, and it holds a duration."""
        title = self._header[column]
        if column in (self._job_column, self._step_column) or title == "" or self._hints.ignores(title):
            return False
        if self._roles[column] or heading_of(str(title)).mentions(MENTIONS["no_machine"]):
            return False
        return any(
            is_length_of_time(row[column]) or isinstance(row[column], ErrorCell)
            for row in self._grid.rows[1:]
        )

    def _rows(
        self, operations: list[_OperationColumns], crew: list[list[int]], copied: list[int]
    ) -> Iterator[NumberedRow]:
        """Yields a row for each operation: job, step, machine, duration, unit, crew, and `copied` cells.

        Each item of `crew` has a column for each of the `operations`.
        """
        grid = self._grid
        titles = [self._header[column] for _, column in operations]
        units = [heading_of(str(title)).unit or "" for title in titles]
        # The header `Saw (min)` names the machine `Saw`.
        machines_in_header = [
            _CLOSING_REMARK.sub("", as_name(title)) if unit else title
            for title, unit in zip(titles, units, strict=True)
        ]
        for row, cells in enumerate(grid.rows[1:], 1):
            job = cells[self._job_column]
            copied_cells = [cells[column] for column in copied]
            count = 0
            for place, (machine_column, duration_column) in enumerate(operations):
                machine = machines_in_header[place] if machine_column is None else cells[machine_column]
                duration = cells[duration_column]
                if as_name(duration).lower() in _SKIP_MARKS and (
                    machine_column is None or machine in BLANK_CELLS
                ):
                    continue
                if not isinstance(duration, ErrorCell) and not is_length_of_time(duration):
                    raise grid.error(row, f"{quoted(duration)} under {quoted(titles[place])} is not a number")
                count += 1
                step = count if self._step_column is None else cells[self._step_column]
                own_cells = (job, step, machine, duration, units[place], *(cells[of[place]] for of in crew))
                yield grid.numbers[row], (*own_cells, *copied_cells)
            if count == 0:
                raise grid.error(row, f"{quoted(job)} has no machine")
