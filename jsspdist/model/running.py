"""Fixes who serves the work under way, and when the running operations go on.

Solvers can then treat running operations as operations that have begun.
"""

from collections import Counter, defaultdict
from functools import partial

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.crew import members_of
from jsspdist.model.errors import InputError, quoted, some_of
from jsspdist.model.features import NOT_YET, Progress
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.joint_calendars import ends_with_teams, joint_calendar
from jsspdist.model.quantities import Array

# The words with which the warnings about the teams of the work under way begin.
GUESSED_TEAMS = "the input does not say who serves the work under way"
SHARED_TEAMS = "running operations take turns"


def pin_running(instance: InstanceData) -> Progress:
    """The instance's `progress`, with each running operation first on its machine.

    Such an operation goes on at the present time, unless its machine or its team is away or is still busy
    with an operation that has begun, or it has to wait for a predecessor. Running operations in one oven go
    on as one batch, as far as they fit.
    """
    assert instance.running is not None
    floor = _Floor(instance)
    begun_batches = defaultdict(list)
    for operation in instance.begun.tolist():
        place = instance.machine[operation] if instance.may_be_in_batch[operation] else -1 - operation
        begun_batches[int(instance.earliest[operation]), place].append(operation)
    for (start, _), batch in begun_batches.items():
        floor.book(batch, start)
    has_choice = np.diff(instance.options.offsets) > 1
    running = instance.serial_order[instance.running[instance.serial_order]].tolist()
    for operation in running:
        _expect_settled(instance, operation, has_choice[operation], floor.started)
    for index, operation in enumerate(running):
        if floor.started[operation] != NOT_YET:
            continue
        if not floor.has_booked_predecessors(operation):
            raise InputError(
                f"{_name(instance, operation)} is running, but waits for an operation that has not begun"
            )
        batch, start = [operation], floor.first_start(operation)
        for other in running[index + 1 :] if instance.may_be_in_batch[operation] else ():
            if floor.can_join(batch, start, other):
                batch.append(other)
        floor.book(batch, start)
    return Progress(instance.progress.now if instance.progress else 0, floor.started)


