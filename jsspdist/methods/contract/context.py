"""What a method has to hand while it works on a task."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from jsspdist.methods.contract.allowance import Allowance
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Task
from jsspdist.model.instance import Instance


class Closable(Protocol):
    def close(self) -> object: ...


Process = TypeVar("Process", bound=Closable)


class Processes:
    """A worker's child processes, by name.

    A process cannot be sent along in a task, so the worker keeps it between tasks and closes it at the end.
    """

    def __init__(self) -> None:
        self._held: dict[str, Any] = {}

    def get(self, name: str, create: Callable[[], Process]) -> Process:
        """The process with this name. The first call for a name makes the process with `create`."""
        if name not in self._held:
            self._held[name] = create()
        return self._held[name]

    def close(self) -> None:
        for process in list(self._held.values()):
            process.close()


@dataclass(frozen=True)
class Context:
    """All that a method's `run` function is given for one task."""

    problem: Problem
    task: Task
    allowance: Allowance
    # The generator seeded from `Task.seed`. Methods take their random numbers from it, so that runs repeat.
    random: np.random.Generator
    processes: Processes

    @property
    def instance(self) -> Instance:
        return self.problem.instance
