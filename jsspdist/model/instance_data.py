"""The data of a scheduling problem, and the facts that follow from it."""

from __future__ import annotations

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from jsspdist.model.alternatives import Alternatives
from jsspdist.model.arcs import Arcs
from jsspdist.model.calendars import FOREVER, Calendars
from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import Clock
from jsspdist.model.columns import FLAG_COLUMNS, TIME_COLUMNS
from jsspdist.model.common_hours import CommonHours
from jsspdist.model.crew import Crew, Need
from jsspdist.model.errors import printable
from jsspdist.model.features import NO_LIMIT, NOT_YET, Feature, Progress
from jsspdist.model.lots import TransferLots
from jsspdist.model.objectives import FEATURE_OF, Costs, DueDates, Form, Objective, Weights, costs_of
from jsspdist.model.ovens import Ovens
from jsspdist.model.precedences import Precedences, chain_arcs
from jsspdist.model.quantities import (
    Array,
    in_units,
    ranges,
    show,
)
from jsspdist.model.resources import UNLIMITED_CAPACITY, Kind, Resources, Usages
from jsspdist.model.setups import Setups
from jsspdist.model.shifts import WorkingHours


@dataclass(frozen=True, eq=False, repr=False)
class InstanceData:
    """The fields of an `Instance`, with everything that is derived from them on first use.

    Operations are numbered job by job, and the arrays count time in ticks. A field that may be None is None
    when the instance has no such constraint or data.
    """

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str | None, ...]  # The tuple is empty if no operation has a name.
    job_offsets: Array  # Job j has the operations from job_offsets[j] up to job_offsets[j + 1].
    machine: Array  # Each operation's machine. If several can do it, this is the quickest.
    duration: Array  # Each operation's duration on its quickest machine.
    tick: Fraction  # The length of one tick, in the user's units.
    release: Array  # The release date of each job.
    min_lag: Array  # The shortest wait allowed after each operation.
    max_lag: Array  # The longest wait allowed after each operation, or NO_LIMIT.
    setups: Setups | None
    due_dates: DueDates | None
    open_shop: bool  # Whether the operations of a job may run in any order, one at a time.
    objective: Objective
    alternatives: Alternatives | None  # This is None if every operation has just one machine.
    precedences: Precedences | None  # This is None if every route is a chain and no job waits for another.
    not_before: Array | None  # The release date that each operation has apart from its job's.
    weights: Weights | None  # This is None if every job weighs 1.
    clock: Clock | None  # Turns times into dates, if the user gave a start date.
    hours: WorkingHours  # The shifts and downtime as the user stated them.
    calendars: Calendars | None  # When each machine works, in ticks. This is None if no machine ever stops.
    uninterruptible: Array | None  # Whether each operation must run without a pause.
    running: Array | None  # Whether each operation is on its machine now, and so goes first there.
    progress: Progress | None
    # Whether each machine is outside the shop's capacity, as a subcontractor or a drying rack is, and takes
    # any number of operations at once. Solvers never see such a machine: see `SolverShop`.
    outside: Array | None
    caveats: Caveats
    deadline: Array | None  # The time by which each job must have ended, or NO_LIMIT.
    crew: Crew | None  # The people and tools that operations need.
    # Whether each operation keeps its machine until its successors in its job have started. This is false for
    # an operation that has none.
    blocking: Array | None
    lots: TransferLots | None
    ovens: Ovens | None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Messages about what was assumed or left out in reading the input, and could change the answer."""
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

    @property
    def outside_names(self) -> list[str]:
        return [] if self.outside is None else list(compress(self.machine_names, self.outside))

    @cached_property
    def job(self) -> Array:
        """The job of each operation."""
        return np.repeat(np.arange(self.num_jobs), np.diff(self.job_offsets))

    @cached_property
    def step(self) -> Array:
        """The place of each operation in its job, counted from 0."""
        return np.arange(self.num_operations) - self.job_offsets[self.job]

    @cached_property
    def options(self) -> Alternatives:
        """The options of all operations. Unlike `alternatives`, it is never None, even without choices."""
        return self.alternatives or Alternatives(
            np.arange(self.num_operations + 1), self.machine, self.duration
        )

    @cached_property
    def has_one_machine(self) -> Array:
        """Whether each operation has all its options on the same machine."""
        options = self.options
        return np.logical_and.reduceat(
            options.machine == self.machine[options.operation], options.offsets[:-1]
        )

    @cached_property
    def may_share_machine(self) -> Array:
        """Whether each option can be in a batch."""
        options = self.options
        if not self.ovens:
            return np.zeros(len(options.machine), bool)
        return self.ovens.may_share(options.machine, options.duration)

    @cached_property
    def may_be_in_batch(self) -> Array:
        """Whether each operation has an option that can be in a batch."""
        return np.logical_or.reduceat(self.may_share_machine, self.options.offsets[:-1])

    @cached_property
    def machine_time(self) -> Array:
        """How much of its machine's time each option takes at least. In an oven, that is its load's share."""
        options = self.options
        if not (ovens := self.ovens):
            return options.duration
        shared = np.flatnonzero(self.may_share_machine)
        # The product is of Python's integers, which cannot overflow.
        work = options.duration[shared].astype(object) * ovens.load[options.operation[shared]].astype(object)
        time = options.duration.copy()
        time[shared] = work // ovens.capacity[options.machine[shared]].astype(object)
        return time

    @cached_property
    def resources(self) -> Resources:
        """What operations occupy while they run: the machines and, in an open shop, the jobs."""
        calendar = self.calendars.of_machine if self.calendars else None
        machines = Resources.of_kind(Kind.MACHINE, self.machine_names, calendar)
        if self.outside is not None:
            machines.capacity[self.outside] = UNLIMITED_CAPACITY
        return machines + Resources.of_kind(Kind.JOB, self.job_names) if self.open_shop else machines

    @cached_property
    def usages(self) -> Usages:
        """Which resources each operation occupies under each of its options."""
        usages = Usages.of_machines(self.options)
        if self.open_shop:
            jobs = np.flatnonzero(self.resources.kind == Kind.JOB)
            usages = usages.with_each_operation_on(jobs[self.job], self.duration)
        return usages

    @cached_property
    def machine_type(self) -> Array:
        """A type number for each machine. Machines have the same number if they are interchangeable.

        Such machines can do the same operations in the same times with the same people and tools, and have
        the same setups, calendar and batch capacity.
        """
        options = self.options
        needs = (self.crew.requirement, self.crew.operator_time) if self.crew else ()
        lots = (self.lots.first_lot, *self.lots.last_lot.T) if self.lots else ()
        rows = np.stack((options.operation, options.duration, *needs, *lots), axis=1)
        rows_in_machine_order = rows[np.argsort(options.machine, kind="stable")]
        option_counts = np.bincount(options.machine, minlength=self.num_machines)
        rows_by_machine = np.split(rows_in_machine_order, option_counts.cumsum()[:-1])
        type_numbers: dict[object, int] = {}
        types = []
        for machine, machine_rows in enumerate(rows_by_machine):
            setup_matrix = self.setups.matrix_of[machine] if self.setups else None
            calendar = self.calendars.of_machine[machine] if self.calendars else None
            capacity = self.ovens.capacity[machine] if self.ovens else None
            key = (machine_rows.tobytes(), setup_matrix, calendar, capacity)
            types.append(type_numbers.setdefault(key, len(type_numbers)))
        return np.array(types)

    @cached_property
    def crew_type(self) -> Array:
        """A type number for each person and tool. Those with the same number are interchangeable.

        They have the same calendar, and are candidates for the same needs of the operations that are to come.
        """
        assert self.crew
        to_come = self.earliest > self.progress.now if self.progress else np.ones(self.num_operations, bool)
        to_come[np.isin(np.arange(self.num_operations), self.begun, invert=True)] = True
        requirements = np.unique(self.crew.requirement[to_come[self.options.operation]]).tolist()
        groups = {need.candidates for index in requirements for need in self.crew.requirements[index]}
        calendar = self.calendars.of_crew if self.calendars else np.zeros(len(self.crew.names), np.int64)
        traits = [list(pair) for pair in zip(self.crew.is_tool.tolist(), calendar.tolist(), strict=True)]
        for group, candidates in enumerate(groups):
            for resource in candidates:
                traits[resource].append(group)
        type_numbers: dict[object, int] = {}
        return np.array([type_numbers.setdefault(tuple(key), len(type_numbers)) for key in traits])

    def has_choice_of_types(self, need: Need) -> bool:
        """Whether it matters which of its candidates meet a need."""
        return need.size < len(need.candidates) and len(set(self.crew_type[list(need.candidates)])) > 1

    @cached_property
    def common_hours(self) -> CommonHours:
        assert self.calendars and self.crew
        return CommonHours(self.calendars, self.crew)

    @cached_property
    def is_workable(self) -> Array:
        """Whether each option can be done in an ordinary week, as far as its people's and tools' hours go."""
        options = self.options
        if not self.crew or not self.calendars or not self.calendars.period:
            return np.ones(len(options.machine), bool)
        # Work that may pause needs only one tick at a time.
        may_pause = True if self.uninterruptible is None else ~self.uninterruptible[options.operation]
        lengths = (self.crew.operator_time, options.duration)
        unbroken = (np.where(may_pause, 1, np.maximum(ticks, 1)) for ticks in lengths)
        rows = np.column_stack((self.calendars.of_machine[options.machine], self.crew.requirement, *unbroken))
        are_enough, requirements = self.common_hours.are_enough, self.crew.requirements
        return np.array(
            [are_enough(calendar, requirements[index], *ticks) for calendar, index, *ticks in rows.tolist()]
        )

    @cached_property
    def earliest(self) -> Array:
        """The time before which each operation must not start.

        That is the latest of its job's release date, its `not_before` and, if the work is under way, the
        present time. For an operation that has begun, its actual start stands in for the present time.
        """
        earliest = self.release[self.job]
        if progress := self.progress:
            start_or_now = np.where(progress.started == NOT_YET, progress.now, progress.started)
            earliest = np.maximum(earliest, start_or_now)
        return earliest if self.not_before is None else np.maximum(earliest, self.not_before)

    @cached_property
    def latest_job_ends(self) -> Array:
        """Each job's hard deadline, or FOREVER if it has none."""
        deadline = np.full(self.num_jobs, NO_LIMIT) if self.deadline is None else self.deadline
        return np.where(deadline == NO_LIMIT, FOREVER, deadline)

    @property
    def has_operation_releases(self) -> bool:
        """Whether an operation's `earliest` start may be later than its job's release date."""
        return self.not_before is not None or self.progress is not None

    @cached_property
    def begun(self) -> Array:
        """The operations that have already started, in the order of their starts.

        Of those that started at the same time, the ones of length 0 come first.
        """
        if not self.progress:
            return np.zeros(0, np.int64)
        started = self.progress.started
        begun = self.serial_order[started[self.serial_order] != NOT_YET]
        return begun[np.lexsort((self.duration[begun] > 0, started[begun]))]

    @cached_property
    def reserved_until(self) -> Array:
        """For each machine, the time before which only operations that have begun may start on it.

        This matters where a running operation, which goes first, has to wait for its team or a predecessor.
        """
        reserved_until = np.zeros(self.num_machines, np.int64)
        np.maximum.at(reserved_until, self.machine[self.begun], self.earliest[self.begun])
        return reserved_until if self.outside is None else np.where(self.outside, 0, reserved_until)

    @cached_property
    def time_to_next(self) -> Array:
        """The least time from each operation's start to a successor's.

        That is its duration plus its minimum lag, unless it has a transfer lot.
        """
        time = self.duration + self.min_lag
        if self.lots:
            np.minimum.at(time, self.route_arcs.before, self.route_arcs.min_length)
        return time

    @property
    def lag_to_next(self) -> Array:
        """The least time from each operation's end to a successor's start.

        A transfer lot can make it negative. It is then exact if routes are chains and there are no
        alternatives, calendars or ovens.
        """
        return self.time_to_next - self.duration if self.lots else self.min_lag

    @cached_property
    def job_length(self) -> Array:
        """The sum of each job's `time_to_next`, which is its length if it never waits for a machine."""
        return np.add.reduceat(self.time_to_next, self.job_offsets[:-1])

    @cached_property
    def work_before(self) -> Array:
        """For each operation, the sum of `time_to_next` over those that come before it in its job."""
        elapsed = np.cumsum(self.time_to_next) - self.time_to_next
        return elapsed - elapsed[self.job_offsets[self.job]]

    @cached_property
    def work_left(self) -> Array:
        """For each operation, the sum of `time_to_next` over itself and the rest of its job."""
        return self.job_length[self.job] - self.work_before

    @cached_property
    def route_arcs(self) -> Arcs:
        """The precedences between operations of the same job. An open shop has none."""
        pairs = self.precedences.within_jobs if self.precedences else chain_arcs(self.job, self.open_shop)
        return self.arcs_between(*pairs)

    @cached_property
    def arcs(self) -> Arcs:
        """All precedences between operations.

        The `route_arcs` come first. The rest lead from a job's `last_operations` to each operation that waits
        for that job's end.
        """
        if not self.precedences:
            return self.route_arcs
        awaited_job, waiting = self.precedences.awaited
        # An awaited job ends with the operations last_operations[first:stop].
        first, stop = np.searchsorted(self.job[self.last_operations], (awaited_job, awaited_job + 1))
        between_jobs = self.last_operations[ranges(first, stop)], waiting.repeat(stop - first)
        return self.arcs_between(*np.hstack((self.route_arcs.pairs, between_jobs)))

    @cached_property
    def blocking_arcs(self) -> Arcs:
        """The `route_arcs` whose earlier operation keeps its machine until the later one starts."""
        arcs = self.route_arcs
        return arcs[:0] if self.blocking is None else arcs[self.blocking[arcs.before]]

    @cached_property
    def lot_arcs(self) -> Arcs:
        """The `route_arcs` whose earlier operation has a transfer lot."""
        arcs = self.route_arcs
        return arcs[self.lots.has_lot[arcs.before]] if self.lots else arcs[:0]

    @cached_property
    def sorted_arcs(self) -> Arcs:
        """All `arcs`, sorted so that the arcs into an operation come before the arcs out of it."""
        place = np.argsort(self.serial_order)
        return self.arcs[np.argsort(place[self.arcs.before], kind="stable")]

    def arcs_between(self, before: Array, after: Array) -> Arcs:
        """The arcs from each operation in `before` to its partner in `after`, with their lags.

        An arc from one job to another has no maximum lag.
        """
        max_lag = self.max_lag[before]
        max_lag[self.job[before] != self.job[after]] = NO_LIMIT
        min_lag, duration = self.min_lag[before], self.duration[before]
        start_to_start = duration
        if self.lots:
            start_to_start, _ = self._distances_with_lots(before, after)
        return Arcs(before, after, min_lag, max_lag, start_to_start + min_lag, duration)

    def end_to_end(self, arcs: Arcs) -> Array:
        """The least time from the end of each arc's earlier operation to the end of its later one."""
        if not self.lots:
            return arcs.min_lag + self.duration[arcs.after]
        _, end_to_end = self._distances_with_lots(arcs.before, arcs.after)
        return arcs.min_lag + end_to_end

    def _distances_with_lots(self, before: Array, after: Array) -> tuple[Array, Array]:
        """Returns the least times from start to start and from end to end, apart from minimum lags."""
        assert self.lots
        start_to_start, end_to_end = self.duration[before], self.duration[after]
        has_lot = self.lots.has_lot[before]
        may_last_longer = self.may_be_in_batch | (self.calendars is not None)
        start_to_start[has_lot], end_to_end[has_lot] = self.lots.least_distances(
            self.options.offsets, self.options.duration, may_last_longer, before[has_lot], after[has_lot]
        )
        return start_to_start, end_to_end

    @cached_property
    def has_branches(self) -> bool:
        """Whether the route of some job branches or merges, and so is not a chain."""
        if not self.precedences:
            return False
        return not np.array_equal(self.precedences.within_jobs, chain_arcs(self.job, self.open_shop))

    @cached_property
    def last_operations(self) -> Array:
        """The operations that have no successor in their job. In an open shop, that is all of them."""
        return np.flatnonzero(np.bincount(self.route_arcs.before, minlength=self.num_operations) == 0)

    @cached_property
    def serial_order(self) -> Array:
        """All operations, job after job, in an order in which each comes after all its predecessors."""
        if not self.precedences:
            return np.arange(self.num_operations)
        jobs = self.precedences.job_order
        return ranges(self.job_offsets[jobs], self.job_offsets[jobs + 1])

    @cached_property
    def has_max_lags(self) -> bool:
        return bool((self.max_lag != NO_LIMIT).any())

    @cached_property
    def horizon(self) -> int:
        """A time, in ticks, by which some optimal schedule ends, if there is a schedule at all.

        It allows for running all operations one after the other, each in the longest time that it can take,
        once every release date, due date and downtime has passed.
        """
        start = max(self.earliest.max(), self.due_dates.due.max() if self.due_dates else 0)
        longest_setup = self.setups.matrices.max() if self.setups else 0
        elapsed = self.options.duration + longest_setup
        if calendars := self.calendars:
            start = max(start, *(calendar.end_of_downtime for calendar in calendars.each))
            # An operation may have to wait for a time of the week at which it runs without a pause, or at
            # which its maximum lags can be kept, or at which its job can swap machines with another.
            may_need_certain_hours = (
                self.has_max_lags or self.uninterruptible is not None or self.blocking is not None
            )
            spare_periods = 2 if may_need_certain_hours else 0
            elapsed = calendars.longest_elapsed(self.options.machine, elapsed, spare_periods)
            if self.crew and calendars.period and calendars.of_crew.any():
                periods_with_team = self.options.duration // self.common_hours.shortest_piece + 2.0
                elapsed = elapsed + periods_with_team * calendars.period
        longest = np.maximum.reduceat(elapsed, self.options.offsets[:-1])
        # These sums are of Python's numbers, which cannot overflow.
        return int(start) + int(sum(longest.tolist())) + sum(self.min_lag.tolist())

    @cached_property
    def costs(self) -> Costs | None:
        """The objective as a function of the times at which the jobs end, or None if it is the makespan."""
        return costs_of(self.objective, self.due_dates, self.weights, self.release, self.tick)

    @property
    def is_sum(self) -> bool:
        """Whether the objective is a sum over the jobs, unlike the makespan and the maximum tardiness."""
        return self.costs is not None and self.costs.form is not Form.MAX

    @property
    def is_dated(self) -> Array:
        """Whether each job has a due date, as reports should show it.

        A stored run may state "no due date" as a due date of 0 without costs, so such a job counts as
        undated. The exceptions are the objectives late jobs and maximum tardiness, which ignore the stated
        costs and so do count that date.
        """
        if not (dates := self.due_dates):
            return np.zeros(self.num_jobs, bool)
        if self.costs and self.costs.form is not Form.SUM:
            return dates.is_dated
        has_cost = (dates.earliness_cost != 0) | (dates.tardiness_cost != 0)
        return dates.is_dated & ((dates.due != 0) | has_cost)

    @property
    def objective_unit(self) -> Fraction:
        """The factor that turns the solvers' whole-number objective value into the user's units."""
        return self.costs.unit if self.costs else self.tick

    def objective_in_units(self, value: int | None) -> int | float | None:
        return None if value is None else in_units(value, self.objective_unit)

    @cached_property
    def features(self) -> tuple[Feature, ...]:
        """The constraints and the objective that set this instance apart from a classic job shop."""
        found = {column.feature for column in TIME_COLUMNS if column.is_stated(getattr(self, column.name))}
        found |= {flag.feature for flag in FLAG_COLUMNS if getattr(self, flag.name) is not None}
        is_no_wait = self.has_max_lags and not self.open_shop and (self.route_arcs.max_lag == 0).all()
        if is_no_wait:
            found.discard(Feature.MAX_LAGS)
            found.add(Feature.NO_WAIT)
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
            Feature.CREW: self.crew is not None,
            Feature.TRANSFER_LOTS: self.lots is not None,
            Feature.OVENS: self.ovens is not None,
        }
        return tuple(feature for feature in Feature if feature in found or other_rules.get(feature))

    def step_names(self) -> list[str]:
        """A label for each operation: its name if it has one, or else its place in its job, from 1."""
        names = self.operation_names or [None] * self.num_operations
        return [name or str(step + 1) for name, step in zip(names, self.step.tolist(), strict=True)]

    def show_time(self, ticks: int) -> str:
        """A time in ticks as text: a date if there is a start date, or else a number in the user's units."""
        time = in_units(ticks, self.tick)
        return self.clock.text(time) if self.clock else show(time)

    def describe_operation(self, operation: int) -> str:
        """An operation as messages name it, such as "job A operation 2". Operations count from 0."""
        return f"job {printable(self.job_names[self.job[operation]])} operation {self.step[operation]}"

    def __getstate__(self) -> dict[str, object]:
        """Pickles only the fields. Another thread could add a cached property to `__dict__` meanwhile."""
        return self._fields()

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
