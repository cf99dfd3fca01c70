"""The variables of the CP-SAT model: when each operation starts and ends, and on which machine."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from jsspdist.methods.cpsat.messages import Request
from jsspdist.model.alternatives import Assignment
from jsspdist.model.disjunctions import Disjunctions
from jsspdist.model.quantities import Array
from jsspdist.model.resources import EVERY_OPTION, Kind
from jsspdist.model.schedule import Schedule


def groups(labels: Array) -> Iterator[list[int]]:
    order = np.argsort(labels, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else ():
        yield group.tolist()


class Hint:
    def __init__(self, schedule: Schedule) -> None:
        self.starts: list[int] = schedule.ticks.tolist()
        self.ends: list[int] = schedule.end_ticks.tolist()
        self.objective = schedule.objective_ticks
        self._unused = set(range(len(schedule.instance.options.machine))) - set(schedule.option.tolist())

    def has(self, usage: int) -> bool:
        return usage not in self._unused


class Variables:
    def __init__(self, request: Request) -> None:
        self.request, self.instance = request, request.instance
        instance = request.instance
        self.model: Any = cp_model.CpModel()
        self.disjunctions = Disjunctions(instance)
        self.operation: list[int] = self.disjunctions.operation.tolist()
        self._duration: list[int] = self.disjunctions.duration.tolist()
        self._is_possible = request.pairs.is_possible if request.pairs else np.ones(len(self.operation), bool)
        self.usages = np.flatnonzero(self._is_possible)
        self.hint = hint = Hint(request.hint.schedule(instance)) if request.hint else None
        self.horizon = instance.horizon if instance.costs else min(instance.horizon, request.limit)
        self.starts = [
            self.variable(earliest, max(earliest, self.horizon), hint and hint.starts[operation])
            for operation, earliest in enumerate(self.disjunctions.earliest_starts().tolist())
        ]
        self.work_starts = self._add_work_starts()  # with calendars: of each option, and its hint
        self.chosen: dict[int, Any] = {}  # the literal of each option that has a rival
        self.lengths = [self._add_options(*own) for own in pairwise(instance.options.offsets.tolist())]
        self.ends = list(map(self._add_end, range(instance.num_operations)))

    def variable(self, least: int, most: int, hint: Any) -> Any:
        variable = self.model.new_int_var(least, most, "")
        if hint is not None:
            self.model.add_hint(variable, min(max(int(hint), least), most))
        return variable

    def usages_of_kind(self, kind: Kind) -> Array:
        return self.usages[self.disjunctions.kind[self.usages] == kind]

    def by_resource(self, usages: Array) -> Iterator[list[int]]:
        """The given usages, grouped by their resource."""
        return (usages[group].tolist() for group in groups(self.disjunctions.resource[usages]))

    def presence(self, usage: int) -> list[Any]:
        return [self.chosen[usage]] if usage in self.chosen else []

    def start_of(self, usage: int) -> Any:
        """When a usage starts, in the working time of its resource."""
        return self.work_starts[usage][0] if usage in self.work_starts else self.starts[self.operation[usage]]

    def end_of(self, usage: int) -> Any:
        """When a usage ends if it takes place, in the working time of its resource."""
        if self.instance.usages.option[usage] == EVERY_OPTION:
            return self.ends[self.operation[usage]]
        return self.start_of(usage) + self._duration[usage]

    def interval(self, usage: int) -> Any:
        operation = self.operation[usage]
        start = self.start_of(usage)
        if usage in self.chosen:
            return self.model.new_optional_fixed_size_interval_var(
                start, self._duration[usage], self.chosen[usage], ""
            )
        if usage in self.work_starts:
            return self.model.new_fixed_size_interval_var(start, self._duration[usage], "")
        return self.model.new_interval_var(start, self.lengths[operation], self.ends[operation], "")

    def schedule(self, value: Callable[[Any], int]) -> tuple[Array, Assignment]:
        """The starts and the assignment of a solution."""
        options = self.instance.options
        is_taken = self._is_possible[: len(options.machine)].copy()
        is_taken[list(self.chosen)] = list(map(value, self.chosen.values()))
        return np.array(list(map(value, self.starts)), np.int64), options.assignment(np.flatnonzero(is_taken))

    def _add_work_starts(self) -> dict[int, tuple[Any, int | None]]:
        if not (calendars := self.instance.calendars):
            return {}
        options = self.usages_of_kind(Kind.MACHINE)
        machine, operation = self.instance.options.machine[options], self.disjunctions.operation[options]
        most = calendars.working_time(machine, np.full(len(options), self.horizon)).tolist()
        hints = (
            calendars.working_time(machine, np.array(self.hint.starts)[operation]).tolist()
            if self.hint
            else [None] * len(most)
        )
        columns = zip(options.tolist(), most, hints, strict=True)
        return {option: (self.variable(0, limit, hint), hint) for option, limit, hint in columns}

    def _add_options(self, first: int, stop: int) -> Any:
        """Returns the time from the operation's start to its end."""
        options, hint = [option for option in range(first, stop) if self._is_possible[option]], self.hint
        durations = [self._duration[option] for option in options]
        if len(options) > 1:
            self.chosen |= {option: self.variable(0, 1, hint and hint.has(option)) for option in options}
            self.model.add_exactly_one(self.chosen[option] for option in options)
        if self.instance.calendars:
            operation = self.operation[first]
            elapsed = hint and hint.ends[operation] - hint.starts[operation]
            return self.variable(min(durations), max(min(durations), self.horizon), elapsed)
        if len(set(durations)) == 1:
            return durations[0]
        length = self.model.new_int_var_from_domain(cp_model.Domain.from_values(durations), "")
        if hint:
            self.model.add_hint(length, hint.ends[self.operation[first]] - hint.starts[self.operation[first]])
        self.model.add(length == sum(self._duration[option] * self.chosen[option] for option in options))
        return length

    def _add_end(self, operation: int) -> Any:
        start, length = self.starts[operation], self.lengths[operation]
        if isinstance(length, int):
            return start + length
        end = self.variable(0, self.horizon, self.hint and self.hint.ends[operation])
        self.model.new_interval_var(start, length, end, "")
        self.model.add(end == start + length)
        return end
