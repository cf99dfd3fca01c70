"""Work that adds up: in a round, each slot improves its own sections of one schedule.

The coordinator hands out the parts and gathers the improved_sections. The next round's tasks put them together, since
that takes kernels.
"""

import math
from collections import deque
from typing import Any

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.task import ImprovedSection, Outcome, Round, Solution, Task

_LEAST_WAIT = 1.0  # seconds after the first outcome; a round then goes on without its stragglers


class Rounds:
    """Of one member."""

    def __init__(self, member: Member, budget: Budget, seed: int) -> None:
        self._member, self._budget, self._seed = member, budget, seed
        self._round: Round | None = None
        self._number = self._awaited = 0
        self._unclaimed: deque[int] = deque()
        self._common: Any = None
        self._improved_sections: list[ImprovedSection] = []
        self._began, self._given_up_at = 0.0, math.inf

    @property
    def has_unclaimed_parts(self) -> bool:
        return bool(self._unclaimed)

    def must_wait(self, elapsed: float) -> bool:
        return not self._unclaimed and self._awaited > 0 and elapsed < self._given_up_at

    def claim(self, best: Solution, idle_slots: int, elapsed: float) -> tuple[Round, int]:
        """The next part. If it is the first of a round, that has one for each idle slot."""
        if not self._unclaimed:
            self._begin(best, idle_slots, elapsed)
        assert self._round
        return self._round, self._unclaimed.popleft()

    def gather(self, task: Task, outcome: Outcome, elapsed: float) -> None:
        if task.round is not self._round:
            return
        self._awaited -= 1
        self._common = outcome.base
        self._improved_sections += outcome.improved_sections
        if not self._budget.is_repeatable:
            self._given_up_at = min(self._given_up_at, elapsed + max(_LEAST_WAIT, elapsed - self._began))

    def _begin(self, best: Solution, parts: int, elapsed: float) -> None:
        self._number += 1
        self._round = Round(
            best,
            parts,
            seed=(self._seed, 0, self._number),
            progress=self._budget.progress(elapsed),
            least_iterations=int(self._budget.shortest_task(parts) * self._member.speed),
            base=self._common,
            improved_sections=tuple(self._improved_sections),
        )
        self._unclaimed, self._awaited, self._improved_sections = deque(range(parts)), parts, []
        self._began, self._given_up_at = elapsed, math.inf
