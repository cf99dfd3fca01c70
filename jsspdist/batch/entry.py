"""The `Entry`: one instance of a run, with all that is known about it before its search begins."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jsspdist.coordinator.incumbent import Incumbent
from jsspdist.coordinator.portfolio import Portfolio
from jsspdist.coordinator.snapshot import Snapshot
from jsspdist.methods.contract.task import UNLIMITED, Solution
from jsspdist.model.checker import check
from jsspdist.model.errors import InputError, printable
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import MAX_TIME, decimal_scale, exact, unrounded
from jsspdist.model.replanning import OldPlan, expect_no_clash
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule
from jsspdist.model.solver_shop import SolverShop

# A target is capped at this many ticks, which is above every real objective value but fits in 64 bits.
_MAX_TARGET_TICKS = 2**61


@dataclass(frozen=True)
class Entry:
    """An instance that is waiting to be solved, with its portfolio, time limit and starting point."""

    shop: SolverShop
    portfolio: Portfolio  # It is made for the instance as solvers take it.
    # The result that a resumed run has stored for the instance, or a blank result.
    earlier: Result
    # The time that the instance may still take, which is infinite if only iterations are limited.
    seconds: float
    # A feasible schedule to start from: the one that the user gave, or the old plan if it is still feasible.
    start: Schedule | None
    # The plan that the new schedule replaces, when replanning.
    old_plan: OldPlan | None = None
    # The checkpoint that a resumed run has stored for the instance, if it has one.
    snapshot: Snapshot | None = None

    @property
    def instance(self) -> Instance:
        return self.shop.stated

    def known_result(self) -> Result:
        """The earlier result, with `start` as its schedule if it has no schedule or a worse one."""
        earlier, start = self.earlier, self.start
        if start and (earlier.objective is None or start.objective < earlier.objective):
            return replace(earlier, schedule=start, seconds_to_best=None)
        return earlier

    def incumbent(self, target: float | None) -> Incumbent:
        """The incumbent that the search begins with. `target` is an objective value in the user's units."""
        known = self.known_result()
        unit = self.instance.objective_unit

        def in_ticks(value: float) -> int:
            return math.floor(Fraction(unrounded(exact(value), unit)) / unit)

        bound = in_ticks(known.lower_bound or 0)
        # A run's folder stores the bound as a float, which may round a very large one up. Such a bound might
        # be false, so it is dropped.
        is_exact = bound * unit * decimal_scale(unit) <= MAX_TIME
        return Incumbent(
            best=Solution.of(known.schedule) if known.schedule else None,
            lower_bound=bound if is_exact else 0,
            target=-1 if target is None else min(in_ticks(target), _MAX_TARGET_TICKS),
            guess=_as_starting_order(self.old_plan.guess(self.instance)) if self.old_plan else None,
        )

    @staticmethod
    def of(
        shop: SolverShop, portfolio: Portfolio, seconds: float, start: Schedule | OldPlan | None
    ) -> "Entry":
        """The entry for an instance that has no earlier result.

        Raises `InputError` if `start` is an infeasible schedule, or if a begun operation breaks a rule.
        """
        instance = shop.stated
        entry = Entry(shop, portfolio, earlier=Result.blank(instance), seconds=seconds, start=None)
        expect_no_clash(instance)
        if start is None:
            return entry
        if not isinstance(start, OldPlan):
            return replace(entry, start=checked_start(instance, start))
        guess = start.guess(instance)
        is_feasible = not check(instance, guess)
        return replace(entry, start=guess if is_feasible else None, old_plan=start)


def _as_starting_order(guess: Schedule) -> Solution:
    """Turns a schedule that may be infeasible into a solution whose order and machines a search can use.

    The solution's start times and value mean nothing. Operations are delayed only so far that each starts
    after its predecessors have started, which makes the order by start time a valid one.
    """
    starts = guess.ticks.tolist()
    for before, after in guess.instance.sorted_arcs.pairs.T.tolist():
        starts[after] = max(starts[after], starts[before] + 1)
    return replace(Solution.of(replace(guess, ticks=np.array(starts))), value=UNLIMITED)


def checked_start(instance: Instance, start: Schedule) -> Schedule:
    """The schedule to start from, rounded down to whole ticks. Raises `InputError` if it is infeasible."""
    if violations := check(instance, start):
        raise InputError(
            f"{printable(instance.name)}: the schedule to start from is not feasible; {violations[0]}"
        )
    start = start.for_instance(instance)
    # All the instance's times are whole ticks, so, without calendars, rounding down keeps it feasible.
    rounded = Schedule(instance, start.ticks // start.subdivision, start.assignment)
    if start.subdivision > 1 and instance.calendars:
        # With calendars, rounding can move an operation's end from after a break to before it, and so exceed
        # the maximum lag to the next operation. The rounded schedule must therefore be checked again.
        return checked_start(instance, rounded)
    return rounded
