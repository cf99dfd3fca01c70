"""The interface that the thread backend and the Ray backend share, and the messages that they send back."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from jsspdist.methods.contract.task import Outcome, Task
from jsspdist.model.instance import Instance
from jsspdist.runtime.warm_up import WarmUp

COMPILING = "Compiling the kernels. This happens once for each kind of shop, outside the time limit."


@dataclass(frozen=True)
class Joined:
    """The message that a new worker has loaded its kernels and is ready for tasks."""

    worker: int
    # Ray's id for the computer that the worker runs on. It is empty for a thread.
    node: str = ""


@dataclass(frozen=True)
class Done:
    """The message that a worker has ended its task and is ready for another."""

    worker: int
    outcome: Outcome


@dataclass(frozen=True)
class Lost:
    """The message that a worker has gone for good, and that any task it had will bring no outcome."""

    worker: int
    reason: str


@dataclass(frozen=True)
class Missing:
    """The message, before any worker joins, that these warm-ups have kernels which are not in the cache."""

    warm_ups: Sequence[WarmUp]


@dataclass(frozen=True)
class Compiled:
    """The message that a worker has compiled the kernels of its warm-up, which all workers can now use."""

    worker: int


@dataclass(frozen=True)
class Notice:
    """A message whose text is to be shown to the user."""

    text: str


# A message from a backend to the loop. If the message is an exception, the loop raises it and the run ends.
News: TypeAlias = Joined | Done | Lost | Missing | Compiled | Notice | BaseException


class Backend(ABC):
    """A set of numbered workers that each do one task at a time.

    Tasks are given out without waiting for the workers. What happens to them comes back through `poll`.
    """

    name: str
    # The number of workers that were asked for.
    size: int
    # The number of workers that can run at once, which is less than `size` if cores are short.
    cores: int
    # Whether all workers are known to run on the same computer as the loop.
    is_on_this_machine = True
    # A task should take at least this many seconds, to be worth the cost of sending it to a worker.
    worthwhile_seconds = 0.0

    def __init__(self) -> None:
        self.news: queue.SimpleQueue[News] = queue.SimpleQueue()

    def poll(self, timeout: float) -> News | None:
        """The backend's next message, or None if none comes within `timeout` seconds."""
        try:
            return self.news.get(timeout=timeout)
        except queue.Empty:
            return None

    @abstractmethod
    def load(self, key: int, instance: Instance) -> None:
        """Makes an instance available to all workers, under a key by which `submit` and `unload` name it."""

    @abstractmethod
    def submit(self, worker: int, key: int, task: Task) -> None:
        """Gives an idle worker a task on the instance that was loaded under `key`."""

    def compile(self, worker: int, warm_up: WarmUp) -> None:
        """Has an idle worker compile one of the warm-ups that the backend has reported as `Missing`.

        A backend whose workers compile before they join reports none, and needs no such method.
        """
        raise NotImplementedError

    @abstractmethod
    def cancel(self, worker: int) -> None:
        """Asks a worker to end its task early. The task's outcome still comes back as usual."""

    @abstractmethod
    def unload(self, key: int) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Ends all workers, and every process that they started."""
