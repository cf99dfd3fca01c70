"""The coordinator's side of the memetic algorithm.

It chooses the elites that each search starts from, how long an offspring is searched, and which schedules are
offered to the pool.
"""

import math
from typing import NamedTuple

import numpy as np

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.initial_elites import InitialElites
from jsspdist.coordinator.member import Member
from jsspdist.coordinator.pool import Pool
from jsspdist.coordinator.snapshot import PoolState
from jsspdist.methods.contract.method import Role
from jsspdist.methods.contract.pool_tuning import PoolTuning, tuning_for_tabu_searches
from jsspdist.methods.contract.sizes import LARGE, MANY_JOBS
from jsspdist.methods.contract.task import Outcome, Solution
from jsspdist.methods.registry import METHODS
from jsspdist.model.instance import Instance

_MAX_ELITES = 64
# A pool gets fewer than `PoolTuning.min_elites` elites if the budget lacks this many iterations for each.
_MIN_ITERATIONS_PER_ELITE = 30_000
# If no member crosses elites (`Role.RECOMBINER`), the pool has one elite for each core and this many more.
_EXTRA_ELITES_WITHOUT_RECOMBINER = 4
_MAX_ELITES_WITHOUT_RECOMBINER = 32
_ELITES_ON_LARGE_SHOP_WITHOUT_RECOMBINER = 2
# A search makes about this many times as many iterations as its patience.
_SEARCH_LENGTH_IN_PATIENCES = 2
# A paused search is some seventy times as large as a schedule. With more worker slots than this, sending such
# searches to and fro would overload the coordinator, and enough searches end to keep it informed.
_MAX_SLOTS_WITH_PAUSES = 64
# The probability that a member which improves a single schedule gets the best one, and not a random elite.
_PROBABILITY_OF_IMPROVING_BEST = 0.5


def _tuning_for(instance: Instance, members: list[Member]) -> PoolTuning:
    """The tuning that the first member that crosses elites asks for."""
    recombiners = (METHODS[member.method] for member in members if member.role is Role.RECOMBINER)
    return next((method.pool_tuning for method in recombiners), tuning_for_tabu_searches)(instance)


class Selection(NamedTuple):
    """Where a task's searches start and how long they last. Each field becomes that field of the `Task`."""

    parents: tuple[Solution, ...] = ()
    more_parents: tuple[tuple[Solution, ...], ...] = ()
    patience: int | None = None
    may_pause: bool = True
    annealing_seconds: float = 0.0


