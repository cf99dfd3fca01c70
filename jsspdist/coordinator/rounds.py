"""Lets several workers improve one large schedule together.

In a *round*, each worker slot gets one *part*, which is a task to improve some sections of the schedule. The
coordinator hands out the parts and gathers the improved sections. Splicing those sections into one schedule
takes kernels, so it is left to the tasks of the next round.
"""

import math
from collections import deque
from dataclasses import replace
from typing import Any

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.team import Team
from jsspdist.methods.contract.task import ImprovedSection, Outcome, Round, Solution, Task

# After its first outcome, a round waits at least this long for the others before it goes on without them.
_MIN_WAIT_FOR_STRAGGLERS_SECONDS = 1.0


class Rounds(Team):
    """Deals the sections of a large schedule to the workers, round after round, on behalf of one member."""

    def __init__(self, member: Member, budget: Budget, seed: int) -> None:
        self._member = member
        self._budget = budget
        self._seed = seed
        self._round: Round | None = None
        self._rounds_begun = 0
        self._unclaimed_parts: deque[int] = deque()
        self._outcomes_awaited = 0
        # The schedule that the gathered sections belong to. Only the member's method knows its form.
        self._base: Any = None
        self._improved_sections: list[ImprovedSection] = []
        # When the present round began, in seconds since the start of the run.
        self._began_at = 0.0
        # When the present round stops waiting for outcomes, in seconds since the start of the run.
        self._give_up_at = math.inf

    @property
    def is_urgent(self) -> bool:
        return bool(self._unclaimed_parts)

    def must_wait(self, elapsed: float) -> bool:
        """Whether all of the round's tasks are handed out, and some outcomes are still worth waiting for."""
        return not self._unclaimed_parts and self._outcomes_awaited > 0 and elapsed < self._give_up_at

    def brief(self, task: Task, incumbent: Incumbent, idle_slots: int, elapsed: float) -> Task:
        """If the present round has no part left, a new one begins, with a part for each idle worker slot."""
        if not incumbent.best:
            return task
        if not self._unclaimed_parts:
            self._begin(incumbent.best, idle_slots, elapsed)
        return replace(task, round=self._round, part=self._unclaimed_parts.popleft())

    def gather(self, task: Task, outcome: Outcome, elapsed: float) -> int:
        """Keeps a task's improved sections for the next round, unless that has begun without the task."""
        if task.round and task.round is self._round:
            self._keep(outcome, elapsed)
        return 0

    def state(self) -> Any:
        """The base schedule of the latest round that has reported. Its improved sections are left out."""
        return self._base

    def restore(self, state: Any) -> None:
        self._base = state

    def _keep(self, outcome: Outcome, elapsed: float) -> None:
        self._outcomes_awaited -= 1
        self._base = outcome.base
        self._improved_sections += outcome.improved_sections
        if not self._budget.is_repeatable:
            # The round's other tasks get as long again as the first one to report has taken.
            wait = max(_MIN_WAIT_FOR_STRAGGLERS_SECONDS, elapsed - self._began_at)
            self._give_up_at = min(self._give_up_at, elapsed + wait)

    def _begin(self, best: Solution, parts: int, elapsed: float) -> None:
        self._rounds_begun += 1
        self._round = Round(
            best=best,
            parts=parts,
            # The 0 keeps a round's seed apart from the seeds of tasks, which are numbered from 1.
            seed=(self._seed, 0, self._rounds_begun),
            progress=self._budget.progress(elapsed),
            min_iterations=int(self._budget.min_task_seconds(parts) * self._member.speed),
            base=self._base,
            improved_sections=tuple(self._improved_sections),
        )
        self._unclaimed_parts = deque(range(parts))
        self._outcomes_awaited = parts
        self._improved_sections = []
        self._began_at = elapsed
        self._give_up_at = math.inf
