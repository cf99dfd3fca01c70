"""The `Schedule`: a start time and a machine for every operation of an instance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jsspdist.model.alternatives import NO_OPTION, QUICKEST, Assignment
from jsspdist.model.clock import time_of
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import (
    MAX_TIME,
    Array,
    Number,
    array_in_units,
    decimal_scale,
    in_units,
    is_decimal,
    to_ticks,
    unrounded,
)

if TYPE_CHECKING:
    import pyarrow as pa

TOO_FINE = "the start times need more than 15 digits"


class ScheduledOperation(NamedTuple):
    """One operation of a schedule, with the user's names and units."""

    job: str
    operation: int  # The operation's place in its job, counted from 0.
    machine: str
    start: int | float
    end: int | float


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """A start time and a machine for every operation of an instance. It need not be feasible.

    Iterating over a schedule gives its operations, job by job, with the user's names and units.
    """

    instance: Instance
    ticks: Array  # The start of each operation, in ticks.
    assignment: Assignment = QUICKEST
    # A schedule from another program may start operations between two of the instance's ticks. Then `ticks`
    # counts in a finer unit, of which this many make one tick.
    subdivision: int = 1
    # A schedule from another program may put operations on machines that cannot do them. This maps each such
    # operation to the number of that machine.
    wrong_machines: Mapping[int, int] = field(default_factory=dict)

    @staticmethod
    def from_starts(
        instance: Instance, starts: Iterable[Number], machines: Iterable[str | int] | None = None
    ) -> Schedule:
        """A schedule from start times in the user's units, job by job. It need not be feasible.

        `machines` names each operation's machine. It is required if any operation has a choice of machines.
        """
        assignment, wrong_machines = _assignment_to(instance, machines)
        values = [time_of(start, instance.clock) for start in starts]
        if not is_decimal(instance.tick):
            values = [unrounded(value, instance.tick) for value in values]
        if len(values) != instance.num_operations:
            raise InputError(f"{len(values)} start times for {instance.num_operations} operations")
        (ticks,), unit = to_ticks([values], TOO_FINE)
        ticks_per_unit = unit / instance.tick
        if instance.horizon * instance.tick * decimal_scale(unit) > MAX_TIME:
            raise InputError(TOO_FINE)
        if not ticks.any():
            return Schedule(instance, ticks, assignment, wrong_machines=wrong_machines)
        if int(np.abs(ticks).max()) * ticks_per_unit.numerator > MAX_TIME:
            raise InputError(TOO_FINE)
        return Schedule(
            instance=instance,
            ticks=ticks * ticks_per_unit.numerator,
            assignment=assignment,
            subdivision=ticks_per_unit.denominator,
            wrong_machines=wrong_machines,
        )

    def for_instance(self, instance: Instance) -> Schedule:
        """This schedule's starts, applied to another instance that has as many operations in each job.

        The schedule's machines are carried over if that instance has alternative machines, or if some are
        wrong and both instances call their machines the same.
        """
        if instance is self.instance:
            return self
        if not np.array_equal(self.instance.job_offsets, instance.job_offsets):
            raise InputError("the schedule is for other jobs than the instance has")
        keeps_wrong_machines = self.wrong_machines and instance.machine_names == self.instance.machine_names
        machines = self.machines if instance.alternatives or keeps_wrong_machines else None
        if instance.alternatives and instance == self.instance and not self.wrong_machines:
            # Equal instances have the same options, whatever they call their machines.
            machines = [instance.machine_names[machine] for machine in instance.options.machine[self.option]]
        return Schedule.from_starts(instance, self.starts.tolist(), machines)

    @cached_property
    def machine(self) -> Array:
        """The number of each operation's machine."""
        machine = self.instance.options.machines(self.assignment)
        if self.wrong_machines:
            machine = machine.copy()
            machine[list(self.wrong_machines)] = list(self.wrong_machines.values())
        return machine

    @property
    def machines(self) -> list[str]:
        """The name of each operation's machine, job by job."""
        return [self.instance.machine_names[machine] for machine in self.machine.tolist()]

    @property
    def option(self) -> Array:
        """The option that each operation takes. An operation on a wrong machine gets its quickest option."""
        return self.instance.options.taken(self.assignment)

    @cached_property
    def resolved_instance(self) -> Instance:
        """The instance with the choice of machines fixed as in this schedule.

        Each operation has only the machine that it takes here, with the duration on that machine. Times are
        counted in the same unit as `ticks`, which is finer than the instance's if there is a `subdivision`.
        """
        instance = self.instance
        if instance.alternatives or self.wrong_machines:
            duration = instance.options.duration[self.option]
            instance = replace(instance, machine=self.machine, duration=duration, alternatives=None)
        return instance if self.subdivision == 1 else instance.scaled(self.subdivision)

    @cached_property
    def end_ticks(self) -> Array:
        """The end of each operation, in the same unit as `ticks`. It allows for pauses during breaks."""
        instance = self.resolved_instance
        if instance.calendars:
            return instance.calendars.end(instance.machine, self.ticks, instance.duration)
        return self.ticks + instance.duration

    @property
    def starts(self) -> Array:
        """Start times in the user's units, job by job."""
        return array_in_units(self.ticks, self.resolved_instance.tick)

    @property
    def ends(self) -> Array:
        """End times in the user's units, job by job."""
        return array_in_units(self.end_ticks, self.resolved_instance.tick)

    @property
    def makespan(self) -> int | float:
        return in_units(self.end_ticks.max(), self.resolved_instance.tick)

    @property
    def objective(self) -> int | float:
        """The value of the instance's objective, in the user's units."""
        return in_units(self.objective_ticks, self.resolved_instance.objective_unit)

    @cached_property
    def objective_ticks(self) -> int:
        """The objective's value as the whole number that solvers use. For the makespan it is in ticks."""
        costs = self.resolved_instance.costs
        return costs.of(self.job_end_ticks) if costs else int(self.end_ticks.max())

    @property
    def job_end_ticks(self) -> Array:
        return np.maximum.reduceat(self.end_ticks, self.instance.job_offsets[:-1])

    def tardiness(self) -> Array:
        """How late each job ends, in the user's units. It is 0 if the job is on time or has no due date."""
        instance = self.resolved_instance
        ticks_late = np.maximum(self.job_end_ticks - instance.due_dates.due, 0) if instance.due_dates else 0
        return array_in_units(np.where(instance.is_dated, ticks_late, 0), instance.tick)

    def sequence(self) -> Array:
        """All operations, machine by machine and in the order of processing."""
        return np.lexsort((self.end_ticks, self.ticks, self.machine))

    def to_arrow(self) -> pa.Table:
        """A table with a row for each operation, and the columns job, operation, machine, start and end."""
        import pyarrow as pa

        instance = self.instance
        return pa.table(
            {
                "job": pa.array(instance.job_names, pa.string()).take(instance.job),
                "operation": instance.step,
                "machine": pa.array(instance.machine_names, pa.string()).take(self.machine),
                "start": self.starts,
                "end": self.ends,
            }
        )

    def to_pandas(self) -> Any:
        """A pandas data frame with a row for each operation: job, operation, machine, start and end."""
        return self.to_arrow().to_pandas()

    def __iter__(self) -> Iterator[ScheduledOperation]:
        instance = self.instance
        columns = (instance.job, instance.step, self.machine, self.starts, self.ends)
        for job, step, machine, start, end in zip(*(column.tolist() for column in columns), strict=True):
            yield ScheduledOperation(
                instance.job_names[job], step, instance.machine_names[machine], start, end
            )

    def __len__(self) -> int:
        return len(self.ticks)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.instance == other.instance
            and np.array_equal(self.starts, other.starts)
            and np.array_equal(self.option, other.option)
            and self.wrong_machines.keys() == other.wrong_machines.keys()
        )

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance.name!r}: {self.instance.objective} {self.objective}>"


def _assignment_to(
    instance: Instance, machines: Iterable[str | int] | None
) -> tuple[Assignment, dict[int, int]]:
    """Returns the assignment that puts each operation on its named machine, and the `wrong_machines`.

    The second value maps each operation whose named machine cannot do it to the number of that machine.
    """
    if machines is None:
        if instance.alternatives:
            raise InputError("with alternative machines, a schedule must name each operation's machine")
        return QUICKEST, {}
    numbers = {name: number for number, name in enumerate(instance.machine_names)}
    names = list(map(str, machines))
    if len(names) != instance.num_operations:
        raise InputError(f"{len(names)} machines for {instance.num_operations} operations")
    if unknown := set(names) - numbers.keys():
        raise InputError(f"there is no machine {quoted(min(unknown))}")
    machine = np.array([numbers[name] for name in names], np.int64)
    option = instance.options.on_machines(machine)
    misplaced = np.flatnonzero(option == NO_OPTION)
    wrong_machines = dict(zip(misplaced.tolist(), machine[misplaced].tolist(), strict=True))
    return instance.options.assignment(option), wrong_machines
