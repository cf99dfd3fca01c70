"""Decides which of the pool's first schedules are annealed before their tabu search, and for how long.

Annealing settles the rough order of the jobs, which tabu search and crossover change only slowly. The fewer
iterations the budget has for each operation, the larger the share of them that goes to this annealing.
"""

import math

from jsspdist.coordinator.budget import Budget
from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.member import Member
from jsspdist.methods.contract.pool_tuning import PoolTuning
from jsspdist.model.instance import Instance


class InitialElites:
    """Shares out the annealing among the searches that make the pool's first generation."""

    def __init__(
        self, instance: Instance, members: list[Member], budget: Budget, pool_size: int, tuning: PoolTuning
    ) -> None:
        self._annealing_member = next((member for member in members if member.can_anneal_start), None)
        # The share of the run's budget that goes to annealing all the initial elites.
        self.budget_share = 0.0
        self._seconds_per_elite = 0.0
        self._near_bound_ratio = tuning.near_bound_ratio
        # Each core begins with one search that is not annealed, so that there is a good schedule early.
        self._plain_searches_left = budget.cores
        # The number of annealed searches is the pool's size, rounded up so that every core gets as many.
        self._annealed_searches_left = math.ceil(pool_size / budget.cores) * budget.cores
        if self._annealing_member and tuning.annealing_share:
            speed = self._annealing_member.speed
            iterations = budget.planned_iterations(speed)
            self.budget_share = tuning.annealing_share(iterations / instance.num_operations)
            self._seconds_per_elite = self.budget_share * iterations / speed / self._annealed_searches_left

    def skip(self, count: int) -> None:
        """Counts this many searches as done, because an earlier run has put their results into the pool."""
        num_plain = min(count, self._plain_searches_left)
        self._plain_searches_left -= num_plain
        self._annealed_searches_left = max(0, self._annealed_searches_left - (count - num_plain))

    def next_annealing_seconds(self, member: Member, incumbent: Incumbent, progress: float) -> float:
        """The seconds for which a member should anneal before the search that it is about to begin, or 0.

        Each call counts as one search begun. `progress` is the share of the run's budget that is spent.
        """
        if member is not self._annealing_member or not self._annealed_searches_left:
            return 0.0
        # With fewer workers than were asked for, annealing uses up its share before all elites are made.
        if progress >= self.budget_share:
            return 0.0
        if self._plain_searches_left:
            self._plain_searches_left -= 1
            return 0.0
        self._annealed_searches_left -= 1
        is_near_bound = (
            incumbent.best and incumbent.best.value <= self._near_bound_ratio * incumbent.lower_bound
        )
        return 0.0 if is_near_bound else self._seconds_per_elite
