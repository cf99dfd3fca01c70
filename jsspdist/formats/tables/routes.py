"""Works out which rows of a table are one operation, and in what order each job takes its operations."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import compress, groupby
from typing import Any

import numpy as np

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader
from jsspdist.formats.tables.assemblies import read_assemblies
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.needs import RowNeeds
from jsspdist.formats.tables.predecessors import PredecessorReader, Predecessors
from jsspdist.formats.tables.route_order import bridged, order_job
from jsspdist.formats.tables.row_kinds import NO_STEP
from jsspdist.formats.tables.same_step import SameStep
from jsspdist.formats.tables.statuses import FINISHED
from jsspdist.formats.tables.steps import read_steps
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.errors import InputError, quoted, some_of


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
    return distinct, list(map(numbers.__getitem__, names))


class Routes:
    """The rows of a table that are to be planned, grouped into operations in the order of each job's route.

    An operation has several rows if its alternatives have a row each. Rows are counted from 0 among
    the table's rows of data, and operations from 0, job after job. Jobs with no work left are not counted.
    """

    def __init__(
        self,
        table: Table,
        jobs: tuple[list[str], list[int]],
        machines_of_row: list[tuple[str, ...]],
        needs: RowNeeds,
        read_number: NumberReader,
        hints: Hints,
    ) -> None:
        """`jobs` holds the names of all the table's jobs, and the number of each row's job."""
        self.table = table
        self.machines_of_row = machines_of_row
        self._needs = needs
        self._hints = hints
        self._all_job_names, self._job_of_row = jobs
        self._steps = read_steps(table, self._job_of_row, read_number)
        self._assemblies = read_assemblies(table, self._job_of_row, hints)
        self._route_of_row = self._assemblies.of_row if self._assemblies else self._job_of_row
        self._jobs_with_parallel_steps: set[int] = set()
        self.rows_of_operation = self._group_rows()
        self.job_of_operation = [self._job_of_row[rows[0]] for rows in self.rows_of_operation]
        self.job_names = self._all_job_names
        # The operations that each operation follows, for the jobs whose routes may not be chains.
        self.follows: Predecessors = {}
        # The other jobs that must end before an operation starts, for the operations that name any.
        self.awaited_jobs: Predecessors = {}
        # Maps a job's name to the places that its finished and cancelled operations had in its route.
        self.left_out: dict[str, list[int]] = {}
        if table.left_out or "predecessor" in table or self._assemblies or self._jobs_with_parallel_steps:
            self._keep_planned(self._order_operations())
        self.job_sizes = np.bincount(self.job_of_operation)

    def operation_names(self) -> list[str]:
        """A name for each operation, made of its assembly, step and name, as in "10 Cut" or "2/10 Cut".

        The list is empty if the table has none of these, or if the names only count 1, 2, 3 in each job.
        """
        table = self.table
        roles = [role for role in ("step", "name", "description") if role in table]
        if not roles:
            return []
        first_rows = [rows[0] for rows in self.rows_of_operation]
        columns = [table.values(role, as_name, may_be_empty=True) for role in roles]
        names = [" ".join(filter(None, [cells[row] for cells in columns])) for row in first_rows]
        if "assembly" in table:
            assemblies = table.values("assembly", as_name, may_be_empty=True)
            names = [
                f"{assemblies[row]}/{name}" if assemblies[row] else name
                for row, name in zip(first_rows, names, strict=True)
            ]
        counted_from_one = [str(step + 1) for size in self.job_sizes.tolist() for step in range(size)]
        return [] if names == counted_from_one else names

    def predecessors_of(self, operation: int) -> list[int]:
        """The operations of its own job that an operation follows."""
        has_previous = (
            operation > 0 and self.job_of_operation[operation - 1] == self.job_of_operation[operation]
        )
        return self.follows.get(operation, [operation - 1] if has_previous else [])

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
        if role not in self.table:
            return []
        values = self.table.values(role, convert, may_be_empty=True)
        return [self._one_value(role, values, rows, " for one operation") for rows in self.rows_of_operation]

    def by_job(self, role: str, convert: Callable[[Any], Any]) -> list[Any]:
        """Each job's value in a role's column, which may stand in any or all of the job's rows.

        A job whose cells are all empty gets None. The list is empty if no column has the role.
        """
        if role not in self.table:
            return []
        values = self.table.values(role, convert, may_be_empty=True)
        rows_of_jobs = (
            sorted(row for rows in operations for row in rows) for operations in self._operations_by_job()
        )
        planned = [self._one_value(role, values, rows) for rows in rows_of_jobs]
        others = self.by_job_from_rows_left_out(role, convert)
        return [others.get(job) if value is None else value for job, value in enumerate(planned)]

    def by_job_from_rows_left_out(self, role: str, convert: Callable[[Any], Any]) -> dict[int, Any]:
        """Maps a job to a value in a row that is not planned, such as a due date in a finished row."""
        if role not in self.table or not self.table.left_out:
            return {}
        values = self.table.values(role, convert, may_be_empty=True)
        numbers = {name: job for job, name in enumerate(self.job_names)}
        found = {
            self._job_name(row): values[row] for row in sorted(self.table.left_out) if values[row] is not None
        }
        return {numbers[name]: value for name, value in found.items() if name in numbers}

    def _operations_by_job(self) -> Iterator[Iterator[list[int]]]:
        """Yields, for each job, an iterator over its operations, each as a list of rows."""
        for _, operations in groupby(self.rows_of_operation, lambda rows: self._job_of_row[rows[0]]):
            yield operations

    def _one_value(
        self, role: str, value_of_row: list[Any], rows: Iterable[int], error_suffix: str = ""
    ) -> Any:
        """The value that the rows have in a role's column, or None. Two different values are an error."""
        agreed = None
        for row in rows:
            value = value_of_row[row]
            if value is None:
                continue
            if agreed is not None and value != agreed:
                both = f"{_shown(agreed)} and {_shown(value)}"
                place = f"in column {self.table.label(role)}{error_suffix}"
                raise self.table.error(row, f"job {quoted(self._job_name(row))} has both {both} {place}")
            agreed = value
        return agreed

    def _job_name(self, row: int) -> str:
        return self._all_job_names[self._job_of_row[row]]

    def _group_rows(self) -> list[list[int]]:
        """The rows of each operation, finished or not, sorted by job, assembly and step."""
        table = self.table
        same_step = SameStep(table, self._job_of_row, self.machines_of_row, self._repeats, self._hints)
        keys: list[list[Any]] = (
            [self._route_of_row] if self._steps is None else [self._steps, self._route_of_row]
        )
        rows = np.lexsort(keys).tolist()
        if table.left_out:
            rows = [row for row in rows if table.left_out.get(row) not in NO_STEP]
        if self._steps is None:
            operations = self._group_by_name(rows, same_step)
        else:
            operations = self._group_by_step(rows, self._steps, same_step)
        same_step.warn()
        if not same_step.uses_descriptions and not table.is_set_by_user("description"):
            table.drop_role("description")
        if len(operations) == len(rows):
            if "alternate" in table and same_step.marked_rows:
                table.drop_role("alternate")
            return operations
        for alternatives in operations:
            if len(alternatives) > 1 and alternatives[0] not in table.left_out:
                self._expect_distinct_machines(alternatives)
        return operations

    def _group_by_step(self, rows: list[int], steps: list[float], same_step: SameStep) -> list[list[int]]:
        route_and_step = list(zip(self._route_of_row, steps, strict=True))
        groups = [list(group) for _, group in groupby(rows, route_and_step.__getitem__)]
        if len(groups) == len(rows):
            return groups
        operations = []
        for group in groups:
            separate = same_step.operations(group) if len(group) > 1 else [group]
            if len(separate) > 1:
                self._jobs_with_parallel_steps.add(self._job_of_row[group[0]])
            operations += separate
        return operations

    def _group_by_name(self, rows: list[int], same_step: SameStep) -> list[list[int]]:
        """The rows of each operation in a table without steps, where each job follows the order of its rows.

        A row is an alternative to the one above it if it is marked so, or has its name and another machine or
        team.
        """
        if "name" not in self.table and not same_step.marked_rows:
            return [[row] for row in rows]
        routes = self._route_of_row
        names = self.table.cells("name") if "name" in self.table else [""] * len(routes)
        operations: list[list[int]] = []
        has_repeated_names = False
        for row in rows:
            above = operations[-1] if operations and routes[operations[-1][0]] == routes[row] else []
            repeats_name = above[-1:] == [row - 1] and names[row] != "" and names[row] == names[row - 1]
            repeats_name = repeats_name and not any(self._repeats(row, other) for other in above)
            if repeats_name or (above and row in same_step.marked_rows):
                above.append(row)
                has_repeated_names |= row not in same_step.marked_rows
            else:
                operations.append([row])
        if has_repeated_names:
            self._hints.note(
                f"neighbouring rows with one job and {self.table.label('name')} are alternatives "
                "(if they follow each other, say --column step= --column name=)"
            )
        if not self.table.left_out:
            return operations
        return [operation for group in operations for operation in same_step.by_progress(group)]

    def _repeats(self, row: int, other: int) -> set[str]:
        """The machines that two rows both name, unless their people or tools tell them apart."""
        shared = set(self.machines_of_row[row]).intersection(self.machines_of_row[other])
        return set() if shared and self._needs.are_told_apart(row, other) else shared

    def _expect_distinct_machines(self, alternatives: list[int]) -> None:
        rows_of_machine: dict[str, list[int]] = defaultdict(list)
        for row in alternatives:
            rivals = (other for name in self.machines_of_row[row] for other in rows_of_machine[name])
            if repeated := next(filter(None, (self._repeats(row, other) for other in rivals)), None):
                what = "an operation" if self._steps is None else f"step {self._steps[row]:g}"
                cause = f"has {what} twice on machine {quoted(min(repeated))}"
                if self._needs.of_row and self._needs.of_row[row] != StatedNeeds():
                    cause += ", with people or tools that the two rows have in common"
                if self._steps and not self._hints.same_step and "name" not in self.table:
                    cause += "; if both are to be done, say --same-step parallel"
                raise self.table.error(row, f"job {quoted(self._job_name(row))} {cause}")
            for name in self.machines_of_row[row]:
                rows_of_machine[name].append(row)

    def _order_operations(self) -> list[int]:
        """Fills in `follows` and `awaited_jobs`, and returns all operations with predecessors first."""
        table, operations = self.table, self.rows_of_operation
        if "predecessor" in table:
            self.follows, self.awaited_jobs = PredecessorReader(
                table,
                operations,
                self._job_of_row,
                self._all_job_names,
                self.machines_of_row,
                self._route_of_row,
            ).resolve(self._hints)
        branching = self._jobs_with_parallel_steps | {
            self.job_of_operation[operation] for operation in self.follows
        }
        parents = self._assemblies.parent if self._assemblies else {}
        labels = table.cells_at(
            table.column(next(role for role in ("step", "name", "machine") if role in table))
        )

        def route_and_step(operation: int) -> tuple[int, Hashable]:
            row = operations[operation][0]
            return self._route_of_row[row], operation if self._steps is None else self._steps[row]

        def label(operation: int) -> str:
            return quoted(as_name(labels[operations[operation][0]]))

        order: list[int] = []
        for job, members in groupby(self.job_of_operation):
            route = range(len(order), len(order) + len(list(members)))
            try:
                is_chain = job not in branching and not self._assemblies
                order += route if is_chain else order_job(route, self.follows, route_and_step, parents, label)
            except InputError as error:
                cause = f"job {quoted(self._all_job_names[job])}: {error}"
                raise table.error(operations[route[0]][0], cause) from None
        return order

    def _keep_planned(self, order: list[int]) -> None:
        """Numbers the operations and the jobs anew, in `order` and without those that are left out."""
        is_kept = [rows[0] not in self.table.left_out for rows in self.rows_of_operation]
        if not any(is_kept):
            raise InputError("no work is left: every operation is finished or cancelled")
        places: dict[int, list[int]] = defaultdict(list)
        for job, operations in groupby(order, self.job_of_operation.__getitem__):
            places[job] = [place for place, operation in enumerate(operations) if not is_kept[operation]]
        self.follows, awaited = bridged(
            order, self.job_of_operation, is_kept, self.follows, self.awaited_jobs
        )
        kept = list(compress(order, map(is_kept.__getitem__, order)))
        new_job = {
            job: number for number, job in enumerate(dict.fromkeys(self.job_of_operation[o] for o in kept))
        }
        self._warn_of_cancelled({job for jobs in awaited.values() for job in jobs} - new_job.keys())
        still_awaited = {
            operation: [new_job[job] for job in jobs if job in new_job] for operation, jobs in awaited.items()
        }
        self.awaited_jobs = {operation: jobs for operation, jobs in still_awaited.items() if jobs}
        self.left_out = {self._all_job_names[job]: places[job] for job in new_job if places[job]}
        self.job_names = [self._all_job_names[job] for job in new_job]
        self.job_of_operation = [new_job[self.job_of_operation[operation]] for operation in kept]
        self.rows_of_operation = [self.rows_of_operation[operation] for operation in kept]

    def _warn_of_cancelled(self, awaited_jobs: set[int]) -> None:
        """Warns of those among the jobs that are awaited but not planned, if none of their work was done."""
        done = {self._job_of_row[row] for row, reason in self.table.left_out.items() if reason == FINISHED}
        if names := [quoted(self._all_job_names[job]) for job in sorted(awaited_jobs - done)]:
            self._hints.warn(
                f"job {some_of(names)} is cancelled, so the jobs that wait for it go ahead without it"
            )


def _shown(value: Any) -> str:
    """A value as it appears in a message: text in quotation marks, and a number without them."""
    return quoted(value) if isinstance(value, str) else str(value)
