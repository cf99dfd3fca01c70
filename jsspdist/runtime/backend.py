"""What the loop asks of a backend, and the news that comes back."""

import queue
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

from jsspdist.methods.contract.task import Outcome, Task
from jsspdist.model.instance import Instance

COMPILING = "Compiling the kernels. This happens once for each kind of shop, outside the time limit."


@dataclass(frozen=True)
class Joined:
    worker: int
    node: str = ""


@dataclass(frozen=True)
class Done:
    worker: int
    outcome: Outcome


@dataclass(frozen=True)
class Lost:
    worker: int
    reason: str


@dataclass(frozen=True)
class Notice:
    text: str


News: TypeAlias = Joined | Done | Lost | Notice | BaseException  # an exception ends the run


class Backend(ABC):
    """Workers that each do one task at a time. No method but `poll` waits for them."""

    name: str
    size: int  # the workers asked for
    cores: int  # how many of them can run at once
    is_on_this_machine = True
    worthwhile_seconds = 0.0  # the seconds of work that make a task worth its delivery

    def __init__(self) -> None:
        self.news: queue.SimpleQueue[News] = queue.SimpleQueue()

    def poll(self, timeout: float) -> News | None:
        try:
            return self.news.get(timeout=timeout)
        except queue.Empty:
            return None

    @abstractmethod
    def load(self, key: int, instance: Instance) -> None:
        """Make an instance available to all workers."""

    @abstractmethod
    def submit(self, worker: int, key: int, task: Task) -> None: ...

    @abstractmethod
    def cancel(self, worker: int) -> None:
        """Ask for the outcome of the worker's task now."""

    @abstractmethod
    def unload(self, key: int) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """End all workers, and every process that they started."""
