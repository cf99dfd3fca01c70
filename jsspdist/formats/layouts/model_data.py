"""Converts job shop data files of the modelling languages MiniZinc and OPL to a table of operations.

The arrays are recognised by their names and shapes.
"""

from collections.abc import Iterator
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.assignments import assignments
from jsspdist.formats.layouts.json_layouts import nested_grid
from jsspdist.formats.layouts.rows import OPERATION_COLUMNS, NumberedRow, made_grid
from jsspdist.formats.spelling.words import heading_of, phrase_pattern
from jsspdist.formats.tables.grids import Grid, as_cell
from jsspdist.formats.tables.roles import JOB_ROLES, OPERATIONS
from jsspdist.formats.tables.suspects import report_ignored_keys
from jsspdist.model.errors import InputError, quoted

# The names that models give their data, as patterns for `phrase_pattern`.
_PREFIX = "(job|task|operation|jt)*"
_DURATIONS = f"{_PREFIX} (duration|dur|d|p|pt|(processing|process|p)? time) matrix?"
_MACHINES = f"{_PREFIX} (machine|machines|mchs|m|resource|routing|sigma) (matrix|order|sequence)?"
_JOB_COUNT = "(n|nb|num|no)? (job|jobs) count? | n"

# The arrays of a flexible job shop in the MiniZinc Challenge, in the order that `_from_index_sets` takes.
_CHALLENGE_ARRAYS = ("tasks", "optts", "optt_mach", "optt_dur")
_PADDING_MACHINE = -1  # This machine number pads the row of a job with fewer operations than the others.
_MAX_NAMES_LISTED = 12


def long_grid(text: str, hints: Hints) -> Grid:
    return _ModelData(assignments(text), hints).long_grid()


def _depth(value: Any) -> int:
    """How deeply lists are nested, going by their first items: 0 for a number, 2 for a matrix."""
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def _names_matching(phrases: str, values: dict[str, Any]) -> list[str]:
    return [name for name in values if phrase_pattern(phrases).fullmatch("".join(heading_of(name).words))]


class _ModelData:
    """Converts the values of one data file, and keeps track of the arrays that it has not used."""

    def __init__(self, values: dict[str, Any], hints: Hints) -> None:
        self._values = values
        self._hints = hints
        self._unread = {name: value for name, value in values.items() if isinstance(value, list) and value}
        counts = (values[name] for name in _names_matching(_JOB_COUNT, values))
        self._announced_jobs = next((count for count in counts if isinstance(count, int)), None)

    def _take(self, name: str, meaning: str) -> Any:
        """Return an array and mark it as used. The `describe` command shows `meaning` beside its name."""
        self._hints.explain(f"array {quoted(name)}", meaning)
        return self._unread.pop(name)

    def long_grid(self) -> Grid:
        rows = list(self._operation_rows())
        jobs = list(dict.fromkeys(cells[0] for _, cells in rows))
        if self._announced_jobs not in (None, len(jobs)):
            raise InputError(f"{self._announced_jobs} jobs announced, {len(jobs)} found")
        job_columns = self._take_job_columns(jobs)
        self._report_unused()
        widened_rows = (
            (number, (*cells, *(by_job[cells[0]] for by_job in job_columns.values())))
            for number, cells in rows
        )
        header = (*OPERATION_COLUMNS, *job_columns)
        return made_grid(header, widened_rows, generated_columns=len(OPERATION_COLUMNS), row_word="job")

    def _take_job_columns(self, jobs: list[Any]) -> dict[str, dict[Any, Any]]:
        """The unused arrays with a value for each job, such as due dates, as {header: {job: value}}."""
        columns = {}
        for name, array in list(self._unread.items()):
            # An array's name may be the plural of a known header, as `weights` is.
            header = name if OPERATIONS.role_of(name, self._hints) else name.removesuffix("s")
            if (
                OPERATIONS.role_of(header, self._hints) in JOB_ROLES
                and _depth(array) == 1
                and len(array) == len(jobs)
            ):
                columns[header] = dict(zip(jobs, map(as_cell, array), strict=True))
                del self._unread[name]
        return columns

    def _report_unused(self) -> None:
        """Warn of each unused array, and of each scalar whose name suggests a deadline, setup or lag."""
        for name in self._unread:
            if not self._hints.ignores(name):
                self._hints.warn(
                    f"the array {quoted(name)} is ignored; if that is right, say --ignore {name}"
                )
        scalars = (name for name, value in self._values.items() if not isinstance(value, list))
        suspects = [name for name in scalars if heading_of(name).mentions("deadline setup lag")]
        report_ignored_keys(suspects, self._hints)

    def _operation_rows(self) -> Iterator[NumberedRow]:
        """A row of job, step, machine and duration for each operation, or for each of its alternatives."""
        unread = self._unread
        if all(name in unread for name in _CHALLENGE_ARRAYS):
            arrays = [self._take(name, "operations and their alternatives") for name in _CHALLENGE_ARRAYS]
            return _from_index_sets(*arrays)
        if _depth(unread.get("Ops")) == _depth(unread.get("Modes")) == 2:
            unread.pop("Params", None)  # IBM's example keeps only the numbers of jobs and machines there.
            return _from_modes(self._take("Ops", "operations"), self._take("Modes", "their alternatives"))
        duration_arrays = _names_matching(_DURATIONS, unread)
        # A flat list of strings only names the machines, so it holds no routes.
        machine_arrays = [
            name
            for name in _names_matching(_MACHINES, unread)
            if _depth(unread[name]) > 1 or not isinstance(unread[name][0], str)
        ]
        if not duration_arrays and (nested := [name for name, value in unread.items() if _depth(value) > 2]):
            grid = nested_grid(self._take(nested[0], "routes"), self._hints)
            return zip(grid.numbers[1:], grid.rows[1:], strict=True)
        if len(duration_arrays) != 1 or len(machine_arrays) > 1:
            names = ", ".join(map(quoted, list(unread)[:_MAX_NAMES_LISTED])) or "none"
            raise InputError(f"expected one array of machines and one of durations; there are {names}")
        durations = self._take_matrix(duration_arrays[0], "durations, in the order of the route")
        if machine_arrays:
            return _from_matrices(self._take_matrix(machine_arrays[0], "machines, in order"), durations)
        if self._hints.format not in ("flowshop", "openshop"):
            raise InputError(
                f"{quoted(duration_arrays[0])} has no machines, so this could be a flow shop "
                "(--format flowshop) or an open shop (--format openshop)"
            )
        return _from_matrices([list(range(len(row))) for row in durations], durations)

    def _take_matrix(self, name: str, meaning: str) -> list[list[Any]]:
        """Take an array as a matrix with a row for each job.

        If the file gives the number of jobs, a flat array is cut into rows, and a matrix with a column for
        each job is transposed.
        """
        rows = self._take(name, meaning)
        num_jobs = self._announced_jobs
        if _depth(rows) == 1 and num_jobs is not None and num_jobs > 0 and len(rows) % num_jobs == 0:
            size = len(rows) // num_jobs
            rows = [rows[first : first + size] for first in range(0, len(rows), size)]
        if not all(isinstance(row, list) and _depth(row) == 1 for row in rows):
            raise InputError(f"{quoted(name)} must have a row of values for each job")
        if len(rows) != num_jobs and {len(row) for row in rows} == {num_jobs}:
            return [list(column) for column in zip(*rows, strict=True)]
        return rows


