"""Compiles kernels, or loads them from the cache, before any clock starts."""

import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jsspdist.coordinator.member import Member
from jsspdist.kernels.flexible import layout as flexible
from jsspdist.kernels.local_search import layout as classic
from jsspdist.methods.contract.abilities import FLEXIBLE_FEATURES, GRAPH_FEATURES
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.route_profile import route_profile
from jsspdist.methods.contract.task import Solution, Task
from jsspdist.methods.registry import METHODS
from jsspdist.model.instance import Instance
from jsspdist.model.jobs import Job, Operation
from jsspdist.model.objectives import Objective
from jsspdist.runtime.worker import Worker


class Shape(NamedTuple):
    """All that decides which versions of its kernels an instance needs."""

    is_flexible: bool = False
    has_extras: bool = False
    has_wide_times: bool = False
    objective: Objective = "makespan"
    has_calendars: bool = False
    anneals_entry_order: bool = False

    @staticmethod
    def of(instance: Instance) -> "Shape":
        is_flexible = not GRAPH_FEATURES.issuperset(FLEXIBLE_FEATURES.intersection(instance.features))
        is_wide = (flexible if is_flexible or instance.costs else classic).has_wide_times(instance)
        return Shape(
            is_flexible,
            flexible.has_extras(instance),
            is_wide,
            instance.objective,
            instance.calendars is not None,
            route_profile(instance).anneals_entry_order,
        )

    def miniature(self) -> Instance:
        scale = 2**31 if self.has_wide_times else 1

        def operation(job: int, step: int) -> Operation:
            first = step if self.anneals_entry_order else job + step
            machines = [(first + other) % 4 for other in range(1 + self.is_flexible * (step % 2))]
            after = [job - 1] * (self.is_flexible and self.has_extras and job == 1)
            return Operation(
                machines, scale * (3 + job * step % 7) + 1, min_lag=int(self.has_extras), after=after
            )

        jobs = (Job([operation(job, step) for step in range(4)], due=job) for job in range(5))
        return Instance.from_jobs(jobs, objective=self.objective, downtime=[(0, 1, 2)] * self.has_calendars)


@dataclass(frozen=True)
class WarmUp:
    method: str
    settings: tuple[tuple[str, Any], ...]
    shape: Shape

    @staticmethod
    def of(instance: Instance, member: Member) -> "WarmUp":
        return WarmUp(member.method, tuple(member.settings.items()), Shape.of(instance))

    def perform(self) -> None:
        """Run the method on a miniature, from each kind of start."""
        method = METHODS[self.method]
        if method.uses_cpsat or self in _performed:
            return
        instance = self.shape.miniature()
        if not method.handles.issuperset(instance.features):
            instance = self.shape._replace(
                is_flexible=False, objective="makespan", has_calendars=False
            ).miniature()
        starts = np.arange(instance.num_operations) * (int(instance.duration.max()) + 1)
        serial = Solution.from_starts(instance, starts)
        task = Task(self.method, dict(self.settings), (0,), iterations=20, best=serial, parents=(serial,))
        # Several seeds, because a method may draw one of several kernels.
        tasks = [replace(task, seed=(seed,)) for seed in range(12 if self.shape.has_calendars else 1)]
        if method.role not in (Role.IMPROVER, Role.TEAM):
            tasks += [replace(task, parents=(serial, serial), seed=(seed,)) for seed in range(5)]
            tasks.append(replace(task, parents=(), annealing_seconds=1))
        problem = Problem(instance)
        for task in tasks:
            Worker().run(problem, task, threading.Event())
        _performed.add(self)


_performed: set[WarmUp] = set()
