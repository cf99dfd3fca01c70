"""The members of a portfolio: methods as they take part in a run, each with its share of the work."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jsspdist.methods.contract.method import Role


@dataclass(frozen=True)
class Share:
    """How much of a run's work a member should get.

    Members get work in proportion to their weights. During the run each weight is multiplied by a factor,
    which starts at 1, rises when the member is successful, and falls when it is not.
    """

    weight: float = 1.0
    # Roughly the seconds of work that the other members do before this member's first task. A negative delay
    # is a head start: the member gets its share of that many seconds before any other member begins.
    delay: float = 0.0
    # The lowest factor on the weight, however little the member achieves.
    min_factor: float = 0.25
    # The highest factor on the weight, however much the member achieves.
    max_factor: float = 4.0


@dataclass(frozen=True, eq=False)
class Member:
    """A method as it takes part in one run, with its settings and its share of the work."""

    method: str
    settings: Mapping[str, Any]
    role: Role
    # A rough estimate of the iterations that the method makes in a second on this instance.
    speed: float
    # Whether a paused search can go on from its `Outcome.memory` on any worker.
    can_be_saved: bool
    # Whether the method can only improve a schedule, and so must wait until there is one.
    needs_schedule: bool
    share: Share
    # Whether the method can anneal a schedule for `Task.annealing_seconds` before it searches from there.
    can_anneal_start: bool = False
    # The number of cores to keep free for each of the member's tasks, if the task's computer has that many.
    threads: int = 1
