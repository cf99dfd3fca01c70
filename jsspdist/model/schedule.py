"""The `Schedule`: a start time, a machine and any people and tools for every operation of an instance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.clock import time_of
from jsspdist.model.crew import NOBODY, members_of
from jsspdist.model.errors import InputError
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.joint_calendars import ends_with_teams
from jsspdist.model.named_choices import assignment_to
from jsspdist.model.ovens import greatest_in_batch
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
from jsspdist.model.teams import named_teams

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


class Services(NamedTuple):
    """The times in which people and tools serve operations, in ticks. Every field has an entry for each."""

    operation: Array
    resource: Array
    start: Array
    end: Array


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
        instance: Instance,
        starts: Iterable[Number],
        machines: Iterable[str | int] | None = None,
        resources: Iterable[Iterable[str | int]] | None = None,
    ) -> Schedule:
        """A schedule from start times in the user's units, job by job. It need not be feasible.

        `machines` names each operation's machine. It is required if any operation has a choice of machines.
        `resources` names each operation's people and tools. It is required if any operation has a choice of
        them, unless they are interchangeable.
        """
        assignment, wrong_machines = assignment_to(instance, machines, resources)
        schedule = Schedule._from_starts(instance, starts, assignment, wrong_machines)
        return schedule.with_named_teams() if resources is None else schedule

    @staticmethod
    def _from_starts(
        instance: Instance,
        starts: Iterable[Number],
        assignment: Assignment,
        wrong_machines: Mapping[int, int],
    ) -> Schedule:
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
        if (instance.alternatives or instance.crew) and instance == self.instance and not self.wrong_machines:
            # Equal instances have the same options and crew, whatever they call them.
            return replace(self, instance=instance)
        resources = self.resources if instance.crew and self.instance.crew else None
        return Schedule.from_starts(instance, self.starts.tolist(), machines, resources)

    def with_named_teams(self) -> Schedule:
        """This schedule, in which interchangeable people and tools take turns so that none serves twice."""
        if not (crew := self.instance.crew):
            return self
        teams = self.teams
        if self.instance.crew_type.max() + 1 < len(crew.names):
            teams = named_teams(self.instance, teams, self.ticks, self.freed_ticks)
        return replace(self, assignment=replace(self.assignment, teams=teams))

    @cached_property
    def teams(self) -> Array:
        """The people and tools of each operation, by number. The instance must have a crew."""
        crew = self.instance.crew
        assert crew
        teams = self.assignment.teams
        return crew.first_teams[crew.requirement[self.option]] if teams is None else teams

    @property
    def resources(self) -> list[tuple[str, ...]]:
        """The names of each operation's people and tools, job by job."""
        if not (crew := self.instance.crew):
            return [()] * len(self)
        return [tuple(crew.names[resource] for resource in sorted(members_of(team))) for team in self.teams]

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
            crew = instance.crew and instance.crew.of_options(self.option)
            lots = instance.lots and instance.lots.of_options(self.option)
            instance = replace(
                instance, machine=self.machine, duration=duration, alternatives=None, crew=crew, lots=lots
            )
        return instance if self.subdivision == 1 else instance.scaled(self.subdivision)

    @cached_property
    def end_ticks(self) -> Array:
        """The end of each operation, in the same unit as `ticks`. It allows for pauses and for batches."""
        return self.own_end_ticks[self.leader] if self.instance.ovens else self.own_end_ticks

    @cached_property
    def own_end_ticks(self) -> Array:
        """When each operation would end if it did not have to wait for the rest of its batch."""
        _, end = self._own_ends
        return end

    @cached_property
    def leader(self) -> Array:
        """For each operation, the one that decides when its batch ends. Outside batches, that is itself."""
        instance = self.resolved_instance
        if not instance.ovens:
            return np.arange(len(self))
        return instance.ovens.leaders(instance.machine, self.ticks, self.own_end_ticks, instance.duration)

    def greatest_in_batch(self, values: Array) -> Array:
        """For each operation, the greatest of the `values` of the operations in its batch."""
        return greatest_in_batch(values, self.leader) if self.instance.ovens else values

    @cached_property
    def first_lot_end_ticks(self) -> Array:
        """When each operation can pass on its first pieces. Without a transfer lot, that is at its end."""
        if not (lots := self.resolved_instance.lots):
            return self.end_ticks
        _, first_lot_end = self._ends_of_work(lots.first_lot)
        return np.where(lots.has_lot, first_lot_end, self.end_ticks)

    @cached_property
    def held_until_ticks(self) -> Array:
        """When each operation sets its machine free, in the same unit as `ticks`.

        That is its end, unless it blocks. An outside machine has room for all, so nothing blocks it.
        """
        instance = self.instance
        if instance.blocking is None:
            return self.end_ticks
        arcs = instance.blocking_arcs
        if instance.outside is not None:
            arcs = arcs[~instance.outside[self.machine[arcs.before]]]
        held_until = self.end_ticks.copy()
        np.maximum.at(held_until, arcs.before, self.ticks[arcs.after])
        return held_until

    @property
    def operator_end_ticks(self) -> Array:
        """When each operation sets its operators free. The instance must have a crew."""
        instance = self.resolved_instance
        assert instance.crew
        if not instance.ovens:
            return self.own_operator_end_ticks
        stays = instance.crew.operator_time == instance.duration
        return np.where(stays, self.end_ticks, self.own_operator_end_ticks)

    @property
    def own_operator_end_ticks(self) -> Array:
        """When each operation would set its operators free if it were alone in its batch."""
        operator_end, _ = self._own_ends
        return operator_end

    @cached_property
    def freed_ticks(self) -> Array:
        """When each entry of `teams` is set free, in the same unit as `ticks`."""
        assert self.instance.crew
        is_tool = self.instance.crew.is_tool[self.teams]
        return np.where(is_tool, self.end_ticks[:, None], self.operator_end_ticks[:, None])

    @cached_property
    def _own_ends(self) -> tuple[Array, Array]:
        return self._ends_of_work(self.resolved_instance.duration)

    def _ends_of_work(self, work: Array) -> tuple[Array, Array]:
        """Returns when the operators' part of each operation's first `work` ticks is done, and the rest."""
        instance, calendars = self.resolved_instance, self.resolved_instance.calendars
        if instance.crew:
            return ends_with_teams(instance.crew, calendars, instance.machine, self.teams, self.ticks, work)
        end = calendars.end(instance.machine, self.ticks, work) if calendars else self.ticks + work
        return end, end

    @cached_property
    def services(self) -> Services:
        """Each time that a person or a tool serves an operation, in the order of the operations."""
        if not self.instance.crew:
            return Services(*np.zeros((4, 0), np.int64))
        operation, place = np.nonzero(self.teams != NOBODY)
        resource = self.teams[operation, place].astype(np.int64)
        return Services(operation, resource, self.ticks[operation], self.freed_ticks[operation, place])

    @cached_property
    def overrun_ticks(self) -> Array:
        """By how much each job misses its hard deadline, in the same unit as `ticks`."""
        deadline = self.resolved_instance.deadline
        if deadline is None:
            return np.zeros(self.instance.num_jobs, np.int64)
        return np.where(deadline == NO_LIMIT, 0, np.maximum(self.job_end_ticks - deadline, 0))

    @property
    def starts(self) -> Array:
        """Start times in the user's units, job by job."""
        return array_in_units(self.ticks, self.resolved_instance.tick)

    @property
    def ends(self) -> Array:
        """End times in the user's units, job by job."""
        return array_in_units(self.end_ticks, self.resolved_instance.tick)

    @property
    def held_until(self) -> Array:
        """When each operation sets its machine free, in the user's units: at its end, unless it blocks."""
        return array_in_units(self.held_until_ticks, self.resolved_instance.tick)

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
        return np.lexsort((self.held_until_ticks, self.ticks, self.machine))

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

    def services_to_arrow(self) -> pa.Table:
        """A row for each person and tool of each operation, with job, operation, resource, start and end."""
        import pyarrow as pa

        instance, services, tick = self.instance, self.services, self.resolved_instance.tick
        names = instance.crew.names if instance.crew else ()
        return pa.table(
            {
                "job": pa.array(instance.job_names, pa.string()).take(instance.job[services.operation]),
                "operation": instance.step[services.operation],
                "resource": pa.array(names, pa.string()).take(services.resource),
                "start": array_in_units(services.start, tick),
                "end": array_in_units(services.end, tick),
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
            and (not self.instance.crew or np.array_equal(np.sort(self.teams), np.sort(other.teams)))
        )

    def __repr__(self) -> str:
        return f"<Schedule of {self.instance.name!r}: {self.instance.objective} {self.objective}>"
