"""Jobs and operations as a user states them in Python, and the code that collects them into a `Draft`."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any, TypeAlias

from jsspdist.model.clock import Clock, iso_date, time_of
from jsspdist.model.columns import FLAG_COLUMNS, JOB_TIMES, OPERATION_TIMES
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import Objective
from jsspdist.model.quantities import Exact, Number, exact
from jsspdist.model.setups import SetupKey
from jsspdist.model.shifts import Downtime, Shift, WorkingHours
from jsspdist.model.stated_needs import Groups, NeedsParser, listed
from jsspdist.model.weekdays import time_of_day, weekdays

Name: TypeAlias = str | int
Time: TypeAlias = Number | date | str
# A shift: the machine or None, the days of the week or one date, the times of day at which it begins and
# ends, and optionally whether these hours are available.
_Hours: TypeAlias = tuple[Name | None, str | date | Sequence[str], str | time, str | time]
ShiftRow: TypeAlias = _Hours | tuple[*_Hours, bool]
# A downtime: the machine or None, the start and the end.
DowntimeRow: TypeAlias = tuple[Name | None, Time, Time]
# Setup times, keyed by (family before, family after) or by (machine, family before, family after).
# A family before of None stands for the setup before a machine's first operation.
SetupMapping: TypeAlias = Mapping[tuple[Name | None, ...], Number]

# The fields of `Operation` and `Draft`, and the keys in JSON, that hold a number which is no time.
AMOUNTS = ("transfer_lot", "quantity", "batch_load")

# One person, tool or group of them, or a list of which any will do.
Candidates: TypeAlias = Name | Sequence[Name]


@dataclass(frozen=True)
class Option:
    """One way to do an operation, for when its duration or its needs depend on the machine or the operator.

    The fields mean what they do in `Operation`, whose values stand in for those that are None here.
    """

    machine: Name | Sequence[Name]
    duration: Number | None = None
    operator: Candidates | None = None
    crew_size: int | None = None
    operator_time: Number | None = None
    tool: Candidates | Sequence[Candidates] | None = None
    included_setup: Number | None = None


@dataclass(frozen=True)
class Operation:
    """One step of a job, as `Instance.from_jobs` takes it.

    Attributes:
        machine: The name of a machine, a list of the machines that can each do the operation in `duration`,
            a mapping from each machine that can do it to the duration there, or a list of `Option`s.
        family: The operation's family in the setup times. In an oven it shares a batch only with its family.
        min_lag: The shortest wait allowed between this operation's end and the start of the next.
        max_lag: The longest wait allowed between this operation's end and the start of the next in its job.
        not_before: A release date for this operation alone.
        after: The names of other jobs that must end before the operation starts.
        follows: The places, from 0, of the earlier operations in the job that must end before this one
            starts. By default that is the previous operation.
        interruptible: Whether the operation may pause while its machine does not work.
        started: When the operation began, if that was before the instance's `now`.
        name: What charts and work lists call the operation.
        running: Whether the operation is on its machine now. It then goes first there, and `duration` is
            what remains of it.
        operator: The person who must serve the operation, a group, or a list of which any will do.
        crew_size: How many of those people it needs; by default one.
        operator_time: For how much of its work, from the beginning, it needs them; by default all of it.
        tool: The tool that it needs, a group, or a list of which any will do. A list of lists needs one tool
            from each.
        blocking: Whether the job keeps the machine until its next operation starts, for want of a buffer. If
            several follow this one, it keeps the machine until all have started.
        transfer_lot: How many pieces must be done before the next operation of the job may start.
        quantity: How many pieces the operation has, for transfer lots. By default it is the quantity that the
            job's other operations state.
        included_setup: How much of `duration` comes before the first piece, for transfer lots.
        batch_load: How much of an oven's capacity the operation takes; by default 1.
    """

    machine: Name | Sequence[Name] | Mapping[Any, Number] | Sequence[Option]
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
    running: bool = False
    operator: Candidates | None = None
    crew_size: int | None = None
    operator_time: Number | None = None
    tool: Candidates | Sequence[Candidates] | None = None
    blocking: bool = False
    transfer_lot: Number | None = None
    quantity: Number | None = None
    included_setup: Number | None = None
    batch_load: Number | None = None


# A job's operations. Each is an `Operation`, a (machine, duration) pair, or a mapping from machines to
# durations.
Route: TypeAlias = Iterable[Operation | tuple[Name | Sequence[Name], Number] | Mapping[Any, Number]]


@dataclass(frozen=True)
class Job:
    """A job's operations with its dates and costs, as `Instance.from_jobs` takes it.

    The costs are for each unit of time that the job ends before or after its due date. By default the weight
    is 1, the tardiness cost equals the weight, and being early costs nothing. Unlike a due date, a `deadline`
    must be kept.
    """

    operations: Route
    name: str | None = None
    release: Time = 0
    due: Time | None = None
    earliness_cost: Number | None = None
    tardiness_cost: Number | None = None
    weight: Number | None = None
    deadline: Time | None = None


def draft_from_jobs(
    jobs: Iterable[Job | Route] | Mapping[str, Job | Route],
    name: str,
    setups: SetupMapping | None,
    open_shop: bool,
    objective: Objective | None,
    machine_names: Iterable[str] = (),
    clock: Clock | None = None,
    groups: Groups | None = None,
) -> Draft:
    """Collect jobs into a draft. A job without a name is called by its key, or by its place from 0.

    The machines in `machine_names` are numbered first, and any other machines in the order in which they
    appear. `groups` has the people or tools that each group's name stands for.
    """
    entries = jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs)
    keyed = [(key, entry if isinstance(entry, Job) else Job(entry)) for key, entry in entries]
    job_names = [str(key if job.name is None else job.name) for key, job in keyed]
    columns = _Columns(job_names, machine_names, clock, NeedsParser(groups or {}))
    for job_name, (_, job) in zip(job_names, keyed, strict=True):
        columns.add_job(job, job_name)
    if not columns.option_counts:
        raise InputError("there are no operations")
    return Draft(
        name=name,
        job_names=job_names,
        job_sizes=columns.job_sizes,
        machine_names=list(columns.machine_numbers),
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
        needs=columns.by_option(columns.needs),
        included_setup=columns.by_option(columns.included_setup),
        **columns.by_job,
        **columns.by_operation(),
        **columns.flagged,
    )


def batch_capacities(ovens: Any) -> dict[str, Exact]:
    """Parse a user's mapping from the names of ovens to their capacities."""
    if not isinstance(ovens, Mapping):
        raise InputError(f"ovens must map each oven to its batch capacity, not be {quoted(ovens)}")
    capacities = {}
    for name, capacity in ovens.items():
        try:
            capacities[str(name)] = exact(capacity)
        except InputError as error:
            raise InputError(f"the batch capacity of {quoted(name)}: {error}") from None
    return capacities


