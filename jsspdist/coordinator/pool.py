"""The pool of elite schedules.

The elites must be a minimum distance apart, and that distance falls to zero as the budget runs out
(Constantino and Segura 2022). So the search is broad at first, and ends in the best region that it has found.
"""

import numpy as np

from jsspdist.coordinator.distance import metric_for
from jsspdist.coordinator.snapshot import PoolState
from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Pool:
    """The population of the memetic algorithm: `size` elites, and the newcomers that may replace them.

    The minimum distance between elites starts at `distance_share` times the first generation's mean distance.
    """

    def __init__(self, instance: Instance, size: int, distance_share: float) -> None:
        self.size = size
        self._distance_share = distance_share
        # The present generation, which is empty until `size` schedules have been added.
        self.elites: list[Solution] = []
        # The schedules that have been added since the present generation was chosen.
        self._newcomers: list[Solution] = []
        self._metric = metric_for(instance)
        # The `Metric.traits` of each elite, followed by those of each newcomer.
        self._traits: list[Array] = []
        self._first_mean_distance = 0.0

    def add(self, solution: Solution, progress: float) -> None:
        """Adds a newcomer. Once there are `size` newcomers, they compete with the elites for a place.

        `progress` is the share of the run's budget that is spent.
        """
        self._newcomers.append(solution)
        self._traits.append(self._metric.traits(solution))
        if len(self._newcomers) >= self.size:
            self._select_next_generation(progress)

    def state(self) -> PoolState:
        return PoolState(list(self.elites), list(self._newcomers), self._first_mean_distance)

    def restore(self, state: PoolState) -> None:
        """Takes over the contents of an earlier pool, which may have had another size."""
        self.elites, self._newcomers = list(state.elites), list(state.newcomers)
        self._traits = list(map(self._metric.traits, self.elites + self._newcomers))
        self._first_mean_distance = state.first_mean_distance

    def is_competitive(self, solution: Solution) -> bool:
        """Whether a schedule beats the median elite and is no copy, meaning that no elite has its value."""
        values = sorted(elite.value for elite in self.elites)
        if not values:
            return False
        median = values[len(values) // 2]
        return solution.value < median and solution.value not in values

    def draw_parents(self, random: np.random.Generator) -> tuple[Solution, ...]:
        """Two different elites drawn at random, or an empty tuple if there are fewer than two elites."""
        count = len(self.elites)
        if count < 2:
            return ()
        first = int(random.integers(count))
        second = (first + int(random.integers(1, count))) % count
        return self.elites[first], self.elites[second]

    def draw_one(self, random: np.random.Generator) -> Solution | None:
        """An elite or a newcomer drawn at random, or None if the pool is empty."""
        solutions = self.elites + self._newcomers
        return solutions[random.integers(len(solutions))] if solutions else None

    def _select_next_generation(self, progress: float) -> None:
        """Chooses the next elites, one at a time, from the present elites and the newcomers.

        Each choice is the best schedule that is further than the minimum distance from all that are chosen
        already. If there is no such schedule, the choice is the one that is furthest from them.
        """
        # The latest newcomers come first, so that of two equally good schedules the newer one stays.
        candidates = (self.elites + self._newcomers)[::-1]
        traits = np.stack(self._traits[::-1])
        values = np.array([candidate.value for candidate in candidates])
        if not self.elites:
            # The mean distance is estimated from each candidate's distance to the one before it in the list.
            distances = self._metric.distances(traits, np.roll(traits, 1, axis=0))
            self._first_mean_distance = float(distances.mean())
        min_distance = self._distance_share * self._first_mean_distance * max(0.0, 1 - progress)
        distance_to_kept = np.full(len(candidates), np.inf)
        kept: list[int] = []
        while len(kept) < self.size:
            far_enough = np.flatnonzero(distance_to_kept > min_distance)
            if len(far_enough):
                chosen = int(far_enough[values[far_enough].argmin()])
            else:
                chosen = int(distance_to_kept.argmax())
            kept.append(chosen)
            distance_to_kept = np.minimum(distance_to_kept, self._metric.distances(traits, traits[chosen]))
            distance_to_kept[chosen] = -1  # A negative distance keeps a candidate from being chosen twice.
        self.elites = [candidates[index] for index in kept]
        self._newcomers = []
        self._traits = list(traits[kept])
