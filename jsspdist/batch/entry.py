"""One instance of a batch, with all that is known of it before its turn comes."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.methods.contract.task import Solution
from jsspdist.model.checker import check
from jsspdist.model.errors import InputError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, decimal_scale, exact
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule


@dataclass(frozen=True)
class Entry:
    portfolio: Portfolio
    earlier: Result  # blank, or from the run that is resumed
    seconds: float
    start: Schedule | None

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
            return math.floor(Fraction(exact(value)) / unit)

        bound = in_ticks(known.lower_bound or 0)
        is_exact = bound * unit * decimal_scale(unit) <= MAX_TIME  # or a stored float has rounded it
        return Incumbent(
            best=Solution.of(known.schedule) if known.schedule else None,
            lower_bound=bound if is_exact else 0,
            target=-1 if target is None else min(in_ticks(target), 2**61),
        )


def checked_start(instance: Instance, start: Schedule) -> Schedule:
    for violation in check(instance, start):
        raise InputError(
            f"{printable(instance.name)}: the schedule to start from is not feasible; {violation}"
        )
    start = start.for_instance(instance)
    # All the instance's times are whole ticks, so rounding every start down breaks no rule.
    return Schedule(
        instance, start.ticks // start.subdivision, chosen=start.chosen if instance.alternatives else None
    )