def hours_from_rows(calendar: Iterable[Any], downtime: Iterable[Any], clock: Clock | None) -> WorkingHours:
    """Parse and validate a user's rows of shifts (`ShiftRow`) and of downtime (`DowntimeRow`)."""

    def parse_shift(
        machine: str | None, days: object, begin: object, end: object, available: object = True
    ) -> Shift:
        if available not in (True, False):
            raise InputError(f"available must be true or false, not {quoted(available)}")
        day = iso_date(days)
        return Shift(
            machine=machine,
            days=() if day else weekdays(days),
            begin=time_of_day(begin),
            end=time_of_day(end),
            date=day.date() if isinstance(day, datetime) else day,
            is_open=bool(available),
        ).checked()

    def parse_downtime(machine: str | None, start: object, end: object) -> Downtime:
        return Downtime(machine, time_of(start, clock), time_of(end, clock, ends_day=True)).checked()

    return WorkingHours(
        _parse_rows(calendar, parse_shift, "calendar", ("machine", "days", "from", "to"), optional_fields=1),
        _parse_rows(downtime, parse_downtime, "downtime", ("machine", "start", "end")),
    )


def _parse_rows(
    rows: Iterable[Any],
    parse: Callable[..., Any],
    list_name: str,
    fields: Sequence[str],
    optional_fields: int = 0,
) -> tuple[Any, ...]:
    """Returns `parse(*row)` for each row, whose first value is a machine. An error names the bad row."""
    parsed = []
    for number, row in enumerate(rows):
        try:
            if not isinstance(row, list | tuple) or not 0 <= len(row) - len(fields) <= optional_fields:
                raise InputError(f"{quoted(row)} is not ({', '.join(fields)})")
            machine = None if row[0] in (None, "") else str(row[0])
            parsed.append(parse(machine, *row[1:]))
        except InputError as error:
            raise InputError(f"{list_name}[{number}]: {error}") from None
    return tuple(parsed)


