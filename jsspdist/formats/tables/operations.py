"""Tables with a row for each operation, or for each of its alternatives."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from jsspdist.formats.hints import Hints
from jsspdist.formats.spelling.numbers import NumberReader, is_number
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, Vocabulary, as_name
from jsspdist.formats.tables.machine_lists import machine_lists
from jsspdist.formats.tables.routes import Routes, numbered
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import WITHOUT_DUE_DATES
from jsspdist.model.quantities import Exact
from jsspdist.model.setups import SetupTimes

JOB = "job auftrag | workorder productionorder wo | order | lot batch part product item | task"
MACHINE = "machine maschine | resource workcenter workcentre workstation station equipment mach mc"
_MACHINE_LISTS = (
    "machines eligiblemachines compatiblemachines alternativemachines allowedmachines possiblemachines "
    "candidatemachines capablemachines machineoptions"
)
OPERATIONS = Vocabulary(
    {
        "job": JOB,
        "machine": f"{MACHINE} | {_MACHINE_LISTS}",
        "duration": "duration processingtime proctime dauer | runtime operationtime optime processtime "
        "machiningtime cycletime dur processing | time minutes hours seconds mins hrs length p pt",
        "step": "step sequence seq position schritt operationsequence | operation op stage | task order",
        "name": "operation op | task activity process",
        "predecessor": "predecessor predecessors prerequisite prerequisites dependson waitsfor precededby",
        "not_before": "notbefore operationrelease startnotbefore",
        "release": "release releasedate releasetime readytime earlieststart | ready arrival arrivaltime",
        "due": "due duedate duetime | deadline",
        "earliness_cost": "earlinesscost earlinessweight earlinesspenalty earlycost | earliness",
        "tardiness_cost": "tardinesscost tardinessweight tardinesspenalty latecost latenesscost | tardiness",
        "weight": "weight jobweight orderweight priorityweight",
        "family": "family setupfamily setupgroup setupclass productfamily",
        "min_lag": "minlag minimumlag minwait minimumwait mintimelag | lag",
        "interruptible": "interruptible interruptable resumable pausable canpause maypause",
        "max_lag": "maxlag maximumlag maxwait maximumwait maxtimelag",
    },
    required=("job", "machine", "duration"),
    dispensable=("name", "weight"),
)
_TIMES = (
    "duration",
    "min_lag",
    "max_lag",
    "not_before",
    "release",
    "due",
    "earliness_cost",
    "tardiness_cost",
    "weight",
)


def read_table(grid: Grid, hints: Hints, setup_times: SetupTimes | None) -> Draft:
    named_lists = hints.columns.get("machines")
    if named_lists:
        hints = replace(hints, columns={**hints.columns, "machine": named_lists})
    table = Table(grid, OPERATIONS, hints)
    _drop_total(table, hints)
    if not table.rows:
        raise InputError("the table has a header and no operations")
    read = table.number_reader(_TIMES)
    time = _not_negative(read)
    cells = table.values("machine", as_name)
    says_list = bool(named_lists) or table.ranks["machine"] > MACHINE.count("|")
    lists = {} if named_lists == "" else machine_lists(table, cells, says_list, hints)
    routes = Routes(table, [lists.get(cell, (cell,)) for cell in cells], read, hints)

    durations = table.values("duration", time)
    options = [
        (name, durations[row]) for rows in routes.operations for row in rows for name in routes.machines[row]
    ]
    machine_names, machine = numbered([name for name, _ in options])
    draft = Draft("", routes.job_sizes, machine_names, machine, [d for _, d in options], routes.job_names)
    if len(options) > len(routes.operations):
        draft.option_counts = [sum(len(routes.machines[row]) for row in rows) for rows in routes.operations]
    draft.follows, draft.after, draft.operation_names = routes.follows, routes.after, routes.operation_names()
    draft.min_lag = [lag or 0 for lag in routes.by_operation("min_lag", time)]
    draft.max_lag = routes.by_operation("max_lag", time)
    draft.clock = hints.clock(table.unit("duration"))
    moment = table.time_reader(("release", "not_before", "due"), draft.clock, read)
    _read_releases(draft, routes, moment.release, hints)
    may_pause = routes.by_operation("interruptible", _yes_or_no)
    draft.uninterruptible = [operation for operation, answer in enumerate(may_pause) if answer is False]
    # A column of calendar dates is common, and means nothing for the makespan.
    is_needed = "tardiness_cost" in table or hints.objective not in (None, *WITHOUT_DUE_DATES) or draft.clock
    if "due" in table and not is_needed and not any(map(is_number, set(table.cells("due")))):
        table.forget("due")
    draft.due = routes.by_job("due", moment.end)
    draft.earliness_cost = routes.by_job("earliness_cost", time)
    draft.tardiness_cost = routes.by_job("tardiness_cost", time)
    _read_weights(draft, routes, time)
    _read_families(draft, routes, setup_times, hints)
    _note_lookalikes(routes.job_names, machine_names, hints)
    table.note_the_unused()
    return draft


def _read_releases(draft: Draft, routes: Routes, time: Callable[[Any], Exact], hints: Hints) -> None:
    """A release date is its job's, unless some job has several."""
    own, stated = routes.by_operation("not_before", time), routes.by_operation("release", time)
    dates = {(job, date) for job, date in zip(routes.job, stated, strict=False) if date is not None}
    if len(dates) > len(dict(dates)):
        hints.note(
            f"{routes.table.title('release')} differs within a job, so each date is its own operation's"
        )
        draft.not_before = [max(date or 0, other or 0) for date, other in zip_longest(stated, own)]
        return
    draft.not_before = [date or 0 for date in own]
    draft.release = [date or 0 for date in routes.by_job("release", time)]


