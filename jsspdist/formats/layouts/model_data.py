"""The data files of job shop models in MiniZinc and OPL. Their arrays are known by name and shape."""

from collections.abc import Iterator, Sequence
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.assignments import assignments
from jsspdist.formats.layouts.json_layouts import nested_grid
from jsspdist.formats.layouts.rows import OPERATION, made_grid
from jsspdist.formats.spelling.words import heading_of, phrase_pattern
from jsspdist.formats.tables.grids import Grid, plain
from jsspdist.formats.tables.roles import BY_JOB, OPERATIONS
from jsspdist.formats.tables.suspects import account_for_keys
from jsspdist.model.errors import InputError, quoted

_OF = "(job|task|operation|jt)*"
_DURATIONS = f"{_OF} (duration|dur|d|p|pt|(processing|process|p)? time) matrix?"
_MACHINES = f"{_OF} (machine|machines|mchs|m|resource|routing|sigma) (matrix|order|sequence)?"
_JOB_COUNT = "(n|nb|num|no)? (job|jobs) count? | n"
_OPTIONS = ("tasks", "optts", "optt_mach", "optt_dur")  # the MiniZinc Challenge's flexible shop

Row = tuple[int, Sequence[Any]]


def long_grid(text: str, hints: Hints) -> Grid:
    return _Data(assignments(text), hints).long_grid()


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


class _Data:
    def __init__(self, values: dict[str, Any], hints: Hints) -> None:
        self._values, self._hints = values, hints
        self._unread = {name: value for name, value in values.items() if isinstance(value, list) and value}
        counts = [values[name] for name in self._called(_JOB_COUNT, values) if isinstance(values[name], int)]
        self._jobs: int | None = counts[0] if counts else None

    @staticmethod
    def _called(phrases: str, values: dict[str, Any]) -> list[str]:
        return [name for name in values if phrase_pattern(phrases).fullmatch("".join(heading_of(name).words))]

    def _take(self, name: str, meaning: str) -> Any:
        self._hints.explain(f"array {quoted(name)}", meaning)
        return self._unread.pop(name)

    def long_grid(self) -> Grid:
        rows = list(self._rows())
        jobs = list(dict.fromkeys(cells[0] for _, cells in rows))
        if self._jobs not in (None, len(jobs)):
            raise InputError(f"{self._jobs} jobs announced, {len(jobs)} found")
        by_job = {}
        for name, value in list(self._unread.items()):
            role = OPERATIONS.role_of(name, self._hints) or OPERATIONS.role_of(
                name.removesuffix("s"), self._hints
            )
            if role in BY_JOB and _depth(value) == 1 and len(value) == len(jobs):
                header = name if OPERATIONS.role_of(name, self._hints) else name[:-1]
                by_job[header] = dict(zip(jobs, map(plain, self._unread.pop(name)), strict=True))
        for name in (name for name in self._unread if not self._hints.ignores(name)):
            self._hints.warn(f"the array {quoted(name)} is ignored; if that is right, say --ignore {name}")
        scalars = (name for name, value in self._values.items() if not isinstance(value, list))
        account_for_keys(
            [name for name in scalars if heading_of(name).mentions("deadline setup lag")], self._hints
        )
        longer = ((job, (*cells, *(own[cells[0]] for own in by_job.values()))) for job, cells in rows)
        return made_grid((*OPERATION, *by_job), longer, len(OPERATION), word="job")

    def _rows(self) -> Iterator[Row]:
        unread = self._unread
        if all(name in unread for name in _OPTIONS):
            return _from_index_sets(
                *(self._take(name, "operations and their alternatives") for name in _OPTIONS)
            )
        if _depth(unread.get("Ops")) == _depth(unread.get("Modes")) == 2:
            unread.pop("Params", None)
            return _from_modes(self._take("Ops", "operations"), self._take("Modes", "their alternatives"))
        durations, machines = (self._called(phrases, unread) for phrases in (_DURATIONS, _MACHINES))
        machines = [
            name for name in machines if _depth(unread[name]) > 1 or not isinstance(unread[name][0], str)
        ]
        if not durations and (nested := [name for name, value in unread.items() if _depth(value) > 2]):
            grid = nested_grid(self._take(nested[0], "routes"), self._hints)
            return zip(grid.numbers[1:], grid.rows[1:], strict=True)
        if len(durations) != 1 or len(machines) > 1:
            names = ", ".join(map(quoted, list(unread)[:12])) or "none"
            raise InputError(f"expected one array of machines and one of durations; there are {names}")
        times = self._matrix(durations[0], "durations, in the order of the route")
        if machines:
            return _from_matrices(self._matrix(machines[0], "machines, in order"), times)
        if self._hints.format not in ("flowshop", "openshop"):
            raise InputError(
                f"{quoted(durations[0])} has no machines, so this could be a flow shop (--format flowshop) "
                "or an open shop (--format openshop)"
            )
        return _from_matrices([list(range(len(row))) for row in times], times)

    def _matrix(self, name: str, meaning: str) -> list[list[Any]]:
        """With a row for each job."""
        rows, jobs = self._take(name, meaning), self._jobs
        if _depth(rows) == 1 and jobs and jobs > 0 and len(rows) % jobs == 0:
            size = len(rows) // jobs
            rows = [rows[first : first + size] for first in range(0, len(rows), size)]
        if not all(isinstance(row, list) and _depth(row) == 1 for row in rows):
            raise InputError(f"{quoted(name)} must have a row of values for each job")
        if len(rows) != jobs and {len(row) for row in rows} == {jobs}:
            return [list(column) for column in zip(*rows, strict=True)]
        return rows


def _from_matrices(machines: list[list[Any]], durations: list[list[Any]]) -> Iterator[Row]:
    if list(map(len, machines)) != list(map(len, durations)):
        raise InputError("the arrays of machines and of durations differ in shape")
    for job, route in enumerate(map(zip, machines, durations)):
        used = [pair for pair in route if pair[0] != -1]  # which pads a short job
        yield from ((job, (job, step, *map(plain, pair))) for step, pair in enumerate(used, 1))


def _from_index_sets(
    tasks: list[Any], options: list[Any], machine: list[Any], duration: list[Any]
) -> Iterator[Row]:
    def members(indices: Any, count: int) -> Iterator[int]:
        for index in indices if isinstance(indices, list | range) and indices else [None]:
            if not isinstance(index, int) or not 1 <= index <= count:
                raise InputError(f"expected sets of numbers from 1 to {count}, found {quoted(indices)}")
            yield index - 1

    seen = set()
    for job, own in enumerate(tasks):
        for step, task in enumerate(members(own, len(options)), 1):
            for option in members(options[task], min(len(machine), len(duration))):
                if option in seen:
                    raise InputError(f"alternative {option + 1} belongs to two operations")
                seen.add(option)
                yield job, (job, step, plain(machine[option]), plain(duration[option]))


def _from_modes(operations: list[Any], modes: list[Any]) -> Iterator[Row]:
    """IBM's example: <operation, job, place> and <operation, machine, duration>."""
    if not all(_depth(own) == 1 and len(own) == 3 for own in (*operations, *modes)):
        raise InputError("'Ops' and 'Modes' must hold tuples of three values")
    places = {plain(name): (plain(job), plain(step)) for name, job, step in operations}
    for name in places.keys() ^ {plain(mode[0]) for mode in modes}:
        raise InputError(f"operation {quoted(name)} must be in both 'Ops' and 'Modes'")
    for name, machine, duration in (map(plain, mode) for mode in modes):
        yield places[name][0], (*places[name], machine, duration)
