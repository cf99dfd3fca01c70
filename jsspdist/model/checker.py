"""The checker. It reads start times and the instance, and shares no code with any solver."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from jsspdist.model.calendars import Calendars
from jsspdist.model.errors import printable
from jsspdist.model.features import NO_LIMIT, NOT_YET
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, in_units, show
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    kind: str
    message: str
    operation: int | None = field(default=None, repr=False, compare=False)  # the one that starts wrongly

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every way in which `schedule` breaks the rules of `instance`. None, if it is feasible."""
    schedule = schedule.for_instance(instance)
    return [*_wrong_machines(schedule), *_Checker(schedule).violations()]


def wrong_machine(instance: Instance, operation: int, machine: str) -> Violation:
    first, stop = instance.options.offsets[operation : operation + 2]
    able = " or ".join(printable(instance.machine_names[own]) for own in instance.options.machine[first:stop])
    needs = f"needs machine {able}, not {printable(machine)}"
    return Violation("machine", f"{instance.describe_operation(operation)} {needs}")


def _wrong_machines(schedule: Schedule) -> Iterator[Violation]:
    instance = schedule.instance
    for operation, machine in schedule.wrong_machines.items():
        yield wrong_machine(instance, operation, instance.machine_names[machine])


class _Checker:
    def __init__(self, schedule: Schedule) -> None:
        self.instance = schedule.fine_instance
        self.start = schedule.ticks
        self.end = schedule.end_ticks
        self.work_start, self.work_end = self.start, self.end  # in the machines' working time
        if calendars := self.instance.calendars:
            self.work_start = calendars.worked(self.instance.machine, self.start)
            self.work_end = self.work_start + self.instance.duration

    def violations(self) -> Iterator[Violation]:
        instance = self.instance
        yield from self._releases()
        yield from self._overlaps("machine", instance.machine, instance.machine_names)
        if instance.progress:
            yield from self._begun(instance.progress.started)
        if instance.calendars:
            yield from self._calendars(instance.calendars)
        if instance.setups:
            yield from self._setups()
        if instance.open_shop:
            yield from self._overlaps("job", instance.job, instance.job_names)
            if instance.has_max_lags or instance.min_lag.any():
                yield from self._open_shop_lags()
        else:
            yield from self._routes()
        if instance.precedences:
            yield from self._awaited_jobs(instance.precedences.awaited)

    def _time(self, ticks: int) -> str:
        return show(in_units(ticks, self.instance.tick))

    def _name(self, operation: int) -> str:
        span = " to ".join(self.instance.show_time(times[operation]) for times in (self.start, self.end))
        return f"{self.instance.describe_operation(operation)} ({span})"

    def _releases(self) -> Iterator[Violation]:
        release = self.instance.earliest
        for early in np.flatnonzero(self.start < release).tolist():
            date = self.instance.show_time(release[early])
            yield Violation("release", f"{self._name(early)} starts before {date}", early)

    def _begun(self, started: Array) -> Iterator[Violation]:
        for late in np.flatnonzero((started != NOT_YET) & (self.start > started)).tolist():
            yield Violation(
                "begun", f"{self._name(late)} began at {self.instance.show_time(started[late])}", late
            )

    def _calendars(self, calendars: Calendars) -> Iterator[Violation]:
        instance, machine = self.instance, self.instance.machine
        is_closed = calendars.worked(machine, self.start + 1) == self.work_start
        pauses = (self.end - self.start > instance.duration) & ~is_closed
        for operation in np.flatnonzero(is_closed & (self.start >= 0)).tolist():
            name = printable(instance.machine_names[machine[operation]])
            yield Violation(
                "closed", f"{self._name(operation)} starts while machine {name} does not work", operation
            )
        must_not_pause = instance.uninterruptible is not None and instance.uninterruptible
        for operation in np.flatnonzero(pauses & must_not_pause).tolist():
            yield Violation(
                "pause", f"{self._name(operation)} may not pause, but its machine stops", operation
            )

    def _sequences(self, resource: Array) -> list[Array]:
        order = np.lexsort((self.end, self.start, resource))
        return np.split(order, np.flatnonzero(np.diff(resource[order])) + 1)

    def _overlaps(self, kind: str, resource: Array, names: tuple[str, ...]) -> Iterator[Violation]:
        order = np.lexsort((self.end, self.start, resource))
        before, after = order[:-1], order[1:]
        clash = (resource[before] == resource[after]) & (self.start[after] < self.end[before])
        # Where no neighbours clash, nothing does. Where some do, a long operation may cover several.
        for troubled in np.unique(resource[before[clash]]):
            holder, *rest = order[resource[order] == troubled]
            for operation in rest:
                if self.start[operation] < self.end[holder]:
                    pair = f"{self._name(holder)} and {self._name(operation)}"
                    yield Violation(
                        "overlap", f"{kind} {printable(names[troubled])} has {pair} at once", operation
                    )
                if self.end[operation] > self.end[holder]:
                    holder = operation

    def _routes(self) -> Iterator[Violation]:
        arcs = self.instance.route_arcs
        wait = self.start[arcs.after] - self.end[arcs.before]
        for before, after in arcs[wait < 0].pairs.T:
            yield Violation("order", f"{self._name(after)} starts before {self._name(before)} ends", after)
        odd = (wait < arcs.min_lag) | (arcs.is_limited & (wait > arcs.max_lag))
        for before, after in arcs[odd].pairs.T:
            if fault := self._lag_fault(before, after):
                yield fault

    def _awaited_jobs(self, awaited: Array) -> Iterator[Violation]:
        offsets, free = self.instance.job_offsets, self.end + self.instance.min_lag
        for job, after in awaited.T[
            self.start[awaited[1]] < np.maximum.reduceat(free, offsets[:-1])[awaited[0]]
        ]:
            own = slice(offsets[job], offsets[job + 1])
            if self.start[after] < self.end[last := own.start + self.end[own].argmax()]:
                name, end = printable(self.instance.job_names[job]), self.instance.show_time(self.end[last])
                yield Violation(
                    "predecessor", f"{self._name(after)} starts before job {name} ends at {end}", after
                )
            elif fault := self._lag_fault(own.start + free[own].argmax(), after):
                yield fault

    def _lag_fault(self, before: int | None, after: int) -> Violation | None:
        if before is None or (wait := self.start[after] - self.end[before]) < 0:
            return None
        least, most = self.instance.min_lag[before], self.instance.max_lag[before]
        if wait >= least and (most == NO_LIMIT or wait <= most):
            return None
        kind, limit = ("minimum lag", least) if wait < least else ("maximum lag", most)
        gap = f"{self._name(after)} starts {self._time(wait)} after {self._name(before)}"
        return Violation(kind, f"{gap}; the {kind} is {self._time(limit)}", after)

    def _open_shop_lags(self) -> Iterator[Violation]:
        lags = list(zip(self.instance.min_lag.tolist(), self.instance.max_lag.tolist(), strict=True))
        for sequence in self._sequences(self.instance.job):
            yield from self._neighbour_faults(sequence.tolist(), self._lag_fault, lags.__getitem__)

    def _setups(self) -> Iterator[Violation]:
        setups = self.instance.setups
        assert setups

        def fault(before: int | None, after: int) -> Violation | None:
            needed = int(setups.needed(self.instance.machine[after], -1 if before is None else before, after))
            free = self.work_start[after] - (0 if before is None else self.work_end[before])
            if not 0 <= free < needed:
                return None
            machine = printable(self.instance.machine_names[self.instance.machine[after]])
            gap = f"has {self._time(free)} for a setup of {self._time(needed)}"
            return Violation("setup", f"machine {machine} {gap} before {self._name(after)}", after)

        for sequence in self._sequences(self.instance.machine):
            before, after = sequence[:-1], sequence[1:]
            needed = setups.needed(self.instance.machine[after], before, after)
            if fault(None, sequence[0]) or (self.work_start[after] - self.work_end[before] < needed).any():
                yield from self._neighbour_faults(sequence.tolist(), fault, setups.family.__getitem__)

    def _neighbour_faults(
        self,
        sequence: list[int],
        fault: Callable[[int | None, int], Violation | None],
        kind_of: Callable[[int], Hashable],
    ) -> list[Violation]:
        """Faults between direct neighbours. Operations of length 0 at one instant may go in any order."""
        found = (fault(*pair) for pair in zip([None, *sequence], sequence, strict=False))
        faults = [violation for violation in found if violation]
        groups = [list(group) for _, group in groupby(sequence, lambda o: (self.start[o], self.end[o]))]
        if faults and len(groups) < len(sequence) and _can_be_ordered(groups, fault, kind_of):
            return []
        return faults


def _can_be_ordered(
    groups: list[list[int]],
    fault: Callable[[int | None, int], Violation | None],
    kind_of: Callable[[int], Hashable],
) -> bool:
    """Depth-first search for a faultless order inside each group. Operations of one kind are alike."""
    groups = [sorted(group, key=lambda o: repr(kind_of(o))) for group in groups]
    stack: list[tuple[int, tuple[int, ...], int | None]] = [(0, tuple(groups[0]), None)]
    seen = set()
    while stack:
        place, left, last = stack.pop()
        if not left:
            if (place := place + 1) == len(groups):
                return True
            left = tuple(groups[place])
        firsts = [left[0], *(b for a, b in pairwise(left) if kind_of(a) != kind_of(b))]
        for operation in firsts:
            state = (place, tuple(other for other in left if other != operation), operation)
            if state not in seen and not fault(last, operation):
                seen.add(state)
                stack.append(state)
    return False
