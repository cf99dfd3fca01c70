"""One instance of a batch, with all that is known of it before its turn comes."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.task import UNLIMITED, Sequencing, Solution
from jsspdist.model.checker import check
from jsspdist.model.errors import InputError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, decimal_scale, exact, unrounded
from jsspdist.model.replanning import OldPlan, expect_no_clash
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class Entry:
    portfolio: Portfolio
    earlier: Result  # blank, or from the run that is resumed
    seconds: float
    start: Schedule | None
    old_plan: OldPlan | None = None

    @property
    def instance(self) -> Instance:
        return self.portfolio.instance

    def known(self) -> Result:
        """The earlier result, with the given start if that is better."""
        earlier, start = self.earlier, self.start
        if start and (earlier.objective is None or start.objective < earlier.objective):
            return replace(earlier, schedule=start, seconds_to_best=None)
        return earlier

    def incumbent(self, target: float | None) -> Incumbent:
        known, unit = self.known(), self.instance.objective_unit

        def in_ticks(value: float) -> int:
            return math.floor(Fraction(unrounded(exact(value), unit)) / unit)

        bound = in_ticks(known.lower_bound or 0)
        is_exact = bound * unit * decimal_scale(unit) <= MAX_TIME  # or a stored float has rounded it
        return Incumbent(
            best=Solution.of(known.schedule) if known.schedule else None,
            lower_bound=bound if is_exact else 0,
            target=-1 if target is None else min(in_ticks(target), 2**61),
            guess=_in_order(self.old_plan.guess(self.instance)) if self.old_plan else None,
        )

    @staticmethod
    def of(portfolio: Portfolio, seconds: float, start: Schedule | OldPlan | None) -> "Entry":
        instance, blank = portfolio.instance, Result.blank(portfolio.instance)
        expect_no_clash(instance)
        if not isinstance(start, OldPlan):
            return Entry(portfolio, blank, seconds, start and checked_start(instance, start))
        guess = start.guess(instance)
        return Entry(portfolio, blank, seconds, None if check(instance, guess) else guess, start)


def _in_order(guess: Schedule) -> Solution:
    """Only its order and machines count, so it is enough that nothing starts before its predecessors."""
    instance, starts = guess.instance, guess.ticks.tolist()
    for before, after in instance.sorted_arcs.pairs.T.tolist():
        starts[after] = max(starts[after], starts[before] + 1)
    return Solution(
        UNLIMITED, np.array(starts), Sequencing(np.argsort(starts, kind="stable"), guess.assignment)
    )


def checked_start(instance: Instance, start: Schedule) -> Schedule:
    for violation in check(instance, start):
        raise InputError(
            f"{printable(instance.name)}: the schedule to start from is not feasible; {violation}"
        )
    start = start.for_instance(instance)
    # All the instance's times are whole ticks, so rounding every start down breaks no rule.
    rounded = Schedule(instance, start.ticks // start.subdivision, start.assignment)
    # But an operation may then end before a break, too long before the next one.
    return checked_start(instance, rounded) if start.subdivision > 1 and instance.calendars else rounded