class _Floor:
    """The work under way that has its start so far, and what that work keeps busy."""

    def __init__(self, instance: InstanceData) -> None:
        assert instance.running is not None
        self._instance = instance
        self.started = np.full(instance.num_operations, NOT_YET)
        self._end: dict[int, int] = {}
        self._last_on_machine: dict[int, int] = {}
        self._last_of_job: dict[int, int] = {}
        self._busy_until: dict[int, int] = defaultdict(int)  # When each person and tool is free again.
        self._predecessors: dict[int, list[int]] = defaultdict(list)
        for before, after in instance.arcs[instance.running[instance.arcs.after]].pairs.T.tolist():
            self._predecessors[after].append(before)

    def book(self, batch: list[int], start: int) -> None:
        instance = self._instance
        teams = [_only_team(instance, operation) for operation in batch]
        own_times = [_end_and_releases(instance, *pair, start) for pair in zip(batch, teams, strict=True)]
        end = max(own_end for own_end, _ in own_times)
        for operation, team, (own_end, freed) in zip(batch, teams, own_times, strict=True):
            self.started[operation], self._end[operation] = start, end
            for resource, time in zip(team, freed, strict=True):
                self._busy_until[resource] = max(self._busy_until[resource], end if time == own_end else time)
            self._last_of_job[instance.job[operation]] = operation
        machine = instance.machine[batch[0]]
        if instance.outside is None or not instance.outside[machine]:
            self._last_on_machine[machine] = batch[0]

    def has_booked_predecessors(self, operation: int) -> bool:
        return all(before in self._end for before in self._predecessors[operation])

    def first_start(self, operation: int) -> int:
        """The first time at which an operation can go on, after all that is booked."""
        instance = self._instance
        machine, job = instance.machine[operation], instance.job[operation]
        previous = self._last_on_machine.get(machine, -1)
        setup = int(instance.setups.needed(machine, previous, operation)) if instance.setups else 0
        earlier = self._predecessors[operation]
        if instance.open_shop and job in self._last_of_job:
            earlier = [*earlier, self._last_of_job[job]]
        ready_times = (
            _end_of_work(instance, machine, self._end.get(previous, 0), setup),
            *(self._ready_after(before, operation) for before in earlier),
            *(self._busy_until[resource] for resource in _only_team(instance, operation)),
        )
        return _first_start(instance, operation, max(ready_times))

    def _ready_after(self, before: int, after: int) -> int:
        """A time from which the operation `after` may start, as far as its predecessor `before` goes."""
        instance, lots = self._instance, self._instance.lots
        arrival = self._end[before] + int(instance.min_lag[before])
        if not lots or not lots.has_lot[before]:
            return arrival
        option_before, option_after = instance.options.offsets[[before, after]]
        team, first_lot = _only_team(instance, before), lots.first_lot[option_before]
        first_lot_end, _ = _end_and_releases(instance, before, team, self.started[before], first_lot)
        last_lot_done = arrival + lots.last_lot[option_after, lots.column[before]]
        return int(max(first_lot_end + instance.min_lag[before], last_lot_done - instance.duration[after]))

    def can_join(self, batch: list[int], start: int, operation: int) -> bool:
        """Whether a running operation can go on at `start` in a batch that is not booked yet."""
        instance, ovens, first = self._instance, self._instance.ovens, batch[0]
        assert ovens
        machine, members = instance.machine[first], [*batch, operation]
        resources = [resource for member in members for resource in _only_team(instance, member)]
        must_not_pause = instance.uninterruptible
        return bool(
            self.started[operation] == NOT_YET
            and instance.may_be_in_batch[operation]
            and (instance.machine[operation], ovens.family[operation]) == (machine, ovens.family[first])
            and ovens.load[members].sum() <= ovens.capacity[machine]
            and len(set(resources)) == len(resources)
            and not (instance.open_shop and instance.job[operation] in instance.job[batch])
            and (must_not_pause is None or must_not_pause[operation] == must_not_pause[first])
            and self.has_booked_predecessors(operation)
            and self.first_start(operation) == start
        )


def _name(instance: InstanceData, operation: int) -> str:
    return f"job {quoted(instance.job_names[instance.job[operation]])} operation {instance.step[operation]}"


def _expect_settled(instance: InstanceData, operation: int, has_choice: bool, started: Array) -> None:
    if has_choice:
        raise InputError(f"{_name(instance, operation)} is running, so it must have one machine")
    if started[operation] != NOT_YET:
        raise InputError(f"{_name(instance, operation)} cannot be both running and started")


def _end_of_work(instance: InstanceData, machine: int, start: int, work: int) -> int:
    if not instance.calendars:
        return int(start + work)
    return int(instance.calendars.end(np.array([machine]), np.array([start]), np.array([work]))[0])


def _only_team(instance: InstanceData, operation: int) -> list[int]:
    """The people and tools of an operation that has no choice of them."""
    if not (crew := instance.crew):
        return []
    return members_of(crew.first_teams[crew.requirement[instance.options.offsets[operation]]])


def _end_and_releases(
    instance: InstanceData, operation: int, team: list[int], start: int, work: int | None = None
) -> tuple[int, list[int]]:
    """Returns when an operation that has one option ends, and when it sets each of its team free.

    With `work`, these are the times that it would have if it stopped after that many ticks.
    """
    machine = instance.machine[[operation]]
    duration = instance.duration[[operation]] if work is None else np.array([work])
    if not instance.crew or not team:
        return _end_of_work(instance, machine[0], start, duration[0]), []
    crew = instance.crew.of_options(instance.options.offsets[[operation]])
    times = ends_with_teams(crew, instance.calendars, machine, np.array([team]), np.array([start]), duration)
    operator_end, end = (int(time[0]) for time in times)
    return end, [end if crew.is_tool[resource] else operator_end for resource in team]


