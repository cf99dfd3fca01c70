"""Planning again from an old plan.

The operations that have begun keep their starts and machines. The rest of the old plan is the first guess at
the new one.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from jsspdist.model.alternatives import Assignment
from jsspdist.model.begun import violations_of_begun, with_waits_for_pieces
from jsspdist.model.begun_teams import (
    open_time,
    with_members_kept,
    with_past_operators,
    with_past_tools,
    with_team,
    with_teams_open_again,
)
from jsspdist.model.caveats import Caveats
from jsspdist.model.checker import wrong_machine
from jsspdist.model.clock import Clock
from jsspdist.model.crew import StatedNeeds, as_teams, is_met_by
from jsspdist.model.draft import Draft
from jsspdist.model.errors import InputError, printable, some_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, Exact, as_list, exact, exact_list
from jsspdist.model.schedule import Schedule

_UNKNOWN = -1  # The start or the machine of an operation for which the old plan gives none.
# An error message lists only this many of the violations by operations that have begun.
_MAX_CLASHES_LISTED = 3
# A job that the old plan lacks is guessed to stay in the shop for this many times its total duration.
_FLOW_TIME_PER_WORK = 2


class Planned(NamedTuple):
    """What an earlier plan says of one operation. Times are in the user's units."""

    start: Exact
    machine: str | None = None
    duration: Exact | None = None
    resources: tuple[str, ...] | None = None  # The names of its people and tools, if the plan has them.
    end: Exact | None = None
    operator_end: Exact | None = None  # When it sets its operators free, if the plan says so.


