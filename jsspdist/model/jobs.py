"""Jobs and operations as Python states them, and their way to a draft."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date, time
from typing import Any, TypeAlias

from jsspdist.model.clock import Clock, time_of
from jsspdist.model.columns import FLAG_COLUMNS, JOB_TIMES, OPERATION_TIMES
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import Objective
from jsspdist.model.quantities import Exact, Number, exact
from jsspdist.model.setups import SetupKey
from jsspdist.model.shifts import Downtime, Shift, WorkingHours
from jsspdist.model.weekdays import time_of_day, weekdays

Name: TypeAlias = str | int
Time: TypeAlias = Number | date | str
ShiftRow: TypeAlias = tuple[Name | None, str | Sequence[str], str | time, str | time]
DowntimeRow: TypeAlias = tuple[Name | None, Time, Time]
# (family before or None, family after), or the same after a machine
SetupMapping: TypeAlias = Mapping[tuple[Name | None, ...], Number]


@dataclass(frozen=True)
class Operation:
    """One step of a job, for `Instance.from_jobs`.

    Args:
        machine: One, a list of those that can do it in `duration`, or a mapping of each to its duration.
        min_lag, max_lag: Limits on the wait after it.
        not_before: Its own release date.
        after: The names of other jobs that must end before it starts.
        follows: The places, from 0, of the earlier operations in its job that it must wait for.
            By default that is the one before it.
        interruptible: Whether it may pause while its machine does not work.
        started: When it began, if that was before the instance's `now`.
        name: For charts and work lists.
    """

    machine: Name | Sequence[Name] | Mapping[Any, Number]
    duration: Number | None = None
    family: Name | None = None
    min_lag: Number = 0
    max_lag: Number | None = None
    not_before: Time = 0
    after: Name | Sequence[Name] = ()
    follows: Sequence[int] | None = None
    interruptible: bool = True
    started: Time | None = None
    name: Name | None = None


Route: TypeAlias = Iterable[Operation | tuple[Name | Sequence[Name], Number] | Mapping[Any, Number]]


@dataclass(frozen=True)
class Job:
    """For `Instance.from_jobs`. Unless stated, it weighs 1 and tardiness costs its weight."""

    operations: Route
    name: str | None = None
    release: Time = 0
    due: Time | None = None
    earliness_cost: Number | None = None
    tardiness_cost: Number | None = None
    weight: Number | None = None


def draft_from_jobs(
    jobs: Iterable[Job | Route] | Mapping[str, Job | Route],
    name: str,
    setups: SetupMapping | None,
    open_shop: bool,
    objective: Objective | None,
    machine_names: Iterable[str] = (),
    clock: Clock | None = None,
) -> Draft:
    entries = jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs)
    keyed = [(key, entry if isinstance(entry, Job) else Job(entry)) for key, entry in entries]
    job_names = [str(key if job.name is None else job.name) for key, job in keyed]
    columns = _Columns(job_names, machine_names, clock)
    for job_name, (_, job) in zip(job_names, keyed, strict=True):
        columns.add_job(job, job_name)
    if not columns.option_counts:
        raise InputError("there are no operations")
    return Draft(
        name=name,
        job_names=job_names,
        job_sizes=columns.job_sizes,
        machine_names=list(columns.machines),
        option_counts=columns.option_counts,
        machine=columns.machine,
        duration=columns.duration,
        follows=columns.follows,
        after=columns.after,
        started=columns.started,
        setup_times={_setup_key(key): exact(time) for key, time in (setups or {}).items()},
        open_shop=open_shop,
        objective=objective,
        clock=clock,
        **columns.by_job,
        **columns.by_operation(),
        **columns.flagged,
    )


def hours_from_rows(calendar: Iterable[Any], downtime: Iterable[Any], clock: Clock | None) -> WorkingHours:
    def shift(machine: str | None, days: object, begin: object, end: object) -> Shift:
        return Shift(machine, weekdays(days), time_of_day(begin), time_of_day(end)).checked()

    def stop(machine: str | None, start: object, end: object) -> Downtime:
        return Downtime(machine, time_of(start, clock), time_of(end, clock, ends_day=True)).checked()

    return WorkingHours(
        _rows(calendar, shift, "calendar", "machine, days, from, to"),
        _rows(downtime, stop, "downtime", "machine, start, end"),
    )


def _rows(rows: Iterable[Any], make: Callable[..., Any], what: str, fields: str) -> tuple[Any, ...]:
    made = []
    for number, row in enumerate(rows):
        try:
            if not isinstance(row, list | tuple) or len(row) != len(fields.split()):
                raise InputError(f"{quoted(row)} is not ({fields})")
            made.append(make(None if row[0] in (None, "") else str(row[0]), *row[1:]))
        except InputError as error:
            raise InputError(f"{what}[{number}]: {error}") from None
    return tuple(made)


def optional_time(value: object, clock: Clock | None, ends_day: bool = False) -> Exact | None:
    return None if value is None else time_of(value, clock, ends_day)


class _Columns:
    """Collects jobs, one after the other, into the columns of a draft."""

    def __init__(self, job_names: list[str], machine_names: Iterable[str], clock: Clock | None) -> None:
        self._clock = clock
        self.jobs = {name: number for number, name in enumerate(job_names)}
        self.machines = {name: number for number, name in enumerate(machine_names)}
        self.job_sizes: list[int] = []
        self.option_counts: list[int] = []
        self.machine: list[int] = []
        self.duration: list[Exact] = []
        self.follows: dict[int, list[int]] = {}
        self.after: dict[int, list[int]] = {}
        self.started: dict[int, Exact] = {}
        # The keys of the three dictionaries below are fields of `Draft`.
        self.by_job: dict[str, Any] = defaultdict(list)
        self.flagged: dict[str, Any] = defaultdict(list)
        # Most operations are plain pairs, so only the values that are stated are kept, by operation.
        self._stated: dict[str, dict[int, Any]] = defaultdict(dict)

    def add_job(self, job: Job, name: str) -> None:
        if not isinstance(job.operations, Iterable):
            raise InputError(f"job {quoted(name)} is not a list of operations")
        first = len(self.option_counts)
        for step, operation in enumerate(job.operations):
            try:
                self._add_operation(operation, first)
            except InputError as error:
                raise InputError(f"job {quoted(name)}, operation {step}: {error}") from None
        self.job_sizes.append(len(self.option_counts) - first)
        try:
            for column in JOB_TIMES:
                self.by_job[column.name].append(column.parse(getattr(job, column.name), self._clock))
            self.by_job["due"].append(optional_time(job.due, self._clock, ends_day=True))
            for field in ("earliness_cost", "tardiness_cost", "weight"):
                self.by_job[field].append(_optional(getattr(job, field)))
        except InputError as error:
            raise InputError(f"job {quoted(name)}: {error}") from None

    def by_operation(self) -> dict[str, Any]:
        """The fields of `Draft` for which some operation states a value, each as a full column."""
        unstated = {column.name: column.unstated for column in OPERATION_TIMES}
        operations = range(len(self.option_counts))
        return {
            field: [stated.get(operation, unstated.get(field)) for operation in operations]
            for field, stated in self._stated.items()
        }

    def _add_operation(self, operation: Any, first_of_job: int) -> None:
        if isinstance(operation, Operation):
            self._add_order(operation, first_of_job)
            self._add_details(operation)
            self._add_options(operation.machine, operation.duration)
            return
        try:
            pair: Any = () if isinstance(operation, str) else operation
            machine, duration = (operation, None) if isinstance(operation, Mapping) else pair
        except (TypeError, ValueError):
            raise InputError(f"{quoted(operation)} is not a (machine, duration) pair") from None
        self._add_options(machine, duration)

    def _add_options(self, machines: Any, duration: Number | None) -> None:
        if isinstance(machines, str | int):
            options = [(machines, duration)]
        elif not isinstance(machines, Mapping):
            options = [(machine, duration) for machine in _listed(machines)]
        elif duration is not None:
            raise InputError("it has a duration for each machine, and one more")
        elif "duration" in machines:
            raise InputError(f"{quoted(machines)} is not a (machine, duration) pair")
        else:
            options = list(machines.items())
        for machine, own in options:
            if machine is None or machine == "":
                raise InputError("the machine has no name")
            if isinstance(machine, list | tuple | dict | set):
                raise InputError(f"{quoted(machine)} is not a machine's name")
            if own is None:
                raise InputError("it has no duration")
            self.machine.append(self.machines.setdefault(str(machine), len(self.machines)))
            self.duration.append(exact(own))
        self.option_counts.append(len(options))

    def _add_details(self, operation: Operation) -> None:
        number = len(self.option_counts)
        for column in OPERATION_TIMES:
            if (time := column.parse(getattr(operation, column.name), self._clock)) != column.unstated:
                self._stated[column.name][number] = time
        for flag in FLAG_COLUMNS:
            if flag.is_departure(getattr(operation, flag.key)):
                self.flagged[flag.name].append(number)
        for field, name in (("operation_names", operation.name), ("family", operation.family)):
            if name is not None:
                self._stated[field][number] = str(name)
        if operation.started is not None:
            self.started[number] = time_of(operation.started, self._clock)

    def _add_order(self, operation: Operation, first_of_job: int) -> None:
        number = len(self.option_counts)
        for name in map(str, _listed(() if operation.after is None else operation.after)):
            if name not in self.jobs:
                raise InputError(f"it waits for a job {quoted(name)}, and there is none")
            self.after.setdefault(number, []).append(self.jobs[name])
        if operation.follows is not None:
            steps = _listed(operation.follows)
            for step in steps:
                is_whole = isinstance(step, numbers.Integral) and not isinstance(step, bool)
                if not is_whole or not 0 <= step < number - first_of_job:
                    raise InputError(f"it follows {quoted(step)}, which is not the place of an earlier one")
            self.follows[number] = [first_of_job + int(step) for step in steps]


def _listed(value: Any) -> list[Any]:
    if isinstance(value, Set):
        return sorted(value, key=str)
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _setup_key(key: Any) -> SetupKey:
    if not isinstance(key, tuple) or len(key) not in (2, 3):
        raise InputError(f"the setup {quoted(key)} is neither (before, after) nor (machine, before, after)")
    machine, before = (None if name is None else str(name) for name in (None, *key)[-3:-1])
    return machine, before, str(key[-1])


def _optional(value: Number | None) -> Exact | None:
    return None if value is None else exact(value)
