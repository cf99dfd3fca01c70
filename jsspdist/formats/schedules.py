"""Schedules from outside: a table of start times, jsspdist's JSON export, or job orders per machine."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from jsspdist.formats import source
from jsspdist.formats.hints import Hints
from jsspdist.formats.job_orders import read_job_orders
from jsspdist.formats.json_format import load_json
from jsspdist.formats.source import about
from jsspdist.formats.spelling.dates import DateReader, is_date
from jsspdist.formats.spelling.numbers import is_number
from jsspdist.formats.tables import grids
from jsspdist.formats.tables.grids import Grid
from jsspdist.formats.tables.headers import Table, as_name
from jsspdist.formats.tables.roles import JOB, MACHINE
from jsspdist.formats.tables.vocabulary import Role, Vocabulary
from jsspdist.formats.tables.workbook import from_workbook
from jsspdist.model.checker import Violation, check, wrong_machine
from jsspdist.model.clock import TIME_UNITS, clock_for
from jsspdist.model.errors import InputError, printable, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, Exact, exact, exact_list, snapped, unrounded
from jsspdist.model.replanning import OldPlan
from jsspdist.model.schedule import Schedule

STARTS = Vocabulary(
    {
        "job": JOB,
        "start": Role(("actual? (start at?|started) date? time?",)),
        "operation": Role(("operation", "(operation)? (step|sequence|position)"), is_name=True),
        "machine": MACHINE,
        "end": Role(("(end|finish|completion) date? time?",)),
        "instance": Role(("instance",), is_name=True),
        "origin": Role(("origin",)),
        "unit": Role(("unit",)),
        "exact_start": Role(("exact start",)),
        "exact_end": Role(("exact end",)),
    },
    required=("job", "start"),
)


def read_schedule(path: str, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    """The schedule, if the file amounts to one, and all that is wrong with it."""
    with about(path, hints) as hints:
        content = _content(path, hints)
        if isinstance(content, str):
            return judged(instance, *read_job_orders(content, instance))
        return schedule_of_grid(content, instance, hints)


def read_old_plan(path: str, instance: Instance, hints: Hints) -> OldPlan:
    """Unlike a schedule, it may lack operations or their starts, and have others."""
    with about(path, hints) as hints:
        if isinstance(content := _content(path, hints), str):
            schedule, faults = read_job_orders(content, instance)
            if schedule is None:
                raise InputError(str(faults[0]))
            return OldPlan.of(schedule, instance.clock)
        operations: dict[tuple[str, int], tuple[Exact, str | None]] = {}
        for row in _rows(content, instance, hints, may_lack_starts=True):
            if row.job is None:
                continue
            job = instance.job_names[row.job]
            if row.step < 0 or (job, row.step) in operations:
                raise InputError(f"job {quoted(job)} has an operation twice, or one that it does not know")
            machine = row.machine_name if row.machine is None else instance.machine_names[row.machine]
            operations[job, row.step] = row.start, machine or None
        return OldPlan(operations)


def _content(path: str, hints: Hints) -> Grid | str:
    """Text that is no table must be job orders."""
    data = source.load(path)
    if source.is_zip(data):
        return max(from_workbook(data) or [Grid([], [])], key=lambda g: STARTS.header_of(g, hints)[1])
    if data.startswith(b"PAR1"):
        return grids.from_parquet(data)
    if (text := source.decode(data, hints)).lstrip().startswith(("{", "[")):
        return _json_grid(load_json(text))
    return grids.from_csv(text, lambda cells: STARTS.score(cells, hints) // 2 * (cells[0][:1] != "#")) or text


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


class _Row(NamedTuple):
    job_name: str
    job: int | None
    step: int
    machine_name: str
    machine: int | None
    start: Exact
    end: Exact | None


def _rows(grid: Grid, instance: Instance, hints: Hints, may_lack_starts: bool = False) -> list[_Row]:
    table = Table(grid, STARTS, hints)
    _keep_own_rows(table, instance)
    time = _time_reader(table, instance)
    starts = table.values("start", time, may_be_empty=may_lack_starts)
    ends = table.values("end", time, may_be_empty=True) if "end" in table else [None] * len(starts)
    starts, ends = _made_exact(table, "exact_start", starts), _made_exact(table, "exact_end", ends)
    if instance.alternatives and "machine" not in table:
        raise InputError("there is no column for the machine, and the instance has alternative machines")
    job_names = table.values("job", as_name)
    machine_names = (
        table.values("machine", as_name, may_lack_starts) if "machine" in table else [""] * len(starts)
    )
    jobs = list(map(_spellings(instance.job_names).get, job_names))
    machines = list(map(_spellings(instance.machine_names).get, machine_names))
    steps = _steps(
        table, instance, jobs, machines, [MAX_TIME if start is None else start for start in starts]
    )
    rows = map(_Row, job_names, jobs, steps, machine_names, machines, starts, ends)
    return [row for row in rows if row.start is not None]


def schedule_of_grid(grid: Grid, instance: Instance, hints: Hints) -> tuple[Schedule | None, list[Violation]]:
    offsets, options = instance.job_offsets.tolist(), _Options(instance)
    found: dict[int, _Row] = {}
    faults, lacks_machines = [], False
    for row in _rows(grid, instance, hints):
        what, job = f"job {printable(row.job_name)} operation {row.step}", row.job
        if job is None or not 0 <= row.step < offsets[job + 1] - offsets[job]:
            faults.append(Violation("unknown", f"the instance has no {what}"))
            continue
        if (operation := offsets[job] + row.step) in found:
            faults.append(Violation("repeated", f"{what} is scheduled more than once"))
        durations, machine = options.of(operation), row.machine
        if machine not in durations:
            if row.machine_name:
                faults.append(wrong_machine(instance, operation, row.machine_name))
            lacks_machines |= len(durations) > 1
            machine = next(iter(durations))
        elapsed = None if row.end is None or instance.calendars else _difference(row.end, row.start)
        if elapsed not in (None, durations[machine]) and not lacks_machines:
            faults.append(Violation("duration", f"{what} takes {exact(durations[machine])}, not {elapsed}"))
        found[operation] = row._replace(machine_name=instance.machine_names[machine])
    missing = [operation for operation in range(instance.num_operations) if operation not in found]
    faults += [Violation("missing", f"{instance.describe_operation(o)} is not scheduled") for o in missing]
    if missing or lacks_machines:
        return None, faults
    rows = list(map(found.__getitem__, range(len(found))))
    names = [row.machine_name for row in rows] if instance.alternatives else None
    schedule = Schedule.from_starts(instance, (row.start for row in rows), names)
    return judged(instance, schedule, [*faults, *(_wrong_ends(schedule, rows) if instance.calendars else ())])


def _difference(end: Exact, start: Exact) -> Exact:
    return (
        end - start
        if isinstance(end, int) and isinstance(start, int)
        else exact(Fraction(end) - Fraction(start))
    )


def _wrong_ends(schedule: Schedule, rows: list[_Row]) -> Iterator[Violation]:
    instance = schedule.fine_instance
    for operation, (row, ticks) in enumerate(zip(rows, schedule.end_ticks.tolist(), strict=True)):
        if row.end is not None and row.end != ticks * instance.tick:
            done = f"is done at {instance.show_time(ticks)}"
            stated = instance.clock.text(float(row.end)) if instance.clock else row.end
            yield Violation("duration", f"{instance.describe_operation(operation)} {done}, not {stated}")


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


def _time_reader(table: Table, instance: Instance) -> Callable[[Any], Exact]:
    """Dates count from the instance's start date, or else from an export's own."""
    clock = instance.clock
    if clock is None and "origin" in table and "unit" in table and table.rows:
        origin = table.values("origin", DateReader(table.cells("origin"), None))[0]
        clock = clock_for(origin, table.values("unit", as_name)[0])
    read = table.time_reader(("start", "end"), clock)

    def time(cell: Any) -> Exact:
        value = read(cell)
        if clock and is_date(cell):  # a spreadsheet keeps milliseconds
            return snapped(value, instance.tick, float(clock.in_units(Fraction(1, 1000))))
        return unrounded(value, instance.tick)

    return time


def _made_exact(table: Table, role: str, times: list[Any]) -> list[Any]:
    """An export repeats as numbers the times that a date cannot hold. An edited date prevails."""
    if role not in table or "unit" not in table:
        return times
    numbers = table.values(role, table.number_reader((role,)), may_be_empty=True)
    slack = [Fraction(1, 500 * TIME_UNITS.get(as_name(unit), 1)) for unit in table.cells("unit")]
    return [
        number if None not in (time, number) and abs(Fraction(time) - Fraction(number)) <= most else time
        for time, number, most in zip(times, numbers, slack, strict=True)
    ]
