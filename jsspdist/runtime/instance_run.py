"""One instance while it is being solved: its clock, its tasks under way, and its result so far."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from jsspdist.coordinator.coordinator import Coordinator
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Task, value_of
from jsspdist.model.checker import check
from jsspdist.model.errors import RunError, printable
from jsspdist.model.replanning import OldPlan
from jsspdist.model.result import Event, EventKind, Result, Status
from jsspdist.model.schedule import Schedule

_GRACE = 1.0  # seconds to wait for outcomes after asking for them
_REPORT_EVERY = 0.25
_MAX_LOSSES = 5  # of one task
_MAX_FAILURES = 20  # that are kept


class InstanceRun:
    """With a budget of iterations there are as many slots as workers were asked for, and outcomes count in
    the order in which their tasks were given. So neither timing nor the backend can change the search.
    Otherwise each worker is a slot, and outcomes count as they come.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        earlier: Result,
        observe: Callable[[Result, list[Event]], None],
        old_plan: OldPlan | None = None,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        """`earlier` is blank, or what an interrupted run left. `warn` hears once of each fault in a task."""
        self._warn = warn
        self.coordinator, self.instance = coordinator, coordinator.instance
        self.incumbent = coordinator.incumbent
        self.running: dict[int, Task] = {}  # by worker
        self._earlier, self._observe, self._old_plan = earlier, observe, old_plan
        self._is_repeatable = coordinator.budget.is_repeatable
        self._waiting: deque[Task] = deque()  # given out by the coordinator, and with no worker
        self._in_order: dict[Task, tuple[int, Outcome] | None] = {}
        self._losses: dict[Task, int] = {}
        self._events: list[Event] = []
        self._statistics, self._failures = dict(earlier.statistics), earlier.failures
        self._schedule, self._seconds_to_best = earlier.schedule, earlier.seconds_to_best
        self._began = time.monotonic()
        self._reported_at = -math.inf
        self._closed_at: float | None = None
        if self._schedule and self._seconds_to_best is None:
            self._note_schedule("start", None)
        self._fill_slots()
        self._report()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def take(self, worker: int, node: str) -> Task | None:
        if self._closed_at is not None:
            return None
        task = self._waiting.popleft() if self._waiting else None
        if task is None and not self._is_repeatable:
            task = self.coordinator.next_task(worker, self.elapsed, node)
        if task:
            self.running[worker] = task
        return task

    def finish(self, worker: int, outcome: Outcome) -> None:
        task = self.running.pop(worker)
        self._losses.pop(task, None)
        if not self._is_repeatable:
            self._count(task, worker, outcome)
            return
        self._in_order[task] = worker, outcome
        while self._in_order and not self.incumbent.is_settled:
            task, arrived = next(iter(self._in_order.items()))
            if arrived is None:
                break
            del self._in_order[task]
            self._count(task, *arrived)
            self._fill_slots()

    def leave(self, worker: int, loss: str | None = None) -> None:
        """`loss` says what happened, if the worker is lost."""
        task = self.running.pop(worker, None)
        if not self._is_repeatable:
            self.coordinator.release(worker)
        if loss:
            self._note_failure(loss)
            self._note("lost", None, task.method if task else "", worker)
        if task:
            self._losses[task] = self._losses.get(task, 0) + 1
            if self._losses[task] >= _MAX_LOSSES:
                cause = f"every worker that takes a {task.method} task dies; {loss}"
                raise RunError(f"{printable(self.instance.name)}: {cause}")
            self._waiting.appendleft(task)

    def should_close(self, is_interrupted: bool) -> bool:
        """A first schedule is worth waiting for, even past the time limit."""
        is_late = self.elapsed >= self.coordinator.budget.seconds and self.coordinator.has_begun
        return self._closed_at is None and (is_interrupted or is_late or self.incumbent.is_settled)

    def close(self) -> None:
        self._closed_at = self._closed_at or self.elapsed

    def is_over(self) -> bool:
        if self._closed_at is None:
            if self.elapsed - self._reported_at > _REPORT_EVERY:
                self._report()
            return False
        return self.incumbent.is_settled or not self.running or self.elapsed > self._closed_at + _GRACE

    @property
    def is_out_of_tasks(self) -> bool:
        return not self.running and not self._waiting

    def conclude(self, finished: bool) -> Result:
        """Count what has arrived out of turn, unless the search has been decided without it."""
        for task, arrived in self._in_order.items():
            if arrived and not self.incumbent.is_settled and not self.coordinator.has_failed:
                self._count(task, *arrived)
        if finished and self.coordinator.lacks_start and not self.incumbent.is_settled:
            self._note_failure(
                "this method only improves a schedule, and has none; use the default, or --start"
            )
        if self._old_plan and self._schedule:
            self._statistics |= self._old_plan.changes(self._schedule)
        return self._report(finished or self.incumbent.is_settled)

    def _fill_slots(self) -> None:
        if not self._is_repeatable or self._closed_at is not None:
            return
        busy = {task.slot for task in self._in_order}
        for slot in range(self.coordinator.budget.cores):
            if slot not in busy and (task := self.coordinator.next_task(slot, self.elapsed)):
                self._in_order[task] = None
                self._waiting.append(task)

    def _count(self, task: Task, worker: int, outcome: Outcome) -> None:
        incumbent, found = self.incumbent, outcome.solution
        best, bound = incumbent.best, incumbent.lower_bound
        is_best = incumbent.is_beaten_by(outcome)
        if min(value_of(best), value_of(found)) < max(bound, outcome.lower_bound):
            raise RunError(f"{printable(self.instance.name)}: a bound is above a schedule; this is a bug")
        if found and is_best:
            self._schedule = self._checked(found.schedule(self.instance), found.value, task.method)
        self.coordinator.report(task, outcome, self.elapsed)
        self._statistics |= outcome.statistics
        self._note("lost" if outcome.fault else "task", found.value if found else None, task.method, worker)
        if bound < incumbent.lower_bound < UNLIMITED:
            self._note("bound", incumbent.lower_bound, task.method, worker)
        if is_best:
            self._note_schedule(task.method, worker)
            self._report()
        if outcome.fault:
            if self._note_failure(outcome.fault.cause):
                self._warn(f"Warning: {printable(self.instance.name)}: {outcome.fault.cause}")
            if self.coordinator.has_failed and not incumbent.is_settled:
                raise RunError(f"{printable(self.instance.name)}: {outcome.fault.cause}")

    def _note_failure(self, cause: str) -> bool:
        """Keep a cause for the result. Returns False if it is there already, or there is no more room."""
        is_kept = cause not in self._failures and len(self._failures) < _MAX_FAILURES
        if is_kept:
            self._failures += (cause,)
        return is_kept

    def _checked(self, schedule: Schedule, claimed: int, method: str) -> Schedule:
        faults = check(self.instance, schedule)
        if faults or schedule.objective_ticks != claimed:
            fault = faults[0] if faults else "its objective is misstated"
            raise RunError(
                f"{printable(self.instance.name)}: {method} gave a wrong schedule ({fault}); this is a bug"
            )
        return schedule

    def _note_schedule(self, method: str, worker: int | None) -> None:
        assert self._schedule
        self._note("schedule", self._schedule.objective_ticks, method, worker)
        self._seconds_to_best = self._events[-1].seconds

    def _note(self, kind: EventKind, value: int | None, method: str, worker: int | None) -> None:
        seconds = self._earlier.seconds + self.elapsed
        self._events.append(Event(seconds, kind, self.instance.objective_in_units(value), method, worker))

    def _report(self, finished: bool = False) -> Result:
        bound, schedule = self.incumbent.lower_bound, self._schedule
        status: Status = "infeasible" if bound >= UNLIMITED else "unknown"
        if schedule:
            status = "optimal" if schedule.objective_ticks <= bound else "feasible"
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
        events, self._events, self._reported_at = self._events, [], self.elapsed
        self._observe(result, events)
        return result
