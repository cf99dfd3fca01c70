"""The checker. It reads start times and the instance, and shares no code with any solver."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from jsspdist.model.errors import InputError, printable
from jsspdist.model.features import NO_LIMIT
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array, in_units, show
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    kind: str
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every way in which `schedule` breaks the rules of `instance`. None, if it is feasible."""
    if schedule.instance is not instance:
        if not np.array_equal(schedule.instance.job_offsets, instance.job_offsets):
            raise InputError("the schedule is for other jobs than the instance has")
        schedule = Schedule.from_starts(instance, schedule.starts.tolist())
    return list(_Checker(schedule).violations())


class _Checker:
    def __init__(self, schedule: Schedule) -> None:
        self.instance = schedule.fine_instance
        self.start = schedule.ticks
        self.end = schedule.end_ticks

    def violations(self) -> Iterator[Violation]:
        instance = self.instance
        yield from self._releases()
        yield from self._overlaps("machine", instance.machine, instance.machine_names)
        if instance.setups:
            yield from self._setups()
        if instance.open_shop:
            yield from self._overlaps("job", instance.job, instance.job_names)
            if instance.has_max_lags or instance.min_lag.any():
                yield from self._open_shop_lags()
        else:
            yield from self._routes()

    def _time(self, ticks: int) -> str:
        return show(in_units(ticks, self.instance.tick))

    def _name(self, operation: int) -> str:
        span = f"{self._time(self.start[operation])} to {self._time(self.end[operation])}"
        return f"{self.instance.describe_operation(operation)} ({span})"

    def _releases(self) -> Iterator[Violation]:
        release = self.instance.release[self.instance.job]
        for early in np.flatnonzero(self.start < release).tolist():
            yield Violation("release", f"{self._name(early)} starts before {self._time(release[early])}")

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
                    yield Violation("overlap", f"{kind} {printable(names[troubled])} has {pair} at once")
                if self.end[operation] > self.end[holder]:
                    holder = operation

    def _routes(self) -> Iterator[Violation]:
        linked = self.instance.linked
        wait = self.start[linked + 1] - self.end[linked]
        for before in linked[wait < 0]:
            yield Violation("order", f"{self._name(before + 1)} starts before {self._name(before)} ends")
        limit = self.instance.max_lag[linked]
        odd = (wait < self.instance.min_lag[linked]) | ((limit != NO_LIMIT) & (wait > limit))
        for before in linked[odd]:
            if fault := self._lag_fault(before, before + 1):
                yield fault

    def _lag_fault(self, before: int | None, after: int) -> Violation | None:
        if before is None or (wait := self.start[after] - self.end[before]) < 0:
            return None
        least, most = self.instance.min_lag[before], self.instance.max_lag[before]
        if wait >= least and (most == NO_LIMIT or wait <= most):
            return None
        kind, limit = ("minimum lag", least) if wait < least else ("maximum lag", most)
        gap = f"{self._name(after)} starts {self._time(wait)} after {self._name(before)}"
        return Violation(kind, f"{gap}; the {kind} is {self._time(limit)}")

    def _open_shop_lags(self) -> Iterator[Violation]:
        lags = list(zip(self.instance.min_lag.tolist(), self.instance.max_lag.tolist(), strict=True))
        for sequence in self._sequences(self.instance.job):
            yield from self._neighbour_faults(sequence.tolist(), self._lag_fault, lags.__getitem__)

    def _setups(self) -> Iterator[Violation]:
        setups = self.instance.setups
        assert setups

        def fault(before: int | None, after: int) -> Violation | None:
            row = setups.initial if before is None else setups.between[setups.family[before]]
            needed = row[setups.family[after]]
            free = self.start[after] - (0 if before is None else self.end[before])
            if not 0 <= free < needed:
                return None
            machine = printable(self.instance.machine_names[self.instance.machine[after]])
            gap = f"has {self._time(free)} for a setup of {self._time(needed)}"
            return Violation("setup", f"machine {machine} {gap} before {self._name(after)}")

        for sequence in self._sequences(self.instance.machine):
            before, after = sequence[:-1], sequence[1:]
            needed = setups.between[setups.family[before], setups.family[after]]
            if fault(None, sequence[0]) or (self.start[after] - self.end[before] < needed).any():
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
