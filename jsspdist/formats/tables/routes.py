"""Which rows of a table are one operation, and in what order each job takes its operations."""

import re
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.predecessors import arrange
from jsspdist.model.errors import quoted

_LABELLED_STEP = re.compile(r"[A-Za-z]+[ ._-]*([0-9]{1,15})")


def numbered(names: list[str], key: Callable[[str], Any] = lambda name: 0) -> tuple[list[str], list[int]]:
    """By `key`, and then by first use."""
    numbers = {name: number for number, name in enumerate(sorted(dict.fromkeys(names), key=key))}
    return list(numbers), [numbers[name] for name in names]


class Routes:
    """Rows are places in `table.rows`."""

    def __init__(
        self, table: Table, machines: list[tuple[str, ...]], read: NumberReader, hints: Hints
    ) -> None:
        self.table, self.machines = table, machines
        self.job_names, self.job_of_row = numbered(table.values("job", as_name))
        steps = self._steps(read)
        # The rows of each operation, job by job.
        self.operations = self._by_name(hints) if steps is None else self._by_step(steps)
        self.job = [self.job_of_row[rows[0]] for rows in self.operations]
        self.job_sizes = np.bincount(self.job)
        self.follows: dict[int, list[int]] = {}
        self.after: dict[int, list[int]] = {}
        if "predecessor" in table:
            self.operations, self.follows, self.after = arrange(
                table, self.operations, self.job, self.job_names, machines, hints
            )

    def operation_names(self) -> list[str]:
        """The step and the name, as far as the table has them; none if they only count from 1."""
        columns = [self.table.cells(role) for role in ("step", "name") if role in self.table]
        if not columns:
            return []
        names = [" ".join(as_name(cells[rows[0]]) for cells in columns).strip() for rows in self.operations]
        places = (str(place + 1) for size in self.job_sizes.tolist() for place in range(size))
        return [] if names == list(places) else names

    def in_order_of_rows(self) -> list[list[int]]:
        """The first row of each job's operations, if nothing else says in which order they come."""
        if "step" in self.table or self.follows:
            return []
        by_job = groupby(self.operations, lambda rows: self.job_of_row[rows[0]])
        return [[rows[0] for rows in own] for _, own in by_job]

    def by_operation(self, role: str, convert: Callable[[Any], Any]) -> list[Any]:
        """An operation's value may stand in any or all of its rows."""
        return self._agreed(role, convert, self.operations, " for one operation")

    def by_job(self, role: str, convert: Callable[[Any], Any]) -> list[Any]:
        by_job = groupby(self.operations, lambda rows: self.job_of_row[rows[0]])
        return self._agreed(
            role, convert, (sorted(row for rows in own for row in rows) for _, own in by_job), ""
        )

    def _agreed(
        self, role: str, convert: Callable[[Any], Any], groups: Iterable[list[int]], whose: str
    ) -> list[Any]:
        if role not in self.table:
            return []
        values, agreed = self.table.values(role, convert, may_be_empty=True), []
        for rows in groups:
            value = None
            for row in rows:
                if values[row] is not None and value not in (None, values[row]):
                    both = " and ".join(
                        quoted(v) if isinstance(v, str) else str(v) for v in (value, values[row])
                    )
                    place = f"in column {self.table.title(role)}{whose}"
                    raise self.table.error(row, f"{self._job_name(row)} has both {both} {place}")
                value = value if values[row] is None else values[row]
            agreed.append(value)
        return agreed

    def _job_name(self, row: int) -> str:
        return f"job {quoted(self.job_names[self.job_of_row[row]])}"

    def _steps(self, read: NumberReader) -> list[float] | None:
        """A column called "operation" may hold names, and one called "order" the customer's number."""

        def as_step(cell: Any) -> float:
            match = _LABELLED_STEP.fullmatch(cell) if isinstance(cell, str) else None
            return float(match[1] if match else read(cell))

        table = self.table
        if "step" not in table:
            return None
        if (rank := table.ranks["step"].phrase) or (
            table.heading("step").mentions("name process") and not table.is_named("step")
        ):
            cells = table.cells("step")
            own = set(zip(self.job_of_row, cells, strict=True))
            if set(cells) == {""} or (rank > 1 and len(own) == len(self.job_names)):
                table.forget("step")
                return None
            are_steps = all(is_number(c) or c == "" or _LABELLED_STEP.fullmatch(str(c)) for c in set(cells))
            labels = [(job, cell) for job, cell in own if are_steps and cell != "" and not is_number(cell)]
            # Cut 1 and Turn 1 are two names, not one step.
            if not are_steps or len({(job, as_step(cell)) for job, cell in labels}) < len(labels):
                table.reassign("step", "name")
                return None
        return table.values("step", as_step)

    def _by_step(self, steps: list[float]) -> list[list[int]]:
        keys = list(zip(self.job_of_row, steps, strict=True))
        order = np.lexsort((steps, self.job_of_row)).tolist()
        operations = [list(rows) for _, rows in groupby(order, keys.__getitem__)]
        for rows in operations if len(operations) < len(order) else ():
            seen: set[str] = set()
            for row in rows:
                for machine in seen.intersection(self.machines[row]):
                    twice = f"has step {steps[row]:g} twice on machine {quoted(machine)}"
                    raise self.table.error(row, f"{self._job_name(row)} {twice}")
                seen.update(self.machines[row])
        return operations

    def _by_name(self, hints: Hints) -> list[list[int]]:
        """In the order of the rows. Neighbours with one name and different machines are alternatives."""
        job, operations = self.job_of_row, list[list[int]]()
        names = self.table.cells("name") if "name" in self.table else [""] * len(job)
        for row, name in enumerate(names):
            is_same = name != "" and row and (job[row - 1], names[row - 1]) == (job[row], name)
            if is_same and all(set(self.machines[row]).isdisjoint(self.machines[r]) for r in operations[-1]):
                operations[-1].append(row)
            else:
                operations.append([row])
        if len(operations) < len(job):
            same = f"neighbouring rows with one job and {self.table.title('name')} are alternatives"
            hints.note(f"{same} (if they follow each other, say --column step= --column name=)")
        return sorted(operations, key=lambda rows: job[rows[0]])
