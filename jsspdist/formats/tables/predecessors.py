"""A table's column of predecessors: other jobs, or operations of the row's own job."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.machine_lists import parts_of
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.precedences import topological_order

_NOTHING = ("", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "null", "0", "-1")

Waits = dict[int, list[int]]  # by operation


def arrange(
    table: Table,
    operations: list[list[int]],
    job: list[int],
    job_names: list[str],
    machines: list[tuple[str, ...]],
    hints: Hints,
) -> tuple[list[list[int]], Waits, Waits]:
    """The operations with each job's in an order that works, then a draft's `follows` and `after`."""
    names = _Names(table, operations, job, job_names, machines)
    own, awaited = names.resolve(hints)
    order: list[int] = []
    for _, members in groupby(range(len(job)), job.__getitem__):
        first, *_ = route = list(members)
        if any(operation in own for operation in route):
            _keep_the_unmentioned_in_line(route, own)
            arcs = [(before - first, after - first) for after in route for before in own[after]]
            try:
                steps = topological_order(
                    len(route), arcs, "operations", list(map(names.label, route)).__getitem__
                )
            except InputError as error:
                raise table.error(
                    operations[first][0], f"job {quoted(job_names[job[first]])}: {error}"
                ) from None
            route = [first + step for step in steps]
        order += route
    place = {operation: new for new, operation in enumerate(order)}
    follows = {place[after]: [place[before] for before in befores] for after, befores in own.items()}
    return [operations[o] for o in order], follows, {place[o]: jobs for o, jobs in awaited.items()}


def _keep_the_unmentioned_in_line(route: list[int], own: Waits) -> None:
    """Predecessors that connect a whole job order it alone. Otherwise the rest follow the row before."""
    group = {operation: {operation} for operation in route}
    for after in route:
        for before in own.get(after, ()):
            if group[before] is not group[after]:
                smaller, larger = sorted((group[before], group[after]), key=len)
                larger |= smaller
                group |= dict.fromkeys(smaller, larger)
    is_connected = len(group[route[0]]) == len(route)
    for operation in route:
        own.setdefault(operation, [] if is_connected or operation == route[0] else [operation - 1])


class _Names:
    """What a predecessor's cell may name."""

    def __init__(
        self,
        table: Table,
        operations: list[list[int]],
        job: list[int],
        job_names: list[str],
        machines: list[tuple[str, ...]],
    ) -> None:
        self._table, self._operations, self._job = table, operations, job
        self._jobs = {name: number for number, name in enumerate(job_names)}
        columns = [[(as_name(c),) for c in table.cells(role)] for role in ("step", "name") if role in table]
        self._labels: list[list[Any]] = [*columns, machines]
        self._indexes: list[dict[tuple[int, str], set[int]]] = []
        for labels in self._labels:
            index: dict[tuple[int, str], set[int]] = defaultdict(set)
            self._indexes.append(index)
            for operation, rows in enumerate(operations):
                for label in (label for row in rows for label in labels[row]):
                    index[job[operation], label].add(operation)

    def label(self, operation: int) -> str:
        return quoted(self._labels[0][self._operations[operation][0]][0])

    def resolve(self, hints: Hints) -> tuple[Waits, Waits]:
        """For each operation that names any: those of its own job, and the other jobs."""
        cells = list(map(as_name, self._table.cells("predecessor")))
        mentions = [
            (operation, row, name)
            for operation, rows in enumerate(self._operations)
            for row in rows
            for name in self._split(operation, cells[row])
        ]
        could_be_jobs = all(self._other_job(o, name) is not None for o, _, name in mentions)
        could_be_own = all(self._in_own_job(o, name) for o, _, name in mentions)
        if mentions and could_be_jobs and could_be_own:
            both = f"{self._table.title('predecessor')} is taken to name jobs, though it could name steps"
            hints.warn(f"{both}; if it does, give jobs and steps different names")
        own: Waits = {}
        awaited: Waits = {}
        for operation, row, name in mentions:
            if (job := self._other_job(operation, name)) is not None and (could_be_jobs or not could_be_own):
                awaited.setdefault(operation, []).append(job)
                continue
            found = self._in_own_job(operation, name)
            if len(found) != 1:
                cause = (
                    "could be several operations of"
                    if found
                    else "is neither another job nor another operation of"
                )
                column = f"column {self._table.title('predecessor')}"
                raise self._table.error(row, f"{column}: {quoted(name)} {cause} this job")
            own.setdefault(operation, []).append(found.pop())
        return own, awaited

    def _split(self, operation: int, cell: str) -> list[str]:
        def is_known(name: str) -> bool:
            return self._other_job(operation, name) is not None or bool(self._in_own_job(operation, name))

        names = (cell,) if is_known(cell) or cell.lower() in _NOTHING else parts_of(cell)
        return [name for name in names if name and (is_known(name) or name.lower() not in _NOTHING)]

    def _other_job(self, operation: int, name: str) -> int | None:
        job = self._jobs.get(name)
        return None if job == self._job[operation] else job

    def _in_own_job(self, operation: int, name: str) -> set[int]:
        """By step, or else by name, or else by machine."""
        found = (index.get((self._job[operation], name), set()) - {operation} for index in self._indexes)
        return next(filter(None, found), set())
