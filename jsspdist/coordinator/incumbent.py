"""The best that is known of one instance, from above and from below."""

from dataclasses import dataclass

from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, value_of


@dataclass
class Incumbent:
    best: Solution | None = None
    lower_bound: int = 0
    target: int = -1
    guess: Solution | None = None  # an order to start from, whose times may be infeasible

    @property
    def goal(self) -> int:
        return max(self.lower_bound, self.target)

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to find: there is a proof, or the target is met."""
        return self.lower_bound >= UNLIMITED or (self.best is not None and self.best.value <= self.goal)

    def is_beaten_by(self, outcome: Outcome) -> bool:
        return value_of(outcome.solution) < value_of(self.best)

    def is_narrowed_by(self, outcome: Outcome) -> bool:
        """Whether a bound closes more than a tenth of the gap."""
        gap = self.best.value - self.lower_bound if self.best else UNLIMITED
        return outcome.lower_bound - self.lower_bound > gap / 10

    def update(self, outcome: Outcome) -> None:
        self.lower_bound = max(self.lower_bound, outcome.lower_bound)
        # An equal schedule replaces the best, so that searches around the best drift across plateaus.
        if outcome.solution and outcome.solution.value <= value_of(self.best):
            self.best = outcome.solution
