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


Resource = TypeVar("Resource", bound=Closable)


class Resources:
    """What cannot travel in a task, such as a process, stays with its worker and ends with it."""

    def __init__(self) -> None:
        self._held: dict[str, Any] = {}

    def get(self, name: str, create: Callable[[], Resource]) -> Resource:
        if name not in self._held:
            self._held[name] = create()
        return self._held[name]

    def close(self) -> None:
        for resource in list(self._held.values()):
            resource.close()


@dataclass(frozen=True)
class Context:
    problem: Problem
    task: Task
    allowance: Allowance
    random: np.random.Generator
    resources: Resources

    @property
    def instance(self) -> Instance:
        return self.problem.instance
