"""The public `Instance`: how one is built, turned back into a draft, varied and compared."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import clock_for
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS
from jsspdist.model.draft import Draft
from jsspdist.model.draft_costs import COSTS_TOO_LARGE
from jsspdist.model.draft_crew import names_of_team, stated_needs, with_fixed_teams
from jsspdist.model.draft_fields import fields_of
from jsspdist.model.draft_ovens import add_ovens
from jsspdist.model.errors import InputError, printable, some_of
from jsspdist.model.fingerprint import fingerprint_of
from jsspdist.model.instance_data import InstanceData
from jsspdist.model.jobs import (
    DowntimeRow,
    Job,
    Name,
    Route,
    SetupMapping,
    ShiftRow,
    Time,
    batch_capacities,
    draft_from_jobs,
    hours_from_rows,
    optional_time,
)
from jsspdist.model.objectives import Objective
from jsspdist.model.quantities import (
    MAX_TIME,
    TOO_LONG,
    Array,
    Exact,
    Number,
    decimal_scale,
    exact,
    exact_column,
    exact_list,
    first_true,
)
from jsspdist.model.running import GUESSED_TEAMS, pin_running, shared_teams_warning, teams_for_work_under_way
from jsspdist.model.stated_needs import hours_for_members, parse_groups, with_equal_operators

# The limit on any schedule's cost, as the whole number that solvers use. It keeps sums within 64 bits.
MAX_COST = 2**61


@dataclass(frozen=True, eq=False, repr=False)
class Instance(InstanceData):
    """A shop and its jobs. Get one from `jsspdist.read` or `Instance.from_jobs`.

    Two instances are equal when they state the same problem, whatever things are called.
    """

    @staticmethod
    def from_jobs(
        jobs: Iterable[Job | Route] | Mapping[str, Job | Route],
        *,
        name: str = "instance",
        setups: SetupMapping | None = None,
        open_shop: bool = False,
        objective: Objective | None = None,
        start_date: date | str | None = None,
        unit: str | None = None,
        calendar: Iterable[ShiftRow] = (),
        downtime: Iterable[DowntimeRow] = (),
        now: Time | None = None,
        outside: Iterable[Name] = (),
        groups: Mapping[Any, int | Sequence[Name]] | None = None,
        ovens: Mapping[Any, Number] | None = None,
    ) -> Instance:
        """Build an instance from routes of (machine, duration) pairs, or from `Job`s and `Operation`s.

        `setups` maps (family before, family after) to a time; `None` before stands for the initial setup.
        A key of (machine, family before, family after) states a setup time for that machine alone.
        The objective is the makespan unless it is named or a job states a cost.

        With a `start_date` and the durations' `unit`, times may be dates. `calendar` lists shifts as rows of
        (machine, days, from, to), and `downtime` has rows of (machine, start, end). With None as its machine,
        a shift is for all machines that have none of their own, and a downtime is for all machines.
        No operation may start before `now`, except those that state that they have `started`.

        A shift's days may be one date, whose shifts then take the place of the weekly ones. A shift with
        False as a fifth value closes its hours. `outside` names the machines that take any number of
        operations at once, such as subcontractors. Only shifts and downtime that name them apply to them.

        `groups` maps the name of a group of people or tools to its members, or to their count: {"Fitter": 2}
        stands for "Fitter 1" and "Fitter 2". Shifts and downtime may name people, tools and groups too.

        `ovens` maps the name of each machine that runs several operations together to its batch capacity.
        """
        clock = clock_for(start_date, unit)
        members = parse_groups(groups or {})
        draft = draft_from_jobs(jobs, name, setups, open_shop, objective, clock=clock, groups=members)
        draft.hours = hours_for_members(
            hours_from_rows(calendar, downtime, clock), members, draft.machine_names
        )
        draft.now = optional_time(now, clock)
        draft.outside = [outside] if isinstance(outside, str) else list(map(str, outside))
        draft.batch_capacity = batch_capacities(ovens or {})
        if warning := draft.hours.unused_machines_warning({*draft.machine_names, *draft.crew_names()}):
            draft.caveats = Caveats((warning,))
        instance = Instance.from_draft(draft)
        for warning in instance.warnings:
            logging.getLogger("jsspdist").warning(warning)
        return instance

    @staticmethod
    def from_draft(draft: Draft) -> Instance:
        """Validate a draft and build its instance. Times or costs too large to count exactly are refused."""
        instance = Instance(**fields_of(draft))
        if (calendars := instance.calendars) and calendars.close_for_good:
            # A schedule that overruns a machine's last date is to end later than any that does not.
            each = tuple(calendar.reopening_at(instance.horizon + 1) for calendar in calendars.each)
            instance = replace(instance, calendars=replace(calendars, each=each))
        if instance.crew:
            _expect_workable(instance, draft)
            if teams := teams_for_work_under_way(instance):
                return Instance.from_draft(_with_teams_taken(instance, teams))
        if instance.running is not None:
            instance = replace(instance, progress=pin_running(instance))
            if (warning := shared_teams_warning(instance)) and warning not in instance.warnings:
                caveats = replace(instance.caveats, warnings=(*instance.warnings, warning))
                instance = replace(instance, caveats=caveats)
        if instance.horizon * instance.tick * decimal_scale(instance.tick) > MAX_TIME:
            raise InputError(TOO_LONG)
        for costs in (instance.due_dates, instance.costs):
            if costs is None:
                continue
            max_cost_per_tick = sum(np.maximum(costs.earliness_cost, costs.tardiness_cost).tolist())
            max_ticks_from_due_date = instance.horizon + int(np.abs(costs.due).max())
            if max_cost_per_tick * max_ticks_from_due_date > MAX_COST:
                raise InputError(COSTS_TOO_LARGE)
        return instance

    def to_draft(self) -> Draft:
        """A draft from which `from_draft` would build this instance again."""
        tick = self.tick
        draft = Draft(
            name=self.name,
            job_sizes=np.diff(self.job_offsets),
            machine_names=self.machine_names,
            machine=self.options.machine,
            duration=exact_column(self.options.duration, tick),
            job_names=self.job_names,
            open_shop=self.open_shop,
            objective=self.objective,
            option_counts=np.diff(self.alternatives.offsets) if self.alternatives else (),
            operation_names=self.operation_names,
            clock=self.clock,
            hours=self.hours,
            outside=self.outside_names,
            caveats=self.caveats,
        )
        for column in TIME_COLUMNS:
            if column.is_stated(times := getattr(self, column.name)):
                setattr(draft, column.name, column.in_units(times, tick))
        for flag in FLAG_COLUMNS:
            if (mask := getattr(self, flag.name)) is not None:
                setattr(draft, flag.name, np.flatnonzero(mask).tolist())
        if self.progress:
            begun = self.begun if self.running is None else self.begun[~self.running[self.begun]]
            starts = exact_list(self.progress.started[begun], tick)
            draft.started = dict(zip(begun.tolist(), starts, strict=True))
            draft.now = exact(self.progress.now * tick)
        if dates := self.due_dates:
            draft.due = _exact_or_none(dates.due, tick, dates.is_dated)
            draft.earliness_cost = _exact_or_none(dates.earliness_cost, dates.cost_unit, dates.is_dated)
            draft.tardiness_cost = _exact_or_none(dates.tardiness_cost, dates.cost_unit, dates.is_dated)
        if self.crew:
            draft.needs = stated_needs(self.crew, self.options.duration, tick)
        if self.weights:
            draft.weight = exact_list(*self.weights)
        if setups := self.setups:
            draft.family = [setups.family_names[family] for family in setups.family]
            keys, ticks = zip(*setups.entries(self.machine_names), strict=True)
            draft.setup_times = dict(zip(keys, exact_list(np.array(ticks), tick), strict=True))
        if lots := self.lots:
            draft.transfer_lot, draft.quantity = lots.size.tolist(), lots.quantity.tolist()
            draft.included_setup = lots.included_setup.tolist()
        if self.ovens:
            add_ovens(draft, self.ovens)
        if self.precedences:
            draft.after = _predecessor_lists(self.precedences.awaited)
        if self.precedences and not self.open_shop:
            predecessors = _predecessor_lists(self.route_arcs.pairs)
            # A draft lists only the operations that do not simply follow the previous one of their job.
            draft.follows = {
                operation: predecessors.get(operation, [])
                for operation in np.flatnonzero(self.step > 0).tolist()
                if predecessors.get(operation) != [operation - 1]
            }
        return draft

    def scaled(self, parts: int) -> Instance:
        """The same problem, counted in a tick that is `parts` times finer.

        Apart from `duration`, a field is rescaled only if it is one of the `TIME_COLUMNS` or has a method
        `scaled` of its own.
        """
        held = {name: value for name, value in self._fields().items() if value is not None}
        changes = {name: value.scaled(parts) for name, value in held.items() if hasattr(value, "scaled")}
        for column in TIME_COLUMNS:
            if column.name in held:
                changes[column.name] = column.scaled(held[column.name], parts)
        return replace(self, tick=self.tick / parts, duration=self.duration * parts, **changes)

    def variant(
        self,
        *,
        no_wait: bool = False,
        max_lag: Number | None = None,
        objective: Objective | None = None,
        operators: int | None = None,
        blocking: bool = False,
    ) -> Instance:
        """This instance with limits on the waits inside jobs, another objective, operators or blocking.

        `no_wait` forbids all waiting between the operations of a job. `max_lag` is a factor: it limits each
        such wait to that many times the mean duration of the job's operations, rounded down. With
        `operators`, every operation needs one of that many equal operators, unless it is done outside. With
        `blocking`, every job keeps each machine until its next operation starts.
        """
        if no_wait and max_lag is not None:
            raise InputError("no-wait and a maximum lag exclude each other")
        limits_waits = no_wait or max_lag is not None
        if not limits_waits and not blocking and operators is None and objective in (None, self.objective):
            return self
        draft = self.to_draft()
        draft.objective = objective or self.objective
        if blocking:
            draft.blocking = range(self.num_operations)
        if limits_waits:
            # The limits are rounded to the input's last decimal place, because the published instances with
            # maximum lags round theirs to whole units.
            draft.limit_waits(exact(max_lag or 0), decimal_scale(self.tick))
        if operators is not None:
            draft = with_equal_operators(draft, operators)
        return Instance.from_draft(draft)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        size = f"{self.num_jobs} jobs, {self.num_machines} machines, {self.num_operations} operations"
        return f"<Instance {self.name!r}: {', '.join((size, *self.features))}>"


def _expect_workable(instance: Instance, draft: Draft) -> None:
    """Refuses an operation for which no machine and team are ever at work together for long enough."""
    crew, options = instance.crew, instance.options
    has_workable_option = np.logical_or.reduceat(instance.is_workable, options.offsets[:-1])
    has_workable_option[instance.begun] = True  # The checker judges those by their actual hours.
    if (operation := first_true(~has_workable_option)) is None:
        return
    assert crew and instance.calendars
    option = options.offsets[operation]
    machine, needs = options.machine[option], crew.needs_of(option)
    calendar = instance.calendars.of_machine[machine]
    absent = [need for need in needs if not instance.common_hours.are_enough(calendar, (need,), 1, 1)]
    wanted = " and ".join(map(crew.describe_need, absent[:1] or needs))
    wanted += f" at machine {printable(instance.machine_names[machine])}"
    if instance.common_hours.are_enough(calendar, needs, 1, 1):
        cause = "and may not pause, but their weekly shifts never overlap for long enough"
    else:
        cause = "but their weekly shifts never overlap"
    place = f"{draft.place_of(operation)}: " if draft.place_of else ""
    raise InputError(f"{place}{instance.describe_operation(operation)} needs {wanted}, {cause}")


def _with_teams_taken(instance: Instance, teams: dict[int, list[int]]) -> Draft:
    """The instance's draft, in which the options in `teams` take those, with a warning if that is a guess."""
    crew = instance.crew
    assert crew
    stated = instance.to_draft()
    draft = with_fixed_teams(stated, crew, teams)
    before_guess = {option: stated.needs[option] for option in teams} | {**stated.caveats.needs_before_guess}
    draft.caveats = replace(draft.caveats, needs_before_guess=before_guess)
    guesses = [
        f"{names_of_team(crew, team)} for {instance.describe_operation(instance.options.operation[option])}"
        for option, team in teams.items()
        if any(map(instance.has_choice_of_types, crew.needs_of(option)))
    ]
    if guesses:
        warning = f"{GUESSED_TEAMS}; taking {some_of(guesses)}, unless an old plan names others"
        draft.caveats = replace(draft.caveats, warnings=(*draft.caveats.warnings, warning))
    return draft


def _exact_or_none(counts: Array, unit: Fraction, is_stated: Array) -> list[Exact | None]:
    """Each count of `unit` as an exact number, or None where `is_stated` is false."""
    values = exact_list(counts, unit)
    return [value if stated else None for value, stated in zip(values, is_stated, strict=True)]


def _predecessor_lists(arcs: Array) -> dict[int, list[int]]:
    """Maps each item in the second row of `arcs` to its predecessors, which are in the first row."""
    grouped: dict[int, list[int]] = {}
    for before, after in arcs.T.tolist():
        grouped.setdefault(after, []).append(before)
    return grouped
