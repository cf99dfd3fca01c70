"""The elite pool.

Survivors must be a minimum distance apart, and that distance falls to zero as the budget runs out
(Constantino and Segura 2022). So the search is broad at first and ends on the best region it has found.
"""

import numpy as np

from jsspdist.coordinator.distance import metric_for
from jsspdist.methods.contract.task import Solution
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array


class Pool:
    def __init__(self, instance: Instance, size: int, apart: float) -> None:
        """`apart` is the first minimum distance, as a share of the first generation's mean distance."""
        self.size, self._apart = size, apart
        self.elites: list[Solution] = []  # empty until the first generation is complete
        self.young: list[Solution] = []
        self._metric = metric_for(instance)
        self._traits: list[Array] = []  # of the elites, then of the young
        self._spread = 0.0

    def add(self, solution: Solution, progress: float) -> None:
        """Newcomers wait until they are as many as the elites; then the fittest of both stay."""
        self.young.append(solution)
        self._traits.append(self._metric.traits(solution))
        if len(self.young) >= self.size:
            self._select(progress)

    def is_competitive(self, solution: Solution) -> bool:
        """Whether it beats the median elite, and is not just one of them again."""
        values = sorted(elite.value for elite in self.elites)
        return bool(values) and solution.value < values[len(values) // 2] and solution.value not in values

    def parents(self, random: np.random.Generator) -> tuple[Solution, ...]:
        if len(self.elites) < 2:
            return ()
        first, step = int(random.integers(len(self.elites))), int(random.integers(1, len(self.elites)))
        return self.elites[first], self.elites[(first + step) % len(self.elites)]

    def any(self, random: np.random.Generator) -> Solution | None:
        members = self.elites + self.young
        return members[random.integers(len(members))] if members else None

    def _select(self, progress: float) -> None:
        # The young come first, so that of two equal schedules the newer one stays.
        candidates, traits = (self.elites + self.young)[::-1], np.stack(self._traits[::-1])
        values = np.array([candidate.value for candidate in candidates])
        if not self.elites:
            self._spread = float(self._metric.distances(traits, np.roll(traits, 1, axis=0)).mean())
        apart = self._apart * self._spread * max(0.0, 1 - progress)
        nearest, kept = np.full(len(candidates), np.inf), list[int]()
        while len(kept) < self.size:
            far_enough = np.flatnonzero(nearest > apart)
            chosen = int(far_enough[values[far_enough].argmin()] if len(far_enough) else nearest.argmax())
            kept.append(chosen)
            nearest = np.minimum(nearest, self._metric.distances(traits, traits[chosen]))
            nearest[chosen] = -1
        self.elites, self.young = [candidates[index] for index in kept], []
        self._traits = list(traits[kept])
