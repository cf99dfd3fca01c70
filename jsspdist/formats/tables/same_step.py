"""Decides whether rows with one job and step are alternatives of one operation, or separate operations."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.answers import answer_in, is_blank
from jsspdist.formats.spelling.words import WORDS, meaning_of
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import split_list
from jsspdist.formats.tables.roles import is_length_of_time
from jsspdist.formats.tables.statuses import CANCELLED, FINISHED
from jsspdist.model.errors import quoted, some_of

_MAX_STEPS_LISTED = 3  # A warning names at most this many of the steps that it concerns.
_CHOICE = "say --same-step parallel or --same-step alternatives"
# The warning for each doubt. The braces are for the steps concerned.
_SEPARATE = "{}: rows with different names are separate operations, which may run at once; " + _CHOICE
_NAMED_BY_MACHINE = "{}: the names differ only by the machine's, so only one of the rows is done; " + _CHOICE
_MAY_DIFFER = (
    "{}: the rows are alternatives, so only one is done, though an ignored column differs; " + _CHOICE
)
_QUANTITIES_DIFFER = (
    "{}: the rows are alternatives, so only one is done, though their quantities differ; " + _CHOICE
)
_PARTLY_FINISHED = "{}: one row is finished, so its alternatives are not done; " + _CHOICE


class SameStep:
    """Divides the rows of each step into operations. Rows count from 0 among the table's rows of data."""

    def __init__(
        self,
        table: Table,
        job_of_row: list[int],
        machines_of_row: list[tuple[str, ...]],
        repeats: Callable[[int, int], object],
        hints: Hints,
    ) -> None:
        """`repeats` says whether two rows could have the same machine and the same people and tools."""
        self._repeats = repeats
        self._table = table
        self._job_of_row = job_of_row
        self._machines_of_row = machines_of_row
        self._hints = hints
        # The steps that each warning is about.
        self._steps_in_doubt: dict[str, list[str]] = defaultdict(list)
        self.uses_descriptions = False  # Whether a column of descriptions has told operations apart.
        self.marked_rows = _marked_alternates(table)

    def operations(self, rows: list[int]) -> list[list[int]]:
        """The rows of each operation among `rows`, which share their job and their step."""
        if self._are_named_as_predecessors(rows):
            labels = [self._labels[row] or str(row) for row in rows]
            groups = _grouped(rows, labels if len(set(labels)) > 1 else rows)
        elif self._hints.same_step == "alternatives":
            groups = [rows]
        else:
            groups = self._by_names([row for row in rows if row not in self.marked_rows] or rows[:1])
            self._add_alternates(groups, rows)
        if len(groups) > 1 and len({self._names[group[0]] for group in groups}) < len(groups):
            self.uses_descriptions = True
        return [operation for group in groups for operation in self.by_progress(group)]

    def by_progress(self, rows: list[int]) -> list[list[int]]:
        """The alternatives `rows` without the cancelled ones. If one is finished, so is the operation.

        But open rows that repeat a finished one are no alternatives to it, and make a second operation.
        """
        left_out = self._table.left_out
        rows = [row for row in rows if left_out.get(row) != CANCELLED] or rows
        planned = [row for row in rows if row not in left_out]
        if not planned or len(planned) == len(rows):
            return [rows]
        finished = [row for row in rows if row in left_out]
        if any(self._repeats(row, other) for row in planned for other in finished):
            return [finished, planned]
        left_out |= dict.fromkeys(planned, FINISHED)
        if self.marked_rows.isdisjoint(rows):
            self._doubt(_PARTLY_FINISHED, rows)
        return [rows]

    def warn(self) -> None:
        """Warns of the steps whose meaning was a guess."""
        for text, steps in self._steps_in_doubt.items():
            self._hints.warn(text.format(some_of(steps, "; ", _MAX_STEPS_LISTED)))
        table = self._table
        if self.marked_rows and "alternate" in table and table.heading("alternate").mentions("routing"):
            self._hints.warn(
                f"{table.label('alternate')} is read step by step, so a job may mix its routings and does "
                "the steps of all; if it must keep to one, take the others out of the table"
            )

    def _doubt(self, text: str, rows: list[int]) -> None:
        if self._hints.same_step is None:
            table = self._table
            job, step = (
                table.cells(role)[rows[0]] for role in ("job", "step" if "step" in table else "name")
            )
            self._steps_in_doubt[text].append(f"job {quoted(as_name(job))}, step {quoted(as_name(step))}")

    def _by_names(self, rows: list[int]) -> list[list[int]]:
        labels = [self._labels[row] for row in rows]
        if not any(labels) and self._hints.same_step == "parallel":
            return [[row] for row in rows]
        if len(set(labels) - {""}) < 2:
            if not any(labels) and any(_differ(cells, rows) for cells in self._unknown_texts):
                self._doubt(_MAY_DIFFER, rows)
            if "quantity" in self._table and _differ(self._table.cells("quantity"), rows):
                self._doubt(_QUANTITIES_DIFFER, rows)  # The lot may be split among the machines.
            return [rows]
        stems = labels
        if self._hints.same_step is None:
            stems = [_without_machine(self._labels[row], self._machines_of_row[row]) for row in rows]
        groups = _grouped(rows, stems)
        if sum(any(row not in self._table.left_out for row in group) for group in groups) > 1:
            self._doubt(_SEPARATE, rows)
        # `Saw frame` and `Drill frame` differ only by their machines too, and are two operations.
        if len(groups) < len(set(labels) - {""}) and all(map(self._begins_with_machine, rows)):
            self._doubt(_NAMED_BY_MACHINE, rows)
        return groups

    def _begins_with_machine(self, row: int) -> bool:
        words = _words(self._labels[row])
        return any(words.startswith(f"{_words(machine)} ") for machine in self._machines_of_row[row])

    def _add_alternates(self, groups: list[list[int]], rows: list[int]) -> None:
        """Adds each marked row to the group with its name, or else to that of the nearest row above it."""
        group_of_row = {row: group for group in groups for row in group}
        group_of_label = {self._labels[group[0]]: group for group in groups if self._labels[group[0]]}
        above = groups[0]
        for row in rows:
            if row in group_of_row:
                above = group_of_row[row]
            else:
                group_of_label.get(self._labels[row], above).append(row)

    def _are_named_as_predecessors(self, rows: list[int]) -> bool:
        """Whether one cell of predecessors names two of the rows, or one of the rows names another."""
        for naming_row, names in self._predecessor_names.get(self._job_of_row[rows[0]], ()):
            matches = [{row for row in rows if name in self._references(row)} for name in names]
            named = {frozenset(match) for match in matches if 0 < len(match) < len(rows)}
            if len(named) > 1 or any(naming_row in rows and naming_row not in match for match in named):
                return True
        return False

    def _references(self, row: int) -> set[str]:
        """The names by which a predecessor may refer to a row, apart from its step."""
        return {*(as_name(cells[row]) for cells in self._label_columns), *self._machines_of_row[row]}

    @cached_property
    def _predecessor_names(self) -> dict[int, list[tuple[int, tuple[str, ...]]]]:
        """For each job, its rows that have predecessors, each with the names of those."""
        by_job = defaultdict(list)
        for row, cell in enumerate(self._table.cells("predecessor") if "predecessor" in self._table else ()):
            if cell != "":
                by_job[self._job_of_row[row]].append((row, split_list(as_name(cell))))
        return by_job

    @cached_property
    def _label_columns(self) -> list[list[Any]]:
        table = self._table
        return list(map(table.cells_at, table.columns_of("name") + table.columns_of("description")))

    @cached_property
    def _names(self) -> list[Any]:
        return self._table.cells("name") if "name" in self._table else [""] * len(self._job_of_row)

    @cached_property
    def _labels(self) -> list[str]:
        """Each row's name and descriptions as one text in lower case, which is empty if it has none."""
        if not self._label_columns:
            return [""] * len(self._job_of_row)
        return [
            " ".join(" ".join(map(as_name, cells)).casefold().split())
            for cells in zip(*self._label_columns, strict=True)
        ]

    @cached_property
    def _unknown_texts(self) -> list[list[Any]]:
        """The cells of each ignored column of text that could name the operations under an unknown header."""
        table = self._table
        texts = []
        for column in table.unused_columns():
            cells = table.cells_at(column)
            is_excused = column < len(table.header) and self._hints.ignores(table.header[column])
            if is_excused or table.heading_at(column).mentions("machine resource center station id no"):
                continue
            if any(isinstance(cell, str) and cell and not is_length_of_time(cell) for cell in set(cells)):
                texts.append(cells)
        return texts


