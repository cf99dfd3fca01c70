"""Tabu search on N7, alone (`tabu`) or between the pool's elites (`relink`)."""

from dataclasses import replace
from functools import partial

from jsspdist.kernels.search import new_arcs
from jsspdist.kernels.tabu import run_tabu
from jsspdist.methods.context import Context
from jsspdist.methods.method import Method, Role, Setting, graph_pace, refuses_beyond_graph
from jsspdist.methods.walk import Walk, run_walk, walk_settings
from jsspdist.model.quantities import Array

TENURE = Setting("tenure", 6, "The shortest tenure; each is drawn from this up to twice it.", (), 1, 10_000)


class _N7(Walk):
    def __init__(self, context: Context, order: Array) -> None:
        super().__init__(context, order)
        self.expiry = new_arcs(self.search.graph)

    def advance(self, context: Context, last_iteration: int) -> None:
        tenure, delays = context.task.settings["tenure"], context.problem.layout.delays
        limits = last_iteration, self.patience, context.task.goal
        run_tabu(self.search, delays, self.expiry, (tenure, 2 * tenure), *limits)


METHOD = Method(
    "tabu",
    "Independent tabu searches on the N7 neighbourhood.",
    partial(run_walk, _N7),
    Role.INDEPENDENT,
    graph_pace,
    (TENURE, *walk_settings(100_000)),
    refuses_beyond_graph,
)
RELINK = replace(
    METHOD,
    name="relink",
    summary="Cooperating searches: path relinking between elite schedules, then N7 tabu search.",
    role=Role.BREEDER,
    settings=(TENURE,),
)
