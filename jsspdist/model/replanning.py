"""Planning again from an old plan.

The operations that have begun keep their starts and machines. The rest of the old plan is the first guess at
the new one.
"""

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

_UNKNOWN = -1  # The start or the machine of an operation for which the old plan gives none.
# An error message lists only this many of the violations by operations that have begun.
_MAX_CLASHES_LISTED = 3
# A job that the old plan lacks is guessed to stay in the shop for this many times its total duration.
_FLOW_TIME_PER_WORK = 2


@dataclass(frozen=True)
class OldPlan:
    """The starts and machines of an earlier plan, keyed by job name because the list of jobs may differ."""

    # Maps a job's name and an operation's place in that job to the operation's start, in the user's units,
    # and the name of its machine, or None if that is not known.
    operations: Mapping[tuple[str, int], tuple[Exact, str | None]]

    @staticmethod
    def of(schedule: Schedule, clock: Clock | None) -> "OldPlan":
        """A schedule as an old plan, with its times converted to the start date and the unit of `clock`."""
        old_clock = schedule.instance.clock
        starts = exact_list(schedule.ticks, schedule.resolved_instance.tick)
        if clock and old_clock and clock != old_clock:
            new_units_per_old = Fraction(clock.in_units(1)) / Fraction(old_clock.in_units(1))
            old_origin = Fraction(clock.since_origin(old_clock.origin))
            starts = [exact(old_origin + Fraction(start) * new_units_per_old) for start in starts]
        keys = ((operation.job, operation.operation) for operation in schedule)
        starts_and_machines = zip(starts, schedule.machines, strict=True)
        return OldPlan(dict(zip(keys, starts_and_machines, strict=True)))

    def entries(self, instance: Instance) -> dict[int, tuple[Exact, str | None]]:
        """Maps each operation of `instance` that this plan has, by number, to its old start and machine."""
        job_names = (instance.job_names[job] for job in instance.job.tolist())
        keys = zip(job_names, instance.step.tolist(), strict=True)
        return {
            operation: self.operations[key] for operation, key in enumerate(keys) if key in self.operations
        }

    def applied_to(self, instance: Instance, now: Exact) -> Instance:
        """The instance at the time `now`. Operations that this plan starts before `now` count as begun.

        Those operations are tied to their old starts and machines. It is an error if that breaks a rule.
        """
        entries = self.entries(instance)
        if not entries:
            raise InputError("the old plan has none of these jobs")
        draft = instance.to_draft()
        draft.now = now
        draft.started = {operation: start for operation, (start, _) in entries.items() if start < now}
        options = instance.options
        is_kept = np.ones(len(options.machine), bool)
        for operation in draft.started:
            _, old_machine = entries[operation]
            first, stop = options.offsets[operation : operation + 2]
            is_kept[first:stop] = [
                old_machine is None or old_machine == instance.machine_names[machine]
                for machine in options.machine[first:stop]
            ]
            if not is_kept[first:stop].any():
                raise _clash_error([wrong_machine(instance, operation, old_machine or "").message])
        replanned = Instance.from_draft(draft.with_options(is_kept.tolist()))
        expect_no_clash(replanned)
        return replanned

    def guess(self, instance: Instance) -> Schedule:
        """A first guess at a schedule, with the old starts and machines. It need not be feasible.

        An operation that the plan lacks starts early enough for its job's due date if that job has a
        tardiness cost, and otherwise at the latest of the old starts. Nothing starts before its release date.
        """
        old_start, old_machine = self._starts_and_machines(instance)
        start_if_new = np.full(instance.num_jobs, old_start.max())
        if costs := instance.costs:
            job_work = np.add.reduceat(instance.duration, instance.job_offsets[:-1])
            in_time = costs.start_to_end_on_time(_FLOW_TIME_PER_WORK * job_work)
            start_if_new = np.where(costs.tardiness_cost > 0, in_time, start_if_new)
        start = np.where(old_start < 0, start_if_new[instance.job], old_start)
        assignment = instance.options.assignment(instance.options.on_machines(old_machine))
        return Schedule(instance, np.maximum(start, instance.earliest), assignment)

    def changes(self, schedule: Schedule) -> dict[str, float]:
        """Two counts of how much a new schedule differs from this plan.

        "changed_machine" counts the operations that are on another machine. Of those that kept their machine,
        "changed_order" is the fewest that must be moved to turn the machines' old orders into the new ones.
        """
        old_start, old_machine = self._starts_and_machines(schedule.instance)
        has_changed_machine = (old_machine != _UNKNOWN) & (old_machine != schedule.machine)
        has_stayed = (old_start >= 0) & ~has_changed_machine
        sequence = schedule.sequence()
        stayed = sequence[has_stayed[sequence]]
        # The operations that need not move form a longest subsequence of the new order in which the old
        # starts rise on each machine. Entry k of `lowest_ends` is the lowest key with which such a
        # subsequence of length k + 1 can end.
        keys = zip(
            schedule.machine[stayed].tolist(), old_start[stayed].tolist(), range(len(stayed)), strict=True
        )
        lowest_ends: list[tuple[int, int, int]] = []
        for key in keys:
            place = bisect_left(lowest_ends, key)
            if place == len(lowest_ends):
                lowest_ends.append(key)
            else:
                lowest_ends[place] = key
        return {
            "changed_machine": int(has_changed_machine.sum()),
            "changed_order": len(stayed) - len(lowest_ends),
        }

    def _starts_and_machines(self, instance: Instance) -> tuple[Array, Array]:
        """Returns each operation's old start, in ticks, and its old machine's number, or _UNKNOWN for either.

        A machine that the instance does not have gets the number `num_machines`.
        """
        start = np.full(instance.num_operations, _UNKNOWN)
        machine = np.full(instance.num_operations, _UNKNOWN)
        machine_numbers = {name: number for number, name in enumerate(instance.machine_names)}
        for operation, (time, name) in self.entries(instance).items():
            start[operation] = min(Fraction(time) // instance.tick, instance.horizon)
            if name is not None:
                machine[operation] = machine_numbers.get(name, instance.num_machines)
        return start, machine


def expect_no_clash(instance: Instance) -> None:
    """Raise an `InputError` if an operation that has begun breaks one of the instance's rules."""
    if not instance.progress:
        return
    started = instance.progress.started
    starts = np.where(started == NOT_YET, instance.earliest, started)
    # The operations that have not begun are put at their earliest starts, and their violations are ignored.
    violations = check(instance, Schedule(instance, starts))
    if clashes := [violation.message for violation in violations if started[violation.operation] != NOT_YET]:
        raise _clash_error(clashes)


def _clash_error(messages: list[str]) -> InputError:
    return InputError(f"what has begun cannot be kept: {some_of(messages, '; ', _MAX_CLASHES_LISTED)}")
