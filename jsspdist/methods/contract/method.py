"""The description of a method, which tells the coordinator where it applies and what tasks to give it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.pool_tuning import PoolTuning, tuning_for_tabu_searches
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

# A tabu iteration on the disjunctive graph takes about a fixed time, plus a time for each operation.
_SECONDS_PER_ITERATION = 0.6e-6
_SECONDS_PER_OPERATION = 2e-9


class Role(Enum):
    """How the coordinator employs a method: in which worker slots, and from which schedules it starts."""

    # The method gets only the run's first task, which finds a first schedule and a lower bound.
    OPENING = auto()
    # The method runs one search, in one worker slot, until that search ends.
    SINGLE = auto()
    # The method runs a separate search in every worker slot, until that search ends.
    INDEPENDENT = auto()
    # Each search starts between two parents from the elite pool, or from a newly built schedule while the
    # pool is not yet full. Its result is offered to the pool.
    RECOMBINER = auto()
    # Each task starts from the best schedule or from one elite, and its result is offered to the pool.
    IMPROVER = auto()
    # The worker slots improve one schedule together, in rounds. In a round, each task improves its own
    # sections of the schedule.
    TEAM = auto()
    # The method works on a proof, always in the same worker slot. Each task tells it the best schedule and
    # the best bound so far.
    PROVER = auto()
    # Any number of worker slots work on one proof. Each task gets one of its subproblems.
    SHARED_PROOF = auto()

    @property
    def has_one_slot(self) -> bool:
        """Whether all the method's tasks go to the same worker slot."""
        return self in (Role.SINGLE, Role.PROVER)

    @property
    def retires(self) -> bool:
        """Whether a worker slot gets no more tasks of the method once the search in that slot has ended."""
        return self in (Role.SINGLE, Role.INDEPENDENT)

    @property
    def uses_pool(self) -> bool:
        """Whether the method starts from schedules of the elite pool, and offers its results to the pool."""
        return self in (Role.RECOMBINER, Role.IMPROVER)


def _no_limit(instance: Instance) -> str | None:
    return None


@dataclass(frozen=True)
class Method:
    """One algorithm that the user can select with `--method`, or that a portfolio can include."""

    name: str
    summary: str  # The line that `jsspdist methods` prints about the method.
    run: Callable[[Context], Outcome]  # The function that does one task.
    # How the coordinator employs the method. The setting `cooperate` changes the role to RECOMBINER, and on
    # a large instance the setting `divide` changes it to TEAM.
    role: Role
    # A function that estimates the method's iterations a second on an instance. The coordinator uses it to
    # convert between iterations and seconds.
    speed: Callable[[Instance], float]
    handles: frozenset[Feature]  # The features that the method supports. It refuses a shop with any other.
    settings: tuple[Setting, ...] = ()
    # A check for what `handles` cannot express, such as a maximum size. It returns the reason why the method
    # refuses an instance, or None if the method accepts it.
    limit: Callable[[Instance], str | None] = _no_limit
    # The role that replaces `role` when the method works in a portfolio. None if the role stays the same.
    role_in_portfolio: Role | None = None
    # Values that replace the defaults of these settings when the method works in a portfolio.
    settings_in_portfolio: Mapping[str, object] = field(default_factory=dict)
    # Whether a run of this method alone must give the method's own schedule, as published. The method
    # `opening` then builds no first schedule, since that could beat the method's own.
    stands_alone: bool = False
    # Whether the method can only improve a schedule, so that it gets no task until the run has one.
    needs_schedule: bool = False
    # Whether the method heeds `Task.annealing_seconds`, and anneals a newly built schedule before it searches
    # from there.
    can_anneal_start: bool = False
    # How the pool should evolve, if the method has the role RECOMBINER.
    pool_tuning: Callable[[Instance], PoolTuning] = tuning_for_tabu_searches
    uses_cpsat: bool = False  # Whether the method runs CP-SAT, in a child process, instead of numba kernels.
    # Whether a paused search is held in `Outcome.memory`, so that any worker can resume it.
    can_be_saved: bool = True

    def configure(self, given: Mapping[str, object]) -> dict[str, Any]:
        """The value of each of the method's settings: the one `given` by the user, or else the default."""
        return configure(self.name, self.settings, given)

    def refusal(self, instance: Instance) -> str | None:
        """Why the method refuses the instance, such as "cannot handle setups", or None if it accepts it."""
        unhandled = [feature for feature in instance.features if feature not in self.handles]
        return f"cannot handle {' and '.join(unhandled)}" if unhandled else self.limit(instance)


def graph_speed(instance: Instance) -> float:
    """Roughly how many iterations a second a tabu search does on the instance's disjunctive graph."""
    return 1 / (_SECONDS_PER_ITERATION + _SECONDS_PER_OPERATION * instance.num_operations)
