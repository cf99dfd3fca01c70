"""The `Draft`: an instance as columns in the user's units, before it is validated and turned into ticks.

Every `Instance` is built from a draft, whether it comes from a file or from Python.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import compress, islice
from typing import Any

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.calendar_builder import CalendarBuilder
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
from jsspdist.model.shifts import WorkingHours

COSTS_TOO_LARGE = "the costs times the horizon are over the limit of 2^61; round the costs"


@dataclass
class Draft:
    """An instance as a reader has collected it: in the user's units, and not yet validated.

    Operations are numbered job by job. An empty column means that the input says nothing of it, and None in a
    column means that the input says nothing for that job or operation.
    """

    name: str
    job_sizes: Sequence[int] | Array  # The number of operations in each job.
    machine_names: Sequence[str]
    machine: Sequence[int] | Array  # The machine's number for every option, operation by operation.
    duration: Column  # The duration of every option, operation by operation.
    job_names: Sequence[str] = ()
    release: Column = ()  # The release date of each job.
    due: Sequence[Exact | None] = ()  # The due date of each job.
    earliness_cost: Sequence[Exact | None] = ()  # What each job costs for each unit of time that it is early.
    tardiness_cost: Sequence[Exact | None] = ()  # What each job costs for each unit of time that it is late.
    min_lag: Column = ()  # The shortest wait allowed after each operation.
    max_lag: Sequence[Exact | None] = ()  # The longest wait allowed after each operation.
    family: Sequence[str | None] = ()  # The setup family of each operation.
    setup_times: SetupTimes = field(default_factory=dict)
    open_shop: bool = False
    # If this is None, the objective is earliness-tardiness where there are due dates and stated costs, and
    # otherwise the makespan.
    objective: Objective | None = None
    option_counts: Sequence[int] | Array = ()  # How many options each operation has. If empty, each has one.
    not_before: Column = ()  # The release date that each operation has apart from its job's.
    weight: Sequence[Exact | None] = ()  # The weight of each job.
    # Maps an operation to its predecessors in its job. An operation that is not listed follows the previous
    # one of its job.
    follows: Mapping[int, Sequence[int]] = field(default_factory=dict)
    # Maps an operation to the jobs that must end before it starts.
    after: Mapping[int, Sequence[int]] = field(default_factory=dict)
    operation_names: Sequence[str | None] = ()
    clock: Clock | None = None
    hours: WorkingHours = field(default_factory=WorkingHours)
    uninterruptible: Collection[int] = ()  # The numbers of the operations that must not pause for a break.
    now: Exact | None = None  # The present time, if the work is under way.
    started: Mapping[int, Exact] = field(default_factory=dict)  # Maps each begun operation to its start.
    running: Collection[int] = ()  # The numbers of the operations that go first on their machines.
    outside: Collection[str] = ()  # The names of the machines that take any number of operations at once.
    caveats: Caveats = field(default_factory=Caveats)

    @property
    def operations(self) -> int:
        return len(self.option_counts) or len(self.duration)

    def in_ticks(self) -> dict[str, Any]:
        """Validate the draft, and return the fields of its `Instance`, with all times in ticks."""
        self._check_sizes_and_names()
        hours = self.hours.only(set(self.machine_names)) if self.hours else self.hours
        calendar_builder = CalendarBuilder(
            hours, self.clock, self.machine_names if self.hours else (), set(self.outside)
        )
        precedences = self._precedences()
        draft = self._without_overlong_options(calendar_builder)._without_unused_lags(precedences)
        fields = draft._fields(calendar_builder)
        return fields | {"clock": self.clock, "hours": hours, "precedences": precedences}

    def with_options(self, is_kept: Sequence[bool]) -> "Draft":
        """A copy with only some of the options. `is_kept` has an entry for every option."""
        operation = self._option_operation()
        return replace(
            self,
            machine=list(compress(self.machine, is_kept)),
            duration=list(compress(_listed(self.duration), is_kept)),
            option_counts=np.bincount(operation[np.array(is_kept)], minlength=self.operations),
        )

    def _option_operation(self) -> Array:
        """The operation that each option belongs to."""
        return np.arange(self.operations).repeat(self.option_counts if len(self.option_counts) else 1)

    def _without_overlong_options(self, calendar_builder: CalendarBuilder) -> "Draft":
        """The draft without the options that are too long for an operation that must not pause.

        Such an option lasts longer than its machine ever works without a break. It is an error if an
        operation has no other option.
        """
        if not self.uninterruptible or not self.hours.shifts:
            return self
        longest_interval = list(map(calendar_builder.longest_working_interval, self.machine_names))
        uninterruptible = set(self.uninterruptible)
        options = list(
            zip(self._option_operation().tolist(), self.machine, _listed(self.duration), strict=True)
        )
        fits = []
        for operation, machine, duration in options:
            max_duration = longest_interval[machine] if operation in uninterruptible else None
            fits.append(max_duration is None or duration <= max_duration)
        feasible_operations = {operation for operation, _, _ in compress(options, fits)}
        for operation, machine, duration in options:
            if operation not in feasible_operations:
                longest = show(float(longest_interval[machine] or 0))
                raise InputError(
                    f"{self._operation_name(operation)} takes {show(float(duration))} and may not pause, "
                    f"but fits in no shift: machine {quoted(self.machine_names[machine])} "
                    f"works at most {longest} without a break"
                )
        return self.with_options(fits)

    def _fields(self, calendar_builder: CalendarBuilder) -> dict[str, Any]:
        """All fields of the `Instance` but its clock, working hours and precedences."""
        ticks, tick = self._all_times_in_ticks(calendar_builder)
        options = self._options(ticks["duration"])
        calendars = calendar_builder.calendars(tick)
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
            "outside": self._outside(),
            "progress": self._progress(ticks["now_and_started"], options),
            **times,
            **flags,
        }

    def _all_times_in_ticks(self, calendar_builder: CalendarBuilder) -> tuple[dict[str, Array], Fraction]:
        """Returns the draft's lists of times, by name and in ticks, and a tick's length in the user's units.

        The tick is the largest unit of which all the times are whole multiples.
        """
        times: dict[str, Column] = {
            "duration": self.duration,
            "due": [date or 0 for date in self.due],
            "setup_times": list(self._relevant_setups().values()),
            "now_and_started": [self.now or 0, *self.started.values()],
            "working_hours": calendar_builder.times(),
        }
        for column in TIME_COLUMNS:
            stated = getattr(self, column.name)
            times[column.name] = [time or 0 for time in stated] if column.is_limit else stated
        ticks, tick = to_ticks(list(times.values()))
        return dict(zip(times, ticks, strict=True)), tick

    def _time_column(self, column: TimeColumn, ticks: Array) -> Any:
        """The validated array of one of the `TIME_COLUMNS`, or None if it is optional and states no time."""
        is_by_job = column.owner is Owner.JOB
        if (first := _first_true(ticks < 0)) is not None:
            owner = f"job {self._job_name(first)}" if is_by_job else self._operation_name(first)
            raise InputError(f"{owner} has a negative {column.label}")
        if not len(ticks):
            ticks = np.zeros(len(self.job_sizes) if is_by_job else self.operations, np.int64)
        if column.is_limit:
            if is_unlimited := [time is None for time in getattr(self, column.name)]:
                ticks[is_unlimited] = NO_LIMIT
            else:  # The draft does not have the column at all.
                ticks[:] = NO_LIMIT
        return ticks if column.is_always_held or column.is_stated(ticks) else None

    def _mask(self, operations: Collection[int]) -> Array | None:
        """A mask over all operations that is true for `operations`, or None if `operations` is empty."""
        return np.isin(np.arange(self.operations), list(operations)) if operations else None

    def _outside(self) -> Array | None:
        """A mask over the machines that is true for the `outside` ones, or None if there are none."""
        outside = set(self.outside)
        if unknown := outside - set(self.machine_names):
            raise InputError(f"no operation uses the outside machine {quoted(min(unknown))}")
        return np.array([name in outside for name in self.machine_names]) if outside else None

    def _check_lags(self, min_lag: Array, max_lag: Array) -> None:
        is_impossible = (max_lag != NO_LIMIT) & (max_lag < min_lag)
        if (operation := _first_true(is_impossible)) is not None:
            raise InputError(f"{self._operation_name(operation)} has a maximum lag below its minimum lag")

    def _check_sizes_and_names(self) -> None:
        if not len(self.job_sizes):
            raise InputError("there are no jobs")
        if len(self.duration) > MAX_OPERATIONS:
            raise InputError(f"{len(self.duration):,} operations are over the limit of {MAX_OPERATIONS:,}")
        if (job := _first_true(np.asarray(self.job_sizes) == 0)) is not None:
            raise InputError(f"job {self._job_name(job)} has no operations")
        try:
            optional_names = filter(None, (*self.family, *self.operation_names))
            "".join((self.name, *self.job_names, *self.machine_names, *optional_names)).encode()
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
        """A job's name in quotes, for a message. A job without a name goes by its number."""
        return quoted(self.job_names[job] if self.job_names else job)

    def _job_offsets(self) -> Array:
        return np.concatenate(([0], np.cumsum(self.job_sizes))).astype(np.int64)

    def _operation_name(self, operation: int) -> str:
        """An operation as messages name it, such as "job 'A' operation 2"."""
        offsets = self._job_offsets()
        job = int(np.searchsorted(offsets, operation, side="right")) - 1
        return f"job {self._job_name(job)} operation {operation - offsets[job]}"

    def _expect_not_negative(self, by_job: Array, what: str) -> None:
        if (job := _first_true(by_job < 0)) is not None:
            raise InputError(f"job {self._job_name(job)} has a negative {what}")

    def _job_of_each_operation(self) -> Array:
        return np.repeat(np.arange(len(self.job_sizes)), self.job_sizes)

    def _options(self, duration: Array) -> Alternatives:
        """The validated options of all operations, given each option's duration in ticks."""
        counts = np.asarray(self.option_counts) if len(self.option_counts) else np.ones_like(duration)
        options = Alternatives(np.append(0, counts.cumsum()), np.array(self.machine, np.int64), duration)
        if (operation := _first_true(counts == 0)) is not None:
            raise InputError(f"{self._operation_name(operation)} has no machine")
        if (option := _first_true(duration < 0)) is not None:
            raise InputError(f"{self._operation_name(options.operation[option])} has a negative duration")
        if options.has_choices:
            # Each pair of an operation and a machine becomes one number, so that sorting shows the repeats.
            pairs = np.sort(options.operation * len(self.machine_names) + options.machine)
            if (repeat := _first_true(np.diff(pairs) == 0)) is not None:
                operation, machine = divmod(int(pairs[repeat]), len(self.machine_names))
                name = quoted(self.machine_names[machine])
                raise InputError(f"{self._operation_name(operation)} has machine {name} twice")
        return options

    def _progress(self, ticks: Array, options: Alternatives) -> Progress | None:
        """The work under way, or None if `now` is 0. `ticks` holds `now` and then the values of `started`."""
        now = int(ticks[0])
        started = np.full(self.operations, NOT_YET)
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
        if self.open_shop and self.follows:
            operation = next(iter(self.follows))
            raise InputError(f"{self._operation_name(operation)} cannot follow others in an open shop")
        job = self._job_of_each_operation()
        return build_precedences(job, self.open_shop, self.follows, self.after, self._job_name)

    def _without_unused_lags(self, precedences: Precedences | None) -> "Draft":
        """The draft without the lags of operations that nothing follows, since those lags limit nothing."""
        if not len(self.min_lag) and not self.max_lag:
            return self
        job = self._job_of_each_operation()
        if self.open_shop:
            is_followed_in_job = np.asarray(self.job_sizes)[job] > 1
        else:
            before, _ = precedences.within_jobs if precedences else chain_arcs(job, open_shop=False)
            is_followed_in_job = np.bincount(before, minlength=len(job)) > 0
        # A minimum lag also holds back the operations that wait for the job's end.
        awaited_jobs = precedences.awaited[0] if precedences else ()
        is_followed = is_followed_in_job | np.isin(job, awaited_jobs)
        return replace(
            self,
            min_lag=[lag if is_followed[operation] else 0 for operation, lag in enumerate(self.min_lag)],
            max_lag=[
                lag if is_followed_in_job[operation] else None for operation, lag in enumerate(self.max_lag)
            ],
        )

    def _relevant_setups(self) -> SetupTimes:
        """The setup times, with 0 for any that involves a family which no machine with setups has to do.

        Such a time never applies, so it must not make the tick finer.
        """
        if not self.setup_times:
            return {}
        owners = {owner for owner, _, _ in self.setup_times}
        outside = set(self.outside)
        has_setups = np.array(
            [name not in outside and not owners.isdisjoint((None, name)) for name in self.machine_names]
        )
        with_setups = self._option_operation()[has_setups[np.asarray(self.machine, np.int64)]]
        used = {None, *(map(self.family.__getitem__, with_setups.tolist()) if self.family else ())}
        return {
            key: time if used.issuperset(key[1:]) and key[0] not in outside else 0
            for key, time in self.setup_times.items()
        }

    def _setups(self, ticks: Array, options: Alternatives) -> Setups | None:
        """The instance's setups, or None. `ticks` holds the values of `setup_times`, in ticks."""
        if not self.setup_times:
            return None
        if (ticks < 0).any():
            raise InputError("a setup time is negative")
        times = dict(zip(self.setup_times, ticks.tolist(), strict=True))
        return build_setups(times, self.family, self.machine_names, options, set(self.outside))

    def _weights(self) -> Weights | None:
        """The jobs' weights as whole numbers, or None if every job weighs 1."""
        if all(weight in (None, 1) for weight in self.weight):
            return None
        weights = [1 if weight is None else weight for weight in self.weight]
        (whole_weights,), unit = to_ticks([weights], COSTS_TOO_LARGE)
        self._expect_not_negative(whole_weights, "weight")
        return Weights(whole_weights, unit)

    def _due_dates(self, due: Array) -> DueDates | None:
        """Returns the due dates with their costs, or None if no job has one. `due` is in ticks.

        Unless a job states otherwise, being early costs nothing and being late costs the job's weight.
        """
        unstated = [None] * len(self.job_sizes)
        earliness_costs: list[Exact] = []
        tardiness_costs: list[Exact] = []
        columns = self.due or unstated, self.earliness_cost or unstated, self.tardiness_cost or unstated
        for job, (date, earliness, tardiness) in enumerate(zip(*columns, strict=True)):
            if date is None and (earliness or tardiness):
                raise InputError(f"job {self._job_name(job)} has a cost but no due date")
            earliness_costs.append(earliness or 0)
            if tardiness is not None:
                tardiness_costs.append(tardiness)
            elif date is None:
                tardiness_costs.append(0)
            else:
                weight = self.weight[job] if self.weight else None
                tardiness_costs.append(1 if weight is None else weight)
        if all(date is None for date in self.due):
            return None
        (earliness_cost, tardiness_cost), unit = to_ticks([earliness_costs, tardiness_costs], COSTS_TOO_LARGE)
        self._expect_not_negative(earliness_cost, "earliness cost")
        self._expect_not_negative(tardiness_cost, "tardiness cost")
        return DueDates(
            due=due,
            is_dated=np.array([date is not None for date in self.due]),
            earliness_cost=earliness_cost,
            tardiness_cost=tardiness_cost,
            cost_unit=unit,
        )

    def _objective(self) -> Objective:
        """The draft's objective, validated. If it names none, its due dates and costs decide."""
        has_due_dates = any(date is not None for date in self.due)
        if self.objective is None:
            has_costs = any(cost is not None for cost in (*self.earliness_cost, *self.tardiness_cost))
            return "earliness-tardiness" if has_due_dates and has_costs else "makespan"
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective {quoted(self.objective)} is not one of {', '.join(OBJECTIVES)}")
        if self.objective not in WITHOUT_DUE_DATES and not has_due_dates:
            raise InputError(f"the objective {self.objective} needs due dates, and there are none")
        return self.objective

    def limit_waits(self, factor: Exact, scale: int) -> None:
        """Give each operation a maximum lag of `factor` times the mean duration in its job.

        The lag is rounded down to a multiple of 1 / `scale`, and an operation that already has a lower
        maximum lag keeps that. An operation with several options counts with its shortest duration.
        """
        if factor < 0:
            raise InputError("the factor for maximum lags is negative")
        option_durations = iter(_listed(self.duration))
        durations = option_durations
        if len(self.option_counts):
            durations = (min(islice(option_durations, count)) for count in map(int, self.option_counts))
        limits: list[Exact] = []
        for size in map(int, self.job_sizes):
            job_work = sum(Fraction(duration) for duration in islice(durations, size))
            limit = Fraction(factor) * job_work / size
            rounded_down = Fraction(int(limit * scale), scale)
            limits += [exact(rounded_down)] * size
        stated = self.max_lag or limits
        self.max_lag = [
            new if old is None else min(old, new) for old, new in zip(stated, limits, strict=True)
        ]


def _first_true(mask: Array) -> int | None:
    """The index of the first true entry, or None if there is none."""
    return int(mask.argmax()) if mask.any() else None


def _listed(column: Column) -> Sequence[Exact]:
    return column.tolist() if isinstance(column, np.ndarray) else column
