"""What a run reports."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias

from jsspdist.model.errors import printable, quoted, some_of
from jsspdist.model.instance import Instance
from jsspdist.model.quantities import show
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
    failures: tuple[str, ...] = ()  # of workers, of CP-SAT, or to begin

    @staticmethod
    def blank(instance: Instance) -> "Result":
        return Result(instance, "unknown", None, None, None, "", 0, 0, "", 0.0, None, 0, False)

    @property
    def gap(self) -> float | None:
        """How far the objective may be above the optimum, as a percentage of the objective."""
        if self.objective is None or self.lower_bound is None:
            return None
        return 100 * (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """The instance's, then one for each failure, and one for the deadlines that the schedule misses."""
        remarks = (f"{printable(self.instance.name)}: {text}" for text in (*self.failures, *self._missed()))
        return (*self.instance.warnings, *remarks)

    def _missed(self) -> list[str]:
        instance, deadlines, schedule = self.instance, self.instance.caveats.deadlines, self.schedule
        if not schedule or not deadlines:
            return []
        moment, tick = instance.clock.text if instance.clock else show, schedule.fine_instance.tick
        missed = [
            f"job {quoted(job)} ends at {moment(float(end * tick))}, after {moment(float(deadlines[job]))}"
            for job, end in zip(instance.job_names, schedule.job_end_ticks.tolist(), strict=True)
            if job in deadlines and end * tick > Fraction(deadlines[job])
        ]
        return [f"the schedule misses deadlines: {some_of(missed, '; ')}"] * bool(missed)


def warnings_of(results: Iterable[Result]) -> list[str]:
    """Each once: the instances of one file share theirs."""
    return list(dict.fromkeys(text for result in results for text in result.warnings))


@dataclass(frozen=True)
class Event:
    seconds: float
    kind: EventKind
    value: int | float | None
    method: str
    worker: int | None
