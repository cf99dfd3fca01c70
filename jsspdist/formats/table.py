"""Tables with one operation a row."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from jsspdist.formats.grids import Grid
from jsspdist.formats.headers import Table, Vocabulary, as_name
from jsspdist.formats.hints import Hints
from jsspdist.formats.numbers import NumberReader, is_number
from jsspdist.model.draft import Draft, SetupTimes
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.quantities import Exact

JOB = "job auftrag | workorder productionorder wo | order | lot batch part product item | task"
MACHINE = "machine maschine | resource workcenter workcentre workstation station equipment mach mc"
OPERATIONS = Vocabulary(
    {
        "job": JOB,
        "machine": MACHINE,
        "duration": "duration processingtime proctime dauer | runtime operationtime optime processtime "
        "machiningtime cycletime dur processing | time minutes hours seconds mins hrs length p pt",
        "step": "step sequence seq position schritt operationsequence | operation op stage | task order",
        "release": "release releasedate releasetime readytime earlieststart | ready arrival arrivaltime",
        "due": "due duedate duetime | deadline",
        "earliness_cost": "earlinesscost earlinessweight earlinesspenalty earlycost | earliness",
        "tardiness_cost": "tardinesscost tardinessweight tardinesspenalty latecost latenesscost | tardiness",
        "family": "family setupfamily setupgroup setupclass productfamily",
        "min_lag": "minlag minimumlag minwait minimumwait mintimelag | lag",
        "max_lag": "maxlag maximumlag maxwait maximumwait maxtimelag",
    },
    required=("job", "machine", "duration"),
)
_BY_JOB = ("release", "due", "earliness_cost", "tardiness_cost")
_LABELLED_STEP = re.compile(r"[A-Za-z]+[ ._-]*([0-9]{1,15})")


def read_table(grid: Grid, hints: Hints, setup_times: SetupTimes | None) -> Draft:
    table = Table(grid, OPERATIONS, hints)
    _drop_total(table, hints)
    if not table.rows:
        raise InputError("the table has a header and no operations")
    read = table.number_reader(("duration", "min_lag", "max_lag", *_BY_JOB))
    job_names, job = _numbered(table.values("job", as_name))
    order = _route_order(table, job, job_names, read)

    def by_operation(role: str, convert: Callable[[Any], Any], may_be_empty: bool = True) -> list[Any]:
        values = table.values(role, convert, may_be_empty) if role in table else None
        return [values[row] for row in order] if values else []

    machine_names, machine = _numbered(by_operation("machine", as_name, False))
    duration = by_operation("duration", _not_negative(read), False)
    draft = Draft("", np.bincount(job), machine_names, machine, duration, job_names)
    draft.min_lag = [lag or 0 for lag in by_operation("min_lag", _not_negative(read))]
    draft.max_lag = by_operation("max_lag", _not_negative(read))
    # A column of calendar dates is common, and means nothing for the makespan.
    if "due" in table and "tardiness_cost" not in table and not any(map(is_number, set(table.cells("due")))):
        table.forget("due")
    release, draft.due, draft.earliness_cost, draft.tardiness_cost = (
        _by_job(table, role, job, job_names, read if role == "due" else _not_negative(read))
        for role in _BY_JOB
    )
    draft.release = [date or 0 for date in release]
    if setup_times is None:
        table.forget("family")
    elif "family" in table:
        draft.family, draft.setup_times = by_operation("family", as_name, False), setup_times
    else:
        hints.note("there is no column for the family, so each job is a family of its own")
        draft.family, draft.setup_times = [job_names[job[row]] for row in order], setup_times
    _note_lookalikes(job_names, machine_names, hints)
    table.note_the_unused()
    return draft


def _not_negative(read: NumberReader) -> Callable[[Any], Exact]:
    def convert(cell: Any) -> Exact:
        if (value := read(cell)) < 0:
            raise InputError(f"{value} is negative")
        return value

    return convert


def _numbered(names: list[str]) -> tuple[list[str], list[int]]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return list(numbers), [numbers[name] for name in names]


def _drop_total(table: Table, hints: Hints) -> None:
    if not table.rows:
        return
    cells = table.grid.rows[table.rows[-1]]
    is_total = any(
        str(cell).lower().rstrip(":") in ("total", "sum", "grand total", "summe") for cell in cells
    )
    if is_total and "" in (table.cells("job")[-1], table.cells("machine")[-1]):
        hints.note(f"{table.grid.word} {table.grid.numbers[table.rows.pop()]}, a total, was ignored")


def _route_order(table: Table, job: list[int], job_names: list[str], read: NumberReader) -> list[int]:
    """The rows job by job: in the order of their steps, or else as they stand."""

    def as_step(cell: Any) -> float:
        match = _LABELLED_STEP.fullmatch(cell) if isinstance(cell, str) else None
        return float(match[1] if match else read(cell))

    def is_step(cell: Any) -> bool:
        return is_number(cell) or cell == "" or bool(_LABELLED_STEP.fullmatch(str(cell)))

    # A column called "operation" may hold names, and one called "order" the customer's number.
    if "step" in table and table.ranks["step"]:
        cells = table.cells("step")
        is_job_data = table.ranks["step"] > 1 and len(set(zip(job, cells, strict=True))) == len(job_names)
        if is_job_data or not all(map(is_step, set(cells))) or set(cells) == {""}:
            table.forget("step")
    if "step" not in table:
        return np.argsort(job, kind="stable").tolist()
    step, jobs = np.array(table.values("step", as_step)), np.array(job)
    order = np.lexsort((step, jobs))
    for place in np.flatnonzero((np.diff(step[order]) == 0) & (np.diff(jobs[order]) == 0)):
        row = order[place + 1]
        cause = f"job {quoted(job_names[job[row]])} has step {step[row]:g} twice"
        raise table.grid.error(
            table.rows[row], f"{cause}; a choice of machines (a flexible job shop) is not supported"
        )
    return order.tolist()


def _by_job(
    table: Table, role: str, job: list[int], names: list[str], convert: Callable[[Any], Exact]
) -> list[Any]:
    """A job's value may stand in any or all of its rows."""
    if role not in table:
        return []
    values: list[Exact | None] = [None] * len(names)
    for row, number, value in zip(
        table.rows, job, table.values(role, convert, may_be_empty=True), strict=True
    ):
        if value is not None and values[number] not in (None, value):
            both = f"{values[number]} and {value}"
            raise table.grid.error(
                row, f"job {quoted(names[number])} has both {both} in column {table.title(role)}"
            )
        values[number] = values[number] if value is None else value
    return values


def _note_lookalikes(job_names: list[str], machine_names: list[str], hints: Hints) -> None:
    for kind, names in (("jobs", job_names), ("machines", machine_names)):
        seen: dict[str, str] = {}
        for name in names:
            if (other := seen.setdefault(" ".join(name.casefold().split()), name)) != name:
                hints.note(f"{quoted(other)} and {quoted(name)} are two different {kind}")
                break
