"""Tabu search on the N7 neighbourhood, as two methods.

N7 moves an operation to an end of its critical block, or from an end into the block.

`tabu` runs an independent search on each worker. `relink` starts each search between two elites of the pool,
and in a shop with only `GRAPH_FEATURES` it interleaves the tabu moves with annealing sweeps at a low
temperature.
"""

from dataclasses import replace
from functools import partial

from jsspdist.kernels.local_search.annealing import anneal, new_sweeps, run_tabu_with_sweeps
from jsspdist.kernels.local_search.search import IMPROVED_AT, ITERATION, new_arc_table
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.methods.contract.abilities import SEARCHABLE_FEATURES, refuses_branches_with_earliness
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Outcome, Sequencing
from jsspdist.methods.local_search.cooling import Cooling
from jsspdist.methods.local_search.deadlines import DeadlineTabu
from jsspdist.methods.local_search.flexible import CostTabu, FlexibleTabu
from jsspdist.methods.local_search.search import (
    COOPERATING,
    PlainGraphSearch,
    run_local_search,
    search_settings,
)
from jsspdist.model.features import Feature
from jsspdist.model.instance import Instance

# If the objective is a sum over the jobs, the search keeps a tail from each operation to the end of each job.
# A shop that needs more tails than this is refused.
_MAX_TAILS = 20_000_000
# The temperature at which the annealing of an initial elite begins, as a multiple of the mean duration.
_FIRST_TEMPERATURE = 0.4
# The temperature at which it ends. It need not be lower, because the tabu search finds the local optimum.
_LAST_TEMPERATURE = 0.08
# The temperature of the annealing sweeps within a tabu search, as a multiple of the mean duration.
_SWEEP_TEMPERATURE = 0.03
# Each search draws its shortest tenure, in iterations, from this range. The upper end is excluded.
_SHORTEST_TENURES = 5, 14
# The range of the shortest tenure in `relink`. It is lower, because sweeps and crossover also lead the search
# away from a local optimum.
_SHORTEST_TENURES_WITH_SWEEPS = 4, 8
TENURE = Setting(
    "tenure",
    0,
    "The shortest tenure; the longest is twice that. With 0, each search draws its own.",
    maximum=1e6,
)


def tenure_range(context: Context, drawn_from: tuple[int, int] = _SHORTEST_TENURES) -> tuple[int, int]:
    """The shortest and the longest tenure for a new search, in iterations.

    Unless the user has set the shortest, it is drawn at random. Shops with long critical blocks need longer
    tenures than shops with as many machines as jobs, and a mixture of searches serves both kinds.
    """
    shortest = context.task.settings["tenure"] or int(context.random.integers(*drawn_from))
    return shortest, 2 * shortest


class _N7(PlainGraphSearch):
    """Tabu search on the N7 neighbourhood, for the makespan of a shop with only `GRAPH_FEATURES`."""

    shortest_tenures = _SHORTEST_TENURES

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        self.expiry = new_arc_table(self.search.graph)  # The iteration until which each arc is tabu.
        self.tenure = tenure_range(context, self.shortest_tenures)

    def advance(self, context: Context, last_iteration: int) -> None:
        delays = context.problem.layout.delays
        run_tabu(
            self.search, delays, self.expiry, self.tenure, last_iteration, self.patience, context.task.goal
        )


class _N7WithSweeps(_N7):
    """N7 tabu search with a few annealing sweeps at regular intervals. It may anneal its start first."""

    shortest_tenures = _SHORTEST_TENURES_WITH_SWEEPS

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        problem, task = context.problem, context.task
        self.iterations_between_sweeps = problem.route_profile.iterations_between_sweeps
        self.sweeps = new_sweeps(
            self.search.graph, context.random, _SWEEP_TEMPERATURE * problem.mean_duration
        )
        # The annealing that precedes the tabu search. None if the task asks for none, or once it has ended.
        self.cooling = Cooling(task, graph_speed(context.instance)) if task.annealing_seconds else None

    def _anneal(self, context: Context, progress: float, last_iteration: int) -> None:
        problem, status = context.problem, self.search.status
        cooled_by = (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        self.sweeps.set_temperature(problem.mean_duration * _FIRST_TEMPERATURE * cooled_by)
        anneal(self.search, problem.layout.delays, self.sweeps, last_iteration, context.task.goal)
        # The iterations of annealing must not use up the patience of the tabu search.
        status[IMPROVED_AT] = status[ITERATION]

    def advance(self, context: Context, last_iteration: int) -> None:
        if self.cooling:
            self.cooling.advance(self.search.status, last_iteration, partial(self._anneal, context))
            if self.cooling.has_ended:
                self.cooling = None
                self.sweeps.set_temperature(_SWEEP_TEMPERATURE * context.problem.mean_duration)
            return
        run_tabu_with_sweeps(
            self.search,
            context.problem.layout.delays,
            self.expiry,
            self.tenure,
            self.sweeps,
            self.iterations_between_sweeps,
            last_iteration,
            self.patience,
            context.task.goal,
        )


def _refusal(instance: Instance) -> str | None:
    if instance.is_sum and instance.num_operations * instance.num_jobs > _MAX_TAILS:
        return f"cannot handle more than {_MAX_TAILS:,} operations times jobs under this objective"
    if instance.deadline is not None and instance.costs:
        return "cannot handle hard deadlines under this objective"
    return refuses_branches_with_earliness(instance)


def _speed(instance: Instance) -> float:
    if not instance.is_sum:
        return graph_speed(instance)
    # If the objective is a sum over the jobs, an iteration updates each operation's tail to the end of every
    # job.
    slowdown = 4 + instance.num_jobs / 12
    return graph_speed(instance) / slowdown


def _run(plain_graph_class: type[_N7], context: Context) -> Outcome:
    """Does a task with `plain_graph_class`, or with a search from `flexible.py` if the shop needs one."""
    if context.problem.fits_plain_graph:
        return run_local_search(plain_graph_class, context)
    if context.instance.deadline is not None:
        return run_local_search(DeadlineTabu, context)
    return run_local_search(CostTabu if context.problem.is_sum else FlexibleTabu, context)


METHOD = Method(
    name="tabu",
    summary="Independent tabu searches on the N7 neighbourhood.",
    run=partial(_run, _N7),
    role=Role.INDEPENDENT,
    speed=_speed,
    handles=SEARCHABLE_FEATURES | {Feature.EARLINESS, Feature.DEADLINES},
    settings=(TENURE, *search_settings(patience=100_000)),
    limit=_refusal,
    settings_in_portfolio=COOPERATING,
)
RELINK = replace(
    METHOD,
    name="relink",
    summary="Cooperating searches: path relinking between elite schedules, then N7 tabu search.",
    run=partial(_run, _N7WithSweeps),
    role=Role.RECOMBINER,
    settings=(TENURE,),
    settings_in_portfolio={},
    can_anneal_start=True,
)
