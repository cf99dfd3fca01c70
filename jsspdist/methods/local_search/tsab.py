"""The method `tsab`: Nowicki and Smutnicki's (1996) "taboo search algorithm with back jump tracking".

It swaps operations at the borders of critical blocks. When it stalls or cycles, it jumps back to one of its
latest best schedules and takes a move that it has not yet tried from there.
"""

from functools import partial

from jsspdist.kernels.local_search.search import STUCK
from jsspdist.kernels.local_search.tsab import new_memory, run_tsab
from jsspdist.methods.contract.abilities import GRAPH_FEATURES
from jsspdist.methods.contract.context import Context
from jsspdist.methods.contract.method import Method, Role, graph_speed
from jsspdist.methods.contract.settings import Setting
from jsspdist.methods.contract.task import Sequencing
from jsspdist.methods.local_search.search import (
    COOPERATING,
    PlainGraphSearch,
    run_local_search,
    search_settings,
)

# A search for the elite pool jumps back after `Task.patience` / this many iterations without a new best. With
# all its jumps, it then takes about as long as another method's search.
_JUMPS_PER_PATIENCE = 10


class _Tsab(PlainGraphSearch):
    def __init__(self, context: Context, start: Sequencing) -> None:
        super().__init__(context, start)
        settings = context.task.settings
        self.memory = new_memory(self.search, settings["length"], settings["jumps"], settings["path_ends"])
        if context.task.patience and settings["jumps"]:
            self.patience = 1 + self.patience // _JUMPS_PER_PATIENCE

    def advance(self, context: Context, last_iteration: int) -> None:
        delays = context.problem.layout.delays
        run_tsab(self.search, delays, self.memory, self.patience, last_iteration, context.task.goal)

    @property
    def has_ended(self) -> bool:
        """Whether no schedule is left to jump back to. Running out of patience only causes a jump back."""
        return bool(self.search.status[STUCK])


METHOD = Method(
    name="tsab",
    summary="Tabu search on block borders with back jumps (Nowicki and Smutnicki).",
    run=partial(run_local_search, _Tsab),
    role=Role.INDEPENDENT,
    speed=graph_speed,
    handles=GRAPH_FEATURES,
    settings=(
        Setting("length", 8, "The length of the tabu list (maxt).", minimum=1, maximum=1_000),
        Setting("jumps", 5, "Schedules kept to jump back to (maxl); 0 gives the plain TSA.", maximum=100),
        Setting("path_ends", False, "Also swap at the two ends of the critical path."),
        *search_settings(2_500, "Iterations without a new best before a jump back (maxiter)."),
    ),
    settings_in_portfolio=COOPERATING,
)