def _differ(cells: list[Any], rows: list[int]) -> bool:
    return len({cells[row] for row in rows} - {""}) > 1


def _marked_alternates(table: Table) -> set[int]:
    """The rows that a column such as `Alternate` or `Primary` marks as alternatives to another row."""

    def is_alternate(cell: Any) -> bool:
        return not is_blank(cell) and answer_in(cell) is not False and not meaning_of(cell, "primary")

    def is_not_primary(cell: Any) -> bool:
        return answer_in(cell) is not True and not meaning_of(cell, "primary")

    marked = set()
    if "alternate" in table:
        marked = {
            row for row, mark in enumerate(table.values("alternate", is_alternate, may_be_empty=True)) if mark
        }
    if "routing_type" in table:
        marks = table.values(
            "routing_type", lambda cell: meaning_of(cell, "alternate_type"), may_be_empty=True
        )
        marked |= {row for row, mark in enumerate(marks) if mark}
    if "primary" in table:
        marks = table.values("primary", is_not_primary, may_be_empty=True)
        # If no cell says no, the column ticks the primary rows and leaves the others empty.
        sign = True if True in marks else None
        marked |= {row for row, mark in enumerate(marks) if mark is sign and False in marks}
    return marked


def _grouped(rows: list[int], keys: list[Any]) -> list[list[int]]:
    """The rows, grouped by their keys. A row with the key "" goes with the row above it."""
    groups = defaultdict(list)
    current = next(key for key in keys if key != "")
    for row, key in zip(rows, keys, strict=True):
        current = current if key == "" else key
        groups[current].append(row)
    return list(groups.values())


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))


def _without_machine(label: str, machines: tuple[str, ...]) -> str:
    """An operation's name without its machine's: `Turn on Lathe 1` gives "turn", and `Lathe 1` "lathe"."""
    words = _words(label)
    joining = "|".join(WORDS["cells"]["before_machine"])
    for machine in filter(None, map(_words, machines)):
        words = " ".join(re.sub(rf"\b(({joining}) (the )?)?{re.escape(machine)}\b", " ", words).split())
    return words or _words(label).rstrip(" 0123456789") or label
