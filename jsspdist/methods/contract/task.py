"""What travels between the coordinator and the workers. Values count in ticks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jsspdist.model.alternatives import QUICKEST, Assignment
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import Array
from jsspdist.model.schedule import Schedule

UNLIMITED = 2**62  # as a lower bound: there is no schedule


class Sequencing(NamedTuple):
    """A schedule without its times: in which order the operations go, and which option each takes."""

    order: Array  # Each operation comes after those that precede it in its job and on its machine.
    assignment: Assignment = QUICKEST


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule as it travels between workers: with its objective value, but without its instance."""

    value: int
    starts: Array
    sequencing: Sequencing
    machine_time_weight: float | None = None  # of the search that found it, for offspring to inherit

    @staticmethod
    def of(schedule: Schedule) -> "Solution":
        serial = schedule.instance.serial_order
        order = serial[np.lexsort((schedule.fine_instance.duration[serial] > 0, schedule.ticks[serial]))]
        assignment = schedule.instance.options.assignment(schedule.option)
        return Solution(schedule.objective_ticks, schedule.ticks, Sequencing(order, assignment))

    @staticmethod
    def from_starts(instance: Instance, starts: Array, assignment: Assignment = QUICKEST) -> "Solution":
        return Solution.of(Schedule(instance, starts, assignment))

    @property
    def order(self) -> Array:
        return self.sequencing.order

    @property
    def assignment(self) -> Assignment:
        return self.sequencing.assignment

    def schedule(self, instance: Instance) -> Schedule:
        return Schedule(instance, self.starts, self.assignment)


def value_of(solution: Solution | None) -> int:
    return solution.value if solution else UNLIMITED


class ImprovedSection(NamedTuple):
    """A new order for one section of a round's schedule."""

    value: int  # it tells the better of two improved_sections for one section
    first: int  # place
    order: Array
    assignment: Assignment = QUICKEST  # The choices of the operations in `order`, listed in that order.


@dataclass(frozen=True, eq=False)
class Round:
    """What is the same for all tasks that work on disjoint sections of one schedule."""

    best: Solution
    parts: int = 1
    seed: tuple[int, ...] = ()
    progress: float = 0.0
    least_iterations: int = 0  # that are worth a task
    base: Any = None  # these two are from the outcomes of the round before
    improved_sections: tuple[ImprovedSection, ...] = ()


@dataclass(frozen=True, eq=False)
class Task:
    """About a second of work. It carries all that it needs, so any worker can do it, and do it again."""

    method: str
    settings: Mapping[str, Any]
    seed: tuple[int, ...]
    iterations: int
    seconds: float = math.inf  # when to report back; infinite when only work counts
    seconds_left: float = math.inf  # when to stop, even in the middle of something
    progress: tuple[float, float] = (0.0, 1.0)  # how much of the run's budget is spent before it and after
    goal: int = -1  # an objective that ends the run
    lower_bound: int = 0
    best: Solution | None = None
    parents: tuple[Solution, ...] = ()  # one to start from, or two to start between
    more_parents: tuple[tuple[Solution, ...], ...] = ()  # for further searches, while there is time
    patience: int | None = None  # for the pool: end after this many iterations without a new best
    annealing_seconds: float = 0.0  # seconds of effort for annealing, before the search of a pool's founder
    memory: Any = None  # what the last outcome of this method in this slot left
    round: Round | None = None
    part: int = 0  # of that round
    cores: int = 1  # of the whole run
    threads: int = 1  # the cores that are kept free for this task
    member: int = 0  # these two are the coordinator's own
    slot: int = 0


class Fault(NamedTuple):
    cause: str
    is_lasting: bool = False  # whether it is no use to try again


@dataclass(eq=False)
class Outcome:
    solution: Solution | None = None
    lower_bound: int = 0
    memory: Any = None
    finished: bool = True  # false if the search was only interrupted, and `memory` lets it go on
    offspring: list[Solution] = field(default_factory=list)  # if there were several searches: all that ended
    improved_sections: list[ImprovedSection] = field(default_factory=list)
    base: Any = None  # what the improved_sections belong to; all tasks of a round come to the same
    statistics: dict[str, float] = field(default_factory=dict)
    fault: Fault | None = None  # of CP-SAT
    iterations: int = 0  # the worker fills in these two
    seconds: float = 0.0

    @property
    def finished_solutions(self) -> list[Solution]:
        """The results of the searches that ran to their end."""
        return self.offspring or ([self.solution] if self.solution and self.finished else [])
