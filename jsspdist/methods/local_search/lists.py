"""The method `list-annealing`, for shops with people, tools, ovens or hard deadlines."""

from functools import partial

import numpy as np

from jsspdist.kernels.lists import annealing
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import LIST_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.problem import Problem
from jsspdist.methods.contract.task import Sequencing, value_with_overrun
from jsspdist.methods.local_search.pool_annealing import PoolAnnealing, tuning_for_annealings
from jsspdist.methods.local_search.search import run_local_search

_ITERATIONS_PER_SECOND = 250_000

# Temperatures, softness and team noise are in mean durations, and energies in the mean cost of a late tick.
_FOR_MAXIMUM = annealing.Tuning(
    first_temperature=0.35,
    last_temperature=0.025,
    machine_time_price=0.25,
    softness=1.4,
    end_price=0.025,
    overrun_price=2.0,
    recovery=4.5,
    team_noise=3.0,
)
_FOR_SUM = _FOR_MAXIMUM._replace(
    first_temperature=2.0,
    last_temperature=0.07,
    machine_time_price=0.8,
    softness=3.0,
    recovery=3.0,
    team_noise=1.7,
)
# Under a sum, the end price rises by this times the square of the share of jobs that are late. In a shop that
# is behind, a job that is done early makes room for those that are late.
_END_PRICE_WHEN_ALL_ARE_LATE = 0.4
# A move in an oven shifts several jobs by a long time, so shops with ovens are annealed this much hotter.
_HEAT_WITH_OVENS = 2


def tuning_for(problem: Problem, search: annealing.Search) -> annealing.Tuning:
    tuning, weight, duration = _FOR_MAXIMUM, 1.0, problem.mean_duration or 1.0
    if problem.is_sum:
        late_share = float(np.mean(search.plan.job_end > problem.shop.due))
        end_price = _FOR_SUM.end_price + _END_PRICE_WHEN_ALL_ARE_LATE * late_share**2
        tuning, weight = _FOR_SUM._replace(end_price=end_price), problem.mean_weight or 1.0
    heat = _HEAT_WITH_OVENS if problem.instance.ovens else 1
    return tuning._replace(
        first_temperature=tuning.first_temperature * duration * weight * heat,
        last_temperature=tuning.last_temperature * duration * weight * heat,
        machine_time_price=tuning.machine_time_price * weight,
        softness=tuning.softness * duration,
        end_price=tuning.end_price * weight,
        overrun_price=tuning.overrun_price * weight,
        team_noise=tuning.team_noise * duration,
    )


def start_search(context: Context, start: Sequencing) -> annealing.Search:
    problem = context.problem
    search = annealing.new_search(problem.plan_of(start), new_rng(context.random))
    annealing.return_to_best(problem.lists, search)
    return search


def best_value(search: annealing.Search) -> int:
    return value_with_overrun(*search.status[[annealing.BEST_OBJECTIVE, annealing.BEST_OVERRUN]].tolist())


def best_sequencing(context: Context, search: annealing.Search) -> Sequencing:
    assignment = context.problem.assignment_of(
        search.best_option.copy(), search.best_team, search.best_joins.copy()
    )
    return Sequencing(search.best_order.copy(), assignment)


class ListAnnealing(PoolAnnealing):
    search: annealing.Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start, _ITERATIONS_PER_SECOND)
        self.search = start_search(context, start)
        self.tuning = tuning_for(context.problem, self.search)

    def anneal(self, context: Context, progress: float, last_iteration: int, rate: float = 0.0) -> None:
        lists, goal = context.problem.lists, context.task.goal
        course = annealing.Course(len(lists.shop.begun), len(lists.job), progress, rate)
        annealing.anneal(lists, self.search, self.tuning, course, last_iteration, goal)

    @property
    def value(self) -> int:
        return best_value(self.search)

    def best(self, context: Context) -> tuple[int, Sequencing]:
        return self.value, best_sequencing(context, self.search)


METHOD = Method(
    name="list-annealing",
    summary="Cooperating annealings of a list of operations, for people, tools, ovens and hard deadlines.",
    run=partial(run_local_search, ListAnnealing),
    role=Role.RECOMBINER,
    speed=lambda instance: _ITERATIONS_PER_SECOND,
    can_anneal_start=True,
    pool_tuning=tuning_for_annealings,
    handles=LIST_FEATURES,
)