def _from_matrices(machines: list[list[Any]], durations: list[list[Any]]) -> Iterator[NumberedRow]:
    if list(map(len, machines)) != list(map(len, durations)):
        raise InputError("the arrays of machines and of durations differ in shape")
    for job, (route, times) in enumerate(zip(machines, durations, strict=True)):
        pairs = [
            (machine, time) for machine, time in zip(route, times, strict=True) if machine != _PADDING_MACHINE
        ]
        for step, (machine, time) in enumerate(pairs, 1):
            yield job, (job, step, as_cell(machine), as_cell(time))


def _from_index_sets(
    tasks_of_job: list[Any], options_of_task: list[Any], machine: list[Any], duration: list[Any]
) -> Iterator[NumberedRow]:
    """The rows of a flexible job shop in the form of the MiniZinc Challenge, where a task is an operation.

    Each job is a set of task numbers, and each task a set of option numbers, both counted from 1. Each option
    has an entry in `machine` and in `duration`.
    """
    num_options = min(len(machine), len(duration))
    seen = set()
    for job, tasks in enumerate(tasks_of_job):
        for step, task in enumerate(_indices(tasks, len(options_of_task)), 1):
            for option in _indices(options_of_task[task], num_options):
                if option in seen:
                    raise InputError(f"alternative {option + 1} belongs to two operations")
                seen.add(option)
                yield job, (job, step, as_cell(machine[option]), as_cell(duration[option]))


def _indices(numbers: Any, count: int) -> Iterator[int]:
    """Yields each of `numbers`, which must lie from 1 to `count`, minus 1. An empty set is refused."""

    def error() -> InputError:
        return InputError(f"expected sets of numbers from 1 to {count}, found {quoted(numbers)}")

    if not isinstance(numbers, list | range) or not numbers:
        raise error()
    for number in numbers:
        if not isinstance(number, int) or not 1 <= number <= count:
            raise error()
        yield number - 1


def _from_modes(operations: list[Any], modes: list[Any]) -> Iterator[NumberedRow]:
    """The rows of a flexible job shop in the form of IBM's OPL example.

    `operations` holds tuples <operation, job, step>, and `modes` holds tuples <operation, machine, duration>.
    """
    if not all(_depth(entry) == 1 and len(entry) == 3 for entry in (*operations, *modes)):
        raise InputError("'Ops' and 'Modes' must hold tuples of three values")
    job_and_step = {as_cell(operation): (as_cell(job), as_cell(step)) for operation, job, step in operations}
    if unmatched := job_and_step.keys() ^ {as_cell(operation) for operation, _, _ in modes}:
        raise InputError(f"operation {quoted(next(iter(unmatched)))} must be in both 'Ops' and 'Modes'")
    for operation, machine, duration in modes:
        job, step = job_and_step[as_cell(operation)]
        yield job, (job, step, as_cell(machine), as_cell(duration))