def optional_time(value: object, clock: Clock | None, ends_day: bool = False) -> Exact | None:
    return None if value is None else time_of(value, clock, ends_day)


class _Columns:
    """Collects jobs, one after the other, into the columns of a draft."""

    def __init__(
        self,
        job_names: list[str],
        machine_names: Iterable[str],
        clock: Clock | None,
        needs_parser: NeedsParser,
    ) -> None:
        self._clock = clock
        self._needs_parser = needs_parser
        self.needs: dict[int, StatedNeeds] = {}  # Maps each option that needs people or tools to its needs.
        self.included_setup: dict[int, Exact] = {}  # Maps each option that states a setup time to that time.
        self.job_numbers = {name: number for number, name in enumerate(job_names)}
        self.machine_numbers = {name: number for number, name in enumerate(machine_names)}
        self.job_sizes: list[int] = []
        self.option_counts: list[int] = []
        self.machine: list[int] = []
        self.duration: list[Exact] = []
        self.follows: dict[int, list[int]] = {}
        self.after: dict[int, list[int]] = {}
        self.started: dict[int, Exact] = {}
        # Maps a field of `Draft` to its value for each job.
        self.by_job: dict[str, Any] = defaultdict(list)
        # Maps a yes-or-no field of `Draft` to the operations that depart from its default.
        self.flagged: dict[str, Any] = defaultdict(list)
        # Maps a field of `Draft` to {operation: value}, for the operations that state a value. Full columns
        # would be wasteful, because most operations are plain pairs of a machine and a duration.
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
                self.by_job[field].append(_optional_number(getattr(job, field)))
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

    def by_option(self, stated: Mapping[int, Any]) -> list[Any]:
        """What some options state, as a full column with None for the others. It is empty if none does."""
        return list(map(stated.get, range(len(self.machine)))) if stated else []

    def _add_operation(self, operation: Any, first_of_job: int) -> None:
        if isinstance(operation, Operation):
            self._add_predecessors(operation, first_of_job)
            self._add_details(operation)
            self.option_counts.append(sum(map(self._add_with_needs, _options_of(operation))))
            return
        try:
            # A string of two letters must not be unpacked as a pair.
            pair: Any = () if isinstance(operation, str) else operation
            machine, duration = (operation, None) if isinstance(operation, Mapping) else pair
        except (TypeError, ValueError):
            raise InputError(f"{quoted(operation)} is not a (machine, duration) pair") from None
        self.option_counts.append(self._add_options(machine, duration))

    def _add_with_needs(self, option: Operation | Option) -> int:
        """Adds an option for each machine that `option` names, and returns how many there are."""
        first = len(self.machine)
        count = self._add_options(option.machine, option.duration)
        if needs := self._needs_parser.parse(
            option.operator, option.crew_size, option.operator_time, option.tool
        ):
            self.needs |= dict.fromkeys(range(first, first + count), needs)
        if setup := _optional_number(option.included_setup):
            if not 0 < setup <= min(self.duration[first:], default=setup):
                raise InputError(f"its included setup of {setup} is not between 0 and its duration")
            self.included_setup |= dict.fromkeys(range(first, first + count), setup)
        return count

    def _add_options(self, machines: Any, duration: Number | None) -> int:
        """Adds options, from one machine, a list of them, or a mapping to durations. Returns how many."""
        if isinstance(machines, str | int):
            options = [(machines, duration)]
        elif not isinstance(machines, Mapping):
            options = [(machine, duration) for machine in listed(machines)]
        elif duration is not None:
            raise InputError("it has a duration for each machine, and one more")
        elif "duration" in machines:
            raise InputError(f"{quoted(machines)} is not a (machine, duration) pair")
        else:
            options = list(machines.items())
        for machine, option_duration in options:
            if machine is None or machine == "":
                raise InputError("the machine has no name")
            if isinstance(machine, list | tuple | dict | set | Option):
                raise InputError(f"{quoted(machine)} is not a machine's name")
            if option_duration is None:
                raise InputError("it has no duration")
            self.machine.append(self.machine_numbers.setdefault(str(machine), len(self.machine_numbers)))
            self.duration.append(exact(option_duration))
        return len(options)

    def _add_details(self, operation: Operation) -> None:
        """Record an operation's times, flags, amounts, name, family and actual start, where stated."""
        number = len(self.option_counts)
        for column in OPERATION_TIMES:
            if (time := column.parse(getattr(operation, column.name), self._clock)) != column.unstated:
                self._stated[column.name][number] = time
        for flag in FLAG_COLUMNS:
            if flag.is_departure(getattr(operation, flag.key)):
                self.flagged[flag.name].append(number)
        for field in AMOUNTS:
            if (amount := getattr(operation, field)) is not None:
                self._stated[field][number] = exact(amount)
        for field, name in (("operation_names", operation.name), ("family", operation.family)):
            if name is not None:
                self._stated[field][number] = str(name)
        if operation.started is not None:
            self.started[number] = time_of(operation.started, self._clock)

    def _add_predecessors(self, operation: Operation, first_of_job: int) -> None:
        """Record the jobs, and the earlier operations of its own job, that an operation must wait for."""
        number = len(self.option_counts)
        for name in map(str, listed(() if operation.after is None else operation.after)):
            if name not in self.job_numbers:
                raise InputError(f"it waits for a job {quoted(name)}, and there is none")
            self.after.setdefault(number, []).append(self.job_numbers[name])
        if operation.follows is not None:
            steps = listed(operation.follows)
            for step in steps:
                is_whole = isinstance(step, numbers.Integral) and not isinstance(step, bool)
                if not is_whole or not 0 <= step < number - first_of_job:
                    raise InputError(f"it follows {quoted(step)}, which is not the place of an earlier one")
            self.follows[number] = [first_of_job + int(step) for step in steps]


def _options_of(operation: Operation) -> Sequence[Operation | Option]:
    """The operation's `Option`s, completed from its own fields. If it lists none, it is its own only one."""
    options = operation.machine
    if not isinstance(options, list | tuple) or not all(isinstance(option, Option) for option in options):
        return [operation]
    return [
        replace(
            option,
            **{name: getattr(operation, name) for name, value in vars(option).items() if value is None},
        )
        for option in options
    ]


def _setup_key(key: Any) -> SetupKey:
    """A user's key for a setup time as (machine, family before, family after), with the names as text."""
    if not isinstance(key, tuple) or len(key) not in (2, 3):
        raise InputError(f"the setup {quoted(key)} is neither (before, after) nor (machine, before, after)")
    machine, before, after = key if len(key) == 3 else (None, *key)
    return None if machine is None else str(machine), None if before is None else str(before), str(after)


def _optional_number(value: Number | None) -> Exact | None:
    return None if value is None else exact(value)
