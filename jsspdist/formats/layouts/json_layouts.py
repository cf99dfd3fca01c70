"""Other programs' JSON: records, OR-Tools' nested lists, and job_shop_lib's matrices."""

from collections.abc import Iterator, Sequence
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.layouts.rows import OPERATION, made_grid
from jsspdist.formats.tables.grids import MAX_COLUMNS, Fault, Grid, collect, plain
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.suspects import account_for_keys
from jsspdist.model.errors import InputError, quoted

_MATRICES = {
    "machines_matrix": "machine",
    "duration_matrix": "duration",
    "release_dates_matrix": "not before",
    "due_dates_matrix": "due",
    "deadlines_matrix": "deadline",
}
Record = dict[str, Any]


def is_own(document: Any, hints: Hints) -> bool:
    """Or so near jsspdist's own that its reader explains best what is wrong."""
    if not isinstance(document, dict):
        return False
    if "jobs" not in document:
        return not any(isinstance(value, list | dict) for value in document.values())
    job = _first(document["jobs"])
    if isinstance(job, dict) and "operations" not in job:
        return _route_key(job) is None and OPERATIONS.score(list(job), hints) < 3
    operation = _first(job["operations"] if isinstance(job, dict) else job)
    if not isinstance(operation, dict):
        return not isinstance(document["jobs"], dict)
    machine = operation.get("machine", operation.get("machines"))
    is_complete = isinstance(machine, dict) or (machine is not None and "duration" in operation)
    return is_complete or not (_route_key(operation) or OPERATIONS.score(["job", *operation], hints) == 3)


def _first(value: Any) -> Any:
    return value[0] if isinstance(value, list) and value else None


def instances_in(document: Any) -> dict[str, Any]:
    """job_shop_lib keeps its benchmarks in one file, by name."""
    is_library = isinstance(document, dict) and all(
        isinstance(v, dict) and "duration_matrix" in v for v in document.values()
    )
    return document if is_library and document else {"": document}


def long_grid(document: Any, hints: Hints) -> Grid:
    if isinstance(document, dict) and "duration_matrix" in document:
        account_for_keys([key for key in document if key not in (*_MATRICES, "name", "metadata")], hints)
        hints.explain("layout", "job_shop_lib's matrices")
        rows = list(_matrix_rows(document))
        header = ["job", "step", *_MATRICES.values()]
        kept = [
            place for place in range(len(header)) if place < 4 or any(cells[place] != "" for _, cells in rows)
        ]
        filled = ((job, [cells[place] for place in kept]) for job, cells in rows)
        return made_grid([header[place] for place in kept], filled, word="job", has_faults=True)
    jobs = _jobs_in(document, hints)
    if isinstance(_first(_first(jobs)), list):
        hints.explain("layout", "nested lists")
        return nested_grid(jobs, hints)
    hints.explain("layout", "records")
    records = [
        (number, record) for number, job in enumerate(jobs, 1) for record in _flattened(job, number, hints)
    ]
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"the records are over the limit of {MAX_COLUMNS:,} keys")
    body = ((n, [_cell(record.get(key), n, key) for key in keys]) for n, record in records)
    return collect([(1, keys), *body], word="entry", splits_names=False, has_faults=True)


