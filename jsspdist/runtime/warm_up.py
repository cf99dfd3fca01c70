"""Compiles kernels, or loads them from the cache, before any clock starts."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Solution, Task
from jsspdist.methods.registry import METHODS
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import Operation
from jsspdist.runtime.worker import Worker


@dataclass(frozen=True)
class WarmUp:
    """A method, and all that decides which versions of its kernels an instance needs."""

    method: str
    settings: tuple[tuple[str, Any], ...]
    has_delays: bool
    has_wide_times: bool

    @staticmethod
    def of(instance: Instance, member: Member) -> "WarmUp":
        has_delays = bool(instance.setups or instance.min_lag.any())
        return WarmUp(member.method, tuple(member.settings.items()), has_delays, instance.horizon >= 2**31)

    def perform(self) -> None:
        """Run the method on a miniature, from each kind of start."""
        method = METHODS[self.method]
        if not method.is_compiled or self in _performed:
            return
        scale, lag = 2**31 if self.has_wide_times else 1, int(self.has_delays)
        instance = Instance.from_jobs(
            [Operation((job + step) % 4, scale * (3 + job * step % 7) + 1, min_lag=lag) for step in range(4)]
            for job in range(5)
        )
        serial = Solution.from_starts(instance, np.arange(instance.num_operations) * scale * 20)
        task = Task(self.method, dict(self.settings), (0,), iterations=20, best=serial, parents=(serial,))
        tasks = [task]
        if method.role is not Role.IMPROVER:
            # Several seeds, because a start between two parents takes one of several paths.
            tasks += [replace(task, parents=(serial, serial), seed=(seed,)) for seed in range(5)]
            tasks.append(replace(task, parents=()))
        problem = Problem(instance)
        for task in tasks:
            Worker().run(problem, task, threading.Event())
        _performed.add(self)


_performed: set[WarmUp] = set()
