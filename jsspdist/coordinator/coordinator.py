"""The coordinator of one instance. It has two verbs: give me a task, and here is an outcome."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from jsspdist.coordinator.pool import Pool
from jsspdist.coordinator.portfolio import LARGE
from jsspdist.coordinator.shares import Member, Shares
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, Task, value_of
from jsspdist.model.instance import Instance

_OPENING = 0  # the first member of every team
_GENERATIONS = 40  # that the pool should go through in one run
_SECONDS_PER_SLOT = 0.002  # the shortest task, for each slot: keeps the coordinator ahead of many workers
_MAX_FAULTS = 3


@dataclass(frozen=True)
class Budget:
    cores: int
    seconds: float = math.inf
    iterations: int | None = None  # if set, nothing but the order of outcomes may steer the search
    worthwhile: float = 0.0  # seconds; where a task is dear to deliver, short searches travel together


class Coordinator:
    """A *slot* is a series of tasks, one at a time. A search that outlasts a task goes on in its slot."""

    def __init__(
        self,
        instance: Instance,
        team: list[Member],
        budget: Budget,
        seed: int,
        target: int = -1,
        start: Solution | None = None,
        lower_bound: int = 0,
    ) -> None:
        self.instance, self.team, self.budget = instance, team, budget
        self.best, self.lower_bound, self.target = start, lower_bound, target
        self.iterations = 0
        self._seed, self._random, self._start = seed, np.random.default_rng(seed), start
        self._shares = Shares(team)
        self._pool = Pool(instance, self._pool_size())
        self._issued = self._reported = self._reserved = self._bred = 0
        self._effort = 0.0
        self._opening_is_out = self._is_open = False
        self._slots: set[int] = set()
        self._memory: dict[tuple[int, int], Any] = {}  # by member and slot, like the next
        self._ended: set[tuple[int, int]] = set()
        self._unfinished: dict[int, int] = {}  # slot -> the breeder whose child is still being searched
        self._home: dict[int, int] = {}  # member -> its only slot
        self._tasks = [0] * len(team)
        self._faults = [0] * len(team)
        self._unused_start = start

    @property
    def goal(self) -> int:
        return max(self.lower_bound, self.target)

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to find: there is a proof, or the target is met."""
        return self.lower_bound >= UNLIMITED or (self.best is not None and self.best.value <= self.goal)

    @property
    def has_begun(self) -> bool:
        """Whether the task that should bring the first schedule has been reported."""
        return self.best is not None or self._reported > 1

    def next_task(self, slot: int, elapsed: float) -> Task | None:
        """The next task of a slot whose last one has been reported. None if there is nothing for it now."""
        self._slots.add(slot)
        index = self._choose_member(slot)
        if index is None or (left := self._iterations_left()) <= 0:
            return None
        member, is_counted = self.team[index], self.budget.iterations is not None
        seconds = self._task_seconds(index)
        iterations = min(left, math.ceil(seconds * member.pace)) if is_counted else UNLIMITED
        if is_counted and member.role is Role.INDEPENDENT:
            iterations = min(iterations, math.ceil((self.budget.iterations or 0) / self.budget.cores))
        memory = self._memory.pop((index, slot), None)
        self._issued += 1
        self._tasks[index] += 1
        self._reserved += iterations * is_counted
        self._shares.charge(index, seconds if not is_counted else iterations / member.pace)
        if member.role in (Role.SINGLE, Role.PROVER):
            self._home[index] = slot
        self._opening_is_out = True
        patience = self._patience(member, elapsed) if member.role is Role.RECOMBINER else None
        return Task(
            method=member.method,
            settings=member.settings,
            seed=(self._seed, self._issued),
            iterations=iterations,
            seconds=math.inf if is_counted else seconds,
            seconds_left=math.inf if index == _OPENING else self.budget.seconds - elapsed,
            goal=self.goal,
            lower_bound=self.lower_bound,
            best=self.best,
            parents=self._parents(member.role, memory),
            more_parents=self._more_parents(2 * patience / member.pace) if patience else (),
            patience=patience,
            memory=memory,
            cores=self.budget.cores,
            member=index,
            slot=slot,
        )

    def report(self, task: Task, outcome: Outcome, elapsed: float) -> None:
        index, member, found = task.member, self.team[task.member], outcome.solution
        seconds, expected = outcome.seconds, task.seconds
        if self.budget.iterations is not None:
            self._reserved -= task.iterations
            seconds, expected = max(outcome.iterations, 1) / member.pace, task.iterations / member.pace
        self.iterations += outcome.iterations
        self._effort += seconds
        self._reported += 1
        self._faults[index] += outcome.fault is not None
        self._shares.charge(index, seconds - expected)
        if index == _OPENING:
            self._is_open = True
        else:
            self._shares.judge(index, seconds, self._successes(task, outcome))

        self._memory[index, task.slot] = outcome.memory
        self._unfinished.pop(task.slot, None)
        if member.role is Role.RECOMBINER:
            self._bred += outcome.iterations
            if not outcome.finished:
                self._unfinished[task.slot] = index
        elif outcome.finished and member.role in (Role.SINGLE, Role.INDEPENDENT):
            self._ended.add((index, task.slot))

        self.lower_bound = max(self.lower_bound, outcome.lower_bound)
        if found is None:
            return
        is_best = found.value < value_of(self.best)
        # An equal schedule replaces the best, so that searches around the best drift across plateaus.
        if found.value <= value_of(self.best):
            self.best = found
        if member.role in (Role.RECOMBINER, Role.IMPROVER):
            newcomers = outcome.ended
        else:
            newcomers = [found] if is_best and index != _OPENING else []
        for newcomer in newcomers:
            self._pool.add(newcomer, self._progress(elapsed))

    def release(self, slot: int) -> None:
        """The slot's worker has gone, so the members that lived there may move."""
        self._slots.discard(slot)
        self._home = {member: home for member, home in self._home.items() if home != slot}

    def _choose_member(self, slot: int) -> int | None:
        if self.is_settled:
            return None
        if not self._is_open:
            return None if self._opening_is_out else _OPENING
        if slot in self._unfinished:
            return self._unfinished[slot]
        return self._shares.neediest(
            index for index in range(1, len(self.team)) if self._may_work(index, slot)
        )

    def _may_work(self, index: int, slot: int) -> bool:
        if (index, slot) in self._ended or self._faults[index] >= _MAX_FAULTS:
            return False
        if index in self._home or self.team[index].role not in (Role.SINGLE, Role.PROVER):
            return self._home.get(index, slot) == slot
        # Provers spread out, so that each can have a core to itself.
        return slot not in self._home.values() or self._slots <= set(self._home.values())

    def _iterations_left(self) -> int:
        if self.budget.iterations is None:
            return UNLIMITED
        return self.budget.iterations - self.iterations - self._reserved

    def _task_seconds(self, index: int) -> float:
        """Short at first, when news is frequent, and then a second."""
        slots = len(self._slots)
        seconds = min(1.0, max(0.05, 0.3 * self._effort / slots, _SECONDS_PER_SLOT * slots))
        if self.budget.iterations is not None and self.team[index].method == "cpsat":
            return 2.0 ** (self._tasks[index] - 1)  # a solve cannot outlast a counted task, so they grow
        return seconds

    def _parents(self, role: Role, memory: Any) -> tuple[Solution, ...]:
        chosen: Solution | None = None
        if role is Role.IMPROVER:
            wants_best = self.instance.num_operations > LARGE or self._random.random() < 0.5
            chosen = (None if wants_best else self._pool.any(self._random)) or self.best
        elif memory is None and role is Role.RECOMBINER:
            chosen, self._unused_start = self._unused_start, None
            if chosen is None:
                return self._pool.parents(self._random)
        elif memory is None:
            chosen = self._start
        return (chosen,) if chosen else ()

    def _more_parents(self, seconds_each: float) -> tuple[tuple[Solution, ...], ...]:
        if self.budget.iterations is not None or not self._pool.elites:
            return ()
        count = min(int(self.budget.worthwhile / seconds_each), self._pool.size - 1)
        return tuple(self._pool.parents(self._random) for _ in range(count))

    def _successes(self, task: Task, outcome: Outcome) -> float:
        found, best = outcome.solution, self.best
        is_best = value_of(found) < value_of(best)
        if self.team[task.member].role is Role.PROVER:
            gap = best.value - self.lower_bound if best else UNLIMITED
            return is_best or outcome.lower_bound - self.lower_bound > gap / 10
        return is_best + sum(map(self._pool.is_competitive, outcome.ended))

    def _progress(self, elapsed: float) -> float:
        if self.budget.iterations is None:
            return elapsed / self.budget.seconds
        return self.iterations / self.budget.iterations

    def _planned_iterations(self, pace: float) -> float:
        return self.budget.iterations or self.budget.cores * self.budget.seconds * pace

    def _pool_size(self) -> int:
        """More elites for more work on each operation."""
        paces = [member.pace for member in self.team if member.role is Role.RECOMBINER]
        if not paces:
            return min(4 + self.budget.cores, 32) if self.instance.num_operations <= LARGE else 2
        size = math.sqrt(self._planned_iterations(paces[0]) / self.instance.num_operations) / 10
        return int(min(max(size, 4), 64))

    def _patience(self, member: Member, elapsed: float) -> int:
        """Long enough for the budget to last the planned generations. A search runs about twice as long."""
        planned, progress = self._planned_iterations(member.pace), self._progress(elapsed)
        if self.budget.iterations is None and progress > 0.05 and self._pool.elites:
            planned = self._bred / progress
        shortest = _SECONDS_PER_SLOT * len(self._slots) * member.pace
        return int(max(planned / (self._pool.size * _GENERATIONS), shortest, 1000) / 2)
