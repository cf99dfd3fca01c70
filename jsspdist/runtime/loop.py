"""The one loop of both backends: hand tasks to idle workers, take news, close what is done."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence

from jsspdist.model.errors import RunError
from jsspdist.model.result import Result
from jsspdist.runtime.backend import Backend, Done, Joined, Lost, News, Notice
from jsspdist.runtime.instance_run import InstanceRun

_TICK = 0.02
_LATECOMERS = 3.0  # seconds that the run waits for the next worker to come up, before it starts without
_SLOW_LATECOMERS = 60.0  # the same on this machine
_NO_WORKERS = 20.0  # seconds without any worker, after which the cluster counts as gone
_NO_FIRST_WORKER = 300.0  # it may have to compile


class Loop:
    def __init__(
        self, backend: Backend, parallel: int, stop: threading.Event, notice: Callable[[str], None]
    ) -> None:
        self._backend, self._parallel, self._stop, self._notice = backend, parallel, stop, notice
        self._runs: dict[int, InstanceRun] = {}
        self._results: dict[int, Result] = {}
        self._home: dict[int, int | None] = {}  # every worker that is up, and the run that it works for
        self._nodes: dict[int, str] = {}
        self._idle: deque[int] = deque()
        self._last_loss = ""
        self._alone_since = time.monotonic()

    def run(self, beginnings: Sequence[Callable[[], InstanceRun]]) -> dict[int, Result]:
        """Each beginning is called when its turn comes. After a stop, those not begun have no result."""
        queue = deque(enumerate(beginnings))
        try:
            self._await_workers()
            while self._runs or (queue and not self._stop.is_set()):
                while queue and len(self._runs) < self._room() and not self._stop.is_set():
                    key, begin = queue.popleft()
                    self._runs[key] = begin()
                    self._backend.load(key, self._runs[key].instance)
                self._hand_out()
                self._take(self._backend.poll(_TICK))
                self._close_runs()
                if not self._home and time.monotonic() - self._alone_since > _NO_WORKERS:
                    raise RunError(f"the cluster has gone: no worker is left{self._last_loss}")
        finally:
            for run in self._runs.values():
                run.conclude(finished=False)
        return self._results

    def _room(self) -> int:
        """How many instances may be under way: each needs a worker."""
        return max(1, min(self._parallel, len(self._home)))

    def _await_workers(self) -> None:
        """No clock runs until the workers that can be up are up, or have stopped coming."""
        count, changed_at = 0, time.monotonic()
        # Where they share this machine, those that are still loading would take the time of the others.
        is_shared = self._backend.is_on_this_machine
        expected = self._backend.size if is_shared else self._backend.cores
        while count < expected and not self._stop.is_set():
            self._take(self._backend.poll(_TICK))
            if len(self._home) != count:
                count, changed_at = len(self._home), time.monotonic()
            waited = time.monotonic() - changed_at
            if count and waited > (_SLOW_LATECOMERS if is_shared else _LATECOMERS):
                break
            if waited > _NO_FIRST_WORKER and self._backend.name != "local":
                raise RunError(f"no worker came up in {_NO_FIRST_WORKER:.0f} s: the cluster has no free core")
        if 0 < count < self._backend.size and not self._stop.is_set():
            self._notice(
                f"Starting with {count} of {self._backend.size} workers; the others join as they come up."
            )

    def _hand_out(self) -> None:
        offered = set()
        for _ in range(len(self._idle) if self._runs else 0):
            worker = self._idle.popleft()
            key = self._assign(worker)
            offered.add(key)
            if task := self._runs[key].take(worker, self._nodes[worker]):
                self._backend.submit(worker, key, task)
            else:
                self._idle.append(worker)
        for key in offered:
            if self._runs[key].is_out_of_tasks:
                self._runs[key].close()

    def _assign(self, worker: int) -> int:
        """The run that the worker should serve: its own, unless another has clearly fewer workers."""
        home, key = self._home[worker], next(iter(self._runs))
        if len(self._runs) > 1:
            workers_of = Counter(self._home.values())
            key = min(self._runs, key=workers_of.__getitem__)
            if home is not None and home in self._runs and workers_of[home] <= workers_of[key] + 1:
                key = home
        if home != key and home in self._runs:
            self._runs[home].leave(worker)
        self._home[worker] = key
        return key

    def _take(self, news: News | None) -> None:
        match news:
            case Done(worker, outcome):
                if run := self._run_of(worker):
                    run.finish(worker, outcome)
                self._idle.append(worker)
            case Joined(worker, node):
                self._home[worker], self._nodes[worker] = None, node
                self._idle.append(worker)
            case Lost(worker, reason):
                self._notice(f"The {reason}. The run goes on without it.")
                self._last_loss = f"; {reason}"
                if run := self._run_of(worker):
                    run.leave(worker, reason)
                del self._home[worker]
                self._idle = deque(other for other in self._idle if other != worker)
                self._alone_since = time.monotonic()
            case Notice(text):
                self._notice(text)
            case BaseException():
                raise news

    def _run_of(self, worker: int) -> InstanceRun | None:
        """None for a worker whose run has ended without waiting for it."""
        home = self._home[worker]
        return None if home is None else self._runs.get(home)

    def _close_runs(self) -> None:
        for key, run in list(self._runs.items()):
            if run.should_close(self._stop.is_set()):
                run.close()
                for worker in run.running:
                    self._backend.cancel(worker)
            if run.is_over():
                if not self._home and not run.incumbent.is_settled and not self._stop.is_set():
                    raise RunError(f"the cluster has gone: no worker is left{self._last_loss}")
                del self._runs[key]
                self._backend.unload(key)
                self._results[key] = run.conclude(finished=not self._stop.is_set())