def _jobs_in(document: Any, hints: Hints) -> list[Any]:
    if isinstance(document, dict):
        lists = [key for key, value in document.items() if isinstance(_first(value), list | dict)]
        named = [
            key for key in document if key.lower() in ("jobs", "jobs_data", "orders", "operations", "tasks")
        ]
        columns = list(document.values())
        if len(named) == 1 or len(lists) == 1:
            key = named[0] if len(named) == 1 else lists[0]
            account_for_keys([other for other in document if other != key], hints)
            document = document[key]
        elif OPERATIONS.score(list(document), hints) == 3 and all(isinstance(own, list) for own in columns):
            if len(set(map(len, columns))) > 1:
                raise InputError("the columns differ in length")
            document = [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(document, dict) and all(
        isinstance(job, dict) or isinstance(_first(job), list | dict) for job in document.values()
    ):
        document = [
            {"job": name} | (job if isinstance(job, dict) else {"operations": job})
            for name, job in document.items()
        ]
    if not isinstance(document, list) or not document:
        raise InputError('expected "jobs", or a list of jobs or of operations')
    return document


def _route_key(record: Record) -> str | None:
    return next((key for key, value in record.items() if isinstance(_first(value), list | dict)), None)


def _flattened(job: Any, number: int, hints: Hints) -> Iterator[Record]:
    """A job may hold its operations, and each of those its alternatives."""
    job = {"operations": job} if isinstance(job, list) else job
    if not isinstance(job, dict):
        raise InputError(f"entry {number}: {quoted(job)} is neither a job nor an operation")
    if (key := _route_key(job)) is None:
        yield job
        return
    own = _without(job, key, "job")
    if not any(OPERATIONS.rank("job", name, hints) for name in own):
        own["job"] = number - 1
    for step, operation in enumerate(job[key], 1):
        operation = _as_record(operation, number)
        inner = _route_key(operation)
        shared = own | _without(operation, inner, "operation name")
        if not any(OPERATIONS.role_of(name, hints) == "step" for name in operation):
            shared["step"] = step
        yield from (shared | _as_record(option, number) for option in operation[inner]) if inner else [shared]


def _without(record: Record, key: str | None, role: str) -> Record:
    """A bare name or id is that of what the record stands for."""
    bare = next((name for name in ("name", "id") if name in record), None)
    return {role if name == bare else name: value for name, value in record.items() if name != key}


def _as_record(operation: Any, number: int) -> Record:
    if isinstance(operation, list) and len(operation) == 2:
        return {"machine": operation[0], "duration": operation[1]}
    if not isinstance(operation, dict):
        raise InputError(f"entry {number}: {quoted(operation)} is not an operation")
    return operation


def _cell(value: Any, number: int, key: str) -> Any:
    if isinstance(value, dict) or (isinstance(value, list) and not isinstance(plain(value), tuple) and value):
        return Fault(f"entry {number}", f"{quoted(key)} holds more than a value or a list of names")
    return plain(value)


def nested_grid(jobs: Sequence[Any], hints: Hints) -> Grid:
    """Routes of (machine, duration). In OR-Tools' flexible shop, an operation lists (duration, machine)."""
    rows, is_flexible = [], isinstance(_first(_first(_first(list(jobs)))), list)
    for job, route in enumerate(jobs):
        if not isinstance(route, list) or not route:
            raise InputError(f"job {job} is not a list of operations")
        for step, operation in enumerate(route):
            for pair in (
                operation if is_flexible and isinstance(operation, list) and operation else [operation]
            ):
                if (
                    not isinstance(pair, list)
                    or len(pair) != 2
                    or any(isinstance(own, list | dict) for own in pair)
                ):
                    raise InputError(f"job {job}, operation {step}: expected a machine and a duration")
                rows.append((job, (job, step + 1, *map(plain, pair))))
    firsts, seconds = (_look_like_machines({cells[place] for _, cells in rows}) for place in (2, 3))
    if is_flexible and (seconds or not firsts):
        hints.note("each alternative is taken for a duration and then a machine, as OR-Tools has them")
        rows = [(job, (*cells[:2], cells[3], cells[2])) for job, cells in rows]
    elif seconds and not firsts and len(rows) > len(jobs):
        hints.warn(
            "each pair is taken for a machine and then a duration, though they look the other way round"
        )
    return made_grid(OPERATION, rows, word="job")


def _look_like_machines(cells: set[Any]) -> bool:
    is_text = all(isinstance(cell, str) for cell in cells)
    return is_text or cells in (set(range(len(cells))), set(range(1, len(cells) + 1)))


def _matrix_rows(document: Record) -> Iterator[tuple[int, Sequence[Any]]]:
    durations = document["duration_matrix"]
    if not isinstance(durations, list) or not all(isinstance(row, list) and row for row in durations):
        raise InputError('"duration_matrix" must have a list of durations for each job')
    matrices = {key: document.get(key) or [[None] * len(row) for row in durations] for key in _MATRICES}
    for key, matrix in matrices.items():
        sizes = (
            [len(row) if isinstance(row, list) else -1 for row in matrix] if isinstance(matrix, list) else []
        )
        if sizes != list(map(len, durations)) or (key == "machines_matrix" and key not in document):
            raise InputError(f'"{key}" must have the shape of "duration_matrix"')
    for job, rows in enumerate(zip(*matrices.values(), strict=True)):
        for step, cells in enumerate(zip(*rows, strict=True), 1):
            if step < len(rows[0]) and any(
                date not in (None, row[-1]) for date, row in zip(cells[3:], rows[3:], strict=True)
            ):
                raise InputError(
                    f"job {job}, operation {step - 1}: only a job's end can be due, not an operation"
                )
            yield (
                job,
                (job, step, *(_cell(cell, job, key) for cell, key in zip(cells, _MATRICES, strict=True))),
            )
