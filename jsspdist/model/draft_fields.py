"""Validates a draft, and works out the fields of its `Instance`, with all times in ticks."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.calendar_builder import CalendarBuilder
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS, Owner, TimeColumn
from jsspdist.model.draft import Draft
from jsspdist.model.draft_costs import due_dates_of, objective_of, weights_of
from jsspdist.model.draft_crew import crew_of, expect_distinct_options, with_plain_needs
from jsspdist.model.draft_lots import StatedLots, stated_lots
from jsspdist.model.draft_ovens import ovens_of, without_overloads
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.features import NO_LIMIT, NOT_YET, Progress
from jsspdist.model.precedences import Precedences, build_precedences, chain_arcs
from jsspdist.model.quantities import (
    MAX_OPERATIONS,
    Array,
    Column,
    as_list,
    first_true,
    show,
    to_ticks,
)
from jsspdist.model.setups import Setups, SetupTimes, build_setups
from jsspdist.model.shifts import WorkingHours


def fields_of(draft: Draft) -> dict[str, Any]:
    _check_sizes_and_names(draft)
    precedences = _precedences(draft)
    draft = _without_overlong_options(without_overloads(draft))
    draft = _without_unused_lags(with_plain_needs(draft), precedences)
    draft = _without_unused_blocking(draft, precedences)
    hours, calendar_builder = _hours(draft, draft.crew_names())
    lots = stated_lots(draft, _route_arcs(draft, precedences)) if draft.transfer_lot else None
    fields = _fields(_with_past_deadlines_at_zero(draft), calendar_builder, lots)
    return fields | {"clock": draft.clock, "hours": hours, "precedences": precedences}


def _hours(draft: Draft, crew_names: list[str]) -> tuple[WorkingHours, CalendarBuilder]:
    """Returns the hours of the draft's machines and of `crew_names`, and the builder of their calendars."""
    if not draft.hours:
        return draft.hours, CalendarBuilder(draft.hours, draft.clock, (), ())
    hours = draft.hours.only({*draft.machine_names, *crew_names})
    return hours, CalendarBuilder(hours, draft.clock, draft.machine_names, set(draft.outside), crew_names)


def _with_past_deadlines_at_zero(draft: Draft) -> Draft:
    """The draft with time 0 in place of each earlier deadline. A job that takes time can keep neither."""
    if not any(deadline is not None and deadline < 0 for deadline in draft.deadline):
        return draft
    takes_time = np.ones(draft.operations, bool)
    takes_time[draft.option_operation()[[duration == 0 for duration in as_list(draft.duration)]]] = False
    has_work = np.logical_or.reduceat(takes_time, draft.job_offsets()[:-1])
    deadlines = zip(draft.deadline, has_work, strict=True)
    return replace(draft, deadline=[max(time, 0) if time and works else time for time, works in deadlines])


def _without_overlong_options(draft: Draft) -> Draft:
    """The draft without the options that are too long for an operation that must not pause.

    Such an option lasts longer than its machine ever works without a break. It is an error if an
    operation has no other option.
    """
    if not draft.uninterruptible or not draft.hours.shifts:
        return draft
    _, calendar_builder = _hours(draft, crew_names=[])
    longest_interval = list(map(calendar_builder.longest_working_interval, draft.machine_names))
    uninterruptible = set(draft.uninterruptible)
    options = list(
        zip(draft.option_operation().tolist(), draft.machine, as_list(draft.duration), strict=True)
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
                f"{draft.operation_name(operation)} takes {show(float(duration))} and may not pause, "
                f"but fits in no shift: machine {quoted(draft.machine_names[machine])} "
                f"works at most {longest} without a break"
            )
    return draft.with_options(fits)


def _fields(draft: Draft, calendar_builder: CalendarBuilder, lots: StatedLots | None) -> dict[str, Any]:
    """All fields of the `Instance` but its clock, working hours and precedences."""
    ticks, tick = _all_times_in_ticks(draft, calendar_builder, lots)
    options = _options(draft, ticks["duration"])
    crew = crew_of(draft, options, ticks["operator_time"])
    expect_distinct_options(draft, options, crew)
    calendars = calendar_builder.calendars(tick)
    times = {column.name: _time_column(draft, column, ticks[column.name]) for column in TIME_COLUMNS}
    _check_lags(draft, times["min_lag"], times["max_lag"])
    flags = {flag.name: _mask(draft, getattr(draft, flag.name)) for flag in FLAG_COLUMNS}
    if not calendars:  # Without breaks, nothing ever pauses.
        flags["uninterruptible"] = None
    quickest = options.quickest if options.has_choices else slice(None)
    return {
        "name": draft.name,
        "job_names": tuple(draft.job_names or map(str, range(len(draft.job_sizes)))),
        "machine_names": tuple(draft.machine_names),
        "operation_names": tuple(draft.operation_names) if any(draft.operation_names) else (),
        "job_offsets": draft.job_offsets(),
        "machine": options.machine[quickest],
        "duration": options.duration[quickest],
        "tick": tick,
        "caveats": draft.caveats,
        "setups": _setups(draft, ticks["setup_times"], options),
        "weights": weights_of(draft),
        "due_dates": due_dates_of(draft, ticks["due"]),
        "open_shop": draft.open_shop,
        "objective": objective_of(draft),
        "alternatives": options if options.has_choices else None,
        "calendars": calendars,
        "crew": crew,
        "lots": lots and lots.with_ticks(ticks["first_lot"], ticks["last_lot"]),
        "ovens": ovens_of(draft, options),
        "outside": _outside(draft),
        "progress": _progress(draft, ticks["now_and_started"], options),
        **times,
        **flags,
    }


