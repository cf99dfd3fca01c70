"""Schedules from outside: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Sequence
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
from jsspdist.model.checker import Violation, check, wrong_machine
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Exact, exact, exact_list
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
    if instance.alternatives and "machine" not in table:
        raise InputError("there is no column for the machine, and the instance has alternative machines")
    job_names = table.values("job", as_name)
    machine_names = table.values("machine", as_name) if "machine" in table else [""] * len(starts)
    jobs = list(map(_spellings(instance.job_names).get, job_names))
    machines = list(map(_spellings(instance.machine_names).get, machine_names))
    steps = _steps(table, instance, jobs, machines, starts)
    offsets, options = instance.job_offsets.tolist(), _Options(instance)
    found: dict[int, tuple[Exact, int]] = {}
    faults, lacks_machines = [], False
    for row, (job, step, start, end) in enumerate(zip(jobs, steps, starts, ends, strict=True)):
        what = f"job {printable(job_names[row])} operation {step}"
        if job is None or not 0 <= step < offsets[job + 1] - offsets[job]:
            faults.append(Violation("unknown", f"the instance has no {what}"))
            continue
        if (operation := offsets[job] + step) in found:
            faults.append(Violation("repeated", f"{what} is scheduled more than once"))
        durations, machine = options.of(operation), machines[row]
        if machine not in durations:
            if machine_names[row]:
                faults.append(wrong_machine(instance, operation, machine_names[row]))
            lacks_machines |= len(durations) > 1
            machine = next(iter(durations))
        if end is not None and end - start != durations[machine] and not lacks_machines:
            faults.append(
                Violation("duration", f"{what} takes {exact(durations[machine])}, not {end - start}")
            )
        found[operation] = start, machine
    missing = [operation for operation in range(instance.num_operations) if operation not in found]
    faults += [Violation("missing", f"{instance.describe_operation(o)} is not scheduled") for o in missing]
    if missing or lacks_machines:
        return None, faults
    times, chosen = zip(*map(found.__getitem__, range(len(found))), strict=True)
    names = [instance.machine_names[machine] for machine in chosen] if instance.alternatives else None
    return judged(instance, Schedule.from_starts(instance, times, names), faults)


class _Options:
    def __init__(self, instance: Instance) -> None:
        options = instance.options
        self._offsets, self._machine = options.offsets.tolist(), options.machine.tolist()
        self._duration = exact_list(options.duration, instance.tick)

    def of(self, operation: int) -> dict[int, Exact]:
        """The duration on each of an operation's machines."""
        own = range(self._offsets[operation], self._offsets[operation + 1])
        return {self._machine[option]: self._duration[option] for option in own}


def _keep_own_rows(table: Table, instance: Instance) -> None:
    names = table.values("instance", as_name) if "instance" in table else []
    if len(set(names)) > 1:
        if instance.name not in names:
            raise InputError(f"it holds schedules of several instances, but none of {quoted(instance.name)}")
        table.rows = [row for row, name in zip(table.rows, names, strict=True) if name == instance.name]


def _steps(
    table: Table, instance: Instance, jobs: list[int | None], machines: list[int | None], starts: list[Exact]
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
    operation = instance.options.operation
    on = instance.options.machine.tolist() if "machine" in table else [None] * len(operation)
    for job, machine, step in zip(
        instance.job[operation].tolist(), on, instance.step[operation].tolist(), strict=True
    ):
        unused[job, machine].append(step)
    steps, taken = [-1] * len(jobs), set()
    # With alternatives a machine does not tell the operation, but the order in time does.
    for row in (
        sorted(range(len(jobs)), key=starts.__getitem__) if instance.alternatives else range(len(jobs))
    ):
        job, queue = jobs[row], unused[jobs[row], machines[row]]
        while queue and (job, queue[0]) in taken:
            del queue[0]
        if queue:
            steps[row] = queue[0]
            taken.add((job, queue[0]))
    return steps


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
