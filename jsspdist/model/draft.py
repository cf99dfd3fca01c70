"""The one way to an `Instance`: columns in the user's units, validated and turned into ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import NO_LIMIT, OBJECTIVES, DueDates, Objective, Setups
from jsspdist.model.quantities import (
    MAX_OPERATIONS,
    Array,
    Column,
    Exact,
    exact,
    to_ticks,
)

MAX_FAMILIES = 1_000
COSTS_TOO_LARGE = "the costs times the horizon are over the limit of 2^61; round the costs"

SetupTimes = Mapping[tuple[str | None, str], Exact]  # (family before or None, family after) -> time


@dataclass
class Draft:
    """An instance as a reader has it. An empty column means that the input says nothing of it."""

    name: str
    job_sizes: Sequence[int] | Array
    machine_names: Sequence[str]
    machine: Sequence[int] | Array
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

    def in_ticks(self) -> dict[str, Any]:
        """The fields of an `Instance`."""
        self._check_shape()
        jobs, operations = len(self.job_sizes), len(self.duration)
        family_names, family, setup_times = self._setup_columns()
        (duration, release, min_lag, max_lag, due, setup), tick = to_ticks(
            [
                self.duration,
                self.release if len(self.release) else np.zeros(jobs, np.int64),
                *self._lag_columns(),
                [date or 0 for date in self.due],
                setup_times,
            ]
        )
        matrix = setup.reshape(len(family_names) + 1, len(family_names))
        limited = self._limited_lags()
        limits = np.full(operations, NO_LIMIT, np.int64)
        limits[limited] = max_lag
        for what, column in (("duration", duration), ("minimum lag", min_lag)):
            for operation in np.flatnonzero(column < 0).tolist():
                raise InputError(f"{self._operation_name(operation)} has a negative {what}")
        for operation in np.array(limited, np.int64)[max_lag < min_lag[limited]]:
            raise InputError(f"{self._operation_name(operation)} has a maximum lag below its minimum lag")
        self._expect_not_negative(release, "release date")
        if (setup < 0).any():
            raise InputError("a setup time is negative")
        return {
            "name": self.name,
            "job_names": tuple(self.job_names or map(str, range(jobs))),
            "machine_names": tuple(self.machine_names),
            "job_offsets": self._job_offsets(),
            "machine": np.array(self.machine, np.int64),
            "duration": duration,
            "tick": tick,
            "release": release,
            "min_lag": min_lag,
            "max_lag": limits,
            "setups": Setups(family_names, family, matrix[0], matrix[1:]) if family_names else None,
            "due_dates": self._due_dates(due),
            "open_shop": self.open_shop,
            "objective": self._objective(),
        }

    def _check_shape(self) -> None:
        if not len(self.job_sizes):
            raise InputError("there are no jobs")
        if len(self.duration) > MAX_OPERATIONS:
            raise InputError(f"{len(self.duration):,} operations are over the limit of {MAX_OPERATIONS:,}")
        for job in np.flatnonzero(np.asarray(self.job_sizes) == 0).tolist():
            raise InputError(f"job {self._job_name(job)} has no operations")
        try:
            "".join((self.name, *self.job_names, *self.machine_names, *filter(None, self.family))).encode()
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

    def _without_next(self) -> Array:
        """The operations that nothing can follow in their job. A lag after them means nothing."""
        last = np.cumsum(self.job_sizes) - 1
        return last[np.asarray(self.job_sizes) == 1] if self.open_shop else last

    def _limited_lags(self) -> list[int]:
        last = set(self._without_next().tolist()) if self.max_lag else set()
        return [place for place, lag in enumerate(self.max_lag) if lag is not None and place not in last]

    def _lag_columns(self) -> tuple[Column, Column]:
        minimum: Column = np.zeros(len(self.duration), np.int64)
        if len(self.min_lag):
            minimum = list(self.min_lag)
            for place in self._without_next():
                minimum[place] = 0
        return minimum, [self.max_lag[place] or 0 for place in self._limited_lags()]

    def _setup_columns(self) -> tuple[tuple[str, ...], Array, list[Exact]]:
        """Family names, each operation's family, and the matrix row by row, initial setups first."""
        if not self.setup_times:
            return (), np.empty(0, np.int64), []
        family = [name for name in self.family if name is not None]
        if len(family) < len(self.duration):
            raise InputError("with setup times, every operation needs a family")
        number = {name: place for place, name in enumerate(dict.fromkeys(family))}
        if len(number) > MAX_FAMILIES:
            raise InputError(f"{len(number):,} families are over the limit of {MAX_FAMILIES:,}")
        known = {name for pair in self.setup_times for name in pair}
        for name in number.keys() - known if len(number) > 1 or not known & number.keys() else ():
            raise InputError(f"family {quoted(name)} is not in the setup times")
        times = [self.setup_times.get((before, after), 0) for before in (None, *number) for after in number]
        return tuple(number), np.array([number[name] for name in family], np.int64), times

    def _due_dates(self, due: Array) -> DueDates | None:
        unstated = [None] * len(self.job_sizes)
        early: list[Exact] = []
        late: list[Exact] = []
        columns = self.due or unstated, self.earliness_cost or unstated, self.tardiness_cost or unstated
        for job, (date, earliness, tardiness) in enumerate(zip(*columns, strict=True)):
            if date is None and (earliness or tardiness):
                raise InputError(f"job {self._job_name(job)} has a cost but no due date")
            early.append(earliness or 0)
            late.append(int(date is not None) if tardiness is None else tardiness)
        if all(date is None for date in self.due):
            return None
        (earliness_cost, tardiness_cost), unit = to_ticks([early, late], COSTS_TOO_LARGE)
        self._expect_not_negative(earliness_cost, "earliness cost")
        self._expect_not_negative(tardiness_cost, "tardiness cost")
        return DueDates(due, earliness_cost, tardiness_cost, unit)

    def _objective(self) -> Objective:
        dated = any(date is not None for date in self.due)
        if self.objective is None:
            priced = any(cost is not None for cost in (*self.earliness_cost, *self.tardiness_cost))
            return "earliness-tardiness" if dated and priced else "makespan"
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective {quoted(self.objective)} is not one of {', '.join(OBJECTIVES)}")
        if self.objective != "makespan" and not dated:
            raise InputError(f"the objective {self.objective} needs due dates, and there are none")
        return self.objective

    def limit_waits(self, factor: Exact, scale: int) -> None:
        """No wait may exceed `factor` times its job's mean duration, rounded down to a 1 / `scale`."""
        if factor < 0:
            raise InputError("the factor for maximum lags is negative")
        durations = iter(self.duration.tolist() if isinstance(self.duration, np.ndarray) else self.duration)
        limits: list[Exact] = []
        for size in map(int, self.job_sizes):
            work = sum(map(Fraction, islice(durations, size)))
            limits += [exact(Decimal(int(Fraction(factor) * work * scale / size)) / scale)] * size
        stated = self.max_lag or limits
        self.max_lag = [
            new if old is None else min(old, new) for old, new in zip(stated, limits, strict=True)
        ]
