"""What all tabu searches share: how they start, pause, restart and take part in the pool."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from jsspdist.kernels.local_search.search import BEST, IMPROVED_AT, ITERATION, STUCK, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.context import Context
from jsspdist.methods.method import Setting
from jsspdist.methods.offspring import between, fresh_order, kicked
from jsspdist.methods.task import UNLIMITED, Outcome, value_of
from jsspdist.model.quantities import Array


def walk_settings(patience: int, patience_help: str = "") -> tuple[Setting, ...]:
    return (
        Setting("cooperate", False, "Search between elite schedules of a shared pool."),
        Setting("stop", "time", "Restart until time is up, or end by the paper's rule.", ("time", "paper")),
        Setting("patience", patience, patience_help or "Iterations without a new best that end a search."),
    )


class Walk(ABC):
    """One search from one start. It holds only arrays and numbers, so it can move to another worker."""

    def __init__(self, context: Context, order: Array) -> None:
        graph, makespan = context.problem.graph_of(order)
        self.search = new_search(graph, makespan, context.instance.horizon, new_rng(context.random))
        self.patience: int = context.task.patience or context.task.settings.get("patience") or 1
        # The best that was known before this walk.
        self.rival = context.task.best.value if context.task.patience and context.task.best else UNLIMITED

    @classmethod
    def own_start(cls, context: Context) -> tuple[Array, int]:
        """The order to start from when the task names none, and a lower bound met on the way."""
        return fresh_order(context), 0

    @abstractmethod
    def advance(self, context: Context, last_iteration: int) -> None:
        """Run the kernel up to `last_iteration`, or until the search ends or meets the task's goal."""

    @property
    def has_ended(self) -> bool:
        status = self.search.status
        return bool(status[STUCK] or status[ITERATION] - status[IMPROVED_AT] >= self.patience)

    def best(self, context: Context) -> tuple[int, Array]:
        return int(self.search.status[BEST]), context.problem.layout.operation[self.search.best_order]


@dataclass
class _Lane:
    walk: Walk
    record: tuple[int, Array]  # the best of all its walks, and of equals the latest


def run_walk(kind: type[Walk], context: Context) -> Outcome:
    task, outcomes = context.task, [_run_one(kind, context)]
    for parents in task.more_parents:
        if context.allowance.is_over() or value_of(outcomes[-1].solution) <= task.goal:
            break
        outcomes.append(_run_one(kind, replace(context, task=replace(task, parents=parents, memory=None))))
    if len(outcomes) == 1:
        return outcomes[0]
    brood = [child for outcome in outcomes for child in outcome.ended]
    return replace(outcomes[-1], solution=min((o.solution for o in outcomes), key=value_of), brood=brood)


def _run_one(kind: type[Walk], context: Context) -> Outcome:
    task, allowance, bound = context.task, context.allowance, 0
    lane: _Lane | None = task.memory
    if lane is None:
        if len(task.parents) == 2:
            order = between(context, *task.parents)
        elif task.parents:
            order = task.parents[0].order
        else:
            order, bound = kind.own_start(context)
        walk = kind(context, order)
        lane = _Lane(walk, walk.best(context))

    ends_with_walk = task.patience is not None or task.settings.get("stop") != "time"
    finished = False
    while not finished and not allowance.is_over():
        status = lane.walk.search.status
        begun = int(status[ITERATION])
        lane.walk.advance(context, begun + allowance.next_chunk())
        allowance.spend(int(status[ITERATION]) - begun)
        finished = status[BEST] <= task.goal or (lane.walk.has_ended and ends_with_walk)
        if lane.walk.has_ended and not finished:
            lane.record = min(lane.walk.best(context), lane.record, key=lambda found: found[0])
            lane.walk = kind(context, kicked(context, lane.record[1]))
            lane.walk.rival = lane.record[0]
            allowance.spend(1)  # so that a budget runs out even where no move is possible
    _, order = min(lane.walk.best(context), lane.record, key=lambda found: found[0])
    return Outcome(context.problem.solution_of(order), bound, None if finished else lane, bool(finished))
