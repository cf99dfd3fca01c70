"""Planning again: what an old plan has begun is kept, and the rest of it is the first guess."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jsspdist.model.checker import check, wrong_machine
from jsspdist.model.clock import Clock
from jsspdist.model.errors import InputError, some_of
from jsspdist.model.features import NOT_YET
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, Exact, exact, exact_list
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class OldPlan:
    # By a job's name and a place in the job: the start, and the machine's name if it is known.
    operations: Mapping[tuple[str, int], tuple[Exact, str | None]]

    @staticmethod
    def of(schedule: Schedule, clock: Clock | None) -> "OldPlan":
        """With its times counted as `clock` counts them."""
        instance, starts = schedule.instance, exact_list(schedule.ticks, schedule.fine_instance.tick)
        if clock and instance.clock and clock != instance.clock:
            ratio = Fraction(clock.in_units(1)) / Fraction(instance.clock.in_units(1))
            origin = Fraction(clock.since_origin(instance.clock.origin))
            starts = [exact(origin + Fraction(start) * ratio) for start in starts]
        keys = ((operation.job, operation.operation) for operation in schedule)
        return OldPlan(dict(zip(keys, zip(starts, schedule.machines, strict=True), strict=True)))

    def entries(self, instance: Instance) -> dict[int, tuple[Exact, str | None]]:
        """Of those operations of an instance that it knows."""
        keys = zip(
            (instance.job_names[job] for job in instance.job.tolist()), instance.step.tolist(), strict=True
        )
        return {
            operation: self.operations[key] for operation, key in enumerate(keys) if key in self.operations
        }

    def applied_to(self, instance: Instance, now: Exact) -> Instance:
        draft, options, entries = instance.to_draft(), instance.options, self.entries(instance)
        if not entries:
            raise InputError("the old plan has none of these jobs")
        draft.now, is_kept = now, np.ones(len(options.machine), bool)
        draft.started = {operation: start for operation, (start, _) in entries.items() if start < now}
        for operation in draft.started:
            own, name = slice(*options.offsets[operation : operation + 2]), entries[operation][1]
            is_kept[own] = [
                name in (None, instance.machine_names[machine]) for machine in options.machine[own]
            ]
            if not is_kept[own].any():
                raise _clash([wrong_machine(instance, operation, name or "").message])
        replanned = Instance.from_draft(draft.with_options(is_kept.tolist()))
        expect_no_clash(replanned)
        return replanned

    def guess(self, instance: Instance) -> Schedule:
        """The old starts and machines. New operations aim at their due dates. It need not be feasible."""
        start, machine = self._columns(instance)
        aim = np.full(instance.num_jobs, start.max())
        if costs := instance.costs:
            # A new job is expected to wait about as long as it works.
            work = np.add.reduceat(instance.duration, instance.job_offsets[:-1])
            aim = np.where(costs.tardiness_cost > 0, costs.start_to_end_on_time(2 * work), aim)
        start = np.maximum(np.where(start < 0, aim[instance.job], start), instance.earliest)
        return Schedule(instance, start, instance.options.assignment(instance.options.on_machines(machine)))

    def changes(self, schedule: Schedule) -> dict[str, float]:
        """How many operations have another machine, and how few of the rest explain the new sequences."""
        (start, machine), sequence = self._columns(schedule.instance), schedule.sequence()
        has_moved = (machine >= 0) & (machine != schedule.machine)
        stayed = sequence[((start >= 0) & ~has_moved)[sequence]]
        in_order: list[tuple[int, int, int]] = []  # stands for a longest rising subsequence
        for key in zip(
            schedule.machine[stayed].tolist(), start[stayed].tolist(), range(len(stayed)), strict=True
        ):
            place = bisect_left(in_order, key)
            in_order[place : place + 1] = [key]
        return {"changed_machine": int(has_moved.sum()), "changed_order": len(stayed) - len(in_order)}

    def _columns(self, instance: Instance) -> tuple[Array, Array]:
        """Starts in ticks and machines; -1 where they are not known."""
        start, machine = np.full((2, instance.num_operations), -1)
        numbers: dict[str | None, int] = {name: number for number, name in enumerate(instance.machine_names)}
        for operation, (time, name) in self.entries(instance).items():
            start[operation] = min(Fraction(time) // instance.tick, instance.horizon)
            machine[operation] = -1 if name is None else numbers.get(name, instance.num_machines)
        return start, machine


def expect_no_clash(instance: Instance) -> None:
    """Among the operations that have begun."""
    if not instance.progress:
        return
    started = instance.progress.started
    starts = np.where(started == NOT_YET, instance.earliest, started)
    faults = check(instance, Schedule(instance, starts))
    if clashes := [fault.message for fault in faults if started[fault.operation] != NOT_YET]:
        raise _clash(clashes)


def _clash(messages: list[str]) -> InputError:
    return InputError(f"what has begun cannot be kept: {some_of(messages, '; ', 3)}")
