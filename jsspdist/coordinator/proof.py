"""Lets any number of workers share the proof that no schedule meets a limit on the makespan.

The open subproblems together always cover all that is not refuted. A subproblem stays open while a task works
on it, so the limit is refuted only when the last of them has been reported as refuted.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.team import Team
from jsspdist.methods.contract.subproblem import ProofPart, Subproblem
from jsspdist.methods.contract.task import Outcome, Task, value_of

# The iterations of an attempt's first task, and the fewest of any that the proof cuts short.
_MIN_TASK_ITERATIONS = 1_000
# A task takes at most this share of the iterations that each worker has put into the attempt so far. So new
# subproblems come often in a short proof, and no worker is left with much to do alone at the end.
_TASK_SHARE_OF_PAST_WORK = 0.25
# A split is never undone, so it waits until the ratings rest on this many iterations.
_ITERATIONS_BEFORE_FIRST_SPLIT = 5_000
# When better schedules have lowered the limit by this share, the attempt begins again. Splits that were
# chosen under a much higher limit cost more than the work that is lost.
_FALL_THAT_RESTARTS = 0.01

# The first limit of the aim "bound" lies above the lower bound by this share of it.
_FIRST_STRIDE_SHARE = 0.01
# The stride follows the ratio of an attempt's iterations to those of all earlier attempts. It grows by
# `_STRIDE_FACTOR` below the first of these ratios, and shrinks by it above the second. At the third, the
# attempt is given up.
_EASY_RATIO = 0.3
_HARD_RATIO = 1.5
_HOPELESS_RATIO = 4.0
_STRIDE_FACTOR = 1.5

# A checkpoint has the nogoods of this many subproblems. The others would repeat some of their work.
_MAX_SUBPROBLEMS_SAVED_WITH_NOGOODS = 64


@dataclass
class _Progress:
    """The numbers that steer a proof. An *attempt* is the work on one limit, from the root on."""

    limit: int = -1
    first_limit: int = -1  # The limit with which the attempt began.
    iterations: int = 0  # The iterations that have gone into the attempt.
    earlier_iterations: int = 0  # The iterations of all attempts before it.
    # With the aim "bound", the next limit's distance from the lower bound, as a share of that bound.
    stride: float = _FIRST_STRIDE_SHARE

    @property
    def work_ratio(self) -> float:
        return self.iterations / (self.earlier_iterations + _MIN_TASK_ITERATIONS)


class Proof(Team):
    """Hands out the subproblems of one member's proof, and splits them when workers would otherwise lack one.

    With the aim "prove", the limit is just below the best schedule. With the aim "bound", one limit after
    another is refuted, each a stride above the lower bound.
    """

    def __init__(self, member: Member, budget: Budget, seed: int) -> None:
        self._member = member
        self._budget = budget
        self._raises_bound = member.settings["aim"] == "bound"
        # A member with less than a full weight can expect no more than that share of the cores.
        self._num_workers = math.ceil(budget.cores * min(member.share.weight * member.share.max_factor, 1))
        self._progress = _Progress()
        self._waiting: deque[Subproblem] = deque()
        # The subproblems that tasks have at present, as the keys. A set would have no repeatable order.
        self._under_way: dict[Subproblem | None, None] = {}
        self._ratings: Any = None

    def has_work(self, incumbent: Incumbent) -> bool:
        return bool(self._waiting) or self._needs_new_attempt(incumbent)

    def brief(self, task: Task, incumbent: Incumbent, idle_slots: int, elapsed: float) -> Task:
        progress = self._progress
        if self._needs_new_attempt(incumbent):
            self._begin_attempt(incumbent)
        progress.limit = min(progress.limit, value_of(incumbent.best) - 1)
        subproblem = self._waiting.popleft()
        if not self._waiting and self._may_split(subproblem):
            # The branch that has been begun can be split again if yet another worker asks.
            begun, subproblem = subproblem.split()
            self._waiting.append(begun)
        self._under_way[subproblem] = None
        return replace(
            task, proof=ProofPart(progress.limit, subproblem, self._ratings, self._task_iterations())
        )

    def gather(self, task: Task, outcome: Outcome, elapsed: float) -> int:
        given, progress = task.proof, self._progress
        assert given
        reported = outcome.proof or given  # An outcome that is silent on its subproblem has refuted nothing.
        if reported.ratings is not given.ratings:
            self._learn(given.ratings, reported.ratings)
        if given.subproblem not in self._under_way:
            return 0  # The task belongs to an attempt that has been given up.
        del self._under_way[given.subproblem]
        progress.limit = min(progress.limit, reported.limit)
        progress.iterations += outcome.iterations
        if reported.subproblem:
            self._waiting.append(reported.subproblem)
        return 0 if self._waiting or self._under_way else progress.limit + 1

    def state(self) -> Any:
        subproblems = [subproblem for subproblem in (*self._under_way, *self._waiting) if subproblem]
        whole = _MAX_SUBPROBLEMS_SAVED_WITH_NOGOODS
        subproblems[whole:] = (replace(subproblem, nogoods=()) for subproblem in subproblems[whole:])
        return [replace(self._progress), subproblems, self._ratings]

    def restore(self, state: Any) -> None:
        progress, subproblems, self._ratings = state
        self._progress = replace(progress)
        self._waiting = deque(subproblems)

    def _needs_new_attempt(self, incumbent: Incumbent) -> bool:
        progress = self._progress
        limit = min(progress.limit, value_of(incumbent.best) - 1)
        if not (self._waiting or self._under_way) or limit < incumbent.lower_bound:
            return True
        if limit < progress.first_limit * (1 - _FALL_THAT_RESTARTS):
            return True
        return self._raises_bound and progress.work_ratio > _HOPELESS_RATIO and limit > incumbent.lower_bound

    def _begin_attempt(self, incumbent: Incumbent) -> None:
        progress = self._progress
        limit = value_of(incumbent.best) - 1
        if self._raises_bound:
            self._adapt_stride(incumbent.lower_bound)
            limit = min(limit, incumbent.lower_bound + int(progress.stride * incumbent.lower_bound))
        progress.limit = progress.first_limit = limit
        progress.earlier_iterations += progress.iterations
        progress.iterations = 0
        self._waiting = deque([Subproblem()])
        self._under_way = {}

    def _adapt_stride(self, lower_bound: int) -> None:
        """Sets the stride by the last attempt, so that the work about doubles from one limit to the next."""
        progress = self._progress
        if progress.limit < 0:
            return
        if progress.limit >= lower_bound:
            # The limit has withstood, so the next lies halfway to it.
            progress.stride = (progress.limit - lower_bound) / max(2 * lower_bound, 1)
        elif progress.work_ratio > _HARD_RATIO:
            progress.stride /= _STRIDE_FACTOR
        elif progress.work_ratio < _EASY_RATIO:
            one_tick = 1 / max(lower_bound, 1)
            progress.stride = min(max(progress.stride * _STRIDE_FACTOR, one_tick), _FIRST_STRIDE_SHARE)

    def _may_split(self, subproblem: Subproblem) -> bool:
        progress = self._progress
        has_learnt_enough = (
            progress.earlier_iterations + progress.iterations >= _ITERATIONS_BEFORE_FIRST_SPLIT
        )
        lacks_subproblems = self._num_workers > max(len(self._under_way), 1)
        return has_learnt_enough and lacks_subproblems and subproblem.can_be_split

    def _task_iterations(self) -> int:
        progress = self._progress
        share_of_past_work = _TASK_SHARE_OF_PAST_WORK * progress.iterations / self._num_workers
        worth_sending = self._budget.min_task_seconds(len(self._under_way)) * self._member.speed
        return int(max(_MIN_TASK_ITERATIONS, share_of_past_work, worth_sending))

    def _learn(self, given: Any, reported: Any) -> None:
        """Takes over the ratings that a task has changed."""
        if given is None or self._ratings is None or given is self._ratings:
            self._ratings = reported
        else:
            self._ratings = self._ratings.with_changes(given, reported)
