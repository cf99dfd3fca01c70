"""Jobs and operations as Python states them, and their way to a draft."""

import numbers
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import Objective
from jsspdist.model.quantities import Exact, Number, exact
from jsspdist.model.setups import SetupKey

Name: TypeAlias = str | int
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
    """

    machine: Name | Sequence[Name] | Mapping[Any, Number]
    duration: Number | None = None
    family: Name | None = None
    min_lag: Number = 0
    max_lag: Number | None = None
    not_before: Number = 0
    after: Name | Sequence[Name] = ()
    follows: Sequence[int] | None = None


Route: TypeAlias = Iterable[Operation | tuple[Name | Sequence[Name], Number] | Mapping[Any, Number]]


@dataclass(frozen=True)
class Job:
    """For `Instance.from_jobs`. Unless stated, it weighs 1 and tardiness costs its weight."""

    operations: Route
    name: str | None = None
    release: Number = 0
    due: Number | None = None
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
) -> Draft:
    entries = jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs)
    keyed = [(key, entry if isinstance(entry, Job) else Job(entry)) for key, entry in entries]
    job_names = [str(key if job.name is None else job.name) for key, job in keyed]
    columns, by_job = _Columns(job_names, machine_names), []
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
            dates = map(_optional, (job.due, job.earliness_cost, job.tardiness_cost, job.weight))
            by_job.append((len(columns.option_counts) - first, exact(job.release), *dates))
        except InputError as error:
            raise InputError(f"job {quoted(job_name)}: {error}") from None
    if not columns.option_counts:
        raise InputError("there are no operations")

    sizes, release, due, earliness_cost, tardiness_cost, weight = zip(*by_job, strict=True)
    family, min_lag, max_lag, not_before = zip(*columns.details, strict=True)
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
    )


class _Columns:
    """The operations so far."""

    def __init__(self, job_names: list[str], machine_names: Iterable[str]) -> None:
        self.jobs = {name: number for number, name in enumerate(job_names)}
        self.machines = {name: number for number, name in enumerate(machine_names)}
        self.option_counts: list[int] = []
        self.machine: list[int] = []
        self.duration: list[Exact] = []
        self.details: list[tuple[Any, ...]] = []
        self.follows: dict[int, list[int]] = {}
        self.after: dict[int, list[int]] = {}

    def add(self, operation: Any, first_of_job: int) -> None:
        if isinstance(operation, Operation):
            self._add_order(operation, first_of_job)
            self._add_options(operation.machine, operation.duration)
            family = None if operation.family is None else str(operation.family)
            lags = exact(operation.min_lag), _optional(operation.max_lag)
            self.details.append((family, *lags, exact(operation.not_before)))
            return
        try:
            pair: Any = () if isinstance(operation, str) else operation
            machine, duration = (operation, None) if isinstance(operation, Mapping) else pair
        except (TypeError, ValueError):
            raise InputError(f"{quoted(operation)} is not a (machine, duration) pair") from None
        self._add_options(machine, duration)
        self.details.append((None, 0, None, 0))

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