@dataclass(frozen=True)
class OldPlan:
    """The starts and machines of an earlier plan, keyed by job name because the list of jobs may differ."""

    # The keys are a job's name and an operation's place in the job's whole route, which includes any
    # finished and cancelled operations.
    operations: Mapping[tuple[str, int], Planned]
    # For each job whose operations have distinct names, the place of the operation with each name.
    places_by_name: Mapping[str, Mapping[str, int]] = field(default_factory=dict)

    @staticmethod
    def of(schedule: Schedule, clock: Clock | None) -> "OldPlan":
        """A schedule as an old plan, with its times converted to the start date and the unit of `clock`."""
        instance = schedule.resolved_instance
        old_clock = instance.clock
        starts = exact_list(schedule.ticks, instance.tick)
        durations = exact_list(instance.duration, instance.tick)
        ends = exact_list(schedule.end_ticks, instance.tick)
        operator_ends = exact_list(schedule.operator_end_ticks, instance.tick) if instance.crew else ends
        if clock and old_clock and clock != old_clock:
            new_units_per_old = Fraction(clock.in_units(1)) / Fraction(old_clock.in_units(1))
            old_origin = Fraction(clock.since_origin(old_clock.origin))
            starts, ends, operator_ends = (
                [exact(old_origin + Fraction(time) * new_units_per_old) for time in times]
                for times in (starts, ends, operator_ends)
            )
            durations = [exact(Fraction(duration) * new_units_per_old) for duration in durations]
        resources = schedule.resources if instance.crew else [None] * len(starts)
        planned = list(map(Planned, starts, schedule.machines, durations, resources, ends, operator_ends))
        operations: dict[tuple[str, int], Planned] = {}
        places_by_name = {}
        for job, numbers, places, names in _routes(instance):
            operations |= {
                (job, place): planned[number] for number, place in zip(numbers, places, strict=True)
            }
            if names:
                places_by_name[job] = dict(zip(names, places, strict=True))
        return OldPlan(operations, places_by_name)

    def entries(self, instance: Instance) -> dict[int, Planned]:
        """Maps each operation of `instance` that this plan has, by number, to what the plan says of it.

        Operations are matched by their places. But if a job has only lost or only gained operations, as in an
        export that omits finished work, they are matched by their names.
        """
        entries = {}
        for job, numbers, places, names in _routes(instance):
            old_places = self.places_by_name.get(job, {})
            if names and old_places and (old_places.keys() >= set(names) or old_places.keys() <= set(names)):
                places = [old_places.get(name, _UNKNOWN) for name in names]
            for number, place in zip(numbers, places, strict=True):
                if planned := self.operations.get((job, place)):
                    entries[number] = planned
        return entries

    def applied_to(self, instance: Instance, now: Exact) -> Instance:
        """The instance at the time `now`. Operations that this plan starts before `now` count as begun.

        Those operations are tied to their old starts, machines and teams. It is an error if that breaks a
        rule. But if the instance states what remains of such an operation, the rest of it runs from `now`.
        """
        entries = self.entries(instance)
        if not entries:
            raise InputError("the old plan has none of these jobs")
        begun = {operation: planned for operation, planned in entries.items() if planned.start < now}
        kept, resumed = _kept_and_resumed(instance, begun)
        draft = instance.to_draft()
        draft.now = now
        draft.started = {operation: begun[operation].start for operation in kept}
        draft.running = resumed
        draft.caveats = _with_warning_of_unreported(instance, kept)
        is_kept = np.ones(len(instance.options.machine), bool)
        draft = with_teams_open_again(draft)
        changed, handed_over = [], []
        for operation in (*kept, *resumed):
            first, stop = instance.options.offsets[operation : operation + 2]
            planned = entries.get(operation, Planned(now))
            options = _options_on_machine(instance, operation, planned)
            if operation in resumed:
                options = options or [first]
            elif not options:
                raise _clash_error([wrong_machine(instance, operation, planned.machine or "").message])
            if instance.crew and planned.resources is not None:
                options, has_new_team = _keep_team(draft, instance, options, planned, operation in resumed)
                if has_new_team and planned.resources:
                    had = " and ".join(map(printable, planned.resources))
                    changed.append(f"{instance.describe_operation(operation)} (with {had})")
                    if operation not in resumed and not _has_ended(instance, options[0], planned, now):
                        handed_over.append(changed[-1])
            if operation in resumed:
                options = options[:1]
            elif len(options) > 1 and planned.machine:
                raise InputError(
                    f"{instance.describe_operation(operation)} has begun, "
                    "but the old plan does not say who serves it"
                )
            is_kept[first:stop] = np.isin(np.arange(first, stop), options)
        if changed:
            warning = (
                f"{printable(instance.name)}: {some_of(changed)} began with people or tools that the "
                "input no longer allows there; others take over what is not done"
            )
            draft.caveats = replace(draft.caveats, warnings=(*draft.caveats.warnings, warning))
        replanned = Instance.from_draft(draft.with_options(is_kept.tolist()))
        replanned = with_waits_for_pieces(replanned)
        try:
            expect_no_clash(replanned)
        except InputError as error:
            if not handed_over:
                raise
            raise InputError(
                f"nobody was free to stand in for {some_of(handed_over)} from the start; state what remains "
                f"of such work, in a column such as 'Remaining hours'. As it is, {error}"
            ) from None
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
        if instance.crew:
            assignment = self._with_old_teams(Schedule(instance, start, assignment))
        return Schedule(instance, np.maximum(start, instance.earliest), assignment)

    def _with_old_teams(self, guess: Schedule) -> Assignment:
        """The assignment of `guess`, with this plan's people and tools wherever they can still serve."""
        instance = guess.instance
        option, teams = guess.option.copy(), guess.teams.copy()
        for operation, planned in self.entries(instance).items():
            options, team = _options_as_planned(instance, operation, planned)
            if team is not None:
                option[operation] = options[0]
                teams[operation] = as_teams([team], width=teams.shape[1])
        return instance.options.assignment(option, teams)

    def changes(self, schedule: Schedule) -> dict[str, float]:
        """Two counts of how much a new schedule differs from this plan.

        "changed_machine" counts the operations that are on another machine. Of those that kept their machine,
        "changed_order" is the fewest that must be moved to turn the machines' old orders into the new ones.
        """
        old_start, _ = self._starts_and_machines(schedule.instance)
        # Machines are compared by name, because solvers have several copies of an outside machine.
        machines = schedule.machines
        has_changed_machine = np.zeros(len(machines), bool)
        for operation, planned in self.entries(schedule.instance).items():
            has_changed_machine[operation] = planned.machine not in (None, machines[operation])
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
        for operation, (time, name, *_) in self.entries(instance).items():
            start[operation] = min(Fraction(time) // instance.tick, instance.horizon)
            if name is not None:
                machine[operation] = machine_numbers.get(name, instance.num_machines)
        return start, machine


def _options_on_machine(instance: Instance, operation: int, planned: Planned) -> list[int]:
    options = instance.options
    return [
        option
        for option in range(*options.offsets[operation : operation + 2])
        if planned.machine in (None, instance.machine_names[options.machine[option]])
    ]


def _has_ended(instance: Instance, option: int, planned: Planned, now: Exact) -> bool:
    if planned.end is not None:
        return planned.end <= now
    work = int(instance.options.duration[option]) * instance.tick
    return not instance.calendars and Fraction(planned.start) + work <= Fraction(now)


def _keep_team(
    draft: Draft, instance: Instance, options: list[int], planned: Planned, is_resumed: bool
) -> tuple[list[int], bool]:
    """Ties an operation that has begun to its old team in `draft`, as far as that team can still serve.

    Returns those of its `options` that remain, and whether its team changes. Work that is done needs no
    stand-in for a person who has since fallen ill or left.
    """
    crew, team, needs, now = instance.crew, planned.resources, draft.needs, draft.now
    assert crew and team is not None and isinstance(needs, list) and now is not None
    for option in options:
        if settled := with_team(needs[option] or StatedNeeds(), team):
            needs[option] = settled
            return [option], False
    option = options[0]
    has_ended = not is_resumed and _has_ended(instance, option, planned, now)
    if not team and not has_ended and len(options) > 1:
        return options, False
    kept = with_members_kept(needs[option] or StatedNeeds(), team)
    if has_ended:
        kept = with_past_tools(with_past_operators(kept, team, crew), team, crew)
        if planned.end is not None:
            # It keeps its old end, though the option or the shifts that led to it have gone with a person.
            draft.duration = durations = list(as_list(draft.duration))
            attending = () if kept.operator_time else kept.operators
            names = [*attending, *(tool for (tool,) in kept.tools)]
            durations[option] = work = open_time(instance, option, names, planned.start, planned.end)
            kept = kept._replace(operator_time=kept.operator_time and min(kept.operator_time, work))
    elif not is_resumed and planned.operator_end is not None and planned.operator_end <= now:
        kept = with_past_operators(kept, team, crew)
    needs[option] = kept
    return [option], True


def _options_as_planned(
    instance: Instance, operation: int, planned: Planned
) -> tuple[list[int], list[int] | None]:
    """Returns the operation's options that agree with an old plan, and the old team if it can serve."""
    on_machine = _options_on_machine(instance, operation, planned)
    crew = instance.crew
    if crew and planned.resources is not None and crew.numbers.keys() >= set(planned.resources):
        team = [crew.numbers[name] for name in planned.resources]
        if with_team := [option for option in on_machine if is_met_by(crew.needs_of(option), team)]:
            return with_team, team
    return on_machine, None


def _routes(instance: Instance) -> Iterator[tuple[str, range, list[int], Sequence[str]]]:
    """Yields each job's name, and its operations' numbers, places in the whole route, and names.

    The names are empty unless they tell all the job's operations apart.
    """
    all_names = instance.step_names() if instance.operation_names else []
    for job, (first, stop) in zip(instance.job_names, pairwise(instance.job_offsets.tolist()), strict=True):
        names = all_names[first:stop]
        places = instance.caveats.places_in_whole_route(job, stop - first)
        yield job, range(first, stop), places, names if len(set(names)) == len(names) else []


def _kept_and_resumed(instance: Instance, begun: Mapping[int, Planned]) -> tuple[list[int], set[int]]:
    """Returns the operations that keep their old starts, and those that go first on their machines from now.

    `begun` has the operations that the old plan starts in the past. The instance may know better: that some
    of an operation still remains, or that one is running. What was to follow those cannot have begun.
    """
    running = set() if instance.running is None else set(np.flatnonzero(instance.running).tolist())
    durations = exact_list(instance.duration, instance.tick)
    remainders = set(instance.caveats.remainders)
    # With its old duration, an operation has not been reported on since the old plan was made.
    has_progressed = {
        operation
        for operation in begun.keys() & (remainders | running)
        if begun[operation].duration != durations[operation]
        if operation in remainders or begun[operation].duration is not None
    }
    unfinished = has_progressed | (running - begun.keys())
    if ovens := instance.ovens:
        # A batch ends as one, so none of it is done while some of it remains.
        oven_names = set(compress(instance.machine_names, ovens.capacity))
        batch = {
            number: (old.machine, old.start) for number, old in begun.items() if old.machine in oven_names
        }
        under_way = {batch[operation] for operation in unfinished & batch.keys()}
        unfinished |= {operation for operation in batch if batch[operation] in under_way}
    if not unfinished:
        return list(begun), set()

    predecessors: dict[int, list[int]] = defaultdict(list)
    for before, after in instance.arcs.pairs.T.tolist():
        predecessors[after].append(before)
    kept: list[int] = []
    resumed: set[int] = set()
    is_kept = np.zeros(instance.num_operations, bool)
    busy_machines: set[str | None] = set()
    outside = set(instance.outside_names)
    in_old_order = sorted(begun, key=lambda operation: (begun[operation].start, operation))
    for operation in in_old_order:
        machine = begun[operation].machine
        if operation in unfinished:
            if machine is not None and machine not in outside:
                busy_machines.add(machine)
        elif machine not in busy_machines and is_kept[predecessors[operation]].all():
            is_kept[operation] = True
            kept.append(operation)
    for operation in instance.serial_order.tolist():
        is_under_way = operation in unfinished or (operation in running and not is_kept[operation])
        if is_under_way and all(is_kept[before] or before in resumed for before in predecessors[operation]):
            resumed.add(operation)
    return kept, resumed


def _with_warning_of_unreported(instance: Instance, kept: list[int]) -> Caveats:
    """The instance's caveats, with a warning if it reports progress, but none for some `kept` operations."""
    caveats = instance.caveats
    under_way = {*caveats.remainders, *instance.begun.tolist()}
    unreported = [instance.describe_operation(operation) for operation in kept if operation not in under_way]
    if not unreported or not (caveats.left_out or caveats.remainders or instance.running is not None):
        return caveats
    warning = (
        f"{printable(instance.name)}: by the old plan, {some_of(unreported)} began before now, though the "
        "input does not say so; to plan such work again, give --replan a table of the actual starts"
    )
    return replace(caveats, warnings=(*caveats.warnings, warning))


def expect_no_clash(instance: Instance) -> None:
    """Raise an `InputError` if an operation that has begun breaks one of the instance's rules."""
    if clashes := [violation.message for violation in violations_of_begun(instance)]:
        raise _clash_error(clashes)


def _clash_error(messages: list[str]) -> InputError:
    return InputError(f"what has begun cannot be kept: {some_of(messages, '; ', _MAX_CLASHES_LISTED)}")
