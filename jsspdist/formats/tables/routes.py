"""Works out which rows of a table are one operation, and in what order each job takes its operations."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.predecessors import Predecessors, order_by_predecessors
from jsspdist.formats.tables.roles import FIRST_STEP_PHRASE_FOR_JOBS, FIRST_STEP_PHRASE_FOR_NAMES
from jsspdist.model.errors import quoted

# A step's number with a word before it, such as `OP10` or `Step 2`.
_LABELLED_STEP = re.compile(r"[A-Za-z]+[ ._-]*([0-9]{1,15})")


def number_names(
    names: list[str], sort_key: Callable[[str], Any] | None = None
) -> tuple[list[str], list[int]]:
    """Numbers the distinct names from 0, in order of first use or by `sort_key` if one is given.

    Returns the distinct names in that order, and the number of each item of `names`.
    """
    distinct = list(dict.fromkeys(names))
    if sort_key:
        distinct.sort(key=sort_key)
    numbers = {name: number for number, name in enumerate(distinct)}
    return distinct, [numbers[name] for name in names]


class Routes:
    """The rows of a table, grouped into operations and put in the order of each job's route.

    An operation has several rows if its alternative machines have a row each. Rows are counted from 0 among
    the table's rows of data, and operations from 0, job after job.
    """

    def __init__(
        self, table: Table, machines_of_row: list[tuple[str, ...]], read_number: NumberReader, hints: Hints
    ) -> None:
        self.table = table
        self.machines_of_row = machines_of_row
        self.job_names, self.job_of_row = number_names(table.values("job", as_name))
        steps = self._read_steps(read_number)
        self.rows_of_operation = self._group_by_name(hints) if steps is None else self._group_by_step(steps)
        self.job_of_operation = [self.job_of_row[rows[0]] for rows in self.rows_of_operation]
        self.job_sizes = np.bincount(self.job_of_operation)
        # The operations that each operation follows, for the jobs that the column of predecessors orders.
        self.follows: Predecessors = {}
        # The other jobs that must end before an operation starts, for the operations that name any.
        self.awaited_jobs: Predecessors = {}
        if "predecessor" in table:
            self.rows_of_operation, self.follows, self.awaited_jobs = order_by_predecessors(
                table, self.rows_of_operation, self.job_of_operation, self.job_names, machines_of_row, hints
            )

    def operation_names(self) -> list[str]:
        """A name for each operation, made of its cells in the columns of steps and names, as in "10 Cut".

        The list is empty if the table has neither column, or if the names only count 1, 2, 3 in each job.
        """
        columns = [self.table.cells(role) for role in ("step", "name") if role in self.table]
        if not columns:
            return []
        names = [
            " ".join(as_name(cells[rows[0]]) for cells in columns).strip() for rows in self.rows_of_operation
        ]
        counted_from_one = [str(step + 1) for size in self.job_sizes.tolist() for step in range(size)]
        return [] if names == counted_from_one else names

    def routes_from_row_order(self) -> list[list[int]]:
        """For each job, a list of the first row of each of its operations.

        The result is empty unless the routes come from the order of the rows alone, with no steps or
        predecessors within a job.
        """
        if "step" in self.table or self.follows:
            return []
        return [[rows[0] for rows in operations] for operations in self._operations_by_job()]

    def by_operation(self, role: str, convert: Callable[[Any], Any]) -> list[Any]:
        """Each operation's value in a role's column, which may stand in any or all of the operation's rows.

        An operation whose cells are all empty gets None. The list is empty if no column has the role.
        """
        return self._one_value_per_group(role, convert, self.rows_of_operation, " for one operation")

    def by_job(self, role: str, convert: Callable[[Any], Any]) -> list[Any]:
        """Each job's value in a role's column, which may stand in any or all of the job's rows.

        A job whose cells are all empty gets None. The list is empty if no column has the role.
        """
        rows_of_jobs = (
            sorted(row for rows in operations for row in rows) for operations in self._operations_by_job()
        )
        return self._one_value_per_group(role, convert, rows_of_jobs)

    def _operations_by_job(self) -> Iterator[Iterator[list[int]]]:
        """Yields, for each job, an iterator over its operations, each as a list of rows."""
        for _, operations in groupby(self.rows_of_operation, lambda rows: self.job_of_row[rows[0]]):
            yield operations

    def _one_value_per_group(
        self, role: str, convert: Callable[[Any], Any], groups: Iterable[list[int]], error_suffix: str = ""
    ) -> list[Any]:
        """The value that each group of rows has in a role's column. Two different values are an error."""
        if role not in self.table:
            return []
        value_of_row = self.table.values(role, convert, may_be_empty=True)
        values = []
        for rows in groups:
            agreed = None
            for row in rows:
                value = value_of_row[row]
                if value is None:
                    continue
                if agreed is not None and value != agreed:
                    both = f"{_shown(agreed)} and {_shown(value)}"
                    place = f"in column {self.table.label(role)}{error_suffix}"
                    raise self.table.error(row, f"{self._job_label(row)} has both {both} {place}")
                agreed = value
            values.append(agreed)
        return values

    def _job_label(self, row: int) -> str:
        return f"job {quoted(self.job_names[self.job_of_row[row]])}"

    def _read_steps(self, read_number: NumberReader) -> list[float] | None:
        """The number of each row's step within its job, or None if the table has no column of steps.

        Under an ambiguous header the cells decide, and the column may lose its role: `Operation` may hold
        names, and `Order` the number of the customer's order.
        """

        def as_step(cell: Any) -> float:
            match = _LABELLED_STEP.fullmatch(cell) if isinstance(cell, str) else None
            return float(match[1] if match else read_number(cell))

        table = self.table
        if "step" not in table:
            return None
        phrase = table.ranks["step"].phrase
        suggests_names = table.heading("step").mentions("name process") and not table.is_set_by_user("step")
        if phrase >= FIRST_STEP_PHRASE_FOR_NAMES or suggests_names:
            cells = table.cells("step")
            jobs_and_cells = set(zip(self.job_of_row, cells, strict=True))
            has_one_value_per_job = len(jobs_and_cells) == len(self.job_names)
            if set(cells) == {""} or (phrase >= FIRST_STEP_PHRASE_FOR_JOBS and has_one_value_per_job):
                table.drop_role("step")
                return None
            if not _are_steps(set(cells), jobs_and_cells, as_step):
                table.change_role("step", "name")
                return None
        return table.values("step", as_step)

    def _group_by_step(self, steps: list[float]) -> list[list[int]]:
        """The rows of each operation, sorted by job and step. Rows that share both are alternatives."""
        job_and_step = list(zip(self.job_of_row, steps, strict=True))
        order = np.lexsort((steps, self.job_of_row)).tolist()
        operations = [list(rows) for _, rows in groupby(order, job_and_step.__getitem__)]
        if len(operations) == len(order):
            return operations
        for rows in operations:
            seen: set[str] = set()
            for row in rows:
                if repeated := seen.intersection(self.machines_of_row[row]):
                    cause = f"has step {steps[row]:g} twice on machine {quoted(next(iter(repeated)))}"
                    raise self.table.error(row, f"{self._job_label(row)} {cause}")
                seen.update(self.machines_of_row[row])
        return operations

    def _group_by_name(self, hints: Hints) -> list[list[int]]:
        """The rows of each operation in a table without steps, where each job follows the order of its rows.

        Neighbouring rows with the same job and operation name, but different machines, are alternatives.
        """
        jobs, machines = self.job_of_row, self.machines_of_row
        names = self.table.cells("name") if "name" in self.table else [""] * len(jobs)
        operations: list[list[int]] = []
        for row, name in enumerate(names):
            repeats_row_above = (
                name != "" and row > 0 and jobs[row - 1] == jobs[row] and names[row - 1] == name
            )
            if repeats_row_above and all(
                set(machines[row]).isdisjoint(machines[earlier]) for earlier in operations[-1]
            ):
                operations[-1].append(row)
            else:
                operations.append([row])
        if len(operations) < len(jobs):
            hints.note(
                f"neighbouring rows with one job and {self.table.label('name')} are alternatives "
                "(if they follow each other, say --column step= --column name=)"
            )
        return sorted(operations, key=lambda rows: jobs[rows[0]])


def _are_steps(
    cells: set[Any], jobs_and_cells: set[tuple[int, Any]], as_step: Callable[[Any], float]
) -> bool:
    """Whether a column's cells are step numbers, such as `10` or `OP10`, rather than names of operations."""
    if not all(is_number(cell) or cell == "" or _LABELLED_STEP.fullmatch(str(cell)) for cell in cells):
        return False
    # A job's different labels must have different numbers: `Cut 1` and `Turn 1` are two names, not one step.
    labelled = [(job, cell) for job, cell in jobs_and_cells if cell != "" and not is_number(cell)]
    return len({(job, as_step(cell)) for job, cell in labelled}) == len(labelled)


def _shown(value: Any) -> str:
    """A value as it appears in a message: text in quotation marks, and a number without them."""
    return quoted(value) if isinstance(value, str) else str(value)
