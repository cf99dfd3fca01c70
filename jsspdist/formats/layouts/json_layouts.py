"""Converts other programs' JSON: lists of records, OR-Tools' nested lists, and job_shop_lib's matrices."""

from collections.abc import Iterator, Sequence
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.json_format import lists_options_natively
from jsspdist.formats.layouts.rows import OPERATION_COLUMNS, NumberedRow, made_grid
from jsspdist.formats.tables.grids import MAX_COLUMNS, ErrorCell, Grid, as_cell, grid_from_rows
from jsspdist.formats.tables.roles import OPERATIONS
from jsspdist.formats.tables.suspects import report_ignored_keys
from jsspdist.model.errors import InputError, quoted

# The header of the column that each of job_shop_lib's matrices becomes.
_MATRICES = {
    "machines_matrix": "machine",
    "duration_matrix": "duration",
    "release_dates_matrix": "not before",
    "due_dates_matrix": "due",
    "deadlines_matrix": "deadline",
}
_FIRST_DUE_MATRIX = list(_MATRICES).index("due_dates_matrix")  # Due dates and deadlines come last.
# The keys under which a document may hold its list of jobs or of operations.
_LIST_KEYS = ("jobs", "jobs_data", "orders", "operations", "tasks")

Record = dict[str, Any]


def is_native(document: Any, hints: Hints) -> bool:
    """Whether a JSON document is in jsspdist's own format, judged by its first operation.

    A faulty document that fits no other layout counts too, because `json_format` explains best what is wrong.
    """
    if not isinstance(document, dict):
        return False
    if "jobs" not in document:
        return not any(isinstance(value, list | dict) for value in document.values())
    job = _first(document["jobs"])
    if isinstance(job, dict) and "operations" not in job:
        return _nested_list_key(job) is None and not _names_required_columns(list(job), hints)
    operation = _first(job["operations"] if isinstance(job, dict) else job)
    if not isinstance(operation, dict):
        return not isinstance(document["jobs"], dict)
    machine = operation.get("machine", operation.get("machines"))
    if (
        lists_options_natively(job, operation)
        or isinstance(machine, dict)
        or (machine is not None and "duration" in operation)
    ):
        return True
    return not _nested_list_key(operation) and not _names_required_columns(["job", *operation], hints)


def _names_required_columns(keys: list[str], hints: Hints) -> bool:
    """Whether the keys, taken as a table's header, name a job, a machine and a duration."""
    return OPERATIONS.score(keys, hints) == len(OPERATIONS.required)


def _first(value: Any) -> Any:
    """The first item of a list, or None if the value is an empty list or no list."""
    return value[0] if isinstance(value, list) and value else None


def instances_in(document: Any) -> dict[str, Any]:
    """The instances of a JSON document, by name.

    Only job_shop_lib's file of benchmarks holds several. Any other document is one instance, named "".
    """
    is_library = isinstance(document, dict) and all(
        isinstance(value, dict) and "duration_matrix" in value for value in document.values()
    )
    return document if is_library and document else {"": document}


def long_grid(document: Any, hints: Hints) -> Grid:
    if isinstance(document, dict) and "duration_matrix" in document:
        report_ignored_keys([key for key in document if key not in (*_MATRICES, "name", "metadata")], hints)
        hints.explain("layout", "job_shop_lib's matrices")
        return _matrix_grid(document)
    entries = _entries_in(document, hints)
    if isinstance(_first(_first(entries)), list):
        hints.explain("layout", "nested lists")
        return nested_grid(entries, hints)
    hints.explain("layout", "records")
    return _record_grid(entries, hints)


