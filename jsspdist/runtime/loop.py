"""The main loop, which is the same for both backends.

It hands tasks to idle workers, handles the backend's messages, and concludes the instances that are done.
"""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence

from jsspdist.model.errors import RunError
from jsspdist.model.result import Result
from jsspdist.runtime.backend import COMPILING, Backend, Compiled, Done, Joined, Lost, Missing, News, Notice
from jsspdist.runtime.compile_queue import CompileProgress, CompileQueue
from jsspdist.runtime.instance_run import InstanceRun

# The longest that the loop waits for a message before it checks the time limits again.
_POLL_SECONDS = 0.02
# How long the loop waits for the first Ray actor, which may have to compile the kernels.
_FIRST_WORKER_TIMEOUT_SECONDS = 300.0
# Once a cluster's first worker is up, the loop starts without the rest if none joins for this long.
_NEXT_REMOTE_WORKER_TIMEOUT_SECONDS = 3.0
# Once the first worker on this machine is up, the loop starts without the rest if none joins for this long.
_NEXT_LOCAL_WORKER_TIMEOUT_SECONDS = 60.0
# After this many seconds without any worker, the cluster counts as gone and the run ends with an error.
_MAX_SECONDS_WITHOUT_WORKERS = 20.0


class Loop:
    """Solves a series of instances on a backend's workers, up to `parallel` instances at a time.

    Setting the event `stop` ends the loop early. `notice` is called with messages for the user, and
    `on_compiling` whenever the compiling of a method's kernels begins or ends.
    """

    def __init__(
        self,
        backend: Backend,
        parallel: int,
        stop: threading.Event,
        notice: Callable[[str], None],
        on_compiling: Callable[[CompileProgress], None] = lambda progress: None,
    ) -> None:
        self._backend = backend
        self._parallel = parallel
        self._stop = stop
        self._notice = notice
        self._on_compiling = on_compiling
        # What remains to be compiled. As long as this is not None, the clocks of all runs are held at 0.
        self._compile_queue: CompileQueue | None = None
        # The `InstanceRun` of each instance that is being solved. Its key is the instance's index in the
        # series.
        self._runs: dict[int, InstanceRun] = {}
        self._results: dict[int, Result] = {}
        # For every worker that is up, the key in `_runs` of the instance that it last worked on, or None.
        self._run_key_of: dict[int, int | None] = {}
        self._node_of: dict[int, str] = {}
        self._idle_workers: deque[int] = deque()
        self._last_loss_reason: str | None = None
        # The time on the monotonic clock at which a worker was last lost, or at which the loop was made.
        self._last_loss_at = time.monotonic()

    def run(self, run_factories: Sequence[Callable[[], InstanceRun]]) -> dict[int, Result]:
        """Solves the instances in turn, and returns each result under the index of its factory.

        Making an `InstanceRun` starts its clock, so each factory is called only when its turn comes. If the
        loop is stopped early, instances that it has not begun have no result.
        """
        not_begun = deque(enumerate(run_factories))
        try:
            self._await_workers()
            while self._runs or (not_begun and not self._stop.is_set()):
                while not_begun and len(self._runs) < self._max_runs() and not self._stop.is_set():
                    key, make_run = not_begun.popleft()
                    self._runs[key] = make_run()
                    self._backend.load(key, self._runs[key].instance)
                    if self._compile_queue:
                        self._runs[key].hold_clock()
                if self._compile_queue:
                    self._hand_out_while_compiling(self._compile_queue)
                else:
                    self._hand_out_tasks()
                self._handle_news()
                self._close_runs()
                if (
                    not self._num_workers
                    and time.monotonic() - self._last_loss_at > _MAX_SECONDS_WITHOUT_WORKERS
                ):
                    raise self._no_worker_error()
        finally:
            # `_runs` is empty here except after an exception. Then the results so far are still reported.
            for run in self._runs.values():
                run.conclude(finished=False)
        return self._results

    @property
    def _num_workers(self) -> int:
        """The number of workers that have joined and have not been lost."""
        return len(self._run_key_of)

    def _max_runs(self) -> int:
        """The number of instances that may be under way at once, given that each needs a worker."""
        return max(1, min(self._parallel, self._num_workers))

    def _await_workers(self) -> None:
        """Waits until the expected workers have joined or no more seem to come, before any clock starts."""
        if self._backend.is_on_this_machine:
            # Workers that were still loading would take processor time from those that had begun to search.
            num_expected = self._backend.size
            next_worker_timeout = _NEXT_LOCAL_WORKER_TIMEOUT_SECONDS
        else:
            num_expected = self._backend.cores
            next_worker_timeout = _NEXT_REMOTE_WORKER_TIMEOUT_SECONDS
        num_up = 0
        changed_at = time.monotonic()
        while num_up < num_expected and not self._stop.is_set():
            self._handle(self._backend.poll(_POLL_SECONDS))
            if self._num_workers != num_up:
                num_up = self._num_workers
                changed_at = time.monotonic()
            waited = time.monotonic() - changed_at
            if num_up and waited > next_worker_timeout:
                break
            if waited > _FIRST_WORKER_TIMEOUT_SECONDS and self._backend.name != "local":
                timeout = f"{_FIRST_WORKER_TIMEOUT_SECONDS:.0f} s"
                raise RunError(f"no worker came up in {timeout}: the cluster has no free core")
        if 0 < num_up < self._backend.size and not self._stop.is_set():
            self._notice(
                f"Starting with {num_up} of {self._backend.size} workers; the others join as they come up."
            )

    def _hand_out_tasks(self) -> None:
        """Gives tasks to idle workers, and closes any `InstanceRun` that turns out to have no task left."""
        if not self._runs:
            return
        offered_keys = set()
        for _ in range(len(self._idle_workers)):
            worker = self._idle_workers.popleft()
            key = self._assign_run(worker)
            offered_keys.add(key)
            if task := self._runs[key].task_for(worker, self._node_of[worker]):
                self._backend.submit(worker, key, task)
            else:
                self._idle_workers.append(worker)
        for key in offered_keys:
            if self._runs[key].is_out_of_tasks:
                self._runs[key].close()

    def _hand_out_while_compiling(self, to_compile: CompileQueue) -> None:
        """Gives idle workers the runs' early tasks, or else kernels to compile, until all are compiled."""
        if to_compile.is_done:
            self._end_early_search()
            return
        # Workers beyond the number of cores would only slow down the kernels that are needed first.
        for _ in range(len(self._idle_workers) - (self._num_workers - self._backend.cores)):
            worker = self._idle_workers.popleft()
            key = self._assign_run(worker)
            if task := self._runs[key].early_task_for(worker, to_compile.missing_methods):
                self._backend.submit(worker, key, task)
            elif not self._stop.is_set() and (warm_up := to_compile.take(worker)):
                self._backend.compile(worker, warm_up)
                self._on_compiling(to_compile.progress)
            else:
                self._idle_workers.appendleft(worker)
                break

    def _end_early_search(self) -> None:
        """Calls in the early tasks that are still under way. Once there are none, all clocks start."""
        busy_workers = [worker for run in self._runs.values() for worker in run.running]
        for worker in busy_workers:
            self._backend.cancel(worker)
        if not busy_workers:
            self._compile_queue = None
            for run in self._runs.values():
                run.start_clock()

    def _assign_run(self, worker: int) -> int:
        """Chooses the instance on which an idle worker works next, and returns its key in `_runs`.

        The worker stays with its present instance unless another has at least two workers fewer. If it moves,
        or has no instance, it goes to the one with the fewest workers.
        """
        old_key = self._run_key_of[worker]
        key = next(iter(self._runs))
        if len(self._runs) > 1:
            num_workers_of = Counter(self._run_key_of.values())
            key = min(self._runs, key=lambda run_key: num_workers_of[run_key])
            if (
                old_key is not None
                and old_key in self._runs
                and num_workers_of[old_key] <= num_workers_of[key] + 1
            ):
                key = old_key
        if old_key != key and old_key in self._runs:
            self._runs[old_key].remove_worker(worker)
        self._run_key_of[worker] = key
        return key

    def _handle_news(self) -> None:
        """Waits briefly for a message, and handles it together with some that have arrived behind it.

        Each turn of the loop offers work to all idle workers. So the more of them there are, the more
        messages a turn takes, which keeps the cost of a message the same for any number of workers.
        """
        num_idle = len(self._idle_workers)
        self._handle(self._backend.poll(_POLL_SECONDS))
        for _ in range(num_idle):
            if (news := self._backend.poll(0)) is None:
                break
            self._handle(news)

    def _handle(self, news: News | None) -> None:
        match news:
            case Done(worker, outcome):
                if run := self._run_of(worker):
                    run.finish_task(worker, outcome)
                self._idle_workers.append(worker)
            case Joined(worker, node):
                self._run_key_of[worker] = None
                self._node_of[worker] = node
                self._idle_workers.append(worker)
            case Lost(worker, reason):
                self._notice(f"The {reason}. The run goes on without it.")
                self._last_loss_reason = reason
                if run := self._run_of(worker):
                    run.remove_worker(worker, loss=reason)
                del self._run_key_of[worker]
                self._idle_workers = deque(other for other in self._idle_workers if other != worker)
                self._last_loss_at = time.monotonic()
            case Missing(warm_ups):
                self._notice(COMPILING)
                self._compile_queue = CompileQueue(warm_ups)
            case Compiled(worker):
                assert self._compile_queue
                self._compile_queue.finish(worker)
                self._on_compiling(self._compile_queue.progress)
                # The worker goes first, so that its compiler process is used again before another starts.
                self._idle_workers.appendleft(worker)
            case Notice(text):
                self._notice(text)
            case BaseException():
                raise news

    def _run_of(self, worker: int) -> InstanceRun | None:
        """The `InstanceRun` that a worker works for, or None if it has none or that one has already ended."""
        key = self._run_key_of[worker]
        return None if key is None else self._runs.get(key)

    def _close_runs(self) -> None:
        """Cancels the tasks of searches that should end, and collects the results of those that are over."""
        for key, run in list(self._runs.items()):
            if run.should_close(self._stop.is_set()):
                run.close()
                for worker in run.running:
                    self._backend.cancel(worker)
            run.report_if_due()
            if run.is_over():
                if not self._num_workers and not run.incumbent.is_settled and not self._stop.is_set():
                    raise self._no_worker_error()
                del self._runs[key]
                self._backend.unload(key)
                self._results[key] = run.conclude(finished=not self._stop.is_set())

    def _no_worker_error(self) -> RunError:
        message = "the cluster has gone: no worker is left"
        if self._last_loss_reason is not None:
            message += f"; {self._last_loss_reason}"
        return RunError(message)
