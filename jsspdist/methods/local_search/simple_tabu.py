"""Wagener and Chevalaz's tabu search."""

from functools import partial

import numpy as np

from jsspdist.kernels.local_search.search import new_arc_table
from jsspdist.kernels.local_search.simple_tabu import DELL_AMICO, FIXED, HALVING, TabuList, run_simple_tabu
from jsspdist.methods.construction.dispatch import RULE, refuses_active
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.descent import FromRule
from jsspdist.methods.local_search.search import COOPERATING, run_local_search, search_settings

_POLICIES = {"halving": HALVING, "dell-amico": DELL_AMICO, "taillard": FIXED, "static": FIXED}
_STATIC_LENGTH = {"move": 32, "task": 25}


class _SimpleTabu(FromRule):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        instance, settings, graph = context.instance, context.task.settings, self.search.graph
        length = (instance.num_jobs + instance.num_machines) // 2
        if settings["length"] == "static":
            length = _STATIC_LENGTH[settings["tabu"]]
        self.tabu = TabuList(
            moves=new_arc_table(graph),
            tasks=np.zeros(len(graph.end), np.int64),
            by_task=settings["tabu"] == "task",
            policy=_POLICIES[settings["length"]],
            usual_length=length,
            state=np.array([length, 0]),
        )

    def advance(self, context: Context, last_iteration: int) -> None:
        persists = context.task.settings["stop"] == "time"
        limits = last_iteration, self.patience, context.task.goal
        run_simple_tabu(self.search, context.problem.layout.delays, self.tabu, persists, *limits)


METHOD = Method(
    "simple-tabu",
    "Tabu search on N1 with a plain list (Wagener and Chevalaz).",
    partial(run_local_search, _SimpleTabu),
    Role.INDEPENDENT,
    graph_speed,
    GRAPH_FEATURES,
    (
        RULE,
        Setting("tabu", "task", "Forbid the swap, or the operation that it moved forward.", ("task", "move")),
        Setting("length", "halving", "How the length of the list is set.", tuple(_POLICIES)),
        *search_settings(50),
    ),
    refuses_active,
    stands_alone=True,
    settings_in_portfolio=COOPERATING,
)