def _entries_in(document: Any, hints: Hints) -> list[Any]:
    """The list of jobs or of operations in a document.

    The document may be the list itself, or an object that holds the list under a key. It may also be an
    object that maps column headers to lists of cells, or job names to jobs; those are converted to a list.
    """
    if isinstance(document, dict):
        known_keys = [key for key in document if key.lower() in _LIST_KEYS]
        nested_keys = [key for key, value in document.items() if isinstance(_first(value), list | dict)]
        columns = list(document.values())
        if len(known_keys) == 1 or len(nested_keys) == 1:
            key = known_keys[0] if len(known_keys) == 1 else nested_keys[0]
            report_ignored_keys([other for other in document if other != key], hints)
            document = document[key]
        elif _names_required_columns(list(document), hints) and all(isinstance(c, list) for c in columns):
            if len(set(map(len, columns))) > 1:
                raise InputError("the columns differ in length")
            document = [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
    maps_names_to_jobs = isinstance(document, dict) and all(
        isinstance(job, dict) or isinstance(_first(job), list | dict) for job in document.values()
    )
    if maps_names_to_jobs:
        document = [
            {"job": name} | (job if isinstance(job, dict) else {"operations": job})
            for name, job in document.items()
        ]
    if not isinstance(document, list) or not document:
        raise InputError('expected "jobs", or a list of jobs or of operations')
    return document


def _record_grid(entries: list[Any], hints: Hints) -> Grid:
    """A table with a row for each operation or alternative in the entries, and a column for each key."""
    records = [
        (number, record)
        for number, entry in enumerate(entries, 1)
        for record in _flattened(entry, number, hints)
    ]
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"the records are over the limit of {MAX_COLUMNS:,} keys")
    body = ((number, [_cell(record.get(key), number, key) for key in keys]) for number, record in records)
    return grid_from_rows([(1, keys), *body], row_word="entry", splits_names=False, has_error_cells=True)


def _nested_list_key(record: Record) -> str | None:
    """The first key that holds a list of lists or objects: a job's route, or an operation's alternatives."""
    return next((key for key, value in record.items() if isinstance(_first(value), list | dict)), None)


def _flattened(entry: Any, entry_number: int, hints: Hints) -> Iterator[Record]:
    """Yields a flat dict for each operation of an entry, or for each alternative machine of an operation.

    The entry is a single operation, or a job that holds operations. Each dict repeats its job's keys.
    """
    if isinstance(entry, list):
        entry = {"operations": entry}
    if not isinstance(entry, dict):
        raise InputError(f"entry {entry_number}: {quoted(entry)} is neither a job nor an operation")
    route_key = _nested_list_key(entry)
    if route_key is None:
        yield entry
        return
    job_fields = _fields(entry, without=route_key, name_as="job")
    if not any(OPERATIONS.rank("job", key, hints) for key in job_fields):
        job_fields["job"] = entry_number - 1
    for step, operation in enumerate(entry[route_key], 1):
        operation = _as_record(operation, entry_number)
        alternatives_key = _nested_list_key(operation)
        fields = job_fields | _fields(operation, without=alternatives_key, name_as="operation name")
        if not any(OPERATIONS.role_of(key, hints) == "step" for key in operation):
            fields["step"] = step
        if alternatives_key:
            for alternative in operation[alternatives_key]:
                yield fields | _as_record(alternative, entry_number)
        else:
            yield fields


def _fields(record: Record, without: str | None, name_as: str) -> Record:
    """A copy of a record without the key `without`, and with "name" (or else "id") renamed to `name_as`.

    A bare "name" would not say whether it is the job's or the operation's, once their records are merged.
    """
    name_key = next((key for key in ("name", "id") if key in record), None)
    return {name_as if key == name_key else key: value for key, value in record.items() if key != without}


def _as_record(operation: Any, entry_number: int) -> Record:
    if isinstance(operation, list) and len(operation) == 2:
        return {"machine": operation[0], "duration": operation[1]}
    if not isinstance(operation, dict):
        raise InputError(f"entry {entry_number}: {quoted(operation)} is not an operation")
    return operation


def _cell(value: Any, entry_number: int, key: str) -> Any:
    """A JSON value as a table's cell. A nested value becomes an `ErrorCell`, which is refused if used."""
    if isinstance(value, dict) or (
        isinstance(value, list) and value and not isinstance(as_cell(value), tuple)
    ):
        return ErrorCell(f"entry {entry_number}", f"{quoted(key)} holds more than a value or a list of names")
    return as_cell(value)


