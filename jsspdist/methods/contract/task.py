"""The messages between the coordinator and the workers: a `Task` goes out, and an `Outcome` comes back.

Start times, objective values and bounds are whole numbers that count in ticks, not in the user's units.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from jsspdist.methods.contract.subproblem import ProofPart
from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule

# Stands for infinity among whole numbers. A lower bound this high says that no feasible schedule exists.
UNLIMITED = 2**62
# A schedule that misses hard deadlines has this value plus its overrun, the sum of the ticks by which the
# jobs miss them. That is above every objective value, so searches first lower the overrun.
LATE = 2**61 + 1
MAX_OVERRUN = 2**60


class Sequencing(NamedTuple):
    """A schedule without its times: in which order the operations go, and which option each takes."""

    # All operations, each listed after its predecessors in its job and on its machine.
    order: Array
    assignment: Assignment = QUICKEST


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule as it travels between workers: with its objective value, but without its instance.

    In its teams, any person or tool may stand for another of the same `Instance.crew_type`. Deciding who
    serves takes time, so that is left to `schedule`.
    """

    value: int  # The objective value, or LATE plus the overrun if the schedule misses deadlines.
    starts: Array  # The start of each operation, in ticks.
    sequencing: Sequencing
    # How much objective the search that found this schedule would give up to save a tick of machine time.
    # Searches that start from the schedule inherit the weight. Only `local_search/flexible.py` sets it.
    machine_time_weight: float | None = None

    @staticmethod
    def of(schedule: Schedule) -> "Solution":
        instance = schedule.instance
        serial = instance.serial_order
        takes_time = schedule.resolved_instance.duration[serial] > 0
        # Sort by start. Among equal starts, operations of no duration go first, each batch stays together,
        # and further ties keep `Instance.serial_order`, which respects every precedence.
        batch = (schedule.leader[serial] * takes_time,) if instance.ovens else ()
        order = serial[np.lexsort((*batch, takes_time, schedule.ticks[serial]))]
        assignment = instance.options.assignment(schedule.option, schedule.teams if instance.crew else None)
        if instance.ovens:
            joins = np.zeros(len(order), bool)
            joins[order[1:]] = np.diff(schedule.leader[order]) == 0
            assignment = replace(assignment, joins=joins)
        return Solution(value_of_schedule(schedule), schedule.ticks, Sequencing(order, assignment))

    @staticmethod
    def from_starts(instance: Instance, starts: Array, assignment: Assignment = QUICKEST) -> "Solution":
        return Solution.of(Schedule(instance, starts, assignment))

    @property
    def is_late(self) -> bool:
        return self.value >= LATE

    @property
    def order(self) -> Array:
        return self.sequencing.order

    @property
    def assignment(self) -> Assignment:
        return self.sequencing.assignment

    def schedule(self, instance: Instance) -> Schedule:
        return Schedule(instance, self.starts, self.assignment).with_named_teams()


def value_of(solution: Solution | None) -> int:
    """The solution's objective value, or UNLIMITED for None, so that any schedule beats having none."""
    return solution.value if solution else UNLIMITED


def objective_of(solution: Solution | None) -> int:
    """Like `value_of`, but a schedule that misses deadlines counts as none."""
    return solution.value if solution and not solution.is_late else UNLIMITED


def value_with_overrun(objective: int, overrun: int) -> int:
    return LATE + min(overrun, MAX_OVERRUN) if overrun else objective


def value_of_schedule(schedule: Schedule) -> int:
    overrun = 0 if schedule.instance.deadline is None else sum(schedule.overrun_ticks.tolist())
    return value_with_overrun(schedule.objective_ticks, overrun)


class ImprovedSection(NamedTuple):
    """A new order for one section: a range of indices into the order of a `Round`'s base schedule."""

    # The objective value as the task that searched the section saw it. If several tasks have searched the
    # same section, the result with the lowest value is kept.
    value: int
    first: int  # The index in the base schedule's order at which the section begins.
    order: Array  # The section's operations, in their new order.
    assignment: Assignment = QUICKEST  # The options taken by the operations in `order`, listed in that order.


@dataclass(frozen=True, eq=False)
class Round:
    """What is shared by the tasks that improve the sections of one large schedule in parallel.

    Each task first merges the previous round's improved sections into that round's base schedule, which gives
    the base schedule of this round. It then improves its own sections, and reports them in its `Outcome`.
    """

    best: Solution  # The best schedule that any method had found when the round began.
    parts: int = 1  # The number of tasks in the round.
    seed: tuple[int, ...] = ()  # A random seed that all the tasks share, so that they cut the same sections.
    progress: float = 0.0  # The share of the run's budget that was spent when the round began, from 0 to 1.
    # The fewest iterations that make a task worth sending. Shorter tasks would overload the coordinator.
    min_iterations: int = 0
    base: Any = None  # The previous round's base schedule, from `Outcome.base`. None in the first round.
    improved_sections: tuple[ImprovedSection, ...] = ()  # The sections that the previous round reported.


