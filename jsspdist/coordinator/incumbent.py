"""The best schedule and the best lower bound that are known for one instance."""

from dataclasses import dataclass

from jsspdist.methods.contract.task import UNLIMITED, Outcome, Solution, objective_of, value_of


@dataclass
class Incumbent:
    """The best schedule so far, with what decides whether to search on. Objective values are in ticks."""

    best: Solution | None = None
    # The highest lower bound so far. `UNLIMITED` means that the instance is proved to have no schedule.
    lower_bound: int = 0
    # An objective value that the user has declared good enough, or -1 if there is no such value.
    target: int = -1
    # When replanning, the old plan, from whose order and machines searches can start. Its start times may be
    # infeasible.
    guess: Solution | None = None

    @property
    def goal(self) -> int:
        """The objective value at or below which a schedule ends the run."""
        return max(self.lower_bound, self.target)

    @property
    def is_settled(self) -> bool:
        """Whether the search can end, because optimality or infeasibility is proved or the target is met."""
        return self.lower_bound >= UNLIMITED or (self.best is not None and self.best.value <= self.goal)

    def is_beaten_by(self, outcome: Outcome) -> bool:
        return value_of(outcome.solution) < value_of(self.best)

    def is_gap_narrowed_by(self, outcome: Outcome) -> bool:
        """Whether an outcome's lower bound closes more than a tenth of the optimality gap."""
        gap = objective_of(self.best) - self.lower_bound
        return outcome.lower_bound - self.lower_bound > gap / 10

    def update(self, outcome: Outcome) -> None:
        self.lower_bound = max(self.lower_bound, outcome.lower_bound)
        # An equally good schedule replaces the best, so that searches from the best can cross plateaus.
        if outcome.solution and outcome.solution.value <= value_of(self.best):
            self.best = outcome.solution
