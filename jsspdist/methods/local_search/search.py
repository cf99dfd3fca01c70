"""What the tabu searches and the descent share: how they start, pause between tasks, restart and end."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from jsspdist.kernels.local_search.search import BEST, IMPROVED_AT, ITERATION, STUCK, Search, new_search
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import UNLIMITED, Outcome, Sequencing, Solution, value_of
from jsspdist.methods.local_search.offspring import fresh_start, perturbed, recombined

# A call of a kernel takes a few hundredths of a second at most if its iterations times the instance's options
# stay within this number.
_QUICK_OPTION_VISITS = 2_000_000
# The settings under which a tabu search starts from the pool's elites instead of searching on its own.
COOPERATING = {"cooperate": True}


def search_settings(patience: int, patience_help: str = "") -> tuple[Setting, ...]:
    """The settings `cooperate`, `stop` and `patience` of a tabu search, given the default patience."""
    return (
        Setting("cooperate", False, "Search between elite schedules of a shared pool."),
        Setting("stop", "time", "Restart until time is up, or end by the paper's rule.", ("time", "paper")),
        Setting("patience", patience, patience_help or "Iterations without a new best that end a search."),
    )


class LocalSearch(ABC):
    """The state of one local search from one starting schedule. A subclass supplies the kernel that moves.

    The state holds only arrays and numbers, so a paused search can be sent to another worker.
    """

    search: Any  # The kernel's state: the `Search` of `kernels/local_search` or of `kernels/flexible`.

    def __init__(self, context: Context, start: Sequencing) -> None:
        task = context.task
        # The search ends after this many iterations without a new best.
        self.patience: int = task.patience or task.settings.get("patience") or 1
        # The best objective value that was known before this search began: the run's best if the search is
        # for the pool, or the best of the searches before it if it is a restart.
        self.earlier_best = task.best.value if task.patience and task.best else UNLIMITED

    @classmethod
    def default_start(cls, context: Context) -> tuple[Sequencing, int]:
        """Returns a start for a task without parents, and the lower bound proved in building it (or 0)."""
        return fresh_start(context), 0

    @abstractmethod
    def advance(self, context: Context, last_iteration: int) -> None:
        """Runs the kernel up to `last_iteration`, or until the search ends or meets the task's goal.

        It may also return sooner, and is then called again.
        """

    @property
    def value(self) -> int:
        """The objective value of the best schedule that this search has found."""
        return int(self.search.status[BEST])

    @property
    def has_ended(self) -> bool:
        """Whether the search has no move left, or has run out of patience."""
        status = self.search.status
        return bool(status[STUCK] or status[ITERATION] - status[IMPROVED_AT] >= self.patience)

    @abstractmethod
    def best(self, context: Context) -> tuple[int, Sequencing]:
        """The objective value and the sequencing of the best schedule that this search has found."""

    def for_reporting(self, context: Context, solution: Solution) -> Solution:
        """The solution as the task reports it. A subclass may retime it, or note its parameters in it."""
        return solution


class PlainGraphSearch(LocalSearch):
    """A local search for the makespan of a shop with only `GRAPH_FEATURES`, on `kernels/local_search`."""

    search: Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        graph, makespan = context.problem.graph_of(start.order)
        self.search = new_search(graph, makespan, context.instance.horizon, new_rng(context.random))

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, Sequencing(context.problem.layout.operation[self.search.best_order])


@dataclass
class _Restarts:
    """A series of searches, each starting near the best schedule so far. It is kept in `Outcome.memory`."""

    current: LocalSearch
    # The objective value and the sequencing of the best schedule from before the current search.
    record: tuple[int, Sequencing]

    def best(self, context: Context) -> tuple[int, Sequencing]:
        """The value and the sequencing of the series' best schedule. The current search wins a tie."""
        return min(self.current.best(context), self.record, key=lambda found: found[0])

    def restart_near_best(self, context: Context) -> None:
        self.record = self.best(context)
        value, sequencing = self.record
        self.current = type(self.current)(context, perturbed(context, sequencing))
        self.current.earlier_best = value


def run_local_search(search_class: type[LocalSearch], context: Context) -> Outcome:
    """Does one task: its first search, then one for each entry of `Task.more_parents` while time lasts."""
    task = context.task
    outcomes = [_start_or_resume(search_class, context)]
    for parents in task.more_parents:
        if context.allowance.is_over() or value_of(outcomes[-1].solution) <= task.goal:
            break
        next_task = replace(task, parents=parents, memory=None)
        outcomes.append(_start_or_resume(search_class, replace(context, task=next_task)))
    if len(outcomes) == 1:
        return outcomes[0]
    best = min((outcome.solution for outcome in outcomes), key=value_of)
    offspring = [child for outcome in outcomes for child in outcome.finished_solutions]
    # Only the last search can be unfinished, so its outcome has the memory to keep.
    return replace(outcomes[-1], solution=best, offspring=offspring)


def _first_start(search_class: type[LocalSearch], context: Context) -> tuple[Sequencing, int]:
    """Returns a start made from the task's parents, if any, and the lower bound proved meanwhile (or 0)."""
    parents = context.task.parents
    if len(parents) == 2:
        return recombined(context, *parents), 0
    if parents:
        return parents[0].sequencing, 0
    return search_class.default_start(context)


def _start_or_resume(search_class: type[LocalSearch], context: Context) -> Outcome:
    """Runs the search in the task's memory, or else a new one, until it is finished or the task is over."""
    task, allowance = context.task, context.allowance
    lower_bound = 0
    restarts: _Restarts | None = task.memory
    if restarts is None:
        start, lower_bound = _first_start(search_class, context)
        first = search_class(context, start)
        restarts = _Restarts(first, first.best(context))

    is_for_pool = task.patience is not None
    may_restart = not is_for_pool and task.settings.get("stop") == "time"
    quick_iterations = _QUICK_OPTION_VISITS // len(context.instance.options.machine)
    finished = False
    must_pause = allowance.is_over if task.may_pause else allowance.must_stop
    while not finished and not must_pause():
        current = restarts.current
        status = current.search.status
        first_iteration = int(status[ITERATION])
        current.advance(context, first_iteration + allowance.next_chunk(quick_iterations))
        allowance.spend(int(status[ITERATION]) - first_iteration)
        finished = current.value <= task.goal or (current.has_ended and not may_restart)
        if current.has_ended and not finished:
            restarts.restart_near_best(context)
            # A restart counts as an iteration, so that the budget runs out even where no move is possible.
            allowance.spend(1)
    _, sequencing = restarts.best(context)
    # When a run ends, all its workers report at once, and nobody will resume a search for the pool.
    can_be_resumed = not finished and not (is_for_pool and allowance.must_stop())
    return Outcome(
        solution=restarts.current.for_reporting(context, context.problem.solution_of(*sequencing)),
        lower_bound=lower_bound,
        memory=restarts if can_be_resumed else None,
        finished=finished,
    )
