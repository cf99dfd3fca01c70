"""The method `list-sweeps`, for the makespan of shops with people, tools or deadlines but no calendars."""

from functools import partial

from jsspdist.kernels.list_sweeps import annealing, layout
from jsspdist.kernels.list_sweeps.annealing import BEST, BEST_OVERRUN, Heat, Tuning
from jsspdist.kernels.list_sweeps.sweeps import new_sweeps
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import SWEEP_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing, value_with_overrun
from jsspdist.methods.local_search.pool_annealing import PoolAnnealing, tuning_for_annealings
from jsspdist.methods.local_search.search import run_local_search

_ITERATIONS_PER_SECOND = 650_000

# Temperatures and softness are in mean durations.
_WITH_POOL = Tuning(
    hot=Heat(temperature=0.15, softness=2.6, price_of_duration=0.25),
    cold=Heat(temperature=0.003, softness=0.54, price_of_duration=0.1),
    price_of_path=0.0,
    pool_weight=0.6,
    reach=90,
    price_of_moving=0.55,
    extension=10.0,
    extension_ends=0.6,
)
_WITHOUT_POOL = Tuning(
    hot=Heat(temperature=0.3, softness=1.8, price_of_duration=0.25),
    cold=Heat(temperature=0.009, softness=1.3, price_of_duration=0.1),
    price_of_path=0.1,
    pool_weight=0.0,
    reach=42,
    price_of_moving=0.0,
    extension=10.0,
    extension_ends=0.6,
)


def _tuning_for(problem: Problem) -> Tuning:
    duration = problem.mean_duration or 1.0

    def in_ticks(heat: Heat) -> Heat:
        return heat._replace(temperature=heat.temperature * duration, softness=heat.softness * duration)

    tuning = _WITH_POOL if problem.sweeps_layout.pool else _WITHOUT_POOL
    return tuning._replace(hot=in_ticks(tuning.hot), cold=in_ticks(tuning.cold))


class ListSweeps(PoolAnnealing):
    search: annealing.Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start, _ITERATIONS_PER_SECOND)
        problem = context.problem
        assignment = start.assignment
        if context.instance.crew and (assignment.teams is None or problem.sweeps_layout.names_equals):
            assignment = problem.solution_of(*start).schedule(context.instance).assignment
        mode = problem.sweeps_layout.modes_taken(context.instance, assignment)
        sweeps = new_sweeps(problem.sweeps_layout, start.order, mode, new_rng(context.random))
        self.search = annealing.new_search(problem.sweeps_layout, sweeps)
        self.tuning = _tuning_for(problem)
        self.delivery_offset = problem.delivery_offset

    def anneal(self, context: Context, progress: float, last_iteration: int, rate: float = 0.0) -> None:
        goal = context.task.goal + (self.delivery_offset if context.task.goal >= 0 else 0)
        annealing.anneal(self.search, self.tuning, (progress, rate), last_iteration, goal)

    @property
    def value(self) -> int:
        longest_path, overrun = self.search.status[[BEST, BEST_OVERRUN]].tolist()
        return value_with_overrun(max(0, longest_path - self.delivery_offset), overrun)

    def best(self, context: Context) -> tuple[int, Sequencing]:
        assignment = context.problem.sweeps_layout.assignment(context.instance, self.search.best_mode)
        return self.value, Sequencing(self.search.best_order_by_start(), assignment)


METHOD = Method(
    name="list-sweeps",
    summary="Cooperating annealings of the makespan in sweeps, for people, tools and deadlines.",
    run=partial(run_local_search, ListSweeps),
    role=Role.RECOMBINER,
    speed=lambda instance: _ITERATIONS_PER_SECOND,
    handles=SWEEP_FEATURES,
    limit=layout.refusal,
    can_anneal_start=True,
    pool_tuning=tuning_for_annealings,
)
