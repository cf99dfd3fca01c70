"""Reads a table's column of predecessors, whose cells name other jobs or operations of the row's own job."""

from collections import defaultdict
from itertools import groupby
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import split_list
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.precedences import topological_order

# The ways to write that there is no predecessor. But if a job or step is called "0", say, a "0" refers to it.
_NO_PREDECESSOR = ("", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "null", "0", "-1")

# Maps an operation to the indices of the operations, or of the jobs, that must end before it starts.
Predecessors: TypeAlias = dict[int, list[int]]


def order_by_predecessors(
    table: Table,
    rows_of_operation: list[list[int]],
    job_of_operation: list[int],
    job_names: list[str],
    machines_of_row: list[tuple[str, ...]],
    hints: Hints,
) -> tuple[list[list[int]], Predecessors, Predecessors]:
    """Reads the column of predecessors, and reorders each job so that no operation precedes its predecessors.

    Returns three things, each indexed by the operations' new numbers: an operation's rows, the operations of
    its own job that it follows, and the other jobs that it waits for.
    """
    resolver = _NameResolver(table, rows_of_operation, job_of_operation, job_names, machines_of_row)
    follows, awaited_jobs = resolver.resolve(hints)
    order: list[int] = []
    for job, operations in groupby(range(len(job_of_operation)), job_of_operation.__getitem__):
        route = list(operations)
        if any(operation in follows for operation in route):
            _add_implied_predecessors(route, follows)
            first = route[0]
            arcs = [(before - first, after - first) for after in route for before in follows[after]]
            labels = list(map(resolver.label, route))
            try:
                steps = topological_order(len(route), arcs, "operations", labels.__getitem__)
            except InputError as error:
                cause = f"job {quoted(job_names[job])}: {error}"
                raise table.error(rows_of_operation[first][0], cause) from None
            route = [first + step for step in steps]
        order += route
    new_number = {operation: number for number, operation in enumerate(order)}
    new_rows = [rows_of_operation[operation] for operation in order]
    new_follows = {
        new_number[operation]: [new_number[before] for before in predecessors]
        for operation, predecessors in follows.items()
    }
    new_awaited_jobs = {new_number[operation]: jobs for operation, jobs in awaited_jobs.items()}
    return new_rows, new_follows, new_awaited_jobs


def _add_implied_predecessors(route: list[int], follows: Predecessors) -> None:
    """Adds an entry to `follows` for each operation of one job that names no predecessor in the job.

    If the stated predecessors connect all the job's operations, they alone order the job, and such an
    operation follows nothing. Otherwise it follows the operation before it in `route`.
    """
    component = {operation: {operation} for operation in route}
    for after in route:
        for before in follows.get(after, ()):
            if component[before] is not component[after]:
                smaller, larger = sorted((component[before], component[after]), key=len)
                larger |= smaller
                component |= dict.fromkeys(smaller, larger)
    is_connected = len(component[route[0]]) == len(route)
    for operation in route:
        follows.setdefault(operation, [] if is_connected or operation == route[0] else [operation - 1])


class _NameResolver:
    """Works out which job or operation each name in the column of predecessors refers to."""

    def __init__(
        self,
        table: Table,
        rows_of_operation: list[list[int]],
        job_of_operation: list[int],
        job_names: list[str],
        machines_of_row: list[tuple[str, ...]],
    ) -> None:
        self._table = table
        self._rows_of_operation = rows_of_operation
        self._job_of_operation = job_of_operation
        self._job_by_name = {name: number for number, name in enumerate(job_names)}
        # A cell may refer to an operation by a label: its step, its name or its machine, in that order of
        # priority. This list has an entry for each such column of the table, with a tuple of labels per row.
        self._label_columns: list[list[Any]] = [
            [(as_name(cell),) for cell in table.cells(role)] for role in ("step", "name") if role in table
        ]
        self._label_columns.append(machines_of_row)
        # For each column of labels, a map from a job and a label to the job's operations with that label.
        self._indexes: list[dict[tuple[int, str], set[int]]] = []
        for labels_of_row in self._label_columns:
            index: dict[tuple[int, str], set[int]] = defaultdict(set)
            for operation, rows in enumerate(rows_of_operation):
                for row in rows:
                    for label in labels_of_row[row]:
                        index[job_of_operation[operation], label].add(operation)
            self._indexes.append(index)

    def label(self, operation: int) -> str:
        """What a message calls an operation: its step, or else its name, or else its first machine."""
        first_row = self._rows_of_operation[operation][0]
        labels = self._label_columns[0][first_row]
        return quoted(labels[0])

    def resolve(self, hints: Hints) -> tuple[Predecessors, Predecessors]:
        """Returns two maps from an operation to its predecessors: operations of its job, and other jobs."""
        table = self._table
        cells = list(map(as_name, table.cells("predecessor")))
        mentions = [
            (operation, row, name)
            for operation, rows in enumerate(self._rows_of_operation)
            for row in rows
            for name in self._names_in(operation, cells[row])
        ]
        all_could_be_jobs = all(
            self._other_job(operation, name) is not None for operation, _, name in mentions
        )
        all_could_be_steps = all(self._matches_in_job(operation, name) for operation, _, name in mentions)
        if mentions and all_could_be_jobs and all_could_be_steps:
            hints.warn(
                f"{table.label('predecessor')} is taken to name jobs, though it could name steps; "
                "if it does, give jobs and steps different names"
            )
        # A name that fits both a job and a step means the job, unless every name in the column fits a step
        # and some name fits no job.
        prefers_jobs = all_could_be_jobs or not all_could_be_steps
        follows: Predecessors = {}
        awaited_jobs: Predecessors = {}
        for operation, row, name in mentions:
            if prefers_jobs and (job := self._other_job(operation, name)) is not None:
                awaited_jobs.setdefault(operation, []).append(job)
                continue
            matches = self._matches_in_job(operation, name)
            if len(matches) != 1:
                if matches:
                    cause = "could be several operations of this job"
                else:
                    cause = "is neither another job nor another operation of this job"
                raise table.error(row, f"column {table.label('predecessor')}: {quoted(name)} {cause}")
            follows.setdefault(operation, []).append(matches.pop())
        return follows, awaited_jobs

    def _names_in(self, operation: int, cell: str) -> list[str]:
        """The names of the predecessors in an operation's cell. A cell that is a known name is not split."""

        def is_known(name: str) -> bool:
            return self._other_job(operation, name) is not None or bool(self._matches_in_job(operation, name))

        names = (cell,) if is_known(cell) or cell.lower() in _NO_PREDECESSOR else split_list(cell)
        return [name for name in names if name and (is_known(name) or name.lower() not in _NO_PREDECESSOR)]

    def _other_job(self, operation: int, name: str) -> int | None:
        """The number of the job called `name`, or None if there is none or it is the operation's own job."""
        job = self._job_by_name.get(name)
        return None if job == self._job_of_operation[operation] else job

    def _matches_in_job(self, operation: int, name: str) -> set[int]:
        """The other operations of the same job that have `name` as their step.

        Failing any, they are those that have it as their name, and failing those too, as their machine.
        """
        key = self._job_of_operation[operation], name
        for index in self._indexes:
            if matches := index.get(key, set()) - {operation}:
                return matches
        return set()
