"""Tabu search on N7, alone (`tabu`) or between the pool's elites (`relink`)."""

from dataclasses import replace
from functools import partial

from jsspdist.kernels.local_search.search import new_arcs
from jsspdist.kernels.local_search.tabu import run_tabu
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import (
    GRAPH_FEATURES,
    Method,
    Role,
    graph_pace,
)
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.local_search.search import COOPERATING, LocalSearch, run_local_search, search_settings
from jsspdist.model.quantities import Array

TENURE = Setting(
    "tenure", 0, "Tenures are drawn from this up to twice it; 0 lets each search draw its own.", most=1e6
)


def tenure_range(context: Context) -> tuple[int, int]:
    """Shops with long blocks like longer tenures than square ones, and a mixture serves both."""
    shortest = context.task.settings["tenure"] or int(context.random.integers(5, 14))
    return shortest, 2 * shortest


class _N7(LocalSearch):
    def __init__(self, context: Context, order: Array) -> None:
        super().__init__(context, order)
        self.expiry, self.tenure = new_arcs(self.search.graph), tenure_range(context)

    def advance(self, context: Context, last_iteration: int) -> None:
        limits = last_iteration, self.patience, context.task.goal
        run_tabu(self.search, context.problem.layout.delays, self.expiry, self.tenure, *limits)


METHOD = Method(
    "tabu",
    "Independent tabu searches on the N7 neighbourhood.",
    partial(run_local_search, _N7),
    Role.INDEPENDENT,
    graph_pace,
    GRAPH_FEATURES,
    (TENURE, *search_settings(100_000)),
    settings_in_portfolio=COOPERATING,
)
RELINK = replace(
    METHOD,
    name="relink",
    summary="Cooperating searches: path relinking between elite schedules, then N7 tabu search.",
    role=Role.RECOMBINER,
    settings=(TENURE,),
    settings_in_portfolio={},
)
