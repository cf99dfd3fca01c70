"""The one way to an `Instance`: columns in the user's units, validated and turned into ticks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import compress, islice
from typing import Any

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import Clock
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS, Owner, TimeColumn
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import NO_LIMIT, NOT_YET, Progress
from jsspdist.model.objectives import OBJECTIVES, WITHOUT_DUE_DATES, DueDates, Objective, Weights
from jsspdist.model.precedences import Precedences, build_precedences, chain_arcs
from jsspdist.model.quantities import (
    MAX_OPERATIONS,
    Array,
    Column,
    Exact,
    exact,
    show,
    to_ticks,
)
from jsspdist.model.setups import Setups, SetupTimes, build_setups
from jsspdist.model.shifts import Weeks, WorkingHours

COSTS_TOO_LARGE = "the costs times the horizon are over the limit of 2^61; round the costs"


@dataclass
class Draft:
    """An instance as a reader has it. An empty column means that the input says nothing of it."""

    name: str
    job_sizes: Sequence[int] | Array
    machine_names: Sequence[str]
    machine: Sequence[int] | Array  # these two list all options, operation by operation
    duration: Column
    job_names: Sequence[str] = ()
    release: Column = ()
    due: Sequence[Exact | None] = ()
    earliness_cost: Sequence[Exact | None] = ()
    tardiness_cost: Sequence[Exact | None] = ()
    min_lag: Column = ()
    max_lag: Sequence[Exact | None] = ()
    family: Sequence[str | None] = ()
    setup_times: SetupTimes = field(default_factory=dict)
    open_shop: bool = False
    objective: Objective | None = None
    option_counts: Sequence[int] | Array = ()
    not_before: Column = ()
    weight: Sequence[Exact | None] = ()
    follows: Mapping[int, Sequence[int]] = field(default_factory=dict)  # operations, in place of the last
    after: Mapping[int, Sequence[int]] = field(default_factory=dict)  # the jobs that an operation waits for
    operation_names: Sequence[str | None] = ()
    clock: Clock | None = None
    hours: WorkingHours = field(default_factory=WorkingHours)
    uninterruptible: Collection[int] = ()  # operations
    now: Exact | None = None
    started: Mapping[int, Exact] = field(default_factory=dict)
    caveats: Caveats = field(default_factory=Caveats)

    @property
    def operations(self) -> int:
        return len(self.option_counts) or len(self.duration)

    def in_ticks(self) -> dict[str, Any]:
        """The fields of an `Instance`."""
        self._check_shape()
        hours = self.hours.only(set(self.machine_names)) if self.hours else self.hours
        weeks = Weeks(hours, self.clock, self.machine_names if hours else ())
        precedences = self._precedences()
        draft = self._without_misfits(weeks)._without_idle_lags(precedences)
        return draft._fields(weeks) | {"clock": self.clock, "hours": hours, "precedences": precedences}

    def with_options(self, is_kept: Sequence[bool]) -> "Draft":
        operation = self._option_operation()
        return replace(
            self,
            machine=list(compress(self.machine, is_kept)),
            duration=list(compress(_listed(self.duration), is_kept)),
            option_counts=np.bincount(operation[np.array(is_kept)], minlength=self.operations),
        )

    def _option_operation(self) -> Array:
        return np.arange(self.operations).repeat(self.option_counts if len(self.option_counts) else 1)

    def _without_misfits(self, weeks: Weeks) -> "Draft":
        """A machine is no option for an operation that may not pause and outlasts all its stretches."""
        if not self.uninterruptible or not self.hours.shifts:
            return self
        longest, whole = list(map(weeks.longest_stretch, self.machine_names)), set(self.uninterruptible)
        options = list(
            zip(self._option_operation().tolist(), self.machine, _listed(self.duration), strict=True)
        )
        fits = [o not in whole or (most := longest[m]) is None or time <= most for o, m, time in options]
        placed = {operation for operation, _, _ in compress(options, fits)}
        for operation, machine, time in (option for option in options if option[0] not in placed):
            name, stretch = quoted(self.machine_names[machine]), show(float(longest[machine] or 0))
            cause = f"takes {show(float(time))} and may not pause, but fits in no shift"
            cause += f": machine {name} works at most {stretch} without a break"
            raise InputError(f"{self._operation_name(operation)} {cause}")
        return self.with_options(fits)

    def _fields(self, weeks: Weeks) -> dict[str, Any]:
        ticks, tick = self._all_times_in_ticks(weeks)
        options, calendars = self._options(ticks["duration"]), weeks.calendars(tick)
        times = {column.name: self._time_column(column, ticks[column.name]) for column in TIME_COLUMNS}
        self._check_lags(times["min_lag"], times["max_lag"])
        flags = {flag.name: self._mask(getattr(self, flag.name)) for flag in FLAG_COLUMNS}
        if not calendars:  # Without breaks, nothing ever pauses.
            flags["uninterruptible"] = None
        quickest = options.quickest if options.has_choices else slice(None)
        return {
            "name": self.name,
            "job_names": tuple(self.job_names or map(str, range(len(self.job_sizes)))),
            "machine_names": tuple(self.machine_names),
            "operation_names": tuple(self.operation_names) if any(self.operation_names) else (),
            "job_offsets": self._job_offsets(),
            "machine": options.machine[quickest],
            "duration": options.duration[quickest],
            "tick": tick,
            "caveats": self.caveats,
            "setups": self._setups(ticks["setup_times"], options),
            "weights": self._weights(),
            "due_dates": self._due_dates(ticks["due"]),
            "open_shop": self.open_shop,
            "objective": self._objective(),
            "alternatives": options if options.has_choices else None,
            "calendars": calendars,
            "progress": self._progress(ticks["now_and_started"], options),
            **times,
            **flags,
        }

    def _all_times_in_ticks(self, weeks: Weeks) -> tuple[dict[str, Array], Fraction]:
        """Every list of times in the draft, counted in the largest tick that suits all, and that tick."""
        times: dict[str, Column] = {
            "duration": self.duration,
            "due": [date or 0 for date in self.due],
            "setup_times": list(self._relevant_setups().values()),
            "now_and_started": [self.now or 0, *self.started.values()],
            "working_hours": weeks.times(),
        }
        for column in TIME_COLUMNS:
            stated = getattr(self, column.name)
            times[column.name] = [time or 0 for time in stated] if column.is_limit else stated
        ticks, tick = to_ticks(list(times.values()))
        return dict(zip(times, ticks, strict=True)), tick

    def _time_column(self, column: TimeColumn, ticks: Array) -> Any:
        """The field of an `Instance` for one of the `TIME_COLUMNS`: an array, or None."""
        is_by_job = column.owner is Owner.JOB
        if (ticks < 0).any():
            first = int((ticks < 0).argmax())
            owner = f"job {self._job_name(first)}" if is_by_job else self._operation_name(first)
            raise InputError(f"{owner} has a negative {column.label}")
        if not len(ticks):
            ticks = np.zeros(len(self.job_sizes) if is_by_job else self.operations, np.int64)
        if column.is_limit:
            is_unlimited = [time is None for time in getattr(self, column.name)]
            ticks[is_unlimited or slice(None)] = NO_LIMIT
        return ticks if column.is_always_held or column.is_stated(ticks) else None

    def _mask(self, operations: Collection[int]) -> Array | None:
        return np.isin(np.arange(self.operations), list(operations)) if operations else None

    def _check_lags(self, min_lag: Array, max_lag: Array) -> None:
        is_impossible = (max_lag != NO_LIMIT) & (max_lag < min_lag)
        if is_impossible.any():
            operation = self._operation_name(int(is_impossible.argmax()))
            raise InputError(f"{operation} has a maximum lag below its minimum lag")

    def _check_shape(self) -> None:
        if not len(self.job_sizes):
            raise InputError("there are no jobs")
        if len(self.duration) > MAX_OPERATIONS:
            raise InputError(f"{len(self.duration):,} operations are over the limit of {MAX_OPERATIONS:,}")
        for job in np.flatnonzero(np.asarray(self.job_sizes) == 0).tolist():
            raise InputError(f"job {self._job_name(job)} has no operations")
        try:
            optional = filter(None, (*self.family, *self.operation_names))
            "".join((self.name, *self.job_names, *self.machine_names, *optional)).encode()
        except UnicodeError:
            raise InputError("a name is not valid Unicode") from None
        for kind, names in (("jobs", self.job_names), ("machines", self.machine_names)):
            seen = set()
            for name in names:
                if not name.strip():
                    raise InputError(f"one of the {kind} has an empty name")
                if name in seen:
                    raise InputError(f"two {kind} are called {quoted(name)}")
                seen.add(name)

    def _job_name(self, job: int) -> str:
        return quoted(self.job_names[job] if self.job_names else job)

    def _job_offsets(self) -> Array:
        return np.concatenate(([0], np.cumsum(self.job_sizes))).astype(np.int64)

    def _operation_name(self, operation: int) -> str:
        offsets = self._job_offsets()
        job = int(np.searchsorted(offsets, operation, side="right")) - 1
        return f"job {self._job_name(job)} operation {operation - offsets[job]}"

    def _expect_not_negative(self, by_job: Array, what: str) -> None:
        for job in np.flatnonzero(by_job < 0).tolist():
            raise InputError(f"job {self._job_name(job)} has a negative {what}")

    def _job(self) -> Array:
        return np.repeat(np.arange(len(self.job_sizes)), self.job_sizes)

    def _options(self, duration: Array) -> Alternatives:
        counts = np.asarray(self.option_counts) if len(self.option_counts) else np.ones_like(duration)
        options = Alternatives(np.append(0, counts.cumsum()), np.array(self.machine, np.int64), duration)
        for operation in np.flatnonzero(counts == 0).tolist():
            raise InputError(f"{self._operation_name(operation)} has no machine")
        for option in np.flatnonzero(duration < 0):
            raise InputError(f"{self._operation_name(options.operation[option])} has a negative duration")
        if len(duration) > len(counts):
            keys = np.sort(options.operation * len(self.machine_names) + options.machine)
            for key in keys[1:][np.diff(keys) == 0].tolist():
                operation, machine = divmod(key, len(self.machine_names))
                twice = f"machine {quoted(self.machine_names[machine])} twice"
                raise InputError(f"{self._operation_name(operation)} has {twice}")
        return options

    def _progress(self, ticks: Array, options: Alternatives) -> Progress | None:
        now, started = int(ticks[0]), np.full(self.operations, NOT_YET)
        for operation, start in zip(self.started, ticks[1:].tolist(), strict=True):
            if not 0 <= start < now:
                raise InputError(
                    f"{self._operation_name(operation)} must have started from time 0 on, and before now"
                )
            if options.offsets[operation + 1] - options.offsets[operation] > 1:
                raise InputError(
                    f"{self._operation_name(operation)} has started, so it must have one machine"
                )
            started[operation] = start
        return Progress(now, started) if now > 0 else None

    def _precedences(self) -> Precedences | None:
        if not self.follows and not self.after:
            return None
        for operation in self.follows if self.open_shop else ():
            raise InputError(f"{self._operation_name(operation)} cannot follow others in an open shop")
        return build_precedences(self._job(), self.open_shop, self.follows, self.after, self._job_name)

    def _without_idle_lags(self, precedences: Precedences | None) -> "Draft":
        """The draft without the lags after operations that nothing follows, where they mean nothing."""
        if not len(self.min_lag) and not self.max_lag:
            return self
        job = self._job()
        if self.open_shop:
            is_followed_in_job = np.asarray(self.job_sizes)[job] > 1
        else:
            before, _ = precedences.within_jobs if precedences else chain_arcs(job, open_shop=False)
            is_followed_in_job = np.bincount(before, minlength=len(job)) > 0
        # A minimum lag also holds back the operations that wait for the job's end.
        is_followed = is_followed_in_job | np.isin(job, precedences.awaited[0] if precedences else ())
        return replace(
            self,
            min_lag=[lag if is_followed[operation] else 0 for operation, lag in enumerate(self.min_lag)],
            max_lag=[
                lag if is_followed_in_job[operation] else None for operation, lag in enumerate(self.max_lag)
            ],
        )

    def _relevant_setups(self) -> SetupTimes:
        """Times between families that no operation has must not make the tick finer."""
        used = {None, *self.family}
        return {key: time if used.issuperset(key[1:]) else 0 for key, time in self.setup_times.items()}

    def _setups(self, ticks: Array, options: Alternatives) -> Setups | None:
        if not self.setup_times:
            return None
        if (ticks < 0).any():
            raise InputError("a setup time is negative")
        times = dict(zip(self.setup_times, ticks.tolist(), strict=True))
        return build_setups(times, self.family, self.machine_names, options.operation, options.machine)

    def _weights(self) -> Weights | None:
        if all(weight in (None, 1) for weight in self.weight):
            return None
        (weight,), unit = to_ticks([[1 if w is None else w for w in self.weight]], COSTS_TOO_LARGE)
        self._expect_not_negative(weight, "weight")
        return Weights(weight, unit)

    def _due_dates(self, due: Array) -> DueDates | None:
        unstated = [None] * len(self.job_sizes)
        early: list[Exact] = []
        late: list[Exact] = []
        columns = self.due or unstated, self.earliness_cost or unstated, self.tardiness_cost or unstated
        for job, (date, earliness, tardiness) in enumerate(zip(*columns, strict=True)):
            if date is None and (earliness or tardiness):
                raise InputError(f"job {self._job_name(job)} has a cost but no due date")
            early.append(earliness or 0)
            usual = 1 if not self.weight or self.weight[job] is None else self.weight[job]
            late.append((0 if date is None else usual or 0) if tardiness is None else tardiness)
        if all(date is None for date in self.due):
            return None
        (earliness_cost, tardiness_cost), unit = to_ticks([early, late], COSTS_TOO_LARGE)
        self._expect_not_negative(earliness_cost, "earliness cost")
        self._expect_not_negative(tardiness_cost, "tardiness cost")
        return DueDates(
            due, np.array([date is not None for date in self.due]), earliness_cost, tardiness_cost, unit
        )

    def _objective(self) -> Objective:
        dated = any(date is not None for date in self.due)
        if self.objective is None:
            priced = any(cost is not None for cost in (*self.earliness_cost, *self.tardiness_cost))
            return "earliness-tardiness" if dated and priced else "makespan"
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective {quoted(self.objective)} is not one of {', '.join(OBJECTIVES)}")
        if self.objective not in WITHOUT_DUE_DATES and not dated:
            raise InputError(f"the objective {self.objective} needs due dates, and there are none")
        return self.objective

    def limit_waits(self, factor: Exact, scale: int) -> None:
        """No wait may exceed `factor` times its job's mean duration, rounded down to a 1 / `scale`."""
        if factor < 0:
            raise InputError("the factor for maximum lags is negative")
        listed = iter(_listed(self.duration))
        counts = map(int, self.option_counts)
        durations = (min(islice(listed, count)) for count in counts) if len(self.option_counts) else listed
        limits: list[Exact] = []
        for size in map(int, self.job_sizes):
            work = sum(Fraction(time) for time in islice(durations, size))
            limits += [exact(Fraction(int(Fraction(factor) * work * scale / size), scale))] * size
        stated = self.max_lag or limits
        self.max_lag = [
            new if old is None else min(old, new) for old, new in zip(stated, limits, strict=True)
        ]


def _listed(column: Column) -> Sequence[Exact]:
    return column.tolist() if isinstance(column, np.ndarray) else column
