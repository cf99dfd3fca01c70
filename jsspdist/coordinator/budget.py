"""What a run may spend on one instance: a length of time, or a number of iterations."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Task

_MIN_TASK_SECONDS = 0.05
_MAX_TASK_SECONDS = 1.0
# A task lasts this share of the seconds that a worker slot has worked so far on average, within the limits
# `_MIN_TASK_SECONDS` and `_MAX_TASK_SECONDS`.
_TASK_SHARE_OF_PAST_EFFORT = 0.3
# With many worker slots a task lasts at least this long for each slot, so that the coordinator keeps up.
_MIN_TASK_SECONDS_PER_SLOT = 0.002
# Under a budget of iterations, a member whose search cannot be saved (CP-SAT) gets about this many seconds'
# worth of iterations for its first task.
_FIRST_UNSAVED_TASK_SECONDS = 0.5
# The share of a time limit after which a search's measured speed is trusted more than its estimated speed.
_MIN_SHARE_TO_MEASURE_SPEED = 0.05


class Grant(NamedTuple):
    """The part of a budget that one task may spend. Each field becomes the `Task` field of the same name."""

    iterations: int
    seconds: float
    progress: tuple[float, float]


class Budget(ABC):
    """Divides what a run may spend into tasks, and counts what those tasks have spent.

    The cost of a task is called its *effort*, and is given in seconds. Under a time limit these are seconds
    on the clock. Under a budget of iterations they are the seconds that the task's iterations would take at
    the member's estimated speed. The argument `elapsed` is always the seconds since the run began.
    """

    # Whether the run must give the same result every time. If so, no measured time may steer the search.
    is_repeatable: bool
    # The seconds of work that make a task worth sending. Searches that are much shorter share one task.
    worthwhile_seconds = 0.0

    def __init__(self, cores: int, seconds: float) -> None:
        self.cores = cores
        self.seconds = seconds  # The time limit, which may be infinite.
        # In a resumed run, the progress that earlier runs made. This budget takes the search from there to 1.
        self.earlier_progress = 0.0
        self.iterations = 0  # The iterations of all tasks that have been reported.
        self._effort = 0.0  # The effort of all tasks that have been reported, in seconds.

    @abstractmethod
    def grant(self, member: Member, num_slots: int, elapsed: float) -> Grant | None:
        """Sets aside part of the budget for a task. Returns None if all of it is spent or set aside."""

    @abstractmethod
    def expected_effort(self, member: Member, task: Task) -> float:
        """The seconds of effort that a task will cost if it uses all that it was granted."""

    @abstractmethod
    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        """Records what a reported task has really spent, and returns its effort in seconds."""

    @abstractmethod
    def _share_spent(self, elapsed: float) -> float:
        """The share of this budget that has been spent, from 0 to 1."""

    @abstractmethod
    def _expected_iterations(self, speed: float, done: int, elapsed: float) -> float:
        """The number of iterations that a search can expect to make on this budget."""

    def progress(self, elapsed: float) -> float:
        """How far the search has come, from 0 to 1, counting any runs that this one resumes."""
        return self._as_progress(self._share_spent(elapsed))

    def planned_iterations(self, speed: float, done: int = 0, elapsed: float = 0.0) -> float:
        """The number of iterations that take a search's progress from 0 to 1, on all cores together.

        `speed` is the search's estimated iterations a second on one core, and `done` is the number of
        iterations that it has made in the first `elapsed` seconds.
        """
        return self._expected_iterations(speed, done, elapsed) / (1 - self.earlier_progress)

    def _as_progress(self, share: float) -> float:
        return self.earlier_progress + (1 - self.earlier_progress) * share

    def min_task_seconds(self, num_slots: int) -> float:
        """The shortest task with which the coordinator can still keep this many worker slots busy."""
        return _MIN_TASK_SECONDS_PER_SLOT * num_slots

    def _task_seconds(self, num_slots: int) -> float:
        """The length of the next task. Early tasks are short, because improvements are frequent then."""
        seconds = _TASK_SHARE_OF_PAST_EFFORT * self._effort / num_slots
        return max(min(seconds, _MAX_TASK_SECONDS), _MIN_TASK_SECONDS, self.min_task_seconds(num_slots))

    def _add_spent(self, iterations: int, effort: float) -> None:
        self.iterations += iterations
        self._effort += effort


class TimeBudget(Budget):
    """A budget of seconds on the clock, with no limit on iterations."""

    is_repeatable = False

    def __init__(self, cores: int, seconds: float, worthwhile_seconds: float = 0.0) -> None:
        super().__init__(cores, seconds)
        self.worthwhile_seconds = worthwhile_seconds

    def grant(self, member: Member, num_slots: int, elapsed: float) -> Grant | None:
        seconds = self._task_seconds(num_slots)
        progress = (self.progress(elapsed), self.progress(elapsed + seconds))
        return Grant(iterations=UNLIMITED, seconds=seconds, progress=progress)

    def expected_effort(self, member: Member, task: Task) -> float:
        return task.seconds

    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        self._add_spent(outcome.iterations, outcome.seconds)
        return outcome.seconds

    def _share_spent(self, elapsed: float) -> float:
        return elapsed / self.seconds

    def _expected_iterations(self, speed: float, done: int, elapsed: float) -> float:
        if done and self._share_spent(elapsed) > _MIN_SHARE_TO_MEASURE_SPEED:
            return done / self._share_spent(elapsed)
        return self.cores * self.seconds * speed


class WorkBudget(Budget):
    """A budget of iterations. If a time limit is given too, it can cut the run short but never steers it."""

    is_repeatable = True

    def __init__(self, cores: int, iterations: int, seconds: float = math.inf) -> None:
        super().__init__(cores, seconds)
        self._total_iterations = iterations
        self._reserved_iterations = 0  # The iterations granted to tasks that have not been reported yet.
        self._num_grants = Counter[Member]()

    def grant(self, member: Member, num_slots: int, elapsed: float) -> Grant | None:
        iterations_left = self._total_iterations - self.iterations - self._reserved_iterations
        if iterations_left <= 0:
            return None
        if member.can_be_saved:
            seconds = self._task_seconds(num_slots)
        else:
            # A search that cannot be saved starts anew in each task, so its tasks double in length.
            seconds = _FIRST_UNSAVED_TASK_SECONDS * 2 ** self._num_grants[member]
        iterations = min(iterations_left, math.ceil(seconds * member.speed))
        if member.role is Role.INDEPENDENT:
            # Every worker has a separate search, so one task must leave iterations for the other workers.
            iterations = min(iterations, math.ceil(self._total_iterations / self.cores))
        self._num_grants[member] += 1
        self._reserved_iterations += iterations
        # While this task runs, every other core is expected to spend as many iterations as it does.
        share_after = min(1.0, self._share_spent(elapsed) + iterations * self.cores / self._total_iterations)
        progress = self.progress(elapsed), self._as_progress(share_after)
        return Grant(iterations=iterations, seconds=math.inf, progress=progress)

    def expected_effort(self, member: Member, task: Task) -> float:
        return task.iterations / member.speed

    def settle(self, member: Member, task: Task, outcome: Outcome) -> float:
        self._reserved_iterations -= task.iterations
        effort = max(outcome.iterations, 1) / member.speed
        self._add_spent(outcome.iterations, effort)
        return effort

    def _share_spent(self, elapsed: float) -> float:
        return self.iterations / self._total_iterations

    def min_task_seconds(self, num_slots: int) -> float:
        # No task is too short, since waiting for the coordinator costs a worker time but no iterations.
        return 0.0

    def _expected_iterations(self, speed: float, done: int, elapsed: float) -> float:
        return self._total_iterations
