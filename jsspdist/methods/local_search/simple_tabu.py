"""The method `simple-tabu`: the tabu search of Wagener and Chevalaz (2023).

It swaps neighbours on a critical path (the neighbourhood N1), and has no aspiration criterion.
"""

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
from jsspdist.methods.local_search.descent import SearchFromDispatch
from jsspdist.methods.local_search.search import COOPERATING, run_local_search, search_settings

# For each value of the setting `length`, how the kernel changes the tabu list's length during a search. The
# two fixed lengths differ in that "taillard" depends on the shop's size and "static" does not.
_LENGTH_POLICIES = {"halving": HALVING, "dell-amico": DELL_AMICO, "taillard": FIXED, "static": FIXED}
# The tabu list's length under `length=static`, for each value of the setting `tabu`.
_STATIC_LENGTH = {"move": 32, "task": 25}


class _SimpleTabu(SearchFromDispatch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        instance, settings = context.instance, context.task.settings
        graph = self.search.graph
        if settings["length"] == "static":
            length = _STATIC_LENGTH[settings["tabu"]]
        else:
            length = (instance.num_jobs + instance.num_machines) // 2
        self.tabu = TabuList(
            moves=new_arc_table(graph),
            operations=np.zeros(len(graph.end), np.int64),
            by_operation=settings["tabu"] == "task",
            policy=_LENGTH_POLICIES[settings["length"]],
            usual_length=length,
            state=np.array([length, 0]),
        )

    def advance(self, context: Context, last_iteration: int) -> None:
        # When every move is tabu, the search of Wagener and Chevalaz (2023) ends. With `stop=time`, this
        # search takes a random move instead.
        may_break_tabu = context.task.settings["stop"] == "time"
        delays = context.problem.layout.delays
        run_simple_tabu(
            self.search, delays, self.tabu, may_break_tabu, last_iteration, self.patience, context.task.goal
        )


METHOD = Method(
    name="simple-tabu",
    summary="Tabu search on N1 with a plain list (Wagener and Chevalaz).",
    run=partial(run_local_search, _SimpleTabu),
    role=Role.INDEPENDENT,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        RULE,
        Setting("tabu", "task", "Forbid the swap, or the operation that it moved forward.", ("task", "move")),
        Setting("length", "halving", "How the length of the list is set.", tuple(_LENGTH_POLICIES)),
        *search_settings(patience=50),
    ),
    limit=refuses_active,
    stands_alone=True,
    settings_in_portfolio=COOPERATING,
)
