"""Restates an instance for the solvers, and turns their results back into results for the user's instance.

Solvers know only machines that do one operation or one batch at a time, and calendars that go on for ever. So
each operation on an outside machine gets a copy of that machine to itself, which costs a search nothing and
keeps every bound true. And a machine that works only on certain dates opens again after the horizon, so that
a search always has a schedule to improve. A schedule that uses those hours is never passed on.
"""

from dataclasses import replace

import numpy as np

from jsspdist.model.calendars import FOREVER
from jsspdist.model.checker import check
from jsspdist.model.instance import Instance
from jsspdist.model.result import Result
from jsspdist.model.schedule import Schedule


class SolverShop:
    """An instance as the user stated it, and as solvers take it. For most shops the two are one object.

    Both have the same operations and options, so starts and assignments hold for either.
    """

    def __init__(self, stated: Instance) -> None:
        self.stated = stated
        self.instance = _without_final_closes(_with_private_machines(stated))
        self._last_checked: Schedule | None = None  # The latest of the solvers' schedules.
        self._misfit = ""  # Why that schedule does not fit the stated instance, if it does not.
        self._best_that_fits: tuple[Schedule | None, float | None] = None, None  # With its `seconds_to_best`.

    def for_solvers(self, result: Result) -> Result:
        if self.instance is self.stated:
            return result
        schedule = result.schedule and replace(result.schedule, instance=self.instance)
        return replace(result, instance=self.instance, schedule=schedule)

    def for_user(self, result: Result) -> Result:
        """The solvers' result, with the best of their schedules that the stated instance's checker passed."""
        if self.instance is self.stated:
            return result
        if result.schedule and result.schedule is not self._last_checked:
            self._last_checked = result.schedule
            candidate = replace(result.schedule, instance=self.stated)
            violations = check(self.stated, candidate)
            self._misfit = violations[0].message if violations else ""
            if not violations:
                self._best_that_fits = candidate, result.seconds_to_best
        schedule, seconds_to_best = self._best_that_fits
        result = replace(result, instance=self.stated, schedule=schedule, seconds_to_best=seconds_to_best)
        if not self._misfit:
            return result
        if schedule:
            return replace(result, status="feasible", objective=schedule.objective)
        return self._without_schedule(result)

    def _without_schedule(self, result: Result) -> Result:
        """The result of a search whose schedules have all overrun some machine's last date."""
        assert self.stated.calendars
        reopening = max(each.opens[-1] for each in self.stated.calendars.each if each.final_close < FOREVER)
        is_proved = not self.stated.costs and (result.lower_bound or 0) >= int(reopening) * self.stated.tick
        verdict = "the work does not fit" if is_proved else "no schedule was found in which the work fits"
        message = f"{verdict} into the dated shifts; in the nearest attempt, {self._misfit}"
        return replace(
            result,
            status="infeasible" if is_proved else "unknown",
            objective=None,
            lower_bound=None,
            failures=(*result.failures, message) if result.finished else result.failures,
        )


def _with_private_machines(instance: Instance) -> Instance:
    """The instance with a machine of its own for each option on an outside machine. It keeps the name."""
    if instance.outside is None:
        return instance
    options = instance.options
    on_outside = np.flatnonzero(instance.outside[options.machine])
    # The first option on each outside machine keeps that machine.
    _, firsts = np.unique(options.machine[on_outside], return_index=True)
    moved = np.delete(on_outside, firsts)
    original = np.append(np.arange(instance.num_machines), options.machine[moved])
    machine = options.machine.copy()
    machine[moved] = np.arange(instance.num_machines, len(original))
    setups, calendars, ovens = instance.setups, instance.calendars, instance.ovens
    return replace(
        instance,
        machine_names=tuple(instance.machine_names[number] for number in original.tolist()),
        machine=machine[options.quickest],
        alternatives=instance.alternatives and replace(options, machine=machine),
        setups=setups and replace(setups, matrix_of=setups.matrix_of[original]),
        calendars=calendars and replace(calendars, of_machine=calendars.of_machine[original]),
        ovens=ovens and replace(ovens, capacity=ovens.capacity[original]),
        outside=None,
    )


def _without_final_closes(instance: Instance) -> Instance:
    if not (calendars := instance.calendars) or not calendars.close_for_good:
        return instance
    each = tuple(replace(calendar, final_close=FOREVER) for calendar in calendars.each)
    return replace(instance, calendars=replace(calendars, each=each))
