"""How a method describes itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.settings import Setting, configure
from jsspdist.methods.contract.task import Outcome
from jsspdist.model.instance import Instance


class Role(Enum):
    """What the coordinator gives a method's tasks."""

    OPENING = auto()  # one task, before all others
    SINGLE = auto()  # one search, on one worker
    INDEPENDENT = auto()  # a search of its own on every worker
    RECOMBINER = auto()  # two parents from the pool
    IMPROVER = auto()  # one elite from the pool
    PROVER = auto()  # the best schedule and bound, always on the same worker


def _refuses_nothing(instance: Instance) -> str | None:
    return None


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    run: Callable[[Context], Outcome]
    role: Role
    pace: Callable[[Instance], float]  # a rough count of iterations a second, to turn work into time
    settings: tuple[Setting, ...] = ()
    refusal: Callable[[Instance], str | None] = _refuses_nothing  # why it cannot take an instance
    stands_alone: bool = False  # its result is its own: no opening schedule competes with it
    compiled: bool = True

    def configure(self, given: Mapping[str, object]) -> dict[str, Any]:
        return configure(self.name, self.settings, given)


def refuses_beyond_graph(instance: Instance) -> str | None:
    """For methods that start everything as early as the machines' sequences allow."""
    beyond = [f for f in instance.features if f in ("open shop", "no-wait", "maximum lags", "due dates")]
    return f"cannot handle {' and '.join(beyond)}" if beyond else None


def graph_pace(instance: Instance) -> float:
    return 1 / (0.6e-6 + 2e-9 * instance.num_operations)
