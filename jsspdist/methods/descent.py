"""Steepest descent from a dispatched schedule."""

from functools import partial

from jsspdist.kernels.local_search.descent import run_descent
from jsspdist.methods.context import Context
from jsspdist.methods.dispatch import RULE, active_order, refuses_active
from jsspdist.methods.method import Method, Role, Setting, graph_pace
from jsspdist.methods.walk import Walk, run_walk
from jsspdist.model.quantities import Array


class FromRule(Walk):
    @classmethod
    def own_start(cls, context: Context) -> tuple[Array, int]:
        return active_order(context, context.task.settings["rule"]), 0


class _Descent(FromRule):
    def advance(self, context: Context, last_iteration: int) -> None:
        run_descent(self.search, context.problem.layout.delays, last_iteration, context.task.goal)


METHOD = Method(
    "descent",
    "Steepest descent on N1, to the first local optimum (Wagener and Chevalaz).",
    partial(run_walk, _Descent),
    Role.SINGLE,
    graph_pace,
    (RULE, Setting("stop", "paper", "End at the first local optimum, or restart.", ("paper", "time"))),
    refuses_active,
    stands_alone=True,
)
