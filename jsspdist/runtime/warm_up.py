"""Compiles kernels, or loads them from the cache, before any instance's clock starts.

numba compiles a kernel when it is first called, and again for each new combination of argument types. So a
warm-up runs a method briefly on a tiny instance that leads to the same types as the real one.
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jsspdist.coordinator.member import Member
from jsspdist.kernels.cache import NotCached, loading_only
from jsspdist.kernels.flexible import layout as flexible_layout
from jsspdist.kernels.list_sweeps.layout import pool_of
from jsspdist.kernels.local_search import layout as plain_layout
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

_MINIATURE_JOBS = 5
# The number of machines in `Shape.miniature`, which is also the number of operations in each of its jobs.
_MINIATURE_MACHINES = 4
_MINIATURE_DEADLINE = 200
_ITERATIONS_PER_TASK = 20
# In a shop with calendars, the warm-up task that starts from one schedule is run with this many seeds. A
# method may choose among several kernels at random, and all of them should be loaded.
_SEEDS_WITH_CALENDARS = 12
# The warm-up task that recombines two parent schedules is run with this many seeds, so that it reaches each
# kernel that a method may choose at random.
_SEEDS_WITH_TWO_PARENTS = 5


class Shape(NamedTuple):
    """The properties of an instance that decide which compiled versions of the kernels it needs."""

    # Whether the instance has a feature, such as alternative machines or calendars, that `kernels/flexible`
    # handles and `kernels/local_search` does not.
    is_flexible: bool = False
    # Whether the instance has a feature, such as setups or minimum lags, for which kernels take extra arrays.
    has_extras: bool = False
    # Whether the instance's times are too large for kernels that count in 32 bits.
    has_wide_times: bool = False
    objective: Objective = "makespan"
    has_calendars: bool = False
    # Whether searches start by annealing the order in which the jobs enter the shop, as in a flow shop.
    anneals_entry_order: bool = False
    has_crew: bool = False
    has_deadlines: bool = False
    has_blocking: bool = False
    has_max_lags: bool = False
    is_open_shop: bool = False
    has_pool: bool = False  # Whether `kernels/list_sweeps` would count some people or tools as one pool.
    has_lots: bool = False
    has_ovens: bool = False

    @staticmethod
    def of(instance: Instance) -> "Shape":
        is_flexible = not GRAPH_FEATURES.issuperset(FLEXIBLE_FEATURES.intersection(instance.features))
        if is_flexible or instance.costs or instance.deadline is not None:
            has_wide_times = flexible_layout.has_wide_times(instance)
        else:
            has_wide_times = plain_layout.has_wide_times(instance)
        return Shape(
            is_flexible=is_flexible,
            has_extras=flexible_layout.has_extras(instance),
            has_wide_times=has_wide_times,
            objective=instance.objective,
            has_calendars=instance.calendars is not None,
            anneals_entry_order=route_profile(instance).anneals_entry_order,
            has_crew=instance.crew is not None,
            has_deadlines=instance.deadline is not None,
            has_blocking=instance.blocking is not None,
            has_max_lags=instance.has_max_lags,
            is_open_shop=instance.open_shop,
            has_pool=bool(pool_of(instance)),
            has_lots=instance.lots is not None,
            has_ovens=instance.ovens is not None,
        )

    def miniature(self) -> Instance:
        """A tiny instance that needs the same versions of the kernels as any instance of this shape."""
        scale = 2**31 if self.has_wide_times else 1

        def operation(job: int, step: int) -> Operation:
            # The entry order is annealed only if all jobs visit the machines in much the same order.
            first_machine = step if self.anneals_entry_order else job + step
            num_options = 2 if self.is_flexible and step % 2 == 1 else 1
            machines = [(first_machine + option) % _MINIATURE_MACHINES for option in range(num_options)]
            # The durations only have to vary. Without the + 1, all would be multiples of `scale`, which would
            # become the tick and make the times small again.
            duration = scale * (3 + job * step % 7) + 1
            waits_for_first_job = self.is_flexible and self.has_extras and job == 1
            return Operation(
                machines,
                duration,
                min_lag=1 if self.has_extras else 0,
                max_lag=1 if self.has_max_lags else None,
                after=[0] if waits_for_first_job else [],
                blocking=self.has_blocking,
                operator=["Ana", "Ben"] if self.has_pool else "Ana" if self.has_crew else None,
                transfer_lot=1 if self.has_lots else None,
                quantity=duration,
            )

        deadline = _MINIATURE_DEADLINE * scale if self.has_deadlines else None
        jobs = (
            Job([operation(job, step) for step in range(_MINIATURE_MACHINES)], due=job, deadline=deadline)
            for job in range(_MINIATURE_JOBS)
        )
        # One downtime, of machine 0 from time 1 to time 2, is enough to give the instance calendars.
        downtime = [(0, 1, 2)] if self.has_calendars else []
        return Instance.from_jobs(
            jobs,
            objective=self.objective,
            downtime=downtime,
            open_shop=self.is_open_shop,
            ovens={0: 2} if self.has_ovens else None,
        )


@dataclass(frozen=True)
class WarmUp:
    """A request to load the kernels that a method, with given settings, needs for one `Shape` of instance."""

    method: str
    # The settings as pairs of a name and a value. A dict would make the warm-up unhashable.
    settings: tuple[tuple[str, Any], ...]
    shape: Shape

    def load(self) -> bool:
        """Loads the kernels if all are in the cache, and returns whether they were. It compiles nothing."""
        try:
            with loading_only():
                self.perform()
        except NotCached:
            return False
        return True

    def perform(self) -> None:
        """Runs the method briefly on a tiny instance, from each kind of start that a real task may have."""
        method = METHODS[self.method]
        if method.uses_cpsat or self in _performed:
            return
        instance = self.shape.miniature()
        if not method.handles.issuperset(instance.features):
            simpler_shape = Shape(
                has_extras=self.shape.has_extras,
                has_wide_times=self.shape.has_wide_times,
                anneals_entry_order=self.shape.anneals_entry_order,
            )
            instance = simpler_shape.miniature()
        if method.limit(instance):
            return
        # The tasks start from a schedule that does one operation at a time, with room for a lag after each.
        starts = np.arange(instance.num_operations) * (int(instance.duration.max()) + 1)
        serial = Solution.from_starts(instance, starts)
        task = Task(
            method=self.method,
            settings=dict(self.settings),
            seed=(0,),
            iterations=_ITERATIONS_PER_TASK,
            best=serial,
            parents=(serial,),
        )
        num_seeds = _SEEDS_WITH_CALENDARS if self.shape.has_calendars else 1
        tasks = [replace(task, seed=(seed,)) for seed in range(num_seeds)]
        if method.role not in (Role.IMPROVER, Role.TEAM):
            # Only these two roles always get one schedule to start from. A method in another role may also
            # have to recombine two parents, or start from nothing.
            for seed in range(_SEEDS_WITH_TWO_PARENTS):
                tasks.append(replace(task, parents=(serial, serial), seed=(seed,)))
            tasks.append(replace(task, parents=(), annealing_seconds=1))
        problem = Problem(instance)
        for task in tasks:
            Worker().run(problem, task, threading.Event())
        _performed.add(self)


def warm_ups_of(instance: Instance, members: Iterable[Member]) -> list[WarmUp]:
    """The warm-ups that the members need for an instance, those that a run needs soonest first."""
    shape = Shape.of(instance)
    warm_ups = []
    for member in sorted(members, key=lambda member: max(member.share.delay, 0)):
        # The user is waiting for the opening, so two cores share it: one for the schedule, one for the bound.
        halves: list[dict[str, Any]] = [{"bound": False}, {"schedule": "none"}]
        for changes in halves if member.role is Role.OPENING else [{}]:
            warm_ups.append(WarmUp(member.method, tuple({**member.settings, **changes}.items()), shape))
    return warm_ups


# The warm-ups that this process has performed, and need not perform again.
_performed: set[WarmUp] = set()