def _next_working_tick(instance: InstanceData, operation: int, team: list[int], time: int) -> int:
    """The first time from `time` on at which an operation's machine and `team` all work, or FOREVER."""
    if not (calendars := instance.calendars):
        return time
    indices = {int(calendars.of_machine[instance.machine[operation]]), *calendars.of_crew[team].tolist()}
    calendar = joint_calendar(calendars, indices)
    tick = int(calendar.clock_time(calendar.working_time(np.array(time))))
    return tick if tick < calendar.final_close else FOREVER


def _first_start(instance: InstanceData, operation: int, ready: int) -> int:
    """The first time from `ready` on at which the operation's release dates and calendars let it start."""
    team, duration = _only_team(instance, operation), instance.duration[operation]
    start = _next_working_tick(instance, operation, team, int(max(ready, instance.earliest[operation])))
    if instance.uninterruptible is None or not instance.uninterruptible[operation]:
        return start
    assert instance.calendars
    while _end_and_releases(instance, operation, team, start)[0] > start + duration:
        # A later start in the same working interval would meet the same break.
        indices = {
            instance.calendars.of_machine[instance.machine[operation]],
            *instance.calendars.of_crew[team],
        }
        break_starts, _ = joint_calendar(instance.calendars, indices).breaks(start + duration)
        start = _next_working_tick(instance, operation, team, int(break_starts[break_starts > start][0]))
    return start


def teams_for_work_under_way(instance: InstanceData) -> dict[int, list[int]]:
    """Chooses a team for each begun or running operation that has a choice. Maps their options to the teams.

    The operations choose in the order of their starts, each from those who are free and at work. Of those it
    takes the ones whom the fewest others could use.
    """
    crew = instance.crew
    assert crew
    running = [] if instance.running is None else np.flatnonzero(instance.running).tolist()
    has_one_option = np.diff(instance.options.offsets) == 1
    under_way = [operation for operation in (*instance.begun.tolist(), *running) if has_one_option[operation]]
    needs_of = {operation: crew.needs_of(instance.options.offsets[operation]) for operation in under_way}
    choosing = {
        operation: needs
        for operation, needs in needs_of.items()
        if any(need.size < len(need.candidates) for need in needs)
    }
    if not choosing:
        return {}
    times_wanted = Counter(each for needs in choosing.values() for need in needs for each in need.candidates)
    bookings: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def book(operation: int, team: list[int]) -> None:
        start = int(instance.earliest[operation])
        for resource, freed in zip(team, _end_and_releases(instance, operation, team, start)[1], strict=True):
            bookings[resource].append((start, freed))

    def drawback(operation: int, resource: int) -> tuple[int, int, int]:
        start = int(instance.earliest[operation])
        _, (freed,) = _end_and_releases(instance, operation, [resource], start)
        time_booked = sum(end - begin for begin, end in bookings[resource] if begin < freed and start < end)
        return time_booked, _next_working_tick(instance, operation, [resource], start), times_wanted[resource]

    for operation in needs_of.keys() - choosing.keys():
        book(operation, _only_team(instance, operation))
    teams = {}
    for operation, needs in choosing.items():
        team = [
            resource
            for candidates, size in needs
            for resource in sorted(candidates, key=partial(drawback, operation))[:size]
        ]
        book(operation, team)
        teams[int(instance.options.offsets[operation])] = team
    return teams


def shared_teams_warning(instance: InstanceData) -> str | None:
    """A warning if a person or a tool serves several running operations, whose order is then a guess."""
    if not instance.crew or instance.running is None:
        return None
    served = defaultdict(list)
    for operation in instance.serial_order[instance.running[instance.serial_order]].tolist():
        for resource in _only_team(instance, operation):
            served[resource].append(instance.describe_operation(operation))
    turns = [
        f"{instance.crew.describe(resource)} serves {', then '.join(operations)}"
        for resource, operations in served.items()
        if len(operations) > 1
    ]
    if not turns:
        return None
    return f"{SHARED_TEAMS}: {some_of(turns, '; ')}; for a free choice of the order, mark only one as running"
