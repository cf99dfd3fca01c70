"""What a run reports."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from jsspdist.model.instance import Instance
from jsspdist.model.schedule import Schedule

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
EventKind: TypeAlias = Literal["schedule", "bound", "task", "lost"]


@dataclass(frozen=True)
class Result:
    """The best that is known of one instance. Values are in the user's units."""

    instance: Instance
    status: Status
    objective: int | float | None
    lower_bound: int | float | None
    schedule: Schedule | None
    method: str
    seed: int
    workers: int
    backend: str
    seconds: float
    seconds_to_best: float | None
    iterations: int
    finished: bool  # false while the search goes on, and after an interruption
    statistics: dict[str, float] = field(default_factory=dict)

    @staticmethod
    def blank(instance: Instance) -> "Result":
        return Result(instance, "unknown", None, None, None, "", 0, 0, "", 0.0, None, 0, False)

    @property
    def gap(self) -> float | None:
        """How far the objective may be above the optimum, as a percentage of the objective."""
        if self.objective is None or self.lower_bound is None:
            return None
        return 100 * (self.objective - self.lower_bound) / self.objective if self.objective else 0.0


@dataclass(frozen=True)
class Event:
    seconds: float
    kind: EventKind
    value: int | float | None
    method: str
    worker: int | None