def nested_grid(jobs: Sequence[Any], hints: Hints) -> Grid:
    """Convert OR-Tools' nested lists, in which each job is a list of (machine, duration) pairs.

    In OR-Tools' flexible job shop each operation is a list of (duration, machine) pairs instead. Such pairs
    are read that way round, unless their first values look like machines and their second values do not.
    """
    first_operation = _first(_first(list(jobs)))
    is_flexible = isinstance(_first(first_operation), list)
    rows = []
    for job, route in enumerate(jobs):
        if not isinstance(route, list) or not route:
            raise InputError(f"job {job} is not a list of operations")
        for step, operation in enumerate(route):
            pairs = operation if is_flexible and isinstance(operation, list) and operation else [operation]
            for pair in pairs:
                is_pair = isinstance(pair, list) and len(pair) == 2
                if not is_pair or any(isinstance(value, list | dict) for value in pair):
                    raise InputError(f"job {job}, operation {step}: expected a machine and a duration")
                rows.append((job, (job, step + 1, as_cell(pair[0]), as_cell(pair[1]))))
    firsts_look_like_machines = _look_like_machines({first for _, (_, _, first, _) in rows})
    seconds_look_like_machines = _look_like_machines({second for _, (_, _, _, second) in rows})
    if is_flexible and (seconds_look_like_machines or not firsts_look_like_machines):
        hints.note("each alternative is taken for a duration and then a machine, as OR-Tools has them")
        rows = [(job, (job, step, machine, duration)) for job, (_, step, duration, machine) in rows]
    elif seconds_look_like_machines and not firsts_look_like_machines and len(rows) > len(jobs):
        hints.warn(
            "each pair is taken for a machine and then a duration, though they look the other way round"
        )
    return made_grid(OPERATION_COLUMNS, rows, row_word="job")


def _look_like_machines(cells: set[Any]) -> bool:
    """Whether the distinct cells are all text, or are consecutive numbers from 0 or from 1."""
    is_text = all(isinstance(cell, str) for cell in cells)
    return is_text or cells in (set(range(len(cells))), set(range(1, len(cells) + 1)))


def _matrix_grid(document: Record) -> Grid:
    """Convert job_shop_lib's matrices. An optional matrix gets a column only if it holds some value."""
    rows = list(_matrix_rows(document))
    header = ["job", "step", *_MATRICES.values()]
    kept = [
        column
        for column, title in enumerate(header)
        if title in OPERATION_COLUMNS or any(cells[column] != "" for _, cells in rows)
    ]
    kept_rows = ((job, [cells[column] for column in kept]) for job, cells in rows)
    return made_grid([header[column] for column in kept], kept_rows, row_word="job", has_error_cells=True)


def _matrix_rows(document: Record) -> Iterator[NumberedRow]:
    """A row for each operation: its job, its step, and its cell in each of `_MATRICES`."""
    durations = document["duration_matrix"]
    if not isinstance(durations, list) or not all(isinstance(row, list) and row for row in durations):
        raise InputError('"duration_matrix" must have a list of durations for each job')
    job_sizes = list(map(len, durations))
    matrices = {key: document.get(key) or [[None] * size for size in job_sizes] for key in _MATRICES}
    for key, matrix in matrices.items():
        is_missing = key == "machines_matrix" and key not in document
        if is_missing or not _has_row_sizes(matrix, job_sizes):
            raise InputError(f'"{key}" must have the shape of "duration_matrix"')
    for job, matrix_rows in enumerate(zip(*matrices.values(), strict=True)):
        due_at_end = [row[-1] for row in matrix_rows[_FIRST_DUE_MATRIX:]]
        for step, values in enumerate(zip(*matrix_rows, strict=True), 1):
            # Only whole jobs have due dates and deadlines. So an operation before the job's last must have
            # none, or the same as the last.
            if step < job_sizes[job] and any(
                date not in (None, last)
                for date, last in zip(values[_FIRST_DUE_MATRIX:], due_at_end, strict=True)
            ):
                raise InputError(
                    f"job {job}, operation {step - 1}: only a job's end can be due, not an operation"
                )
            cells = (_cell(value, job, key) for value, key in zip(values, _MATRICES, strict=True))
            yield job, (job, step, *cells)


def _has_row_sizes(matrix: Any, sizes: list[int]) -> bool:
    rows = matrix if isinstance(matrix, list) else []
    return all(isinstance(row, list) for row in rows) and list(map(len, rows)) == sizes
