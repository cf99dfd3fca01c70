"""One instance while it is being solved: its clock, its tasks under way, and its result so far."""

import math
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import replace

from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.coordinator.early_search import EarlySearch
from jsspdist.methods.contract.task import (
    LATE,
    UNLIMITED,
    Outcome,
    Solution,
    Task,
    objective_of,
    value_of_schedule,
)
from jsspdist.model.checker import DEADLINE, check
from jsspdist.model.errors import RunError, printable
from jsspdist.model.missed_deadlines import NO_SCHEDULE_IN_TIME, clash_message, nearest_attempt_message
from jsspdist.model.replanning import OldPlan
from jsspdist.model.result import Event, EventKind, Result, Status
from jsspdist.model.schedule import Schedule

# After `close`, an `InstanceRun` waits for its cancelled tasks until none has reported for this long.
_GRACE_SECONDS = 1.0
# The time between two reports of the result so far, while no better schedule is found.
_REPORT_INTERVAL_SECONDS = 0.25
# The run ends with an error once this many workers have been lost while doing one and the same task.
_MAX_LOSSES_PER_TASK = 5
# A result keeps at most this many different messages about failures.
_MAX_FAILURES_KEPT = 20


class InstanceRun:
    """Passes one instance's tasks from its coordinator to the workers, and checks each better schedule.

    Under a time limit, each worker is one of the coordinator's worker slots, and outcomes are recorded as
    they arrive. Under a budget of iterations the run must be repeatable. The number of slots is then fixed by
    the number of workers that were asked for, any worker may do any slot's task, and outcomes are recorded in
    the order in which their tasks were given out. So neither timing nor the backend can change the search.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        earlier: Result,
        observe: Callable[[Result, list[Event]], None],
        old_plan: OldPlan | None = None,
        warn: Callable[[str], None] = lambda text: None,
        early_search: EarlySearch | None = None,
    ) -> None:
        """Starts the instance's clock.

        `earlier` is the result to go on from: a blank one, or what an interrupted run left. `observe`, the
        observer, is called from time to time with the result so far and the events since its last call.
        `warn` is called with a message for the user, once for each different failure of CP-SAT.
        """
        self.coordinator = coordinator
        self.instance = coordinator.instance
        self.incumbent = coordinator.incumbent
        # For each worker that is busy on this instance, its task.
        self.running: dict[int, Task] = {}
        self._earlier = earlier
        self._observe = observe
        self._old_plan = old_plan
        self._warn = warn
        self._early_search = early_search
        self._is_repeatable = coordinator.budget.is_repeatable
        # The tasks that the coordinator has given out and that wait for a worker.
        self._waiting: deque[Task] = deque()
        # Under a budget of iterations, the tasks whose outcomes are not recorded yet, in the order in which
        # they were given out. Each maps to its worker and its outcome, or to None until the outcome arrives.
        self._unrecorded: dict[Task, tuple[int, Outcome] | None] = {}
        # For each unfinished task, the number of workers that were lost while they had it.
        self._losses: dict[Task, int] = {}
        self._unreported_events: list[Event] = []
        self._statistics = dict(earlier.statistics)
        # A resumed run makes its own nearest attempt, if it needs one.
        self._failures = tuple(text for text in earlier.failures if not text.startswith(NO_SCHEDULE_IN_TIME))
        self._schedule = earlier.schedule
        self._seconds_to_best = earlier.seconds_to_best
        # The time on the monotonic clock at which the instance's clock started, or None while that is held.
        self._began_at: float | None = time.monotonic()
        # The time on the monotonic clock of the last report to the observer.
        self._reported_at = -math.inf
        # The time on the monotonic clock at which the run stopped giving out tasks, or None until it does.
        self._closed_at: float | None = None
        self._last_outcome_at = -math.inf  # The time on the monotonic clock at which an outcome last came.
        if self._schedule and self._seconds_to_best is None:
            # No search has found this schedule: the user gave it as the one to start from.
            self._note_schedule(method="start", worker=None)
        self._fill_slots()
        self._report()

    @property
    def elapsed(self) -> float:
        """The seconds since the clock started. They do not include those of a run that this one resumes."""
        return 0.0 if self._began_at is None else time.monotonic() - self._began_at

    def hold_clock(self) -> None:
        """Keeps the clock at 0 until `start_clock`, because kernels have to be compiled first."""
        self._began_at = None

    def start_clock(self) -> None:
        self._began_at = time.monotonic()

    def early_task_for(self, worker: int, missing_methods: Collection[str]) -> Task | None:
        """While the clock is held, assigns an idle worker a task that needs none of the `missing_methods`."""
        if self._closed_at is not None or not self._early_search:
            return None
        if task := self._early_search.next_task(self.incumbent, missing_methods):
            self.running[worker] = task
        return task

    def task_for(self, worker: int, node: str) -> Task | None:
        """Assigns an idle worker its next task. Returns None if there is nothing for it to do at present."""
        if self._closed_at is not None:
            return None
        task = self._waiting.popleft() if self._waiting else None
        if task is None and not self._is_repeatable:
            task = self.coordinator.next_task(worker, self.elapsed, node)
        if task:
            self.running[worker] = task
        return task

    def finish_task(self, worker: int, outcome: Outcome) -> None:
        """Takes in a task's outcome. Under a budget of iterations, it is held until earlier tasks are in."""
        task = self.running.pop(worker)
        self._losses.pop(task, None)
        self._last_outcome_at = time.monotonic()
        if not self._is_repeatable:
            self._record(task, worker, outcome)
            return
        self._unrecorded[task] = worker, outcome
        while self._unrecorded and not self.incumbent.is_settled:
            oldest_task, arrived = next(iter(self._unrecorded.items()))
            if arrived is None:
                break
            del self._unrecorded[oldest_task]
            self._record(oldest_task, *arrived)
            self._fill_slots()

    def remove_worker(self, worker: int, loss: str | None = None) -> None:
        """Takes a worker off this instance, and keeps any task that it had for another worker.

        `loss` says what happened to a lost worker. It is None for one that only moves to another instance.
        """
        task = self.running.pop(worker, None)
        if not self._is_repeatable:
            self.coordinator.release(worker)
        if loss:
            self._note_failure(loss)
            self._note_event("lost", None, task.method if task else "", worker)
        if task:
            self._losses[task] = self._losses.get(task, 0) + 1
            if self._losses[task] >= _MAX_LOSSES_PER_TASK:
                raise self._error(f"every worker that takes a {task.method} task dies; {loss}")
            self._waiting.appendleft(task)

    def should_close(self, is_interrupted: bool) -> bool:
        """Whether to call `close`: the search is interrupted, is out of time, or has nothing left to find."""
        # A first schedule is worth waiting for, even past the time limit.
        is_out_of_time = (
            self.elapsed >= self.coordinator.budget.seconds and self.coordinator.has_tried_for_schedule
        )
        return self._closed_at is None and (is_interrupted or is_out_of_time or self.incumbent.is_settled)

    def close(self) -> None:
        """Stops giving out tasks. The outcomes of tasks that are under way are still taken in."""
        self._closed_at = self._closed_at or time.monotonic()

    def report_if_due(self) -> None:
        """Calls `observe` with the result so far, unless `close` was called or the last report is recent."""
        if self._closed_at is None and time.monotonic() - self._reported_at > _REPORT_INTERVAL_SECONDS:
            self._report()

    def is_over(self) -> bool:
        """Whether `close` has been called, and no outcome of a running task is still worth waiting for."""
        if self._closed_at is None:
            return False
        return (
            self.incumbent.is_settled
            or not self.running
            or time.monotonic() > max(self._closed_at, self._last_outcome_at) + _GRACE_SECONDS
        )

    @property
    def is_out_of_tasks(self) -> bool:
        """Whether no task is running and none is waiting for a worker."""
        return not self.running and not self._waiting

    def conclude(self, finished: bool) -> Result:
        """Reports and returns the instance's last result. `finished` is false if the run was cut short."""
        # Record the outcomes that were still waiting for an earlier task's outcome, unless the search has
        # already reached its goal or has failed.
        for task, arrived in self._unrecorded.items():
            if arrived and not self.incumbent.is_settled and not self.coordinator.has_failed:
                self._record(task, *arrived)
        if finished and self.coordinator.lacks_start and not self.incumbent.is_settled:
            self._note_failure(
                "this method only improves a schedule, and has none; use the default, or --start"
            )
        if (best := self.incumbent.best) and best.is_late and not self.incumbent.is_settled:
            self._note_failure(nearest_attempt_message(best.schedule(self.instance)))
        if self._old_plan and self._schedule:
            self._statistics |= self._old_plan.changes(self._schedule)
        return self._report(finished or self.incumbent.is_settled)

    def _fill_slots(self) -> None:
        """Under a budget of iterations, gets a task from the coordinator for each worker slot without one."""
        if not self._is_repeatable or self._closed_at is not None:
            return
        busy_slots = {task.slot for task in self._unrecorded}
        for slot in range(self.coordinator.budget.cores):
            if slot not in busy_slots and (task := self.coordinator.next_task(slot, self.elapsed)):
                self._unrecorded[task] = None
                self._waiting.append(task)

    def _record(self, task: Task, worker: int, outcome: Outcome) -> None:
        """Checks a task's outcome, passes it to the coordinator, and logs the resulting events."""
        incumbent, found = self.incumbent, outcome.solution
        bound_before = incumbent.lower_bound
        is_best = incumbent.is_beaten_by(outcome)
        self._expect_true_bound(max(bound_before, outcome.lower_bound), found)
        if found and is_best:
            schedule = self._checked(found.schedule(self.instance), found.value, task.method)
            self._schedule = None if found.is_late else schedule
        if outcome.clash:
            self._note_failure(clash_message(self.instance, outcome.clash))
        if self._began_at is None:
            # The coordinator never hears of an early task, so its search runs as it would have without it.
            incumbent.update(outcome)
        else:
            self.coordinator.report(task, outcome, self.elapsed)
        self._expect_true_bound(incumbent.lower_bound)  # A team may have added a bound of its own.
        self._statistics |= outcome.statistics
        kind: EventKind = "lost" if outcome.fault else "task"
        self._note_event(kind, found.value if found and not found.is_late else None, task.method, worker)
        if bound_before < incumbent.lower_bound < UNLIMITED:
            self._note_event("bound", incumbent.lower_bound, task.method, worker)
        if is_best and self._schedule:
            self._note_schedule(task.method, worker)
            self._report()
        if outcome.fault:
            if self._note_failure(outcome.fault.cause):
                self._warn(f"Warning: {printable(self.instance.name)}: {outcome.fault.cause}")
            if self.coordinator.has_failed and not incumbent.is_settled:
                raise self._error(outcome.fault.cause)

    def _expect_true_bound(self, bound: int, found: Solution | None = None) -> None:
        """Raises `RunError` if a lower bound is above the best schedule, or above one that was just found."""
        if min(objective_of(self.incumbent.best), objective_of(found)) < bound:
            self.incumbent.lower_bound = 0  # The result that is stored must not claim a proof.
            raise self._error("a bound is above a schedule; this is a bug")

    def _checked(self, schedule: Schedule, claimed_value: int, method: str) -> Schedule:
        """Returns the schedule if it has the claimed value and breaks no rule that this value does not admit.

        Otherwise it raises `RunError`.
        """
        violations = check(self.instance, schedule)
        if claimed_value >= LATE:
            violations = [violation for violation in violations if violation.kind != DEADLINE]
        if violations or value_of_schedule(schedule) != claimed_value:
            mistake = violations[0] if violations else "its objective is misstated"
            raise self._error(f"{method} gave a wrong schedule ({mistake}); this is a bug")
        return schedule

    def _error(self, cause: str) -> RunError:
        return RunError(f"{printable(self.instance.name)}: {cause}")

    def _note_failure(self, cause: str) -> bool:
        """Adds a cause to the result's failures if it is new and there is room. Returns whether it did."""
        is_added = cause not in self._failures and len(self._failures) < _MAX_FAILURES_KEPT
        if is_added:
            self._failures += (cause,)
        return is_added

    def _note_schedule(self, method: str, worker: int | None) -> None:
        """Logs the event that `_schedule` has become the best schedule, and sets `_seconds_to_best`."""
        assert self._schedule
        self._note_event("schedule", self._schedule.objective_ticks, method, worker)
        self._seconds_to_best = self._unreported_events[-1].seconds

    def _note_event(self, kind: EventKind, ticks: int | None, method: str, worker: int | None) -> None:
        event = Event(
            seconds=self._earlier.seconds + self.elapsed,
            kind=kind,
            value=self.instance.objective_in_units(ticks),
            method=method,
            worker=worker,
        )
        self._unreported_events.append(event)

    def _report(self, finished: bool = False) -> Result:
        """Passes the result so far and the new events to the observer, and returns that result."""
        bound, schedule = self.incumbent.lower_bound, self._schedule
        status: Status
        if schedule:
            status = "optimal" if schedule.objective_ticks <= bound else "feasible"
        else:
            status = "infeasible" if bound >= UNLIMITED else "unknown"
        result = replace(
            self._earlier,
            status=status,
            objective=schedule.objective if schedule else None,
            lower_bound=self.instance.objective_in_units(bound if bound < UNLIMITED else None),
            schedule=schedule,
            seconds=self._earlier.seconds + self.elapsed,
            seconds_to_best=self._seconds_to_best,
            iterations=self._earlier.iterations + self.coordinator.budget.iterations,
            finished=finished,
            statistics=dict(self._statistics),
            failures=self._failures,
        )
        events = self._unreported_events
        self._unreported_events = []
        self._reported_at = time.monotonic()
        self._observe(result, events)
        return result
