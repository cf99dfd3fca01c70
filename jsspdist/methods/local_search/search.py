"""What all tabu searches share: how they start, pause, restart and take part in the pool."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from jsspdist.kernels.local_search.search import BEST, IMPROVED_AT, ITERATION, STUCK, Search, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Sequencing, Solution, value_of
from jsspdist.methods.local_search.offspring import between, fresh_start, kicked

_QUICK_WORK = 2_000_000  # iterations times options: a few hundredths of a second at most
COOPERATING = {"cooperate": True}


def search_settings(patience: int, patience_help: str = "") -> tuple[Setting, ...]:
    return (
        Setting("cooperate", False, "Search between elite schedules of a shared pool."),
        Setting("stop", "time", "Restart until time is up, or end by the paper's rule.", ("time", "paper")),
        Setting("patience", patience, patience_help or "Iterations without a new best that end a search."),
    )


class LocalSearch(ABC):
    """One search from one start. It holds only arrays and numbers, so it can move to another worker."""

    search: Any

    def __init__(self, context: Context, start: Sequencing) -> None:
        self.patience: int = context.task.patience or context.task.settings.get("patience") or 1
        # The best that was known before this search.
        self.rival = context.task.best.value if context.task.patience and context.task.best else UNLIMITED

    @classmethod
    def own_start(cls, context: Context) -> tuple[Sequencing, int]:
        """Where to start when the task names none, and a lower bound met on the way."""
        return fresh_start(context), 0

    @abstractmethod
    def advance(self, context: Context, last_iteration: int) -> None:
        """Run the kernel up to `last_iteration`, or until the search ends or meets the task's goal."""

    @property
    def value(self) -> int:
        """Of its best schedule."""
        return int(self.search.status[BEST])

    @property
    def has_ended(self) -> bool:
        status = self.search.status
        return bool(status[STUCK] or status[ITERATION] - status[IMPROVED_AT] >= self.patience)

    @abstractmethod
    def best(self, context: Context) -> tuple[int, Sequencing]: ...

    def polished(self, context: Context, solution: Solution) -> Solution:
        """As it goes to the pool."""
        return solution


class ClassicSearch(LocalSearch):
    """On the plain graph."""

    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        graph, makespan = context.problem.graph_of(start.order)
        self.search = new_search(graph, makespan, context.instance.horizon, new_rng(context.random))

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, Sequencing(context.problem.layout.operation[self.search.best_order])


@dataclass
class _Restarts:
    """What a slot remembers between tasks."""

    current: LocalSearch
    record: tuple[int, Sequencing]  # the best of all its searches, and of equals the latest

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return min(self.current.best(context), self.record, key=lambda found: found[0])

    def restart_near_best(self, context: Context) -> None:
        self.record = self.best(context)
        self.current = type(self.current)(context, kicked(context, self.record[1]))
        self.current.rival = self.record[0]


def run_local_search(kind: type[LocalSearch], context: Context) -> Outcome:
    task, outcomes = context.task, [_run_one(kind, context)]
    for parents in task.more_parents:
        if context.allowance.is_over() or value_of(outcomes[-1].solution) <= task.goal:
            break
        outcomes.append(_run_one(kind, replace(context, task=replace(task, parents=parents, memory=None))))
    if len(outcomes) == 1:
        return outcomes[0]
    offspring = [child for outcome in outcomes for child in outcome.finished_solutions]
    return replace(
        outcomes[-1], solution=min((o.solution for o in outcomes), key=value_of), offspring=offspring
    )


def _first_start(kind: type[LocalSearch], context: Context) -> tuple[Sequencing, int]:
    parents = context.task.parents
    if len(parents) == 2:
        return between(context, *parents), 0
    return (parents[0].sequencing, 0) if parents else kind.own_start(context)


def _run_one(kind: type[LocalSearch], context: Context) -> Outcome:
    task, allowance, bound = context.task, context.allowance, 0
    restarts: _Restarts | None = task.memory
    if restarts is None:
        start, bound = _first_start(kind, context)
        first = kind(context, start)
        restarts = _Restarts(first, first.best(context))

    may_restart = task.patience is None and task.settings.get("stop") == "time"
    finished = False
    while not finished and not allowance.is_over():
        current, status = restarts.current, restarts.current.search.status
        begun = int(status[ITERATION])
        current.advance(
            context, begun + allowance.next_chunk(_QUICK_WORK // len(context.instance.options.machine))
        )
        allowance.spend(int(status[ITERATION]) - begun)
        finished = current.value <= task.goal or (current.has_ended and not may_restart)
        if current.has_ended and not finished:
            restarts.restart_near_best(context)
            allowance.spend(1)  # so that a budget runs out even where no move is possible
    solution = context.problem.solution_of(*restarts.best(context)[1])
    return Outcome(
        restarts.current.polished(context, solution), bound, None if finished else restarts, finished
    )
