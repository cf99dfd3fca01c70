"""The method `list-annealing`, for shops with people, tools or hard deadlines."""

import os
from functools import partial

from jsspdist.kernels.lists import annealing
from jsspdist.kernels.rng import new_rng
from jsspdist.methods.contract.abilities import LIST_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role
from jsspdist.methods.contract.task import LATE, MAX_OVERRUN, Sequencing
from jsspdist.methods.local_search.search import LocalSearch, run_local_search


def P(name: str, default: float) -> float:
    return float(os.environ.get(name, default))


def cooling_for(context: Context, first: int, stop: int, iterations: int) -> annealing.Cooling:
    problem = context.problem
    weight = (problem.mean_weight or 1.0) if problem.is_sum else 1.0
    duration = problem.mean_duration or 1.0
    return annealing.Cooling(
        first=first,
        stop=stop,
        iterations=iterations,
        first_temperature=P("T0", 0.5) * duration * weight,
        last_temperature=P("T1", 0.03) * duration * weight,
        machine_time_price=P("MP", 1) * weight,
        softness=P("SOFT", 3) * duration,
        end_price=P("EP", 0.03) * weight,
        overrun_price=2 * weight,
        recovery=P("REC", 5),
        team_noise=P("TN", 3) * duration,
    )


class ListAnnealing(LocalSearch):
    search: annealing.Search

    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        problem, instance = context.problem, context.instance
        self.search = annealing.new_search(problem.lists, problem.plan_of(start), new_rng(context.random))
        self.cooling = cooling_for(context, len(instance.begun), instance.num_operations, 2 * self.patience)

    def advance(self, context: Context, last_iteration: int) -> None:
        annealing.anneal(context.problem.lists, self.search, self.cooling, last_iteration, context.task.goal)

    @property
    def value(self) -> int:
        objective, overrun = self.search.status[[annealing.BEST_OBJECTIVE, annealing.BEST_OVERRUN]].tolist()
        return LATE + min(overrun, MAX_OVERRUN) if overrun else objective

    @property
    def has_ended(self) -> bool:
        cooling = self.cooling
        return cooling.first == cooling.stop or bool(
            self.search.status[annealing.ITERATION] >= cooling.iterations
        )

    def best(self, context: Context) -> tuple[int, Sequencing]:
        search = self.search
        assignment = context.problem.assignment_of(search.best_option, search.best_team)
        return self.value, Sequencing(search.best_order.copy(), assignment)


METHOD = Method(
    name="list-annealing",
    summary="Cooperating annealings of a list of the operations, for people, tools and hard deadlines.",
    run=partial(run_local_search, ListAnnealing),
    role=Role.RECOMBINER,
    speed=lambda instance: 500_000,
    handles=LIST_FEATURES,
)
