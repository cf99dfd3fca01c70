"""A row for each job, with a column for each machine or a pair of columns for each step.

With a column of steps, a row is one operation, and its machines are alternatives.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import made_grid
from jsspdist.formats.spelling.words import heading_of
from jsspdist.formats.tables.grids import HEADER_WITHIN, Fault, Grid
from jsspdist.formats.tables.headers import as_name
from jsspdist.formats.tables.operations import is_total
from jsspdist.formats.tables.roles import BY_JOB, OPERATIONS, is_length
from jsspdist.formats.tables.times import NOTHING
from jsspdist.model.errors import quoted, some_of

_SKIPS = (*NOTHING, "x", "n/a", "na", "none", "inf", "0", "0.0", "-1")
_NO_MACHINES = (
    "total sum cost price value profit revenue priority customer id date size quantity week year "
    "due release weight"
)


def header_score(cells: Sequence[Any], hints: Hints) -> int:
    """A header begins with the jobs, the machines or an empty corner."""
    if len(cells) - cells.count("") < 2 + (cells[0] != "") or str(cells[0]).lstrip().startswith("#"):
        return 0
    is_keyed = any(OPERATIONS.rank("job", cell, hints) for cell in cells[:2])
    return len(cells) * (cells[0] == "" or is_keyed or bool(OPERATIONS.rank("machine", cells[0], hints)))


def long_grid(grid: Grid, hints: Hints) -> Grid | None:
    """None if it is no wide table."""
    first = next((n for n, cells in enumerate(grid.rows[:HEADER_WITHIN]) if header_score(cells, hints)), None)
    if first is None or first + 1 == len(grid.rows):
        return None
    width = len(grid.rows[first])
    if any(any(row[width:]) or (grid.separator == " " and len(row) < width) for row in grid.rows[first:]):
        return None
    kept = [row for row in range(first, len(grid.rows)) if row == first or not is_total(grid.rows[row][0])]
    rows: list[Sequence[Any]] = [(*grid.rows[row], *[""] * width)[:width] for row in kept]
    grid = replace(grid, rows=rows, numbers=[grid.numbers[row] for row in kept])
    roles = [OPERATIONS.role_of(cell, hints) for cell in rows[0]]
    if roles[0] == "machine" and not {"job", "duration"} & set(roles):
        columns: list[Sequence[Any]] = list(zip_longest(*rows, fillvalue=""))
        grid = replace(
            grid, rows=[("job", *columns[0][1:]), *columns[1:]], numbers=range(1, width + 1), word="column"
        )
    return _Wide(grid, hints).long_grid()


class _Wide:
    def __init__(self, grid: Grid, hints: Hints) -> None:
        self._grid, self._hints, self._header = grid, hints, grid.rows[0]
        self._roles = [OPERATIONS.role_of(cell, hints) for cell in self._header]
        self._job = self._roles.index("job") if "job" in self._roles else 0
        steps = [column for column, role in enumerate(self._roles[:3]) if role in ("step", "name")]
        has_repeats = len({row[self._job] for row in grid.rows[1:]}) < len(grid.rows) - 1
        self._step = steps[0] if steps and has_repeats else None
        self._is_keyed = not has_repeats or self._step is not None

    def long_grid(self) -> Grid | None:
        grid, hints = self._grid, self._hints
        pairs = self._pairs()
        if not self._is_keyed or (not pairs and "machine" in self._roles) or len(grid.rows) < 2:
            return None
        sources = pairs or [(None, column) for column in range(len(self._header)) if self._is_machine(column)]
        if len(sources) < 2:
            return None
        used = {self._job, self._step, *(column for pair in sources for column in pair)}
        others = [
            c
            for c, role in enumerate(self._roles)
            if c not in used and role in (None, "job", "name", *BY_JOB)
        ]
        order = (
            "the alternatives of its row's operation"
            if self._step is not None
            else "the route, from left to right"
        )
        titles = some_of(
            [quoted(self._header[time if machine is None else machine]) for machine, time in sources]
        )
        if hints.format != "wide":
            hints.note(f"the columns {titles} are {order}; an empty cell, a dash or 0 skips one")
        hints.explain("layout", "wide")
        for column, cell in enumerate(self._header):
            if column not in others:
                meaning = "job" if column == self._job else "step" if column == self._step else order
                hints.explain(f"column {quoted(cell)}", meaning if column in used else "ignored")
        left = (cell for column, cell in enumerate(self._header) if column not in {*used, *others})
        if lost := [quoted(cell) for cell in left if not heading_of(str(cell)).mentions("total")]:
            hints.warn(
                f"a wide table has no place for {some_of(lost)}; give each operation a row, or say --ignore"
            )
        headings = [heading_of(str(self._header[time])) for _, time in sources]
        duration = "duration" + " per piece" * all(heading.pieces == 1 for heading in headings)
        step = "step" if self._step is None else "operation"  # which may be a name
        header = ["job", step, "machine", duration, "unit", *(self._header[column] for column in others)]
        details = {
            "word": grid.word,
            "name": grid.name,
            "separator": grid.separator,
            "has_faults": grid.has_faults,
        }
        return made_grid(header, self._rows(sources, others), 5, splits_names=bool(pairs), **details)

    def _pairs(self) -> list[tuple[int | None, int]]:
        """As in `Machine 1, Time 1, Machine 2, Time 2`."""
        stems = [
            re.sub(r"(?i)\b(op|step)[ _]?\d+|\d+|(?<=\d)(st|nd|rd|th)", "", str(cell)).strip(" ._")
            for cell in self._header
        ]
        machines, times = (
            [column for column, stem in enumerate(stems) if OPERATIONS.rank(role, stem, self._hints)]
            for role in ("machine", "duration")
        )
        is_repeated = len(machines) == len(times) > 1 and all(
            len({stems[c] for c in own}) == 1 for own in (machines, times)
        )
        return list(zip(machines, times, strict=True)) if is_repeated else []

    def _is_machine(self, column: int) -> bool:
        header, heading = self._header[column], heading_of(str(self._header[column]))
        if column in (self._job, self._step) or header == "" or self._hints.ignores(header):
            return False
        if self._roles[column] or heading.mentions(_NO_MACHINES):
            return False
        return any(is_length(row[column]) or isinstance(row[column], Fault) for row in self._grid.rows[1:])

    def _rows(
        self, sources: list[tuple[int | None, int]], others: list[int]
    ) -> Iterator[tuple[int, Sequence[Any]]]:
        grid, header = self._grid, self._header
        units = [heading_of(str(header[time])).unit or "" for _, time in sources]
        names = [
            re.sub(r"\s*[(\[].*[)\]]$", "", as_name(header[time])) if unit else header[time]
            for (_, time), unit in zip(sources, units, strict=True)
        ]
        for row, cells in enumerate(grid.rows[1:], 1):
            made: list[Sequence[Any]] = []
            for place, (machine, time) in enumerate(sources):
                name = names[place] if machine is None else cells[machine]
                if as_name(cells[time]).lower() in _SKIPS and (machine is None or name in NOTHING):
                    continue
                if not isinstance(cells[time], Fault) and not is_length(cells[time]):
                    raise grid.error(
                        row, f"{quoted(cells[time])} under {quoted(header[time])} is not a number"
                    )
                step = len(made) + 1 if self._step is None else cells[self._step]
                made.append(
                    (cells[self._job], step, name, cells[time], units[place], *(cells[c] for c in others))
                )
            if not made:
                raise grid.error(row, f"{quoted(cells[self._job])} has no machine")
            yield from ((grid.numbers[row], own) for own in made)
