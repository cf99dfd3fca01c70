"""What a run reports for an instance: its result, and the events of its search."""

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
    """The best schedule and lower bound that a run has for one instance. Values are in the user's units."""

    instance: Instance
    status: Status  # "optimal" and "infeasible" are proved. "unknown" means neither a schedule nor a proof.
    objective: int | float | None  # The schedule's objective value, or None if there is no schedule.
    lower_bound: int | float | None
    schedule: Schedule | None
    method: str
    seed: int
    workers: int
    backend: str
    seconds: float  # How long the search has run.
    seconds_to_best: float | None  # How long the search had run when it found `schedule`.
    iterations: int
    finished: bool  # This is false while the search goes on, and after an interruption.
    # Further figures by name, such as "changed_order" after replanning.
    statistics: dict[str, float] = field(default_factory=dict)
    # A message for each failure: a worker or CP-SAT broke down, or there is no schedule for a known reason.
    failures: tuple[str, ...] = ()

    @staticmethod
    def blank(instance: Instance) -> "Result":
        """The result for an instance on which no work has been done."""
        return Result(
            instance=instance,
            status="unknown",
            objective=None,
            lower_bound=None,
            schedule=None,
            method="",
            seed=0,
            workers=0,
            backend="",
            seconds=0.0,
            seconds_to_best=None,
            iterations=0,
            finished=False,
        )

    @property
    def gap(self) -> float | None:
        """How far the objective may be above the optimum, as a percentage of the objective."""
        if self.objective is None or self.lower_bound is None:
            return None
        return 100 * (self.objective - self.lower_bound) / self.objective if self.objective else 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings from reading the instance, the `failures`, and a warning of any missed deadlines."""
        messages = list(self.failures)
        if missed := self._missed_deadlines():
            messages.append(f"the schedule misses deadlines: {some_of(missed, '; ')}")
        name = printable(self.instance.name)
        return (*self.instance.warnings, *(f"{name}: {message}" for message in messages))

    def _missed_deadlines(self) -> list[str]:
        """A description of each job that ends after its deadline."""
        instance, schedule = self.instance, self.schedule
        deadlines = instance.caveats.deadlines
        if not schedule or not deadlines:
            return []
        as_text = instance.clock.text if instance.clock else show
        tick = schedule.resolved_instance.tick
        return [
            f"job {quoted(job)} ends at {as_text(float(end * tick))}, after {as_text(float(deadlines[job]))}"
            for job, end in zip(instance.job_names, schedule.job_end_ticks.tolist(), strict=True)
            if job in deadlines and end * tick > Fraction(deadlines[job])
        ]


def warnings_of(results: Iterable[Result]) -> list[str]:
    """The warnings of all the results, without repeats. Instances from the same file share their warnings."""
    return list(dict.fromkeys(text for result in results for text in result.warnings))


def accounts_of(results: Iterable[Result]) -> list[str]:
    """The lines that say what became of each input's rows, and which of its columns and sheets are unused."""
    instances = (result.instance for result in results)
    lines = (f"{instance.name}: {line}" for instance in instances for line in instance.caveats.account())
    return list(dict.fromkeys(map(printable, lines)))


@dataclass(frozen=True)
class Event:
    """One entry in the history of a search."""

    seconds: float  # How long the search had run when the event happened.
    # "schedule" and "bound" are improvements, "task" is a finished task, and "lost" is the failure of a
    # worker or of a CP-SAT process.
    kind: EventKind
    value: int | float | None  # The schedule's objective value or the lower bound, in the user's units.
    method: str
    worker: int | None