def _all_times_in_ticks(
    draft: Draft, calendar_builder: CalendarBuilder, lots: StatedLots | None
) -> tuple[dict[str, Array], Fraction]:
    """Returns the draft's lists of times, by name and in ticks, and a tick's length in the user's units.

    The tick is the largest unit of which all the times are whole multiples.
    """
    times: dict[str, Column] = {
        "duration": draft.duration,
        "due": [date or 0 for date in draft.due],
        "setup_times": list(_relevant_setups(draft).values()),
        "now_and_started": [draft.now or 0, *draft.started.values()],
        "working_hours": calendar_builder.times(),
        "operator_time": [(needs and needs.operator_time) or 0 for needs in draft.needs],
        "first_lot": lots.first_lot if lots else (),
        "last_lot": lots.last_lot if lots else (),
    }
    for column in TIME_COLUMNS:
        stated = getattr(draft, column.name)
        times[column.name] = [time or 0 for time in stated] if column.is_limit else stated
    ticks, tick = to_ticks(list(times.values()))
    return dict(zip(times, ticks, strict=True)), tick


def _time_column(draft: Draft, column: TimeColumn, ticks: Array) -> Any:
    """The validated array of one of the `TIME_COLUMNS`, or None if it is optional and states no time."""
    is_by_job = column.owner is Owner.JOB
    if (first := first_true(ticks < 0)) is not None:
        owner = f"job {draft.job_name(first)}" if is_by_job else draft.operation_name(first)
        raise InputError(f"{owner} has a negative {column.label}")
    if not len(ticks):
        ticks = np.zeros(len(draft.job_sizes) if is_by_job else draft.operations, np.int64)
    if column.is_limit:
        if is_unlimited := [time is None for time in getattr(draft, column.name)]:
            ticks[is_unlimited] = NO_LIMIT
        else:  # The draft does not have the column at all.
            ticks[:] = NO_LIMIT
    return ticks if column.is_always_held or column.is_stated(ticks) else None


def _mask(draft: Draft, operations: Collection[int]) -> Array | None:
    """A mask over all operations that is true for `operations`, or None if `operations` is empty."""
    return np.isin(np.arange(draft.operations), list(operations)) if operations else None


def _outside(draft: Draft) -> Array | None:
    """A mask over the machines that is true for the `outside` ones, or None if there are none."""
    outside = set(draft.outside)
    if unknown := outside - set(draft.machine_names):
        raise InputError(f"no operation uses the outside machine {quoted(min(unknown))}")
    return np.array([name in outside for name in draft.machine_names]) if outside else None


def _check_lags(draft: Draft, min_lag: Array, max_lag: Array) -> None:
    is_impossible = (max_lag != NO_LIMIT) & (max_lag < min_lag)
    if (operation := first_true(is_impossible)) is not None:
        raise InputError(f"{draft.operation_name(operation)} has a maximum lag below its minimum lag")


def _check_sizes_and_names(draft: Draft) -> None:
    if not len(draft.job_sizes):
        raise InputError("there are no jobs")
    if len(draft.duration) > MAX_OPERATIONS:
        raise InputError(f"{len(draft.duration):,} operations are over the limit of {MAX_OPERATIONS:,}")
    if (job := first_true(np.asarray(draft.job_sizes) == 0)) is not None:
        raise InputError(f"job {draft.job_name(job)} has no operations")
    try:
        optional_names = filter(None, (*draft.family, *draft.operation_names, *draft.crew_names()))
        "".join((draft.name, *draft.job_names, *draft.machine_names, *optional_names)).encode()
    except UnicodeError:
        raise InputError("a name is not valid Unicode") from None
    for kind, names in (("jobs", draft.job_names), ("machines", draft.machine_names)):
        seen = set()
        for name in names:
            if not name.strip():
                raise InputError(f"one of the {kind} has an empty name")
            if name in seen:
                raise InputError(f"two {kind} are called {quoted(name)}")
            seen.add(name)


