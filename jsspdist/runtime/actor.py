"""The inside of a Ray actor."""

import pickle
import threading
from typing import Any

import ray

from jsspdist.methods.contract.problem import Problem
from jsspdist.runtime.worker import Worker


class ActorWorker:
    """Messages are pickled by hand: Ray's own arrays arrive read-only, which to numba is another type."""

    def __init__(self) -> None:
        self._worker = Worker()
        self._key: int | None = None
        self._problem: Problem | None = None
        self._serial = self._cancelled_serial = -1
        self._cancelled = threading.Event()
        self._lock = threading.Lock()

    def warm_up(self, warm_ups: bytes) -> None:
        for warm_up in pickle.loads(warm_ups):
            warm_up.perform()

    def run(self, serial: int, key: int, instance: list[Any], task: bytes) -> bytes:
        """`instance` holds a reference, so that Ray does not fetch it for every task."""
        with self._lock:
            self._serial = serial
            self._cancelled = threading.Event()
            if self._cancelled_serial == serial:
                self._cancelled.set()
        if self._problem is None or key != self._key:
            self._key, self._problem = key, Problem(pickle.loads(ray.get(instance[0])))
        return pickle.dumps(self._worker.run(self._problem, pickle.loads(task), self._cancelled))

    def cancel(self, serial: int) -> None:
        """It may overtake its task, or come after the next one."""
        with self._lock:
            self._cancelled_serial = max(self._cancelled_serial, serial)
            if self._serial == serial:
                self._cancelled.set()
