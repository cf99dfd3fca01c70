"""Schedules from outside: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from jsspdist.formats import grids, source
from jsspdist.formats.detect import about
from jsspdist.formats.grids import Grid
from jsspdist.formats.headers import Table, Vocabulary, as_name
from jsspdist.formats.hints import Hints
from jsspdist.formats.job_orders import read_job_orders
from jsspdist.formats.json_format import load_json
from jsspdist.formats.numbers import is_number
from jsspdist.formats.table import JOB, MACHINE
from jsspdist.model.checker import Violation, check
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Exact, exact, exact_column
from jsspdist.model.schedule import Schedule

TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400}
STARTS = Vocabulary(
    {
        "job": JOB,
        "start": "start starttime begin startsat",
        "operation": "operation op | step sequence seq position",
        "machine": MACHINE,
        "end": "end endtime finish finishtime completion",
        "instance": "instance",
        "origin": "origin",
        "unit": "unit",
    },
    required=("job", "start"),
)


def read_schedule(path: str, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """The schedule, if the file amounts to one, and all that is wrong with it."""
    with about(path, replace(hints, columns={})) as hints:
        data = source.load(path)
        grid: Grid | None
        if source.is_zip(data):
            grid = max(
                grids.from_workbook(data) or [Grid([], [])], key=lambda g: STARTS.header_of(g, hints)[1]
            )
        elif data.startswith(b"PAR1"):
            grid = grids.from_parquet(data)
        elif (text := source.decode(data, hints)).lstrip().startswith(("{", "[")):
            grid = _json_grid(load_json(text))
        elif not (
            grid := grids.from_csv(
                text, lambda cells: STARTS.score(cells, hints) // 2 * (cells[0][:1] != "#")
            )
        ):
            return judged(instance, *read_job_orders(text, instance))
        return schedule_of_grid(grid, instance, hints)


def judged(
    instance: Instance, schedule: Schedule | None, faults: list[Violation]
) -> tuple[Schedule | None, list[Violation]]:
    return schedule, faults + (check(instance, schedule) if schedule else [])


def _json_grid(document: Any) -> Grid:
    rows = document.get("operations") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError('expected "operations", a list of objects with job, operation and start')
    keys = list(rows[0])
    cells = [[grids.plain(row.get(key)) for key in keys] for row in rows]
    return Grid([keys, *cells], range(len(rows) + 1), word="entry")


def _spellings(names: Sequence[str]) -> dict[str, int]:
    """Each name's number, also under the forms that keep it text in a spreadsheet."""
    numbers: dict[str, int] = {}
    for form in (lambda n: "'" + printable(n), printable, lambda n: "'" + n, str):
        numbers |= {as_name(form(name).strip()): number for number, name in enumerate(names)}
    return numbers


def schedule_of_grid(grid: Grid, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    table = Table(grid, STARTS, hints)
    _keep_own_rows(table, instance)
    starts, ends = _times(table, "start"), _times(table, "end")
    jobs, machines = _spellings(instance.job_names), _spellings(instance.machine_names)
    job_names = table.values("job", as_name)
    machine_names = table.values("machine", as_name) if "machine" in table else [None] * len(starts)
    steps = _steps(
        table,
        instance,
        [jobs.get(name) for name in job_names],
        [machines.get(n or "") for n in machine_names],
    )
    durations, offsets = list(exact_column(instance.duration, instance.tick)), instance.job_offsets.tolist()
    found: dict[int, Exact] = {}
    faults = []
    for job_name, step, machine_name, start, end in zip(
        job_names, steps, machine_names, starts, ends, strict=True
    ):
        job, what = jobs.get(job_name), f"job {printable(job_name)} operation {step}"
        if job is None or not 0 <= step < offsets[job + 1] - offsets[job]:
            faults.append(Violation("unknown", f"the instance has no {what}"))
            continue
        if (operation := offsets[job] + step) in found:
            faults.append(Violation("repeated", f"{what} is scheduled more than once"))
        found[operation] = start
        if machine_name is not None and machines.get(machine_name) != instance.machine[operation]:
            own = printable(instance.machine_names[instance.machine[operation]])
            faults.append(Violation("machine", f"{what} needs machine {own}, not {printable(machine_name)}"))
        if end is not None and end - start != exact(durations[operation]):
            faults.append(
                Violation("duration", f"{what} takes {exact(durations[operation])}, not {end - start}")
            )
    missing = [operation for operation in range(len(durations)) if operation not in found]
    faults += [Violation("missing", f"{instance.describe_operation(o)} is not scheduled") for o in missing]
    schedule = None if missing else Schedule.from_starts(instance, map(found.__getitem__, range(len(found))))
    return judged(instance, schedule, faults)


def _keep_own_rows(table: Table, instance: Instance) -> None:
    names = table.values("instance", as_name) if "instance" in table else []
    if len(set(names)) > 1:
        if instance.name not in names:
            raise InputError(f"it holds schedules of several instances, but none of {quoted(instance.name)}")
        table.rows = [row for row, name in zip(table.rows, names, strict=True) if name == instance.name]


def _steps(
    table: Table, instance: Instance, jobs: list[int | None], machines: Iterable[int | None]
) -> list[int]:
    """Each row's place in its job: as numbered from 0 or from 1, or else by machine, or else by row."""
    if "operation" in table and all(map(is_number, set(table.cells("operation")))):
        numbers = table.values("operation", table.number_reader(()))
        if all(isinstance(number, int) for number in numbers) and min(numbers, default=0) in (0, 1):
            first = min(numbers, default=0)
            return [number - first for number in numbers]
        own: dict[int | None, list[Exact]] = defaultdict(list)  # such as 10, 20, 30
        for job, number in zip(jobs, numbers, strict=True):
            own[job].append(number)
        places = {job: {number: place for place, number in enumerate(sorted(set(own[job])))} for job in own}
        return [places[job][number] for job, number in zip(jobs, numbers, strict=True)]
    unused: dict[tuple[int | None, int | None], list[int]] = defaultdict(list)
    on = instance.machine.tolist() if "machine" in table else [None] * instance.num_operations
    for job, machine, step in reversed(
        list(zip(instance.job.tolist(), on, instance.step.tolist(), strict=True))
    ):
        unused[job, machine].append(step)
    return [unused[key].pop() if unused[key] else -1 for key in zip(jobs, machines, strict=True)]


def _times(table: Table, role: str) -> list[Any]:
    """In the instance's units. Clock times count from the export's own origin and unit."""
    if role not in table:
        return [None] * len(table.rows)
    if "origin" not in table or "unit" not in table or not table.rows:
        return table.values(role, table.number_reader(("start", "end")), may_be_empty=role == "end")
    origin, unit = table.values("origin", _clock_time)[0], table.values("unit", as_name)[0]
    if unit not in TIME_UNITS:
        raise InputError(f"there is no unit {quoted(unit)}; valid: {', '.join(TIME_UNITS)}")

    def since_origin(cell: Any) -> Exact:
        microseconds = (_clock_time(cell) - origin) // timedelta(microseconds=1)
        return exact(round(Decimal(microseconds) / (TIME_UNITS[unit] * 10**6), 9))

    return table.values(role, since_origin)


def _clock_time(cell: Any) -> datetime:
    try:
        return (cell if isinstance(cell, datetime) else datetime.fromisoformat(str(cell))).replace(
            tzinfo=None
        )
    except ValueError:
        raise InputError(f"{quoted(cell)} is not a time such as 2026-03-02 08:00") from None
