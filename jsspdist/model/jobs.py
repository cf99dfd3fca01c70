"""Jobs and operations as Python states them, and their way to a draft."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date, time
from typing import Any, TypeAlias

from jsspdist.model.clock import Clock, release_time, time_of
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
    columns, by_job = _Columns(job_names, machine_names, clock), []
    for job_name, (_, job) in zip(job_names, keyed, strict=True):
        first = len(columns.option_counts)
        if not isinstance(job.operations, Iterable):
            raise InputError(f"job {quoted(job_name)} is not a list of operations")
        for step, operation in enumerate(job.operations):
            try:
                columns.add(operation, first)
            except InputError as error:
                raise InputError(f"job {quoted(job_name)}, operation {step}: {error}") from None
        try:
            dates = release_time(job.release, clock), optional_time(job.due, clock, ends_day=True)
            costs = map(_optional, (job.earliness_cost, job.tardiness_cost, job.weight))
            by_job.append((len(columns.option_counts) - first, *dates, *costs))
        except InputError as error:
            raise InputError(f"job {quoted(job_name)}: {error}") from None
    if not columns.option_counts:
        raise InputError("there are no operations")

    sizes, release, due, earliness_cost, tardiness_cost, weight = zip(*by_job, strict=True)
    names, family, min_lag, max_lag, not_before = zip(*columns.details, strict=True)
    return Draft(
        name=name,
        job_sizes=sizes,
        machine_names=list(columns.machines),
        machine=columns.machine,
        duration=columns.duration,
        job_names=job_names,
        release=release,
        due=due,
        earliness_cost=earliness_cost,
        tardiness_cost=tardiness_cost,
        min_lag=min_lag if any(min_lag) else (),
        max_lag=max_lag if any(lag is not None for lag in max_lag) else (),
        weight=weight,
        family=family,
        setup_times={_setup_key(key): exact(time) for key, time in (setups or {}).items()},
        open_shop=open_shop,
        objective=objective,
        option_counts=columns.option_counts,
        not_before=not_before if any(not_before) else (),
        follows=columns.follows,
        after=columns.after,
        operation_names=names,
        clock=clock,
        uninterruptible=columns.uninterruptible,
        started=columns.started,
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
    """The operations so far."""

    def __init__(self, job_names: list[str], machine_names: Iterable[str], clock: Clock | None) -> None:
        self._clock = clock
        self.jobs = {name: number for number, name in enumerate(job_names)}
        self.machines = {name: number for number, name in enumerate(machine_names)}
        self.option_counts: list[int] = []
        self.machine: list[int] = []
        self.duration: list[Exact] = []
        self.details: list[tuple[Any, ...]] = []
        self.follows: dict[int, list[int]] = {}
        self.after: dict[int, list[int]] = {}
        self.uninterruptible: list[int] = []
        self.started: dict[int, Exact] = {}

    def add(self, operation: Any, first_of_job: int) -> None:
        if isinstance(operation, Operation):
            self._add_order(operation, first_of_job)
            self._add_timing(operation)
            self._add_options(operation.machine, operation.duration)
            names = (None if name is None else str(name) for name in (operation.name, operation.family))
            lags = exact(operation.min_lag), _optional(operation.max_lag)
            self.details.append((*names, *lags, release_time(operation.not_before, self._clock)))
            return
        try:
            pair: Any = () if isinstance(operation, str) else operation
            machine, duration = (operation, None) if isinstance(operation, Mapping) else pair
        except (TypeError, ValueError):
            raise InputError(f"{quoted(operation)} is not a (machine, duration) pair") from None
        self._add_options(machine, duration)
        self.details.append((None, None, 0, None, 0))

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

    def _add_timing(self, operation: Operation) -> None:
        if operation.interruptible not in (True, False):
            raise InputError(f"interruptible must be true or false, not {quoted(operation.interruptible)}")
        if not operation.interruptible:
            self.uninterruptible.append(len(self.option_counts))
        if operation.started is not None:
            self.started[len(self.option_counts)] = time_of(operation.started, self._clock)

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