class Evolution:
    """Keeps the pool of elite schedules, and draws from it the schedules that tasks start from.

    A *recombiner* is a member that searches from an offspring of two elites, and an *improver* is one that
    searches from a single schedule. `start` is a schedule that was known before the run, if there is one.
    """

    def __init__(
        self, instance: Instance, members: list[Member], budget: Budget, seed: int, start: Solution | None
    ) -> None:
        self._budget = budget
        self._random = np.random.default_rng(seed)
        self._is_large = instance.num_operations > LARGE
        # Where a task is too short to search the whole schedule, a lesser elite never catches up.
        self._improves_only_best = self._is_large or bool(instance.crew and instance.num_jobs > MANY_JOBS)
        self._tuning = _tuning_for(instance, members)
        self._pool = Pool(instance, self._pool_size(instance, members), self._tuning.distance_share)
        self._initial_elites = InitialElites(instance, members, budget, self._pool.size, self._tuning)
        self._start = start
        self._unused_start = start  # This becomes None once a recombiner has been given `start`.
        self._recombiner_iterations = 0

    def state(self) -> PoolState:
        return self._pool.state()

    def restore(self, state: PoolState, seed: tuple[int, ...]) -> None:
        """Goes on with an earlier run's pool. A new `seed` keeps that run's draws from being repeated."""
        self._pool.restore(state)
        self._initial_elites.skip(len(state.elites) + len(state.newcomers))
        self._random = np.random.default_rng(seed)

    def select(
        self, member: Member, is_new_search: bool, incumbent: Incumbent, num_slots: int, elapsed: float
    ) -> Selection:
        """Chooses the schedules that a member's next task starts from, and the patience of its searches.

        `is_new_search` is false if the task goes on from the memory that the member's last task left.
        """
        if member.role is Role.RECOMBINER:
            patience = self._patience(member, num_slots, elapsed)
            may_pause = self._budget.is_repeatable or num_slots <= _MAX_SLOTS_WITH_PAUSES
            parents: tuple[Solution, ...] = ()
            if is_new_search:
                progress = self._budget.progress(elapsed)
                annealing_seconds = self._initial_elites.next_annealing_seconds(member, incumbent, progress)
                if annealing_seconds:
                    return Selection(
                        patience=patience, may_pause=may_pause, annealing_seconds=annealing_seconds
                    )
                parents = self._parents()
            search_seconds = _SEARCH_LENGTH_IN_PATIENCES * patience / member.speed
            more_parents = self._more_parents(search_seconds)
            return Selection(
                parents=parents, more_parents=more_parents, patience=patience, may_pause=may_pause
            )
        if member.role is Role.TEAM:
            # The task gets its schedule from its round, but should know if the run began with one.
            return Selection(parents=(self._start,) if self._start and is_new_search else ())
        if member.role is Role.IMPROVER:
            start = self._elite_or_best(incumbent.best)
        else:
            start = self._start if is_new_search else None
        return Selection(parents=(start,) if start else ())

    def count_competitive(self, outcome: Outcome) -> int:
        """The number of an outcome's finished searches that beat the median elite without copying one."""
        return sum(map(self._pool.is_competitive, outcome.finished_solutions))

    def admit(self, member: Member, outcome: Outcome, is_best: bool, elapsed: float) -> None:
        """Offers an outcome's schedules to the pool.

        A member that draws from the pool offers the result of every search that it has finished. Any other
        member, except the method `opening`, offers its schedule only if that `is_best`: better than all
        before it.
        """
        if member.role is Role.RECOMBINER:
            self._recombiner_iterations += outcome.iterations
        if member.role.uses_pool:
            newcomers = outcome.finished_solutions
        elif outcome.solution and is_best and member.role is not Role.OPENING:
            newcomers = [outcome.solution]
        else:
            newcomers = []
        for newcomer in newcomers:
            self._pool.add(newcomer, self._budget.progress(elapsed))

    def _parents(self) -> tuple[Solution, ...]:
        """The parents for the next search: two elites, or just once a schedule known before the run."""
        start = self._unused_start
        self._unused_start = None
        return (start,) if start else self._pool.draw_parents(self._random)

    def _more_parents(self, search_seconds: float) -> tuple[tuple[Solution, ...], ...]:
        """Pairs of parents for further searches in the same task, so that the task is worth sending."""
        count = min(int(self._budget.worthwhile_seconds / search_seconds), len(self._pool.elites) - 1)
        return tuple(self._pool.draw_parents(self._random) for _ in range(count))

    def _elite_or_best(self, best: Solution | None) -> Solution | None:
        """The schedule for a task to improve: `best`, or at times a random schedule from the pool."""
        if self._improves_only_best or self._random.random() < _PROBABILITY_OF_IMPROVING_BEST:
            return best
        return self._pool.draw_one(self._random) or best

    def _pool_size(self, instance: Instance, members: list[Member]) -> int:
        """The number of elites to keep. If a member crosses elites, it grows with the run's budget."""
        recombiners = [member for member in members if member.role is Role.RECOMBINER]
        if not recombiners:
            if self._is_large:
                return _ELITES_ON_LARGE_SHOP_WITHOUT_RECOMBINER
            return min(_EXTRA_ELITES_WITHOUT_RECOMBINER + self._budget.cores, _MAX_ELITES_WITHOUT_RECOMBINER)
        tuning = self._tuning
        iterations = self._budget.planned_iterations(recombiners[0].speed)
        size = tuning.pool_size_factor * math.sqrt(iterations / instance.num_operations)
        affordable_min_size = min(tuning.min_elites, iterations / _MIN_ITERATIONS_PER_ELITE)
        min_size = max(affordable_min_size, tuning.min_elites_on_tiny_budget)
        return int(min(max(size, min_size), _MAX_ELITES))

    def _patience(self, member: Member, num_slots: int, elapsed: float) -> int:
        """The number of iterations without a new best after which an offspring's search ends.

        It is chosen so that the budget lasts for `PoolTuning.generations` generations.
        """
        iterations_done = self._recombiner_iterations if self._pool.elites else 0
        run_iterations = self._budget.planned_iterations(member.speed, iterations_done, elapsed)
        offspring_iterations = run_iterations * (1 - self._initial_elites.budget_share)
        # An offspring cannot build on those that are still being searched. So each worker slot beyond the
        # second makes a generation one search longer.
        searches_per_generation = self._pool.size + max(num_slots - 2, 0)
        search_iterations = offspring_iterations / (searches_per_generation * self._tuning.generations)
        min_task_iterations = self._budget.min_task_seconds(num_slots) * member.speed
        search_iterations = max(search_iterations, min_task_iterations, self._tuning.min_search_iterations)
        return int(search_iterations / _SEARCH_LENGTH_IN_PATIENCES)