def _options(draft: Draft, duration: Array) -> Alternatives:
    """The validated options of all operations, given each option's duration in ticks."""
    counts = np.asarray(draft.option_counts) if len(draft.option_counts) else np.ones_like(duration)
    options = Alternatives(np.append(0, counts.cumsum()), np.array(draft.machine, np.int64), duration)
    if (operation := first_true(counts == 0)) is not None:
        raise InputError(f"{draft.operation_name(operation)} has no machine")
    if (option := first_true(duration < 0)) is not None:
        raise InputError(f"{draft.operation_name(options.operation[option])} has a negative duration")
    return options


def _progress(draft: Draft, ticks: Array, options: Alternatives) -> Progress | None:
    """The work under way, or None if `now` is 0. `ticks` holds `now` and then the values of `started`."""
    now = int(ticks[0])
    started = np.full(draft.operations, NOT_YET)
    for operation, start in zip(draft.started, ticks[1:].tolist(), strict=True):
        if not 0 <= start < now:
            raise InputError(
                f"{draft.operation_name(operation)} must have started from time 0 on, and before now"
            )
        if options.offsets[operation + 1] - options.offsets[operation] > 1:
            raise InputError(f"{draft.operation_name(operation)} has started, so it must have one machine")
        started[operation] = start
    return Progress(now, started) if now > 0 else None


def _precedences(draft: Draft) -> Precedences | None:
    if not draft.follows and not draft.after:
        return None
    if draft.open_shop and draft.follows:
        operation = next(iter(draft.follows))
        raise InputError(f"{draft.operation_name(operation)} cannot follow others in an open shop")
    job = draft.job_of_each_operation()
    return build_precedences(job, draft.open_shop, draft.follows, draft.after, draft.job_name)


def _route_arcs(draft: Draft, precedences: Precedences | None) -> Array:
    """The arcs from each operation to its successors in its job, as two rows."""
    return (
        precedences.within_jobs if precedences else chain_arcs(draft.job_of_each_operation(), draft.open_shop)
    )


def _is_followed_in_job(draft: Draft, precedences: Precedences | None) -> Array:
    """Whether each operation has a successor in its job or, in an open shop, may get one."""
    if draft.open_shop:
        return np.asarray(draft.job_sizes)[draft.job_of_each_operation()] > 1
    before, _ = _route_arcs(draft, precedences)
    return np.bincount(before, minlength=draft.operations) > 0


def _without_unused_blocking(draft: Draft, precedences: Precedences | None) -> Draft:
    """The draft in which the last operations of the jobs do not block, since a finished job leaves."""
    if not draft.blocking:
        return draft
    if draft.open_shop:
        raise InputError("blocking needs each job's operations in a given order, and an open shop has none")
    is_followed = _is_followed_in_job(draft, precedences)
    return replace(draft, blocking=[operation for operation in draft.blocking if is_followed[operation]])


def _without_unused_lags(draft: Draft, precedences: Precedences | None) -> Draft:
    """The draft without the lags of operations that nothing follows, since those lags limit nothing."""
    if not len(draft.min_lag) and not draft.max_lag:
        return draft
    job = draft.job_of_each_operation()
    is_followed_in_job = _is_followed_in_job(draft, precedences)
    # A minimum lag also holds back the operations that wait for the job's end.
    awaited_jobs = precedences.awaited[0] if precedences else ()
    is_followed = is_followed_in_job | np.isin(job, awaited_jobs)
    return replace(
        draft,
        min_lag=[lag if is_followed[operation] else 0 for operation, lag in enumerate(draft.min_lag)],
        max_lag=[
            lag if is_followed_in_job[operation] else None for operation, lag in enumerate(draft.max_lag)
        ],
    )


def _relevant_setups(draft: Draft) -> SetupTimes:
    """The setup times, with 0 for any that involves a family which no machine with setups has to do.

    Such a time never applies, so it must not make the tick finer.
    """
    if not draft.setup_times:
        return {}
    owners = {owner for owner, _, _ in draft.setup_times}
    outside = set(draft.outside)
    has_setups = np.array(
        [name not in outside and not owners.isdisjoint((None, name)) for name in draft.machine_names]
    )
    with_setups = draft.option_operation()[has_setups[np.asarray(draft.machine, np.int64)]]
    used = {None, *(map(draft.family.__getitem__, with_setups.tolist()) if draft.family else ())}
    return {
        key: time if used.issuperset(key[1:]) and key[0] not in outside else 0
        for key, time in draft.setup_times.items()
    }


def _setups(draft: Draft, ticks: Array, options: Alternatives) -> Setups | None:
    """The instance's setups, or None. `ticks` holds the values of `setup_times`, in ticks."""
    if not draft.setup_times:
        return None
    if (ticks < 0).any():
        raise InputError("a setup time is negative")
    times = dict(zip(draft.setup_times, ticks.tolist(), strict=True))
    return build_setups(times, draft.family, draft.machine_names, options, set(draft.outside))