@dataclass(frozen=True, eq=False)
class Task:
    """About a second of work for one method.

    A task carries all the state that it needs, so any worker can do it, and another can repeat it if that
    worker is lost.
    """

    method: str  # The method's name in the registry.
    settings: Mapping[str, Any]  # The value of each of the method's settings, with the defaults filled in.
    seed: tuple[int, ...]  # The seed of `Context.random`.
    iterations: int  # The iterations after which to report back. UNLIMITED if the run's budget is a time.
    # The seconds after which to report back, at the next point where the search can pause. Infinite if the
    # run's budget is a number of iterations.
    seconds: float = math.inf
    # The seconds until the run's time limit. The task must stop then, even if it has to abandon a step.
    seconds_left: float = math.inf
    # The share of the run's budget, from 0 to 1, that is spent when this task begins and when it should end.
    progress: tuple[float, float] = (0.0, 1.0)
    # A schedule with this objective value or less ends the run. It is the larger of the lower bound and the
    # user's target.
    goal: int = -1
    lower_bound: int = 0  # The best lower bound on the objective that any method has proved so far.
    best: Solution | None = None  # The best schedule that any method has found so far.
    # The schedules that a new search starts from: one to improve, two to recombine, or none if the method is
    # to build a start itself.
    parents: tuple[Solution, ...] = ()
    # The parents of further searches, which the task runs one after another while its allowance lasts.
    more_parents: tuple[tuple[Solution, ...], ...] = ()
    # A search for the elite pool ends after this many iterations without a new best. None for other tasks.
    patience: int | None = None
    # If this is false, a search for the elite pool runs to its end even after the task's `seconds`.
    may_pause: bool = True
    # For how many seconds to anneal a newly built schedule before its tabu search, to make an initial elite
    # of the pool. If the run's budget is a number of iterations, `Method.speed` turns these into iterations.
    annealing_seconds: float = 0.0
    # The `Outcome.memory` of the same member's previous task in this worker slot, or None if it left none.
    memory: Any = None
    round: Round | None = None  # The round that this task belongs to, if its method has the role TEAM.
    part: int = 0  # Which of the round's tasks this is, counted from 0. It decides the task's sections.
    proof: ProofPart | None = None  # What the task is to refute, if its method has the role SHARED_PROOF.
    cores: int = 1  # The number of cores that the whole run has.
    threads: int = 1  # The number of cores that are kept free for this task.
    member: int = 0  # The index of the portfolio's member that the task is for. Methods do not read it.
    slot: int = 0  # The worker slot that the coordinator gave the task to. Methods do not read it.


class Fault(NamedTuple):
    """A failure of CP-SAT's process or actor. The run goes on with its other methods."""

    cause: str  # What went wrong, in words for the user.
    is_lasting: bool = False  # Whether the failure would recur, so that it is no use to try again.


@dataclass(eq=False)
class Outcome:
    """What a method reports to the coordinator at the end of a task."""

    solution: Solution | None = None  # The best schedule that the task has to offer, if it has one.
    lower_bound: int = 0  # A lower bound on the objective that the task has proved.
    # If the bound is UNLIMITED, a few jobs whose hard deadlines cannot all be kept.
    clash: tuple[int, ...] = field(default=(), kw_only=True)
    # Any state that the method wants back, as `Task.memory`, in its next task in the same worker slot.
    memory: Any = None
    finished: bool = True  # False if the search has only paused, and a later task can resume it.
    # If the task ran several searches, the best schedule of each that ran to its end. Otherwise empty.
    offspring: list[Solution] = field(default_factory=list)
    # The task's results for its sections, if it was part of a round.
    improved_sections: list[ImprovedSection] = field(default_factory=list)
    # The round's base schedule, which `improved_sections` refer to. The coordinator keeps that of any one
    # task: either all tasks work out the same base, or their sections replace all of it.
    base: Any = None
    proof: ProofPart | None = None  # What is left of `Task.proof`, and what the task has learnt.
    failures: int = 0  # The dead ends that the task's share in a proof has met.
    # Figures about the search, by name, which are passed on to `Result.statistics`.
    statistics: dict[str, float] = field(default_factory=dict)
    fault: Fault | None = None  # Set if CP-SAT failed during the task.
    iterations: int = 0  # The iterations that the task spent. The worker fills this in, not the method.
    seconds: float = 0.0  # How long the task took. The worker fills this in, not the method.

    @property
    def finished_solutions(self) -> list[Solution]:
        """The best schedule of each of the task's searches that ran to its end."""
        if self.offspring:
            return self.offspring
        return [self.solution] if self.solution and self.finished else []
