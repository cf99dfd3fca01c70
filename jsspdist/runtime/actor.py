"""The worker that runs inside a Ray actor."""

import pickle
import threading
from typing import Any

import ray

from jsspdist.methods.contract.problem import Problem
from jsspdist.runtime.worker import Worker


class ActorWorker:
    """Runs the tasks that are sent to one Ray actor, and caches the instance from one task to the next.

    Tasks and outcomes travel as pickled bytes, because arrays that Ray itself delivers are read-only. numba
    would take them for another type and compile its kernels again.
    """

    def __init__(self) -> None:
        self._worker = Worker()
        self._instance_key: int | None = None
        self._problem: Problem | None = None
        # The serial number of the task that is running or ran last.
        self._task_serial = -1
        # The highest serial number of a task that has been cancelled.
        self._cancelled_serial = -1
        self._cancelled = threading.Event()
        # Ray calls `cancel` in another thread than `run`. This lock guards the serial numbers and the event.
        self._lock = threading.Lock()

    def warm_up(self, warm_ups: bytes) -> None:
        for warm_up in pickle.loads(warm_ups):
            warm_up.perform()

    def run(self, serial: int, instance_key: int, instance_reference: list[Any], task: bytes) -> bytes:
        """Runs a pickled task, and returns its pickled outcome. `serial` is the number that `cancel` takes.

        `instance_reference` holds one Ray reference to the pickled instance. It is wrapped in a list because
        Ray would fetch a bare reference for every task.
        """
        with self._lock:
            self._task_serial = serial
            self._cancelled = threading.Event()
            if self._cancelled_serial == serial:
                self._cancelled.set()
        if self._problem is None or instance_key != self._instance_key:
            self._problem = Problem(pickle.loads(ray.get(instance_reference[0])))
            self._instance_key = instance_key
        outcome = self._worker.run(self._problem, pickle.loads(task), self._cancelled)
        return pickle.dumps(outcome)

    def cancel(self, serial: int) -> None:
        """Makes the task with this serial number end at once.

        The call may arrive before that task does, or after the next task has begun.
        """
        with self._lock:
            self._cancelled_serial = max(self._cancelled_serial, serial)
            if self._task_serial == serial:
                self._cancelled.set()
