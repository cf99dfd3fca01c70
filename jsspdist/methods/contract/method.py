"""How a method describes itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance


class Role(Enum):
    """What the coordinator gives a method's tasks."""

    OPENING = auto()  # one task, before all others
    SINGLE = auto()  # one search, on one worker
    INDEPENDENT = auto()  # a search of its own on every worker
    RECOMBINER = auto()  # two parents from the pool
    IMPROVER = auto()  # one elite from the pool
    TEAM = auto()  # a part of each round of work on one schedule
    PROVER = auto()  # the best schedule and bound, always on the same worker

    @property
    def has_one_slot(self) -> bool:
        return self in (Role.SINGLE, Role.PROVER)

    @property
    def retires(self) -> bool:
        """Whether a slot is done with the method once its search there has ended."""
        return self in (Role.SINGLE, Role.INDEPENDENT)

    @property
    def uses_pool(self) -> bool:
        return self in (Role.RECOMBINER, Role.IMPROVER)


def _no_limit(instance: Instance) -> str | None:
    return None


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    run: Callable[[Context], Outcome]
    role: Role
    speed: Callable[[Instance], float]  # a rough count of iterations a second, to turn work into time
    handles: frozenset[Feature]
    settings: tuple[Setting, ...] = ()
    limit: Callable[[Instance], str | None] = _no_limit  # why it cannot take an instance, features aside
    role_in_portfolio: Role | None = None  # these two, where they differ beside other methods
    settings_in_portfolio: Mapping[str, object] = field(default_factory=dict)
    stands_alone: bool = False  # its result is its own: no opening schedule competes with it
    needs_schedule: bool = False  # it can only improve one, and waits until there is one
    can_anneal_start: bool = (
        False  # Whether it heeds `Task.annealing_seconds`, and anneals before it searches.
    )
    uses_cpsat: bool = False  # in place of kernels
    can_be_saved: bool = True  # whether a search can go on from `Outcome.memory` on any worker

    def configure(self, given: Mapping[str, object]) -> dict[str, Any]:
        return configure(self.name, self.settings, given)

    def refusal(self, instance: Instance) -> str | None:
        unhandled = [feature for feature in instance.features if feature not in self.handles]
        return f"cannot handle {' and '.join(unhandled)}" if unhandled else self.limit(instance)


def graph_speed(instance: Instance) -> float:
    return 1 / (0.6e-6 + 2e-9 * instance.num_operations)
