"""Jobs and operations as Python states them, and their way to a draft."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import Objective
from jsspdist.model.quantities import Exact, Number, exact


@dataclass(frozen=True)
class Operation:
    """One step of a job, for `Instance.from_jobs`. The lags limit the wait after it."""

    machine: str | int
    duration: Number
    family: str | int | None = None
    min_lag: Number = 0
    max_lag: Number | None = None


Route: TypeAlias = Iterable[Operation | tuple[str | int, Number]]


@dataclass(frozen=True)
class Job:
    """A job with dates, for `Instance.from_jobs`. With a due date, tardiness costs 1 unless stated."""

    operations: Route
    name: str | None = None
    release: Number = 0
    due: Number | None = None
    earliness_cost: Number | None = None
    tardiness_cost: Number | None = None


def draft_from_jobs(
    jobs: Iterable[Job | Route] | Mapping[str, Job | Route],
    name: str,
    setups: Mapping[tuple[str | int | None, str | int], Number] | None,
    open_shop: bool,
    objective: Objective | None,
    machine_names: Iterable[str] = (),
) -> Draft:
    machines = {machine: number for number, machine in enumerate(machine_names)}
    by_job: list[tuple[Any, ...]] = []
    by_operation: list[tuple[Any, ...]] = []
    for key, entry in jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs):
        job = entry if isinstance(entry, Job) else Job(entry)
        job_name = str(key if job.name is None else job.name)
        first = len(by_operation)
        if not isinstance(job.operations, Iterable):
            raise InputError(f"job {quoted(job_name)} is not a list of operations")
        for step, operation in enumerate(job.operations):
            try:
                by_operation.append(_operation_row(operation, machines))
            except InputError as error:
                raise InputError(f"job {quoted(job_name)}, operation {step}: {error}") from None
        try:
            dates = map(_optional, (job.due, job.earliness_cost, job.tardiness_cost))
            by_job.append((job_name, len(by_operation) - first, exact(job.release), *dates))
        except InputError as error:
            raise InputError(f"job {quoted(job_name)}: {error}") from None
    if not by_operation:
        raise InputError("there are no operations")

    job_names, sizes, release, due, earliness_cost, tardiness_cost = zip(*by_job, strict=True)
    machine, duration, family, min_lag, max_lag = zip(*by_operation, strict=True)
    return Draft(
        name=name,
        job_sizes=sizes,
        machine_names=list(machines),
        machine=machine,
        duration=duration,
        job_names=job_names,
        release=release,
        due=due,
        earliness_cost=earliness_cost,
        tardiness_cost=tardiness_cost,
        min_lag=min_lag if any(min_lag) else (),
        max_lag=max_lag,
        family=family,
        setup_times={
            (None if before is None else str(before), str(after)): exact(time)
            for (before, after), time in (setups or {}).items()
        },
        open_shop=open_shop,
        objective=objective,
    )


def _operation_row(operation: Any, machines: dict[str, int]) -> tuple[Any, ...]:
    if isinstance(operation, Operation):
        machine, duration = operation.machine, operation.duration
        family = None if operation.family is None else str(operation.family)
        extras = (family, exact(operation.min_lag), _optional(operation.max_lag))
    else:
        try:
            machine, duration = [] if isinstance(operation, str | Mapping) else list(operation)
        except (TypeError, ValueError):
            raise InputError(f"{quoted(operation)} is not a (machine, duration) pair") from None
        extras = (None, 0, None)
    if machine is None or machine == "":
        raise InputError("the machine has no name")
    return machines.setdefault(str(machine), len(machines)), exact(duration), *extras


def _optional(value: Number | None) -> Exact | None:
    return None if value is None else exact(value)
