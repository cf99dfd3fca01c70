"""The memetic algorithm: who starts from which elites, how long offspring are searched, and who gets in."""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.initial_elites import InitialElites, anneals_initial_elites
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.pool import Pool
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.sizes import LARGE
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.model.instance import Instance


class _Tuning(NamedTuple):
    size: float  # of the pool, times the root of the iterations for each operation
    generations: int  # that the pool should go through in one run
    apart: float  # see `Pool`
    least: int = 4  # elites, unless the budget is tiny
    fewest: int = 4  # and even then
    shortest: int = 1_400  # iterations of a search; much shorter ones spend as long in Python


_CLASSIC = _Tuning(size=0.1, generations=40, apart=0.3)
_WITH_ANNEALED_ELITES = _Tuning(size=0.1, generations=150, apart=0.5, least=2, fewest=2)
_FLEXIBLE = _Tuning(size=0.08, generations=75, apart=0.3)
_SUMS = _Tuning(size=0.16, generations=400, apart=0.3, least=16, shortest=700)


def _tuning_for(instance: Instance) -> _Tuning:
    if anneals_initial_elites(instance):
        return _WITH_ANNEALED_ELITES
    if not instance.is_sum:
        return _FLEXIBLE if instance.alternatives else _CLASSIC
    # With few jobs the pool has time to spare, and soon settles on which of them are to be late.
    return _SUMS._replace(apart=min(max((13 / instance.num_jobs) ** 2, _SUMS.apart), 0.8))


class Selection(NamedTuple):
    """The fields of a `Task` with these names."""

    parents: tuple[Solution, ...] = ()
    more_parents: tuple[tuple[Solution, ...], ...] = ()
    patience: int | None = None
    annealing_seconds: float = 0.0


class Evolution:
    def __init__(
        self, instance: Instance, members: list[Member], budget: Budget, seed: int, start: Solution | None
    ) -> None:
        self._budget, self._random = budget, np.random.default_rng(seed)
        self._is_large = instance.num_operations > LARGE
        self._tuning = _tuning_for(instance)
        self._pool = Pool(instance, self._pool_size(instance, members), self._tuning.apart)
        self._initial_elites = InitialElites(instance, members, budget, self._pool.size)
        self._start = self._unused_start = start
        self._iterations = 0  # that recombiners have spent

    def select(
        self, member: Member, is_new: bool, incumbent: Incumbent, slots: int, elapsed: float
    ) -> Selection:
        """Where a task starts. Unless it `is_new`, it goes on from its memory."""
        if member.role is Role.RECOMBINER:
            patience = self._patience(member, slots, elapsed)
            progress = self._budget.progress(elapsed)
            if is_new and (
                cooling := self._initial_elites.next_annealing_seconds(member, incumbent, progress)
            ):
                return Selection(patience=patience, annealing_seconds=cooling)
            parents = self._parents() if is_new else ()
            return Selection(parents, self._more_parents(2 * patience / member.speed), patience)
        if member.role is Role.TEAM:
            return Selection()
        if member.role is Role.IMPROVER:
            start = self._elite_or(incumbent.best)
        else:
            start = self._start if is_new else None
        return Selection((start,) if start else ())

    def successes(self, outcome: Outcome) -> int:
        return sum(map(self._pool.is_competitive, outcome.finished_solutions))

    def admit(self, member: Member, outcome: Outcome, is_best: bool, elapsed: float) -> None:
        """All offspring apply to the pool, and other methods' schedules if they are the best so far."""
        if member.role is Role.RECOMBINER:
            self._iterations += outcome.iterations
        newcomers = outcome.finished_solutions if member.role.uses_pool else []
        if outcome.solution and is_best and not member.role.uses_pool and member.role is not Role.OPENING:
            newcomers = [outcome.solution]
        for newcomer in newcomers:
            self._pool.add(newcomer, self._budget.progress(elapsed))

    def _parents(self) -> tuple[Solution, ...]:
        start, self._unused_start = self._unused_start, None
        return (start,) if start else self._pool.parents(self._random)

    def _more_parents(self, seconds_each: float) -> tuple[tuple[Solution, ...], ...]:
        count = min(int(self._budget.worthwhile_seconds / seconds_each), len(self._pool.elites) - 1)
        return tuple(self._pool.parents(self._random) for _ in range(count))

    def _elite_or(self, best: Solution | None) -> Solution | None:
        wants_best = self._is_large or self._random.random() < 0.5
        return (None if wants_best else self._pool.any(self._random)) or best

    def _pool_size(self, instance: Instance, members: list[Member]) -> int:
        """More elites for more work on each operation."""
        speeds = [member.speed for member in members if member.role is Role.RECOMBINER]
        if not speeds:
            return 2 if self._is_large else min(4 + self._budget.cores, 32)
        planned = self._budget.planned_iterations(speeds[0])
        size = self._tuning.size * math.sqrt(planned / instance.num_operations)
        return int(min(max(size, min(self._tuning.least, planned / 30_000), self._tuning.fewest), 64))

    def _patience(self, member: Member, slots: int, elapsed: float) -> int:
        """Long enough for the budget to last the planned generations. A search runs about twice as long."""
        done = self._iterations if self._pool.elites else 0
        planned = self._budget.planned_iterations(member.speed, done, elapsed) * (
            1 - self._initial_elites.share
        )
        shortest = max(self._budget.shortest_task(slots) * member.speed, self._tuning.shortest)
        # An offspring cannot build on those that are still being searched, so they lengthen a generation.
        generation = self._pool.size + max(slots - 2, 0)
        return int(max(planned / (generation * self._tuning.generations), shortest) / 2)
