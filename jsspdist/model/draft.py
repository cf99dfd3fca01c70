"""The `Draft`: an instance as columns in the user's units, before it is validated and turned into ticks.

Every `Instance` is built from a draft, whether it comes from a file or from Python.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, compress, islice

import numpy as np

from jsspdist.model.caveats import Caveats
from jsspdist.model.clock import Clock
from jsspdist.model.crew import StatedNeeds
from jsspdist.model.errors import InputError, quoted
from jsspdist.model.objectives import Objective
from jsspdist.model.quantities import (
    Array,
    Column,
    Exact,
    as_list,
    exact,
)
from jsspdist.model.setups import SetupTimes
from jsspdist.model.shifts import WorkingHours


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
    family: Sequence[str | None] = ()  # The family of each operation, for setups and batches.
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
    deadline: Sequence[Exact | None] = ()  # The time by which each job must have ended.
    needs: Sequence[StatedNeeds | None] = ()  # The people and tools that each option needs.
    blocking: Collection[int] = ()  # The numbers of the operations after which the job keeps its machine.
    transfer_lot: Sequence[Exact | None] = ()  # How many pieces each operation passes on at a time.
    quantity: Sequence[Exact | None] = ()  # How many pieces each operation has.
    # How much of each option's duration comes before its first piece.
    included_setup: Sequence[Exact | None] = ()
    batch_capacity: Mapping[str, Exact] = field(
        default_factory=dict
    )  # Maps each oven's name to its capacity.
    batch_load: Sequence[Exact | None] = ()  # How much of an oven's capacity each operation takes.
    # Gives the place of an operation in its file, such as "line 7", for errors that the reader cannot find.
    place_of: Callable[[int], str] | None = None

    @property
    def operations(self) -> int:
        return len(self.option_counts) or len(self.duration)

    def with_options(self, is_kept: Sequence[bool]) -> "Draft":
        """A copy with only some of the options. `is_kept` has an entry for every option."""
        operation = self.option_operation()
        return replace(
            self,
            machine=list(compress(self.machine, is_kept)),
            duration=list(compress(as_list(self.duration), is_kept)),
            option_counts=np.bincount(operation[np.array(is_kept)], minlength=self.operations),
            needs=list(compress(self.needs, is_kept)),
            included_setup=list(compress(self.included_setup, is_kept)),
        )

    def crew_names(self) -> list[str]:
        """The people and tools that the options name."""
        distinct = dict.fromkeys(filter(None, self.needs))
        lists = (names for needs in distinct for names in (needs.operators, *needs.tools))
        return list(dict.fromkeys(chain.from_iterable(lists)))

    def option_operation(self) -> Array:
        """The operation that each option belongs to."""
        return np.arange(self.operations).repeat(self.option_counts if len(self.option_counts) else 1)

    def job_name(self, job: int) -> str:
        """A job's name in quotes, for a message. A job without a name goes by its number."""
        return quoted(self.job_names[job] if self.job_names else job)

    def job_offsets(self) -> Array:
        return np.concatenate(([0], np.cumsum(self.job_sizes))).astype(np.int64)

    def operation_name(self, operation: int) -> str:
        """An operation as messages name it, such as "job 'A' operation 2"."""
        offsets = self.job_offsets()
        job = int(np.searchsorted(offsets, operation, side="right")) - 1
        return f"job {self.job_name(job)} operation {operation - offsets[job]}"

    def job_of_each_operation(self) -> Array:
        return np.repeat(np.arange(len(self.job_sizes)), self.job_sizes)

    def limit_waits(self, factor: Exact, scale: int) -> None:
        """Give each operation a maximum lag of `factor` times the mean duration in its job.

        The lag is rounded down to a multiple of 1 / `scale`, and an operation that already has a lower
        maximum lag keeps that. An operation with several options counts with its shortest duration.
        """
        if factor < 0:
            raise InputError("the factor for maximum lags is negative")
        option_durations = iter(as_list(self.duration))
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