def _read_weights(draft: Draft, routes: Routes, number: Callable[[Any], Exact]) -> None:
    """A column called "weight" may also hold the kilograms of each part."""
    try:
        draft.weight = routes.by_job("weight", number)
    except InputError:
        if routes.table.is_named("weight"):
            raise
        routes.table.forget("weight")


def _read_families(draft: Draft, routes: Routes, setup_times: SetupTimes | None, hints: Hints) -> None:
    if setup_times is None:
        routes.table.forget("family")
        return
    draft.setup_times = setup_times
    if "family" not in routes.table:
        hints.note("there is no column for the family, so each job is a family of its own")
        draft.family = [routes.job_names[job] for job in routes.job]
        return
    draft.family, concerned = routes.by_operation("family", as_name), {key[0] for key in setup_times}
    for family, rows in zip(draft.family, routes.operations, strict=True):
        if family is None and concerned & {None, *(name for row in rows for name in routes.machines[row])}:
            raise routes.table.error(rows[0], f"column {routes.table.title('family')}: the cell is empty")


def _yes_or_no(cell: Any) -> bool:
    for answer, words in ((True, "yes y true 1 ja x"), (False, "no n false 0 nein")):
        if as_name(cell).lower() in words.split():
            return answer
    raise InputError(f"{quoted(cell)} is neither yes nor no")


def _not_negative(read: NumberReader) -> Callable[[Any], Exact]:
    def convert(cell: Any) -> Exact:
        if (value := read(cell)) < 0:
            raise InputError(f"{value} is negative")
        return value

    return convert


def _drop_total(table: Table, hints: Hints) -> None:
    if not table.rows:
        return
    cells = table.grid.rows[table.rows[-1]]
    is_total = any(
        str(cell).lower().rstrip(":") in ("total", "sum", "grand total", "summe") for cell in cells
    )
    if is_total and "" in (table.cells("job")[-1], table.cells("machine")[-1]):
        hints.note(f"{table.grid.word} {table.grid.numbers[table.rows.pop()]}, a total, was ignored")


def _note_lookalikes(job_names: list[str], machine_names: list[str], hints: Hints) -> None:
    for kind, names in (("jobs", job_names), ("machines", machine_names)):
        seen: dict[str, str] = {}
        for name in names:
            if (other := seen.setdefault(" ".join(name.casefold().split()), name)) != name:
                hints.note(f"{quoted(other)} and {quoted(name)} are two different {kind}")
                break
