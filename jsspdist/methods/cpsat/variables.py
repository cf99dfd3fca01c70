"""The variables of the CP-SAT model: when each operation starts and ends, and on which machine.

The usages of machines have the same numbers as the options, so an option may stand where a usage is expected.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.messages import Request
from jsspdist.model.alternatives import Assignment
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.resources import EVERY_OPTION, Kind
from jsspdist.model.schedule import Schedule


def groups(labels: Array) -> Iterator[list[int]]:
    """The indices that share each label, by rising label. The labels [7, 3, 7] give [1] and [0, 2]."""
    if len(labels) == 0:
        return
    order = np.argsort(labels, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield group.tolist()


def _may_wait_for_team(instance: Instance) -> Array:
    """Whether each option takes time, and has a candidate that does not always work."""
    crew, calendars = instance.crew, instance.calendars
    if not crew or not calendars:
        return np.zeros(len(instance.options.machine), bool)
    has_breaks = [
        any(calendars.of_crew[list(need.candidates)].any() for need in needs) for needs in crew.requirements
    ]
    return np.array(has_breaks)[crew.requirement] & (instance.options.duration > 0)


class Hint:
    """The schedule that CP-SAT is to start its search from, in plain integers that count ticks."""

    def __init__(self, schedule: Schedule) -> None:
        self.starts: list[int] = schedule.ticks.tolist()
        self.ends: list[int] = schedule.end_ticks.tolist()
        # An operation's own end is the one that it would have if it were alone in its batch.
        self.own_ends: list[int] = schedule.own_end_ticks.tolist()
        self.first_lot_ends: list[int] = schedule.first_lot_end_ticks.tolist()
        self.held_until: list[int] = schedule.greatest_in_batch(schedule.held_until_ticks).tolist()
        self.leader: list[int] = schedule.leader.tolist()
        self.objective = schedule.objective_ticks
        if schedule.instance.crew:
            self.teams = schedule.teams
            self.operator_ends: list[int] = schedule.operator_end_ticks.tolist()
            self.own_operator_ends: list[int] = schedule.own_operator_end_ticks.tolist()
        all_options = set(range(len(schedule.instance.options.machine)))
        self._unused_options = all_options - set(schedule.option.tolist())

    def takes_place(self, usage: int) -> bool:
        return usage not in self._unused_options


class WorkTime(NamedTuple):
    """The start or the end of an option in the working time of its machine."""

    variable: Any
    hint: int | None  # The variable's value in the hinted schedule, if there is one.


class Variables:
    """A CP-SAT model with the variables of one request. The constraints and the objective come later."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.instance = instance = request.instance
        self.model: Any = cp_model.CpModel()
        self.disjunctions = Disjunctions(instance)
        self.operation: list[int] = self.disjunctions.operation.tolist()  # The operation of each usage.
        self._duration: list[int] = self.disjunctions.duration.tolist()  # The duration of each usage.
        # Whether each usage can take place. In a neighbourhood, only the freed operations may change machine.
        self._is_possible = request.pairs.is_possible if request.pairs else np.ones(len(self.operation), bool)
        self.usages = np.flatnonzero(self._is_possible)  # The usages that can take place.
        self.hint = hint = Hint(request.hint.schedule(instance)) if request.hint else None
        # The tick by which every operation ends. A limit on the makespan brings it forward.
        self.horizon = instance.horizon if instance.costs else min(instance.horizon, request.limit)
        # The start of each operation, in clock time.
        self.starts = [
            self.variable(earliest, max(earliest, self.horizon), hint and hint.starts[operation])
            for operation, earliest in enumerate(self.disjunctions.earliest_starts().tolist())
        ]
        # The start of each possible option in its machine's working time. It is empty without calendars.
        machine_usages = self.usages_of_kind(Kind.MACHINE)
        self.work_starts = self.add_work_times(machine_usages, hint and hint.starts)
        # The end, in the same working time, of each possible option that may have to wait for its team.
        self.work_ends = self.add_work_times(
            machine_usages[_may_wait_for_team(instance)[machine_usages]], hint and hint.own_ends
        )
        # When each possible option that blocks sets its machine free, in that machine's working time, and
        # those of them whose job may stay on the machine for its next operation. `add_blocking` fills both
        # in.
        self.departures: dict[int, WorkTime] = {}
        self.may_stay: set[int] = set()
        # For each operation, how many people or tools of each type it takes. `add_crew` fills this in.
        self.demands: list[dict[int, Any]] = []
        self.possible_options = [
            [option for option in range(first, stop) if self._is_possible[option]]
            for first, stop in pairwise(instance.options.offsets.tolist())
        ]
        # The Boolean that says whether an option is taken, for the operations that have a choice.
        self.chosen: dict[int, Any] = {}
        # The time from each operation's start to its own end: an integer if it is fixed, or else a variable.
        self.own_lengths = []
        for operation, options in enumerate(self.possible_options):
            self._add_choice(options)
            self.own_lengths.append(self._add_length(operation, options))
        # When each operation would end if it were alone in its batch, in clock time.
        self.own_ends = [
            self.add_end(operation, length, hint and hint.own_ends[operation])
            for operation, length in enumerate(self.own_lengths)
        ]
        # The real lengths and ends, which `add_batches` changes for the operations that may be in a batch.
        self.lengths, self.ends = list(self.own_lengths), list(self.own_ends)
        # For each possible option in an oven, the Boolean that says whether it is taken and leads its batch.
        # `add_batches` fills this in, and lists each option that may follow another with the Boolean for
        # that.
        self.leads: dict[int, Any] = {}
        self.follows: list[tuple[int, int, Any]] = []
        # When each operation that has a transfer lot has done its first lot, in clock time.
        self.first_lot_ends = {
            operation: self.variable(0, self.horizon, hint and hint.first_lot_ends[operation])
            for operation in np.unique(instance.lot_arcs.before).tolist()
        }

    def variable(self, min_value: int, max_value: int, hint: Any) -> Any:
        """A new integer variable. Unless `hint` is None, the nearest value in range is hinted for it."""
        variable = self.model.new_int_var(min_value, max_value, "")
        if hint is not None:
            self.model.add_hint(variable, min(max(int(hint), min_value), max_value))
        return variable

    def usages_of_kind(self, kind: Kind) -> Array:
        """The usages that can take place on resources of one kind."""
        return self.usages[self.disjunctions.kind[self.usages] == kind]

    def by_resource(self, usages: Array) -> Iterator[list[int]]:
        """The given usages, grouped by their resource."""
        return (usages[group].tolist() for group in groups(self.disjunctions.resource[usages]))

    def presence(self, usage: int) -> list[Any]:
        """The conditions under which a usage takes place: its option's Boolean, or none if it always does."""
        return [self.chosen[usage]] if usage in self.chosen else []

    def occupancy(self, usage: int) -> list[Any]:
        """The conditions under which a usage occupies its resource. In an oven, only leaders do."""
        return [self.leads[usage]] if usage in self.leads else self.presence(usage)

    def occupies_in_hint(self, usage: int) -> bool:
        assert self.hint
        operation = self.operation[usage]
        return self.hint.takes_place(usage) and (
            usage not in self.leads or self.hint.leader[operation] == operation
        )

    def start_of(self, usage: int) -> Any:
        """When a usage starts, in the working time of its resource."""
        if usage in self.work_starts:
            return self.work_starts[usage].variable
        return self.starts[self.operation[usage]]

    def end_of(self, usage: int) -> Any:
        """When a usage ends if it takes place, in the working time of its resource."""
        if self.instance.usages.option[usage] == EVERY_OPTION:
            return self.ends[self.operation[usage]]
        if usage in self.work_ends:
            return self.work_ends[usage].variable
        return self.start_of(usage) + self._duration[usage]

    def free_from(self, usage: int) -> Any:
        """When a usage sets its resource free, in that resource's working time: its end, unless it blocks."""
        return self.departures[usage].variable if usage in self.departures else self.end_of(usage)

    def interval(self, usage: int) -> Any:
        """A new interval variable for a usage, in the working time of its resource."""
        operation = self.operation[usage]
        start = self.start_of(usage)
        (is_present,) = self.occupancy(usage) or [True]
        if open_end := self.departures.get(usage) or self.work_ends.get(usage):
            end, hinted_end = open_end
            duration = self._duration[usage]
            hinted_length = None if hinted_end is None else hinted_end - self._hinted_start(usage)
            length = self.variable(duration, max(duration, self.horizon), hinted_length)
            return self.model.new_optional_interval_var(start, length, end, is_present, "")
        if is_present is not True:
            return self.model.new_optional_fixed_size_interval_var(
                start, self._duration[usage], is_present, ""
            )
        if usage in self.work_starts:
            return self.model.new_fixed_size_interval_var(start, self._duration[usage], "")
        return self.model.new_interval_var(start, self.lengths[operation], self.ends[operation], "")

    def schedule(self, value: Callable[[Any], int], teams: Array | None) -> tuple[Array, Assignment]:
        """The starts and the assignment in a CP-SAT solution, whose variables are read with `value`."""
        options = self.instance.options
        is_taken = self._is_possible[: len(options.machine)].copy()
        is_taken[list(self.chosen)] = list(map(value, self.chosen.values()))
        starts = np.array(list(map(value, self.starts)), np.int64)
        return starts, options.assignment(np.flatnonzero(is_taken), teams)

    def _hinted_start(self, usage: int) -> int:
        """When a usage starts in the hinted schedule, in the working time of its resource."""
        assert self.hint
        if usage in self.work_starts:
            return self.work_starts[usage].hint or 0
        return self.hint.starts[self.operation[usage]]

    def add_work_times(self, options: Array, hinted: Any) -> dict[int, WorkTime]:
        """A time in its machine's working time for each option. `hinted` has each operation's clock time."""
        if not (calendars := self.instance.calendars):
            return {}
        machine, operation = self.instance.options.machine[options], self.disjunctions.operation[options]
        latest_times = calendars.working_time(machine, np.full(len(options), self.horizon)).tolist()
        hints: list[int | None] = [None] * len(options)
        if self.hint:
            hints = calendars.working_time(machine, np.array(hinted)[operation]).tolist()
        return {
            option: WorkTime(self.variable(0, latest, hint), hint)
            for option, latest, hint in zip(options.tolist(), latest_times, hints, strict=True)
        }

    def _add_choice(self, options: list[int]) -> None:
        """If an operation has several possible `options`, give each a Boolean, and make exactly one true."""
        if len(options) > 1:
            for option in options:
                self.chosen[option] = self.variable(0, 1, self.hint and self.hint.takes_place(option))
            self.model.add_exactly_one(self.chosen[option] for option in options)

    def _add_length(self, operation: int, options: list[int]) -> Any:
        """The time from an operation's start to its own end, as an integer or a variable."""
        hinted = self.hint and self.hint.own_ends[operation] - self.hint.starts[operation]
        durations = [self._duration[option] for option in options]
        if self.instance.calendars:
            # Breaks may lengthen the operation. `add_calendars` ties its start and its end to them.
            shortest = min(durations)
            return self.variable(shortest, max(shortest, self.horizon), hinted)
        if len(set(durations)) == 1:
            return durations[0]
        length = self.model.new_int_var_from_domain(cp_model.Domain.from_values(durations), "")
        if hinted is not None:
            self.model.add_hint(length, hinted)
        self.model.add(length == sum(self._duration[option] * self.chosen[option] for option in options))
        return length

    def add_end(self, operation: int, length: Any, hinted: Any) -> Any:
        """The time that lies `length` after an operation's start."""
        start = self.starts[operation]
        if isinstance(length, int):
            return start + length
        end = self.variable(0, self.horizon, hinted)
        self.model.new_interval_var(start, length, end, "")
        self.model.add(end == start + length)
        return end
