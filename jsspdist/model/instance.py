"""The problem to solve."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.arcs import Arcs
from jsspdist.model.calendars import Calendars
from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import Clock, clock_for
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS
from jsspdist.model.draft import COSTS_TOO_LARGE, Draft
from jsspdist.model.errors import InputError, printable
from jsspdist.model.features import NO_LIMIT, NOT_YET, Feature, Progress
from jsspdist.model.jobs import (
    DowntimeRow,
    Job,
    Route,
    SetupMapping,
    ShiftRow,
    Time,
    draft_from_jobs,
    hours_from_rows,
    optional_time,
)
from jsspdist.model.objectives import FEATURE_OF, Costs, DueDates, Form, Objective, Weights, costs_of
from jsspdist.model.precedences import Precedences, chain_arcs
from jsspdist.model.quantities import (
    MAX_TIME,
    TOO_LONG,
    Array,
    Number,
    decimal_scale,
    exact,
    exact_column,
    exact_list,
    in_units,
    ranges,
    show,
)
from jsspdist.model.resources import Kind, Resources, Usages
from jsspdist.model.setups import INITIAL, Setups
from jsspdist.model.shifts import WorkingHours

MAX_COST = 2**61


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A shop and its jobs. Get one from `jsspdist.read` or `Instance.from_jobs`.

    Two instances are equal when they state the same problem, whatever things are called.
    Operations are numbered job by job, and the arrays count time in ticks.
    """

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str | None, ...]  # empty if none has one
    job_offsets: Array  # job j owns the operations from job_offsets[j] up to job_offsets[j + 1]
    machine: Array  # with alternatives, these two are the quickest option's
    duration: Array
    tick: Fraction  # in the user's units
    release: Array
    min_lag: Array
    max_lag: Array
    setups: Setups | None
    due_dates: DueDates | None
    open_shop: bool
    objective: Objective
    alternatives: Alternatives | None
    precedences: Precedences | None
    not_before: Array | None  # of each operation
    weights: Weights | None
    clock: Clock | None
    hours: WorkingHours  # as stated
    calendars: Calendars | None
    uninterruptible: Array | None  # of each operation
    progress: Progress | None
    caveats: Caveats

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
    ) -> Instance:
        """Build an instance from routes of (machine, duration) pairs, or from `Job`s and `Operation`s.

        `setups` maps (family before, family after) to a time; `None` before stands for the initial setup.
        Keys of (machine, before, after) give a machine times of its own.
        The objective is the makespan unless it is named or a job states a cost.

        With a `start_date` and the durations' `unit`, times may be dates. `calendar` has rows of (machine,
        days, from, to) and `downtime` of (machine, start, end), with None for no machine in particular.
        """
        draft = draft_from_jobs(jobs, name, setups, open_shop, objective, (), clock_for(start_date, unit))
        draft.hours, draft.now = (
            hours_from_rows(calendar, downtime, draft.clock),
            optional_time(now, draft.clock),
        )
        if warning := draft.hours.strangers(set(draft.machine_names)):
            draft.caveats = Caveats((warning,))
            logging.getLogger("jsspdist").warning(warning)
        return Instance.from_draft(draft)

    @staticmethod
    def from_draft(draft: Draft) -> Instance:
        instance = Instance(**draft.in_ticks())
        if instance.horizon * instance.tick * decimal_scale(instance.tick) > MAX_TIME:
            raise InputError(TOO_LONG)
        for dates in (instance.due_dates, instance.costs):
            if dates is None:
                continue
            steepest = sum(np.maximum(dates.earliness_cost, dates.tardiness_cost).tolist())
            if steepest * (instance.horizon + int(np.abs(dates.due).max())) > MAX_COST:
                raise InputError(COSTS_TOO_LARGE)
        return instance

    def to_draft(self) -> Draft:
        """The draft that builds this instance again."""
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
            caveats=self.caveats,
        )
        for column in TIME_COLUMNS:
            if column.is_stated(times := getattr(self, column.name)):
                setattr(draft, column.name, column.in_units(times, tick))
        for flag in FLAG_COLUMNS:
            if (mask := getattr(self, flag.name)) is not None:
                setattr(draft, flag.name, np.flatnonzero(mask).tolist())
        if self.progress:
            starts = exact_list(self.progress.started[self.begun], tick)
            draft.now, draft.started = (
                exact(self.progress.now * tick),
                dict(zip(self.begun.tolist(), starts, strict=True)),
            )
        if dates := self.due_dates:
            columns = (
                (dates.due, tick),
                (dates.earliness_cost, dates.cost_unit),
                (dates.tardiness_cost, dates.cost_unit),
            )
            draft.due, draft.earliness_cost, draft.tardiness_cost = (
                [
                    value if is_dated else None
                    for value, is_dated in zip(exact_list(*column), dates.is_dated, strict=True)
                ]
                for column in columns
            )
        if self.weights:
            draft.weight = exact_list(*self.weights)
        if setups := self.setups:
            draft.family = [setups.family_names[family] for family in setups.family]
            keys, ticks = zip(*setups.entries(self.machine_names), strict=True)
            draft.setup_times = dict(zip(keys, exact_list(np.array(ticks), tick), strict=True))
        if self.precedences:
            follows, after = (
                _by_second_row(arcs) for arcs in (self.route_arcs.pairs, self.precedences.awaited)
            )
            later = [] if self.open_shop else np.flatnonzero(self.step).tolist()
            draft.follows = {o: follows.get(o, []) for o in later if follows.get(o) != [o - 1]}
            draft.after = after
        return draft

    def scaled(self, parts: int) -> Instance:
        """The same problem, counted in a tick that is `parts` times finer.

        A field that holds times must be one of the `TIME_COLUMNS`, or have a method `scaled` of its own.
        """
        held = {name: part for name, part in self._fields().items() if part is not None}
        changes = {name: part.scaled(parts) for name, part in held.items() if hasattr(part, "scaled")}
        for column in TIME_COLUMNS:
            if column.name in held:
                changes[column.name] = column.scaled(held[column.name], parts)
        return replace(self, tick=self.tick / parts, duration=self.duration * parts, **changes)

    def variant(
        self, *, no_wait: bool = False, max_lag: Number | None = None, objective: Objective | None = None
    ) -> Instance:
        """This instance with no waiting inside jobs, with each wait limited to `max_lag` times the job's
        mean duration (rounded down), or with another objective."""
        if no_wait and max_lag is not None:
            raise InputError("no-wait and a maximum lag exclude each other")
        if not no_wait and max_lag is None and objective in (None, self.objective):
            return self
        draft = self.to_draft()
        draft.objective = objective or self.objective
        if no_wait or max_lag is not None:
            # To the input's last decimal place, as the published instances are rounded to whole units.
            draft.limit_waits(exact(max_lag or 0), decimal_scale(self.tick))
        return Instance.from_draft(draft)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or left out in reading it, although that could change the answer."""
        return self.caveats.warnings

    @property
    def num_jobs(self) -> int:
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        return len(self.duration)

    @cached_property
    def job(self) -> Array:
        """The job of each operation."""
        return np.repeat(np.arange(self.num_jobs), np.diff(self.job_offsets))

    @cached_property
    def step(self) -> Array:
        """The place of each operation in its job."""
        return np.arange(self.num_operations) - self.job_offsets[self.job]

    @cached_property
    def options(self) -> Alternatives:
        """`alternatives`, or else one option for each operation."""
        return self.alternatives or Alternatives(
            np.arange(self.num_operations + 1), self.machine, self.duration
        )

    @cached_property
    def resources(self) -> Resources:
        calendar = self.calendars.of_machine if self.calendars else None
        machines = Resources.of_kind(Kind.MACHINE, self.machine_names, calendar)
        return machines + Resources.of_kind(Kind.JOB, self.job_names) if self.open_shop else machines

    @cached_property
    def usages(self) -> Usages:
        usages = Usages.of_machines(self.options)
        if self.open_shop:
            jobs = np.flatnonzero(self.resources.kind == Kind.JOB)
            usages = usages.with_each_operation_on(jobs[self.job], self.duration)
        return usages

    @cached_property
    def machine_type(self) -> Array:
        """A number that machines share if they are identical: they can trade all their work."""
        options, kinds = self.options, dict[object, int]()
        columns = np.stack((options.operation, options.duration), axis=1)[
            np.argsort(options.machine, kind="stable")
        ]
        by_machine = np.split(
            columns, np.bincount(options.machine, minlength=self.num_machines).cumsum()[:-1]
        )
        setups, calendars = self.setups, self.calendars
        keys = (
            (own.tobytes(), setups and setups.matrix_of[m], calendars and calendars.of_machine[m])
            for m, own in enumerate(by_machine)
        )
        return np.array([kinds.setdefault(key, len(kinds)) for key in keys])

    @cached_property
    def earliest(self) -> Array:
        """Each operation's release date: its job's, its own or the present, whichever is last."""
        by_job = self.release[self.job]
        if progress := self.progress:
            by_job = np.maximum(by_job, np.where(progress.started == NOT_YET, progress.now, progress.started))
        return by_job if self.not_before is None else np.maximum(by_job, self.not_before)

    @property
    def has_own_releases(self) -> bool:
        return self.not_before is not None or self.progress is not None

    @cached_property
    def begun(self) -> Array:
        """The operations that have started, in the order in which they did."""
        if not self.progress:
            return np.zeros(0, np.int64)
        started, serial = self.progress.started, self.serial_order
        serial = serial[started[serial] != NOT_YET]
        return serial[np.lexsort((self.duration[serial] > 0, started[serial]))]

    @cached_property
    def time_to_next(self) -> Array:
        """The least time from the start of each operation to the start of one that follows it."""
        return self.duration + self.min_lag

    @cached_property
    def job_length(self) -> Array:
        """How long each job takes if its operations run one after the other and never wait for a machine."""
        return np.add.reduceat(self.time_to_next, self.job_offsets[:-1])

    @cached_property
    def work_before(self) -> Array:
        """The part of its job's length that lies before the start of each operation."""
        elapsed = np.cumsum(self.time_to_next) - self.time_to_next
        return elapsed - elapsed[self.job_offsets[self.job]]

    @cached_property
    def work_left(self) -> Array:
        """The part of its job's length that lies after the start of each operation."""
        return self.job_length[self.job] - self.work_before

    @cached_property
    def route_arcs(self) -> Arcs:
        """The arcs between operations of one job. An open shop has none."""
        pairs = self.precedences.within_jobs if self.precedences else chain_arcs(self.job, self.open_shop)
        return self.arcs_between(*pairs)

    @cached_property
    def arcs(self) -> Arcs:
        """`route_arcs`, then the arcs from the last operations of a job to those that wait for its end."""
        if not self.precedences:
            return self.route_arcs
        awaited_job, waiting = self.precedences.awaited
        first, stop = np.searchsorted(self.job[self.last_operations], (awaited_job, awaited_job + 1))
        between_jobs = self.last_operations[ranges(first, stop)], waiting.repeat(stop - first)
        return self.arcs_between(*np.hstack((self.route_arcs.pairs, between_jobs)))

    @cached_property
    def sorted_arcs(self) -> Arcs:
        """`arcs` in a topological order: those into an operation come before those out of it."""
        place = np.argsort(self.serial_order)
        return self.arcs[np.argsort(place[self.arcs.before], kind="stable")]

    def arcs_between(self, before: Array, after: Array) -> Arcs:
        """The arcs from each operation in `before` to the one in `after`. Maximum lags hold within jobs."""
        max_lag = self.max_lag[before]
        max_lag[self.job[before] != self.job[after]] = NO_LIMIT
        return Arcs(before, after, self.min_lag[before], max_lag, self.time_to_next[before])

    @cached_property
    def has_branches(self) -> bool:
        """Whether the operations of some job form a graph that is not a plain chain."""
        if not self.precedences:
            return False
        return not np.array_equal(self.precedences.within_jobs, chain_arcs(self.job, self.open_shop))

    @cached_property
    def last_operations(self) -> Array:
        """The operations with which a job may end."""
        return np.flatnonzero(np.bincount(self.route_arcs.before, minlength=self.num_operations) == 0)

    @cached_property
    def serial_order(self) -> Array:
        """Job after job, so that every arc points forwards."""
        if not self.precedences:
            return np.arange(self.num_operations)
        jobs = self.precedences.job_order
        return ranges(self.job_offsets[jobs], self.job_offsets[jobs + 1])

    @cached_property
    def has_max_lags(self) -> bool:
        return bool((self.max_lag != NO_LIMIT).any())

    @cached_property
    def horizon(self) -> int:
        """If there is a schedule at all, an optimal one ends by this tick."""
        start = max(self.earliest.max(), self.due_dates.due.max() if self.due_dates else 0)
        setup = self.setups.matrices.max() if self.setups else 0
        elapsed = self.options.duration + setup
        if calendars := self.calendars:
            start = max(start, *(calendar.settled for calendar in calendars.each))
            # An operation may have to wait for a time of the week that suits it, or its lags.
            is_choosy = self.has_max_lags or self.uninterruptible is not None
            elapsed = calendars.longest_elapsed(self.options.machine, elapsed, 2 * is_choosy)
        longest = np.maximum.reduceat(elapsed, self.options.offsets[:-1])
        return int(start) + int(sum(longest.tolist())) + sum(self.min_lag.tolist())

    @cached_property
    def costs(self) -> Costs | None:
        """None when the objective is the makespan."""
        return costs_of(self.objective, self.due_dates, self.weights, self.release, self.tick)

    @property
    def is_sum(self) -> bool:
        """Whether the objective adds up over the jobs."""
        return self.costs is not None and self.costs.form is not Form.MAX

    @property
    def is_dated(self) -> Array:
        """Of each job. Folders of format 1 may state "no due date" as one of 0 without costs."""
        if not (dates := self.due_dates):
            return np.zeros(self.num_jobs, bool)
        if self.costs and self.costs.form is not Form.SUM:
            return dates.is_dated
        return dates.is_dated & (dates.due | dates.earliness_cost | dates.tardiness_cost != 0)

    @property
    def objective_unit(self) -> Fraction:
        return self.costs.unit if self.costs else self.tick

    def objective_in_units(self, value: int | None) -> int | float | None:
        return None if value is None else in_units(value, self.objective_unit)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """What sets this instance apart from a classic job shop."""
        found = {column.feature for column in TIME_COLUMNS if column.is_stated(getattr(self, column.name))}
        found |= {flag.feature for flag in FLAG_COLUMNS if getattr(self, flag.name) is not None}
        if self.has_max_lags and not self.open_shop and not self.route_arcs.max_lag.any():
            found = found - {Feature.MAX_LAGS} | {Feature.NO_WAIT}
        if self.costs:
            found.add(FEATURE_OF[self.objective])
        other_rules = {
            Feature.OPEN_SHOP: self.open_shop,
            Feature.SETUPS: self.setups is not None,
            Feature.EARLINESS: self.costs is not None and self.costs.earliness_cost.any(),
            Feature.ALTERNATIVES: self.alternatives is not None,
            Feature.PRECEDENCES: self.precedences is not None,
            Feature.OPERATION_RELEASES: self.progress is not None,
            Feature.CALENDARS: self.calendars is not None,
            Feature.BEGUN: len(self.begun) > 0,
        }
        return tuple(feature for feature in Feature if feature in found or other_rules.get(feature))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the problem that ignores names and the numbering of machines and families."""
        machine, machines = _by_first_use(self.options.machine)
        parts = [self.job_offsets, machine, self.options.duration]
        parts += [getattr(self, column.name) for column in TIME_COLUMNS if column.is_always_held]
        facts: list[object] = [self.tick, self.open_shop, self.objective]
        if self.setups:
            family, used = _by_first_use(self.setups.family)
            matrix_of, matrices = _by_first_use(self.setups.matrix_of[machines])
            parts += [family, self.setups.matrices[np.ix_(matrices, np.append(INITIAL, used), used)]]
            parts += [matrix_of] * (len(matrices) > 1)
        counts_costs = FEATURE_OF.get(self.objective) is Feature.DUE_DATES
        facts += [self.costs.unit] if self.costs and not counts_costs else []
        optional = {
            "alternatives": self.alternatives and self.alternatives.offsets,
            "routes": self.precedences and self.precedences.within_jobs,
            "awaited": self.precedences and self.precedences.awaited,
            **{
                column.name: getattr(self, column.name)
                for column in TIME_COLUMNS
                if not column.is_always_held
            },
            **{flag.name: getattr(self, flag.name) for flag in FLAG_COLUMNS},
            "calendars": self.calendars
            and np.frombuffer(b"".join(self.calendars[m].key for m in machines), "<i8"),
            "progress": self.progress and np.append(self.progress.started, self.progress.now),
            "weights": self.costs.tardiness_cost if self.costs and not counts_costs else None,
        }
        for name, part in optional.items():
            if isinstance(part, np.ndarray):
                facts.append(f"{name} {part.size}")
                parts.append(part)
        if self.due_dates:
            parts += [self.due_dates.due, self.due_dates.earliness_cost, self.due_dates.tardiness_cost]
            facts.append(self.due_dates.cost_unit)
        digest = hashlib.sha256(" ".join(map(str, facts)).encode())
        for part in parts:
            digest.update(part.astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    def step_names(self) -> list[str]:
        """For people: an operation's own name, or its place in its job from 1."""
        names = self.operation_names or [None] * self.num_operations
        return [name or str(step + 1) for name, step in zip(names, self.step.tolist(), strict=True)]

    def show_time(self, ticks: int) -> str:
        time = in_units(ticks, self.tick)
        return self.clock.text(time) if self.clock else show(time)

    def describe_operation(self, operation: int) -> str:
        return f"job {printable(self.job_names[self.job[operation]])} operation {self.step[operation]}"

    def __getstate__(self) -> dict[str, object]:
        """Without the cached properties: another thread may add one while this is being pickled."""
        return self._fields()

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        size = f"{self.num_jobs} jobs, {self.num_machines} machines, {self.num_operations} operations"
        return f"<Instance {self.name!r}: {', '.join((size, *self.features))}>"


def _by_first_use(labels: Array) -> tuple[Array, Array]:
    """The labels renumbered in order of first use, and the old label of each new one."""
    distinct, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return np.argsort(order)[inverse], distinct[order]


def _by_second_row(arcs: Array) -> dict[int, list[int]]:
    grouped: dict[int, list[int]] = {}
    for before, after in arcs.T.tolist():
        grouped.setdefault(after, []).append(before)
    return grouped
