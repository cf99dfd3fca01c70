"""What a run may spend on one instance: time, or work."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Task

_SECONDS_PER_SLOT = 0.002  # the shortest task, for each slot: keeps the coordinator ahead of many workers


class Grant(NamedTuple):
    """The fields of a `Task` with these names."""

    iterations: int
    seconds: float
    progress: tuple[float, float]


class Budget(ABC):
    """Effort counts in seconds: those on the clock, or those that the work would take at a member's speed."""

    is_repeatable: bool  # if so, nothing but the order of outcomes may steer the search
    worthwhile_seconds = 0.0  # seconds; where a task is dear to deliver, short searches travel together

    def __init__(self, cores: int, seconds: float) -> None:
        self.cores, self.seconds = cores, seconds
        self.iterations = 0  # so far
        self._effort = 0.0

    @abstractmethod
    def grant(self, member: Member, slots: int, elapsed: float) -> Grant | None:
        """Set aside a task's part. None if all has been spent or set aside."""

    @abstractmethod
    def expected_effort(self, member: Member, task: Task) -> float: ...

    @abstractmethod
    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        """Book what a task has spent, and return its effort."""

    @abstractmethod
    def progress(self, elapsed: float) -> float:
        """From 0 to 1."""

    @abstractmethod
    def planned_iterations(self, speed: float, done: int = 0, elapsed: float = 0.0) -> float:
        """Of the whole run, for a search of this speed that has `done` some after `elapsed` seconds."""

    def shortest_task(self, slots: int) -> float:
        return _SECONDS_PER_SLOT * slots

    def _task_seconds(self, slots: int) -> float:
        """Short at first, when news is frequent, and then a second."""
        return min(1.0, max(0.05, 0.3 * self._effort / slots, self.shortest_task(slots)))

    def _book(self, iterations: int, effort: float) -> float:
        self.iterations += iterations
        self._effort += effort
        return effort


class TimeBudget(Budget):
    is_repeatable = False

    def __init__(self, cores: int, seconds: float, worthwhile_seconds: float = 0.0) -> None:
        super().__init__(cores, seconds)
        self.worthwhile_seconds = worthwhile_seconds

    def grant(self, member: Member, slots: int, elapsed: float) -> Grant | None:
        seconds = self._task_seconds(slots)
        return Grant(UNLIMITED, seconds, (self.progress(elapsed), self.progress(elapsed + seconds)))

    def expected_effort(self, member: Member, task: Task) -> float:
        return task.seconds

    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        return self._book(outcome.iterations, outcome.seconds)

    def progress(self, elapsed: float) -> float:
        return elapsed / self.seconds

    def planned_iterations(self, speed: float, done: int = 0, elapsed: float = 0.0) -> float:
        if done and self.progress(elapsed) > 0.05:  # a measured speed is better than a guessed one
            return done / self.progress(elapsed)
        return self.cores * self.seconds * speed


class WorkBudget(Budget):
    """A number of iterations. A time limit beside it only cuts the run short."""

    is_repeatable = True

    def __init__(self, cores: int, iterations: int, seconds: float = math.inf) -> None:
        super().__init__(cores, seconds)
        self._total, self._reserved = iterations, 0
        self._grants = Counter[Member]()

    def grant(self, member: Member, slots: int, elapsed: float) -> Grant | None:
        if (left := self._total - self.iterations - self._reserved) <= 0:
            return None
        # A search that cannot be saved starts anew in each task, so its tasks grow.
        seconds = self._task_seconds(slots) if member.can_be_saved else 0.5 * 2 ** self._grants[member]
        iterations = min(left, math.ceil(seconds * member.speed))
        if member.role is Role.INDEPENDENT:  # leave some for the other workers' searches
            iterations = min(iterations, math.ceil(self._total / self.cores))
        self._grants[member] += 1
        self._reserved += iterations
        before = self.progress(elapsed)
        return Grant(iterations, math.inf, (before, min(1.0, before + iterations * self.cores / self._total)))

    def expected_effort(self, member: Member, task: Task) -> float:
        return task.iterations / member.speed

    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        self._reserved -= task.iterations
        return self._book(outcome.iterations, max(outcome.iterations, 1) / member.speed)

    def progress(self, elapsed: float) -> float:
        return self.iterations / self._total

    def shortest_task(self, slots: int) -> float:
        """Workers that wait for the coordinator lose time, but no work."""
        return 0.0

    def planned_iterations(self, speed: float, done: int = 0, elapsed: float = 0.0) -> float:
        return self._total
