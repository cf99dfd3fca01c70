"""Reads a table's column of predecessors, whose cells name other jobs or operations of the row's own job."""

from collections import defaultdict
from typing import Any, TypeAlias

from jsspdist.formats.hints import Hints, shell_option
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import split_list
from jsspdist.model.errors import quoted

# The ways to write that there is no predecessor. But if a job or step is called "0", say, a "0" refers to it.
_NO_PREDECESSOR = ("", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "null", "0", "-1")

# Maps an operation to the indices of the operations, or of the jobs, that must end before it starts.
Predecessors: TypeAlias = dict[int, list[int]]


class PredecessorReader:
    """Works out which job or operation each name in the column of predecessors refers to."""

    def __init__(
        self,
        table: Table,
        rows_of_operation: list[list[int]],
        job_of_row: list[int],
        job_names: list[str],
        machines_of_row: list[tuple[str, ...]],
        route_of_row: list[int],
    ) -> None:
        """`route_of_row` numbers the routes: the assemblies if there are any, and otherwise the jobs."""
        job_of_operation = [job_of_row[rows[0]] for rows in rows_of_operation]
        self._route_of_operation = [route_of_row[rows[0]] for rows in rows_of_operation]
        self._table = table
        self._rows_of_operation = rows_of_operation
        self._job_of_operation = job_of_operation
        self._job_by_name = {name: number for number, name in enumerate(job_names)}
        # A cell may refer to an operation by a label: its step, name, description or machine, in that
        # order of priority. This list has an entry for each such column, with a tuple of labels for each row.
        self._label_columns: list[list[Any]] = [
            [(as_name(cell),) for cell in table.cells_at(column)]
            for role in ("step", "name", "description")
            for column in table.columns_of(role)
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
            if not matches and row in table.left_out:
                continue
            if not self._are_one_step(matches):
                if matches:
                    cause = "could be several operations of this job"
                else:
                    cause = f"is neither another job nor another operation of this job{self._advice(name)}"
                raise table.error(row, f"column {table.label('predecessor')}: {quoted(name)} {cause}")
            follows.setdefault(operation, []).extend(sorted(matches))
        return follows, awaited_jobs

    def _advice(self, name: str) -> str:
        """The end of the error about an unknown predecessor, if an unused column such as `ID` has it."""
        table = self._table
        for column in table.unused_columns():
            if column < len(table.header) and name in map(as_name, table.cells_at(column)):
                flag = shell_option("--column", f"name={table.header[column]}")
                return f"; if {table.label_at(column)} names the operations, say {flag}"
        return ""

    def _are_one_step(self, operations: set[int]) -> bool:
        """Whether the operations are just one, or are the parallel operations of one step."""
        if "step" not in self._table:
            return len(operations) == 1
        steps = self._label_columns[0]
        routes_and_steps = {
            (self._route_of_operation[operation], steps[self._rows_of_operation[operation][0]])
            for operation in operations
        }
        return len(routes_and_steps) == 1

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
        Operations of the same assembly come before those of others.
        """
        key = self._job_of_operation[operation], name
        for index in self._indexes:
            if matches := index.get(key, set()) - {operation}:
                route = self._route_of_operation[operation]
                return {other for other in matches if self._route_of_operation[other] == route} or matches
        return set()
