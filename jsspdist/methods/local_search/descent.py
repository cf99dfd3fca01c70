"""Steepest descent from a dispatched schedule."""

from functools import partial

from jsspdist.kernels.local_search.descent import run_descent
from jsspdist.methods.construction.dispatch import RULE, active_order, refuses_active
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import ClassicSearch, run_local_search


class FromRule(ClassicSearch):
    @classmethod
    def own_start(cls, context: Context) -> tuple[Sequencing, int]:
        return Sequencing(active_order(context, context.task.settings["rule"])), 0


class _Descent(FromRule):
    def advance(self, context: Context, last_iteration: int) -> None:
        run_descent(self.search, context.problem.layout.delays, last_iteration, context.task.goal)


METHOD = Method(
    "descent",
    "Steepest descent on N1, to the first local optimum (Wagener and Chevalaz).",
    partial(run_local_search, _Descent),
    Role.SINGLE,
    graph_speed,
    GRAPH_FEATURES,
    (RULE, Setting("stop", "paper", "End at the first local optimum, or restart.", ("paper", "time"))),
    refuses_active,
    stands_alone=True,
)
