"""The one loop of both backends: hand tasks to idle workers, take news, close what is done."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence

from jsspdist.model.errors import RunError
from jsspdist.model.result import Result
from jsspdist.runtime.attempt import Attempt
from jsspdist.runtime.crew import Crew, Done, Joined, Lost, News, Notice

_TICK = 0.02
_LATECOMERS = 3.0  # seconds that the run waits for the next worker to come up, before it starts without
_NO_WORKERS = 20.0  # seconds without any worker, after which the cluster counts as gone
_NO_FIRST_WORKER = 300.0  # it may have to compile


class Loop:
    def __init__(
        self, crew: Crew, parallel: int, stop: threading.Event, notice: Callable[[str], None]
    ) -> None:
        self._crew, self._parallel, self._stop, self._notice = crew, parallel, stop, notice
        self._attempts: dict[int, Attempt] = {}
        self._results: dict[int, Result] = {}
        self._home: dict[int, int | None] = {}  # every worker that is up, and the attempt that it works for
        self._idle: deque[int] = deque()
        self._alone_since = time.monotonic()

    def run(self, beginnings: Sequence[Callable[[], Attempt]]) -> dict[int, Result]:
        """Each beginning is called when its turn comes. After a stop, those not begun have no result."""
        queue = deque(enumerate(beginnings))
        try:
            self._await_workers()
            while self._attempts or (queue and not self._stop.is_set()):
                while queue and len(self._attempts) < self._room() and not self._stop.is_set():
                    key, begin = queue.popleft()
                    self._attempts[key] = begin()
                    self._crew.load(key, self._attempts[key].instance)
                self._hand_out()
                self._take(self._crew.poll(_TICK))
                self._close_attempts()
                if not self._home and time.monotonic() - self._alone_since > _NO_WORKERS:
                    raise RunError("the cluster has gone: no worker is left")
        finally:
            for attempt in self._attempts.values():
                attempt.conclude(finished=False)
        return self._results

    def _room(self) -> int:
        """How many instances may be under way: each needs a worker."""
        return max(1, min(self._parallel, len(self._home)))

    def _await_workers(self) -> None:
        """No clock runs until the workers that can be up are up, or have stopped coming."""
        count, changed_at = 0, time.monotonic()
        expected = self._crew.size if self._crew.backend == "local" else self._crew.cores
        while count < expected and not self._stop.is_set():
            self._take(self._crew.poll(_TICK))
            if len(self._home) != count:
                count, changed_at = len(self._home), time.monotonic()
            waited = time.monotonic() - changed_at
            if count and waited > _LATECOMERS:
                break
            if waited > _NO_FIRST_WORKER and self._crew.backend != "local":
                raise RunError(f"no worker came up in {_NO_FIRST_WORKER:.0f} s: the cluster has no free core")
        if 0 < count < self._crew.size and not self._stop.is_set():
            self._notice(
                f"Starting with {count} of {self._crew.size} workers; the others join as they come up."
            )

    def _hand_out(self) -> None:
        offered = set()
        for _ in range(len(self._idle) if self._attempts else 0):
            worker = self._idle.popleft()
            key = self._assign(worker)
            offered.add(key)
            if task := self._attempts[key].take(worker):
                self._crew.submit(worker, key, task)
            else:
                self._idle.append(worker)
        for key in offered:
            if self._attempts[key].is_out_of_tasks:
                self._attempts[key].close()

    def _assign(self, worker: int) -> int:
        """The attempt that the worker should serve: its own, unless another has clearly fewer workers."""
        home, key = self._home[worker], next(iter(self._attempts))
        if len(self._attempts) > 1:
            staff = Counter(self._home.values())
            key = min(self._attempts, key=staff.__getitem__)
            if home is not None and home in self._attempts and staff[home] <= staff[key] + 1:
                key = home
        if home != key and home in self._attempts:
            self._attempts[home].leave(worker)
        self._home[worker] = key
        return key

    def _take(self, news: News | None) -> None:
        match news:
            case Done(worker, outcome):
                if attempt := self._attempt_of(worker):
                    attempt.finish(worker, outcome)
                self._idle.append(worker)
            case Joined(worker):
                self._home[worker] = None
                self._idle.append(worker)
            case Lost(worker, reason):
                self._notice(f"The {reason}; the run goes on without it.")
                if attempt := self._attempt_of(worker):
                    attempt.leave(worker, is_lost=True)
                del self._home[worker]
                self._idle = deque(other for other in self._idle if other != worker)
                self._alone_since = time.monotonic()
            case Notice(text):
                self._notice(text)
            case BaseException():
                raise news

    def _attempt_of(self, worker: int) -> Attempt | None:
        """None for a worker whose attempt has ended without waiting for it."""
        home = self._home[worker]
        return None if home is None else self._attempts.get(home)

    def _close_attempts(self) -> None:
        for key, attempt in list(self._attempts.items()):
            if attempt.should_close(self._stop.is_set()):
                attempt.close()
                for worker in attempt.running:
                    self._crew.cancel(worker)
            if attempt.is_over():
                if not self._home and not attempt.coordinator.is_settled and not self._stop.is_set():
                    raise RunError("the cluster has gone: no worker is left")
                del self._attempts[key]
                self._crew.unload(key)
                self._results[key] = attempt.conclude(finished=not self._stop.is_set())
